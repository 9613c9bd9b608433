//! The random draws of one bounce: how many copies of each candidate go on, and which lobe each of them picks.

use echogram_geometry::sampling;
use rand::RngExt;
use rand_xoshiro::Xoshiro256PlusPlus;

/// Turns expected numbers of copies into whole ones, by systematic sampling along the row of candidates.
///
/// It adds up the expected numbers from a random start, and gives a candidate one copy for each whole number that the
/// sum passes. Each candidate gets its expected number on average, as with independent draws, but the total is right to
/// within one.
pub struct SystematicSampler {
    /// The running sum, in fixed point.
    sum: u32,
}

impl SystematicSampler {
    const FRACTION_BITS: u32 = 22;
    /// One whole copy, in fixed point.
    pub const ONE: u32 = 1 << Self::FRACTION_BITS;

    #[inline(always)]
    fn draw_copies(&mut self, expected_copies: u32) -> u32 {
        self.sum = self.sum % Self::ONE + expected_copies;
        self.sum >> Self::FRACTION_BITS
    }
}

/// What one bounce carries from chunk to chunk.
pub struct BounceState {
    specular_sampler: SystematicSampler,
    scattered_sampler: SystematicSampler,
    /// The scattered directions come from a low-discrepancy sequence. This random shift of it makes each one uniform.
    pub direction_shift: [u32; 2],
    pub directions_drawn: u32,
    /// The copies choose their lobes by a sequence of their own, which starts at a random number.
    lobe_choice: u32,
    /// How many rays have been written for the next bounce.
    pub survivors: usize,
}

impl BounceState {
    pub fn new(rng: &mut Xoshiro256PlusPlus, has_lobes: bool) -> Self {
        Self {
            specular_sampler: SystematicSampler { sum: rng.random() },
            scattered_sampler: SystematicSampler { sum: rng.random() },
            direction_shift: rng.random(),
            directions_drawn: 0,
            lobe_choice: if has_lobes { rng.random() } else { 0 },
            survivors: 0,
        }
    }

    /// Draws how many copies a ray has in all, and then whether one of them is specular. Each candidate gets its expected
    /// number on average, and a ray that deserves one copy seldom has none or two.
    ///
    /// Drawing for each candidate by itself would keep the batch's total just as well. But that total says little about any
    /// one band or part of the room, and over hundreds of bounces a few families of rays would come to carry all of that.
    #[inline(always)]
    pub fn draw_copies(&mut self, [specular, scattered]: [u32; 2]) -> [u32; 2] {
        const ONE: u32 = SystematicSampler::ONE;
        let specular = specular.min(ONE);
        let in_all = self.scattered_sampler.draw_copies(specular + scattered);
        let chance_if_any = specular as f32 / (specular + scattered).clamp(1, ONE) as f32;
        let is_specular = self.specular_sampler.draw_copies(in_all.min(1) * (chance_if_any * ONE as f32) as u32);
        [is_specular, in_all - is_specular]
    }

    /// Returns a number that is uniform between 0 and 1. Steps of √2 − 1 spread the numbers evenly.
    #[inline(always)]
    pub fn next_lobe_choice(&mut self) -> f32 {
        self.lobe_choice = self.lobe_choice.wrapping_add(0x6A09_E667);
        sampling::unit(self.lobe_choice)
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    #[test]
    fn candidates_that_are_drawn_together_keep_their_means() {
        const DRAWS: u32 = 20_000;
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        for expected in [[0.6, 0.4], [0.1, 0.3], [1.0, 2.5], [0.7, 0.9], [1.0, 0.0], [0.0, 0.2], [0.0, 0.0]] {
            let fixed = expected.map(|copies: f64| (copies * f64::from(SystematicSampler::ONE)) as u32);
            let mut sums = [0; 2];
            for _ in 0..DRAWS {
                let [specular, scattered] = BounceState::new(&mut rng, true).draw_copies(fixed);
                assert!((f64::from(specular + scattered) - expected[0] - expected[1]).abs() < 1.0);
                sums = [sums[0] + specular, sums[1] + scattered];
            }
            for (sum, expected) in sums.into_iter().zip(expected) {
                // One draw has a standard deviation of under 1.
                assert!((f64::from(sum) / f64::from(DRAWS) - expected).abs() < 4.0 / f64::from(DRAWS).sqrt());
            }
        }
    }

    /// A second copy would be whatever ray an earlier batch had left in that place of the buffer.
    #[test]
    fn a_specular_candidate_that_is_sure_to_go_on_has_exactly_one_copy() {
        const ONE: u32 = SystematicSampler::ONE;
        for sum in [0, ONE / 2, ONE - 1] {
            // In single precision, an expected number of 1 is rounded up to one step more.
            for specular in [ONE, ONE + 1] {
                let mut bounce = BounceState::new(&mut Xoshiro256PlusPlus::seed_from_u64(1), false);
                bounce.specular_sampler.sum = sum;
                bounce.scattered_sampler.sum = sum;
                assert_eq!(bounce.draw_copies([specular, 0]), [1, 0]);
            }
        }
    }
}
