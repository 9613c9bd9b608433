//! The speech transmission index by the indirect method of IEC 60268-16:2020, for male speech.

use std::f64::consts::TAU;

use echogram_acoustics::levels::{decibels, ratio};

use super::timeline::Timeline;

/// The index uses this many octaves, from 125 Hz to 8 kHz.
pub const OCTAVES: usize = 7;
/// The modulation frequencies, Hz.
const MODULATIONS: [f64; 14] = [0.63, 0.8, 1.0, 1.25, 1.6, 2.0, 2.5, 3.15, 4.0, 5.0, 6.3, 8.0, 10.0, 12.5];
/// The absolute reception threshold, dB (Table A.3).
const THRESHOLD: [f64; OCTAVES] = [46.0, 27.0, 12.0, 6.5, 7.5, 8.0, 12.0];
/// The weight α of each octave (Table A.1).
const WEIGHTS: [f64; OCTAVES] = [0.085, 0.127, 0.230, 0.233, 0.309, 0.224, 0.173];
/// The redundancy β of each octave with the next (Table A.1).
const REDUNDANCY: [f64; OCTAVES - 1] = [0.085, 0.078, 0.065, 0.011, 0.047, 0.095];

/// The modulation transfer of one octave, at each modulation frequency.
pub type Transfer = [f64; MODULATIONS.len()];

/// Transforms energy responses on one timeline at the modulation frequencies.
pub struct Modulation {
    /// What a unit of energy in each bin adds to the transform: the cosine parts, and then the sine parts.
    phasors: Vec<[Transfer; 2]>,
}

impl Modulation {
    pub fn new(timeline: &Timeline) -> Self {
        let mut phasors = Vec::with_capacity(timeline.edges.len());
        for (bin, edges) in timeline.edges.windows(2).enumerate() {
            let mut cosines = Transfer::default();
            let mut sines = Transfer::default();
            for (index, hertz) in MODULATIONS.into_iter().enumerate() {
                // Energy that is spread over a bin adds less than an impulse would. The first bin is an impulse.
                let half_angle = TAU * hertz * (edges[1] - edges[0]) / 2.0;
                let sinc = if bin == 0 { 1.0 } else { half_angle.sin() / half_angle };
                let (sin, cos) = (TAU * hertz * timeline.centre(bin)).sin_cos();
                cosines[index] = sinc * cos;
                sines[index] = sinc * sin;
            }
            phasors.push([cosines, sines]);
        }
        Self { phasors }
    }

    /// Returns the Fourier transform of each octave's energy response at the modulation frequencies, as its cosine parts and
    /// its sine parts. The responses must be equally long.
    pub fn transform(&self, energies: &[Vec<f64>; OCTAVES]) -> [[Transfer; 2]; OCTAVES] {
        /// The phasors of this many bins stay in the cache while they serve every octave.
        const BINS_AT_ONCE: usize = 64;
        let mut transforms = [[Transfer::default(); 2]; OCTAVES];
        echogram_simd::dispatch!(_simd => for first in (0..energies[0].len()).step_by(BINS_AT_ONCE) {
            for (transform, energy) in transforms.iter_mut().zip(energies) {
                let mut sums = *transform;
                for (energy, phasors) in energy[first..].iter().zip(&self.phasors[first..]).take(BINS_AT_ONCE) {
                    for (sum, phasor) in sums.as_flattened_mut().iter_mut().zip(phasors.as_flattened()) {
                        *sum += energy * phasor;
                    }
                }
                *transform = sums;
            }
        });
        transforms
    }
}

/// Turns the transform of an energy response into its modulation transfer. `total` is the response's whole energy.
fn transfer([cosines, sines]: &[Transfer; 2], total: f64) -> Transfer {
    let total = total.max(f64::MIN_POSITIVE);
    std::array::from_fn(|index| ((cosines[index] / total).powi(2) + (sines[index] / total).powi(2)).sqrt())
}

/// Returns the factor by which background noise, masking and the threshold of hearing reduce each octave's modulation.
/// Both arguments are intensities at the listener, 10^(L/10).
pub fn reduction(speech: &[f64; OCTAVES], noise: &[f64; OCTAVES]) -> [f64; OCTAVES] {
    std::array::from_fn(|octave| {
        let masking = octave.checked_sub(1).map_or(0.0, |below| {
            let masker = speech[below] + noise[below];
            // The octave below masks this one, and more so the louder it is.
            let slope = match decibels(masker) {
                level @ ..63.0 => 0.5 * level - 65.0,
                level @ ..67.0 => 1.8 * level - 146.9,
                level @ ..100.0 => 0.5 * level - 59.8,
                _ => -10.0,
            };
            masker * ratio(slope)
        });
        speech[octave] / (speech[octave] + noise[octave] + masking + ratio(THRESHOLD[octave]))
    })
}

/// Returns the factor by which background noise and the threshold of hearing alone reduce each octave's modulation.
fn unmasked_reduction(speech: &[f64; OCTAVES], noise: &[f64; OCTAVES]) -> [f64; OCTAVES] {
    std::array::from_fn(|octave| speech[octave] / (speech[octave] + noise[octave] + ratio(THRESHOLD[octave])))
}

/// Works out the index from each octave's modulation transfer, and from the factor by which that is reduced.
pub fn index(transfer: &[Transfer; OCTAVES], reduction: &[f64; OCTAVES]) -> f64 {
    let by_octave: [f64; OCTAVES] = std::array::from_fn(|octave| {
        // Each apparent signal-to-noise ratio is clamped to ±15 dB. Their mean in dB takes only one logarithm, that of
        // their product.
        let odds =
            |modulation: f64| (modulation / (1.0 - modulation.min(1.0))).clamp(1.0 / 1000f64.sqrt(), 1000f64.sqrt());
        let product: f64 = transfer[octave].iter().map(|modulation| odds(modulation * reduction[octave])).product();
        ((decibels(product) / MODULATIONS.len() as f64 + 15.0) / 30.0).max(0.0)
    });
    let weighted: f64 = WEIGHTS.iter().zip(by_octave).map(|(weight, index)| weight * index).sum();
    let redundant: f64 =
        REDUNDANCY.iter().zip(by_octave.windows(2)).map(|(weight, pair)| weight * (pair[0] * pair[1]).sqrt()).sum();
    (weighted - redundant).clamp(0.0, 1.0)
}

/// The speech that reaches a listener from one talker. It has all that the index needs apart from the background noise.
#[derive(Clone, Debug, Default)]
pub struct Speech {
    /// The Fourier transform of the intensity in each octave, as from [`Modulation::transform`].
    pub transform: [[Transfer; 2]; OCTAVES],
    /// The intensity in each octave, 10^(L/10).
    pub intensity: [f64; OCTAVES],
}

impl Speech {
    /// Returns the index in background noise that has these intensities, 10^(L/10).
    pub fn index(&self, noise: &[f64; OCTAVES]) -> f64 {
        index(&self.transfers(), &reduction(&self.intensity, noise))
    }

    /// Returns the index as ISO 3382-3 takes it, with no masking of one octave by the one below.
    pub fn unmasked_index(&self, noise: &[f64; OCTAVES]) -> f64 {
        index(&self.transfers(), &unmasked_reduction(&self.intensity, noise))
    }

    fn transfers(&self) -> [Transfer; OCTAVES] {
        std::array::from_fn(|octave| transfer(&self.transform[octave], self.intensity[octave]))
    }

    /// Adds the same speech from another source, whose time counts from `delay` seconds later.
    pub fn add(&mut self, other: &Self, delay: f64) {
        for (intensity, added) in self.intensity.iter_mut().zip(other.intensity) {
            *intensity += added;
        }
        for (index, hertz) in MODULATIONS.into_iter().enumerate() {
            let (sin, cos) = (TAU * hertz * delay).sin_cos();
            for ([cosine_sums, sine_sums], [cosines, sines]) in self.transform.iter_mut().zip(&other.transform) {
                cosine_sums[index] += cosines[index] * cos - sines[index] * sin;
                sine_sums[index] += sines[index] * cos + cosines[index] * sin;
            }
        }
    }
}

/// Returns the customary word for an index.
pub fn rating(sti: f64) -> &'static str {
    ["bad", "poor", "fair", "good", "excellent"][[0.30, 0.45, 0.60, 0.75].partition_point(|&edge| edge <= sti)]
}

/// Returns the qualification band of Annex F for an index.
pub fn category(sti: f64) -> &'static str {
    let edges = [0.36, 0.40, 0.44, 0.48, 0.52, 0.56, 0.60, 0.64, 0.68, 0.72, 0.76];
    ["U", "J", "I", "H", "G", "F", "E", "D", "C", "B", "A", "A+"][edges.partition_point(|&edge| edge <= sti)]
}

#[cfg(test)]
mod tests {
    use echogram_acoustics::speech;

    use super::*;

    const EDITION_4: [f64; OCTAVES] = [2.9, 2.9, -0.8, -6.8, -12.8, -18.8, -24.8];
    const SILENCE: [f64; OCTAVES] = [0.0; OCTAVES];

    fn exponential(time: f64) -> [Transfer; OCTAVES] {
        let timeline = Timeline::uniform(0.001, 8000);
        let remaining = |instant: f64| 10f64.powf(-6.0 * instant / time);
        let energy: Vec<f64> =
            timeline.edges.windows(2).map(|edges| remaining(edges[0]) - remaining(edges[1])).collect();
        [transfer(
            &Modulation::new(&timeline).transform(&std::array::from_fn(|_| energy.clone()))[0],
            energy.iter().sum(),
        ); OCTAVES]
    }

    fn edition_4(level_a: f64) -> [f64; OCTAVES] {
        EDITION_4.map(|relative| ratio(level_a + relative))
    }

    fn edition_5() -> [f64; OCTAVES] {
        std::array::from_fn(|octave| ratio(speech::spectrum(60.0).values[octave]))
    }

    #[track_caller]
    fn check(found: f64, expected: f64) {
        assert!((found - expected).abs() < 0.001, "{found} is not {expected}");
    }

    #[test]
    fn exponential_decays_match_the_check_values() {
        let transfer = exponential(1.0)[0];
        for (frequency, expected) in [(0, 0.9613), (2, 0.9103), (13, 0.1732)] {
            check(transfer[frequency], expected);
        }
        for (time, plain, fourth, fifth) in [
            (0.5, 0.7363, 0.7343, 0.7323),
            (1.0, 0.5885, 0.5867, 0.5856),
            (2.0, 0.4374, 0.4366, 0.4360),
            (4.0, 0.3035, 0.3030, 0.3027),
        ] {
            let transfer = exponential(time);
            check(index(&transfer, &[1.0; OCTAVES]), plain);
            check(index(&transfer, &reduction(&edition_4(60.0), &SILENCE)), fourth);
            check(index(&transfer, &reduction(&edition_5(), &SILENCE)), fifth);
        }
    }

    #[test]
    fn noise_and_masking_match_the_check_values() {
        let perfect = [[1.0; 14]; OCTAVES];
        check(index(&perfect, &[0.5; OCTAVES]), 0.5);
        check(index(&perfect, &[1.0 / (1.0 + ratio(-6.0)); OCTAVES]), 0.7);
        check(index(&perfect, &reduction(&edition_4(100.0), &SILENCE)), 0.7722);
        check(index(&exponential(1.0), &reduction(&edition_4(60.0), &[1e4; OCTAVES])), 0.4787);
        check(index(&exponential(1.0), &reduction(&edition_5(), &[1e4; OCTAVES])), 0.4868);
    }

    #[test]
    fn the_worked_example_of_edition_4_annex_m() {
        let per_mille: [[u16; 14]; OCTAVES] = [
            [983, 968, 947, 920, 886, 851, 816, 773, 741, 726, 714, 670, 591, 554],
            [960, 936, 904, 869, 826, 791, 756, 721, 684, 628, 557, 520, 483, 446],
            [978, 959, 931, 898, 852, 808, 764, 730, 705, 678, 656, 623, 556, 523],
            [990, 974, 953, 927, 892, 856, 816, 776, 745, 736, 723, 678, 615, 614],
            [990, 980, 966, 949, 925, 900, 871, 841, 809, 780, 753, 728, 701, 685],
            [986, 979, 968, 955, 935, 914, 891, 866, 838, 812, 786, 765, 749, 737],
            [997, 995, 992, 987, 981, 974, 964, 953, 941, 929, 916, 904, 893, 884],
        ];
        let transfer = per_mille.map(|row| row.map(|value| f64::from(value) / 1000.0));
        let factors = reduction(&edition_4(80.0), &[55.5, 47.5, 41.5, 37.5, 34.5, 32.5, 30.5].map(ratio));
        for (factor, expected) in factors.into_iter().zip([0.998, 0.985, 0.967, 0.963, 0.981, 0.989, 0.995]) {
            check(factor, expected);
        }
        check(index(&transfer, &factors), 0.758);
        check(index(&transfer, &[1.0; OCTAVES]), 0.780);
        assert_eq!((rating(0.758), category(0.758), rating(0.6), category(0.35)), ("excellent", "A", "good", "U"));
    }
}
