//! Design margins: a target may ask for room to spare, or for a chance that the built room meets it.

use super::chance::Prospect;
use super::measures::LimitScale;
use super::{FieldMeasures, join_notes};
use crate::ranges::Scale;
use crate::results::{Outcome, Verdict};
use crate::scene::{Design, Target};

/// Judges a target again with its limits drawn in. The verdict keeps the target's own limits and its margin to them.
pub fn apply(
    target: &Target,
    field: &FieldMeasures,
    verdict: Verdict,
    prospect: Option<&Prospect>,
    judge: &mut dyn FnMut(&Target) -> Option<Verdict>,
) -> Verdict {
    let Some(design) = target.design.filter(|_| verdict.outcome != Outcome::Unknown) else { return verdict };
    let percent = |share: f64| (1e4 * share).round() / 100.0;
    let (distance, aim) = match (design, prospect) {
        (Design::Margin(margin), _) => (0.0, format!("a design margin of {margin}")),
        (Design::RelativeMargin(share), _) => (0.0, format!("a design margin of {} %", percent(share))),
        (Design::Chance(chance), Some(prospect)) => {
            (prospect.margin_for(chance), format!("a chance of {} %", percent(chance)))
        }
        (Design::Chance(_), None) if verdict.outcome == Outcome::Fail => return verdict,
        (Design::Chance(_), None) => {
            let note = "The target asks for a chance, which only a finished simulation gives.";
            return Verdict {
                outcome: Outcome::Unknown,
                note: join_notes(&[Some(note), verdict.note.as_deref()]),
                ..verdict
            };
        }
    };
    // `inwards` is 1 for a lower limit, and -1 for an upper one.
    let drawn_in = |limit: f64, inwards: f64| match design {
        Design::Margin(margin) => limit + inwards * margin,
        Design::RelativeMargin(share) => limit + inwards * share * limit.abs(),
        Design::Chance(_) => Scale::of(target.measure).moved(limit, inwards * distance),
    };
    let scale = LimitScale::new(target, field);
    let mut strict_target = target.clone();
    for bound in &mut strict_target.bounds {
        bound.min = scale.apply(bound.min).and_then(|min| scale.bound_for(drawn_in(min, 1.0)));
        bound.max = scale.apply(bound.max).and_then(|max| scale.bound_for(drawn_in(max, -1.0)));
    }
    let have_crossed =
        strict_target.bounds.iter().any(|bound| bound.min.zip(bound.max).is_some_and(|(min, max)| min > max));
    let Some(strict) = judge(&strict_target) else { return verdict };

    let design_margin = verdict.margin.zip(strict.margin).map(|(margin, strict)| margin - strict);
    if have_crossed {
        let note = format!("The limits are too close together for {aim}, whatever the room absorbs.");
        let note = join_notes(&[Some(&note), verdict.note.as_deref()]);
        return Verdict { outcome: Outcome::Fail, design_margin, note, ..verdict };
    }
    let note = match (verdict.outcome, strict.outcome) {
        (_, Outcome::Pass) => None,
        (Outcome::Pass, _) => Some(format!("It is within its limits, but not by enough for {aim}.")),
        _ => Some(format!("The target asks for {aim} as well.")),
    };
    Verdict {
        outcome: strict.outcome,
        design_margin,
        missing_absorption: strict.missing_absorption,
        note: join_notes(&[note.as_deref(), strict.note.as_deref()]),
        ..verdict
    }
}
