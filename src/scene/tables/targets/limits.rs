//! Reads a measure and its limits, whether the user or a standard states them.

use echogram_acoustics::bands::Bands;
use echogram_acoustics::measure::Measure;

use super::target::{Bound, Reference, Scope, Target};
use super::{scope, sizing};
use crate::diagnostics::Result;
use crate::scene::Scene;
use crate::scene::document::TomlField;
use crate::scene::tables::keys::NumberRange;
use crate::scene::tables::measures::{self, BY_BAND_ONLY};
use crate::scene::tables::names::name_or;
use crate::scene::tables::spectra::{band_groups, read_bands};

/// The widest that any limit may be, which is what the schema allows.
pub const ANY_LIMIT: NumberRange = NumberRange::new(-200.0..=1e5, LIMIT.what);
const LIMIT: NumberRange = NumberRange::new(-200.0..=200.0, "a limit in SI units");
/// The narrower range catches a percentage given for a fraction, or milliseconds given for seconds.
const SMALL_LIMIT: NumberRange = NumberRange::new(0.0..=1.0, LIMIT.what);
const MEASURES_WITH_SMALL_LIMITS: &[Measure] =
    &[Measure::Sti, Measure::TableSti, Measure::D50, Measure::Lf, Measure::Lfc, Measure::Ts];
/// A share of the floor may be above 1, since walls take absorbers too. This range still catches a percentage.
const SHARE_LIMIT: NumberRange = NumberRange::new(0.0..=5.0, "a share of the floor area");
pub const ALLOWANCE: NumberRange = NumberRange::new(1.0..=500.0, "a percentage above T_mf");

/// Reads the target on one measure. A target on T_mf may be followed by a second, for its low-frequency allowance.
///
/// `rule` gives the measure and its bands, `limits` gives `min` and `max`, and `user_table` is the `[[targets]]` table,
/// which says where the target is judged. The three are the same table unless the user names a standard.
pub fn read(rule: &TomlField, limits: &TomlField, user_table: &TomlField, scene: &Scene) -> Result<Vec<Target>> {
    let measure_field = rule.require("measure", "\"sti\"; or give a standard and a room")?;
    let measure = measures::read(&measure_field, &measures::all())?;
    if let Some(missing) = missing_table(measure, scene) {
        return Err(user_table.error(format!("this target cannot be judged without a {missing} table; add one")));
    }

    let bounds = read_bounds(limits, measure, read_band_groups(rule, measure, &scene.bands)?, scene)?;
    let has_limit = bounds[0].min.is_some() || bounds[0].max.is_some();
    if !has_limit && !measure.is_circulation_method() {
        return Err(user_table.missing("max", "0.8; or give a min"));
    }
    if bounds.iter().any(|bound| bound.min.zip(bound.max).is_some_and(|(min, max)| min > max)) {
        return Err(user_table.error("min is above max; swap them"));
    }

    let title = name_or(user_table, "Brief".to_owned())?;
    let scope = scope::read(user_table, measure, &bounds, scene)?;
    let mean_of = |field: &TomlField| Ok(band_groups(&read_bands(field)?, &scene.bands, field)?.concat());
    let reference = rule.optional("about_mean_of", mean_of)?.map(Reference::MeanOf);
    let target =
        Target { title, measure, scope, bounds, reference, design: None, provisional: false, source: None, note: None };
    if measure == Measure::TMf
        && let Some(allowance) = user_table.get("low_frequency").or(rule.get("low_frequency"))
    {
        let low_frequency = low_frequency_target(&target, &allowance, &scene.bands)?;
        return Ok(vec![target, low_frequency]);
    }
    Ok(vec![target])
}

/// The heading of the table that a measure needs, if the scene lacks that table.
fn missing_table(measure: Measure, scene: &Scene) -> Option<&'static str> {
    match measure {
        Measure::Noise | Measure::Nr if scene.noise.is_none() => Some("[noise]"),
        Measure::Exposure if scene.exposure.is_empty() => Some("[[exposure]]"),
        Measure::MethodA | Measure::MethodB if scene.circulation.is_none() => Some("[circulation]"),
        _ if Measure::OF_CROWD.contains(&measure) && scene.crowd.is_none() => Some("[crowd]"),
        _ => None,
    }
}

/// For each bound, the indices of the bands whose mean it limits. The single number is one group with no bands.
fn read_band_groups(rule: &TomlField, measure: Measure, result_bands: &Bands) -> Result<Vec<Vec<usize>>> {
    let groups = match rule.get("bands") {
        Some(field) if !measures::has_bands(measure) => {
            return Err(field.error(format!("{measure} is one number, and has no bands; remove them")));
        }
        Some(field) => band_groups(&read_bands(&field)?, result_bands, &field)?,
        None if BY_BAND_ONLY.contains(&measure) => return Err(rule.missing("bands", "[500, 1000]")),
        None => vec![Vec::new()],
    };
    let is_averaged = rule.optional("average", TomlField::flag)?.unwrap_or(false);
    Ok(if is_averaged { vec![groups.concat()] } else { groups })
}

/// The limits that make sense for a measure.
pub fn range_of(measure: Measure) -> &'static NumberRange {
    match measure {
        Measure::ClassCShare => &SHARE_LIMIT,
        Measure::Capacity => &ANY_LIMIT,
        _ if MEASURES_WITH_SMALL_LIMITS.contains(&measure) => &SMALL_LIMIT,
        _ => &LIMIT,
    }
}

/// Makes one bound for each group of bands.
fn read_bounds(limits: &TomlField, measure: Measure, groups: Vec<Vec<usize>>, scene: &Scene) -> Result<Vec<Bound>> {
    let range = range_of(measure);
    let minima = read_limits(limits, "min", range, groups.len())?;
    let mut maxima = read_limits(limits, "max", range, groups.len())?;
    if let Some(field) = limits.get("max_by_floor_area") {
        maxima = vec![Some(sizing::by_floor_area(&field, scene)?); groups.len()];
    }
    let mut bounds = Vec::new();
    for ((bands, min), max) in groups.into_iter().zip(minima).zip(maxima) {
        bounds.push(Bound { bands, min, max });
    }
    Ok(bounds)
}

/// Reads the limit under `key` for each of `count` bounds. One number holds for all of them.
fn read_limits(limits: &TomlField, key: &str, range: &NumberRange, count: usize) -> Result<Vec<Option<f64>>> {
    let Some(field) = limits.get(key) else { return Ok(vec![None; count]) };
    let mut values = Vec::new();
    for element in field.one_or_more() {
        values.push(Some(range.read(&element)?));
    }
    match values[..] {
        [only] => Ok(vec![only; count]),
        _ if values.len() == count => Ok(values),
        _ => Err(field.expected(format!("one limit, or one for each of the {count} `bands`"))),
    }
}

/// Makes the target that T30 at 125 Hz and at 250 Hz lies no more than an allowance, in per cent, above T_mf.
fn low_frequency_target(t_mf_target: &Target, allowance: &TomlField, result_bands: &Bands) -> Result<Target> {
    let max_ratio = 1.0 + ALLOWANCE.read(allowance)? / 100.0;
    let mut bounds = Vec::new();
    for bands in band_groups(&Bands::octaves(125, 250), result_bands, allowance)? {
        bounds.push(Bound { bands, min: None, max: Some(max_ratio) });
    }
    let reference = Some(Reference::TMf);
    Ok(Target { measure: Measure::T30, bounds, reference, scope: Scope::Mean, ..t_mf_target.clone() })
}
