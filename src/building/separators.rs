//! Gives a room a `[[partitions]]` or `[[floors]]` table for each wall or floor that it shares with another.
//!
//! In a building's file, such a table needs no area. It is a rule for the walls or floors that it matches, and the keys
//! of all the rules that match one are put together.

use echogram_buildings::{Building, Role, Room, SharedBoundary, SurfaceNames};

use super::room_scene::merge;
use super::rooms::names_of;
use super::rules::Selector;
use crate::diagnostics::{Result, Warning, list};
use crate::scene::document::{Node, TomlField, TomlValue};

/// The keys that say which walls or floors a rule is for.
const CHOOSING_KEYS: [&str; 3] = ["from", "construction", "through"];
const PARTITION_KEYS: [&str; 10] =
    ["rw", "reduction", "door", "window", "required", "privacy", "rule", "reference_time", "bands", "source"];
const FLOOR_KEYS: [&str; 8] =
    ["from", "construction", "ln_w", "impact", "required", "reference_time", "bands", "source"];
/// Of each of these pairs, a later rule's key replaces the other one too.
const RIVALS: [[&str; 2]; 3] = [["rw", "reduction"], ["required", "privacy"], ["ln_w", "impact"]];
const WAYS: [(&str, bool); 2] = [("wall", true), ("floor", false)];

/// Checks the rules in one table of a building's file.
pub fn check(table: &TomlField) -> Result<()> {
    let partition_keys = [&CHOOSING_KEYS[..], &PARTITION_KEYS].concat();
    for (key, allowed) in [("partitions", &partition_keys[..]), ("floors", &FLOOR_KEYS)] {
        for rule in table.tables(key)? {
            rule.allow(allowed)?;
            rule.optional("from", Selector::read)?;
            rule.optional("construction", Selector::read)?;
            rule.optional("through", |field| field.choice(&WAYS))?;
        }
    }
    Ok(())
}

/// Adds the tables to a room's scene. Only a wall or floor that something is required of gets one.
pub fn add(root: &mut Node, tables: &[TomlField], room: &Room, model: &Building) -> Result<Vec<Warning>> {
    let mut unrated = Vec::new();
    for key in ["partitions", "floors"] {
        let mut separators = Vec::new();
        for shared in room.shared.iter().filter(|shared| shared.open_area < shared.area / 2.0) {
            let mut separator = Node::empty();
            for table in tables {
                for rule in table.tables(key)? {
                    if matches(&rule, key, shared, model)? {
                        apply(&rule, &mut separator)?;
                    }
                }
            }
            if separator.child("required").or(separator.child("privacy")).is_none() {
                continue;
            }
            let other = model.spaces[shared.space].title();
            let name = match (key, shared.role) {
                ("floors", _) => format!("Footsteps from {other}"),
                (_, Role::Wall) => format!("Wall to {other}"),
                _ => format!("Floor to {other}"),
            };
            separator.put("name", Node::text(&name));
            if key == "partitions" && !add_areas(&mut separator, shared) {
                unrated.push(name);
            }
            separators.push(separator);
        }
        if !separators.is_empty() {
            root.put(key, Node::implied(TomlValue::Array(separators)));
        }
    }
    let message = format!(
        "These have a door or a window with no rating, so there is no verdict on them: {}. Give their rule a `door` \
         and a `window`.",
        list(&unrated)
    );
    Ok(Vec::from_iter((!unrated.is_empty()).then(|| Warning::new("element_unrated", message))))
}

fn matches(rule: &TomlField, key: &str, shared: &SharedBoundary, model: &Building) -> Result<bool> {
    let is_right_way = match key {
        "floors" => shared.role == Role::Ceiling,
        _ => rule.optional("through", |field| field.choice(&WAYS))?.unwrap_or(true) == (shared.role == Role::Wall),
    };
    let other = &model.spaces[shared.space];
    let construction: Vec<String> = shared.layers.iter().flat_map(SurfaceNames::all).collect();
    Ok(is_right_way
        && rule.optional("from", Selector::read)?.is_none_or(|from| from.matches(Some(&other.id), &names_of(other)))
        && rule.optional("construction", Selector::read)?.is_none_or(|names| names.matches(None, &construction)))
}

fn apply(rule: &TomlField, separator: &mut Node) -> Result<()> {
    for (key, field) in rule.entries()?.into_iter().filter(|(key, _)| !CHOOSING_KEYS.contains(key)) {
        for rival in RIVALS.iter().filter(|pair| pair.contains(&key)).flatten() {
            separator.remove(rival);
        }
        merge(separator, key, field.node());
    }
    Ok(())
}

/// Gives a partition its area, and its doors, windows and holes as elements. If one of those has no rating, the
/// partition loses its own, and this returns false.
fn add_areas(partition: &mut Node, shared: &SharedBoundary) -> bool {
    // Rounding down keeps the elements from coming to more than the whole.
    let area = |area: f64| Node::implied(TomlValue::Float((area * 100.0 + 1e-6).floor() / 100.0));
    partition.put("area", area(shared.area));
    let hole = Some(Node::implied(TomlValue::Float(0.0)));
    let parts = [
        ("doors", shared.door_area, partition.remove("door")),
        ("windows", shared.window_area, partition.remove("window")),
        ("openings", shared.open_area, hole),
    ];
    let Some(rating_key) = ["rw", "reduction"].into_iter().find(|key| partition.child(key).is_some()) else {
        return true;
    };
    let mut elements = Vec::new();
    for (name, part_area, rating) in parts.into_iter().filter(|&(_, area, _)| area >= 0.01) {
        let Some(rating) = rating else {
            partition.remove(rating_key);
            return false;
        };
        let mut element = Node::empty();
        element.put("name", Node::text(name));
        element.put("area", area(part_area));
        element.put(rating_key, rating);
        elements.push(element);
    }
    if !elements.is_empty() {
        partition.put("elements", Node::implied(TomlValue::Array(elements)));
    }
    true
}

/// Takes out the tables that have no reference time, from a room whose targets give none either. Returns whether there
/// were any.
pub fn remove_without_reference_time(root: &mut Node) -> bool {
    let is_healthcare = |node: &Node| matches!(&node.value, TomlValue::Text(rule) if rule.to_lowercase() != "bb93");
    let has_time =
        |table: &Node| table.child("reference_time").is_some() || table.child("rule").is_some_and(is_healthcare);
    let mut has_removed = false;
    for key in ["partitions", "floors"] {
        if let Some(Node { value: TomlValue::Array(tables), .. }) = root.child_mut(key) {
            has_removed |= !tables.iter().all(has_time);
            tables.retain(has_time);
        }
    }
    has_removed
}
