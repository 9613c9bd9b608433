//! The scene file, resolved into a valid [`Scene`].

pub mod building;
pub mod document;
mod faults;
mod file;
mod import;
mod resolve;
mod room;
mod settings;
mod tables;
mod wave_bands;

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

pub use document::{quote_key, quote_text};
use echogram_acoustics::air::Air;
use echogram_acoustics::bands::{Band, Bands};
use echogram_acoustics::material::{EnergySplit, Material};
use echogram_geometry::room::RoomGeometry;
pub use echogram_rays::Effect;
pub use file::{Mesh, SceneFile, Value, packing};
use glam::DVec3;
use room::Earshot;
pub use room::{LARGE_LEAK, NOTICEABLE_LEAK, RoomCache, largest_leak};
pub use settings::{Settings, StopCriterion};
pub use tables::circulation::{CirculationKind, CirculationSpace};
pub use tables::crowd::{CrowdRequest, Talker};
pub use tables::exposure::Activity;
pub use tables::lines::LineRequest;
pub use tables::maps::MapRequest;
pub use tables::noise::{Damping, NoiseInput, Way};
pub use tables::objects::{Object, Objects};
pub use tables::points::Receiver;
pub use tables::project::{Logo, ProjectDetails};
pub use tables::scene_keys::{is_root_key, root_key_names};
#[cfg(feature = "cli")]
pub use tables::schema::json_schema;
pub use tables::separators::{Rule, Separator};
pub use tables::sources::{Source, speech_power};
pub use tables::surfaces::Surface;
pub use tables::systems::SourceSystem;
#[cfg(feature = "cli")]
pub use tables::targets::catalogue::all_standards;
pub use tables::targets::design::read as read_design;
pub use tables::targets::{Bound, Design, Reference, Scope, Target, check_room_type};
pub use tables::{built_in, doubts, libraries, map_plans};
pub use wave_bands::{WaveBands, WaveLimit};

use crate::diagnostics::{ErrorKind, Location, Result, Warning};

/// A room with its materials, sources and receivers, checked and ready to simulate.
#[derive(Clone, Debug)]
pub struct Scene {
    pub(crate) name: String,
    pub(crate) project: ProjectDetails,
    /// The file's name as the user gave it, for messages.
    pub(crate) file: Location,
    pub(crate) bands: Bands,
    pub(crate) air: Air,
    pub(crate) room: Arc<RoomGeometry>,
    pub(crate) earshot: Earshot,
    /// One for each label of the model.
    pub(crate) surfaces: Vec<Surface>,
    /// The materials that the room is made of.
    pub(crate) materials: Vec<Material>,
    /// By the name of a material or an object, the bands in which its absorption was filled in from others.
    pub(crate) absorption_gaps: BTreeMap<String, Vec<Band>>,
    pub(crate) objects: Objects,
    pub(crate) circulation: Option<CirculationSpace>,
    pub(crate) sources: Vec<Source>,
    pub(crate) systems: Vec<SourceSystem>,
    pub(crate) receivers: Vec<Receiver>,
    pub(crate) noise: Option<NoiseInput>,
    pub(crate) crowd: Option<CrowdRequest>,
    pub(crate) separators: Vec<Separator>,
    pub(crate) exposure: Vec<Activity>,
    pub(crate) maps: Vec<MapRequest>,
    /// The labels of the surfaces whose coverage of the seats is wanted.
    pub(crate) reflectors: Vec<u32>,
    pub(crate) lines: Vec<LineRequest>,
    pub(crate) targets: Vec<Target>,
    pub(crate) settings: Settings,
    pub(crate) wave_bands: WaveBands,
    /// The frequencies at which the scene asks for a plan of the level, Hz.
    pub(crate) plan_frequencies: Option<Vec<f64>>,
    /// The nominal frequency of each band that a fit has matched, with the mean T30 that the fitted scene had there.
    pub(crate) fitted_times: Vec<[f64; 2]>,
    pub(crate) warnings: Vec<Warning>,
}

impl Scene {
    /// Reads a scene file and its model. Use [`SceneFile`] to change keys on the way.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        SceneFile::open(path)?.resolve()
    }

    pub(crate) fn material(&self, label: u32) -> Option<&Material> {
        self.surfaces[label as usize].material.map(|number| &self.materials[number])
    }

    /// What a surface does with the sound, the objects at it included. One without a material absorbs it all.
    pub(crate) fn energy_split(&self, label: u32, band: usize) -> EnergySplit {
        let objects = self.surfaces[label as usize].objects.get(band).copied().unwrap_or(0.0);
        self.material(label).map_or_else(EnergySplit::default, |material| material.energy_split(band, objects))
    }

    /// The names of the sources, and then of the systems. Where either may be chosen, they are numbered in this order.
    pub(crate) fn emitter_names(&self) -> impl Iterator<Item = &String> + Clone {
        let sources = self.sources.iter().map(|source| &source.name);
        sources.chain(self.systems.iter().map(|system| &system.name))
    }

    /// The system that an index into [`Self::emitter_names`] stands for, unless it stands for a source.
    pub(crate) fn system(&self, emitter: usize) -> Option<&SourceSystem> {
        self.systems.get(emitter.checked_sub(self.sources.len())?)
    }

    /// The index in [`Self::emitter_names`] of a source or, if that is a point of a line or area source, of the whole.
    pub(crate) fn whole_emitter(&self, source: usize) -> usize {
        let Some(whole) = &self.sources[source].part_of else { return source };
        self.emitter_names().position(|name| *name == whole.name).unwrap_or(source)
    }

    /// Refuses a scene that lacks what rays need.
    pub(crate) fn check_points(&self) -> Result<()> {
        let key = match (self.sources.len(), self.receivers.len()) {
            (0, _) => "sources",
            (_, 0) => "receivers",
            _ => return Ok(()),
        };
        let cure = format!("add a table [[{key}]] with position = [x, y, z]");
        let location = Location { key: Some(key.to_owned()), ..self.file.clone() };
        Err(location.error(ErrorKind::MissingKey, format!("there are none, so there is nothing to simulate; {cure}")))
    }

    /// The share of the incident energy that a surface and the objects at it do not absorb.
    pub(crate) fn unabsorbed(&self, label: u32, band: usize) -> f64 {
        let objects = self.surfaces[label as usize].objects.get(band).copied().unwrap_or(0.0);
        self.material(label).map_or(0.0, |material| material.unabsorbed(band, objects))
    }

    /// Changes that share, as objects at the surface would. The material, which other surfaces may have too, stays.
    pub(crate) fn set_unabsorbed(&mut self, label: u32, band: usize, share: f64) {
        let Some(material) = self.material(label) else { return };
        let added_absorption = 1.0 - material.absorption[band] - share;
        let objects = &mut self.surfaces[label as usize].objects;
        objects.resize(self.bands.len(), 0.0);
        objects[band] = added_absorption;
    }

    /// The scene without what needs traces of its own: its maps, its plan, stage support and the targets on those.
    pub(crate) fn at_receivers(mut self) -> Self {
        self.maps.clear();
        self.plan_frequencies = None;
        self.targets.retain(|target| !target.needs_own_trace());
        for source in &mut self.sources {
            source.stage_support = false;
        }
        self
    }

    /// Whether a target asks for a chance, and so cannot be judged without the ranges.
    pub(crate) fn needs_ranges(&self) -> bool {
        self.targets.iter().any(|target| matches!(target.design, Some(Design::Chance(_))))
    }

    /// The scene without the sources and receivers that were placed for it, unless it has none such.
    pub(crate) fn without_placed_points(&self) -> Option<Self> {
        let warning = self.warnings.iter().position(|warning| warning.code == tables::points::POINTS_PLACED)?;
        let mut scene = self.clone();
        scene.warnings.remove(warning);
        scene.sources.retain(|source| source.place != Location::default());
        scene.receivers.retain(|receiver| receiver.place != Location::default());
        Some(scene)
    }

    /// The scene with all its bands left to the rays.
    pub(crate) fn without_waves(mut self) -> Self {
        self.settings.waves = WaveLimit::Off;
        self.wave_bands = WaveBands::default();
        self
    }

    pub(crate) fn has(&self, effect: Effect) -> bool {
        self.settings.effects.has(effect)
    }

    /// Whether the sound is followed through a partition that has a sound reduction index.
    pub(crate) fn has_neighbours(&self) -> bool {
        let has_partitions = self.materials.iter().any(|material| !material.transmission.is_empty());
        let has_several_spaces =
            (0..self.room.airspace.spaces.len()).filter(|&space| self.room.reaches(space)).count() > 1;
        has_partitions && has_several_spaces
    }

    /// Whether such a partition is drawn with two faces, and not as a sheet.
    pub(crate) fn has_thick_partitions(&self) -> bool {
        self.has_neighbours() && self.surfaces.iter().any(|surface| surface.name == room::thick_walls::INSIDE)
    }

    /// The area that sound reaches of each material.
    pub(crate) fn material_areas(&self) -> Vec<f64> {
        let mut areas = vec![0.0; self.materials.len()];
        for surface in &self.surfaces {
            if let Some(material) = surface.material {
                areas[material] += surface.area;
            }
        }
        areas
    }

    /// The area that would take as much sound as passes out through the room's own walls in a band.
    pub(crate) fn transmitting_area(&self, band: usize) -> f64 {
        let outward = self.room.enclosure.outward_areas.iter().zip(0..);
        outward.map(|(area, label)| area * self.energy_split(label, band).transmitted).sum()
    }

    /// The air's attenuation coefficient in a band, 1/m.
    pub(crate) fn attenuation(&self, band: usize) -> f64 {
        self.air.attenuation(self.bands[band].exact())
    }

    /// The coefficient for reflected sound, which also meets the objects that are not drawn.
    pub(crate) fn reflected_attenuation(&self, band: usize) -> f64 {
        self.attenuation(band) + self.objects.attenuation[band]
    }

    /// Reflected sound is this much denser for the volume that those objects take up.
    pub(crate) fn fill_correction(&self, band: usize) -> f64 {
        1.0 / (1.0 - self.objects.fraction_by_band[band])
    }
}

/// A position as a scene file would have it, to the millimetre.
pub fn show_point(point: DVec3) -> String {
    let [x, y, z] = point.to_array().map(|coordinate| (coordinate * 1000.0).round() / 1000.0 + 0.0);
    format!("[{x}, {y}, {z}]")
}
