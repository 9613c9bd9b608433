//! The module `echogram._native`. It is as thin as it can be, and the package in `python/echogram` wraps it.

mod errors;
mod jobs;
mod outcome;
mod scene;
mod sketchup;
mod sound;
mod work;

use std::ffi::OsString;
use std::path::PathBuf;

use echogram::binding::{Program, set_sketchup_reader};
use pyo3::prelude::*;

// This is the command's allocator too. Studies and data sets are about a tenth quicker with it.
#[cfg(not(windows))]
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::jobs::{Simulator, analyse, building, check, compare, estimate, fit, simulate, study};
    #[pymodule_export]
    use super::outcome::Outcome;
    #[pymodule_export]
    use super::scene::{Mesh, SceneFile};
    #[pymodule_export]
    use super::sound::{DataSet, listen};
    #[pymodule_export]
    use super::{run_command, set_up};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}

/// Tells the library how to start the command, which file holds its code, and how to read SketchUp's files.
#[pyfunction]
fn set_up(command: Vec<OsString>, file: PathBuf) {
    Program { command, file }.declare();
    set_sketchup_reader(sketchup::read);
}

/// Runs the `echogram` command. It is all that its process does, and the only user of rayon's global pool.
#[pyfunction]
fn run_command(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| echogram::run_command(arguments))
}
