//! Says how a schedule differs from the one that was written before it.

use std::collections::HashMap;
use std::path::Path;

use super::SCHEDULE_JSON;
use super::digests::{NAME, PROGRAM, SHAPE};
use crate::results::{Outcome, Schedule, ScheduleRoom};

/// Reads the schedule in a folder. A damaged one counts as none.
pub fn previous_schedule(folder: &Path) -> Option<Schedule> {
    Schedule::from_json(&std::fs::read_to_string(folder.join(SCHEDULE_JSON)).ok()?).ok()
}

/// If nothing has changed at all, this is the same revision again, and it keeps the changes that it had.
pub fn mark_changes(schedule: &mut Schedule, previous: &Schedule) {
    let mut earlier: HashMap<&str, &ScheduleRoom> = previous.rooms.iter().map(|room| (&*room.id, room)).collect();
    for room in &mut schedule.rooms {
        room.changes = match earlier.remove(&*room.id) {
            Some(before) => changes(room, before),
            None => vec!["it is new".to_owned()],
        };
    }
    let removed = previous.rooms.iter().filter(|room| earlier.contains_key(&*room.id));
    schedule.removed = removed.map(|room| room.name.clone()).collect();

    if schedule.removed.is_empty() && schedule.rooms.iter().all(|room| room.changes.is_empty()) {
        schedule.removed.clone_from(&previous.removed);
        for before in previous.rooms.iter().filter(|before| !before.changes.is_empty()) {
            for room in schedule.rooms.iter_mut().filter(|room| room.id == before.id) {
                room.changes.clone_from(&before.changes);
            }
        }
    }
}

/// Lists a room's changes, each as a clause.
fn changes(room: &ScheduleRoom, before: &ScheduleRoom) -> Vec<String> {
    match (&room.failure, &before.failure) {
        (Some(_), None) => return vec!["it can no longer be simulated".to_owned()],
        (None, Some(_)) => return vec!["it can now be simulated".to_owned()],
        _ => {}
    }
    let mut aspects = Vec::new();
    for (aspect, digest) in &room.digests {
        if aspect != PROGRAM && before.digests.get(aspect) != Some(digest) {
            aspects.push(aspect.as_str());
        }
    }
    // Where the finishes lie changes with the shape, and with the finishes themselves.
    if aspects.contains(&SHAPE) || aspects.contains(&"finishes") {
        aspects.retain(|&aspect| aspect != "layout");
    }
    let mut changes = Vec::new();
    for aspect in aspects {
        changes.push(match aspect {
            NAME => format!("it was called {}", before.name),
            "layout" => "its finishes have moved".to_owned(),
            "finishes" | "targets" | "settings" => format!("its {aspect} have changed"),
            _ => format!("its {aspect} has changed"),
        });
    }

    let Some((now, then)) = room.result.as_ref().zip(before.result.as_ref()) else { return changes };
    if (now.volume - then.volume).abs() >= 0.05 {
        changes.push(format!("its volume was {:.1} m³", then.volume));
    }
    if let Some((now, then)) = now.t_mf.zip(then.t_mf).filter(|_| !changes.is_empty())
        && (now - then).abs() >= 0.005
    {
        changes.push(format!("its T_mf was {then:.2} s"));
    }
    if now.outcome != then.outcome {
        let clause = match then.outcome {
            Some(Outcome::Pass) => "it passed before",
            Some(Outcome::Fail) => "it failed before",
            Some(Outcome::TooClose) => "it was too close to call before",
            Some(Outcome::Unknown) | None => "it had no verdict before",
        };
        changes.push(clause.to_owned());
    }
    changes
}
