//! The time bins of a response, with the tables that are needed to analyse energy in them.

use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use echogram_metrics::response::{BIN_WIDTH, COARSE_EDGES, MEDIUM_EDGES};
use echogram_metrics::sti::Modulation;
use echogram_metrics::timeline::Timeline;

pub struct TimeBins {
    pub timeline: Timeline,
    /// The sines and cosines of STI's modulation frequencies in each bin.
    pub modulation: Modulation,
}

/// The coarse bins, in which a response keeps its replicates.
pub static COARSE: LazyLock<TimeBins> = LazyLock::new(|| TimeBins::with_edges(&COARSE_EDGES));
pub static MEDIUM: LazyLock<TimeBins> = LazyLock::new(|| TimeBins::with_edges(&MEDIUM_EDGES));

impl TimeBins {
    /// At least `count` fine bins. The longest set so far is kept for all callers, since its sines take long.
    pub fn fine(count: usize) -> Arc<Self> {
        static LONGEST: Mutex<Option<Arc<TimeBins>>> = Mutex::new(None);
        let mut longest = LONGEST.lock().unwrap_or_else(PoisonError::into_inner);
        longest.take_if(|bins| bins.timeline.edges.len() <= count);
        let make = || Arc::new(Self::new(Timeline::uniform(BIN_WIDTH, count.next_power_of_two().max(512))));
        longest.get_or_insert_with(make).clone()
    }

    /// The edges are counted in fine bins.
    fn with_edges(edges: &[usize]) -> Self {
        Self::new(Timeline { edges: edges.iter().map(|&edge| edge as f64 * BIN_WIDTH).collect() })
    }

    fn new(timeline: Timeline) -> Self {
        Self { modulation: Modulation::new(&timeline), timeline }
    }
}
