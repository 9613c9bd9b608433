//! The table of the spaces that partitions divide a model into.

use super::ReportTable;
use crate::diagnostics::list;
use crate::results::SeparateSpace;

pub fn spaces(spaces: &[SeparateSpace], bands: &[u32]) -> ReportTable {
    let mut table = ReportTable::by_band("The spaces on either side of the partitions", &[""], bands, &[]);
    for (space, number) in spaces.iter().zip(1..) {
        table.row(&format!("Space {number}: Sabine's time, s")).numbers(&space.sabine, 2);
        for difference in &space.level_differences {
            let source = &difference.source;
            if !difference.traced.is_empty() {
                let row = table.row(&format!("Level difference from {source}, dB"));
                for (&value, &error) in difference.traced.iter().zip(&difference.traced_error) {
                    row.sampled(value, error, 1);
                }
            }
            if difference.area > 0.0 {
                table.row(&format!("R + 10 lg(A/S) from {source}, dB")).numbers(&difference.formula, 1);
            }
        }
        let occupants = list(space.sources.iter().chain(&space.receivers));
        table.note(&format!("Space {number} has {:.1} m³, with {occupants}.", space.volume));
    }
    table.note("Flanking transmission is left out. The means elsewhere in these results are over all the spaces.");
    table
}
