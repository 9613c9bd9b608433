//! The built-in standards, their rooms and the rules of each.
//!
//! They are in `data/targets.toml`, whose head explains its keys. Each room there has a list of rules, and each rule
//! is written as a user's own target would be.

use std::sync::LazyLock;

use crate::diagnostics::{Location, Result, hint};
use crate::scene::document::{Node, TomlField};

static STANDARDS_LOCATION: LazyLock<Location> = LazyLock::new(|| Location::in_memory("the targets"));
static STANDARDS: LazyLock<Node> = LazyLock::new(|| {
    Node::parse(include_str!("../../../../data/targets.toml"), &STANDARDS_LOCATION).expect("the targets are valid TOML")
});

pub fn all_standards() -> TomlField<'static> {
    TomlField::root(&STANDARDS, &STANDARDS_LOCATION)
}

/// The names by which a scene chooses a standard.
pub fn names() -> Vec<&'static str> {
    subtable_names(&all_standards())
}

/// Finds the standard that a table names under `standard`.
pub fn standard(table: &TomlField) -> Result<TomlField<'static>> {
    find_subtable(&all_standards(), &table.require("standard", "\"bb93\"")?)
}

/// Finds the standard's room that a table names under `room`.
pub fn room(standard: &TomlField<'static>, table: &TomlField) -> Result<TomlField<'static>> {
    let example = format!("\"{}\"", subtable_names(standard).first().copied().unwrap_or_default());
    find_subtable(standard, &table.require("room", &example)?)
}

/// The key of the measure that a rule limits.
pub fn measure_key<'a>(rule: &TomlField<'a>) -> &'a str {
    rule.get("measure").and_then(|field| field.text().ok()).unwrap_or_default()
}

/// The keys of a table whose values are tables themselves.
fn subtable_names<'a>(table: &TomlField<'a>) -> Vec<&'a str> {
    let mut names = Vec::new();
    for (name, field) in table.entries().unwrap_or_default() {
        if field.entries().is_ok() {
            names.push(name);
        }
    }
    names
}

/// Finds the table within `table` that a field names. Letter case, spaces, hyphens and underscores are ignored.
pub fn find_subtable<'a>(table: &TomlField<'a>, field: &TomlField) -> Result<TomlField<'a>> {
    let names = subtable_names(table);
    let wanted = field.text()?.to_lowercase().replace([' ', '-'], "_");
    let matching = names.iter().find(|name| name.replace('_', "") == wanted.replace('_', ""));
    matching.and_then(|name| table.get(name)).ok_or_else(|| {
        let hint = hint(&wanted, names.iter().copied());
        field.error(format!("this is not known;{hint} there are {}", names.join(", ")))
    })
}
