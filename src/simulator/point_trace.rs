//! Traces one source to many points, and lets each point go as soon as it has the precision.
//!
//! The few worst seats of a hall need many times the rays that the others do. Most of the cost is in counting the rays at
//! the points, so the later rounds are cheap once they serve only those few.

use std::sync::Arc;

use echogram_geometry::parallel;
use echogram_geometry::sorting::sort_ascending;
use echogram_rays::{Monitor, ReceivedSound, SourcePaths, Trace, TraceInputs};

use super::context::{Context, cancelled, for_each_receiver};
use super::options::RunMode;
use super::rounds::{Round, after_rays};
use crate::analysis::analyser::Analyser;
use crate::analysis::pairs;
use crate::analysis::precision::Convergence;
use crate::diagnostics::Result;
use crate::scene::StopCriterion;

/// This many of the points tell how many rays are needed before all of them are read.
const SAMPLE_POINTS: usize = 24;
/// The rounds are sized for the point that this share of the others are more precise than.
const TYPICAL_SHARE: f64 = 0.75;
/// That point is brought this many times below the error that is allowed. So few points pass only because their error
/// came out small by chance, and few have to be read twice.
const MARGIN: f64 = 1.2;
/// Counting the rays at this many points takes about as long as tracing them. Only the progress depends on it.
const POINTS_PER_TRACING: f64 = 250.0;

/// Reads one receiver of the sound, which is the point with the last index. It also says how precise that is.
pub type ReadPoint<'a, T> = &'a (dyn Fn(&ReceivedSound, usize, usize) -> (T, Convergence) + Sync);

pub struct PointTrace {
    trace: Trace,
    sound: ReceivedSound,
    stop: StopCriterion,
    /// For each receiver of the sound, the index of its point.
    points: Vec<usize>,
    /// In units of the tracing of one ray.
    work_done: f64,
}

impl PointTrace {
    pub fn new(context: &Context, inputs: TraceInputs, stop: StopCriterion, monitor: Monitor) -> Result<Self> {
        let point_count = inputs.receivers.len();
        let paths = SourcePaths::find(context.room.clone(), inputs, monitor).map_err(cancelled)?;
        let trace = Trace::new(Arc::new(paths), context.losses.clone(), monitor).map_err(cancelled)?;
        let sound = trace.start_receiving(RunMode::MAP_RESPONSES);
        Ok(Self { trace, sound, stop, points: (0..point_count).collect(), work_done: 0.0 })
    }

    pub fn dies_away(&self) -> Vec<bool> {
        self.trace.dies_away()
    }

    /// Returns what is read at each point. `analyser` is for the sound of the rays alone.
    pub fn run<T: Send>(mut self, analyser: &Analyser, read: ReadPoint<T>, monitor: Monitor) -> Result<Vec<T>> {
        let mut readings: Vec<Option<T>> = self.points.iter().map(|_| None).collect();
        // How precise some of the points are, or all that are left.
        let mut convergences = Vec::new();
        while let Some(round) = Round::next(self.stop, self.trace.rays(), &mut || {
            convergences = self.sample(analyser);
            typical(&mut convergences)
        }) {
            self.run_round(round, &convergences, monitor)?;
        }
        loop {
            let read_receiver = |receiver: usize| read(&self.sound, receiver, self.points[receiver]);
            let mut unfinished = Vec::new();
            convergences.clear();
            for (receiver, (reading, convergence)) in
                for_each_receiver(&self.sound, &read_receiver, monitor)?.into_iter().enumerate()
            {
                readings[self.points[receiver]] = Some(reading);
                let convergence = after_rays(convergence, self.sound.counts);
                if self.next_round(convergence).is_some() {
                    unfinished.push(receiver);
                    convergences.push(convergence);
                }
            }
            let Some(round) = self.next_round(typical(&mut convergences)).filter(|_| !unfinished.is_empty()) else {
                return Ok(readings.into_iter().flatten().collect());
            };
            self.trace.keep_receivers(&unfinished, &mut self.sound);
            self.points = unfinished.iter().map(|&receiver| self.points[receiver]).collect();
            self.run_round(round, &convergences, monitor)?;
        }
    }

    fn next_round(&self, convergence: Convergence) -> Option<Round> {
        Round::next(self.stop, self.trace.rays(), &mut || convergence)
    }

    /// The progress allows for the rays that the worst of `convergences` will need after this round.
    fn run_round(&mut self, round: Round, convergences: &[Convergence], monitor: Monitor) -> Result<()> {
        let worst = convergences.iter().copied().fold(Convergence::default(), Convergence::worse);
        let rays_for_worst = self.next_round(worst).map_or(0, |round| round.rays_expected);
        let work_per_ray = 1.0 + self.points.len() as f64 / POINTS_PER_TRACING;
        let work = round.rays() as f64 * work_per_ray;
        let work_after = round.rays_expected.saturating_sub(round.rays_after) as f64 * work_per_ray
            + rays_for_worst.saturating_sub(round.rays_expected) as f64;
        let work_before = self.work_done;
        self.work_done += work;
        let progress = |share: f64| monitor.report((work_before + share * work) / (work_before + work + work_after));
        self.trace.run(round.rays(), Some(&mut self.sound), monitor.with_progress(&progress)).map_err(cancelled)
    }

    fn sample(&self, analyser: &Analyser) -> Vec<Convergence> {
        let count = self.points.len().min(SAMPLE_POINTS);
        let at_point = |index: usize| {
            let response = self.sound.omnidirectional_response(index * self.points.len() / count);
            after_rays(pairs::convergence(&response, analyser), self.sound.counts)
        };
        parallel::map(count, &at_point)
    }
}

/// Returns what the next round is to be sized for, with the margin in it.
fn typical(convergences: &mut [Convergence]) -> Convergence {
    sort_ascending(convergences, &|point| if point.lacks_values { f64::MAX } else { point.sampling_error });
    let typical = convergences.get((TYPICAL_SHARE * convergences.len() as f64) as usize).copied().unwrap_or_default();
    Convergence { sampling_error: MARGIN * typical.sampling_error, ..typical }
}
