//! The least budget for which a plan of treatments meets the targets, with real patches in the model.

use echogram_acoustics::measure::Measure;

use super::plan::TreatmentPlan;
use super::{ResolvedOffer, lay_out, with_patches};
use crate::diagnostics::Result;
use crate::results::{Outcome, Results, Verdict};
use crate::scene::Scene;
use crate::simulator::{Options, RunMode, Simulator};
use crate::study::check::Baseline;
use crate::study::waves;

/// The budget is found to this share of itself.
const TOLERANCE: f64 = 0.01;
/// A small budget is found only to this share of the plan's full cost.
const TOLERANCE_OF_FULL_COST: f64 = 1e-4;
/// The first budget that is tried is at least this share of the plan's full cost.
const MIN_FIRST_SHARE: f64 = 1.0 / 64.0;
/// Until a budget is enough, it is raised by this factor.
const GROWTH: f64 = 1.5;
/// A budget that fails with a fresh seed is raised by at least this share of the plan's full cost.
const MIN_RAISE: f64 = 1e-3;
/// At most this many fresh seeds are tried.
const MAX_CONFIRMATIONS: u64 = 19;

/// More absorption raises these measures, and lowers the others.
const RISING_MEASURES: &[Measure] = {
    use Measure::*;
    &[C50, C80, D50, Sti, MethodA, MethodB, AOverV, ClassCShare, D2s, Dl2, TableSti, Capacity]
};
/// Absorption does not change these measures.
const INSULATION_MEASURES: [Measure; 2] = [Measure::Rw, Measure::LnW];

pub struct BudgetSearch<'a> {
    pub simulator: &'a mut Simulator,
    pub untreated: &'a Baseline,
    pub offers: &'a [ResolvedOffer<'a>],
    pub plan: &'a TreatmentPlan,
}

impl BudgetSearch<'_> {
    /// Returns the least budget that is enough, or else the plan's full cost, with its results from a fresh seed.
    pub fn run(mut self) -> Result<(f64, Results)> {
        let budget = self.bisect()?;
        self.confirm(budget)
    }

    /// Does the same, if that saves a good part of another search's budget.
    pub fn run_if_cheaper(mut self, other_budget: f64) -> Result<Option<(f64, Results)>> {
        const WORTHWHILE_SHARE: f64 = 0.9;
        if other_budget == 0.0 || !self.is_enough(WORTHWHILE_SHARE * other_budget)? {
            return Ok(None);
        }
        Ok(Some(self.run()?).filter(|(budget, _)| *budget < other_budget))
    }

    /// Finds the least budget that is enough with the scene's own seed.
    fn bisect(&mut self) -> Result<f64> {
        if self.is_enough(0.0)? {
            return Ok(0.0);
        }
        let full_cost = self.plan.full_cost();
        let mut low = 0.0;
        let mut high = self.plan.likely_cost.max(MIN_FIRST_SHARE * full_cost);
        while high > 0.0 && low < full_cost && !self.is_enough(high)? {
            low = high;
            high = full_cost.min(GROWTH * high);
        }
        while high - low > (TOLERANCE * high).max(TOLERANCE_OF_FULL_COST * full_cost) {
            let middle = f64::midpoint(low, high);
            // Two budgets that buy the same whole panels need only one simulation.
            let buys_as = |budget: f64| self.plan.areas_for(middle) == self.plan.areas_for(budget);
            if buys_as(high) || (!buys_as(low) && self.is_enough(middle)?) {
                high = middle;
            } else {
                low = middle;
            }
        }
        Ok(high)
    }

    /// Raises a budget until it is enough both with a fresh seed and with the scene's own. The bisection alone favours
    /// a budget that passes by the luck of its rays.
    fn confirm(&mut self, mut budget: f64) -> Result<(f64, Results)> {
        let full_cost = self.plan.full_cost();
        let mut results = self.simulate(budget, 1)?;
        // The bisection has already tried its own budget with the scene's seed, unless it left out some waves.
        let scene = self.treated(budget)?;
        let mut is_tried = waves::judged(&scene, &scene.wave_bands).indices == scene.wave_bands.indices;
        for attempt in 2..=MAX_CONFIRMATIONS {
            if budget >= full_cost {
                break;
            }
            if has_enough_absorption(&results) && (is_tried || has_enough_absorption(&self.simulate(budget, 0)?)) {
                break;
            }
            // The same panels are never tried again, since in the end some seed would let them pass.
            let failed_areas = self.plan.areas_for(budget);
            while budget < full_cost && self.plan.areas_for(budget) == failed_areas {
                budget = full_cost.min(budget * (1.0 + TOLERANCE * attempt as f64) + MIN_RAISE * full_cost);
            }
            is_tried = false;
            results = self.simulate(budget, attempt)?;
        }
        Ok((budget, results))
    }

    /// Whether a budget is enough with the scene's own seed. Waves solve only the bands that the targets judge.
    fn is_enough(&mut self, budget: f64) -> Result<bool> {
        let mut scene = self.treated(budget)?;
        scene.wave_bands = waves::judged(&scene, &scene.wave_bands);
        Ok(has_enough_absorption(&self.simulator.simulate_trial(&scene)?))
    }

    /// Returns the scene with the patches that a budget pays for. They never change the method by which it is judged.
    fn treated(&self, budget: f64) -> Result<Scene> {
        self.untreated.go_on()?;
        let layouts = lay_out(self.offers, &self.plan.areas_for(budget));
        let file = with_patches(&self.untreated.file, self.offers, &layouts)?;
        let mut scene = self.simulator.resolve(&file)?;
        scene.plan_frequencies = None;
        if waves::changes_method(&scene, &self.untreated.wave_bands) {
            scene.wave_bands = self.untreated.wave_bands.clone();
        }
        Ok(scene)
    }

    /// Simulates the treated scene as a run would. `seed_offset` is added to the scene's seed.
    fn simulate(&mut self, budget: f64, seed_offset: u64) -> Result<Results> {
        let mut scene = self.treated(budget)?;
        scene.settings.seed = scene.settings.seed.wrapping_add(seed_offset);
        let mode = RunMode { skip_modes: true, ..RunMode::default() };
        Ok(self.simulator.simulate_in_mode(&scene, Options::default().cancel_when(&self.untreated.cancel), mode)?.0)
    }
}

fn has_enough_absorption(results: &Results) -> bool {
    !results.verdicts.iter().any(needs_more_absorption)
}

/// Whether a verdict is not a pass, and more absorption would move its measure towards its limits.
fn needs_more_absorption(verdict: &Verdict) -> bool {
    let Some(measure) = verdict.known_measure() else { return false };
    if verdict.outcome == Outcome::Pass || INSULATION_MEASURES.contains(&measure) {
        return false;
    }
    // The value of a verdict on a map is a share of its points, which does not tell on which side the others fail.
    if verdict.scope == "map" {
        return true;
    }
    let value = verdict.value.unwrap_or_default();
    let is_too_low = verdict.min.is_some_and(|min| verdict.max.is_none_or(|max| value < min.midpoint(max)));
    RISING_MEASURES.contains(&measure) == is_too_low
}
