//! The volume and the estimates of each space that partitions divide a model into.

use echogram_acoustics::levels::decibels;
use echogram_geometry::enclosure::Enclosure;
use glam::DVec3;

use crate::results::{LevelDifference, SeparateSpace};
use crate::scene::Scene;

/// Describes the enclosed spaces that have a source or a receiver in them, if the scene has partitions and there are
/// several.
pub fn separate_spaces(scene: &Scene) -> Vec<SeparateSpace> {
    if !scene.has_neighbours() {
        return Vec::new();
    }
    let room = &scene.room;
    let space_of = |point: DVec3| room.space_of(point).filter(|&space| room.airspace.is_enclosed(space));
    let of_sources: Vec<Option<usize>> = scene.sources.iter().map(|source| space_of(source.position)).collect();
    let of_receivers: Vec<Option<usize>> = scene.receivers.iter().map(|receiver| space_of(receiver.position)).collect();
    let mut occupied = Vec::new();
    for &space in of_sources.iter().chain(&of_receivers).flatten() {
        if !occupied.contains(&space) {
            occupied.push(space);
        }
    }
    if occupied.len() < 2 {
        return Vec::new();
    }

    let mut records = Vec::new();
    for &space in &occupied {
        let mut record = estimate(scene, space);
        for (receiver, _) in scene.receivers.iter().zip(&of_receivers).filter(|(_, own)| **own == Some(space)) {
            record.receivers.push(receiver.name.clone());
        }
        for (source, &own) in scene.sources.iter().zip(&of_sources) {
            match own {
                Some(own) if own == space => record.sources.push(source.name.clone()),
                Some(own) => {
                    let difference = by_formula(scene, [own, space], &record.absorption_area);
                    record.level_differences.push(LevelDifference { source: source.name.clone(), ..difference });
                }
                None => {}
            }
        }
        records.push(record);
    }
    records
}

fn estimate(scene: &Scene, space: usize) -> SeparateSpace {
    let room = &scene.room;
    let shares: Vec<f64> = (0..room.airspace.spaces.len()).map(|other| f64::from(other == space)).collect();
    let enclosure = Enclosure::measure(&room.model, &room.airspace, &shares);
    let mut record =
        SeparateSpace { volume: enclosure.volume, surface_area: enclosure.area, ..SeparateSpace::default() };
    for band in 0..scene.bands.len() {
        let mut of_surfaces = 0.0;
        for wall in &enclosure.walls {
            of_surfaces += wall.area * scene.energy_split(wall.label, band).absorbed();
        }
        for (area, label) in enclosure.outward_areas.iter().zip(0..) {
            of_surfaces += area * scene.energy_split(label, band).transmitted;
        }
        let elsewhere = 4.0 * scene.reflected_attenuation(band) * enclosure.volume + enclosure.open_area;
        let time = |area: f64| {
            Some(scene.air.sabine_constant() * enclosure.volume / (area + elsewhere))
                .filter(|time| time.is_finite() && *time > 0.0)
        };
        record.absorption_area.push(of_surfaces + elsewhere);
        record.sabine.push(time(of_surfaces));
        record.eyring.push(time(-enclosure.area * (1.0 - of_surfaces / enclosure.area).ln()));
    }
    record
}

/// Works out R + 10 lg(A/S) from one space to another, whose absorption areas are given.
fn by_formula(scene: &Scene, [from, to]: [usize; 2], absorption_areas: &[f64]) -> LevelDifference {
    /// Beyond a thick wall, the other space is sought at these distances, m.
    const DEPTHS: [f64; 4] = [0.1, 0.3, 0.55, 0.85];
    let room = &scene.room;
    let mut area = 0.0;
    let mut passing_areas = vec![0.0; scene.bands.len()];
    for &side in &room.airspace.spaces[from].sides {
        let Some((behind, _)) = room.airspace.behind(&room.model, side) else { continue };
        for wall in room.airspace.walls(&room.model, side) {
            let middle = room.model.origin + (wall.corners.iter().sum::<glam::Vec3>() / 3.0).as_dvec3();
            let beyond = DEPTHS.iter().map(|depth| room.space_of(middle - depth * wall.normal().as_dvec3()));
            if behind == to || beyond.into_iter().find(|&space| space != Some(behind)) == Some(Some(to)) {
                area += wall.area;
                for (band, passing) in passing_areas.iter_mut().enumerate() {
                    *passing += wall.area * scene.energy_split(wall.label, band).transmitted;
                }
            }
        }
    }
    let mut formula = Vec::new();
    for (absorbing, passing) in absorption_areas.iter().zip(passing_areas) {
        formula.push(Some(decibels(absorbing / passing)).filter(|level| level.is_finite()));
    }
    LevelDifference { area, formula, ..LevelDifference::default() }
}
