//! The key `reflectors`: the surfaces whose coverage of the seats is wanted.

use super::names::labels_named;
use crate::diagnostics::Result;
use crate::scene::Scene;
use crate::scene::document::TomlField;

/// Without the key, a surface is a reflector if one of its names has one of these words in it.
const USUAL_NAMES: [&str; 2] = ["reflector", "canopy"];

/// Returns the labels of the reflectors, in ascending order.
pub fn read(root: &TomlField, scene: &Scene) -> Result<Vec<u32>> {
    let all_labels = &scene.room.model.labels;
    let mut labels = Vec::new();
    if let Some(field) = root.get("reflectors") {
        for name in field.one_or_more() {
            labels.extend(labels_named(all_labels, &name)?);
        }
        labels.sort_unstable();
        labels.dedup();
        return Ok(labels);
    }
    for (label, names) in (0..).zip(all_labels) {
        if names.iter().any(|name| USUAL_NAMES.iter().any(|word| name.to_lowercase().contains(word))) {
            labels.push(label);
        }
    }
    Ok(labels)
}
