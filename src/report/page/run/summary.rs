//! The first page: what was asked, whether the room meets it and how surely, and what to build.

use echogram_acoustics::measure::Measure;
use echogram_geometry::sorting::sort_ascending;
use echogram_metrics::sti;

use crate::report::client::{self, Editor, plain_name, quantity};
use crate::report::page::{Block, Page};
use crate::report::tables::{ReportTable, TableCell, against};
use crate::report::words::{self, VerdictWords, band_range, style_of, style_of_key};
use crate::report::{advice, ranges};
use crate::results::names::{capitalised, joined};
use crate::results::{Against, EchoAt, Outcome, Results, Significance, Verdict};

/// The page has room for this many verdicts and this many changes.
pub const MAX_VERDICTS: usize = 5;
const MAX_CHANGES: usize = 3;
/// A pass with a lower chance than this is called narrow.
const SAFE_CHANCE: f64 = 0.8;
/// So is a failure with a higher chance than this.
const NEAR_CHANCE: f64 = 1.0 / 3.0;
/// With a warning that has one of these codes, the answer itself is in doubt.
const GRAVE_WARNINGS: [&str; 7] =
    ["not_converged", "lost_energy", "large_leak", "no_decay", "no_sound", "unit_implausible", "up_implausible"];

pub fn add(page: &mut Page, results: &Results) {
    page.section("Summary");
    page.paragraph(&question(results));
    let (outcome, answer) = answer(results);
    page.add(Block::Answer(outcome, answer));
    for sentences in [[certainty(results), doubt(results)], [comparison(results), echo(results)]] {
        if sentences.iter().any(Option::is_some) {
            page.paragraph(&Vec::from_iter(sentences.into_iter().flatten()).join(" "));
        }
    }
    page.table(&if results.verdicts.is_empty() { main_figures(results) } else { verdicts(results, "", MAX_VERDICTS) });
    add_instructions(page, results);
    if let Some(author) = &results.project.author {
        page.add(Block::Signatures(vec![format!("Signed: {author}"), "Checked".to_owned(), "Date".to_owned()]));
    }
}

fn question(results: &Results) -> String {
    let mut titles = Vec::new();
    for verdict in &results.verdicts {
        let title = match verdict.known_measure() {
            Some(Measure::Rw | Measure::LnW) => "the requirements for sound insulation".to_owned(),
            _ if verdict.target == "Brief" => "the brief".to_owned(),
            _ if verdict.source.is_some() => verdict.target.clone(),
            _ => format!("the target “{}”", verdict.target),
        };
        if !titles.contains(&title) {
            titles.push(title);
        }
    }
    let mut question = match titles[..] {
        [] => "No target was set, so this report describes how the room will sound".to_owned(),
        _ => format!("We were asked whether the room will meet {}", joined(&titles)),
    };
    if results.against.is_some() {
        question += ", and what the changes to the design achieve";
    }
    let positions = match results.calculations.receivers.len() {
        1 => "one listening position".to_owned(),
        count => format!("{count} listening positions"),
    };
    let mapped = if results.maps.is_empty() { "" } else { " and over a grid of points" };
    format!("{question}. We simulated its sound from the drawings, at {positions}{mapped}.")
}

fn answer(results: &Results) -> (Option<Outcome>, String) {
    let with = |outcome: Outcome| Vec::from_iter(results.verdicts.iter().filter(|verdict| verdict.outcome == outcome));
    let total = results.verdicts.len();
    let some_of_all = |count: usize| match total {
        1 => "the requirement".to_owned(),
        2 if count == 2 => "both requirements".to_owned(),
        _ if count == total => format!("all {total} requirements"),
        _ => format!("{count} of the {total} requirements"),
    };
    let [failed, close, unknown] = [Outcome::Fail, Outcome::TooClose, Outcome::Unknown].map(with);
    let is_narrow = least_sure(results).is_some_and(|(_, chance)| chance < SAFE_CHANCE);
    let (mut outcome, mut text) = if total == 0 {
        (None, description(results))
    } else if !failed.is_empty() {
        let mut faults: Vec<String> = Vec::new();
        for verdict in &failed {
            faults.extend(Some(fault(verdict)).filter(|fault| !faults.contains(fault)));
        }
        let is_near = failed.iter().all(|verdict| chance_of(verdict).is_some_and(|chance| chance > NEAR_CHANCE));
        let misses = if is_near { "narrowly misses" } else { "misses" };
        let mut text =
            format!("No. As designed, the room {misses} {}: {}.", some_of_all(failed.len()), joined(&faults));
        if !unknown.is_empty() {
            text += &format!(" We cannot judge {} of the others.", unknown.len());
        }
        (Some(Outcome::Fail), text)
    } else if !unknown.is_empty() {
        (Some(Outcome::Unknown), format!("We cannot yet say, since {} cannot be judged.", some_of_all(unknown.len())))
    } else if !close.is_empty() {
        (
            Some(Outcome::TooClose),
            format!("It is too close to call: the room is on the limit of {}.", some_of_all(close.len())),
        )
    } else if is_narrow {
        (
            Some(Outcome::TooClose),
            format!("Yes, but narrowly. The design meets {}, with little to spare.", some_of_all(total)),
        )
    } else {
        (Some(Outcome::Pass), format!("Yes. As designed, the room meets {}.", some_of_all(total)))
    };

    let mut faults = Vec::new();
    let flutter = advice::flutter(results);
    // The echoes that go to and fro are the flutter itself.
    let echo = results.worst_echo().filter(|echo| flutter.is_none() || echo.opposite.is_none());
    faults.extend(echo.map(|echo| format!("has an echo, {}", echo.origin_in_words())));
    faults.extend(flutter.map(|flutter| format!("has a flutter echo between {}", flutter.surfaces_in_words())));
    faults.extend(
        advice::boom(results)
            .map(|mode| format!("booms at {:.0} Hz, where it rings for {:.1} s", mode.frequency, mode.t60)),
    );
    if !faults.is_empty() {
        text += &format!(
            " {} {}.",
            match outcome {
                Some(Outcome::Fail) => "The room also",
                None => "The room",
                _ => "But it",
            },
            joined(&faults)
        );
        outcome = outcome.filter(|&outcome| outcome != Outcome::Pass).or(Some(Outcome::TooClose));
    }
    (outcome, text)
}

/// Describes a room that has no target.
fn description(results: &Results) -> String {
    let measures = &results.mean.measures;
    let mut parts = Vec::new();
    parts.extend(measures.t_mf.map(|time| format!("the reverberation time is {time:.2} s")));
    parts.extend(measures.sti.map(|index| format!("the intelligibility of speech is {}", sti::rating(index))));
    if parts.is_empty() {
        "The room has no reverberation time that can be given.".to_owned()
    } else {
        capitalised(&joined(&parts)) + "."
    }
}

/// Says what is wrong with a room that fails a verdict.
fn fault(verdict: &Verdict) -> String {
    use Measure::*;
    let is_too_high = verdict.value.zip(verdict.max).is_some_and(|(value, max)| value > max);
    let is_too_low = verdict.value.zip(verdict.min).is_some_and(|(value, min)| value < min);
    let name = style_of_key(&verdict.measure).name;
    let at_bands = match verdict.bands[..] {
        [only] => format!(" at {}", words::frequency(only)),
        _ => String::new(),
    };
    match verdict.known_measure() {
        _ if !is_too_high && !is_too_low => format!("{name} has too little to spare"),
        _ if verdict.scope == "map" => format!("too few seats are within the limits on {name}"),
        Some(TMf | T30 | T20 | Edt) if is_too_high => format!("it is too reverberant{at_bands}"),
        Some(TMf | T30 | T20 | Edt) => format!("it is too dry{at_bands}"),
        Some(Sti | C50 | D50 | TableSti) if is_too_low => "speech is not clear enough".to_owned(),
        Some(Noise | Nr | Babble | Exposure) if is_too_high => "it is too noisy".to_owned(),
        Some(MethodA | MethodB | AOverV | ClassCShare) if is_too_low => "it has too little absorption".to_owned(),
        Some(D2s | LpAS4m | Rc | Rd) => "speech carries too far".to_owned(),
        Some(Capacity) if is_too_low => "too few people can converse at once".to_owned(),
        Some(Rw | LnW) => format!("{} insulates too little", verdict.target),
        _ => format!("{} is too {}", client::subject(verdict), if is_too_high { "high" } else { "low" }),
    }
}

fn chance_of(verdict: &Verdict) -> Option<f64> {
    verdict.chance.filter(|_| !verdict.known_measure().is_some_and(Measure::is_met_on_paper))
}

fn least_sure(results: &Results) -> Option<(&Verdict, f64)> {
    let with_chance = results.verdicts.iter().filter_map(|verdict| Some((verdict, chance_of(verdict)?)));
    with_chance.min_by(|(_, a), (_, b)| a.total_cmp(b))
}

fn certainty(results: &Results) -> Option<String> {
    let Some((verdict, chance)) = least_sure(results) else {
        let is_on_paper = |verdict: &Verdict| verdict.known_measure().is_some_and(Measure::is_met_on_paper);
        let text = if results.verdicts.iter().all(is_on_paper) {
            "The rule counts the absorbers that are fitted, so the answer does not depend on a measurement."
        } else {
            "This takes the materials' data as exact; we have not worked out how far the built room may differ."
        };
        return (!results.verdicts.is_empty()).then(|| text.to_owned());
    };
    let chance_in_words = ranges::chance(chance);
    let mut text = "A built room always differs a little from its data. ".to_owned();
    text += &match results.verdicts.len() {
        1 => format!("The chance that a measurement in it passes is {chance_in_words}."),
        _ => format!(
            "The chance that a measurement in it passes is lowest for {}, at {chance_in_words}.",
            client::subject(verdict)
        ),
    };
    let rests_on_time = verdict.known_measure().is_some_and(Measure::rests_on_reverberation_time);
    if let Some(cause) = results
        .range_causes
        .first()
        .filter(|_| rests_on_time && verdict.outcome != Outcome::Fail && chance < SAFE_CHANCE)
    {
        text += &Editor::new(results).readable(&format!(" The largest doubt is {}.", cause.name));
    }
    Some(text)
}

fn comparison(results: &Results) -> Option<String> {
    let other = results.against.as_ref()?;
    let mut heard = Vec::new();
    for measure in [Measure::TMf, Measure::Sti, Measure::C80, Measure::G] {
        let shift =
            against::single_number(&other.mean, measure).filter(|shift| shift.significance == Significance::Audible);
        if let Some(shift) = shift {
            let style = style_of(measure);
            let [before, after] = [shift.before, shift.after].map(|value| quantity(&style, Some(value)));
            heard.push(format!("{} goes from {before} to {after}", style.name));
        }
    }
    let is_heard_somewhere = other
        .mean
        .iter()
        .chain(other.pairs.iter().flat_map(|pair| &pair.measures))
        .any(|shift| shift.significance == Significance::Audible);
    let text = match (heard.is_empty(), is_heard_somewhere) {
        (false, _) => format!("The change from the earlier design is audible: {}.", joined(&heard)),
        (true, true) => "The main averages stay as they were, but some bands or positions change audibly.".to_owned(),
        (true, false) => "No standard measure changes audibly from the earlier design.".to_owned(),
    };
    Some(Vec::from_iter([Some(text), advice::echo_change(results)].into_iter().flatten()).join(" "))
}

fn echo(results: &Results) -> Option<String> {
    let mut sentences = Vec::new();
    let worst = results.echoes_at_receivers().into_iter().max_by(|a, b| a.echo.risk.total_cmp(&b.echo.risk));
    let flutter = advice::flutter(results);
    sentences.extend(flutter.map(advice::flutter_in_words));
    if let Some(EchoAt { receiver, echo, .. }) =
        worst.filter(|worst| flutter.is_none() || worst.echo.opposite.is_none())
    {
        let level = echo.over_direct.map(|level| {
            format!(", {:.0} dB {} it", level.abs(), if level < 0.0 { "weaker than" } else { "stronger than" })
        });
        let delay = 1000.0 * echo.delay;
        let first = if level.is_some() && echo.late_source.is_none() { "direct" } else { "first" };
        sentences.push(format!(
            "At {receiver} the echo comes {delay:.0} ms after the {first} sound{}.",
            level.unwrap_or_default()
        ));
    }
    let maps = results.maps.iter().filter(|map| map.worst_echo.is_some());
    if let Some(map) = maps.max_by(|a, b| a.share_with_echo().total_cmp(&b.share_with_echo())) {
        sentences.push(format!(
            "An echo is heard over {:.0} % of the area “{}”.",
            (100.0 * map.share_with_echo()).max(1.0),
            map.name
        ));
    }
    (!sentences.is_empty()).then(|| sentences.join(" "))
}

fn doubt(results: &Results) -> Option<String> {
    let has = |codes: &[&str]| results.warnings.iter().any(|warning| codes.contains(&&*warning.code));
    let mut sentences = Vec::new();
    if has(&["open_side"]) {
        sentences.push("The room is open to others, and no sound was taken to come back from them.");
    }
    if has(&["finish_guessed"]) {
        sentences.push("Some finishes are guesses, which should be confirmed.");
    }
    if has(&GRAVE_WARNINGS[..]) {
        sentences.push("The simulation has shortcomings that could change this answer; see Assumptions.");
    }
    (!sentences.is_empty()).then(|| sentences.join(" "))
}

/// Tabulates the verdicts. If there are more than `max_rows`, it gives the worst.
pub fn verdicts(results: &Results, title: &str, max_rows: usize) -> ReportTable {
    let mut shown: Vec<&Verdict> = results.verdicts.iter().collect();
    if shown.len() > max_rows {
        sort_ascending(&mut shown, &|verdict| verdict.slack(0.0));
        shown.truncate(max_rows);
    }
    let mut table = ReportTable::new(title, &["Requirement", "Limit", "Predicted", "Verdict"]);
    if results.against.is_some() {
        table.headings.insert(2, "Before".to_owned());
    }
    let mut has_ranges = false;
    for verdict in &shown {
        let VerdictWords { style, .. } = VerdictWords::new(verdict);
        let row = table.row(&verdict.known_measure().map_or(style.name.to_owned(), plain_name)).remark(&scope(verdict));
        row.text(&capitalised(&client::limits(verdict)));
        if let Some(other) = &results.against {
            let before = verdict.counterpart_in(&other.verdicts);
            row.text(&quantity(&style, before.and_then(|before| before.value)))
                .remark(&before.map(words::outcome).unwrap_or_default());
        }
        let range = client::range_of_verdict(results, verdict);
        has_ranges |= !range.is_empty();
        row.text(&quantity(&style, verdict.value)).remark(&range);
        row.cell(TableCell::Verdict { outcome: verdict.outcome, text: words::outcome(verdict) });
        row.remark(
            &chance_of(verdict).map_or(String::new(), |chance| format!("Chance of passing {}", ranges::chance(chance))),
        );
    }
    let mut notes = Vec::new();
    notes.extend(has_ranges.then(|| RANGE_NOTE.to_owned()));
    notes.extend(
        shown
            .iter()
            .any(|verdict| verdict.provisional)
            .then(|| "A provisional limit has not been checked against its standard.".to_owned()),
    );
    notes.extend(
        (shown.len() < results.verdicts.len())
            .then(|| format!("These are the {max_rows} nearest to failing, and the section Results has all.")),
    );
    if !notes.is_empty() {
        table.note(&notes.join(" "));
    }
    table
}

pub const RANGE_NOTE: &str = "The range under a value should hold a measurement in the built room nine times in ten.";

/// Says whose requirement a verdict is on, and in which bands and where it was judged.
fn scope(verdict: &Verdict) -> String {
    let mut parts = vec![verdict.target.clone()];
    let bands = band_range(&verdict.bands);
    if !bands.is_empty() {
        parts.push(if verdict.ranges.len() > 1 { format!("worst at {bands}") } else { bands });
    }
    if verdict.scope == "map" {
        parts.push(client::subject(verdict));
    } else if let Some(place) = &verdict.place {
        parts.push(format!("worst at {place}"));
    }
    parts.join("; ")
}

fn main_figures(results: &Results) -> ReportTable {
    let mut table = ReportTable::new("", &["Measure", "Mean over the positions"]);
    if results.against.is_some() {
        table.headings.insert(1, "Before".to_owned());
    }
    for measure in [Measure::TMf, Measure::Sti, Measure::C80, Measure::G] {
        let style = style_of(measure);
        let row = table.row(&plain_name(measure));
        if let Some(other) = &results.against {
            row.text(&quantity(&style, against::single_number(&other.mean, measure).map(|shift| shift.before)));
        }
        row.text(&quantity(&style, results.mean.measures.single(measure)));
        row.remark(&client::range(results.mean.range.as_ref(), measure, &[]));
    }
    if results.mean.range.is_some() {
        table.note(RANGE_NOTE);
    }
    table
}

fn add_instructions(page: &mut Page, results: &Results) {
    page.subheading("What to build");
    let mut changes = results.against.as_ref().map_or(Vec::new(), |other| other.changes.clone());
    changes.retain(|change| !change.starts_with(Against::CHANGE_OF_METHOD));
    if !changes.is_empty() {
        page.paragraph("This design differs from the earlier one as follows.");
        if changes.len() > MAX_CHANGES {
            let more = changes.len() + 1 - MAX_CHANGES;
            changes.truncate(MAX_CHANGES - 1);
            changes.push(format!("There are {more} more changes; see Before and after."));
        }
        page.add(Block::Bullets(changes));
    }
    let remedies = advice::remedies(results);
    let finishes = advice::key_finishes(results);
    let build = match (remedies.is_empty(), results.verdicts.is_empty()) {
        (false, _) => "Build the rest",
        (true, false) => "Build the room",
        (true, true) => "For this result, build the room",
    };
    if !remedies.is_empty() {
        page.add(Block::Steps(remedies));
    }
    if results.finishes.is_empty() {
        // Results that an earlier version stored do not say where their materials are.
        page.paragraph(&format!("{build} with the materials in Appendix C."));
    } else if finishes.is_empty() {
        page.paragraph(&format!("{build} as in the schedule on the next page, whose finishes are mostly hard."));
    } else {
        page.paragraph(&format!(
            "{build} as in the schedule on the next page. The result depends most on these finishes:"
        ));
        page.add(Block::Bullets(finishes));
    }
}
