//! The measures at every point of a map.

use echogram_acoustics::measure::Measure;
use echogram_geometry::parallel;
use echogram_geometry::sorting::sort_ascending;
use echogram_rays::{Monitor, PointReceiver, ReceivedSound};

use super::context::Context;
use super::inputs::{Purpose, equal_parts, trace_inputs};
use super::options::RunMode;
use super::point_trace::PointTrace;
use crate::analysis::analyser::Analyser;
use crate::analysis::echoes::{self, Echoes};
use crate::analysis::jackknife::Jackknife;
use crate::analysis::pairs;
use crate::analysis::precision::Convergence;
use crate::analysis::reanalyse::CoarseResponse;
use crate::analysis::systems::SystemMix;
use crate::criteria;
use crate::diagnostics::Result;
use crate::results::{Map, MapEcho, MapPlan, Measures, Noise};
use crate::scene::{MapRequest, Scene, StopCriterion};

/// The worst few points of a map are not worth more rays than this.
const MAX_RAYS: u64 = 4_000_000;
/// Among hundreds of points a few pass the threshold of an echo by chance, so a map has an echo only from this risk, dB.
const MIN_CLEAR_RISK: f64 = 1.0;
/// The echo figures are the peaks of a curve, which sampling error raises. So a point whose risk is above this, dB, is
/// traced until its error is this many times below the map's precision.
const MIN_NEAR_RISK: f64 = -1.0;
const FINER_NEAR_ECHO: f64 = 1.6;

pub struct TracedMap {
    pub map: Map,
    /// The sampling error of the worst point, in just-noticeable differences.
    pub worst_error: f64,
    /// The response at each point that hears the map's source. A map of a system has none.
    pub responses: Vec<Option<CoarseResponse>>,
}

/// What one source gives at one point.
struct PointResults {
    jackknife: Jackknife,
    error: Measures,
    /// In just-noticeable differences.
    sampling_error: f64,
    response: CoarseResponse,
    echoes: PointEchoes,
}

#[derive(Clone, Default)]
struct PointEchoes {
    found: Echoes,
    /// The time from which their delays count, in seconds after emission.
    time_origin: f64,
}

/// One map, as its sources are traced to it.
struct MapTracer<'a> {
    context: &'a Context<'a>,
    index: usize,
    noise: Option<&'a Noise>,
}

/// `index` is that of the map in the scene.
pub fn trace(context: &Context, index: usize, noise: Option<&Noise>, monitor: Monitor) -> Result<TracedMap> {
    let scene = context.scene;
    let request = &scene.maps[index];
    let tracer = MapTracer { context, index, noise };
    let system = scene.system(request.source);
    let sources = system.map_or(vec![request.source], |system| [&system.sources[..], &system.noise].concat());
    // Points at a like distance need like numbers of rays, so they share a trace.
    let point_count = request.seats.len();
    let mut by_distance: Vec<usize> = (0..point_count).collect();
    sort_ascending(&mut by_distance, &|&point| {
        request.seats[point].position.distance(scene.sources[sources[0]].position)
    });
    let trace_count = equal_parts(&by_distance).len() * sources.len();

    let mut values = vec![Measures::default(); point_count];
    let mut errors = values.clone();
    let mut responses = vec![None; point_count];
    let mut echoes = vec![PointEchoes::default(); if system.is_some() { 0 } else { point_count }];
    let mut worst_error = 0.0f64;
    for (part, points) in equal_parts(&by_distance).enumerate() {
        let mix_count = if system.is_some() { points.len() } else { 0 };
        let mut mixes = vec![SystemMix::new(scene, noise, RunMode::MAP_RESPONSES.replicates); mix_count];
        for (turn, &source) in sources.iter().enumerate() {
            let progress =
                |share: f64| monitor.report(((part * sources.len() + turn) as f64 + share) / trace_count as f64);
            for (place, heard) in tracer.hear(source, part, points, monitor.with_progress(&progress))? {
                worst_error = worst_error.max(heard.sampling_error);
                if let Some(system) = system {
                    mixes[place].add(scene, system, source, &heard.jackknife, heard.response.origin);
                } else {
                    values[points[place]] = heard.jackknife.value;
                    errors[points[place]] = heard.error;
                    responses[points[place]] = Some(heard.response);
                    echoes[points[place]] = heard.echoes;
                }
            }
        }
        let mixed: Vec<Jackknife> = parallel::map(mixes.len(), &|index| mixes[index].jackknife(scene));
        for (&point, jackknife) in points.iter().zip(mixed) {
            errors[point] = jackknife.error();
            values[point] = jackknife.value;
        }
    }
    let mut map = describe(scene, request, &values, &errors);
    add_echoes(&mut map, echoes);
    map.shares = criteria::map_shares(scene, index, &map);
    Ok(TracedMap { map, worst_error, responses })
}

impl MapTracer<'_> {
    /// Traces one source to one part of the map. Each point that it reaches comes with its place in `points`.
    fn hear(
        &self,
        source: usize,
        part: usize,
        points: &[usize],
        monitor: Monitor,
    ) -> Result<Vec<(usize, PointResults)>> {
        let scene = self.context.scene;
        let request = &scene.maps[self.index];
        let position = |place: usize| request.seats[points[place]].position;
        let reached: Vec<usize> =
            (0..points.len()).filter(|&place| scene.earshot.reaches(&scene.room, source, position(place))).collect();
        if reached.is_empty() {
            return Ok(Vec::new());
        }
        let mut stop = scene.settings.stop;
        if let StopCriterion::Precision { max_rays, .. } = stop {
            stop = StopCriterion::Precision { jnd: request.precision, max_rays: max_rays.min(MAX_RAYS) };
        }
        let receivers = reached.iter().map(|&place| PointReceiver::at(position(place))).collect();
        let inputs = trace_inputs(scene, source, receivers, Purpose::Map { map: self.index, part }, stop);

        let is_for_speech = scene.system(request.source).is_some();
        let analyser_for = |dies_away: &[bool]| {
            let mut analyser = Analyser::new(scene, &scene.sources[source], self.noise, dies_away.to_vec());
            analyser.is_for_speech = is_for_speech;
            analyser
        };
        let of_waves = 1.0 - self.context.share_of_rays();
        let waves_progress = |share: f64| monitor.report(share * of_waves);
        let rays_progress = |share: f64| monitor.report(of_waves + share * (1.0 - of_waves));
        let bass = self.context.waves.bass(scene, source, &inputs.receivers, monitor.with_progress(&waves_progress))?;
        let trace = PointTrace::new(self.context, inputs, stop, monitor.without_progress())?;
        let of_rays_alone = analyser_for(&trace.dies_away());
        let analyser = analyser_for(&bass.dies_away(&trace.dies_away()));
        let analyse = |sound: &ReceivedSound, receiver: usize, point: usize| {
            let response = bass.join(point, sound.response(receiver));
            let measured = pairs::measure(&analyser, &response, is_for_speech);
            let error = measured.jackknife.error();
            let reflectogram = pairs::reflectogram(scene, &analyser, &response, &measured, &error);
            let found =
                if is_for_speech { Echoes::default() } else { echoes::find(&reflectogram, &scene.sources[source]) };
            let convergence = pairs::convergence_of(&measured.jackknife, &error, &analyser);
            let is_near_echo = found.risk.is_some_and(|risk| risk > MIN_NEAR_RISK);
            let judged_error = convergence.sampling_error * if is_near_echo { FINER_NEAR_ECHO } else { 1.0 };
            let results = PointResults {
                echoes: PointEchoes {
                    found: Echoes { speech_curve: Vec::new(), ..found },
                    time_origin: reflectogram.time_origin,
                },
                sampling_error: convergence.sampling_error,
                response: CoarseResponse::of_point(&response, &measured.energy, measured.origin),
                jackknife: measured.jackknife,
                error,
            };
            (results, Convergence { sampling_error: judged_error, ..convergence })
        };
        let heard = trace.run(&of_rays_alone, &analyse, monitor.with_progress(&rays_progress))?;
        Ok(reached.into_iter().zip(heard).collect())
    }
}

/// The map as the results have it, given the measures at each point and their errors.
fn describe(scene: &Scene, request: &MapRequest, values: &[Measures], errors: &[Measures]) -> Map {
    let is_of_system = scene.system(request.source).is_some();
    let columns = |points: &[Measures]| {
        // Five decimals are more than the errors warrant, and keep the files small.
        let column = |measure| {
            points.iter().map(|point| Some((point.pick(measure, &request.bands)? * 1e5).round() / 1e5)).collect()
        };
        let measures =
            Measure::SINGLE.into_iter().filter(|measure| !is_of_system || Measure::OF_SYSTEM.contains(measure));
        measures.map(|measure| (measure.to_string(), column(measure))).collect()
    };
    Map {
        name: request.name.clone(),
        source: scene.emitter_names().nth(request.source).cloned().unwrap_or_default(),
        spacing: request.spacing,
        bands: request.bands.iter().map(|&band| scene.bands[band].nominal() as u32).collect(),
        positions: request.seats.iter().map(|seat| seat.position.to_array()).collect(),
        layers: request.seats.iter().map(|seat| seat.layer).collect(),
        plans: request
            .plans
            .iter()
            .map(|plan| MapPlan { name: plan.name.clone(), points: plan.points.clone() })
            .collect(),
        values: columns(values),
        error: columns(errors),
        drawn: request.measures.iter().map(Measure::to_string).collect(),
        ..Map::default()
    }
}

fn add_echoes(map: &mut Map, by_point: Vec<PointEchoes>) {
    let rounded = |value: Option<f64>| Some((value? * 1e3).floor() / 1e3);
    for (point, PointEchoes { found, time_origin }) in by_point.into_iter().enumerate() {
        map.echo_risk.push(rounded(found.risk));
        map.echo_speech.push(rounded(found.speech));
        for echo in found.heard.into_iter().filter(|echo| echo.risk >= MIN_CLEAR_RISK) {
            if map.worst_echo.as_ref().is_none_or(|worst| echo.risk > worst.echo.risk) {
                map.worst_echo = Some(MapEcho { point, time_origin, echo });
            }
        }
    }
}
