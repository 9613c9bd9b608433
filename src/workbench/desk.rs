//! The scene that is open. Every change to it comes through here, and goes on to the board and the simulator.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use serde::{Deserialize, Serialize};

use super::board::Board;
use super::description::Description;
use super::live::Live;
use super::mesh;
use super::project::{self, Project};
use super::record::{Record, RecordState};
use crate::diagnostics::{Error, Result, Warning};
use crate::scene::{RoomCache, Scene, SceneFile};

pub struct Desk {
    pub project: Project,
    pub board: Arc<Board>,
    live: Arc<Live>,
    record: Option<Record>,
    /// It goes up with every change to the scene or its files. Results say which revision they are for.
    revision: u64,
    /// The text and the files that this revision was made from.
    shown: Option<(String, Vec<FileStamp>)>,
    rooms: RoomCache,
    /// The latest scene that had a room to look at.
    scene: Option<Arc<Scene>>,
    /// The revision in which that room was last different.
    room_revision: u64,
    /// Whether the text has an error that leaves nothing to look at.
    is_broken: bool,
}

/// A file with its length and its time of modification, if it exists.
pub type FileStamp = (PathBuf, Option<(u64, SystemTime)>);

/// A scene that has a room, with the faults that would stop a run.
struct Resolved {
    file: SceneFile,
    scene: Scene,
    faults: Vec<Warning>,
}

/// One change to one key.
#[derive(Deserialize)]
pub struct KeyChange {
    key: Vec<String>,
    /// The new value as TOML. Without one, the key is removed.
    value: Option<String>,
}

#[derive(Serialize)]
struct DeskState<'a> {
    folder: String,
    revision: u64,
    record: Option<RecordState<'a>>,
    /// The names of the designs that have been kept of this scene.
    designs: Vec<String>,
}

impl Desk {
    pub fn new(project: Project, board: Arc<Board>, live: Arc<Live>) -> Self {
        Self {
            project,
            board,
            live,
            record: None,
            revision: 0,
            shown: None,
            rooms: RoomCache::default(),
            scene: None,
            room_revision: 0,
            is_broken: false,
        }
    }

    pub fn revision(&self) -> u64 {
        self.revision
    }

    pub fn record(&self) -> Result<&Record> {
        self.record.as_ref().ok_or_else(no_scene)
    }

    pub fn file(&self) -> Result<SceneFile> {
        let record = self.record()?;
        SceneFile::with_text_at(record.text(), record.path())
    }

    pub fn scene(&self) -> Result<Arc<Scene>> {
        self.scene.clone().ok_or_else(no_scene)
    }

    pub fn rooms(&self) -> &RoomCache {
        &self.rooms
    }

    /// The room's triangles, as the page draws them.
    pub fn mesh(&self) -> Result<Vec<u8>> {
        Ok(mesh::encode(&self.scene()?.room, self.room_revision))
    }

    /// Opens a scene file, or with `None` closes the one that is open. The room is found by [`Self::follow_files`].
    pub fn open(&mut self, path: Option<&Path>) -> Result<()> {
        if path.is_some() && path == self.record.as_ref().map(Record::path) {
            return Ok(());
        }
        self.record = path.map(Record::open).transpose()?;
        self.revision += 1;
        self.shown = None;
        self.scene = None;
        self.live.forget();
        for topic in ["scene", "error", "building"] {
            self.board.clear(topic);
        }
        self.post_record();
        Ok(())
    }

    /// Changes some keys, as one step of undo.
    pub fn edit(&mut self, changes: &[KeyChange], label: &str, gesture: Option<String>) -> Result<()> {
        let record = self.record()?;
        let text = apply(changes, record.text(), record.path())?;
        self.replace_text(text, label, gesture)
    }

    /// Puts another text in place of the scene's, unless that would break a scene which works.
    pub fn replace_text(&mut self, text: String, label: &str, gesture: Option<String>) -> Result<()> {
        let file = SceneFile::with_text_at(&text, self.record()?.path())?;
        self.admit_files(&file)?;
        let resolved = self.resolve(file);
        if let Err(error) = &resolved
            && !self.is_broken
        {
            return Err(error.clone());
        }
        let is_drag = gesture.is_some();
        self.record.as_mut().ok_or_else(no_scene)?.change(text, label, gesture)?;
        if !self.is_shown() {
            self.show(resolved, is_drag);
        }
        Ok(())
    }

    /// Does something to the record, such as undoing or saving, and shows the outcome even if that fails.
    pub fn with_record(&mut self, action: &dyn Fn(&mut Record) -> Result<()>) -> Result<()> {
        let outcome = action(self.record.as_mut().ok_or_else(no_scene)?);
        self.refresh();
        self.post_record();
        outcome
    }

    /// Takes in what other programs have done to the scene file, its model and its tables.
    pub fn follow_files(&mut self) {
        let has_changed = self.record.as_mut().is_some_and(Record::follow_file);
        self.refresh();
        if has_changed {
            self.post_record();
        }
    }

    /// The path of a design that is kept, or is to be. It is a scene file of its own.
    pub fn design_path(&self, name: &str) -> Result<PathBuf> {
        self.project.path_of(&format!("{}{name}.toml", self.design_prefix()?))
    }

    fn design_prefix(&self) -> Result<String> {
        Ok(format!("{} - ", project::stem(self.record()?.path())))
    }

    pub fn post_record(&self) {
        let mut designs = Vec::new();
        if let Ok(prefix) = self.design_prefix() {
            for name in self.project.names_from(&prefix) {
                designs.extend(name[prefix.len()..].strip_suffix(".toml").map(str::to_owned));
            }
        }
        let record = self.record.as_ref().map(Record::state);
        let folder = self.project.shown_folder();
        self.board.post("desk", &DeskState { folder, revision: self.revision, record, designs });
    }

    /// Refuses a changed scene that names a new file outside the project. It may keep the files that it has.
    pub fn admit_files(&self, changed: &SceneFile) -> Result<()> {
        let known = self.file().map_or(Vec::new(), |file| file.names_of_files());
        for name in changed.names_of_files() {
            if known.contains(&name) {
                continue;
            }
            if project::leads_away(&name) {
                return Err(project::outside(&name));
            }
            self.project.admit(&self.project.locate(&name))?;
        }
        Ok(())
    }

    fn resolve(&self, file: SceneFile) -> Result<Resolved> {
        let (scene, faults) = file.resolve_anyway(&self.rooms)?;
        Ok(Resolved { file, scene, faults })
    }

    fn is_shown(&self) -> bool {
        let (Some(record), Some((text, stamps))) = (&self.record, &self.shown) else { return false };
        text == record.text() && is_unchanged(stamps)
    }

    fn refresh(&mut self) {
        if self.record.is_some() && !self.is_shown() {
            // The files are stamped before they are read, so that a save in between is not missed.
            let stamps = self.stamps();
            self.show(self.file().and_then(|file| self.resolve(file)), false);
            if let Some(shown) = &mut self.shown {
                shown.1 = stamps;
            }
        }
    }

    /// Stamps the files that the scene names.
    fn stamps(&self) -> Vec<FileStamp> {
        // The first of them is the scene file, which the record looks after.
        self.file().map_or(Vec::new(), |file| file.files().into_iter().skip(1).map(stamp).collect())
    }

    /// Starts a new revision.
    fn show(&mut self, resolved: Result<Resolved>, is_drag: bool) {
        self.revision += 1;
        self.shown = self.record.as_ref().map(|record| (record.text().to_owned(), self.stamps()));
        self.is_broken = resolved.is_err();
        // From this post on, the page knows that its numbers are stale.
        self.post_record();
        let Resolved { file, scene, faults } = match resolved {
            Ok(resolved) => resolved,
            Err(error) => {
                self.live.stop();
                self.board.post("error", &self.project.shorten(&error.to_string()));
                return;
            }
        };

        let scene = Arc::new(scene);
        if faults.is_empty() && scene.check_points().is_ok() {
            self.live.follow(self.revision, scene.clone(), is_drag);
        } else {
            self.live.stop();
        }
        if !self.scene.as_ref().is_some_and(|known| Arc::ptr_eq(&known.room, &scene.room)) {
            self.room_revision = self.revision;
        }
        let description = Description::of(self, &file, &scene, faults, self.room_revision);
        self.board.post("scene", &description);
        self.board.clear("error");
        self.scene = Some(scene);
    }
}

/// Returns the text of a scene with some keys changed, and with its comments and its order as they were.
pub fn apply(changes: &[KeyChange], text: &str, path: &Path) -> Result<String> {
    let mut text = text.to_owned();
    // The text is brought up to date after each change, so that a key which is removed and set again is written afresh.
    for KeyChange { key, value } in changes {
        let mut file = SceneFile::with_text_at(&text, path)?;
        file.change(key, value.as_deref())?;
        text = file.edited_text();
    }
    Ok(text)
}

pub fn is_unchanged(stamps: &[FileStamp]) -> bool {
    stamps.iter().all(|known| stamp(known.0.clone()) == *known)
}

pub fn stamp(path: PathBuf) -> FileStamp {
    let stamp = path.metadata().ok().and_then(|metadata| Some((metadata.len(), metadata.modified().ok()?)));
    (path, stamp)
}

fn no_scene() -> Error {
    Error::input("no scene is open")
}
