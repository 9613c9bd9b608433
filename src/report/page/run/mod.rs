//! The report of a run, which is written for the client: the answer first, then what it rests on, and then the detail.

mod against;
mod appendix;
mod assumptions;
mod bass;
mod echoes;
mod findings;
mod maps;
mod summary;

use super::{Letterhead, Page};
use crate::report::svg::drawings;
use crate::report::tables;
use crate::results::Results;

/// No table of the report has more rows than this.
const MAX_ROWS: usize = 200;

pub fn build(results: &Results) -> Page {
    let mut page = start(results);
    summary::add(&mut page, results);
    page.players(&results.view.clips);
    add_schedule(&mut page, results);
    against::add(&mut page, results);
    findings::add(&mut page, results);
    maps::add(&mut page, results);
    echoes::add(&mut page, results);
    echoes::add_reflectors(&mut page, results);
    if bass::matters(results) {
        bass::add(&mut page, results, "Bass");
    }
    findings::add_noise(&mut page, results);
    assumptions::add(&mut page, results);
    appendix::add(&mut page, results);
    if !bass::matters(results) {
        bass::add(&mut page, results, "Appendix D: Bass");
    }
    page
}

fn start(results: &Results) -> Page {
    let project = &results.project;
    let volume = if results.room.open_air { "In the open air".to_owned() } else { results.room.volume_in_words(0) };
    let subtitle = match &project.title {
        Some(title) if *title != results.name => format!("{} · {volume}", results.name),
        _ => volume,
    };
    let mut page = Page::new("Room acoustics report", project.title.as_ref().unwrap_or(&results.name), &subtitle);
    let mut details = Vec::new();
    for (label, value) in [
        ("Client", &project.client),
        ("Project number", &project.number),
        ("Author", &project.author),
        ("Date", &project.date),
    ] {
        details.extend(value.clone().map(|value| (label, value)));
    }
    page.letterhead = Some(Letterhead { details, author: project.author.clone(), logo: results.view.logo.clone() });

    let calculations = &results.calculations;
    let mut names = vec![&results.name];
    names.extend(calculations.sources.iter().chain(&calculations.receivers).map(|place| &place.name));
    names.extend(results.finishes.iter().flat_map(|finish| [&finish.surface, &finish.material]));
    names.extend(results.maps.iter().map(|map| &map.name));
    for name in names {
        page.keep_name(name);
    }
    page
}

fn add_schedule(page: &mut Page, results: &Results) {
    page.section_on_new_sheet("Finishes and treatment");
    page.paragraph(
        "The results hold for a room that is built with these finishes, or with products that absorb as much.",
    );
    page.long_table(tables::schedule::finishes(results));
    page.table(&tables::schedule::proposal(results));
    page.long_table(tables::schedule::contents(results));
    if !results.view.faces.is_empty() {
        let pictures = drawings::plan_and_section(
            &results.view,
            &results.finishes,
            &results.calculations.sources,
            &results.calculations.receivers,
        );
        page.figure(pictures, "The room as it was simulated. Sources are red, and listening positions are blue.");
    }
}

impl Page {
    /// Adds a table, of which it leaves out the end if it is very long.
    fn long_table(&mut self, mut table: tables::ReportTable) {
        if table.rows.len() > MAX_ROWS {
            table.rows.truncate(MAX_ROWS);
            table.note("The workbook has the rest.");
        }
        self.table(&table);
    }
}
