//! Finds the flights that pass near receivers, without trying every flight against every receiver.
//!
//! Neighbouring receivers form clusters. A flight is tried first against the sphere around each cluster, and then only
//! against the receivers of the clusters that it touches. Both tests take a whole vector of points at once.

use echogram_geometry::bvh::{Hit, list_bits};
use echogram_geometry::polygon;
use echogram_geometry::sorting::sort_ascending;
use fearless_simd::prelude::*;
use glam::Vec3;

use super::growth::DetectorGrowth;
use crate::transport::particle::Particle;
use crate::transport::tracer::CHUNK;

/// A cluster has this many receivers, which is the most that any processor tests together.
const CLUSTER_SIZE: usize = 16;
/// Up to this many clusters, testing their spheres costs more than it saves.
const MAX_UNTESTED_CLUSTERS: usize = 2;
/// A cluster's sphere is made larger by this factor, against rounding errors.
const RADIUS_MARGIN: f32 = 1.001;

/// Points with one array for each axis. The arrays are padded with NaN, which no flight passes near.
struct PointsByAxis {
    x: Vec<f32>,
    y: Vec<f32>,
    z: Vec<f32>,
}

impl PointsByAxis {
    fn new(points: &[Vec3]) -> Self {
        let padded = |axis: usize| points.iter().map(|point| point[axis]).chain([f32::NAN; CLUSTER_SIZE]).collect();
        Self { x: padded(0), y: padded(1), z: padded(2) }
    }

    /// Loads the coordinates of as many points as a vector holds.
    #[inline(always)]
    fn load<S: Simd>(&self, simd: S, first: usize) -> [S::f32s; 3] {
        let range = first..first + S::f32s::LEN;
        [
            S::f32s::from_slice(simd, &self.x[range.clone()]),
            S::f32s::from_slice(simd, &self.y[range.clone()]),
            S::f32s::from_slice(simd, &self.z[range]),
        ]
    }
}

pub struct Clusters {
    growth: DetectorGrowth,
    /// The receivers' indices, cluster after cluster.
    receiver_indices: Vec<usize>,
    /// The receivers' positions, in the same order.
    positions: PointsByAxis,
    /// The centre and the radius of the sphere around each cluster.
    centres: PointsByAxis,
    radii: Vec<f32>,
}

/// The lists that one chunk of flights needs, kept so that they are allocated only once.
pub struct ClusterScratch {
    /// Each entry has the index of a flight in its lowest byte, and above it the lane of a point that the flight touches.
    touches: Vec<u32>,
    /// For each cluster, the flights that may pass one of its receivers.
    flights_by_cluster: Vec<Vec<u8>>,
}

/// A flight that comes near enough to a receiver to be tried against its detector.
#[derive(Clone, Copy, Default)]
pub struct NearPass {
    pub receiver: u32,
    /// The index of the flight in its chunk.
    pub flight: u8,
}

impl Clusters {
    pub fn new(receivers: &[Vec3], growth: DetectorGrowth) -> Self {
        let mut receiver_indices: Vec<usize> = (0..receivers.len()).collect();
        if receivers.len() > MAX_UNTESTED_CLUSTERS * CLUSTER_SIZE {
            sort_into_clusters(receivers, &mut receiver_indices);
        }
        let positions: Vec<Vec3> = receiver_indices.iter().map(|&index| receivers[index]).collect();
        let mut centres = Vec::new();
        let mut radii = Vec::new();
        for cluster in positions.chunks(CLUSTER_SIZE) {
            let centre = cluster.iter().sum::<Vec3>() / cluster.len() as f32;
            let furthest = cluster.iter().map(|position| position.distance(centre)).fold(0.0, f32::max);
            centres.push(centre);
            radii.push(furthest * RADIUS_MARGIN);
        }
        radii.extend([0.0; CLUSTER_SIZE]);
        Self {
            growth,
            receiver_indices,
            positions: PointsByAxis::new(&positions),
            centres: PointsByAxis::new(&centres),
            radii,
        }
    }

    pub fn scratch(&self) -> ClusterScratch {
        let cluster_count = self.receiver_indices.len().div_ceil(CLUSTER_SIZE);
        ClusterScratch {
            touches: vec![0; (CHUNK + 1) * CLUSTER_SIZE],
            flights_by_cluster: vec![Vec::new(); cluster_count],
        }
    }

    /// Fills `passes` with each receiver and each flight that touches the uncut sphere of its detector.
    #[inline(always)]
    pub fn find_near_passes<S: Simd>(
        &self,
        simd: S,
        particles: &[Particle],
        hits: &[Hit],
        scratch: &mut ClusterScratch,
        passes: &mut Vec<NearPass>,
    ) {
        self.list_flights_by_cluster(simd, particles, hits, scratch);
        let ClusterScratch { touches, flights_by_cluster } = scratch;
        let lanes = S::f32s::LEN;
        passes.clear();
        for first in (0..self.receiver_indices.len()).step_by(lanes) {
            let positions = self.positions.load(simd, first);
            let mut count = 0;
            for &flight in &flights_by_cluster[first / CLUSTER_SIZE] {
                let index = usize::from(flight);
                let touched = self.touched_points::<S>(positions, None, &particles[index], hits[index]);
                count += list_bits(simd, lanes, touched, u32::from(flight), &mut touches[count..count + CLUSTER_SIZE]);
            }
            passes.extend(touches[..count].iter().map(|&entry| NearPass {
                receiver: self.receiver_indices[first + (entry >> u8::BITS) as usize] as u32,
                flight: entry as u8,
            }));
        }
    }

    #[inline(always)]
    fn list_flights_by_cluster<S: Simd>(
        &self,
        simd: S,
        particles: &[Particle],
        hits: &[Hit],
        scratch: &mut ClusterScratch,
    ) {
        let ClusterScratch { touches, flights_by_cluster } = scratch;
        for flights in flights_by_cluster.iter_mut() {
            flights.clear();
        }
        if flights_by_cluster.len() <= MAX_UNTESTED_CLUSTERS {
            for flights in flights_by_cluster {
                flights.extend((0..particles.len()).map(|flight| flight as u8));
            }
            return;
        }
        let lanes = S::f32s::LEN;
        for first in (0..flights_by_cluster.len()).step_by(lanes) {
            let centres = self.centres.load(simd, first);
            let radii = S::f32s::from_slice(simd, &self.radii[first..first + lanes]);
            let mut count = 0;
            for ((particle, hit), flight) in particles.iter().zip(hits).zip(0..) {
                let touched = self.touched_points::<S>(centres, Some(radii), particle, *hit);
                count += list_bits(simd, lanes, touched, flight, &mut touches[count..count + CLUSTER_SIZE]);
            }
            for entry in &touches[..count] {
                let [flight, lane, ..] = entry.to_le_bytes();
                flights_by_cluster[first + usize::from(lane)].push(flight);
            }
        }
    }

    /// Returns a bit for each point whose detector the flight touches, or might if the point were moved by its margin.
    #[inline(always)]
    fn touched_points<S: Simd>(
        &self,
        [x, y, z]: [S::f32s; 3],
        margin: Option<S::f32s>,
        particle: &Particle,
        hit: Hit,
    ) -> u32 {
        let Particle { ray, length, .. } = particle;
        let DetectorGrowth { early, late, .. } = &self.growth;
        // The vector from the ray's origin to each point.
        let x = x - ray.origin.x;
        let y = y - ray.origin.y;
        let z = z - ray.origin.z;
        let to_closest = x.mul_add(ray.direction.x, y.mul_add(ray.direction.y, z * ray.direction.z));
        let path_length = match margin {
            Some(margin) => to_closest + *length + margin,
            None => to_closest + *length,
        };
        let radius = (path_length * early.slope).min(early.limit).max((path_length * late.slope).min(late.limit));
        let radius = match margin {
            Some(margin) => radius + margin,
            None => radius,
        };
        // The vector from the nearest place on the flight to each point.
        let back = -to_closest.max(0.0).min(hit.distance());
        let x = back.mul_add(ray.direction.x, x);
        let y = back.mul_add(ray.direction.y, y);
        let z = back.mul_add(ray.direction.z, z);
        // A point behind the source has a negative radius, and the square keeps that sign.
        x.mul_add(x, y.mul_add(y, z * z)).simd_lt(radius * radius.abs()).to_bitmask() as u32
    }
}

/// Brings neighbours together, by halving the receivers across their longest extent until single clusters are left.
fn sort_into_clusters(receivers: &[Vec3], indices: &mut [usize]) {
    if indices.len() <= CLUSTER_SIZE {
        return;
    }
    let [low, high] = polygon::bounds(indices.iter().map(|&index| receivers[index].as_dvec3()));
    let axis = (high - low).max_position();
    sort_ascending(indices, &|&index| f64::from(receivers[index][axis]));
    let (lower, upper) = indices.split_at_mut((indices.len() / 2).next_multiple_of(CLUSTER_SIZE));
    sort_into_clusters(receivers, lower);
    sort_into_clusters(receivers, upper);
}
