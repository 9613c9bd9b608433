//! Measured responses, and comparisons with them, as tables.

use echogram_acoustics::measure::Measure;

use super::ReportTable;
use crate::diagnostics::list;
use crate::report::words::{pair_name, style_of, style_of_key};
use crate::results::{Analysed, Compared, Fit, MeasuredPair, Measures};

/// The measures that the table of a response shows.
const MEASURES: [Measure; 8] =
    [Measure::T30, Measure::T20, Measure::Edt, Measure::C50, Measure::C80, Measure::D50, Measure::Ts, Measure::G];

/// Names a response after its source and receiver. It may have no source.
pub fn response_title(pair: &MeasuredPair) -> String {
    pair_name(&pair.source, &pair.receiver).trim_start_matches('-').to_owned()
}

pub fn response(pair: &MeasuredPair, bands: &[u32]) -> ReportTable {
    let mut table = measures_by_band(&response_title(pair), &pair.measures, bands);
    table.row("Range, dB").numbers(&pair.range, 0);
    table
}

/// Makes the table of the mean, if there are several responses.
pub fn mean_of_responses(analysed: &Analysed) -> Option<ReportTable> {
    let count = analysed.pairs.len();
    (count > 1).then(|| measures_by_band(&format!("The mean of {count} responses"), &analysed.mean, &analysed.bands))
}

fn measures_by_band(title: &str, measures: &Measures, bands: &[u32]) -> ReportTable {
    let mut table = ReportTable::by_band(title, &["Hz"], bands, &[]);
    for (measure, values) in measures.per_band() {
        if !MEASURES.contains(&measure) || values.iter().all(Option::is_none) {
            continue;
        }
        let style = style_of(measure);
        let row = table.row(&style.heading());
        for &value in values {
            row.number(style.scaled(value), style.decimals);
        }
    }
    let mut single_numbers = Vec::new();
    if let Some(time) = measures.t_mf {
        single_numbers.push(format!("T_mf {time:.2} s"));
    }
    if let Some(sti) = measures.sti {
        single_numbers.push(format!("STI {sti:.2}"));
    }
    if !single_numbers.is_empty() {
        table.note(&single_numbers.join(", "));
    }
    table
}

/// Gives the score of a comparison in a sentence.
pub fn score_in_words(compared: &Compared) -> String {
    let Some(score) = compared.score else {
        return "There is no score, since none of T30, EDT, C80, D50, Ts and G was measured from 125 Hz to 4 kHz."
            .to_owned();
    };
    let mut text = format!(
        "The simulation is {score:.2} just-noticeable differences (JND) from the measurement, on average over T30, \
         EDT, C80, D50, Ts and G from 125 Hz to 4 kHz, as far as they were measured."
    );
    if let Some(share) = compared.within_range {
        text += &format!(" Of those measured values, {:.0} % lie within their ranges.", 100.0 * share);
    }
    if let Some(before) = compared.fit.as_ref().and_then(|fit| fit.score_before) {
        text += &format!(" Before the fit it was {before:.2}.");
    }
    text
}

/// The bands of a comparison in which something was measured.
struct MeasuredBands {
    /// Their indices among all the bands.
    indices: Vec<usize>,
    hertz: Vec<u32>,
}

impl MeasuredBands {
    fn of(compared: &Compared) -> Self {
        let mut bands = Self { indices: Vec::new(), hertz: Vec::new() };
        for (index, &hertz) in compared.bands.iter().enumerate() {
            if compared.differences.iter().any(|difference| difference.band == hertz) {
                bands.indices.push(index);
                bands.hertz.push(hertz);
            }
        }
        bands
    }

    /// Picks these bands' values from those of all the bands.
    fn select<T: Copy>(&self, values: &[T]) -> Vec<T> {
        self.indices.iter().map(|&index| values[index]).collect()
    }
}

pub fn comparison(compared: &Compared) -> Vec<ReportTable> {
    let bands = MeasuredBands::of(compared);
    let mut by_measure = ReportTable::by_band("Simulated minus measured, JND", &["Hz"], &bands.hertz, &["Distance"]);
    for distance in &compared.by_measure {
        by_measure
            .row(style_of_key(&distance.name).name)
            .numbers(&bands.select(&distance.bias), 1)
            .number(distance.mean, 2);
    }
    by_measure
        .note("Each band has the mean over the positions, with its sign. The distance is the mean without signs.");

    let title = "The distance at each position, JND";
    let mut by_position = ReportTable::by_band(title, &["Hz"], &bands.hertz, &["Distance"]);
    for distance in &compared.by_position {
        by_position.row(&distance.name).numbers(&bands.select(&distance.absolute), 1).number(distance.mean, 2);
    }

    let mut tables = vec![by_measure, by_position];
    if let Some(fit) = &compared.fit {
        tables.push(fitted_absorption(fit, &bands));
    }
    let is_by_waves = |band: usize| compared.solvers.get(bands.indices[band]).is_some_and(|solver| solver == "waves");
    for table in &mut tables {
        table.mark_wave_bands(1, bands.indices.len(), &is_by_waves, "Solved with waves.");
    }
    tables
}

fn fitted_absorption(fit: &Fit, bands: &MeasuredBands) -> ReportTable {
    let mut table = ReportTable::by_band("The fitted absorption", &["Hz"], &bands.hertz, &[]);
    table.row("Factor applied").numbers(&bands.select(&fit.factor), 2);
    for material in &fit.materials {
        table.row(&material.name).numbers(&bands.select(&material.after), 3);
    }
    let measures = list(fit.measures.iter().map(|key| style_of_key(key).name));
    table.note(&format!("Fitted to {measures}, within a factor of {} and up to 0.99.", fit.bound));
    table
}
