//! What `building` prints.

use super::tables;
use crate::report::svg::clipped;
use crate::report::tables::ReportTable;
use crate::report::terminal::text::{columns, paragraph, printable, warnings};
use crate::report::words::PROVISIONAL_NOTE;
use crate::results::{Outcome, Schedule};

const MAX_NAME_LENGTH: usize = 30;

pub fn of_schedule(schedule: &Schedule) -> String {
    let mut text = format!("{}, {}\n\n", printable(&schedule.name), tables::totals(schedule));
    text += &columns(&rooms(schedule));
    text += &paragraph("", tables::COLUMNS_NOTE);
    if tables::has_provisional_limits(schedule) {
        text += &paragraph("", PROVISIONAL_NOTE);
    }
    text += &insulation(schedule);
    for (title, sentences) in [("Changes", tables::changes(schedule)), ("No verdict", tables::failures(schedule))] {
        if !sentences.is_empty() {
            text += &format!("\n{title}\n");
        }
        for sentence in sentences {
            text += &paragraph("- ", &sentence);
        }
    }
    text + &warnings(&schedule.warnings)
}

fn rooms(schedule: &Schedule) -> ReportTable {
    let headings = ["Room", "m³", "Target", "Sabine", "Annex D", "Simulated", "Range", "Verdict", "Missing"];
    let mut table = ReportTable::new("", &headings);
    for rooms in schedule.rooms.chunk_by(|one, next| one.storey == next.storey) {
        if let Some(storey) = &rooms[0].storey {
            table.row(&clipped(storey, MAX_NAME_LENGTH));
        }
        for room in rooms {
            let indent = if room.storey.is_some() { "  " } else { "" };
            let row = table.row(&format!("{indent}{}", clipped(&room.name, MAX_NAME_LENGTH)));
            let Some(result) = &room.result else {
                row.text("").text("").text("").text("").text("").text("").cell(tables::verdict_cell(room));
                continue;
            };
            row.number(result.volume, 0).text(&tables::target(room));
            row.numbers(&[result.sabine, result.annex_d, result.t_mf], 2).text(&tables::range(result));
            row.cell(tables::verdict_cell(room));
            if let Some(area) = result.missing_absorption {
                row.number(area, 1);
            }
        }
    }
    table
}

/// Counts the verdicts on insulation, which only the files list in full.
fn insulation(schedule: &Schedule) -> String {
    let mut count = 0;
    let mut failing = Vec::new();
    for room in &schedule.rooms {
        for verdict in room.result.iter().flat_map(|result| &result.insulation_verdicts) {
            count += 1;
            if verdict.outcome != Outcome::Pass {
                failing.push(format!("{} ({})", room.name, verdict.target));
            }
        }
    }
    match (count, failing.len()) {
        (0, _) => String::new(),
        (_, 0) => format!("\nAll {count} verdicts on insulation are a pass.\n"),
        (_, failures) => {
            let names = crate::diagnostics::list(failing);
            format!("\n{}", paragraph("", &format!("{failures} of the {count} verdicts on insulation fail: {names}.")))
        }
    }
}
