//! Gathers a scene's sources and receivers: from its tables, from files, from its model, or by placing them.

use std::collections::HashSet;
use std::path::Path;

use echogram_formats::{Marker, files, point_table, table};
use echogram_geometry::placing;
use echogram_geometry::room::RoomGeometry;
use glam::DVec3;

use super::heading::{AIM_KEY, DIRECTION_KEY, heading};
use super::keys::ValueType::{AnyOf, Choice, Name, Number, Text};
use super::keys::{self, NumberRange, POINT, TableKey, key, words};
use super::lines;
use super::sources::{self, Source};
use super::spectra::Spectra;
use crate::diagnostics::{Error, ErrorKind, Location, Result, Warning};
use crate::scene::document::TomlField;
use crate::scene::import::{self, Import};

/// The code of the warning that sources or receivers were placed.
pub const POINTS_PLACED: &str = "points_placed";
const MAX_SOURCES: usize = 1000;
const MAX_PAIRS: usize = 10_000;

/// The polar patterns that have names, each with the share of its signal that comes from the pressure.
const PATTERNS: [(&str, f64); 6] = [
    ("omni", 1.0),
    ("subcardioid", 0.7),
    ("cardioid", 0.5),
    ("supercardioid", 0.366),
    ("hypercardioid", 0.25),
    ("figure_of_eight", 0.0),
];
const PRESSURE_SHARE: NumberRange = NumberRange::new(0.0..=1.0, "the omnidirectional share of a pattern");

pub const RECEIVER_KEYS: &[TableKey] = &[
    key("name", Name, "The name of the receiver, or a prefix for the names of the receivers in `file`."),
    key("position", POINT, "The position of the receiver, m."),
    key("file", Text, "The path of a CSV or xlsx file that lists receivers, in place of `position`."),
    AIM_KEY,
    DIRECTION_KEY,
    key(
        "pattern",
        AnyOf(&[Choice(|| words(&PATTERNS)), Number(PRESSURE_SHARE)]),
        "The polar pattern of the microphone in mono impulse responses, by name or by its omnidirectional share.",
    ),
];

#[derive(Clone, Debug, Default)]
pub struct Receiver {
    pub name: String,
    /// The file, line and key where its position is written, for messages.
    pub place: Location,
    pub position: DVec3,
    /// The unit vector along which it faces. Without one, the receiver faces each source in turn.
    pub facing: Option<DVec3>,
    /// The omnidirectional share of its microphone's pattern. Only impulse responses use it.
    pub pattern: Option<f64>,
}

impl Receiver {
    /// Makes a receiver that has no name and faces each source in turn.
    pub fn at(position: DVec3) -> Self {
        Self { position, ..Self::default() }
    }
}

/// Reads the sources and the receivers. A scene that has no key for either takes those that came with its model.
pub fn read(
    root: &TomlField,
    folder: &Path,
    import: Option<&Import>,
    spectra: &mut Spectra,
    warnings: &mut Vec<Warning>,
) -> Result<(Vec<Source>, Vec<Receiver>)> {
    let mut sources = Vec::new();
    for (table, number) in root.tables("sources")?.iter().zip(1..) {
        sources.extend(sources::read(table, number, folder, spectra, warnings)?);
    }
    let mut receivers = read_receivers(root, folder, warnings)?;
    if let Some(import) = import {
        add_model_points(root, import, &mut sources, &mut receivers, spectra)?;
    }
    receivers.extend(lines::new_receivers(root)?);

    if sources.len() > MAX_SOURCES || sources.len().max(1) * receivers.len() > MAX_PAIRS {
        return Err(root.error(format!(
            "there are {} sources and {} receivers; the limits are {MAX_SOURCES} sources and {MAX_PAIRS} pairs",
            sources.len(),
            receivers.len()
        )));
    }
    let mut source_names = HashSet::new();
    for source in &sources {
        claim_name(&mut source_names, &source.name, &source.place)?;
    }
    let mut receiver_names = HashSet::new();
    for receiver in &receivers {
        claim_name(&mut receiver_names, &receiver.name, &receiver.place)?;
    }
    warnings.extend(sources::too_coarse(&sources, &receivers));
    Ok((sources, receivers))
}

/// Adds a name to those that are taken, and refuses it if it is among them already.
fn claim_name<'a>(taken: &mut HashSet<&'a str>, name: &'a str, place: &Location) -> Result<()> {
    if !taken.insert(name) {
        return Err(place.error(ErrorKind::BadValue, format!("the name {name} is used twice; choose another")));
    }
    Ok(())
}

/// Adds the model's sources if the scene has no key `sources`, and likewise its receivers.
fn add_model_points(
    root: &TomlField,
    import: &Import,
    sources: &mut Vec<Source>,
    receivers: &mut Vec<Receiver>,
    spectra: &mut Spectra,
) -> Result<()> {
    let Import { drawing, path, .. } = import;
    for (key, fault) in &drawing.unclear {
        if root.get(key).is_none() {
            return Err(Error::in_file(fault, path).with_key("geometry.file".to_owned()));
        }
    }
    if root.get("sources").is_none() {
        for marker in &drawing.sources {
            let Receiver { name, place, position, .. } = from_marker(marker, path, 0);
            sources.push(Source::omni(name, place, position, marker.level.as_ref(), spectra));
        }
    }
    if root.get("receivers").is_none() {
        for marker in &drawing.receivers {
            receivers.push(from_marker(marker, path, 0));
        }
    }
    Ok(())
}

/// Places sources, receivers or both in a scene that lacks them, and returns a warning if it did. A scene that has the
/// key with an empty list is meant to have none.
pub fn fill_in(
    root: &TomlField,
    room: &RoomGeometry,
    sources: &mut Vec<Source>,
    receivers: &mut Vec<Receiver>,
    spectra: &mut Spectra,
) -> Option<Warning> {
    let lacks_sources = sources.is_empty() && root.get("sources").is_none();
    let lacks_receivers = receivers.is_empty() && root.get("receivers").is_none();
    let lacking = match (lacks_sources, lacks_receivers) {
        (true, true) => "sources or receivers",
        (true, false) => "sources",
        (false, true) => "receivers",
        (false, false) => return None,
    };
    let source_positions: Vec<DVec3> = sources.iter().map(|source| source.position).collect();
    let receiver_positions: Vec<DVec3> = receivers.iter().map(|receiver| receiver.position).collect();
    let places = placing::suggest(&room.model, &room.enclosure, &source_positions, &receiver_positions)?;
    for (position, number) in places.sources.into_iter().zip(1..).filter(|_| lacks_sources) {
        sources.push(Source::omni(format!("S{number}"), Location::default(), position, None, spectra));
    }
    for (position, number) in places.receivers.into_iter().zip(1..).filter(|_| lacks_receivers) {
        receivers.push(Receiver { name: default_name(number), ..Receiver::at(position) });
    }
    let manner = if places.keep_distances {
        "as ISO 3382-2 asks"
    } else {
        "as far apart as the room allows, which is less than ISO 3382-2 asks"
    };
    let message = format!(
        "No {lacking} are given, so some were placed {manner}; to choose the positions, give the scene [[sources]] and \
         [[receivers]]."
    );
    Some(Warning::new(POINTS_PLACED, message))
}

/// Reads the key `receivers`, which is either the path of a file or an array of tables.
fn read_receivers(root: &TomlField, folder: &Path, warnings: &mut Vec<Warning>) -> Result<Vec<Receiver>> {
    if let Some(field) = root.get("receivers")
        && field.text().is_ok()
    {
        return read_file(&field, folder, 1, warnings);
    }
    let mut receivers = Vec::new();
    for table in root.tables("receivers")? {
        receivers.extend(read_table(&table, folder, receivers.len() + 1, warnings)?);
    }
    Ok(receivers)
}

/// Reads a table that gives one receiver or a file of them. Those without names are numbered from `first_number`.
fn read_table(
    table: &TomlField,
    folder: &Path,
    first_number: usize,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Receiver>> {
    keys::allow(table, RECEIVER_KEYS)?;
    let name = table.optional("name", TomlField::name)?;
    let pattern = table.optional("pattern", read_pattern)?;
    match table.one_of(&["position", "file"])? {
        Some(("file", field)) => {
            let prefix = name.unwrap_or_default();
            let mut receivers = read_file(&field, folder, first_number, warnings)?;
            for receiver in &mut receivers {
                receiver.name.insert_str(0, &prefix);
                receiver.facing = heading(table, receiver.position)?;
                receiver.pattern = pattern;
            }
            Ok(receivers)
        }
        Some((_, field)) => {
            let name = name.unwrap_or_else(|| default_name(first_number));
            let position = field.point()?;
            Ok(vec![Receiver { name, place: field.place(), position, facing: heading(table, position)?, pattern }])
        }
        None => Err(table.missing("position", "[6.0, 4.0, 1.2]")),
    }
}

fn read_pattern(field: &TomlField) -> Result<f64> {
    if field.text().is_ok() { field.choice(&PATTERNS) } else { PRESSURE_SHARE.read(field) }
}

/// Reads the CSV or xlsx file that a field names. Receivers without names are numbered from `first_number`.
fn read_file(
    field: &TomlField,
    folder: &Path,
    first_number: usize,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Receiver>> {
    let path = import::path(field, folder)?;
    let markers = files::read(&path)
        .and_then(|bytes| point_table::read(table::read(&bytes)?))
        .map_err(|fault| field.fault(&fault, &path))?;
    warnings.extend(import::notes(field.text()?, &markers.notes));
    let mut receivers = Vec::new();
    for (marker, number) in markers.content.iter().zip(first_number..) {
        receivers.push(from_marker(marker, &path, number));
    }
    Ok(receivers)
}

/// Makes a receiver of a point in the file at `path`. `number` goes into its name if the file gives it none.
fn from_marker(marker: &Marker, path: &Path, number: usize) -> Receiver {
    let path = match &marker.file {
        Some(sibling) => path.with_file_name(sibling),
        None => path.to_owned(),
    };
    Receiver {
        name: marker.name.clone().unwrap_or_else(|| default_name(number)),
        place: Location { line: Some(marker.line), ..Location::file(&path) },
        ..Receiver::at(marker.position)
    }
}

fn default_name(number: usize) -> String {
    format!("R{number}")
}
