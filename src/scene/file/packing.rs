//! A scene and its keys as plain text, for another language or another process.
//!
//! A [`Value`](super::Value) would not do, since its tables are sorted. The order of the materials decides which random
//! numbers each gets in the ranges.

use std::path::PathBuf;

use super::{Mesh, SceneFile, superseded};
use crate::diagnostics::{Location, Result, Warning};
use crate::output::json::to_compact_string;
use crate::scene::document::{Node, TomlValue, editing, split_key};

/// All of a scene but its mesh from arrays, and the files that it names.
pub struct PackedScene {
    /// The keys as TOML, with the comments of the file that they came from.
    pub text: String,
    /// The path of that file, or else what messages call the scene.
    pub name: String,
    /// Whether the name is a path.
    pub is_file: bool,
    /// The folder in which the files that the scene names are sought.
    pub folder: PathBuf,
    /// The warnings from reading its file, as codes and messages.
    pub warnings: Vec<(String, String)>,
}

impl PackedScene {
    /// Takes a scene apart.
    pub fn of(file: &SceneFile) -> Self {
        Self {
            text: editing::edited(&file.original_text, &settled(file).root),
            name: file.location.name.clone(),
            is_file: file.location.is_file,
            folder: file.folder.clone(),
            warnings: file.warnings.iter().map(|warning| (warning.code.clone(), warning.message.clone())).collect(),
        }
    }

    /// Puts it together again.
    pub fn unpack(self, mesh: Option<Mesh>) -> Result<SceneFile> {
        let is_model = self.is_file && echogram_formats::is_model(self.name.as_ref());
        let location = Location { name: self.name, is_file: self.is_file, ..Location::default() };
        let warnings = self.warnings.iter().map(|(code, message)| Warning::new(code, message)).collect();
        Ok(SceneFile { folder: self.folder, is_model, warnings, mesh, ..SceneFile::from_text(&self.text, location)? })
    }
}

/// Returns a scene without the keys that later ones have taken the place of.
fn settled(file: &SceneFile) -> SceneFile {
    let mut file = file.clone();
    superseded::remove(&mut file.root);
    file
}

/// Sets a dotted key to a value that is written as TOML.
pub fn set_key(file: &mut SceneFile, key: &str, toml: &str) -> Result<()> {
    file.set_made(key, toml.to_owned(), &|origin| Node::of_value(toml, origin)).map(drop)
}

/// Returns the value of a dotted key, or else the whole scene, as JSON in which a number may be NaN or Infinity.
pub fn key_as_json(file: &SceneFile, key: Option<&str>) -> Option<String> {
    let file = settled(file);
    Some(as_json(key.map_or(Some(file.root()), |key| file.field(key))?.node()))
}

fn as_json(node: &Node) -> String {
    match &node.value {
        TomlValue::Bool(flag) => flag.to_string(),
        TomlValue::Integer(number) => number.to_string(),
        TomlValue::Float(number) => format!("{number:?}").replace("inf", "Infinity"),
        TomlValue::Text(text) => to_compact_string(text),
        TomlValue::Array(elements) => format!("[{}]", Vec::from_iter(elements.iter().map(as_json)).join(",")),
        TomlValue::Table(entries) => {
            let entry = |(key, node): &(String, Node)| format!("{}:{}", to_compact_string(key), as_json(node));
            format!("{{{}}}", Vec::from_iter(entries.iter().map(entry)).join(","))
        }
    }
}

/// Removes a dotted key, and says whether the scene had it. The later elements of an array move up.
pub fn remove_key(file: &mut SceneFile, key: &str) -> bool {
    let Ok(mut parts) = split_key(key) else { return false };
    let Some(last) = parts.pop().filter(|_| file.field(key).is_some()) else { return false };
    match parts.iter().try_fold(&mut file.root, |node, part| node.child_mut(part)) {
        Some(Node { value: TomlValue::Table(entries), .. }) => entries.retain(|(name, _)| *name != last),
        Some(Node { value: TomlValue::Array(elements), .. }) => _ = last.parse().map(|index| elements.remove(index)),
        _ => return false,
    }
    true
}
