//! Follows a batch of rays through the room, by importance-driven Russian roulette and splitting.
//!
//! # How a ray is followed
//!
//! The source sends its rays in evenly spread directions. Each ray starts with an energy of 1 in each of up to eight bands,
//! which all share its path. If the receivers need many early rays, it starts as several copies that divide this energy.
//! The whole batch then moves on together, one bounce at a time:
//!
//! 1. **Cast.** Each ray flies to the next surface. The [`TraceObserver`], which stands for the receivers, sees that flight
//!    and counts the rays that pass them. The tracer itself knows nothing of receivers.
//! 2. **Reflect** ([`Tracer::reflect_hits`]). At the surface the ray becomes two candidates. With absorption α and
//!    scattering s, the specular candidate has (1 − α)(1 − s) of each band's energy, and the scattered one has (1 − α) s.
//!    At a transmissive surface a random choice first sends the ray either back or through. At a partition, which has
//!    a sound reduction index, the ray goes back, and a third candidate goes through.
//! 3. **Find the expected copies** ([`Tracer::find_expected_copies`]). The observer has an *importance* for each band,
//!    place and time: the number of rays that a unit of energy deserves there. It is high where little energy is left and
//!    the receivers still need it. The candidate deserves n = √Σ (energy × importance)² rays, summed over the bands.
//!    In a room with loud and quiet parts, a [weight window](Splitting::window) then brings n nearer to 1.
//! 4. **Roulette and split** ([`Tracer::roulette_and_split`]). The candidate goes on as a random whole number of copies
//!    whose mean is n, and each copy has its energy divided by n. Below 1 that is Russian roulette, and above 1 it is
//!    splitting. Specular copies would all take one path, so their n is capped at 1. A scattered candidate's n is capped
//!    at [`MAX_COPIES`], and each of its copies draws its own direction by Lambert's law.
//!
//! That is the classic physics. The full physics, which is the default, moves more of the energy to the scattered
//! candidate, and may let α depend on the angle. That candidate is then the sum of three *lobes*, each with its own share
//! of every band and its own law for the new direction. A copy picks one lobe at random. `reflection.rs` has their physics.
//!
//! The loss in the air is not in a ray's energy. It depends on the length of the path alone, so the observer applies it.
//!
//! # Why that is unbiased
//!
//! A candidate with energy E goes on as n copies on average, each with E / n. So the energy that goes on is E on average,
//! in every band and for any n above zero. It does not matter that n is capped, rounded, or scaled down to thin a batch
//! that has grown too large, because the energy is divided by the very n that the copies are drawn with.
//!
//! Every other choice is made up for in the same way. A ray that goes back from a transmissive surface, or through it, has
//! its energy divided by the chance of that, and so does a copy that picks a lobe. A direction needs no such factor, since
//! it is drawn just as its law spreads the energy. The draws of one bounce are not independent, which lowers the sampling
//! error, but each has the right distribution, and a mean needs no more.
//!
//! By induction over the bounces, the expected energy on every flight is what it would be if every candidate and lobe were
//! always followed. The importance decides only how many rays are spent where, and so the size of the sampling error.
//!
//! Up to its cap and the window, n is at least what any one band asks for. So no band that has any importance gets a huge energy through
//! being divided by an n that the other bands made small.
//!
//! Rays are not cut off at some order or energy, as they are in many tracers. They end by roulette or by leaving the model.
//! Energy is dropped without being made up for only where n is below 10⁻⁹ or so, and by the guards [`MAX_BOUNCES`] and
//! [`NEGLIGIBLE_ENERGY`]. The importance is zero after the longest time that is simulated, which is at most a minute.

use echogram_acoustics::directivity::Directivity;
use echogram_geometry::bvh::{Caster, Hit, Ray, prefetch};
use echogram_geometry::monitor::{Cancelled, Monitor};
use echogram_geometry::sampling;
use echogram_simd::dispatch;
use fearless_simd::prelude::*;
use fearless_simd::{f32x8, f32x16, i32x16};
use glam::Vec3;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::coefficients::{BandCoefficients, LANES, Lanes};
use super::draws::{BounceState, SystematicSampler};
use super::landings::Landings;
use super::particle::{Emitter, Particle, Past};
use super::reflection::{Departure, Lobes};
use crate::room::TraceRoom;

/// Rays are handled in chunks of this many, which is few enough to stay in the processor's fastest cache.
pub const CHUNK: usize = 128;
/// A scattered candidate is split into at most this many copies.
const MAX_COPIES: u32 = 16;
/// One draw may give more than that, by rounding up and in place of the specular copy.
const MAX_DRAWN: usize = MAX_COPIES as usize + 2;
/// A batch is thinned when splitting has made it this many times its first size.
const MAX_GROWTH: usize = 16;
/// Once it has shrunk again, the thinning eases by at most this factor with each bounce.
const MAX_EASING: f32 = 1.2;
/// Rays that are still going after this many bounces are caught in a crack, and count as lost.
const MAX_BOUNCES: usize = 200_000;
/// Smaller energies are set to zero, since subnormal numbers are slow.
const NEGLIGIBLE_ENERGY: f32 = 1e-25;
/// The number of rays that one band deserves is raised to at least this, to keep its square from being subnormal.
const MIN_DESERVED: f32 = 1e-15;

/// The indices of a ray's two candidates, wherever there is a value for each.
const SPECULAR: usize = 0;
const SCATTERED: usize = 1;

/// How rays are split, besides what their importance says.
#[derive(Clone, Copy)]
pub struct Splitting {
    /// Each emitted ray is split into this many as it leaves the source.
    pub copies_at_source: u32,
    /// The weight window. A ray whose two candidates together deserve between these numbers of rays goes on as just one.
    /// Any other is thinned or split only as far as brings its copies to the window's edge.
    pub window: [f32; 2],
}

impl Splitting {
    pub const PLAIN: Self = Self { copies_at_source: 1, window: [1.0; 2] };
}

/// Watches the rays, and says where they are worth following.
pub trait TraceObserver {
    /// Sees all the rays of the batch before each bounce.
    fn begin_bounce(&mut self, _particles: &[Particle]) {}

    /// Sees at most [`CHUNK`] flights. Each runs from its ray's origin to its hit.
    fn observe<S: Simd>(&mut self, simd: S, particles: &[Particle], hits: &[Hit]);

    /// Gives the number of a ray's history after it has hit a surface with this label. A label stands for all the faces
    /// that have one set of coefficients. Every ray starts with history 0, and the numbers must stay below 2²⁴.
    #[inline(always)]
    fn record_hit(&mut self, history: u32, _label: u32, _departure: Departure) -> u32 {
        history
    }

    fn splitting(&self) -> Splitting {
        Splitting::PLAIN
    }

    /// The number of rays that a unit of energy in each band deserves in this cell of the room's grid, after a path of
    /// `length` metres that has passed through `depth` partitions.
    fn importance(&self, cell: usize, length: f32, depth: usize) -> Lanes;
}

/// What a batch has cost, and what it has lost.
#[derive(Clone, Copy, Debug, Default)]
pub struct BatchTotals {
    pub bounces: u64,
    /// The energy that left the model in each band. An emitted ray has 1.
    pub lost: [f64; LANES],
}

impl BatchTotals {
    pub fn add(&mut self, other: &Self) {
        self.bounces += other.bounces;
        for (sum, lost) in self.lost.iter_mut().zip(other.lost) {
            *sum += lost;
        }
    }

    #[cold]
    fn lose(&mut self, particle: &Particle, coefficients: &BandCoefficients) {
        let transmittance = coefficients.air_transmittance(particle.length);
        for ((lost, energy), transmittance) in self.lost.iter_mut().zip(particle.energy).zip(transmittance) {
            *lost += f64::from(energy * transmittance);
        }
    }
}

/// The two candidates of each ray in a chunk, as the steps of a bounce fill them in.
struct Candidates {
    /// The specular rays, which still have the energy that they came with. A scattered ray starts at the same point.
    particles: [Particle; CHUNK],
    /// The places that the rays leave from, and under the full physics the face and the label of each.
    landings: Landings,
    surfaces: [[u32; 2]; CHUNK],
    /// Under the full physics, the parts of each scattered candidate, and what a unit share of each band is worth.
    lobes: [(Lobes, Lanes); CHUNK],
    /// Under the full physics, each ray's history before this hit. A scattered copy adds its own way of leaving.
    histories: [u32; CHUNK],
    /// The factors on the energy: those of the specular candidate's bands, and then those of the scattered one's.
    factors: [[f32; 2 * LANES]; CHUNK],
    /// The square of the number of rays that each candidate deserves.
    squared_deserved: [[f32; 2]; CHUNK],
    /// How many copies of each candidate go on, on average, in the fixed point of the [`SystematicSampler`].
    expected_copies: [[u32; 2]; CHUNK],
    /// One over that number, which each copy's energy is multiplied by.
    compensation: [[f32; 2]; CHUNK],
    /// For each scattered copy that goes on, the index of its candidate in the chunk.
    parents: [u8; (CHUNK + 1) * MAX_DRAWN],
}

/// Traces one batch after another on one thread, and keeps its buffers between them.
pub struct Tracer<'a> {
    room: &'a TraceRoom,
    coefficients: &'a BandCoefficients,
    monitor: Monitor<'a>,
    caster: Caster<'a>,
    /// The rays of this bounce and of the next.
    buffers: [Vec<Particle>; 2],
    candidates: Box<Candidates>,
    /// Decides which rays go through a transmissive surface.
    transmission_rng: Xoshiro256PlusPlus,
    /// The rays that have passed through a partition in this bounce.
    passed: Vec<Particle>,
}

impl<'a> Tracer<'a> {
    pub fn new(room: &'a TraceRoom, coefficients: &'a BandCoefficients, monitor: Monitor<'a>) -> Self {
        let candidates = Box::new(Candidates {
            particles: [Particle::default(); _],
            landings: Landings::BLANK,
            surfaces: [[0; 2]; _],
            lobes: [Default::default(); _],
            histories: [0; _],
            factors: [[0.0; _]; _],
            squared_deserved: [[0.0; 2]; _],
            expected_copies: [[0; 2]; _],
            compensation: [[0.0; 2]; _],
            parents: [0; _],
        });
        Self {
            room,
            coefficients,
            monitor,
            caster: room.model().caster(),
            buffers: Default::default(),
            candidates,
            transmission_rng: Xoshiro256PlusPlus::seed_from_u64(0),
            passed: Vec::new(),
        }
    }

    /// Emits a batch of rays and follows them until none is left.
    pub fn run(
        &mut self,
        emitter: &Emitter,
        ray_count: u32,
        rng: &mut Xoshiro256PlusPlus,
        observer: &mut impl TraceObserver,
    ) -> Result<BatchTotals, Cancelled> {
        let [mut current, mut next] = std::mem::take(&mut self.buffers);
        let Splitting { copies_at_source: copies, window } = observer.splitting();
        let ray_count = ray_count * copies;
        self.emit(emitter, ray_count, 1.0 / f64::from(copies), rng, &mut current);
        if !self.coefficients.transmission.is_empty() {
            self.transmission_rng = Xoshiro256PlusPlus::seed_from_u64(rng.random());
        }
        let mut alive = ray_count as usize;
        let mut totals = BatchTotals::default();
        // A factor on every importance, which keeps the batch from outgrowing its memory. It is 1 for most batches.
        let mut thinning = 1.0f32;
        for _ in 0..MAX_BOUNCES {
            if alive == 0 {
                break;
            }
            self.monitor.check()?;
            totals.bounces += alive as u64;
            observer.begin_bounce(&current[..alive]);
            let room_to_grow = MAX_GROWTH as f32 * ray_count as f32 / alive as f32;
            thinning = (thinning * room_to_grow.min(MAX_EASING)).min(1.0);
            let mut bounce = BounceState::new(rng, self.coefficients.reflection.is_some());
            dispatch!(simd => {
                for particles in current[..alive].chunks(CHUNK) {
                    let hits = &mut [Hit::NONE; CHUNK][..particles.len()];
                    self.caster.cast_carried(particles, hits);
                    let labels = &self.room.labels[..];
                    for hit in &*hits {
                        prefetch(simd, labels, hit.triangle().unwrap_or(0));
                    }
                    observer.observe(simd, particles, hits);
                    self.reflect_hits(simd, particles, hits, observer, &mut totals);
                    self.find_expected_copies(simd, particles.len(), thinning, window);
                    self.roulette_and_split(simd, particles.len(), &mut bounce, observer, &mut next);
                }
            });
            alive = bounce.survivors + self.passed.len();
            make_room(&mut next, alive);
            next[bounce.survivors..alive].copy_from_slice(&self.passed);
            self.passed.clear();
            std::mem::swap(&mut current, &mut next);
        }
        for particle in &current[..alive] {
            totals.lose(particle, self.coefficients);
        }
        self.buffers = [current, next];
        Ok(totals)
    }

    /// Starts the rays. The directions are a lattice on the sphere with a random shift, so they are evenly spread and
    /// each is uniform. A directional source weights the energy of its rays, and not their directions. Each has this
    /// `share` of an emitted ray's energy.
    fn emit(
        &self,
        emitter: &Emitter,
        ray_count: u32,
        share: f64,
        rng: &mut Xoshiro256PlusPlus,
        particles: &mut Vec<Particle>,
    ) {
        let origin = emitter.position.as_vec3();
        let shift = rng.random();
        let omni_energy = self.coefficients.lanes(|_| share);
        make_room(particles, ray_count as usize);
        for (index, particle) in (0..ray_count).zip(particles.iter_mut()) {
            let direction = sampling::lattice(index, ray_count, shift);
            let energy = match &emitter.directivity {
                Directivity::Omni => omni_energy,
                pattern => {
                    self.coefficients.lanes(pattern.towards(direction.as_dvec3())).map(|gain| gain * share as f32)
                }
            };
            *particle = Particle { ray: Ray { origin, direction }, length: 0.0, past: Past::default(), energy };
        }
    }

    /// Makes the two candidates of each ray at its surface, and finds how many rays each deserves.
    #[inline(always)]
    fn reflect_hits<S: Simd>(
        &mut self,
        simd: S,
        particles: &[Particle],
        hits: &[Hit],
        observer: &mut impl TraceObserver,
        totals: &mut BatchTotals,
    ) {
        let bvh = &self.room.model().bvh;
        let labels = &self.room.labels[..];
        let factor_rows = &self.coefficients.factors[..];
        let candidates = &mut *self.candidates;
        candidates.landings.find(self.room, particles, hits, self.coefficients.reflection.is_some());
        let landings = &candidates.landings;
        for (index, (particle, hit)) in particles.iter().zip(hits).enumerate().take(CHUNK) {
            let Some(triangle) = hit.triangle() else {
                totals.lose(particle, self.coefficients);
                candidates.squared_deserved[index] = [0.0; 2];
                continue;
            };
            debug_assert!(particle.energy.iter().all(|energy| energy.is_finite() && *energy >= 0.0));
            let side = landings.sides[index] as usize % 2;
            let label = labels[triangle][side];
            let length = landings.lengths[index];
            let energy = f32x8::load_array_ref(simd, &particle.energy);
            let energy = energy.simd_gt(NEGLIGIBLE_ENERGY).select(energy, f32x8::splat(simd, 0.0));
            let importance = observer.importance(landings.cells[index] as usize, length, particle.past.depth());
            let incoming = energy * f32x8::load_array(simd, importance);

            let mut ray = Ray { origin: landings.points.get(index), direction: landings.mirrored.get(index) };
            let mut past = particle.past.reflected();
            let mut row = label;
            if bvh.transmissive.get(triangle) == Some(&true) {
                let transmission = self.coefficients.transmission[label as usize];
                if self.transmission_rng.random::<f32>() < transmission.probability {
                    // The ray goes straight on, in the place of the specular candidate.
                    ray = bvh.pass(&particle.ray, hit.distance(), triangle);
                    past = particle.past;
                    row = transmission.row;
                } else {
                    // Image sources look through this surface, so none of them stands for this reflection.
                    past = past.scattered();
                }
                if transmission.is_partition {
                    let ray = bvh.pass(&particle.ray, hit.distance(), triangle);
                    let beyond = Particle { ray, length, past: particle.past.deeper(), energy: energy.to_array() };
                    let importance = observer.importance(self.room.grid.cell(ray.origin), length, beyond.past.depth());
                    let shares = &factor_rows[transmission.row as usize];
                    self.passed.extend(pass_partition(beyond, shares, importance, self.transmission_rng.random()));
                }
            }

            let mut factors = f32x16::load_array_ref(simd, &factor_rows[row as usize]);
            let mut departure = Departure::Mean;
            if let Some(tables) = self.coefficients.reflection.as_ref().filter(|_| row == label) {
                let face = 2 * triangle + side;
                candidates.surfaces[index] = [face as u32, label];
                let divided = tables.divide(simd, &landings.incidence(self.room, index, face, label), factors.split());
                factors = divided.specular.combine(divided.scattered);
                departure = divided.departure;
                candidates.lobes[index] = (divided.lobes, incoming.max(MIN_DESERVED).to_array());
                candidates.histories[index] = past.history();
            }
            let past = past.with_history(observer.record_hit(past.history(), label, departure));
            candidates.particles[index] = Particle { ray, length, past, energy: energy.to_array() };
            candidates.factors[index] = factors.to_array();

            // The bands' variances add, so the numbers of rays that they deserve add as squares.
            let outgoing = (incoming.combine(incoming) * factors).max(MIN_DESERVED);
            let (specular, scattered) = (outgoing * outgoing).split();
            candidates.squared_deserved[index] = both_sums(specular, scattered);
        }
    }

    /// Turns the number of rays that each candidate deserves into its expected number of copies, and the factor that makes
    /// up for that.
    #[inline(always)]
    fn find_expected_copies<S: Simd>(&mut self, simd: S, count: usize, thinning: f32, [low, high]: [f32; 2]) {
        const ONE: f32 = SystematicSampler::ONE as f32;
        // A vector holds the two candidates of eight rays.
        let max_copies = f32x16::from_fn(simd, |lane| if lane % 2 == SPECULAR { 1.0 } else { MAX_COPIES as f32 });
        let candidates = &mut *self.candidates;
        let squares = candidates.squared_deserved.as_flattened().chunks_exact(16);
        let expectations = candidates.expected_copies.as_flattened_mut().chunks_exact_mut(16);
        let compensations = candidates.compensation.as_flattened_mut().chunks_exact_mut(16);
        for ((squared, expected), compensation) in squares.zip(expectations).zip(compensations).take(count.div_ceil(8))
        {
            let deserved = f32x16::from_slice(simd, squared).sqrt() * thinning;
            let in_all = deserved + f32x16::from_fn(simd, |lane| deserved[lane ^ 1]);
            let copies = (deserved / in_all.max(low).min(high)).min(max_copies);
            // This rounds up to the next step of the fixed point. The compensation is for the rounded number, so that
            // biases nothing. Only a candidate that deserves under a thousandth of a step has no chance at all.
            let copies: i32x16<S> = (copies * ONE + 0.999).to_int();
            (f32x16::splat(simd, ONE) / copies.to_float::<f32x16<S>>()).store_slice(compensation);
            copies.cast_unsigned().store_slice(expected);
        }
    }

    /// Draws the copies that go on, and adds them to `next`.
    #[inline(always)]
    fn roulette_and_split<S: Simd>(
        &mut self,
        simd: S,
        count: usize,
        bounce: &mut BounceState,
        observer: &mut impl TraceObserver,
        next: &mut Vec<Particle>,
    ) {
        let Candidates {
            particles,
            landings,
            surfaces,
            lobes,
            histories,
            factors,
            expected_copies,
            compensation,
            parents,
            ..
        } = &mut *self.candidates;
        let mut survivors = bounce.survivors;
        let mut scattered_count = 0;
        make_room(next, survivors + CHUNK);
        // A branch on survival could not be predicted. So every candidate is written, and the place to write moves on
        // only past those that survive.
        for index in 0..count.min(CHUNK) {
            let factor = f32x8::from_slice(simd, &factors[index][..LANES]);
            let energy = f32x8::load_array_ref(simd, &particles[index].energy) * factor * compensation[index][SPECULAR];
            next[survivors] = Particle { energy: energy.to_array(), ..particles[index] };
            let copies = bounce.draw_copies(expected_copies[index]);
            survivors += copies[SPECULAR] as usize;
            parents[scattered_count..][..MAX_DRAWN].fill(index as u8);
            scattered_count += copies[SCATTERED] as usize;
        }

        make_room(next, survivors + scattered_count);
        for (parents, copies) in parents[..scattered_count].chunks(16).zip(next[survivors..].chunks_mut(16)) {
            let [x, y, z] = sampling::sixteen_on_sphere(bounce.directions_drawn, bounce.direction_shift);
            bounce.directions_drawn += parents.len() as u32;
            for (lane, (&parent, copy)) in parents.iter().zip(copies).enumerate() {
                // The remainders change nothing, but they spare the checks of the bounds.
                let parent = usize::from(parent) % CHUNK;
                let on_sphere = Vec3::new(x[lane % 16], y[lane % 16], z[lane % 16]);
                let Particle { ray, length, past, energy } = &particles[parent];
                let mut past = past.scattered();
                let (direction, factor) = if let Some(tables) = &self.coefficients.reflection {
                    let [face, label] = surfaces[parent];
                    let incidence = &landings.incidence(self.room, parent, face as usize, label);
                    let (lobes, worth) = &lobes[parent];
                    let worth = f32x8::load_array_ref(simd, worth);
                    let drawn = tables.draw(simd, incidence, lobes, worth, on_sphere, bounce.next_lobe_choice());
                    past = past.with_history(observer.record_hit(histories[parent], incidence.label, drawn.departure));
                    (drawn.direction, drawn.factor)
                } else {
                    let direction = sampling::lambert_through(landings.normals.get(parent), on_sphere);
                    (direction, f32x8::from_slice(simd, &factors[parent][LANES..]))
                };
                let energy = f32x8::load_array_ref(simd, energy) * factor * compensation[parent][SCATTERED];
                let ray = Ray { origin: ray.origin, direction };
                *copy = Particle { ray, length: *length, past, energy: energy.to_array() };
            }
        }
        bounce.survivors = survivors + scattered_count;
    }
}

/// Gives a ray the shares of its energy that a partition lets through, and plays Russian roulette with it. `draw` is
/// uniform from 0 to 1.
#[inline(never)]
fn pass_partition(mut particle: Particle, shares: &[f32], importance: Lanes, draw: f32) -> Option<Particle> {
    let mut squared_deserved = 0.0;
    for (lane, energy) in particle.energy.iter_mut().enumerate() {
        *energy *= shares[lane];
        squared_deserved += f64::from(*energy * importance[lane]).powi(2);
    }
    let chance = (squared_deserved.sqrt() as f32).min(1.0);
    (draw < chance).then(|| Particle { energy: particle.energy.map(|energy| energy / chance), ..particle })
}

/// Adds up the lanes of two vectors at once, which takes fewer steps than one after the other.
#[inline(always)]
fn both_sums<S: Simd>(first: f32x8<S>, second: f32x8<S>) -> [f32; 2] {
    let [(first_low, first_high), (second_low, second_high)] = [first.split(), second.split()];
    let [first, second] = [first_low + first_high, second_low + second_high];
    let pairs = first.zip_low(second) + first.zip_high(second);
    [pairs[0] + pairs[2], pairs[1] + pairs[3]]
}

#[inline(always)]
fn make_room(particles: &mut Vec<Particle>, count: usize) {
    if particles.len() < count {
        particles.resize(count, Particle::default());
    }
}
