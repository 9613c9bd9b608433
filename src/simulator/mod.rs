//! The [`Simulator`], which drives the solver to the precision that is asked for and puts the results together.

mod assemble;
mod clutter;
mod context;
mod crowd;
mod driver;
mod echoes;
mod estimate;
pub mod families;
mod fields;
mod inputs;
mod job;
mod kinship;
mod maps;
mod options;
mod pairs;
mod point_trace;
mod probes;
mod proposal;
mod rounds;
mod shared;
mod side_traces;
pub mod similarity;
mod support;
mod waves;

use std::collections::HashMap;
use std::sync::Arc;

use echogram_geometry::parallel;
use echogram_rays::{Monitor, TraceRoom, absorbed};

pub use self::assemble::ReplicatedResults;
use self::assemble::{assemble, summarise};
use self::context::Context;
use self::driver::Abreast;
pub use self::estimate::estimate;
pub use self::fields::sound_fields;
use self::inputs::{PairTrace, PathInputs, fingerprint};
use self::job::{JobSettings, KeptTrace};
pub use self::options::{Options, RunMode};
use self::pairs::ScenePairs;
pub use self::pairs::{PairSound, SolvedPressure};
use self::side_traces::SideRooms;
use self::similarity::LossProfile;
use self::waves::WaveSolver;
pub use self::waves::give_modal_decay;
use crate::analysis::averages;
use crate::diagnostics::Result;
use crate::results::{Estimated, Explanation, Results, Waves};
use crate::scene::{RoomCache, Scene, SceneFile};
use crate::{estimates, explain};

/// The rays of one scene are recorded in at most this much memory.
const MAX_RECORDED_BYTES: usize = 600 << 20;
/// A report marks the leaks if they lose this share of the sound.
pub const VISIBLE_LEAK: f64 = 1e-4;

/// Simulates a scene on the threads of the current rayon pool. The results do not depend on their number.
pub fn simulate(scene: &Scene) -> Result<Results> {
    simulate_with(scene, Options::default())
}

/// The same as [`simulate`], with options.
pub fn simulate_with(scene: &Scene, options: Options) -> Result<Results> {
    Simulator::keeping(Keep::Nothing).simulate(scene, options)
}

/// Simulates a scene again and again while it is changed, and redoes only the stages that each change touches.
///
/// | What changes | What is done again |
/// |---|---|
/// | Absorption, levels, noise or targets | The kept rays are weighed again |
/// | A receiver or a source | The paths that lead to it or from it are traced again |
/// | Scattering, an impedance, undrawn objects, the air's temperature, the bands or the physics | All the paths are traced again |
/// | The geometry, its file, or a transparency | The model is read and repaired again too |
///
/// The ranges are drawn about the new results, and the rays that say how wide they are serve until the absorption or a
/// tolerance has changed by a quarter. Waves solve a band again if anything in that band has changed, or a source or a receiver has moved.
///
/// New rays give exactly the results of [`simulate`]. Rays that are weighed again give results that differ from those
/// within their error bars. If the kept rays cannot reach the precision, more are traced, and after a large change of
/// absorption the trace starts anew. The kept rays take up to 600 MB.
///
/// ```
/// use echogram::{Options, SceneFile, Simulator};
///
/// let mut simulator = Simulator::new();
/// let mut file = SceneFile::example();
/// for absorption in [0.8, 0.9] {
///     file.set(&format!("materials.ceiling.absorption={absorption}"))?;
///     let scene = simulator.resolve(&file)?;
///     let results = simulator.simulate(&scene, Options::default())?;
///     assert!(results.run.converged);
/// }
/// # Ok::<(), echogram::Error>(())
/// ```
#[derive(Default)]
pub struct Simulator {
    keep: Keep,
    rooms: RoomCache,
    /// The room of the last simulation, with the fingerprint of its inputs and its speed of sound.
    trace_room: Option<(u64, Arc<TraceRoom>)>,
    /// The traces in that room, by the fingerprints of their inputs.
    traces: HashMap<u64, KeptTrace>,
    waves: Arc<WaveSolver>,
}

/// How much of its traces a simulator keeps.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Keep {
    Nothing,
    /// It keeps the exact paths, but traces new rays each time. So its results are always those of [`simulate`].
    ExactPaths,
    #[default]
    Rays,
}

impl std::fmt::Debug for Simulator {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Simulator").finish_non_exhaustive()
    }
}

impl Simulator {
    /// A simulator that has kept nothing yet.
    pub fn new() -> Self {
        Self::default()
    }

    pub(crate) fn keeping(keep: Keep) -> Self {
        Self { keep, ..Self::default() }
    }

    /// Does what [`SceneFile::resolve`] does, but reads, repairs and measures the model only if that has changed.
    pub fn resolve(&self, file: &SceneFile) -> Result<Scene> {
        file.resolve_with(&self.rooms)
    }

    /// Simulates a scene on the threads of the current rayon pool, with whatever can be used from the last one.
    pub fn simulate(&mut self, scene: &Scene, options: Options) -> Result<Results> {
        self.simulate_in_mode(scene, options, RunMode::default()).map(|(results, _)| results)
    }

    /// The same without the room's modes or its ranges, for a search that simulates many scenes and reads only their measures.
    pub(crate) fn simulate_trial(&mut self, scene: &Scene) -> Result<Results> {
        let mode = RunMode { skip_modes: true, skip_ranges: true, ..RunMode::default() };
        self.simulate_in_mode(scene, Options::default(), mode).map(|(results, _)| results)
    }

    /// The results, and the sound field of each pair if the mode keeps directions.
    pub(crate) fn simulate_in_mode(
        &mut self,
        scene: &Scene,
        options: Options,
        mode: RunMode,
    ) -> Result<(Results, Vec<PairSound>)> {
        // The progress counts the pairs, each map, the plan of the level and the explanation as one pass each.
        let monitor = options.monitor;
        let makes_plan = (options.explain || scene.plan_frequencies.is_some()) && waves::has_plan(scene);
        let pass_count = 1 + scene.maps.len() + usize::from(makes_plan) + usize::from(options.explain);
        let from_pass = |first: usize| move |passes: f64| monitor.report((first as f64 + passes) / pass_count as f64);

        let progress = from_pass(0);
        let (context, mut traced, mut estimated) = self.trace_pairs(scene, options.progress(&progress), mode)?;
        traced.refuse_leaks(scene)?;
        let rays_per_source = traced.counts.rays / scene.sources.len() as u64;
        probes::trace(&context, rays_per_source, &mut estimated.estimates.annex_d3, monitor.without_progress())?;
        let fields = std::mem::take(&mut traced.fields);

        let mut assembled = assemble(&context, traced, estimated, monitor.with_progress(&from_pass(1)))?;
        let shows_leaks = options.explain && assembled.results.run.lost_energy > VISIBLE_LEAK;
        assembled.results.view = estimates::view(scene, shows_leaks);
        let results = &mut assembled.results;
        results.finishes = estimates::finishes(scene);
        results.reflectors = estimates::reflectors(scene);
        echoes::trace_causes(&context, results, monitor.without_progress())?;
        let modes = assembled.wave_findings.modes(results.pairs.len(), &results.calculations.modes);
        let mut plan = None;
        if makes_plan {
            plan = context.waves.plan(scene, &modes, monitor.with_progress(&from_pass(1 + scene.maps.len())))?;
        }
        results.warnings.extend(waves::missing_tones(scene, plan.as_ref()));
        results.waves = waves::describe(scene, &results.estimates).map(|solved| Waves { modes, plan, ..solved });
        if options.explain {
            let progress = from_pass(pass_count - 1);
            assembled.results.explanation = Some(explain_gaps(&context, &assembled, monitor.with_progress(&progress))?);
            assembled.results.proposal = proposal::find(scene, &assembled.results, monitor.without_progress())?;
        }
        assembled.add_warnings(scene);
        Ok((assembled.results, fields))
    }

    /// The results at the receivers of a scene that asks for no other traces, as a study keeps them.
    fn summarise(&mut self, scene: &Scene) -> Result<ReplicatedResults> {
        let (context, traced, estimated) = self.trace_pairs(scene, Options::default(), RunMode::SUMMARY)?;
        summarise(&context, traced, estimated)
    }

    /// Traces every source to every receiver, and works out the hand methods meanwhile.
    fn trace_pairs<'a>(
        &mut self,
        scene: &'a Scene,
        options: Options,
        mode: RunMode,
    ) -> Result<(Context<'a>, ScenePairs, Estimated)> {
        scene.check_points()?;
        waves::check_size(scene)?;
        let PathInputs { room, traces } = PathInputs::of(scene);
        let context = Context::new(scene, self.prepare_room(room, scene.air.sound_speed()), self.waves.clone(), mode);
        let settings = JobSettings {
            context: &context,
            losses: LossProfile::of(scene),
            background_noise: estimates::noise_by_sabine(scene),
            recording_bytes: (self.keep == Keep::Rays).then(|| MAX_RECORDED_BYTES / traces.len().max(1)),
            is_watched: options.each_round.is_some(),
            side_rooms: mode.wants_ranges(scene).then(|| SideRooms::new(&context)),
        };
        let (traced, estimated) = if self.keep == Keep::Nothing && !settings.is_watched {
            let trace = || driver::one_by_one(&settings, &traces, options.monitor);
            let (results, estimated) = parallel::join(trace, || estimates::evaluate(scene));
            (ScenePairs::gather(&context, &traces, results?), estimated)
        } else {
            let keys: Vec<u64> = traces.iter().map(fingerprint).collect();
            let mut kept: Vec<KeptTrace> = keys.iter().map(|key| self.traces.remove(key).unwrap_or_default()).collect();
            self.traces.clear();
            let outcome = trace_abreast(&settings, &traces, &mut kept, options);
            self.traces.extend(keys.into_iter().zip(kept));
            outcome?
        };
        Ok((context, traced, estimated))
    }

    /// The room ready for rays. If it is not the last one, the traces in that are forgotten.
    fn prepare_room(&mut self, inputs: echogram_rays::RoomInputs, sound_speed: f64) -> Arc<TraceRoom> {
        if self.keep == Keep::Nothing {
            return Arc::new(TraceRoom::new(inputs, sound_speed));
        }
        let key = fingerprint(&(&inputs, sound_speed.to_bits()));
        if self.trace_room.take_if(|(known, _)| *known != key).is_some() {
            self.traces.clear();
        }
        let (_, room) = self.trace_room.get_or_insert_with(|| (key, Arc::new(TraceRoom::new(inputs, sound_speed))));
        room.clone()
    }
}

/// Takes all the traces from round to round, and shows the results after each if that is wanted.
fn trace_abreast(
    settings: &JobSettings,
    traces: &[PairTrace],
    kept: &mut [KeptTrace],
    options: Options,
) -> Result<(ScenePairs, Estimated)> {
    let context = settings.context;
    let monitor = options.monitor;
    let mut jobs = Abreast::new(settings, traces, kept);
    let (first_round, estimated) = parallel::join(|| jobs.advance(monitor), || estimates::evaluate(context.scene));
    let mut has_advanced = first_round?;
    while has_advanced {
        if let Some(show) = options.each_round {
            let scene = context.scene.clone().at_receivers().without_waves();
            let context = Context::new(&scene, context.room.clone(), context.waves.clone(), context.mode);
            let so_far = ScenePairs::gather(&context, traces, jobs.results_so_far(monitor)?);
            // A few rays may overrate a leak. If it is as large in the end, that is an error then.
            if let Ok(so_far) = summarise(&context, so_far, estimated.clone()) {
                show(&so_far.results);
            }
        }
        has_advanced = jobs.advance(monitor)?;
    }
    Ok((ScenePairs::gather(context, traces, jobs.into_results(monitor)?), estimated))
}

/// Traces the room with fully diffuse surfaces and follows where the energy goes, which explain the gaps from the hand
/// methods.
fn explain_gaps(context: &Context, assembled: &ReplicatedResults, monitor: Monitor) -> Result<Explanation> {
    let Context { scene, room, losses, mode, .. } = context;
    let mut diffuse_scene = explain::diffuse(scene);
    diffuse_scene.targets.clear();
    let options = Options { monitor, ..Options::default() };
    let mode = RunMode { keep_directions: false, skip_ranges: true, ..*mode };
    let (_, diffuse, _) = Simulator::keeping(Keep::Nothing).trace_pairs(&diffuse_scene, options, mode)?;
    let mut balances = Vec::new();
    for source in &scene.sources {
        let source = inputs::point_source(source);
        let balance = absorbed::trace(room, losses, &source, &assembled.dies_away, scene.settings.seed, monitor);
        balances.push(balance.map_err(context::cancelled)?);
    }
    Ok(explain::explain(scene, &assembled.results, &averages::mean(&diffuse.jackknives), &balances))
}
