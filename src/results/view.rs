//! The room's shape and sound as a page shows them. They are no part of the JSON.

use echogram_acoustics::directivity::Directivity;
use glam::{DVec2, DVec3, Vec3};

pub use crate::scene::Logo;

/// The part of the plan that one point of a map stands for, as convex pieces in the user's coordinates.
pub type MapCell = Vec<Vec<DVec2>>;

pub fn square_cell(centre: DVec2, side: f64) -> MapCell {
    let corners = [[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]];
    vec![corners.map(|corner| centre + side * DVec2::from(corner)).to_vec()]
}

/// Something that only the report needs. It is no part of the JSON, and so is left out when results are compared.
#[derive(Clone, Debug, Default)]
pub struct Unstored<T>(pub T);

impl<T> PartialEq for Unstored<T> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

#[derive(Clone, Debug, Default)]
pub struct RoomView {
    /// The origin of the faces' coordinates, in the user's coordinates, m.
    pub origin: DVec3,
    pub faces: Vec<ViewFace>,
    /// The materials' names, largest area first.
    pub materials: Vec<String>,
    /// What a legend calls each of those materials.
    pub material_titles: Vec<String>,
    pub leaks: Vec<ViewLeak>,
    pub clips: Clips,
    pub logo: Option<Logo>,
    /// For each map, the cell of each point.
    pub map_cells: Vec<Vec<MapCell>>,
    /// For each source, its power and its directivity, by which two designs are told apart.
    pub emissions: Vec<(Vec<Option<f64>>, Directivity)>,
}

impl RoomView {
    /// Returns what a legend calls the material with this name.
    pub fn title_of(&self, material: &str) -> String {
        let index = self.materials.iter().position(|name| name == material);
        index.map_or_else(|| super::names::titled(material), |index| self.material_titles[index].clone())
    }
}

#[derive(Clone, Debug)]
pub struct ViewFace {
    /// The corners are wound so that the right-hand normal points into the air.
    pub corners: [Vec3; 3],
    /// The index of the face's material.
    pub material: usize,
}

#[derive(Clone, Debug)]
pub struct ViewLeak {
    /// The middle of the leak in the user's coordinates, m.
    pub position: DVec3,
    /// The leak's area, m².
    pub area: f64,
}

/// The sounds of a page's players.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Clips {
    /// What is played, in words.
    pub what: String,
    /// One clip for each player.
    pub all: Vec<Clip>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Clip {
    pub name: String,
    /// The content of a WAV file.
    pub wav: Vec<u8>,
}

/// Any two views are equal, which leaves the view out when results are compared.
///
/// The public result types derive `PartialEq`. A study that is read back from JSON should equal the one that
/// was written, although it has lost its view. Nothing compares views for their own sake.
impl PartialEq for RoomView {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}
