//! Whether rays that were traced for one set of losses are good for another.
//!
//! Weighing rays again is unbiased at any distance, as long as the traced room reflects wherever the other does. But the
//! sampling error grows fast with the distance, and at last a few heavy rays make the error bars themselves unreliable.

use std::ops::RangeInclusive;

use super::clutter;
use crate::scene::Scene;

/// In a trace that serves many scenes, a surface reflects at least as much as in any of them over this factor.
pub const MAX_SHARED_WEIGHT: f64 = 1.3;
/// A trace that was made for one scene serves no other in which a surface reflects more than this many times as much.
const MAX_WEIGHT: f64 = 6.0;
/// Diffraction and the seat dip stay those of the traced speed of sound, which must be right to within this share.
const MAX_SPEED_CHANGE: f64 = 0.02;

/// How far from the traced losses others may be.
pub struct Reach {
    /// The rate of decay over the traced one.
    rates: RangeInclusive<f64>,
    /// The logarithm of the factor by which the weights may raise the variance, 30 dB down the decay.
    max_log_variance: f64,
}

/// Within this reach, weighing again takes at most a few times the rays of a new trace.
pub const NEAR: Reach = Reach { rates: 0.8..=1.6, max_log_variance: 0.8 };
/// The trace of a family keeps rays for its slowest member, so that may be slower.
const FAMILY: Reach = Reach { rates: 0.65..=1.6, ..NEAR };
/// Within this one it gives rough results, which serve until a new trace has better ones. Their decay times are about
/// as good as those of that trace's first round, and their early measures are better.
pub const ROUGH: Reach = Reach { rates: 0.6..=4.0, max_log_variance: 4.5 };

/// How a scene loses its sound, in the few figures by which scenes are compared.
#[derive(Clone)]
pub struct LossProfile {
    /// The area of each label, m².
    areas: Vec<f64>,
    /// By band, the share of the incident energy that each label does not absorb.
    pub unabsorbed: Vec<Vec<f64>>,
    /// By band, the absorption area that gives Eyring's time, m².
    pub absorption_area: Vec<f64>,
    /// By step of the exposure and then by band, the share of the specular reflections that is spread.
    pub spread: Vec<Vec<f64>>,
    /// The share of the surface at each of those steps.
    exposed_shares: Vec<f64>,
    sound_speed: f64,
}

impl LossProfile {
    pub fn of(scene: &Scene) -> Self {
        let enclosure = &scene.room.enclosure;
        let areas: Vec<f64> = scene.surfaces.iter().map(|surface| surface.area).collect();
        let whole_area = areas.iter().sum::<f64>() + enclosure.open_area + 1e-9;
        let mut unabsorbed = Vec::new();
        let mut absorption_area = Vec::new();
        for band in 0..scene.bands.len() {
            let shares: Vec<f64> =
                (0..areas.len() as u32).map(|label| scene.energy_split(label, band).unabsorbed()).collect();
            let mean = shares.iter().zip(&areas).map(|(share, area)| share * area).sum::<f64>() / whole_area;
            let of_air = 4.0 * scene.reflected_attenuation(band) * enclosure.volume;
            absorption_area.push(-whole_area * mean.max(1e-3).ln() + of_air);
            unabsorbed.push(shares);
        }
        Self {
            areas,
            unabsorbed,
            absorption_area,
            spread: clutter::spread(scene),
            exposed_shares: clutter::exposure_steps(scene).iter().map(|&(_, share)| share).collect(),
            sound_speed: scene.air.sound_speed(),
        }
    }

    /// Whether the rays of a trace with just these losses can be weighed for `other`.
    pub fn reaches(&self, other: &Self, reach: &Reach) -> bool {
        let mut shares = self.unabsorbed.iter().flatten().zip(other.unabsorbed.iter().flatten());
        shares.all(|(traced, wanted)| *wanted <= MAX_WEIGHT * traced)
            && self.distance(other, reach, f64::INFINITY) <= 1.0
    }

    /// How far `other` is from these losses. Up to 1, it can share a trace that is made for them and for its family. The
    /// distance grows as the square of a small change.
    pub fn distance_to(&self, other: &Self) -> f64 {
        self.distance(other, &FAMILY, MAX_SHARED_WEIGHT)
    }

    /// The lowest rate of decay in any band of `other`, over that of these losses.
    pub fn slowest_rate_of(&self, other: &Self) -> f64 {
        other.absorption_area.iter().zip(&self.absorption_area).map(|(there, here)| there / here).fold(1.0, f64::min)
    }

    /// It is 1 at the limit of the reach.
    fn distance(&self, other: &Self, reach: &Reach, max_weight: f64) -> f64 {
        let mut distance = ((other.sound_speed / self.sound_speed - 1.0) / MAX_SPEED_CHANGE).powi(2);
        for band in 0..self.unabsorbed.len() {
            // The hits on each surface are taken as a Poisson process, whose mean is that of 30 dB of decay.
            let hits_per_area = 3.0 * std::f64::consts::LN_10 / other.absorption_area[band];
            let mut log_variance = 0.0;
            for ((area, &here), &wanted) in self.areas.iter().zip(&self.unabsorbed[band]).zip(&other.unabsorbed[band]) {
                let traced = here.max(wanted / max_weight).max(1e-9);
                log_variance += hits_per_area * area * (wanted - traced).powi(2) / traced;
            }
            let hits = hits_per_area * self.areas.iter().sum::<f64>();
            for ((share, here), wanted) in self.exposed_shares.iter().zip(&self.spread).zip(&other.spread) {
                let traced = here[band].max(wanted[band] / max_weight);
                log_variance +=
                    hits * share * (wanted[band] - here[band]).powi(2) / (traced * (1.0 - traced)).max(1e-12);
            }
            let rate = other.absorption_area[band] / self.absorption_area[band];
            let limit = if rate < 1.0 { reach.rates.start() } else { reach.rates.end() };
            distance = distance.max(log_variance / reach.max_log_variance).max(rate.log(*limit).powi(2));
        }
        distance
    }
}
