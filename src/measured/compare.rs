//! Compares a simulation with a measurement, in just-noticeable differences.

use std::collections::HashMap;

use echogram_acoustics::bands::Band;
use echogram_acoustics::measure::Measure;
use echogram_formats::measured;
use echogram_metrics::jnd::{is_scored, just_noticeable};

use super::readings::{MatchedValue, Measured};
use crate::analysis::statistics::average;
use crate::diagnostics::Warning;
use crate::results::{Compared, Difference, Distance, FORMAT, Pair, Results};

/// Compares the results of a scene with what was measured in it.
pub fn compare(results: &Results, measured: &Measured) -> Compared {
    let mut pairs = HashMap::new();
    for pair in &results.pairs {
        pairs.insert((pair.source.as_str(), pair.receiver.as_str()), pair);
    }
    let differences: Vec<Difference> = measured.values.iter().map(|value| difference(results, &pairs, value)).collect();
    let scored_keys = results.mean.measures.scored().map(|(measure, _)| measure.key());
    let scored: Vec<&Difference> =
        differences.iter().filter(|difference| scored_keys.contains(&&*difference.parameter)).collect();

    let mut warnings = measured.warnings.clone();
    warnings.extend_from_slice(&results.warnings);
    let missing = differences.iter().filter(|difference| difference.jnd.is_none()).count();
    if missing > 0 {
        let message =
            format!("The simulation has no value for {missing} of the measured ones, which are left out of the means.");
        warnings.push(Warning::new("not_simulated", message));
    }
    Compared {
        format: FORMAT,
        name: results.name.clone(),
        bands: results.bands.clone(),
        solvers: results.run.solvers.clone(),
        score: score(&scored),
        within_range: share_within_range(results, &pairs, &scored),
        by_measure: distances_by_measure(&differences, &results.bands),
        by_position: distances_by_position(&scored, &results.bands),
        fit: None,
        warnings,
        differences,
    }
}

/// Sets a measured value beside the simulated one. `pairs` finds a pair by the names of its source and receiver.
fn difference(results: &Results, pairs: &HashMap<(&str, &str), &Pair>, measured: &MatchedValue) -> Difference {
    let (source, receiver, measures_and_errors) = match &measured.pair {
        Some(names) => {
            let pair = pairs.get(&(names.source.as_str(), names.receiver.as_str()));
            (names.source.as_str(), names.receiver.as_str(), pair.map(|pair| (&pair.measures, &pair.error)))
        }
        None => ("", "mean", Some((&results.mean.measures, &results.mean.error))),
    };
    let hertz = measured.band.nominal() as u32;
    let mut simulated = None;
    let mut error = None;
    if let Some((measures, errors)) = measures_and_errors
        && let Some(band) = results.bands.iter().position(|&band| band == hertz)
    {
        simulated = measures.pick(measured.measure, &[band]);
        error = errors.pick(measured.measure, &[band]);
    }
    Difference {
        source: source.to_owned(),
        receiver: receiver.to_owned(),
        band: hertz,
        parameter: measured.measure.to_string(),
        measured: measured.value,
        simulated,
        error,
        jnd: simulated
            .map(|simulated| (simulated - measured.value) / just_noticeable(measured.measure, measured.value)),
    }
}

/// Returns the share of the measured values in the scored bands that lie within their ranges.
fn share_within_range(results: &Results, pairs: &HashMap<(&str, &str), &Pair>, scored: &[&Difference]) -> Option<f64> {
    let is_within = |difference: &Difference| {
        let pair = pairs.get(&(difference.source.as_str(), difference.receiver.as_str()));
        let range = if difference.source.is_empty() { &results.mean.range } else { &pair?.range }.as_ref()?;
        let measure = Measure::from_key(&difference.parameter)?;
        let band = results.bands.iter().position(|&hertz| hertz == difference.band && is_scored(Band::hz(hertz)))?;
        Some((range.low.pick(measure, &[band])?..=range.high.pick(measure, &[band])?).contains(&difference.measured))
    };
    let hits: Vec<f64> = scored.iter().filter_map(|difference| is_within(difference)).map(f64::from).collect();
    average(&hits)
}

/// Gives a distance for each measure that was both measured and simulated.
fn distances_by_measure(differences: &[Difference], bands: &[u32]) -> Vec<Distance> {
    let mut distances = Vec::new();
    for key in measured::comparable().map(Measure::key) {
        let of_measure: Vec<&Difference> =
            differences.iter().filter(|difference| difference.parameter == key).collect();
        let distance = distance(key, &of_measure, bands);
        if distance.absolute.iter().any(Option::is_some) {
            distances.push(distance);
        }
    }
    distances
}

/// Gives a distance for each position, in the order in which the positions first occur.
fn distances_by_position(differences: &[&Difference], bands: &[u32]) -> Vec<Distance> {
    let mut groups: Vec<(String, Vec<&Difference>)> = Vec::new();
    for &difference in differences {
        let position = format!("{}-{}", difference.source, difference.receiver).trim_start_matches('-').to_owned();
        match groups.iter_mut().rfind(|(name, _)| *name == position) {
            Some((_, group)) => group.push(difference),
            None => groups.push((position, vec![difference])),
        }
    }
    groups.iter().map(|(name, group)| distance(name, group, bands)).collect()
}

/// Summarises some differences. `bands` are nominal frequencies, Hz.
fn distance(name: &str, differences: &[&Difference], bands: &[u32]) -> Distance {
    let mut absolute = Vec::new();
    let mut bias = Vec::new();
    for &band in bands {
        absolute.push(mean_jnd(differences, &|hertz| hertz == band, f64::abs));
        bias.push(mean_jnd(differences, &|hertz| hertz == band, |jnd| jnd));
    }
    Distance { name: name.to_owned(), mean: score(differences), absolute, bias }
}

/// Returns the mean absolute difference over the bands that are scored.
fn score(differences: &[&Difference]) -> Option<f64> {
    mean_jnd(differences, &|hertz| is_scored(Band::hz(hertz)), f64::abs)
}

/// Averages a function of the differences in the chosen bands. Returns `None` if there are none.
fn mean_jnd(differences: &[&Difference], is_chosen: &dyn Fn(u32) -> bool, transform: fn(f64) -> f64) -> Option<f64> {
    let chosen = differences.iter().filter(|difference| is_chosen(difference.band));
    let values: Vec<f64> = chosen.filter_map(|difference| difference.jnd).map(transform).collect();
    (!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64)
}
