//! What the Python package needs beyond the public interface. Like the lower crates, it promises nothing.

pub use echogram_formats::{Drawing, Fault, Up, set_sketchup_reader};
pub use echogram_geometry::parallel;

pub use crate::audio::{DataSet, FixedResponses};
use crate::diagnostics::{Error, Result};
pub use crate::program::Program;
use crate::results::{CheckReport, Results, StudyResults};
use crate::scene::SceneFile;
pub use crate::scene::packing::{PackedScene, key_as_json, remove_key, set_key};
use crate::simulator::VISIBLE_LEAK;
use crate::{Auralisation, estimates};

/// Returns the bits of each pair's echo criterion over time, which the JSON leaves out.
pub fn echo_curves(results: &Results) -> Vec<Vec<u64>> {
    results.pairs.iter().map(|pair| pair.echo_curve.0.iter().map(|value| value.to_bits()).collect()).collect()
}

/// Reads results from JSON, and gives them all else that their report needs. Without the scene it has no pictures of
/// the room.
pub fn restore_results(
    json: &str,
    energy: Vec<Vec<Vec<f32>>>,
    echo_curves: Vec<Vec<u64>>,
    file: Option<SceneFile>,
) -> Result<Results> {
    let mut results = Results::from_json(json)?;
    for ((pair, energy), curve) in results.pairs.iter_mut().zip(energy).zip(echo_curves) {
        pair.response = energy;
        pair.echo_curve.0 = curve.into_iter().map(f64::from_bits).collect();
    }
    let Some(file) = file else { return Ok(results) };
    let scene = file.resolve()?;
    let shows_leaks = results.explanation.is_some() && results.run.lost_energy > VISIBLE_LEAK;
    results.view = estimates::view(&scene, shows_leaks);
    for (reflector, found) in results.reflectors.iter_mut().zip(estimates::reflectors(&scene)) {
        reflector.outline = found.outline;
    }
    Ok(results)
}

/// Reads a check from JSON. The JSON has no picture of the room, so the check is made again if there is the scene.
pub fn restore_check(json: &str, file: Option<SceneFile>) -> Result<CheckReport> {
    match file {
        Some(file) => crate::check(&file),
        None => serde_json::from_str(json).map_err(|error| Error::input(format!("this is not a check: {error}"))),
    }
}

/// Returns the scene with the least treatment, if a study has found one.
pub fn treated_scene(study: &StudyResults) -> Option<&SceneFile> {
    study.optimum.as_ref()?.scene.as_ref()
}

/// Reads a study from JSON, and gives it its treated scene again. It lacks the report on that scene.
pub fn restore_study(json: &str, treated: Option<SceneFile>) -> Result<StudyResults> {
    let mut study = StudyResults::from_json(json)?;
    if let (Some(optimum), Some(file)) = (&mut study.optimum, treated) {
        optimum.view = estimates::view(&file.resolve()?, false);
        optimum.scene = Some(file);
    }
    Ok(study)
}

/// Joins results that were read from JSON to their responses, which are those of the pairs and then of the systems.
pub fn restore_sound(
    results: Results,
    responses: Vec<Vec<Vec<f32>>>,
    dry: Option<&std::path::Path>,
) -> Result<Auralisation> {
    Auralisation::from_parts(results, responses, dry)
}
