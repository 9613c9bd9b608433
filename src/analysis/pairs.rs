//! The results of one source at one receiver, from its energy response.

use std::borrow::Cow;

use echogram_acoustics::levels;
use echogram_geometry::parallel;
use echogram_metrics::iso3382::Lateral;
use echogram_metrics::response::{BIN_WIDTH, EnergyResponse, Histograms};
use echogram_metrics::sti::Speech;
use echogram_metrics::{decay, sti};

use super::analyser::Analyser;
use super::echoes::{self, Echoes};
use super::jackknife::Jackknife;
use super::origin::Origins;
use super::precision::{Convergence, sampling_error};
use super::reflections::Reflectogram;
use super::time_bins::{COARSE, MEDIUM, TimeBins};
use super::{flutter, scant};
use crate::results::view::Unstored;
use crate::results::{Decay, Measures, Pair};
use crate::scene::{Receiver, Scene, Source};

/// The coarse bins serve for the errors unless they move a decay time by more than this share.
const MAX_COARSE_ERROR: f64 = 0.02;

#[derive(Clone)]
pub struct AnalysedPair {
    pub pair: Pair,
    /// Its measures with their replicates.
    pub jackknife: Jackknife,
}

pub struct MeasuredResponse {
    pub jackknife: Jackknife,
    /// The energy in fine bins, counted from the time origin.
    pub energy: Histograms,
    /// The time origin, in seconds after the arrival along the straight line. There is none if no sound comes.
    pub origin: Option<f64>,
}

/// What the whole of a response gives, or one of its replicates.
struct ReplicateMeasures {
    measures: Measures,
    speech: Option<Speech>,
    origin: Option<f64>,
}

/// The bins in which a response's errors are found, with what the response is in them.
struct ErrorBins<'a> {
    bins: &'static TimeBins,
    /// The measures by band that need no direction.
    value: Measures,
    replicates: Cow<'a, [Histograms]>,
}

impl<'a> ErrorBins<'a> {
    fn choose(analyser: &Analyser, response: &'a EnergyResponse) -> Self {
        let coarse_value = read_bands(analyser, &COARSE, response, &response.coarse.whole);
        if analyser.is_smooth {
            let medium = response.medium();
            let value = read_bands(analyser, &MEDIUM, response, &medium);
            if is_misread(&coarse_value, &value) {
                return Self { bins: &MEDIUM, value, replicates: response.medium_replicates(&medium).into() };
            }
        }
        Self { bins: &COARSE, value: coarse_value, replicates: Cow::Borrowed(&response.coarse.replicates) }
    }
}

/// How near a response is to the precision. It reads only the measures that the precision is judged on.
pub fn convergence(response: &EnergyResponse, analyser: &Analyser) -> Convergence {
    let ErrorBins { bins, value, replicates } = ErrorBins::choose(analyser, response);
    let replicates = parallel::map(replicates.len(), &|index| read_bands(analyser, bins, response, &replicates[index]));
    let jackknife = scant::allow_for_few_samples(Jackknife::new(&value, replicates), analyser, response);
    convergence_of(&jackknife, &jackknife.error(), analyser)
}

/// How near some measures are to the precision, given their error.
pub fn convergence_of(jackknife: &Jackknife, error: &Measures, analyser: &Analyser) -> Convergence {
    let is_silent = jackknife.value.g.iter().all(Option::is_none);
    Convergence {
        sampling_error: analyser.sampling_error(&jackknife.value, error),
        lacks_values: is_silent || !analyser.is_for_speech && jackknife.lacks(&jackknife.value.t30),
    }
}

/// The measures by band that need no direction, counted from the time origin.
fn read_bands(analyser: &Analyser, bins: &TimeBins, response: &EnergyResponse, energy: &Histograms) -> Measures {
    let mut energy = energy.clone();
    if let Some(origins) = analyser.origins(&bins.timeline, &mut energy, response) {
        origins.shift(&bins.timeline, &mut energy);
    }
    analyser.read_bands(&bins.timeline, &energy)
}

/// Whether the decay curve has a step so sharp that the coarse bins give another time, and so would give a false error.
fn is_misread(coarse: &Measures, fine: &Measures) -> bool {
    let differs = |(coarse, fine): (&Option<f64>, &Option<f64>)| {
        coarse.zip(*fine).is_some_and(|(coarse, fine)| (coarse / fine - 1.0).abs() > MAX_COARSE_ERROR)
    };
    let times = [(&coarse.t30, &fine.t30), (&coarse.t20, &fine.t20), (&coarse.edt, &fine.edt)];
    times.into_iter().any(|(coarse, fine)| coarse.iter().zip(fine).any(differs))
}

/// All the measures of a response, with their replicates. With `keep_speech`, STI can be
/// [worked out again](Jackknife::update_sti) for another noise.
pub fn measure(analyser: &Analyser, response: &EnergyResponse, keep_speech: bool) -> MeasuredResponse {
    // It reads the whole response if `replicate` is `None`, and makes `energy` count from the time origin.
    let read = |bins: &TimeBins, energy: &mut Histograms, replicate: Option<usize>| {
        let found = analyser.origins(&bins.timeline, energy, response);
        let origins = found.clone().unwrap_or_else(|| Origins::all_at(0.0, analyser.bands));
        // A system delays all of a source's bands alike, so its speech counts from the common origin.
        let speech = keep_speech.then(|| {
            let mut energy = energy.clone();
            Origins::all_at(origins.common, analyser.bands).shift(&bins.timeline, &mut energy);
            analyser.speech(bins, &energy)
        });
        origins.shift(&bins.timeline, energy);
        let measures = analyser.read(bins, energy, &lateral_energy(response, replicate, &origins));
        ReplicateMeasures { measures, speech, origin: found.map(|origins| origins.common) }
    };
    let fine_bins = TimeBins::fine(response.fine_bin_count());
    let mut energy = response.fine.clone();
    let whole = read(&fine_bins, &mut energy, None);

    let ErrorBins { bins, replicates, .. } = ErrorBins::choose(analyser, response);
    let mut replicates = replicates.into_owned();
    let replicates: Vec<ReplicateMeasures> =
        parallel::map_mut(&mut replicates, &|index, energy| read(bins, energy, Some(index)));

    let mut speech: Vec<Speech> = whole.speech.into_iter().collect();
    let mut measures = Vec::new();
    for replicate in replicates {
        speech.extend(replicate.speech);
        measures.push(replicate.measures);
    }
    let mut jackknife = scant::allow_for_few_samples(Jackknife::new(&whole.measures, measures), analyser, response);
    jackknife.speech = speech;
    MeasuredResponse { jackknife, energy, origin: whole.origin }
}

/// All the measures of a response from its coarse bins, without errors.
pub fn read_whole(analyser: &Analyser, response: &EnergyResponse) -> Measures {
    let mut energy = response.coarse.whole.clone();
    let found = analyser.origins(&COARSE.timeline, &mut energy, response);
    let origins = found.unwrap_or_else(|| Origins::all_at(0.0, analyser.bands));
    origins.shift(&COARSE.timeline, &mut energy);
    analyser.read(&COARSE, &energy, &lateral_energy(response, None, &origins))
}

/// The early and late lateral energy in each band, of one replicate or else of the whole response.
fn lateral_energy(response: &EnergyResponse, replicate: Option<usize>, origins: &Origins) -> Vec<Lateral> {
    let Some(lateral) = &response.lateral else { return vec![Lateral::UNKNOWN; origins.by_band.len()] };
    let [squared, cosine] = [&lateral.by_squared_cosine, &lateral.by_cosine]
        .map(|weighted| replicate.map_or(&weighted.whole, |index| &weighted.replicates[index]));
    let in_band =
        |(band, &origin): (usize, &f64)| Lateral::new(&COARSE.timeline, &squared[band], &cosine[band], origin);
    origins.by_band.iter().enumerate().map(in_band).collect()
}

/// Gives a pair the STI of its jackknife, with its error and its ratings.
pub fn set_sti(pair: &mut Pair, jackknife: &Jackknife) {
    let index = jackknife.value.sti;
    pair.measures.sti = index;
    pair.error.sti = jackknife.sti_error();
    pair.sti_rating = index.map(|index| sti::rating(index).to_owned());
    pair.sti_category = index.map(|index| sti::category(index).to_owned());
}

/// All the results of a pair but the ratings of its STI. A summary has no echoes, flutter or decay curves.
pub fn analyse(
    scene: &Scene,
    analyser: &Analyser,
    response: &EnergyResponse,
    source: &Source,
    receiver: &Receiver,
    summary_only: bool,
) -> AnalysedPair {
    let is_noise_computed = scene.crowd.is_some() || scene.noise.as_ref().is_some_and(|noise| noise.is_computed());
    let keep_speech = is_noise_computed || !scene.systems.is_empty() || !scene.lines.is_empty();
    let measured = measure(analyser, response, keep_speech);
    let error = measured.jackknife.error();
    let reflectogram = reflectogram(scene, analyser, response, &measured, &error);
    let MeasuredResponse { jackknife, energy, origin } = &measured;
    let time_origin = origin.map(|origin| origin + response.straight_time());
    let echoes = if summary_only { Echoes::default() } else { echoes::find(&reflectogram, source) };
    let pair = Pair {
        source: source.name.clone(),
        receiver: receiver.name.clone(),
        distance: response.distance,
        direct_visible: response.direct().is_some(),
        time_origin,
        measures: jackknife.value.clone(),
        error,
        range: None,
        sti_rating: None,
        sti_category: None,
        initial_time_gap: reflectogram.initial_time_gap(),
        echo_speech: echoes.speech,
        echo_music: echoes.music,
        flutter: if summary_only { Vec::new() } else { flutter::find(&reflectogram) },
        reflections: reflectogram.reflections(&echoes.heard, summary_only),
        echoes: echoes.heard,
        echo_risk: echoes.risk,
        echo_curve: Unstored(echoes.speech_curve),
        decay: if summary_only { Decay::default() } else { overview(energy) },
        transfer: None,
        response: energy.iter().map(|band| band.iter().map(|&energy| energy as f32).collect()).collect(),
    };
    AnalysedPair { pair, jackknife: measured.jackknife }
}

/// Prepares a response for the search for its reflections and echoes. `error` is that of its measures.
pub fn reflectogram<'a>(
    scene: &'a Scene,
    analyser: &'a Analyser,
    response: &'a EnergyResponse,
    measured: &'a MeasuredResponse,
    error: &Measures,
) -> Reflectogram<'a> {
    let value = &measured.jackknife.value;
    // Without a decay time, the few errors that there are say little of how smooth the response is.
    let errors_tell = value.t_mf.is_some() || error.g.iter().flatten().all(|&error| error < 0.05);
    Reflectogram {
        scene,
        analyser,
        response,
        energy: &measured.energy,
        time_origin: measured.origin.map_or(0.0, |origin| origin + response.straight_time()),
        sampling_error: if errors_tell {
            sampling_error(analyser.bands, analyser.wave_bands, value, error)
        } else {
            f64::INFINITY
        },
    }
}

/// The decay curves and the energy, in the finest round step that shows the first 60 dB in at most 250 steps.
pub fn overview(energy: &Histograms) -> Decay {
    let curves: Vec<Vec<f64>> = energy.iter().map(|band| decay::backward_integral(band)).collect();
    let longest = curves.iter().map(|curve| curve.partition_point(|&remaining| remaining > 1e-6)).max().unwrap_or(0);
    let bins_per_step = [1, 2, 5, 10, 20, 50, 100, 200].into_iter().find(|bins| longest <= 250 * bins).unwrap_or(500);
    let mut decay = Decay { step: bins_per_step as f64 * BIN_WIDTH, energy: Vec::new(), level: Vec::new() };
    for (curve, band) in curves.iter().zip(energy) {
        let mut curve_levels = Vec::new();
        let mut step_energies = Vec::new();
        for (&remaining, step) in curve.iter().step_by(bins_per_step).zip(band.chunks(bins_per_step)) {
            if remaining <= 0.0 || remaining.is_nan() {
                break;
            }
            curve_levels.push(((levels::decibels(remaining) * 1000.0).round() / 1000.0 + 0.0) as f32);
            step_energies.push(step.iter().sum::<f64>() as f32);
        }
        decay.level.push(curve_levels);
        decay.energy.push(step_energies);
    }
    decay
}
