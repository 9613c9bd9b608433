//! The results of every source at every receiver, gathered from the traces.

use echogram_metrics::response::EnergyResponse;
use echogram_metrics::response::field::SoundField;
use echogram_metrics::response::pressure::PressureSpectrum;
use echogram_rays::{Monitor, RayCounts, ReceivedSound};

use super::context::{Context, for_each_receiver};
use super::inputs::PairTrace;
use super::rounds::after_rays;
use super::waves::{Bass, WaveFindings};
use crate::analysis::analyser::{Analyser, noise_by_octave};
use crate::analysis::averages;
use crate::analysis::jackknife::Jackknife;
use crate::analysis::pairs::{self, AnalysedPair};
use crate::analysis::precision::{Convergence, sampling_error};
use crate::diagnostics::{Error, Result};
use crate::estimates;
use crate::ranges::Shifts;
use crate::results::{Estimates, Noise, Pair};
use crate::scene::{LARGE_LEAK, Scene, largest_leak};

/// All that the waveform of one pair is made from.
#[derive(Clone, Default)]
pub struct PairSound {
    pub rays: SoundField,
    /// The bands in which waves take the place of the rays.
    pub waves: Vec<SolvedPressure>,
}

/// The sound in a band that waves solved. It holds only in that band and near it.
#[derive(Clone)]
pub struct SolvedPressure {
    /// The index of the band.
    pub band: usize,
    /// The pressure, and then a figure of eight to the left, one upwards and one forwards.
    pub spectra: Vec<PressureSpectrum>,
}

impl PairSound {
    pub(super) fn new(sound: &ReceivedSound, bass: &Bass, receiver: usize) -> Self {
        let mut waves = Vec::new();
        for band in &bass.bands {
            waves.push(SolvedPressure { band: band.index, spectra: band.solution.recording.spectra(receiver) });
        }
        Self { rays: sound.sound_field(receiver), waves }
    }
}

/// What one trace gives its receivers.
#[derive(Clone)]
pub struct TraceResults {
    /// One for each receiver of the trace.
    pub pairs: Vec<AnalysedPair>,
    /// One for each receiver too, once the side traces have given them.
    pub shifts: Vec<Shifts>,
    /// One for each receiver too, if directions are kept.
    fields: Vec<PairSound>,
    dies_away: Vec<bool>,
    wave_findings: WaveFindings,
    pub counts: RayCounts,
    /// That of the worst pair.
    pub convergence: Convergence,
}

impl TraceResults {
    pub fn analyse(
        context: &Context,
        trace: &PairTrace,
        sound: &ReceivedSound,
        dies_away: &[bool],
        bass: &Bass,
        background_noise: Option<&Noise>,
        monitor: Monitor,
    ) -> Result<Self> {
        let Context { scene, mode, .. } = *context;
        let source = &scene.sources[trace.source];
        let dies_away = bass.dies_away(dies_away);
        let analyser = Analyser::new(scene, source, background_noise, dies_away.clone());
        let analyse = |index: usize| {
            let receiver = &scene.receivers[trace.receivers[index]];
            let response = bass.join(index, sound.response(index));
            let mut analysed = pairs::analyse(scene, &analyser, &response, source, receiver, mode.summary_only);
            if !mode.summary_only {
                analysed.pair.transfer = bass.transfer(index);
            }
            analysed
        };
        let pairs = for_each_receiver(sound, &analyse, monitor)?;
        let mut convergence = Convergence::default();
        for AnalysedPair { pair, jackknife } in &pairs {
            convergence = convergence.worse(Convergence {
                sampling_error: sampling_error(&scene.bands, &scene.wave_bands.indices, &pair.measures, &pair.error),
                lacks_values: jackknife.lacks(&jackknife.value.t30),
            });
        }
        let convergence = after_rays(convergence, sound.counts);
        let field_count = if mode.keep_directions { pairs.len() } else { 0 };
        let fields = (0..field_count).map(|index| PairSound::new(sound, bass, index)).collect();
        let wave_findings = WaveFindings::new(scene, bass, &pair_indices(scene, trace), !mode.skip_modes);
        Ok(Self { pairs, shifts: Vec::new(), fields, dies_away, wave_findings, counts: sound.counts, convergence })
    }
}

/// Every pair of a scene, by source and then by receiver.
pub struct ScenePairs {
    pub pairs: Vec<Pair>,
    /// The measures of each pair, with the replicates that give their errors.
    pub jackknives: Vec<Jackknife>,
    /// How the shared doubts move each pair's measures. All are `None` unless the ranges are wanted.
    pub shifts: Vec<Option<Shifts>>,
    /// One for each pair, if directions are kept.
    pub fields: Vec<PairSound>,
    /// Those of all the traces together.
    pub counts: RayCounts,
    /// For each band, whether the sound of every source dies away.
    pub dies_away: Vec<bool>,
    pub wave_findings: WaveFindings,
}

impl ScenePairs {
    /// A pair that no trace has is silent, since no sound can get from its source to its receiver.
    pub fn gather(context: &Context, traces: &[PairTrace], results: Vec<TraceResults>) -> Self {
        let scene = context.scene;
        let pair_count = scene.sources.len() * scene.receivers.len();
        let mut all = Self {
            pairs: Vec::new(),
            jackknives: Vec::new(),
            shifts: vec![None; pair_count],
            fields: vec![PairSound::default(); if context.mode.keep_directions { pair_count } else { 0 }],
            counts: RayCounts::default(),
            dies_away: vec![true; scene.bands.len()],
            wave_findings: WaveFindings::default(),
        };
        let mut analysed: Vec<Option<AnalysedPair>> = vec![None; pair_count];
        for (trace, results) in traces.iter().zip(results) {
            let indices = pair_indices(scene, trace);
            for (&index, pair) in indices.iter().zip(results.pairs) {
                analysed[index] = Some(pair);
            }
            for (&index, shifts) in indices.iter().zip(results.shifts) {
                all.shifts[index] = Some(shifts);
            }
            for (&index, field) in indices.iter().zip(results.fields) {
                all.fields[index] = field;
            }
            for (in_all, in_trace) in all.dies_away.iter_mut().zip(results.dies_away) {
                *in_all &= in_trace;
            }
            all.wave_findings.merge(results.wave_findings);
            all.counts.rays += results.counts.rays;
            all.counts.emitted_copies += results.counts.emitted_copies;
            all.counts.bounces += results.counts.bounces;
            all.counts.lost_energy = all.counts.lost_energy.max(results.counts.lost_energy);
        }
        for (index, analysed) in analysed.into_iter().enumerate() {
            let AnalysedPair { pair, jackknife } = analysed.unwrap_or_else(|| silent_pair(context, index));
            all.pairs.push(pair);
            all.jackknives.push(jackknife);
        }
        all
    }

    pub fn refuse_leaks(&self, scene: &Scene) -> Result<()> {
        refuse_leaks(scene, self.counts.lost_energy)
    }

    /// Works out the background noise with the traced reverberation, and then each pair's STI in that noise.
    pub fn apply_background_noise(&mut self, scene: &Scene, estimates: &Estimates) -> Option<Noise> {
        let values: Vec<_> = self.jackknives.iter().map(|jackknife| &jackknife.value).collect();
        let traced = averages::mean_measures(&values).t30;
        let times: Vec<Option<f64>> =
            traced.iter().zip(&estimates.sabine.t).map(|(traced, sabine)| traced.or(*sabine)).collect();
        let basis = if traced.contains(&None) {
            "the traced T30, or Sabine's time where there is none"
        } else {
            "the traced T30"
        };
        let noise = estimates::background_noise(scene, &times, basis);
        self.update_sti(scene, noise.as_ref());
        noise
    }

    /// Works out each pair's STI in some noise.
    pub fn update_sti(&mut self, scene: &Scene, noise: Option<&Noise>) {
        let by_octave = noise_by_octave(&scene.bands, noise);
        for (pair, jackknife) in self.pairs.iter_mut().zip(&mut self.jackknives) {
            jackknife.update_sti(&by_octave);
            pairs::set_sti(pair, jackknife);
        }
    }
}

/// Refuses a closed room that loses too large a share of its sound.
pub fn refuse_leaks(scene: &Scene, lost_energy: f64) -> Result<()> {
    if lost_energy <= LARGE_LEAK || scene.room.open {
        return Ok(());
    }
    Err(Error::input(format!(
        "{}: geometry: the room has a large leak: {:.0} % of the sound leaves it.{} Close the model, or set \
         geometry.open = true if it is meant to be open; a check of the scene lists the gaps",
        scene.file,
        100.0 * lost_energy,
        largest_leak(&scene.room)
    )))
}

/// Returns the index among the scene's pairs for each receiver of a trace.
fn pair_indices(scene: &Scene, trace: &PairTrace) -> Vec<usize> {
    trace.receivers.iter().map(|receiver| trace.source * scene.receivers.len() + receiver).collect()
}

fn silent_pair(context: &Context, index: usize) -> AnalysedPair {
    let Context { scene, mode, .. } = *context;
    let source = &scene.sources[index / scene.receivers.len()];
    let receiver = &scene.receivers[index % scene.receivers.len()];
    let distance = source.position.distance(receiver.position);
    let response = EnergyResponse::silent(distance, scene.air.sound_speed(), scene.bands.len(), mode.replicates());
    let analyser = Analyser::new(scene, source, None, vec![true; scene.bands.len()]);
    pairs::analyse(scene, &analyser, &response, source, receiver, mode.summary_only)
}
