//! Follows the references between entities, with the guards that keep a bad file from running away.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;

use echogram_formats::Fault;
use glam::{DAffine3, DVec3};

use super::step::{Entity, StepFile, Value};
use crate::building::Part;
use crate::solid::{Budget, TooIntricate};

/// References may be followed this deep.
const MAX_DEPTH: usize = 64;
/// All the shapes of a file may have this many faces and placed copies between them. They take some 400 MB.
const MAX_FACES: usize = 3_000_000;
/// A small file may have this many of those, and one more for each few bytes.
const BASE_FACES: usize = 300_000;
const BYTES_PER_FACE: usize = 4;
/// Reading a file may take this many steps, and some more for each of its bytes.
const BASE_STEPS: u64 = 400_000_000;
const STEPS_PER_BYTE: u64 = 200;
/// Parsing an entity counts as this many steps, and one more for each of its bytes.
const STEPS_PER_ENTITY: usize = 60;
/// A length beyond this can only come from a damaged file, m.
const MAX_LENGTH: f64 = 1e8;

/// Why something could not be read.
#[derive(Debug)]
pub enum Trouble {
    /// The thing is left out. The reason is a clause, like "it uses IFCSPHERE, which is not read".
    Skip(String),
    /// The whole file is refused.
    Refuse(Fault),
}

impl Trouble {
    pub fn unsupported(entity: &Entity) -> Self {
        Self::Skip(format!("it uses IFC{}, which is not read", entity.kind))
    }

    pub fn too_intricate() -> Self {
        Self::Skip("its shape is too intricate".to_owned())
    }

    pub fn malformed(entity: &Entity) -> Self {
        Self::Skip(format!("it uses an IFC{} that is not valid", entity.kind))
    }
}

pub type Reading<T> = Result<T, Trouble>;

pub struct Reader<'a> {
    pub file: &'a StepFile,
    /// The file's unit of length in metres, and its unit of angle in radians.
    pub metre: f64,
    pub radian: f64,
    /// The number of the grid that each axis belongs to.
    pub grid_of_axis: HashMap<u64, u64>,
    /// The entities whose references are being followed, from the outermost.
    trail: RefCell<Vec<u64>>,
    budget: Budget,
    faces_left: Cell<usize>,
    /// The placements and the shared shapes that have been read, by their numbers.
    pub placements: RefCell<HashMap<u64, DAffine3>>,
    pub shared_shapes: RefCell<HashMap<u64, Vec<Part>>>,
}

impl<'a> Reader<'a> {
    pub fn new(file: &'a StepFile) -> Self {
        Self {
            file,
            metre: 1.0,
            radian: 1.0,
            grid_of_axis: HashMap::new(),
            trail: RefCell::default(),
            budget: Budget::new(BASE_STEPS + STEPS_PER_BYTE * file.byte_count() as u64),
            faces_left: Cell::new(MAX_FACES.min(BASE_FACES + file.byte_count() / BYTES_PER_FACE)),
            placements: RefCell::default(),
            shared_shapes: RefCell::default(),
        }
    }

    pub fn entity(&self, id: u64) -> Reading<Entity<'a>> {
        let entity = self.file.entity(id).map_err(Trouble::Refuse)?;
        let entity = entity.ok_or_else(|| {
            Trouble::Skip("it refers to an entity that the file lacks, as in a file that is truncated".to_owned())
        })?;
        self.spend(STEPS_PER_ENTITY + entity.length)?;
        Ok(entity)
    }

    /// Returns the entity that a value refers to.
    pub fn follow(&self, value: &Value) -> Reading<Entity<'a>> {
        self.entity(value.reference().ok_or_else(|| Trouble::Skip("it lacks a part that it needs".to_owned()))?)
    }

    pub fn follow_if_set(&self, value: &Value) -> Reading<Option<Entity<'a>>> {
        value.reference().map(|id| self.entity(id)).transpose()
    }

    /// Notes that an entity's references are being followed, for as long as the guard lives. Every function that can
    /// come to call itself must do this.
    pub fn enter(&self, entity: &Entity) -> Reading<TrailGuard<'_>> {
        let mut trail = self.trail.borrow_mut();
        if trail.contains(&entity.id) {
            return Err(self.refers_to_itself(entity));
        }
        if trail.len() == MAX_DEPTH {
            let message = format!("#{} lies over {MAX_DEPTH} references deep; simplify the model", entity.id);
            return Err(Trouble::Refuse(self.file.fault(entity.id, &message)));
        }
        trail.push(entity.id);
        Ok(TrailGuard(&self.trail))
    }

    pub fn refers_to_itself(&self, entity: &Entity) -> Trouble {
        let Entity { id, kind, .. } = entity;
        let message =
            format!("#{id}, an IFC{kind}, refers to itself in a circle; the file is damaged, so export it again");
        Trouble::Refuse(self.file.fault(*id, &message))
    }

    pub fn spend(&self, steps: usize) -> Reading<()> {
        self.budget.spend(steps).map_err(|TooIntricate| self.too_large())
    }

    /// Counts faces, or copies of shapes, that are about to be made.
    pub fn count_faces(&self, count: usize) -> Reading<()> {
        self.faces_left.set(self.faces_left.get().checked_sub(count).ok_or_else(|| self.too_large())?);
        Ok(())
    }

    fn too_large(&self) -> Trouble {
        let message = "the model's shapes multiply into more faces than can be worked with; export it without its \
                       furniture and fittings, or one part of the building at a time";
        let outermost = self.trail.borrow().first().copied();
        Trouble::Refuse(outermost.map_or_else(|| Fault::new(message), |id| self.file.fault(id, message)))
    }

    /// Does some work on solids. If that takes too long, only the thing that needs it is left out.
    pub fn with_budget<T>(&self, work: impl FnOnce(&Budget) -> Result<T, TooIntricate>) -> Reading<T> {
        let budget = Budget::for_one_solid();
        let steps = budget.left();
        let outcome = work(&budget);
        self.spend((steps - budget.left()) as usize)?;
        outcome.map_err(|TooIntricate| Trouble::too_intricate())
    }

    pub fn steps_left(&self) -> u64 {
        self.budget.left()
    }

    /// Reads an attribute that is a length, in metres.
    pub fn length(&self, entity: &Entity, index: usize) -> Reading<f64> {
        let length = entity.at(index).number().map(|length| length * self.metre);
        length.filter(|length| length.abs() < MAX_LENGTH).ok_or_else(|| Trouble::malformed(entity))
    }

    /// Reads a list of two or three coordinates, in metres.
    pub fn coordinates(&self, owner: &Entity, list: &Value) -> Reading<DVec3> {
        let point = vector(list).map(|point| point * self.metre);
        point.filter(|point| point.abs().max_element() < MAX_LENGTH).ok_or_else(|| Trouble::malformed(owner))
    }

    pub fn point(&self, reference: &Value) -> Reading<DVec3> {
        let point = self.follow(reference)?;
        if point.kind != "CARTESIANPOINT" {
            return Err(Trouble::unsupported(&point));
        }
        self.coordinates(&point, point.at(0))
    }

    pub fn points(&self, references: &Value) -> Reading<Vec<DVec3>> {
        let mut points = Vec::new();
        for reference in references.items() {
            points.push(self.point(reference)?);
        }
        Ok(points)
    }

    /// Reads an IfcCartesianPointList.
    pub fn point_list(&self, reference: &Value) -> Reading<Vec<DVec3>> {
        let list = self.follow(reference)?;
        let mut points = Vec::new();
        for coordinates in list.at(0).items() {
            points.push(self.coordinates(&list, coordinates)?);
        }
        Ok(points)
    }

    /// Reads a direction as a unit vector, unless it is not set.
    pub fn direction(&self, reference: &Value) -> Reading<Option<DVec3>> {
        let Some(direction) = self.follow_if_set(reference)? else { return Ok(None) };
        let unit = vector(direction.at(0)).and_then(DVec3::try_normalize);
        unit.map(Some).ok_or_else(|| Trouble::malformed(&direction))
    }
}

/// Picks points by a list of indices, which count from 1.
pub fn pick(owner: &Entity, points: &[DVec3], indices: &Value) -> Reading<Vec<DVec3>> {
    let mut picked = Vec::new();
    for index in indices.items() {
        let point = index.number().and_then(|index| points.get((index as usize).checked_sub(1)?));
        picked.push(*point.ok_or_else(|| Trouble::malformed(owner))?);
    }
    Ok(picked)
}

fn vector(list: &Value) -> Option<DVec3> {
    match list.items() {
        [x, y] => Some(DVec3::new(x.number()?, y.number()?, 0.0)),
        [x, y, z] => Some(DVec3::new(x.number()?, y.number()?, z.number()?)),
        _ => None,
    }
}

pub struct TrailGuard<'a>(&'a RefCell<Vec<u64>>);

impl Drop for TrailGuard<'_> {
    fn drop(&mut self) {
        self.0.borrow_mut().pop();
    }
}
