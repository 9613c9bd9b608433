//! Maps on the plan of the room.

use std::collections::BTreeMap;

use echogram_geometry::sorting::sort_ascending;
use glam::DVec2;

use super::canvas::{LegendSymbol, Picture};
use super::chart::round_steps;
use super::colours::{ColourScale, INK, LIGHT_GREY, SOURCE, blue_to_red};
use super::drawings::{CutDrawing, map_scale};
use crate::results::names::spaced;
use crate::results::{MapPlan, Place, Results};
use crate::scene::map_plans;

/// A value at each point of a map, in the unit in which it is shown.
pub struct MapField {
    pub title: String,
    pub values: Vec<Option<f64>>,
    pub scale: ColourScale,
    /// The values along which a contour is drawn.
    pub limits: Vec<f64>,
    /// What the legend calls the contours.
    pub limit_name: String,
}

impl MapField {
    pub fn new(title: String, values: Vec<Option<f64>>, scale: ColourScale) -> Self {
        Self { title, values, scale, limits: Vec::new(), limit_name: String::new() }
    }
}

/// Chooses one colour scale for the values of one or more maps, which are in `unit`.
pub fn shared_scale(fields: &[&[Option<f64>]], unit: &str) -> ColourScale {
    let mut values: Vec<f64> = fields.concat().into_iter().flatten().collect();
    sort_ascending(&mut values, &|&value| value);
    map_scale(&values, unit)
}

/// Makes a scale that is pale about zero, blue below and red above. It reaches at least as far as `least_reach`.
pub fn signed_scale(values: &[Option<f64>], least_reach: f64) -> ColourScale {
    let mut sizes: Vec<f64> = values.iter().flatten().map(|value| value.abs()).collect();
    sort_ascending(&mut sizes, &|&size| size);
    let reach = sizes.iter().nth_back(sizes.len() / 50).copied().unwrap_or(0.0).max(least_reach);
    let above = round_steps(0.0, reach, 4.0);
    ColourScale {
        edges: above[1..].iter().rev().map(|edge| -edge).chain(above.iter().copied()).collect(),
        palette: blue_to_red,
    }
}

/// Draws a field on each plan of the map with this index. Results that were read from JSON give no picture.
pub fn pictures(results: &Results, map: usize, field: &MapField) -> Vec<Picture> {
    let plans = if map < results.view.map_cells.len() { &results.maps[map].plans[..] } else { &[] };
    let draw = |plan: &MapPlan| {
        let mut drawing = painted(results, map, plan, field);
        drawing.mark(&sources_named(results, &results.maps[map].source), SOURCE);
        drawing.finish_map(&title_on_plan(&field.title, plan), &field.scale)
    };
    plans.iter().map(draw).collect()
}

pub fn title_on_plan(title: &str, plan: &MapPlan) -> String {
    if plan.name.is_empty() { title.to_owned() } else { format!("{title}: {}", spaced(&plan.name)) }
}

/// Starts a plan that is cut above a map's points, and paints their cells and the contours.
pub(super) fn painted<'a>(results: &'a Results, map: usize, plan: &MapPlan, field: &MapField) -> CutDrawing<'a> {
    let cells = &results.view.map_cells[map];
    let map = &results.maps[map];
    let top = plan.points.iter().map(|&point| map.positions[point][2]).fold(f64::MIN, f64::max);
    let mut drawing = CutDrawing::plain_plan(&results.view, top);
    let painted: Vec<_> = plan.points.iter().map(|&point| (&cells[point], field.values[point])).collect();
    drawing.paint_cells(&painted, &field.scale, LIGHT_GREY);

    let positions: Vec<[f64; 3]> = plan.points.iter().map(|&point| map.positions[point]).collect();
    let values: Vec<Option<f64>> = plan.points.iter().map(|&point| field.values[point]).collect();
    let lines: Vec<[DVec2; 2]> =
        field.limits.iter().flat_map(|&limit| contour(&positions, &values, map.spacing, limit)).collect();
    if !lines.is_empty() {
        let data: String = lines.iter().map(|line| drawing.path_in_scene(&line.map(|end| end.extend(top)))).collect();
        drawing.stroke(&data, "#fff", 4.0);
        drawing.stroke(&data, INK, 1.8);
        drawing.canvas.add_to_legend(&field.limit_name, INK, LegendSymbol::Line);
    }
    drawing.plain_outline();
    drawing
}

/// Finds where the values on a grid cross a level, by marching squares. A square that lacks one corner is a triangle.
fn contour(positions: &[[f64; 3]], values: &[Option<f64>], spacing: f64, level: f64) -> Vec<[DVec2; 2]> {
    let mut squares: BTreeMap<[i64; 2], [Option<(DVec2, f64)>; 4]> = BTreeMap::new();
    for (point, [x, y]) in map_plans::columns(positions, spacing).into_iter().enumerate() {
        for (corner, square) in [[x, y], [x - 1, y], [x - 1, y - 1], [x, y - 1]].into_iter().enumerate() {
            squares.entry(square).or_default()[corner] =
                values[point].map(|value| (DVec2::from_slice(&positions[point]), value - level));
        }
    }
    let mut lines = Vec::new();
    for square in squares.values() {
        let corners: Vec<(DVec2, f64)> = square.iter().flatten().copied().collect();
        let mut crossings = Vec::new();
        for (index, &(from, excess)) in corners.iter().enumerate().filter(|_| corners.len() > 2) {
            let (to, next_excess) = corners[(index + 1) % corners.len()];
            if (excess >= 0.0) != (next_excess >= 0.0) {
                crossings.push(from.lerp(to, excess / (excess - next_excess)));
            }
        }
        lines.extend(crossings.as_chunks::<2>().0);
    }
    lines
}

/// Returns the source that has this name, or the sources of the system that has it.
pub fn sources_named(results: &Results, name: &str) -> Vec<Place> {
    let system = results.systems.iter().find(|system| system.name == name);
    let mut sources = results.calculations.sources.clone();
    sources.retain(|source| source.name == name || system.is_some_and(|system| system.sources.contains(&source.name)));
    sources
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_contour_of_a_cone_is_a_circle() {
        let grid = (0..441).map(|point| [f64::from(point % 21) / 2.0 - 5.0, f64::from(point / 21) / 2.0 - 5.0, 0.0]);
        let positions: Vec<[f64; 3]> = grid.collect();
        let values: Vec<Option<f64>> = positions.iter().map(|[x, y, _]| Some(x.hypot(*y))).collect();
        let lines = contour(&positions, &values, 0.5, 3.2);
        assert!(lines.as_flattened().iter().all(|end| (end.length() - 3.2).abs() < 0.02));
        let length: f64 = lines.iter().map(|[from, to]| from.distance(*to)).sum();
        assert!((length / (std::f64::consts::TAU * 3.2) - 1.0).abs() < 0.01);
    }
}
