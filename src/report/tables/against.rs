//! The tables of two designs.

use echogram_acoustics::measure::Measure;

use super::ReportTable;
use crate::report::client::plain_name;
use crate::report::numbers::{signed, with_minus_sign};
use crate::report::words::{pair_name, style_of};
use crate::results::{Against, MeasureShift, Results, Significance};

/// The measures that a comparison shows, since they describe different things that a listener hears.
pub const MEASURES: [Measure; 6] = [Measure::TMf, Measure::Edt, Measure::C50, Measure::C80, Measure::G, Measure::Sti];

pub fn tables(results: &Results) -> Vec<ReportTable> {
    results.against.as_ref().map_or(Vec::new(), |against| vec![means(against), pairs_in_numbers(against)])
}

pub fn single_number(shifts: &[MeasureShift], measure: Measure) -> Option<&MeasureShift> {
    shifts.iter().find(|shift| shift.measure == measure.key() && shift.band.is_none())
}

fn significance_in_words(significance: Significance) -> &'static str {
    match significance {
        Significance::Audible => "Audible",
        Significance::Inaudible => "Too small to hear",
        Significance::WithinError => "Within the error",
    }
}

fn add_numbers(table: &mut ReportTable, name: &str, measure: Measure, shift: &MeasureShift) {
    let row = table.row(name).measure(measure, Some(shift.before), None).measure(measure, Some(shift.after), None);
    row.measure(measure, Some(shift.after - shift.before), Some(shift.error))
        .text(significance_in_words(shift.significance));
}

fn with_unit(measure: Measure) -> String {
    let unit = style_of(measure).unit;
    if unit.is_empty() { plain_name(measure) } else { format!("{}, {unit}", plain_name(measure)) }
}

pub fn means(against: &Against) -> ReportTable {
    let mut table =
        ReportTable::new("The mean over the positions", &["Measure", "Before", "After", "Change", "The change is"]);
    for measure in MEASURES.into_iter().chain([Measure::Lf, Measure::BassRatio]) {
        if let Some(shift) = single_number(&against.mean, measure) {
            add_numbers(&mut table, &with_unit(measure), measure, shift);
        }
    }
    table.note(
        "A change is audible if it is at least the just-noticeable difference of ISO 3382-1, such as 5 % of a decay time or \
         1 dB. It is within the error if it is no more than twice the simulation's standard error, which follows it.",
    );
    table
}

fn pairs_in_numbers(against: &Against) -> ReportTable {
    let mut table =
        ReportTable::new("Each position", &["Pair and measure", "Before", "After", "Change", "The change is"]);
    for pair in &against.pairs {
        for measure in MEASURES {
            if let Some(shift) = single_number(&pair.measures, measure) {
                let name = format!("{}: {}", pair_name(&pair.source, &pair.receiver), style_of(measure).heading());
                add_numbers(&mut table, &name, measure, shift);
            }
        }
    }
    table
}

/// Gives the first `max_pairs` pairs a row each, with both values in each cell.
pub fn pairs_in_words(against: &Against, max_pairs: usize) -> ReportTable {
    let mut table = ReportTable::new("Each position, before → after", &["Position"]);
    table.add_measure_headings(&MEASURES);
    for pair in against.pairs.iter().take(max_pairs) {
        let row = table.row(&pair_name(&pair.source, &pair.receiver));
        for measure in MEASURES {
            let Some(shift) = single_number(&pair.measures, measure) else {
                row.text("–");
                continue;
            };
            let style = style_of(measure);
            let [before, after] = [shift.before, shift.after].map(|value| with_minus_sign(&style.format(Some(value))));
            let change = with_minus_sign(&signed(style.scaled(Some(shift.after - shift.before)), style.decimals));
            row.text(&format!("{before} → {after}")).remark(&match shift.significance {
                Significance::Audible => format!("{change}, audible"),
                Significance::Inaudible => format!("{change}, inaudible"),
                Significance::WithinError => "within the error".to_owned(),
            });
        }
    }
    if against.pairs.len() > max_pairs {
        table.note(&format!("These are the first {max_pairs} of {} positions.", against.pairs.len()));
    }
    table
}
