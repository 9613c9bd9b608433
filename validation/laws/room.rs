//! A room that a law can change, and its files.

use std::fmt::Write;

use echogram_acoustics::impedance::random_incidence_absorption;
use glam::DVec3;

use crate::shapes::{FurnitureBlock, RoomShape, ShapeFace};

pub const BANDS: [u32; 7] = [125, 250, 500, 1000, 2000, 4000, 8000];
/// A curve of the furniture has fewer facets than one of the room by this factor.
const FACETS_PER_FURNITURE_FACET: usize = 6;

#[derive(Clone, Debug)]
pub struct GeneratedMaterial {
    pub name: &'static str,
    pub absorption: [f64; BANDS.len()],
    pub scattering: [f64; BANDS.len()],
}

#[derive(Clone, Debug)]
pub struct GeneratedRoom {
    /// The number that it was generated from.
    pub number: u64,
    pub kind: &'static str,
    pub shape: RoomShape,
    pub size: DVec3,
    /// How many facets a whole circle has.
    pub facets: usize,
    /// The height above which the walls are of the ceiling's material.
    pub dado: Option<f64>,
    pub furniture: Vec<FurnitureBlock>,
    pub materials: Vec<GeneratedMaterial>,
    /// Whether the floor stands for rows of seats.
    pub has_seats: bool,
    /// Whether the materials are given by the real impedances that have their absorption.
    pub has_impedances: bool,
    pub has_air: bool,
    pub source: DVec3,
    /// The last one is close to a surface. The others, and the source, are at least a metre from any.
    pub receivers: Vec<DVec3>,
    /// The angle by which the model is turned about the vertical, in radians.
    pub turn: f64,
    /// Whether each face is drawn as triangles about its middle, every other one wound the wrong way.
    pub is_remeshed: bool,
    pub seed: u64,
}

impl GeneratedRoom {
    pub fn is_open(&self) -> bool {
        matches!(self.shape, RoomShape::Courtyard)
    }

    /// Gives a lower bound on the distance from a point to any surface, m. It is negative outside the room.
    pub fn clearance(&self, point: DVec3) -> f64 {
        let to_furniture = self.furniture.iter().map(|block| block.distance(point));
        to_furniture.fold(self.shape.clearance(self.size, point), f64::min)
    }

    /// The heights at which the walls give way to the ceiling's material.
    pub fn border_heights(&self) -> impl Iterator<Item = f64> {
        let springing =
            matches!(self.shape, RoomShape::Vault | RoomShape::Dome).then(|| self.size.z - self.size.y / 2.0);
        self.dado.into_iter().chain(springing)
    }

    pub fn volume(&self) -> Option<f64> {
        Some(self.shape.volume(self.size)? - self.furniture.iter().map(FurnitureBlock::volume).sum::<f64>())
    }

    fn placed(&self, point: DVec3) -> [f64; 3] {
        point.rotate_z(self.turn).to_array()
    }

    fn faces(&self) -> Vec<ShapeFace> {
        let mut faces = self.shape.faces(self.size, self.facets);
        if let Some(height) = self.dado {
            faces = faces.into_iter().flat_map(|face| with_dado(face, height)).collect();
        }
        faces.extend(self.furniture.iter().flat_map(|block| block.faces(self.facets / FACETS_PER_FURNITURE_FACET)));
        if self.is_remeshed { faces.iter().flat_map(cut_up).collect() } else { faces }
    }

    /// The model, as OBJ text.
    pub fn model(&self) -> String {
        let mut text = String::new();
        for ShapeFace { material, corners } in self.faces() {
            writeln!(text, "usemtl {material}").unwrap();
            for [x, y, z] in corners.iter().map(|&corner| self.placed(corner)) {
                writeln!(text, "v {x:.7} {y:.7} {z:.7}").unwrap();
            }
            let indices: Vec<String> = (1..=corners.len()).rev().map(|back| format!("-{back}")).collect();
            writeln!(text, "f {}", indices.join(" ")).unwrap();
        }
        text
    }

    /// The scene, which takes its model from `room.obj`.
    pub fn scene(&self) -> String {
        let mut text = format!("format = 1\nbands = {BANDS:?}\nair.attenuation = {}\n", self.has_air);
        writeln!(text, "simulation.seed = {}", self.seed).unwrap();
        // These are the laws of the rays. Separate modes make no diffuse field, and a grid has no seed.
        writeln!(text, "simulation.waves = 'off'\nsimulation.range = false").unwrap();
        writeln!(text, "geometry = {{ file = 'room.obj', unit = 'm', up = 'z', open = {} }}", self.is_open()).unwrap();
        for GeneratedMaterial { name, absorption, scattering } in &self.materials {
            writeln!(text, "[materials.{name}]\nscattering = {scattering:.4?}").unwrap();
            if self.has_impedances {
                writeln!(text, "impedance = {:.4?}", absorption.map(impedance_of)).unwrap();
            } else {
                writeln!(text, "absorption = {absorption:.4?}").unwrap();
            }
            writeln!(text, "seating = {}", self.has_seats && *name == "floor").unwrap();
        }
        writeln!(text, "[[sources]]\nposition = {:.5?}", self.placed(self.source)).unwrap();
        for &receiver in &self.receivers {
            writeln!(text, "[[receivers]]\nposition = {:.5?}", self.placed(receiver)).unwrap();
        }
        text
    }
}

/// Finds by bisection the real impedance that has this absorption, or else the one that absorbs most.
fn impedance_of(absorption: f64) -> f64 {
    let [mut low, mut high] = [1.567f64, 1e6];
    for _ in 0..50 {
        let middle = (low * high).sqrt();
        *(if random_incidence_absorption(middle.into()) > absorption { &mut low } else { &mut high }) = middle;
    }
    low
}

/// Cuts a wall at a height, and gives the upper part the material of the ceiling.
fn with_dado(face: ShapeFace, height: f64) -> Vec<ShapeFace> {
    if face.material != "wall" {
        return vec![face];
    }
    let mut below = Vec::new();
    let mut above = Vec::new();
    for (&from, &to) in face.corners.iter().zip(face.corners.iter().cycle().skip(1)) {
        if from.z < height {
            below.push(from);
        } else {
            above.push(from);
        }
        if (from.z < height) != (to.z < height) {
            let crossing = from.lerp(to, (height - from.z) / (to.z - from.z));
            below.push(crossing);
            above.push(crossing);
        }
    }
    let parts = [ShapeFace { material: "wall", corners: below }, ShapeFace { material: "ceiling", corners: above }];
    parts.into_iter().filter(|part| !part.corners.is_empty()).collect()
}

/// Cuts a face into triangles about its middle, and winds every other one the wrong way.
fn cut_up(face: &ShapeFace) -> Vec<ShapeFace> {
    let count = face.corners.len();
    let middle = face.corners.iter().sum::<DVec3>() / count as f64;
    let triangle = |edge: usize| {
        let mut corners = vec![middle, face.corners[edge], face.corners[(edge + 1) % count]];
        if edge % 2 == 1 {
            corners.reverse();
        }
        ShapeFace { material: face.material, corners }
    };
    (0..count).map(triangle).collect()
}
