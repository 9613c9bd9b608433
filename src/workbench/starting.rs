//! The ways to a first scene: a file in the folder, a model, a space of a building, a template or a drawn plan.

use std::path::{Path, PathBuf};

use echogram_formats::{extension, is_building, is_model};
use serde::Serialize;

use super::desk::{self, Desk, KeyChange};
use super::draft::Draft;
use super::project::{Project, file_name, stem};
use crate::diagnostics::{Error, Result};
use crate::inspect::choose_unit_and_up;
use crate::output::json::to_compact_string;
use crate::output::write_whole;
use crate::results::SpaceRecord;
use crate::scene::{SceneFile, quote_text};

const TEMPLATES: [(&str, &str); 5] = [
    ("classroom", include_str!("../../data/templates/classroom.toml")),
    ("hall", include_str!("../../data/templates/hall.toml")),
    ("practice-room", include_str!("../../data/templates/practice-room.toml")),
    ("office", include_str!("../../data/templates/office.toml")),
    ("stairwell", include_str!("../../data/templates/stairwell.toml")),
];
/// The empty lists keep echogram from placing points that the user has not asked for.
const NO_POINTS: &str = "sources = []\nreceivers = []\n";

#[derive(Default, Serialize)]
struct Files {
    scenes: Vec<String>,
    models: Vec<String>,
    /// The scenes that have changes which are not saved.
    unsaved: Vec<String>,
}

/// A post on the topic "building", which asks the user to choose a space.
#[derive(Serialize)]
struct SpaceChoice {
    file: String,
    spaces: Vec<SpaceRecord>,
}

/// Lists as JSON the scenes and the models in the project's folder.
pub fn files(project: &Project) -> String {
    let mut files = Files::default();
    for name in project.names_from("") {
        if is_model(Path::new(&name)) {
            files.models.push(name);
        } else if read_scene(project, &name).is_some() {
            if Draft::beside(&project.locate(&name)).exists() {
                files.unsaved.push(name.clone());
            }
            files.scenes.push(name);
        }
    }
    to_compact_string(&files)
}

/// Opens a scene file, or the scene for a model. A building of several spaces first needs one to be chosen.
pub fn open(desk: &mut Desk, path: &Path, space: Option<&str>) -> Result<()> {
    if !is_model(path) {
        if extension(path) != "toml" {
            // This says what can be opened, if the file is no scene.
            SceneFile::open(path)?;
        }
        return desk.open(Some(path));
    }
    if is_building(path) && space.is_none() {
        let spaces = crate::check(&SceneFile::open(path)?)?.spaces;
        if spaces.len() > 1 {
            desk.open(None)?;
            desk.board.post("building", &SpaceChoice { file: file_name(path), spaces });
            return Ok(());
        }
    }
    let scene_path = match existing_scene(&desk.project, path, space) {
        Some(scene_path) => scene_path,
        None => write_scene_for(desk, path, space)?,
    };
    desk.open(Some(&scene_path))
}

/// Writes a new scene and opens it. It is a template or else an empty scene, with some keys changed.
pub fn create(desk: &mut Desk, name: &str, template: Option<&str>, changes: &[KeyChange]) -> Result<()> {
    let text = match template {
        None => format!("format = 1\nname = {}\n{NO_POINTS}", quote_text(name)),
        Some(wanted) => {
            let found = TEMPLATES.iter().find(|(name, _)| *name == wanted);
            found.ok_or_else(|| Error::input("there is no such template"))?.1.to_owned()
        }
    };
    let path = desk.project.free_path(&file_stem_for(name), "toml")?;
    let text = desk::apply(changes, &text, &path)?;
    let file = SceneFile::with_text_at(&text, &path)?;
    desk.admit_files(&file)?;
    file.resolve_anyway(desk.rooms())?;
    write_whole(&path, text.as_bytes())?;
    desk.open(Some(&path))
}

fn read_scene(project: &Project, name: &str) -> Option<SceneFile> {
    let path = project.path_of(name).ok().filter(|path| extension(path) == "toml")?;
    SceneFile::open(path).ok().filter(|file| file.field("geometry").is_some())
}

/// Finds a scene in the folder that is for this model, so that opening the model again goes on with the same work.
fn existing_scene(project: &Project, model: &Path, space: Option<&str>) -> Option<PathBuf> {
    let mut best: Option<String> = None;
    for name in project.names_from("") {
        let Some(file) = read_scene(project, &name) else { continue };
        let is_for_model = file.text_of("geometry.file") == Some(file_name(model))
            && space.is_none_or(|space| file.text_of("geometry.space").as_deref() == Some(space));
        // A kept design has a longer name than the scene that it was kept of.
        if is_for_model && best.as_ref().is_none_or(|best| name.len() < best.len()) {
            best = Some(name);
        }
    }
    project.path_of(&best?).ok()
}

/// Writes a scene that has nothing but the model. Its materials and its points are left to the user.
fn write_scene_for(desk: &Desk, model: &Path, space: Option<&str>) -> Result<PathBuf> {
    let mut file = SceneFile::open(model)?;
    let mut name = stem(model);
    let mut geometry = format!("file = {}\n", quote_text(&file_name(model)));
    if let Some(id) = space {
        let building = file.building(desk.rooms())?;
        let chosen = building.iter().flat_map(|building| &building.spaces).find(|space| space.id == id);
        name = chosen.ok_or_else(|| Error::input("the building has no such space"))?.title();
        geometry += &format!("space = {}\n", quote_text(id));
    } else if !is_building(model) {
        geometry += &choose_unit_and_up(&mut file)?;
    }
    // A CATT model brings its own sources and receivers.
    let points = if extension(model) == "geo" { "" } else { NO_POINTS };
    let text = format!("format = 1\nname = {}\n{points}\n[geometry]\n{geometry}", quote_text(&name));
    let path = desk.project.free_path(&file_stem_for(&name), "toml")?;
    // A model that cannot be used should leave no scene behind. The room that is found here is kept for the page.
    SceneFile::with_text_at(&text, &path)?.resolve_anyway(desk.rooms()).map_err(|error| {
        let reason = error.to_string();
        let reason = reason.split_once("geometry.file: ").map_or(&*reason, |(_, reason)| reason);
        Error::input(format!("{} cannot be used: {reason}", file_name(model)))
    })?;
    write_whole(&path, text.as_bytes())?;
    Ok(path)
}

/// Turns a name into one that any file can have, such as "music-room-2".
fn file_stem_for(name: &str) -> String {
    const MAX_LETTERS: usize = 32;
    let words: Vec<&str> =
        name.split(|letter: char| !letter.is_alphanumeric() && letter != '_').filter(|word| !word.is_empty()).collect();
    let stem: String = words.join("-").to_lowercase().chars().take(MAX_LETTERS).collect();
    if stem.is_empty() { "scene".to_owned() } else { stem }
}
