//! Results as text and files.

mod files;
mod json;
mod summary;
mod tables;
mod text;

use std::path::{Path, PathBuf};

use self::files::Folder;
use crate::diagnostics::Result;
use crate::results::Results;

impl Results {
    /// The results as JSON.
    pub fn to_json(&self) -> String {
        json::write(self)
    }

    /// Reads results that this or an earlier version wrote as JSON.
    pub fn from_json(text: &str) -> Result<Self> {
        json::read(text)
    }

    /// One screen of text with the main figures and the warnings.
    pub fn summary(&self) -> String {
        summary::of_run(self)
    }

    /// Writes results.json, measures.csv, decays.csv and reflections.csv into a folder, which is made if need be.
    /// Each file appears whole or not at all. Returns their paths.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<Vec<PathBuf>> {
        let mut folder = Folder::new(folder.as_ref())?;
        folder.add("measures.csv", |file| tables::measures(self, file))?;
        folder.add("decays.csv", |file| tables::decays(self, file))?;
        folder.add("reflections.csv", |file| tables::reflections(self, file))?;
        folder.add("results.json", |file| file.write_all(self.to_json().as_bytes()))?;
        folder.commit()
    }
}

pub use files::abandon_writes;
