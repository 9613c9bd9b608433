//! Solids that a flat section makes as it moves.

use std::f64::consts::{FRAC_PI_2, TAU};

use echogram_geometry::polygon;
use glam::{DAffine3, DQuat, DVec3};

use super::{Face, Solid, TOLERANCE, flat};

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

/// Returns the number of straight segments for an arc. They take under 0.3 % from the area of a large circle, and stay
/// close to a shallow arc, such as a bowed wall. Small things, such as columns and rails, get fewer.
pub fn segments_of_arc(radius: f64, angle: f64) -> usize {
    /// A segment may lie this far inside a large arc, m.
    const MAX_DEVIATION: f64 = 0.004;
    const MAX_SEGMENTS: usize = 160;
    let in_a_quarter = match radius {
        ..0.05 => 2.0,
        ..0.5 => 4.0,
        _ => (FRAC_PI_2 * (radius / (8.0 * MAX_DEVIATION)).sqrt()).ceil().max(12.0),
    };
    ((angle.abs() / FRAC_PI_2 * in_a_quarter - 1e-6).ceil() as usize).clamp(1, MAX_SEGMENTS)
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

/// Returns the places that a section goes through as it turns about the line through `pivot` along the unit vector `axis`.
pub fn revolution(section: &Section, pivot: DVec3, axis: DVec3, angle: f64) -> Vec<DAffine3> {
    let radius = section.outline.iter().map(|&corner| (corner - pivot).cross(axis).length()).fold(0.0, f64::max);
    let angle = angle.clamp(-TAU, TAU);
    let count = segments_of_arc(radius, angle);
    let mut places = Vec::new();
    for step in 0..=count {
        let turn = DAffine3::from_axis_angle(axis, angle * step as f64 / count as f64);
        places.push(DAffine3::from_translation(pivot) * turn * DAffine3::from_translation(-pivot));
    }
    if angle.abs() > TAU - 1e-6 {
        places[count] = places[0];
    }
    places
}

/// Returns the places that a section in the xy plane goes through as it follows a path, with a mitre at each corner. No
/// point of the path repeats the one before it. `wanted_x` is given the direction of a stretch, and says which way the
/// section's x axis points there. If it says nothing, the section goes on without twisting.
pub fn following(path: &[DVec3], wanted_x: &dyn Fn(DVec3) -> Option<DVec3>) -> Vec<DAffine3> {
    /// A sharper mitre would reach absurdly far.
    const MIN_COSINE: f64 = 0.2;
    let directions: Vec<DVec3> = path.windows(2).map(|pair| (pair[1] - pair[0]).normalize()).collect();
    let Some(&first) = directions.first() else { return Vec::new() };
    let is_ring = path[0].distance(path[directions.len()]) < TOLERANCE;
    let mut places = Vec::new();
    let mut x = first.any_orthonormal_vector();
    for (index, &point) in path.iter().enumerate() {
        let along = directions[index.saturating_sub(1)];
        let other = match index {
            0 if is_ring => directions[directions.len() - 1],
            _ => directions.get(index).copied().unwrap_or(along),
        };
        x = wanted_x(along).unwrap_or(x).reject_from_normalized(along).normalize_or(along.any_orthonormal_vector());
        let mitre = (along + other).normalize_or(along);
        let sheared = |axis: DVec3| axis - along * axis.dot(mitre) / along.dot(mitre).max(MIN_COSINE);
        places.push(DAffine3::from_cols(sheared(x), sheared(along.cross(x)), along, point));
        if index > 0 {
            x = DQuat::from_rotation_arc(along, other) * x;
        }
    }
    if is_ring {
        places[directions.len()] = places[0];
    }
    places
}

/// Moves a section through some places. If the last is the first, the solid is a ring.
pub fn through(section: &Section, places: &[DAffine3]) -> Solid {
    let sections: Vec<Section> = places.iter().map(|place| section.transformed(place)).collect();
    loft(&sections, places.first() == places.last())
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
