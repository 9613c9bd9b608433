//! Synthesises an impulse response from a sound field. A pulse of 1 is an omnidirectional source 1 m away.

use std::ops::Range;

use echogram_metrics::decay;
use echogram_metrics::fourier::mix;
use echogram_metrics::plane_waves::PlaneWaves;
use echogram_metrics::response::BIN_WIDTH;
use echogram_metrics::response::field::SoundField;
use echogram_metrics::waveform::BandMeter;

use super::filter_bank::{CrossoverBank, FILTER_SECONDS};
use super::late::PulseTrain;
use super::listener::Listener;
use super::{ENERGY_AT_ONE_METRE, Multichannel, bass, early};
use crate::scene::Scene;
use crate::simulator::PairSound;

/// The response ends when this share of the energy is left in every band.
const FINAL_ENERGY_SHARE: f64 = 1e-7;
/// One round multiplies or divides the energy of a segment by at most 2.5.
const MIN_ROUND_FACTOR: f64 = 0.4;
const MAX_ROUND_FACTOR: f64 = 2.5;
/// All rounds together multiply or divide it by at most this.
const MAX_TOTAL_FACTOR: f64 = 6.0;
/// A segment needs this product of bandwidth and duration to have a level of its own.
const MIN_TIME_BANDWIDTH: f64 = 2.5;
/// The pulse train dominates a segment if it has over this share of the energy.
const DOMINANT_SHARE: f64 = 0.8;
/// No measure tells apart the sound before this fine bin, which is at 50 ms.
const EARLY_BINS: usize = 50;

/// Returns the length of a pair's response in samples, counted from the emission.
pub fn length(sound: &PairSound, rate: f64) -> usize {
    let field = &sound.rays;
    let audible_bins = |energy: &Vec<f64>| {
        decay::backward_integral(energy).partition_point(|&remaining| remaining > FINAL_ENERGY_SHARE)
    };
    let mut seconds = field.start;
    for (band, energy) in field.whole.iter().enumerate() {
        seconds = seconds.max(match sound.waves.iter().find(|solved| solved.band == band) {
            Some(solved) => solved.spectra[0].duration,
            None => field.start + audible_bins(energy) as f64 * BIN_WIDTH,
        });
    }
    ((seconds + FILTER_SECONDS) * rate) as usize
}

/// Whether the rays bring a pair any sound.
pub fn has_late_sound(sound: &PairSound) -> bool {
    sound.rays.rest.iter().flatten().any(|&energy| energy > 0.0)
}

/// Synthesises the first `length` samples of a pair's response. `waves` are those of the receiver's array, if the rays
/// bring that any sound. They are measured and corrected `rounds` times.
pub fn synthesise(
    scene: &Scene,
    sound: &PairSound,
    waves: Option<&PlaneWaves>,
    listener: &Listener,
    bank: &CrossoverBank,
    length: usize,
    rounds: usize,
) -> Multichannel {
    let field = &sound.rays;
    let early::EarlySound { omnidirectional, mut channels } = if sound.waves.is_empty() {
        early::render(&field.exact, &|_| true, bank, listener, length)
    } else {
        bass::render(sound, bank, listener, length)
    };
    let is_late_sound_heard = has_late_sound(sound) && field.start * bank.rate < length as f64;
    let Some(waves) = waves.filter(|_| is_late_sound_heard) else { return channels };
    let mut train = PulseTrain::new(field, waves, listener, bank, length);
    match_energy(scene, field, &mut train, &omnidirectional, bank.rate, rounds);
    for (channel, late) in channels.iter_mut().zip(train.channels(listener)) {
        mix(channel, 0, &late, 1.0);
    }
    channels
}

/// Scales the pulse train so that, with the `early` sound, it has the simulated energy in every time segment of
/// every band that rays solve.
///
/// Random pulses interfere, so by themselves they have that energy only on average. Each round measures the sound as
/// [`analyse`](crate::analyse) would, and corrects it.
fn match_energy(scene: &Scene, field: &SoundField, train: &mut PulseTrain, early: &[f32], rate: f64, rounds: usize) {
    let bands = &scene.bands;
    let meter = BandMeter::new(bands, rate, early.len());
    // For each band and segment, this is the factor by which the energy of the train has been scaled so far.
    let mut total_factors = vec![Vec::new(); bands.len()];
    for _ in 0..rounds {
        let mut sound = train.omnidirectional();
        mix(&mut sound, 0, early, 1.0);
        for (band, measured) in meter.energy(sound, field.start, BIN_WIDTH).iter().enumerate() {
            let Some(measured) = measured.as_ref().filter(|_| !scene.wave_bands.has(band)) else { continue };
            let [low, high] = bands.edges(band);
            let bandwidth = high - low;
            let edges = segment_edges(bandwidth, measured.len());
            let energy_in = |segment: &Range<usize>| SegmentEnergy {
                wanted: sum_over(&field.whole[band], segment),
                of_rays: sum_over(&field.rest[band], segment),
                measured: sum_over(measured, segment) * ENERGY_AT_ONE_METRE * rate * rate / (2.0 * bandwidth),
            };
            correct_segments(&edges, &energy_in, &mut total_factors[band]);
            train.scale_segments(band, &edges, &total_factors[band]);
        }
    }
}

/// Divides the fine bins into segments that are long enough for a band to have a level in each, and returns their edges.
/// Where the bandwidth allows, edges fall on 50 and 80 ms, where the early windows of the measures end.
fn segment_edges(bandwidth: f64, bins: usize) -> Vec<usize> {
    let min_length = (MIN_TIME_BANDWIDTH / bandwidth / BIN_WIDTH) as usize;
    let mut edges = match min_length {
        ..=10 => vec![0, 10, 20, 35, 50, 65, 80],
        11..=30 => vec![0, 25, 50, 80],
        _ => vec![0, 80],
    };
    // Later segments have at least 15 bins, and grow in proportion to the time.
    let mut end = edges[edges.len() - 1];
    while end < bins {
        end += min_length.max(15).max(end / 12);
        edges.push(end);
    }
    // The response may be cut off while the simulated sound goes on.
    for edge in &mut edges {
        *edge = bins.min(*edge);
    }
    edges.dedup();
    edges
}

/// Adds up the bins of a segment, which may reach past the last bin.
fn sum_over(bins: &[f64], segment: &Range<usize>) -> f64 {
    bins.iter().take(segment.end).skip(segment.start).sum()
}

/// The energy of one band in one time segment, on the scale of G.
struct SegmentEnergy {
    /// All that the simulation found.
    wanted: f64,
    /// The part of that which the rays brought, and which the pulse train stands for.
    of_rays: f64,
    /// All that the waveform has.
    measured: f64,
}

/// Does one round of correction in one band. Updates each segment's total factor on the energy.
fn correct_segments(edges: &[usize], energy_in: &dyn Fn(&Range<usize>) -> SegmentEnergy, total_factors: &mut Vec<f64>) {
    total_factors.resize(edges.len() - 1, 1.0);
    let mut uncorrected = 0.0;
    for (index, total_factor) in total_factors.iter_mut().enumerate() {
        let segment = edges[index]..edges[index + 1];
        let energy = energy_in(&segment);
        // What one early segment cannot make up falls to the next.
        let carried = if segment.start < EARLY_BINS { uncorrected } else { 0.0 };
        let missing = energy.wanted - energy.measured + carried;

        let old_factor = *total_factor;
        let train_energy = (energy.of_rays * old_factor).max(1e-300);
        let correction = if energy.of_rays > DOMINANT_SHARE * energy.wanted {
            energy.wanted / (energy.wanted - missing).max(1e-300)
        } else {
            1.0 + missing / train_energy
        };
        let limited_correction = correction.clamp(MIN_ROUND_FACTOR, MAX_ROUND_FACTOR);
        let new_factor = (old_factor * limited_correction).clamp(1.0 / MAX_TOTAL_FACTOR, MAX_TOTAL_FACTOR);
        let is_complete = new_factor == old_factor * correction;
        uncorrected = if is_complete { 0.0 } else { missing - train_energy * (new_factor / old_factor - 1.0) };
        *total_factor = new_factor;
    }
}
