//! A model, from a file or from arrays, brought into the scene's unit and axes.

use std::path::{Path, PathBuf};

use echogram_acoustics::material::Datasheet;
use echogram_buildings::Building;
use echogram_formats::{Drawing, UNITS, Up, files};
use glam::DVec3;

use super::document::TomlField;
use super::tables::names::labels_named;
use super::{SceneFile, building, doubts};
use crate::diagnostics::{Result, Warning};

pub const AXES: [(&str, Up); 3] = [("x", Up::X), ("y", Up::Y), ("z", Up::Z)];
/// A model that is larger than this may have stray faces far from the room, m.
const MAX_SIZE_WITHOUT_STRAYS: f64 = 1000.0;

pub struct Import {
    /// The model, in metres with z up.
    pub drawing: Drawing,
    /// The model's file. It is empty for a mesh from arrays.
    pub path: PathBuf,
    /// For a room of a building, the finish that is guessed for each surface.
    pub guesses: Vec<Datasheet>,
}

impl Import {
    /// Takes out the materials that the model defines, with its file as their source.
    pub fn take_materials(&mut self) -> Vec<Datasheet> {
        let file_name = self.path.file_name().unwrap_or_default().to_string_lossy();
        let mut materials = std::mem::take(&mut self.drawing.materials);
        for material in &mut materials {
            material.source = Some(file_name.to_string());
        }
        materials.append(&mut self.guesses);
        materials
    }
}

/// Returns the path of the file that a field names, starting from the scene's folder.
pub fn path(field: &TomlField, folder: &Path) -> Result<PathBuf> {
    Ok(files::locate(folder, field.text()?))
}

/// Makes a warning of each thing that was skipped or assumed in reading the file of this name.
pub fn notes(name: &str, notes: &[String]) -> impl Iterator<Item = Warning> {
    notes.iter().map(move |note| Warning::new("file_note", format!("In {name}, {note}.")))
}

/// Reads a scene's model. `geometry` is the scene's table of that name, and `file_field` is its key `file`.
/// `building` is what that file holds, if it is the model of a whole building.
pub fn read(
    geometry: &TomlField,
    file_field: &TomlField,
    scene: &SceneFile,
    building: Option<&Building>,
    warnings: &mut Vec<Warning>,
) -> Result<Import> {
    let given_unit = geometry.optional("unit", |field| field.choice(&UNITS))?;
    let given_up = geometry.optional("up", |field| field.choice(&AXES))?;

    if let (Some(space), None) = (geometry.get("space").or(geometry.get("to_ceiling")), building) {
        return Err(space.error("only a model of a building has spaces, which is IFC, HBJSON or gbXML; remove this"));
    }
    let (name, Import { mut drawing, path, guesses }) = match (scene.mesh(), building) {
        (Some(mesh), _) => {
            ("The mesh", Import { drawing: mesh.to_drawing(), path: PathBuf::new(), guesses: Vec::new() })
        }
        (None, Some(building)) => {
            let path = path(file_field, &scene.folder)?;
            (file_field.text()?, building::import_room(building, geometry, path, warnings)?)
        }
        (None, None) => (file_field.text()?, read_file(file_field, &scene.folder)?),
    };
    warnings.extend(notes(name, &drawing.notes));
    if let Some(omit) = geometry.get("omit") {
        for surface in omit.one_or_more() {
            let labels = labels_named(drawing.mesh.labels(), &surface)?;
            drawing.mesh.take(&labels);
        }
    }
    if building.is_some() {
        return Ok(Import { drawing, path, guesses });
    }

    let unit = given_unit.or(drawing.unit);
    let up = given_up.or(drawing.up);
    let metres_per_unit = unit.unwrap_or(1.0);
    if size(&drawing).max_element() * metres_per_unit > MAX_SIZE_WITHOUT_STRAYS {
        let count = drawing.mesh.remove_strays();
        if count > 0 {
            let message = format!("{count} faces lie far from the rest, and are set aside.");
            warnings.push(Warning::new("set_aside", message));
        }
    }
    if unit.is_none() {
        let message = format!("{name} is assumed to be in metres; set geometry.unit to confirm or change that.");
        warnings.push(Warning::new("unit_assumed", message));
    }
    if up.is_none() {
        let message = format!("{name} is assumed to have z up; set geometry.up to confirm or change that.");
        warnings.push(Warning::new("up_assumed", message));
    }
    let likely_metres_per_unit = check_unit(name, size(&drawing), metres_per_unit, warnings);
    if given_up.is_none() {
        check_up_axis(name, &drawing, likely_metres_per_unit, warnings);
    }

    for point in &mut drawing.mesh.points {
        *point = with_z_up(*point * metres_per_unit, up.unwrap_or(Up::Z));
    }
    Ok(Import { drawing, path, guesses })
}

fn read_file(field: &TomlField, folder: &Path) -> Result<Import> {
    let path = path(field, folder)?;
    let drawing = echogram_formats::read_model(&path).map_err(|fault| field.fault(&fault, &path))?;
    Ok(Import { drawing, path, guesses: Vec::new() })
}

/// Returns the size of the box around a model, in its own unit.
fn size(drawing: &Drawing) -> DVec3 {
    let [low, high] = drawing.mesh.bounds();
    high - low
}

/// Warns if the model would have a likelier size in another unit. Returns the length of the likeliest unit, m.
fn check_unit(name: &str, size: DVec3, metres_per_unit: f64, warnings: &mut Vec<Warning>) -> f64 {
    let Some((unit, likely_metres_per_unit)) = doubts::likely_unit(size, metres_per_unit) else {
        return metres_per_unit;
    };
    let present_size = doubts::show_size(size * metres_per_unit);
    let likely_size = doubts::show_size(size * likely_metres_per_unit);
    let message = format!(
        "{name} measures {present_size}, which is unlikely. In {unit} it would be {likely_size}; \
         set geometry.unit = \"{unit}\" (or --unit {unit})."
    );
    warnings.push(Warning::new("unit_implausible", message));
    likely_metres_per_unit
}

/// Warns if the model seems to lie on its side.
fn check_up_axis(name: &str, drawing: &Drawing, metres_per_unit: f64, warnings: &mut Vec<Warning>) {
    if let Some((axis, reason)) = doubts::likely_up(&drawing.mesh, metres_per_unit, drawing.up) {
        let message =
            format!("{name} {reason}; if it lies on its side, set geometry.up = \"{axis}\" (or --up {axis}).");
        warnings.push(Warning::new("up_implausible", message));
    }
}

/// Turns a point of a model, without mirroring it, so that the model's up axis becomes z.
fn with_z_up(DVec3 { x, y, z }: DVec3, up: Up) -> DVec3 {
    match up {
        Up::X => DVec3::new(-y, -z, x),
        Up::Y => DVec3::new(x, -z, y),
        Up::Z => DVec3::new(x, y, z),
    }
}
