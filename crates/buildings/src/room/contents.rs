//! What stands inside a space.

use echogram_geometry::polygon;
use echogram_geometry::sorting::sort_ascending;

use super::nearby::Nearby;
use super::{REACH, SKIN};
use crate::building::Kind;
use crate::solid::{Bounds, Budget, Face, Region, Solid, TooIntricate};

/// The things in a room may have this many faces together.
const MAX_FACES: usize = 100_000;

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
pub fn clipped(faces: &[Face], room: &Region, budget: &Budget) -> Result<Vec<Face>, TooIntricate> {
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
