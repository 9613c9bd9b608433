//! Judges results against the scene's targets.

mod absorption;
mod chance;
mod design;
mod filled_in;
mod maps;
mod measures;
mod readings;
mod remedy;
mod room;

use echogram_acoustics::measure::Measure;

use self::chance::Prospect;
pub use self::maps::map_shares;
pub use self::measures::{FieldMeasures, JudgedPlace};
pub use self::readings::Reading;
use crate::results::{Calculations, Noise, Outcome, Range, Verdict};
use crate::scene::{Scene, Scope, Target};

/// A margin of less than this many standard errors could be chance.
pub const SIGNIFICANT_ERRORS: f64 = 2.0;
/// A value that is on its limit passes, even if rounding has put it outside by this much.
const ROUNDING_MARGIN: f64 = 1e-9;

/// Gives a verdict on each target that can be judged, and then on each partition and floor.
///
/// If the background noise is over a limit, this also records in `noise` how much quieter its loudest path must be.
pub fn judge(
    scene: &Scene,
    field: &FieldMeasures,
    calculations: &Calculations,
    noise: &mut Option<Noise>,
) -> Vec<Verdict> {
    let mut verdicts = Vec::new();
    for target in &scene.targets {
        let mut judge_limits = |target: &Target| match target.measure {
            Measure::AOverV => absorption::judge_ratio(scene, target, field),
            Measure::ClassCShare => Some(absorption::judge_class_c_share(scene, target, &calculations.materials)),
            _ => room::judge(scene, target, calculations, noise).or_else(|| measures::judge(scene, target, field)),
        };
        let Some(mut verdict) = judge_limits(target) else { continue };
        let prospect = Prospect::of_target(scene, target, field, &verdict);
        verdict.chance = prospect.as_ref().map(Prospect::chance);
        verdicts.push(with_target(design::apply(target, field, verdict, prospect.as_ref(), &mut judge_limits), target));
    }
    for mut verdict in calculations.insulation.iter().filter_map(room::judge_insulation) {
        let measure = verdict.known_measure().filter(|_| field.doubts.is_some());
        verdict.chance =
            measure.and_then(|measure| Prospect::of_verdict(&verdict, measure)).map(|prospect| prospect.chance());
        verdicts.push(verdict);
    }
    verdicts
}

/// Whether a target can be judged only by a simulation, because no formula stands in for it.
pub fn needs_rays(target: &Target) -> bool {
    !has_formula(target) && !Measure::OF_ROOM.contains(&target.measure)
}

/// Whether Sabine's formula can stand in for a simulation in judging a target.
fn has_formula(target: &Target) -> bool {
    target.measure.rests_on_reverberation_time() && !matches!(target.scope, Scope::Map(..))
}

/// Fills in the fields of a verdict that describe its target.
fn with_target(verdict: Verdict, target: &Target) -> Verdict {
    let scope = match target.scope {
        Scope::Mean => "mean",
        Scope::Pairs(_) | Scope::Named(_) => "each",
        Scope::Map(..) => "map",
    };
    Verdict {
        target: target.title.clone(),
        measure: target.measure.to_string(),
        scope: scope.to_owned(),
        provisional: target.provisional,
        source: target.source.clone(),
        note: join_notes(&[verdict.note.as_deref(), target.note.as_deref()]),
        ..verdict
    }
}

/// Compares a value with its limits, allowing for its standard error.
fn compare(value: Option<f64>, error: Option<f64>, min: Option<f64>, max: Option<f64>) -> Verdict {
    let margin = value.map(|value| margin(value, min, max));
    let uncertainty = SIGNIFICANT_ERRORS * error.unwrap_or(0.0);
    let outcome = match margin {
        None => Outcome::Unknown,
        Some(margin) if margin >= uncertainty - ROUNDING_MARGIN => Outcome::Pass,
        Some(margin) if margin < -uncertainty => Outcome::Fail,
        Some(_) => Outcome::TooClose,
    };
    let ranges = vec![Range { bands: Vec::new(), min, max }];
    Verdict { outcome, value, error, min, max, margin, ranges, ..Verdict::default() }
}

/// Returns the distance from a value to the nearer of its limits, which is negative outside them.
fn margin(value: f64, min: Option<f64>, max: Option<f64>) -> f64 {
    let above_min = value - min.unwrap_or(f64::MIN);
    let below_max = max.unwrap_or(f64::MAX) - value;
    above_min.min(below_max)
}

/// Orders verdicts by their outcome from worst to best, and then by their margin.
fn worst_first(a: &Verdict, b: &Verdict) -> std::cmp::Ordering {
    let rank = |verdict: &Verdict| match verdict.outcome {
        Outcome::Fail => 0,
        Outcome::Unknown => 1,
        Outcome::TooClose => 2,
        Outcome::Pass => 3,
    };
    let margin = |verdict: &Verdict| verdict.margin.unwrap_or(0.0);
    rank(a).cmp(&rank(b)).then(margin(a).total_cmp(&margin(b)))
}

/// Joins the notes that are present into one. Returns `None` if there are none.
fn join_notes(notes: &[Option<&str>]) -> Option<String> {
    let present: Vec<&str> = notes.iter().flatten().copied().collect();
    (!present.is_empty()).then(|| present.join(" "))
}
