//! A building as every reader gives it.

use std::sync::Arc;

use echogram_formats::Fault;
use echogram_formats::wording::list;
use echogram_geometry::polygon;
use echogram_geometry::sorting::sort_ascending;
use glam::{DAffine3, DVec3};

use crate::solid::{Bounds, Budget, Face, Region, Solid, TooIntricate, flat};

/// A space with less volume than this has no usable shape, m³.
const MIN_VOLUME: f64 = 1e-3;

#[derive(Debug, Default)]
pub struct Building {
    pub name: Option<String>,
    /// The spaces, storey by storey from the lowest, and in the order of their names within each.
    pub spaces: Vec<Space>,
    /// The elements, in the order of their ids.
    pub(crate) elements: Vec<Element>,
    /// Whether its walls and slabs have a thickness, so that their faces are the real ones.
    pub(crate) has_solid_elements: bool,
    /// Sentences for the user about what was skipped or assumed.
    pub notes: Vec<String>,
}

/// The air of one room, as the architect has outlined it.
#[derive(Debug, Default)]
pub struct Space {
    /// What stays the same from one revision to the next. In IFC it is the GlobalId.
    pub id: String,
    /// In IFC this is usually the room's number.
    pub name: String,
    pub long_name: Option<String>,
    pub storey: Option<String>,
    /// Why the space has no shape, if it has none.
    pub fault: Option<String>,
    /// Whether it is mostly made of other spaces, as the outline of a storey or a department is.
    pub(crate) is_zone: bool,
    /// The volume that the file states, if its faces may lie on the centre lines of its walls, m³.
    pub(crate) stated_volume: Option<f64>,
    /// Its faces are wound anticlockwise as seen from outside.
    pub(crate) shell: Solid,
    pub(crate) bounds: Bounds,
}

impl Space {
    /// Gives the space its shape, or else the reason why these faces make none.
    pub(crate) fn set_shape(&mut self, solid: Solid, budget: &Budget) -> Result<(), TooIntricate> {
        let is_usable = |shell: &Solid| shell.is_closed() && shell.volume() >= MIN_VOLUME;
        let mut shell = solid.clone().facing_outwards(budget)?;
        if !is_usable(&shell) {
            shell = solid.cut_by_itself(budget)?.facing_outwards(budget)?;
        }
        if !is_usable(&shell) {
            shell = solid.without_overlaps(budget)?.facing_outwards(budget)?;
        }
        if !shell.is_closed() {
            self.fault = Some("its faces do not close".to_owned());
        } else if shell.volume() < MIN_VOLUME {
            self.fault = Some("its shape has no volume".to_owned());
        } else {
            self.bounds = shell.bounds();
            self.shell = shell;
        }
        Ok(())
    }

    /// The volume, m³.
    pub fn volume(&self) -> Option<f64> {
        self.fault.is_none().then(|| self.shell.volume())
    }

    /// The area of the floor as seen from above, m².
    pub fn floor_area(&self) -> Option<f64> {
        self.fault.is_none().then(|| self.shell.floor_area())
    }

    /// The convex pieces of its floor.
    pub fn floor(&self) -> Vec<Vec<DVec3>> {
        self.shell.floor().cloned().collect()
    }

    /// Its name and its long name together.
    pub fn title(&self) -> String {
        Self::title_of(&self.id, &self.name, self.long_name.as_deref())
    }

    pub fn title_of(id: &str, name: &str, long_name: Option<&str>) -> String {
        match long_name {
            Some(long_name) if name.is_empty() || format!("{long_name} ").starts_with(&format!("{name} ")) => {
                long_name.to_owned()
            }
            Some(long_name) => format!("{name} {long_name}"),
            None if name.is_empty() => id.to_owned(),
            None => name.to_owned(),
        }
    }
}

/// What an element is for, as far as sound goes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Kind {
    Wall,
    /// A floor slab or a roof.
    Slab,
    /// A suspended ceiling, a flooring or a cladding.
    Covering,
    Door,
    Window,
    Column,
    Beam,
    Stair,
    Railing,
    Furniture,
    /// The file does not say what it is.
    #[default]
    Unknown,
}

/// A wall, a slab, a door, a desk or any other built thing.
#[derive(Debug, Default)]
pub struct Element {
    pub id: String,
    pub kind: Kind,
    /// The format's own word for its kind, like "IfcWall".
    pub class: String,
    pub name: Option<String>,
    /// The name of its type or construction, which many elements share.
    pub type_name: Option<String>,
    /// The materials at its surface. Of a layered element, they are the first layer and the last.
    pub materials: Vec<String>,
    /// The direction from its first layer to its last, if that is known.
    pub layering: Option<DVec3>,
    pub parts: Vec<Part>,
    pub openings: Vec<Opening>,
    /// The id of the only space that it bounds, if each space has faces of its own.
    pub only_for: Option<String>,
    pub bounds: Bounds,
}

/// A solid in its place. The copies of a piece of furniture share one solid.
#[derive(Clone, Debug)]
pub struct Part {
    pub solid: Arc<Solid>,
    pub placement: DAffine3,
}

impl Part {
    pub fn of(solid: Solid) -> Self {
        Self { solid: Arc::new(solid), placement: DAffine3::IDENTITY }
    }

    /// Makes a part of flat faces that enclose nothing.
    pub fn sheet(faces: Vec<Face>) -> Self {
        Self::of(Solid { faces })
    }

    pub fn placed(&self) -> Solid {
        self.solid.transformed(&self.placement)
    }
}

/// Returns the box around some parts.
pub fn bounds_of(parts: &[Part]) -> Bounds {
    let mut bounds = Bounds::default();
    for part in parts {
        let corners = part.solid.faces.iter().flatten();
        let [low, high] = polygon::bounds(corners.map(|&corner| part.placement.transform_point3(corner)));
        bounds = bounds.with(Bounds { low, high });
    }
    bounds
}

/// A hole that is still to be cut in an element.
#[derive(Clone, Debug)]
pub struct Opening {
    pub parts: Vec<Part>,
    pub bounds: Bounds,
    /// The id of the door or window that stands in it.
    pub filling: Option<String>,
}

impl Building {
    /// Puts the spaces and elements in an order that does not depend on the file's, and refuses a building that has
    /// no room to simulate.
    pub(crate) fn finish(mut self) -> Result<Self, Fault> {
        let Some(first) = self.spaces.first() else {
            return Err(Fault::new(
                "the model has no spaces, and echogram makes its rooms of those; export it again with its rooms, \
                 spaces or zones included",
            ));
        };
        if let Some(fault) = &first.fault
            && self.spaces.iter().all(|space| space.fault.is_some())
        {
            return Err(Fault::new(format!(
                "no space has a usable shape (of {}, {fault}); export the model again with its spaces as solids",
                first.title()
            )));
        }
        // A door that is not drawn still fills its opening.
        self.elements.retain(|element| !element.parts.is_empty() || matches!(element.kind, Kind::Door | Kind::Window));
        for element in &mut self.elements {
            element.bounds = bounds_of(&element.parts);
        }
        self.elements.sort_by(|a, b| a.id.cmp(&b.id));
        self.sort_spaces();
        self.make_ids_unique();
        // So many spaces lie on top of one another only in a file that is no building, and that needs no zones.
        _ = self.find_zones(&Budget::for_one_solid());
        let mut shapeless = Vec::new();
        for space in &self.spaces {
            shapeless.extend(space.fault.as_ref().map(|fault| format!("{} ({fault})", space.title())));
        }
        if !shapeless.is_empty() {
            self.notes.push(format!("these spaces have no usable shape: {}", list(shapeless)));
        }
        Ok(self)
    }

    fn sort_spaces(&mut self) {
        self.spaces.sort_by_cached_key(|space| (space.storey.clone(), natural_order(&space.title()), space.id.clone()));
        let mut levelled = Vec::new();
        let mut rest = std::mem::take(&mut self.spaces);
        while let Some(last) = rest.last() {
            let start = rest.partition_point(|space| space.storey < last.storey);
            let storey = rest.split_off(start);
            let level = storey.iter().map(|space| space.bounds.low.z).fold(f64::INFINITY, f64::min);
            levelled.push((level, storey));
        }
        levelled.reverse();
        sort_ascending(&mut levelled, &|(level, _)| *level);
        for (_, storey) in levelled {
            self.spaces.extend(storey);
        }
    }

    /// Copying a storey in some programs copies its ids too.
    fn make_ids_unique(&mut self) {
        let mut counts = std::collections::HashMap::new();
        let mut repeated = Vec::new();
        for space in &mut self.spaces {
            let count = counts.entry(space.id.clone()).or_insert(0);
            *count += 1;
            if *count > 1 {
                space.id = format!("{}-{count}", space.id);
                repeated.push(space.id.clone());
            }
        }
        if !repeated.is_empty() {
            self.notes.push(format!("some spaces share an id, so a number was added to make {}", list(repeated)));
        }
    }

    fn find_zones(&mut self, budget: &Budget) -> Result<(), TooIntricate> {
        /// Two or more smaller spaces take up this share of a zone's floor. A hall with a few booths in it is a room.
        const MIN_SHARE: f64 = 0.6;
        let mut spots = Vec::new();
        for space in &self.spaces {
            let piece = space.shell.floor().max_by(|a, b| flat::area(a).total_cmp(&flat::area(b)));
            let above = space.bounds.size().z / 4.0 * DVec3::Z;
            spots.extend(piece.map(|piece| (polygon::centroid(piece) + above, space.shell.floor_area())));
        }
        for space in &mut self.spaces {
            budget.spend(spots.len())?;
            let floor_area = space.shell.floor_area();
            let region = Region::new(&space.shell);
            let mut held = Vec::new();
            for &(spot, area) in &spots {
                if area < 0.99 * floor_area && region.holds(spot, budget)? {
                    held.push(area);
                }
            }
            space.is_zone = held.len() > 1 && held.iter().sum::<f64>() >= MIN_SHARE * floor_area;
        }
        Ok(())
    }

    pub(crate) fn element_with_id(&self, id: &str) -> Option<usize> {
        self.elements.binary_search_by(|element| element.id.as_str().cmp(id)).ok()
    }
}

/// Makes a name of a text: one line of moderate length. A blank text is no name.
pub fn one_line(text: &str) -> Option<String> {
    const MAX_LETTERS: usize = 200;
    let line: String = text.trim().chars().take(MAX_LETTERS).collect();
    Some(line.replace(char::is_control, " ").trim().to_owned()).filter(|line| !line.is_empty())
}

/// Pads the numbers in a name with zeros, so that room 9 comes before room 10.
fn natural_order(name: &str) -> String {
    let mut padded = String::new();
    let mut digits = String::new();
    for letter in name.to_lowercase().chars().chain([' ']) {
        if letter.is_ascii_digit() {
            digits.push(letter);
            continue;
        }
        if !digits.is_empty() {
            padded += &format!("{digits:0>12}");
            digits.clear();
        }
        padded.push(letter);
    }
    padded
}
