//! The appendices, which are for another acoustician: the formulas, each position in detail, and the record.

use super::{MAX_ROWS, assumptions};
use crate::report::client::Editor;
use crate::report::methods::{explained_gaps, main_methods};
use crate::report::page::Page;
use crate::report::svg::{echoes, escape, run as charts};
use crate::report::tables;
use crate::report::waves::solver_name;
use crate::report::words::pair_name;
use crate::results::Results;

/// This many pairs get charts on the screen, and this many on paper.
const MAX_CHARTED_PAIRS: usize = 24;
const MAX_PRINTED_PAIRS: usize = 3;

pub fn add(page: &mut Page, results: &Results) {
    add_formulas(page, results);
    add_positions(page, results);
    page.section("Appendix C: Record");
    for table in tables::record::tables(results) {
        page.long_table(table);
    }
    if results.noise.as_ref().is_some_and(|noise| noise.method.is_none()) && results.calculations.insulation.is_empty()
    {
        page.table(&tables::noise::background_noise(results));
    }
    assumptions::add_repairs(page, results);
}

fn add_formulas(page: &mut Page, results: &Results) {
    let editor = Editor::new(results);
    let for_client =
        |sentences: &[String]| Vec::from_iter(sentences.iter().filter_map(|sentence| editor.for_client(sentence)));
    page.section("Appendix A: Formulas");
    page.paragraph(
        "The hand formulas assume that sound fills the room evenly. The simulation follows it from surface to surface.",
    );
    let mut times = tables::run::reverberation(results);
    times.notes = for_client(&times.notes);
    page.table(&times);
    let chart = charts::reverberation(results, "Reverberation time by each method", &main_methods(&results.estimates));
    page.figure(vec![chart], "The simulation beside the main formulas.");
    if let Some(explanation) = &results.explanation {
        for gap in explained_gaps(&results.estimates, explanation) {
            page.list(
                &format!("Why the {} and {} differ", solver_name(results), gap.method_name),
                &for_client(gap.sentences),
            );
            let caption = format!(
                "Each coloured bar is what one cause adds to the time of {}, or takes from it.",
                gap.method_name
            );
            page.figure(vec![charts::steps(results, &gap)], &caption);
        }
        page.figure(vec![charts::absorbed(results, explanation)], "The share of the sound that each material absorbs.");
    }
    page.figure(vec![charts::levels(results)], "The simulated level beside that of EN 12354-6, Annex D.3.");
    page.table(&tables::run::subspaces(results));
}

fn add_positions(page: &mut Page, results: &Results) {
    let pairs = &results.pairs[..results.pairs.len().min(MAX_CHARTED_PAIRS)];
    page.section("Appendix B: Positions");
    page.table(&tables::run::pairs(results, MAX_ROWS));
    page.table(&tables::run::mean_by_band(results));
    page.viewer(&results.view, &results.calculations.sources, &results.calculations.receivers, pairs);

    // The script shows these two lists, and fills the second.
    page.raw("<p id=\"picker\" hidden><label>Pair <select id=\"pair\">");
    for pair in pairs {
        page.raw(&format!("<option>{} to {}</option>", escape(&pair.source), escape(&pair.receiver)));
    }
    page.raw("</select></label> <label>Reflection <select id=\"reflection\"></select></label></p>");

    for (index, pair) in pairs.iter().enumerate() {
        let name = pair_name(&pair.source, &pair.receiver);
        page.raw("<div class=\"pair\">");
        page.is_screen_only = index >= MAX_PRINTED_PAIRS;
        let pictures = vec![charts::reflectogram(results, pair), charts::decays(&name, &pair.decay, &results.bands)];
        page.figure(pictures, &format!("The early reflections and the decay in each octave at {}.", pair.receiver));
        page.is_screen_only = true;
        let pictures = [echoes::energy_time, echoes::criterion].map(|chart| chart(&name, (results, pair), None));
        page.figure(pictures.into_iter().flatten().collect(), "");
        page.is_screen_only = false;
        page.raw("</div>");
    }
}
