//! Where a room ends at the top. Its space may reach above its ceiling, or stop short of it.

use echogram_geometry::polygon::{self, Plane};
use echogram_geometry::sorting::sort_ascending;
use glam::{DAffine3, DVec3};

use super::SKIN;
use super::contents::clipped;
use super::names::MIN_CEILING_HEIGHT;
use super::nearby::Nearby;
use crate::building::{Building, Kind, Space};
use crate::solid::sweep::{self, Section};
use crate::solid::{Bounds, Budget, Face, Operation, Region, Solid, TooIntricate, combine, flat};

/// A suspended ceiling ends the room if it covers this share of the floor. A slab must cover all of it, since it may be
/// a gallery.
const CEILING_SHARE: f64 = 0.9;
const SLAB_SHARE: f64 = 0.99;
/// The holes for lights and grilles count as ceiling. Each is under this area, m², and they make under this share of it.
const MAX_FITTING_AREA: f64 = 2.0;
const MAX_FITTING_SHARE: f64 = 0.25;
/// A ceiling is sought this far above a space. One that is nearer than the second distance is where it should be, m.
const MAX_GAP: f64 = 6.0;
const MIN_GAP: f64 = 0.1;
/// Most of a space's top, which is this share of it, must be level and must have a ceiling above.
const MOST: f64 = 0.8;
/// Trying to cover one piece with a face counts as this many steps of a budget.
const STEPS_PER_PIECE: usize = 20;

/// Returns the part of a space that lies below a level ceiling which spans it, if it has one.
pub fn below_ceiling(shell: &Solid, nearby: &Nearby, budget: &Budget) -> Result<Option<Solid>, TooIntricate> {
    let region = Region::new(shell);
    let bounds = shell.bounds();
    let heights = bounds.low.z + MIN_CEILING_HEIGHT..bounds.high.z - SKIN;
    let mut level_faces: Vec<(Kind, Face)> = Vec::new();
    for (&index, faces) in &nearby.faces {
        let kind @ (Kind::Covering | Kind::Slab) = nearby.building.elements[index].kind else { continue };
        let mut faces = faces.clone();
        faces.retain(|face| Bounds::of(face).size().z < 1e-3 && heights.contains(&face[0].z));
        level_faces.extend(clipped(&faces, &region, budget)?.into_iter().map(|face| (kind, face)));
    }
    sort_ascending(&mut level_faces, &|(_, face)| face[0].z);
    for layer in level_faces.chunk_by(|(_, lower), (_, upper)| upper[0].z - lower[0].z < 1e-4) {
        let of_kind = |wanted: Kind| -> Vec<Face> {
            layer.iter().filter(|(kind, _)| *kind == wanted).map(|(_, face)| face.clone()).collect()
        };
        let coverings = of_kind(Kind::Covering);
        let mut ceiling_area = flat::total_area(&coverings);
        if ceiling_area >= (1.0 - MAX_FITTING_SHARE) * CEILING_SHARE * shell.floor_area() {
            ceiling_area += area_of_fittings(&coverings, &region, budget)?;
        }
        if ceiling_area / CEILING_SHARE + flat::total_area(&of_kind(Kind::Slab)) / SLAB_SHARE >= shell.floor_area() {
            let corner = (bounds.low - DVec3::ONE).with_z(layer[0].1[0].z);
            let void = sweep::block(bounds.size() + 2.0).transformed(&DAffine3::from_translation(corner));
            return combine(shell, Operation::Difference, &void, budget).map(Some);
        }
    }
    Ok(None)
}

/// Returns the area of the small holes within the outline of a level ceiling.
fn area_of_fittings(ceiling: &[Face], room: &Region, budget: &Budget) -> Result<f64, TooIntricate> {
    let level = Plane::through(ceiling[0][0], DVec3::Z);
    let mut holes = clipped(&[flat::hull(flat::projected(&ceiling.concat(), &level), DVec3::Z)], room, budget)?;
    for face in ceiling {
        budget.spend(STEPS_PER_PIECE * holes.len())?;
        flat::take_covered(&mut holes, &flat::projected(face, &level));
    }
    Ok(flat::merged(holes).iter().map(|hole| flat::area(hole)).filter(|&area| area < MAX_FITTING_AREA).sum())
}

/// The air between the level top of a space and the ceiling or roof above it.
pub struct Headroom {
    top: Vec<Face>,
    /// The median height of that air, and the height that reaches most of the ceiling, m.
    height: f64,
    full_height: f64,
}

impl Headroom {
    /// Finds it for the space with this index, unless that reaches its ceiling or has none.
    pub fn of(building: &Building, index: usize, budget: &Budget) -> Result<Option<Self>, TooIntricate> {
        let space = &building.spaces[index];
        let mut top = space.shell.faces.clone();
        top.retain(|face| Bounds::of(face).low.z > space.bounds.high.z - 1e-3);
        let top_area = flat::total_area(&top);
        if !building.has_solid_elements || top.is_empty() || top_area < MOST * space.shell.floor_area() {
            return Ok(None);
        }
        let level = Plane::through(top[0][0], DVec3::Z);
        let height_at = |plane: &Plane, point: DVec3| -plane.height(point) / plane.normal.z;
        let mut covers = Vec::new();
        for (face, is_floor_of_space) in faces_overhead(building, space, budget)? {
            budget.spend(STEPS_PER_PIECE * top.len())?;
            let outline = flat::projected(&face, &level);
            let plane = flat::plane(&face);
            if let Some(piece) = flat::take_covered(&mut top.clone(), &outline).first() {
                let rank = height_at(&plane, polygon::centroid(piece));
                // What lies under another space with nothing in between is an open side, which has no headroom.
                covers.push((rank, outline, if is_floor_of_space { level } else { plane }));
            }
        }
        sort_ascending(&mut covers, &|(rank, ..)| *rank);

        let mut rest = top.clone();
        let mut pieces = Vec::new();
        for (_, outline, plane) in &covers {
            budget.spend(STEPS_PER_PIECE * rest.len())?;
            pieces.extend(flat::take_covered(&mut rest, outline).into_iter().map(|piece| (piece, plane)));
        }
        sort_ascending(&mut pieces, &|(piece, plane)| height_at(plane, polygon::centroid(piece)));
        let mut headroom = Self { top, height: 0.0, full_height: 0.0 };
        let mut covered_area = 0.0;
        for (piece, plane) in pieces {
            if covered_area < top_area / 2.0 {
                headroom.height = height_at(plane, polygon::centroid(&piece));
            }
            for &corner in &piece {
                headroom.full_height = headroom.full_height.max(height_at(plane, corner));
            }
            covered_area += flat::area(&piece);
            if covered_area >= MOST * top_area {
                return Ok((MIN_GAP..MAX_GAP).contains(&headroom.height).then_some(headroom));
            }
        }
        Ok(None)
    }

    /// Its volume, m³.
    pub fn volume(&self) -> f64 {
        self.height * flat::total_area(&self.top)
    }

    /// Adds it to its space's shell. A sloping roof then passes through the shell, and closes the room off there.
    pub fn added_to(&self, shell: &Solid, budget: &Budget) -> Result<Solid, TooIntricate> {
        let mut whole = shell.clone();
        for face in &self.top {
            let prism = sweep::extrude(&Section::of(face.clone()), self.full_height * DVec3::Z);
            whole = combine(&whole, Operation::Union, &prism, budget)?;
        }
        Ok(whole)
    }
}

/// Lists the faces that may be a space's ceiling, each with whether it is the floor of another space.
fn faces_overhead(building: &Building, space: &Space, budget: &Budget) -> Result<Vec<(Face, bool)>, TooIntricate> {
    let Bounds { low, high } = space.bounds;
    let lowest = (low.z + MIN_CEILING_HEIGHT).min(high.z - SKIN);
    let overhead = Bounds { low: low.with_z(lowest), high: high + MAX_GAP * DVec3::Z };
    let mut faces = Vec::new();
    for element in &building.elements {
        if matches!(element.kind, Kind::Slab | Kind::Covering | Kind::Window) && overhead.touches(&element.bounds) {
            for part in &element.parts {
                budget.spend(50 * part.solid.faces.len())?;
                faces.extend(part.placed().faces.into_iter().map(|face| (face, false)));
            }
        }
    }
    for other in building.spaces.iter().filter(|other| overhead.touches(&other.bounds)) {
        budget.spend(10 * other.shell.faces.len())?;
        faces.extend(other.shell.floor().map(|face| (face.clone(), true)));
    }
    faces.retain(|(face, _)| flat::normal(face).z.abs() > 0.3 && overhead.touches(&Bounds::of(face)));
    Ok(faces)
}
