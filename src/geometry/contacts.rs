//! Cuts a triangle where others cross it or stand on it, so that each piece is wholly open to the air or wholly hidden.

use glam::DVec3;

use super::mesh::Triangle;
use super::model::Model;
use super::polygon::{self, Plane};

/// A face that comes this close to another rests on it, m.
const TOUCHING: f64 = 0.02;
/// A cut this close to a piece's edge would change nothing that matters, m.
const MARGIN: f64 = 1e-3;
/// Bounds the work on one triangle; what is left uncut is still sampled.
const DEEPEST: usize = 48;

type Line = [DVec3; 2];

/// The convex pieces of one triangle.
pub fn pieces(model: &Model, triangle: &Triangle) -> Vec<Vec<DVec3>> {
    let plane = Plane::through(triangle.corners[0], triangle.normal());
    let mut lines = Vec::new();
    for other in model.proximity.near(triangle.bounds(), TOUCHING) {
        footprint(&model.triangles[other], &plane, &mut lines);
    }
    let mut pieces = Vec::new();
    cut(triangle.corners.to_vec(), &lines, plane.normal, 0, &mut pieces);
    pieces
}

/// Adds the lines along which a triangle meets a plane.
fn footprint(triangle: &Triangle, plane: &Plane, lines: &mut Vec<Line>) {
    let mut points = Vec::new();
    for (a, b) in polygon::edges(&triangle.corners) {
        let (from, to) = (plane.height(a), plane.height(b));
        if from.abs() <= TOUCHING {
            points.push(a - plane.normal * from);
        } else if to.abs() > TOUCHING && from * to < 0.0 {
            points.push(a.lerp(b, from / (from - to)));
        }
    }
    match points[..] {
        [a, b] => lines.push([a, b]),
        [a, b, c] => lines.extend([[a, b], [b, c], [c, a]]),
        _ => {}
    }
}

fn cut(outline: Vec<DVec3>, lines: &[Line], up: DVec3, depth: usize, pieces: &mut Vec<Vec<DVec3>>) {
    let edges: Vec<Plane> = polygon::edges(&outline).map(|(a, b)| Plane::along(a, b, up)).collect();
    let inside: Vec<Line> = lines.iter().filter_map(|&line| clip(line, &edges)).collect();
    // Neighbours in the list are neighbours in the model, so the middle one tends to halve them.
    match inside.get(inside.len() / 2) {
        Some(&[a, b]) if depth < DEEPEST => {
            for part in polygon::split(&outline, &Plane::along(a, b, up)) {
                if !part.is_empty() {
                    cut(part, &inside, up, depth + 1, pieces);
                }
            }
        }
        _ => pieces.push(outline),
    }
}

/// The part of a line that is well inside all the edges.
fn clip([mut a, mut b]: Line, edges: &[Plane]) -> Option<Line> {
    for edge in edges {
        let (from, to) = (edge.height(a) - MARGIN, edge.height(b) - MARGIN);
        match (from < 0.0, to < 0.0) {
            (true, true) => return None,
            (true, false) => a = a.lerp(b, from / (from - to)),
            (false, true) => b = a.lerp(b, from / (from - to)),
            (false, false) => {}
        }
    }
    (a.distance(b) > MARGIN).then_some([a, b])
}
