//! A model file, brought into the scene's unit and axes.

use std::path::Path;

use glam::DVec3;

use super::field::Field;
use crate::diagnostics::{Result, Warning};
use crate::formats::{self, UNITS, Up};
use crate::geometry::mesh::Mesh;

/// The model in metres, with z up.
pub fn read(table: &Field, file: &Field, folder: &Path, warnings: &mut Vec<Warning>) -> Result<Mesh> {
    let unit = table.optional("unit", |field| field.choice(&UNITS))?;
    let up = table.optional("up", |field| field.choice(&[("x", Up::X), ("y", Up::Y), ("z", Up::Z)]))?;
    let name = file.text()?;
    let path = folder.join(name.replace('\\', "/"));
    let mut drawing = formats::read_model(&path).map_err(|fault| file.error(fault.in_file(&path)))?;
    warnings.extend(drawing.notes.iter().map(|note| Warning::new("model_note", format!("In {name}, {note}."))));
    let mut assume = |code, what: &str, key: &str| {
        warnings.push(Warning::new(
            code,
            format!("{name} is assumed to {what}; set geometry.{key} to confirm or change that."),
        ));
    };
    let unit = unit.or(drawing.unit).unwrap_or_else(|| {
        assume("unit_assumed", "be in metres", "unit");
        1.0
    });
    let up = up.or(drawing.up).unwrap_or_else(|| {
        assume("up_assumed", "have z up", "up");
        Up::Z
    });
    for point in &mut drawing.mesh.points {
        let DVec3 { x, y, z } = *point * unit;
        *point = match up {
            Up::X => DVec3::new(-y, -z, x),
            Up::Y => DVec3::new(x, -z, y),
            Up::Z => DVec3::new(x, y, z),
        };
    }
    Ok(drawing.mesh)
}
