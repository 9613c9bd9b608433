//! The late sound around an array of receivers, as plane waves of random sign that grow dense as reflections do.
//!
//! Time is divided into cells, and in each cell one wave passes the array's central receiver at a random sample. It comes
//! from a direction that the rays came from. Every other receiver gets the same wave earlier or later, which gives the
//! array the coherence of a real field.

use std::f64::consts::PI;

use echogram_metrics::response::field::{SECTORS, SoundField, within_sector};
use echogram_metrics::response::{BIN_WIDTH, MAX_BINS, coarse_bin};
use glam::{DVec3, Vec3};
use rand::RngExt;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::listener::Listener;
use crate::scene::Scene;

/// There are at least this many waves a second, which is enough to follow the envelope.
const MIN_DENSITY: f64 = 500.0;
/// There are at most this many waves a second, which the ear cannot tell from noise.
const MAX_DENSITY: f64 = 8000.0;
/// As an array's radius grows from the first of these to the second, m, its directions go from those at its centre to an
/// even spread. What was found at the centre says little about a receiver that is far from there.
const EVEN_SPREAD_RADII: [f64; 2] = [1.0, 5.0];

pub struct PlaneWave {
    /// The sample at which it passes the centre, counted from the emission.
    pub sample: isize,
    /// The length of its cell, in samples.
    pub cell: usize,
    pub sign: f32,
    /// The unit vector to where it comes from, in the room's axes.
    pub from: Vec3,
}

pub struct PlaneWaves {
    pub centre: DVec3,
    pub all: Vec<PlaneWave>,
    /// By wave and then by the scene's band, a factor on the energy. The bands share the waves, and these factors give
    /// each band its own spread of directions.
    pub weights: Vec<f32>,
}

/// What the waves must cover.
pub struct Extent {
    /// The distance from the central receiver to the furthest, m.
    pub radius: f64,
    /// The length of the longest response, in samples.
    pub length: usize,
    pub rate: f64,
}

impl PlaneWaves {
    /// `field` is the sound at the `central` receiver.
    pub fn draw(
        scene: &Scene,
        field: &SoundField,
        central: &Listener,
        Extent { radius, length, rate }: Extent,
        rng: &mut Xoshiro256PlusPlus,
    ) -> Self {
        let sound_speed = scene.air.sound_speed();
        let volume = scene.room.enclosure.volume.max(1.0);
        let travel_time = radius / sound_speed;
        let [near, far] = EVEN_SPREAD_RADII;
        let even_share = ((radius - near) / (far - near)).clamp(0.0, 1.0) as f32;

        let mut waves = Self { centre: central.position, all: Vec::new(), weights: Vec::new() };
        let mut bearings = Bearings::new(field, 0, even_share);
        // Another receiver's direct sound may come earlier by the travel time, and a wave may get there later by as much.
        let mut cell_start = ((field.start - 2.0 * travel_time) * rate).ceil() as isize;
        while cell_start < (length as f64 + travel_time * rate) as isize {
            let time = cell_start as f64 / rate;
            // A room has 4π c³ t² / V reflections a second.
            let reflections = 4.0 * PI * sound_speed.powi(3) * (time + travel_time).max(0.0).powi(2) / volume;
            let cell = ((rate / reflections.clamp(MIN_DENSITY, MAX_DENSITY)) as usize).max(1);
            let sample = cell_start + rng.random_range(0..cell) as isize;

            let bin = coarse_bin((((sample as f64 / rate - field.start) / BIN_WIDTH) as usize).min(MAX_BINS - 1));
            if bin != bearings.bin {
                bearings = Bearings::new(field, bin, even_share);
            }
            let sector = bearings.pick(rng.random(), &mut waves.weights);
            let from = central.head_to_room * within_sector(sector, [rng.random(), rng.random()]);
            let sign = if rng.random() { 1.0 } else { -1.0 };
            waves.all.push(PlaneWave { sample, cell, sign, from });
            cell_start += cell as isize;
        }
        waves
    }
}

/// Where the sound of one coarse bin comes from.
struct Bearings {
    bin: usize,
    /// For each band, the share of its energy in each sector.
    by_band: Vec<[f32; SECTORS]>,
    /// The mean of those over the bands, which is the chance that a wave comes from a sector.
    chances: [f32; SECTORS],
    /// The chances, added up to the end of each sector.
    cumulative: [f32; SECTORS],
}

impl Bearings {
    /// A band that has no energy in the bin has all directions alike.
    fn new(field: &SoundField, bin: usize, even_share: f32) -> Self {
        let mut by_band = vec![[1.0 / SECTORS as f32; SECTORS]; field.bearings.len()];
        let mut chances = [0.0; SECTORS];
        for (shares, bins) in by_band.iter_mut().zip(&field.bearings) {
            let energies = bins.get(bin).unwrap_or(&[0.0; SECTORS]);
            let total: f32 = energies.iter().sum();
            for ((share, chance), energy) in shares.iter_mut().zip(&mut chances).zip(energies) {
                if total > 0.0 {
                    *share = even_share * *share + (1.0 - even_share) * (energy / total);
                }
                *chance += *share / field.bearings.len() as f32;
            }
        }
        let mut cumulative = chances;
        for sector in 1..SECTORS {
            cumulative[sector] += cumulative[sector - 1];
        }
        Self { bin, by_band, chances, cumulative }
    }

    /// Picks a sector by a uniform number from 0 to 1, and adds the weight that it has in each band to `weights`.
    fn pick(&self, draw: f32, weights: &mut Vec<f32>) -> usize {
        let level = draw * self.cumulative[SECTORS - 1];
        let sector = self.cumulative.partition_point(|&sum| sum <= level).min(SECTORS - 1);
        let chance = self.chances[sector].max(f32::MIN_POSITIVE);
        weights.extend(self.by_band.iter().map(|shares| shares[sector] / chance));
        sector
    }
}
