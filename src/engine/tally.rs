//! Sums one receiver's arrivals into histograms.
//!
//! The whole is kept by the millisecond. Each independent group of rays is kept as well, on coarser bins, for the
//! error bars. Time counts from the straight-line arrival, before which nothing can come.

use std::sync::LazyLock;

use glam::Vec3;

use super::listening::Arrival;
use super::medium::{LANES, Lanes};
use super::stage::LONGEST_RESPONSE;

/// The number of independent groups that the rays are dealt into.
pub const GROUPS: usize = 32;
/// The width of the fine bins, s.
pub const STEP: f64 = 0.001;
/// Energy; energy times cos² of the angle to the lateral axis; energy times |cos|.
pub const CHANNELS: usize = 3;
const MOST_BINS: usize = (LONGEST_RESPONSE / STEP) as usize;

/// The edges of the coarse bins, in fine bins. Every window of ISO 3382-1 up to 100 ms ends on one.
pub static COARSE_EDGES: LazyLock<Vec<usize>> = LazyLock::new(|| {
    let mut edges: Vec<usize> = [0, 1, 2, 3, 5, 7].into_iter().chain((10..100).step_by(5)).collect();
    edges.extend(std::iter::successors(Some(100), |&edge| (edge < MOST_BINS).then_some(edge * 108 / 100)));
    edges
});

static COARSE_OF_FINE: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let bins = COARSE_EDGES.windows(2).zip(0..);
    bins.flat_map(|(edges, bin)| std::iter::repeat_n(bin, edges[1] - edges[0])).collect()
});

pub fn coarse_bin(fine: usize) -> usize {
    COARSE_OF_FINE[fine] as usize
}

#[derive(Clone, Copy, Debug)]
pub struct Frame {
    /// The straight line from the source, m.
    pub distance: f64,
    pub sound_speed: f64,
    /// The unit vector through the listener's ears, to the left.
    pub lateral: Vec3,
}

impl Frame {
    /// The fine bin of a path length.
    #[inline(always)]
    pub fn bin(&self, length: f64) -> usize {
        (((length - self.distance) * (1.0 / (self.sound_speed * STEP))) as usize).min(MOST_BINS - 1)
    }

    /// What a unit of energy from a direction adds to each channel.
    #[inline(always)]
    pub fn channels(&self, direction: Vec3) -> [f32; CHANNELS] {
        let cosine = direction.dot(self.lateral);
        [1.0, cosine * cosine, cosine.abs()]
    }
}

#[derive(Clone, Debug, Default)]
pub struct Tally {
    pub fine: Vec<[f64; LANES]>,
    /// By group, then by coarse bin.
    pub groups: [Vec<[Lanes; CHANNELS]>; GROUPS],
}

impl Tally {
    pub fn add(&mut self, frame: &Frame, group: usize, arrivals: &[Arrival]) {
        let Some(longest) = arrivals.iter().map(|arrival| arrival.length).reduce(f32::max) else { return };
        let (last, coarse, coarse_of_fine) = (frame.bin(f64::from(longest)), &mut self.groups[group], &*COARSE_OF_FINE);
        self.fine.resize(self.fine.len().max(last + 1), [0.0; LANES]);
        coarse.resize(coarse.len().max(coarse_bin(last) + 1), [[0.0; LANES]; CHANNELS]);
        for arrival in arrivals {
            let bin = frame.bin(f64::from(arrival.length));
            self.fine[bin].iter_mut().zip(arrival.energy).for_each(|(sum, energy)| *sum += f64::from(energy));
            for (sums, weight) in coarse[coarse_of_fine[bin] as usize].iter_mut().zip(frame.channels(arrival.direction))
            {
                sums.iter_mut().zip(arrival.energy).for_each(|(sum, energy)| *sum += energy * weight);
            }
        }
    }
}
