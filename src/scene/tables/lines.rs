//! The `[[lines]]` tables: rows of receivers for the measures of ISO 3382-3 or ISO 14257.

use std::ops::RangeInclusive;

use super::keys::ValueType::{AnyOf, Flag, Name, Whole};
use super::keys::{self, LENGTH, NAME_KEY, NAMES, PAIR, POINT, TableKey, key};
use super::names::{indices_named, name_or, source_index};
use crate::diagnostics::Result;
use crate::scene::document::TomlField;
use crate::scene::{Receiver, Scene};

const COUNTS: RangeInclusive<u64> = 2..=200;
const DEFAULT_COUNT: u64 = 8;
/// The usual middle range of ISO 14257, m.
const MIDDLE_RANGE: [f64; 2] = [5.0, 16.0];

pub const KEYS: &[TableKey] = &[
    NAME_KEY,
    key("source", Name, "The source that is heard; by default it is the first."),
    key("receivers", NAMES, "The names of the receivers that make up the line."),
    key("from", POINT, "The position of the first of a row of new receivers, in place of `receivers`, m."),
    key("to", POINT, "The position of the last of the new receivers, m."),
    key("count", Whole(COUNTS), "The number of new receivers."),
    key(
        "workroom",
        AnyOf(&[Flag, PAIR]),
        "Whether the line gives the measures of ISO 14257, or the two distances between which it does, m.",
    ),
];

/// A line of receivers, over which the spatial decay of sound is measured.
#[derive(Clone, Debug)]
pub struct LineRequest {
    pub name: String,
    /// The index of the source among the scene's sources.
    pub source: usize,
    /// The indices of the line's receivers among the scene's receivers.
    pub receivers: Vec<usize>,
    /// For a line in a workroom, the distances from the source between which it is evaluated, m.
    pub workroom: Option<[f64; 2]>,
}

/// Makes the receivers of the lines that are given by their ends. This also checks the keys of every line.
pub fn new_receivers(root: &TomlField) -> Result<Vec<Receiver>> {
    let mut receivers = Vec::new();
    for (table, number) in root.tables("lines")?.iter().zip(1..) {
        keys::allow(table, KEYS)?;
        if let Some(("receivers", _)) = table.one_of(&["receivers", "from"])? {
            continue;
        }
        let from = table.require("from", "[3.0, 2.0, 1.2]")?.point()?;
        let to = table.require("to", "[3.0, 2.0, 1.2]")?.point()?;
        let name = line_name(table, number)?;
        let count = table.optional("count", |field| field.whole(COUNTS))?.unwrap_or(DEFAULT_COUNT);
        for index in 0..count {
            receivers.push(Receiver {
                name: format!("{name}.{}", index + 1),
                place: table.place(),
                position: from.lerp(to, index as f64 / (count - 1) as f64),
                ..Receiver::default()
            });
        }
    }
    Ok(receivers)
}

/// Reads the lines of a scene whose receivers include those of [`new_receivers`].
pub fn read(root: &TomlField, scene: &Scene) -> Result<Vec<LineRequest>> {
    let mut lines = Vec::new();
    for (table, number) in root.tables("lines")?.iter().zip(1..) {
        let receivers = receiver_indices(table, &scene.receivers)?;
        let name = line_name(table, number)?;
        let source_names: Vec<&String> = scene.sources.iter().map(|source| &source.name).collect();
        let workroom = table.optional("workroom", read_workroom)?.flatten();
        lines.push(LineRequest { name, source: source_index(&source_names, table)?, receivers, workroom });
    }
    Ok(lines)
}

fn read_workroom(field: &TomlField) -> Result<Option<[f64; 2]>> {
    const EXPECTED: &str = "true, or two distances with the shorter first, like [5, 16]";
    if let Ok(is_workroom) = field.flag() {
        return Ok(is_workroom.then_some(MIDDLE_RANGE));
    }
    let [from, to] = field.numbers(EXPECTED, LENGTH.range, LENGTH.what)?;
    if from < to { Ok(Some([from, to])) } else { Err(field.expected(EXPECTED)) }
}

fn receiver_indices(table: &TomlField, receivers: &[Receiver]) -> Result<Vec<usize>> {
    if let Some(("receivers", field)) = table.one_of(&["receivers", "from"])? {
        let names: Vec<&String> = receivers.iter().map(|receiver| &receiver.name).collect();
        return indices_named(&names, &field);
    }
    // The receivers that were made for this line have its table as their place in the file.
    let place = table.place();
    Ok((0..receivers.len()).filter(|&index| receivers[index].place == place).collect())
}

fn line_name(table: &TomlField, number: usize) -> Result<String> {
    name_or(table, format!("L{number}"))
}
