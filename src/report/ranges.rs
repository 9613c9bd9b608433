//! Ranges and chances in words.

use echogram_acoustics::measure::Measure;

use super::numbers::fixed;
use crate::results::{RangeCause, Results};

/// At most this many causes are named, and after the first only those with this share of the variance.
const MAX_NAMED_CAUSES: usize = 3;
const MIN_NAMED_SHARE: f64 = 0.1;
/// At most this many materials are named as having the default scattering.
const MAX_NAMED_MATERIALS: usize = 4;

/// Gives a chance in whole per cent, without calling anything certain.
pub fn chance(chance: f64) -> String {
    match (100.0 * chance).round() {
        ..1.0 => "under 1 %".to_owned(),
        100.0.. => "over 99 %".to_owned(),
        percent => format!("{percent} %"),
    }
}

/// Gives the range of one of the mean's single numbers, like "0.52 to 0.71".
pub fn of_mean(results: &Results, measure: Measure, decimals: usize) -> Option<String> {
    let range = results.mean.range.as_ref()?;
    let [low, high] = [range.low.single(measure)?, range.high.single(measure)?];
    Some(format!("{} to {}", fixed(Some(low), decimals), fixed(Some(high), decimals)))
}

/// The causes that are worth naming.
pub fn main_causes(results: &Results) -> &[RangeCause] {
    let causes = &results.range_causes;
    let large = causes.iter().take(MAX_NAMED_CAUSES).filter(|cause| cause.share >= MIN_NAMED_SHARE).count();
    &causes[..large.max(2).min(causes.len())]
}

/// Says in a sentence or two what the range mostly comes from.
pub fn causes_in_words(results: &Results) -> Option<String> {
    let causes = main_causes(results);
    let mut parts: Vec<String> =
        causes.iter().map(|cause| format!("{} ({:.0} %)", cause.name, 100.0 * cause.share)).collect();
    let last = parts.pop()?;
    let all = if parts.is_empty() { last } else { format!("{} and {last}", parts.join(", ")) };
    let mut text = format!("It comes mostly from {all}.");
    if let Some(scattering) = causes.iter().find(|cause| cause.kind == "scattering" && !cause.materials.is_empty()) {
        let mut names = scattering.materials[..scattering.materials.len().min(MAX_NAMED_MATERIALS)].join(", ");
        if scattering.materials.len() > MAX_NAMED_MATERIALS {
            names += " and others";
        }
        text += &format!(" The scattering of {names} is only assumed.");
    }
    Some(text)
}
