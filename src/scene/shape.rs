//! The `[geometry]` table: a built shape or a model file, made ready for rays.

use std::path::Path;

use glam::DVec3;

use super::field::Field;
use super::show_point;
use crate::diagnostics::{Result, Warning};
use crate::formats::{self, UNITS, Up};
use crate::geometry::bvh::MOST_TRIANGLES;
use crate::geometry::mesh::Mesh;
use crate::geometry::model::{Model, Unusable};
use crate::geometry::shapes;

/// The sizes of model that single precision serves, m.
const SIZES: std::ops::RangeInclusive<f64> = 0.1..=100_000.0;

pub struct Shape {
    pub model: Model,
    /// Whether sound is meant to leave it.
    pub open: bool,
}

pub fn read(table: &Field, folder: &Path, warnings: &mut Vec<Warning>) -> Result<Shape> {
    table.allow(&["box", "file", "unit", "up", "open"])?;
    let (mesh, field) = match table.one_of(&["box", "file"])? {
        Some(("file", field)) => (import(table, &field, folder, warnings)?, field),
        Some((_, field)) => {
            if let Some(other) = table.get("unit").or(table.get("up")).filter(|_| !field.is_override()) {
                return Err(other.error("this is for a model file; a box is always in metres with z up, so remove it"));
            }
            let size = field.numbers("three numbers, [length, width, height]", 0.1..=2000.0, "a length in metres")?;
            (shapes::shoebox(size.into()), field)
        }
        None => return Err(table.error("there is no room; add box = [9.0, 7.0, 3.0] or file = \"room.obj\"")),
    };
    let [low, high] = mesh.bounds();
    let size = (high - low).max_element();
    if mesh.face_count() > 0 && !SIZES.contains(&size) {
        return Err(
            field.error(format!("the model is {size:.3e} m across, which cannot be a room; check geometry.unit"))
        );
    }
    let model = Model::new(&mesh).map_err(|unusable| match unusable {
        Unusable::NoArea => field.error("the model has no faces with any area; export it as a polygon mesh"),
        Unusable::TooManyTriangles(count) => {
            field.error(format!("the model has {count} triangles, and the limit is {MOST_TRIANGLES}; simplify it"))
        }
    })?;
    report_repairs(&model, warnings);
    Ok(Shape { model, open: table.optional("open", Field::flag)?.unwrap_or(false) })
}

/// The model in metres, with z up.
fn import(table: &Field, file: &Field, folder: &Path, warnings: &mut Vec<Warning>) -> Result<Mesh> {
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

fn report_repairs(model: &Model, warnings: &mut Vec<Warning>) {
    if let count @ 1.. = model.repairs.faces_without_area {
        warnings.push(Warning::new("faces_without_area", format!("{count} faces have no area and were left out.")));
    }
    if let Some(removed) = model.repairs.overlaps {
        let message = format!(
            "{:.2} m² of faces lie on top of others (the most near {}) and count once; the smaller surface shows.",
            removed.area,
            show_point(removed.place)
        );
        warnings.push(Warning::new("faces_overlap", message));
    }
}
