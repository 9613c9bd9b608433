//! Reads a finished response again, with more absorption in the room or with a source of another power.

use echogram_acoustics::levels;
use echogram_metrics::iso3382::Lateral;
use echogram_metrics::response::{COARSE_EDGES, EnergyResponse, Histograms, rebin};
use echogram_metrics::sti::Speech;

use super::analyser::Analyser;
use super::averages::mean_measures;
use super::time_bins::COARSE;
use crate::results::{Measures, Noise, Pair};
use crate::scene::{Scene, Source};

/// A mean is taken over at most this many pairs, since the search for the missing absorption asks for it many times.
const MAX_PAIRS: usize = 48;

/// As much of a response as is needed to read it again.
#[derive(Clone)]
pub struct CoarseResponse {
    /// The energy in coarse bins, counted from the time origin.
    energy: Histograms,
    /// The energy of the direct sound in each band. The list is empty if there is no direct sound.
    direct: Vec<f64>,
    /// The time origin, in seconds after emission.
    pub origin: f64,
}

impl CoarseResponse {
    pub fn of_pair(pair: &Pair) -> Self {
        let mut direct = Vec::new();
        if let Some(first) = pair.reflections.first()
            && first.order == 0
        {
            direct.extend(first.level.iter().map(|level| level.map_or(0.0, levels::ratio)));
        }
        let coarsen = |fine: &Vec<f32>| rebin(&fine.iter().copied().map(f64::from).collect::<Vec<_>>(), &COARSE_EDGES);
        Self { energy: pair.response.iter().map(coarsen).collect(), direct, origin: pair.time_origin.unwrap_or(0.0) }
    }

    /// Keeps the response at a point of a map. `fine` is its energy, counted from `origin` seconds after the arrival
    /// along the straight line.
    pub fn of_point(response: &EnergyResponse, fine: &Histograms, origin: Option<f64>) -> Self {
        let direct_path = response.paths.first().filter(|path| path.is_direct());
        Self {
            energy: fine.iter().map(|histogram| rebin(histogram, &COARSE_EDGES)).collect(),
            direct: direct_path.map(|path| path.energy.clone()).unwrap_or_default(),
            origin: origin.unwrap_or(0.0) + response.straight_time(),
        }
    }

    /// Returns the speech that the listener would get if the source had the power of `talker`.
    pub fn speech(&self, scene: &Scene, talker: &Source) -> Speech {
        let analyser = Analyser::new(scene, talker, None, vec![true; self.energy.len()]);
        analyser.speech(&COARSE, &self.energy)
    }

    /// Returns the measures, but for the lateral ones, that the response would have with the power of `source` and with
    /// an absorption area of `added_area` m² spread through the room.
    pub fn read(&self, scene: &Scene, source: &Source, noise: Option<&Noise>, added_area: f64) -> Measures {
        // The open air has no volume to divide by, and no absorption is ever added to it.
        let added_decay_rate = if added_area == 0.0 {
            0.0
        } else {
            scene.air.sound_speed() * added_area / (4.0 * scene.room.enclosure.volume)
        };
        let energy = self.decaying_faster(added_decay_rate);
        let has_sound = energy.iter().map(|histogram| histogram.iter().any(|&energy| energy > 0.0)).collect();
        let analyser = Analyser::new(scene, source, noise, has_sound);
        analyser.read(&COARSE, &energy, &vec![Lateral::UNKNOWN; energy.len()])
    }

    /// Returns the energy with a further exponential decay of this rate, 1/s, from the moment of emission.
    fn decaying_faster(&self, decay_rate: f64) -> Histograms {
        let share_left = |bin: usize| (-decay_rate * (self.origin + COARSE.timeline.centre(bin))).exp();
        let mut histograms = self.energy.clone();
        for (band, histogram) in histograms.iter_mut().enumerate() {
            for (bin, energy) in histogram.iter_mut().enumerate() {
                *energy *= share_left(bin);
            }
            // The direct sound meets no surface, so it gets back what it has just lost.
            if let Some(first_bin) = histogram.first_mut() {
                *first_bin += self.direct.get(band).unwrap_or(&0.0) * (1.0 - share_left(0));
            }
        }
        histograms
    }
}

/// Returns the measures that the pair with this index would have with `added_area` m² more absorption.
pub fn pair_with_absorption(
    scene: &Scene,
    pairs: &[Pair],
    index: usize,
    noise: Option<&Noise>,
    added_area: f64,
) -> Measures {
    let source = &scene.sources[index / scene.receivers.len()];
    CoarseResponse::of_pair(&pairs[index]).read(scene, source, noise, added_area)
}

/// Returns the mean measures that the pairs would have with `added_area` m² more absorption.
pub fn mean_with_absorption(scene: &Scene, pairs: &[Pair], noise: Option<&Noise>, added_area: f64) -> Measures {
    let mut by_pair = Vec::new();
    for index in (0..pairs.len()).step_by(pairs.len().div_ceil(MAX_PAIRS)) {
        by_pair.push(pair_with_absorption(scene, pairs, index, noise, added_area));
    }
    let rows: Vec<&Measures> = by_pair.iter().collect();
    mean_measures(&rows)
}
