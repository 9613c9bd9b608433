//! The elements and the other spaces around a space.

use std::borrow::Cow;
use std::collections::BTreeMap;

use echogram_geometry::polygon::Plane;

use super::REACH;
use super::ceilings::Headroom;
use crate::building::{Building, Element, Kind};
use crate::solid::{Bounds, Budget, Face, Operation, Region, Solid, TooIntricate, combine, flat};

/// Other spaces are sought this far around, m. A ceiling void may lie between two rooms.
pub const NEIGHBOUR_REACH: f64 = 2.0;
/// A door or window that is thicker than this, such as a bay, is not drawn as one sheet, m.
const MAX_SHEET_THICKNESS: f64 = 0.6;

/// The shape that a space is taken to have.
pub struct Outline<'a> {
    /// The index of the space in the building.
    pub index: usize,
    pub shell: Cow<'a, Solid>,
    pub bounds: Bounds,
}

impl<'a> Outline<'a> {
    /// With `to_ceiling`, a space that stops short of its ceiling is raised to that.
    pub fn of(building: &'a Building, index: usize, to_ceiling: bool, budget: &Budget) -> Result<Self, TooIntricate> {
        let space = &building.spaces[index];
        if to_ceiling && let Some(headroom) = Headroom::of(building, index, budget)? {
            let shell = headroom.added_to(&space.shell, budget)?;
            return Ok(Self { index, bounds: shell.bounds(), shell: Cow::Owned(shell) });
        }
        Ok(Self { index, shell: Cow::Borrowed(&space.shell), bounds: space.bounds })
    }
}

pub struct Nearby<'a> {
    pub building: &'a Building,
    /// By the index of each element, those of its faces that are near, with its openings cut.
    pub faces: BTreeMap<usize, Vec<Face>>,
    /// The other spaces that are near.
    pub spaces: Vec<Outline<'a>>,
    /// A model may have its spaces alone. Then a missing wall or slab does not mean that a side is open.
    pub has_walls: bool,
    pub has_slabs: bool,
}

impl<'a> Nearby<'a> {
    pub fn new(
        building: &'a Building,
        outline: &Outline,
        to_ceiling: bool,
        budget: &Budget,
    ) -> Result<Self, TooIntricate> {
        let space = &building.spaces[outline.index];
        let has = |kind: Kind| building.elements.iter().any(|element| element.kind == kind);
        let mut nearby = Self {
            building,
            faces: BTreeMap::new(),
            spaces: Vec::new(),
            has_walls: has(Kind::Wall),
            has_slabs: has(Kind::Slab),
        };
        let around = outline.bounds.grown(NEIGHBOUR_REACH);
        for (index, other) in building.spaces.iter().enumerate() {
            if index != outline.index && around.touches(&other.bounds) {
                nearby.spaces.push(Outline::of(building, index, to_ceiling, budget)?);
            }
        }

        let around = outline.bounds.grown(REACH);
        let mut fillings = Vec::new();
        for (index, element) in building.elements.iter().enumerate() {
            if !around.touches(&element.bounds) || element.only_for.as_ref().is_some_and(|id| *id != space.id) {
                continue;
            }
            budget.spend(element.parts.iter().map(|part| 50 * part.solid.faces.len()).sum())?;
            if matches!(element.kind, Kind::Door | Kind::Window) && element.openings.is_empty() {
                fillings.push(index);
            } else {
                nearby.add_with_openings(index, &around, budget)?;
            }
        }
        for index in fillings {
            // The opening that a door or window fills gives it a better outline than its own frame does.
            let own = simplified(&building.elements[index]);
            let faces = nearby.faces.entry(index).or_default();
            if flat::total_area(faces) < 0.25 * own.iter().map(|face| flat::area(face)).fold(0.0, f64::max) {
                *faces = own;
            }
        }
        Ok(nearby)
    }

    /// Adds an element's faces. Where they lie in an opening with a door or window, they become that one's.
    fn add_with_openings(&mut self, index: usize, around: &Bounds, budget: &Budget) -> Result<(), TooIntricate> {
        let element = &self.building.elements[index];
        let mut holes = Vec::new();
        let mut filled = Vec::new();
        for opening in element.openings.iter().filter(|opening| around.touches(&opening.bounds)) {
            for part in &opening.parts {
                budget.spend(50 * part.solid.faces.len())?;
                match &opening.filling {
                    None => holes.push(part.placed()),
                    Some(id) => filled.extend(self.building.element_with_id(id).map(|index| (index, part.placed()))),
                }
            }
        }
        for part in &element.parts {
            let mut solid = part.placed();
            for hole in &holes {
                solid = without_hole(solid, hole, budget)?;
            }
            let mut faces = solid.faces;
            faces.retain(|face| around.touches(&Bounds::of(face)));
            for (filling, opening) in &filled {
                let region = Region::new(opening);
                for face in std::mem::take(&mut faces) {
                    let [inside, outside] = region.divide(&face, |[front, back]| front || back, budget)?;
                    self.faces.entry(*filling).or_default().extend(inside);
                    faces.extend(outside);
                }
            }
            self.faces.entry(index).or_default().append(&mut faces);
        }
        Ok(())
    }
}

fn without_hole(solid: Solid, hole: &Solid, budget: &Budget) -> Result<Solid, TooIntricate> {
    if !solid.bounds().touches(&hole.bounds()) {
        return Ok(solid);
    }
    let cut = combine(&solid, Operation::Difference, hole, budget)?;
    if !cut.faces.is_empty() {
        return Ok(cut);
    }
    // A wall that is drawn as a sheet has no inside.
    let region = Region::new(hole);
    let mut faces = Vec::new();
    for face in &solid.faces {
        let [_, outside] = region.divide(face, |[front, back]| front || back, budget)?;
        faces.extend(outside);
    }
    Ok(Solid { faces })
}

/// Returns a door or window as one sheet in the plane of its largest face, without its frame, panes and handles.
fn simplified(element: &Element) -> Vec<Face> {
    let faces: Vec<Face> = element.parts.iter().flat_map(|part| part.placed().faces).collect();
    let Some(largest) = faces.iter().max_by(|a, b| flat::area(a).total_cmp(&flat::area(b))) else { return faces };
    let plane: Plane = flat::plane(largest);
    let corners = faces.concat();
    let [lowest, highest] = flat::heights(&corners, &plane);
    let is_sheet_already = highest - lowest < 1e-3;
    if is_sheet_already || highest - lowest > MAX_SHEET_THICKNESS {
        return faces;
    }
    vec![flat::hull(flat::projected(&corners, &plane), plane.normal)]
}
