//! Results as CSV tables.

use std::io::{self, Write};

use echogram_acoustics::levels;
use echogram_acoustics::measure::Measure;
use echogram_metrics::decay;
use echogram_metrics::response::BIN_WIDTH;

use super::ranking::worst_outcome;
use super::waves;
use crate::output::json::to_compact_string;
use crate::results::{
    Analysed, Compared, Estimates, Measures, Pair, Reception, Results, StageSupport, StudyResults, Variant,
};

/// Writes a CSV table cell by cell.
struct CsvWriter<'a> {
    writer: csv::Writer<&'a mut dyn Write>,
}

impl<'a> CsvWriter<'a> {
    /// Starts a table. Unless its text is all ASCII it gets a byte order mark, without which Excel would garble the
    /// accents. A table that needs no mark gets none, since other programs stumble on it.
    fn new(file: &'a mut dyn Write, is_ascii: bool) -> io::Result<Self> {
        if !is_ascii {
            file.write_all("\u{feff}".as_bytes())?;
        }
        Ok(Self { writer: csv::Writer::from_writer(file) })
    }

    /// Starts one of the tables of a run.
    fn for_run(results: &Results, file: &'a mut dyn Write) -> io::Result<Self> {
        let mut is_ascii = results.systems.iter().all(|system| system.name.is_ascii());
        is_ascii &= results.lines.iter().all(|line| line.name.is_ascii());
        for pair in &results.pairs {
            is_ascii &= pair.source.is_ascii() && pair.receiver.is_ascii();
            for reflection in &pair.reflections {
                is_ascii &= reflection.surfaces.iter().all(|surface| surface.is_ascii());
            }
        }
        Self::new(file, is_ascii)
    }

    /// Writes cells as they are.
    fn cells(&mut self, cells: &[&str]) -> io::Result<&mut Self> {
        for cell in cells {
            self.writer.write_field(cell)?;
        }
        Ok(self)
    }

    /// Writes a user's text. A spreadsheet would run text that starts like a formula, so that gets an apostrophe first.
    fn text(&mut self, text: &str) -> io::Result<&mut Self> {
        let is_like_formula = text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']);
        if is_like_formula { self.cells(&[&format!("'{text}")]) } else { self.cells(&[text]) }
    }

    /// Writes numbers with seven significant digits, and an empty cell for each that is missing.
    fn numbers(&mut self, values: &[Option<f64>]) -> io::Result<&mut Self> {
        for value in values {
            match value {
                Some(value) => self.cells(&[&format!("{:?}", *value as f32)])?,
                None => self.cells(&[""])?,
            };
        }
        Ok(self)
    }

    /// Writes a heading for each band, like "level_500".
    fn band_headings(&mut self, prefix: &str, bands: &[u32]) -> io::Result<&mut Self> {
        for hertz in bands {
            self.cells(&[&format!("{prefix}_{hertz}")])?;
        }
        Ok(self)
    }

    fn end_row(&mut self) -> io::Result<()> {
        Ok(self.writer.write_record(None::<&[u8]>)?)
    }

    fn finish(mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

/// Writes a row for each pair, measure and band. The rows of the mean have no source, and single numbers have no band.
pub fn measures(results: &Results, file: &mut dyn Write) -> io::Result<()> {
    let mut table = CsvWriter::for_run(results, file)?;
    table.cells(&["source", "receiver", "band", "parameter", "value", "error"])?.end_row()?;
    let mut write_rows = |source: &str, receiver: &str, values: &Measures, errors: &Measures| -> io::Result<()> {
        for ((measure, values), (_, errors)) in values.per_band().into_iter().zip(errors.per_band()) {
            for ((hertz, &value), &error) in results.bands.iter().zip(values).zip(errors) {
                table.text(source)?.text(receiver)?.cells(&[&hertz.to_string(), measure.key()])?;
                table.numbers(&[value, error])?.end_row()?;
            }
        }
        for ((key, value), (_, error)) in values.singles().into_iter().zip(errors.singles()) {
            table.text(source)?.text(receiver)?.cells(&["", key])?.numbers(&[value, error])?.end_row()?;
        }
        Ok(())
    };
    for pair in &results.pairs {
        write_rows(&pair.source, &pair.receiver, &pair.measures, &pair.error)?;
    }
    write_rows("", "mean", &results.mean.measures, &results.mean.error)?;
    for system in &results.systems {
        for heard in &system.receivers {
            write_rows(&system.name, &heard.receiver, &as_measures(&heard.reception), &as_measures(&heard.error))?;
        }
    }
    for stage in &results.stage_support {
        write_stage_support(&mut table, stage, &results.bands)?;
    }
    for line in &results.lines {
        for (key, value) in line.measures() {
            let error = line.error.get(key).copied();
            table.text(&line.source)?.text(&line.name)?.cells(&["", key])?.numbers(&[value, error])?.end_row()?;
        }
        let decays = line.workroom.iter().flat_map(|workroom| &workroom.dl2_by_band);
        for (hertz, &decay) in results.bands.iter().zip(decays) {
            table.text(&line.source)?.text(&line.name)?.cells(&[&hertz.to_string(), "dl2"])?;
            table.numbers(&[decay, None])?.end_row()?;
        }
    }
    if let Some(crowd) = &results.crowd {
        for ((key, value), (_, error)) in crowd.conversation.values().into_iter().zip(crowd.error.values()) {
            table.cells(&["", "crowd", "", key])?.numbers(&[value, error])?.end_row()?;
        }
    }
    table.finish()
}

/// Writes a row for each pair, measure and band that has a range, and then those of the mean.
pub fn ranges(results: &Results, file: &mut dyn Write) -> io::Result<()> {
    let mut table = CsvWriter::for_run(results, file)?;
    table.cells(&["source", "receiver", "band", "parameter", "value", "low", "high"])?.end_row()?;
    let of_pairs = results.pairs.iter().map(|pair| (&*pair.source, &*pair.receiver, &pair.measures, &pair.range));
    for (source, receiver, values, range) in of_pairs.chain([("", "mean", &results.mean.measures, &results.mean.range)])
    {
        let Some(range) = range else { continue };
        let [values, lows, highs] =
            [values, &range.low, &range.high].map(|measures| labelled(measures, &results.bands));
        for (((band, key, value), (.., low)), (.., high)) in values.into_iter().zip(lows).zip(highs) {
            if low.is_some() || high.is_some() {
                table.text(source)?.text(receiver)?.cells(&[&band, key])?.numbers(&[value, low, high])?.end_row()?;
            }
        }
    }
    table.finish()
}

/// Lists each value after its band and its key. A single number has no band.
fn labelled(measures: &Measures, bands: &[u32]) -> Vec<(String, &'static str, Option<f64>)> {
    let mut rows = Vec::new();
    for (measure, values) in measures.per_band() {
        for (band, hertz) in bands.iter().enumerate() {
            rows.push((hertz.to_string(), measure.key(), values.get(band).copied().flatten()));
        }
    }
    rows.extend(measures.singles().into_iter().map(|(key, value)| (String::new(), key, value)));
    rows
}

fn as_measures(reception: &Reception) -> Measures {
    Measures { spl: reception.spl.clone(), spl_a: reception.spl_a, sti: reception.sti, ..Measures::default() }
}

fn write_stage_support(table: &mut CsvWriter, stage: &StageSupport, bands: &[u32]) -> io::Result<()> {
    let StageSupport { source, support, error } = stage;
    for (key, values, errors, mean, mean_error) in [
        ("st_early", &support.st_early, &error.st_early, support.st_early_mean, error.st_early_mean),
        ("st_late", &support.st_late, &error.st_late, support.st_late_mean, error.st_late_mean),
    ] {
        for ((hertz, &value), &error) in bands.iter().zip(values).zip(errors) {
            table.text(source)?.cells(&["", &hertz.to_string(), key])?.numbers(&[value, error])?.end_row()?;
        }
        table.text(source)?.cells(&["", "", key])?.numbers(&[mean, mean_error])?.end_row()?;
    }
    Ok(())
}

/// Writes a row for each pair and millisecond: the energy in linear units with no floor, and Schroeder's backward
/// integral in dB.
pub fn decays(results: &Results, file: &mut dyn Write) -> io::Result<()> {
    let mut table = CsvWriter::for_run(results, file)?;
    table.cells(&["source", "receiver", "time"])?;
    table.band_headings("energy", &results.bands)?.band_headings("decay", &results.bands)?.end_row()?;
    for pair in &results.pairs {
        write_decay(&mut table, pair)?;
    }
    table.finish()
}

fn write_decay(table: &mut CsvWriter, pair: &Pair) -> io::Result<()> {
    let mut curves = Vec::new();
    for energies in &pair.response {
        let energies: Vec<f64> = energies.iter().map(|&energy| f64::from(energy)).collect();
        curves.push(decay::backward_integral(&energies));
    }
    for bin in 0..pair.response.first().map_or(0, Vec::len) {
        table.text(&pair.source)?.text(&pair.receiver)?.cells(&[&format!("{:.3}", bin as f64 * BIN_WIDTH)])?;
        for energies in &pair.response {
            table.numbers(&[Some(f64::from(energies[bin]))])?;
        }
        for curve in &curves {
            let level = if curve[bin] > 0.0 { format!("{:.3}", levels::decibels(curve[bin])) } else { String::new() };
            table.cells(&[&level])?;
        }
        table.end_row()?;
    }
    Ok(())
}

/// Writes a row for each specular or diffracted path of each pair.
pub fn reflections(results: &Results, file: &mut dyn Write) -> io::Result<()> {
    let mut table = CsvWriter::for_run(results, file)?;
    table.cells(&["source", "receiver", "delay", "order", "class", "azimuth", "elevation", "surfaces"])?;
    table.band_headings("level", &results.bands)?.end_row()?;
    for pair in &results.pairs {
        for reflection in &pair.reflections {
            // A class has the same name here as in the JSON.
            let class = to_compact_string(&reflection.class);
            table.text(&pair.source)?.text(&pair.receiver)?.numbers(&[Some(reflection.delay)])?;
            table.cells(&[&reflection.order.to_string(), class.trim_matches('"')])?;
            table.numbers(&[Some(reflection.azimuth), Some(reflection.elevation)])?;
            table.text(&reflection.surfaces.join(" > "))?.numbers(&reflection.level)?.end_row()?;
        }
    }
    table.finish()
}

/// Writes a row for each pair and each frequency of its frequency response.
pub fn transfer(results: &Results, file: &mut dyn Write) -> io::Result<()> {
    let mut table = CsvWriter::for_run(results, file)?;
    table.cells(&["source", "receiver", "frequency", "level"])?.end_row()?;
    for pair in &results.pairs {
        let Some(transfer) = &pair.transfer else { continue };
        for (&hertz, &level) in transfer.frequencies.iter().zip(&transfer.level) {
            table.text(&pair.source)?.text(&pair.receiver)?.numbers(&[Some(hertz), level])?.end_row()?;
        }
    }
    table.finish()
}

/// Writes a row for each mode and each pair at which it has a level.
pub fn modes(results: &Results, file: &mut dyn Write) -> io::Result<()> {
    let mut table = CsvWriter::for_run(results, file)?;
    table.cells(&["source", "receiver", "frequency", "t60", "level", "order_x", "order_y", "order_z"])?.end_row()?;
    for mode in waves::modes(results) {
        let [x, y, z] = mode.order.map(|order| order.map(|count| count.to_string())).unwrap_or_default();
        for (pair, &level) in results.pairs.iter().zip(&mode.level).filter(|(_, level)| level.is_some()) {
            table.text(&pair.source)?.text(&pair.receiver)?.numbers(&[Some(mode.frequency), Some(mode.t60), level])?;
            table.cells(&[&x, &y, &z])?.end_row()?;
        }
    }
    table.finish()
}

/// Writes a row for each method and band, and one for the method's T_mf.
pub fn estimates(estimates: &Estimates, bands: &[u32], file: &mut dyn Write) -> io::Result<()> {
    let mut table = CsvWriter::new(file, true)?;
    table.cells(&["method", "band", "parameter", "value", "applies", "reasons"])?.end_row()?;
    for method in estimates.all() {
        let applies = method.estimate.applies.to_string();
        // This keeps the table to ASCII.
        let reasons = method.estimate.reasons.join("; ").replace('³', "3");
        let mut write_row = |band: &str, parameter: &str, time: Option<f64>| {
            table.cells(&[method.key, band, parameter])?.numbers(&[time])?.cells(&[&applies, &reasons])?.end_row()
        };
        for (hertz, &time) in bands.iter().zip(&method.estimate.t) {
            write_row(&hertz.to_string(), "t", time)?;
        }
        write_row("", "t_mf", method.estimate.t_mf)?;
    }
    table.finish()
}

/// Writes a row for each response, measure and band that has a value, in the form that `compare` reads.
pub fn measured(analysed: &Analysed, file: &mut dyn Write) -> io::Result<()> {
    let is_ascii = analysed.pairs.iter().all(|pair| pair.source.is_ascii() && pair.receiver.is_ascii());
    let mut table = CsvWriter::new(file, is_ascii)?;
    table.cells(&["source", "receiver", "band", "parameter", "value"])?.end_row()?;
    for pair in &analysed.pairs {
        for (measure, values) in pair.measures.per_band() {
            if !echogram_formats::measured::comparable().any(|readable| readable == measure) {
                continue;
            }
            for (hertz, &value) in analysed.bands.iter().zip(values) {
                if value.is_some() {
                    table.text(&pair.source)?.text(&pair.receiver)?.cells(&[&hertz.to_string(), measure.key()])?;
                    table.numbers(&[value])?.end_row()?;
                }
            }
        }
    }
    table.finish()
}

/// Writes a row for each measured value, with the simulated one beside it.
pub fn differences(compared: &Compared, file: &mut dyn Write) -> io::Result<()> {
    let differences = &compared.differences;
    let is_ascii = differences.iter().all(|difference| difference.source.is_ascii() && difference.receiver.is_ascii());
    let mut table = CsvWriter::new(file, is_ascii)?;
    table.cells(&["source", "receiver", "band", "parameter", "measured", "simulated", "error", "jnd"])?.end_row()?;
    for difference in differences {
        table.text(&difference.source)?.text(&difference.receiver)?;
        table.cells(&[&difference.band.to_string(), &difference.parameter])?;
        table
            .numbers(&[Some(difference.measured), difference.simulated, difference.error, difference.jnd])?
            .end_row()?;
    }
    table.finish()
}

/// Returns a table with a row for each variant: what it sets, and the mean over its pairs.
pub fn variants(study: &StudyResults) -> io::Result<Vec<u8>> {
    let keys = varied_keys(study);
    let mut all_variants = study.variants.iter().chain([&study.baseline]);
    let columns = all_variants.find_map(|variant| variant_numbers(variant, &study.bands)).unwrap_or_default();
    let is_ascii = keys.iter().all(|key| key.is_ascii()) && study.variants.iter().all(has_ascii_text);

    let mut bytes = Vec::new();
    let mut table = CsvWriter::new(&mut bytes, is_ascii)?;
    table.cells(&["variant", "name"])?;
    for key in &keys {
        table.text(key)?;
    }
    table.cells(&["verdict", "failure"])?;
    for (heading, _) in &columns {
        table.cells(&[heading])?;
    }
    table.end_row()?;

    for (index, variant) in study.variants.iter().enumerate() {
        table.cells(&[&(index + 1).to_string()])?.text(variant.name.as_deref().unwrap_or_default())?;
        for &key in &keys {
            match variant.values.get(key) {
                Some(value) if value.number().is_some() => table.cells(&[&value.to_string()])?,
                Some(value) => table.text(&value.to_string())?,
                None => table.cells(&[""])?,
            };
        }
        let (_, outcome) = worst_outcome(variant).unwrap_or_default();
        table.cells(&[&outcome])?.text(variant.failure.as_deref().unwrap_or_default())?;
        let numbers = variant_numbers(variant, &study.bands).unwrap_or_default();
        for column in 0..columns.len() {
            table.numbers(&[numbers.get(column).and_then(|&(_, value)| value)])?;
        }
        table.end_row()?;
    }
    table.finish()?;
    Ok(bytes)
}

/// Returns the scene keys that any variant sets, starting with those of the factors.
fn varied_keys(study: &StudyResults) -> Vec<&str> {
    let mut keys = Vec::new();
    for factor in &study.factors {
        if study.variants.iter().any(|variant| variant.values.contains_key(&factor.key)) {
            keys.push(factor.key.as_str());
        }
    }
    for variant in &study.variants {
        for key in variant.values.keys() {
            if !keys.contains(&key.as_str()) {
                keys.push(key);
            }
        }
    }
    keys
}

fn has_ascii_text(variant: &Variant) -> bool {
    variant.name.as_deref().is_none_or(str::is_ascii)
        && variant.failure.as_deref().is_none_or(str::is_ascii)
        && variant.values.values().all(|value| value.to_string().is_ascii())
}

/// Returns the heading and the value of each numeric column of a variant, or `None` if it has no results.
fn variant_numbers(variant: &Variant, bands: &[u32]) -> Option<Vec<(String, Option<f64>)>> {
    let mean = variant.mean.as_ref()?;
    let difference = variant.difference.as_ref();
    let mut columns = vec![("volume".to_owned(), Some(variant.room.as_ref()?.volume))];
    for measure in Measure::SINGLE {
        columns.push((measure.to_string(), mean.measures.single(measure)));
        columns.push((format!("{measure}_error"), mean.error.single(measure)));
        columns.push((format!("{measure}_difference"), difference.and_then(|change| change.measures.single(measure))));
        columns
            .push((format!("{measure}_difference_error"), difference.and_then(|change| change.error.single(measure))));
    }
    for (measure, values) in mean.measures.scored() {
        for (hertz, &value) in bands.iter().zip(values) {
            columns.push((format!("{measure}_{hertz}"), value));
        }
    }
    for method in variant.estimates.as_ref()?.all() {
        columns.push((format!("{}_t_mf", method.key), method.estimate.t_mf));
    }
    Some(columns)
}
