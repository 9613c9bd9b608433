//! Writes a scene back to a file.

use std::path::{Path, PathBuf};

use echogram_formats::files;

use super::{Mesh, NamedFile, SceneFile, superseded};
use crate::diagnostics::{Error, Result};
use crate::output::write_whole;
use crate::scene::document::editing;

/// The name of a mesh's file has this many digits of the mesh's digest, if the plain name is taken.
const DIGITS_IN_NAME: usize = 8;

/// What has to be written to save a scene at a certain path.
pub(crate) struct SavedScene {
    pub text: String,
    /// It is `None` if the scene has no mesh from arrays, or if the mesh's file is there already.
    pub mesh_file: Option<MeshFile>,
}

/// An OBJ file that goes beside the scene.
pub(crate) struct MeshFile {
    pub name: String,
    pub text: String,
}

impl SceneFile {
    /// Writes the scene to a file, in place of any file of that name.
    ///
    /// The text that the scene was read from stays as it is, with its comments and its order, apart from the keys that
    /// have been set. The new file finds the scene's other files from where it is: by a relative path if they are in its
    /// folder or if the path still leads there, and otherwise by a full one.
    ///
    /// A [mesh](Self::set_mesh) is written beside the scene as an OBJ file of the same name. If another file has that
    /// name, it is left alone and the mesh gets a longer one.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        self.write_files(path.as_ref())
    }

    fn write_files(&self, path: &Path) -> Result<()> {
        let saved = self.saved_at(path)?;
        // The mesh goes first, so that the scene never names a file that is not there.
        if let Some(mesh_file) = saved.mesh_file {
            write_whole(path.with_file_name(mesh_file.name), mesh_file.text.as_bytes())?;
        }
        write_whole(path, saved.text.as_bytes())
    }

    /// Prepares the files for saving the scene at `path`. It writes nothing.
    pub(crate) fn saved_at(&self, path: &Path) -> Result<SavedScene> {
        self.saved_nearby(path, 0)
    }

    /// Does as [`Self::saved_at`], but a relative path may also lead up by this many folders.
    pub(crate) fn saved_nearby(&self, path: &Path, levels_up: usize) -> Result<SavedScene> {
        let mut moved = self.clone();
        superseded::remove(&mut moved.root);

        let folder = Path::new(".").join(path.parent().unwrap_or(Path::new("")));
        let mut renamed = Vec::new();
        for file in moved.named_files() {
            renamed.push((name_from(&folder, &file, levels_up), file.key));
        }
        for (name, key) in renamed {
            moved.set_value(&key, name)?;
        }
        // A scene without a name is called after its file, and should not change its name by being saved.
        if self.root().get("name").is_none() && path.file_stem() != Some(self.stem().as_ref()) {
            moved.set_value("name", self.stem())?;
        }
        let mesh_file = match moved.mesh().cloned() {
            Some(mesh) => moved.move_to_file(&mesh, path)?,
            None => None,
        };
        Ok(SavedScene { text: editing::edited(&self.original_text, &moved.root), mesh_file })
    }

    /// Makes the scene name a file for its mesh, and returns that file unless it is there already.
    fn move_to_file(&mut self, mesh: &Mesh, scene_path: &Path) -> Result<Option<MeshFile>> {
        // An OBJ file does not say what unit and axis it has.
        for (key, default) in [("geometry.unit", "m"), ("geometry.up", "z")] {
            if self.field(key).is_none() {
                self.set_value(key, default)?;
            }
        }
        let text = mesh.to_obj();
        let stem = scene_path.file_stem().unwrap_or_default().to_string_lossy();
        for name in [format!("{stem}.obj"), format!("{stem}-{}.obj", &mesh.digest()[..DIGITS_IN_NAME])] {
            let path = scene_path.with_file_name(&name);
            let is_free = path.symlink_metadata().is_err() && path != scene_path;
            if is_free || files::read(&path).is_ok_and(|bytes| bytes == text.as_bytes()) {
                self.set_value("geometry.file", name.as_str())?;
                return Ok(is_free.then_some(MeshFile { name, text }));
            }
        }
        Err(Error::input(format!(
            "{}: the mesh cannot be saved beside the scene, because other files have its names; choose another name",
            scene_path.display()
        )))
    }
}

/// Returns the name by which a scene in `folder` finds a file.
fn name_from(folder: &Path, file: &NamedFile, levels_up: usize) -> String {
    let full_path = canonical(&file.path);
    if Path::new(file.name).is_relative() && canonical(&files::locate(folder, file.name)) == full_path {
        return file.name.to_owned();
    }
    for (level, ancestor) in canonical(folder).ancestors().enumerate().take(levels_up + 1) {
        if let Ok(rest) = full_path.strip_prefix(ancestor) {
            return "../".repeat(level) + &rest.to_string_lossy();
        }
    }
    // Windows puts a mark before a full path, which is not valid once its slashes are turned.
    full_path.to_string_lossy().trim_start_matches(r"\\?\").to_owned()
}

/// Returns the full path of a file or folder, with links followed if it exists.
fn canonical(path: &Path) -> PathBuf {
    path.canonicalize().or_else(|_| std::path::absolute(path)).unwrap_or_else(|_| path.to_owned())
}
