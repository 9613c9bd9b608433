//! All that the solver is told, in two kinds: what decides the paths, and what only weighs them.
//!
//! [`RoomInputs`] and [`TraceInputs`] decide the paths. Two scenes in which they are equal can share one trace, whatever
//! their [`Losses`]. The solver sees nothing else of a scene, so a new property must join one kind or the other. Each
//! `Hash` below takes its value apart field by field, so that a field which is left out does not compile.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use echogram_acoustics::air::Air;
use echogram_acoustics::bands::Bands;
use echogram_acoustics::directivity::Directivity;
use echogram_geometry::room::RoomGeometry;
use glam::DVec3;
use num_complex::Complex64;

use crate::effects::Effects;

/// What decides the paths of every source in a room.
#[derive(Clone, Debug, Hash)]
pub struct RoomInputs {
    pub geometry: Arc<RoomGeometry>,
    pub bands: Bands,
    pub effects: Effects,
    /// One for each label of the model. A surface that has none absorbs all sound.
    pub surfaces: Vec<Option<Arc<SurfaceProperties>>>,
    pub object_layers: Vec<ObjectLayer>,
}

impl RoomInputs {
    pub(crate) fn is_seating(&self, label: u32) -> bool {
        self.surfaces[label as usize].as_ref().is_some_and(|surface| surface.is_seating)
    }

    /// Returns what a surface lets through in each band, if it is a partition.
    pub(crate) fn partition(&self, label: u32) -> Option<&[f64]> {
        Some(&self.surfaces[label as usize].as_ref()?.transmission[..]).filter(|shares| !shares.is_empty())
    }

    /// Whether a surface is a partition that holds some sound back. The inside of a thick wall holds back none.
    pub(crate) fn reduces(&self, label: u32) -> bool {
        self.partition(label).is_some_and(|shares| shares.iter().any(|&share| share < 1.0))
    }

    /// Whether a surface has a material, and is not seating.
    pub(crate) fn is_plain(&self, label: u32) -> bool {
        self.surfaces[label as usize].as_ref().is_some_and(|surface| !surface.is_seating)
    }
}

/// Where a surface sends the sound that it does not absorb.
#[derive(Clone, Debug)]
pub struct SurfaceProperties {
    /// For each band, the share of the reflected energy that leaves by Lambert's law.
    pub scattering: Vec<f64>,
    /// For each band, the share of the unabsorbed energy that goes straight through.
    pub transparency: Vec<f64>,
    /// For each band, the share of the incident energy that a partition lets through. It is empty for any other surface.
    pub transmission: Vec<f64>,
    /// Whether it stands for rows of seats.
    pub is_seating: bool,
    /// Whether its edges scatter, in addition to `scattering`.
    pub scatters_at_edges: bool,
    /// For each band, the impedance that says how its absorption depends on the angle. It is empty if that does not.
    pub impedance: Vec<Complex64>,
}

/// Objects that are not drawn, as far as they scatter.
#[derive(Clone, Debug)]
pub struct ObjectLayer {
    /// The heights between which they stand, in the model's local coordinates.
    pub heights: [f64; 2],
    /// The area of all their surfaces in each band, m².
    pub surface_area: Vec<f64>,
    /// The length of their edges over that area in each band, 1/m.
    pub rim_density: Vec<f64>,
}

/// What decides the paths from one source to its receivers, besides the room.
#[derive(Clone, Debug, Hash)]
pub struct TraceInputs {
    pub source: PointSource,
    pub receivers: Vec<PointReceiver>,
    /// Purely specular paths with up to this many reflections are worked out exactly.
    pub image_order: u32,
    /// Whether the exact paths are to include all the narrow beams that are found. The rays bring their energy either way.
    pub lists_narrow_beams: bool,
    pub detector_size: DetectorSize,
    pub seed: u64,
    /// Traces with one seed and different streams have independent random numbers.
    pub rng_stream: u64,
}

#[derive(Clone, Debug)]
pub struct PointSource {
    /// In the user's coordinates, m.
    pub position: DVec3,
    pub directivity: Directivity,
}

#[derive(Clone, Copy, Debug)]
pub struct PointReceiver {
    /// In the user's coordinates, m.
    pub position: DVec3,
    /// The unit vector along which the listener looks. Without one, the listener faces the source.
    pub facing: Option<DVec3>,
}

impl PointReceiver {
    /// A receiver that faces the source.
    pub fn at(position: DVec3) -> Self {
        Self { position, facing: None }
    }
}

/// How large the volumes around the receivers are, in which rays are counted.
#[derive(Clone, Copy, Debug)]
pub enum DetectorSize {
    /// They grow with the length of the path, and blur as little as suits this sampling error in JND.
    ForPrecision(f64),
    /// They all have this radius, m.
    Fixed(f64),
}

/// What takes energy from sound on its way. It weighs the paths, and has no say in where they go.
#[derive(Clone, Debug, PartialEq)]
pub struct Losses {
    /// By label and then by band, the share of the incident energy that a surface does not absorb.
    pub unabsorbed: Vec<Vec<f64>>,
    /// The share of every specular reflection that the room's obstacles spread round its direction, by step of the
    /// room's [`Exposure`](echogram_geometry::exposure::Exposure) and then by band. It depends on what the obstacles
    /// absorb. Rays can be weighed for another share, unless they were traced with none. Where nothing is spread, there
    /// is one row of zeros.
    pub spread: Vec<Vec<f64>>,
    /// Its speed of sound gives the paths their times. The wavelengths at which they bend are those of the
    /// [`TraceRoom`](crate::TraceRoom), so the two speeds must be nearly the same.
    pub air: Air,
    /// For each band, the attenuation of reflected sound by objects that are not drawn, 1/m.
    pub objects_attenuation: Vec<f64>,
    /// For each band, how much denser reflected sound is for the volume that those objects take up.
    pub fill_correction: Vec<f64>,
}

fn hash_numbers(numbers: &[f64], state: &mut impl Hasher) {
    numbers.len().hash(state);
    for number in numbers {
        number.to_bits().hash(state);
    }
}

impl Hash for SurfaceProperties {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let Self { scattering, transparency, transmission, is_seating, scatters_at_edges, impedance } = self;
        hash_numbers(scattering, state);
        hash_numbers(transparency, state);
        hash_numbers(transmission, state);
        (is_seating, scatters_at_edges).hash(state);
        for value in impedance {
            hash_numbers(&[value.re, value.im], state);
        }
    }
}

impl Hash for ObjectLayer {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let Self { heights: [low, high], surface_area, rim_density } = self;
        hash_numbers(&[*low, *high], state);
        hash_numbers(rim_density, state);
        hash_numbers(surface_area, state);
    }
}

impl Hash for PointSource {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let Self { position, directivity } = self;
        hash_numbers(&position.to_array(), state);
        directivity.hash(state);
    }
}

impl Hash for PointReceiver {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let Self { position, facing } = self;
        hash_numbers(&position.to_array(), state);
        facing.map(|facing| facing.to_array().map(f64::to_bits)).hash(state);
    }
}

impl Hash for DetectorSize {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let (Self::ForPrecision(number) | Self::Fixed(number)) = self;
        std::mem::discriminant(self).hash(state);
        number.to_bits().hash(state);
    }
}
