//! More rays for the front of the sound, where a receiver is in a quiet part of the room.
//!
//! Such a receiver counts time from its first sound, and its clarity and centre time move with that. The first sound comes by
//! the few quick ways, mostly with specular reflections, which cannot be split. So it needs many rays from the start. Those
//! cost little, because roulette thins them as soon as they fall behind the front.

use super::demand::sums_from_the_end;
use crate::steps::LengthSteps;

/// The front has this many times the rays.
pub const BOOST: u32 = 8;
/// It has passed a zone some mean free paths after this share of the zone's sound has come.
const FIRST_SHARE: f64 = 0.05;
const DEPTH_IN_FREE_PATHS: f64 = 7.0;
/// After that, the boost fades with this power of the path length.
const FADING_POWER: f64 = 2.5;

/// The front of the sound in one zone.
pub struct Front {
    /// The path length by which it has passed, m.
    end: f64,
}

impl Front {
    /// `incident` is the energy that falls on the zone's surfaces in each of the steps.
    pub fn new(steps: LengthSteps, incident: &[f64], free_path: f64) -> Self {
        let to_come = sums_from_the_end(incident.to_vec());
        let first_steps = to_come.partition_point(|&remaining| remaining > (1.0 - FIRST_SHARE) * to_come[0]);
        Self { end: steps.start(first_steps) + DEPTH_IN_FREE_PATHS * free_path }
    }

    /// Returns the factor on the importance after a path of `length` metres.
    pub fn boost(&self, length: f64) -> f64 {
        1.0 + f64::from(BOOST - 1) / (1.0 + (length / self.end).powf(FADING_POWER))
    }
}
