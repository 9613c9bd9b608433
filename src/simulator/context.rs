//! What all the traces of one scene have in common.

use std::sync::Arc;

use echogram_geometry::parallel;
use echogram_rays::{Cancelled, Losses, Monitor, ReceivedSound, SourcePaths, Trace, TraceInputs, TraceRoom};

use super::inputs::{self, PairTrace};
use super::options::RunMode;
use super::rounds::{Round, after_rays};
use super::waves::{Bass, WaveSolver};
use crate::analysis::analyser::Analyser;
use crate::analysis::pairs;
use crate::analysis::precision::Convergence;
use crate::diagnostics::{Error, Result};
use crate::scene::{Scene, StopCriterion};

pub struct Context<'a> {
    pub scene: &'a Scene,
    pub room: Arc<TraceRoom>,
    pub losses: Losses,
    pub waves: Arc<WaveSolver>,
    pub mode: RunMode,
}

/// Says how near the sound so far is to the precision. It is also told in which bands the sound dies away.
pub type JudgeConvergence<'a> = &'a dyn Fn(&ReceivedSound, &[bool]) -> Convergence;

/// A trace that has run to its end.
pub struct FinishedTrace {
    pub sound: ReceivedSound,
    /// For each band, whether its sound dies away.
    pub dies_away: Vec<bool>,
}

impl<'a> Context<'a> {
    pub fn new(scene: &'a Scene, room: Arc<TraceRoom>, waves: Arc<WaveSolver>, mode: RunMode) -> Self {
        Self { scene, room, losses: inputs::losses(scene), waves, mode }
    }

    /// The share of the work on a source that its rays seem to take. Its waves take the rest.
    pub fn share_of_rays(&self) -> f64 {
        0.4f64.powi(self.scene.wave_bands.indices.len().min(4) as i32)
    }

    /// Solves the wave bands for the source and the receivers of a trace.
    pub fn bass(&self, trace: &PairTrace, monitor: Monitor) -> Result<Bass> {
        let solve = if self.mode.keep_directions { WaveSolver::bass_with_directions } else { WaveSolver::bass };
        solve(&self.waves, self.scene, trace.source, &trace.inputs.receivers, monitor)
    }

    /// Runs a trace that is not kept, round after round, until it may stop.
    pub fn trace(
        &self,
        inputs: TraceInputs,
        stop: StopCriterion,
        judge: JudgeConvergence,
        monitor: Monitor,
    ) -> Result<FinishedTrace> {
        let paths = SourcePaths::find(self.room.clone(), inputs, monitor).map_err(cancelled)?;
        let mut trace = Trace::new(Arc::new(paths), self.losses.clone(), monitor).map_err(cancelled)?;
        let dies_away = trace.dies_away();
        let mut sound = trace.start_receiving(self.mode.response_options());
        while let Some(round) = Round::next(stop, trace.rays(), &mut || judge(&sound, &dies_away)) {
            run_round(&mut trace, round, Some(&mut sound), monitor)?;
        }
        monitor.check().map_err(cancelled)?;
        Ok(FinishedTrace { sound, dies_away })
    }
}

/// Traces one round, and reports its progress as a share of the whole trace.
pub fn run_round(trace: &mut Trace, round: Round, sound: Option<&mut ReceivedSound>, monitor: Monitor) -> Result<()> {
    let progress = |share: f64| monitor.report(round.share_of_trace(share));
    trace.run(round.rays(), sound, monitor.with_progress(&progress)).map_err(cancelled)
}

/// How near the worst of the receivers is to the precision. It means nothing once the work has been cancelled.
pub fn worst_convergence(sound: &ReceivedSound, analyser: &Analyser, monitor: Monitor) -> Convergence {
    let at_receiver = |receiver: usize| pairs::convergence(&sound.omnidirectional_response(receiver), analyser);
    let each = for_each_receiver(sound, &at_receiver, monitor).unwrap_or_default();
    after_rays(each.into_iter().fold(Convergence::default(), Convergence::worse), sound.counts)
}

/// Works something out for each receiver of a trace, on all threads.
pub fn for_each_receiver<T: Send>(
    sound: &ReceivedSound,
    work: &(dyn Fn(usize) -> T + Sync),
    monitor: Monitor,
) -> Result<Vec<T>> {
    parallel::try_map(sound.receiver_count(), &|receiver| monitor.check().map(|()| work(receiver))).map_err(cancelled)
}

/// Turns the solver's sign of cancelling into an error. A `From` would put the solver's type into the public interface.
pub fn cancelled(_: Cancelled) -> Error {
    Error::cancelled()
}
