//! Reports what was read from a scene or a model, and what is wrong with it.

use std::collections::BTreeMap;

use echogram_geometry::sorting::sort_descending;
use glam::DVec3;

use crate::diagnostics::{Result, Warning};
use crate::estimates;
use crate::results::{CheckReport, FORMAT, Leak, SurfaceRecord};
use crate::scene::{LARGE_LEAK, NOTICEABLE_LEAK, RoomCache, Scene, SceneFile, building, largest_leak};

/// In judging the leaks, a surface with no material is taken to have this absorption coefficient.
const ASSUMED_ABSORPTION: f64 = 0.1;
const MAX_LEAKS: usize = 50;

/// Reads a scene or a model, and reports its size, areas, leaks and warnings. A fault that would stop a simulation is
/// only a warning here, as long as there is a room to look at.
///
/// For a model of a building, it lists the spaces. It looks at a room only if `geometry.space` chooses one.
pub fn check(file: &SceneFile) -> Result<CheckReport> {
    let cache = RoomCache::default();
    let building = file.building(&cache)?;
    let spaces = building.as_deref().map_or(Vec::new(), building::space_records);
    if let Some(building) = building.filter(|building| building.spaces.len() > 1 && file.is_whole_building()) {
        let warnings = building::notes(&file.text_of("geometry.file").unwrap_or_default(), &building);
        return Ok(CheckReport {
            format: FORMAT,
            name: file.stem(),
            runs: true,
            spaces,
            warnings,
            ..CheckReport::default()
        });
    }

    let (scene, mut faults) = file.resolve_anyway(&cache)?;
    let surfaces = surface_records(&scene);
    let mut room = estimates::room(&scene);
    for surface in surfaces.iter().filter(|surface| surface.material.is_none()) {
        *room.areas.entry(surface.name.clone()).or_default() += surface.area;
    }

    let mut warnings = scene.warnings.clone();
    let lost_share = lost_share(&scene);
    if lost_share > LARGE_LEAK && !scene.room.open {
        let loss = describe_loss(&scene, lost_share);
        let cure = "Close the model, or set geometry.open = true if it is meant to be open.";
        faults.retain(|fault| fault.code != "large_leak");
        faults.push(Warning::new("large_leak", format!("The room has a large leak. {loss} {cure}")));
    } else if lost_share > NOTICEABLE_LEAK && !scene.room.open {
        let loss = describe_loss(&scene, lost_share);
        warnings.push(Warning::new("leak", format!("{loss} Such leaks shorten the decays.")));
    }
    Ok(CheckReport {
        format: FORMAT,
        name: scene.name.clone(),
        runs: faults.is_empty(),
        room,
        triangles: scene.room.model.triangles.len(),
        surfaces,
        leaks: leak_records(&scene, lost_share),
        sources: estimates::source_places(&scene),
        receivers: estimates::receiver_places(&scene),
        spaces,
        view: estimates::view(&scene, true),
        warnings: [faults, warnings].concat(),
    })
}

/// Lists the area that the sound reaches of each combination of a surface's name and a material, largest first.
fn surface_records(scene: &Scene) -> Vec<SurfaceRecord> {
    let mut areas: BTreeMap<(&str, Option<&str>), f64> = BTreeMap::new();
    for (surface, label) in scene.surfaces.iter().zip(0..) {
        if surface.area > 0.0 {
            let material = scene.material(label).map(|material| material.name.as_str());
            *areas.entry((&surface.name, material)).or_default() += surface.area;
        }
    }
    let mut records = Vec::new();
    for ((name, material), area) in areas {
        records.push(SurfaceRecord { name: name.to_owned(), material: material.map(str::to_owned), area });
    }
    sort_descending(&mut records, &|record| record.area);
    records
}

/// Lists the largest leaks, and shares out the lost energy among them by area.
fn leak_records(scene: &Scene, lost_share: f64) -> Vec<Leak> {
    // Adding zero turns -0 into 0.
    let to_centimetre = |vector: DVec3| ((vector * 100.0).round() / 100.0 + 0.0).to_array();
    let total_area = leak_area(scene);
    let mut records = Vec::new();
    for leak in scene.room.leaks().iter().take(MAX_LEAKS) {
        records.push(Leak {
            position: to_centimetre(leak.place),
            size: to_centimetre(leak.extent),
            area: leak.area,
            lost_energy: lost_share * leak.area / total_area,
        });
    }
    records
}

fn describe_loss(scene: &Scene, lost_share: f64) -> String {
    let percent = 100.0 * lost_share;
    let area = leak_area(scene);
    format!("About {percent:.0} % of the sound is lost through {area:.2} m² of gaps.{}", largest_leak(&scene.room))
}

/// Returns the area of all the leaks together, m².
fn leak_area(scene: &Scene) -> f64 {
    scene.room.leaks().iter().map(|leak| leak.area).sum()
}

/// Returns the share of a diffuse field's energy that escapes through the leaks, in the band where it is largest.
pub fn lost_share(scene: &Scene) -> f64 {
    let leak_area = leak_area(scene);
    let least_absorption = (0..scene.bands.len()).map(|band| absorption_area(scene, band)).fold(f64::MAX, f64::min);
    if leak_area > 0.0 { leak_area / (leak_area + least_absorption) } else { 0.0 }
}

/// Returns the absorption area of everything but the leaks in one band, m².
fn absorption_area(scene: &Scene, band: usize) -> f64 {
    let coefficient = |label: u32| match scene.material(label) {
        Some(_) => scene.energy_split(label, band).absorbed(),
        None => ASSUMED_ABSORPTION,
    };
    let surfaces: f64 = scene.surfaces.iter().zip(0..).map(|(surface, label)| surface.area * coefficient(label)).sum();
    let in_flight = 4.0 * scene.reflected_attenuation(band) * scene.room.enclosure.volume;
    surfaces + scene.transmitting_area(band) + in_flight
}
