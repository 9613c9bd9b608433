//! The schedule of finishes and treatment.

use std::collections::BTreeMap;

use echogram_geometry::sorting::{sort_ascending, sort_descending};

use super::ReportTable;
use crate::report::advice::{DIFFUSER_SCATTERING, scattering_at_1_khz};
use crate::report::numbers::index_of_1_khz;
use crate::results::names::{capitalised, surfaces_in_words, titled};
use crate::results::{Finish, Results};

/// Lists the finishes from the ceiling down. Surfaces of one material that face the same way share a row.
pub fn finishes(results: &Results) -> ReportTable {
    let mut groups: BTreeMap<_, Vec<&Finish>> = BTreeMap::new();
    for finish in &results.finishes {
        let patch = finish.on.as_ref().map(|host| (host, &finish.surface));
        groups.entry((&finish.kind, &finish.material, patch)).or_default().push(finish);
    }
    let area = |group: &[&Finish]| group.iter().map(|finish| finish.built_area).sum::<f64>();
    let mut groups: Vec<Vec<&Finish>> = groups.into_values().collect();
    sort_descending(&mut groups, &|group| area(group));
    sort_ascending(&mut groups, &|group| {
        ["ceiling", "wall", "floor"].iter().position(|&kind| kind == group[0].kind).unwrap_or(3) as f64
    });
    let floor_level = results.finishes.iter().map(|finish| finish.bounds[0][2]).fold(f64::MAX, f64::min);

    let mut table = ReportTable::new("Schedule of finishes", &["Where", "What", "Area, m²", "αw", "Class"]);
    for group in groups {
        let Some(material) = results.material(&group[0].material) else { continue };
        let row = table.row(&capitalised(&Finish::places_in_words(&group)));
        if let [Finish { on: Some(_), kind, bounds: [low, high], .. }] = group[..]
            && kind == "wall"
        {
            row.remark(&format!(
                "From {:.2} to {:.2} m above the lowest floor",
                low[2] - floor_level,
                high[2] - floor_level
            ));
        }
        if group.iter().any(|finish| finish.is_free_panel()) {
            row.remark("Free panels, with both sides exposed");
        }
        row.text(&material.title());
        let scattering = scattering_at_1_khz(results, material);
        if material.seating {
            row.remark("Seating, by the floor area that it covers");
        } else if scattering >= DIFFUSER_SCATTERING[0] {
            row.remark(&format!("Scattering coefficient {scattering:.2} at 1 kHz"));
        }
        let shape = if material.shape.is_empty() { String::new() } else { format!(" ({})", material.shape) };
        let class = material.class.as_ref().map_or("None".to_owned(), |class| format!("{class}{shape}"));
        row.number(area(&group), 1).number(material.alpha_w, 2).text(&class);
    }
    table.note(
        "αw and the class follow ISO 11654. Class A absorbs most, and a hard finish has none. L, M or H marks extra absorption \
         at low, middle or high frequencies. Parts that are hidden from the sound are left out.",
    );
    table
}

pub fn proposal(results: &Results) -> ReportTable {
    let mut table =
        ReportTable::new("Proposed treatment", &["Where", "What", "Area, m²", "Share of the surface, %", "Class"]);
    for lining in results.proposal.iter().flat_map(|proposal| &proposal.linings) {
        let on = surfaces_in_words(&Vec::from_iter(lining.on.iter().map(String::as_str)));
        let row = table.row(&capitalised(&on)).text("Absorbing tiles or panels, with αw of 0.90 or more");
        row.number(lining.area.ceil(), 0).number(100.0 * lining.share, 0).text("A");
    }
    table.note(
        "It was simulated as spread evenly over those surfaces, so on a wall some of it must be at head height. The results \
         that follow are for the room without it.",
    );
    table
}

pub fn contents(results: &Results) -> ReportTable {
    let mut table = ReportTable::new("Furniture and people", &["What", "Absorption at 1 kHz, m²"]);
    let band = index_of_1_khz(&results.bands);
    for objects in &results.calculations.objects {
        table.row(&titled(&objects.name)).number(band.map(|band| objects.absorption_area[band]), 1);
    }
    table
}
