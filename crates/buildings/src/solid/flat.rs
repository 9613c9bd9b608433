//! Convex faces: making them from any outline, cutting them, and putting the pieces together again.
//!
//! The cuts here have a wider tolerance than those of `echogram_geometry::polygon`, since they are made in site
//! coordinates.

use echogram_geometry::polygon::{self, Plane};
use echogram_geometry::sorting::sort_ascending;
use glam::DVec3;

use super::{Bounds, Face, TOLERANCE};

/// More pieces than this are not merged, since the work grows with the cube of their number.
const MAX_MERGED: usize = 120;

pub fn area(face: &[DVec3]) -> f64 {
    polygon::vector_area(face).length()
}

pub fn total_area(faces: &[Face]) -> f64 {
    faces.iter().fold(0.0, |sum, face| sum + area(face))
}

pub fn normal(face: &[DVec3]) -> DVec3 {
    polygon::vector_area(face).normalize_or_zero()
}

pub fn plane(face: &[DVec3]) -> Plane {
    Plane::through(face[0], normal(face))
}

/// Whether a polygon is wider than the tolerance.
pub fn has_area(face: &[DVec3]) -> bool {
    face.len() >= 3 && area(face) > TOLERANCE * Bounds::of(face).size().length()
}

/// Returns the least and the greatest height of a face's corners above a plane.
pub fn heights(face: &[DVec3], plane: &Plane) -> [f64; 2] {
    let mut range = [f64::INFINITY, f64::NEG_INFINITY];
    for &corner in face {
        let height = plane.height(corner);
        range = [range[0].min(height), range[1].max(height)];
    }
    range
}

pub fn shifted(face: &[DVec3], shift: DVec3) -> Face {
    face.iter().map(|&corner| corner + shift).collect()
}

/// Drops a face straight onto a plane.
pub fn projected(face: &[DVec3], plane: &Plane) -> Face {
    face.iter().map(|&corner| corner - plane.height(corner) * plane.normal).collect()
}

/// Removes each point that repeats the one before it, and a last point that repeats the first.
pub fn without_repeats(mut ring: Vec<DVec3>) -> Vec<DVec3> {
    ring.dedup_by(|a, b| a.distance(*b) < TOLERANCE);
    while ring.len() > 1 && ring[0].distance(ring[ring.len() - 1]) < TOLERANCE {
        ring.pop();
    }
    ring
}

/// Cuts an outline with holes into convex faces, which are wound as the outline is.
pub fn convex_faces(outline: Vec<DVec3>, holes: &[Vec<DVec3>]) -> Vec<Face> {
    let mut rings = without_repeats(outline);
    if !has_area(&rings) {
        return Vec::new();
    }
    let [lowest, highest] = heights(&rings, &plane(&rings));
    let is_flat = highest - lowest < TOLERANCE;
    if holes.is_empty() && (rings.len() == 3 || is_flat && is_convex(&rings)) {
        return vec![rings];
    }
    let mut hole_starts = Vec::new();
    for hole in holes.iter().filter(|hole| hole.len() >= 3) {
        hole_starts.push(rings.len() as u32);
        rings.extend(without_repeats(hole.clone()));
    }
    let mut triangles = Vec::new();
    polygon::triangulate(&rings, &hole_starts, |corners| triangles.push(corners.to_vec()));
    triangles.retain(|triangle| has_area(triangle));
    if is_flat { merged(triangles) } else { triangles }
}

fn is_convex(ring: &[DVec3]) -> bool {
    let up = normal(ring);
    let mut turning = 0.0;
    for (index, &corner) in ring.iter().enumerate() {
        let before = (corner - ring[(index + ring.len() - 1) % ring.len()]).normalize();
        let after = (ring[(index + 1) % ring.len()] - corner).normalize();
        turning += before.cross(after).dot(up).atan2(before.dot(after)).abs();
    }
    turning < std::f64::consts::TAU + 1e-7
}

/// Returns the parts of a face in front of a plane and behind it. A part that does not exist is empty, and a face that
/// lies in the plane counts as in front.
pub fn split(face: &[DVec3], plane: &Plane) -> [Face; 2] {
    let [lowest, highest] = heights(face, plane);
    if lowest >= -TOLERANCE {
        return [face.to_vec(), Face::new()];
    }
    if highest <= TOLERANCE {
        return [Face::new(), face.to_vec()];
    }
    let mut front = Face::new();
    let mut back = Face::new();
    for (start, end) in polygon::edges(face) {
        let start_height = plane.height(start);
        let end_height = plane.height(end);
        if start_height >= -TOLERANCE {
            front.push(start);
        }
        if start_height <= TOLERANCE {
            back.push(start);
        }
        if start_height.min(end_height) < -TOLERANCE && start_height.max(end_height) > TOLERANCE {
            let crossing = start + (end - start) * (start_height / (start_height - end_height));
            front.push(crossing);
            back.push(crossing);
        }
    }
    [front, back].map(|part| if has_area(&part) { part } else { Face::new() })
}

/// Takes from some faces what a convex `cutter` in their plane covers, and returns that.
pub fn take_covered(faces: &mut Vec<Face>, cutter: &[DVec3]) -> Vec<Face> {
    let up = normal(cutter);
    let reach = Bounds::of(cutter).grown(10.0 * TOLERANCE);
    let mut covered = Vec::new();
    for face in std::mem::take(faces) {
        if !reach.touches(&Bounds::of(&face)) {
            faces.push(face);
            continue;
        }
        let mut outside = Vec::new();
        let mut inside = face.clone();
        // The direction of a very short edge cannot be trusted.
        for (start, end) in polygon::edges(cutter).filter(|(start, end)| start.distance(*end) > 10.0 * TOLERANCE) {
            let [front, back] = split(&inside, &Plane::along(start, end, up));
            outside.extend(Some(back).filter(|back| !back.is_empty()));
            inside = front;
            if inside.is_empty() {
                break;
            }
        }
        if inside.is_empty() {
            faces.push(face);
        } else {
            faces.append(&mut outside);
            covered.push(inside);
        }
    }
    covered
}

/// Returns the convex hull of points that lie in one plane, wound anticlockwise about `up`. This is Andrew's monotone
/// chain.
pub fn hull(mut points: Vec<DVec3>, up: DVec3) -> Face {
    let Some(&origin) = points.first() else { return points };
    // No wall runs at right angles to so odd a direction, so no two corners come at the same place in the order.
    let (first_axis, second_axis) = up.any_orthonormal_pair();
    let along = 0.8137 * first_axis + 0.5813 * second_axis;
    sort_ascending(&mut points, &|&point| (point - origin).dot(along));
    let mut corners = Face::new();
    for _ in 0..2 {
        let start = corners.len();
        for &point in &points {
            while let [.., before, last] = corners[start..]
                && (last - before).cross(point - before).dot(up) <= TOLERANCE * point.distance(before)
            {
                corners.pop();
            }
            corners.push(point);
        }
        corners.pop();
        points.reverse();
    }
    corners
}

/// Joins faces that lie side by side in one plane, wherever two make a convex face. They must be wound the same way.
pub fn merged(mut faces: Vec<Face>) -> Vec<Face> {
    if faces.len() > MAX_MERGED {
        return faces;
    }
    let mut done: Vec<Face> = Vec::new();
    while let Some(face) = faces.pop() {
        let reach = Bounds::of(&face).grown(10.0 * TOLERANCE);
        let mut joined = None;
        for (index, other) in done.iter().enumerate().filter(|(_, other)| reach.touches(&Bounds::of(other))) {
            let whole = hull([&face[..], other].concat(), normal(&face));
            if (area(&whole) - area(&face) - area(other)).abs() < TOLERANCE && has_area(&whole) {
                joined = Some((index, whole));
                break;
            }
        }
        match joined {
            Some((index, whole)) => {
                done.swap_remove(index);
                faces.push(whole);
            }
            None => done.push(face),
        }
    }
    done
}

/// Returns the distance from a point to the nearest point of a face.
pub fn distance(face: &[DVec3], point: DVec3) -> f64 {
    let plane = plane(face);
    if polygon::margin(face, plane.normal, point) >= 0.0 {
        return plane.height(point).abs();
    }
    let mut nearest = f64::INFINITY;
    for (start, end) in polygon::edges(face) {
        let share = (point - start).dot(end - start) / start.distance_squared(end).max(f64::MIN_POSITIVE);
        nearest = nearest.min(point.distance(start.lerp(end, share.clamp(0.0, 1.0))));
    }
    nearest
}
