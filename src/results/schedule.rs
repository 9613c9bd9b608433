//! Every room of a building against its targets.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Insulation, Outcome, SpaceRecord, Verdict};
use crate::diagnostics::Warning;

/// Everything that [`Building::run`](crate::Building::run) finds.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Schedule {
    /// The version of the results' layout.
    pub format: u32,
    /// The building's name.
    pub name: String,
    /// The rooms of the model, storey by storey, and then the scenes that are listed.
    pub rooms: Vec<ScheduleRoom>,
    /// The names of the rooms that the schedule before this one had, and that are now gone.
    pub removed: Vec<String>,
    /// Every space of the model, whether or not it is in a room.
    pub spaces: Vec<SpaceRecord>,
    /// By the id of each space that has been renamed, the former names by which it still gets its rules.
    pub former_names: BTreeMap<String, Vec<String>>,
    /// What was assumed or found doubtful in the building as a whole. Each room has its own warnings too.
    pub warnings: Vec<Warning>,
}

/// One room of a schedule.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ScheduleRoom {
    /// The id of its space, or those of its spaces with + between them, or the path of its scene.
    pub id: String,
    /// The room's name.
    pub name: String,
    /// The name of its storey.
    pub storey: Option<String>,
    /// The kind of room, as its standard names it.
    pub room_type: Option<String>,
    /// Whether that kind was guessed from the room's name.
    pub type_is_guessed: bool,
    /// What the simulation gave. It is `None` if the room could not be simulated.
    pub result: Option<RoomResult>,
    /// Why the room could not be simulated.
    pub failure: Option<String>,
    /// The sub-folder that has its report.html and scene.toml, if files were written.
    pub folder: Option<String>,
    /// What its surfaces are made of, largest first.
    pub finishes: Vec<RoomFinish>,
    /// The walls and floors that it shares with other rooms.
    pub shared: Vec<SharedSurface>,
    /// The convex pieces of its floor, each as a list of corners with x and y, m.
    pub plan: Vec<Vec<[f64; 2]>>,
    /// How it differs from the schedule before this one. It is empty if it does not, or if there was none.
    pub changes: Vec<String>,
    /// A digest of each thing that its result depends on, by which a change is noticed.
    pub digests: BTreeMap<String, String>,
}

/// What the simulation of one room gave.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RoomResult {
    /// The volume of its air, m³.
    pub volume: f64,
    /// T_mf by Sabine's formula, s.
    pub sabine: Option<f64>,
    /// T_mf by Annex D.2 of EN 12354-6 if the room is a box, and otherwise by Annex D.3, s.
    pub annex_d: Option<f64>,
    /// The simulated T_mf, as the mean over the sources and receivers, s.
    pub t_mf: Option<f64>,
    /// One standard error of its sampling, s.
    pub t_mf_error: Option<f64>,
    /// The interval that should hold T_mf in the built room nine times in ten, s.
    pub t_mf_range: Option<[f64; 2]>,
    /// The worst outcome of its targets. It is `None` if the room has none.
    pub outcome: Option<Outcome>,
    /// The absorption area that must be added for all its targets to be met, m².
    pub missing_absorption: Option<f64>,
    /// A verdict for each of its targets, the worst first.
    pub verdicts: Vec<Verdict>,
    /// What its partitions and floors need.
    pub insulation: Vec<Insulation>,
    /// A verdict for each of those that has a rating too.
    pub insulation_verdicts: Vec<Verdict>,
    /// Everything that was assumed, repaired or found doubtful.
    pub warnings: Vec<Warning>,
}

/// The faces of a room that have the same name and material.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RoomFinish {
    /// The surface's name, like "wall: Blockwork 140".
    pub surface: String,
    /// The name of its material.
    pub material: String,
    /// Whether that material is a guess, since no rule gives one.
    pub is_guessed: bool,
    /// The area that is drawn, m².
    pub area: f64,
}

/// A wall, floor or ceiling between a room and another.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SharedSurface {
    /// The id of the space on the other side.
    pub space: String,
    /// The name of that space.
    pub name: String,
    /// Whether it is this room's "wall", "floor" or "ceiling".
    pub kind: String,
    /// What the model calls the wall or slab.
    pub construction: Option<String>,
    /// The whole area, m².
    pub area: f64,
    /// The part of it that is doors, m².
    pub door_area: f64,
    /// The part of it that is windows, m².
    pub window_area: f64,
    /// The part of it that has nothing between the two spaces, m².
    pub open_area: f64,
}
