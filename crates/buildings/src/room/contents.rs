//! What stands inside a space.

use echogram_geometry::polygon;
use echogram_geometry::sorting::sort_ascending;
use glam::{DAffine3, DVec3};

use super::names::MIN_CEILING_HEIGHT;
use super::nearby::Nearby;
use super::{REACH, SKIN};
use crate::building::Kind;
use crate::solid::{Bounds, Budget, Face, Operation, Region, Solid, TooIntricate, combine, flat, sweep};

/// The things in a room may have this many faces together.
const MAX_FACES: usize = 100_000;
/// A suspended ceiling ends the room if it covers this share of the floor. A slab must cover all of it, since it may be
/// a gallery.
const CEILING_SHARE: f64 = 0.9;
const SLAB_SHARE: f64 = 0.99;

pub struct Contents {
    /// The index of each element, with the parts of its faces that lie inside.
    pub kept: Vec<(usize, Vec<Face>)>,
    /// Each reason for leaving elements out, with their indices.
    pub left_out: [(&'static str, Vec<usize>); 2],
}

pub fn inside(shell: &Solid, nearby: &Nearby, budget: &Budget) -> Result<Contents, TooIntricate> {
    let region = Region::new(shell);
    let bounds = shell.bounds();
    let mut indices: Vec<usize> = nearby.faces.keys().copied().collect();
    sort_ascending(&mut indices, &|index| nearby.faces[index].len() as f64);

    let mut kept = Vec::new();
    let mut too_detailed = Vec::new();
    let mut unknown = Vec::new();
    let mut face_count = 0;
    for index in indices {
        let element = &nearby.building.elements[index];
        let faces = clipped(&nearby.faces[&index], &region, budget)?;
        let is_furniture = element.kind == Kind::Furniture && !faces.is_empty();
        if !is_furniture && !reaches_in(&faces, &region, budget)? {
            continue;
        }
        if element.kind == Kind::Unknown && !could_be_furniture(&element.bounds, &bounds) {
            unknown.push(index);
        } else if face_count + faces.len() > MAX_FACES {
            too_detailed.push(index);
        } else {
            face_count += faces.len();
            kept.push((index, faces));
        }
    }
    let left_out = [
        ("they have too many faces", too_detailed),
        ("the model does not say what they are, and they are too large to be furniture", unknown),
    ];
    Ok(Contents { kept, left_out })
}

/// Returns the parts of some faces that have the room on both sides.
fn clipped(faces: &[Face], room: &Region, budget: &Budget) -> Result<Vec<Face>, TooIntricate> {
    let mut inside = Vec::new();
    for face in faces {
        let [parts, _] = room.divide(face, |[front, back]| front && back, budget)?;
        inside.extend(parts);
    }
    Ok(inside)
}

/// Whether some faces reach further into the room than a finish does.
fn reaches_in(faces: &[Face], room: &Region, budget: &Budget) -> Result<bool, TooIntricate> {
    for face in faces {
        if room.distance(polygon::centroid(face), budget)? > SKIN {
            return Ok(true);
        }
    }
    Ok(false)
}

/// A thing of no known kind may as well be a marker, a massing model or a zone of clearance.
fn could_be_furniture(thing: &Bounds, room: &Bounds) -> bool {
    let around = room.grown(REACH);
    let is_small = thing.size().element_product() < 0.25 * room.size().element_product();
    around.holds(thing.low) && around.holds(thing.high) && is_small
}

/// Returns the part of a space that lies below a level ceiling which spans it, if it has one.
pub fn below_ceiling(shell: &Solid, nearby: &Nearby, budget: &Budget) -> Result<Option<Solid>, TooIntricate> {
    let region = Region::new(shell);
    let bounds = shell.bounds();
    let heights = bounds.low.z + MIN_CEILING_HEIGHT..bounds.high.z - SKIN;
    // These are the levels of the horizontal faces, each with its share of what it takes to span the space.
    let mut levels: Vec<(f64, f64)> = Vec::new();
    for (&index, faces) in &nearby.faces {
        let needed_area = match nearby.building.elements[index].kind {
            Kind::Covering => CEILING_SHARE * shell.floor_area(),
            Kind::Slab => SLAB_SHARE * shell.floor_area(),
            _ => continue,
        };
        let mut level_faces = faces.clone();
        level_faces.retain(|face| Bounds::of(face).size().z < 1e-3 && heights.contains(&face[0].z));
        for face in clipped(&level_faces, &region, budget)? {
            levels.push((face[0].z, flat::area(&face) / needed_area));
        }
    }
    sort_ascending(&mut levels, &|&(level, _)| level);
    let mut layers = levels.chunk_by(|(lower, _), (upper, _)| upper - lower < 1e-4);
    let Some(layer) = layers.find(|layer| layer.iter().map(|(_, share)| share).sum::<f64>() >= 1.0) else {
        return Ok(None);
    };
    let (level, _) = layer[0];
    let corner = (bounds.low - DVec3::ONE).with_z(level);
    let void = sweep::block(bounds.size() + 2.0).transformed(&DAffine3::from_translation(corner));
    combine(shell, Operation::Difference, &void, budget).map(Some)
}
