//! `echogram init`.

use std::path::{Path, PathBuf};

use clap::Args;

use super::console::{log, print};
use super::failure::{CommandFailure, CommandResult};
use super::flags::{ModelFlags, SpaceFlag};
use super::progress;
use crate::SceneFile;

#[derive(Args)]
pub struct InitArgs {
    /// A model: OBJ, glTF, COLLADA, DXF, STL, PLY, AC3D, CATT .GEO, IFC, HBJSON or gbXML [default: a box]
    model: Option<PathBuf>,
    #[command(flatten)]
    model_flags: ModelFlags,
    #[command(flatten)]
    space: SpaceFlag,
    /// Write scene.toml or building.toml into this folder, or under this name if it ends in .toml [default: print it]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print the JSON schema of the scene file instead, for an editor
    #[arg(long, conflicts_with_all = ["model", "out"])]
    schema: bool,
}

impl InitArgs {
    pub fn execute(self) -> CommandResult {
        if self.schema {
            return print(&crate::scene::json_schema());
        }
        let is_building = self.open_model()?.is_some_and(|file| file.is_whole_building());
        let (file_name, next_command) = if is_building { ("building.toml", "building") } else { ("scene.toml", "run") };
        let Some(out) = &self.out else {
            print(&self.draft(None)?)?;
            log(&format!("\nNo file was written; --out DIR writes this as DIR/{file_name}."));
            return Ok(());
        };
        let names_a_file = out.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"));
        let scene_path = if names_a_file { out.clone() } else { out.join(file_name) };
        let name = scene_path.display();
        if scene_path.symlink_metadata().is_ok() {
            return Err(CommandFailure::bad_input(format!(
                "{name} is there already; remove it, or choose another name"
            )));
        }
        crate::write_whole(&scene_path, self.draft(Some(&scene_path))?.as_bytes())?;
        print(&format!("Wrote {name}. Check its guesses, then: echogram {next_command} {name}\n"))
    }

    fn open_model(&self) -> CommandResult<Option<SceneFile>> {
        let Some(model) = &self.model else { return Ok(None) };
        let mut file = SceneFile::open(model)?;
        self.model_flags.apply(&mut file)?;
        self.space.apply(&mut file)?;
        Ok(Some(file))
    }

    /// Returns the text of the scene. `scene_path` is where it will be written, if anywhere.
    fn draft(&self, scene_path: Option<&Path>) -> CommandResult<String> {
        let Some((file, model)) = self.open_model()?.zip(self.model.as_ref()) else { return Ok(crate::draft(None)?) };
        let model_path = match scene_path {
            Some(scene_path) => model_path_in_scene(scene_path, model),
            None => model.clone(),
        };
        Ok(progress::during("Loading the model", || crate::draft(Some((&file, &model_path.to_string_lossy()))))?)
    }
}

/// Returns the path by which a scene file finds its model. It is relative if the model is within the scene's folder or
/// the folder above that.
fn model_path_in_scene(scene: &Path, model: &Path) -> PathBuf {
    let scene = real_path(scene);
    let model = real_path(model);
    for (folder, way_up) in scene.ancestors().skip(1).zip(["", ".."]) {
        if let Ok(relative) = model.strip_prefix(folder) {
            return Path::new(way_up).join(relative);
        }
    }
    model
}

/// Returns a full path with the links among its folders resolved. The file and its nearest folders need not exist.
fn real_path(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    for folder in path.ancestors().skip(1) {
        if let Ok(real_folder) = folder.canonicalize()
            && let Ok(rest) = path.strip_prefix(folder)
        {
            return real_folder.join(rest);
        }
    }
    path
}
