//! One trace that serves a family of scenes.
//!
//! Rays are traced in rounds whose sizes are fixed in advance, and each scene takes as many rounds as it needs. So its
//! result is the same whichever of the others are worked out with it, and a study may be shared out in any way.

use std::ops::RangeInclusive;
use std::sync::Arc;

use echogram_geometry::parallel;
use echogram_rays::{Losses, Monitor, SourcePaths, Trace, TraceRoom};

use super::assemble::{ReplicatedResults, summarise};
use super::context::{Context, worst_convergence};
use super::inputs::{self, PairTrace, PathInputs, RECEIVERS_PER_TRACE};
use super::options::RunMode;
use super::pairs::{ScenePairs, TraceResults};
use super::rounds::{FIRST_ROUND, Growth};
use super::waves::{self, Bass, WaveSolver};
use super::{Keep, MAX_RECORDED_BYTES, Simulator};
use crate::analysis::analyser::Analyser;
use crate::diagnostics::Result;
use crate::estimates;
use crate::scene::{Scene, StopCriterion};

/// A scene gets a trace of its own if it needs this many rounds more than the founder, which is four times the rays.
const MAX_EXTRA_ROUNDS: usize = 4;
/// The typical scenes get this share of the error that is allowed, so that most scenes need no more rays than they do.
const MARGIN: f64 = 0.92;

/// Makes the scene with a number, when it is needed.
pub type MakeScene<'a> = &'a (dyn Fn(usize) -> Result<Scene> + Sync);
/// Is given each scene's number and its results. An error from it ends the work.
pub type Deliver<'a> = &'a (dyn Fn(usize, Result<ReplicatedResults>) -> Result<()> + Sync);

/// Scenes that have the same paths, and similar losses.
pub struct Family<'a> {
    /// The scenes that say how many rays to start with. The founder is first, and the paths are its.
    pub typical: Vec<Scene>,
    /// The losses that the rays are traced with.
    pub traced_losses: Losses,
    /// The lowest rate of decay of any member, over that of the founder.
    pub slowest_rate: f64,
    /// The group of each label whose hits must be recorded. The labels of a group absorb alike in every scene.
    pub groups: Vec<Option<u32>>,
    pub make_scene: MakeScene<'a>,
    pub waves: &'a Arc<WaveSolver>,
}

struct SharedTrace {
    room: Arc<TraceRoom>,
    waves: Arc<WaveSolver>,
    wanted: Vec<PairTrace>,
    /// One for each of `wanted`.
    traces: Vec<Trace>,
    stop: StopCriterion,
    /// For each trace, from the last round that every scene takes to the last that any may take.
    last_rounds: Vec<RangeInclusive<usize>>,
}

/// The results of a scene from a trace of its own.
pub fn simulate_alone(scene: Result<Scene>, waves: &Arc<WaveSolver>) -> Result<ReplicatedResults> {
    Simulator { waves: waves.clone(), ..Simulator::keeping(Keep::Nothing) }.summarise(&scene?)
}

impl Family<'_> {
    /// Works out the scenes with these numbers, one list after the other. Those that the shared trace cannot serve get
    /// their own.
    pub fn simulate(&self, lists: &[&[usize]], deliver: Deliver) -> Result<()> {
        let mut shared = SharedTrace::start(self);
        for list in lists {
            let mut unserved = list.to_vec();
            if let Some(shared) = &mut shared {
                unserved = self.serve(shared, unserved, deliver)?;
            }
            let alone = |number: usize| deliver(number, simulate_alone((self.make_scene)(number), self.waves));
            parallel::try_map(unserved.len(), &|index| alone(unserved[index]))?;
        }
        Ok(())
    }

    /// Tries the scenes with more and more rounds, and returns those that are left when there may be no more.
    fn serve(&self, shared: &mut SharedTrace, mut pending: Vec<usize>, deliver: Deliver) -> Result<Vec<usize>> {
        let mut rounds: Vec<usize> = shared.last_rounds.iter().map(|rounds| *rounds.start()).collect();
        loop {
            let has_all_rays = rounds.iter().all(|&round| shared.is_last(round));
            let reweigh = |scene: Scene| shared.reweigh(&scene, &rounds, has_all_rays);
            let attempt = |number: usize| match (self.make_scene)(number).and_then(reweigh).transpose() {
                Some(outcome) => deliver(number, outcome).map(|()| None),
                None => Ok(Some(number)),
            };
            pending =
                parallel::try_map(pending.len(), &|index| attempt(pending[index]))?.into_iter().flatten().collect();
            for (trace, round) in rounds.iter_mut().enumerate() {
                *round = shared.round_after(*round);
                if pending.is_empty()
                    || !shared.last_rounds[trace].contains(round)
                    || !shared.record_up_to(trace, *round)
                {
                    return Ok(pending);
                }
            }
        }
    }
}

impl SharedTrace {
    /// Traces as many rounds as the typical scenes need. It returns `None` if the rays cannot be recorded.
    fn start(family: &Family) -> Option<Self> {
        let (founder, others) = family.typical.split_first()?;
        if founder.receivers.len() > RECEIVERS_PER_TRACE {
            return None;
        }
        let PathInputs { room, traces: wanted } = PathInputs::of(founder);
        let room = Arc::new(TraceRoom::new(room, founder.air.sound_speed()));
        let mut traces = Vec::new();
        for trace in &wanted {
            let paths = SourcePaths::find(room.clone(), trace.inputs.clone(), Monitor::default()).ok()?;
            let losses = family.traced_losses.clone();
            let trace =
                Trace::for_slower_decays(Arc::new(paths), losses, family.slowest_rate, Monitor::default()).ok()?;
            if trace.dies_away().contains(&false) {
                return None;
            }
            traces.push(trace.recorded(&family.groups, MAX_RECORDED_BYTES / wanted.len()));
        }
        let mut shared = Self {
            room,
            waves: family.waves.clone(),
            wanted,
            traces,
            stop: founder.settings.stop,
            last_rounds: Vec::new(),
        };
        for trace in 0..shared.traces.len() {
            let mut round = shared.round_needed(trace, founder, 0..=usize::MAX)?;
            let limit = round + MAX_EXTRA_ROUNDS;
            for scene in others {
                round = shared.round_needed(trace, scene, round..=limit).unwrap_or(round);
            }
            shared.last_rounds.push(round..=limit);
        }
        Some(shared)
    }

    /// The rays up to the end of a round. Every two rounds double them.
    fn rays_after(&self, round: usize) -> u64 {
        self.stop.max_rays().min((FIRST_ROUND as f64 * (round as f64 / 2.0).exp2()) as u64)
    }

    fn is_last(&self, round: usize) -> bool {
        self.rays_after(round + 1) == self.rays_after(round)
    }

    /// The next round, or this one again if it is the last.
    fn round_after(&self, round: usize) -> usize {
        round + usize::from(!self.is_last(round))
    }

    /// Traces the rounds that are missing, and says whether they could all be recorded.
    fn record_up_to(&mut self, trace: usize, last_round: usize) -> bool {
        for round in self.traces[trace].recorded_rounds()..=last_round {
            let rays_after = self.rays_after(round);
            let trace = &mut self.traces[trace];
            let rays = rays_after.saturating_sub(trace.rays());
            if !trace.can_record(rays) || trace.run(rays, None, Monitor::default()).is_err() {
                return false;
            }
        }
        self.traces[trace].recorded_rounds() > last_round
    }

    /// A round among `rounds` by which a scene has its precision.
    fn round_needed(&mut self, trace: usize, scene: &Scene, rounds: RangeInclusive<usize>) -> Option<usize> {
        let analyser =
            Analyser::new(scene, &scene.sources[self.wanted[trace].source], None, vec![true; scene.bands.len()]);
        let losses = inputs::losses(scene);
        let mut round = *rounds.start();
        while rounds.contains(&round) && self.record_up_to(trace, round) {
            let factor = match self.stop {
                _ if self.is_last(round) => None,
                StopCriterion::Rays(_) => Some(1.0),
                StopCriterion::Precision { jnd, .. } => {
                    let sound = self.traces[trace].reweigh(&losses, round + 1, RunMode::SUMMARY.response_options());
                    let convergence = worst_convergence(&sound, &analyser, Monitor::default());
                    Growth::towards(MARGIN * jnd, convergence, self.rays_after(round)).map(|growth| growth.next)
                }
            };
            let Some(factor) = factor else { return Some(round) };
            for _ in 0..((2.0 * factor.log2()) as usize).max(1) {
                round = self.round_after(round);
            }
        }
        None
    }

    /// The results of a scene from each trace's rounds, up to the one that `last_rounds` gives for it. It returns `None`
    /// if the scene wants more rays and there may be more.
    fn reweigh(&self, scene: &Scene, last_rounds: &[usize], has_all_rays: bool) -> Result<Option<ReplicatedResults>> {
        let context = Context::new(scene, self.room.clone(), self.waves.clone(), RunMode::SUMMARY);
        waves::check_size(scene)?;
        let noise = estimates::noise_by_sabine(scene);
        let sound_of = |trace: usize| {
            self.traces[trace].reweigh(&context.losses, last_rounds[trace] + 1, context.mode.response_options())
        };
        let results_with = |bass_of: &dyn Fn(&PairTrace) -> Result<Bass>| {
            let mut results = Vec::new();
            for (trace, wanted) in self.wanted.iter().enumerate() {
                results.push(TraceResults::analyse(
                    &context,
                    wanted,
                    &sound_of(trace),
                    &self.traces[trace].dies_away(),
                    &bass_of(wanted)?,
                    noise.as_ref(),
                    Monitor::default(),
                )?);
            }
            summarise(&context, ScenePairs::gather(&context, &self.wanted, results), estimates::evaluate(scene))
        };

        // The rays alone say whether they are enough, so that the waves are solved only once.
        let by_rays = results_with(&|_| Ok(Bass::default()))?;
        if by_rays.wants_more_rays && !has_all_rays {
            return Ok(None);
        }
        if scene.wave_bands.indices.is_empty() {
            return Ok(Some(by_rays));
        }
        results_with(&|wanted| context.bass(wanted, Monitor::default())).map(Some)
    }
}
