//! The hidden file beside a scene that holds the changes which are not saved yet, so that a crash loses none.

use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::project::file_name;
use crate::diagnostics::{Error, Result};
use crate::output::json::to_compact_string;
use crate::output::write_whole;

#[derive(Serialize, Deserialize)]
pub struct Unsaved {
    /// The text of the scene file that the changes were made to.
    pub base: String,
    /// That text with the changes.
    pub text: String,
}

pub struct Draft {
    path: PathBuf,
    lock_path: PathBuf,
    /// It is held while there are unsaved changes, so that a second workbench neither takes nor replaces them.
    lock: Option<File>,
}

impl Draft {
    pub fn beside(scene: &Path) -> Self {
        let hidden = |ending: &str| scene.with_file_name(format!(".{}.{ending}", file_name(scene)));
        Self { path: hidden("unsaved"), lock_path: hidden("lock"), lock: None }
    }

    pub fn exists(&self) -> bool {
        self.path.exists()
    }

    /// Returns the changes that a workbench left behind, unless it is still running.
    pub fn recover(&mut self) -> Option<Unsaved> {
        let unsaved = serde_json::from_str(&std::fs::read_to_string(&self.path).ok()?).ok()?;
        self.claim().ok()?;
        Some(unsaved)
    }

    pub fn write(&mut self, unsaved: &Unsaved) -> Result<()> {
        self.claim()?;
        write_whole(&self.path, to_compact_string(unsaved).as_bytes())
    }

    pub fn remove(&mut self) {
        if self.lock.is_some() {
            _ = std::fs::remove_file(&self.path);
            _ = std::fs::remove_file(&self.lock_path);
            self.lock = None;
        }
    }

    fn claim(&mut self) -> Result<()> {
        if self.lock.is_some() {
            return Ok(());
        }
        // Neither of these makes a file at the far end of a link.
        let file = File::create_new(&self.lock_path).or_else(|_| File::options().write(true).open(&self.lock_path));
        let file = file.map_err(|error| {
            Error::system(format!("changes cannot be kept in the scene's folder: {error}; work on a copy elsewhere"))
        })?;
        // On a file system without locks, the work goes on without one.
        if matches!(file.try_lock(), Err(TryLockError::WouldBlock)) {
            return Err(Error::input("another workbench has unsaved changes to this scene; save them there first"));
        }
        self.lock = Some(file);
        Ok(())
    }
}
