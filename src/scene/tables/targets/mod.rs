//! The `[[targets]]` tables: a standard and a room, or limits of the user's own.

pub mod catalogue;
mod checked;
pub mod design;
mod limits;
mod scope;
mod sizing;
mod standards;
mod target;

use std::path::Path;

use echogram_acoustics::measure::Measure;

use self::checked::{CheckedFile, CheckedLimits};
pub use self::target::{Bound, Design, Reference, Scope, Target};
use super::keys::ValueType::{ByBand, Choice, Flag, Name, Number, Text};
use super::keys::{self, NAMES, TableKey, key, words};
use super::measures;
use super::spectra::BANDS_KEY;
use crate::diagnostics::{Result, Warning};
use crate::scene::Scene;
use crate::scene::document::TomlField;

pub const KEYS: &[TableKey] = &[
    key("standard", Choice(catalogue::names), "The standard that sets the limits."),
    key("room", Text, "The kind of room, as the standard names it."),
    key("refurbished", Flag, "Whether the limits of BB93 for a refurbished room apply."),
    key(
        "measure",
        Choice(|| measures::keys_of(&measures::all())),
        "The measure that is limited, in place of a standard and a room.",
    ),
    BANDS_KEY,
    key("average", Flag, "Whether the mean of the `bands` is limited, and not each of them."),
    key("name", Name, "The title of the target."),
    key("min", ByBand(limits::ANY_LIMIT), "The lower limit in SI units: one number, or one for each of `bands`."),
    key("max", ByBand(limits::ANY_LIMIT), "The upper limit in SI units: one number, or one for each of `bands`."),
    key("low_frequency", Number(limits::ALLOWANCE), "How far T30 at 125 and 250 Hz may lie above T_mf, %."),
    key("at", Choice(|| words(&scope::PLACES)), "Whether the room's mean is judged, or each source and receiver."),
    key("sources", NAMES, "The only sources or systems that are judged."),
    key("receivers", NAMES, "The only receivers that are judged."),
    key("lines", NAMES, "The only lines of receivers that are judged."),
    key("map", Name, "The map that is judged, in place of the receivers."),
    key("share", Number(scope::SHARE), "The share of the map's area that must meet the limits."),
    design::MARGIN_KEY,
    design::CHANCE_KEY,
];
/// The keys that go only with `standard`.
const KEYS_OF_STANDARD: [&str; 2] = ["room", "refurbished"];
/// The keys that cannot go with `standard`.
const KEYS_OF_MEASURE: [&str; 3] = ["measure", "bands", "average"];

/// Whether the scene names a standard that has a limit in the 63 Hz octave, which the results must then have.
pub fn need_deep_bass(root: &TomlField) -> bool {
    let tables = root.tables("targets").unwrap_or_default();
    tables.iter().any(|table| catalogue::standard(table).is_ok_and(|standard| standard.get("deep_bass").is_some()))
}

/// Checks that one field names a standard, and that the other names a kind of room in it.
pub fn check_room_type(standard: &TomlField, room: Option<&TomlField>) -> Result<()> {
    let standard = catalogue::find_subtable(&catalogue::all_standards(), standard)?;
    room.map_or(Ok(()), |room| catalogue::find_subtable(&standard, room).map(drop))
}

/// Reads the targets of a scene that has its maps and lines already. One table may give several targets.
pub fn read(root: &TomlField, folder: &Path, scene: &Scene, warnings: &mut Vec<Warning>) -> Result<Vec<Target>> {
    let checked_file = root.optional("checked_limits", |field| CheckedFile::open(field, folder))?;
    let checked = match &checked_file {
        Some(file) => file.limits(scene)?,
        None => CheckedLimits::default(),
    };
    let mut targets = Vec::new();
    for table in root.tables("targets")? {
        let mut table_targets = if table.get("standard").is_some() {
            keys::allow_except(&table, KEYS, &KEYS_OF_MEASURE)?;
            standards::read(&table, &checked, scene, warnings)?
        } else {
            keys::allow_except(&table, KEYS, &KEYS_OF_STANDARD)?;
            limits::read(&table, &table, &table, scene)?
        };
        let design = design::read(&table)?;
        for target in table_targets.iter_mut().filter(|target| !target.measure.is_circulation_method()) {
            target.design = design;
            design::check(&table, target)?;
        }
        warn_of_unused_keys(&table, &table_targets, warnings);
        targets.extend(table_targets);
    }
    for target in targets.iter_mut().filter(|target| target.measure == Measure::Sti) {
        if scene.crowd.is_some() {
            target.add_note("The crowd's babble counts as noise.");
        } else if scene.noise.is_none() && target.bounds[0].min.is_some() {
            target.add_note("The scene has no [noise], which would lower STI.");
        }
    }
    Ok(targets)
}

/// Warns of the keys of a table that none of its targets heeds.
fn warn_of_unused_keys(table: &TomlField, targets: &[Target], warnings: &mut Vec<Warning>) {
    let mut warn_if_given = |key: &str, reason: &str| {
        if let Some(field) = table.get(key) {
            let message = format!("{} is not judged, because {reason}; remove it.", field.path());
            warnings.push(Warning::new("key_unused", message));
        }
    };
    if !targets.iter().any(|target| matches!(target.scope, Scope::Named(_))) {
        warn_if_given("lines", "the measure is not one of a line");
    }
    if !targets.iter().any(|target| target.reference == Some(Reference::TMf)) {
        warn_if_given("low_frequency", "it is an allowance above a target on t_mf");
    }
    if targets.first().is_some_and(|target| target.measure.is_circulation_method()) {
        for key in ["min", "max", "margin", "chance"] {
            warn_if_given(key, "the method works out its own limit from the room");
        }
    }
}
