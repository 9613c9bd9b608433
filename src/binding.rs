//! What the Python package needs beyond the public interface. Like the lower crates, it promises nothing.

pub use echogram_formats::{Drawing, Fault, Up, set_sketchup_reader};
pub use echogram_geometry::parallel;

pub use crate::audio::{DataSet, FixedResponses};
use crate::diagnostics::Result;
pub use crate::program::Program;
use crate::results::{Results, StudyResults};
use crate::scene::SceneFile;
pub use crate::scene::packing::{PackedScene, key_as_json, remove_key, set_key};
use crate::simulator::VISIBLE_LEAK;
use crate::{Auralisation, estimates};

/// Gives results that were read from JSON the pictures of their room again.
pub fn restore_view(results: &mut Results, file: &SceneFile) -> Result<()> {
    let shows_leaks = results.explanation.is_some() && results.run.lost_energy > VISIBLE_LEAK;
    results.view = estimates::view(&file.resolve()?, shows_leaks);
    Ok(())
}

/// Returns the scene with the least treatment, if a study has found one.
pub fn treated_scene(study: &StudyResults) -> Option<&SceneFile> {
    study.optimum.as_ref()?.scene.as_ref()
}

/// Gives a study that was read from JSON its treated scene again.
pub fn restore_treated_scene(study: &mut StudyResults, file: SceneFile) -> Result<()> {
    if let Some(optimum) = &mut study.optimum {
        optimum.view = estimates::view(&file.resolve()?, false);
        optimum.scene = Some(file);
    }
    Ok(())
}

/// Joins results that were read from JSON to their responses, which are those of the pairs and then of the systems.
pub fn restore_sound(
    results: Results,
    responses: Vec<Vec<Vec<f32>>>,
    dry: Option<&std::path::Path>,
) -> Result<Auralisation> {
    Auralisation::from_parts(results, responses, dry)
}
