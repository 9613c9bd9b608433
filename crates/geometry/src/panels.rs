//! The flat surfaces of a room as reflectors: how large each is between the edges that jut into the air.
//!
//! An inner corner does not bound a reflector, since the next wall mirrors it onwards.

use super::enclosure::Enclosure;
use super::groups::Groups;
use super::model::Model;
use super::sorting::sort_descending;
use super::walls::Wall;
use super::{edges, wedges};

/// Only this many of the largest walls are examined.
const MAX_WALLS: usize = 12_000;
/// Two walls face the same way if the cosine between their normals exceeds this, which is about 5°.
const SAME_DIRECTION: f32 = 0.996;
/// A wall is compared with at most this many others that share one of its corners.
const MAX_AT_CORNER: usize = 64;

/// The panels of a room.
#[derive(Debug, Default)]
pub struct Panels {
    /// The width and length of each panel, m. Panel 0 is endless, and stands for every surface without a jutting edge.
    pub sizes: Vec<[f64; 2]>,
    /// The panel of each side of each triangle, indexed by [`Wall::face`]. It is empty if all belong to panel 0.
    pub of_face: Vec<u16>,
}

impl Panels {
    pub fn new(model: &Model, enclosure: &Enclosure) -> Self {
        let walls = largest_walls(enclosure);
        let is_in_box = !enclosure.is_open_air && model.is_plain_box();
        let wedges = if is_in_box { Vec::new() } else { wedges::find(model, &walls) };

        // Each panel's sums are kept at the index of its group's root.
        let mut groups = group_into_panels(&walls);
        let mut areas = vec![0.0; walls.len()];
        for (index, wall) in walls.iter().enumerate() {
            areas[groups.root(index)] += wall.area;
        }
        let mut rims = vec![0.0; walls.len()];
        for wedge in &wedges {
            rims[groups.root(wedge.wall)] += wedge.length;
        }

        let mut sizes = vec![[f64::INFINITY; 2]];
        let mut panel_of_root = vec![0; walls.len()];
        for (root, &rim) in rims.iter().enumerate() {
            if rim > 0.0 {
                panel_of_root[root] = sizes.len() as u16;
                sizes.push(equivalent_rectangle(areas[root], rim));
            }
        }

        let mut of_face = Vec::new();
        if !wedges.is_empty() {
            of_face.resize(2 * model.triangles.len(), 0);
            // Where a face is cut into several walls, the largest is written last and decides.
            for (index, wall) in walls.iter().enumerate().rev() {
                of_face[wall.face as usize] = panel_of_root[groups.root(index)];
            }
        }
        Self { sizes, of_face }
    }
}

/// Returns the walls that are worth examining, largest first.
fn largest_walls(enclosure: &Enclosure) -> Vec<&Wall> {
    let mut walls = Vec::new();
    for wall in &enclosure.walls {
        let [a, b, c] = wall.corners;
        let drawn_area = f64::from((b - a).cross(c - a).length()) / 2.0;
        // A wall that stands for many tiny ones says nothing about their outline.
        if wall.area < 1.01 * drawn_area {
            walls.push(wall);
        }
    }
    sort_descending(&mut walls, &|wall| wall.area);
    walls.truncate(MAX_WALLS);
    walls
}

/// Groups the walls that share a corner, to the millimetre, and face the same way.
fn group_into_panels(walls: &[&Wall]) -> Groups {
    let mut corners: Vec<(u64, usize)> = Vec::new();
    for (index, wall) in walls.iter().enumerate() {
        for corner in wall.corners {
            corners.push((edges::key((corner.as_dvec3() * 1e3).round() / 1e3), index));
        }
    }
    corners.sort_unstable();

    let normals: Vec<glam::Vec3> = walls.iter().map(|wall| wall.normal()).collect();
    let mut groups = Groups::new(walls.len());
    for at_corner in corners.chunk_by(|(key, _), (next_key, _)| key == next_key) {
        for (position, &(_, wall)) in at_corner.iter().enumerate() {
            let mut earlier = at_corner[..position].iter().rev().take(MAX_AT_CORNER);
            if let Some(&(_, other)) = earlier.find(|&&(_, other)| normals[other].dot(normals[wall]) > SAME_DIRECTION) {
                groups.join(wall, other);
            }
        }
    }
    groups
}

/// Returns the sides of the rectangle that has this area and this length of rim. If the rim is too short for any
/// rectangle, returns those of the square with the same ratio of area to rim.
fn equivalent_rectangle(area: f64, rim: f64) -> [f64; 2] {
    let discriminant = rim * rim / 16.0 - area;
    if discriminant > 0.0 {
        let length = rim / 4.0 + discriminant.sqrt();
        [area / length, length]
    } else {
        [4.0 * area / rim; 2]
    }
}
