//! Leaves out of a saved scene the keys that others have superseded.
//!
//! Some keys exclude one another, as `simulation.precision` and `simulation.rays` do. One that is set from outside the
//! file wins over one that is in it. A saved file no longer tells which was which, so it must have only the winner.

use crate::scene::document::{Node, TomlValue};

/// A key that excludes others, followed by the keys that are read only along with it.
type Alternative = &'static [&'static str];

/// The choices that the readers make with `Field::one_of`, each with the tables in which they make it. In the key of a
/// table, `*` stands for any name, and the indices of arrays are left out.
const CHOICES: [(&str, &[Alternative]); 30] = [
    (
        "geometry",
        &[
            &["box", "ceiling"],
            &["plan", "height", "ceiling"],
            &["stairwell"],
            &["file", "unit", "up", "omit", "space", "to_ceiling"],
        ],
    ),
    ("geometry.cuts", &[&["x"], &["y"], &["z"], &["normal"]]),
    ("geometry.panels", &[&["corners"], &["size", "position", "turn"]]),
    ("geometry.patches", &[&["size", "at", "centre", "repeat"], &["area"], &["face"]]),
    ("geometry.patches", &[&["at"], &["centre"]]),
    ("geometry.openings", &[&["size", "at", "centre", "repeat"], &["area"]]),
    ("geometry.openings", &[&["at"], &["centre"]]),
    ("materials.*", &[&["absorption"], &["porous"], &["layers", "partitioned"], &["impedance", "reactance"]]),
    ("materials.*", &[&["scattering"], &["relief"]]),
    ("materials.*", &[&["transparency"], &["reduction"]]),
    ("objects", &[&["absorption_area"], &["kind"], &["absorption"], &["material"]]),
    ("sources", &[&["directivity"], &["coverage"]]),
    ("sources", &[&["effort"], &["level"], &["power"], &["watts"]]),
    ("sources", &[&["to"], &["size"]]),
    ("sources", &[&["aim"], &["direction"]]),
    ("receivers", &[&["aim"], &["direction"]]),
    ("receivers", &[&["position"], &["file"]]),
    ("lines", &[&["receivers"], &["from"]]),
    ("maps", &[&["spacing"], &["points"]]),
    ("noise", &[&["level"], &["nr"]]),
    ("noise", &[&["outside"], &["outside_level_a"]]),
    ("noise", &[&["reverberation_time"], &["absorption_area"]]),
    ("noise.elements", &[&["area"], &["surface"]]),
    ("noise.elements", &[&["reduction"], &["d2m_nt"]]),
    ("partitions", &[&["area"], &["surface"]]),
    ("partitions", &[&["rw"], &["reduction"]]),
    ("partitions", &[&["required"], &["privacy"]]),
    ("partitions.elements", &[&["area"], &["surface"]]),
    ("floors", &[&["ln_w"], &["impact"]]),
    ("simulation", &[&["precision"], &["rays"]]),
];

/// Removes from a scene every key that its readers pass over because another was set later.
pub fn remove(root: &mut Node) {
    for (table_key, alternatives) in CHOICES {
        let parts: Vec<&str> = table_key.split('.').collect();
        remove_below(root, &parts, alternatives);
    }
    if let Some(Node { value: TomlValue::Table(rules), .. }) = root.child_mut("surfaces") {
        remove_respelt_surfaces(rules);
    }
}

/// Makes the choice in every table that the parts of a key lead to.
fn remove_below(node: &mut Node, parts: &[&str], alternatives: &[Alternative]) {
    match (&mut node.value, parts) {
        (TomlValue::Array(elements), _) => {
            for element in elements {
                remove_below(element, parts, alternatives);
            }
        }
        (TomlValue::Table(entries), [part, rest @ ..]) => {
            for (key, child) in entries {
                if key == part || *part == "*" {
                    remove_below(child, rest, alternatives);
                }
            }
        }
        (TomlValue::Table(entries), []) => remove_losers(entries, alternatives),
        _ => {}
    }
}

fn remove_losers(entries: &mut Vec<(String, Node)>, alternatives: &[Alternative]) {
    let mut winner: Alternative = &[];
    let mut last_turn = None;
    for (key, node) in entries.iter() {
        if node.turn() > last_turn
            && let Some(alternative) = alternatives.iter().find(|alternative| alternative[0] == key)
        {
            winner = alternative;
            last_turn = node.turn();
        }
    }
    entries.retain(|(key, node)| {
        let is_rival = alternatives.iter().any(|alternative| alternative.contains(&key.as_str()));
        !is_rival || winner.contains(&key.as_str()) || node.turn() >= last_turn
    });
}

/// A surface that is set from outside replaces one of the file whose name differs only in letter case.
fn remove_respelt_surfaces(rules: &mut Vec<(String, Node)>) {
    let mut set_names = Vec::new();
    for (name, node) in rules.iter() {
        if node.turn().is_some() {
            set_names.push(name.to_lowercase());
        }
    }
    rules.retain(|(name, node)| node.turn().is_some() || !set_names.contains(&name.to_lowercase()));
}
