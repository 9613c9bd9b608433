//! The modes, the frequency responses and the plan of the level as tables.

use super::ReportTable;
use crate::report::waves::{self, MODES_CAVEAT, WAVE_FOOTNOTE, WAVE_MARK};
use crate::report::words::pair_name;
use crate::results::Results;

/// A sheet of the workbook has a column for this many pairs.
pub const MAX_SHEET_PAIRS: usize = 200;

impl ReportTable {
    /// Starts a table that has a column for each band of a run, and marks the bands that waves solved.
    pub fn by_solved_band(title: &str, first: &str, results: &Results, after: &[&str]) -> Self {
        let mut table = Self::by_band(title, &[first], &results.bands, after);
        table.mark_wave_bands(1, results.bands.len(), &|band| results.is_wave_band(band), WAVE_FOOTNOTE);
        table
    }

    /// Marks the bands that waves solved among `count` bands, whose headings start at `first_column`.
    pub fn mark_wave_bands(
        &mut self,
        first_column: usize,
        count: usize,
        is_by_waves: &dyn Fn(usize) -> bool,
        footnote: &str,
    ) {
        for band in (0..count).filter(|&band| is_by_waves(band)) {
            self.headings[first_column + band] += WAVE_MARK;
        }
        if (0..count).any(is_by_waves) {
            self.note(&format!("{WAVE_MARK} {footnote}"));
        }
    }
}

/// Lists the `max_modes` strongest modes, with their peaks at the first `max_pairs` pairs.
pub fn modes(results: &Results, max_modes: usize, max_pairs: usize) -> ReportTable {
    let all = waves::modes(results);
    let shown = waves::strongest(all, max_modes);
    let has_orders = shown.iter().any(|mode| mode.order.is_some());
    let pair_count = results.pairs.len().min(max_pairs);

    let mut table = ReportTable::new("Modes, and the level of each one's peak in dB", &["Frequency, Hz", "T60, s"]);
    for pair in &results.pairs[..pair_count] {
        table.headings.push(pair_name(&pair.source, &pair.receiver));
    }
    if has_orders {
        table.headings.insert(0, "Orders".to_owned());
    }
    for mode in &shown {
        let row = if has_orders { table.row(&waves::order_in_words(mode)) } else { table.unnamed_row() };
        row.number(mode.frequency, 1).number(mode.t60, 2);
        for pair in 0..pair_count {
            row.number(mode.level.get(pair).copied().flatten(), 1);
        }
    }
    table.note(MODES_CAVEAT);
    if has_orders {
        table.note("The orders count the half wavelengths along x, y and z. They are given where the match is clear.");
    }
    if shown.len() < all.len() || pair_count < results.pairs.len() {
        let count = shown.len();
        table.note(&format!("These are the {count} strongest of {} modes.", all.len()));
    }
    table
}

pub fn frequency_responses(results: &Results) -> ReportTable {
    let mut table = ReportTable::new("Frequency response on the scale of G, dB", &["Frequency, Hz"]);
    let mut transfers = Vec::new();
    for pair in &results.pairs {
        if let Some(transfer) = pair.transfer.as_ref().filter(|_| transfers.len() < MAX_SHEET_PAIRS) {
            table.headings.push(pair_name(&pair.source, &pair.receiver));
            transfers.push(transfer);
        }
    }
    let Some(first) = transfers.first() else { return table };
    for (line, &hertz) in first.frequencies.iter().enumerate() {
        let row = table.unnamed_row().number(hertz, 1);
        for transfer in &transfers {
            row.number(transfer.level.get(line).copied().flatten(), 1);
        }
    }
    if results.pairs.len() > MAX_SHEET_PAIRS {
        table.note("transfer.csv has every pair.");
    }
    table
}

pub fn plan_points(results: &Results) -> ReportTable {
    let Some(plan) = results.waves.as_ref().and_then(|waves| waves.plan.as_ref()) else {
        return ReportTable::default();
    };
    let title = format!("Level from {} at z = {:.2} m on the scale of G, dB", plan.source, plan.height);
    let mut table = ReportTable::new(&title, &["x, m", "y, m"]);
    for band in &plan.bands {
        table.headings.push(format!("{} Hz band", band.frequency));
    }
    for tone in &plan.tones {
        table.headings.push(format!("{:.1} Hz tone", tone.frequency));
    }
    for (point, position) in plan.positions.iter().enumerate() {
        let row = table.unnamed_row().numbers(position, 2);
        for levels in plan.bands.iter().chain(&plan.tones) {
            row.number(levels.level.get(point).copied().flatten(), 1);
        }
    }
    table
}
