//! Simulates the variants and the uncertainty samples of a study, or one shard of them.
//!
//! The scenes are numbered: the baseline is scene 0, and the variants follow from 1. The samples have numbers of their
//! own, from 0.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use echogram_geometry::parallel;

use super::check::CheckedStudy;
use super::grid::NamedChanges;
use super::slots::{ResultSlots, Shard};
use super::store::StoredKind;
use super::uncertainty::SampleResults;
use super::{Study, variants, waves};
use crate::diagnostics::Result;
use crate::results::Variant;
use crate::simulator::families::{Families, TraceSignature};

const BASELINE: usize = 0;
/// For the progress, the sensitivity counts as this many variants.
const SENSITIVITY_WORK: usize = 5;
/// For the progress, the optimiser counts as this many variants.
const OPTIMISER_WORK: usize = 50;

/// The results that are in one shard.
pub struct ShardResults {
    /// The scenes in the order of their numbers.
    pub variants: Vec<Variant>,
    /// A sample that could not be simulated is `None`.
    pub samples: Vec<Option<SampleResults>>,
}

/// Simulates whatever the store lacks of a shard. It uses up the study's signatures, so it can be called only once.
pub fn simulate_shard(
    checked: &mut CheckedStudy,
    shard: Shard,
    progress: &(dyn Fn(f64) + Sync),
) -> Result<ShardResults> {
    let signatures = std::mem::take(&mut checked.signatures);
    let checked = &*checked;
    let CheckedStudy { study, simulator, baseline, sampled_errors, store, .. } = checked;
    let _claim = store.claim()?;

    // A shard is a run of the scenes in the order of their families, so that few families are traced by two shards.
    let variant_scene = |number: usize| {
        let file = study.scene_of(variant_index(checked, number))?;
        Ok(waves::as_studied(study, simulator.resolve(&file)?))
    };
    let variant_families = Families::new(signatures, &variant_scene, simulator);
    let variants = ResultSlots::load(StoredKind::Variant, store, &variant_families.order(), shard);

    let sample_scene = |sample: usize| {
        let mut scene = baseline.scene.clone();
        // The samples give a chance of their own, by the plain limits.
        for target in &mut scene.targets {
            target.design = None;
        }
        if let Some(errors) = sampled_errors {
            errors.apply(sample, &mut scene);
        }
        scene
    };
    let sample_count = study.uncertainty.as_ref().map_or(0, |request| request.sample_count);
    let sample_signatures = parallel::map(sample_count, &|sample| TraceSignature::of(&sample_scene(sample)));
    let make_sample_scene = |sample: usize| Ok(sample_scene(sample));
    let sample_families = Families::new(sample_signatures, &make_sample_scene, simulator);
    let samples = ResultSlots::load(StoredKind::Sample, store, &sample_families.order(), shard);

    let total_work = variants.wanted_count() + samples.wanted_count() + later_work(study, shard);
    let done_count = AtomicUsize::new(0);
    let report_one_done = || {
        let done = done_count.fetch_add(1, Ordering::Relaxed) + 1;
        progress(done as f64 / total_work as f64);
    };
    simulate_variants(checked, &variant_families, &variants, &report_one_done)?;
    sample_families.simulate(&|sample| samples.is_wanted(sample), &|sample, outcome| {
        samples.put(store, sample, outcome.ok().map(SampleResults::new))?;
        report_one_done();
        Ok(())
    })?;
    store.check_unchanged()?;
    Ok(ShardResults { variants: variants.into_results(), samples: samples.into_results() })
}

/// Fills the slots that are wanted. The baseline is simulated first if any is, even when it is in the store or in
/// another shard, because the differences from it need its replicates.
fn simulate_variants(
    checked: &CheckedStudy,
    families: &Families,
    slots: &ResultSlots<Variant>,
    report_one_done: &(dyn Fn() + Sync),
) -> Result<()> {
    let needs_baseline = slots.wanted_count() > 0;
    let is_needed = |number: usize| slots.is_wanted(number) || (number == BASELINE && needs_baseline);
    let baseline_results = OnceLock::new();
    families.simulate(&is_needed, &|number, outcome| {
        let variant = variants::with_results(blank_variant(checked, number), &outcome, baseline_results.get());
        if number == BASELINE
            && let Ok(results) = outcome
        {
            _ = baseline_results.set(results);
        }
        if slots.is_wanted(number) {
            slots.put(&checked.store, number, variant)?;
            report_one_done();
        }
        Ok(())
    })
}

/// Returns the index in the grid of the scene with this number. The baseline has none, unless a variant stands in for it.
fn variant_index(checked: &CheckedStudy, number: usize) -> Option<usize> {
    if number == BASELINE { checked.baseline.stand_in } else { Some(number - 1) }
}

/// Describes the scene with this number by its name and the keys that it sets.
fn blank_variant(checked: &CheckedStudy, number: usize) -> Variant {
    let study = checked.study;
    let NamedChanges { name, changes } =
        variant_index(checked, number).map(|index| study.grid.variant(index)).unwrap_or_default();
    let mut values = if number == BASELINE { study.baseline.values_in(&study.scene) } else { Default::default() };
    values.append(&mut changes.values());
    Variant { name, values, ..Variant::default() }
}

/// Returns how much work follows the variants and the samples, counted in variants. Only a whole study has any.
fn later_work(study: &Study, shard: Shard) -> usize {
    if shard.count > 1 {
        return 0;
    }
    SENSITIVITY_WORK * usize::from(study.sensitivity.is_some()) + OPTIMISER_WORK * usize::from(study.optimise.is_some())
}
