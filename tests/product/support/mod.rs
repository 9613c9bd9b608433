//! Rooms, files and comparisons that the tests share.

mod assertions;
mod room;
mod sampling;
mod shapes;
mod wav;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;

pub use assertions::*;
use echogram::results::Checked;
use echogram::{SceneFile, Warning};
pub use room::*;
pub use sampling::*;
pub use shapes::*;
pub use wav::*;

/// The index of 1 kHz in the default bands, which are the seven octaves from 125 Hz to 8 kHz.
pub const KHZ: usize = 3;
/// The speed of sound at the default temperature of 20 °C, m/s.
pub const SOUND_SPEED: f64 = 343.2;

/// Prepares the `echogram` command to run in a folder.
pub fn echogram(folder: &Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_echogram"));
    command.current_dir(folder);
    command
}

/// Completes a path that starts at the top of the repository.
pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// Completes a path in `tests/fixtures/faults`, which has a folder of inputs for each fault that must not come back.
pub fn fault_input(path: &str) -> PathBuf {
    project("tests/fixtures/faults").join(path)
}

/// Checks a model of `tests/fixtures/formats` by itself, with no scene.
#[track_caller]
pub fn check_fixture(name: &str) -> Checked {
    let file = SceneFile::open(project("tests/fixtures/formats").join(name)).unwrap();
    echogram::check(&file).unwrap()
}

/// Reads every file in a folder and below it. A folder that does not exist is empty.
pub fn files_under(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut files = BTreeMap::new();
    let Ok(entries) = std::fs::read_dir(folder) else { return files };
    for entry in entries.flatten() {
        let path = entry.path();
        if let Ok(bytes) = std::fs::read(&path) {
            files.insert(path, bytes);
        } else {
            files.append(&mut files_under(&path));
        }
    }
    files
}

/// Reads a command's output as UTF-8.
pub fn text(bytes: &[u8]) -> &str {
    std::str::from_utf8(bytes).unwrap()
}

pub fn on_one_line(summary: &str) -> String {
    summary.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// Finds the message of the first warning with a code.
pub fn warning<'a>(warnings: &'a [Warning], code: &str) -> Option<&'a str> {
    warnings.iter().find(|warning| warning.code == code).map(|warning| warning.message.as_str())
}

/// Converts a ratio of energies to decibels.
pub fn decibels(ratio: f64) -> f64 {
    10.0 * ratio.log10()
}

/// Converts decibels to a ratio of energies.
pub fn energy_ratio(level: f64) -> f64 {
    10f64.powf(level / 10.0)
}

/// Takes the values out of their options, and panics if one is missing.
#[track_caller]
pub fn unwrap_all(values: &[Option<f64>]) -> Vec<f64> {
    values.iter().map(|value| value.unwrap()).collect()
}
