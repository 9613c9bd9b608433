//! The guide of the real trace: it follows the plan, and notes the rays that pass through the detectors.

use fearless_simd::prelude::*;
use glam::Vec3;

use super::detector::{Detector, Growth};
use super::images::Exact;
use super::medium::{Lanes, Medium};
use super::plan::Plan;
use super::tracer::{CHUNK, Guide, Particle, SCATTERED};
use crate::geometry::bvh::{Hit, list_bits};

/// The most receivers that any processor tests together.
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
    /// The detectors' centres, by axis.
    centres: [Vec<f32>; 3],
}

impl Audience {
    pub fn new(growth: Growth, detectors: Vec<Detector>, exact: Vec<Exact>) -> Self {
        // Spare places hold NaN, which no ray passes near.
        let along = |axis| detectors.iter().map(|one| one.centre[axis]).chain([f32::NAN; WIDTH]).collect();
        Self { growth, centres: [0, 1, 2].map(along), detectors, exact }
    }
}

pub struct Listening<'a> {
    audience: &'a Audience,
    medium: &'a Medium,
    plan: &'a Plan,
    /// For each receiver.
    pub arrivals: Vec<Vec<Arrival>>,
    /// Near passes, each a receiver's place in its block above a byte that holds a ray's number.
    near: Vec<u32>,
}

impl<'a> Listening<'a> {
    pub fn new(audience: &'a Audience, medium: &'a Medium, plan: &'a Plan) -> Self {
        let arrivals = vec![Vec::new(); audience.detectors.len()];
        Self { audience, medium, plan, arrivals, near: vec![0; CHUNK * WIDTH] }
    }

    /// Lists the flights that touch the uncut spheres of the block of receivers from `first`, and returns their number.
    #[inline(always)]
    fn near_passes<S: Simd>(&mut self, simd: S, first: usize, particles: &[Particle], hits: &[Hit]) -> usize {
        let (centres, growth, lanes) = (&self.audience.centres, self.audience.growth, S::f32s::LEN);
        let x = S::f32s::from_slice(simd, &centres[0][first..first + lanes]);
        let y = S::f32s::from_slice(simd, &centres[1][first..first + lanes]);
        let z = S::f32s::from_slice(simd, &centres[2][first..first + lanes]);
        let mut count = 0;
        for ((Particle { ray, length, .. }, hit), number) in particles.iter().zip(hits).zip(0..) {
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
            count += list_bits(simd, lanes, near.to_bitmask() as u32, number, &mut self.near[count..count + WIDTH]);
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
        for first in (0..self.audience.detectors.len()).step_by(S::f32s::LEN) {
            for index in 0..self.near_passes(simd, first, particles, hits) {
                let [ray, place, ..] = self.near[index].to_le_bytes().map(usize::from);
                self.count(first + place, &particles[ray], hits[ray]);
            }
        }
    }

    #[inline(always)]
    fn worth(&self, point: Vec3, length: f32) -> Lanes {
        self.plan.worth(point, length)
    }
}
