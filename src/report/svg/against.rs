//! The curves of two designs.

use echogram_acoustics::measure::Measure;
use echogram_metrics::jnd::just_noticeable;

use super::canvas::{LegendSymbol, Picture};
use super::chart::{Chart, ChartAxis, ChartInterval, HALF_WIDTH, indexed_points};
use super::colours::{BLUE, GREY, LIGHT_GREY};
use super::run::{draw_targets, target_limits};
use crate::report::client::plain_name;
use crate::report::words::style_of;
use crate::results::{Against, MeasureShift, Results};

/// Charts the mean of a measure by band in both designs, with the change that cannot be heard as a strip.
pub fn curves(results: &Results, against: &Against, measure: Measure) -> Picture {
    let style = style_of(measure);
    let shift_in =
        |&hertz: &u32| against.mean.iter().find(|shift| shift.measure == measure.key() && shift.band == Some(hertz));
    let shifts: Vec<Option<&MeasureShift>> = results.bands.iter().map(shift_in).collect();
    let curve =
        |value: fn(&MeasureShift) -> f64| Vec::from_iter(shifts.iter().map(|shift| style.scaled(shift.map(value))));
    let [before, after] = [curve(|shift| shift.before), curve(|shift| shift.after)];
    let mut unheard = Vec::new();
    for (band, shift) in shifts.iter().enumerate() {
        if let Some(MeasureShift { before, .. }) = shift {
            let [low, high] = [-1.0, 1.0].map(|sign| style.scale * (before + sign * just_noticeable(measure, *before)));
            unheard.push(ChartInterval { x: band as f64, low, high });
        }
    }
    let mut shown: Vec<f64> = unheard.iter().flat_map(|interval| [interval.low, interval.high]).collect();
    shown.extend(after.iter().flatten());
    shown.extend((style.unit == "s").then_some(0.0));
    if measure == Measure::T30 {
        shown.extend(target_limits(results));
    }
    let mut chart =
        Chart::new(HALF_WIDTH, ChartAxis::of_bands(&results.bands), ChartAxis::around(&style.heading(), &shown));
    if measure == Measure::T30 {
        draw_targets(&mut chart, results);
    }
    chart.shade("Sounds as before", &format!("{LIGHT_GREY}60"), &unheard);
    chart.line("Before", GREY, LegendSymbol::Dashes, &indexed_points(&before));
    chart.line("After", BLUE, LegendSymbol::Line, &indexed_points(&after));
    chart.dots("", BLUE, &indexed_points(&after));
    chart.finish(&plain_name(measure))
}
