//! Renders the energy of the rays as a train of pulses, one for each plane wave that passes the receiver.
//!
//! All bands share the pulses, but each band gives them its own amplitudes.

use std::ops::Range;

use echogram_metrics::fourier::{Fourier, mix_spectrum};
use echogram_metrics::pulses::{self, PlacedPulse, REACH};
use echogram_metrics::response::BIN_WIDTH;
use echogram_metrics::response::field::{SECTORS, SoundField, sector, within_sector};
use echogram_metrics::samples;
use glam::Vec3;
use num_complex::Complex32;

use super::filter_bank::{CrossoverBank, CrossoverFilter};
use super::listener::Listener;
use super::microphone::Microphone;
use super::plane_waves::PlaneWaves;
use super::{ENERGY_AT_ONE_METRE, Multichannel};

/// Late rays are few, so the envelope is averaged over this share of the elapsed time to either side.
const SMOOTHING: f64 = 0.02;
/// The transform is this much longer than the response, so that the ringing of the filters does not wrap round, s.
const PADDING_SECONDS: f64 = 0.2;
/// The directions for which a head's filters are worked out within each sector, as shares of the way round it and up it.
const SECTOR_OFFSETS: [[f32; 2]; 4] = [[0.125, 0.375], [0.375, 0.875], [0.625, 0.125], [0.875, 0.625]];

/// One plane wave as it passes the receiver.
struct Arrival {
    /// The index of the wave.
    wave: usize,
    /// The time after the emission, in samples.
    time: f64,
    /// The unit vector to where it comes from, in the axes of the microphone.
    from: Vec3,
    /// The time after the direct sound, in fine bins.
    position: f64,
    /// It takes its energy from the bins whose middles are within this many bins of it.
    reach: f64,
}

impl Arrival {
    /// The bins that it takes its energy from.
    fn bins(&self, bin_count: usize) -> Range<usize> {
        (self.position - self.reach + 0.5) as usize..((self.position + self.reach + 0.5) as usize).min(bin_count)
    }

    /// Its claim on the energy of a bin, against the claims of other arrivals.
    fn claim(&self, bin: usize) -> f64 {
        (1.0 - (bin as f64 + 0.5 - self.position).abs() / self.reach).max(0.0)
    }
}

/// The part of a response that stands for the rays.
pub struct PulseTrain<'a> {
    bank: &'a CrossoverBank,
    arrivals: Vec<Arrival>,
    /// By arrival and then by band of the bank, the signed amplitude.
    amplitudes: Vec<f32>,
    /// The pulses of each band at an omnidirectional microphone, before the gains and the band's filter.
    omnidirectional: Vec<Vec<f32>>,
    /// For each band, the gain of each segment of time.
    segments: Vec<Vec<(Range<usize>, f32)>>,
    /// The time of the direct sound, in samples.
    onset: f64,
    /// Nothing is heard before this sample.
    first_audible: usize,
    /// The length of the response in samples.
    length: usize,
    fourier: Fourier,
    /// The filters of the bands that the sample rate can hold.
    filters: Vec<CrossoverFilter>,
}

impl<'a> PulseTrain<'a> {
    /// Makes the pulses for a response of `length` samples.
    pub fn new(
        field: &SoundField,
        waves: &PlaneWaves,
        listener: &Listener,
        bank: &'a CrossoverBank,
        length: usize,
    ) -> Self {
        let fourier = Fourier::new(length + (PADDING_SECONDS * bank.rate) as usize);
        let mut filters = bank.filters(fourier.size());
        filters.retain(|filter| filter.first_line < fourier.size() / 2);
        for filter in filters.iter_mut().filter(|_| bank.has_waves()) {
            for (line, gain) in (filter.first_line..).zip(&mut filter.gains) {
                *gain *= bank.gain_of_incoherent(line as f64 * bank.rate / fourier.size() as f64) as f32;
            }
        }
        let onset = field.start * bank.rate;
        let arrivals = arrivals(waves, listener, bank, onset..length as f64);
        let bin_count = ((length as f64 - onset) / bank.rate / BIN_WIDTH) as usize;
        let amplitudes = amplitudes(field, waves, &arrivals, bank, filters.len(), bin_count);

        let mut omnidirectional = vec![vec![0.0; fourier.size()]; filters.len()];
        let mut first_audible = length;
        for (arrival, amplitudes) in arrivals.iter().zip(amplitudes.chunks(filters.len())) {
            let pulse = PlacedPulse::at(arrival.time);
            pulses::add_to_each(&mut omnidirectional, pulse.start, pulse.taps(), amplitudes);
            if amplitudes.iter().any(|&amplitude| amplitude != 0.0) {
                first_audible = first_audible.min((arrival.time as usize).saturating_sub(REACH));
            }
        }
        let segments = vec![Vec::new(); filters.len()];
        Self { bank, arrivals, amplitudes, omnidirectional, segments, onset, first_audible, length, fourier, filters }
    }

    /// Gives a band, and the wave bands that take their energy from it, a factor on the energy of each segment of time.
    /// `edges` are the fine bins at which the segments meet.
    pub fn scale_segments(&mut self, band: usize, edges: &[usize], factors: &[f64]) {
        let sample_at = |bin: usize| match bin {
            0 => 0,
            _ => ((self.onset + bin as f64 * BIN_WIDTH * self.bank.rate) as usize).min(self.fourier.size()),
        };
        let mut segments = Vec::new();
        for (ends, factor) in edges.windows(2).zip(factors) {
            segments.push((sample_at(ends[0])..sample_at(ends[1]), factor.sqrt() as f32));
        }
        for (other, of_other) in self.segments.iter_mut().enumerate() {
            if other == band || self.bank.is_by_waves(other) && self.bank.scene_band(other) == band {
                of_other.clone_from(&segments);
            }
        }
    }

    /// Renders the sound at the centre of the microphones, or of the head.
    pub fn omnidirectional(&self) -> Vec<f32> {
        self.join_bands(self.omnidirectional.clone(), 0)
    }

    /// Renders each channel of a microphone.
    pub fn channels(&self, microphone: &Microphone) -> Multichannel {
        if !microphone.is_directional() {
            return vec![self.omnidirectional()];
        }
        let rate = self.bank.rate as f32;
        // The indices are the sector, the offset within it, and the channel.
        let mut filters = Vec::new();
        for sector in (0..SECTORS).filter(|_| microphone.is_spaced()) {
            filters.push(SECTOR_OFFSETS.map(|offset| microphone.filters(within_sector(sector, offset), rate)));
        }
        let render_channel = |channel: usize| {
            let mut signals = vec![vec![0.0; self.fourier.size()]; self.filters.len()];
            for (arrival, amplitudes) in self.arrivals.iter().zip(self.amplitudes.chunks(self.filters.len())) {
                let pulse = PlacedPulse::at(arrival.time);
                let taps = match filters.get(sector(arrival.from)) {
                    Some(offsets) => pulses::convolve(&offsets[arrival.wave % offsets.len()][channel], pulse.taps()),
                    None => pulses::convolve(pulse.taps(), &[microphone.gain(channel, arrival.from)]),
                };
                pulses::add_to_each(&mut signals, pulse.start, &taps, amplitudes);
            }
            self.join_bands(signals, microphone.latency(rate))
        };
        (0..microphone.channel_count()).map(render_channel).collect()
    }

    /// Scales and filters the signal of each band, adds them up, and drops the first `latency` samples.
    fn join_bands(&self, signals: Vec<Vec<f32>>, latency: usize) -> Vec<f32> {
        let mut total = vec![Complex32::ZERO; self.fourier.size() / 2 + 1];
        for ((mut signal, filter), segments) in signals.into_iter().zip(&self.filters).zip(&self.segments) {
            for (segment, gain) in segments {
                let end = (segment.end + latency).min(signal.len());
                samples::scale(&mut signal[(segment.start + latency).min(end)..end], *gain);
            }
            let spectrum = self.fourier.spectrum(signal);
            mix_spectrum(&mut total[filter.first_line..], &spectrum[filter.first_line..], &filter.gains);
        }
        let mut signal = self.fourier.signal(total)[latency..][..self.length].to_vec();
        // The filters have zero phase, so they spread each pulse to earlier times too. Nothing may precede the first.
        signal[..self.first_audible.saturating_sub(latency)].fill(0.0);
        signal
    }
}

/// Lists the waves that pass a listener within some `times`, which are in samples and start with the direct sound.
fn arrivals(waves: &PlaneWaves, listener: &Listener, bank: &CrossoverBank, times: Range<f64>) -> Vec<Arrival> {
    let offset_in_samples = (listener.position - waves.centre) * bank.rate / bank.sound_speed;
    let bins_per_sample = 1.0 / (BIN_WIDTH * bank.rate);
    let mut arrivals = Vec::with_capacity(waves.all.len());
    for (index, wave) in waves.all.iter().enumerate() {
        let time = wave.sample as f64 - wave.from.as_dvec3().dot(offset_in_samples);
        if times.contains(&time) {
            arrivals.push(Arrival {
                wave: index,
                time,
                from: listener.room_to_microphone * wave.from,
                position: (time - times.start) * bins_per_sample,
                reach: (wave.cell as f64 * bins_per_sample).max(1.0),
            });
        }
    }
    arrivals
}

/// Shares the energy of each fine bin among the arrivals near it, and returns their amplitudes in each band.
fn amplitudes(
    field: &SoundField,
    waves: &PlaneWaves,
    arrivals: &[Arrival],
    bank: &CrossoverBank,
    band_count: usize,
    bin_count: usize,
) -> Vec<f32> {
    let mut claims = vec![0.0; bin_count];
    for arrival in arrivals {
        for bin in arrival.bins(bin_count) {
            claims[bin] += arrival.claim(bin);
        }
    }
    // By bin and then by band, this is the energy that goes to a claim of 1.
    let mut per_claim = vec![0.0; bin_count * band_count];
    for band in 0..band_count {
        let remaining = remaining_energy(&field.rest[bank.scene_band(band)]);
        // The energy of a bin that no arrival is near goes to the next.
        let mut unclaimed = 0.0;
        for (bin, &claim) in claims.iter().enumerate() {
            let time = field.start + bin as f64 * BIN_WIDTH;
            unclaimed += smoothed_energy(&remaining, bin) * bank.air_factor(band, time) / ENERGY_AT_ONE_METRE;
            if claim > 0.0 {
                per_claim[bin * band_count + band] = std::mem::take(&mut unclaimed) / claim;
            }
        }
    }

    let scene_bands: Vec<usize> = (0..band_count).map(|band| bank.scene_band(band)).collect();
    let mut amplitudes = vec![0.0; arrivals.len() * band_count];
    for (arrival, amplitudes) in arrivals.iter().zip(amplitudes.chunks_mut(band_count)) {
        for bin in arrival.bins(bin_count) {
            let claim = arrival.claim(bin);
            for (energy, per_claim) in amplitudes.iter_mut().zip(&per_claim[bin * band_count..]) {
                *energy += (claim * per_claim) as f32;
            }
        }
        let weights = &waves.weights[arrival.wave * field.rest.len()..];
        let sign = waves.all[arrival.wave].sign;
        for (amplitude, &band) in amplitudes.iter_mut().zip(&scene_bands) {
            *amplitude = sign * (*amplitude * weights[band]).sqrt();
        }
    }
    amplitudes
}

/// Returns the energy that is still to come at the start of each bin. Summing from the end keeps the faint tail exact.
fn remaining_energy(bins: &[f64]) -> Vec<f64> {
    let mut remaining = bins.to_vec();
    let mut sum = 0.0;
    for energy in remaining.iter_mut().rev() {
        sum += *energy;
        *energy = sum;
    }
    remaining
}

/// Returns the energy of a bin, from the mean rate over a window that is wider by [`SMOOTHING`].
fn smoothed_energy(remaining: &[f64], bin: usize) -> f64 {
    let remaining_at = |position: f64| {
        let index = position as usize;
        let before = *remaining.get(index).unwrap_or(&0.0);
        let after = *remaining.get(index + 1).unwrap_or(&0.0);
        before + (after - before) * (position - index as f64)
    };
    let start = bin as f64;
    let margin = SMOOTHING * start;
    (remaining_at(start - margin) - remaining_at(start + 1.0 + margin)).max(0.0) / (1.0 + 2.0 * margin)
}
