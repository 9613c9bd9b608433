//! Puts finished results into words: why the simulation and the formulas differ, where the energy goes, and what to
//! distrust.

mod absorbers;
mod annexes;
mod cross_check;
mod gaps;
mod warnings;
mod waves;

use echogram_rays::absorbed::EnergyBalance;

pub use self::cross_check::mark_far_methods;
use self::gaps::{ComparedMethod, TimeGap};
pub use self::warnings::{note_trapped_sound, warnings};
use crate::diagnostics::list;
use crate::results::{Cause, Explanation, Mean, Results};
use crate::scene::{Effect, Scene};

/// A result depends on the scattering if making all surfaces diffuse changes T30 by over this share.
const SCATTERING_SENSITIVITY: f64 = 0.1;

/// Returns a copy of a scene in which every surface scatters fully.
pub fn diffuse(scene: &Scene) -> Scene {
    let mut scene = scene.clone().without_waves();
    for material in &mut scene.materials {
        material.scattering.fill(1.0);
    }
    scene
}

/// Explains the gaps between the simulated T30 and the times of Sabine and Annex D, and finds where the energy goes.
///
/// `diffuse_mean` is the simulated mean of the [`diffuse`] scene. `balances` says for each source and band
/// where the energy goes.
pub fn explain(scene: &Scene, results: &Results, diffuse_mean: &Mean, balances: &[Vec<EnergyBalance>]) -> Explanation {
    // Sabine's formula ignores scattering, so it gives the diffuse scene the same times.
    let sabine = &results.estimates.sabine.t;
    let gap = TimeGap::new(ComparedMethod::Sabine, sabine, sabine, results, diffuse_mean);
    let mut sentences = gap.sentences(&scene.bands);
    sentences.extend(dependence_on_scattering(scene, results, &gap));
    sentences.extend(caveat_for_angles(scene, &gap));
    sentences.extend(absorbers::caveat_for_waves(scene));
    Explanation {
        diffuse_t30: diffuse_mean.measures.t30.clone(),
        main_cause: gap.main_causes(),
        cancelling: (0..scene.bands.len()).map(|band| gap.opposing_cause(band).is_some()).collect(),
        absorbers: absorbers::energy_shares(scene, balances),
        annexes: annexes::explain(scene, results, &diffuse(scene), diffuse_mean),
        sentences,
        gap: gap.total,
        steps: gap.steps,
    }
}

/// Scattered sound meets a surface's mean absorption, so the step for low scattering holds the effect of the angle too.
fn caveat_for_angles(scene: &Scene, gap: &TimeGap) -> Option<String> {
    let with_impedance = scene.materials.iter().filter(|material| material.impedance.is_some());
    let names = list(with_impedance.map(|material| &material.name));
    let is_named = gap.main_causes().contains(&Some(Cause::LowScattering));
    (is_named && scene.has(Effect::AbsorptionByAngle) && !names.is_empty()).then(|| {
        format!("The part for low scattering includes the way in which the absorption of {names} depends on the angle.")
    })
}

/// Says in which bands the result depends strongly on the scattering coefficients, if it does in any.
fn dependence_on_scattering(scene: &Scene, results: &Results, gap: &TimeGap) -> Option<String> {
    let changes = gap.changes(Cause::LowScattering);
    let is_sensitive = |band: usize| match (changes[band], results.mean.measures.t30[band]) {
        (Some(change), Some(time)) => change.abs() > SCATTERING_SENSITIVITY * time,
        _ => false,
    };
    let bands = scene.bands.describe_where(is_sensitive)?;
    let with_default = scene.materials.iter().filter(|material| material.scattering_assumed);
    let names = list(with_default.map(|material| &material.name));
    let defaults = if names.is_empty() { String::new() } else { format!(" (those of {names} are only the default)") };
    Some(format!(
        "At {bands} the result depends strongly on the scattering coefficients, which are usually guesses{defaults}; \
         try other values to see how much it changes."
    ))
}
