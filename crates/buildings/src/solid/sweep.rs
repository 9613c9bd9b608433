//! Solids that a flat section makes as it moves.

use std::f64::consts::TAU;

use echogram_geometry::polygon;
use glam::{DAffine3, DVec3};

use super::{Face, Solid, flat};

/// A flat outline with holes.
#[derive(Clone, Debug, Default)]
pub struct Section {
    pub outline: Vec<DVec3>,
    pub holes: Vec<Vec<DVec3>>,
}

impl Section {
    pub fn of(outline: Vec<DVec3>) -> Self {
        Self { outline, holes: Vec::new() }
    }

    pub fn rings(&self) -> impl Iterator<Item = &Vec<DVec3>> {
        std::iter::once(&self.outline).chain(&self.holes)
    }

    pub fn corner_count(&self) -> usize {
        self.rings().map(Vec::len).sum()
    }

    pub fn transformed(&self, placement: &DAffine3) -> Self {
        let mut moved = self.clone();
        for corner in moved.outline.iter_mut().chain(moved.holes.iter_mut().flatten()) {
            *corner = placement.transform_point3(*corner);
        }
        moved
    }

    fn faces(&self) -> Vec<Face> {
        flat::convex_faces(self.outline.clone(), &self.holes)
    }
}

/// Returns the number of straight segments for an arc. They take under 0.3 % from the area of a large circle. Small
/// things, such as columns, get fewer.
pub fn segments_of_arc(radius: f64, angle: f64) -> usize {
    let in_a_circle = if radius < 0.5 { 16.0 } else { 48.0 };
    ((angle.abs() / TAU * in_a_circle - 1e-6).ceil() as usize).clamp(1, 96)
}

/// Joins each section to the next, corner by corner. The first and the last are closed off, unless they coincide.
pub fn loft(sections: &[Section], is_ring: bool) -> Solid {
    let mut faces = Vec::new();
    for pair in sections.windows(2) {
        for (before, after) in pair[0].rings().zip(pair[1].rings()) {
            for ((a, b), (d, c)) in polygon::edges(before).zip(polygon::edges(after)) {
                faces.extend(flat::convex_faces(vec![a, b, c, d], &[]));
            }
        }
    }
    if !is_ring && let [first, .., last] = sections {
        for mut face in first.faces() {
            face.reverse();
            faces.push(face);
        }
        faces.extend(last.faces());
    }
    Solid { faces }
}

pub fn extrude(section: &Section, travel: DVec3) -> Solid {
    loft(&[section.clone(), section.transformed(&DAffine3::from_translation(travel))], false)
}

/// Turns a section about the line through `pivot` along the unit vector `axis`.
pub fn revolve(section: &Section, pivot: DVec3, axis: DVec3, angle: f64) -> Solid {
    let radius = section.outline.iter().map(|&corner| (corner - pivot).cross(axis).length()).fold(0.0, f64::max);
    let angle = angle.clamp(-TAU, TAU);
    let count = segments_of_arc(radius, angle);
    let mut sections = Vec::new();
    for step in 0..=count {
        let turn = DAffine3::from_axis_angle(axis, angle * step as f64 / count as f64);
        sections.push(
            section.transformed(&(DAffine3::from_translation(pivot) * turn * DAffine3::from_translation(-pivot))),
        );
    }
    loft(&sections, angle.abs() > TAU - 1e-6)
}

/// Returns a rectangle about the origin.
pub fn rectangle(width: f64, depth: f64) -> Vec<DVec3> {
    let corners = [[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]];
    corners.map(|[x, y]| DVec3::new(x * width, y * depth, 0.0)).to_vec()
}

/// Returns a block with its lowest corner at the origin.
pub fn block(size: DVec3) -> Solid {
    let base = flat::shifted(&rectangle(size.x, size.y), size.with_z(0.0) / 2.0);
    extrude(&Section::of(base), size.z * DVec3::Z)
}
