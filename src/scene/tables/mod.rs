//! The readers of the tables of a scene file, and the types that they fill in.
//!
//! Each reader declares its table's keys beside itself, as `keys` describes. To add a key, add it to that list and read
//! it; the check for unknown keys and the JSON schema follow from the list. A new table also needs a key in `scene_keys`.

pub mod built;
pub mod built_in;
pub mod circulation;
pub mod crowd;
pub mod datasheets;
pub mod doubts;
mod elements;
pub mod exposure;
pub mod furnishings;
mod heading;
pub mod keys;
mod layers;
pub mod libraries;
pub mod lines;
pub mod map_plans;
pub mod maps;
pub mod materials;
pub mod measures;
pub mod names;
pub mod noise;
pub mod objects;
pub mod parts;
pub mod points;
pub mod project;
pub mod reflectors;
pub mod scene_keys;
#[cfg_attr(not(feature = "cli"), allow(dead_code, reason = "only the command line prints the schema"))]
pub mod schema;
pub mod separators;
pub mod settings_keys;
pub mod sources;
pub mod spectra;
pub mod surfaces;
pub mod systems;
pub mod targets;
