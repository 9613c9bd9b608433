//! The open-plan measures of ISO 3382-3, from a line of receivers that leads away from a talker. A line in a workroom
//! gets those of [`workroom`] in their place.

use std::ops::RangeInclusive;

use echogram_acoustics::bands::{Bands, Quantity};
use echogram_acoustics::directivity::Directivity;
use echogram_acoustics::levels::decibels;
use echogram_acoustics::speech;
use echogram_acoustics::weighting::a_weighted;
use echogram_metrics::sti::{OCTAVES, Speech};

use super::analyser::noise_by_octave;
use super::jackknife::{Jackknife, standard_error};
use super::reanalyse::CoarseResponse;
use super::regression::Regression;
use super::workroom;
use crate::results::{Line, Measures, Noise, Pair};
use crate::scene::{LineRequest, Scene, Source};

/// The level is fitted over these distances, m. They are 2 to 16 m, with a millimetre to spare for rounding.
const LEVEL_DISTANCES: RangeInclusive<f64> = 1.999..=16.001;
/// STI is fitted beyond this distance, m.
const MIN_STI_DISTANCE: f64 = 1.001;
/// The standard asks for at least this many positions in the fit of the level.
const MIN_POSITIONS: usize = 4;
/// The talker has no power in bands below this frequency, Hz.
const LOWEST_SPEECH_BAND: f64 = 100.0;
/// At the comfort distance r_C, the A-weighted level of speech has fallen to this, dB.
const COMFORT_LEVEL: f64 = 45.0;
/// At the distraction distance r_D, STI has fallen to this.
const DISTRACTION_STI: f64 = 0.5;
/// At the privacy distance r_P, STI has fallen to this.
const PRIVACY_STI: f64 = 0.2;

pub struct AnalysedLine {
    pub results: Line,
    /// Whether it is laid out as its standard asks, so that its measures may pass a target.
    pub follows_standard: bool,
}

/// What one receiver of a line hears of the standard's talker.
struct HeardSpeech {
    distance: f64,
    /// The A-weighted level in dB from all the samples, and then for each replicate.
    levels: Vec<Option<f64>>,
    /// The STI, likewise.
    sti: Vec<Option<f64>>,
}

/// Works out the measures of a line. `all_pairs` and `jackknives` have every source at every receiver, the receivers
/// running fastest.
pub fn measure(
    scene: &Scene,
    line: &LineRequest,
    all_pairs: &[Pair],
    jackknives: &[Jackknife],
    noise: Option<&Noise>,
) -> AnalysedLine {
    let source = &scene.sources[line.source];
    let talker = standard_talker(scene, source);
    let mut heard = Vec::new();
    let mut estimates_by_receiver: Vec<Vec<&Measures>> = Vec::new();
    for receiver in &line.receivers {
        let pair = line.source * scene.receivers.len() + receiver;
        heard.push(HeardSpeech::new(scene, &talker, &all_pairs[pair], &jackknives[pair], noise));
        estimates_by_receiver.push(jackknives[pair].all().collect());
    }
    let distances: Vec<f64> = heard.iter().map(|speech| speech.distance).collect();
    // Estimate 0 is from all the samples, and the replicates follow it.
    let measures_of = |estimate: usize| {
        let Some(range) = line.workroom else { return fit_measures(&heard, estimate) };
        let at_receivers: Vec<&Measures> = estimates_by_receiver.iter().map(|estimates| estimates[estimate]).collect();
        Line { workroom: Some(workroom::measure(&scene.bands, range, &distances, &at_receivers)), ..Line::default() }
    };
    let mut results = Line {
        name: line.name.clone(),
        source: source.name.clone(),
        receivers: line.receivers.iter().map(|&receiver| scene.receivers[receiver].name.clone()).collect(),
        distance: distances.clone(),
        speech_level: heard.iter().map(|speech| speech.levels[0]).collect(),
        sti: heard.iter().map(|speech| speech.sti[0]).collect(),
        ..measures_of(0)
    };
    let replicates: Vec<Line> = (1..heard[0].levels.len()).map(measures_of).collect();
    for (index, (key, value)) in results.measures().into_iter().enumerate() {
        let error = standard_error(replicates.iter().map(|replicate| replicate.measures()[index].1));
        if let Some(error) = value.and(error) {
            results.error.insert(key.to_owned(), error);
        }
    }
    let departures = departures(&results, level_points(&heard, 0).len(), source);
    let follows_standard = departures.is_empty();
    results.notes = if line.workroom.is_some() { departures } else { notes(&results, departures, noise) };
    AnalysedLine { results, follows_standard }
}

impl HeardSpeech {
    fn new(scene: &Scene, talker: &Source, pair: &Pair, jackknife: &Jackknife, noise: Option<&Noise>) -> Self {
        let background_noise = noise_by_octave(&scene.bands, noise);
        let response = CoarseResponse::of_pair(pair);
        let measures = response.read(scene, talker, noise, 0.0);
        let speech = response.speech(scene, talker);
        let sti = measures.sti.map(|_| speech.unmasked_index(&background_noise));

        // The jackknife has the speech at the source's own power, which is scaled to the talker's. Only the distances
        // of the replicates from the whole are used, so that the values stay those of the response.
        let mut scaled = jackknife.speech.clone();
        for estimate in &mut scaled {
            scale_speech(estimate, &jackknife.speech[0], &speech);
        }
        let centred = |value: Option<f64>, quantity: &dyn Fn(&Speech) -> f64| {
            let offset = value.map(|value| value - quantity(&scaled[0]));
            let mut estimates = vec![value];
            for replicate in &scaled[1..] {
                estimates.push(offset.map(|offset| offset + quantity(replicate)));
            }
            estimates
        };
        let octaves = Bands::octaves(125, 8000);
        let level_a = |speech: &Speech| a_weighted(octaves.iter().copied().zip(speech.intensity.map(decibels)));
        Self {
            distance: pair.distance,
            levels: centred(measures.spl_a, &level_a),
            sti: centred(sti, &|speech| speech.unmasked_index(&background_noise)),
        }
    }
}

/// Multiplies each octave of some speech by the factor that turns `from` into `to`.
fn scale_speech(speech: &mut Speech, from: &Speech, to: &Speech) {
    for octave in 0..OCTAVES {
        let factor = if from.intensity[octave] > 0.0 { to.intensity[octave] / from.intensity[octave] } else { 0.0 };
        speech.intensity[octave] *= factor;
        for part in speech.transform[octave].as_flattened_mut() {
            *part *= factor;
        }
    }
}

/// Returns the levels that are fitted, each after its number of doublings of the distance from 1 m.
fn level_points(heard: &[HeardSpeech], estimate: usize) -> Vec<(f64, f64)> {
    let mut points = Vec::new();
    for speech in heard.iter().filter(|speech| LEVEL_DISTANCES.contains(&speech.distance)) {
        points.extend(speech.levels[estimate].map(|level| (speech.distance.log2(), level)));
    }
    points
}

/// Returns a line that has only the five measures. Estimate 0 is from all the samples, and the replicates follow it.
fn fit_measures(heard: &[HeardSpeech], estimate: usize) -> Line {
    let mut sti_points = Vec::new();
    for speech in heard.iter().filter(|speech| speech.distance > MIN_STI_DISTANCE) {
        sti_points.extend(speech.sti[estimate].map(|sti| (speech.distance, sti)));
    }
    let level_fit = Regression::fit(&level_points(heard, estimate));
    let sti_fit = Regression::fit(&sti_points);
    let doublings_to_comfort = level_fit.and_then(|fit| fit.falls_to(COMFORT_LEVEL));
    let distance_at_sti = |sti: f64| sti_fit?.falls_to(sti).filter(|&distance| distance > 0.0);
    Line {
        d2s: level_fit.map(|fit| -fit.slope),
        lp_a_s_4m: level_fit.map(|fit| fit.intercept + 2.0 * fit.slope),
        r_c: doublings_to_comfort.map(f64::exp2).filter(|distance| distance.is_finite()),
        r_d: distance_at_sti(DISTRACTION_STI),
        r_p: distance_at_sti(PRIVACY_STI),
        ..Line::default()
    }
}

/// Gives a source the sound power of the standard's normal speech.
fn standard_talker(scene: &Scene, source: &Source) -> Source {
    let power_levels = speech::office_power().to_bands(&scene.bands, Quantity::Level);
    let mut power = Vec::new();
    for (level, band) in power_levels.into_iter().zip(scene.bands.iter()) {
        power.push((band.nominal() >= LOWEST_SPEECH_BAND).then_some(level));
    }
    Source { power, ..source.clone() }
}

/// Says where a line departs from the standard.
fn departures(line: &Line, fitted_positions: usize, source: &Source) -> Vec<String> {
    let mut departures = Vec::new();
    if let Some(measures) = &line.workroom {
        departures.extend(workroom::lacks_positions(measures, &line.distance));
    } else if fitted_positions < MIN_POSITIONS {
        departures.push("The standard asks for at least four positions from 2 to 16 m.".to_owned());
    }
    if source.directivity != Directivity::Omni {
        departures.push("The standard asks for an omnidirectional source.".to_owned());
    }
    departures
}

/// Says which distances are missing or extrapolated, and what else may mislead.
fn notes(line: &Line, departures: Vec<String>, noise: Option<&Noise>) -> Vec<String> {
    let is_on_line = |distance: f64| {
        line.distance.iter().any(|&nearer| nearer <= distance)
            && line.distance.iter().any(|&farther| farther >= distance)
    };
    let mut notes = Vec::new();
    for (key, distance) in [("rC", line.r_c), ("rD", line.r_d), ("rP", line.r_p)] {
        match distance {
            Some(distance) if is_on_line(distance) => {}
            Some(_) => notes.push(format!("{key} is extrapolated beyond the line.")),
            None if key == "rD" && line.sti.iter().all(|sti| sti.is_some_and(|sti| sti < DISTRACTION_STI)) => {
                notes.push("There is no rD, since the STI is under 0.5 at every position of the line.".to_owned());
            }
            None => notes.push(format!("There is no {key}, since the fitted line does not fall through its level.")),
        }
    }
    notes.extend(departures);
    if noise.is_none() {
        notes.push("There is no background noise, which STI and its distances depend on.".to_owned());
    }
    notes
}
