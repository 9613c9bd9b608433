//! Puts the rooms together into a schedule, with the warnings that concern the building as a whole.

use std::collections::BTreeMap;

use super::revision;
use super::rooms::{Plan, PlannedRoom};
use super::work::{FinishedRoom, NO_REFERENCE_TIME, NOT_WRITTEN, PARTLY_SIMULATED};
use crate::diagnostics::{Warning, list};
use crate::results::{FORMAT, Schedule, ScheduleRoom};
use crate::scene::building;

/// The warnings of single rooms that the schedule repeats, each with what it says of all the rooms that have it.
const ROOM_WARNINGS: [(&str, &str); 11] = [
    ("open_side", "These rooms are open to other spaces, which makes their decays too short; `join` them"),
    (building::UNBOUNDED, "Some of the outline of these rooms has no element behind it, so they may be larger"),
    (
        building::STOPS_SHORT,
        "These rooms stop short of their ceilings, to which `geometry.to_ceiling = true` raises them",
    ),
    (
        building::DRAWN_TOO_LARGE,
        "These rooms are drawn larger than the file says that they are, so their decays may be too long",
    ),
    (building::ZONE, "These are mostly made of other spaces, so they may be no rooms; `skip` them"),
    (PARTLY_SIMULATED, "Only a part of each of these rooms is simulated, since the rest is filled or closed off"),
    ("lost_energy", "These rooms lose sound through gaps"),
    ("not_converged", "These rooms stopped short of the usual precision, which a `precision` of your own overrules"),
    ("element_unrated", "These rooms have a partition with no verdict, since its rule gives no `door` or `window`"),
    (NO_REFERENCE_TIME, "These rooms have no limit on T_mf, so their insulation needs a `reference_time`"),
    (NOT_WRITTEN, "The files of these rooms were not written, since they would replace files that you have changed"),
];

pub fn schedule(plan: &Plan, finished: Vec<FinishedRoom>) -> Schedule {
    let mut warnings = of_rooms(&finished);
    warnings.extend(of_unused_rules(plan, &finished));
    warnings.extend_from_slice(&plan.warnings);
    let name = plan.document.field("name").and_then(|field| field.name().ok());
    let mut schedule = Schedule {
        format: FORMAT,
        name: name.unwrap_or_else(|| plan.document.stem()),
        rooms: finished.into_iter().map(|room| room.record).collect(),
        removed: Vec::new(),
        spaces: building::space_records(&plan.model),
        former_names: plan.former_names.clone(),
        warnings,
    };
    if let Some(previous) = &plan.previous {
        revision::mark_changes(&mut schedule, previous);
    }
    schedule
}

fn of_rooms(rooms: &[FinishedRoom]) -> Vec<Warning> {
    let mut warnings = Vec::new();
    let mut warn = |code: &str, sentence: &str, test: &dyn Fn(&FinishedRoom) -> bool| {
        let names: Vec<&String> = rooms.iter().filter(|room| test(room)).map(|room| &room.record.name).collect();
        if !names.is_empty() {
            warnings.push(Warning::new(code, format!("{sentence}: {}.", list(names))));
        }
    };
    let has_target = |room: &ScheduleRoom| room.result.as_ref().is_some_and(|result| result.outcome.is_some());
    warn("no_target", "These rooms have no target, for which they need a `standard` and a `type`", &|room| {
        room.record.result.is_some() && !has_target(&room.record)
    });
    warn("type_guessed", "The types of these rooms are guessed from their names, as is any furnishing", &|room| {
        room.record.type_is_guessed
    });
    warn(
        "unfurnished",
        "These rooms are judged empty, since no furniture is drawn and they have no `furnishing`",
        &|room| {
            has_target(&room.record)
                && !room.has_furniture
                && room.record.result.iter().any(|result| {
                    result
                        .verdicts
                        .iter()
                        .any(|verdict| !verdict.known_measure().is_some_and(|measure| measure.is_circulation_method()))
                })
        },
    );
    for (code, sentence) in ROOM_WARNINGS {
        warn(code, sentence, &|room| {
            room.record.result.iter().any(|result| result.warnings.iter().any(|warning| warning.code == code))
        });
    }

    let finishes = || rooms.iter().flat_map(|room| &room.record.finishes);
    let guessed_area: f64 = finishes().filter(|finish| finish.is_guessed).map(|finish| finish.area).sum();
    if guessed_area > 0.0 {
        let percent = (100.0 * guessed_area / finishes().map(|finish| finish.area).sum::<f64>()).max(1.0);
        let message = format!(
            "The finishes of {percent:.0} % of the surface are guesses, and the results are no better than those. The \
             schedule's table of finishes lists them, and rules in [surfaces] replace them."
        );
        warnings.insert(0, Warning::new("finish_guessed", message));
    }
    warnings
}

/// Names the keys of `[surfaces]` and the materials that no room has.
fn of_unused_rules(plan: &Plan, rooms: &[FinishedRoom]) -> Option<Warning> {
    // A table that holds for no room has a warning of its own.
    let mut tables_in_use = BTreeMap::new();
    for room in &plan.rooms {
        if let PlannedRoom::OfModel { rules, .. } = room {
            tables_in_use.extend(plan.tables(rules).into_iter().map(|table| (table.path().to_owned(), table)));
        }
    }
    let mut unused = Vec::new();
    for table in tables_in_use.values() {
        let entries = |key: &str| table.get(key).and_then(|field| field.entries().ok()).unwrap_or_default();
        unused.extend(entries("surfaces").iter().map(|(_, field)| field.path().to_owned()));
        unused.extend(entries("materials").iter().map(|(name, _)| format!("materials.{name}")));
    }
    unused.retain(|key| !rooms.iter().any(|room| room.used.contains(key)));
    let message = format!("These match no surface of any room, so they change nothing: {}.", list(&unused));
    (!unused.is_empty()).then(|| Warning::new("surface_unmatched", message))
}
