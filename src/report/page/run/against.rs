//! The section that sets two designs side by side.

use echogram_acoustics::measure::Measure;
use echogram_metrics::jnd::just_noticeable;

use super::maps::{add_in_pairs, field};
use crate::report::advice;
use crate::report::page::Page;
use crate::report::svg::maps::{self, MapField};
use crate::report::svg::{self, Picture};
use crate::report::tables::against as tables;
use crate::report::words::style_of;
use crate::results::{MapShift, Results};

const MAX_PAIRS: usize = 40;

pub fn add(page: &mut Page, results: &Results) {
    let Some(against) = &results.against else { return };
    page.section("Before and after");
    let earlier = if against.name == results.name { String::new() } else { format!(", {},", against.name) };
    page.paragraph(&format!(
        "“Before” is the earlier design{earlier} and “after” is the design that the rest of this report is about."
    ));
    page.list("What was changed", &advice::changes(against));
    page.table(&tables::means(against));
    for measures in [[Measure::T30, Measure::Edt], [Measure::C80, Measure::G]] {
        let caption = "The mean over the positions, by band. Where the blue curve leaves the grey strip, the change can be heard.";
        page.figure(measures.map(|measure| svg::against::curves(results, against, measure)).into(), caption);
    }
    page.table(&tables::pairs_in_words(against, MAX_PAIRS));
    if against.pairs.len() < results.pairs.len() {
        page.note("A position is compared only if its source and its receiver have the same names in both designs.");
    }
    let mut differences = Vec::new();
    for shift in &against.maps {
        differences.extend(add_map(page, results, shift));
    }
    add_in_pairs(page, differences);
    if results.maps.iter().any(|map| against.maps.iter().all(|shift| shift.map != map.name)) {
        page.note("A map is compared only if both designs have it, with the same name and band, over the same place.");
    }
}

/// Adds a measure's map in both designs, and returns the figure of the difference.
fn add_map(page: &mut Page, results: &Results, shift: &MapShift) -> Option<(Vec<Picture>, String)> {
    let measure = Measure::from_key(&shift.measure)?;
    let style = style_of(measure);
    let designs = [results.before()?, results];
    let [Some(old), Some(new)] = designs.map(|design| design.maps.iter().position(|map| map.name == shift.map)) else {
        return None;
    };
    let mut fields = [field(&designs[0].maps[old], &shift.measure), field(&results.maps[new], &shift.measure)];
    let scale = maps::shared_scale(&[&fields[0].values, &fields[1].values], style.unit);
    for field in &mut fields {
        field.scale = scale.clone();
    }
    let caption = format!("{} over {}, before and after, on one scale.", style.name, shift.map);
    page.figure(side_by_side(designs, [old, new], fields), &caption);

    let values = || results.maps[new].values[&shift.measure].iter().flatten();
    let noticeable = style.scale * just_noticeable(measure, values().sum::<f64>() / values().count() as f64);
    let differences: Vec<Option<f64>> = shift.difference.iter().map(|&value| style.scaled(value)).collect();
    let scale = maps::signed_scale(&differences, 2.0 * noticeable);
    let difference = MapField::new(format!("Change in {}", style.heading()), differences, scale);
    let caption =
        format!("The change in {} is audible over {:.0} % of {}.", style.name, 100.0 * shift.audible_share, shift.map);
    Some((maps::pictures(results, new, &difference), caption))
}

/// Draws a map of each design, so that each plan of the earlier one stands beside that of the later.
pub fn side_by_side(designs: [&Results; 2], map_indices: [usize; 2], mut fields: [MapField; 2]) -> Vec<Picture> {
    for (field, state) in fields.iter_mut().zip(["before", "after"]) {
        field.title += &format!(", {state}");
    }
    let [before, after] = [0, 1].map(|design| maps::pictures(designs[design], map_indices[design], &fields[design]));
    let mut after = after.into_iter();
    let mut pictures = Vec::new();
    for picture in before {
        pictures.push(picture);
        pictures.extend(after.next());
    }
    pictures.extend(after);
    pictures
}
