//! Files of every released format still open, whole.

use echogram::{Results, Scene};
use serde_json::Value;

use crate::support::*;

/// Whether everything in `old` is in `new` too.
fn kept(old: &Value, new: &Value) -> bool {
    match (old, new) {
        (Value::Object(old), Value::Object(new)) => {
            old.iter().all(|(key, old)| new.get(key).is_some_and(|new| kept(old, new)))
        }
        (Value::Array(old), Value::Array(new)) => {
            old.len() == new.len() && old.iter().zip(new).all(|(old, new)| kept(old, new))
        }
        _ => old == new,
    }
}

#[test]
fn a_scene_and_its_results_in_format_1() {
    let text = std::fs::read_to_string(project("tests/fixtures/format-1/results.json")).unwrap();
    let stored = Results::from_json(&text).unwrap();
    assert!(kept(&serde_json::from_str(&text).unwrap(), &serde_json::from_str(&stored.to_json()).unwrap()));
    assert_same(
        &stored,
        &echogram::simulate(&Scene::open(project("tests/fixtures/format-1/scene.toml")).unwrap()).unwrap(),
    );
    assert_mentions(&Results::from_json("{\"format\": 99}").unwrap_err().to_string(), &["99", "newer"]);
}
