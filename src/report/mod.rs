//! Results as text and files.

mod checked;
mod files;
mod json;
mod methods;
mod summary;
mod tables;
mod text;

use std::path::{Path, PathBuf};

use self::files::Folder;
pub use self::files::{abandon_writes, write_whole};
use crate::diagnostics::Result;
use crate::results::{Checked, Estimated, Library, Results};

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

    /// Writes results.json, and tables of measures, decays, reflections and estimates, into a folder, which is made if
    /// need be.
    /// Each file appears whole or not at all. Returns their paths.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<Vec<PathBuf>> {
        let mut folder = Folder::new(folder.as_ref())?;
        folder.add("measures.csv", |file| tables::measures(self, file))?;
        folder.add("decays.csv", |file| tables::decays(self, file))?;
        folder.add("reflections.csv", |file| tables::reflections(self, file))?;
        folder.add("estimates.csv", |file| tables::estimates(&self.estimates, &self.bands, file))?;
        folder.add("results.json", |file| file.write_all(self.to_json().as_bytes()))?;
        folder.commit()
    }
}

impl Estimated {
    /// The estimates as JSON.
    pub fn to_json(&self) -> String {
        json::write(self)
    }

    /// Reads estimates that this or an earlier version wrote as JSON.
    pub fn from_json(text: &str) -> Result<Self> {
        json::read(text)
    }

    /// One screen of text with every method, its limits and the warnings.
    pub fn summary(&self) -> String {
        summary::of_estimate(self)
    }

    /// Writes estimates.json and estimates.csv as [`Results::write`] does its files.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<Vec<PathBuf>> {
        let mut folder = Folder::new(folder.as_ref())?;
        folder.add("estimates.csv", |file| tables::estimates(&self.estimates, &self.bands, file))?;
        folder.add("estimates.json", |file| file.write_all(self.to_json().as_bytes()))?;
        folder.commit()
    }
}

impl Checked {
    /// The findings as JSON.
    pub fn to_json(&self) -> String {
        json::write(self)
    }

    /// One screen of text with the size, areas, leaks and warnings.
    pub fn summary(&self) -> String {
        checked::of_check(self)
    }

    /// Writes check.json as [`Results::write`] does its files.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<Vec<PathBuf>> {
        let mut folder = Folder::new(folder.as_ref())?;
        folder.add("check.json", |file| file.write_all(self.to_json().as_bytes()))?;
        folder.commit()
    }
}

impl Library {
    /// The entries as JSON.
    pub fn to_json(&self) -> String {
        json::write(self)
    }

    /// The entries as a table.
    pub fn summary(&self) -> String {
        checked::of_library(self)
    }
}
