//! The main job: drives the engine to the precision asked for, and reads the results from it.

mod cautions;
mod converge;
mod explain;
mod meter;
mod pairs;
mod probes;
mod reflections;
mod statistics;
mod support;

use self::meter::Meter;
use self::statistics::Estimate;
use crate::diagnostics::{Error, Result, Warning};
use crate::engine::{Simulation, Stage};
use crate::estimates;
use crate::results::{Estimated, FORMAT, Pair, Results, Run};
use crate::scene::{LARGE_LEAK, Receiver, Scene};

/// Receivers that share one trace. More would gain little speed, and cost memory.
const RECEIVERS_PER_TRACE: usize = 256;

/// How to run, apart from what the scene says.
#[derive(Clone, Copy, Default)]
pub struct Options<'a> {
    progress: Option<&'a (dyn Fn(f64) + Sync)>,
    explain: bool,
}

impl<'a> Options<'a> {
    /// Calls `report` now and then, from any thread, with the share of the work that seems done.
    pub fn progress(self, report: &'a (dyn Fn(f64) + Sync)) -> Self {
        Self { progress: Some(report), ..self }
    }

    /// Whether to trace as well what is needed to explain the gap from Sabine's formula, which takes up to twice as long.
    pub fn explain(self, explain: bool) -> Self {
        Self { explain, ..self }
    }
}

/// Simulates a scene on the threads of the current rayon pool. The results do not depend on their number.
pub fn simulate(scene: &Scene) -> Result<Results> {
    simulate_with(scene, Options::default())
}

/// The same as [`simulate`], with options.
pub fn simulate_with(scene: &Scene, options: Options) -> Result<Results> {
    for (key, is_empty) in [("sources", scene.sources.is_empty()), ("receivers", scene.receivers.is_empty())] {
        if is_empty {
            let cure = format!("add a table [[{key}]] with position = [x, y, z]");
            return Err(Error::input(format!(
                "{}: {key}: there are none, so there is nothing to simulate; {cure}",
                scene.file
            )));
        }
    }
    let stage = Stage::new(scene);
    let passes = 1.0 + f64::from(options.explain);
    let progress =
        |pass: f64, share: f64| options.progress.into_iter().for_each(|report| report((pass + share) / passes));
    let (traced, estimated) =
        rayon::join(|| Traced::new(scene, &stage, &|share| progress(0.0, share)), || estimates::estimate(scene));
    let (traced, Estimated { name, bands, room, mut estimates, calculations, noise, mut warnings, .. }) =
        (traced?, estimated);
    probes::trace(scene, &stage, traced.rays / scene.sources.len() as u64, &mut estimates.annex_d3);
    let mut stage_support = Vec::new();
    for (number, source) in scene.sources.iter().enumerate().filter(|(_, source)| source.stage_support) {
        match support::measure(scene, &stage, source, stream(number, usize::from(u16::MAX))) {
            Some(support) => stage_support.push(support),
            None => warnings.push(Warning::new(
                "no_stage_support",
                format!("There is no stage support for {}: it needs 1 m of free space on one side.", source.name),
            )),
        }
    }

    let (pairs, mean) = (traced.pairs, statistics::mean(&traced.replicated));
    let precision =
        pairs.iter().map(|pair| statistics::noise(&scene.bands, &pair.measures, &pair.error)).fold(0.0, f64::max);
    let mut results = Results {
        format: FORMAT,
        name,
        bands,
        schroeder_frequency: mean
            .measures
            .t_mf
            .map(|time| 2000.0 * (time / room.volume).sqrt())
            .filter(|hertz| hertz.is_finite()),
        room,
        pairs,
        mean,
        stage_support,
        estimates,
        explanation: None,
        calculations,
        noise,
        run: Run {
            rays: traced.rays,
            bounces: traced.bounces,
            converged: precision <= scene.settings.precision(),
            precision,
            lost_energy: traced.lost_energy,
            seed: scene.settings.seed,
            physics: scene.settings.physics.name().to_owned(),
            version: env!("CARGO_PKG_VERSION").to_owned(),
        },
        warnings,
    };
    if options.explain {
        let diffuse = Traced::new(&explain::diffuse(scene), &stage, &|share| progress(1.0, share))?;
        let diffuse = statistics::mean(&diffuse.replicated);
        results.explanation = Some(explain::explain(scene, &stage, &results, &diffuse, &traced.finishes));
    }
    results.warnings.extend(cautions::cautions(scene, &results, &traced.finishes));
    Ok(results)
}

/// A number of its own for each trace of each source.
fn stream(source: usize, trace: usize) -> u64 {
    (source as u64) << 16 | trace as u64
}

/// What the sources so far have given.
struct Traced {
    pairs: Vec<Pair>,
    /// The measures of each pair, with what gives their errors.
    replicated: Vec<Estimate>,
    rays: u64,
    bounces: u64,
    lost_energy: f64,
    finishes: Vec<bool>,
}

impl Traced {
    fn new(scene: &Scene, stage: &Stage, progress: &(dyn Fn(f64) + Sync)) -> Result<Self> {
        let finishes = vec![true; scene.bands.len()];
        let mut traced =
            Self { pairs: Vec::new(), replicated: Vec::new(), rays: 0, bounces: 0, lost_energy: 0.0, finishes };
        let count = scene.sources.len();
        for source in 0..count {
            traced.add_source(scene, stage, source, &|share| progress((source as f64 + share) / count as f64))?;
        }
        Ok(traced)
    }

    fn add_source(
        &mut self,
        scene: &Scene,
        stage: &Stage,
        number: usize,
        progress: &(dyn Fn(f64) + Sync),
    ) -> Result<()> {
        let source = &scene.sources[number];
        let reached = |receiver: usize| scene.room.connects(number, receiver);
        let audience: Vec<&Receiver> =
            (0..scene.receivers.len()).filter(|&at| reached(at)).map(|at| &scene.receivers[at]).collect();
        let traces = audience.len().div_ceil(RECEIVERS_PER_TRACE);
        let mut heard = Vec::new();
        for (trace, receivers) in audience.chunks(audience.len().div_ceil(traces)).enumerate() {
            let mut simulation = Simulation::new(scene, stage, source, receivers, stream(number, trace));
            let finishes = simulation.finishes();
            if !finishes.contains(&true) {
                return Err(Error::input(format!(
                    "{}: materials: the sound of source {} never decays, or takes over a minute in every band; give \
                     the surfaces some absorption, and some scattering if sound can avoid the absorbing ones",
                    scene.file, source.name
                )));
            }
            self.finishes.iter_mut().zip(&finishes).for_each(|(all, own)| *all &= own);
            let meter = Meter::new(scene, source, finishes);
            let noise = |simulation: &Simulation| pairs::worst_noise(simulation, &meter);
            converge::converge(&mut simulation, scene.settings.effort, noise, &|share| {
                progress((trace as f64 + share) / traces as f64)
            });
            if simulation.lost_energy() > LARGE_LEAK && !scene.room.open {
                return Err(Error::input(format!(
                    "{}: geometry: the room has a large leak: {:.0} % of the sound of source {} leaves it.{} Close the \
                     model, or set geometry.open = true if it is meant to be open; `echogram check` lists the gaps",
                    scene.file,
                    100.0 * simulation.lost_energy(),
                    source.name,
                    scene.room.largest_leak()
                )));
            }
            heard.extend(pairs::finish(scene, &simulation, &meter, source, receivers));
            self.rays += simulation.rays();
            self.bounces += simulation.bounces();
            self.lost_energy = self.lost_energy.max(simulation.lost_energy());
        }
        let mut heard = heard.into_iter();
        for (index, receiver) in scene.receivers.iter().enumerate() {
            let found = reached(index).then(|| heard.next()).flatten();
            let (pair, replicated) = found.unwrap_or_else(|| pairs::silent(scene, source, receiver));
            self.pairs.push(pair);
            self.replicated.push(replicated);
        }
        Ok(())
    }
}
