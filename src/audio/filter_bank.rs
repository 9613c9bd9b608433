//! The crossover filters that join the bands of a simulation into one waveform.

use std::cell::RefCell;
use std::f64::consts::{FRAC_PI_2, SQRT_2};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use echogram_metrics::fourier::Fourier;
use echogram_metrics::pulses::MinimumPhase;
use echogram_metrics::samples;

use crate::scene::Scene;

/// A minimum-phase filter lasts at most this long, s.
pub const FILTER_SECONDS: f64 = 0.06;
/// No band of such a filter passes less than this share of the energy of its strongest band.
const MIN_RELATIVE_ENERGY: f64 = 1e-7;
/// Half the width of a crossover, as a difference of natural logarithms of the frequency.
const CROSSOVER_HALF_WIDTH: f64 = 0.11;
/// These logarithms of a frequency stand for the missing lower edge of the first band, and upper edge of the last.
const NO_LOWER_EDGE: f64 = -1e3;
const NO_UPPER_EDGE: f64 = 1e2;

/// A set of filters whose amplitudes add up to 1. It has the scene's bands, and an extra one for everything above them.
pub struct CrossoverBank {
    /// The sample rate, Hz.
    pub rate: f64,
    pub sound_speed: f64,
    /// The natural logarithm of the frequency at which each of the scene's bands hands over to the next band.
    log_edges: Vec<f64>,
    /// How much faster the air absorbs the extra band than the scene's highest, 1/s.
    extra_air_loss: f64,
    /// The indices of the scene's bands that waves solve, in ascending order.
    wave_bands: Vec<usize>,
    /// For each of the scene's bands, the nearest one that rays solve.
    ray_bands: Vec<usize>,
    designs: Arc<Designs>,
}

/// The filters that have been worked out. They depend only on the rate and the bands, so the scenes of a data set share
/// them.
#[derive(Default)]
struct Designs {
    rate: u32,
    log_edges: Vec<f64>,
    minimum_phase: OnceLock<MinimumPhase>,
    /// The crossover filters for each size of transform. There are only three sizes to an octave.
    by_size: Mutex<Vec<(usize, Vec<CrossoverFilter>)>>,
}

impl Designs {
    /// Returns those that this thread had last, if they fit.
    fn shared(rate: u32, log_edges: &[f64]) -> Arc<Self> {
        thread_local! {
            static LAST: RefCell<Arc<Designs>> = RefCell::default();
        }
        LAST.with_borrow_mut(|last| {
            if last.rate != rate || last.log_edges != log_edges {
                *last = Arc::new(Self { rate, log_edges: log_edges.to_vec(), ..Self::default() });
            }
            last.clone()
        })
    }
}

/// One band's filter, as real gains on the lines of a spectrum.
#[derive(Clone)]
pub struct CrossoverFilter {
    /// The gains start at this line. The lines before and after them are stopped.
    pub first_line: usize,
    pub gains: Vec<f32>,
}

impl CrossoverBank {
    pub fn new(scene: &Scene, rate: u32) -> Self {
        let upper_edge = |band: usize| scene.bands.edges(band)[1];
        let highest = scene.bands.len() - 1;
        let extra_attenuation = scene.air.attenuation(upper_edge(highest) * SQRT_2) - scene.attenuation(highest);
        let nearest_by_rays = |band: usize| {
            let by_rays = (0..=highest).rev().filter(|&other| !scene.wave_bands.has(other));
            by_rays.min_by_key(|other| other.abs_diff(band)).unwrap_or(band)
        };
        let log_edges: Vec<f64> = (0..scene.bands.len()).map(|band| upper_edge(band).ln()).collect();
        Self {
            wave_bands: scene.wave_bands.indices.clone(),
            ray_bands: (0..=highest).map(nearest_by_rays).collect(),
            rate: f64::from(rate),
            sound_speed: scene.air.sound_speed(),
            designs: Designs::shared(rate, &log_edges),
            log_edges,
            extra_air_loss: extra_attenuation * scene.air.sound_speed(),
        }
    }

    pub fn band_count(&self) -> usize {
        self.log_edges.len() + 1
    }

    pub fn has_waves(&self) -> bool {
        !self.wave_bands.is_empty()
    }

    pub fn is_by_waves(&self, band: usize) -> bool {
        self.wave_bands.contains(&band)
    }

    /// Returns the scene's band from which a band of the bank takes its energy. The rays' sound fades out just inside a
    /// band that waves solve, and takes nothing from what the rays found there.
    pub fn scene_band(&self, band: usize) -> usize {
        self.ray_bands[band.min(self.log_edges.len() - 1)]
    }

    /// Returns the factor on that energy after `time` seconds in the air. It is 1 except in the extra band.
    pub fn air_factor(&self, band: usize, time: f64) -> f64 {
        if band < self.log_edges.len() { 1.0 } else { (-self.extra_air_loss * time).exp() }
    }

    /// Returns each band's filter for a transform of `size` samples.
    pub fn filters(&self, size: usize) -> Vec<CrossoverFilter> {
        let mut by_size = self.designs.by_size.lock().unwrap_or_else(PoisonError::into_inner);
        let index = by_size.iter().position(|(known, _)| *known == size).unwrap_or_else(|| {
            by_size.push((size, (0..self.band_count()).map(|band| self.filter(band, size)).collect()));
            by_size.len() - 1
        });
        by_size[index].1.clone()
    }

    /// Returns the taps of the minimum-phase filter that multiplies the energy in each band of the bank by a factor.
    pub fn minimum_phase(&self, factor: &dyn Fn(usize) -> f64) -> Vec<f32> {
        let designer = self.designs.minimum_phase.get_or_init(|| {
            let fourier = Fourier::new((FILTER_SECONDS * self.rate) as usize);
            let mut bands = Vec::new();
            for CrossoverFilter { first_line, gains } in self.filters(fourier.size()) {
                let mut shares = [vec![0.0; first_line], gains].concat();
                shares.resize(fourier.size() / 2 + 1, 0.0);
                bands.push(shares);
            }
            MinimumPhase::new(fourier, &bands)
        });
        let factors: Vec<f64> = (0..self.band_count()).map(factor).collect();
        let strongest = factors.iter().copied().fold(0.0, f64::max);
        let nepers = |factor: &f64| 0.5 * (factor / strongest).max(MIN_RELATIVE_ENERGY).ln() as f32;
        let mut taps = designer.taps(&Vec::from_iter(factors.iter().map(nepers)));
        samples::scale(&mut taps, strongest.sqrt() as f32);
        taps
    }

    /// Returns the gain of one band's filter at a frequency.
    pub fn gain(&self, band: usize, hertz: f64) -> f64 {
        let [low, high] = self.log_edges_of(band);
        let log_hertz = hertz.max(1.0).ln();
        low_pass(log_hertz, high) - low_pass(log_hertz, low)
    }

    /// Returns the gain of all the bands that waves solve together.
    pub fn gain_of_waves(&self, hertz: f64) -> f64 {
        let is_near = |&top: &usize| hertz.ln() < self.log_edges[top] + CROSSOVER_HALF_WIDTH;
        if !self.wave_bands.last().is_some_and(is_near) {
            return 0.0;
        }
        self.wave_bands.iter().map(|&band| self.gain(band, hertz)).sum()
    }

    /// Returns the gain for sound whose phase is unrelated to that of the waves, with which their energies add up to 1.
    pub fn gain_of_incoherent(&self, hertz: f64) -> f64 {
        (1.0 - self.gain_of_waves(hertz).powi(2)).max(0.0).sqrt()
    }

    fn log_edges_of(&self, band: usize) -> [f64; 2] {
        let low = if band == 0 { NO_LOWER_EDGE } else { self.log_edges[band - 1] };
        [low, self.log_edges.get(band).copied().unwrap_or(NO_UPPER_EDGE)]
    }

    fn filter(&self, band: usize, size: usize) -> CrossoverFilter {
        let [low, high] = self.log_edges_of(band);
        let line_at = |log_hertz: f64| ((log_hertz.exp() * size as f64 / self.rate) as usize).min(size / 2);
        let flat_lines = line_at(low + CROSSOVER_HALF_WIDTH) + 1..line_at(high - CROSSOVER_HALF_WIDTH);
        let gain = |line: usize| {
            if flat_lines.contains(&line) {
                return 1.0;
            }
            self.gain(band, line as f64 * self.rate / size as f64) as f32
        };
        let first_line = line_at(low - CROSSOVER_HALF_WIDTH);
        let last_line = line_at(high + CROSSOVER_HALF_WIDTH);
        CrossoverFilter { first_line, gains: (first_line..=last_line).map(gain).collect() }
    }
}

/// Returns the gain of a low-pass filter that falls from 1 to 0 as a raised cosine around its edge.
fn low_pass(log_hertz: f64, log_edge: f64) -> f64 {
    match (log_hertz - log_edge) / CROSSOVER_HALF_WIDTH {
        ..=-1.0 => 1.0,
        1.0.. => 0.0,
        position => 0.5 - 0.5 * (FRAC_PI_2 * position).sin(),
    }
}
