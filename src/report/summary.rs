//! The one screen that a run prints.

use super::text::{band_heading, fixed, grouped, paragraph, plain, rounded_up, table, warnings, with_error};
use crate::results::{Measures, PerBand, Results};

/// More pairs than this would not fit the screen.
const MOST_PAIRS: usize = 12;

/// A heading, decimals, and where to find the value.
type Column = (&'static str, usize, fn(&Measures) -> Option<f64>);

const COLUMNS: [Column; 9] = [
    ("T_mf s", 2, |own| own.t_mf),
    ("EDT s", 2, |own| own.single_number.edt),
    ("C80 dB", 1, |own| own.single_number.c80),
    ("D50", 2, |own| own.single_number.d50),
    ("Ts ms", 0, |own| own.single_number.ts.map(|seconds| 1000.0 * seconds)),
    ("G dB", 1, |own| own.single_number.g),
    ("LF", 2, |own| own.single_number.lf),
    ("dB(A)", 1, |own| own.spl_a),
    ("STI", 2, |own| own.sti),
];

pub fn of_run(results: &Results) -> String {
    let (room, mean, run) = (&results.room, &results.mean, &results.run);
    let mut text =
        format!("{}: {:.0} m³, {:.0} m² of surface\n\n", plain(&results.name), room.volume, room.surface_area);
    text += &format!(
        "T_mf {} s    STI {}    bass ratio {}",
        with_error(mean.measures.t_mf, mean.error.t_mf, 3),
        with_error(mean.measures.sti, mean.error.sti, 3),
        fixed(mean.measures.bass_ratio, 2)
    );
    if let Some(noise) = &results.noise {
        text += &format!(
            "    noise {:.1} dB(A){}",
            noise.level_a,
            noise.nr.map_or(String::new(), |nr| format!(", NR {nr}"))
        );
    }
    text += &format!("\n\n{}\n{}", by_band(results), by_pair(results));
    for stage in &results.stage_support {
        let early = with_error(stage.support.st_early_mean, stage.error.st_early_mean, 1);
        let late = with_error(stage.support.st_late_mean, stage.error.st_late_mean, 1);
        text += &format!("Stage support of {}: ST_early {early} dB, ST_late {late} dB\n", plain(&stage.source));
    }
    let record = format!(
        "{} rays, {} physics, seed {}; sampling error {:.2} JND at most; {:.2} % of the energy lost.",
        grouped(run.rays),
        run.physics,
        run.seed,
        run.precision,
        100.0 * run.lost_energy
    );
    text + "\n" + &paragraph("", &record) + &warnings(&results.warnings)
}

/// The mean over the pairs. Third octaves go down the page, since they would not fit across it.
fn by_band(results: &Results) -> String {
    let (mean, estimates) = (&results.mean, &results.estimates);
    let row = |title: &str, values: &PerBand, decimals| {
        [title.to_owned()].into_iter().chain(values.iter().map(|&value| fixed(value, decimals))).collect::<Vec<_>>()
    };
    let rows = [
        ["Mean, Hz".to_owned()].into_iter().chain(results.bands.iter().map(|&hertz| band_heading(hertz))).collect(),
        row("T30 s", &mean.measures.t30, 2),
        row("  ±", &mean.error.t30.iter().map(|&error| rounded_up(error, 2)).collect(), 2),
        row("Sabine s", &estimates.sabine.t, 2),
        row("Eyring s", &estimates.eyring.t, 2),
        row("EDT s", &mean.measures.edt, 2),
        row("C80 dB", &mean.measures.c80, 1),
        row("G dB", &mean.measures.g, 1),
    ];
    if results.bands.len() <= 8 {
        return table(&rows);
    }
    table(&(0..rows[0].len()).map(|column| rows.iter().map(|row| row[column].clone()).collect()).collect::<Vec<_>>())
}

/// ISO 3382-1's single numbers.
fn by_pair(results: &Results) -> String {
    let row = |title: String, value: &dyn Fn(&Column) -> Option<f64>| -> Vec<String> {
        [title].into_iter().chain(COLUMNS.iter().map(|column| fixed(value(column), column.1))).collect()
    };
    let mut rows: Vec<Vec<String>> =
        vec![["Pair"].into_iter().chain(COLUMNS.map(|column| column.0)).map(str::to_owned).collect()];
    for pair in results.pairs.iter().take(MOST_PAIRS) {
        let mut cells = row(format!("{}-{}", pair.source, pair.receiver), &|column| column.2(&pair.measures));
        cells.extend(pair.sti_rating.clone());
        rows.push(cells);
    }
    if results.pairs.len() > MOST_PAIRS {
        rows.push(vec![format!("{} more", results.pairs.len() - MOST_PAIRS)]);
    }
    if results.pairs.len() > 1 {
        rows.push(row("mean".to_owned(), &|column| column.2(&results.mean.measures)));
        rows.push(row("spread".to_owned(), &|column| column.2(&results.mean.spread)));
    }
    let largest = |column: &Column| results.pairs.iter().filter_map(|pair| column.2(&pair.error)).reduce(f64::max);
    rows.push(row("error ≤".to_owned(), &|column| rounded_up(largest(column), column.1)));
    table(&rows)
}
