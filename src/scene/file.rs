//! A scene as it is written, before it is checked.

use std::path::{Path, PathBuf};

use super::Scene;
use super::document::{Node, split_assignment};
use crate::diagnostics::{Error, Result, Warning};
use crate::formats::{self, text};

/// The keys and values of a scene file, which can be changed before they are [resolved](Self::resolve).
#[derive(Clone, Debug)]
pub struct SceneFile {
    pub(super) root: Node,
    pub(super) name: String,
    /// Where the files that it names are sought.
    pub(super) folder: PathBuf,
    pub(super) warnings: Vec<Warning>,
}

impl SceneFile {
    /// Reads a scene file. The files that it names are sought beside it.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let bytes = formats::read_file(path).map_err(|fault| Error::input(fault.in_file(path)))?;
        let text = text::decode(&bytes);
        let mut file = Self::from_text(&text.content, path)?;
        file.warnings.extend(text.note.map(|note| Warning::new("encoding", format!("In the scene file, {note}."))));
        Ok(file)
    }

    /// Reads the text of a scene file. The files that it names are sought in the working folder.
    pub fn parse(text: &str) -> Result<Self> {
        Self::from_text(text, Path::new("scene"))
    }

    /// The built-in example, a classroom.
    pub fn example() -> Self {
        Self::from_text(include_str!("../../scenes/classroom.toml"), Path::new("the built-in classroom"))
            .expect("the built-in scene is valid TOML")
    }

    fn from_text(text: &str, path: &Path) -> Result<Self> {
        let root = Node::parse(text).map_err(|fault| Error::input(fault.in_file(path)))?;
        let folder = path.parent().unwrap_or(Path::new("")).to_owned();
        Ok(Self { root, name: path.display().to_string(), folder, warnings: Vec::new() })
    }

    /// Sets a key, present or not, from `KEY=VALUE` as the command's `--set` takes it: a dotted key in which a number
    /// indexes an array from 0, and a TOML value or a bare word.
    pub fn set(&mut self, assignment: &str) -> Result<&mut Self> {
        let mut root = self.root.clone();
        let outcome = match split_assignment(assignment) {
            Some((key, value)) => root.set(key, value),
            None => Err("there is no value; write KEY=VALUE, like geometry.box.2=3.4".to_owned()),
        };
        outcome.map_err(|problem| Error::input(format!("{}, with {assignment}: {problem}", self.name)))?;
        self.root = root;
        Ok(self)
    }

    /// Checks every key, reads the model, and finds the room in it.
    pub fn resolve(&self) -> Result<Scene> {
        super::resolve(self)
    }

    /// The file's name without its folder and ending.
    pub(super) fn stem(&self) -> String {
        Path::new(&self.name).file_stem().unwrap_or_default().to_string_lossy().into_owned()
    }
}
