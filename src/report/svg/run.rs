//! The charts of a run.

use echogram_acoustics::levels::spreading;
use echogram_acoustics::measure::Measure;
use echogram_geometry::sorting::sort_ascending;

use super::canvas::{LegendSymbol, Picture, escape, path_through};
use super::chart::{Chart, ChartAxis, ChartInterval, ChartPoint, DOT_RADIUS, FULL_WIDTH, HALF_WIDTH, indexed_points};
use super::colours::{
    BLUE, BLUE_TINT, GREEN, GREY, INK, LIGHT_GREY, ORANGE, PURPLE, SERIES, VERMILION, material_colour, viridis,
};
use super::waves::shade_wave_bands;
use crate::report::methods::{ExplainedGap, STEP_NAMES};
use crate::report::numbers::{band_heading, in_band, index_of_1_khz};
use crate::report::waves::{solver_label, solver_name};
use crate::report::words::pair_name;
use crate::results::{Decay, Explanation, Line, NamedEstimate, Pair, Reflection, ReflectionClass, Results, Workroom};

const TARGET_TINT: &str = "#009e7324";
const TARGET_LEGEND_TINT: &str = "#009e7340";
const AIR_COLOUR: &str = "#eef2f5";

/// The part of the chart of reverberation times that a target allows.
struct TargetArea {
    /// The ends of its bands, on the axis of bands.
    bands: [f64; 2],
    /// The shortest and the longest time, s.
    times: [f64; 2],
    is_provisional: bool,
}

fn target_areas(results: &Results) -> Vec<TargetArea> {
    let mut areas = Vec::new();
    for verdict in results.verdicts.iter().filter(|verdict| verdict.scope != "map") {
        // A limit with no bands is on a single number, which is the mean of these third octaves.
        let (single_first, single_last) = match verdict.known_measure() {
            Some(Measure::TMf) => (400, 2500),
            Some(Measure::T30) => (400, 1250),
            _ => continue,
        };
        for range in &verdict.ranges {
            let first = range.bands.first().copied().unwrap_or(single_first);
            let last = range.bands.last().copied().unwrap_or(single_last);
            let start = results.bands.partition_point(|&hertz| hertz < first);
            let end = results.bands.partition_point(|&hertz| hertz <= last);
            areas.push(TargetArea {
                bands: [start as f64 - 0.5, end as f64 - 0.5],
                times: [range.min.unwrap_or(0.0), range.max.unwrap_or(f64::MAX)],
                is_provisional: verdict.provisional,
            });
        }
    }
    areas
}

/// Returns the limits of the targets on the reverberation time, s.
pub(super) fn target_limits(results: &Results) -> Vec<f64> {
    target_areas(results).iter().flat_map(|target| target.times).filter(|&limit| limit < f64::MAX).collect()
}

/// Shades what the targets on the reverberation time allow, and draws their limits.
pub(super) fn draw_targets(chart: &mut Chart, results: &Results) {
    let targets = target_areas(results);
    for TargetArea { bands, times, .. } in &targets {
        chart.block(*bands, *times, TARGET_TINT);
        for &limit in times.iter().filter(|&&limit| limit > 0.0 && limit < f64::MAX) {
            chart.canvas.line(chart.to_pixels(bands[0], limit), chart.to_pixels(bands[1], limit), GREEN, 1.5);
        }
    }
    if !targets.is_empty() {
        let name = if targets.iter().any(|target| target.is_provisional) { "Target (provisional)" } else { "Target" };
        chart.canvas.add_to_legend(name, TARGET_LEGEND_TINT, LegendSymbol::Area);
    }
}

/// Charts the mean T30 by band, with its range and the targets. `formulas` are drawn beside it.
pub fn reverberation(results: &Results, title: &str, formulas: &[NamedEstimate]) -> Picture {
    const HEADROOM: f64 = 1.03;
    let mean = &results.mean;
    let mut strip = Vec::new();
    for (band, (&time, &error)) in mean.measures.t30.iter().zip(&mean.error.t30).enumerate() {
        let ends = match &mean.range {
            Some(range) => range.low.t30[band].zip(range.high.t30[band]),
            None => time.zip(error).map(|(time, error)| (time - 2.0 * error, time + 2.0 * error)),
        };
        strip.extend(ends.map(|(low, high)| ChartInterval { x: band as f64, low, high }));
    }
    let mut times = target_limits(results);
    times.push(0.0);
    times.extend(mean.measures.t30.iter().flatten());
    times.extend(strip.iter().map(|interval| interval.high));
    for method in formulas {
        times.extend(method.estimate.t.iter().flatten());
    }
    for time in &mut times {
        *time *= HEADROOM;
    }
    let time_axis = ChartAxis::around("Reverberation time, s", &times);
    let mut chart = Chart::new(FULL_WIDTH, ChartAxis::of_bands(&results.bands), time_axis);

    shade_wave_bands(&mut chart, results);
    draw_targets(&mut chart, results);
    chart.shade(if mean.range.is_some() { "Range in the built room" } else { "Twice the error" }, BLUE_TINT, &strip);
    for (method, colour) in formulas.iter().zip(&SERIES[1..]) {
        let caveat = if method.estimate.applies { "" } else { " (outside its limits)" };
        let name = format!("{}{caveat}", method.name);
        chart.line(&name, colour, LegendSymbol::Dashes, &indexed_points(&method.estimate.t));
    }
    chart.line("Simulated T30", BLUE, LegendSymbol::Line, &indexed_points(&mean.measures.t30));
    chart.dots("", BLUE, &indexed_points(&mean.measures.t30));
    chart.finish(title)
}

/// Draws a waterfall in each band: a bar for the method's time, one for each step, and one for the time of the rays.
pub fn steps(results: &Results, gap: &ExplainedGap) -> Picture {
    const STEP_COLOURS: [&str; 4] = [ORANGE, GREEN, VERMILION, PURPLE];
    // These are shares of the width of a band.
    const FIRST_BAR: f64 = -0.4;
    const BAR_GAP: f64 = 0.01;
    let step_count = gap.steps.len().min(STEP_NAMES.len());
    let colours = [&[LIGHT_GREY], &STEP_COLOURS[..step_count], &[BLUE]].concat();
    let bar_pitch = -2.0 * FIRST_BAR / colours.len() as f64;
    let bar_width = bar_pitch - BAR_GAP;

    let waterfalls: Vec<Vec<f64>> =
        (0..results.bands.len()).map(|band| waterfall_levels(gap, band).unwrap_or_default()).collect();
    let mut times = waterfalls.concat();
    times.push(0.0);
    let mut chart = Chart::new(FULL_WIDTH, ChartAxis::of_bands(&results.bands), ChartAxis::around("Time, s", &times));
    shade_wave_bands(&mut chart, results);
    for (band, levels) in waterfalls.iter().enumerate() {
        for (bar, (ends, colour)) in levels.windows(2).zip(&colours).enumerate() {
            let left = band as f64 + FIRST_BAR + bar_pitch * bar as f64;
            chart.block([left, left + bar_width], [ends[0], ends[1]], colour);
            // A thin line joins the end of each bar to the start of the next.
            let length = if bar + 1 < colours.len() { bar_pitch + bar_width } else { 0.0 };
            chart.canvas.line(chart.to_pixels(left, ends[1]), chart.to_pixels(left + length, ends[1]), INK, 0.6);
        }
    }
    let names = [&[gap.method_name], &STEP_NAMES[..step_count], &[solver_label(results)]].concat();
    for (name, colour) in names.into_iter().zip(colours) {
        chart.canvas.add_to_legend(name, colour, LegendSymbol::Area);
    }
    chart.finish(&format!("The steps from {} to the {}", gap.method_name, solver_name(results)))
}

/// Returns the times between which a band's bars run: zero, the method's time, the time after each step, and zero
/// again. It returns `None` if any of them is missing.
fn waterfall_levels(gap: &ExplainedGap, band: usize) -> Option<Vec<f64>> {
    let mut time = gap.times[band]?;
    let mut levels = vec![0.0, time];
    for step in gap.steps {
        time += step.change[band]?;
        levels.push(time);
    }
    levels.push(0.0);
    Some(levels)
}

/// Draws two stacked bars in each band, with each absorber's share by the rays and by Sabine's formula.
pub fn absorbed(results: &Results, explanation: &Explanation) -> Picture {
    let share_axis = ChartAxis::around("Share of the energy, %", &[0.0, 100.0]);
    let mut chart = Chart::new(FULL_WIDTH, ChartAxis::of_bands(&results.bands), share_axis);
    let mut traced_tops = vec![0.0; results.bands.len()];
    let mut sabine_tops = vec![0.0; results.bands.len()];
    for absorber in &explanation.absorbers {
        let colour = match results.view.materials.iter().position(|name| *name == absorber.name) {
            Some(material) => material_colour(material),
            None if absorber.name == "(air)" => AIR_COLOUR,
            None if absorber.name == "(objects)" => GREY,
            None => INK,
        };
        for band in 0..results.bands.len() {
            let mut stack = |top: &mut f64, share: Option<f64>, [left, right]: [f64; 2]| {
                let bottom = *top;
                *top += 100.0 * share.unwrap_or(0.0);
                chart.block([band as f64 + left, band as f64 + right], [bottom, *top], colour);
            };
            stack(&mut traced_tops[band], absorber.traced[band], [-0.4, 0.12]);
            stack(&mut sabine_tops[band], absorber.sabine[band], [0.16, 0.36]);
        }
        let is_visible = absorber.traced.iter().flatten().any(|&share| share > 0.01);
        if is_visible {
            chart.canvas.add_to_legend(&results.view.title_of(&absorber.name), colour, LegendSymbol::Area);
        }
    }
    chart.finish("Where the energy is absorbed: by the rays (wide) and by Sabine (narrow)")
}

/// Charts the first source's level at 1 kHz by the rays and by Annex D.3. It goes by sub-space if the room is divided,
/// and otherwise by distance.
pub fn levels(results: &Results) -> Picture {
    let band = index_of_1_khz(&results.bands).unwrap_or(0);
    let source = results.pairs.first().map_or("", |pair| &pair.source);
    if results.estimates.annex_d3.subspaces.len() > 1 {
        levels_by_subspace(results, band).finish(&format!("Reflected sound of {source}"))
    } else {
        levels_by_distance(results, source, band).finish(&format!("Level of {source}"))
    }
}

fn levels_by_subspace(results: &Results, band: usize) -> Chart {
    let mut names = Vec::new();
    let mut traced = Vec::new();
    let mut by_annex = Vec::new();
    for sound in results.estimates.annex_d3.subspaces.iter().filter_map(|subspace| subspace.sound.first()) {
        let x = names.len() as f64;
        names.push((names.len() + 1).to_string());
        traced.push(ChartPoint { x, y: in_band(&sound.traced_level, band) });
        by_annex.push(ChartPoint { x, y: sound.level[band] });
    }
    let subspace_axis = ChartAxis::named("Sub-space, from the lowest up", &names);
    let mut chart = Chart::new(FULL_WIDTH, subspace_axis, level_axis(&traced, &by_annex));
    chart.line("", BLUE, LegendSymbol::Line, &traced);
    chart.dots("Rays", BLUE, &traced);
    chart.line("", VERMILION, LegendSymbol::Dashes, &by_annex);
    chart.dots("Annex D.3", VERMILION, &by_annex);
    chart
}

fn levels_by_distance(results: &Results, source: &str, band: usize) -> Chart {
    let mut distances = vec![0.0];
    let mut traced = Vec::new();
    let mut by_annex = Vec::new();
    for (pair, estimate) in results.pairs.iter().zip(&results.estimates.annex_d3.pairs) {
        if pair.source == source {
            distances.push(pair.distance);
            traced.push(ChartPoint { x: pair.distance, y: pair.measures.spl[band] });
            by_annex.push(ChartPoint { x: pair.distance, y: estimate.level[band] });
        }
    }
    let mut chart =
        Chart::new(FULL_WIDTH, ChartAxis::around("Distance, m", &distances), level_axis(&traced, &by_annex));
    chart.dots("Rays", BLUE, &traced);
    chart.dots("Annex D.3, as one space", VERMILION, &by_annex);
    chart
}

/// Makes an axis that leaves at least 1 dB above and below every point.
fn level_axis(traced: &[ChartPoint], by_annex: &[ChartPoint]) -> ChartAxis {
    let mut levels = Vec::new();
    for level in traced.iter().chain(by_annex).filter_map(|point| point.y) {
        levels.extend([level - 1.0, level + 1.0]);
    }
    ChartAxis::around("Level at 1 kHz, dB", &levels)
}

/// Charts the level of speech and STI along an open-plan line, each with the value that defines its distance in
/// ISO 3382-3.
pub fn open_plan_line(line: &Line) -> Vec<Picture> {
    const COMFORT_LEVEL: f64 = 45.0;
    const DISTRACTION_STI: f64 = 0.5;
    const PRIVACY_STI: f64 = 0.2;
    let chart_of = |name: &str, values: &[Option<f64>], threshold: f64, fit: &dyn Fn(f64) -> Option<f64>| {
        let mut shown_values = vec![threshold];
        shown_values.extend(values.iter().flatten());
        let mut fitted: Vec<ChartPoint> = line.distance.iter().map(|&x| ChartPoint { x, y: fit(x) }).collect();
        sort_ascending(&mut fitted, &|point| point.x);
        shown_values.extend(fitted.iter().filter_map(|point| point.y));
        let distance_axis = ChartAxis::around("Distance, m", &[&line.distance[..], &[0.0]].concat());
        let mut chart = Chart::new(HALF_WIDTH, distance_axis, ChartAxis::around(name, &shown_values));
        chart.mark_y("", threshold);
        chart.line("", GREY, LegendSymbol::Line, &fitted);
        let points: Vec<ChartPoint> = line.distance.iter().zip(values).map(|(&x, &y)| ChartPoint { x, y }).collect();
        chart.dots("", BLUE, &points);
        chart.finish(&format!("{name} along {}", line.name))
    };
    let fitted_level = |distance: f64| Some(line.lp_a_s_4m? - line.d2s? * (distance / 4.0).log2());
    let fitted_sti = |distance: f64| {
        Some(DISTRACTION_STI + (PRIVACY_STI - DISTRACTION_STI) * (distance - line.r_d?) / (line.r_p? - line.r_d?))
    };
    vec![
        chart_of("Speech, dB(A)", &line.speech_level, COMFORT_LEVEL, &fitted_level),
        chart_of("STI of normal speech", &line.sti, DISTRACTION_STI, &fitted_sti),
    ]
}

/// Charts the level against the distance along a line in a workroom, with that of a free field.
pub fn workroom_line(line: &Line, workroom: &Workroom) -> Picture {
    let mut distances = line.distance.clone();
    sort_ascending(&mut distances, &|&distance| distance);
    let free_field: Vec<ChartPoint> = distances.iter().map(|&x| ChartPoint { x, y: Some(-spreading(x)) }).collect();
    let mut shown_levels: Vec<f64> = free_field.iter().filter_map(|point| point.y).collect();
    shown_levels.extend(workroom.level.iter().flatten());
    let distance_axis = ChartAxis::around("Distance, m", &[&distances[..], &[0.0]].concat());
    let mut chart =
        Chart::new(FULL_WIDTH, distance_axis, ChartAxis::around("Level less power level, dB", &shown_levels));
    chart.line("Free field", GREY, LegendSymbol::Line, &free_field);
    let points: Vec<ChartPoint> =
        line.distance.iter().zip(&workroom.level).map(|(&x, &y)| ChartPoint { x, y }).collect();
    chart.dots("The room, for A-weighted pink noise", BLUE, &points);
    chart.finish(&format!("Sound along {}", line.name))
}

/// Charts the decay curve of each octave.
pub fn decays(title: &str, decay: &Decay, bands: &[u32]) -> Picture {
    const FLOOR: f32 = -60.0;
    /// The end of the colour scale is too pale for a line on white.
    const LAST_COLOUR: f64 = 0.92;
    let steps_above_floor = |levels: &[f32]| levels.partition_point(|&level| level > FLOOR);
    let duration = decay.level.iter().map(|levels| steps_above_floor(levels)).max().unwrap_or(1) as f64 * decay.step;
    let time_axis = ChartAxis::around("Time, s", &[0.0, duration]);
    let mut chart = Chart::new(HALF_WIDTH, time_axis, ChartAxis::around("Decay, dB", &[f64::from(FLOOR), 0.0]));

    // Of third octaves, only the middle one of each octave is drawn.
    let is_in_thirds = bands.len() >= 10;
    let drawn_bands: Vec<usize> = (0..bands.len()).filter(|band| !is_in_thirds || band % 3 == 1).collect();
    for (curve, &band) in drawn_bands.iter().enumerate() {
        let levels = &decay.level[band];
        let mut points = Vec::new();
        for (step, &level) in levels.iter().enumerate().take(steps_above_floor(levels) + 1) {
            points.push(ChartPoint { x: step as f64 * decay.step, y: Some(f64::from(level)) });
        }
        let colour = viridis(LAST_COLOUR * curve as f64 / (drawn_bands.len() - 1) as f64);
        chart.line(&band_heading(bands[band]), &colour, LegendSymbol::Line, &points);
    }
    chart.finish(&format!("Decays, {title}"))
}

/// A reflectogram shows the reflections that are at most this far below the loudest, dB.
const REFLECTOGRAM_RANGE: f64 = 30.0;

/// One reflection in a reflectogram.
struct ReflectionStem<'a> {
    /// The reflection's index in its pair, by which the page's script finds its path.
    index: usize,
    reflection: &'a Reflection,
    delay_ms: f64,
    /// The level relative to the loudest reflection, dB.
    level: f64,
}

/// Charts the early reflections of a pair at 1 kHz.
pub fn reflectogram(results: &Results, pair: &Pair) -> Picture {
    const MIN_DURATION_MS: f64 = 80.0;
    const MAX_DURATION_MS: f64 = 400.0;
    let band = index_of_1_khz(&results.bands).unwrap_or(0);
    let loudest = pair.reflections.iter().filter_map(|reflection| reflection.level[band]).fold(f64::MIN, f64::max);
    let mut stems = Vec::new();
    for (index, reflection) in pair.reflections.iter().enumerate() {
        if let Some(level) = reflection.level[band].map(|level| level - loudest)
            && level > -REFLECTOGRAM_RANGE
        {
            stems.push(ReflectionStem { index, reflection, delay_ms: 1000.0 * reflection.delay, level });
        }
    }

    let earliest = stems.iter().map(|stem| stem.delay_ms).fold(0.0, f64::min);
    let latest = stems.iter().map(|stem| stem.delay_ms).fold(MIN_DURATION_MS, f64::max).min(MAX_DURATION_MS);
    let level_axis = ChartAxis::around("Below the loudest at 1 kHz, dB", &[-REFLECTOGRAM_RANGE, 5.0]);
    let mut chart = Chart::new(HALF_WIDTH, ChartAxis::around("Delay, ms", &[earliest, latest]), level_axis);
    // These are the borders between the classes of reflection.
    chart.mark_x("35", 35.0);
    chart.mark_x("50", 50.0);
    for stem in stems.iter().filter(|stem| stem.delay_ms <= latest) {
        draw_stem(&mut chart, stem);
    }
    if stems.is_empty() {
        chart.canvas.label(chart.to_pixels(60.0, -12.0), "middle", "No early specular path");
    }
    for (name, class) in [
        ("Useful", ReflectionClass::Useful),
        ("Blurs speech", ReflectionClass::Detrimental),
        ("Echo if strong", ReflectionClass::EchoRisk),
    ] {
        chart.canvas.add_to_legend(name, class_colour(class), LegendSymbol::Line);
    }
    chart.finish(&format!("Reflections, {}", pair_name(&pair.source, &pair.receiver)))
}

fn draw_stem(chart: &mut Chart, &ReflectionStem { index, reflection, delay_ms, level }: &ReflectionStem) {
    let surfaces = if reflection.order == 0 { "direct".to_owned() } else { escape(&reflection.surfaces.join(" > ")) };
    let colour = class_colour(reflection.class);
    let foot = chart.to_pixels(delay_ms, -REFLECTOGRAM_RANGE);
    let head = chart.to_pixels(delay_ms, level);
    chart.canvas.raw(&format!("<g class=\"stem\" data-reflection=\"{index}\">"));
    chart.canvas.raw(&format!("<title>{delay_ms:.1} ms, {level:.1} dB: {surfaces}</title>"));
    chart.canvas.path(&path_through(&[foot, head]), &format!("stroke=\"{colour}\""));
    chart.canvas.dot(head, if reflection.order < 2 { DOT_RADIUS } else { 2.6 }, colour);
    chart.canvas.raw("</g>");
}

fn class_colour(class: ReflectionClass) -> &'static str {
    match class {
        ReflectionClass::Direct => INK,
        ReflectionClass::Useful => BLUE,
        ReflectionClass::Detrimental => ORANGE,
        ReflectionClass::EchoRisk => VERMILION,
    }
}
