//! The energy response of one source at one receiver: what a solver makes, and what the analysis reads.
//!
//! Energy is on the scale of G, where 1 is what an omnidirectional source gives at 10 m in a free field. Time counts from
//! the arrival along the straight line, before which nothing can come.

mod bins;
pub mod field;
mod join;
mod paths;
pub mod pressure;

use std::sync::Arc;

use glam::DVec3;

pub use self::bins::{
    BIN_WIDTH, COARSE_EDGES, COARSE_OF_FINE, LONGEST_RESPONSE, MAX_BINS, MEDIUM_EDGES, coarse_bin, rebin,
};
pub use self::paths::{Bounce, DiscretePath, Head};

/// Energy by band, then by time bin. All bands have the same number of bins.
pub type Histograms = Vec<Vec<f64>>;

/// A response has at most this many replicates.
pub const MAX_REPLICATES: usize = 32;

/// The energy that reaches a receiver, by band and time. It owns its data, and does not say which solver made it.
#[derive(Clone, Debug)]
pub struct EnergyResponse {
    /// The length of the straight line from the source, m.
    pub distance: f64,
    /// The speed of sound, m/s.
    pub sound_speed: f64,
    pub head: Head,
    /// The paths that the solver knows one by one, earliest first. The histograms already hold their energy.
    pub paths: Arc<[DiscretePath]>,
    /// All the energy, in fine bins.
    pub fine: Histograms,
    /// The part of `fine` that was found by random sampling, and so has a sampling error.
    pub sampled: Histograms,
    /// All the energy, in coarse bins.
    pub coarse: Replicated,
    /// A solver may leave this out if it is not asked for or knows no directions.
    pub lateral: Option<LateralEnergy>,
    /// For each band, how far the replicates can be trusted to show the error.
    pub sampling: Vec<Sampling>,
}

/// Histograms in coarse bins, with the replicates that give their error by the jackknife.
#[derive(Clone, Debug)]
pub struct Replicated {
    /// The estimate from all the samples.
    pub whole: Histograms,
    /// The samples are dealt into independent groups, and each replicate is the estimate with one group left out.
    pub replicates: Vec<Histograms>,
}

/// The energy weighted by its angle to the axis through the listener's ears.
#[derive(Clone, Debug)]
pub struct LateralEnergy {
    /// Weighted by the squared cosine, for LF and the late lateral level.
    pub by_squared_cosine: Replicated,
    /// Weighted by the size of the cosine, for LFC.
    pub by_cosine: Replicated,
}

/// How well the sound in one band was sampled.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sampling {
    /// Nothing had to be sampled, so there is no sampling error.
    Exact,
    /// Too few of the groups have brought anything for their spread to show the error.
    Scant {
        /// About the energy that one more sample would bring.
        one_sample: f64,
    },
    /// The replicates show the error.
    Ample,
}

impl EnergyResponse {
    /// The response at a receiver that no sound reaches.
    pub fn silent(distance: f64, sound_speed: f64, band_count: usize, replicate_count: usize) -> Self {
        let silence: Histograms = vec![vec![0.0]; band_count];
        let coarse = Replicated { whole: silence.clone(), replicates: vec![silence.clone(); replicate_count] };
        Self {
            distance,
            sound_speed,
            head: Head::upright(DVec3::X),
            paths: Arc::new([]),
            fine: silence.clone(),
            sampled: silence,
            lateral: Some(LateralEnergy { by_squared_cosine: coarse.clone(), by_cosine: coarse.clone() }),
            coarse,
            sampling: vec![Sampling::Exact; band_count],
        }
    }

    pub fn fine_bin_count(&self) -> usize {
        self.fine[0].len()
    }

    /// The time that sound takes along the straight line, s.
    pub fn straight_time(&self) -> f64 {
        self.distance / self.sound_speed
    }

    /// The direct sound, if the source is in sight.
    pub fn direct(&self) -> Option<&DiscretePath> {
        self.paths.iter().find(|path| path.is_direct())
    }

    /// All the energy, in medium bins.
    pub fn medium(&self) -> Histograms {
        self.fine.iter().map(|histogram| rebin(histogram, &MEDIUM_EDGES)).collect()
    }

    /// The replicates of [`Self::medium`]. They are kept in coarse bins only, so what leaving out a group changes in a
    /// coarse bin is shared among its medium bins as the sampled energy is.
    pub fn medium_replicates(&self, medium: &Histograms) -> Vec<Histograms> {
        let coarse_bins: Vec<usize> = MEDIUM_EDGES[..medium[0].len()].iter().map(|&edge| coarse_bin(edge)).collect();
        let mut refined = vec![medium.clone(); self.coarse.replicates.len()];
        for (band, sampled) in self.sampled.iter().enumerate() {
            let in_coarse_bins = rebin(sampled, &COARSE_EDGES[..]);
            let mut shares = rebin(sampled, &MEDIUM_EDGES);
            for (share, &bin) in shares.iter_mut().zip(&coarse_bins) {
                *share /= in_coarse_bins[bin] + f64::MIN_POSITIVE;
            }
            for (refined, replicate) in refined.iter_mut().zip(&self.coarse.replicates) {
                let [replicate, whole] = [&replicate[band], &self.coarse.whole[band]];
                for ((energy, share), &bin) in refined[band].iter_mut().zip(&shares).zip(&coarse_bins) {
                    *energy = (*energy + (replicate[bin] - whole[bin]) * share).max(0.0);
                }
            }
        }
        refined
    }
}
