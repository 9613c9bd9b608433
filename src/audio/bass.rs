//! Renders the bands that waves solved from their pressure, and joins the image sources to them.
//!
//! At the crossover, the first reflections of the image sources are those that the waves have too, so the two add in
//! pressure. Every other pulse has a random sign, and adds to the waves in energy. Each kind gets the filter that makes
//! its sum flat.

use std::f64::consts::{PI, TAU};

use echogram_metrics::fourier::{Fourier, mix};
use echogram_metrics::pulses::REACH;
use echogram_metrics::resample::Resampler;
use echogram_metrics::response::pressure::PressureSpectrum;
use num_complex::{Complex32, Complex64};

use super::ENERGY_AT_ONE_METRE;
use super::early::{self, EarlySound};
use super::filter_bank::CrossoverBank;
use super::listener::Listener;
use crate::simulator::{PairSound, SolvedPressure};

/// The response is cut off below this frequency, Hz. A closed room would otherwise give ever more infrasound.
const LOW_CUT: f64 = 20.0;
/// A band is resampled from this many of its samples before the emission, which is further than the resampler reaches.
const LEAD_SAMPLES: usize = 48;
/// The transform is this much longer than the response, so that the ringing of the filters does not wrap round, s.
const PADDING_SECONDS: f64 = 0.3;

/// Renders the waves and the image sources together, into signals of `length` samples.
pub fn render(sound: &PairSound, bank: &CrossoverBank, listener: &Listener, length: usize) -> EarlySound {
    let field = &sound.rays;
    let join = Join::new(&sound.waves, bank, length);
    let coherent = early::render(&field.exact, &early::is_coherent, bank, listener, length);
    let incoherent = early::render(&field.exact, &|pulse| !early::is_coherent(pulse), bank, listener, length);

    let mut omnidirectional = join.of_images(&coherent.omnidirectional, &incoherent.omnidirectional);
    mix(&mut omnidirectional, 0, &join.of_waves(&[vec![1.0]]), 1.0);
    // The filters have zero phase, and what they spread to earlier times cancels only where the two sides agree.
    let onset = ((field.start * bank.rate) as usize).saturating_sub(REACH).min(length);
    omnidirectional[..onset].fill(0.0);

    let latency = listener.microphone.latency(bank.rate as f32);
    let fitted = listener.microphone.first_order_filters(&|from| listener.turned(from), bank.rate as f32);
    let mut channels = Vec::new();
    for (index, filters) in fitted.iter().enumerate() {
        let mut channel = join.of_images(&coherent.channels[index], &incoherent.channels[index]);
        mix(&mut channel, 0, &join.of_waves(filters)[latency..], 1.0);
        channel[..onset.saturating_sub(latency)].fill(0.0);
        channels.push(channel);
    }
    EarlySound { omnidirectional, channels }
}

/// The spectra that all the channels of one response share.
struct Join {
    fourier: Fourier,
    length: usize,
    /// The waves at an omnidirectional microphone, and at a figure of eight along each axis of the head.
    waves: Vec<Vec<Complex32>>,
    /// The filter for the pulses that add to the waves in pressure.
    coherent_filter: Vec<Complex32>,
    /// The filter for those that add in energy.
    incoherent_filter: Vec<Complex32>,
}

impl Join {
    fn new(bands: &[SolvedPressure], bank: &CrossoverBank, length: usize) -> Self {
        let fourier = Fourier::new(length + (PADDING_SECONDS * bank.rate) as usize);
        let mut signals = vec![vec![0.0; fourier.size()]; bands[0].spectra.len()];
        for band in bands {
            add_band(&mut signals, band, bank, length);
        }
        let mut coherent_filter = Vec::new();
        let mut incoherent_filter = Vec::new();
        for line in 0..=fourier.size() / 2 {
            let hertz = line as f64 * bank.rate / fourier.size() as f64;
            let low_cut = low_cut(bank, hertz);
            coherent_filter.push(single(low_cut * (1.0 - bank.gain_of_waves(hertz))));
            incoherent_filter.push(single(low_cut * bank.gain_of_incoherent(hertz)));
        }
        let waves = signals.into_iter().map(|signal| fourier.spectrum(signal)).collect();
        Self { fourier, length, waves, coherent_filter, incoherent_filter }
    }

    /// Returns what the crossover leaves of the two kinds of pulses.
    fn of_images(&self, coherent: &[f32], incoherent: &[f32]) -> Vec<f32> {
        let mut signal = self.fourier.filtered(&self.fourier.spectrum(coherent.to_vec()), &self.coherent_filter);
        let rest = self.fourier.filtered(&self.fourier.spectrum(incoherent.to_vec()), &self.incoherent_filter);
        mix(&mut signal, 0, &rest, 1.0);
        signal.truncate(self.length);
        signal
    }

    /// Returns the sum of the waves' components, each through its own filter.
    fn of_waves(&self, filters: &[Vec<f32>]) -> Vec<f32> {
        let mut total = vec![Complex32::ZERO; self.waves[0].len()];
        for (component, taps) in self.waves.iter().zip(filters) {
            for ((sum, line), gain) in total.iter_mut().zip(component).zip(self.fourier.spectrum(taps.clone())) {
                *sum += line * gain;
            }
        }
        self.fourier.signal(total)
    }
}

/// Adds the part of each component that lies in its own band to the first `length` samples of a signal. What comes
/// before the emission wraps round to the signal's end.
fn add_band(signals: &mut [Vec<f32>], solved: &SolvedPressure, bank: &CrossoverBank, length: usize) {
    let PressureSpectrum { rate, size, duration, ref lines } = solved.spectra[0];
    // The delay is a whole number of the response's samples, so that it can be taken out exactly.
    let lead = (LEAD_SAMPLES as f64 * bank.rate / rate as f64) as usize;
    let delay = lead as f64 / bank.rate;
    let mut filter = vec![Complex32::ZERO; size / 2 + 1];
    for (line, gain) in filter.iter_mut().enumerate().take(lines.len()) {
        let hertz = (line * rate) as f64 / size as f64;
        let magnitude = bank.gain(solved.band, hertz) / ENERGY_AT_ONE_METRE.sqrt();
        *gain = single(low_cut(bank, hertz) * Complex64::from_polar(magnitude, -TAU * hertz * delay));
    }
    // Half of the silence after the sound holds the filter's ringing, and the other half what has wrapped round.
    let end = LEAD_SAMPLES + size.midpoint((duration * rate as f64) as usize);

    let fourier = Fourier::new(size);
    let mut resampler = Resampler::new(rate as u32, bank.rate as u32);
    for (signal, spectrum) in signals.iter_mut().zip(&solved.spectra) {
        let mut lines = spectrum.lines.clone();
        lines.resize(filter.len(), Complex32::ZERO);
        let resampled = resampler.filter(&fourier.filtered(&lines, &filter)[..end.min(size)]);
        let wrapped_start = signal.len() - lead;
        mix(signal, wrapped_start, &resampled[..lead], 1.0);
        mix(&mut signal[..length], 0, &resampled[lead..], 1.0);
    }
}

/// Returns the gain of a fourth-order Butterworth high-pass filter, if waves solve the lowest band. It is causal, as a
/// loudspeaker is, since without delay it would ring for long before the direct sound.
fn low_cut(bank: &CrossoverBank, hertz: f64) -> Complex64 {
    if !bank.is_by_waves(0) {
        return Complex64::ONE;
    }
    let s = Complex64::new(0.0, hertz / LOW_CUT);
    let section = |pole_angle: f64| s * s / (s * s + 2.0 * pole_angle.cos() * s + 1.0);
    section(PI / 8.0) * section(3.0 * PI / 8.0)
}

fn single(value: Complex64) -> Complex32 {
    Complex32::new(value.re as f32, value.im as f32)
}
