//! The plane waves as they pass one receiver, with the amplitudes that give them that receiver's energy response.

use std::ops::Range;

use glam::DVec3;

use super::PlaneWaves;
use crate::pulses;
use crate::response::BIN_WIDTH;

/// Late rays are few, so the envelope is averaged over this share of the elapsed time to either side.
const SMOOTHING: f64 = 0.02;
/// A wave takes its energy from at most this many fine bins, since no cell is longer than two of them.
const MAX_CLAIMED_BINS: usize = 4;

/// One plane wave as it passes the receiver.
pub struct Arrival {
    /// The index of the wave.
    pub wave: usize,
    /// The time after the emission, in samples.
    pub time: f64,
    /// The first of the fine bins that it takes its energy from.
    first_bin: usize,
    /// Its claim on the energy of each of those, against the claims of other arrivals. It falls with the distance.
    claims: [f32; MAX_CLAIMED_BINS],
}

/// The sound in one band, as the waves are to bring it.
pub struct BandEnvelope {
    /// The energy in each fine bin, on the scale of the squares of the samples.
    pub energy: Vec<f64>,
    /// The band of the sound field whose directions it has.
    pub directions: usize,
}

pub struct Arrivals {
    pub all: Vec<Arrival>,
    /// By arrival and then by band, the signed amplitude.
    amplitudes: Vec<f32>,
    band_count: usize,
}

impl Arrivals {
    /// Takes the waves that pass a position within some `times`, which are in samples and start with the direct sound.
    pub fn new(waves: &PlaneWaves, position: DVec3, times: Range<f64>, bands: &[BandEnvelope]) -> Self {
        let setting = &waves.setting;
        let offset_in_samples = (position - setting.centre) * setting.rate / setting.sound_speed;
        let bins_per_sample = 1.0 / (BIN_WIDTH * setting.rate);
        let bin_count = ((times.end - times.start) * bins_per_sample) as usize;

        let mut all = Vec::with_capacity(waves.all.len());
        let mut total_claims = vec![0.0; bin_count + MAX_CLAIMED_BINS];
        for (index, wave) in waves.all.iter().enumerate() {
            let time = wave.sample as f64 - wave.from.as_dvec3().dot(offset_in_samples);
            if !times.contains(&time) {
                continue;
            }
            let place = (time - times.start) * bins_per_sample - 0.5;
            let reach = (wave.cell as f64 * bins_per_sample).max(1.0);
            let first_bin = ((place - reach + 1.0) as usize).min(bin_count);
            let to_first = (first_bin as f64 - place) as f32;
            let claims = std::array::from_fn(|step| (1.0 - (to_first + step as f32).abs() / reach as f32).max(0.0));
            for (total, claim) in total_claims[first_bin..].iter_mut().zip(claims) {
                *total += claim;
            }
            all.push(Arrival { wave: index, time, first_bin, claims });
        }

        let mut amplitudes = vec![0.0; all.len() * bands.len()];
        for (index, band) in bands.iter().enumerate() {
            let per_claim = energy_per_claim(&band.energy, &total_claims[..bin_count]);
            for (arrival, amplitudes) in all.iter().zip(amplitudes.chunks_exact_mut(bands.len())) {
                let of_bins = &per_claim[arrival.first_bin..][..MAX_CLAIMED_BINS];
                let energy: f32 = of_bins.iter().zip(arrival.claims).map(|(energy, claim)| energy * claim).sum();
                let weight = waves.weight(arrival.wave, band.directions);
                amplitudes[index] = waves.all[arrival.wave].sign * (energy * weight).sqrt();
            }
        }
        Self { all, amplitudes, band_count: bands.len() }
    }

    /// Lists each arrival with its amplitude in each band.
    pub fn with_amplitudes(&self) -> impl Iterator<Item = (&Arrival, &[f32])> {
        self.all.iter().zip(self.amplitudes.chunks_exact(self.band_count))
    }

    /// Returns the pressure in each band, as `length` samples that have not been filtered to that band.
    pub fn pressure(&self, length: usize) -> Vec<Vec<f32>> {
        let times: Vec<f64> = self.all.iter().map(|arrival| arrival.time).collect();
        pulses::train(&times, &self.amplitudes, self.band_count, length)
    }

    /// Returns the same for a microphone that has a gain for each wave.
    pub fn picked_up(&self, gain_of_wave: &dyn Fn(usize) -> f32, length: usize) -> Vec<Vec<f32>> {
        let mut times = Vec::with_capacity(self.all.len());
        let mut gains = Vec::with_capacity(self.amplitudes.len());
        for (arrival, amplitudes) in self.with_amplitudes() {
            let gain = gain_of_wave(arrival.wave);
            times.push(arrival.time);
            gains.extend(amplitudes.iter().map(|amplitude| gain * amplitude));
        }
        pulses::train(&times, &gains, self.band_count, length)
    }

    /// Returns the time of the first arrival that has energy in any band, in samples. It is infinite if none has.
    pub fn first_audible(&self) -> f64 {
        let mut first = f64::INFINITY;
        for (arrival, amplitudes) in self.with_amplitudes() {
            if arrival.time < first && amplitudes.iter().any(|&amplitude| amplitude != 0.0) {
                first = arrival.time;
            }
        }
        first
    }
}

/// Returns the energy of each bin that goes to a claim of 1, and then some zeros. The energy of a bin that no arrival is
/// near goes to the next.
fn energy_per_claim(energy: &[f64], total_claims: &[f32]) -> Vec<f32> {
    // Summing from the end keeps the faint tail exact.
    let mut remaining = energy.to_vec();
    for bin in (1..remaining.len()).rev() {
        remaining[bin - 1] += remaining[bin];
    }
    let remaining_at = |position: f64| {
        let index = position as u32;
        let before = *remaining.get(index as usize).unwrap_or(&0.0);
        let after = *remaining.get(index as usize + 1).unwrap_or(&0.0);
        before + (after - before) * (position - f64::from(index))
    };

    let mut per_claim = vec![0.0; total_claims.len() + MAX_CLAIMED_BINS];
    let mut unclaimed = 0.0;
    for ((share, &claim), bin) in per_claim.iter_mut().zip(total_claims).zip(0u32..) {
        let start = f64::from(bin);
        let margin = SMOOTHING * start;
        unclaimed +=
            (remaining_at(start - margin) - remaining_at(start + 1.0 + margin)).max(0.0) / (1.0 + 2.0 * margin);
        if claim > 0.0 {
            *share = std::mem::take(&mut unclaimed) as f32 / claim;
        }
    }
    per_claim
}
