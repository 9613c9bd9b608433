//! The room, materials, objects, air and positions of a scene, as the results record them.

use std::collections::BTreeMap;

use echogram_acoustics::bands::Spectrum;
use echogram_acoustics::rating;
use glam::DVec3;

use crate::results::{AirRecord, MaterialRecord, ObjectRecord, Place, Project, Room};
use crate::scene::{ProjectDetails, Scene};

pub fn project(scene: &Scene) -> Project {
    let ProjectDetails { title, client, author, number, date, .. } = scene.project.clone();
    Project { title, client, author, number, date }
}

pub fn room(scene: &Scene) -> Room {
    let enclosure = &scene.room.enclosure;
    let mut areas = BTreeMap::new();
    for (material, area) in scene.materials.iter().zip(scene.material_areas()) {
        if area > 0.0 {
            *areas.entry(material.name.clone()).or_default() += area;
        }
    }
    let [low, high] = enclosure.bounds();
    let to_tenth_of_millimetre = |length: f64| (length.max(0.0) * 1e4).round() / 1e4;
    Room {
        volume: enclosure.volume,
        open_air: enclosure.is_open_air,
        surface_area: enclosure.area,
        areas,
        size: (high - low).to_array().map(to_tenth_of_millimetre),
    }
}

/// Lists the materials that the sound reaches, with their ratings by ISO 11654.
pub fn materials(scene: &Scene) -> Vec<MaterialRecord> {
    let mut records = Vec::new();
    for (material, area) in scene.materials.iter().zip(scene.material_areas()) {
        if area > 0.0 {
            let rating = rating::rate(&Spectrum { bands: scene.bands.clone(), values: material.absorption.clone() });
            records.push(MaterialRecord {
                name: material.name.clone(),
                description: material.description.clone(),
                area,
                absorption: material.absorption.clone(),
                scattering: material.scattering.clone(),
                transparency: material.transparency.clone(),
                reduction: material.reduction(),
                seating: material.seating,
                alpha_w: rating.weighted,
                shape: rating.shape,
                class: rating.class.map(String::from),
                source: material.source.clone(),
            });
        }
    }
    records
}

pub fn objects(scene: &Scene) -> Vec<ObjectRecord> {
    let mut records = Vec::new();
    for object in &scene.objects.all {
        records.push(ObjectRecord {
            name: object.name.clone(),
            absorption_area: object.absorption_area.clone(),
            volume: object.volume,
            source: object.source.clone(),
        });
    }
    records
}

pub fn air(scene: &Scene) -> AirRecord {
    let air = scene.air;
    AirRecord {
        temperature: air.celsius,
        humidity: air.humidity_percent,
        pressure: air.pressure_kpa,
        attenuation: air.attenuates,
    }
}

pub fn source_places(scene: &Scene) -> Vec<Place> {
    scene.sources.iter().map(|source| place(&source.name, source.position)).collect()
}

pub fn receiver_places(scene: &Scene) -> Vec<Place> {
    scene.receivers.iter().map(|receiver| place(&receiver.name, receiver.position)).collect()
}

fn place(name: &str, position: DVec3) -> Place {
    Place { name: name.to_owned(), position: position.to_array() }
}
