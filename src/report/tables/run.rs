//! The results of a run as tables.

use echogram_acoustics::measure::Measure;

use super::{
    ReportTable, WorkbookSheet, against, crowd, echoes, noise, record, schedule, verdicts, warnings_table, waves,
};
use crate::diagnostics::list;
use crate::report::methods::{self, STEP_NAMES};
use crate::report::numbers::{fixed_triple, in_band, index_of_1_khz};
use crate::report::waves::{solver_label, solver_name};
use crate::report::words::{OPEN_PLAN_NOTE, band_range, pair_name, style_of};
use crate::results::{Line, Map, Measures, Reception, Results};

/// Returns the sheets of the workbook.
pub fn sheets(results: &Results) -> Vec<WorkbookSheet> {
    let summary = vec![
        room_size(results),
        verdicts::in_numbers(&results.verdicts),
        pairs(results, usize::MAX),
        systems(results),
        mean_by_band(results),
        stage_support(results),
    ];
    let mut methods = vec![reverberation(results)];
    methods.extend(gaps_from_rays(results));
    methods.push(subspaces(results));
    let mut maps = vec![open_plan(&results.lines), workrooms(results)];
    maps.extend(results.lines.iter().map(|line| open_plan_points(results, line)));
    maps.extend(results.maps.iter().map(map_points));
    maps.push(waves::plan_points(results));
    let noise = vec![noise::background_noise(results), noise::insulation(&results.calculations.insulation)];
    vec![
        WorkbookSheet::new("Summary", summary),
        WorkbookSheet::new("Before and after", against::tables(results)),
        WorkbookSheet::new("Finishes", vec![schedule::finishes(results)]),
        WorkbookSheet::new("By band", pairs_by_band(results)),
        WorkbookSheet::new("Methods", methods),
        WorkbookSheet::new(
            "Reflections",
            vec![echoes::list(results, usize::MAX), echoes::reflectors(results), reflections(results)],
        ),
        WorkbookSheet::new("Modes", vec![waves::modes(results, usize::MAX, waves::MAX_SHEET_PAIRS)]),
        WorkbookSheet::new("Frequency response", vec![waves::frequency_responses(results)]),
        WorkbookSheet::new("Maps", maps),
        WorkbookSheet::new("Spaces", vec![super::neighbours::spaces(&results.calculations.spaces, &results.bands)]),
        WorkbookSheet::new("Crowd", vec![crowd::conversation(results), crowd::spectrum(results)]),
        WorkbookSheet::new("Noise", noise),
        WorkbookSheet::new("Record", record::tables(results)),
        WorkbookSheet::new("Warnings", vec![warnings_table("Cautions, assumptions and repairs", &results.warnings)]),
    ]
}

fn room_size(results: &Results) -> ReportTable {
    let room = &results.room;
    let volume = if room.open_air { None } else { Some(room.volume) };
    let mut table = ReportTable::new(&results.name, &["Volume, m³", "Surface, m²"]);
    table.unnamed_row().number(volume, 1).number(room.surface_area, 1);
    table
}

/// Tabulates the single numbers of ISO 3382-1 for the first `max_pairs` pairs.
pub fn pairs(results: &Results, max_pairs: usize) -> ReportTable {
    const MEASURES: &[Measure] = &[
        Measure::TMf,
        Measure::Edt,
        Measure::C50,
        Measure::C80,
        Measure::D50,
        Measure::Ts,
        Measure::G,
        Measure::Lf,
        Measure::SplA,
        Measure::Sti,
    ];
    let mut table = ReportTable::new("Each source and receiver", &["Source", "Receiver"]);
    table.add_measure_headings(MEASURES);
    for pair in results.pairs.iter().take(max_pairs) {
        table.row(&pair.source).text(&pair.receiver).single_numbers(MEASURES, &pair.measures, &pair.error);
    }
    if results.pairs.len() > 1 {
        let mean = &results.mean;
        table.row("Mean").text("").single_numbers(MEASURES, &mean.measures, &mean.error);
        table.row("Spread").text("").single_numbers(MEASURES, &mean.spread, &Measures::default());
    }
    table.note("These are means of the octaves 500 Hz and 1 kHz; T_mf adds 2 kHz, and LF is from 125 Hz to 1 kHz.");
    if results.pairs.len() > max_pairs {
        table.note(&format!("The workbook has all {} pairs.", results.pairs.len()));
    }
    table
}

pub fn mean_by_band(results: &Results) -> ReportTable {
    let mut table = ReportTable::by_solved_band("The mean of all pairs, by band", "Hz", results, &[]);
    for measure in [
        Measure::T30,
        Measure::T20,
        Measure::Edt,
        Measure::C50,
        Measure::C80,
        Measure::D50,
        Measure::Ts,
        Measure::G,
        Measure::Lf,
        Measure::Lfc,
        Measure::Lj,
        Measure::Spl,
    ] {
        table.row(&style_of(measure).heading()).measure_by_band(measure, &results.mean.measures, &results.mean.error);
    }
    table
}

/// Makes a table for each measure, with a row for each pair.
fn pairs_by_band(results: &Results) -> Vec<ReportTable> {
    let mut tables = Vec::new();
    for (measure, _) in results.mean.measures.per_band() {
        let mut table = ReportTable::by_solved_band(&style_of(measure).heading(), "Pair", results, &[]);
        for pair in &results.pairs {
            table.row(&pair_name(&pair.source, &pair.receiver)).measure_by_band(measure, &pair.measures, &pair.error);
        }
        tables.push(table);
    }
    tables
}

pub fn reverberation(results: &Results) -> ReportTable {
    let mut table = ReportTable::by_solved_band("Reverberation time by each method, s", "Hz", results, &["T_mf"]);
    let mean = &results.mean;
    let simulated = table.row(&format!("{}, T30", solver_label(results)));
    simulated.measure_by_band(Measure::T30, &mean.measures, &mean.error);
    simulated.measure(Measure::TMf, mean.measures.t_mf, mean.error.t_mf);
    let shown = methods::methods_with_times(&results.estimates);
    for method in &shown {
        let name = format!("{}{}", method.name, methods::footnote_mark(method));
        table.row(&name).numbers(&method.estimate.t, 2).number(method.estimate.t_mf, 2);
    }
    for footnote in methods::footnotes(&shown) {
        table.note(&format!("* {footnote}"));
    }
    table
}

/// Makes a table for each method whose gap from the rays is explained.
fn gaps_from_rays(results: &Results) -> Vec<ReportTable> {
    let Some(explanation) = &results.explanation else { return Vec::new() };
    let mut tables = Vec::new();
    for gap in methods::explained_gaps(&results.estimates, explanation) {
        let title = format!("From {} to the {}, s", gap.method_name, solver_name(results));
        let mut table = ReportTable::by_solved_band(&title, "Hz", results, &[]);
        table.row(gap.method_name).numbers(gap.times, 2);
        for (step, name) in gap.steps.iter().zip(STEP_NAMES) {
            table.row(name).numbers(&step.change, 2);
        }
        table.row(&format!("{}, T30", solver_label(results))).numbers(&results.mean.measures.t30, 2);
        table.notes.extend_from_slice(gap.sentences);
        tables.push(table);
    }
    tables
}

/// Sets Annex D.3 beside the rays in each sub-space. The table is empty unless the room is divided.
pub fn subspaces(results: &Results) -> ReportTable {
    let annex = &results.estimates.annex_d3;
    if annex.subspaces.len() < 2 {
        return ReportTable::default();
    }
    let headings = ["Sub-space", "Source", "Volume, m³", "Openings, m²", "D.3, dB", "Rays, dB", "D.3, s", "Rays, s"];
    let mut table = ReportTable::new("Reflected sound in each sub-space at 1 kHz", &headings);
    let band = index_of_1_khz(&results.bands).unwrap_or(0);
    for (index, subspace) in annex.subspaces.iter().enumerate() {
        for sound in &subspace.sound {
            table
                .row(&format!("{}, around ({})", index + 1, fixed_triple(subspace.centre, 1, ", ")))
                .text(&sound.source)
                .number(subspace.volume, 1)
                .number(subspace.open_area(), 1)
                .number(in_band(&sound.level, band), 1)
                .sampled(in_band(&sound.traced_level, band), in_band(&sound.traced_level_error, band), 1)
                .number(in_band(&sound.t, band), 2)
                .sampled(in_band(&sound.traced_t30, band), in_band(&sound.traced_t30_error, band), 2);
        }
    }
    table.note(&annex.note);
    table
}

pub fn systems(results: &Results) -> ReportTable {
    let mut table = ReportTable::new("Sources that sound together", &["System", "Receiver", "Level, dB(A)", "STI"]);
    for system in &results.systems {
        let mut add_row = |receiver: &str, value: &Reception, error: &Reception| {
            let row = table.row(&system.name).text(receiver);
            row.measure(Measure::SplA, value.spl_a, error.spl_a).measure(Measure::Sti, value.sti, error.sti);
        };
        for receiver in &system.receivers {
            add_row(&receiver.receiver, &receiver.reception, &receiver.error);
        }
        if system.receivers.len() > 1 {
            add_row("Mean", &system.mean, &system.error);
        }
        let mut note = format!("{}: {}", system.name, list(&system.sources));
        if !system.noise.is_empty() {
            note += &format!(", against the noise of {}", list(&system.noise));
        }
        table.note(&format!("{note}."));
    }
    table
}

pub fn stage_support(results: &Results) -> ReportTable {
    let mut table = ReportTable::new("Stage support, 250 Hz to 2 kHz", &["Source", "ST_early, dB", "ST_late, dB"]);
    for stage in &results.stage_support {
        let row = table.row(&stage.source);
        row.sampled(stage.support.st_early_mean, stage.error.st_early_mean, 1);
        row.sampled(stage.support.st_late_mean, stage.error.st_late_mean, 1);
    }
    table
}

fn reflections(results: &Results) -> ReportTable {
    const MAX_PAIRS: usize = 500;
    let headings = ["Pair", "Delay, ms", "Level at 1 kHz, dB", "Azimuth, °", "Elevation, °", "Surfaces"];
    let mut table = ReportTable::new("Reflections up to the second order", &headings);
    let band = index_of_1_khz(&results.bands);
    for pair in results.pairs.iter().take(MAX_PAIRS) {
        for reflection in pair.reflections.iter().filter(|reflection| reflection.order <= 2) {
            table
                .row(&pair_name(&pair.source, &pair.receiver))
                .number(1000.0 * reflection.delay, 1)
                .number(band.and_then(|band| reflection.level[band]), 1)
                .number(reflection.azimuth, 1)
                .number(reflection.elevation, 1)
                .text(&reflection.surfaces.join(" > "));
        }
    }
    table.note("reflections.csv has every pair, order and band.");
    table
}

fn map_points(map: &Map) -> ReportTable {
    let title = format!("{}, from {} {}", map.name, map.source, band_range(&map.bands));
    let mut table = ReportTable::new(&title, &["x, m", "y, m", "z, m"]);
    let mut columns = Vec::new();
    for (key, values) in &map.values {
        let Some(measure) = Measure::from_key(key) else { continue };
        table.add_measure_headings(&[measure]);
        columns.push((measure, values, &map.error[key]));
    }
    if !map.echo_risk.is_empty() {
        table.add_headings(&["Echo risk, dB", "Dietsch-Kraak, speech"]);
    }
    for (point, position) in map.positions.iter().enumerate() {
        let row = table.unnamed_row().numbers(position, 2);
        for &(measure, values, errors) in &columns {
            row.measure(measure, values[point], errors[point]);
        }
        if let Some((&risk, &criterion)) = map.echo_risk.get(point).zip(map.echo_speech.get(point)) {
            row.number(risk, 1).number(criterion, 2);
        }
    }
    table
}

pub fn open_plan(lines: &[Line]) -> ReportTable {
    let headings = ["Line", "D2,S, dB", "Lp,A,S,4m, dB", "rC, m", "rD, m", "rP, m"];
    let mut table = ReportTable::new("Open-plan measures, ISO 3382-3", &headings);
    for line in lines.iter().filter(|line| line.workroom.is_none()) {
        let row = table.row(&line.name);
        for (key, value) in line.measures() {
            row.sampled(value, line.error.get(key).copied(), 1);
        }
        for note in &line.notes {
            table.note(&format!("{}: {note}", line.name));
        }
    }
    table
}

/// Sets the STI that rD comes from beside that of the pairs, which is for another talker.
pub fn open_plan_points(results: &Results, line: &Line) -> ReportTable {
    let headings = [
        "Position",
        "Distance, m",
        "Normal speech, dB(A)",
        "Its STI, for rD",
        "The source's own level, dB(A)",
        "Its STI",
    ];
    let mut table = ReportTable::new(&format!("The two talkers along {}", line.name), &headings);
    for (point, receiver) in line.receivers.iter().enumerate().filter(|_| line.workroom.is_none()) {
        let own = results.pair(&line.source, receiver).map(|pair| &pair.measures);
        let row = table.row(receiver).number(line.distance[point], 1);
        row.number(line.speech_level[point], 1).number(line.sti[point], 2);
        row.number(own.and_then(|own| own.spl_a), 1).number(own.and_then(|own| own.sti), 2);
    }
    table.note(OPEN_PLAN_NOTE);
    table
}

pub fn workrooms(results: &Results) -> ReportTable {
    let before = ["Line", "Range, m", "DL2, dB", "DLf, dB"];
    let mut table = ReportTable::by_band("Spatial decay in a workroom, ISO 14257", &before, &results.bands, &[]);
    table.note("DL2 and DLf are for A-weighted pink noise. The other columns give DL2 in each band.");
    for line in &results.lines {
        let Some(workroom) = &line.workroom else { continue };
        let row = table.row(&line.name).text(&format!("{} to {}", workroom.range[0], workroom.range[1]));
        for (key, value) in line.measures() {
            row.sampled(value, line.error.get(key).copied(), 1);
        }
        row.numbers(&workroom.dl2_by_band, 1);
        for note in &line.notes {
            table.note(&format!("{}: {note}", line.name));
        }
    }
    table
}

/// Lists the first `max_files` impulse responses. The table is empty if none were made.
pub fn impulse_responses(results: &Results, max_files: usize) -> ReportTable {
    const MEASURES: &[Measure] = &[Measure::T30, Measure::Edt, Measure::C80, Measure::G];
    let responses = results.sound.as_ref().map_or(&[][..], |sound| &sound.responses);
    let is_binaural = responses.iter().any(|response| !response.iacc_early.is_empty());
    let mut table = ReportTable::new("Impulse responses", &["File"]);
    table.add_measure_headings(MEASURES);
    if is_binaural {
        table.add_headings(&["IACC, early", "IACC, late"]);
        table.note("IACC is the mean from 500 Hz to 2 kHz, before and after 80 ms.");
    }
    for (response, pair) in responses.iter().zip(&results.pairs).take(max_files) {
        let row = table.row(&response.file).single_numbers(MEASURES, &pair.measures, &pair.error);
        if is_binaural {
            row.number(mid_frequency_mean(&results.bands, &response.iacc_early), 2);
            row.number(mid_frequency_mean(&results.bands, &response.iacc_late), 2);
        }
    }
    if responses.len() > max_files {
        table.note(&format!("There are {} more.", responses.len() - max_files));
    }
    table
}

/// Returns the mean over the octaves 500 Hz to 2 kHz, or over their thirds. It is `None` if any of them has no value.
fn mid_frequency_mean(bands: &[u32], values: &[Option<f64>]) -> Option<f64> {
    let mut mid_values = Vec::new();
    for (hertz, &value) in bands.iter().zip(values) {
        if (400..=2500).contains(hertz) {
            mid_values.push(value?);
        }
    }
    Some(mid_values.iter().sum::<f64>() / mid_values.len() as f64)
}
