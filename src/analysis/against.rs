//! Sets the results of two designs against each other.

use std::collections::BTreeMap;

use echogram_acoustics::measure::Measure;
use echogram_metrics::jnd::just_noticeable;
use glam::DVec2;

use super::changes;
use super::jackknife::WithError;
use crate::results::view::Unstored;
use crate::results::{Against, Map, MapShift, MeasureShift, Measures, PairShift, Results, Significance};
use crate::scene::map_plans;

/// A difference of no more than this many standard errors could be chance.
const SIGNIFICANT_ERRORS: f64 = 2.0;
/// Points of two maps stand for the same seat only if their heights are this near, m.
const MAX_HEIGHT_DIFFERENCE: f64 = 1.0;

impl Results {
    /// Sets these results against those of another design, which counts as "before". It fills in [`Self::against`], and
    /// the summary and the report then show both designs.
    pub fn set_against(&mut self, mut before: Self) {
        before.against = None;
        let means =
            [&before, &*self].map(|results| WithError { value: &results.mean.measures, error: &results.mean.error });
        let mut mean = single_numbers(&means);
        for (measure, _) in self.mean.measures.scored() {
            for (band, &hertz) in self.bands.iter().enumerate() {
                let Some(other_band) = before.bands.iter().position(|&other| other == hertz) else { continue };
                let shift = shift_of(&means, measure, [&[other_band], &[band]]);
                mean.extend(shift.map(|shift| MeasureShift { band: Some(hertz), ..shift }));
            }
        }
        let mut pairs = Vec::new();
        for pair in &self.pairs {
            let Some(other) = before.pair(&pair.source, &pair.receiver) else { continue };
            let measures =
                single_numbers(&[other, pair].map(|pair| WithError { value: &pair.measures, error: &pair.error }));
            pairs.push(PairShift { source: pair.source.clone(), receiver: pair.receiver.clone(), measures });
        }
        let mut maps = Vec::new();
        for map in &self.maps {
            if let Some(other) = before.maps.iter().find(|other| other.name == map.name && other.bands == map.bands) {
                maps.extend(map_shifts(other, map));
            }
        }
        self.against = Some(Against {
            name: before.name.clone(),
            changes: changes::between(&before, self),
            verdicts: before.verdicts.clone(),
            mean,
            pairs,
            maps,
            before: Unstored(Some(Box::new(before))),
        });
    }
}

fn single_numbers(designs: &[WithError<&Measures>; 2]) -> Vec<MeasureShift> {
    Measure::SINGLE.into_iter().filter_map(|measure| shift_of(designs, measure, [&[], &[]])).collect()
}

fn shift_of(designs: &[WithError<&Measures>; 2], measure: Measure, bands: [&[usize]; 2]) -> Option<MeasureShift> {
    let values = [0, 1].map(|design| designs[design].value.pick(measure, bands[design]));
    shift(measure, values, [0, 1].map(|design| designs[design].error.pick(measure, bands[design])))
}

/// The two errors are taken as independent. Designs that share their seed err alike, so that is on the safe side.
fn shift(measure: Measure, [before, after]: [Option<f64>; 2], errors: [Option<f64>; 2]) -> Option<MeasureShift> {
    let (before, after) = before.zip(after)?;
    let error = errors[0].unwrap_or(0.0).hypot(errors[1].unwrap_or(0.0));
    let significance = match (after - before).abs() {
        size if size <= SIGNIFICANT_ERRORS * error => Significance::WithinError,
        size if size < just_noticeable(measure, before) => Significance::Inaudible,
        _ => Significance::Audible,
    };
    Some(MeasureShift { measure: measure.to_string(), band: None, before, after, error, significance })
}

fn map_shifts(before: &Map, after: &Map) -> Vec<MapShift> {
    let counterparts = counterparts(before, after);
    let mut shifts = Vec::new();
    for measure in after.drawn.iter().filter_map(|key| Measure::from_key(key)) {
        let mut difference = Vec::new();
        let mut audible_count = 0;
        for (point, blend) in counterparts.iter().enumerate() {
            let in_both = |of_before: &Columns, of_after: &Columns| {
                [blended(of_before, measure, blend), blended(of_after, measure, &[(point, 1.0)])]
            };
            let shift = shift(measure, in_both(&before.values, &after.values), in_both(&before.error, &after.error));
            audible_count +=
                usize::from(shift.as_ref().is_some_and(|shift| shift.significance == Significance::Audible));
            difference.push(shift.map(|shift| ((shift.after - shift.before) * 1e5).round() / 1e5));
        }
        let compared_count = difference.iter().flatten().count();
        if compared_count > 0 {
            let audible_share = audible_count as f64 / compared_count as f64;
            shifts.push(MapShift { map: after.name.clone(), measure: measure.to_string(), difference, audible_share });
        }
    }
    shifts
}

type Columns = BTreeMap<String, Vec<Option<f64>>>;

/// Returns the weighted mean of a measure over some points, unless there are none or one has no value.
fn blended(columns: &Columns, measure: Measure, blend: &[(usize, f64)]) -> Option<f64> {
    let values = columns.get(measure.key()).filter(|_| !blend.is_empty())?;
    let sum: Option<f64> = blend.iter().map(|&(point, weight)| Some(weight * (*values.get(point)?)?)).sum();
    Some(sum? / blend.iter().map(|(_, weight)| weight).sum::<f64>())
}

/// Finds for each point of a map the points of the other around it, with the weights of a bilinear interpolation. The two
/// grids need not be the same. A point that lies mostly outside the other grid gets none.
fn counterparts(before: &Map, after: &Map) -> Vec<Vec<(usize, f64)>> {
    /// Positions are rounded, so a point of the same grid gives its neighbours up to this weight.
    const NEGLIGIBLE_WEIGHT: f64 = 0.005;
    let Some(origin) = before.positions.first().map(|position| DVec2::from_slice(position)) else { return Vec::new() };
    let mut stacks: BTreeMap<[i64; 2], Vec<usize>> = BTreeMap::new();
    for (point, column) in map_plans::columns(&before.positions, before.spacing).into_iter().enumerate() {
        stacks.entry(column).or_default().push(point);
    }
    let mut blends = Vec::new();
    for position in &after.positions {
        let on_grid = (DVec2::from_slice(position) - origin) / before.spacing;
        let step = |other: usize| (before.positions[other][2] - position[2]).abs();
        let mut blend = Vec::new();
        for corner in [DVec2::ZERO, DVec2::X, DVec2::Y, DVec2::ONE].map(|offset| on_grid.floor() + offset) {
            let weight = (DVec2::ONE - (on_grid - corner).abs()).element_product();
            let stack = stacks.get(&corner.as_i64vec2().to_array()).into_iter().flatten().copied();
            let nearest = stack.min_by(|&a, &b| step(a).total_cmp(&step(b)));
            let usable = nearest.filter(|&other| weight > NEGLIGIBLE_WEIGHT && step(other) <= MAX_HEIGHT_DIFFERENCE);
            blend.extend(usable.map(|other| (other, weight)));
        }
        blends.push(if blend.iter().map(|(_, weight)| weight).sum::<f64>() > 0.5 { blend } else { Vec::new() });
    }
    blends
}
