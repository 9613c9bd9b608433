//! The late sound around an array of receivers, as plane waves of random sign that grow dense as reflections do.
//!
//! Time is divided into cells, and in each cell one wave passes the array's central receiver at a random sample. It comes
//! from a direction that the rays came from. Every other receiver gets the same wave earlier or later, which gives the
//! array the coherence of a real field.

mod arrivals;

use std::f64::consts::PI;

use glam::{DVec3, Mat3, Vec3};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

pub use self::arrivals::{Arrivals, BandEnvelope};
use crate::response::field::{SECTORS, SoundField, within_sector};
use crate::response::{BIN_WIDTH, MAX_BINS, coarse_bin};

/// There are at least this many waves a second, which is enough to follow the envelope.
const MIN_DENSITY: f64 = 500.0;
/// There are at most this many waves a second, which the ear cannot tell from noise.
const MAX_DENSITY: f64 = 8000.0;
/// As an array's radius grows from the first of these to the second, m, its directions go from those at its centre to an
/// even spread. What was found at the centre says little about a receiver that is far from there.
const EVEN_SPREAD_RADII: [f64; 2] = [1.0, 5.0];

pub struct PlaneWave {
    /// The sample at which it passes the centre, counted from the emission.
    sample: isize,
    /// The length of its cell, in samples.
    cell: u32,
    sign: f32,
    /// The unit vector to where it comes from, in the room's axes.
    pub from: Vec3,
}

/// The array that the waves are for, and its room.
#[derive(Clone, Copy)]
pub struct ArraySetting {
    /// The position of the central receiver, m.
    pub centre: DVec3,
    /// Turns a direction of the sound field there into the room's axes.
    pub head_to_room: Mat3,
    /// The distance from the central receiver to the furthest, m.
    pub radius: f64,
    /// Whether any microphone tells directions apart.
    pub is_directional: bool,
    /// The length of the longest response, in samples.
    pub length: usize,
    pub rate: f64,
    pub sound_speed: f64,
    /// The volume of the room, m³.
    pub volume: f64,
}

pub struct PlaneWaves {
    setting: ArraySetting,
    pub all: Vec<PlaneWave>,
    /// By wave and then by band, a factor on the energy. The bands share the waves, and these factors give each band its
    /// own spread of directions. There are none if the directions do not matter.
    weights: Vec<f32>,
    band_count: usize,
}

impl PlaneWaves {
    /// `field` is the sound at the central receiver.
    pub fn draw(field: &SoundField, setting: ArraySetting, seed: u64) -> Self {
        let ArraySetting { radius, length, rate, sound_speed, volume, .. } = setting;
        let travel_time = radius / sound_speed;
        // A room has 4π c³ t² / V reflections a second.
        let density_growth = 4.0 * PI * sound_speed.powi(3) / volume.max(1.0);
        let [near, far] = EVEN_SPREAD_RADII;
        let even_share = ((radius - near) / (far - near)).clamp(0.0, 1.0) as f32;

        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        // The directions have their own numbers, so that they do not depend on the length.
        let mut direction_rng = Xoshiro256PlusPlus::seed_from_u64(rng.random());
        let mut waves = Self { setting, all: Vec::new(), weights: Vec::new(), band_count: field.bearings.len() };
        // Another receiver's direct sound may come earlier by the travel time, and a wave may get there later by as much.
        let mut cell_start = ((field.start - 2.0 * travel_time) * rate).ceil() as isize;
        while cell_start < (length as f64 + travel_time * rate) as isize {
            let time = (cell_start as f64 / rate + travel_time).max(0.0);
            let cell = ((rate / (density_growth * time * time).clamp(MIN_DENSITY, MAX_DENSITY)) as u32).max(1);
            let sample = cell_start + rng.random_range(0..cell) as isize;
            let sign = if rng.random() { 1.0 } else { -1.0 };
            waves.all.push(PlaneWave { sample, cell, sign, from: Vec3::X });
            cell_start += cell as isize;
        }
        if radius == 0.0 && !setting.is_directional {
            return waves;
        }

        let mut bearings = Bearings::new(field, 0, even_share);
        for wave in &mut waves.all {
            let bin = coarse_bin((((wave.sample as f64 / rate - field.start) / BIN_WIDTH) as usize).min(MAX_BINS - 1));
            if bin != bearings.bin {
                bearings = Bearings::new(field, bin, even_share);
            }
            let sector = bearings.pick(direction_rng.random(), &mut waves.weights);
            wave.from = setting.head_to_room * within_sector(sector, direction_rng.random());
        }
        waves
    }

    fn weight(&self, wave: usize, band: usize) -> f32 {
        self.weights.get(wave * self.band_count + band).copied().unwrap_or(1.0)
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
