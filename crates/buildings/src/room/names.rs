//! The names that a room's surfaces go by.

use glam::DVec3;

use crate::building::{Element, Kind, Space};

/// This stands in front of an element's id, to make a surface's name of it.
pub const ID_PREFIX: &str = "id:";
/// A covering inside a room is a ceiling if it lies this high above the floor, m.
pub const MIN_CEILING_HEIGHT: f64 = 1.8;

/// What a surface is to the room.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    Floor,
    Ceiling,
    Wall,
    Door,
    Window,
    Column,
    Beam,
    Stair,
    Railing,
    Furniture,
    /// Another space lies behind it, with nothing in between.
    OpenSide,
}

impl Role {
    pub fn word(self) -> &'static str {
        match self {
            Self::Floor => "floor",
            Self::Ceiling => "ceiling",
            Self::Wall => "wall",
            Self::Door => "door",
            Self::Window => "window",
            Self::Column => "column",
            Self::Beam => "beam",
            Self::Stair => "stair",
            Self::Railing => "railing",
            Self::Furniture => "furniture",
            Self::OpenSide => "open side",
        }
    }

    /// The role of a face of the shell, by the direction in which it leads out of the room.
    pub(super) fn of_shell(outward: DVec3) -> Self {
        match outward.z {
            ..-0.5 => Self::Floor,
            0.3.. => Self::Ceiling,
            _ => Self::Wall,
        }
    }

    /// The role of one side of a face that stands inside the room, at a height above its floor.
    pub(super) fn of_content(element: &Element, facing: DVec3, height: f64) -> Self {
        match element.kind {
            Kind::Wall => Self::Wall,
            Kind::Covering if height >= MIN_CEILING_HEIGHT => Self::Ceiling,
            Kind::Covering if facing.z.abs() > 0.5 => Self::Floor,
            Kind::Unknown => Self::Furniture,
            _ => Self::of_shell(-facing),
        }
    }
}

/// All that is known of the faces that share a label.
#[derive(Clone, Debug)]
pub struct SurfaceNames {
    pub role: Role,
    /// What the element is: its type, or else its material, its name or its class.
    pub what: String,
    pub name: Option<String>,
    /// The materials that may be at its surface.
    pub materials: Vec<String>,
    pub class: Option<String>,
    pub id: Option<String>,
    /// Whether the element is a finish, and not a part of the structure.
    pub is_covering: bool,
}

impl SurfaceNames {
    fn plain(role: Role, what: &str) -> Self {
        Self {
            role,
            what: what.to_owned(),
            name: None,
            materials: Vec::new(),
            class: None,
            id: None,
            is_covering: false,
        }
    }

    pub(super) fn of_nothing(role: Role) -> Self {
        Self::plain(role, "not in the model")
    }

    pub(super) fn of_open_side(other: &Space) -> Self {
        Self::plain(Role::OpenSide, &other.title())
    }

    /// The faces that line an opening between joined spaces.
    pub(super) fn of_reveal(role: Role) -> Self {
        Self::plain(role, "reveal")
    }

    /// `role` is that of the face, which counts unless the element has one of its own. The face looks along `facing`.
    pub(super) fn of_element(element: &Element, role: Role, facing: DVec3) -> Self {
        let role = match element.kind {
            Kind::Door => Role::Door,
            Kind::Window => Role::Window,
            Kind::Column => Role::Column,
            Kind::Beam => Role::Beam,
            Kind::Stair => Role::Stair,
            Kind::Railing => Role::Railing,
            Kind::Furniture => Role::Furniture,
            Kind::Wall | Kind::Slab | Kind::Covering | Kind::Unknown => role,
        };
        let mut materials = element.materials.clone();
        if let (Some(layering), [first, last]) = (element.layering, &element.materials[..]) {
            materials = vec![if layering.dot(facing) > 0.0 { last } else { first }.clone()];
        }
        Self {
            role,
            what: element.type_name.clone().or(materials.first().cloned()).unwrap_or_else(|| short_name(element)),
            name: element.name.clone(),
            materials,
            class: Some(element.class.clone()),
            id: Some(element.id.clone()),
            is_covering: element.kind == Kind::Covering,
        }
    }

    /// The name that people are shown, like "wall: Blockwork 140".
    pub fn title(&self) -> String {
        format!("{}: {}", self.role.word(), self.what)
    }

    /// Every name that a rule may match. They go from the most specific to the least, but for the id, which is last.
    pub fn all(&self) -> Vec<String> {
        let mut names = vec![self.title()];
        names.extend(self.name.clone());
        if self.id.is_some() {
            names.push(self.what.clone());
        }
        names.extend_from_slice(&self.materials);
        names.extend(self.class.clone());
        names.push(self.role.word().to_owned());
        names.extend(self.id.as_ref().map(|id| format!("{ID_PREFIX}{id}")));
        names
    }
}

/// Returns an element's name without the serial number that Revit adds, or else its class.
pub fn short_name(element: &Element) -> String {
    let Some(name) = &element.name else { return element.class.clone() };
    match name.rsplit_once(':') {
        Some((stem, number)) if !stem.is_empty() && number.parse::<u64>().is_ok() => stem.to_owned(),
        _ => name.clone(),
    }
}
