//! Renders the energy of the rays as a train of pulses, one for each plane wave that passes the receiver.
//!
//! All bands share the pulses, but each band gives them its own amplitudes.

use std::ops::Range;

use echogram_geometry::parallel;
use echogram_metrics::fourier::{Fourier, mix_spectrum};
use echogram_metrics::plane_waves::{Arrivals, BandEnvelope, PlaneWaves};
use echogram_metrics::pulses::{self, PlacedPulse, REACH};
use echogram_metrics::response::BIN_WIDTH;
use echogram_metrics::response::field::{SECTORS, SoundField, sector, within_sector};
use echogram_metrics::samples;
use num_complex::Complex32;

use super::filter_bank::{CrossoverBank, CrossoverFilter};
use super::listener::Listener;
use super::{ENERGY_AT_ONE_METRE, Multichannel};

/// The transform is this much longer than the response, so that the ringing of the filters does not wrap round, s.
const PADDING_SECONDS: f64 = 0.2;
/// The directions for which a head's filters are worked out within each sector, as shares of the way round it and up it.
const SECTOR_OFFSETS: [[f32; 2]; 4] = [[0.125, 0.375], [0.375, 0.875], [0.625, 0.125], [0.875, 0.625]];

/// The part of a response that stands for the rays.
pub struct PulseTrain<'a> {
    bank: &'a CrossoverBank,
    waves: &'a PlaneWaves,
    arrivals: Arrivals,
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
        waves: &'a PlaneWaves,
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
        let envelopes: Vec<BandEnvelope> = (0..filters.len()).map(|band| envelope(field, bank, band)).collect();
        let arrivals = Arrivals::new(waves, listener.position, onset..length as f64, &envelopes);
        let omnidirectional = arrivals.pressure(fourier.size());
        let first_audible = (arrivals.first_audible() as usize).saturating_sub(REACH).min(length);
        let segments = vec![Vec::new(); filters.len()];
        Self { bank, waves, arrivals, omnidirectional, segments, onset, first_audible, length, fourier, filters }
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

    /// Renders each channel of a listener's microphone.
    pub fn channels(&self, listener: &Listener) -> Multichannel {
        let microphone = listener.microphone;
        if !microphone.is_directional() {
            return vec![self.omnidirectional()];
        }
        let rate = self.bank.rate as f32;
        let from = |wave: usize| listener.room_to_microphone * self.waves.all[wave].from;
        if !microphone.is_spaced() {
            let render_channel = |channel: usize| {
                let gain = |wave: usize| microphone.gain(channel, from(wave));
                self.join_bands(self.arrivals.picked_up(&gain, self.fourier.size()), 0)
            };
            return parallel::map(microphone.channel_count(), &render_channel);
        }

        // The indices are the sector, the offset within it, and the channel.
        let filters: Vec<_> = (0..SECTORS)
            .map(|sector| SECTOR_OFFSETS.map(|offset| microphone.filters(within_sector(sector, offset), rate)))
            .collect();
        let render_channel = |channel: usize| {
            let mut signals = vec![vec![0.0; self.fourier.size()]; self.filters.len()];
            for (arrival, amplitudes) in self.arrivals.with_amplitudes() {
                let filter = &filters[sector(from(arrival.wave))][arrival.wave % SECTOR_OFFSETS.len()][channel];
                let pulse = PlacedPulse::at(arrival.time);
                pulses::add_to_each(&mut signals, pulse.start, &pulses::convolve(filter, pulse.taps()), amplitudes);
            }
            self.join_bands(signals, microphone.latency(rate))
        };
        parallel::map(microphone.channel_count(), &render_channel)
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

/// Returns the energy that the rays bring in a band of the bank.
fn envelope(field: &SoundField, bank: &CrossoverBank, band: usize) -> BandEnvelope {
    let directions = bank.scene_band(band);
    let per_bin = bank.air_factor(band, BIN_WIDTH);
    let mut factor = bank.air_factor(band, field.start) / ENERGY_AT_ONE_METRE;
    let mut energy = field.rest[directions].clone();
    for of_bin in &mut energy {
        *of_bin *= factor;
        factor *= per_bin;
    }
    BandEnvelope { energy, directions }
}
