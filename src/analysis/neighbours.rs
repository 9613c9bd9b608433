//! The level differences between spaces, from the levels at their receivers.

use echogram_acoustics::levels::{decibels, ratio};

use crate::results::{Pair, SeparateSpace};

/// Fills in the traced level differences.
pub fn add_level_differences(spaces: &mut [SeparateSpace], pairs: &[Pair]) {
    let occupants: Vec<(Vec<String>, Vec<String>)> =
        spaces.iter().map(|space| (space.sources.clone(), space.receivers.clone())).collect();
    for space in spaces {
        for difference in &mut space.level_differences {
            let source = &difference.source;
            let Some((_, near)) = occupants.iter().find(|(sources, _)| sources.contains(source)) else { continue };
            if near.is_empty() || space.receivers.is_empty() {
                continue;
            }
            for band in 0..difference.formula.len() {
                let means =
                    mean_level(pairs, source, near, band).zip(mean_level(pairs, source, &space.receivers, band));
                difference.traced.push(means.map(|([loud, _], [quiet, _])| loud - quiet));
                difference.traced_error.push(means.map(|([_, first], [_, second])| first.hypot(second)));
            }
        }
    }
}

/// Returns the energy mean of G at some receivers, and its error. The receivers share their rays, so their errors are
/// taken not to cancel.
fn mean_level(pairs: &[Pair], source: &str, receivers: &[String], band: usize) -> Option<[f64; 2]> {
    let mut energy = 0.0;
    let mut weighted_error = 0.0;
    let mut count = 0.0;
    for pair in pairs.iter().filter(|pair| pair.source == source && receivers.contains(&pair.receiver)) {
        let of_pair = ratio(pair.measures.g[band]?);
        energy += of_pair;
        weighted_error += of_pair * pair.error.g[band].unwrap_or(0.0);
        count += 1.0;
    }
    (energy > 0.0).then(|| [decibels(energy / count), weighted_error / energy])
}
