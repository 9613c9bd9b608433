//! The project's folder. Every path that the page can lead to comes from here.

use std::cell::Cell;
use std::path::{Path, PathBuf};

use echogram_formats::files::{self, Beside, ModelFolder};
use echogram_formats::text::excerpt;
use echogram_formats::{Fault, extension, is_model};

use crate::diagnostics::{Error, ErrorKind, Location, Result};
use crate::output::write_whole;

const MAX_NAME_BYTES: usize = 150;
/// Windows allows none of these in the name of a file.
const FORBIDDEN_CHARACTERS: &str = "/\\:*?\"<>|";
/// On Windows these names are devices, in any folder and with any ending. COM and LPT are followed by a digit.
const DEVICES: [&str; 8] = ["con", "prn", "aux", "nul", "com", "lpt", "conin$", "conout$"];
/// The files that a model draws on, and which it finds by their names.
const COMPANIONS: [&str; 2] = ["bin", "loc"];
/// The formats in which a model can name other files.
const LINKING_FORMATS: [&str; 3] = ["gltf", "glb", "geo"];

#[derive(Clone)]
pub struct Project {
    /// A full path without links.
    folder: PathBuf,
}

impl Project {
    /// Returns the project that a folder is, or that a file is in. With it comes the full path of that file.
    pub fn around(path: &Path) -> Result<(Self, Option<PathBuf>)> {
        let missing = |_| Location::file(path).error(ErrorKind::FileNotFound, "there is no such file or folder");
        let real_path = path.canonicalize().map_err(missing)?;
        if real_path.is_dir() {
            return Ok((Self { folder: real_path }, None));
        }
        // A link to a scene finds its model beside the link, as it does in every other command.
        let folder = Path::new(".").join(path.parent().unwrap_or(Path::new(""))).canonicalize().map_err(missing)?;
        let file = folder.join(path.file_name().unwrap_or_default());
        Ok((Self { folder }, Some(file)))
    }

    /// The folder as a person would write it.
    pub fn shown_folder(&self) -> String {
        self.folder.display().to_string().trim_start_matches(r"\\?\").to_owned()
    }

    /// Takes the folder out of the paths in a message.
    pub fn shorten(&self, message: &str) -> String {
        if self.folder.parent().is_none() {
            return message.to_owned();
        }
        message.replace(&format!("{}{}", self.folder.display(), std::path::MAIN_SEPARATOR), "")
    }

    /// Lists the names of the files in the folder that start with a prefix, and that the page may ask for.
    pub fn names_from(&self, prefix: &str) -> Vec<String> {
        let mut names = files::names_in(&self.folder);
        names.retain(|name| name.starts_with(prefix) && self.path_of(name).is_ok_and(|path| path.is_file()));
        names
    }

    /// Returns the path of a file as a scene in the folder names it. That may lead anywhere.
    pub fn locate(&self, name: &str) -> PathBuf {
        files::locate(&self.folder, name)
    }

    /// Returns the path of a file or folder directly in the project's folder. It need not exist yet.
    pub fn path_of(&self, name: &str) -> Result<PathBuf> {
        if !is_plain(name) {
            return Err(Error::input(format!(
                "{} cannot be the name of a file here; use up to {MAX_NAME_BYTES} letters, none of \
                 {FORBIDDEN_CHARACTERS}, and no dot at either end",
                excerpt(name)
            )));
        }
        let path = self.folder.join(name);
        if path.symlink_metadata().is_ok() && !self.holds(&path) {
            return Err(outside(name));
        }
        Ok(path)
    }

    /// Returns a path that no file has, with a number after the stem if need be.
    pub fn free_path(&self, stem: &str, ending: &str) -> Result<PathBuf> {
        let mut path = self.path_of(&format!("{stem}.{ending}"))?;
        let mut number = 1;
        while path.symlink_metadata().is_ok() {
            number += 1;
            path.set_file_name(format!("{stem}-{number}.{ending}"));
        }
        Ok(path)
    }

    /// Refuses a file that the page has named, unless it is in the folder, and so is every file that it names in turn.
    pub fn admit(&self, path: &Path) -> Result<()> {
        if !self.holds(path) {
            return Err(outside(&file_name(path)));
        }
        if LINKING_FORMATS.contains(&&*extension(path)) {
            let bytes = files::read(path).map_err(|fault| Error::in_file(&fault, path))?;
            let folder = path.parent().unwrap_or(&self.folder);
            let beside = ConfinedFolder { project: self, folder, has_refused: Cell::new(false) };
            // Any other fault of the model is reported when the scene reads it.
            _ = echogram_formats::parse_model(&file_name(path), &bytes, &beside);
            if beside.has_refused.get() {
                return Err(outside(&format!("a file that {} names", file_name(path))));
            }
        }
        Ok(())
    }

    /// Stores a model that was dropped on the page, and returns the name that it got. It replaces no file.
    pub fn receive(&self, name: &str, bytes: &[u8]) -> Result<String> {
        let path = self.path_of(name)?;
        let ending = extension(&path);
        if !is_model(&path) && !COMPANIONS.contains(&&*ending) {
            return Err(Error::input(format!(
                "{name} is not a model. {}",
                echogram_formats::neither_scene_nor_model()
            )));
        }
        if files::read(&path).is_ok_and(|known| known == bytes) {
            return Ok(name.to_owned());
        }
        // Under another name it would not be found, and the model would take the old file without a word.
        if path.exists() && (ending == "geo" || COMPANIONS.contains(&&*ending)) {
            return Err(Error::input(format!("the folder has another file called {name}; move that one away first")));
        }
        let path = self.free_path(&stem(&path), &ending)?;
        write_whole(&path, bytes)?;
        Ok(file_name(&path))
    }

    fn holds(&self, path: &Path) -> bool {
        // On Windows, even looking at a network path would make a connection. So the path is first judged as text.
        path.starts_with(&self.folder) && path.canonicalize().is_ok_and(|real_path| real_path.starts_with(&self.folder))
    }
}

/// The folder of a model, in which only the project's files can be read.
struct ConfinedFolder<'a> {
    project: &'a Project,
    folder: &'a Path,
    has_refused: Cell<bool>,
}

impl Beside for ConfinedFolder<'_> {
    fn read(&self, name: &str) -> std::result::Result<Vec<u8>, Fault> {
        if leads_away(name) || !self.project.holds(&files::locate(self.folder, name)) {
            self.has_refused.set(true);
            return Err(Fault::new("this file is not in the project's folder"));
        }
        ModelFolder(self.folder).read(name)
    }

    fn names(&self) -> Vec<String> {
        files::names_in(self.folder)
    }
}

/// Whether a file's name, as a scene or a model has it, is a full path or goes up a folder.
pub fn leads_away(name: &str) -> bool {
    name.contains(':') || name.starts_with(['/', '\\']) || name.split(['/', '\\']).any(|part| part == "..")
}

pub fn outside(what: &str) -> Error {
    Error::input(format!("{what} is not in the project's folder; copy it there, or name it with a text editor"))
}

pub fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

pub fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

/// Whether a name means one ordinary, visible file on every system.
fn is_plain(name: &str) -> bool {
    let first_part = name.split('.').next().unwrap_or_default().trim().to_lowercase();
    let is_device = DEVICES.contains(&first_part.trim_end_matches(char::is_numeric));
    let has_bad_character = name.contains(|letter: char| letter.is_control() || FORBIDDEN_CHARACTERS.contains(letter));
    let has_bad_end = first_part.is_empty() || name.ends_with(['.', ' ']);
    name.len() <= MAX_NAME_BYTES && !is_device && !has_bad_character && !has_bad_end
}
