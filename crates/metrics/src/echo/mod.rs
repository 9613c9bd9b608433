//! Echoes in an energy response with bins of one millisecond.

pub mod criterion;
pub mod kirchhoff;

use std::ops::Range;

use echogram_acoustics::levels;

/// Before this many milliseconds a reflection merges with the direct sound (BS 8233:2014, 7.7.10).
pub const EARLIEST: usize = 50;
/// Reflections within this many milliseconds are heard as one.
pub const WINDOW: usize = 8;
/// An echo has at least this level relative to the whole response, dB.
pub const AUDIBLE: f64 = -30.0;
/// No risk is given as lower than this, dB.
pub const LEAST_RISK: f64 = -10.0;

/// A peak is the strongest window within this many milliseconds, so a reflection and its twin from the floor are one.
const PEAK_REACH: usize = 12;
/// The decay that a peak is compared with reaches this far to either side, ms.
const AROUND: usize = 24;
/// A peak that stands this far above that decay is an echo even if it is faint, dB.
const PROMINENCE_IF_FAINT: f64 = 10.0;
/// A loud peak need stand only this far above it, dB.
const PROMINENCE_IF_LOUD: f64 = 6.0;
/// Haas (1951) found that an echo of speech stops disturbing when it is this far below the first sound, dB.
const HAAS_LEVEL: f64 = -10.0;
/// Up to this delay the ear forgives more, and so a peak must be louder to count, ms.
const FULLY_SEPARATE: f64 = 100.0;

/// A late arrival that is stronger than those next to it.
#[derive(Clone, Debug, PartialEq)]
pub struct Peak {
    /// The bins that it is summed over.
    pub bins: Range<usize>,
    /// The centre of the energy in its strongest few bins, ms.
    pub delay: f64,
    pub energy: f64,
    /// Its level above the decay around it, dB.
    pub prominence: f64,
    /// Its level relative to the whole response, dB.
    pub level: f64,
    /// Its level relative to the strongest window before [`EARLIEST`], dB.
    pub over_first_sound: f64,
}

impl Peak {
    /// Returns how far the peak is above the threshold of an echo, dB. It is an echo if this is not negative.
    ///
    /// `criterion_share` is the Dietsch-Kraak criterion at the peak over its limit, or zero if that is not known.
    pub fn risk(&self, criterion_share: f64) -> f64 {
        let separation = ((self.delay - EARLIEST as f64) / (FULLY_SEPARATE - EARLIEST as f64)).min(1.0);
        let stands_out = self.prominence - PROMINENCE_IF_LOUD;
        let if_faint = (self.prominence - PROMINENCE_IF_FAINT).min(self.level - AUDIBLE);
        let if_loud = stands_out.min(self.over_first_sound - HAAS_LEVEL * separation);
        // The criterion goes with the cube root of a weak echo's energy. It also rises where the reverberation merely
        // sets in after a gap, as it does at the front of any wide hall, so an early peak must stand out too.
        let by_criterion = 3.0 * levels::decibels(criterion_share);
        let by_criterion = if separation < 1.0 { by_criterion.min(stands_out) } else { by_criterion };
        if_faint.max(if_loud).max(by_criterion.min(self.level - AUDIBLE)).max(LEAST_RISK)
    }
}

/// Returns for each bin the energy of the window that starts there.
pub fn summed(energy: &[f64]) -> Vec<f64> {
    (0..energy.len()).map(|start| energy[start..energy.len().min(start + WINDOW)].iter().sum()).collect()
}

/// Finds the late peaks that are loud enough to matter, earliest first.
pub fn peaks(energy: &[f64]) -> Vec<Peak> {
    let total: f64 = energy.iter().sum();
    let faintest = total * levels::ratio(AUDIBLE + LEAST_RISK);
    let sums = summed(energy);
    let first_sound = sums.iter().take(EARLIEST - WINDOW).copied().fold(f64::MIN_POSITIVE, f64::max);
    let mut peaks = Vec::new();
    for (start, &sum) in sums.iter().enumerate().skip(EARLIEST - WINDOW).filter(|&(_, &sum)| sum > faintest) {
        // Of equal windows the first counts.
        if sums[start - PEAK_REACH..start].iter().any(|&other| other >= sum)
            || sums[start..].iter().take(PEAK_REACH).any(|&other| other > sum)
        {
            continue;
        }
        let bins = start..energy.len().min(start + WINDOW);
        let delay = start as f64 + centre_of_strongest(&energy[bins.clone()]);
        // The decay is the median of the windows around, since a wall that sends one echo sends others soon after, by
        // way of the floor and the side walls.
        let starts = (start - AROUND..=start + AROUND).step_by(WINDOW).filter(|&other| other != start);
        let mut around: Vec<f64> = starts.map(|other| sums.get(other).copied().unwrap_or(0.0)).collect();
        around.sort_by(f64::total_cmp);
        if delay >= EARLIEST as f64 {
            peaks.push(Peak {
                bins,
                delay,
                energy: sum,
                // In silence the prominence would be infinite.
                prominence: levels::decibels(sum / around[around.len() / 2]).min(60.0),
                level: levels::decibels(sum / total),
                over_first_sound: levels::decibels(sum / first_sound),
            });
        }
    }
    peaks
}

/// Returns the centre of the half of a window that holds most energy, in bins from the window's start.
fn centre_of_strongest(window: &[f64]) -> f64 {
    let mut strongest = (0.0, 0.0);
    for start in 0..window.len() {
        let half = &window[start..window.len().min(start + WINDOW / 2)];
        let sum: f64 = half.iter().sum();
        if sum > strongest.0 {
            let moment: f64 = (start..).zip(half).map(|(bin, energy)| (bin as f64 + 0.5) * energy).sum();
            strongest = (sum, moment / sum);
        }
    }
    strongest.1
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The decay falls by 60 dB in a second, from 30 dB under the direct sound in each millisecond.
    fn echo_delays(additions: &[(Range<usize>, f64)]) -> Vec<f64> {
        let mut energy: Vec<f64> = (0..2000).map(|bin| 1e-3 * levels::ratio(-0.06 * f64::from(bin))).collect();
        energy[0] = 1.0;
        for (bins, level) in additions {
            for bin in bins.clone() {
                energy[bin] += levels::ratio(*level) / bins.len() as f64;
            }
        }
        peaks(&energy).iter().filter(|peak| peak.risk(0.0) >= 0.0).map(|peak| peak.delay.round()).collect()
    }

    #[test]
    fn only_a_late_peak_well_above_the_decay_is_an_echo() {
        assert_eq!(echo_delays(&[(20..21, -3.0), (119..123, -15.0), (250..251, -30.0)]), [121.0]);
    }

    /// A plateau lifts the decay around the peak, so that the peak stands about 8 dB above it.
    #[test]
    fn a_peak_that_stands_out_less_is_an_echo_only_if_it_is_loud_for_its_delay() {
        let on_plateau =
            |at: usize, level: f64| echo_delays(&[(at - 30..at + 30, level + 1.0), (at - 2..at + 2, level)]);
        assert_eq!(on_plateau(120, -9.0), [120.0]);
        assert!(on_plateau(120, -12.0).is_empty() && on_plateau(70, -9.0).is_empty());
    }
}
