//! The hand methods alone, with the verdicts that they allow.

use echogram_acoustics::bands::Bands;
use echogram_acoustics::measure::Measure;

use crate::analysis::jackknife::WithError;
use crate::criteria::{self, FieldMeasures};
use crate::diagnostics::{Warning, list};
use crate::estimates;
use crate::results::{Estimated, Measures};
use crate::scene::Scene;

/// Works out every hand method for a scene, whether it applies, the noise, and the verdicts that need no rays.
pub fn estimate(scene: &Scene) -> Estimated {
    // The formulas need no positions, so they use none that the user has not chosen.
    let as_written = scene.without_placed_points();
    let scene = as_written.as_ref().unwrap_or(scene);
    let mut estimated = estimates::evaluate(scene);
    let sabine = &estimated.estimates.sabine;
    let mut times = Measures { t30: sabine.t.clone(), t20: sabine.t.clone(), t_mf: sabine.t_mf, ..Measures::default() };
    let middle: Vec<usize> = Bands::octaves(500, 1000).iter().flat_map(|&octave| scene.bands.within(octave)).collect();
    times.single_number.t30 = times.pick(Measure::T30, &middle);
    times.single_number.t20 = times.pick(Measure::T20, &middle);

    let mut note =
        if sabine.applies { "By Sabine's formula." } else { "By Sabine's formula, outside its limits." }.to_owned();
    if estimates::trapped_sound(scene).is_some() {
        let doubt = "The absorption lies unevenly, or too little scatters the sound, so the room's time is likely to be \
                     longer than Sabine's; a simulation traces it.";
        note = format!("{note} {doubt}");
        estimated.warnings.insert(0, Warning::new("sabine_short", doubt));
    }
    let field = FieldMeasures {
        mean: WithError { value: &times, error: &Measures::default() },
        pairs: Vec::new(),
        maps: &[],
        doubts: None,
        readings: &[],
        with_added_absorption: &|_, _| None,
        note: Some(note),
    };
    estimated.verdicts = criteria::judge(scene, &field, &estimated.calculations, &mut estimated.noise);

    let left_out = scene.targets.iter().filter(|target| criteria::needs_rays(target));
    let left_out = list(left_out.map(|target| format!("{} ({})", target.title, target.measure)));
    if !left_out.is_empty() {
        let message = format!("There is no verdict on {left_out}, which only a simulation can judge.");
        estimated.warnings.push(Warning::new("target_needs_rays", message));
    }
    estimated
}
