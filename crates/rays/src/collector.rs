//! The observer of the main trace: it steers the rays by the importance map, and collects those that pass a receiver.
//!
//! A flight through a detector adds its energy times its length inside, over the detector's volume. This is the
//! track-length estimator of the mean fluence in that volume. The loss in the air is applied here, from the length of
//! the whole path, and `received.rs` divides the sum by the number of rays that were emitted.
//!
//! The estimate is unbiased for that mean. The mean differs from the value at the receiver itself as far as the field
//! varies across the detector, which is why `detection/growth.rs` keeps the detectors small for early sound.
//!
//! A ray whose reflections were all specular comes straight from an image source. If the exact paths account for that
//! image, the ray is not counted. So each path is counted once, either exactly or by the rays.

use echogram_geometry::bvh::{Caster, Hit, Ray};
use fearless_simd::prelude::*;
use glam::Vec3;

use crate::corrections::seating::{self, SeatPassage, Seats};
use crate::detection::arrival::Arrival;
use crate::detection::clusters::{ClusterScratch, NearPass};
use crate::detection::history::HitHistory;
use crate::importance::ImportanceMap;
use crate::source_paths::SourcePaths;
use crate::transport::coefficients::{BandCoefficients, Lanes, decayed};
use crate::transport::particle::Particle;
use crate::transport::reflection::Departure;
use crate::transport::tracer::{Splitting, TraceObserver};

/// The area of a sphere of 10 m radius, m². It puts fluence on the scale of the strength G, on which the direct
/// sound of an omnidirectional source is 1 at 10 m.
const SPHERE_AT_10_M: f32 = 400.0 * std::f32::consts::PI;

pub struct ArrivalCollector<'a> {
    paths: &'a SourcePaths,
    coefficients: &'a BandCoefficients,
    importance: &'a ImportanceMap,
    /// The room's table of seat losses, for these bands.
    seat_losses: Vec<Lanes>,
    caster: Caster<'a>,
    /// For each receiver, what has come since it was last taken.
    arrivals: Vec<Vec<Arrival>>,
    pub history: HitHistory<'a>,
    scratch: ClusterScratch,
    /// The receivers and the flights of one chunk that come near each other.
    near_passes: Vec<NearPass>,
    /// Those of them that go through the detector, each with its fluence.
    passes: Vec<(NearPass, f32)>,
}

impl<'a> ArrivalCollector<'a> {
    /// `first_classes` has the first class of each label whose hits are to be recorded. It is empty if none are.
    pub fn new(
        paths: &'a SourcePaths,
        coefficients: &'a BandCoefficients,
        importance: &'a ImportanceMap,
        first_classes: &'a [Option<u32>],
    ) -> Self {
        Self {
            paths,
            coefficients,
            importance,
            seat_losses: paths.room.seat_losses.iter().map(|losses| coefficients.lanes(|band| losses[band])).collect(),
            caster: paths.room.model().caster(),
            arrivals: vec![Vec::new(); paths.receivers.len()],
            history: HitHistory::new(first_classes),
            scratch: paths.clusters.scratch(),
            near_passes: Vec::new(),
            passes: Vec::new(),
        }
    }

    /// Takes each receiver's arrivals, and leaves room for about as many from the next batch.
    pub fn take_arrivals(&mut self) -> Vec<Vec<Arrival>> {
        let empty = self.arrivals.iter().map(|arrivals| Vec::with_capacity(arrivals.len() * 5 / 4)).collect();
        std::mem::replace(&mut self.arrivals, empty)
    }

    /// Returns the fluence that a flight adds at a receiver for a unit of energy. It is zero if it misses the detector.
    #[inline(always)]
    fn fluence(&self, receiver_index: usize, particle: &Particle, hit: Hit) -> f32 {
        let detector = &self.paths.receivers[receiver_index].detector;
        let ray = &particle.ray;
        let length_at_closest = particle.length + (detector.centre - ray.origin).dot(ray.direction);
        let radius = self.paths.growth.radius_for(length_at_closest, particle.past.specular_order().is_some());
        detector.fluence(ray, hit.distance(), radius)
    }

    /// Counts a flight that passes through a receiver's detector.
    #[inline(always)]
    fn count(&mut self, receiver_index: usize, particle: &Particle, fluence: f32) {
        let receiver = &self.paths.receivers[receiver_index];
        let detector = &receiver.detector;
        let ray = &particle.ray;
        let specular_order = particle.past.specular_order();
        // With its path unfolded, the ray comes from this point. Its time is that of the wavefront from there at the
        // centre, so the detector's size does not smear it.
        let image = ray.at(-particle.length);
        let length = image.distance(detector.centre);
        if specular_order.is_some_and(|order| receiver.images.covers(order, image, length)) {
            return;
        }
        let mut energy = self.coefficients.air_transmittance(length);
        for (arriving, carried) in energy.iter_mut().zip(particle.energy) {
            *arriving *= carried * fluence * SPHERE_AT_10_M;
        }
        if !self.seat_losses.is_empty()
            && let Some(order) = specular_order.filter(|&order| order <= seating::MAX_EARLY_ORDER)
        {
            let past_seats = self.share_past_seats(receiver.around.seats.as_ref(), ray, order);
            for (arriving, share) in energy.iter_mut().zip(past_seats) {
                *arriving *= share;
            }
        }
        let history = particle.past.history();
        self.arrivals[receiver_index].push(Arrival { energy, direction: ray.direction, length, history });
    }

    /// The share of a ray's energy that gets past the seats at both its ends, after `order` specular reflections.
    fn share_past_seats(&mut self, at_receiver: Option<&Seats>, ray: &Ray, order: u32) -> Lanes {
        let at_source = self.paths.around_source.seats.as_ref();
        let ends = [
            at_source.map(|seats| seats.passage(departure(&mut self.caster, ray, order))),
            at_receiver.map(|seats| seats.passage(-ray.direction)),
        ];
        let mut smallest = [1.0f32; _];
        for SeatPassage { angle_step, build_up } in ends.into_iter().flatten() {
            for (smallest, share) in smallest.iter_mut().zip(decayed(&self.seat_losses[angle_step], build_up)) {
                *smallest = smallest.min(share);
            }
        }
        smallest
    }
}

/// The direction in which a ray left the source, found by following its specular reflections back.
fn departure(caster: &mut Caster, ray: &Ray, order: u32) -> Vec3 {
    let mut back = Ray { origin: ray.origin, direction: -ray.direction };
    for _ in 0..order {
        let hit = caster.nearest_hits(&[back])[0];
        let Some(landing) = caster.land(&back, hit) else { break };
        back = Ray { origin: landing.point, direction: landing.mirrored };
    }
    -back.direction
}

impl TraceObserver for ArrivalCollector<'_> {
    #[inline(always)]
    fn observe<S: Simd>(&mut self, simd: S, particles: &[Particle], hits: &[Hit]) {
        self.paths.clusters.find_near_passes(simd, particles, hits, &mut self.scratch, &mut self.near_passes);
        // About half of them miss. A branch on that could not be predicted, so the place to write moves on only past a pass.
        self.passes.resize(self.passes.len().max(self.near_passes.len()), Default::default());
        let mut pass_count = 0;
        for &near in &self.near_passes {
            let flight = usize::from(near.flight);
            let fluence = self.fluence(near.receiver as usize, &particles[flight], hits[flight]);
            self.passes[pass_count] = (near, fluence);
            pass_count += usize::from(fluence > 0.0);
        }
        for index in 0..pass_count {
            let (NearPass { receiver, flight }, fluence) = self.passes[index];
            self.count(receiver as usize, &particles[usize::from(flight)], fluence);
        }
    }

    #[inline(always)]
    fn record_hit(&mut self, history: u32, label: u32, departure: Departure) -> u32 {
        self.history.extend(history, label, departure)
    }

    fn splitting(&self) -> Splitting {
        self.importance.splitting
    }

    #[inline(always)]
    fn importance(&self, cell: usize, length: f32, depth: usize) -> Lanes {
        self.importance.at(cell, length, depth)
    }
}
