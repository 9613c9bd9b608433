//! The guide of the real trace: it follows the plan, and notes the rays that pass through the detectors.

use fearless_simd::prelude::*;
use fearless_simd::{f32x16, u32x16};
use glam::Vec3;

use super::detector::{Detector, Growth};
use super::images::Exact;
use super::medium::{Lanes, Medium};
use super::plan::Plan;
use super::tracer::{CHUNK, Guide, Particle, SCATTERED};
use crate::geometry::bvh::Hit;

/// Receivers that are tested together.
const WIDTH: usize = 16;
/// Fluence on the scale of G: 1 at 10 m from the source in a free field.
const TO_STRENGTH: f32 = 400.0 * std::f32::consts::PI;

/// One ray's pass through one detector.
#[derive(Clone, Copy, Debug)]
pub struct Arrival {
    /// On the scale of G, for a source that emits a single ray.
    pub energy: Lanes,
    /// The direction of travel.
    pub direction: Vec3,
    /// The whole path, m.
    pub length: f32,
}

/// All that stays the same from batch to batch.
pub struct Audience {
    pub growth: Growth,
    pub detectors: Vec<Detector>,
    pub exact: Vec<Exact>,
    /// The detectors' centres, by block and axis.
    centres: Vec<[[f32; WIDTH]; 3]>,
}

impl Audience {
    pub fn new(growth: Growth, detectors: Vec<Detector>, exact: Vec<Exact>) -> Self {
        // Spare places hold NaN, which no ray passes near.
        let block = |block: &[Detector]| {
            [0, 1, 2].map(|axis| std::array::from_fn(|at| block.get(at).map_or(f32::NAN, |one| one.centre[axis])))
        };
        Self { growth, centres: detectors.chunks(WIDTH).map(block).collect(), detectors, exact }
    }
}

pub struct Listening<'a> {
    audience: &'a Audience,
    medium: &'a Medium,
    plan: &'a Plan,
    /// For each receiver.
    pub arrivals: Vec<Vec<Arrival>>,
    /// Near passes, each a ray's number times `WIDTH` plus a receiver's place in its block.
    near: Vec<u32>,
}

impl<'a> Listening<'a> {
    pub fn new(audience: &'a Audience, medium: &'a Medium, plan: &'a Plan) -> Self {
        let arrivals = vec![Vec::new(); audience.detectors.len()];
        Self { audience, medium, plan, arrivals, near: vec![0; CHUNK * WIDTH] }
    }

    /// Lists the flights that touch the uncut spheres of one block, and returns their number.
    #[inline(always)]
    fn near_passes<S: Simd>(&mut self, simd: S, block: usize, particles: &[Particle], hits: &[Hit]) -> usize {
        let (centres, growth) = (&self.audience.centres[block], self.audience.growth);
        let x = f32x16::load_array_ref(simd, &centres[0]);
        let y = f32x16::load_array_ref(simd, &centres[1]);
        let z = f32x16::load_array_ref(simd, &centres[2]);
        let mut numbers = u32x16::from_fn(simd, |place| place as u32);
        let mut count = 0;
        for (Particle { ray, length, .. }, hit) in particles.iter().zip(hits) {
            let (x, y, z) = (x - ray.origin.x, y - ray.origin.y, z - ray.origin.z);
            let along = x.mul_add(ray.direction.x, y.mul_add(ray.direction.y, z * ray.direction.z));
            let path = along + *length;
            let radius =
                (path * growth.slopes[0]).min(growth.limits[0]).max((path * growth.slopes[1]).min(growth.limits[1]));
            // The step from the flight's nearest point to the centre.
            let back = -along.max(0.0).min(hit.distance());
            let (x, y, z) =
                (back.mul_add(ray.direction.x, x), back.mul_add(ray.direction.y, y), back.mul_add(ray.direction.z, z));
            let near = x.mul_add(x, y.mul_add(y, z * z)).simd_lt(radius * radius.abs());
            numbers.compress(near).store_slice(&mut self.near[count..count + WIDTH]);
            count += near.to_bitmask().count_ones() as usize;
            numbers += WIDTH as u32;
        }
        count
    }

    #[inline(always)]
    fn count(&mut self, receiver: usize, particle: &Particle, hit: Hit) {
        let (detector, ray) = (&self.audience.detectors[receiver], &particle.ray);
        let along = particle.length + (detector.centre - ray.origin).dot(ray.direction);
        let fluence = detector.fluence(ray, hit.distance(), self.audience.growth.radius(along));
        if fluence <= 0.0 {
            return;
        }
        // The time is that of the wavefront at the centre, so the detector's size does not smear it.
        let image = ray.at(-particle.length);
        let length = image.distance(detector.centre);
        if particle.order < SCATTERED && self.audience.exact[receiver].covers(particle.order, image, length) {
            return;
        }
        let mut energy = self.medium.air_left(length);
        energy.iter_mut().zip(particle.energy).for_each(|(left, energy)| *left *= energy * fluence * TO_STRENGTH);
        self.arrivals[receiver].push(Arrival { energy, direction: ray.direction, length });
    }
}

impl Guide for Listening<'_> {
    #[inline(always)]
    fn observe<S: Simd>(&mut self, simd: S, particles: &[Particle], hits: &[Hit]) {
        for block in 0..self.audience.centres.len() {
            for index in 0..self.near_passes(simd, block, particles, hits) {
                let (ray, place) = (self.near[index] as usize / WIDTH, self.near[index] as usize % WIDTH);
                self.count(block * WIDTH + place, &particles[ray], hits[ray]);
            }
        }
    }

    #[inline(always)]
    fn worth(&self, point: Vec3, length: f32) -> Lanes {
        self.plan.worth(point, length)
    }
}
