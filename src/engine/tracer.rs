//! Follows a batch of rays through the room, all of them one reflection at a time.
//!
//! At a surface a ray becomes two candidates, one mirrored and one scattered, each with its own share of every band.
//! A candidate goes on with a probability equal to its worth, which a [`Guide`] sets, and its energy is divided by
//! that probability. So every band is unbiased whatever the guide says, and since worth counts all bands, no band's
//! weight can run away. A scattered candidate worth more than one ray is split; copies of a mirrored one would only
//! fly together.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x8};
use glam::Vec3;
use rand::RngExt;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::medium::{LANES, Lanes, Medium};
use super::stage::Stage;
use crate::acoustics::directivity::Directivity;
use crate::geometry::bvh::{Caster, Hit, Ray};
use crate::geometry::sampling;

/// Rays handled together, few enough to stay in the fastest cache.
pub const CHUNK: usize = 128;
/// The `order` of a ray that has been scattered.
pub const SCATTERED: u32 = 1 << 30;
const MOST_COPIES: u32 = 16;
/// A batch is thinned when it grows to this many times its first size.
const MOST_GROWTH: usize = 16;
/// Rays still going after this many reflections are caught in a crack, and count as lost.
const MOST_WAVES: usize = 200_000;
/// Smaller energies are set to zero, since subnormal numbers are slow.
const NEGLIGIBLE: f32 = 1e-25;

#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(64))]
pub struct Particle {
    pub ray: Ray,
    /// The path from the source to the ray's origin, m.
    pub length: f32,
    /// Reflections so far if all were specular, and otherwise at least [`SCATTERED`].
    pub order: u32,
    /// Relative to a ray as an omnidirectional source emits it, and without the loss in the air.
    pub energy: Lanes,
}

impl AsRef<Ray> for Particle {
    #[inline(always)]
    fn as_ref(&self) -> &Ray {
        &self.ray
    }
}

/// Watches the rays, and says which are worth following.
pub trait Guide {
    /// Sees all the rays before each flight.
    fn begin_wave(&mut self, _particles: &[Particle]) {}

    /// Sees at most [`CHUNK`] flights. Each runs from its ray's origin to its hit.
    fn observe<S: Simd>(&mut self, simd: S, particles: &[Particle], hits: &[Hit]);

    /// What a unit of energy in each band is worth here after `length` metres, in rays.
    fn worth(&self, point: Vec3, length: f32) -> Lanes;
}

/// Where rays start.
#[derive(Clone, Debug)]
pub struct Emitter {
    /// In the model's local coordinates.
    pub position: glam::DVec3,
    pub directivity: Directivity,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Totals {
    pub bounces: u64,
    /// The energy that left the model, in emitted rays.
    pub lost: [f64; LANES],
}

/// Systematic sampling along the row of rays: the number that goes on is the sum of their chances, give or take one.
struct Comb(u32);

impl Comb {
    const BITS: u32 = 22;
    const ONE: f32 = (1 << Self::BITS) as f32;

    /// How many copies go on, and the factor for their energy.
    #[inline(always)]
    fn draw(&mut self, worth: f32, most: u32) -> (u32, f32) {
        let worth = if worth < most as f32 { worth } else { most as f32 };
        // The chance is rounded up, so that nothing with any worth has none.
        let chance = (worth * Self::ONE + 0.999) as i32;
        self.0 = self.0 % (1 << Self::BITS) + chance as u32;
        (self.0 >> Self::BITS, Self::ONE / chance as f32)
    }
}

/// Keeps its buffers from one batch to the next.
pub struct Tracer<'a> {
    stage: &'a Stage<'a>,
    medium: &'a Medium,
    caster: Caster<'a>,
    waves: [Vec<Particle>; 2],
    /// Scattered candidates that go on, with the normal for a direction and their copies for an order.
    seeds: Vec<Particle>,
}

/// What one wave carries from chunk to chunk.
struct Wave {
    mirrored: Comb,
    scattered: Comb,
    shift: [u32; 2],
    directions: u32,
    thinning: f32,
    survivors: usize,
}

impl<'a> Tracer<'a> {
    pub fn new(stage: &'a Stage<'a>, medium: &'a Medium) -> Self {
        let seeds = vec![Particle::default(); CHUNK];
        Self { stage, medium, caster: stage.model.caster(), waves: Default::default(), seeds }
    }

    pub fn run(
        &mut self,
        emitter: &Emitter,
        rays: u32,
        random: &mut Xoshiro256PlusPlus,
        guide: &mut impl Guide,
    ) -> Totals {
        let [mut now, mut next] = std::mem::take(&mut self.waves);
        let mut count = self.emit(emitter, rays, random, &mut now);
        let mut totals = Totals::default();
        let mut thinning = 1.0f32;
        for _ in 0..MOST_WAVES {
            if count == 0 {
                break;
            }
            totals.bounces += count as u64;
            guide.begin_wave(&now[..count]);
            thinning = (thinning * (MOST_GROWTH as f32 * rays as f32 / count as f32).min(1.2)).min(1.0);
            let (mirrored, scattered) = (Comb(random.random()), Comb(random.random()));
            let mut wave = Wave { mirrored, scattered, shift: random.random(), directions: 0, thinning, survivors: 0 };
            dispatch!(Level::new(), simd => {
                for particles in now[..count].chunks(CHUNK) {
                    let hits = &mut [Hit::NONE; CHUNK][..particles.len()];
                    self.caster.cast(particles, hits);
                    guide.observe(simd, particles, hits);
                    let seeds = self.reflect(simd, (particles, hits), guide, &mut wave, &mut next, &mut totals);
                    scatter(&self.seeds[..seeds], &mut wave, &mut next);
                }
            });
            count = wave.survivors;
            std::mem::swap(&mut now, &mut next);
        }
        now[..count].iter().for_each(|particle| self.lose(particle, &mut totals));
        self.waves = [now, next];
        totals
    }

    fn emit(&self, emitter: &Emitter, rays: u32, random: &mut Xoshiro256PlusPlus, wave: &mut Vec<Particle>) -> usize {
        let (origin, shift) = (emitter.position.as_vec3(), random.random());
        let even = self.medium.lanes(|_| 1.0);
        make_room(wave, rays as usize);
        for (index, particle) in (0..rays).zip(wave.iter_mut()) {
            let direction = sampling::lattice(index, rays, shift);
            let energy = match &emitter.directivity {
                Directivity::Omni => even,
                pattern => self.medium.lanes(pattern.towards(direction.as_dvec3())),
            };
            *particle = Particle { ray: Ray { origin, direction }, length: 0.0, order: 0, energy };
        }
        rays as usize
    }

    /// Adds the mirrored rays to `next` and the scattered ones to `self.seeds`, and returns how many seeds there are.
    /// Every candidate is written, and the place moves on only if it survives: a branch here could not be predicted.
    #[inline(always)]
    fn reflect<S: Simd>(
        &mut self,
        simd: S,
        (particles, hits): (&[Particle], &[Hit]),
        guide: &impl Guide,
        wave: &mut Wave,
        next: &mut Vec<Particle>,
        totals: &mut Totals,
    ) -> usize {
        make_room(next, wave.survivors + CHUNK);
        let (mut survivors, mut seeds) = (wave.survivors, 0);
        for (particle, hit) in particles.iter().zip(hits) {
            let Some(triangle) = hit.triangle() else {
                self.lose(particle, totals);
                continue;
            };
            let landing = self.stage.model.bvh.land(&particle.ray, hit.distance(), triangle);
            let length = particle.length + hit.distance();
            let shares = &self.medium.reflection[self.stage.labels[triangle][landing.side] as usize];
            let energy = f32x8::load_array_ref(simd, &particle.energy);
            let energy = energy.simd_gt(NEGLIGIBLE).select(energy, f32x8::splat(simd, 0.0));
            let mirrored = energy * f32x8::from_slice(simd, &shares[..LANES]);
            let scattered = energy * f32x8::from_slice(simd, &shares[LANES..]);
            let worth = f32x8::load_array(simd, guide.worth(landing.point, length)) * wave.thinning;

            let (copies, factor) = wave.mirrored.draw(norm(mirrored * worth), 1);
            let ray = Ray { origin: landing.point, direction: landing.mirrored };
            next[survivors] =
                Particle { ray, length, order: particle.order + 1, energy: (mirrored * factor).to_array() };
            survivors += copies as usize;

            let (copies, factor) = wave.scattered.draw(norm(scattered * worth), MOST_COPIES);
            let ray = Ray { origin: landing.point, direction: landing.normal };
            self.seeds[seeds] = Particle { ray, length, order: copies, energy: (scattered * factor).to_array() };
            seeds += usize::from(copies > 0);
        }
        wave.survivors = survivors;
        seeds
    }

    #[cold]
    fn lose(&self, particle: &Particle, totals: &mut Totals) {
        for ((lost, energy), left) in
            totals.lost.iter_mut().zip(particle.energy).zip(self.medium.air_left(particle.length))
        {
            *lost += f64::from(energy * left);
        }
    }
}

/// The root of the sum of squares, since the bands' variances add. Tiny terms are raised to keep the squares normal.
#[inline(always)]
fn norm<S: Simd>(worth: f32x8<S>) -> f32 {
    let worth = worth.max(1e-15);
    (worth * worth).reduce_sum().sqrt()
}

#[inline(always)]
fn scatter(seeds: &[Particle], wave: &mut Wave, next: &mut Vec<Particle>) {
    for seed in seeds {
        make_room(next, wave.survivors + MOST_COPIES as usize);
        for _ in 0..seed.order {
            let direction = sampling::lambert(seed.ray.direction, sampling::spread(wave.directions, wave.shift));
            next[wave.survivors] = Particle { ray: Ray { direction, ..seed.ray }, order: SCATTERED, ..*seed };
            wave.survivors += 1;
            wave.directions += 1;
        }
    }
}

#[inline(always)]
fn make_room(wave: &mut Vec<Particle>, length: usize) {
    if wave.len() < length {
        wave.resize(length, Particle::default());
    }
}
