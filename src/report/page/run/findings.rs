//! The results with their ranges.

use echogram_acoustics::measure::Measure;

use super::MAX_ROWS;
use super::summary::{self, MAX_VERDICTS, RANGE_NOTE};
use crate::report::client;
use crate::report::page::Page;
use crate::report::svg::{self, run as charts};
use crate::report::tables::{self, ReportTable};
use crate::report::words::style_of;
use crate::results::{Interval, Measures, Results};

/// The body of the report has a row for this many pairs, and the appendix has more.
const MAX_PAIRS: usize = 24;

pub fn add(page: &mut Page, results: &Results) {
    page.section("Results");
    if results.verdicts.len() > MAX_VERDICTS {
        page.table(&summary::verdicts(results, "Every requirement", MAX_ROWS));
    }
    let caption =
        "The reverberation time is how long a sound takes to die away by 60 dB. This is its mean over the positions.";
    page.figure(vec![charts::reverberation(results, "Reverberation time", &[])], caption);
    page.table(&by_band(results));
    page.table(&by_position(results));
    page.table(&tables::run::systems(results));
    page.table(&tables::run::stage_support(results));
    page.table(&tables::run::impulse_responses(results, MAX_ROWS));
    page.table(&tables::neighbours::spaces(&results.calculations.spaces, &results.bands));
    add_crowd(page, results);
    add_lines(page, results);
}

fn by_band(results: &Results) -> ReportTable {
    let mean = &results.mean;
    let mut table = ReportTable::by_solved_band("The mean over the positions, by band", "Hz", results, &[]);
    let mut add_row = |name: &str, measure: Measure, values: &Measures| {
        table.row(name).measure_by_band(measure, values, &Measures::default());
    };
    add_row(&style_of(Measure::T30).heading(), Measure::T30, &mean.measures);
    if let Some(range) = &mean.range {
        add_row("Its range, from", Measure::T30, &range.low);
        add_row("Its range, up to", Measure::T30, &range.high);
    }
    for measure in [Measure::Edt, Measure::C50, Measure::C80, Measure::G] {
        add_row(&style_of(measure).heading(), measure, &mean.measures);
    }
    table
}

fn by_position(results: &Results) -> ReportTable {
    const MEASURES: &[Measure] = &[Measure::TMf, Measure::Edt, Measure::C50, Measure::C80, Measure::G, Measure::Sti];
    let has_one_source = results.calculations.sources.len() == 1;
    let mut table = ReportTable::new("Each listening position", &["Position"]);
    table.add_measure_headings(MEASURES);
    let mut add_row = |name: &str, values: &Measures, range: Option<&Interval>| {
        let row = table.row(name);
        for &measure in MEASURES {
            row.measure(measure, values.single(measure), None).remark(&client::range(range, measure, &[]));
        }
    };
    for pair in results.pairs.iter().take(MAX_PAIRS) {
        let name =
            if has_one_source { pair.receiver.clone() } else { format!("{}, from {}", pair.receiver, pair.source) };
        add_row(&name, &pair.measures, pair.range.as_ref());
    }
    if results.pairs.len() > 1 {
        add_row("Mean of all", &results.mean.measures, results.mean.range.as_ref());
    }
    if results.mean.range.is_some() {
        table.note(RANGE_NOTE);
    }
    table.note(
        "T_mf is the reverberation time from 500 Hz to 2 kHz, and EDT the reverberation as it is heard in running sound. C50 and \
         C80 are the clarity of speech and of music, and G is how loud the room makes a source. STI rates the intelligibility \
         of speech: it is fair from 0.45, good from 0.60 and excellent from 0.75.",
    );
    table
}

fn add_crowd(page: &mut Page, results: &Results) {
    let Some(crowd) = &results.crowd else { return };
    page.subheading("The crowd");
    page.table(&tables::crowd::conversation(results));
    if !crowd.curve.is_empty() {
        page.figure(
            vec![svg::crowd::babble(crowd)],
            "The babble grows with the number of people, as each raises their voice.",
        );
        page.table(&tables::crowd::spectrum(results));
    }
}

fn add_lines(page: &mut Page, results: &Results) {
    if results.lines.is_empty() {
        return;
    }
    page.subheading("How sound falls with distance");
    page.table(&tables::run::open_plan(&results.lines));
    page.table(&tables::run::workrooms(results));
    for line in &results.lines {
        if let Some(workroom) = &line.workroom {
            page.figure(
                vec![charts::workroom_line(line, workroom)],
                "The further the room is above the free field, the more noise it carries.",
            );
        } else {
            let caption = "The normal speech of ISO 3382-3 along the line. rC and rD are where the fitted lines cross the dashes.";
            page.figure(charts::open_plan_line(line), caption);
            page.table(&tables::run::open_plan_points(results, line));
        }
    }
}

pub fn add_noise(page: &mut Page, results: &Results) {
    let noise = tables::noise::background_noise(results);
    let insulation = tables::noise::insulation(&results.calculations.insulation);
    // A noise that is only given is an assumption, and no result.
    if results.noise.as_ref().is_none_or(|noise| noise.method.is_none()) && insulation.is_empty() {
        return;
    }
    page.section(if insulation.is_empty() { "Noise" } else { "Noise and insulation" });
    page.table(&noise);
    page.table(&insulation);
}
