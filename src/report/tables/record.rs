//! The record of a run: everything that a submission must state about its inputs and its method.

use super::ReportTable;
use crate::diagnostics::list;
use crate::results::Results;
use crate::results::names::titled;

pub fn tables(results: &Results) -> Vec<ReportTable> {
    vec![method(results), absorption(results), scattering(results), objects(results), positions(results)]
}

fn method(results: &Results) -> ReportTable {
    let Results { room, run, calculations, verdicts, .. } = results;
    let mut table = ReportTable::new("Room, air and method", &["Item", "As used"]);
    let mut state = |subject: &str, text: &str| {
        if !text.is_empty() {
            table.row(subject).text(text);
        }
    };

    state("Room", &format!("{}, and {:.1} m² of surface, net of solids", room.volume_in_words(1), room.surface_area));
    let air = &calculations.air;
    let absorbs = if air.attenuation { "absorbing by ISO 9613-1" } else { "not absorbing" };
    state("Air", &format!("{} °C, {} % humidity, {} kPa, {absorbs}", air.temperature, air.humidity, air.pressure));

    let physics = &run.physics;
    state("Method", &format!("Image sources and rays, with {physics} physics; measures by ISO 3382 and IEC 60268-16"));
    if let Some(waves) = &results.waves {
        let sizes: Vec<String> = waves.cell_sizes.iter().map(|size| format!("{:.0}", 1000.0 * size)).collect();
        let cells = if sizes.is_empty() { String::new() } else { format!(" The cells are {} mm.", sizes.join(", ")) };
        state("Waves", &format!("{}{cells}", crate::report::waves::method(waves)));
    }
    state("Refinements", &list(&run.effects).replace('_', " "));
    let seating = calculations.materials.iter().filter(|material| material.seating);
    state("Seating", &list(seating.map(|material| results.view.title_of(&material.name))));
    let effort = format!(
        "{} rays with seed {}; a standard error of at most {:.2} just-noticeable differences",
        run.rays, run.seed, run.precision
    );
    state("Effort", &effort);
    let of_grid = if results.has_wave_bands() { ", or the grid's error in a band that waves solved" } else { "" };
    state(
        "Errors",
        &format!("± is one standard error of the sampling alone{of_grid}; the coefficients are usually less certain"),
    );
    state("Energy lost", &format!("{:.2} % through gaps in the model", 100.0 * run.lost_energy));
    if let Some(level) = calculations.exposure {
        state("Daily exposure", &format!("{level:.1} dB(A)"));
    }

    let mut standards: Vec<&str> = verdicts.iter().filter_map(|verdict| verdict.source.as_deref()).collect();
    standards.sort_unstable();
    standards.dedup();
    state("Targets", &standards.join("; "));
    state("Program", &format!("echogram {}", run.version));
    table
}

fn absorption(results: &Results) -> ReportTable {
    let after = ["αw", "Class", "Source of the data"];
    let mut table = ReportTable::by_band("Surfaces and their absorption", &["Material", "m²"], &results.bands, &after);
    for material in &results.calculations.materials {
        let mut class = material.class.as_deref().unwrap_or("-").to_owned();
        if material.class.is_some() && !material.shape.is_empty() {
            class += &format!(" ({})", material.shape);
        }
        table
            .row(&results.view.title_of(&material.name))
            .number(material.area, 1)
            .numbers(&material.absorption, 2)
            .number(material.alpha_w, 2)
            .text(&class)
            .data_source(material.source.as_deref());
    }
    table
}

fn scattering(results: &Results) -> ReportTable {
    let mut table = ReportTable::by_band("Scattering", &["Material"], &results.bands, &[]);
    for material in &results.calculations.materials {
        table.row(&results.view.title_of(&material.name)).numbers(&material.scattering, 2);
        if !material.reduction.is_empty() {
            table
                .row(&format!("{}: reduction, dB", results.view.title_of(&material.name)))
                .numbers(&material.reduction, 0);
        }
        if material.transparency.iter().any(|&share| share > 0.0) {
            table
                .row(&format!("{}: transparency", results.view.title_of(&material.name)))
                .numbers(&material.transparency, 2);
        }
    }
    if results.has_wave_bands() {
        table.note("Waves do not use the scattering coefficients. They are scattered by what is drawn.");
    }
    table
}

fn objects(results: &Results) -> ReportTable {
    let title = "Objects and their absorption area, m²";
    let mut table = ReportTable::by_band(title, &["Objects", "m³"], &results.bands, &["Source of the data"]);
    for objects in &results.calculations.objects {
        table
            .row(&titled(&objects.name))
            .number(objects.volume, 2)
            .numbers(&objects.absorption_area, 2)
            .data_source(objects.source.as_deref());
    }
    table
}

fn positions(results: &Results) -> ReportTable {
    let mut table = ReportTable::new("Positions, m", &["Name", "Kind", "x", "y", "z"]);
    for source in &results.calculations.sources {
        table.row(&source.name).text("Source").numbers(&source.position, 2);
    }
    for receiver in &results.calculations.receivers {
        table.row(&receiver.name).text("Receiver").numbers(&receiver.position, 2);
    }
    table
}
