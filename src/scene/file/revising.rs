//! Changes a scene as text, for an editor that keeps the text itself.

use std::path::Path;

use echogram_formats::text::decode;

use super::{SceneFile, superseded};
use crate::diagnostics::{ErrorKind, Location, Result};
use crate::scene::document::{TomlValue, editing, join_key};

impl SceneFile {
    /// Reads a text as if it were that of the file at `path`.
    pub(crate) fn with_text_at(text: &str, path: &Path) -> Result<Self> {
        let file = Self::from_text(&decode(text.as_bytes()).content, Location::file(path))?;
        Ok(Self { original_text: text.into(), ..file })
    }

    /// Sets a key to a value that is written as in TOML, or with `None` removes it if it is there.
    pub(crate) fn change(&mut self, parts: &[String], value: Option<&str>) -> Result<()> {
        let Some((last, parents)) = parts.split_last() else {
            return Err(self.refusal(ErrorKind::Syntax, "", "there is no key"));
        };
        if let Some(value) = value {
            self.set(&format!("{}={value}", join_key(parts)))?;
            return Ok(());
        }
        let mut parent = Some(&mut self.root);
        for part in parents {
            parent = parent.and_then(|node| node.child_mut(part));
        }
        match (parent.map(|node| &mut node.value), last.parse::<usize>()) {
            (Some(TomlValue::Table(entries)), _) => entries.retain(|(key, _)| key != last),
            (Some(TomlValue::Array(elements)), Ok(index)) if index < elements.len() => _ = elements.remove(index),
            _ => {}
        }
        Ok(())
    }

    /// Returns the text that the scene was read from, with the changes that have been made since.
    pub(crate) fn edited_text(&self) -> String {
        let mut root = self.root.clone();
        superseded::remove(&mut root);
        editing::edited(&self.original_text, &root)
    }

    /// Returns the names of the files that the scene refers to, as they are written.
    pub(crate) fn names_of_files(&self) -> Vec<String> {
        self.named_files().iter().map(|file| file.name.to_owned()).collect()
    }
}
