//! Gives the rays' sound in an empty box the decay of the box's modes, for data sets that have no time for waves.

use echogram_metrics::response::BIN_WIDTH;
use echogram_metrics::response::field::SoundField;
use echogram_waves::{BoxModes, Emitter};

use super::inputs;
use crate::diagnostics::Warning;
use crate::scene::Scene;
use crate::simulator::PairSound;

/// The fine bins up to 50 ms stay as the rays have them, since the direct sound and the first reflections rule there.
const EARLY_BINS: usize = 50;

/// Replaces the late energy of each pair in some bands, as far as `seconds` after the emission. A nearly dead box keeps
/// the sound of its rays. So does any room that is not an empty box, and the warning says that.
pub fn give_modal_decay(scene: &Scene, bands: &[usize], seconds: f64, sounds: &mut [PairSound]) -> Option<Warning> {
    let model = &scene.room.model;
    if !model.is_plain_box() {
        let bands = scene.bands.describe_where(|band| bands.contains(&band))?;
        let message = format!(
            "At {bands} the responses have the decay of rays, which in a small room is often shorter than that of its \
             modes; set waves to \"auto\" to solve those, or to \"off\" to accept this."
        );
        return Some(Warning::new("bass_by_rays", message));
    }
    let bin_count = (seconds / BIN_WIDTH) as usize + 1;
    for &band in bands {
        let acoustics = inputs::acoustics(scene, band);
        for (source, sounds) in scene.sources.iter().zip(sounds.chunks_mut(scene.receivers.len())) {
            let (emitter, _) = Emitter::nearest(source.position - model.origin, &source.directivity, band);
            let Some(modes) = BoxModes::new(model, &acoustics, scene.bands.edges(band), &emitter) else { break };
            for (receiver, PairSound { rays: field, .. }) in scene.receivers.iter().zip(sounds) {
                let start = field.start + EARLY_BINS as f64 * BIN_WIDTH;
                let late = modes.energy(receiver.position - model.origin, start, bin_count.saturating_sub(EARLY_BINS));
                replace_late(field, band, &late);
            }
        }
    }
    None
}

/// The exact pulses stay, and what they bring is taken from the rest as soon as that has it.
fn replace_late(field: &mut SoundField, band: usize, late: &[f64]) {
    let (whole, rest) = (&mut field.whole[band], &mut field.rest[band]);
    whole.resize(EARLY_BINS + late.len(), 0.0);
    rest.resize(whole.len(), 0.0);
    let mut owed = 0.0;
    for ((whole, rest), &energy) in whole[EARLY_BINS..].iter_mut().zip(&mut rest[EARLY_BINS..]).zip(late) {
        let exact = (*whole - *rest).max(0.0);
        let taken = energy.min(owed + exact);
        owed += exact - taken;
        *rest = energy - taken;
        *whole = *rest + exact;
    }
}
