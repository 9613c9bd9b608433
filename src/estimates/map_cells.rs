//! The cell round each point of a map, cut to the surface under it.

use std::collections::BTreeMap;

use echogram_geometry::polygon::{self, Plane};
use glam::DVec3;

use crate::results::view::{MapCell, square_cell};
use crate::scene::{MapRequest, Scene, map_plans};

/// Returns a cell for each point.
pub fn cells(scene: &Scene, map: &MapRequest) -> Vec<MapCell> {
    let positions: Vec<[f64; 3]> = map.seats.iter().map(|seat| seat.position.to_array()).collect();
    let columns = map_plans::columns(&positions, map.spacing);
    let mut stacks: BTreeMap<[i64; 2], Vec<(usize, &[u32])>> = BTreeMap::new();
    for plan in &map.plans {
        for &point in &plan.points {
            stacks.entry(columns[point]).or_default().push((point, &plan.labels));
        }
    }

    let column_of = |corner: DVec3| ((corner - map.seats[0].position) / map.spacing).round().as_i64vec3();
    let mut cells = vec![MapCell::new(); positions.len()];
    let mut areas = vec![0.0; positions.len()];
    for floor in scene.room.reached().walls.iter().filter(|wall| MapRequest::is_floor(wall)) {
        let corners = floor.corners.map(|corner| corner.as_dvec3() + scene.room.model.origin);
        let [low, high] = polygon::bounds(corners).map(column_of);
        for (_, stack) in (low.x..=high.x).flat_map(|x| stacks.range([x, low.y]..=[x, high.y])) {
            let piece = within_cell(&corners, map.seats[stack[0].0].position, map.spacing);
            let area = if piece.len() > 2 { polygon::vector_area(&piece).z } else { 0.0 };
            for &(point, labels) in stack.iter().filter(|_| area > 1e-9) {
                let step = polygon::centroid(&piece).z + map.height - positions[point][2];
                if step.abs() <= map_plans::max_step(map.spacing)
                    && (labels.is_empty() || labels.contains(&floor.label))
                {
                    cells[point].push(piece.iter().map(|corner| corner.truncate()).collect());
                    areas[point] += area;
                }
            }
        }
    }
    // One square keeps the picture smaller than its pieces would.
    for ((cell, area), seat) in cells.iter_mut().zip(areas).zip(&map.seats) {
        if (area / map.spacing.powi(2) - 1.0).abs() < 1e-3 {
            *cell = square_cell(seat.position.truncate(), map.spacing);
        }
    }
    cells
}

/// Returns the part of a triangle that lies over or under a square of the plan.
fn within_cell(triangle: &[DVec3], centre: DVec3, side: f64) -> Vec<DVec3> {
    let mut piece = triangle.to_vec();
    for inwards in [DVec3::X, DVec3::NEG_X, DVec3::Y, DVec3::NEG_Y] {
        [piece, _] = polygon::split(&piece, &Plane::through(centre - inwards * side / 2.0, inwards));
    }
    piece
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::SceneFile;

    /// The floor is a right triangle whose long side is x / 9 + y / 7 = 1, and no cell has a side along that.
    #[test]
    fn the_cells_end_where_the_floor_does() {
        let text = "[geometry]\nplan = [[0, 0], [9, 0], [0, 7]]\nheight = 3\n[surfaces]\n'*' = 'brick'\n\
                    [[sources]]\nposition = [1, 1, 2]\n[[maps]]\nspacing = 2\nthrough = [0.6, 0.7]";
        let scene = SceneFile::parse(text).unwrap().resolve().unwrap();
        let cells = cells(&scene, &scene.maps[0]);
        let corners: Vec<_> = cells.iter().flatten().flatten().collect();
        assert!(
            corners.iter().all(|corner| corner.min_element() > -1e-5 && corner.x / 9.0 + corner.y / 7.0 < 1.0 + 1e-5)
        );
        assert!(corners.iter().any(|corner| corner.x / 9.0 + corner.y / 7.0 > 0.999));
        let area =
            |piece: &Vec<glam::DVec2>| polygon::vector_area(&Vec::from_iter(piece.iter().map(|at| at.extend(0.0)))).z;
        assert!((cells[0].iter().map(area).sum::<f64>() - 1.6 * 1.7).abs() < 1e-4);
    }
}
