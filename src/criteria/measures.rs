//! Judges targets on the measures of the sound field, at the receivers or in their mean.

use echogram_acoustics::measure::Measure;

use super::readings::{self, Reading};
use super::remedy::Remedy;
use super::{compare, has_formula, join_notes, maps, worst_first};
use crate::analysis::jackknife::WithError;
use crate::diagnostics::list;
use crate::ranges::RoomDoubts;
use crate::results::{Map, Measures, Range, Verdict};
use crate::scene::{Bound, Reference, Scene, Scope, Target};

/// Where in the room a measure is judged.
#[derive(Clone, Copy)]
pub enum JudgedPlace {
    /// The mean over all pairs.
    Mean,
    /// The pair with this index in [`FieldMeasures::pairs`].
    Pair(usize),
    /// The indices of a map and of a point on it.
    Point(usize, usize),
}

/// What is known of the sound field.
pub struct FieldMeasures<'a> {
    /// The mean measures and their standard errors. Without a simulation there are only reverberation times by formula.
    pub mean: WithError<&'a Measures>,
    /// The measures and their standard errors for each source, and then each system, at each receiver. The receivers
    /// run fastest. The list is empty without a simulation.
    pub pairs: Vec<WithError<&'a Measures>>,
    pub maps: &'a [Map],
    /// How far the built room may differ, if that has been worked out.
    pub doubts: Option<&'a RoomDoubts>,
    /// The measures of the lines, the stages and the crowd.
    pub readings: &'a [Reading],
    /// Returns the measures that a place would have if this absorption area in m² were spread through the room, or
    /// `None` if they cannot be found.
    pub with_added_absorption: &'a dyn Fn(JudgedPlace, f64) -> Option<Measures>,
    /// What a reader must know about how the reverberation times were found.
    pub note: Option<String>,
}

/// Judges a target at the place and in the bands where it does worst. Returns `None` if it needs a simulation and there
/// has been none.
pub fn judge(scene: &Scene, target: &Target, field: &FieldMeasures) -> Option<Verdict> {
    let is_simulated = !field.pairs.is_empty();
    if !is_simulated && !has_formula(target) {
        return None;
    }
    // `None` stands for the mean over the pairs.
    let pairs: Vec<Option<usize>> = match &target.scope {
        Scope::Map(map, required_share) => return Some(maps::judge(scene, target, field, *map, *required_share)),
        Scope::Named(_) => return readings::judge(target, field.readings),
        Scope::Mean if Measure::OF_CROWD.contains(&target.measure) => return readings::judge(target, field.readings),
        Scope::Pairs(pairs) if is_simulated => pairs.iter().copied().map(Some).collect(),
        Scope::Pairs(_) | Scope::Mean => vec![None],
    };
    let scale = LimitScale::new(target, field);
    let mut cases = Vec::new();
    for pair in pairs {
        for bound in &target.bounds {
            let verdict = judge_bound(scene, target, field, pair, bound, scale);
            cases.push(JudgedBound { verdict, pair, bound });
        }
    }
    let JudgedBound { verdict, pair, bound } = cases.into_iter().min_by(|a, b| worst_first(&a.verdict, &b.verdict))?;

    let place = pair.map_or(JudgedPlace::Mean, JudgedPlace::Pair);
    let remedy = Remedy::find(scene, target, field, place, &verdict, &bound.bands);
    let relative_note = target.reference.as_ref().map(|reference| match reference {
        Reference::TMf => "This limit is a multiple of T_mf, which allows for a longer time at low frequencies.",
        Reference::MeanOf(_) => "These limits are a tolerance about the room's own mean.",
    });
    let range = |bound: &Bound| Range {
        bands: nominal_frequencies(scene, bound),
        min: scale.apply(bound.min),
        max: scale.apply(bound.max),
    };
    Some(Verdict {
        place: pair.map(|pair| pair_name(scene, pair)),
        missing_absorption: remedy.absorption_area(),
        ranges: target.bounds.iter().map(range).collect(),
        note: join_notes(&[verdict.note.as_deref(), relative_note, remedy.note(), field.note.as_deref()]),
        ..verdict
    })
}

/// The verdict on one bound of a target, for one pair or, if that is `None`, for the mean.
struct JudgedBound<'a> {
    verdict: Verdict,
    pair: Option<usize>,
    bound: &'a Bound,
}

/// What turns the bounds of a target into limits on its measure. It changes them only if the target has a reference.
#[derive(Clone, Copy)]
pub struct LimitScale {
    /// It is `None` if the reference has no value.
    reference: Option<f64>,
    standard_error: Option<f64>,
    /// Whether the bounds are multiplied by the reference, and not added to it.
    is_factor: bool,
}

impl LimitScale {
    pub fn new(target: &Target, field: &FieldMeasures) -> Self {
        let Some((measure, bands)) = target.referred_measure() else {
            return Self { reference: Some(1.0), standard_error: None, is_factor: true };
        };
        Self {
            reference: field.mean.value.pick(measure, bands),
            standard_error: field.mean.error.pick(measure, bands),
            is_factor: target.reference == Some(Reference::TMf),
        }
    }

    pub fn with_reference(self, reference: f64) -> Self {
        Self { reference: Some(reference), ..self }
    }

    /// Returns the bound that gives this limit.
    pub fn bound_for(self, limit: f64) -> Option<f64> {
        Some(if self.is_factor { limit / self.reference? } else { limit - self.reference? })
    }

    pub fn apply(self, limit: Option<f64>) -> Option<f64> {
        Some(if self.is_factor { limit? * self.reference? } else { limit? + self.reference? })
    }

    /// Returns the standard error that the reference gives to a limit.
    fn error_of(self, limit: Option<f64>) -> f64 {
        self.standard_error.zip(limit).map_or(0.0, |(error, limit)| if self.is_factor { error * limit } else { error })
    }
}

/// Judges one bound of a target for one pair, or for the mean if `pair` is `None`.
fn judge_bound(
    scene: &Scene,
    target: &Target,
    field: &FieldMeasures,
    pair: Option<usize>,
    bound: &Bound,
    scale: LimitScale,
) -> Verdict {
    // A mean that leaves out some pairs is not judged, and neither is a limit that follows from such a mean.
    let mut lacking = Vec::new();
    if pair.is_none() {
        lacking = pairs_without_value(scene, field, target.measure, &bound.bands);
    }
    if let Some((measure, bands)) = target.referred_measure().filter(|_| lacking.is_empty()) {
        lacking = pairs_without_value(scene, field, measure, bands);
    }
    let can_judge = lacking.is_empty() && scale.reference.is_some();

    let WithError { value: measures, error: errors } = pair.map_or(field.mean, |pair| field.pairs[pair]);
    let value = measures.pick(target.measure, &bound.bands).filter(|_| can_judge);
    let error = value.and(errors.pick(target.measure, &bound.bands));
    let combined_error = error.map(|error| error.hypot(scale.error_of(bound.max)));
    let mut verdict = compare(value, combined_error, scale.apply(bound.min), scale.apply(bound.max));
    verdict.bands = nominal_frequencies(scene, bound);
    if !lacking.is_empty() {
        verdict.note = Some(format!("The mean cannot be judged, because there is no value for {}.", list(&lacking)));
    }
    verdict
}

pub fn nominal_frequencies(scene: &Scene, bound: &Bound) -> Vec<u32> {
    bound.bands.iter().map(|&band| scene.bands[band].nominal() as u32).collect()
}

fn pair_name(scene: &Scene, pair: usize) -> String {
    let receiver_count = scene.receivers.len();
    let emitter = scene.emitter_names().nth(pair / receiver_count).map_or("", String::as_str);
    let receiver = &scene.receivers[pair % receiver_count].name;
    format!("{emitter}-{receiver}")
}

/// Names the pairs that belong in a mean but lack its value.
fn pairs_without_value(scene: &Scene, field: &FieldMeasures, measure: Measure, bands: &[usize]) -> Vec<String> {
    let source_count = scene.sources.len();
    let receiver_count = scene.receivers.len();
    // A receiver that is shut off from one source, and is reached by another, is not expected to hear the first.
    let belongs_in_mean = |pair: usize| {
        let hears = |source: usize| scene.earshot.connects(source, pair % receiver_count);
        hears(pair / receiver_count) || !(0..source_count).any(hears)
    };
    let mut names = Vec::new();
    for (pair, measures) in field.pairs.iter().take(source_count * receiver_count).enumerate() {
        if measures.value.pick(measure, bands).is_none() && belongs_in_mean(pair) {
            names.push(pair_name(scene, pair));
        }
    }
    names
}
