//! The section of a run's report that shows what waves found: frequency responses, modes and plans of the level.

use crate::report::numbers::largest_first;
use crate::report::page::Page;
use crate::report::svg::{Picture, drawings, escape, waves as charts};
use crate::report::tables;
use crate::report::waves::{self, mode_name};
use crate::report::words::pair_name;
use crate::results::{LevelPlan, Results};

/// This many pairs get a frequency response on the screen, and this many on paper.
const MAX_RESPONSES: usize = 24;
const MAX_PRINTED_RESPONSES: usize = 2;
/// This many plans of each kind are printed.
const MAX_PRINTED_PLANS: usize = 2;
const MAX_MODES: usize = 16;
const MAX_MODE_PAIRS: usize = 8;

/// A picture, and its name in the list that it is chosen from.
type Choice = (String, Picture);

/// Whether the job is about the bass: the scene has the lowest octave, or a verdict is on a band that waves solved.
pub fn matters(results: &Results) -> bool {
    let is_judged = |band: usize| results.verdicts.iter().any(|verdict| verdict.bands.contains(&results.bands[band]));
    results.bands[0] < 100 || (0..results.bands.len()).any(|band| results.is_wave_band(band) && is_judged(band))
}

/// Adds the section, unless rays solved every band.
pub fn add(page: &mut Page, results: &Results, title: &str) {
    let Some(solved) = results.waves.as_ref().filter(|_| results.has_wave_bands()) else { return };
    page.section(title);
    page.paragraph(&format!(
        "In the bass a room rings at separate frequencies, its modes, and is loud in some places and quiet in others. {}",
        waves::method(solved)
    ));

    let mut responses = Vec::new();
    for (index, pair) in results.pairs.iter().enumerate().take(MAX_RESPONSES) {
        if let Some(picture) = charts::frequency_response(results, index) {
            responses.push((pair_name(&pair.source, &pair.receiver), picture));
        }
    }
    if !responses.is_empty() {
        add_choice(page, "Pair", responses, 0, MAX_PRINTED_RESPONSES);
        page.note(&format!(
            "The curve has 24 points in an octave, so it may pass under a sharp peak. Below the {} Hz band the \
             surfaces keep that band's coefficients.",
            results.bands[0]
        ));
    }
    page.table(&tables::waves::modes(results, MAX_MODES, MAX_MODE_PAIRS));
    // Results that were read from JSON have no walls to draw.
    if let Some(plan) = solved.plan.as_ref().filter(|_| !results.view.faces.is_empty()) {
        add_plans(page, results, plan);
    }
}

fn add_plans(page: &mut Page, results: &Results, plan: &LevelPlan) {
    let mut sources = results.calculations.sources.clone();
    sources.retain(|source| source.name == plan.source);
    let draw = |levels: &[Option<f64>], subject: &str| {
        let title = format!("Level {subject}, dB");
        drawings::level_plan(&results.view, plan, levels, &sources, &results.calculations.receivers, &title)
    };
    let mut tones = Vec::new();
    for tone in &plan.tones {
        let mode = waves::modes(results).iter().find(|mode| mode.frequency == tone.frequency);
        let name = mode.map_or_else(|| format!("{} Hz", tone.frequency), mode_name);
        let picture = draw(&tone.level, &format!("of a tone at {name}"));
        tones.push((name, picture));
    }
    let mut bands = Vec::new();
    for band in &plan.bands {
        let picture = draw(&band.level, &format!("in the {} Hz band", band.frequency));
        bands.push((format!("{} Hz", band.frequency), picture));
    }
    if bands.is_empty() {
        return;
    }

    page.subheading(&format!("The level from {} at a height of {:.2} m", plan.source, plan.height));
    page.raw("<div class=\"plans\">");
    let tops: Vec<f64> =
        plan.tones.iter().map(|tone| tone.level.iter().flatten().copied().fold(f64::MIN, f64::max)).collect();
    let loudest = largest_first(&tops).first().copied().unwrap_or(0);
    add_choice(page, "Frequency", tones, loudest, MAX_PRINTED_PLANS);
    add_choice(page, "Band", bands, 0, MAX_PRINTED_PLANS);
    page.raw("</div>");
    page.note(&format!(
        "The levels are on the scale of G, at points {:.2} m apart. Each plan has its own colour scale.",
        plan.spacing
    ));
}

/// Adds pictures of which the screen shows the one that is chosen from a list, and at first the one with the index
/// `chosen`. Paper shows that one and the first few others.
fn add_choice(page: &mut Page, label: &str, choices: Vec<Choice>, chosen: usize, max_printed: usize) {
    if choices.is_empty() {
        return;
    }
    // The script shows the list.
    page.raw(&format!("<div class=\"choice\"><p hidden><label>{label} <select>"));
    for (index, (name, _)) in choices.iter().enumerate() {
        let selected = if index == chosen { " selected" } else { "" };
        page.raw(&format!("<option{selected}>{}</option>", escape(name)));
    }
    page.raw("</select></label></p>");
    for (index, (_, picture)) in choices.into_iter().enumerate() {
        page.is_screen_only = index != chosen && index + usize::from(index < chosen) >= max_printed;
        page.raw(if page.is_screen_only { "<div class=\"option more\">" } else { "<div class=\"option\">" });
        page.picture(picture);
        page.raw("</div>");
    }
    page.is_screen_only = false;
    page.raw("</div>\n");
}
