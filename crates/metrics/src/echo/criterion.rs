//! The echo criterion of Dietsch and Kraak (1986), which is the rise of a running centre time of the sound pressure.
//!
//! An energy response has no phases, so pressure responses are made from it: a pulse for each exact path and noise for
//! the rest, all with random signs, through the filter of the criterion's test signal. The criterion is the mean of
//! several such responses, as it would be of several microphones within a seat. Paths that arrive in phase must
//! come as one pulse.

use std::f64::consts::PI;

use num_complex::Complex64;

use super::{EARLIEST, Peak};

const SAMPLES_PER_BIN: usize = 8;
const SAMPLE_RATE: f64 = 1000.0 * SAMPLES_PER_BIN as f64;
/// The number of pressure responses, which are worked out side by side.
const RESPONSES: usize = 8;

type Samples = [f32; RESPONSES];

pub struct Criterion {
    /// The octaves of its test signal, Hz.
    pub octaves: &'static [u32],
    /// Whether each instant is weighted by the pressure's magnitude to the power of ⅔, and not by the magnitude itself.
    is_compressed: bool,
    /// The time over which the rise is taken, ms.
    pub window: usize,
    /// At this value, one listener in ten hears an echo.
    pub limit: f64,
}

pub const SPEECH: Criterion = Criterion { octaves: &[1000], is_compressed: true, window: 9, limit: 0.9 };
pub const MUSIC: Criterion = Criterion { octaves: &[1000, 2000], is_compressed: false, window: 14, limit: 1.5 };

/// Sound that arrives at one instant.
pub struct Pulse {
    /// The time after the start of the response, ms.
    pub delay: f64,
    pub energy: f64,
}

/// Returns the greater of the criteria for speech and for music, each over its limit. It is zero if neither is known.
pub fn share_of_limits(speech: Option<f64>, music: Option<f64>) -> f64 {
    (speech.unwrap_or(0.0) / SPEECH.limit).max(music.unwrap_or(0.0) / MUSIC.limit)
}

impl Criterion {
    /// Returns the part of a curve that is free of the reflections which merge with the direct sound.
    pub fn late_part<'a>(&self, curve: &'a [f64]) -> &'a [f64] {
        curve.get(EARLIEST + self.window..).unwrap_or_default()
    }

    /// Returns the highest late value of a curve whose window holds some of a peak.
    pub fn value_at(&self, curve: &[f64], peak: &Peak) -> Option<f64> {
        let start = peak.bins.start.max(EARLIEST + self.window);
        curve.iter().take(peak.bins.end + self.window).skip(start).copied().reduce(f64::max)
    }

    /// Returns the criterion at the end of each of the first `bin_count` milliseconds. The response is the sum of the
    /// pulses and of `diffuse`, which is the energy in each millisecond.
    pub fn curve(&self, pulses: &[Pulse], diffuse: &[f64], bin_count: usize) -> Vec<f64> {
        let edge = |octave: u32, factor: f64| f64::from(octave) * factor.sqrt();
        let filter = band_pass(edge(self.octaves[0], 0.5), edge(self.octaves[self.octaves.len() - 1], 2.0));
        let centre_times = self.centre_times(&synthesise(pulses, diffuse, bin_count), filter);
        let before = |bin: usize| bin.checked_sub(self.window).map_or(0.0, |earlier| centre_times[earlier]);
        (0..bin_count).map(|bin| (centre_times[bin] - before(bin)) / self.window as f64).collect()
    }

    /// Returns the mean of the filtered responses' running centre times at the end of each millisecond, ms.
    fn centre_times(&self, pressure: &[Samples], mut filter: [Section; 3]) -> Vec<f64> {
        let mut moments = [0.0; RESPONSES];
        let mut weights = [f64::MIN_POSITIVE; RESPONSES];
        let mut centre_times = Vec::with_capacity(pressure.len() / SAMPLES_PER_BIN);
        echogram_simd::dispatch!(_simd => for (bin, instants) in pressure.chunks(SAMPLES_PER_BIN).enumerate() {
            let mut bin_moments: Samples = [0.0; _];
            let mut bin_weights: Samples = [0.0; _];
            for (index, &(mut samples)) in instants.iter().enumerate() {
                for section in &mut filter {
                    section.pass(&mut samples);
                }
                for response in 0..RESPONSES {
                    let magnitude = samples[response].abs();
                    let weight = if self.is_compressed { to_two_thirds(magnitude) } else { magnitude };
                    bin_moments[response] += weight * (index as f32 / SAMPLES_PER_BIN as f32);
                    bin_weights[response] += weight;
                }
            }
            let mut sum = 0.0;
            for response in 0..RESPONSES {
                moments[response] += f64::from(bin_moments[response]) + f64::from(bin_weights[response]) * bin as f64;
                weights[response] += f64::from(bin_weights[response]);
                sum += moments[response] / weights[response];
            }
            centre_times.push(sum / RESPONSES as f64);
        });
        centre_times
    }
}

/// Raises a number that is not negative to the power of ⅔, to about one part in 10⁵. Unlike `powf`, it works in vectors.
#[inline(always)]
fn to_two_thirds(value: f32) -> f32 {
    // A third of the bits, taken from a constant, is within 4 % of the inverse cube root. Newton's method does the rest.
    let mut inverse_root = f32::from_bits(0x54A2_3000 - value.to_bits() / 3);
    for _ in 0..2 {
        inverse_root *= (4.0 - value * inverse_root * inverse_root * inverse_root) * (1.0 / 3.0);
    }
    value * inverse_root
}

/// Makes white pressure responses. Their scale does not matter, so the whole energy is made 1.
fn synthesise(pulses: &[Pulse], diffuse: &[f64], bin_count: usize) -> Vec<Samples> {
    // This keeps the filters away from subnormal numbers, which are slow.
    const SILENCE: f64 = 1e-30;
    let total = pulses.iter().map(|pulse| pulse.energy).sum::<f64>() + diffuse.iter().sum::<f64>() + f64::MIN_POSITIVE;
    let mut pressure = vec![[0.0; RESPONSES]; bin_count * SAMPLES_PER_BIN];
    // These are Knuth's constants for a linear congruential generator, whose high bits give the signs.
    let mut state: u64 = 1;
    let amplitude_of = |energy: f64| (energy / total + SILENCE).sqrt() as f32;
    let mut add = |samples: &mut Samples, amplitude: f32| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        let signs = (state >> 32) as u32;
        for (response, sample) in samples.iter_mut().enumerate() {
            *sample += if signs & (1 << (31 - response)) == 0 { amplitude } else { -amplitude };
        }
    };
    for (bin, instants) in pressure.chunks_mut(SAMPLES_PER_BIN).enumerate() {
        let amplitude = amplitude_of(diffuse.get(bin).copied().unwrap_or(0.0) / SAMPLES_PER_BIN as f64);
        for samples in instants {
            add(samples, amplitude);
        }
    }
    for pulse in pulses {
        if let Some(samples) = pressure.get_mut((pulse.delay * SAMPLES_PER_BIN as f64).round() as usize) {
            add(samples, amplitude_of(pulse.energy));
        }
    }
    pressure
}

/// A filter with two poles, a zero at 0 Hz and one at half the sample rate.
struct Section {
    denominator: [f32; 2],
    last: Samples,
    before_last: Samples,
}

impl Section {
    fn with_poles([one, other]: [Complex64; 2]) -> Self {
        let denominator = [-(one + other).re, (one * other).re].map(|term| term as f32);
        Self { denominator, last: [0.0; _], before_last: [0.0; _] }
    }

    /// Filters the next instant.
    #[inline(always)]
    fn pass(&mut self, samples: &mut Samples) {
        let Self { denominator: [first, second], last, before_last } = self;
        for response in 0..RESPONSES {
            let state = samples[response] - *second * before_last[response] - *first * last[response];
            samples[response] = state - before_last[response];
            before_last[response] = std::mem::replace(&mut last[response], state);
        }
    }
}

/// Designs a Butterworth band-pass filter of the third order by the bilinear transform. The edges are in Hz.
fn band_pass(low: f64, high: f64) -> [Section; 3] {
    let [low, high] = [low, high].map(|hertz| (PI * hertz / SAMPLE_RATE).tan());
    // Each pole of the low-pass prototype becomes two.
    let poles = |angle: f64| {
        let middle = Complex64::from_polar((high - low) / 2.0, angle);
        let offset = (middle * middle - low * high).sqrt();
        [middle + offset, middle - offset].map(|pole| (1.0 + pole) / (1.0 - pole))
    };
    let [a, b] = poles(2.0 * PI / 3.0);
    [[a, a.conj()], [b, b.conj()], poles(PI)].map(Section::with_poles)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fast_power_agrees_with_the_exact_one() {
        assert_eq!(to_two_thirds(0.0), 0.0);
        for value in (-100..2000).map(|power| 0.97f32.powi(power)) {
            assert!((to_two_thirds(value) / value.powf(2.0 / 3.0) - 1.0).abs() < 3e-5, "{value}");
        }
    }

    fn highest(curve: &[f64]) -> f64 {
        curve.iter().copied().fold(0.0, f64::max)
    }

    /// With no filter the centre time would jump by 100 ms times the echo's share of the weight.
    #[test]
    fn one_echo_gives_the_closed_form() {
        let pulses = [Pulse { delay: 0.0, energy: 1.0 }, Pulse { delay: 100.0, energy: 0.1 }];
        for (criterion, expected) in [(SPEECH, 3.522), (MUSIC, 1.716)] {
            let value = highest(&criterion.curve(&pulses, &[], 200));
            assert!((value / expected - 1.0).abs() < 0.02, "{value}");
        }
    }

    /// The centre time of steady noise is half the time so far.
    #[test]
    fn steady_noise_gives_a_half() {
        let curve = SPEECH.curve(&[], &[1.0; 600], 600);
        assert!((curve[100..].iter().sum::<f64>() / 500.0 - 0.5).abs() < 0.02 && highest(&curve[50..]) < 0.6);
    }

    #[test]
    fn the_filter_is_3_db_down_at_its_edges() {
        let gain = |hertz: f64| {
            let delay = Complex64::from_polar(1.0, -2.0 * PI * hertz / SAMPLE_RATE);
            let of_section = |Section { denominator: [first, second], .. }: Section| {
                (1.0 - delay * delay) / (1.0 + f64::from(first) * delay + f64::from(second) * delay * delay)
            };
            band_pass(707.0, 2828.0).map(of_section).iter().product::<Complex64>().norm_sqr()
        };
        assert!([707.0, 2828.0].iter().all(|&edge| (gain(edge) / gain(1600.0) - 0.5).abs() < 0.005));
    }
}
