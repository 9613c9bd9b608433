//! The pictures of echoes and reflectors.

use echogram_acoustics::levels;
use echogram_geometry::sorting::sort_ascending;
use echogram_metrics::echo::criterion::SPEECH;
use echogram_metrics::echo::{self, EARLIEST, WINDOW};
use glam::DVec3;

use super::canvas::{LegendSymbol, Picture};
use super::chart::{Chart, ChartAxis, ChartInterval, ChartPoint, HALF_WIDTH};
use super::colours::{BLUE, GREY, INK, LIGHT_GREY, ORANGE, RECEIVER, SOURCE, VERMILION};
use super::drawings::CutDrawing;
use super::maps::{self, MapField};
use crate::results::names::titled;
use crate::results::{Echo, Pair, Place, Reflector, Results, ServedSeat};

/// The energy-time curve reaches down to this level, dB.
const FLOOR: f64 = -40.0;
const ARRIVALS_COLOUR: &str = "#b9d6e8";

/// A pair, and the results that it belongs to.
pub type PairOf<'a> = (&'a Results, &'a Pair);

/// The energy from 500 Hz to 2 kHz in each millisecond, relative to the direct sound or else to the strongest window.
fn relative_energy((results, pair): PairOf) -> Vec<f64> {
    let mut energy = vec![0.0; pair.response.first().map_or(0, Vec::len)];
    let mut direct = 0.0;
    for band in (0..pair.response.len()).filter(|&band| (400..=2500).contains(&results.bands[band])) {
        for (sum, &in_band) in energy.iter_mut().zip(&pair.response[band]) {
            *sum += f64::from(in_band);
        }
        let path = pair.reflections.iter().find(|reflection| reflection.order == 0);
        direct += path.and_then(|path| path.level[band]).map_or(0.0, levels::ratio);
    }
    let reference =
        if direct > 0.0 { direct } else { echo::summed(&energy).into_iter().fold(f64::MIN_POSITIVE, f64::max) };
    energy.iter().map(|energy| energy / reference).collect()
}

/// Returns how many milliseconds the charts of these pairs show.
fn duration(pairs: &[PairOf]) -> usize {
    let echoes = pairs.iter().flat_map(|(_, pair)| &pair.echoes);
    let latest = echoes.map(|echo| echo.delay).fold(0.0, f64::max);
    (100 * (10.0 * latest + 0.4).ceil() as usize).clamp(300, 1500)
}

/// Charts the energy-time curve of a pair, with its echoes and with the same pair in an earlier design.
pub fn energy_time(title: &str, pair: PairOf, before: Option<PairOf>) -> Option<Picture> {
    let energy = relative_energy(pair);
    energy.iter().find(|&&energy| energy > 0.0)?;
    let duration = duration(&[pair, before.unwrap_or(pair)]);
    let level_of = |energy: f64| levels::decibels(energy).max(FLOOR);
    let summed_curve = |energy: &[f64]| {
        let sums = echo::summed(&[&[0.0; WINDOW / 2], energy].concat());
        let point = |bin: usize| ChartPoint { x: bin as f64, y: Some(level_of(sums.get(bin).copied().unwrap_or(0.0))) };
        Vec::from_iter((0..=duration).map(point))
    };
    let curve = summed_curve(&energy);
    let earlier = before.map(|before| summed_curve(&relative_energy(before))).unwrap_or_default();
    let top = curve.iter().chain(&earlier).filter_map(|point| point.y).fold(0.0, f64::max) + 4.0;
    let level_title =
        if pair.1.direct_visible { "Level on the direct sound, dB" } else { "Level on the strongest, dB" };
    let time_axis = ChartAxis::around("Delay, ms", &[0.0, duration as f64]);
    let mut chart = Chart::new(HALF_WIDTH, time_axis, ChartAxis::around(level_title, &[FLOOR, top]));

    let arrival =
        |(bin, &energy): (usize, &f64)| ChartInterval { x: bin as f64 + 0.5, low: FLOOR, high: level_of(energy) };
    chart.shade("Each 1 ms", ARRIVALS_COLOUR, &Vec::from_iter(energy.iter().enumerate().take(duration).map(arrival)));
    if before.is_some() {
        chart.line("Before", GREY, LegendSymbol::Dashes, &earlier);
    }
    chart.line(&format!("Summed over {WINDOW} ms"), BLUE, LegendSymbol::Line, &curve);
    let mut marks = Vec::new();
    let mut free_from = 0.0;
    let heard = pair.1.echoes.iter().filter(|echo| !echo.masked);
    for delay in heard.map(|echo| 1000.0 * echo.delay).filter(|&delay| delay < duration as f64) {
        let mark = ChartPoint { x: delay, y: curve[delay.round() as usize].y };
        let [x, y] = chart.to_pixels(delay, mark.y.unwrap_or(FLOOR));
        if x >= free_from {
            chart.canvas.label([x, y - 13.0], "middle", &format!("{delay:.0} ms"));
            free_from = x + 44.0;
        }
        marks.push(mark);
    }
    chart.dots(if marks.is_empty() { "" } else { "Echo" }, VERMILION, &marks);
    Some(chart.finish(&format!("Energy-time curve, {title}")))
}

/// Charts the criterion for speech, unless the pair is too coarsely sampled to have it.
pub fn criterion(title: &str, pair: PairOf, before: Option<PairOf>) -> Option<Picture> {
    let curve = |(_, pair): PairOf| {
        let point = |(bin, &value): (usize, &f64)| ChartPoint { x: bin as f64 + 1.0, y: Some(value) };
        Vec::from_iter(pair.echo_curve.0.iter().enumerate().map(point))
    };
    let duration = duration(&[pair, before.unwrap_or(pair)]);
    let [mut now, mut earlier] = [curve(pair), before.map(curve).unwrap_or_default()];
    now.first()?;
    now.truncate(duration);
    earlier.truncate(duration);
    let top = now.iter().chain(&earlier).filter_map(|point| point.y).fold(1.2, f64::max);
    let time_axis = ChartAxis::around("Delay, ms", &[0.0, duration as f64]);
    let mut chart = Chart::new(HALF_WIDTH, time_axis, ChartAxis::around("Criterion for speech", &[0.0, top]));
    let early_tint = format!("{LIGHT_GREY}50");
    chart.block([0.0, (EARLIEST + SPEECH.window) as f64], [f64::MIN, f64::MAX], &early_tint);
    chart.canvas.add_to_legend("Too early for an echo", &early_tint, LegendSymbol::Area);
    chart.mark_y("One in ten hears an echo", SPEECH.limit);
    if !earlier.is_empty() {
        chart.line("Before", GREY, LegendSymbol::Dashes, &earlier);
    }
    chart.line("", BLUE, LegendSymbol::Line, &now);
    Some(chart.finish(&format!("Dietsch-Kraak, {title}")))
}

/// Draws an echo's paths in plan and in section.
pub fn paths(results: &Results, echo: &Echo, source: &Place, listener: &Place) -> Vec<Picture> {
    if results.view.faces.is_empty() || echo.paths.is_empty() {
        return Vec::new();
    }
    let height = source.position[2].max(listener.position[2]);
    let plan = CutDrawing::plain_plan(&results.view, height);
    let section = CutDrawing::plain_section(&results.view, source.position.into());
    let mut pictures = Vec::new();
    for (mut drawing, view) in [(plan, "plan"), (section, "section")] {
        drawing.plain_outline();
        for path in &echo.paths {
            let points = [&[source.position], &path.points[..], &[listener.position]].concat();
            drawing.stroke(
                &drawing.path_in_scene(&Vec::from_iter(points.into_iter().map(DVec3::from))),
                VERMILION,
                0.9,
            );
        }
        for &point in echo.paths.iter().flat_map(|path| &path.points) {
            drawing.dot(point.into(), 2.8, VERMILION);
        }
        drawing.mark(std::slice::from_ref(listener), RECEIVER);
        drawing.mark(std::slice::from_ref(source), INK);
        pictures.push(drawing.finish(&format!("The echo at {:.0} ms in {view}", 1000.0 * echo.delay)));
    }
    pictures
}

/// Draws the seats that a reflector serves in plan, and the paths to the nearest and the farthest in section. It gives
/// nothing if there are none. `field_of` gives the lowest frequencies on the map with an index.
pub fn coverage(results: &Results, reflector: &Reflector, field_of: &dyn Fn(usize) -> MapField) -> Vec<Picture> {
    let sources = maps::sources_named(results, &reflector.source);
    let Some(source) = sources.first().filter(|_| !results.view.faces.is_empty()) else { return Vec::new() };
    let path_to = |seat: &ServedSeat, position: [f64; 3]| [source.position, seat.point, position].map(DVec3::from);
    let receivers: Vec<Place> =
        reflector.receivers.iter().map(|seat| results.calculations.receivers[seat.index].clone()).collect();
    let mut paths: Vec<[DVec3; 3]> =
        reflector.receivers.iter().zip(&receivers).map(|(seat, place)| path_to(seat, place.position)).collect();
    let add_reflector = |drawing: &mut CutDrawing, paths: &[[DVec3; 3]]| {
        for path in paths {
            drawing.stroke(&drawing.path_in_scene(path), BLUE, 1.0);
        }
        drawing.outline_of(&reflector.outline.0, ORANGE);
        drawing.mark(&sources, SOURCE);
    };

    let mut pictures = Vec::new();
    for (map, served) in reflector.maps.iter().enumerate().take(results.view.map_cells.len()) {
        let field = field_of(map);
        let is_served = |point: &usize| served.binary_search_by_key(point, |seat| seat.index).is_ok();
        for plan in results.maps[map].plans.iter().filter(|plan| plan.points.iter().any(is_served)) {
            let mut drawing = maps::painted(results, map, plan, &field);
            add_reflector(&mut drawing, &[]);
            pictures.push(drawing.finish_map(&maps::title_on_plan(&field.title, plan), &field.scale));
        }
        paths.extend(served.iter().map(|seat| path_to(seat, results.maps[map].positions[seat.index])));
    }
    if paths.is_empty() {
        return Vec::new();
    }
    let name = titled(&reflector.name);
    if pictures.is_empty() {
        let height = paths.iter().map(|path| path[2].z).fold(source.position[2], f64::max);
        let mut drawing = CutDrawing::plain_plan(&results.view, height);
        drawing.plain_outline();
        add_reflector(&mut drawing, &paths);
        drawing.mark(&receivers, RECEIVER);
        pictures.push(drawing.finish(&format!("{name} in plan")));
    }
    let mut section = CutDrawing::plain_section(&results.view, reflector.centre.into());
    section.plain_outline();
    sort_ascending(&mut paths, &|path| section.position_across(path[2]));
    add_reflector(&mut section, &[paths[0], paths[paths.len() - 1]]);
    pictures.push(section.finish(&format!("{name} in section")));
    pictures
}
