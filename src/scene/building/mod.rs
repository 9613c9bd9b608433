//! A room that is made of the spaces of a building, which `geometry.space` chooses.

pub mod finishes;

use std::path::PathBuf;

use echogram_buildings::{Building, Room, Space};
use echogram_formats::{Drawing, Up};

use super::document::{TomlField, quote_text};
use super::import::{self, Import};
use crate::diagnostics::{ErrorKind, Result, Warning, hint, list};
use crate::results::SpaceRecord;

/// The code of the warning that a space's outline has nothing behind it, and the least area that gets it, m².
pub const UNBOUNDED: &str = "nothing_behind";
const MIN_UNBOUNDED_AREA: f64 = 1.0;
/// The codes of the warnings that a space stops short of its ceiling, is made of other spaces, or is drawn too large.
pub const STOPS_SHORT: &str = "space_stops_short";
pub const ZONE: &str = "space_is_zone";
pub const DRAWN_TOO_LARGE: &str = "space_too_large";
/// A volume that is in doubt by less than this share gets no warning.
const MIN_DOUBT: f64 = 0.03;

/// Makes the room that a scene's `[geometry]` table chooses. `path` is the building's file.
pub fn import_room(
    building: &Building,
    geometry: &TomlField,
    path: PathBuf,
    warnings: &mut Vec<Warning>,
) -> Result<Import> {
    if let Some(field) = geometry.get("unit").or(geometry.get("up")) {
        return Err(field.error("a model of a building declares its unit, and has z up; remove this"));
    }
    let field = geometry.get("space").unwrap_or_else(|| geometry.clone());
    let room = building.room(&chosen_spaces(building, geometry)?, is_to_ceiling(geometry)?);
    let room = room.map_err(|problem| field.place().error(ErrorKind::Geometry, problem))?;
    warnings.extend(open_sides(building, &room));
    if room.unbounded_area >= MIN_UNBOUNDED_AREA {
        let message = format!(
            "{:.1} m² of the room's outline have no element behind them, and are taken as closed; if the space stops \
             short of its walls or its ceiling, the real room is larger.",
            room.unbounded_area
        );
        warnings.push(Warning::new(UNBOUNDED, message));
    }
    warnings.extend(doubts_about_volume(&room));
    let guesses = finishes::datasheets(&room.surfaces);
    let notes = [&building.notes[..], &room.notes].concat();
    let drawing = Drawing { mesh: room.mesh, unit: Some(1.0), up: Some(Up::Z), notes, ..Drawing::default() };
    Ok(Import { drawing, path, guesses })
}

fn is_to_ceiling(geometry: &TomlField) -> Result<bool> {
    Ok(geometry.optional("to_ceiling", TomlField::flag)?.unwrap_or(false))
}

fn doubts_about_volume(room: &Room) -> Vec<Warning> {
    let Room { volume, headroom, .. } = *room;
    let mut warnings = Vec::new();
    if headroom > MIN_DOUBT * volume {
        let message = format!(
            "The space stops short of the ceiling or roof above it, so the real room may have {:.0} m³ and not {volume:.0}, \
             with a longer decay; geometry.to_ceiling = true raises it.",
            volume + headroom
        );
        warnings.push(Warning::new(STOPS_SHORT, message));
    }
    if let Some(stated) = room.stated_volume.filter(|&stated| stated > 0.0 && volume > (1.0 + MIN_DOUBT) * stated) {
        let message = format!(
            "The room's surfaces enclose {volume:.1} m³, but the file states {stated:.1} m³, so the decay may be too long; \
             export the model with its shells, or as IFC."
        );
        warnings.push(Warning::new(DRAWN_TOO_LARGE, message));
    }
    if room.has_zone {
        let message = "The space is mostly made of other spaces, so it may be a storey or a department and no room.";
        warnings.push(Warning::new(ZONE, message));
    }
    warnings
}

/// Makes a warning of each thing that was skipped or assumed in reading a building from the file of this name.
pub fn notes(name: &str, building: &Building) -> Vec<Warning> {
    import::notes(name, &building.notes).collect()
}

pub fn space_records(building: &Building) -> Vec<SpaceRecord> {
    let mut records = Vec::new();
    for space in &building.spaces {
        records.push(SpaceRecord {
            id: space.id.clone(),
            name: space.name.clone(),
            long_name: space.long_name.clone(),
            storey: space.storey.clone(),
            volume: space.volume(),
            floor_area: space.floor_area(),
        });
    }
    records
}

/// Returns the indices of the spaces that `geometry.space` names. A building with one space needs no such key.
pub fn chosen_spaces(building: &Building, geometry: &TomlField) -> Result<Vec<usize>> {
    let fields = geometry.get("space").map_or(Vec::new(), |field| field.one_or_more());
    if fields.is_empty() && building.spaces.len() > 1 {
        let count = building.spaces.len();
        let titles = list(building.spaces.iter().map(Space::title));
        let message = format!(
            "the model is a building with {count} spaces; choose the room with geometry.space, by its id or its name: \
             {titles}"
        );
        return Err(geometry.place().error(ErrorKind::MissingKey, message));
    }
    let mut chosen = Vec::new();
    for field in &fields {
        chosen.push(find_space(building, field)?);
    }
    chosen.sort_unstable();
    chosen.dedup();
    Ok(if chosen.is_empty() { vec![0] } else { chosen })
}

/// Finds the one space that a field names. Two ids may differ in letter case alone, so only names ignore it.
fn find_space(building: &Building, field: &TomlField) -> Result<usize> {
    let wanted = field.name()?;
    let spaces = &building.spaces;
    let is_wanted = |name: &str| name.to_lowercase() == wanted.to_lowercase();
    let tests: [&dyn Fn(&Space) -> bool; 3] =
        [&|space| space.id == wanted, &|space| is_wanted(&space.name), &|space| {
            is_wanted(&space.title()) || space.long_name.as_deref().is_some_and(is_wanted)
        }];
    for test in tests {
        let found: Vec<usize> = (0..spaces.len()).filter(|&index| test(&spaces[index])).collect();
        match found[..] {
            [] => {}
            [only] => return Ok(only),
            _ => {
                let ids = list(found.iter().map(|&index| format!("{} ({})", spaces[index].id, spaces[index].title())));
                return Err(field.error(format!("{} spaces have this name; give one of their ids: {ids}", found.len())));
            }
        }
    }
    let mut names = Vec::new();
    for space in spaces {
        names.extend([space.name.as_str(), space.long_name.as_deref().unwrap_or_default(), space.id.as_str()]);
    }
    let hint = hint(&wanted, names);
    let titles = list(spaces.iter().map(Space::title));
    Err(field.error(format!("no space has the id or name {};{hint} there are {titles}", quote_text(&wanted))))
}

/// Says which other spaces a room is open to.
fn open_sides(building: &Building, room: &Room) -> Option<Warning> {
    let mut sides = Vec::new();
    for shared in room.shared.iter().filter(|shared| shared.open_area > 0.0) {
        sides.push(format!("{} ({:.1} m²)", building.spaces[shared.space].title(), shared.open_area));
    }
    let message = format!(
        "The room is open to {}. No sound comes back from an open side unless [surfaces] says so, which makes the \
         decay too short; list those spaces in geometry.space too, to join them.",
        list(&sides)
    );
    (!sides.is_empty()).then(|| Warning::new("open_side", message))
}
