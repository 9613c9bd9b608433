//! What the scene holds, as the results record it.

use std::collections::BTreeMap;

use crate::acoustics::bands::{Band, Quantity, Spectrum};
use crate::acoustics::{levels, rating};
use crate::results::{MaterialRecord, Noise, ObjectRecord, Room};
use crate::scene::Scene;

pub fn room(scene: &Scene) -> Room {
    let enclosure = &scene.room.enclosure;
    let [low, high] = enclosure.bounds();
    let mut areas = BTreeMap::new();
    for (material, area) in scene.materials.iter().zip(scene.material_areas()).filter(|&(_, area)| area > 0.0) {
        *areas.entry(material.name.clone()).or_default() += area;
    }
    Room {
        volume: enclosure.volume,
        surface_area: enclosure.area,
        areas,
        size: (high - low).to_array().map(|length| (length.max(0.0) * 1e4).round() / 1e4),
    }
}

pub fn materials(scene: &Scene) -> Vec<MaterialRecord> {
    let used = scene.materials.iter().zip(scene.material_areas()).filter(|&(_, area)| area > 0.0);
    used.map(|(material, area)| {
        let rating = rating::rate(&Spectrum { bands: scene.bands.clone(), values: material.absorption.clone() });
        MaterialRecord {
            name: material.name.clone(),
            area,
            absorption: material.absorption.clone(),
            scattering: material.scattering.clone(),
            transparency: material.transparency.clone(),
            alpha_w: rating.weighted,
            shape: rating.shape,
            class: rating.class.map(String::from),
            source: material.source.clone(),
        }
    })
    .collect()
}

pub fn objects(scene: &Scene) -> Vec<ObjectRecord> {
    (scene.objects.all.iter().cloned())
        .map(|own| ObjectRecord {
            name: own.name,
            absorption_area: own.absorption_area,
            volume: own.volume,
            source: own.source,
        })
        .collect()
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
