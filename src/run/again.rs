//! Reads a finished pair's response again: with more damping, or with another voice.

use super::meter::{Clock, Meter};
use super::statistics::across_by_energy;
use crate::engine::{Histograms, STEP};
use crate::metrics::iso3382::Lateral;
use crate::metrics::timeline::Timeline;
use crate::results::{Measures, Noise, Pair};
use crate::scene::{Scene, Source};

/// The mean stands on at most this many pairs.
const MOST_PAIRS: usize = 48;

/// The measures for a source of another power, with `area` of absorption spread through the room. It has no lateral ones.
pub fn read(scene: &Scene, pair: &Pair, source: &Source, noise: Option<&Noise>, area: f64) -> Measures {
    let rate = scene.air.sound_speed() * area / (4.0 * scene.room.enclosure.volume);
    let direct = pair.reflections.first().filter(|first| first.order == 0);
    let damped = |(band, energy): (usize, &Vec<f32>)| {
        let direct = direct.and_then(|direct| direct.level[band]).map_or(0.0, crate::acoustics::levels::ratio);
        let left = |bin: usize| (-rate * (pair.time_origin.unwrap_or(0.0) + bin as f64 * STEP)).exp();
        let spared = |bin: usize| if bin == 0 { direct * (1.0 - left(0)) } else { 0.0 };
        energy.iter().enumerate().map(|(bin, &energy)| f64::from(energy) * left(bin) + spared(bin)).collect()
    };
    let energy: Histograms = pair.response.iter().enumerate().map(damped).collect();
    let meter = Meter::new(scene, source, noise, pair.measures.g.iter().map(Option::is_some).collect());
    let none = Lateral { early: f64::NAN, early_cosine: f64::NAN, late: f64::NAN };
    meter.read(&Clock::new(Timeline::uniform(STEP, energy[0].len())), &energy, &vec![none; energy.len()])
}

/// The measures of one pair, or else their mean, with `area` more absorption.
pub fn damped(scene: &Scene, pairs: &[Pair], noise: Option<&Noise>, pair: Option<usize>, area: f64) -> Measures {
    let one = |at: usize| read(scene, &pairs[at], &scene.sources[at / scene.receivers.len()], noise, area);
    pair.map_or_else(
        || {
            let each: Vec<Measures> = (0..pairs.len()).step_by(pairs.len().div_ceil(MOST_PAIRS)).map(one).collect();
            across_by_energy(&each.iter().collect::<Vec<_>>())
        },
        one,
    )
}
