//! The pages of a building: its schedule, and the list of its spaces.

use std::fmt::Write;

use super::Page;
use crate::report::building::{plans, spaces, tables};
use crate::report::svg::escape;
use crate::report::tables::TableCell;
use crate::report::words::PROVISIONAL_NOTE;
use crate::results::{CheckReport, Outcome, Schedule, ScheduleRoom};

pub fn of_spaces(report: &CheckReport) -> Page {
    let mut page = Page::new("Model check", &report.name, &spaces::totals(report));
    page.section("The building");
    page.warnings("Warnings", &report.warnings);
    page.table(&spaces::table(report));
    page
}

pub fn build(schedule: &Schedule) -> Page {
    let mut page = Page::new("Schedule of rooms", &schedule.name, &tables::totals(schedule));
    let changes = tables::changes(schedule);
    if !changes.is_empty() {
        page.section("Changes");
        page.list("Since the schedule before this one", &changes);
    }

    page.section("Rooms");
    page.note(tables::COLUMNS_NOTE);
    if tables::has_provisional_limits(schedule) {
        page.note(PROVISIONAL_NOTE);
    }
    for rooms in schedule.rooms.chunk_by(|one, next| one.storey == next.storey) {
        if let Some(plan) = plans::of_storey(rooms[0].storey.as_deref().unwrap_or("Plan"), rooms) {
            page.picture(plan);
        }
        page.raw(&room_table(rooms));
    }
    page.list("Rooms with no verdict", &tables::failures(schedule));

    if !schedule.warnings.is_empty() {
        page.section("Assumptions");
        page.warnings("Warnings", &schedule.warnings);
    }
    let sections = [
        ("Finishes", vec![tables::finishes(schedule)]),
        ("Neighbours", vec![tables::insulation(schedule), tables::shared(schedule)]),
    ];
    for (title, tables) in sections {
        if tables.iter().any(|table| !table.is_empty()) {
            page.section(title);
            page.tables(&tables);
        }
    }
    page
}

/// Makes the markup of a table of rooms. It has links, which no other table has.
fn room_table(rooms: &[ScheduleRoom]) -> String {
    let mut html = "<div class=\"table long\"><table><thead><tr><th class=\"text\">Room</th><th>Volume, m³</th>\
                    <th class=\"text\">Target</th><th>Sabine</th><th>Annex D</th><th>Simulated</th><th>Range</th>\
                    <th class=\"text\">Verdict</th><th>Chance, %</th><th>Missing, m²</th><th></th></tr></thead><tbody>"
        .to_owned();
    let number = |value: Option<f64>, decimals: usize| match value {
        Some(value) => format!("<td>{value:.decimals$}</td>"),
        None => "<td></td>".to_owned(),
    };
    for room in rooms {
        let link = |file: &str, text: &str| {
            room.folder.as_ref().map(|folder| format!("<a href=\"{}/{file}\">{text}</a>", escape(folder)))
        };
        let name = escape(&room.name);
        let result = room.result.as_ref();
        _ = write!(html, "<tr><td class=\"text\">{}</td>", link("report.html", &name).as_ref().unwrap_or(&name));
        html += &number(result.map(|result| result.volume), 0);
        _ = write!(html, "<td class=\"text\">{}</td>", escape(&tables::target(room)));
        for time in result.map_or([None; 3], |result| [result.sabine, result.annex_d, result.t_mf]) {
            html += &number(time, 2);
        }
        _ = write!(html, "<td>{}</td>", result.map(tables::range).unwrap_or_default());
        _ = write!(html, "<td class=\"text\">{}</td>", verdict_markup(&tables::verdict_cell(room)));
        html += &number(tables::worst_verdict(room).and_then(|verdict| Some(100.0 * verdict.chance?)), 0);
        html += &number(result.and_then(|result| result.missing_absorption), 1);
        _ = writeln!(html, "<td>{}</td></tr>", link("scene.toml", "Scene").unwrap_or_default());
    }
    html + "</tbody></table></div>\n"
}

fn verdict_markup(cell: &TableCell) -> String {
    let text = escape(cell.text().unwrap_or_default());
    match cell {
        TableCell::Verdict { outcome: Outcome::Pass, .. } => format!("<span class=\"verdict pass\">{text}</span>"),
        TableCell::Verdict { outcome: Outcome::Fail, .. } => format!("<span class=\"verdict fail\">{text}</span>"),
        TableCell::Verdict { .. } => format!("<span class=\"verdict close\">{text}</span>"),
        _ => text,
    }
}
