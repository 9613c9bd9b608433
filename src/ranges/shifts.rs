//! How far the shared doubts move each measure at one position.

use echogram_acoustics::levels;
use echogram_metrics::decay::backward_integral;
use echogram_metrics::iso3382::finite;
use echogram_metrics::response::{EnergyResponse, Histograms, LateralEnergy, Replicated};

use super::causes::MAX_CAUSES;
use super::doubt::END_OF_RANGE;
use super::scale::Scale;
use crate::analysis::analyser::Analyser;
use crate::analysis::pairs::read_whole;
use crate::analysis::time_bins::COARSE;
use crate::results::Measures;

/// A decay is divided into this many stages, each of which spans this many decibels. The last holds all that is left.
const STAGES: usize = 9;
const STAGE_SPAN: f64 = 5.0;

/// Each list follows [`Measures::values`], and holds what one standard deviation does on the measure's scale. An entry
/// is `None` where too few rays came to tell.
#[derive(Clone, Debug)]
pub struct Shifts {
    /// One list for each cause.
    by_cause: Vec<Vec<Option<f64>>>,
    /// For less scattering, and for more.
    by_scattering: [Vec<Option<f64>>; 2],
}

/// What the rays bring to one position in the room with less scattering, or in the one with more. All energies are in
/// coarse bins.
pub struct SideSound {
    /// The response from all the rays, with the losses that they were traced with. There is none if the side has the
    /// scene's own scattering.
    pub traced: Option<EnergyResponse>,
    /// The energy of the recorded rays alone, with those losses.
    pub recorded: Histograms,
    /// Their energy with the side's own losses.
    pub own_losses: Histograms,
    /// Their energy with one standard deviation more of each cause.
    pub by_cause: Vec<Histograms>,
}

impl Shifts {
    /// `nominal` is what the rays give in the scene itself.
    ///
    /// A few rays give a ragged response, but a smooth ratio between two weighings of it. So a cause's ratio is applied to
    /// the nominal response, and the measures are read from that.
    pub fn new(analyser: &Analyser, nominal: &EnergyResponse, sides: [&SideSound; 2]) -> Self {
        debug_assert!(sides[0].by_cause.len() <= MAX_CAUSES);
        let measures = read_whole(analyser, nominal);
        let shifts_of = |response: &EnergyResponse, weighings: &[[&Histograms; 2]]| {
            distances(&measures, &read_whole(analyser, &weighed_alike(response, weighings)))
        };
        let mut by_cause = Vec::new();
        for cause in 0..sides[0].by_cause.len() {
            by_cause.push(shifts_of(nominal, &sides.map(|side| [&side.recorded, &side.by_cause[cause]])));
        }
        let by_scattering = sides.map(|side| {
            let Some(traced) = &side.traced else { return distances(&measures, &measures) };
            let shifts = shifts_of(traced, &[[&side.recorded, &side.own_losses]]);
            shifts.into_iter().map(|shift| Some(shift? / END_OF_RANGE)).collect()
        });
        Self { by_cause, by_scattering }
    }

    /// All the lists: those of the causes, and then the two of the scattering.
    pub(super) fn lists(&self) -> impl Iterator<Item = &Vec<Option<f64>>> {
        self.by_cause.iter().chain(&self.by_scattering)
    }
}

/// Returns the stage of the decay that each bin belongs to. The first bin, which holds any direct sound, is a stage by
/// itself.
fn stages(energy: &[f64]) -> Vec<usize> {
    let mut stages = vec![0];
    for remaining in backward_integral(energy.get(1..).unwrap_or(&[])) {
        let steps_down = (-levels::decibels(remaining) / STAGE_SPAN) as usize;
        stages.push(1 + steps_down.min(STAGES - 2));
    }
    stages
}

/// Sums some values by bin over each stage of a decay.
fn sums_by_stage(stages: &[usize], values: impl Iterator<Item = f64>) -> [f64; STAGES] {
    let mut sums = [0.0; STAGES];
    for (&stage, value) in stages.iter().zip(values) {
        sums[stage] += value;
    }
    sums
}

/// Returns the logarithm of the factor by which a weighing has changed the energy in each stage of a decay.
fn changes_by_stage(before: &[f64], after: &[f64]) -> [f64; STAGES] {
    let stages = stages(before);
    let [before, after] = [before, after].map(|energy| sums_by_stage(&stages, energy.iter().copied()));
    // A stage that has no energy changes as the one before does.
    let mut change = 0.0;
    std::array::from_fn(|stage| {
        change = finite((after[stage] / before[stage]).ln()).unwrap_or(change);
        change
    })
}

/// Returns the coarse energy of a response, changed as other rays changed on average. Each of `weighings` is their energy
/// before and after. Their decay may be longer or shorter, so it is matched to the response by level and not by time.
fn weighed_alike(response: &EnergyResponse, weighings: &[[&Histograms; 2]]) -> EnergyResponse {
    let time_of = |bin: usize| response.straight_time() + COARSE.timeline.centre(bin);
    let mut factors = Vec::new();
    for (band, energy) in response.coarse.whole.iter().enumerate() {
        let stages = stages(energy);
        let energies = sums_by_stage(&stages, energy.iter().copied());
        let moments = sums_by_stage(&stages, energy.iter().enumerate().map(|(bin, energy)| energy * time_of(bin)));
        let changes: Vec<_> =
            weighings.iter().map(|[before, after]| changes_by_stage(&before[band], &after[band])).collect();
        // Each stage's change belongs at its mean time, and the change runs straight from there to the next.
        let mut knots = vec![(time_of(0), mean_change(&changes, 0))];
        for stage in (1..STAGES).filter(|&stage| energies[stage] > 0.0) {
            knots.push((moments[stage] / energies[stage], mean_change(&changes, stage)));
        }
        factors.extend((0..energy.len()).map(|bin| interpolate(&knots, time_of(bin)).exp()));
    }
    let scaled = |energy: &Replicated| {
        let mut whole = energy.whole.clone();
        for (energy, factor) in whole.iter_mut().flatten().zip(&factors) {
            *energy *= factor;
        }
        Replicated { whole, replicates: Vec::new() }
    };
    let lateral = response.lateral.as_ref().map(|lateral| LateralEnergy {
        by_squared_cosine: scaled(&lateral.by_squared_cosine),
        by_cosine: scaled(&lateral.by_cosine),
    });
    EnergyResponse {
        paths: response.paths.clone(),
        fine: Vec::new(),
        sampled: Vec::new(),
        coarse: scaled(&response.coarse),
        lateral,
        sampling: Vec::new(),
        ..*response
    }
}

fn mean_change(changes: &[[f64; STAGES]], stage: usize) -> f64 {
    changes.iter().map(|changes| changes[stage]).sum::<f64>() / changes.len() as f64
}

/// Reads straight lines between times and their values. After the last, the value grows in proportion to the time.
fn interpolate(knots: &[(f64, f64)], time: f64) -> f64 {
    let next = knots.partition_point(|&(knot_time, _)| knot_time <= time).max(1);
    let (start, from) = knots[next - 1];
    match knots.get(next) {
        Some(&(end, to)) => from + (to - from) * (time - start) / (end - start),
        None => from * time / start.max(1e-9),
    }
}

fn distances(from: &Measures, to: &Measures) -> Vec<Option<f64>> {
    let mut distances = Vec::new();
    for (((measure, _), from), to) in from.measures_and_bands().into_iter().zip(from.values()).zip(to.values()) {
        distances.push(from.zip(to).map(|(from, to)| Scale::of(measure).distance(from, to)));
    }
    distances
}
