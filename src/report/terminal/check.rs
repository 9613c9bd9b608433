//! What `check` prints.

use super::text::{add_remainder_row, columns, printable, warnings};
use crate::report::numbers::{fixed_triple, largest_first};
use crate::report::tables::ReportTable;
use crate::results::{CheckReport, Leak};

const MAX_MATERIALS: usize = 30;
const MAX_LEAKS: usize = 8;

pub fn of_check(report: &CheckReport) -> String {
    if report.is_of_building() {
        return crate::report::building::spaces::text(report);
    }
    let room = &report.room;
    let mut text = format!(
        "{}: {} m, {}, {:.1} m² of surface, {} triangles\n\n",
        printable(&report.name),
        fixed_triple(room.size, 2, " × "),
        room.volume_in_words(1),
        room.surface_area,
        report.triangles
    );
    text += &columns(&areas(report));
    text.push('\n');
    if !report.leaks.is_empty() {
        text += &columns(&leaks(&report.leaks));
    } else if room.volume > 0.0 {
        text += "No leaks.\n";
    }
    let verdict = if report.runs { "Nothing stops a run." } else { "A run would stop: see the first warnings." };
    text += &format!("Sources: {}. Receivers: {}. {verdict}\n", report.sources.len(), report.receivers.len());
    text + &warnings(&report.warnings)
}

fn areas(report: &CheckReport) -> ReportTable {
    let names: Vec<&String> = report.room.areas.keys().collect();
    let areas: Vec<f64> = report.room.areas.values().copied().collect();
    let mut table = ReportTable::new("", &["Material", "m²", "%"]);
    for index in largest_first(&areas).into_iter().take(MAX_MATERIALS) {
        let name = names[index];
        let has_no_material = report.surfaces.iter().any(|surface| surface.material.is_none() && surface.name == *name);
        let title = if has_no_material { format!("{name} (no material)") } else { name.clone() };
        table.row(&title).number(areas[index], 2).number(100.0 * areas[index] / report.room.surface_area, 1);
    }
    add_remainder_row(&mut table, areas.len(), MAX_MATERIALS);
    table
}

fn leaks(leaks: &[Leak]) -> ReportTable {
    let mut table = ReportTable::new("", &["Leak at", "extent, m", "m²", "sound lost, %"]);
    for leak in leaks.iter().take(MAX_LEAKS) {
        table
            .row(&fixed_triple(leak.position, 2, ", "))
            .text(&fixed_triple(leak.size, 2, " × "))
            .number(leak.area, 3)
            .number(100.0 * leak.lost_energy, 2);
    }
    add_remainder_row(&mut table, leaks.len(), MAX_LEAKS);
    table
}
