//! What was read from a scene, a model or a library.

use serde::{Deserialize, Serialize};

use super::Room;
use super::view::RoomView;
use crate::diagnostics::Warning;

/// Everything that [`check`](crate::check) finds.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CheckReport {
    /// The version of the results' layout.
    pub format: u32,
    /// The scene's name.
    pub name: String,
    /// Whether nothing was found that would stop a run.
    pub runs: bool,
    /// The part of the model that sound can reach. A surface with no material stands under its own name.
    pub room: Room,
    /// The number of triangles in the model, after its repair.
    pub triangles: usize,
    /// The surfaces that sound reaches, largest first.
    pub surfaces: Vec<SurfaceRecord>,
    /// The gaps in the model, largest first.
    pub leaks: Vec<Leak>,
    /// The names and positions of the sources.
    pub sources: Vec<Place>,
    /// The names and positions of the receivers.
    pub receivers: Vec<Place>,
    /// The spaces of a building, storey by storey. Any other model has none.
    #[serde(default)]
    pub spaces: Vec<SpaceRecord>,
    /// First what would stop a run, then everything that was assumed, repaired or found doubtful.
    pub warnings: Vec<Warning>,
    /// What the page draws.
    #[serde(skip)]
    pub(crate) view: RoomView,
}

impl CheckReport {
    /// Whether it is about a building as a whole, and about no room in it.
    pub(crate) fn is_of_building(&self) -> bool {
        !self.spaces.is_empty() && self.triangles == 0
    }
}

/// A space of a building, as the architect has outlined it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SpaceRecord {
    /// The GlobalId in IFC, or the identifier in another format.
    pub id: String,
    /// The space's name, which in IFC is usually its number.
    pub name: String,
    /// Its long name, which usually says what it is for.
    pub long_name: Option<String>,
    /// The name of its storey.
    pub storey: Option<String>,
    /// The volume of its solid, m³. It is `None` if the space has no usable shape.
    pub volume: Option<f64>,
    /// The area of that solid's floor, m².
    pub floor_area: Option<f64>,
}

/// The faces that share a name and a material.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SurfaceRecord {
    /// The name that the faces go by.
    pub name: String,
    /// The faces' material, if they have one.
    pub material: Option<String>,
    /// The area of them that sound reaches, m².
    pub area: f64,
}

/// A gap in the model.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Leak {
    /// The middle of the gap, m.
    pub position: [f64; 3],
    /// The gap's extent along x, y and z, m.
    pub size: [f64; 3],
    /// The gap's area, m².
    pub area: f64,
    /// The share of a diffuse field's energy that escapes through the gap, in the least damped band.
    pub lost_energy: f64,
}

/// A source or a receiver.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Place {
    /// The name of the source or receiver.
    pub name: String,
    /// The position, m.
    pub position: [f64; 3],
}

/// The entries of a library that [`materials`](crate::materials) finds.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Library {
    /// The materials for surfaces.
    pub materials: Vec<LibraryEntry>,
    /// The objects, whose `absorption` is an area in m².
    pub objects: Vec<LibraryEntry>,
    /// What was skipped or assumed in a user's library.
    pub warnings: Vec<Warning>,
}

/// A material or object as it is written down.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LibraryEntry {
    /// The name by which a scene refers to the entry.
    pub name: String,
    /// What the material or object is.
    pub description: Option<String>,
    /// The category in the built-in library, like "carpets".
    #[serde(default)]
    pub category: Option<String>,
    /// The nominal frequencies that `absorption` follows, Hz.
    pub bands: Vec<u32>,
    /// The absorption coefficient of a material in each band, or the absorption area of an object, m².
    pub absorption: Vec<f64>,
    /// The scattering coefficient in each of those bands, which may be the default. Objects have none.
    #[serde(default)]
    pub scattering: Vec<f64>,
    /// How far the absorption coefficient may be off either way, in each of those bands. Objects have none.
    #[serde(default)]
    pub tolerance: Vec<f64>,
    /// Whether the figures are "tested", "typical" or "guessed". Objects have none.
    #[serde(default)]
    pub origin: Option<String>,
    /// The weighted coefficient of ISO 11654. Objects have none.
    pub alpha_w: Option<f64>,
    /// The absorption class from "A" to "E", or `None` if it is unclassified.
    pub class: Option<String>,
    /// Where the figures come from.
    pub source: Option<String>,
}
