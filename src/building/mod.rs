//! Buildings: every room of a model, or of a list of scenes, against its targets.
//!
//! `rules` reads the building's file, and `rooms` finds which of its rules hold for each room. `room_scene` makes an
//! ordinary scene of a room, `work` simulates that unless its folder has the result already, and `gather` puts the
//! schedule together. `supervisor` shares the rooms among the threads.

mod digests;
mod draft;
mod gather;
mod revision;
mod room_scene;
mod room_types;
mod rooms;
mod rules;
mod separators;
mod supervisor;
mod work;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use self::draft::draft;
use self::rooms::Plan;
use crate::diagnostics::{Error, Result};
use crate::results::Schedule;
use crate::scene::SceneFile;

/// The name of the file in which a schedule is stored, and from which the next revision learns what has changed.
pub const SCHEDULE_JSON: &str = "schedule.json";

/// The model of a building with the rules for its rooms, or a list of scenes, or both.
///
/// ```no_run
/// let building = echogram::Building::open("school.toml")?.folder("schedule");
/// let schedule = building.run(&|_| {})?;
/// schedule.write("schedule")?;
/// # Ok::<(), echogram::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Building {
    /// The keys of the building's file, most of which are those of a scene.
    document: SceneFile,
    folder: Option<PathBuf>,
}

impl Building {
    /// Reads a building's file. A model in IFC, HBJSON or gbXML stands for a file that has nothing but that model, and
    /// a scene for one that lists just that scene.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let file = SceneFile::open(path)?;
        if file.is_whole_building() {
            let mut document = file.with_root(crate::scene::document::Node::empty());
            document.set_implied("model", &path.file_name().unwrap_or_default().to_string_lossy());
            return Ok(Self { document, folder: None });
        }
        if file.field("geometry").is_some() && file.field("model").is_none() {
            return Self::of_scenes(&[path.to_owned()]);
        }
        Ok(Self { document: file, folder: None })
    }

    /// Makes a building of ordinary scenes.
    pub fn of_scenes(paths: &[PathBuf]) -> Result<Self> {
        let names: Vec<String> = paths.iter().map(|path| path.to_string_lossy().into_owned()).collect();
        let mut document = SceneFile::new();
        document.set_value("scenes", names)?.set_implied("name", "Rooms");
        Ok(Self { document, folder: None })
    }

    /// Returns the keys of the building's file, to be changed. A scene key that is set here holds for every room.
    pub fn keys_mut(&mut self) -> &mut SceneFile {
        &mut self.document
    }

    /// Keeps each room's report, scene and result in this folder. A room whose result is there already is not
    /// simulated again, and the schedule says what has changed since the one that was last written there.
    pub fn folder(self, folder: impl AsRef<Path>) -> Self {
        Self { folder: Some(folder.as_ref().to_owned()), ..self }
    }

    /// Returns the building's own file, its model and its libraries.
    pub fn files(&self) -> Vec<PathBuf> {
        let mut files = self.document.files();
        files.extend(self.document.text_of("model").map(|name| self.document.locate(&name)));
        files
    }

    /// Reads the model and checks the rules, without simulating anything.
    pub fn check(&self) -> Result<()> {
        Plan::new(self).map(drop)
    }

    /// Simulates every room. One that fails has its reason in the schedule, and does not stop the others. `progress` is
    /// told the share of the rooms that are done, from any thread.
    pub fn run(&self, progress: &(dyn Fn(f64) + Sync)) -> Result<Schedule> {
        self.run_and_count(progress).map(|(schedule, _)| schedule)
    }

    /// Does as [`Self::run`], and also returns the number of rooms whose results were in the folder already.
    pub(crate) fn run_and_count(&self, progress: &(dyn Fn(f64) + Sync)) -> Result<(Schedule, usize)> {
        let plan = Arc::new(Plan::new(self)?);
        let rooms = work::do_rooms(&plan, &Vec::from_iter(0..plan.rooms.len()), progress)?;
        let kept_count = rooms.iter().filter(|room| room.was_kept).count();
        Ok((gather::schedule(&plan, rooms), kept_count))
    }

    /// Simulates share `index` of `count` into the [folder](Self::folder). The shares are counted from 0 or from 1.
    /// When all are done, [`Self::run`] gathers them.
    pub fn run_shard(&self, index: usize, count: usize, progress: &(dyn Fn(f64) + Sync)) -> Result<()> {
        if self.folder.is_none() || count == 0 || index > count {
            return Err(Error::input("a shard needs a folder for its results, and an index of at most the count"));
        }
        let plan = Arc::new(Plan::new(self)?);
        let share: Vec<usize> = (0..plan.rooms.len()).filter(|room| (room + 1) % count == index % count).collect();
        work::do_rooms(&plan, &share, progress).map(drop)
    }
}
