//! From a sampled impulse response to its energy in bands and time bins.

use echogram_acoustics::bands::Bands;
use num_complex::{Complex32, Complex64};

use super::fourier::{Fourier, mix_spectrum};
use super::response::pressure::causal_gain;

/// The order of the Butterworth band filters that have no delay. From order 3 up they meet class 1 of IEC 61260-1.
const ORDER: i32 = 6;
/// The slowest filter has stopped ringing after this many periods of its bandwidth.
const RINGING: f64 = 12.0;

/// The direct sound may begin this long before its onset, s.
const FOOT: f64 = 0.002;

/// Finds the first sample that comes within 20 dB of the peak (ISO 3382-1, A.3.4). Returns `None` for silence.
pub fn onset(samples: &[f64]) -> Option<usize> {
    let peak = samples.iter().fold(0.0f64, |peak, sample| peak.max(sample.abs()));
    samples.iter().position(|sample| sample.abs() >= 0.1 * peak).filter(|_| peak > 0.0)
}

/// Returns the share of the energy at a frequency that a band's filter passes. It is scaled so that its integral is the
/// band's width.
fn power_gain([low, high]: [f64; 2], hertz: f64) -> f64 {
    let angle = std::f64::consts::PI / f64::from(2 * ORDER);
    angle.sin() / angle / (1.0 + ((hertz - low * high / hertz) / (high - low)).powi(2 * ORDER))
}

/// Returns the gain of a band's filter. The causal one is scaled as [`power_gain`] is.
fn gain(edges: [f64; 2], is_causal: bool, hertz: f64) -> Complex64 {
    if is_causal {
        causal_gain(edges, hertz) / std::f64::consts::FRAC_PI_3.sqrt()
    } else {
        power_gain(edges, hertz).sqrt().into()
    }
}

/// Filters a sound into each band, and returns what `read` makes of each. `read` is given the filtered sound, and the
/// index in it of the sample `onset`. A band that the sample rate cannot hold gives `None`.
fn in_bands<T>(
    samples: &[f64],
    onset: usize,
    rate: f64,
    bands: &Bands,
    causal_bands: &[usize],
    read: impl Fn(&[f64], usize) -> T,
) -> Vec<Option<T>> {
    // The foot of the direct sound is kept, and the background noise before it is not.
    let foot = onset.min((FOOT * rate) as usize);
    let sound = &samples[onset - foot..];
    // Silence on both sides keeps the filters' ringing from wrapping round.
    let [low, high] = bands.edges(0);
    let margin = (RINGING / (high - low) * rate) as usize;
    let fourier = Fourier::new(sound.len() + 2 * margin);
    // The sound is scaled to a peak of 1 for the transform, which has single precision.
    let peak = sound.iter().fold(1e-300f64, |peak, sample| peak.max(sample.abs()));
    let mut padded = vec![0.0; margin];
    padded.extend(sound.iter().map(|sample| (sample / peak) as f32));
    let spectrum = fourier.spectrum(padded);

    let mut results = Vec::new();
    for band in 0..bands.len() {
        let edges @ [_, high] = bands.edges(band);
        results.push((high < rate / 2.0).then(|| {
            let line_spacing = rate / fourier.size() as f64;
            let filtered = fourier.signal(band_spectrum(&spectrum, edges, causal_bands.contains(&band), line_spacing));
            let unscaled: Vec<f64> =
                filtered[..margin + sound.len()].iter().map(|&sample| f64::from(sample) * peak).collect();
            read(&unscaled, margin + foot)
        }));
    }
    results
}

/// Applies the filter of the band with these edges to a spectrum whose lines are `line_spacing` Hz apart.
fn band_spectrum(spectrum: &[Complex32], edges: [f64; 2], is_causal: bool, line_spacing: f64) -> Vec<Complex32> {
    // Three octaves outside the band, the causal filter attenuates by over 70 dB, and the other by over 130 dB.
    let [low, high] = edges;
    let first = (low / 8.0 / line_spacing) as usize + 1;
    let end = ((8.0 * high / line_spacing) as usize).min(spectrum.len());
    let mut filtered = vec![Complex32::ZERO; spectrum.len()];
    for line in first..end {
        let gain = gain(edges, is_causal, line as f64 * line_spacing);
        filtered[line] = spectrum[line] * Complex32::new(gain.re as f32, gain.im as f32);
    }
    filtered
}

/// Returns each band's energy in bins of `step` seconds from the sample `onset`. What the filters spread to before the
/// onset is in the first bin. A band that the sample rate cannot hold gives `None`.
///
/// The bands whose indices are in `causal_bands` have the filter of a wave band. The others' filters have no delay.
pub fn energy(
    samples: &[f64],
    onset: usize,
    rate: f64,
    bands: &Bands,
    causal_bands: &[usize],
    step: f64,
) -> Vec<Option<Vec<f64>>> {
    in_bands(samples, onset, rate, bands, causal_bands, |sound, onset| {
        let start = |bin: usize| {
            if bin == 0 { 0 } else { (onset + (bin as f64 * step * rate - 1e-6).ceil() as usize).min(sound.len()) }
        };
        let bins = 0..(((sound.len() - onset) as f64 / rate / step) as usize).max(1);
        bins.map(|bin| dot(&sound[start(bin)..start(bin + 1)], &sound[start(bin)..]) / rate).collect()
    })
}

/// Does what [`energy`] does with the filters that have no delay, but quickly, for many sounds of one length. It keeps
/// the filters, and reads each band at as low a sample rate as that band needs.
pub struct BandMeter {
    fourier: Fourier,
    rate: f64,
    /// There is none for a band that the sample rate cannot hold.
    bands: Vec<Option<MeteredBand>>,
}

struct MeteredBand {
    /// The transform back, which has fewer samples.
    fourier: Fourier,
    /// The filter's gain at each line from 0 Hz up, as far as it passes anything.
    gains: Vec<f32>,
}

impl BandMeter {
    /// Prepares for sounds of `length` samples.
    pub fn new(bands: &Bands, rate: f64, length: usize) -> Self {
        /// No band is read at a lower rate than this, Hz, so that a millisecond has several samples.
        const MIN_RATE: f64 = 4000.0;
        let [low, high] = bands.edges(0);
        let fourier = Fourier::new(length + (RINGING / (high - low) * rate) as usize);
        let line_spacing = rate / fourier.size() as f64;
        let prepare = |edges @ [_, high]: [f64; 2]| {
            // An octave above the band, the filter attenuates by over 60 dB.
            let line_count = ((2.0 * high / line_spacing) as usize).min(fourier.size() / 2);
            let gain = |line: i32| power_gain(edges, (f64::from(line) * line_spacing).max(1.0)) as f32;
            let size = (2 * line_count).max((MIN_RATE / line_spacing) as usize);
            MeteredBand {
                fourier: Fourier::new(size),
                gains: (0..line_count as i32).map(|line| gain(line).sqrt()).collect(),
            }
        };
        let edges = (0..bands.len()).map(|band| bands.edges(band));
        let bands = edges.map(|edges| (edges[1] < rate / 2.0).then(|| prepare(edges))).collect();
        Self { fourier, rate, bands }
    }

    /// Returns each band's energy in bins of `step` seconds from the time `onset`, s.
    pub fn energy(&self, samples: Vec<f32>, onset: f64, step: f64) -> Vec<Option<Vec<f64>>> {
        let seconds = samples.len() as f64 / self.rate;
        let period = self.fourier.size() as f64 / self.rate;
        let bin_count = (((seconds - onset) / step) as usize).max(1);
        let spectrum = self.fourier.spectrum(samples);
        let read = |MeteredBand { fourier, gains }: &MeteredBand| {
            let mut lines = vec![Complex32::ZERO; fourier.size() / 2 + 1];
            mix_spectrum(&mut lines, &spectrum, gains);
            let sound = fourier.signal(lines);
            let rate = fourier.size() as f64 / period;
            // The shorter transform makes the samples larger by the ratio of the two rates.
            let scale = rate / (self.rate * self.rate);
            let index = |time: f64| ((time * rate + 0.5) as usize).min(sound.len());
            let between = |from: f64, to: f64| {
                scale * f64::from(sound[index(from)..index(to)].iter().map(|sample| sample * sample).sum::<f32>())
            };
            let start = |bin: usize| onset + bin as f64 * step;
            let mut bins: Vec<f64> = (0..bin_count).map(|bin| between(start(bin), start(bin + 1))).collect();
            // What the filter spreads to before the first sample has wrapped round to the end.
            bins[0] += between(0.0, onset) + between(seconds.midpoint(period), period);
            bins
        };
        self.bands.iter().map(|band| band.as_ref().map(read)).collect()
    }
}

/// Sums the products of two signals, as far as the shorter one goes. The sum runs in lanes, which the compiler turns
/// into vectors.
fn dot(a: &[f64], b: &[f64]) -> f64 {
    const LANES: usize = 8;
    let length = a.len().min(b.len());
    let (a_chunks, a_rest) = a[..length].as_chunks::<LANES>();
    let (b_chunks, b_rest) = b[..length].as_chunks::<LANES>();
    let mut sums = [0.0; LANES];
    for (a, b) in a_chunks.iter().zip(b_chunks) {
        for lane in 0..LANES {
            sums[lane] += a[lane] * b[lane];
        }
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

/// Returns the interaural cross-correlation coefficient of ISO 3382-1, Annex B, in each band: first for the sound up to
/// 80 ms, and then for that from 80 ms to 1 s.
pub fn iacc(ears: [&[f32]; 2], rate: f64, bands: &Bands) -> [Vec<Option<f64>>; 2] {
    let ears: [Vec<f64>; 2] = ears.map(|ear| ear.iter().copied().map(f64::from).collect());
    let Some(start) = ears.iter().filter_map(|ear| onset(ear)).min() else {
        return [vec![None; bands.len()], vec![None; bands.len()]];
    };
    let [left, right] = ears.map(|mut ear| {
        ear.resize(start + (1.01 * rate) as usize, 0.0);
        in_bands(&ear, start, rate, bands, &[], |sound, onset| (sound.to_vec(), onset))
    });
    let max_lag = (0.001 * rate) as usize;
    [[-FOOT, 0.08], [0.08, 1.0]].map(|window| {
        let of_band = |band: usize| {
            let (left, onset) = left[band].as_ref()?;
            let (right, _) = right[band].as_ref()?;
            peak_correlation(left, right, window.map(|time| (*onset as f64 + time * rate) as usize), max_lag)
        };
        (0..bands.len()).map(of_band).collect()
    })
}

/// Finds the largest normalised cross-correlation between two indices, at lags of up to `max_lag` samples either way.
/// Returns `None` if the window holds nothing but the ringing of the filters.
fn peak_correlation(left: &[f64], right: &[f64], [from, to]: [usize; 2], max_lag: usize) -> Option<f64> {
    let window_energy = (dot(&left[from..to], &left[from..]) * dot(&right[from..to], &right[from..])).sqrt();
    let whole_energy = (dot(left, left) * dot(right, right)).sqrt();
    let correlation = |right_start: usize| dot(&left[from..to], &right[right_start..]).abs();
    let peak = (from - max_lag..=from + max_lag).map(correlation).fold(0.0, f64::max);
    (window_energy > 1e-6 * whole_energy).then(|| (peak / window_energy).min(1.0))
}

#[cfg(test)]
mod tests {
    use echogram_acoustics::levels::decibels;

    use super::*;

    #[test]
    fn the_meter_reads_what_the_full_analysis_does() {
        let bands = Bands::octaves(125, 8000);
        let sample = |index: i32| (0.001 * f64::from(index * index)).sin() * (-f64::from(index) / 3000.0).exp();
        let sound: Vec<f64> = (-160..8000).map(|index| sample(index.max(0))).collect();
        let expected = energy(&sound, 160, 16e3, &bands, &[], 0.05);
        let samples = sound.iter().map(|&sample| sample as f32).collect();
        let found = BandMeter::new(&bands, 16e3, sound.len()).energy(samples, 0.01, 0.05);
        assert_eq!(found[6], None);
        for (found, expected) in found.iter().flatten().zip(expected.iter().flatten()) {
            let total: f64 = expected.iter().sum();
            assert_eq!(found.len(), expected.len());
            assert!(found.iter().zip(expected).all(|(found, expected)| (found - expected).abs() < 0.01 * total));
        }
    }

    /// Table 1 of IEC 61260-1:2014, class 1: octaves from the middle, and the least and most attenuation there.
    #[test]
    fn both_octave_filters_are_within_class_1() {
        let edges = Bands::octaves(1000, 1000).edges(0);
        let middle = 1000.0;
        let limits = [
            (0.0, -0.4, 0.4),
            (0.125, -0.4, 0.5),
            (0.25, -0.4, 0.7),
            (0.375, -0.4, 1.4),
            (0.5, 1.2, 5.3),
            (1.0, 16.6, 1e9),
            (2.0, 40.5, 1e9),
            (3.0, 60.0, 1e9),
            (4.0, 70.0, 1e9),
        ];
        for (octaves, least, most) in limits {
            for (side, is_causal) in [(-1.0, false), (1.0, false), (-1.0, true), (1.0, true)] {
                let loss = -decibels(gain(edges, is_causal, middle * 10f64.powf(0.3 * octaves * side)).norm_sqr());
                assert!((least..=most).contains(&loss), "{octaves}: {loss}");
            }
        }
    }
}
