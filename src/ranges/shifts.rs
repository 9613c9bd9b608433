//! How far the shared doubts move each measure at one position.

use super::causes::MAX_CAUSES;
use super::doubt::END_OF_RANGE;
use super::scale::Scale;
use crate::results::Measures;

/// Each list follows [`Measures::values`], and holds what one standard deviation does on the measure's scale. An entry
/// is `None` where too few rays came to tell.
#[derive(Clone, Debug)]
pub struct Shifts {
    /// One list for each cause.
    pub(super) by_cause: Vec<Vec<Option<f64>>>,
    /// For less scattering, and for more.
    pub(super) by_scattering: [Vec<Option<f64>>; 2],
}

/// What the rays give at one position in the room with less scattering, or in the one with more.
#[derive(Clone, Debug)]
pub struct SideMeasures {
    /// By all the rays, with the losses that they were traced with.
    pub traced: Measures,
    /// By the recorded rays alone, with those losses.
    pub recorded: Measures,
    /// By the recorded rays, with the scene's own losses, if those are different.
    pub own_losses: Option<Measures>,
    /// By the recorded rays, with one standard deviation more of each cause.
    pub by_cause: Vec<Measures>,
}

impl Shifts {
    /// `nominal` is what the rays give in the scene itself.
    pub fn new(nominal: &Measures, sides: [&SideMeasures; 2]) -> Self {
        debug_assert!(sides[0].by_cause.len() <= MAX_CAUSES);
        let mut by_cause = Vec::new();
        for cause in 0..sides[0].by_cause.len() {
            let [less, more] = sides.map(|side| distances(&side.recorded, &side.by_cause[cause]));
            let mean = |(less, more): (Option<f64>, Option<f64>)| Some(less.or(more)?.midpoint(more.or(less)?));
            by_cause.push(less.into_iter().zip(more).map(mean).collect());
        }
        let by_scattering = sides.map(|side| {
            let mut shifts = distances(nominal, &side.traced);
            let corrections = side.own_losses.as_ref().map(|own| distances(&side.recorded, own));
            for (index, shift) in shifts.iter_mut().enumerate() {
                let correction = corrections.as_ref().and_then(|corrections| corrections[index]).unwrap_or(0.0);
                *shift = shift.map(|shift| (shift + correction) / END_OF_RANGE);
            }
            shifts
        });
        Self { by_cause, by_scattering }
    }

    /// All the lists: those of the causes, and then the two of the scattering.
    pub(super) fn lists(&self) -> impl Iterator<Item = &Vec<Option<f64>>> {
        self.by_cause.iter().chain(&self.by_scattering)
    }
}

fn distances(from: &Measures, to: &Measures) -> Vec<Option<f64>> {
    let mut distances = Vec::new();
    for (((measure, _), from), to) in from.measures_and_bands().into_iter().zip(from.values()).zip(to.values()) {
        distances.push(from.zip(to).map(|(from, to)| Scale::of(measure).distance(from, to)));
    }
    distances
}
