//! Averages over pairs of source and receiver.

use echogram_acoustics::levels;

use super::jackknife::Jackknife;
use super::statistics::{average, of_each_measure, standard_deviation};
use crate::results::{Mean, Measures};

/// Averages at least one pair, replicate by replicate. The error of the mean thus allows for the samples that pairs
/// with the same source share.
pub fn mean_jackknife(pairs: &[Jackknife]) -> Jackknife {
    let mut rows: Vec<&Measures> = pairs.iter().map(|pair| &pair.value).collect();
    let value = mean_measures(&rows);
    let mut replicates = Vec::with_capacity(pairs[0].replicates.len());
    for group in 0..pairs[0].replicates.len() {
        rows.clear();
        rows.extend(pairs.iter().map(|pair| &pair.replicates[group]));
        replicates.push(mean_measures(&rows));
    }
    let mean_floor = |band: usize| {
        let floors = pairs.iter().filter_map(|pair| *pair.error_floors.get(band)?);
        Some(floors.reduce(|sum, floor| sum + floor)? / pairs.len() as f64)
    };
    let error_floors = (0..pairs[0].error_floors.len()).map(mean_floor).collect();
    Jackknife { value, replicates, speech: Vec::new(), error_floors }
}

/// Returns the mean of at least one pair, with its error and the spread among the pairs.
pub fn mean(pairs: &[Jackknife]) -> Mean {
    with_spread(&mean_jackknife(pairs), pairs)
}

/// Does what [`mean`] does, for a caller that already has the [`mean_jackknife`] of the pairs.
pub fn with_spread(mean: &Jackknife, pairs: &[Jackknife]) -> Mean {
    let values: Vec<&Measures> = pairs.iter().map(|pair| &pair.value).collect();
    Mean {
        measures: mean.value.clone(),
        error: mean.error(),
        spread: of_each_measure(&values, standard_deviation),
        range: None,
    }
}

/// Takes the arithmetic mean of each measure. The late lateral level alone is averaged by energy.
pub fn mean_measures(rows: &[&Measures]) -> Measures {
    let mut energies = Vec::with_capacity(rows.len());
    let mut energy_mean = |level_of: &dyn Fn(&Measures) -> Option<f64>| {
        energies.clear();
        energies.extend(rows.iter().filter_map(|row| level_of(row)).map(levels::ratio));
        average(&energies).map(levels::decibels)
    };
    let mut mean = of_each_measure(rows, average);
    for (band, level) in mean.lj.iter_mut().enumerate() {
        *level = energy_mean(&|row| row.lj[band]);
    }
    mean.single_number.lj = energy_mean(&|row| row.single_number.lj);
    mean
}
