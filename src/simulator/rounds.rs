//! How many rays each round takes, until the sampling error is low enough.

use echogram_rays::RayCounts;

use crate::analysis::precision::Convergence;
use crate::scene::StopCriterion;

/// The rays of the first round, which tells how many are needed.
pub const FIRST_ROUND: u64 = 8192;
/// While a receiver lacks a value that more rays might give it, tracing goes on up to this many rays. Each
/// copy that a ray leaves the source as counts.
pub const MAX_RAYS_FOR_MISSING_VALUES: u64 = 2_000_000;
/// No round multiplies the rays by more than this, since a small sample may misjudge the error.
const MAX_GROWTH: f64 = 40.0;
/// Rounds aim for this share of the error that is allowed, because the final errors are read in a slightly different way.
const MARGIN: f64 = 0.98;

/// Stops waiting for missing values once enough rays have failed to bring them.
pub fn after_rays(convergence: Convergence, counts: RayCounts) -> Convergence {
    let lacks_values = convergence.lacks_values && counts.emitted_copies < MAX_RAYS_FOR_MISSING_VALUES;
    Convergence { lacks_values, ..convergence }
}

/// The rays of a trace, counted from its start.
#[derive(Clone, Copy, Debug)]
pub struct Round {
    pub rays_before: u64,
    pub rays_after: u64,
    /// What the whole trace seems to need.
    pub rays_expected: u64,
}

impl Round {
    /// The round that follows `rays_before`, unless that is enough. `convergence` is asked only if it matters.
    pub fn next(stop: StopCriterion, rays_before: u64, convergence: &mut dyn FnMut() -> Convergence) -> Option<Self> {
        let max_rays = stop.max_rays();
        let round = |rays_after: u64, rays_expected: u64| Some(Self { rays_before, rays_after, rays_expected });
        match stop {
            _ if rays_before >= max_rays => None,
            // A small first round sizes the batches of the second.
            StopCriterion::Rays(rays) if rays_before == 0 && rays > 4 * FIRST_ROUND => round(FIRST_ROUND, rays),
            StopCriterion::Rays(rays) => round(rays, rays),
            StopCriterion::Precision { .. } if rays_before == 0 => round(FIRST_ROUND.min(max_rays), max_rays),
            StopCriterion::Precision { jnd, .. } => {
                let growth = Growth::towards(MARGIN * jnd, convergence(), rays_before)?;
                let scaled = |factor: f64| ((rays_before as f64 * factor) as u64).min(max_rays);
                round(scaled(growth.next), scaled(growth.needed))
            }
        }
    }

    pub fn rays(self) -> u64 {
        self.rays_after - self.rays_before
    }

    /// The share of the whole trace that seems done when this share of the round is.
    pub fn share_of_trace(self, share: f64) -> f64 {
        (self.rays_before as f64 + share * self.rays() as f64) / self.rays_expected.max(self.rays_after) as f64
    }
}

/// Factors on the rays so far.
pub struct Growth {
    /// The factor that seems to be needed.
    pub needed: f64,
    /// The factor to take next.
    pub next: f64,
}

impl Growth {
    /// It returns `None` if the error is within the target, which is in just-noticeable differences.
    pub fn towards(target: f64, convergence: Convergence, rays: u64) -> Option<Self> {
        let needed = match (convergence.sampling_error / target).powi(2) {
            needed if convergence.lacks_values && rays < MAX_RAYS_FOR_MISSING_VALUES => needed.max(2.0),
            needed if needed > 1.0 => needed,
            _ => return None,
        };
        // Aim short while the estimate is rough, and a little long to finish.
        let next = if needed > 6.0 { (0.7 * needed).min(MAX_GROWTH) } else { 1.06 * needed };
        Some(Self { needed, next })
    }
}
