//! The text of the scene, with its history, and how it stands to the file on disk.

use std::collections::VecDeque;
use std::fs::File;
use std::path::{Path, PathBuf};

use echogram_formats::{files, text};
use serde::Serialize;

use super::draft::{Draft, Unsaved};
use super::project::file_name;
use crate::diagnostics::{Error, Result};
use crate::output::write_whole;
use crate::scene::document::editing::editable_text;

const MAX_UNDO_STEPS: usize = 500;
const OUTSIDE_CHANGE: &str = "Change by another program";

pub struct Record {
    path: PathBuf,
    text: String,
    /// The text that the file had when it was last read or written.
    saved: String,
    /// The text that another program has written, while there were unsaved changes here.
    rival: Option<String>,
    /// What the file held at the last look, if that was new. An editor may save in several steps.
    glimpsed: Option<String>,
    undo: VecDeque<Step>,
    redo: Vec<Step>,
    /// The drag that made the latest step. Its further moves belong to that step.
    gesture: Option<String>,
    draft: Draft,
    is_recovered: bool,
}

struct Step {
    /// What the step did, in words.
    label: String,
    /// The text that taking the step brings back.
    text: String,
}

/// What the page shows of a record.
#[derive(Serialize)]
pub struct RecordState<'a> {
    file: String,
    is_saved: bool,
    has_conflict: bool,
    /// Whether the unsaved changes were left by an earlier workbench.
    is_recovered: bool,
    undo: Option<&'a str>,
    redo: Option<&'a str>,
}

impl Record {
    /// Reads a scene file, with any changes to it that were left unsaved.
    pub fn open(path: &Path) -> Result<Self> {
        let saved = read_text(path)?;
        let mut record = Self {
            path: path.to_owned(),
            text: saved.clone(),
            saved,
            rival: None,
            glimpsed: None,
            undo: VecDeque::new(),
            redo: Vec::new(),
            gesture: None,
            draft: Draft::beside(path),
            is_recovered: false,
        };
        match record.draft.recover() {
            Some(Unsaved { base, text }) if text != record.saved => {
                let on_disk = std::mem::replace(&mut record.saved, base);
                record.rival = (on_disk != record.saved).then_some(on_disk);
                record.undo.push_back(Step { label: "Recovered changes".to_owned(), text: record.saved.clone() });
                record.text = text;
                record.is_recovered = true;
            }
            _ => record.draft.remove(),
        }
        Ok(record)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn state(&self) -> RecordState<'_> {
        RecordState {
            file: file_name(&self.path),
            is_saved: self.text == self.saved && self.rival.is_none() && self.path.exists(),
            has_conflict: self.rival.is_some(),
            is_recovered: self.is_recovered,
            undo: self.undo.back().map(|step| step.label.as_str()),
            redo: self.redo.last().map(|step| step.label.as_str()),
        }
    }

    /// Makes a change that can be undone. It is on disk, as a draft, before this returns.
    pub fn change(&mut self, text: String, label: &str, gesture: Option<String>) -> Result<()> {
        if text == self.text {
            return Ok(());
        }
        let before = self.replace(text)?;
        if gesture.is_none() || gesture != self.gesture {
            self.remember(label, before);
        }
        self.gesture = gesture;
        self.redo.clear();
        Ok(())
    }

    pub fn undo(&mut self) -> Result<()> {
        let Some(step) = self.undo.back() else { return Ok(()) };
        let text = self.replace(step.text.clone())?;
        self.redo.extend(self.undo.pop_back().map(|step| Step { text, ..step }));
        self.gesture = None;
        Ok(())
    }

    pub fn redo(&mut self) -> Result<()> {
        let Some(step) = self.redo.last() else { return Ok(()) };
        let text = self.replace(step.text.clone())?;
        self.undo.extend(self.redo.pop().map(|step| Step { text, ..step }));
        Ok(())
    }

    /// Writes the text to the scene file, unless that would lose what another program has written there.
    pub fn save(&mut self) -> Result<()> {
        if self.path.exists() {
            let on_disk = read_text(&self.path)?;
            self.rival = (on_disk != self.saved && on_disk != self.text).then_some(on_disk);
        }
        if self.rival.is_some() {
            return Err(Error::input("another program has changed the file; first choose which version to keep"));
        }
        write_durably(&self.path, &self.text)?;
        self.saved = self.text.clone();
        self.is_recovered = false;
        self.draft.remove();
        Ok(())
    }

    /// Looks at the file, and returns whether another program has changed it. The change is taken over unless there are
    /// unsaved ones here. Then the user has to choose.
    pub fn follow_file(&mut self) -> bool {
        let Ok(on_disk) = read_text(&self.path) else { return false };
        if on_disk == *self.rival.as_ref().unwrap_or(&self.saved) {
            self.glimpsed = None;
            return false;
        }
        if self.glimpsed.replace(on_disk.clone()).as_ref() != Some(&on_disk) {
            return false;
        }
        if on_disk == self.saved {
            self.rival = None;
        } else if self.text == self.saved || self.text == on_disk {
            self.adopt(on_disk);
        } else {
            self.rival = Some(on_disk);
        }
        true
    }

    /// Ends a conflict. The version that is not kept is one step of undo away.
    pub fn settle(&mut self, keeps_own: bool) -> Result<()> {
        let Some(rival) = self.rival.clone() else { return Ok(()) };
        if !keeps_own {
            self.adopt(rival);
            return Ok(());
        }
        self.remember("Keep my version", rival.clone());
        self.saved = rival;
        self.rival = None;
        self.save()
    }

    /// Takes over the text that the file has.
    fn adopt(&mut self, on_disk: String) {
        let before = std::mem::replace(&mut self.text, on_disk.clone());
        if before != on_disk {
            self.remember(OUTSIDE_CHANGE, before);
            self.redo.clear();
        }
        self.saved = on_disk;
        self.rival = None;
        self.is_recovered = false;
        self.draft.remove();
    }

    fn remember(&mut self, label: &str, text: String) {
        if self.undo.len() == MAX_UNDO_STEPS {
            self.undo.pop_front();
        }
        self.undo.push_back(Step { label: label.to_owned(), text });
        self.gesture = None;
    }

    /// Puts a text in place, and returns the one before. Nothing changes if the draft cannot be written.
    fn replace(&mut self, text: String) -> Result<String> {
        if text == self.saved {
            self.draft.remove();
            self.is_recovered = false;
        } else {
            self.draft.write(&Unsaved { base: self.saved.clone(), text: text.clone() })?;
        }
        Ok(std::mem::replace(&mut self.text, text))
    }
}

pub fn read_text(path: &Path) -> Result<String> {
    let bytes = files::read(path).map_err(|fault| Error::in_file(&fault, path))?;
    Ok(editable_text(&bytes, &text::decode(&bytes).content))
}

/// Replaces a file as a whole, and keeps its permissions and any link to it.
fn write_durably(path: &Path, text: &str) -> Result<()> {
    let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let permissions = path.metadata().ok().map(|metadata| metadata.permissions());
    if permissions.as_ref().is_some_and(|permissions| permissions.readonly()) {
        return Err(Error::input(format!("{} is read-only; allow writing to it, and save again", file_name(&path))));
    }
    write_whole(&path, text.as_bytes())?;
    // The draft is removed next, so the file has to be on the disk itself by then.
    if let Ok(file) = File::options().append(true).open(&path) {
        _ = permissions.map(|permissions| file.set_permissions(permissions));
        _ = file.sync_all();
    }
    Ok(())
}
