//! The parts of a summary that tell of verdicts, noise, insulation, maps and lines.

use echogram_acoustics::measure::Measure;

use super::text::{paragraph, split_columns};
use crate::report::numbers::{fixed, with_error};
use crate::report::tables::{ReportTable, against};
use crate::report::words::{self, PROVISIONAL_NOTE, VerdictWords, provisional_mark, style_of, style_of_key};
use crate::report::{advice, ranges};
use crate::results::{Calculations, Insulation, Line, Map, Noise, Outcome, Results, Verdict, Workroom};

const MAX_NOISE_PATHS: usize = 8;

/// The remark on a pass is left out, except for these measures, where it says what the pass assumes.
const ALWAYS_REMARKED: &[Measure] = &[
    Measure::Rw,
    Measure::LnW,
    Measure::Nr,
    Measure::Sti,
    Measure::MethodA,
    Measure::AOverV,
    Measure::ClassCShare,
    Measure::Rd,
];

pub fn verdicts(verdicts: &[Verdict]) -> String {
    if verdicts.is_empty() {
        return String::new();
    }
    let mut text = String::new();
    for verdict in verdicts {
        let VerdictWords { subject, value, limit, margin, remark, .. } = VerdictWords::new(verdict);
        let outcome = words::outcome(verdict).to_uppercase();
        let mut line = format!("{outcome}  {}: {subject} is {value}, against {limit}; margin {margin}", verdict.target);
        if let Some(chance) = verdict.chance.filter(|_| !verdict.known_measure().is_some_and(Measure::is_met_on_paper))
        {
            line += &format!("; chance when built {}", ranges::chance(chance));
        }
        line.push('.');
        let is_always_remarked = verdict.known_measure().is_some_and(|measure| ALWAYS_REMARKED.contains(&measure));
        if verdict.outcome != Outcome::Pass || is_always_remarked || remark.contains("Sabine") {
            line += &format!(" {remark}");
        }
        text += &paragraph("> ", line.trim_end());
    }
    if verdicts.iter().any(|verdict| verdict.provisional) {
        text += &paragraph("  ", PROVISIONAL_NOTE);
    }
    text + "\n"
}

/// Lists the loudest paths of a background noise that was computed. A noise that was given has none.
pub fn noise_paths(noise: &Noise) -> String {
    let Some(method) = &noise.method else { return String::new() };
    let mut table = ReportTable::by_band("", &["Loudest first, dB"], &noise.bands, &[]);
    for path in noise.paths.iter().take(MAX_NOISE_PATHS) {
        table.row(&format!("{}: {:.1} dB(A)", path.name, path.level_a)).numbers(&path.level, 1);
    }
    format!("\n{}{}", paragraph("", &format!("Noise by {method}")), split_columns(&table))
}

pub fn insulation_and_exposure(calculations: &Calculations) -> String {
    let mut text = String::new();
    for element in &calculations.insulation {
        text += &paragraph("", &insulation(element));
    }
    if let Some(level) = calculations.exposure {
        text += &format!("Daily noise exposure: {level:.1} dB(A)\n");
    }
    if text.is_empty() { text } else { format!("\n{text}") }
}

fn insulation(element: &Insulation) -> String {
    let symbol = if element.kind == "floor" { "Ln,w" } else { "Rw" };
    let mut text = format!("{}:", element.name);
    if let Some(rating) = element.rating {
        text += &format!(" {symbol} {}", (10.0 * rating).round() / 10.0);
        let mut adaptation_terms = Vec::new();
        for term in [element.c, element.c_tr, element.c_i] {
            if term.is_some() {
                adaptation_terms.push(fixed(term, 0));
            }
        }
        if !adaptation_terms.is_empty() {
            text += &format!(" ({})", adaptation_terms.join("; "));
        }
        text += " dB.";
    }
    for direction in &element.directions {
        text +=
            &format!(" {} dB into {} needs {symbol} {:.1} dB.", direction.required, direction.into, direction.needed);
    }
    format!("{text} {}", element.note)
}

pub fn map(map: &Map) -> String {
    let mut ranges = Vec::new();
    for key in &map.drawn {
        let Some(values) = map.values.get(key) else { continue };
        let known = values.iter().flatten().copied();
        let style = style_of_key(key);
        ranges.push(format!("{} {}", style.name, style.range(known.clone().reduce(f64::min), known.reduce(f64::max))));
    }
    let mut text = format!("{}, {} points: {}.", map.name, map.positions.len(), ranges.join("; "));
    for target in &map.shares {
        let style = style_of_key(&target.measure);
        let limits = style.range(target.min, target.max) + provisional_mark(target.provisional);
        text += &format!(" {:.0} % of it has {} {limits}.", 100.0 * target.share, style.name);
    }
    if map.worst_echo.is_some() {
        text += &format!(" {:.0} % of it hears an echo.", (100.0 * map.share_with_echo()).max(1.0));
    }
    paragraph("", &text)
}

pub fn line(line: &Line) -> String {
    let mut values = Vec::new();
    for (key, value) in line.measures() {
        let Some(style) = Measure::from_key(key).map(style_of) else { continue };
        values.push(format!("{} {}", style.name, style.with_unit(&with_error(value, line.error.get(key).copied(), 1))));
    }
    let range = line.workroom.as_ref().map(|Workroom { range: [from, to], .. }| format!(", from {from} to {to} m"));
    let text =
        format!("Line {}{}: {}. {}", line.name, range.unwrap_or_default(), values.join(", "), line.notes.join(" "));
    let mut lines = paragraph("", text.trim_end());
    if line.workroom.is_none() {
        let points =
            line.distance.iter().zip(&line.sti).map(|(distance, &sti)| format!("{} at {distance:.1} m", fixed(sti, 2)));
        lines += &paragraph(
            "  ",
            &format!("The STI of normal speech, which rD comes from: {}.", Vec::from_iter(points).join(", ")),
        );
    }
    lines
}

pub fn proposal(results: &Results) -> String {
    advice::proposal(results).map_or(String::new(), |sentence| paragraph("  ", &sentence) + "\n")
}

/// Says what was changed from another design, and what that does to the verdicts and the means.
pub fn against(results: &Results) -> String {
    let Some(other) = &results.against else { return String::new() };
    let mut text = paragraph("", &format!("Changes from {}:", other.name));
    for change in advice::changes(other) {
        text += &paragraph("- ", &change);
    }
    for verdict in &other.verdicts {
        let VerdictWords { subject, value, .. } = VerdictWords::new(verdict);
        text += &paragraph(
            "  ",
            &format!("Before: {}. {}: {subject} was {value}.", words::outcome(verdict), verdict.target),
        );
    }
    if let Some(sentence) = advice::echo_change(results) {
        text += &paragraph("  ", &sentence);
    }
    format!("{text}\n{}\n", split_columns(&against::means(other)))
}
