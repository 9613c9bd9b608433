//! Finds the echoes of a response, and how near it comes to having one.

use std::ops::Range;

use echogram_acoustics::bands::Band;
use echogram_acoustics::levels;
use echogram_metrics::echo::criterion::{self, Criterion, MUSIC, Pulse, SPEECH};
use echogram_metrics::echo::{self, Peak};
use echogram_metrics::response::{BIN_WIDTH, DiscretePath, Histograms, Sampling, coarse_bin};

use super::focus::{self, Focus};
use super::jackknife::{WithError, standard_error};
use super::reflections::{Reflectogram, middle_octaves};
use crate::results::Echo;
use crate::scene::Source;

/// A path gives an echo its delay and its surfaces only if it brings more than this share of the echo's energy.
const MIN_SHARE_OF_ECHO: f64 = 0.1;
/// A response hides no echo in its noise if its sampling error is under this many just-noticeable differences.
const MAX_SAMPLING_ERROR: f64 = 0.6;
/// Nor does it if its late bins have less than this relative error. A dead room may have that, and no sure decay time.
const MAX_LATE_ERROR: f64 = 0.25;
/// A peak is believed if it stands this many standard errors above the decay. One ray alone stands one above it.
const MIN_STANDARD_ERRORS: f64 = 3.0;
/// The risk of a peak that is not believed is at most this, dB.
const MAX_DOUBTFUL_RISK: f64 = -1.0;
/// The criterion is followed for at least the first of these times, and at most for the second, ms.
const CRITERION_SPAN: [usize; 2] = [150, 1500];

#[derive(Clone, Default)]
pub struct Echoes {
    /// The late peaks that are heard as echoes, earliest first.
    pub heard: Vec<Echo>,
    /// The highest risk of any peak, dB. A coarsely sampled response has none, unless it has an echo.
    pub risk: Option<f64>,
    /// The highest late value of the criterion for speech. There is none if the response is silent or coarsely sampled.
    pub speech: Option<f64>,
    /// The same for music.
    pub music: Option<f64>,
    /// The criterion for speech at the end of each millisecond.
    pub speech_curve: Vec<f64>,
}

pub fn find(reflectogram: &Reflectogram, source: &Source) -> Echoes {
    let middle_energy = reflectogram.energy_in(&middle_octaves());
    if !middle_energy.iter().any(|&energy| energy > 0.0) {
        return Echoes::default();
    }
    let peaks = echo::peaks(&middle_energy);
    let is_well_sampled = reflectogram.sampling_error < MAX_SAMPLING_ERROR || has_smooth_late_sound(reflectogram);
    let last_audible = peaks.iter().rfind(|peak| peak.level >= echo::AUDIBLE).map_or(0, |peak| peak.bins.end);
    let bin_count = (last_audible + 2 * MUSIC.window).clamp(CRITERION_SPAN[0], CRITERION_SPAN[1]);
    let [speech, music] = if is_well_sampled {
        let foci = focus::find(reflectogram, source.position - reflectogram.scene.room.model.origin);
        [&SPEECH, &MUSIC].map(|criterion| criterion_curve(reflectogram, &foci, criterion, bin_count))
    } else {
        Default::default()
    };

    let mut heard = Vec::new();
    let mut highest_risk = echo::LEAST_RISK;
    for peak in &peaks {
        let for_speech = SPEECH.value_at(&speech, peak);
        let for_music = MUSIC.value_at(&music, peak);
        let mut risk = peak.risk(criterion::share_of_limits(for_speech, for_music));
        if risk > MAX_DOUBTFUL_RISK && !is_believed(reflectogram, peak) {
            risk = MAX_DOUBTFUL_RISK;
        }
        if risk >= 0.0 {
            heard.push(Echo { risk, speech: for_speech, music: for_music, ..describe(reflectogram, peak) });
        }
        highest_risk = highest_risk.max(risk);
    }
    Echoes {
        risk: (is_well_sampled || !heard.is_empty()).then_some(highest_risk),
        heard,
        speech: SPEECH.late_part(&speech).iter().copied().reduce(f64::max),
        music: MUSIC.late_part(&music).iter().copied().reduce(f64::max),
        speech_curve: speech,
    }
}

/// Returns a criterion at the end of each of the first `bin_count` milliseconds. A silent response has none.
fn criterion_curve(reflectogram: &Reflectogram, foci: &[Focus], criterion: &Criterion, bin_count: usize) -> Vec<f64> {
    let Reflectogram { response, analyser, time_origin, .. } = reflectogram;
    let octaves: Vec<Band> = criterion.octaves.iter().map(|&hertz| Band::hz(hertz)).collect();
    let skipped_bins = ((time_origin - response.straight_time()) / BIN_WIDTH).round() as usize;
    let mut diffuse = vec![0.0; bin_count];
    for band in reflectogram.bands_within(&octaves).filter(|&band| analyser.dies_away(band)) {
        for (bin, energy) in response.sampled[band].iter().enumerate().take(skipped_bins + bin_count) {
            diffuse[bin.saturating_sub(skipped_bins)] += energy;
        }
    }
    // In a band that waves solved, the sampled part is all the sound.
    let mut ray_bands: Vec<usize> = reflectogram.bands_within(&octaves).collect();
    ray_bands.retain(|band| analyser.dies_away(*band) && !analyser.wave_bands.contains(band));
    let pulse =
        |path: &DiscretePath, energy: f64| Pulse { delay: reflectogram.delay(path).max(0.0) / BIN_WIDTH, energy };
    let mut pulses = Vec::new();
    let mut pulses_of_foci = Vec::new();
    for focus in foci.iter().filter(|_| !ray_bands.is_empty()) {
        let excess = octaves.iter().map(|&octave| focus.excess(reflectogram, octave)).sum();
        pulses_of_foci.push(pulse(focus.first_path(), excess));
    }
    for path in response.paths.iter().filter(|path| !path.is_sampled) {
        let energy = ray_bands.iter().map(|&band| path.energy[band]).sum();
        match foci.iter().zip(&mut pulses_of_foci).find(|(focus, _)| focus.starts_with(path)) {
            Some((_, of_focus)) => of_focus.energy += energy,
            None => pulses.push(pulse(path, energy)),
        }
    }
    pulses.extend(pulses_of_foci);
    let has_sound = diffuse.iter().chain(pulses.iter().map(|pulse| &pulse.energy)).any(|&energy| energy > 0.0);
    criterion.curve(&pulses, &diffuse, if has_sound { bin_count } else { 0 })
}

/// Whether a peak is more than the chance of the rays.
fn is_believed(reflectogram: &Reflectogram, peak: &Peak) -> bool {
    let response = reflectogram.response;
    let skipped_bins = ((reflectogram.time_origin - response.straight_time()) / BIN_WIDTH).round() as usize;
    let last_bin = response.fine_bin_count() - 1;
    let [first, last] = [peak.bins.start, peak.bins.end - 1].map(|bin| coarse_bin((bin + skipped_bins).min(last_bin)));
    let error = energy_in_coarse_bins(reflectogram, first..last + 1).error;
    peak.energy * (1.0 - levels::ratio(-peak.prominence)) >= MIN_STANDARD_ERRORS * error
}

fn has_smooth_late_sound(reflectogram: &Reflectogram) -> bool {
    let response = reflectogram.response;
    let mut sum = WithError { value: 0.0, error: 0.0 };
    for bin in coarse_bin(echo::EARLIEST)..response.coarse.whole[0].len() {
        let energy = energy_in_coarse_bins(reflectogram, bin..bin + 1);
        sum.value += energy.value;
        sum.error += energy.error;
    }
    let is_scant = |band: usize| matches!(response.sampling[band], Sampling::Scant { .. });
    sum.error <= MAX_LATE_ERROR * sum.value && !reflectogram.bands_within(&middle_octaves()).any(is_scant)
}

/// Returns the energy of the middle octaves in some coarse bins.
fn energy_in_coarse_bins(reflectogram: &Reflectogram, bins: Range<usize>) -> WithError<f64> {
    let coarse = &reflectogram.response.coarse;
    let bands: Vec<usize> = reflectogram.bands_within(&middle_octaves()).collect();
    let energy_of = |histograms: &Histograms| -> f64 {
        bands.iter().flat_map(|&band| histograms[band].iter().take(bins.end).skip(bins.start)).sum()
    };
    let error = standard_error(coarse.replicates.iter().map(|replicate| Some(energy_of(replicate))));
    WithError { value: energy_of(&coarse.whole), error: error.unwrap_or(0.0) }
}

/// Describes a peak, and names the exact path that causes it if there is one.
fn describe(reflectogram: &Reflectogram, peak: &Peak) -> Echo {
    let response = reflectogram.response;
    let peak_delay = peak.delay * BIN_WIDTH;
    let energy_of = |path: &DiscretePath| reflectogram.path_energy(path, &middle_octaves());
    let paths_in_peak = response.paths.iter().filter(|path| reflectogram.is_heard_at(path, peak_delay));
    let strongest = paths_in_peak.max_by(|a, b| energy_of(a).total_cmp(&energy_of(b)));
    let cause = strongest.filter(|path| energy_of(path) > MIN_SHARE_OF_ECHO * peak.energy);
    let direct_energy = response.direct().map(energy_of).filter(|&energy| energy > 0.0);
    Echo {
        delay: cause.map_or(peak_delay, |path| reflectogram.delay(path)),
        level: peak.level,
        prominence: peak.prominence,
        over_direct: direct_energy.map(|direct| levels::decibels(peak.energy / direct)),
        surfaces: cause.map(|path| reflectogram.surfaces_met(path)).unwrap_or_default(),
        ..Echo::default()
    }
}
