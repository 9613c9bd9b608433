//! Sums one receiver's arrivals into histograms.
//!
//! The sum of all rays is kept in fine bins. That of each independent group of rays is kept as well, in coarse bins, for
//! the error bars.

use echogram_geometry::bvh::prefetch;
use echogram_metrics::response::field::{SECTORS, sector};
use echogram_metrics::response::{BIN_WIDTH, COARSE_OF_FINE, MAX_BINS, MAX_REPLICATES, coarse_bin};
use echogram_simd::dispatch;
use fearless_simd::f32x8;
use fearless_simd::prelude::*;
use glam::Vec3;

use super::arrival::Arrival;
use crate::transport::coefficients::{LANES, Lanes};

/// The batches of rays are dealt in turn into this many independent groups.
pub const RAY_GROUPS: usize = MAX_REPLICATES;

/// How an arrival is weighted by its angle to the axis through the listener's ears.
#[derive(Clone, Copy, Debug)]
pub enum Weighting {
    Omnidirectional,
    SquaredCosine,
    Cosine,
}

const WEIGHTINGS: usize = 3;
/// The bins of this many arrivals are asked for before any is added.
const PREFETCHED: usize = 32;

/// How a receiver turns the length of a path into a time bin, and its direction into angles.
#[derive(Clone, Copy, Debug)]
pub struct ReceiverFrame {
    /// The length of the straight line from the source, m.
    pub distance: f64,
    pub sound_speed: f64,
    /// The unit vector through the listener's ears, to the left.
    pub lateral: Vec3,
    /// Whether an exact path is spread over the width of a bin.
    pub spreads_paths: bool,
}

impl ReceiverFrame {
    /// The two fine bins of an exact path of this length, each with its share of the energy. A path that is spread lets
    /// the measures change smoothly as it crosses the end of a window, as they do behind a band filter.
    pub fn shared_bins(&self, length: f64) -> [(usize, f64); 2] {
        if !self.spreads_paths {
            return [(self.bin(length), 1.0), (0, 0.0)];
        }
        let centre = (length - self.distance) / (self.sound_speed * BIN_WIDTH);
        let start = (centre - 0.5).clamp(0.0, (MAX_BINS - 2) as f64);
        [(start as usize, 1.0 - start.fract()), (start as usize + 1, start.fract())]
    }

    /// The fine bin of a path of this length.
    #[inline(always)]
    pub fn bin(&self, length: f64) -> usize {
        (((length - self.distance) * (1.0 / (self.sound_speed * BIN_WIDTH))) as u32 as usize).min(MAX_BINS - 1)
    }

    /// A vector in the axes of the listener's head: forwards, to the left and up.
    pub fn in_head_axes(&self, direction: Vec3) -> Vec3 {
        Vec3::new(direction.dot(self.lateral.cross(Vec3::Z)), direction.dot(self.lateral), direction.z)
    }

    /// The weight of a direction under each [`Weighting`].
    #[inline(always)]
    pub fn weights(&self, direction: Vec3) -> [f32; WEIGHTINGS] {
        let cosine = direction.dot(self.lateral);
        [1.0, cosine * cosine, cosine.abs()]
    }
}

/// The summed arrivals at one receiver, in up to eight bands.
#[derive(Clone, Debug)]
pub struct Tally {
    /// By fine bin.
    pub fine: Vec<Lanes>,
    /// By the replicate that leaves the rays out, then by coarse bin, then by [`Weighting`].
    pub left_out: Vec<Vec<[Lanes; WEIGHTINGS]>>,
    /// For each lane, a bit for each group of rays that has brought anything.
    pub groups_heard: [u32; LANES],
    /// By coarse bin, then by the sector that the sound comes from. It is kept only for making waveforms.
    pub bearings: Option<Vec<[Lanes; SECTORS]>>,
}

impl Tally {
    pub fn new(replicates: usize, keep_directions: bool) -> Self {
        let bearings = keep_directions.then(Vec::new);
        Self { fine: Vec::new(), left_out: vec![Vec::new(); replicates], groups_heard: [0; LANES], bearings }
    }

    /// Adds arrivals from one group of rays. `energy_of` gives what each counts for.
    pub fn add(
        &mut self,
        frame: &ReceiverFrame,
        group: usize,
        arrivals: &[Arrival],
        energy_of: impl Fn(&Arrival) -> Lanes,
    ) {
        let replicate = group % self.left_out.len();
        let coarse = &mut self.left_out[replicate];
        let mut brought = [0.0; LANES];
        let coarse_of_fine = &COARSE_OF_FINE[..];
        let longest = arrivals.iter().map(|arrival| arrival.length).fold(0.0, f32::max);
        let last_bin = frame.bin(f64::from(longest));
        if !arrivals.is_empty() {
            lengthen(&mut self.fine, last_bin + 1, [0.0; LANES]);
            lengthen(coarse, coarse_bin(last_bin) + 1, [[0.0; LANES]; WEIGHTINGS]);
        }
        let (fine, coarse) = (&mut self.fine[..], &mut coarse[..]);
        dispatch!(simd => for arrivals in arrivals.chunks(PREFETCHED) {
            // Among hundreds of receivers, these bins are seldom in the cache.
            let mut bins = [0; PREFETCHED];
            for (bin, arrival) in bins.iter_mut().zip(arrivals) {
                *bin = frame.bin(f64::from(arrival.length));
                prefetch(simd, fine, *bin);
            }
            for (&bin, arrival) in bins.iter().zip(arrivals) {
                let energy = f32x8::load_array(simd, energy_of(arrival));
                fine[bin] = (f32x8::load_array(simd, fine[bin]) + energy).to_array();
                brought = (f32x8::load_array(simd, brought) + energy).to_array();
                let by_weighting = &mut coarse[usize::from(coarse_of_fine[bin])];
                for (sums, weight) in by_weighting.iter_mut().zip(frame.weights(arrival.direction)) {
                    *sums = (f32x8::load_array(simd, *sums) + energy * weight).to_array();
                }
            }
        });
        for (groups, energy) in self.groups_heard.iter_mut().zip(brought) {
            *groups |= u32::from(energy > 0.0) << group;
        }
        let Some(bearings) = &mut self.bearings else { return };
        for arrival in arrivals {
            let bin = coarse_bin(frame.bin(f64::from(arrival.length)));
            bearings.resize(bearings.len().max(bin + 1), [[0.0; LANES]; SECTORS]);
            let sums = &mut bearings[bin][sector(frame.in_head_axes(-arrival.direction))];
            for (sum, energy) in sums.iter_mut().zip(energy_of(arrival)) {
                *sum += energy;
            }
        }
    }
}

/// Makes a histogram at least this long. It soon stops growing, so it gets less spare room than a `Vec` would take.
fn lengthen<T: Copy>(histogram: &mut Vec<T>, length: usize, zero: T) {
    if length > histogram.capacity() {
        histogram.reserve_exact(length + length / 4 - histogram.len());
    }
    histogram.resize(histogram.len().max(length), zero);
}
