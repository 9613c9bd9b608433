//! The one screen that a run or an estimate prints.

use echogram_acoustics::measure::Measure;

use super::text::{add_remainder_row, columns, paragraph, printable, split_columns, titled_tables, warnings};
use super::{methods, sections};
use crate::report::methods::{footnote_mark, main_methods};
use crate::report::numbers::{fixed, fixed_error, signed, with_error, with_thousands};
use crate::report::ranges;
use crate::report::tables::{ReportTable, crowd, echoes, neighbours};
use crate::report::waves::{self, WAVE_MARK};
use crate::report::words::{OPEN_PLAN_NOTE, noise_level, pair_name, style_of};
use crate::results::{Estimated, Measures, Mode, Reception, Results, Room, Run, System};

/// More pairs than this would not fit the screen.
const MAX_PAIRS: usize = 12;
const MAX_MODES: usize = 8;
const MAX_SLOW_MODES: usize = 4;

pub fn of_estimate(estimated: &Estimated) -> String {
    let Estimated { bands, estimates, calculations, .. } = estimated;
    let mut text = heading(&estimated.name, &estimated.room);
    text += &sections::verdicts(&estimated.verdicts);

    let mut times = ReportTable::by_band("", &["Reverberation time, s"], bands, &["T_mf"]);
    for method in &estimates.all() {
        let name = format!("{}{}", method.name, footnote_mark(method));
        times.row(&name).numbers(&method.estimate.t, 2).number(method.estimate.t_mf, 2);
    }
    text += &split_columns(&times);
    text += &methods::footnotes(&estimates.all());

    text += "\nLimits of EN 12354-6, clause 4\n";
    for limit in &estimates.en12354_6.limits {
        text += &paragraph(if limit.holds { "  within:  " } else { "  OUTSIDE: " }, &limit.finding);
    }
    text += &methods::subspaces(&estimates.annex_d3, bands);
    if let Some(circulation) = &calculations.circulation {
        text += &methods::circulation(circulation);
    }
    text += &format!("\n{}", methods::materials(&calculations.materials));
    text += &lowest_modes(&calculations.modes);
    if let Some(noise) = &estimated.noise {
        text += &format!("\nBackground noise: {}\n", noise_level(noise));
        text += &sections::noise_paths(noise);
    }
    text += &titled_tables(&[neighbours::spaces(&calculations.spaces, bands)]);
    text += &sections::insulation_and_exposure(calculations);
    text + &warnings(&estimated.warnings)
}

pub fn of_run(results: &Results) -> String {
    let mut text = heading(&results.name, &results.room);
    text += &sections::verdicts(&results.verdicts);
    text += &sections::proposal(results);
    text += &sections::against(results);
    text += &format!("{}\n\n{}\n{}", headline(results), mean_by_band(results), single_numbers_by_pair(results));
    text += &bass(results);
    text += &titled_tables(&[
        crowd::conversation(results),
        neighbours::spaces(&results.calculations.spaces, &results.bands),
    ]);
    for system in &results.systems {
        text += &format!("\n{}", system_by_receiver(system));
    }
    for stage in &results.stage_support {
        let early = with_error(stage.support.st_early_mean, stage.error.st_early_mean, 1);
        let late = with_error(stage.support.st_late_mean, stage.error.st_late_mean, 1);
        text += &format!("Stage support of {}: ST_early {early} dB, ST_late {late} dB\n", printable(&stage.source));
    }
    for map in &results.maps {
        text += &sections::map(map);
    }
    for line in &results.lines {
        text += &sections::line(line);
    }
    if results.lines.iter().any(|line| line.workroom.is_none()) {
        text += &paragraph("", OPEN_PLAN_NOTE);
    }
    text += &titled_tables(&[echoes::reflectors(results)]);
    if let Some(noise) = &results.noise {
        text += &sections::noise_paths(noise);
    }
    text += &sections::insulation_and_exposure(&results.calculations);
    text += &methods::subspaces(&results.estimates.annex_d3, &results.bands);
    if let Some(circulation) = &results.calculations.circulation {
        text += &methods::circulation(circulation);
    }
    if let Some(explanation) = &results.explanation {
        text += &methods::explanation(explanation, results);
    }
    text += &format!("\n{}", effort(&results.run));
    text + &warnings(&results.warnings)
}

fn heading(name: &str, room: &Room) -> String {
    format!("{}: {}, {:.0} m² of surface\n\n", printable(name), room.volume_in_words(0), room.surface_area)
}

fn lowest_modes(modes: &[Mode]) -> String {
    if modes.is_empty() {
        return String::new();
    }
    let frequencies: Vec<String> = modes.iter().take(MAX_MODES).map(|mode| format!("{:.1}", mode.frequency)).collect();
    format!("\nLowest modes: {} Hz\n", frequencies.join(", "))
}

/// Says why waves solved no band, if so. If the scene looks at the deep bass, it names the modes that are most likely to
/// boom.
fn bass(results: &Results) -> String {
    let Some(solved) = &results.waves else { return String::new() };
    if !results.has_wave_bands() {
        return format!("\n{}", paragraph("", &solved.note));
    }
    let slowest = waves::slowest_strong(&solved.modes);
    let has_deep_bass = results.bands[0] < 100;
    if slowest.is_empty() || !has_deep_bass {
        return String::new();
    }
    let mut table = ReportTable::new("", &["Slowest strong modes found", "T60 s", "peak dB", "at"]);
    for mode in slowest.into_iter().take(MAX_SLOW_MODES) {
        let row = table.row(&format!("  {}", waves::mode_name(mode))).number(mode.t60, 2);
        if let Some((index, level)) = waves::highest_peak(mode)
            && let Some(pair) = results.pairs.get(index)
        {
            row.number(level, 1).text(&pair_name(&pair.source, &pair.receiver));
        }
    }
    format!("\n{}", columns(&table))
}

fn headline(results: &Results) -> String {
    let mean = &results.mean;
    // Beside a range, the much smaller sampling error would only mislead.
    let show = |measure: Measure, unit: &str| match ranges::of_mean(results, measure, 2) {
        Some(range) => format!("{}{unit} ({range})", fixed(mean.measures.single(measure), 2)),
        None => with_error(mean.measures.single(measure), mean.error.single(measure), 3) + unit,
    };
    let bass_ratio = fixed(mean.measures.bass_ratio, 2);
    let mut text =
        format!("T_mf {}    STI {}    bass ratio {bass_ratio}", show(Measure::TMf, " s"), show(Measure::Sti, ""));
    if let Some(noise) = &results.noise {
        text += &format!("    noise {}", noise_level(noise));
    }
    if let Some(babble) = results.crowd.as_ref().and_then(|crowd| crowd.conversation.babble) {
        text += &format!("\nThat STI is in a babble of {babble:.1} dB(A).");
    }
    if let Some(causes) = ranges::causes_in_words(results) {
        let meaning = "The range should hold a measurement in the built room nine times in ten.";
        text += &format!("\n{}", paragraph("", &format!("{meaning} {causes}")).trim_end());
    }
    text
}

fn effort(run: &Run) -> String {
    let text = format!(
        "{} rays, {} physics, seed {}; sampling error {:.2} JND at most; {:.2} % of the energy lost.",
        with_thousands(run.rays),
        run.physics,
        run.seed,
        run.precision,
        100.0 * run.lost_energy
    );
    paragraph("", &text)
}

fn system_by_receiver(system: &System) -> String {
    let mut table = ReportTable::new("", &[&system.name, "dB(A)", "STI"]);
    let mut add_row = |name: &str, value: &Reception, error: &Reception| {
        let level = with_error(value.spl_a, error.spl_a, 1);
        let sti = with_error(value.sti, error.sti, 3);
        table.row(&format!("  {name}")).text(&level).text(&sti);
    };
    for receiver in system.receivers.iter().take(MAX_PAIRS) {
        add_row(&receiver.receiver, &receiver.reception, &receiver.error);
    }
    if system.receivers.len() > 1 {
        add_row("mean", &system.mean, &system.error);
    }
    columns(&table)
}

/// Gives the mean over the pairs, and the main formulas with their distance from it.
fn mean_by_band(results: &Results) -> String {
    let mean = &results.mean;
    let with_t_mf = |times: &[Option<f64>], t_mf: Option<f64>| [times, &[t_mf]].concat();
    let mut table = ReportTable::by_solved_band("", "Mean, Hz", results, &["T_mf"]);

    let traced_times = with_t_mf(&mean.measures.t30, mean.measures.t_mf);
    let has_waves = results.has_wave_bands();
    table.row(if has_waves { "T30 s" } else { "T30 s (rays)" }).numbers(&traced_times, 2);
    if let Some(range) = &mean.range {
        let row = table.row("  range");
        for (&low, &high) in range.low.t30.iter().zip(&range.high.t30) {
            row.text(&if low.is_some() { format!("{}–{}", fixed(low, 2), fixed(high, 2)) } else { fixed(None, 2) });
        }
    } else {
        let errors = table.row("  ±");
        for error in with_t_mf(&mean.error.t30, mean.error.t_mf) {
            errors.text(&fixed_error(error, 2));
        }
    }

    let shown = main_methods(&results.estimates);
    for method in &shown {
        let times = with_t_mf(&method.estimate.t, method.estimate.t_mf);
        table.row(&format!("{} s{}", method.name, footnote_mark(method))).numbers(&times, 2);
        let distances = table.row(if has_waves { "  from T30, %" } else { "  from rays, %" });
        for (&time, &traced) in times.iter().zip(&traced_times) {
            let percent = time.zip(traced).map(|(time, traced)| 100.0 * (time / traced - 1.0));
            distances.text(&signed(percent, 0));
        }
    }

    table.row("EDT s").numbers(&mean.measures.edt, 2);
    table.row("C80 dB").numbers(&mean.measures.c80, 1);
    table.row("G dB").numbers(&mean.measures.g, 1);
    let mut text = split_columns(&table);
    if let Some(solved) = results.waves.as_ref().filter(|_| has_waves) {
        let caveat = if mean.range.is_some() { "" } else { " A wave band's error is the grid's." };
        text += &paragraph(&format!("{WAVE_MARK} "), &format!("{}{caveat}", solved.note));
    }
    text + &methods::footnotes(&shown)
}

/// Gives the single numbers of ISO 3382-1 for each pair.
fn single_numbers_by_pair(results: &Results) -> String {
    const MEASURES: [Measure; 9] = [
        Measure::TMf,
        Measure::Edt,
        Measure::C80,
        Measure::D50,
        Measure::Ts,
        Measure::G,
        Measure::Lf,
        Measure::SplA,
        Measure::Sti,
    ];
    const HEADINGS: [&str; 10] = ["Pair", "T_mf s", "EDT s", "C80 dB", "D50", "Ts ms", "G dB", "LF", "dB(A)", "STI"];
    let Results { pairs, mean, .. } = results;
    // The errors get one row at the end, for all pairs together.
    let no_errors = Measures::default();
    let mut table = ReportTable::new("", &HEADINGS);
    for pair in pairs.iter().take(MAX_PAIRS) {
        let row =
            table.row(&pair_name(&pair.source, &pair.receiver)).single_numbers(&MEASURES, &pair.measures, &no_errors);
        if let Some(rating) = &pair.sti_rating {
            row.text(rating);
        }
    }
    add_remainder_row(&mut table, pairs.len(), MAX_PAIRS);
    if pairs.len() > 1 {
        table.row("mean").single_numbers(&MEASURES, &mean.measures, &no_errors);
        table.row("spread").single_numbers(&MEASURES, &mean.spread, &no_errors);
    }
    let errors = table.row("error ≤");
    for measure in MEASURES {
        let style = style_of(measure);
        let largest = pairs.iter().filter_map(|pair| pair.error.single(measure)).reduce(f64::max);
        errors.text(&fixed_error(style.scaled(largest), style.decimals));
    }
    columns(&table)
}
