//! Reads the tables of a scene in the order in which they build on each other.

use echogram_acoustics::material::Material;
use echogram_geometry::room::RoomGeometry;

use super::building::finishes;
use super::document::TomlField;
use super::faults::Faults;
use super::room::{self, NamedPoints, RoomCache};
use super::tables::materials::Catalogue;
use super::tables::objects::Object;
use super::tables::scene_keys::ROOT_KEYS;
use super::tables::settings_keys::Physics;
use super::tables::spectra::Spectra;
use super::tables::{
    circulation, crowd, exposure, furnishings, keys, lines, maps, noise, objects, points, project, reflectors,
    separators, systems, targets,
};
use super::{CirculationSpace, NoiseInput, Objects, Scene, SceneFile, Surface, WaveBands, settings};
use crate::diagnostics::{Result, Warning};

/// The scene, and the faults that stop a run but leave something to look at.
pub fn resolve(file: &SceneFile, cache: &RoomCache) -> Result<(Scene, Faults)> {
    let root = &file.root();
    root.check_format()?;
    keys::allow(root, ROOT_KEYS)?;
    let mut warnings = file.warnings.clone();
    let mut faults = Faults::default();
    let name = root.optional("name", TomlField::name)?.unwrap_or_else(|| file.stem());
    let air = root.optional("air", settings::read_air)?.unwrap_or_default();
    let settings =
        root.optional("simulation", |table| settings::read_settings(table, &mut warnings))?.unwrap_or_default();
    let mut spectra = Spectra::new(root)?;
    if targets::need_deep_bass(root) {
        spectra.add_lowest_octave();
    }
    spectra.extends_bass = settings.physics == Physics::Full;

    // A model file may bring materials, sources and receivers, so it is read before them.
    let geometry = root.require("geometry", "{ box = [9.0, 7.0, 3.0] }")?;
    let imported = cache.imported(file, &geometry)?;
    warnings.extend_from_slice(&imported.warnings);
    let catalogue = Catalogue::read(root, &file.folder, imported.materials.clone(), &spectra, &mut warnings)?;
    let (mut sources, mut receivers) =
        points::read(root, &file.folder, imported.import.as_ref(), &mut spectra, &mut warnings)?;

    // The materials say which surfaces let sound through, and the points say which spaces are the room.
    let (model, assignment) = imported.prepared(file, root, &geometry, &catalogue)?;
    warnings.extend_from_slice(&model.warnings);
    let named_points = NamedPoints::new(&sources, &receivers);
    let (room, earshot) = room::find(&model, file.is_model, &named_points, &mut faults, &mut warnings);
    room::check_room(&room, &geometry.place(), &mut faults);

    let mut objects = objects::read(root, &room.model.labels, &catalogue, &mut spectra)?;
    objects.extend(furnishings::read(root, &room, &catalogue, &mut spectra)?);
    let mut circulation = circulation::read(root, &room.model.labels)?;
    // A scene that gives the one and not the other is more likely to have forgotten it.
    if file.is_model || sources.is_empty() && receivers.is_empty() {
        warnings.extend(points::fill_in(root, &room, &mut sources, &mut receivers, &mut spectra));
    }
    let mut surfaces = assignment.finish(root, &room, &mut faults, &mut warnings);
    for (key, labels) in &model.added_parts {
        let host = file.field(&format!("{key}.on")).and_then(|field| field.name().ok());
        for &label in labels {
            surfaces[label as usize].host.clone_from(&host);
        }
    }
    let materials = take_materials(catalogue, &mut surfaces, &objects, &mut spectra, &mut warnings);
    warnings.extend(finishes::warning(&materials));
    let mut noise =
        root.optional("noise", |table| noise::read(table, &room, &surfaces, &mut spectra, &mut warnings))?;
    leave_out_in_open_air(&room, &mut noise, &mut circulation, &mut warnings);
    warnings.extend(spectra.warnings());

    let mut scene = Scene {
        name,
        project: root.optional("project", |table| project::read(table, &file.folder))?.unwrap_or_default(),
        file: file.location.clone(),
        bands: spectra.bands.clone(),
        air,
        room,
        earshot,
        surfaces,
        materials,
        absorption_gaps: spectra.absorption_gaps.clone(),
        objects: Objects::default(),
        circulation,
        systems: systems::read(root, &sources, &mut warnings)?,
        sources,
        receivers,
        noise,
        crowd: None,
        separators: Vec::new(),
        exposure: exposure::read(root)?,
        maps: Vec::new(),
        reflectors: Vec::new(),
        lines: Vec::new(),
        targets: Vec::new(),
        settings,
        wave_bands: WaveBands::default(),
        plan_frequencies: root.optional("simulation", settings::read_plan_frequencies)?.flatten(),
        fitted_times: root.optional("simulation", settings::read_fitted_times)?.unwrap_or_default(),
        warnings: Vec::new(),
    };
    objects::place(root, objects, &mut scene, &mut warnings)?;
    if scene.has_neighbours() {
        warnings.retain(|warning| warning.code != "space_behind");
        let message = "The rays pass through partitions. The room's volume and its hand methods are for the side of the \
                       sources, but its means are over all the receivers; a target can name its own `receivers`.";
        warnings.push(Warning::new("neighbours", message));
    }
    scene.wave_bands = WaveBands::choose(&scene);
    let requests = read_requests(file, &mut scene, &spectra, &mut warnings);
    // A scene with a fault may lack what the requests need, and then the fault is the better message.
    if faults.first().is_none() {
        requests?;
    }
    scene.warnings = warnings;
    Ok((scene, faults))
}

/// Takes the materials that the room is made of from the catalogue, and makes the surfaces refer to them.
fn take_materials(
    catalogue: Catalogue,
    surfaces: &mut [Surface],
    objects: &[Object],
    spectra: &mut Spectra,
    warnings: &mut Vec<Warning>,
) -> Vec<Material> {
    let mut used: Vec<usize> = surfaces.iter().filter_map(|surface| surface.material).collect();
    used.sort_unstable();
    used.dedup();
    for surface in surfaces {
        surface.material = surface.material.and_then(|material| used.binary_search(&material).ok());
    }
    let in_arrays: Vec<usize> = objects.iter().filter_map(|object| object.material).collect();
    catalogue.take(&used, &in_arrays, spectra, warnings)
}

/// Drops the tables that need a room's volume, if the scene has none.
fn leave_out_in_open_air(
    room: &RoomGeometry,
    noise: &mut Option<NoiseInput>,
    circulation: &mut Option<CirculationSpace>,
    warnings: &mut Vec<Warning>,
) {
    if !room.enclosure.is_open_air {
        return;
    }
    if noise.take_if(|noise| noise.is_computed()).is_some() {
        let message = "[noise] is left out, so STI is for silence. Noise paths need a room's volume, and the open air \
                       has none; give the noise as a level.";
        warnings.push(Warning::new("needs_a_room", message));
    }
    if circulation.take().is_some() {
        let message =
            "[circulation] is left out, because its methods are for a room and this scene is in the open air.";
        warnings.push(Warning::new("needs_a_room", message));
    }
}

/// Reads the tables that ask for results. Each may refer to the room, and to the tables before it.
fn read_requests(file: &SceneFile, scene: &mut Scene, spectra: &Spectra, warnings: &mut Vec<Warning>) -> Result<()> {
    let root = &file.root();
    scene.crowd = root.optional("crowd", |table| crowd::read(table, scene))?;
    scene.maps = maps::read(root, scene, warnings)?;
    scene.reflectors = reflectors::read(root, scene)?;
    scene.lines = lines::read(root, scene)?;
    scene.targets = targets::read(root, &file.folder, scene, warnings)?;
    scene.separators = separators::read(root, scene, spectra)?;
    Ok(())
}
