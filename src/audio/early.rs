//! Renders the image sources as pulses. Each has the minimum-phase filter for its spectrum, so no band rings before it.

use echogram_metrics::fourier::Fourier;
use echogram_metrics::pulses::{self, PlacedPulse};
use echogram_metrics::response::field::Pulse;
use glam::DVec3;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::SplitMix64;

use super::filter_bank::CrossoverBank;
use super::listener::Listener;
use super::{ENERGY_AT_ONE_METRE, Multichannel};

/// Above this order of reflection, the phase of a path is taken as unknown.
const MAX_COHERENT_ORDER: usize = 2;
/// A microphone filter with more taps than this is applied by the Fourier transform.
const MAX_DIRECT_TAPS: usize = 64;
/// Image sources are told apart by cubes of this size, m. It is no round number, so that few images lie on a cube's side.
const IMAGE_CELL: f64 = std::f64::consts::FRAC_1_PI;

/// The sound of the image sources, and of the waves if there are any.
pub struct EarlySound {
    /// The sound at the centre of the microphones, or of the head.
    pub omnidirectional: Vec<f32>,
    pub channels: Multichannel,
}

/// Renders the pulses that are wanted into signals of `length` samples.
pub fn render(
    exact: &[Pulse],
    is_wanted: &dyn Fn(&Pulse) -> bool,
    bank: &CrossoverBank,
    listener: &Listener,
    length: usize,
) -> EarlySound {
    let microphone = listener.microphone;
    let latency = microphone.latency(bank.rate as f32) as isize;
    let mut omnidirectional = [vec![0.0; length]];
    let mut channels = vec![vec![0.0; length]; microphone.channel_count()];
    for pulse in exact.iter().filter(|pulse| is_wanted(pulse)) {
        let energy =
            |band: usize| pulse.energy[bank.scene_band(band)] * bank.air_factor(band, pulse.time) / ENERGY_AT_ONE_METRE;
        let placed = PlacedPulse::at(pulse.time * bank.rate);
        let taps = pulses::convolve(&bank.minimum_phase(&energy), placed.taps());
        let sign = [polarity(pulse, listener, bank.sound_speed)];
        pulses::add_to_each(&mut omnidirectional, placed.start, &taps, &sign);
        if !microphone.is_directional() {
            continue;
        }
        let filters = microphone.filters(listener.turned(pulse.from), bank.rate as f32);
        for (channel, filter) in channels.chunks_mut(1).zip(filters) {
            pulses::add_to_each(channel, placed.start - latency, &filtered(&taps, &filter), &sign);
        }
    }
    let [omnidirectional] = omnidirectional;
    if !microphone.is_directional() {
        channels[0].copy_from_slice(&omnidirectional);
    }
    EarlySound { omnidirectional, channels }
}

/// Whether the phase of a pulse is known.
pub fn is_coherent(pulse: &Pulse) -> bool {
    pulse.order <= MAX_COHERENT_ORDER
}

/// Returns the sign of a pulse. Pulses of unknown phase get a random one, because the deep bass would pile up if all had
/// the same. It is drawn from the place of the image source, so that every receiver gets the same.
fn polarity(pulse: &Pulse, listener: &Listener, sound_speed: f64) -> f32 {
    if is_coherent(pulse) {
        return 1.0;
    }
    let image: DVec3 = listener.position + (listener.head_to_room * pulse.from).as_dvec3() * pulse.time * sound_speed;
    let cell = (image / IMAGE_CELL).round().as_i64vec3();
    let mut rng = SplitMix64::seed_from_u64((cell.x ^ cell.y << 21 ^ cell.z << 42) as u64);
    if rng.random() { 1.0 } else { -1.0 }
}

/// Convolves a signal with a filter, in the way that is quicker.
pub fn filtered(signal: &[f32], filter: &[f32]) -> Vec<f32> {
    if filter.len() <= MAX_DIRECT_TAPS {
        return pulses::convolve(signal, filter);
    }
    let length = signal.len() + filter.len() - 1;
    let fourier = Fourier::new(length);
    let mut output = fourier.filtered(&fourier.spectrum(signal.to_vec()), &fourier.spectrum(filter.to_vec()));
    output.truncate(length);
    output
}
