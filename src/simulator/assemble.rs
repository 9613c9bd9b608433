//! Puts the results together: from the pairs and the hand methods come the maps, the systems and the verdicts.

use echogram_rays::Monitor;

use super::context::Context;
use super::maps::{self, TracedMap};
use super::pairs::ScenePairs;
use super::rounds::MAX_RAYS_FOR_MISSING_VALUES;
use super::waves::WaveFindings;
use super::{crowd, support};
use crate::analysis::crowd::with_babble;
use crate::analysis::jackknife::{Jackknife, WithError};
use crate::analysis::precision::sampling_error;
use crate::analysis::{averages, lines, neighbours, reanalyse, system_echoes, systems};
use crate::criteria::{self, FieldMeasures, JudgedPlace, Reading};
use crate::diagnostics::{Result, Warning};
use crate::ranges::RoomDoubts;
use crate::results::{Crowd, Estimated, FORMAT, Map, Mean, Noise, Results, Run};
use crate::scene::Scene;
use crate::{estimates, explain};

/// Results, with the replicates by which they can be compared with others from the same rays.
pub struct ReplicatedResults {
    pub results: Results,
    /// One for each pair.
    pub pairs: Vec<Jackknife>,
    pub mean: Jackknife,
    /// For each band, whether the sound of every source dies away.
    pub(super) dies_away: Vec<bool>,
    pub(super) wave_findings: WaveFindings,
    /// Whether more rays would bring it nearer to the precision, or might give a decay time that it lacks.
    pub(super) wants_more_rays: bool,
}

/// The results have no picture of the room, explanation or warnings on the run yet. The progress counts one for each map.
pub fn assemble(
    context: &Context,
    mut traced: ScenePairs,
    estimated: Estimated,
    monitor: Monitor,
) -> Result<ReplicatedResults> {
    let scene = context.scene;
    let Estimated { name, bands, room, estimates, mut calculations, mut warnings, .. } = estimated;
    neighbours::add_level_differences(&mut calculations.spaces, &traced.pairs);
    let mut noise = traced.apply_background_noise(scene, &estimates);
    let crowd = measure_crowd(context, &traced, noise.as_ref(), monitor.without_progress())?;
    // A crowd masks speech, but it is no part of the background noise that standards limit.
    let mut masking = noise.clone();
    if let Some(crowd) = crowd.as_ref().filter(|crowd| !crowd.spectrum.is_empty()) {
        masking = Some(with_babble(noise.as_ref(), &crowd.spectrum));
        traced.update_sti(scene, masking.as_ref());
    }
    let stage_support = support::measure_all(context, &mut warnings, monitor.without_progress())?;
    let traced_maps = trace_maps(context, masking.as_ref(), &mut warnings, monitor)?;
    let (maps, map_responses): (Vec<Map>, Vec<_>) =
        traced_maps.into_iter().map(|traced| (traced.map, traced.responses)).unzip();
    system_echoes::mark_masked(scene, &mut traced.pairs);
    let mut systems = Vec::new();
    let mut system_measures = Vec::new();
    for system in &scene.systems {
        let analysed = systems::analyse(scene, system, &traced.pairs, &traced.jackknives, masking.as_ref());
        systems.push(analysed.results);
        system_measures.extend(analysed.at_receivers);
    }
    let mut readings: Vec<Reading> = stage_support.iter().flat_map(Reading::of_stage).collect();
    readings.extend(crowd.iter().flat_map(Reading::of_crowd));
    let mut lines = Vec::new();
    for line in &scene.lines {
        let analysed = lines::measure(scene, line, &traced.pairs, &traced.jackknives, noise.as_ref());
        readings.extend(Reading::of_line(&analysed));
        lines.push(analysed.results);
    }
    let mean_jackknife = averages::mean_jackknife(&traced.jackknives);
    let mut mean = averages::with_spread(&mean_jackknife, &traced.jackknives);
    let doubts = add_ranges(scene, &mut traced, &mut mean);

    // The verdicts ask what the measures would be with more absorption, to say how much is missing.
    let pairs = &traced.pairs;
    let with_added_absorption = |place: JudgedPlace, area: f64| {
        let noise = masking.as_ref();
        match place {
            JudgedPlace::Mean => Some(reanalyse::mean_with_absorption(scene, pairs, noise, area)),
            JudgedPlace::Pair(pair) => {
                (pair < pairs.len()).then(|| reanalyse::pair_with_absorption(scene, pairs, pair, noise, area))
            }
            JudgedPlace::Point(map, point) => {
                let source = scene.sources.get(scene.maps[map].source)?;
                Some(map_responses[map][point].as_ref()?.read(scene, source, noise, area))
            }
        }
    };
    let of_pairs = pairs.iter().map(|pair| WithError { value: &pair.measures, error: &pair.error });
    let field = FieldMeasures {
        mean: WithError { value: &mean.measures, error: &mean.error },
        pairs: of_pairs.chain(system_measures.iter().map(WithError::as_ref)).collect(),
        maps: &maps,
        doubts: doubts.as_ref(),
        readings: &readings,
        with_added_absorption: &with_added_absorption,
        note: None,
    };
    let verdicts = criteria::judge(scene, &field, &calculations, &mut noise);

    let run = describe_run(scene, &traced);
    let lacks_time = traced.jackknives.iter().any(|jackknife| jackknife.lacks(&jackknife.value.t30));
    let wants_more_rays = run.precision > scene.settings.stop.precision()
        || lacks_time && traced.counts.emitted_copies < MAX_RAYS_FOR_MISSING_VALUES;
    let schroeder_frequency = mean.measures.t_mf.map(|time| 2000.0 * (time / room.volume).sqrt());
    let mut results = Results {
        format: FORMAT,
        name,
        bands,
        verdicts,
        lines,
        crowd,
        schroeder_frequency: schroeder_frequency.filter(|hertz| hertz.is_finite()),
        room,
        pairs: traced.pairs,
        mean,
        range_causes: doubts.map(|doubts| doubts.main_causes(scene)).unwrap_or_default(),
        systems,
        stage_support,
        maps,
        estimates,
        explanation: None,
        sound: None,
        waves: None,
        project: estimates::project(scene),
        finishes: Vec::new(),
        reflectors: Vec::new(),
        proposal: None,
        against: None,
        calculations,
        noise,
        run,
        warnings,
        view: Default::default(),
    };
    explain::note_trapped_sound(&mut results);
    explain::mark_far_methods(&mut results.estimates, &scene.bands, &results.mean);
    Ok(ReplicatedResults {
        results,
        pairs: traced.jackknives,
        mean: mean_jackknife,
        dies_away: traced.dies_away,
        wave_findings: traced.wave_findings,
        wants_more_rays,
    })
}

/// The results of a scene that asks for nothing but its pairs, with their warnings.
pub fn summarise(context: &Context, traced: ScenePairs, estimated: Estimated) -> Result<ReplicatedResults> {
    traced.refuse_leaks(context.scene)?;
    let mut assembled = assemble(context, traced, estimated, Monitor::default())?;
    assembled.add_warnings(context.scene);
    Ok(assembled)
}

impl ReplicatedResults {
    pub(super) fn add_warnings(&mut self, scene: &Scene) {
        let warnings = explain::warnings(scene, &self.results, &self.dies_away, &self.wave_findings.absorption_errors);
        self.results.warnings.extend(warnings);
    }
}

/// Gives the pairs and their mean their ranges, if there have been side traces.
fn add_ranges(scene: &Scene, traced: &mut ScenePairs, mean: &mut Mean) -> Option<RoomDoubts> {
    traced.shifts.iter().flatten().next()?;
    let doubts = RoomDoubts::new(scene, &traced.pairs, &traced.shifts, mean);
    for (pair, doubts) in traced.pairs.iter_mut().zip(&doubts.pairs) {
        pair.range = Some(doubts.interval(&pair.measures));
    }
    mean.range = Some(doubts.mean.interval(&mean.measures));
    Some(doubts)
}

fn measure_crowd(
    context: &Context,
    traced: &ScenePairs,
    background: Option<&Noise>,
    monitor: Monitor,
) -> Result<Option<Crowd>> {
    let Some(request) = &context.scene.crowd else { return Ok(None) };
    let time = averages::mean(&traced.jackknives).measures.single_number.t30;
    crowd::measure(context, request, background, time, monitor).map(Some)
}

fn trace_maps(
    context: &Context,
    noise: Option<&Noise>,
    warnings: &mut Vec<Warning>,
    monitor: Monitor,
) -> Result<Vec<TracedMap>> {
    let mut traced_maps = Vec::new();
    for (index, wanted) in context.scene.maps.iter().enumerate() {
        let progress = |share: f64| monitor.report(index as f64 + share);
        let traced = maps::trace(context, index, noise, monitor.with_progress(&progress))?;
        if traced.worst_error > 1.1 * wanted.precision {
            let message = format!(
                "The worst point of {} has an error of {:.2} JND, not {}.",
                wanted.name, traced.worst_error, wanted.precision
            );
            warnings.push(Warning::new("map_not_converged", message));
        }
        traced_maps.push(traced);
    }
    Ok(traced_maps)
}

fn describe_run(scene: &Scene, traced: &ScenePairs) -> Run {
    let errors = traced
        .pairs
        .iter()
        .map(|pair| sampling_error(&scene.bands, &scene.wave_bands.indices, &pair.measures, &pair.error));
    let precision = errors.fold(0.0, f64::max);
    let is_complete = traced.jackknives.iter().all(|jackknife| jackknife.is_complete(&scene.bands))
        && !traced.dies_away.contains(&false);
    let solver_of = |band: usize| if scene.wave_bands.has(band) { "waves" } else { "rays" }.to_owned();
    Run {
        rays: traced.counts.rays,
        bounces: traced.counts.bounces,
        converged: precision <= scene.settings.stop.precision() && is_complete,
        precision,
        lost_energy: traced.counts.lost_energy,
        seed: scene.settings.seed,
        physics: scene.settings.physics.name().to_owned(),
        effects: scene.settings.effects.keys(),
        solvers: (0..scene.bands.len()).map(solver_of).collect(),
        version: env!("CARGO_PKG_VERSION").to_owned(),
    }
}
