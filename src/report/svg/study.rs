//! The charts of a study. Factors, and each factor's values, are given by their indices.

use echogram_acoustics::measure::Measure;

use super::canvas::{Canvas, LegendSymbol, Picture, clipped, tick_label};
use super::chart::{
    Chart, ChartAxis, ChartInterval, ChartPoint, FULL_WIDTH, HALF_WIDTH, MAX_NAMED_TICKS, extremes, indexed_points,
    round_steps,
};
use super::colours::{BLUE, BLUE_TINT, ColourScale, INK, SERIES, VERMILION, viridis};
use crate::diagnostics::list;
use crate::report::methods::MAIN_METHODS;
use crate::report::numbers::{largest_first, with_minus_sign};
use crate::report::ranking::{panel_area, steepest_first};
use crate::report::words::{provisional_mark, style_of};
use crate::results::{
    Factor, Outcome, Sensitivity, StudyResults, Uncertainty, Value, Variant, evenly_spaced_indices, short_key,
};

/// Returns the index of the value at which a factor is held while others vary.
fn middle_value(factor: &Factor) -> usize {
    (factor.values.len() - 1) / 2
}

/// Returns the variant in which each of the `chosen` factors has the value that is paired with it, and every other
/// factor has its middle value.
fn variant_with<'a>(study: &'a StudyResults, chosen: &[(usize, usize)]) -> &'a Variant {
    let mut variant = 0;
    for (index, factor) in study.factors.iter().enumerate() {
        let choice = chosen.iter().find(|&&(chosen_factor, _)| chosen_factor == index);
        let value = choice.map_or(middle_value(factor), |&(_, value)| value);
        variant = variant * factor.values.len() + value;
    }
    &study.variants[variant]
}

/// Says at which values the factors are held that a chart does not vary.
pub fn held_factors(study: &StudyResults, varied: &[usize]) -> String {
    let mut held = Vec::new();
    for (index, factor) in study.factors.iter().enumerate() {
        if !varied.contains(&index) {
            held.push(format!("{} = {}", short_key(&factor.key), factor.values[middle_value(factor)]));
        }
    }
    if held.is_empty() { String::new() } else { format!("With {}.", list(&held)) }
}

/// Formats a factor's value for a legend or an axis, if it is a number.
fn number_label(value: &Value) -> Option<String> {
    value.number().map(|number| tick_label((number * 1e3).round() / 1e3))
}

/// One line of a chart along a factor.
struct FactorCurve {
    name: String,
    colour: String,
    symbol: LegendSymbol,
    /// The measure at each of the factor's values, in the unit in which it is shown.
    values: Vec<Option<f64>>,
}

/// Draws curves of a measure along a factor, with the baseline's targets. If the factor's values are names, the curves
/// are only dots.
fn plot(study: &StudyResults, measure: Measure, factor: &Factor, width: f64, curves: &[FactorCurve]) -> Chart {
    /// A line with more points than this gets no dots.
    const MAX_DOTS: usize = 20;
    let targets = target_limits(study, measure);
    let mut shown_values: Vec<f64> = targets.iter().map(|&(_, limit)| limit).collect();
    for curve in curves {
        shown_values.extend(curve.values.iter().flatten());
    }
    let numbers: Option<Vec<f64>> = factor.values.iter().map(Value::number).collect();
    let x_axis = match &numbers {
        Some(numbers) => ChartAxis::around(short_key(&factor.key), numbers),
        None => axis_of_names(factor),
    };
    let mut chart = Chart::new(width, x_axis, ChartAxis::around(&style_of(measure).heading(), &shown_values));
    for (label, limit) in &targets {
        chart.mark_y(label, *limit);
    }
    for FactorCurve { name, colour, symbol, values } in curves {
        let Some(numbers) = &numbers else {
            chart.dots(name, colour, &indexed_points(values));
            continue;
        };
        let negated: Vec<f64> = numbers.iter().map(|number| -number).collect();
        let left_to_right = largest_first(&negated).into_iter();
        let points: Vec<ChartPoint> =
            left_to_right.map(|index| ChartPoint { x: numbers[index], y: values[index] }).collect();
        chart.line(name, colour, *symbol, &points);
        if points.len() <= MAX_DOTS && *symbol == LegendSymbol::Line {
            chart.dots("", colour, &points);
        }
    }
    chart
}

fn axis_of_names(factor: &Factor) -> ChartAxis {
    /// About this many letters fit along the axis of a narrow chart.
    const LETTERS: usize = 54;
    let max_length = (LETTERS / factor.values.len().min(MAX_NAMED_TICKS)).max(2);
    let names: Vec<String> = factor.values.iter().map(|value| clipped(&value.to_string(), max_length)).collect();
    ChartAxis::named(short_key(&factor.key), &names)
}

/// Returns the label and the value of each limit that the baseline's targets set on a measure's single number.
fn target_limits(study: &StudyResults, measure: Measure) -> Vec<(String, f64)> {
    let mut limits = Vec::new();
    for verdict in &study.baseline.verdicts {
        if verdict.measure == measure.key() && verdict.bands.is_empty() {
            for limit in [verdict.min, verdict.max].into_iter().flatten() {
                limits.push((
                    format!("Target{}", provisional_mark(verdict.provisional)),
                    limit * style_of(measure).scale,
                ));
            }
        }
    }
    limits
}

/// Charts a measure along one factor. If there is a factor `by`, there is a line for each of some of its values.
pub fn curves(study: &StudyResults, measure: Measure, along: usize, by: Option<usize>) -> Picture {
    const MAX_LINES: usize = 7;
    /// The end of the colour scale is too pale for a line on white.
    const LAST_COLOUR: f64 = 0.9;
    let style = style_of(measure);
    let curve = |name: String, colour: String, held: Option<(usize, usize)>| {
        let mut values = Vec::new();
        for value in 0..study.factors[along].values.len() {
            let mut chosen = vec![(along, value)];
            chosen.extend(held);
            values.push(style.scaled(variant_with(study, &chosen).mean_value(measure)));
        }
        FactorCurve { name, colour, symbol: LegendSymbol::Line, values }
    };

    let mut title = style.name.to_owned();
    let mut curves = Vec::new();
    if let Some(by) = by {
        let factor = &study.factors[by];
        title += &format!(", by {}", short_key(&factor.key));
        let drawn = evenly_spaced_indices(factor.values.len(), MAX_LINES);
        for (line, &index) in drawn.iter().enumerate() {
            let value = &factor.values[index];
            let (name, colour) = match number_label(value) {
                Some(label) => (label, viridis(LAST_COLOUR * line as f64 / (drawn.len() - 1) as f64)),
                None => (value.to_string(), SERIES[line].to_owned()),
            };
            curves.push(curve(name, colour, Some((by, index))));
        }
    } else {
        curves.push(curve(String::new(), BLUE.to_owned(), None));
    }
    plot(study, measure, &study.factors[along], HALF_WIDTH, &curves).finish(&title)
}

/// Charts T_mf along a factor, by the rays and by the main formulas.
pub fn methods(study: &StudyResults, along: usize) -> Picture {
    let factor = &study.factors[along];
    let variants: Vec<&Variant> =
        (0..factor.values.len()).map(|value| variant_with(study, &[(along, value)])).collect();
    let mut curves = Vec::new();
    for (key, colour) in MAIN_METHODS.iter().zip(&SERIES[1..]) {
        curves.extend(method_curve(&variants, key, colour));
    }
    curves.push(FactorCurve {
        name: "Rays".to_owned(),
        colour: BLUE.to_owned(),
        symbol: LegendSymbol::Line,
        values: variants.iter().map(|variant| variant.mean_value(Measure::TMf)).collect(),
    });
    plot(study, Measure::TMf, factor, FULL_WIDTH, &curves).finish("The rays and the hand methods")
}

/// Returns the curve of one method's T_mf, or `None` if no variant has one.
fn method_curve(variants: &[&Variant], key: &str, colour: &str) -> Option<FactorCurve> {
    let mut name = None;
    let mut applicable = 0;
    let mut values = Vec::new();
    for variant in variants {
        let Some(method) = variant.estimates.as_ref().and_then(|estimates| estimates.with_key(key)) else {
            values.push(None);
            continue;
        };
        values.push(method.estimate.t_mf);
        applicable += usize::from(method.estimate.applies);
        if method.estimate.t_mf.is_some() {
            name = Some(method.name);
        }
    }
    let caveat = match applicable {
        0 => " (outside its limits)",
        count if count < variants.len() => " (partly outside its limits)",
        _ => "",
    };
    Some(FactorCurve {
        name: format!("{}{caveat}", name?),
        colour: colour.to_owned(),
        symbol: LegendSymbol::Dashes,
        values,
    })
}

/// One variant in a heat map.
struct HeatMapCell {
    x: f64,
    y: f64,
    value: f64,
    meets_targets: bool,
}

/// Draws a measure in colours over two factors. A dot marks each variant that meets every target.
pub fn heat_map(study: &StudyResults, measure: Measure, x_factor: usize, y_factor: usize) -> Picture {
    const MAX_CELLS_ALONG: usize = 60;
    let style = style_of(measure);
    let columns = evenly_spaced_indices(study.factors[x_factor].values.len(), MAX_CELLS_ALONG);
    let rows = evenly_spaced_indices(study.factors[y_factor].values.len(), MAX_CELLS_ALONG);
    let mut cells = Vec::new();
    for (column, &x_value) in columns.iter().enumerate() {
        for (row, &y_value) in rows.iter().enumerate() {
            let variant = variant_with(study, &[(x_factor, x_value), (y_factor, y_value)]);
            let Some(value) = style.scaled(variant.mean_value(measure)) else { continue };
            let verdicts = &variant.verdicts;
            let meets_targets = !verdicts.is_empty() && verdicts.iter().all(|verdict| verdict.outcome == Outcome::Pass);
            cells.push(HeatMapCell { x: column as f64, y: row as f64, value, meets_targets });
        }
    }
    let values: Vec<f64> = cells.iter().map(|cell| cell.value).collect();
    let (low, high) = extremes(&values);
    let scale = ColourScale::new(round_steps(low, high, 12.0));

    let x_axis = heat_map_axis(&study.factors[x_factor], &columns);
    let y_axis = heat_map_axis(&study.factors[y_factor], &rows);
    let mut chart = Chart::new(HALF_WIDTH, x_axis, y_axis);
    let dot_radius = (60.0 / columns.len().max(rows.len()) as f64).clamp(1.2, 3.0);
    for HeatMapCell { x, y, value, meets_targets } in cells {
        chart.block([x - 0.5, x + 0.5], [y - 0.5, y + 0.5], &scale.colour_of_class(scale.class_of(value)));
        if meets_targets {
            chart.canvas.dot(chart.to_pixels(x, y), dot_radius, INK);
        }
    }
    chart.canvas.colour_bar(&scale, 274.0);
    chart.canvas.finish(&style.heading(), 294.0)
}

fn heat_map_axis(factor: &Factor, indices: &[usize]) -> ChartAxis {
    let mut labels = Vec::new();
    for &index in indices {
        let value = &factor.values[index];
        labels.push(number_label(value).unwrap_or_else(|| clipped(&value.to_string(), 7)));
    }
    ChartAxis::named(short_key(&factor.key), &labels)
}

/// Draws a bar for each of the surfaces on which a panel of treatment changes the study's first measure most. A change
/// in the other direction from the largest has another colour.
pub fn slopes(study: &StudyResults, sensitivity: &Sensitivity) -> Picture {
    const MAX_BARS: usize = 12;
    // These are in pixels.
    const BAR_START: f64 = 190.0;
    const LONGEST_BAR: f64 = 430.0;
    const ROW_HEIGHT: f64 = 20.0;
    let measure = study.first_measure();
    let style = style_of(measure);
    let area = panel_area(study);
    let mut names = Vec::new();
    let mut changes = Vec::new();
    for slope in steepest_first(study, &sensitivity.surfaces).into_iter().take(MAX_BARS) {
        if let Some(change) = style.scaled(slope.change.measures.single(measure)) {
            names.push(&slope.name);
            changes.push(change * area);
        }
    }
    let largest = changes.iter().map(|change| change.abs()).fold(1e-12, f64::max);

    let mut canvas = Canvas::new(FULL_WIDTH);
    for (row, (name, &change)) in names.iter().zip(&changes).enumerate() {
        let y = 12.0 + ROW_HEIGHT * row as f64;
        let end = BAR_START + LONGEST_BAR * change.abs() / largest;
        let colour = if change * changes[0] < 0.0 { VERMILION } else { BLUE };
        let label = with_minus_sign(&format!("{change:+.*}", style.decimals + 2));
        canvas.text([BAR_START - 8.0, y], "end", &clipped(name, 28));
        canvas.rectangle([BAR_START, y - 7.0], [end, y + 7.0], colour);
        canvas.text([end + 6.0, y], "start", &style.with_unit(&label));
    }
    canvas.finish(&format!("Where the next {area} m² changes {} most", style.name), ROW_HEIGHT * changes.len() as f64)
}

/// Charts the median of T30 over the samples of the tolerances, and the interval that holds nine samples in ten.
pub fn spread(study: &StudyResults, uncertainty: &Uncertainty) -> Picture {
    let spread = &uncertainty.mean;
    let mut times = vec![0.0];
    let mut intervals = Vec::new();
    for (band, ends) in spread.low.t30.iter().zip(&spread.high.t30).enumerate() {
        if let (&Some(low), &Some(high)) = ends {
            times.push(high);
            intervals.push(ChartInterval { x: band as f64, low, high });
        }
    }
    let mut chart = Chart::new(FULL_WIDTH, ChartAxis::of_bands(&study.bands), ChartAxis::around("T30, s", &times));
    chart.shade("Nine samples in ten", BLUE_TINT, &intervals);
    chart.line("Median", BLUE, LegendSymbol::Line, &indexed_points(&spread.median.t30));
    chart.finish("Reverberation time within the tolerances")
}
