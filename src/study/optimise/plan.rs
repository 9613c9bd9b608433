//! The order in which the treatments are laid, by a greedy search.
//!
//! For each step, a little of every offer in turn is spread evenly over its surface. These trials are weighed on the
//! same rays, and the one that gains most for its cost is kept.

use echogram_geometry::sorting::sort_descending;

use super::{MIN_AREA, ResolvedOffer};
use crate::criteria::SIGNIFICANT_ERRORS;
use crate::diagnostics::Result;
use crate::scene::Scene;
use crate::simulator::Simulator;
use crate::simulator::families::simulate_on_shared_trace;
use crate::simulator::similarity::LossProfile;
use crate::study::treatment;

/// A step adds about this share to the room's absorption at 1 kHz.
pub const STEP_SHARE: f64 = 0.1;
const MAX_STEPS: usize = 50;
/// The patches cover at most this share of a surface.
const MAX_COVERED_SHARE: f64 = 0.999;
/// To size its steps, an offer is taken to raise the absorption coefficient at 1 kHz by at least this. Otherwise a bass
/// absorber would cover its whole surface in one step.
const MIN_ADDED_COEFFICIENT: f64 = 0.2;
/// A step that gains no more than this for each unit of cost gains nothing.
const MIN_GAIN: f64 = 1e-9;

/// All the treatment that there is room for, the best first.
pub struct TreatmentPlan {
    steps: Vec<TreatmentStep>,
    /// For each offer, the area that it is laid in multiples of, m².
    units: Vec<f64>,
    /// The cost of the steps that the greedy search found useful, which is a first guess at the budget.
    pub likely_cost: f64,
}

/// An area of one offer to add.
#[derive(Clone, Copy)]
struct TreatmentStep {
    /// The index of the offer.
    offer: usize,
    /// The area, m².
    area: f64,
    /// The offer's cost for a square metre.
    price: f64,
}

impl TreatmentStep {
    fn cost(&self) -> f64 {
        self.area * self.price
    }
}

impl TreatmentPlan {
    pub fn new(
        simulator: &Simulator,
        untreated: &Scene,
        offers: &[ResolvedOffer],
        go_on: &dyn Fn() -> Result<()>,
    ) -> Result<Self> {
        let mut planner = Planner::new(untreated, offers);
        while planner.steps.len() < MAX_STEPS && planner.take_best_step(simulator)? {
            go_on()?;
        }
        let likely_cost = planner.steps.iter().map(TreatmentStep::cost).sum();
        // Real patches may do less than the same treatment spread evenly, so the plan goes on until every offer is used up.
        for &offer in &planner.ranking {
            let step = planner.step(offer, planner.free_area(offer).max(0.0));
            planner.steps.push(step);
        }
        let units = offers.iter().map(|resolved| resolved.offer.panel_area().unwrap_or(MIN_AREA)).collect();
        Ok(Self { steps: planner.steps, units, likely_cost })
    }

    /// Returns the cost of all the steps.
    pub fn full_cost(&self) -> f64 {
        self.steps.iter().map(TreatmentStep::cost).sum()
    }

    /// Returns the area of each offer when the steps are taken until the budget is spent, rounded down to whole
    /// panels or to 0.01 m².
    pub fn areas_for(&self, budget: f64) -> Vec<f64> {
        let mut areas = vec![0.0; self.units.len()];
        let mut unspent = budget;
        for step in &self.steps {
            let area = step.area.min(unspent / step.price).max(0.0);
            areas[step.offer] += area;
            unspent -= area * step.price;
        }
        // The small addition keeps a rounding error from costing a whole unit.
        areas.into_iter().zip(&self.units).map(|(area, unit): (f64, _)| (area / unit + 1e-4).floor() * unit).collect()
    }
}

/// The state of the greedy search.
struct Planner<'a> {
    untreated: &'a Scene,
    offers: &'a [ResolvedOffer<'a>],
    /// The index of the band at 1 kHz, or of the first band if there is none.
    reference_band: usize,
    /// The indices of the offers, with the most promising first.
    ranking: Vec<usize>,
    steps: Vec<TreatmentStep>,
    /// The scene with all the steps so far spread over their surfaces.
    treated: Scene,
}

impl<'a> Planner<'a> {
    /// Starts with no steps, and ranks the offers by the absorption that they add for their cost.
    fn new(untreated: &'a Scene, offers: &'a [ResolvedOffer<'a>]) -> Self {
        let reference_band = untreated.bands.iter().position(|band| band.nominal() == 1000.0).unwrap_or(0);
        let absorption_for_cost =
            |index: usize| added_coefficient(&offers[index], untreated, reference_band) / offers[index].offer.price;
        let mut ranking: Vec<usize> = (0..offers.len()).collect();
        sort_descending(&mut ranking, &|&index| absorption_for_cost(index));
        Self { untreated, offers, reference_band, ranking, steps: Vec::new(), treated: untreated.clone() }
    }

    /// Tries a step of each offer, and takes the best. Returns `false` if none gains anything.
    fn take_best_step(&mut self, simulator: &Simulator) -> Result<bool> {
        let trials = self.trial_steps();
        // The first scene has no further step, and one follows for each trial.
        let mut scenes = vec![self.treated.clone(); trials.len() + 1];
        for (scene, trial) in scenes[1..].iter_mut().zip(&trials) {
            let ResolvedOffer { labels, surface_area, unabsorbed, .. } = &self.offers[trial.offer];
            treatment::spread(scene, self.untreated, labels, trial.area / surface_area, unabsorbed);
        }
        let slacks: Vec<Vec<f64>> = simulate_on_shared_trace(simulator, &scenes, &|simulated| {
            simulated.results.verdicts.iter().map(|verdict| verdict.slack(SIGNIFICANT_ERRORS)).collect()
        })?;

        let gain_for_cost = |trial: usize| gain(&slacks[0], &slacks[trial + 1]) / trials[trial].cost();
        let mut useful_trials: Vec<usize> =
            (0..trials.len()).filter(|&trial| gain_for_cost(trial) > MIN_GAIN).collect();
        sort_descending(&mut useful_trials, &|&trial| gain_for_cost(trial));
        let Some(&best_trial) = useful_trials.first() else { return Ok(false) };

        // The offers that gained move to the front of the ranking, and the others keep their order behind them.
        let mut ranking: Vec<usize> = useful_trials.iter().map(|&trial| trials[trial].offer).collect();
        self.ranking.retain(|offer| !ranking.contains(offer));
        ranking.append(&mut self.ranking);
        self.ranking = ranking;
        self.steps.push(trials[best_trial]);
        self.treated = scenes.swap_remove(best_trial + 1);
        Ok(true)
    }

    /// Returns the next step of each offer that is not used up, in the order of the ranking.
    fn trial_steps(&self) -> Vec<TreatmentStep> {
        let wanted_absorption_area = STEP_SHARE * LossProfile::of(&self.treated).absorption_area[self.reference_band];
        let mut trials = Vec::new();
        for &offer in &self.ranking {
            let coefficient = added_coefficient(&self.offers[offer], self.untreated, self.reference_band);
            let area = self.free_area(offer).min(wanted_absorption_area / coefficient.max(MIN_ADDED_COEFFICIENT));
            if area >= MIN_AREA {
                trials.push(self.step(offer, area));
            }
        }
        trials
    }

    fn step(&self, offer: usize, area: f64) -> TreatmentStep {
        TreatmentStep { offer, area, price: self.offers[offer].offer.price }
    }

    /// Returns how much more of the offer with this index can be laid, m². Other offers may share its surface.
    fn free_area(&self, index: usize) -> f64 {
        let covered_share = |label: &u32| -> f64 {
            let on_label = self.steps.iter().filter(|step| self.offers[step.offer].labels.contains(label));
            on_label.map(|step| step.area / self.offers[step.offer].surface_area).sum()
        };
        let ResolvedOffer { offer, labels, surface_area, sites, .. } = &self.offers[index];
        // Panels may fill a surface, since the last of them cannot be cut.
        let max_share = if offer.rules.panel.is_some() { 1.0 } else { MAX_COVERED_SHARE };
        let free_share = max_share - labels.iter().map(covered_share).fold(0.0, f64::max);
        let laid_area: f64 = self.steps.iter().filter(|step| step.offer == index).map(|step| step.area).sum();
        (free_share * surface_area).min(offer.max_area.min(sites.area()) - laid_area)
    }
}

/// Returns how much an offer raises the mean absorption coefficient of the surface that it covers, in one band.
fn added_coefficient(offer: &ResolvedOffer, untreated: &Scene, band: usize) -> f64 {
    let reflecting_area =
        |&label: &u32| untreated.surfaces[label as usize].area * untreated.energy_split(label, band).unabsorbed();
    let mean_unabsorbed = offer.labels.iter().map(reflecting_area).sum::<f64>() / offer.surface_area.max(1e-9);
    mean_unabsorbed - offer.unabsorbed[band]
}

/// Adds up what a step gains on all the targets, given their slacks in just-noticeable differences. A target that is
/// missed counts however far it moves. One that is met counts only if it is lost.
pub fn gain(slacks_before: &[f64], slacks_after: &[f64]) -> f64 {
    let on_target = |(&before, &after): (&f64, &f64)| if before < 0.0 { after - before } else { after.min(0.0) };
    slacks_before.iter().zip(slacks_after).map(on_target).sum()
}
