//! What each channel picks up of a pulse from some direction. Forwards is x, the left is y, and up is z.

use std::f32::consts::{FRAC_PI_2, PI};

use echogram_formats::sofa::Hrirs;
use echogram_metrics::fourier::mix;
use echogram_metrics::harmonics;
use echogram_metrics::pulses::{self, PlacedPulse, REACH};
use echogram_metrics::resample::Resampler;
use echogram_metrics::response::field::{SECTORS, within_sector};
use glam::{Vec2, Vec3};
use num_complex::Complex32;

/// The time that sound takes to cross the radius of an average head, s.
const HEAD_RADIUS_TIME: f32 = 0.0875 / 343.0;
/// The ears are this many degrees to either side of the front.
const EAR_AZIMUTH: f32 = 100.0;
/// The time that sound takes to cross half the spacing of an ORTF pair, s.
const ORTF_HALF_SPACING_TIME: f32 = 0.085 / 343.0;
/// The cardioids of an ORTF pair point this many degrees to either side of the front.
const ORTF_AZIMUTH: f32 = 55.0;
/// The sign of y on the side of the left channel, and of the right one.
const SIDES: [f32; 2] = [1.0, -1.0];

/// The microphones or the head at a receiver.
pub enum Microphone {
    Mono,
    /// One microphone that takes this share of its signal from the pressure, and the rest from a figure of eight.
    Pattern(f64),
    /// AmbiX of this order. The first channels are W, Y, Z and X.
    Ambisonic(u32),
    /// An ORTF pair, which is two cardioids 17 cm apart.
    Stereo,
    /// The spherical head of Brown and Duda (IEEE Trans. Speech Audio Process. 6, 1998).
    SphericalHead,
    MeasuredHead(Vec<EarResponses>),
}

/// The head-related impulse responses for one direction.
pub struct EarResponses {
    direction: Vec3,
    /// The taps for the left ear and for the right one.
    ears: [Vec<f32>; 2],
}

impl Microphone {
    /// Resamples a measured head to `rate`, and scales it to pass sound from the front unchanged in the octave of 1 kHz.
    /// Returns `None` if it is silent there.
    pub fn measured_head(hrirs: Hrirs, rate: u32) -> Option<Self> {
        let mut resampler = Resampler::new(hrirs.rate.round() as u32, rate);
        let mut head = Vec::new();
        for (direction, ears) in hrirs.all {
            head.push(EarResponses { direction, ears: ears.map(|taps| resampler.filter(&taps)) });
        }
        let mut front_powers = Vec::new();
        for taps in &nearest(&head, Vec3::X).ears {
            for step in 0..8 {
                front_powers.push(power_gain(taps, 750.0 + 90.0 * step as f32, rate));
            }
        }
        let gain = (front_powers.len() as f32 / front_powers.iter().sum::<f32>()).sqrt();
        if !gain.is_normal() {
            return None;
        }
        for responses in &mut head {
            for tap in responses.ears.iter_mut().flatten() {
                *tap *= gain;
            }
        }
        Some(Self::MeasuredHead(head))
    }

    pub fn channel_count(&self) -> usize {
        match self {
            Self::Mono | Self::Pattern(_) => 1,
            Self::Ambisonic(order) => (order + 1).pow(2) as usize,
            Self::Stereo | Self::SphericalHead | Self::MeasuredHead(_) => 2,
        }
    }

    /// Returns the delay in samples that all the filters have, so that the nearer side can hear a sound before the
    /// centre does. The caller takes it out again.
    pub fn latency(&self, rate: f32) -> usize {
        if matches!(self, Self::Stereo | Self::SphericalHead) {
            (HEAD_RADIUS_TIME * rate).ceil() as usize + REACH
        } else {
            0
        }
    }

    /// Returns the gain of a channel for sound that comes from a direction. It is for a microphone that is not spaced.
    pub fn gain(&self, channel: usize, from: Vec3) -> f32 {
        match *self {
            Self::Pattern(share) => share as f32 + (1.0 - share as f32) * from.x,
            _ => harmonics::gain(channel, from),
        }
    }

    /// Returns the taps of each channel's filter for sound that comes from a direction.
    pub fn filters(&self, from: Vec3, rate: f32) -> Vec<Vec<f32>> {
        let delayed = |seconds: f32, taps: &[f32]| {
            let pulse = PlacedPulse::at(f64::from(self.latency(rate) as f32 + seconds * rate));
            [vec![0.0; pulse.start.max(0) as usize], pulses::convolve(taps, pulse.taps())].concat()
        };
        let cosine_to = |azimuth: f32| from.dot(Vec2::from_angle(azimuth.to_radians()).extend(0.0)).clamp(-1.0, 1.0);
        let cardioid = |side: f32| {
            let gain = 0.5 + 0.5 * cosine_to(ORTF_AZIMUTH * side);
            delayed(-side * from.y * ORTF_HALF_SPACING_TIME, &[gain])
        };
        let ear = |side: f32| {
            let angle = cosine_to(EAR_AZIMUTH * side).acos();
            delayed(HEAD_RADIUS_TIME * extra_path(angle), &head_shadow(angle, rate))
        };
        match self {
            Self::Mono | Self::Pattern(_) | Self::Ambisonic(_) => {
                (0..self.channel_count()).map(|channel| vec![self.gain(channel, from)]).collect()
            }
            Self::Stereo => SIDES.map(cardioid).into(),
            Self::SphericalHead => SIDES.map(ear).into(),
            Self::MeasuredHead(head) => nearest(head, from).ears.to_vec(),
        }
    }

    /// Returns four filters for each channel: for the pressure, and for figures of eight to the left, upwards and
    /// forwards. Their sum is the least-squares fit to [`Self::filters`] over all directions, which is close while the
    /// head is small beside the wavelength. `turned` takes a direction from the axes of those four to the microphone's.
    pub fn first_order_filters(&self, turned: &dyn Fn(Vec3) -> Vec3, rate: f32) -> Vec<[Vec<f32>; 4]> {
        let directions: Vec<Vec3> = (0..SECTORS).map(|sector| within_sector(sector, [0.5, 0.5])).collect();
        let patterns = |from: Vec3| [1.0, from.y, from.z, from.x];
        let sum_of_squares = |index: usize| directions.iter().map(|&from| patterns(from)[index].powi(2)).sum();
        let norms: [f32; 4] = std::array::from_fn(sum_of_squares);

        let mut channels = vec![<[Vec<f32>; 4]>::default(); self.channel_count()];
        // The directions lie symmetrically, so the four patterns are orthogonal, and each is fitted by itself.
        for &from in &directions {
            for (fitted, taps) in channels.iter_mut().zip(self.filters(turned(from), rate)) {
                for (index, sum) in fitted.iter_mut().enumerate() {
                    sum.resize(sum.len().max(taps.len()), 0.0);
                    mix(sum, 0, &taps, patterns(from)[index] / norms[index]);
                }
            }
        }
        channels
    }

    /// Whether the channels pick up the sound at different places, which [`Self::first_order_filters`] only approximates.
    pub fn is_spaced(&self) -> bool {
        !matches!(self, Self::Mono | Self::Pattern(_) | Self::Ambisonic(_))
    }

    pub fn is_directional(&self) -> bool {
        !matches!(self, Self::Mono | Self::Pattern(1.0))
    }
}

/// Returns the responses that were measured nearest to a direction.
fn nearest(head: &[EarResponses], from: Vec3) -> &EarResponses {
    head.iter().max_by(|a, b| a.direction.dot(from).total_cmp(&b.direction.dot(from))).unwrap_or(&head[0])
}

/// Returns the squared magnitude of a filter's frequency response at one frequency.
fn power_gain(taps: &[f32], hertz: f32, rate: u32) -> f32 {
    let phasor = |(index, tap): (usize, &f32)| tap * Complex32::cis(2.0 * PI * hertz * index as f32 / rate as f32);
    taps.iter().enumerate().map(phasor).sum::<Complex32>().norm_sqr()
}

/// Returns how much further sound travels to an ear than to the centre of a spherical head, in radii. `angle` is between
/// the ear and the direction of the sound.
fn extra_path(angle: f32) -> f32 {
    if angle < FRAC_PI_2 { -angle.cos() } else { angle - FRAC_PI_2 }
}

/// Returns the taps of the head's shadow, which is a shelf with one pole and one zero, by the bilinear transform. The
/// treble is 6 dB up at an ear that faces the sound, and 20 dB down at 150°.
fn head_shadow(angle: f32, rate: f32) -> Vec<f32> {
    let treble_gain = 1.05 + 0.95 * (1.2 * angle).cos();
    let radius_samples = HEAD_RADIUS_TIME * rate;
    let pole = (radius_samples - 1.0) / (radius_samples + 1.0);
    let first_tap = (1.0 + treble_gain * radius_samples) / (1.0 + radius_samples);
    let length = (6.0 * radius_samples) as usize + 4;

    let mut taps = vec![first_tap];
    let mut tap = (1.0 - treble_gain * radius_samples) / (1.0 + radius_samples) + pole * first_tap;
    while taps.len() < length {
        taps.push(tap);
        tap *= pole;
    }
    taps
}
