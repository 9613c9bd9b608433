//! Systems of sources that sound together. Their energies add, each with its own delay.

use echogram_acoustics::levels;
use echogram_metrics::iso3382::finite;
use echogram_metrics::sti::{OCTAVES, Speech};

use super::analyser::{a_weighted_level, noise_by_octave};
use super::jackknife::{Jackknife, WithError};
use super::{averages, system_echoes};
use crate::results::{Measures, Noise, Pair, Reception, System, SystemReceiver};
use crate::scene::{Scene, SourceSystem};

/// The sum of what one listener gets from the sources of a system, as they are added one by one.
#[derive(Clone)]
pub struct SystemMix {
    /// The sum from all the samples, and then for each replicate.
    sums: Vec<MixedSound>,
    /// For each band, the highest of the sources' [`Jackknife::error_floors`].
    error_floors: Vec<Option<f64>>,
}

#[derive(Clone)]
struct MixedSound {
    speech: Speech,
    /// The intensity in each of STI's octaves of the background noise, with the sources that count as noise.
    noise: [f64; OCTAVES],
    /// The intensity in each band of the sources that carry the speech.
    intensity: Vec<f64>,
    /// Whether a source that is heard has no overall level, because its sound does not die away in some band.
    lacks_level: bool,
}

impl SystemMix {
    /// Starts with the background noise alone.
    pub fn new(scene: &Scene, noise: Option<&Noise>, replicate_count: usize) -> Self {
        let no_sources = MixedSound {
            speech: Speech::default(),
            noise: noise_by_octave(&scene.bands, noise),
            intensity: vec![0.0; scene.bands.len()],
            lacks_level: false,
        };
        Self { sums: vec![no_sources; replicate_count + 1], error_floors: vec![None; scene.bands.len()] }
    }

    /// Adds the source with this index in the scene. Its measures count from `origin` seconds after it sounds.
    pub fn add(&mut self, scene: &Scene, system: &SourceSystem, source: usize, jackknife: &Jackknife, origin: f64) {
        for (highest, &source_floor) in self.error_floors.iter_mut().zip(&jackknife.error_floors) {
            if let Some(floor) = source_floor {
                *highest = Some(highest.map_or(floor, |highest| highest.max(floor)));
            }
        }
        let is_noise = system.noise.contains(&source);
        for ((sum, measures), speech) in self.sums.iter_mut().zip(jackknife.all()).zip(&jackknife.speech) {
            sum.lacks_level |= measures.spl_a.is_none() && measures.spl.iter().any(Option::is_some);
            if is_noise {
                for (noise, intensity) in sum.noise.iter_mut().zip(speech.intensity) {
                    *noise += intensity;
                }
            } else {
                sum.speech.add(speech, origin + scene.sources[source].delay);
                for (intensity, level) in sum.intensity.iter_mut().zip(&measures.spl) {
                    *intensity += level.map_or(0.0, levels::ratio);
                }
            }
        }
    }

    /// Returns the measures of the sum with their replicates. The levels and STI are the only measures that it has.
    pub fn jackknife(&self, scene: &Scene) -> Jackknife {
        let value = self.sums[0].measures(scene);
        let replicates = self.sums[1..].iter().map(|sum| sum.measures(scene)).collect();
        Jackknife { error_floors: self.error_floors.clone(), ..Jackknife::new(&value, replicates) }
    }
}

impl MixedSound {
    fn measures(&self, scene: &Scene) -> Measures {
        let spl: Vec<Option<f64>> =
            self.intensity.iter().map(|&intensity| finite(levels::decibels(intensity))).collect();
        let spl_a = if self.lacks_level { None } else { a_weighted_level(&scene.bands, &spl) };
        let sti = spl_a.map(|_| self.speech.index(&self.noise));
        Measures { spl, spl_a, sti, ..Measures::default() }
    }
}

pub struct AnalysedSystem {
    pub results: System,
    /// The measures at each receiver, in the form that targets are judged on.
    pub at_receivers: Vec<WithError<Measures>>,
}

/// Mixes the sources of a system at each receiver. `pairs` and `pair_jackknives` have every source at every receiver,
/// the receivers running fastest.
pub fn analyse(
    scene: &Scene,
    system: &SourceSystem,
    pairs: &[Pair],
    pair_jackknives: &[Jackknife],
    noise: Option<&Noise>,
) -> AnalysedSystem {
    let mut jackknives = Vec::new();
    let mut at_receivers = Vec::new();
    let mut receivers = Vec::new();
    for (receiver_index, receiver) in scene.receivers.iter().enumerate() {
        let mut mix = SystemMix::new(scene, noise, pair_jackknives[0].replicates.len());
        for &source in system.sources.iter().chain(&system.noise) {
            let pair = source * scene.receivers.len() + receiver_index;
            mix.add(scene, system, source, &pair_jackknives[pair], pairs[pair].time_origin.unwrap_or(0.0));
        }
        let jackknife = mix.jackknife(scene);
        let error = jackknife.error();
        receivers.push(SystemReceiver {
            receiver: receiver.name.clone(),
            reception: reception(&jackknife.value),
            error: reception(&error),
            echoes: system_echoes::of_late_sources(scene, system, pairs, receiver_index),
        });
        at_receivers.push(WithError { value: jackknife.value.clone(), error });
        jackknives.push(jackknife);
    }
    let names = |sources: &[usize]| sources.iter().map(|&source| scene.sources[source].name.clone()).collect();
    let mean = averages::mean(&jackknives);
    let results = System {
        name: system.name.clone(),
        sources: names(&system.sources),
        noise: names(&system.noise),
        receivers,
        mean: reception(&mean.measures),
        error: reception(&mean.error),
    };
    AnalysedSystem { results, at_receivers }
}

fn reception(measures: &Measures) -> Reception {
    Reception { spl: measures.spl.clone(), spl_a: measures.spl_a, sti: measures.sti }
}
