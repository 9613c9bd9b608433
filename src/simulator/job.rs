//! Takes one source and its receivers from round to round, and uses whatever has been kept from the last time.

use std::sync::Arc;

use echogram_rays::{Monitor, ReceivedSound, SourcePaths, Trace};

use super::context::{Context, cancelled, run_round, worst_convergence};
use super::inputs::PairTrace;
use super::pairs::TraceResults;
use super::rounds::Round;
use super::side_traces::{KeptShifts, MainTrace, SideRooms};
use super::similarity::{LossProfile, NEAR, ROUGH};
use super::waves::Bass;
use crate::analysis::analyser::Analyser;
use crate::diagnostics::{Error, Result};
use crate::results::Noise;
use crate::scene::Scene;

/// A kept trace is extended to at most this many times the rays that it needed for its own losses.
const MAX_EXTENSION: u64 = 4;

/// What is kept of a trace from one simulation to the next. It stays valid if a simulation is cancelled.
#[derive(Default)]
pub struct KeptTrace {
    paths: Option<Arc<SourcePaths>>,
    rays: Option<KeptRays>,
    /// They are forgotten with the rays.
    shifts: Option<KeptShifts>,
}

struct KeptRays {
    trace: Trace,
    traced_losses: LossProfile,
    /// The rounds that were recorded for the trace's own losses. Later ones were added for other losses.
    first_rounds: usize,
    /// The rays that it needed for its own losses.
    first_rays: u64,
}

/// What all the jobs of one simulation are told.
pub struct JobSettings<'a> {
    pub context: &'a Context<'a>,
    pub losses: LossProfile,
    /// The background noise that STI is first worked out for.
    pub background_noise: Option<Noise>,
    /// The memory that each job may record its rays in, if they are recorded.
    pub recording_bytes: Option<usize>,
    /// Whether someone looks at the results of each round, so that rough ones are of use.
    pub is_watched: bool,
    /// There are none unless the ranges are wanted.
    pub side_rooms: Option<SideRooms>,
}

#[derive(Clone, Copy)]
enum Phase {
    NotStarted,
    /// Kept rays of rather different losses have been weighed, to have something to show.
    Previewed,
    /// This many rounds of the kept rays have been weighed.
    Reweighed(usize),
    /// New rays are being traced.
    Tracing,
    Done,
}

pub struct Job<'a> {
    settings: &'a JobSettings<'a>,
    wanted: &'a PairTrace,
    kept: &'a mut KeptTrace,
    phase: Phase,
    /// What has arrived after the last round, and in which bands it dies away.
    received: Option<(ReceivedSound, Vec<bool>)>,
    /// The analysis of that, once it has been asked for.
    results: Option<TraceResults>,
}

impl<'a> Job<'a> {
    pub fn new(settings: &'a JobSettings<'a>, wanted: &'a PairTrace, kept: &'a mut KeptTrace) -> Self {
        Self { settings, wanted, kept, phase: Phase::NotStarted, received: None, results: None }
    }

    /// Does one more round, and says whether there was one to do.
    pub fn advance(&mut self, monitor: Monitor) -> Result<bool> {
        self.phase = match self.phase {
            Phase::NotStarted => self.start(monitor)?,
            Phase::Previewed => self.start_new_trace(monitor)?,
            Phase::Reweighed(rounds) => self.refine_reweighed(rounds, monitor)?,
            Phase::Tracing => self.trace_round(monitor)?,
            Phase::Done => Phase::Done,
        };
        monitor.check().map_err(cancelled)?;
        Ok(!matches!(self.phase, Phase::Done))
    }

    /// The results of the rays alone after the last round. There must have been one.
    pub fn results(&mut self, monitor: Monitor) -> Result<&TraceResults> {
        let results = match self.results.take() {
            Some(results) => results,
            None => self.analyse(&Bass::default(), monitor)?,
        };
        Ok(self.results.insert(results))
    }

    /// Solves the wave bands, and returns the results of those together with the rays, and what the ranges need.
    pub fn finish(&mut self, monitor: Monitor) -> Result<TraceResults> {
        let bass = self.settings.context.bass(self.wanted, monitor)?;
        let mut results = match self.results.take() {
            Some(results) if bass.bands.is_empty() => results,
            _ => self.analyse(&bass, monitor)?,
        };
        if let Some(side_rooms) = &self.settings.side_rooms {
            let kept = match self.kept.shifts.take() {
                Some(kept) if side_rooms.can_use(&kept) => kept,
                _ => self.trace_sides(side_rooms, &results, monitor.without_progress())?,
            };
            results.shifts.clone_from(&self.kept.shifts.insert(kept).shifts);
        }
        Ok(results)
    }

    fn trace_sides(&self, side_rooms: &SideRooms, results: &TraceResults, monitor: Monitor) -> Result<KeptShifts> {
        let (sound, dies_away) = self.received.as_ref().expect("a job has had a round before it is finished");
        let JobSettings { context: Context { scene, .. }, background_noise, .. } = self.settings;
        let source = &scene.sources[self.wanted.source];
        let analyser = Analyser::new(scene, source, background_noise.as_ref(), dies_away.clone());
        let sampling_error = results.convergence.sampling_error;
        side_rooms.trace(&MainTrace { sound, analyser: &analyser, pairs: &results.pairs, sampling_error }, monitor)
    }

    fn analyse(&self, bass: &Bass, monitor: Monitor) -> Result<TraceResults> {
        let (sound, dies_away) = self.received.as_ref().expect("a job has had a round before it is read");
        let JobSettings { context, background_noise, .. } = self.settings;
        TraceResults::analyse(context, self.wanted, sound, dies_away, bass, background_noise.as_ref(), monitor)
    }

    fn start(&mut self, monitor: Monitor) -> Result<Phase> {
        let is_usable = |rays: &&KeptRays| rays.first_rounds > 0 && !rays.trace.dies_away().contains(&false);
        if let Some(KeptRays { traced_losses, first_rounds, .. }) = self.kept.rays.as_ref().filter(is_usable) {
            let rounds = *first_rounds;
            if traced_losses.reaches(&self.settings.losses, &NEAR) {
                self.reweigh(rounds);
                return Ok(Phase::Reweighed(rounds));
            }
            if self.settings.is_watched && traced_losses.reaches(&self.settings.losses, &ROUGH) {
                self.reweigh(rounds);
                return Ok(Phase::Previewed);
            }
        }
        self.start_new_trace(monitor)
    }

    fn reweigh(&mut self, rounds: usize) {
        let context = self.settings.context;
        self.results = None;
        self.received = self.kept.rays.as_ref().map(|KeptRays { trace, .. }| {
            (trace.reweigh(&context.losses, rounds, context.mode.response_options()), trace.dies_away())
        });
    }

    /// If the weighed rays are too few, it weighs more of those that are kept, or adds to them, or else starts anew.
    fn refine_reweighed(&mut self, rounds: usize, monitor: Monitor) -> Result<Phase> {
        let stop = self.wanted.stop;
        let results = self.results(monitor)?;
        let Some(round) = Round::next(stop, results.counts.rays, &mut || results.convergence) else {
            return Ok(Phase::Done);
        };
        let Some(KeptRays { trace, first_rays, .. }) = &mut self.kept.rays else {
            return self.start_new_trace(monitor);
        };
        if rounds == trace.recorded_rounds()
            && round.rays_after <= MAX_EXTENSION * *first_rays
            && trace.can_record(round.rays())
        {
            run_round(trace, round, None, monitor)?;
        }
        let all_rounds = trace.recorded_rounds();
        if all_rounds == rounds {
            return self.start_new_trace(monitor);
        }
        self.reweigh(all_rounds);
        Ok(Phase::Reweighed(all_rounds))
    }

    /// Prepares a trace for this scene's own losses, and does its first round.
    fn start_new_trace(&mut self, monitor: Monitor) -> Result<Phase> {
        let Context { scene, room, losses, mode, .. } = self.settings.context;
        let paths = match &self.kept.paths {
            Some(paths) => paths.clone(),
            None => Arc::new(SourcePaths::find(room.clone(), self.wanted.inputs.clone(), monitor).map_err(cancelled)?),
        };
        self.kept.paths = Some(paths.clone());
        self.kept.shifts = None;
        let mut trace = Trace::new(paths, losses.clone(), monitor).map_err(cancelled)?;
        if !trace.dies_away().contains(&true) {
            return Err(never_decays(scene, self.wanted.source));
        }
        if let Some(max_bytes) = self.settings.recording_bytes {
            // Any label's absorption may change by itself, so each is a group.
            let groups: Vec<Option<u32>> = (0..scene.surfaces.len() as u32).map(Some).collect();
            trace = trace.recorded(&groups, max_bytes);
        }
        self.received = Some((trace.start_receiving(mode.response_options()), trace.dies_away()));
        self.kept.rays =
            Some(KeptRays { trace, traced_losses: self.settings.losses.clone(), first_rounds: 0, first_rays: 0 });
        self.trace_round(monitor)
    }

    fn trace_round(&mut self, monitor: Monitor) -> Result<Phase> {
        let (Some(kept), Some((sound, dies_away))) = (&mut self.kept.rays, &mut self.received) else {
            return Ok(Phase::Done);
        };
        let scene = self.settings.context.scene;
        let analyser = Analyser::new(scene, &scene.sources[self.wanted.source], None, dies_away.clone());
        let next =
            Round::next(self.wanted.stop, kept.trace.rays(), &mut || worst_convergence(sound, &analyser, monitor));
        let Some(round) = next else { return Ok(Phase::Done) };
        self.results = None;
        run_round(&mut kept.trace, round, Some(sound), monitor)?;
        kept.first_rounds = kept.trace.recorded_rounds();
        kept.first_rays = kept.trace.rays();
        Ok(Phase::Tracing)
    }
}

/// Makes the error for a source whose sound dies away in no band.
pub fn never_decays(scene: &Scene, source: usize) -> Error {
    Error::input(format!(
        "{}: materials: the sound of source {} never decays, or takes over a minute in every band; give the surfaces \
         some absorption, and some scattering if sound can avoid the absorbing ones",
        scene.file, scene.sources[source].name
    ))
}
