//! A scene as the page needs it: its keys as they are written, and what they came to.

use echogram_acoustics::directivity::Directivity;
use echogram_acoustics::speech;
use serde::Serialize;

use super::desk::Desk;
use crate::diagnostics::{Location, Warning};
use crate::estimates;
use crate::results::Room;
use crate::scene::building::finishes;
use crate::scene::{Scene, SceneFile, Value, speech_power};

const MAX_LEAKS: usize = 30;

#[derive(Serialize)]
pub struct Description<'a> {
    revision: u64,
    /// The page fetches the triangles again when this changes.
    room_revision: u64,
    name: &'a str,
    keys: Option<Value>,
    bands: Vec<u32>,
    room: Room,
    /// The triangles' coordinates count from here, m.
    origin: [f64; 3],
    /// One for each label that the triangles have.
    labels: Vec<LabelEntry<'a>>,
    materials: Vec<MaterialEntry<'a>>,
    sources: Vec<PointEntry<'a>>,
    receivers: Vec<PointEntry<'a>>,
    leaks: Vec<LeakEntry>,
    /// What stops a simulation.
    faults: Vec<Warning>,
    warnings: &'a [Warning],
}

#[derive(Serialize)]
struct LabelEntry<'a> {
    name: &'a str,
    material: Option<&'a str>,
    area: f64,
    /// The key of the panel, block or patch that it belongs to, if any.
    part: Option<String>,
}

#[derive(Serialize)]
struct MaterialEntry<'a> {
    name: &'a str,
    absorption: &'a [f64],
    scattering: &'a [f64],
    /// The library's material that it stands for, if it was guessed from what a building says.
    guess: Option<&'a str>,
}

#[derive(Serialize)]
struct PointEntry<'a> {
    name: &'a str,
    position: [f64; 3],
    /// The key of its position, if the scene file has one.
    key: Option<&'a str>,
    /// Whether it is a point of a line or an area source, which cannot be moved by itself.
    is_part: bool,
    /// With these three, a point that comes from a model or a file can be written into the scene as it is.
    power: Option<&'a [Option<f64>]>,
    direction: Option<[f64; 3]>,
    pattern: Option<f64>,
}

#[derive(Serialize)]
struct LeakEntry {
    position: [f64; 3],
    /// The size of the box around it, m.
    extent: [f64; 3],
    area: f64,
}

impl<'a> Description<'a> {
    pub fn of(desk: &Desk, file: &SceneFile, scene: &'a Scene, mut faults: Vec<Warning>, room_revision: u64) -> Self {
        for fault in &mut faults {
            fault.message = desk.project.shorten(&fault.message);
        }
        let mut description = Self {
            revision: desk.revision(),
            room_revision,
            name: &scene.name,
            keys: file.value_at(&[]),
            bands: scene.bands.hertz(),
            room: estimates::room(scene),
            origin: scene.room.model.origin.to_array(),
            labels: label_entries(desk, file, scene),
            materials: Vec::new(),
            sources: Vec::new(),
            receivers: Vec::new(),
            leaks: Vec::new(),
            faults,
            warnings: &scene.warnings,
        };
        for material in &scene.materials {
            let entry = MaterialEntry {
                name: &material.name,
                absorption: &material.absorption,
                scattering: &material.scattering,
                guess: finishes::guessed_name(material),
            };
            description.materials.push(entry);
        }
        let usual_power = speech_power(speech::NORMAL, &Directivity::Omni, &scene.bands);
        for source in &scene.sources {
            let mut entry = PointEntry::new(&source.name, source.position, &source.place);
            entry.is_part = source.part_of.is_some();
            entry.power = (entry.key.is_none() && source.power != usual_power).then_some(&source.power[..]);
            description.sources.push(entry);
        }
        for receiver in &scene.receivers {
            let mut entry = PointEntry::new(&receiver.name, receiver.position, &receiver.place);
            entry.direction = receiver.facing.map(|facing| facing.to_array());
            entry.pattern = receiver.pattern;
            description.receivers.push(entry);
        }
        if scene.room.enclosure.open_area > 0.0 && !scene.room.open {
            for leak in scene.room.leaks().iter().take(MAX_LEAKS) {
                let position = leak.place.to_array();
                description.leaks.push(LeakEntry { position, extent: leak.extent.to_array(), area: leak.area });
            }
        }
        description
    }
}

impl<'a> PointEntry<'a> {
    fn new(name: &'a str, position: glam::DVec3, place: &'a Location) -> Self {
        Self {
            name,
            position: position.to_array(),
            key: place.key.as_deref(),
            is_part: false,
            power: None,
            direction: None,
            pattern: None,
        }
    }
}

fn label_entries<'a>(desk: &Desk, file: &SceneFile, scene: &'a Scene) -> Vec<LabelEntry<'a>> {
    let mut entries = Vec::new();
    for ((surface, area), label) in scene.surfaces.iter().zip(scene.room.reached_areas()).zip(0..) {
        let material = scene.material(label).map(|material| material.name.as_str());
        entries.push(LabelEntry { name: &surface.name, material, area, part: None });
    }
    for (key, labels) in desk.rooms().added_parts(file) {
        for label in labels {
            if let Some(entry) = entries.get_mut(label as usize) {
                entry.part = Some(key.clone());
            }
        }
    }
    entries
}
