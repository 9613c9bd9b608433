//! Finds what lies behind each part of a shell.
//!
//! Whatever faces the shell from nearby casts a shadow straight onto it. The nearest shadow takes what it covers, the
//! next takes what it covers of the rest, and so on.

use echogram_geometry::polygon::{self, Plane};
use echogram_geometry::sorting::sort_ascending;
use glam::DVec3;

use super::nearby::{NEIGHBOUR_REACH, Nearby};
use super::{REACH, SKIN};
use crate::building::{Building, Kind};
use crate::solid::{Bounds, Budget, Face, Region, TOLERANCE, TooIntricate, flat};

/// Another space shares a wall if it lies within this distance, m.
const MAX_WALL_THICKNESS: f64 = 0.8;
/// A face casts a shadow if the cosine of its angle to the shell is above this.
const MIN_COSINE: f64 = 0.5;
/// A strip with no element behind it is a flaw in the drawing if it is narrower than this, m.
const SLIVER_WIDTH: f64 = 0.03;
/// Trying a shadow on a piece counts as this many steps of a budget.
const STEPS_PER_PIECE: usize = 20;

/// An element or a space is known by its index in the building.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Behind {
    Element(usize),
    Space(usize),
    Nothing,
}

/// The pieces of one face of the shell that have the same thing behind them.
pub struct Patch {
    pub behind: Behind,
    pub faces: Vec<Face>,
}

struct Shadow {
    of: Behind,
    outline: Face,
    /// The greatest distance behind the shell of the face that casts it, m.
    depth: f64,
    /// Shadows take their turns in this order. It is the mean distance, with an allowance for the kind of thing.
    rank: f64,
}

impl Shadow {
    /// Makes the shadow of the part of a face that lies between two depths behind a plane.
    fn cast(of: Behind, face: &Face, plane: &Plane, [nearest, furthest]: [f64; 2], allowance: f64) -> Option<Self> {
        let [part, _] = flat::split(face, &Plane { offset: plane.offset + nearest, ..*plane });
        let [_, part] = flat::split(&part, &Plane { offset: plane.offset + furthest, ..*plane });
        let outline = flat::projected(&part, plane);
        flat::has_area(&outline).then(|| Self {
            of,
            outline,
            depth: flat::heights(&part, plane)[1],
            rank: plane.height(polygon::centroid(&part)) + allowance,
        })
    }
}

/// Divides a face of the shell by what lies behind it.
pub fn patches(face: &Face, nearby: &Nearby, budget: &Budget) -> Result<Vec<Patch>, TooIntricate> {
    let plane = flat::plane(face);
    let around = Bounds::of(face).grown(REACH);
    let may_be_open = if plane.normal.z.abs() > 0.5 { nearby.has_slabs } else { nearby.has_walls };
    let mut shadows = of_elements(&plane, &around, nearby, budget)?;
    if may_be_open {
        shadows.extend(of_spaces(&plane, &around, REACH, nearby, budget)?);
    }
    sort_ascending(&mut shadows, &|shadow| shadow.rank);

    let mut patches: Vec<Patch> = Vec::new();
    let mut rest = vec![face.clone()];
    for shadow in &shadows {
        budget.spend(STEPS_PER_PIECE * rest.len())?;
        add_to(&mut patches, shadow.of, flat::take_covered(&mut rest, &shadow.outline));
    }
    // A space that overlaps this one has no face behind it.
    for other in nearby.spaces.iter().filter(|_| may_be_open) {
        if rest.is_empty() {
            break;
        }
        let region = Region::new(&other.shell);
        for piece in std::mem::take(&mut rest) {
            let [inside, outside] = region.divide(&piece, |[front, _]| front, budget)?;
            add_to(&mut patches, Behind::Space(other.index), inside);
            rest.extend(outside);
        }
    }
    add_to(&mut patches, Behind::Nothing, rest);
    Ok(tidied(patches, face))
}

fn add_to(patches: &mut Vec<Patch>, behind: Behind, mut faces: Vec<Face>) {
    match patches.iter_mut().find(|patch| patch.behind == behind) {
        Some(patch) => patch.faces.append(&mut faces),
        None if faces.is_empty() => {}
        None => patches.push(Patch { behind, faces }),
    }
}

/// Gives the slivers to the largest patch, and joins the pieces of each patch.
fn tidied(mut patches: Vec<Patch>, whole: &Face) -> Vec<Patch> {
    sort_ascending(&mut patches, &|patch| flat::total_area(&patch.faces));
    let Some(mut largest) = patches.pop() else { return patches };
    for patch in &mut patches {
        patch.faces = flat::merged(std::mem::take(&mut patch.faces));
        let is_sliver = |face: &Face| flat::area(face) < SLIVER_WIDTH * Bounds::of(face).size().length();
        if patch.faces.iter().all(is_sliver) {
            largest.faces.append(&mut patch.faces);
        }
    }
    patches.retain(|patch| !patch.faces.is_empty());
    largest.faces = if patches.is_empty() { vec![whole.clone()] } else { flat::merged(largest.faces) };
    patches.push(largest);
    patches
}

fn of_elements(plane: &Plane, around: &Bounds, nearby: &Nearby, budget: &Budget) -> Result<Vec<Shadow>, TooIntricate> {
    let mut shadows = Vec::new();
    for (&index, faces) in &nearby.faces {
        // Where several things lie flush, the finish is the one that shows.
        let kind = nearby.building.elements[index].kind;
        let allowance = match kind {
            Kind::Door | Kind::Window => -0.02,
            Kind::Covering => -0.01,
            Kind::Wall | Kind::Slab => 0.0,
            Kind::Column | Kind::Beam | Kind::Stair => 0.005,
            Kind::Unknown => 0.03,
            Kind::Furniture | Kind::Railing => continue,
        };
        budget.spend(10 * faces.len())?;
        let [mut lowest, mut highest] = [f64::INFINITY, f64::NEG_INFINITY];
        for face in faces {
            let [low, high] = flat::heights(face, plane);
            [lowest, highest] = [lowest.min(low), highest.max(high)];
        }
        let passes_through = highest > 1e-3;
        if !passes_through && lowest < -SKIN {
            continue;
        }
        for face in faces.iter().filter(|face| around.touches(&Bounds::of(face))) {
            let cosine = flat::normal(face).dot(plane.normal).abs();
            // A space that is drawn to the middle of its walls has their faces inside it.
            let may_jut = matches!(kind, Kind::Wall | Kind::Slab | Kind::Door | Kind::Window) && cosine > 0.99;
            let nearest = if passes_through && may_jut { -REACH } else { -SKIN };
            if cosine > MIN_COSINE {
                shadows.extend(Shadow::cast(Behind::Element(index), face, plane, [nearest, REACH], allowance));
            }
        }
    }
    Ok(shadows)
}

fn of_spaces(
    plane: &Plane,
    around: &Bounds,
    reach: f64,
    nearby: &Nearby,
    budget: &Budget,
) -> Result<Vec<Shadow>, TooIntricate> {
    let mut shadows = Vec::new();
    for space in &nearby.spaces {
        if !around.touches(&space.bounds) {
            continue;
        }
        budget.spend(10 * space.shell.faces.len())?;
        for face in space.shell.faces.iter().filter(|face| flat::normal(face).dot(plane.normal) < -MIN_COSINE) {
            shadows.extend(Shadow::cast(Behind::Space(space.index), face, plane, [-SKIN, reach], SKIN));
        }
    }
    Ok(shadows)
}

/// The pieces of a patch that have another space beyond them.
pub struct Facing {
    pub space: usize,
    pub faces: Vec<Face>,
    /// The distance to that space, m.
    pub depth: f64,
}

/// Returns the index of the thickest wall or slab between two points. It may lie behind a ceiling or a lining.
pub fn structure_between(
    building: &Building,
    [start, end]: [DVec3; 2],
    budget: &Budget,
) -> Result<Option<usize>, TooIntricate> {
    let bounds = Bounds::of(&[start, end]);
    let direction = (end - start).normalize();
    let mut thickest = None;
    let mut greatest_thickness = 1e-3;
    for (index, element) in building.elements.iter().enumerate() {
        if !matches!(element.kind, Kind::Wall | Kind::Slab) || !bounds.touches(&element.bounds) {
            continue;
        }
        let [mut first, mut last] = [f64::INFINITY, f64::NEG_INFINITY];
        for face in element.parts.iter().flat_map(|part| part.placed().faces) {
            budget.spend(50)?;
            let plane = flat::plane(&face);
            let distance = -plane.height(start) / plane.normal.dot(direction);
            let is_between = (0.0..=start.distance(end)).contains(&distance);
            if is_between && polygon::margin(&face, plane.normal, start + distance * direction) > -TOLERANCE {
                [first, last] = [first.min(distance), last.max(distance)];
            }
        }
        if last - first > greatest_thickness {
            greatest_thickness = last - first;
            thickest = Some(index);
        }
    }
    Ok(thickest)
}

/// Finds the spaces beyond a patch. `lowered` is the height of the void above the room's ceiling.
pub fn neighbours(
    patch: &Patch,
    outward: DVec3,
    nearby: &Nearby,
    lowered: f64,
    budget: &Budget,
) -> Result<Vec<Facing>, TooIntricate> {
    let reach = match outward.z {
        ..-0.5 => NEIGHBOUR_REACH,
        0.5.. => NEIGHBOUR_REACH + lowered,
        _ => MAX_WALL_THICKNESS,
    };
    let plane = Plane::through(patch.faces[0][0], outward);
    let mut shadows = of_spaces(&plane, &Bounds::of(&patch.faces.concat()).grown(reach), reach, nearby, budget)?;
    sort_ascending(&mut shadows, &|shadow| shadow.rank);
    let mut rest = patch.faces.clone();
    let mut facing = Vec::new();
    for Shadow { of, outline, depth, .. } in shadows {
        budget.spend(STEPS_PER_PIECE * rest.len())?;
        let Behind::Space(space) = of else { continue };
        // An open side leads to the space that was found behind it, and to no other. A zone would hide its rooms.
        let is_beyond = match patch.behind {
            Behind::Space(open_to) => open_to == space,
            _ => !nearby.building.spaces[space].is_zone,
        };
        if !is_beyond {
            continue;
        }
        let faces = flat::take_covered(&mut rest, &outline);
        if !faces.is_empty() {
            facing.push(Facing { space, faces, depth });
        }
    }
    if let (Behind::Space(space), false) = (patch.behind, rest.is_empty()) {
        facing.push(Facing { space, faces: rest, depth: 0.0 });
    }
    Ok(facing)
}
