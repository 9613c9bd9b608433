//! Puts pulses into a sampled signal: at times between the samples, and with any spectrum.

use std::f32::consts::PI;

use echogram_simd::dispatch;
use num_complex::Complex32;

use crate::fourier::Fourier;

/// A pulse between two samples spreads over this many samples to either side.
pub const REACH: usize = 16;
/// A pulse that is within this many samples of a sample is put on that sample.
const ON_SAMPLE: f64 = 1e-4;

/// A pulse of 1 at any time, as a sinc function under a window.
///
/// Its gain is within 0.1 dB of 1 up to 85 % of the Nyquist frequency.
pub struct PlacedPulse {
    /// The sample of the first tap, which may be before the signal starts.
    pub start: isize,
    taps: [f32; 2 * REACH],
    tap_count: usize,
}

impl PlacedPulse {
    /// `time` is in samples.
    #[inline(always)]
    pub fn at(time: f64) -> Self {
        let mut taps = [0.0; 2 * REACH];
        let before = (time + ON_SAMPLE).floor();
        if time - before < ON_SAMPLE {
            taps[0] = 1.0;
            return Self { start: before as isize, taps, tap_count: 1 };
        }
        // The sine has the same size at every tap, and only changes its sign.
        let fraction = (time - before) as f32;
        let sine = sine_over_pi(fraction);
        for (step, tap) in taps.iter_mut().enumerate() {
            let index = step as i32 + 1 - REACH as i32;
            let offset = index as f32 - fraction;
            let parabola = 1.0 - offset * offset / (REACH * REACH) as f32;
            let signed_sine = if index & 1 == 0 { -sine } else { sine };
            *tap = signed_sine / offset * parabola * parabola * parabola;
        }
        Self { start: before as isize + 1 - REACH as isize, taps, tap_count: 2 * REACH }
    }

    #[inline(always)]
    pub fn taps(&self) -> &[f32] {
        &self.taps[..self.tap_count]
    }
}

/// Returns sin(πx) / π for x from 0 to 1, by its power series in x (1 − x), which is exact at both ends.
#[inline(always)]
fn sine_over_pi(x: f32) -> f32 {
    const SQUARE: f32 = PI * PI;
    const SERIES: [f32; 5] =
        [14.0 - 1.5 * SQUARE + SQUARE * SQUARE / 120.0, 5.0 - SQUARE / 2.0, 2.0 - SQUARE / 6.0, 1.0, 1.0];
    let product = x * (1.0 - x);
    SERIES.iter().fold(0.0, |sum, coefficient| (sum + coefficient) * product)
}

/// Convolves a signal with a short filter.
pub fn convolve(signal: &[f32], filter: &[f32]) -> Vec<f32> {
    /// This many samples are summed at once, in the processor's registers.
    const BLOCK: usize = 32;
    let length = signal.len() + filter.len() - 1;
    let mut output = vec![0.0; length.next_multiple_of(BLOCK)];
    let mut padded = vec![0.0; output.len() + filter.len() - 1];
    padded[filter.len() - 1..][..signal.len()].copy_from_slice(signal);
    dispatch!(_simd => for (index, block) in output.as_chunks_mut::<BLOCK>().0.iter_mut().enumerate() {
        let mut sums = [0.0; BLOCK];
        for (samples, gain) in padded[index * BLOCK..].windows(BLOCK).zip(filter.iter().rev()) {
            for lane in 0..BLOCK {
                sums[lane] += gain * samples[lane];
            }
        }
        *block = sums;
    });
    output.truncate(length);
    output
}

/// Adds `taps` to each of some signals from the sample `start` on, as far as they overlap. Each has its own gain.
#[inline(never)]
pub fn add_to_each(signals: &mut [Vec<f32>], start: isize, taps: &[f32], gains: &[f32]) {
    let taps = taps.get((-start).max(0) as usize..).unwrap_or_default();
    for (signal, gain) in signals.iter_mut().zip(gains) {
        for (total, tap) in signal.iter_mut().skip(start.max(0) as usize).zip(taps) {
            *total += gain * tap;
        }
    }
}

/// Returns signals of `length` samples that have pulses at some `times`, in samples. `gains` has each pulse's gain in each
/// of the `count` signals.
pub fn train(times: &[f64], gains: &[f32], count: usize, length: usize) -> Vec<Vec<f32>> {
    let mut signals = vec![vec![0.0; length]; count];
    dispatch!(_simd => for (&time, gains) in times.iter().zip(gains.chunks_exact(count)) {
        let pulse = PlacedPulse::at(time);
        let start = pulse.start as usize;
        if pulse.start < 0 || start + pulse.taps.len() > length {
            add_to_each(&mut signals, pulse.start, pulse.taps(), gains);
        } else if pulse.tap_count == 1 {
            for (signal, gain) in signals.iter_mut().zip(gains) {
                signal[start] += gain;
            }
        } else {
            for (signal, gain) in signals.iter_mut().zip(gains) {
                for (total, tap) in signal[start..start + 2 * REACH].iter_mut().zip(&pulse.taps) {
                    *total += gain * tap;
                }
            }
        }
    });
    signals
}

/// Makes minimum-phase filters that have a given gain in each of some bands.
pub struct MinimumPhase {
    fourier: Fourier,
    /// For each band, the real and the imaginary part of the logarithm of the minimum-phase spectrum that has a gain of
    /// one neper in that band. Such logarithms add, so a weighted sum of them gives the filter for any gains.
    log_spectra: Vec<[Vec<f32>; 2]>,
}

impl MinimumPhase {
    /// `bands` has each band's share of every line of the spectrum.
    pub fn new(fourier: Fourier, bands: &[Vec<f32>]) -> Self {
        let half_size = fourier.size() / 2;
        let mut log_spectra = Vec::new();
        for shares in bands {
            // Folding the cepstrum onto positive times gives the minimum phase.
            let mut cepstrum = fourier.signal(shares.iter().map(Complex32::from).collect());
            cepstrum.truncate(half_size + 1);
            for coefficient in &mut cepstrum[1..half_size] {
                *coefficient *= 2.0;
            }
            let (real, imaginary) = fourier.spectrum(cepstrum).iter().map(|line| (line.re, line.im)).unzip();
            log_spectra.push([real, imaginary]);
        }
        Self { fourier, log_spectra }
    }

    /// Returns the taps of the filter that has these gains, in nepers.
    pub fn taps(&self, nepers: &[f32]) -> Vec<f32> {
        let line_count = self.fourier.size() / 2 + 1;
        let mut logarithm = [vec![0.0; line_count], vec![0.0; line_count]];
        let mut spectrum = vec![Complex32::ZERO; line_count];
        dispatch!(_simd => {
            for (of_band, gain) in self.log_spectra.iter().zip(nepers) {
                for (sums, part) in logarithm.iter_mut().zip(of_band) {
                    for (sum, line) in sums.iter_mut().zip(part) {
                        *sum += gain * line;
                    }
                }
            }
            for ((line, &real), &imaginary) in spectrum.iter_mut().zip(&logarithm[0]).zip(&logarithm[1]) {
                *line = exponential(Complex32::new(real, imaginary));
            }
        });
        let mut taps = self.fourier.signal(spectrum);
        // The last quarter holds only what has wrapped round.
        taps.truncate(taps.len() * 3 / 4);
        taps
    }
}

/// The exponential of a number whose size is under 30, by scaling and squaring. Unlike the library's, it has no branch,
/// so a loop over it uses vector instructions.
#[inline(always)]
fn exponential(exponent: Complex32) -> Complex32 {
    const SQUARINGS: u32 = 5;
    const SERIES: [f32; 8] = [1.0 / 5040.0, 1.0 / 720.0, 1.0 / 120.0, 1.0 / 24.0, 1.0 / 6.0, 0.5, 1.0, 1.0];
    let small = exponent / (1 << SQUARINGS) as f32;
    let mut power = Complex32::from(1.0 / 40320.0);
    for coefficient in SERIES {
        power = power * small + coefficient;
    }
    for _ in 0..SQUARINGS {
        power *= power;
    }
    power
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use num_complex::Complex64;

    use super::*;

    #[test]
    fn a_pulse_has_the_spectrum_of_a_pure_delay() {
        for time in [-2.5, 0.0, 40.0002, 40.13, 40.5, 40.97, 40.99995] {
            let pulse = PlacedPulse::at(time);
            for share_of_nyquist in [0.0, 0.1, 0.5, 0.85] {
                let term = |(&tap, sample): (&f32, isize)| {
                    Complex64::from_polar(f64::from(tap), -PI * share_of_nyquist * (sample as f64 - time))
                };
                let ratio: Complex64 = pulse.taps().iter().zip(pulse.start..).map(term).sum();
                let tolerance = if share_of_nyquist > 0.5 { 0.0115 } else { 3e-4 };
                assert!((ratio - 1.0).norm() < tolerance, "{time}, {share_of_nyquist}: {ratio}");
            }
        }
    }

    #[test]
    fn a_convolution_multiplies_two_polynomials() {
        assert_eq!(convolve(&[1.0, 2.0, 3.0], &[4.0, 5.0]), [4.0, 13.0, 22.0, 15.0]);
        assert_eq!(convolve(&[1.0; 70], &[1.0, -1.0]), [&[1.0], &[0.0; 69][..], &[-1.0]].concat());
    }

    #[test]
    fn the_exponential_is_that_of_the_library() {
        for (real, imaginary) in [(0.0, 0.0), (-0.3, 0.2), (-8.0, 12.0), (0.5, -25.0)] {
            let exponent = Complex32::new(real, imaginary);
            assert!((exponential(exponent) / exponent.exp() - 1.0).norm() < 5e-5, "{exponent}");
        }
    }
}
