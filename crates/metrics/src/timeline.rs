//! Time bins, and sums over them.

/// An edge that is off by no more than this leaves no crumb of its neighbour in a window, s.
const ROUNDING: f64 = 1e-12;
/// A long sum is taken in this many parts, so that no addition waits for the one before.
const PARTIAL_SUMS: usize = 8;

/// Adds up a histogram.
pub fn sum(energy: &[f64]) -> f64 {
    let mut sums = [0.0; PARTIAL_SUMS];
    let (whole, rest) = energy.as_chunks::<PARTIAL_SUMS>();
    for terms in whole {
        for (sum, term) in sums.iter_mut().zip(terms) {
            *sum += term;
        }
    }
    sums.iter().chain(rest).sum()
}

/// Adds a histogram to another, times a weight.
pub fn add_weighted(sums: &mut [f64], histogram: &[f64], weight: f64) {
    for (sum, energy) in sums.iter_mut().zip(histogram) {
        *sum += weight * energy;
    }
}

/// The bins of a histogram, from time zero. Energy lies evenly over its bin, except that of the first bin, which
/// holds the direct sound and lies at zero.
#[derive(Clone, Debug)]
pub struct Timeline {
    /// The times at which the bins begin and end, s. There is one more than there are bins. A histogram may stop short
    /// of the last.
    pub edges: Vec<f64>,
}

impl Timeline {
    /// Makes bins that are each `step` seconds wide.
    pub fn uniform(step: f64, bins: usize) -> Self {
        Self { edges: (0..=bins).map(|edge| edge as f64 * step).collect() }
    }

    /// Returns the mean time of a bin's energy, s.
    pub fn centre(&self, bin: usize) -> f64 {
        if bin == 0 { 0.0 } else { (self.edges[bin] + self.edges[bin + 1]) / 2.0 }
    }

    /// Returns the energy that arrives between two times in seconds. The second may be infinite.
    pub fn between(&self, energy: &[f64], from: f64, to: f64) -> f64 {
        // This gives the bin that a time falls in, and the energy of that bin which comes before the time.
        let locate = |time: f64| {
            let bin = self.edges.partition_point(|&edge| edge <= time + ROUNDING) - 1;
            if bin < energy.len() { (bin, self.share_before(bin, time) * energy[bin]) } else { (energy.len(), 0.0) }
        };
        let (first, before_from) = locate(from);
        let (last, before_to) = locate(to);
        (sum(&energy[first..last]) + before_to - before_from).max(0.0)
    }

    /// Returns the centre time Ts, s.
    pub fn centre_time(&self, energy: &[f64]) -> f64 {
        // The first bin's energy lies at zero.
        let mut twice_moments = [0.0; PARTIAL_SUMS];
        let later = energy.get(1..).unwrap_or_default();
        let (whole, rest) = later.as_chunks::<PARTIAL_SUMS>();
        let [starts, ends] =
            [1, 2].map(|first| self.edges.get(first..).unwrap_or_default().as_chunks::<PARTIAL_SUMS>().0);
        for (energy, (starts, ends)) in whole.iter().zip(starts.iter().zip(ends)) {
            for part in 0..PARTIAL_SUMS {
                twice_moments[part] += energy[part] * (starts[part] + ends[part]);
            }
        }
        let mut moment = twice_moments.iter().sum::<f64>() / 2.0;
        for (bin, energy) in (energy.len() - rest.len()..).zip(rest) {
            moment += energy * self.centre(bin);
        }
        moment / sum(energy)
    }

    /// Returns the time by which a share of the energy has arrived, s, or `None` if there is no energy.
    pub fn time_of_share(&self, energy: &[f64], share: f64) -> Option<f64> {
        let mut missing = share * energy.iter().sum::<f64>();
        for (edges, &energy) in self.edges.windows(2).zip(energy) {
            if energy >= missing && energy > 0.0 {
                return Some(edges[0] + (edges[1] - edges[0]) * missing / energy);
            }
            missing -= energy;
        }
        None
    }

    /// Returns the mean time of the first `amount` of the energy, s, or `None` unless that amount is above zero.
    pub fn centre_of_first(&self, energy: &[f64], amount: f64) -> Option<f64> {
        let mut missing = amount;
        let mut moment = 0.0;
        for (bin, &energy) in energy.iter().enumerate().filter(|&(_, &energy)| energy > 0.0) {
            let taken = energy.min(missing);
            moment += taken * (self.edges[bin] + (self.centre(bin) - self.edges[bin]) * taken / energy);
            missing -= taken;
            if missing <= 0.0 {
                break;
            }
        }
        (amount > 0.0).then(|| moment / amount)
    }

    /// Returns the histogram with its time counted from `origin`, s. What came before that joins the first bin.
    pub fn shifted(&self, energy: &[f64], origin: f64) -> Vec<f64> {
        let mut shifted = Vec::with_capacity(energy.len());
        // The first of the old bins that is not yet used up, and the share of it that is.
        let mut old_bin = 0;
        let mut used_share = 0.0;
        for end in self.edges[1..=energy.len()].iter().map(|edge| edge + origin) {
            let mut taken = 0.0;
            while old_bin < energy.len() && self.edges[old_bin + 1] <= end + ROUNDING {
                taken += (1.0 - std::mem::take(&mut used_share)) * energy[old_bin];
                old_bin += 1;
            }
            if old_bin < energy.len() {
                let share = self.share_before(old_bin, end);
                taken += (share - std::mem::replace(&mut used_share, share)) * energy[old_bin];
            }
            shifted.push(taken);
        }
        shifted
    }

    /// Returns the share of a bin that comes before a time within it.
    fn share_before(&self, bin: usize, time: f64) -> f64 {
        let share = (time - self.edges[bin]) / (self.edges[bin + 1] - self.edges[bin]);
        if share < 1e-9 { 0.0 } else { share }
    }
}
