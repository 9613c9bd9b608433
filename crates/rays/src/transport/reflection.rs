//! How the full physics divides a reflection, and where it sends the parts that are not specular.
//!
//! The classic physics has a specular part and a part that follows Lambert's law. Here the specular part is cut down
//! three times, in this order:
//!
//! | Lobe | What it takes | Where that goes |
//! |---|---|---|
//! | Lambert's | The share that edges and undrawn objects near the hit scatter | By Lambert's law |
//! | Spread | The room's [`spread`](crate::Losses::spread), for the edges that a ray passes without hitting them | A short random step from the specular direction |
//! | Level | A share of the rays that are too level for a wave to be | To another slope that is just as level |
//!
//! Project a direction on to the surface. Lambert's law is then even over a disc, and a mirror leaves the point where it
//! is. In each lobe a move between two points of the disc is as likely as the move back. That is why a diffuse field stays
//! diffuse, and why source and receiver may change places.
//!
//! Where absorption depends on the angle, Lambert's lobe has its mean. The others have its value halfway between the
//! incoming and the outgoing direction, which is the same both ways too.

use echogram_acoustics::edges::{REVERSAL_CHANCE, SPREAD_WIDTH};
use echogram_geometry::bvh::Landing;
use echogram_geometry::sampling;
use echogram_simd::dispatch;
use fearless_simd::f32x8;
use fearless_simd::prelude::*;
use glam::Vec3;

use super::coefficients::{LANES, Lanes, lanes_of};
use crate::acoustics::RoomAcoustics;
use crate::angles::{ANGLE_STEPS, angle_step};
use crate::edges::{EdgeScattering, Heights, PanelSize, Slope};

/// No ray leaves a surface with a smaller cosine, at which it could slip through it.
const MIN_COSINE: f32 = 1e-4;
/// Lobes get rays for at least this factor for the angle, since theirs may be larger than that of the incoming ray.
const MIN_PLANNED_GAIN: f32 = 1.0;
/// In choosing a lobe, each band is worth at least this share of all, which bounds the factor on its energy.
const MIN_WORTH_SHARE: f32 = 1e-3;

/// The way in which a ray has left a surface, as far as its energy depends on any absorption.
#[derive(Clone, Copy, Debug)]
pub enum Departure {
    /// With the surface's mean absorption, and whatever the spread.
    Mean,
    /// Without being spread. The number counts the steps of the angle, and within each those of the exposure.
    Unspread(usize),
    Spread(usize),
}

impl Departure {
    /// The number of ways to leave a surface that has this many steps of the angle and of the exposure.
    pub fn count(angle_steps: usize, exposure_steps: usize) -> usize {
        1 + 2 * angle_steps * exposure_steps
    }

    /// Its place among those ways.
    #[inline(always)]
    pub fn index(self) -> u32 {
        match self {
            Self::Mean => 0,
            Self::Unspread(step) => 1 + 2 * step as u32,
            Self::Spread(step) => 2 + 2 * step as u32,
        }
    }
}

/// The figures of the full physics for up to eight bands.
#[derive(Clone, Debug)]
pub struct ReflectionTables {
    /// For each panel, the share of the specular sound that its edges do not scatter.
    past_rims: Vec<Lanes>,
    layers: Vec<(Heights, Lanes)>,
    /// For each step of the exposure.
    spread: Vec<Lanes>,
    level_limit: Lanes,
    level_chance: Lanes,
    /// For each label, its first row in `angle_gains`, if its absorption depends on the angle.
    first_angle_rows: Vec<Option<u32>>,
    /// The reflected share at each step of the angle, over its mean.
    angle_gains: Vec<Lanes>,
}

/// A ray at a surface.
#[derive(Clone, Copy, Default)]
pub struct Incidence {
    pub label: u32,
    /// The unit normal on the ray's side.
    pub normal: Vec3,
    /// The specular direction.
    pub mirrored: Vec3,
    pub angles: Angles,
    /// The height of the hit, in local coordinates.
    pub height: f32,
    /// The index of the surface's panel.
    pub panel: usize,
    pub exposure_step: usize,
}

impl Incidence {
    /// `face` is twice the index of the triangle, and one more for its back.
    pub fn new(edges: &EdgeScattering, face: usize, label: u32, landing: &Landing) -> Self {
        let Landing { point, normal, mirrored, .. } = *landing;
        let exposure_step = edges.exposure_step(edges.exposure_grid().map_or(0, |grid| grid.cell(point, normal)));
        let angles = Angles::new(mirrored, normal);
        Self { label, normal, mirrored, angles, height: point.z, panel: edges.panel(face), exposure_step }
    }
}

/// How the specular direction lies to its surface.
#[derive(Clone, Copy, Default)]
pub struct Angles {
    /// That of the angle to the normal.
    pub cosine: f32,
    /// The size of [`Slope::rise`].
    pub steepness: f32,
    pub uprightness: f32,
}

impl Angles {
    #[inline(always)]
    pub fn new(mirrored: Vec3, normal: Vec3) -> Self {
        let slope = Slope::new(mirrored, normal);
        Self { cosine: mirrored.dot(normal), steepness: slope.rise.abs(), uprightness: slope.uprightness }
    }
}

/// The shares of the incident energy in each lobe. The last two still lack their factor for the angle.
#[derive(Clone, Copy, Default)]
pub struct Lobes {
    pub lambert: Lanes,
    pub spread: Lanes,
    pub level: Lanes,
}

/// A reflection, divided.
pub struct Divided<S: Simd> {
    pub specular: f32x8<S>,
    /// The way in which the specular part leaves.
    pub departure: Departure,
    pub lobes: Lobes,
    /// About the sum of the lobes. It decides only how many rays they get.
    pub scattered: f32x8<S>,
}

/// One ray that has been drawn from the lobes.
pub struct Drawn<S: Simd> {
    pub direction: Vec3,
    /// The factor on the incident energy. Its expected value is the sum of the lobes.
    pub factor: f32x8<S>,
    pub departure: Departure,
}

impl ReflectionTables {
    /// Returns `None` if reflections are just those of the classic physics.
    pub fn new(acoustics: RoomAcoustics, bands: &std::ops::Range<usize>) -> Option<Self> {
        let RoomAcoustics { room, losses } = acoustics;
        let edges = &room.edge_scattering;
        let spreads = losses.spread.iter().flatten().any(|&spread| spread > 0.0);
        if edges.is_none() && !spreads && room.angle_curves.iter().all(Option::is_none) {
            return None;
        }
        let level_band = |band: usize| edges.level_bands.get(band);
        let mut tables = Self {
            past_rims: Vec::new(),
            layers: Vec::new(),
            spread: losses.spread.iter().map(|spread| lanes_of(bands, &|band| spread[band])).collect(),
            level_limit: lanes_of(bands, &|band| level_band(band).map_or(0.0, |level| level.limit)),
            level_chance: lanes_of(bands, &|band| level_band(band).map_or(0.0, |level| level.chance)),
            first_angle_rows: Vec::new(),
            angle_gains: Vec::new(),
        };
        let odds_per_rim = lanes_of(bands, &|band| edges.odds_per_rim[band]);
        let per_wavelength = lanes_of(bands, &|band| acoustics.bands()[band].exact() / room.sound_speed);
        for PanelSize { rim_density, limits } in [&PanelSize::ENDLESS].into_iter().chain(edges.panels.iter().skip(1)) {
            tables.past_rims.push(std::array::from_fn(|lane| {
                let [narrow, wide] = limits.map(|limit| (per_wavelength[lane] * limit).min(1.0));
                let of_fresnel_zone = narrow * wide;
                (1.0 / (odds_per_rim[lane] * rim_density + 1.0)).min(of_fresnel_zone)
            }));
        }
        for (heights, odds) in &edges.layers {
            tables.layers.push((*heights, lanes_of(bands, &|band| odds[band])));
        }
        for (curves, unabsorbed) in room.angle_curves.iter().zip(&losses.unabsorbed) {
            let first_row = tables.angle_gains.len();
            tables.first_angle_rows.push(curves.as_ref().map(|_| first_row as u32));
            let Some(curves) = curves else { continue };
            tables.angle_gains.resize(first_row + ANGLE_STEPS, [1.0; LANES]);
            for (lane, band) in bands.clone().enumerate() {
                for (row, gain) in tables.angle_gains[first_row..].iter_mut().zip(curves[band].gains(unabsorbed[band]))
                {
                    row[lane] = gain as f32;
                }
            }
        }
        Some(tables)
    }

    /// The factor for each step of the angle, if a label's absorption depends on it.
    pub fn angle_gains(&self, label: u32) -> Option<&[Lanes]> {
        self.first_angle_rows[label as usize].map(|first| &self.angle_gains[first as usize..][..ANGLE_STEPS])
    }

    /// Returns the number of a [`Departure`] at this angle, and the factor for that angle.
    #[inline(always)]
    fn at_angle<S: Simd>(&self, simd: S, incidence: &Incidence, cosine: f32) -> (usize, f32x8<S>) {
        let Some(first_row) = self.first_angle_rows[incidence.label as usize] else {
            return (incidence.exposure_step, f32x8::splat(simd, 1.0));
        };
        let step = angle_step(cosine);
        let gain = f32x8::load_array_ref(simd, &self.angle_gains[first_row as usize + step]);
        (step * self.spread.len() + incidence.exposure_step, gain)
    }

    /// The share that is not scattered by the edges of the surface that is hit, nor by the objects before it.
    #[inline(always)]
    fn share_past_edges<S: Simd>(&self, simd: S, incidence: &Incidence) -> f32x8<S> {
        let past_rim = f32x8::load_array_ref(simd, &self.past_rims[incidence.panel]);
        if self.layers.is_empty() {
            return past_rim;
        }
        let mut divisor = f32x8::splat(simd, 1.0);
        for (heights, layer_odds) in &self.layers {
            divisor += f32x8::load_array_ref(simd, layer_odds) * heights.weight(incidence.height);
        }
        past_rim / divisor
    }

    /// Divides a reflection, given the specular and the scattered share of the classic physics.
    #[inline(always)]
    pub fn divide<S: Simd>(
        &self,
        simd: S,
        incidence: &Incidence,
        (specular, scattered): (f32x8<S>, f32x8<S>),
    ) -> Divided<S> {
        let past_edges = specular * self.share_past_edges(simd, incidence);
        let spread = past_edges * f32x8::load_array_ref(simd, &self.spread[incidence.exposure_step]);
        let unspread = past_edges - spread;

        let Angles { cosine, steepness, uprightness } = incidence.angles;
        let is_level = f32x8::load_array_ref(simd, &self.level_limit).simd_gt(steepness);
        let chance = f32x8::load_array_ref(simd, &self.level_chance) * uprightness;
        let level = unspread * is_level.select(chance, f32x8::splat(simd, 0.0));

        let (step, angle_gain) = self.at_angle(simd, incidence, cosine);
        let lambert = scattered + (specular - past_edges);
        Divided {
            specular: (unspread - level) * angle_gain,
            departure: Departure::Unspread(step),
            lobes: Lobes { lambert: lambert.to_array(), spread: spread.to_array(), level: level.to_array() },
            scattered: lambert + (spread + level) * angle_gain.max(MIN_PLANNED_GAIN),
        }
    }

    /// The specular share of the reflected energy, over that of the classic physics.
    pub fn specular_factor(&self, incidence: &Incidence) -> Lanes {
        self.divide_mirrored(incidence).0
    }

    /// How much more is reflected at this angle than on average, as a share of what the classic physics mirrors.
    pub fn gained_by_angle(&self, incidence: &Incidence) -> Lanes {
        let Some(gains) = self.angle_gains(incidence.label) else { return [0.0; LANES] };
        let gain = gains[angle_step(incidence.angles.cosine)];
        let (_, lobes) = self.divide_mirrored(incidence);
        std::array::from_fn(|lane| (1.0 - lobes.lambert[lane]) * (gain[lane] - 1.0))
    }

    /// Divides a unit of energy that the classic physics would mirror into its specular part and its lobes.
    fn divide_mirrored(&self, incidence: &Incidence) -> (Lanes, Lobes) {
        dispatch!(simd => {
            let classic = (f32x8::splat(simd, 1.0), f32x8::splat(simd, 0.0));
            let divided = self.divide(simd, incidence, classic);
            (divided.specular.to_array(), divided.lobes)
        })
    }

    /// Draws one ray from the lobes. A lobe is chosen by what it is `worth` in all the bands, and its share is divided
    /// by the chance of that choice. `on_sphere` is uniform on the unit sphere, and `uniform` between 0 and 1.
    #[inline(always)]
    pub fn draw<S: Simd>(
        &self,
        simd: S,
        incidence: &Incidence,
        lobes: &Lobes,
        worth: f32x8<S>,
        on_sphere: Vec3,
        uniform: f32,
    ) -> Drawn<S> {
        let Incidence { normal, mirrored, .. } = *incidence;
        let lambert = f32x8::load_array_ref(simd, &lobes.lambert);
        let spread = f32x8::load_array_ref(simd, &lobes.spread);
        let level = f32x8::load_array_ref(simd, &lobes.level);
        let worth = worth + MIN_WORTH_SHARE * worth.reduce_sum();
        let level_worth = level * worth;
        let in_level = level_worth.reduce_sum();
        let in_spread = (spread * worth).reduce_sum();
        let in_lambert = (lambert * worth).reduce_sum();
        let total = in_level + in_spread + in_lambert;
        let choice = uniform * total;
        let cosine = incidence.angles.cosine;

        if choice < in_level {
            let (direction, share) = self.draw_level(simd, incidence, level_worth, choice, on_sphere);
            let (step, gain) = self.at_angle(simd, incidence, cosine.midpoint(direction.dot(normal)));
            Drawn { direction, factor: level * share * gain * total, departure: Departure::Unspread(step) }
        } else if choice < in_level + in_spread {
            let along = (mirrored + on_sphere * SPREAD_WIDTH).reject_from_normalized(normal);
            let squared_cosine = 1.0 - along.length_squared();
            // A step that would leave the disc is not taken, which is the same both ways.
            let is_taken = squared_cosine > MIN_COSINE * MIN_COSINE;
            let direction = if is_taken { along + normal * squared_cosine.sqrt() } else { mirrored };
            let (step, gain) = self.at_angle(simd, incidence, cosine.midpoint(direction.dot(normal)));
            Drawn { direction, factor: spread * gain * (total / in_spread), departure: Departure::Spread(step) }
        } else {
            let compensation = if in_lambert > 0.0 { total / in_lambert } else { 0.0 };
            let direction = sampling::lambert_through(normal, on_sphere);
            Drawn { direction, factor: lambert * compensation, departure: Departure::Mean }
        }
    }

    /// Draws a new slope from the level directions of one band, which `choice` picks from the running sum of `worth`.
    ///
    /// Each band gets its own density of that slope over the density of drawing it through any band. The result still
    /// has to be multiplied by the worth of all the lobes.
    #[inline(always)]
    fn draw_level<S: Simd>(
        &self,
        simd: S,
        incidence: &Incidence,
        worth: f32x8<S>,
        choice: f32,
        on_sphere: Vec3,
    ) -> (Vec3, f32x8<S>) {
        let Incidence { normal, mirrored, .. } = *incidence;
        let slope = Slope::new(mirrored, normal);
        let limits = f32x8::load_array_ref(simd, &self.level_limit).min(slope.max_rise).max(1e-6);
        let mut chosen = 0;
        let mut left = choice;
        for (lane, worth) in worth.to_array().into_iter().enumerate() {
            chosen = if left >= 0.0 && worth > 0.0 { lane } else { chosen };
            left -= worth;
        }
        // The height of a uniform point on a sphere is uniform, and its size and its azimuth are independent.
        let steepness = on_sphere.z.abs() * limits.to_array()[chosen];
        let is_reversed = on_sphere.x > (std::f32::consts::PI * REVERSAL_CHANCE).cos() * on_sphere.truncate().length();
        let rise = steepness.copysign(if is_reversed { -slope.rise } else { slope.rise });
        let cosine = (slope.max_rise * slope.max_rise - rise * rise).max(MIN_COSINE * MIN_COSINE).sqrt();
        let direction = mirrored + slope.up * (rise - slope.rise) + normal * (cosine - mirrored.dot(normal));

        let density = limits.simd_ge(steepness).select(f32x8::splat(simd, 1.0) / limits, f32x8::splat(simd, 0.0));
        (direction.normalize(), density / (density * worth).reduce_sum())
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    const RISES: usize = 10;

    /// Reflects a diffuse field from a leaning wall. Returns Pearson's statistic for each of three bands, in standard
    /// deviations: it is near 0 if the outgoing energy is as even over the slopes as the incoming energy was.
    fn unevenness(spoil: impl Fn(Vec3) -> Vec3) -> [f64; 3] {
        const DRAWS: usize = 400_000;
        let in_three = |values: [f32; 3]| std::array::from_fn(|lane| values.get(lane).copied().unwrap_or(0.0));
        let tables = ReflectionTables {
            past_rims: vec![in_three([0.5, 0.83, 1.0])],
            layers: Vec::new(),
            spread: vec![in_three([0.1, 0.3, 0.6])],
            level_limit: in_three([1.4, 0.3, 0.08]),
            level_chance: in_three([0.9, 0.7, 0.5]),
            first_angle_rows: vec![None],
            angle_gains: Vec::new(),
        };
        let normal = Vec3::new(0.9, 0.3, 0.2).normalize();
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        // For each step of the slope and each band, the sum of the changes in its energy and of their squares.
        let mut sums = [[[0.0f64; 2]; 3]; RISES];
        for _ in 0..DRAWS {
            let mirrored = sampling::lambert(normal, rng.random());
            let angles = Angles::new(mirrored, normal);
            let incidence = Incidence { normal, mirrored, angles, ..Incidence::default() };
            let (specular, lobes) = tables.divide_mirrored(&incidence);
            let worth = in_three([1.0, 3.0, 0.2]);
            let on_sphere = sampling::sphere(rng.random());
            let uniform = sampling::unit(rng.random());
            let (direction, factor) = dispatch!(simd => {
                let drawn = tables.draw(simd, &incidence, &lobes, f32x8::load_array(simd, worth), on_sphere, uniform);
                (drawn.direction, drawn.factor.to_array())
            });
            assert!(direction.is_normalized() && direction.dot(normal) > 0.0);
            let step =
                |direction: Vec3| (Slope::new(direction, normal).rise.abs().sqrt() * RISES as f32) as usize % RISES;
            for lane in 0..3 {
                let mut changes = [0.0; RISES];
                changes[step(incidence.mirrored)] += f64::from(specular[lane] - 1.0);
                changes[step(spoil(direction))] += f64::from(factor[lane]);
                for (sums, change) in sums.iter_mut().zip(changes) {
                    sums[lane][0] += change;
                    sums[lane][1] += change * change;
                }
            }
        }
        std::array::from_fn(|lane| {
            let squares: f64 = sums.iter().map(|sums| sums[lane][0].powi(2) / sums[lane][1]).sum();
            (squares - RISES as f64) / (2.0 * RISES as f64).sqrt()
        })
    }

    #[test]
    fn the_lobes_keep_a_diffuse_field_diffuse_in_every_band() {
        assert!(unevenness(|direction| direction).iter().all(|&deviations| deviations < 4.0));
        let flattened = unevenness(|direction| direction * Vec3::new(1.0, 1.0, 0.95));
        assert!(flattened.iter().all(|&deviations| deviations > 4.0), "{flattened:?}");
    }
}
