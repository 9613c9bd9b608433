//! The parts of the results that need no rays.

use glam::Vec3;

use crate::acoustics::bands::{Band, Quantity};
use crate::acoustics::levels;
use crate::geometry::polygon;
use crate::results::{Noise, Room};
use crate::scene::Scene;

pub fn room(scene: &Scene) -> Room {
    let enclosure = &scene.room.enclosure;
    let [low, high] = polygon::bounds(enclosure.walls.iter().flat_map(|wall| wall.corners.map(Vec3::as_dvec3)));
    let areas = scene.materials.iter().map(|material| material.name.clone()).zip(scene.material_areas());
    Room {
        volume: enclosure.volume,
        surface_area: enclosure.area,
        areas: areas.filter(|&(_, area)| area > 0.0).collect(),
        size: (high - low).to_array().map(|length| (length.max(0.0) * 1e4).round() / 1e4),
    }
}

pub fn noise(scene: &Scene) -> Option<Noise> {
    let noise = scene.noise.as_ref()?;
    let given = &noise.given;
    let octaves = given.bands.in_octaves();
    let by_octave: Vec<(Band, f64)> = match given.bands.are_thirds() {
        true => octaves
            .iter()
            .map(|&octave| (octave, levels::sum(given.bands.within(octave).map(|band| given.values[band]))))
            .collect(),
        false => octaves.iter().copied().zip(given.to_bands(&octaves, Quantity::Level)).collect(),
    };
    Some(Noise {
        level: noise.level.clone(),
        level_a: levels::a_weighted(given.bands.iter().copied().zip(given.values.iter().copied())),
        nr: levels::noise_rating(&by_octave),
        origin: "given".to_owned(),
    })
}
