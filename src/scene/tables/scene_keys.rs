//! The keys of a scene file's top level and of `[geometry]`.
//!
//! Those of `[air]` and `[simulation]` are in `settings_keys`. Every other table's keys are declared beside its reader.

use echogram_formats::UNITS;

use super::furnishings::FURNISHINGS;
use super::keys::ValueType::{AnyOf, Array, Choice, Entries, Flag, Name, Number, Table, Tables, Text, Whole};
use super::keys::{NAMES, NumberRange, PAIR, POINT, TableKey, key, required_key, words};
use super::settings_keys::{AIR_KEYS, SIMULATION_KEYS};
use super::spectra::BANDS_KEY;
use super::{
    built, circulation, crowd, datasheets, exposure, lines, maps, noise, objects, parts, points, project, separators,
    sources, systems, targets,
};
use crate::scene::import::AXES;

pub const ROOT_KEYS: &[TableKey] = &[
    key("format", Whole(1..=1), "The version of the scene format."),
    key("name", Name, "The name of the scene; by default it is the name of the file."),
    key("project", Table(project::KEYS), "The details that head the report."),
    BANDS_KEY,
    key("air", Table(AIR_KEYS), "The state of the air."),
    required_key("geometry", Table(GEOMETRY_KEYS), "The room: a box, a floor plan, a stairwell or a model file."),
    key("surfaces", Entries(&Name), "The material of each surface, by the surface's name or a pattern with * and ?."),
    key("materials", Entries(&Table(datasheets::KEYS)), "The scene's own materials, each under its name."),
    key("libraries", NAMES, "Files that define more materials."),
    key("objects", Tables(objects::KEYS), "Things that absorb and scatter sound but are not drawn."),
    key("furnishing", Choice(|| words(&FURNISHINGS)), "The usual furniture of a kind of room, if that is not drawn."),
    key("circulation", Table(circulation::KEYS), "Treats the room as a circulation space, for Methods A and B."),
    key("sources", Tables(sources::KEYS), "The sound sources."),
    key("systems", Tables(systems::KEYS), "Groups of sources that sound together."),
    key(
        "receivers",
        AnyOf(&[Tables(points::RECEIVER_KEYS), Text]),
        "The receivers, or the path of a CSV or xlsx file that lists them.",
    ),
    key("crowd", Table(crowd::KEYS), "People who talk all over an area, as in a restaurant."),
    key("lines", Tables(lines::KEYS), "Lines of receivers for the measures of ISO 3382-3 or ISO 14257."),
    key("maps", Tables(maps::KEYS), "Maps of the measures over an area."),
    key("reflectors", NAMES, "The surfaces for which the report shows the seats that they serve."),
    key("noise", Table(noise::KEYS), "The background noise, as a level or as the paths by which it comes in."),
    key("partitions", Tables(separators::PARTITION_KEYS), "Walls between this room and others."),
    key("floors", Tables(separators::FLOOR_KEYS), "Floors above this room."),
    key("exposure", Tables(exposure::KEYS), "The parts of a working day, for the daily noise exposure."),
    key("targets", Tables(targets::KEYS), "Targets, each a standard and a room, or a measure and its limits."),
    key("checked_limits", Text, "A file of limits that you have checked, which replace those of the standards."),
    key("simulation", Table(SIMULATION_KEYS), "How the rays are traced."),
];

/// Whether a scene file may have this key at its top level.
pub fn is_root_key(name: &str) -> bool {
    ROOT_KEYS.iter().any(|key| key.name == name)
}

pub fn root_key_names() -> Vec<&'static str> {
    ROOT_KEYS.iter().map(|key| key.name).collect()
}

pub const GEOMETRY_KEYS: &[TableKey] = &[
    key("box", POINT, "The length, width and height of a rectangular room, m."),
    key("plan", Array(&PAIR), "The corners of the floor in order around the room, each as [x, y] in m."),
    key("stairwell", Table(built::STAIRWELL_KEYS), "A stairwell that is built from its dimensions."),
    key("file", Text, "The path of a model file."),
    key("space", NAMES, "In a model of a building, the id or name of the room's space, or several that are joined."),
    key(
        "to_ceiling",
        Flag,
        "In a model of a building, whether a space that stops short of its ceiling is raised to it.",
    ),
    key("height", Number(built::HEIGHT), "The height of a room that is given by its plan, m."),
    key("ceiling", Table(built::CEILING_KEYS), "A sloping or pitched ceiling for a box or a plan."),
    key("unit", Choice(|| words(&UNITS)), "The unit of length in the model file."),
    key("up", Choice(|| words(&AXES)), "The axis that points up in the model file."),
    key("omit", NAMES, "The parts of the model to leave out."),
    key("open", Flag, "Whether sound is meant to leave the model."),
    key("panels", Tables(parts::PANEL_KEYS), "Thin panels that are added to the room."),
    key("blocks", Tables(parts::BLOCK_KEYS), "Solid blocks that are added to the room."),
    key("patches", Tables(parts::PATCH_KEYS), "Patches, each of which replaces a part of a surface."),
    key("openings", Tables(parts::OPENING_KEYS), "Holes in a panel or in the room's outer surface."),
    key("cuts", Tables(CUT_KEYS), "Planes that divide the room into the sub-spaces of EN 12354-6, Annex D.3."),
];

pub const COORDINATE: NumberRange = NumberRange::new(-1e8..=1e8, "a coordinate in metres");

pub const CUT_KEYS: &[TableKey] = &[
    key("x", Number(COORDINATE), "Where a plane at right angles to the x axis crosses that axis, m."),
    key("y", Number(COORDINATE), "Where a plane at right angles to the y axis crosses that axis, m."),
    key("z", Number(COORDINATE), "The height of a horizontal plane, m."),
    key("point", POINT, "A point in a plane that is given by its `normal`, m."),
    key("normal", POINT, "The normal of the plane through `point`, in place of x, y or z."),
];
