//! The spaces that `check` finds in a building.

use crate::report::tables::ReportTable;
use crate::report::terminal::text::{columns, printable, warnings};
use crate::results::CheckReport;

pub fn table(report: &CheckReport) -> ReportTable {
    let mut table = ReportTable::new("Spaces", &["Id", "Name", "Long name", "Storey", "Volume, m³", "Floor, m²"]);
    for space in &report.spaces {
        let row = table.row(&space.id).text(&space.name);
        row.text(space.long_name.as_deref().unwrap_or_default()).text(space.storey.as_deref().unwrap_or_default());
        row.number(space.volume, 1).number(space.floor_area, 1);
    }
    table
}

/// Says how many spaces there are, and how large they are together.
pub fn totals(report: &CheckReport) -> String {
    let volume: f64 = report.spaces.iter().filter_map(|space| space.volume).sum();
    let floor_area: f64 = report.spaces.iter().filter_map(|space| space.floor_area).sum();
    format!("{} spaces, {volume:.0} m³, {floor_area:.0} m² of floor", report.spaces.len())
}

pub fn text(report: &CheckReport) -> String {
    format!(
        "{}: {}\n\n{}\nAdd --space with an id or a name to check one room. The command `building` runs them all.\n{}",
        printable(&report.name),
        totals(report),
        columns(&table(report)),
        warnings(&report.warnings)
    )
}
