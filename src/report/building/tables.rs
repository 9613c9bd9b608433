//! The tables of a schedule.

use std::collections::{BTreeMap, HashSet};

use crate::report::tables::{ReportTable, TableCell, WorkbookSheet};
use crate::report::words::{self, PROVISIONAL_NOTE, VerdictWords};
use crate::results::{Outcome, RoomResult, Schedule, ScheduleRoom, Verdict};

pub const COLUMNS_NOTE: &str = "The times are T_mf in seconds. Annex D is that of EN 12354-6. The range should hold a \
    measurement in the built room nine times in ten. The target is the one that the room comes nearest to failing. What \
    is missing is absorption area in m², which is about as much class A absorber if that is spread well.";

/// The verdict on the target that a room comes nearest to failing.
pub fn worst_verdict(room: &ScheduleRoom) -> Option<&Verdict> {
    room.result.as_ref()?.verdicts.first()
}

/// Returns a room's verdict, or the reason why it has none.
pub fn verdict_cell(room: &ScheduleRoom) -> TableCell {
    match worst_verdict(room) {
        Some(verdict) => TableCell::Verdict { outcome: verdict.outcome, text: words::outcome(verdict) },
        None if room.failure.is_some() => {
            TableCell::Verdict { outcome: Outcome::Unknown, text: "Not simulated".to_owned() }
        }
        None => TableCell::Text("No target".to_owned()),
    }
}

/// Describes the target that a room comes nearest to failing. One that is not on T_mf has its value too.
pub fn target(room: &ScheduleRoom) -> String {
    let Some(verdict) = worst_verdict(room) else { return String::new() };
    let VerdictWords { subject, limit, style, .. } = VerdictWords::new(verdict);
    let guess_mark = if room.type_is_guessed { " (guess)" } else { "" };
    if verdict.measure == "t_mf" {
        return format!("{limit}{guess_mark}");
    }
    format!("{subject} {limit}{guess_mark}, has {}", style.format(verdict.value))
}

pub fn range(result: &RoomResult) -> String {
    result.t_mf_range.map_or(String::new(), |[low, high]| format!("{low:.2}–{high:.2}"))
}

/// Counts the rooms by their verdicts, in one sentence.
pub fn totals(schedule: &Schedule) -> String {
    let outcome = |room: &ScheduleRoom| room.result.as_ref().map(|result| result.outcome);
    let kinds = [
        (Some(Some(Outcome::Pass)), "pass"),
        (Some(Some(Outcome::Fail)), "fail"),
        (Some(Some(Outcome::TooClose)), "too close to call"),
        (Some(Some(Outcome::Unknown)), "cannot be judged"),
        (Some(None), "with no target"),
        (None, "not simulated"),
    ];
    let mut counts = Vec::new();
    for (kind, words) in kinds {
        let count = schedule.rooms.iter().filter(|room| outcome(room) == kind).count();
        counts.extend((count > 0).then(|| format!("{count} {words}")));
    }
    let noun = if schedule.rooms.len() == 1 { "room" } else { "rooms" };
    format!("{} {noun}: {}", schedule.rooms.len(), counts.join(", "))
}

/// Returns a sentence for each room that has changed or gone.
pub fn changes(schedule: &Schedule) -> Vec<String> {
    let mut sentences = Vec::new();
    for room in schedule.rooms.iter().filter(|room| !room.changes.is_empty()) {
        sentences.push(format!("{}: {}.", room.name, room.changes.join("; ")));
    }
    sentences.extend(schedule.removed.iter().map(|name| format!("{name}: it is no longer in the schedule.")));
    sentences
}

/// Returns a sentence for each reason why rooms were not simulated or cannot be judged.
pub fn failures(schedule: &Schedule) -> Vec<String> {
    let mut by_reason: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
    for room in &schedule.rooms {
        let unjudged = worst_verdict(room).filter(|verdict| verdict.outcome == Outcome::Unknown);
        if let Some(reason) = room.failure.as_ref().or(unjudged.and_then(|verdict| verdict.note.as_ref())) {
            by_reason.entry(reason.trim_end_matches('.')).or_default().push(&room.name);
        }
    }
    by_reason.into_iter().map(|(reason, names)| format!("{}: {reason}.", crate::diagnostics::list(names))).collect()
}

pub fn has_provisional_limits(schedule: &Schedule) -> bool {
    schedule.rooms.iter().filter_map(worst_verdict).any(|verdict| verdict.provisional)
}

/// Makes the table of the rooms for a workbook, in which each value is a number of its own.
fn rooms(schedule: &Schedule) -> ReportTable {
    let mut table = ReportTable::new("Rooms", &["Room", "Storey", "Type", "Volume, m³", "Target"]);
    table.add_headings(&["Sabine, s", "Annex D, s", "Simulated T_mf, s", "Range from, s", "Range to, s", "Verdict"]);
    table.add_headings(&["Chance of a pass, %", "Missing absorption, m²", "Changes", "Remark", "Id", "Folder"]);
    let blank = RoomResult::default();
    for room in &schedule.rooms {
        let result = room.result.as_ref().unwrap_or(&blank);
        let [low, high] = result.t_mf_range.map_or([None; 2], |range| range.map(Some));
        let row = table.row(&room.name).text(room.storey.as_deref().unwrap_or_default());
        row.text(room.room_type.as_deref().unwrap_or_default());
        row.number(room.result.as_ref().map(|result| result.volume), 1).text(&target(room));
        row.numbers(&[result.sabine, result.annex_d], 2).sampled(result.t_mf, result.t_mf_error, 2);
        row.numbers(&[low, high], 2).cell(verdict_cell(room));
        row.number(worst_verdict(room).and_then(|verdict| Some(100.0 * verdict.chance?)), 0);
        row.number(result.missing_absorption, 1).text(&room.changes.join("; "));
        row.text(room.failure.as_deref().unwrap_or_default()).text(&room.id);
        row.text(room.folder.as_deref().unwrap_or_default());
    }
    table.note(COLUMNS_NOTE);
    if has_provisional_limits(schedule) {
        table.note(PROVISIONAL_NOTE);
    }
    table
}

fn verdicts(schedule: &Schedule) -> ReportTable {
    let headings = ["Room", "Target", "Measure", "Result", "Unit", "Least", "Most", "Verdict", "Remark"];
    let mut table = ReportTable::new("Every verdict", &headings);
    for room in &schedule.rooms {
        for verdict in room.result.iter().flat_map(|result| &result.verdicts) {
            let VerdictWords { subject, style, remark, .. } = VerdictWords::new(verdict);
            let row = table.row(&room.name).text(&verdict.target).text(&subject);
            row.sampled(style.scaled(verdict.value), style.scaled(verdict.error), style.decimals).text(style.unit);
            row.numbers(&[style.scaled(verdict.min), style.scaled(verdict.max)], style.decimals);
            row.cell(TableCell::Verdict { outcome: verdict.outcome, text: words::outcome(verdict) }).text(&remark);
        }
    }
    table
}

/// Lists each wall or floor once, under the first of its two rooms.
pub fn shared(schedule: &Schedule) -> ReportTable {
    let headings = ["Room", "Its", "Shared with", "Construction", "Area, m²", "Doors, m²", "Windows, m²", "Open, m²"];
    let mut table = ReportTable::new("Shared walls and floors", &headings);
    let mut listed = HashSet::new();
    for room in &schedule.rooms {
        for shared in &room.shared {
            let is_wall = shared.kind == "wall";
            if room.id.split('+').any(|id| listed.contains(&(shared.space.as_str(), id, is_wall))) {
                continue;
            }
            listed.extend(room.id.split('+').map(|id| (id, shared.space.as_str(), is_wall)));
            let row = table.row(&room.name).text(&shared.kind).text(&shared.name);
            row.text(shared.construction.as_deref().unwrap_or_default()).number(shared.area, 1);
            let parts = [shared.door_area, shared.window_area, shared.open_area];
            row.numbers(&parts.map(|area| (area > 0.0).then_some(area)), 1);
        }
    }
    table
}

pub fn insulation(schedule: &Schedule) -> ReportTable {
    let headings =
        ["Into", "Through", "Area, m²", "Required on site, dB", "Rating needed, dB", "Rating, dB", "Verdict"];
    let mut table = ReportTable::new("Insulation", &headings);
    for room in &schedule.rooms {
        let Some(result) = &room.result else { continue };
        // Those that have both a rating and a requirement have their verdicts in the same order.
        let mut verdicts = result.insulation_verdicts.iter();
        for insulation in &result.insulation {
            let required = insulation.directions.first().map(|direction| direction.required);
            let row = table.row(&room.name).text(&insulation.name).number(insulation.area, 1).number(required, 0);
            row.numbers(&[insulation.needed, insulation.rating], 1);
            match insulation.rating.and(insulation.needed).and_then(|_| verdicts.next()) {
                Some(verdict) => {
                    row.cell(TableCell::Verdict { outcome: verdict.outcome, text: words::outcome(verdict) })
                }
                None => row.text("No verdict"),
            };
        }
    }
    table.note(
        "A wall has DnT,w on site and Rw in the laboratory, with its doors and windows. Footsteps have L′nT,w and Ln,w, \
         where lower is better. Flanking transmission is left out.",
    );
    table
}

/// Adds up each finish over all the rooms. The guesses come first.
pub fn finishes(schedule: &Schedule) -> ReportTable {
    let mut totals: BTreeMap<(bool, &str, &str), (f64, f64)> = BTreeMap::new();
    for finish in schedule.rooms.iter().flat_map(|room| &room.finishes) {
        let (area, room_count) = totals.entry((!finish.is_guessed, &finish.surface, &finish.material)).or_default();
        *area += finish.area;
        *room_count += 1.0;
    }
    let mut table = ReportTable::new("Finishes", &["Surface", "Material", "From", "Rooms", "Area, m²"]);
    for ((is_given, surface, material), (area, room_count)) in totals {
        let origin = if is_given { "A rule" } else { "A guess" };
        table.row(surface).text(material).text(origin).number(room_count, 0).number(area, 1);
    }
    table
}

fn warnings(schedule: &Schedule) -> ReportTable {
    let mut table = ReportTable::new("Warnings", &["Room", "Code", "Message"]);
    for warning in &schedule.warnings {
        table.row("").text(&warning.code).text(&warning.message);
    }
    for room in &schedule.rooms {
        for warning in room.result.iter().flat_map(|result| &result.warnings) {
            table.row(&room.name).text(&warning.code).text(&warning.message);
        }
    }
    table
}

pub fn sheets(schedule: &Schedule) -> Vec<WorkbookSheet> {
    let mut removed = ReportTable::new("No longer in the schedule", &["Room"]);
    for name in &schedule.removed {
        removed.row(name);
    }
    vec![
        WorkbookSheet { name: "Schedule", tables: vec![rooms(schedule), removed] },
        WorkbookSheet { name: "Verdicts", tables: vec![verdicts(schedule)] },
        WorkbookSheet { name: "Shared", tables: vec![shared(schedule)] },
        WorkbookSheet { name: "Insulation", tables: vec![insulation(schedule)] },
        WorkbookSheet { name: "Finishes", tables: vec![finishes(schedule)] },
        WorkbookSheet { name: "Warnings", tables: vec![warnings(schedule)] },
    ]
}
