//! Turns a scene into what the ray solver is told: the inputs that decide the paths, and the losses that weigh them.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use echogram_acoustics::material::Material;
use echogram_rays::{DetectorSize, Losses, PointReceiver, PointSource, RoomInputs, SurfaceProperties, TraceInputs};

use super::clutter;
use crate::scene::{Effect, Scene, Source, StopCriterion};

/// At most this many receivers share one trace. More would gain little speed, and cost memory.
pub const RECEIVERS_PER_TRACE: usize = 512;

/// All that decides the paths from a scene's sources to its receivers. Scenes in which it is equal can share their rays.
#[derive(Hash)]
pub struct PathInputs {
    pub room: RoomInputs,
    /// In the order of their sources.
    pub traces: Vec<PairTrace>,
}

/// One source, and some of the receivers that its sound can get to.
#[derive(Hash)]
pub struct PairTrace {
    /// The index of the source in the scene.
    pub source: usize,
    /// The indices of the receivers in the scene.
    pub receivers: Vec<usize>,
    pub inputs: TraceInputs,
    pub stop: StopCriterion,
}

/// What a source is traced for. Each purpose has random numbers of its own.
#[derive(Clone, Copy)]
pub enum Purpose {
    Pairs { part: usize },
    Map { map: usize, part: usize },
    SubspaceProbes,
    StageSupport,
    Crowd { talker: usize },
}

impl PathInputs {
    pub fn of(scene: &Scene) -> Self {
        let stop = scene.settings.stop;
        let mut traces = Vec::new();
        for source in 0..scene.sources.len() {
            let in_earshot: Vec<usize> =
                (0..scene.receivers.len()).filter(|&receiver| scene.earshot.connects(source, receiver)).collect();
            for (part, receivers) in equal_parts(&in_earshot).enumerate() {
                let points = receivers.iter().map(|&receiver| &scene.receivers[receiver]);
                let points =
                    points.map(|receiver| PointReceiver { position: receiver.position, facing: receiver.facing });
                let inputs = trace_inputs(scene, source, points.collect(), Purpose::Pairs { part }, stop);
                traces.push(PairTrace { source, receivers: receivers.to_vec(), inputs, stop });
            }
        }
        Self { room: room_inputs(scene), traces }
    }
}

/// Stands for a value in a cache. It is never stored, so it may change from one build to the next.
pub fn fingerprint(value: &impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// Divides receivers evenly among as few traces as can take them.
pub fn equal_parts(receivers: &[usize]) -> std::slice::Chunks<'_, usize> {
    let part_count = receivers.len().div_ceil(RECEIVERS_PER_TRACE).max(1);
    receivers.chunks(receivers.len().div_ceil(part_count).max(1))
}

pub fn room_inputs(scene: &Scene) -> RoomInputs {
    let properties = |material: &Material| {
        let mut impedance = Vec::new();
        for (index, band) in scene.bands.iter().enumerate().filter(|_| scene.has(Effect::AbsorptionByAngle)) {
            impedance.extend(material.impedance_and_absorption(index).map(|(known, _)| known.at(band.exact())));
        }
        Arc::new(SurfaceProperties {
            scattering: material.scattering.clone(),
            transparency: material.transparency.clone(),
            transmission: material.transmission.clone(),
            is_seating: material.seating,
            scatters_at_edges: material.edge_scattering,
            impedance,
        })
    };
    let of_materials: Vec<_> = scene.materials.iter().map(properties).collect();
    RoomInputs {
        geometry: scene.room.clone(),
        bands: scene.bands.clone(),
        effects: scene.settings.effects,
        surfaces: scene
            .surfaces
            .iter()
            .map(|surface| surface.material.map(|index| of_materials[index].clone()))
            .collect(),
        object_layers: clutter::object_layers(scene),
    }
}

pub fn point_source(source: &Source) -> PointSource {
    PointSource { position: source.position, directivity: source.directivity.clone() }
}

pub fn trace_inputs(
    scene: &Scene,
    source: usize,
    receivers: Vec<PointReceiver>,
    purpose: Purpose,
    stop: StopCriterion,
) -> TraceInputs {
    let settings = &scene.settings;
    let stream_of_purpose = match purpose {
        Purpose::Pairs { part } => part,
        Purpose::Map { map, part } => 1000 + 100 * map + part,
        Purpose::SubspaceProbes => usize::from(u16::MAX - 1),
        Purpose::Crowd { talker } => usize::from(u16::MAX - 2) - talker,
        Purpose::StageSupport => usize::from(u16::MAX),
    };
    TraceInputs {
        source: point_source(&scene.sources[source]),
        receivers,
        image_order: settings.image_order,
        lists_narrow_beams: !matches!(purpose, Purpose::Map { .. }),
        detector_size: settings
            .receiver_radius
            .map_or(DetectorSize::ForPrecision(stop.precision()), DetectorSize::Fixed),
        seed: settings.seed,
        rng_stream: (source as u64) << 16 | stream_of_purpose as u64,
    }
}

pub fn losses(scene: &Scene) -> Losses {
    let bands = 0..scene.bands.len();
    let of_label = |label: u32| bands.clone().map(|band| scene.unabsorbed(label, band)).collect();
    Losses {
        unabsorbed: (0..scene.surfaces.len() as u32).map(of_label).collect(),
        spread: clutter::spread(scene),
        air: scene.air,
        objects_attenuation: scene.objects.attenuation.clone(),
        fill_correction: bands.clone().map(|band| scene.fill_correction(band)).collect(),
    }
}
