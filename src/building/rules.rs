//! The tables of a building's file. Its top level holds for every room, and each `[[rooms]]` table for some.

use wildmatch::WildMatch;

use super::separators;
use crate::diagnostics::{ErrorKind, Result};
use crate::scene::document::TomlField;
use crate::scene::{check_room_type, root_key_names};

/// The keys that belong to the building, and not to the scenes of its rooms.
const BUILDING_KEYS: [&str; 5] = ["model", "scenes", "rooms", "standard", "refurbished"];
const ROOM_KEYS: [&str; 7] = ["space", "storey", "join", "type", "skip", "standard", "refurbished"];
/// Without a model there are only scenes, which have their own keys.
const KEYS_WITHOUT_MODEL: [&str; 5] = ["format", "name", "scenes", "simulation", "project"];

/// Whether a key of a building's file goes into the scenes of its rooms just as it is.
pub fn is_passed_on(key: &str) -> bool {
    !BUILDING_KEYS.contains(&key)
        && !ROOM_KEYS.contains(&key)
        && !["format", "name", "surfaces", "partitions", "floors"].contains(&key)
}

/// Names, ids or patterns with `*` and `?`.
pub struct Selector {
    /// Each as it is written, and as a pattern in lower case.
    entries: Vec<(String, WildMatch)>,
}

impl Selector {
    pub fn of(name: &str) -> Self {
        Self { entries: vec![(name.to_owned(), WildMatch::new(&name.to_lowercase()))] }
    }

    pub fn read(field: &TomlField) -> Result<Self> {
        let mut entries = Vec::new();
        for field in field.one_or_more() {
            entries.append(&mut Self::of(&field.name()?).entries);
        }
        Ok(Self { entries })
    }

    /// Whether it has this id, in the same letter case, or matches one of these names in any.
    pub fn matches(&self, id: Option<&str>, names: &[String]) -> bool {
        let matches_name = |pattern: &WildMatch| names.iter().any(|name| pattern.matches(&name.to_lowercase()));
        self.entries.iter().any(|(written, pattern)| Some(written.as_str()) == id || matches_name(pattern))
    }
}

/// One `[[rooms]]` table.
pub struct RoomRule<'a> {
    pub table: TomlField<'a>,
    /// What its `space` or its `join` has. Without either, it is for all the spaces of its storeys.
    pub spaces: Option<Selector>,
    pub storeys: Option<Selector>,
    /// Whether its spaces make one room together.
    pub joins: bool,
}

/// Checks the keys of a building's file, and reads its `[[rooms]]`.
pub fn read<'a>(root: &TomlField<'a>) -> Result<Vec<RoomRule<'a>>> {
    root.check_format()?;
    let scene_keys = root_key_names();
    root.allow(&[&BUILDING_KEYS[..], &scene_keys].concat())?;
    if root.get("model").is_none() {
        if root.get("scenes").is_none() {
            let message = "there are no rooms; add model = \"school.ifc\", or scenes = [\"hall.toml\"]";
            return Err(root.place().error(ErrorKind::MissingKey, message));
        }
        for (key, field) in root.entries()? {
            let is_set_for_scenes = field.is_override() && (is_passed_on(key) || key == "surfaces");
            if !KEYS_WITHOUT_MODEL.contains(&key) && !is_set_for_scenes {
                return Err(field.error("this is for the rooms of a `model`; a scene that is listed has its own keys"));
            }
        }
    }
    check_table(root, None)?;

    let mut rules = Vec::new();
    for table in root.tables("rooms")? {
        table.allow(&[&ROOM_KEYS[..], &scene_keys].concat())?;
        check_table(&table, root.get("standard"))?;
        let chosen = table.one_of(&["space", "join"])?;
        let storeys = table.optional("storey", Selector::read)?;
        if chosen.is_none() && storeys.is_none() {
            return Err(table.missing("space", "\"Classroom*\""));
        }
        let spaces = chosen.as_ref().map(|(_, field)| Selector::read(field)).transpose()?;
        rules.push(RoomRule { joins: matches!(chosen, Some(("join", _))), table, spaces, storeys });
    }
    Ok(rules)
}

/// Finds the mistakes that would otherwise show only as the failure of each room. `usual_standard` is the building's.
fn check_table(table: &TomlField, usual_standard: Option<TomlField>) -> Result<()> {
    if let Some(field) = table.get("geometry").and_then(|geometry| geometry.get("file").or(geometry.get("space"))) {
        return Err(field.error("a building's rooms come from its `model`; remove this"));
    }
    for key in ["skip", "refurbished"] {
        table.optional(key, TomlField::flag)?;
    }
    for (_, field) in table.optional("surfaces", TomlField::entries)?.unwrap_or_default() {
        field.name()?;
    }
    match (table.get("standard").or(usual_standard), table.get("type")) {
        (Some(standard), room_type) => check_room_type(&standard, room_type.as_ref())?,
        (None, Some(_)) => return Err(table.missing("standard", "\"bb93\", here or at the top of the file")),
        (None, None) => {}
    }
    separators::check(table)
}
