//! The sets of time bins that a response is kept and read in.
//!
//! The fine bins are a millisecond wide. The coarse bins grow with time, so that the many replicates of a response take
//! little memory and are quick to analyse. The medium bins lie between the two, for decays that the coarse ones misread.

use std::sync::LazyLock;

use crate::timeline::sum;

/// The width of the fine bins, s.
pub const BIN_WIDTH: f64 = 0.001;
/// No response is followed for longer than this, s.
pub const LONGEST_RESPONSE: f64 = 60.0;
/// The number of fine bins in the longest response.
pub const MAX_BINS: usize = (LONGEST_RESPONSE / BIN_WIDTH) as usize;

/// The edges of the coarse bins, counted in fine bins. Every window of ISO 3382-1 up to 100 ms ends on an edge, and from
/// there each edge is 8 % later than the one before.
pub static COARSE_EDGES: LazyLock<Vec<usize>> = LazyLock::new(|| {
    let mut edges = vec![0, 1, 2, 3, 5, 7];
    edges.extend((10..100).step_by(5));
    edges.extend(std::iter::successors(Some(100), |&edge| (edge < MAX_BINS).then_some(edge * 108 / 100)));
    edges
});

/// A coarse bin is divided into this many medium bins, or else into its fine bins.
const MEDIUM_PER_COARSE: usize = 8;

/// The edges of the medium bins, counted in fine bins. They are a millisecond wide up to 100 ms, and then 1 % of their time.
pub static MEDIUM_EDGES: LazyLock<Vec<usize>> = LazyLock::new(|| {
    let mut edges = vec![0];
    for coarse in COARSE_EDGES.windows(2) {
        let width = coarse[1] - coarse[0];
        let parts = width.min(MEDIUM_PER_COARSE);
        edges.extend((1..=parts).map(|part| coarse[0] + part * width / parts));
    }
    edges
});

/// Adds up energy in fine bins to the bins that have these edges.
pub fn rebin(fine: &[f64], edges: &[usize]) -> Vec<f64> {
    let bin_count = edges.partition_point(|&edge| edge < fine.len()).min(edges.len() - 1);
    edges[..=bin_count].windows(2).map(|edges| sum(&fine[edges[0]..edges[1].min(fine.len())])).collect()
}

/// For each fine bin, the coarse bin that holds it.
pub static COARSE_OF_FINE: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let mut table = Vec::new();
    for (coarse, &end) in (0..).zip(&COARSE_EDGES[1..]) {
        table.resize(end, coarse);
    }
    table
});

/// The coarse bin that holds a fine one.
#[inline]
pub fn coarse_bin(fine: usize) -> usize {
    usize::from(COARSE_OF_FINE[fine])
}
