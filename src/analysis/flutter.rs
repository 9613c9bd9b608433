//! Flutter echoes: trains of reflections between two parallel surfaces.
//!
//! A discrete path that goes to and fro twice shows where a train may form. The train is then carried on by formula,
//! far beyond the orders that the solver lists, and compared with the whole response.

use echogram_acoustics::levels;
use echogram_metrics::echo;
use echogram_metrics::response::{BIN_WIDTH, Bounce, DiscretePath};

use super::reflections::{Reflectogram, middle_octaves};
use crate::results::Flutter;

/// A train stands out in a period in which it brings at least this share of all the sound.
const MIN_SHARE: f64 = 0.25;
/// A train is flutter if it stands out for at least this many periods in a row.
const MIN_PERIODS: usize = 4;
/// A train is followed for at most this many periods.
const MAX_PERIODS: i32 = 1000;
/// A train is followed until it is this far below the faintest audible echo, dB.
const LEVEL_MARGIN: f64 = 10.0;
/// Between two parallel surfaces, this many image sources are heard in each period.
const PATHS_PER_PERIOD: f64 = 4.0;
/// Two surfaces are parallel if the cosine of the angle between them is above this.
const PARALLEL_COSINE: f64 = 0.9999;
/// Two gaps between the same surfaces are one if their widths differ by less than this, m.
const WIDTH_TOLERANCE: f64 = 0.01;

/// Two parallel surfaces that face each other.
struct FacingSurfaces {
    /// Their labels, the lower first.
    labels: [u32; 2],
    /// The distance between them, m.
    width: f64,
}

impl FacingSurfaces {
    /// Returns the surfaces that a path goes to and fro between, if it does so in exactly four specular reflections.
    fn of_path(path: &DiscretePath) -> Option<Self> {
        let [first, second, third, fourth] = &path.bounces[..] else { return None };
        let alternates = !path.is_diffracted()
            && first.normal.dot(second.normal) < -PARALLEL_COSINE
            && first.normal.dot(third.normal) > PARALLEL_COSINE
            && second.normal.dot(fourth.normal) > PARALLEL_COSINE;
        alternates.then(|| Self {
            labels: [first.label.min(second.label), first.label.max(second.label)],
            width: first.normal.dot(second.point - first.point),
        })
    }

    fn is_same_as(&self, other: &Self) -> bool {
        self.labels == other.labels && (self.width - other.width).abs() < WIDTH_TOLERANCE
    }
}

/// Finds the flutter in a response. It looks once at each pair of surfaces that a path goes to and fro between.
pub fn find(reflectogram: &Reflectogram) -> Vec<Flutter> {
    let middle_energy = reflectogram.energy_in(&middle_octaves());
    let mut examined: Vec<FacingSurfaces> = Vec::new();
    let mut flutters = Vec::new();
    for path in reflectogram.response.paths.iter() {
        let Some(surfaces) = FacingSurfaces::of_path(path) else { continue };
        if examined.iter().any(|earlier| earlier.is_same_as(&surfaces)) {
            continue;
        }
        let train = EchoTrain::new(reflectogram, path, surfaces.width);
        let period_count = train.longest_run(&middle_energy);
        if period_count >= MIN_PERIODS {
            let period = 2.0 * surfaces.width / reflectogram.response.sound_speed;
            flutters.push(Flutter {
                surfaces: surfaces.labels.map(|label| reflectogram.surface_name(label).to_owned()).to_vec(),
                period,
                duration: period_count as f64 * period,
            });
        }
        examined.push(surfaces);
    }
    flutters
}

/// The reflections that follow a path of the fourth order. Each period adds one round trip between the two surfaces,
/// and periods are counted from that path.
struct EchoTrain<'a> {
    reflectogram: &'a Reflectogram<'a>,
    path: &'a DiscretePath,
    /// The distance between the surfaces, m.
    width: f64,
    /// How far the unfolded path runs at right angles to the surfaces, m.
    across: f64,
    /// How far it runs along them, m.
    along: f64,
    /// The energy of the path and of its twins, over that of the path.
    twin_factor: f64,
}

impl<'a> EchoTrain<'a> {
    fn new(reflectogram: &'a Reflectogram<'a>, path: &'a DiscretePath, width: f64) -> Self {
        let across = path.length * path.arrival.dot(path.bounces[0].normal).abs();
        let along = (path.length.powi(2) - across.powi(2)).max(0.0).sqrt();
        // A twin makes the same trips, and meets the floor or another surface on its way. It is heard as one with the path.
        let is_twin = |other: &&DiscretePath| {
            let is_facing = |bounce: &&Bounce| bounce.normal.dot(path.bounces[0].normal).abs() > PARALLEL_COSINE;
            let trips = other.bounces.iter().filter(is_facing).map(|bounce| bounce.label);
            trips.eq(path.bounces.iter().map(|bounce| bounce.label))
                && reflectogram.is_heard_at(other, reflectogram.delay(path))
        };
        let energy_of = |path: &DiscretePath| reflectogram.path_energy(path, &middle_octaves());
        let with_twins: f64 = reflectogram.response.paths.iter().filter(is_twin).map(energy_of).sum();
        Self { reflectogram, path, width, across, along, twin_factor: with_twins / energy_of(path) }
    }

    /// Counts the longest run of late periods in which the train stands out of `histogram`, which is the whole
    /// response in the middle octaves.
    fn longest_run(&self, histogram: &[f64]) -> usize {
        let faintest = histogram.iter().sum::<f64>() * levels::ratio(echo::AUDIBLE - LEVEL_MARGIN);
        let bin_after = |periods: f64| self.arrival_bin(periods).min(histogram.len());
        let mut run = 0;
        let mut longest = 0;
        // The train starts one period before the path, with the reflections of the second order.
        for periods in (-1..MAX_PERIODS).map(f64::from) {
            let energy = self.energy_after(periods);
            if energy.is_nan() || energy < faintest {
                break;
            }
            let bins = bin_after(periods - 0.5)..bin_after(periods + 0.5);
            let is_late = bin_after(periods) >= echo::EARLIEST;
            let stands_out = is_late && !bins.is_empty() && energy >= MIN_SHARE * histogram[bins].iter().sum::<f64>();
            run = if stands_out { run + 1 } else { 0 };
            longest = longest.max(run);
        }
        longest
    }

    /// Returns the length of the path after so many more periods, m.
    fn length_after(&self, periods: f64) -> f64 {
        self.along.hypot(self.across + 2.0 * self.width * periods)
    }

    /// Returns the fine bin in which the path arrives after so many more periods.
    fn arrival_bin(&self, periods: f64) -> usize {
        let Reflectogram { response, time_origin, .. } = self.reflectogram;
        let delay = self.length_after(periods) / response.sound_speed - time_origin;
        (delay / BIN_WIDTH).round() as usize
    }

    /// Returns the energy in the middle octaves that the train brings in one period, so many periods on.
    fn energy_after(&self, periods: f64) -> f64 {
        let scene = self.reflectogram.scene;
        let path = self.path;
        let length = self.length_after(periods);
        let energy_in_band = |band: usize| {
            let round_trip = &path.bounces[..2];
            let reflected_share: f64 =
                round_trip.iter().map(|bounce| scene.energy_split(bounce.label, band).specular).product();
            let share_left_by_air = (-scene.reflected_attenuation(band) * (length - path.length)).exp();
            path.energy[band] * reflected_share.powf(periods) * share_left_by_air
        };
        let energy_of_one_path: f64 = self.reflectogram.bands_within(&middle_octaves()).map(energy_in_band).sum();
        let spreading = (path.length / length).powi(2);
        PATHS_PER_PERIOD * self.twin_factor * energy_of_one_path * spreading
    }
}
