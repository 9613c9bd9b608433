//! Makes a partition that is drawn with two faces reduce the sound once, as one that is drawn as a sheet does.
//!
//! Sound loses the reduction index where it enters the wall. The inner sides of the two faces then let all of it out, and
//! the edges of the wall mirror it, so that none is lost on the way.

use echogram_acoustics::bands::{Bands, Spectrum};
use echogram_acoustics::material::Datasheet;
use echogram_geometry::airspace::{Airspace, OUTDOORS};
use echogram_geometry::bvh::Ray;
use echogram_geometry::enclosure::Wall;
use echogram_geometry::model::Model;

use crate::diagnostics::{Warning, list};

/// The names of the two linings, as labels and as materials.
pub const INSIDE: &str = "the inside of a wall";
const EDGE: &str = "the edge of a wall";
/// A wall or a floor may be this thick, m. A hollow of that thickness has a mean free path of under twice as much.
const MAX_THICKNESS: f32 = 0.8;
/// Between the spaces of a building, a floor may be this thick with the void above its ceiling, m. No room is so low.
const MAX_FLOOR_THICKNESS: f32 = 1.8;

/// Returns the materials of the linings.
pub fn datasheets(bands: &Bands) -> [Datasheet; 2] {
    let zero = || Spectrum { bands: bands.clone(), values: vec![0.0; bands.len()] };
    let lossless = |name: &str| Datasheet {
        scattering: Some(zero()),
        edge_scattering: false,
        tolerance: Some(echogram_acoustics::tolerance::GivenTolerance::Relative(0.0)),
        source: Some("It makes the two faces of a wall reduce the sound once".to_owned()),
        ..Datasheet::new(name, zero())
    };
    [Datasheet { reduction: Some(zero()), ..lossless(INSIDE) }, lossless(EDGE)]
}

/// Gives new labels to the sides that face the hollow of a thick partition, and returns each with the name of its
/// material. The first lets sound through. `partitions` are the labels that have a sound reduction index, and the model
/// must still be opaque.
pub fn line(model: &mut Model, partitions: &[u32], is_of_building: bool) -> Vec<(u32, &'static str)> {
    if partitions.is_empty() {
        return Vec::new();
    }
    let airspace = Airspace::new(model);
    let is_behind_partition = |wall: &Wall| partitions.contains(&label_of(model, wall.face ^ 1));
    // The side of a triangle may reach into several spaces, and must keep its label if one of them is a room.
    let mut faces_a_room = vec![false; 2 * model.triangles.len()];
    let mut in_hollows = Vec::new();
    for (index, space) in airspace.spaces.iter().enumerate().filter(|&(index, _)| index != OUTDOORS) {
        let walls: Vec<Wall> = space.sides.iter().flat_map(|&side| airspace.walls(model, side)).collect();
        let is_void = is_of_building && space.rough_volume() < f64::from(MAX_FLOOR_THICKNESS) * space.plan_area;
        let thin: Vec<bool> = walls.iter().map(|wall| is_thin_at(model, wall, is_void)).collect();
        // A deep void over a small room has more edge than face.
        let least_share = if is_void { 0.25 } else { 0.5 };
        let thin_area: f64 = walls.iter().zip(&thin).filter(|(_, is_thin)| **is_thin).map(|(wall, _)| wall.area).sum();
        if airspace.is_enclosed(index) && thin_area > least_share * space.area {
            if walls.iter().any(is_behind_partition) {
                in_hollows.extend(
                    walls.iter().zip(thin).map(|(wall, is_thin)| (wall.face, is_thin, is_behind_partition(wall))),
                );
            }
        } else if space.free_path() > f64::from(MAX_THICKNESS) {
            walls.iter().for_each(|wall| faces_a_room[wall.face as usize] = true);
        }
    }
    in_hollows.retain(|&(face, ..)| !faces_a_room[face as usize]);
    if in_hollows.is_empty() {
        return Vec::new();
    }

    let [inside, edge] = [0, 1].map(|offset| model.labels.len() as u32 + offset);
    model.labels.extend([vec![INSIDE.to_owned()], vec![EDGE.to_owned()]]);
    for (face, is_thin, is_partition) in in_hollows {
        let label = &mut model.triangles[face as usize / 2].labels[face as usize % 2];
        if is_thin && is_partition {
            *label = inside;
        } else if !is_thin && *label != inside {
            *label = edge;
        }
    }
    vec![(inside, INSIDE), (edge, EDGE)]
}

fn label_of(model: &Model, face: u32) -> u32 {
    model.triangles[face as usize / 2].labels[face as usize % 2]
}

/// Whether another face stands close before a piece of wall, and parallel to it.
fn is_thin_at(model: &Model, wall: &Wall, is_in_void: bool) -> bool {
    let direction = wall.normal();
    let max_thickness = if is_in_void && direction.z.abs() > 0.9 { MAX_FLOOR_THICKNESS } else { MAX_THICKNESS };
    let middle = wall.corners.iter().sum::<glam::Vec3>() / 3.0;
    let hit = model.caster().nearest_hits(&[Ray { origin: middle + direction * model.bvh.clearance(), direction }])[0];
    let is_parallel = |triangle: usize| model.triangles[triangle].normal().dot(direction.as_dvec3()).abs() > 0.9;
    hit.distance() < max_thickness && hit.triangle().is_some_and(is_parallel)
}

/// Warns of sheets that have a sound reduction index on one side only.
pub fn one_way_warning(model: &Model, partitions: &[u32]) -> Option<Warning> {
    let mut names = std::collections::BTreeSet::new();
    for triangle in model.triangles.iter().filter(|_| !partitions.is_empty()) {
        let [front, back] = triangle.labels.map(|label| partitions.contains(&label));
        if front != back {
            names.insert(&model.labels[triangle.labels[usize::from(back)] as usize][0]);
        }
    }
    let message = format!(
        "Only one side of {} has a reduction, so sound passes in only one direction; give both sides the same.",
        list(&names)
    );
    (!names.is_empty()).then(|| Warning::new("one_way_partition", message))
}
