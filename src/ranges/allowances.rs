//! The doubts that belong to one position: the scatter that interference causes, and the model's error there.
//!
//! A measured response is the rays' smooth energy times a random factor. Over a time t in a band of width B, that factor
//! has the variance 1/(B t) (Schroeder; Lundeby and others, 1995). All the scatter here follows from that.

use std::f64::consts::LN_10;

use echogram_acoustics::bands::{Band, Bands};
use echogram_acoustics::levels;
use echogram_acoustics::measure::Measure;
use echogram_metrics::response::BIN_WIDTH;

use crate::results::Pair;

/// The decibels in a factor of e.
const DECIBELS: f64 = 10.0 / LN_10;
/// The energy is summed in windows of this many fine bins.
const WINDOW_BINS: usize = 10;
/// The standard deviations of the decay times' logarithms, and of that of T30/T20, for B T = 1 (Davy, 1979).
const T30_SCATTER: f64 = 0.55;
const T20_SCATTER: f64 = 0.88;
const EDT_SCATTER: f64 = 1.75;
const CURVATURE_SCATTER: f64 = 0.70;

/// One standard deviation of the model's error at a position, on the measure's scale. It comes on top of the error in
/// the rate of decay, which the whole room shares.
pub fn local_error(measure: Measure) -> f64 {
    use Measure::*;
    match measure {
        T30 | T20 | TMf => 0.02,
        BassRatio | Edt | Ts => 0.05,
        C50 | C80 | Lj => 0.9,
        D50 => 0.9 / DECIBELS,
        G | Spl | SplA => 0.7,
        Lf | Lfc => 0.4,
        Sti => 0.08,
        Curvature => 3.0,
        NonLinearity => 0.5,
        _ => 0.0,
    }
}

/// One standard deviation of the whole doubt in a measure that does not belong to a pair, on the measure's scale. It is
/// zero for a rule that is met on paper.
pub fn fixed_allowance(measure: Measure) -> f64 {
    use Measure::*;
    match measure {
        D2s | Dl2 => 1.0,
        LpAS4m | Dlf | StEarly | StLate => 1.5,
        Noise | Nr | Exposure | Babble | Rw | LnW => 2.0,
        Rc | Rd | Capacity => 0.25,
        TableSti => 0.25,
        _ => 0.0,
    }
}

/// Returns one standard deviation of the scatter by interference for each of the pair's values, on its measure's scale.
pub fn interference(bands: &Bands, pair: &Pair) -> Vec<f64> {
    let direct = pair.reflections.first().filter(|first| first.order == 0);
    let mut by_band = Vec::new();
    for (band, energy) in pair.response.iter().enumerate() {
        let [low, high] = bands.edges(band);
        let direct = direct.and_then(|direct| direct.level[band]).map_or(0.0, levels::ratio);
        by_band.push(BandScatter::new(energy, direct, high - low));
    }
    let in_band =
        |measure: Measure, band: usize| by_band.get(band).map_or(0.0, |scatter| scatter.of(measure, pair, band));
    let in_mean = |measure: Measure, [lowest, highest]: [u32; 2]| {
        let is_within = |&band: &usize| (Band::hz(lowest)..=Band::hz(highest)).contains(&bands[band].octave());
        let within = (0..bands.len()).filter(is_within);
        within.clone().map(|band| in_band(measure, band)).fold(0.0, f64::hypot) / within.count().max(1) as f64
    };
    let of_value = |(measure, band): (Measure, Option<usize>)| match (measure, band) {
        (_, Some(band)) => in_band(measure, band),
        (Measure::TMf, _) => in_mean(Measure::T30, [500, 2000]),
        (Measure::BassRatio, _) => in_mean(Measure::T30, [125, 250]).hypot(in_mean(Measure::T30, [500, 1000])),
        (Measure::Lf | Measure::Lfc | Measure::Lj, _) => in_mean(measure, [125, 1000]),
        // Speech is spread over so many octaves that its scatter is lost in the model's error.
        (Measure::Sti | Measure::SplA, _) => 0.0,
        _ => in_mean(measure, [500, 1000]),
    };
    pair.measures.measures_and_bands().into_iter().map(of_value).collect()
}

/// The energy of one band in windows of time, each with its variance.
struct BandScatter {
    windows: Vec<Window>,
    bandwidth: f64,
}

struct Window {
    /// The time of its middle, s.
    time: f64,
    energy: f64,
    variance: f64,
}

impl BandScatter {
    fn new(fine_energy: &[f32], direct: f64, bandwidth: f64) -> Self {
        let duration = WINDOW_BINS as f64 * BIN_WIDTH;
        let mut windows = Vec::new();
        for (index, bins) in fine_energy.chunks(WINDOW_BINS).enumerate() {
            let energy: f64 = bins.iter().map(|&energy| f64::from(energy)).sum();
            // The direct sound is steady by itself, but it interferes with what follows it closely.
            let steady = if index == 0 { direct.min(energy) } else { 0.0 };
            let variance = (energy * energy - steady * steady) / (bandwidth * duration);
            windows.push(Window { time: (index as f64 + 0.5) * duration, energy, variance });
        }
        Self { windows, bandwidth }
    }

    fn of(&self, measure: Measure, pair: &Pair, band: usize) -> f64 {
        let of_decay =
            |scatter: f64, time: Option<f64>| time.map_or(0.0, |time| scatter / (self.bandwidth * time).sqrt());
        let of_clarity = |limit: f64| self.of_energy(0.0, limit).hypot(self.of_energy(limit, f64::INFINITY));
        let measures = &pair.measures;
        match measure {
            Measure::T30 => of_decay(T30_SCATTER, measures.t30[band]),
            Measure::T20 => of_decay(T20_SCATTER, measures.t20[band]),
            Measure::Edt => of_decay(EDT_SCATTER, measures.edt[band]).min(1.0),
            Measure::Curvature => 100.0 * of_decay(CURVATURE_SCATTER, measures.t30[band]),
            Measure::NonLinearity => {
                // Interference alone makes a straight decay this crooked on average, in per mille.
                let added = 1000.0 * of_decay(1.0, measures.t30[band]).powi(2);
                (added / measures.non_linearity[band].unwrap_or(0.0).max(1e-3)).ln_1p()
            }
            Measure::C50 => DECIBELS * of_clarity(0.05),
            Measure::C80 => DECIBELS * of_clarity(0.08),
            Measure::D50 => of_clarity(0.05),
            Measure::G | Measure::Spl => DECIBELS * self.of_energy(0.0, f64::INFINITY),
            // The lateral energy and the whole are nearly independent.
            Measure::Lf | Measure::Lfc => self.of_energy(0.01, 0.08).hypot(self.of_energy(0.0, 0.08)),
            Measure::Lj => DECIBELS * self.of_energy(0.08, f64::INFINITY),
            Measure::Ts => self.of_centre_time(),
            _ => 0.0,
        }
    }

    /// The standard deviation of the logarithm of the energy between two times.
    fn of_energy(&self, from: f64, to: f64) -> f64 {
        let mut energy = 0.0;
        let mut variance = 0.0;
        for window in self.windows.iter().filter(|window| (from..to).contains(&window.time)) {
            energy += window.energy;
            variance += window.variance;
        }
        if energy > 0.0 { (variance / (energy * energy)).ln_1p().sqrt() } else { 0.0 }
    }

    /// The standard deviation of the logarithm of the centre time.
    fn of_centre_time(&self) -> f64 {
        let energy: f64 = self.windows.iter().map(|window| window.energy).sum();
        let moment: f64 = self.windows.iter().map(|window| window.energy * window.time).sum();
        if moment <= 0.0 {
            return 0.0;
        }
        let variance = |window: &Window| window.variance * (window.time / moment - 1.0 / energy).powi(2);
        self.windows.iter().map(variance).sum::<f64>().ln_1p().sqrt()
    }
}

#[cfg(test)]
mod tests {
    use echogram_metrics::decay::Ends;
    use echogram_metrics::iso3382;
    use echogram_metrics::timeline::Timeline;
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;
    use crate::analysis::statistics::standard_deviation;

    /// Noise in a band of 1 kHz has one independent, exponentially distributed energy in each millisecond.
    #[test]
    fn the_scatter_is_that_of_decaying_noise() {
        const DRAWS: usize = 600;
        const BANDWIDTH: f64 = 1.0 / BIN_WIDTH;
        const TIME: f64 = 0.8;
        let smooth: Vec<f32> = (0..1000).map(|bin| 1e-6f64.powf(f64::from(bin) * BIN_WIDTH / TIME) as f32).collect();
        let timeline = Timeline::uniform(BIN_WIDTH, smooth.len());
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        let mut drawn = [const { Vec::new() }; 6];
        for _ in 0..DRAWS {
            let noisy = |&energy: &f32| -f64::from(energy) * (1.0 - rng.random::<f64>()).ln();
            let values = iso3382::values(&timeline, &smooth.iter().map(noisy).collect::<Vec<f64>>(), None, Ends::Sharp);
            let times = [values.t30, values.t20, values.edt, values.ts].map(|time| time.unwrap().ln());
            let levels = [values.c80, values.g].map(|level| level.unwrap() / DECIBELS);
            for (list, value) in drawn.iter_mut().zip(times.into_iter().chain(levels)) {
                list.push(value);
            }
        }
        let scatter = BandScatter::new(&smooth, 0.0, BANDWIDTH);
        let [t30, t20, edt] =
            [T30_SCATTER, T20_SCATTER, EDT_SCATTER].map(|scatter| scatter / (BANDWIDTH * TIME).sqrt());
        let clarity = scatter.of_energy(0.0, 0.08).hypot(scatter.of_energy(0.08, 9.0));
        let expected = [t30, t20, edt, scatter.of_centre_time(), clarity, scatter.of_energy(0.0, 9.0)];
        for (values, expected) in drawn.iter().zip(expected) {
            let ratio = standard_deviation(values).unwrap() / expected;
            assert!((ratio - 1.0).abs() < 4.0 / (2.0 * DRAWS as f64).sqrt(), "{ratio}");
        }
    }
}
