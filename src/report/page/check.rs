//! The page of `check`.

use super::Page;
use crate::report::tables::ReportTable;
use crate::results::{CheckReport, Leak, SurfaceRecord};

const MAX_SURFACES: usize = 500;

pub fn build(report: &CheckReport) -> Page {
    if report.is_of_building() {
        return super::schedule::of_spaces(report);
    }
    let [x, y, z] = report.room.size;
    let subtitle = format!(
        "{x:.2} × {y:.2} × {z:.2} m · {} · {:.1} m² of surface · {} triangles",
        report.room.volume_in_words(1),
        report.room.surface_area,
        report.triangles
    );
    let mut page = Page::new("Model check", &report.name, &subtitle);

    page.section("The room");
    page.viewer(&report.view, &report.sources, &report.receivers, &[]);
    page.plan_and_section(&report.view, &report.sources, &report.receivers);

    page.section("Findings");
    page.paragraph(if report.runs {
        "Nothing stops a run."
    } else {
        "A run would stop. The first warnings below say why."
    });
    page.warnings("Warnings", &report.warnings);
    page.table(&leaks(&report.leaks));
    page.table(&surfaces(&report.surfaces));
    page
}

fn leaks(leaks: &[Leak]) -> ReportTable {
    let mut table = ReportTable::new("Leaks", &["Leak", "x, m", "y, m", "z, m", "Area, m²", "Sound lost, %"]);
    for (index, leak) in leaks.iter().enumerate() {
        let row = table.row(&(index + 1).to_string());
        row.numbers(&leak.position, 2).number(leak.area, 3).number(100.0 * leak.lost_energy, 2);
    }
    table
}

fn surfaces(surfaces: &[SurfaceRecord]) -> ReportTable {
    let mut table = ReportTable::new("Surfaces that sound reaches", &["Surface", "Material", "Area, m²"]);
    for surface in surfaces.iter().take(MAX_SURFACES) {
        table.row(&surface.name).text(surface.material.as_deref().unwrap_or("None")).number(surface.area, 2);
    }
    table
}
