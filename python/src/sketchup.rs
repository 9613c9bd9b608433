//! Lets the library read SketchUp's files, by way of `echogram._sketchup`.

use std::path::Path;

use echogram::binding::{Drawing, Fault, Up};
use pyo3::prelude::*;

/// The names of the front and of the back of some triangles, and their corners in metres with z up.
type Part = ([Vec<String>; 2], Vec<[[f64; 3]; 3]>);

pub fn read(path: &Path) -> Result<Drawing, Fault> {
    let (parts, notes): (Vec<Part>, Vec<String>) = Python::attach(|py| {
        let read = || py.import("echogram._sketchup")?.call_method1("read", (path,))?.extract();
        read().map_err(|error: PyErr| Fault::new(error.value(py)))
    })?;
    let mut drawing = Drawing { unit: Some(1.0), up: Some(Up::Z), notes, ..Drawing::default() };
    for (sides, triangles) in parts {
        let labels = sides.map(|names| drawing.mesh.label(names.iter().map(String::as_str)));
        for corners in triangles {
            drawing.mesh.add_sheet(&corners.map(Into::into), labels);
        }
    }
    Ok(drawing)
}
