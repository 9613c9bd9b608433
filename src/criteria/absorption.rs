//! Judges the targets on how much absorption a room has: A/V, and the share of class C absorber.

use echogram_acoustics::measure::Measure;

use super::measures::{self, nominal_frequencies};
use super::room::openings_note;
use super::{FieldMeasures, compare, filled_in, join_notes, worst_first};
use crate::estimates;
use crate::results::{MaterialRecord, Outcome, Range, Verdict};
use crate::scene::{Bound, Scene, Target};

/// Judges A/V in the band where it does worst.
///
/// A room may be checked by adding up its absorption, or by measuring its reverberation time. The two differ where the
/// sound is not diffuse, and the room must pass both.
pub fn judge_ratio(scene: &Scene, target: &Target, field: &FieldMeasures) -> Option<Verdict> {
    let volume = scene.room.enclosure.volume;
    if volume <= 0.0 {
        return Some(Verdict { note: Some("The open air has no volume.".to_owned()), ..Verdict::default() });
    }
    let mut cases = Vec::new();
    let mut ranges = Vec::new();
    for (bound, summed) in target.bounds.iter().zip(summed_ratios(scene, target)) {
        let bands = nominal_frequencies(scene, bound);
        let by_sum = compare(Some(summed), None, bound.min, bound.max);
        let by_time = judge_by_time(scene, target, bound, field)?;
        cases.push(Verdict { bands: bands.clone(), ..worse_of(by_sum, by_time, !field.pairs.is_empty()) });
        ranges.push(Range { bands, min: bound.min, max: bound.max });
    }
    let worst = cases.into_iter().min_by(worst_first)?;
    let missed_limit =
        worst.value.map(|value| value.clamp(worst.min.unwrap_or(f64::MIN), worst.max.unwrap_or(f64::MAX)));
    let missing_area = missed_limit.zip(worst.value).map(|(limit, value)| (limit - value) * volume);
    let verdict = Verdict {
        ranges,
        missing_absorption: missing_area.filter(|_| worst.outcome == Outcome::Fail),
        note: join_notes(&[worst.note.as_deref(), openings_note(scene).as_deref(), field.note.as_deref()]),
        ..worst
    };
    Some(filled_in::qualify_ratio(scene, target, &estimates::own_absorption_areas(scene), verdict))
}

/// Returns A/V from the sum of the room's absorption, for each of a target's bounds.
pub fn summed_ratios(scene: &Scene, target: &Target) -> Vec<f64> {
    let areas = estimates::own_absorption_areas(scene);
    let mean_area = |bound: &Bound| bound.bands.iter().map(|&band| areas[band]).sum::<f64>() / bound.bands.len() as f64;
    target.bounds.iter().map(|bound| mean_area(bound) / scene.room.enclosure.volume).collect()
}

/// Judges the A/V that Sabine's relation gives for the room's mean T30.
fn judge_by_time(scene: &Scene, target: &Target, bound: &Bound, field: &FieldMeasures) -> Option<Verdict> {
    let unlimited = Bound { bands: bound.bands.clone(), min: None, max: None };
    let on_time = Target { measure: Measure::T30, bounds: vec![unlimited], ..target.clone() };
    let time = measures::judge(scene, &on_time, field)?;
    let ratio = time.value.map(|time| scene.air.sabine_constant() / time);
    let relative_error = time.error.zip(time.value).map(|(error, time)| error / time);
    let error = ratio.zip(relative_error).map(|(ratio, share)| ratio * share);
    Some(Verdict { note: time.note.filter(|_| ratio.is_none()), ..compare(ratio, error, bound.min, bound.max) })
}

/// Chooses between the two verdicts on one band. If the time was simulated, the note gives the other value.
fn worse_of(by_sum: Verdict, by_time: Verdict, is_simulated: bool) -> Verdict {
    let is_time_worse = worst_first(&by_time, &by_sum).is_lt();
    let note = by_sum.value.zip(by_time.value).filter(|_| is_simulated).map(|(summed, timed)| {
        if is_time_worse {
            format!("This follows from the simulated T30; the sum of the room's absorption gives {summed:.3}.")
        } else {
            format!("This is the sum of the room's absorption; the simulated T30 gives {timed:.3}.")
        }
    });
    let worse = if is_time_worse { by_time } else { by_sum };
    Verdict { note: note.or(worse.note.clone()), ..worse }
}

/// Judges the area of absorbers of class C, or what equals it, against the floor area.
pub fn judge_class_c_share(scene: &Scene, target: &Target, materials: &[MaterialRecord]) -> Verdict {
    let floor_area = estimates::floor_area(scene);
    if scene.room.enclosure.is_open_air || floor_area <= 0.0 {
        return Verdict { note: Some("There is no room with a floor.".to_owned()), ..Verdict::default() };
    }
    let present = estimates::class_c_equivalent(scene, materials);
    let Bound { min, max, .. } = target.bounds[0];
    // The model's areas are only good to about six digits, and an absorber of just the right size must pass.
    let share = (1e5 * present / floor_area).round() / 1e5;
    let verdict = compare(Some(share), None, min, max);
    let areas_note = format!("The absorbers equal {present:.1} m² of class C, on a floor of {floor_area:.1} m².");
    let shortfall_note = min
        .filter(|&min| share < min)
        .map(|min| format!("Another {:.1} m² of class C would meet the target.", min * floor_area - present));
    let note = join_notes(&[Some(&areas_note), shortfall_note.as_deref(), openings_note(scene).as_deref()]);
    filled_in::qualify_class_c(scene, materials, min.unwrap_or(0.0) * floor_area, Verdict { note, ..verdict })
}
