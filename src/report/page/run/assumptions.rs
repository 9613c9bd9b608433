//! The assumptions and the cautions that bear on the answer.

use crate::report::client::Editor;
use crate::report::page::{Block, Page};
use crate::report::ranges;
use crate::report::words::{noise_level, style_of_key};
use crate::results::names::{joined, spaced};
use crate::results::{MaterialRecord, Results};

/// Warnings with these codes say what was filled in or repaired, and belong in the record.
const OF_THE_RECORD: [&str; 18] = [
    "bass_extended",
    "band_filled",
    "band_unused",
    "unit_assumed",
    "up_assumed",
    "encoding",
    "file_note",
    "faces_without_area",
    "faces_overlap",
    "faces_merged",
    "seams_closed",
    "recentred",
    "set_aside",
    "material_unused",
    "no_direct_sound",
    "no_source_power",
    "narrow_gap",
    "absorption_screened",
];
/// The report tells of these in words of its own.
const TOLD_ELSEWHERE: [&str; 3] = ["echo", "echo_criterion", "flutter"];

pub fn add(page: &mut Page, results: &Results) {
    let editor = Editor::new(results);
    let mut assumptions = Vec::new();
    let is_uncited = |material: &&MaterialRecord| material.source.is_none();
    let uncited = results.calculations.materials.iter().filter(is_uncited).map(|material| spaced(&material.name));
    let mut data = "The finishes absorb as Appendix C lists.".to_owned();
    if uncited.clone().next().is_some() {
        data += &format!(
            " No source is stated for the figures of {}, so confirm them from test reports.",
            joined(&Vec::from_iter(uncited))
        );
    }
    assumptions.push(data);
    assumptions.push(match results.calculations.objects.len() {
        0 => "The room holds no furniture or people but what is drawn, or allowed for in its finishes.".to_owned(),
        _ => "The room holds the furniture and people in the schedule. With fewer it is more reverberant.".to_owned(),
    });
    assumptions.push(match &results.noise {
        Some(noise) if noise.method.is_some() => {
            format!("The background noise is calculated as {}.", noise_level(noise))
        }
        Some(noise) => format!(
            "The background noise is taken to be {}. More noise makes speech harder to follow.",
            noise_level(noise)
        ),
        None => "There is no background noise, so the intelligibility of speech is the best that the room can give."
            .to_owned(),
    });
    if let Some(causes) = ranges::causes_in_words(results) {
        let name = results.range_causes.first().map_or("", |cause| style_of_key(&cause.measure).name);
        assumptions.push(
            editor.readable(&format!("The built room may differ from the model, so {name} has a range. {causes}")),
        );
    }
    let mut notes: Vec<String> = Vec::new();
    for verdict in &results.verdicts {
        let Some(note) = verdict.note.as_deref().and_then(|note| editor.for_client(note)) else { continue };
        // The verdicts of one standard share its note, and the table of verdicts says what a share of a map is.
        let mut sentences: Vec<String> = note.trim_end_matches('.').split(". ").map(str::to_owned).collect();
        sentences.retain(|sentence| !notes.contains(sentence) && !sentence.starts_with("This is the share"));
        if !sentences.is_empty() {
            assumptions.push(format!(
                "{}, {}: {}.",
                verdict.target,
                style_of_key(&verdict.measure).name,
                sentences.join(". ")
            ));
        }
        notes.extend(sentences);
    }
    page.section("Assumptions");
    page.add(Block::Bullets(assumptions));
    page.list(
        "Cautions",
        &messages(results, &|code| !OF_THE_RECORD.contains(&code) && !TOLD_ELSEWHERE.contains(&code)),
    );
}

pub fn add_repairs(page: &mut Page, results: &Results) {
    page.list("What was filled in or repaired", &messages(results, &|code| OF_THE_RECORD.contains(&code)));
}

/// Words the warnings with some codes for the client, and counts those that are only about the input files.
fn messages(results: &Results, is_wanted: &dyn Fn(&str) -> bool) -> Vec<String> {
    let editor = Editor::new(results);
    let mut messages = Vec::new();
    let mut left_out = 0;
    for warning in results.warnings.iter().filter(|warning| is_wanted(&warning.code)) {
        match editor.for_client(&warning.message) {
            Some(message) => messages.push(message),
            None => left_out += 1,
        }
    }
    match left_out {
        0 => {}
        1 => messages.push("The workbook has one more note, on the input files.".to_owned()),
        count => messages.push(format!("The workbook has {count} more notes, on the input files.")),
    }
    messages
}
