//! Schroeder's backward integral, and the decay times of ISO 3382 fitted to it.

use std::ops::{Add, Mul, Range, Sub};

use echogram_acoustics::levels;
use fearless_simd::f64x4;
use fearless_simd::prelude::*;

use super::timeline::Timeline;

/// The top and the bottom of the range that is fitted for each decay time, dB.
pub const EDT: [f64; 2] = [0.0, -10.0];
pub const T20: [f64; 2] = [-5.0, -25.0];
pub const T30: [f64; 2] = [-5.0, -35.0];

/// The curve must go on this far below the range, dB, or the end of the response would bend it.
const HEADROOM: f64 = 10.0;
/// A curve that crosses the whole range faster than this has made a jump, not a decay, s.
const MIN_DURATION: f64 = 0.005;
/// A soft end of a range fades from this far inside the range to this far outside it, dB.
const FADE: f64 = 0.5;

/// How a fitted range ends.
///
/// Before an echo the curve runs level. If it does so just at the end of a range, a hundredth of a decibel decides
/// whether that whole stretch is fitted, and the time leaps by a fifth or more. A soft end lets the stretch in
/// gradually. It makes no difference to a straight decay.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ends {
    Sharp,
    Soft,
}

/// Returns the share of the energy that is still to come at the start of each bin.
pub fn backward_integral(energy: &[f64]) -> Vec<f64> {
    let mut curve = energy.to_vec();
    let mut sum = 0.0;
    for remaining in curve.iter_mut().rev() {
        sum += *remaining;
        *remaining = sum;
    }
    let per_total = curve.first().map_or(0.0, |total| 1.0 / total);
    for remaining in &mut curve {
        *remaining *= per_total;
    }
    curve
}

/// A straight line fitted to a part of a decay curve.
#[derive(Clone, Copy, Debug)]
pub struct DecayFit {
    /// The time that the line takes to fall by 60 dB, s.
    pub time: f64,
    /// The non-linearity 1000 (1 − r²) of ISO 3382-2, Annex B, in per mille.
    pub non_linearity: f64,
}

/// A decay curve: the backward integral of an energy response, as levels.
pub struct DecayCurve<'a> {
    times: &'a [f64],
    /// The level at the start of each bin, dB. It stops just below the lowest range that is fitted.
    levels: Vec<f64>,
    /// The last level before the response ends, dB.
    lowest: f64,
}

impl<'a> DecayCurve<'a> {
    pub fn new(timeline: &'a Timeline, energy: &[f64]) -> Self {
        let mut curve = backward_integral(energy);
        curve.truncate(curve.partition_point(|&remaining| remaining > 0.0));
        let lowest = curve.last().map_or(0.0, |&remaining| levels::decibels(remaining));
        let floor = levels::ratio(T30[1] - FADE);
        curve.truncate(curve.partition_point(|&remaining| remaining >= floor) + 1);
        echogram_simd::dispatch!(_simd => {
            for value in &mut curve {
                *value = fast_decibels(*value);
            }
        });
        Self { times: &timeline.edges, levels: curve, lowest }
    }

    /// Fits a line between two levels, with sharp ends. See [`Self::fit_with`].
    pub fn fit(&self, range: [f64; 2]) -> Option<DecayFit> {
        self.fit_with(range, Ends::Sharp)
    }

    /// Fits the least-squares line to the curve between two levels in dB. Returns `None` if the curve does not fall far
    /// enough, or jumps across the range. The curve is straight between bin edges and the sums are integrals, so the
    /// result moves smoothly with the response and hardly at all with the bins' width.
    pub fn fit_with(&self, [top, bottom]: [f64; 2], ends: Ends) -> Option<DecayFit> {
        if self.lowest > bottom - HEADROOM {
            return None;
        }
        let fade = if ends == Ends::Soft { FADE } else { 0.0 };
        // The curve begins at 0 dB, so there is nothing to fade there.
        let top_fade = if top < 0.0 { fade } else { 0.0 };
        let mut sums = LineIntegrals::default();
        let inner_range = [top - top_fade, bottom + fade];
        let mut bins = self.bins_within(inner_range);
        for bin in [bins.next(), bins.next_back()].into_iter().flatten() {
            sums.add(self.stretch(bin, inner_range));
        }
        sums.add_whole_bins(&self.times[bins.start..], &self.levels[bins.start..], bins.len());
        if sums.weight < MIN_DURATION {
            return None;
        }
        for (end, outwards) in [(top, top_fade), (bottom, -fade)].into_iter().filter(|&(_, fade)| fade != 0.0) {
            let weight = |level: f64| 0.5 - 0.5 * (level - end) / outwards;
            let faded_range = [end + fade, end - fade];
            for bin in self.bins_within(faded_range) {
                sums.add_weighted(self.stretch(bin, faded_range), weight);
            }
        }
        sums.fit()
    }

    /// Returns the bins in which some of the curve lies between two levels.
    fn bins_within(&self, [top, bottom]: [f64; 2]) -> Range<usize> {
        let first = self.levels.partition_point(|&level| level > top + 1e-9).saturating_sub(1);
        first..self.levels.partition_point(|&level| level >= bottom).min(self.levels.len() - 1)
    }

    /// Returns the start and the end of the straight piece of the curve in one of those bins.
    fn stretch(&self, bin: usize, [top, bottom]: [f64; 2]) -> [CurvePoint; 2] {
        let [start, end] = [bin, bin + 1].map(|edge| CurvePoint { time: self.times[edge], level: self.levels[edge] });
        let crossing = |level: f64| CurvePoint {
            time: start.time + (end.time - start.time) * (start.level - level) / (start.level - end.level),
            level,
        };
        [
            if start.level > top + 1e-9 { crossing(top) } else { start },
            if end.level < bottom { crossing(bottom) } else { end },
        ]
    }
}

#[derive(Clone, Copy)]
struct CurvePoint {
    time: f64,
    level: f64,
}

/// The integrals over time that a least-squares line needs: of the weight, and of it times time t and level l.
#[derive(Default)]
struct LineIntegrals {
    weight: f64,
    t: f64,
    l: f64,
    tt: f64,
    tl: f64,
    ll: f64,
}

impl LineIntegrals {
    /// Adds the exact integrals over one straight piece, with a weight of 1.
    fn add(&mut self, [start, end]: [CurvePoint; 2]) {
        self.add_integrals(integrals([start.time, end.time], [start.level, end.level]));
    }

    /// Does the same for the first `count` bins of a curve, four at a time.
    fn add_whole_bins(&mut self, times: &[f64], levels: &[f64], count: usize) {
        let in_fours = count / 4 * 4;
        self.add_integrals(echogram_simd::dispatch!(simd => {
            let mut sums = [f64x4::splat(simd, 0.0); 6];
            for bin in (0..in_fours).step_by(4) {
                let times = [f64x4::from_slice(simd, &times[bin..][..4]), f64x4::from_slice(simd, &times[bin + 1..][..4])];
                let levels = [f64x4::from_slice(simd, &levels[bin..][..4]), f64x4::from_slice(simd, &levels[bin + 1..][..4])];
                for (sum, integral) in sums.iter_mut().zip(integrals(times, levels)) {
                    *sum += integral;
                }
            }
            sums.map(|sum| sum[0] + sum[1] + sum[2] + sum[3])
        }));
        for bin in in_fours..count {
            self.add_integrals(integrals([times[bin], times[bin + 1]], [levels[bin], levels[bin + 1]]));
        }
    }

    fn add_integrals(&mut self, [weight, t, l, tt, tl, ll]: [f64; 6]) {
        self.weight += weight;
        self.t += t;
        self.l += l;
        self.tt += tt;
        self.tl += tl;
        self.ll += ll;
    }

    /// Adds one straight piece by Simpson's rule, which is exact for a weight that is linear in the level.
    fn add_weighted(&mut self, [start, end]: [CurvePoint; 2], weight_at: impl Fn(f64) -> f64) {
        let middle = CurvePoint { time: start.time.midpoint(end.time), level: start.level.midpoint(end.level) };
        for (CurvePoint { time, level }, sixths) in [(start, 1.0), (middle, 4.0), (end, 1.0)] {
            let weight = weight_at(level) * (end.time - start.time) * sixths / 6.0;
            self.weight += weight;
            self.t += weight * time;
            self.l += weight * level;
            self.tt += weight * time * time;
            self.tl += weight * time * level;
            self.ll += weight * level * level;
        }
    }

    /// Solves for the line. Returns `None` unless it falls.
    fn fit(&self) -> Option<DecayFit> {
        let Self { weight, t, l, tt, tl, ll } = *self;
        // These are the second moments about the mean time and the mean level.
        let tt = tt - t * t / weight;
        let tl = tl - t * l / weight;
        let ll = ll - l * l / weight;
        let r_squared = tl * tl / (tt * ll);
        (tl < 0.0).then(|| DecayFit { time: -60.0 * tt / tl, non_linearity: (1000.0 * (1.0 - r_squared)).max(0.0) })
    }
}

/// Returns the [`LineIntegrals`] over a straight piece, or over a vector of pieces, in the order of their fields.
#[inline(always)]
fn integrals<T>([start_time, end_time]: [T; 2], [start_level, end_level]: [T; 2]) -> [T; 6]
where
    T: Copy + Add<Output = T> + Sub<Output = T> + Mul<Output = T> + Mul<f64, Output = T>,
{
    let width = end_time - start_time;
    let drop = end_level - start_level;
    let time = (start_time + end_time) * 0.5;
    let level = (start_level + end_level) * 0.5;
    [
        width,
        width * time,
        width * level,
        width * (time * time + width * width * (1.0 / 12.0)),
        width * (time * level + width * drop * (1.0 / 12.0)),
        width * (level * level + drop * drop * (1.0 / 12.0)),
    ]
}

/// Converts a positive ratio to decibels, to within 10⁻¹⁰. It has no branch, so that a whole curve is done in vectors.
#[inline(always)]
fn fast_decibels(ratio: f64) -> f64 {
    // The ratio is split into a power of two and a mantissa between 1/√2 and √2.
    let exponent = (ratio.to_bits() as i64 - std::f64::consts::FRAC_1_SQRT_2.to_bits() as i64) >> 52;
    let mantissa = f64::from_bits((ratio.to_bits() as i64 - (exponent << 52)) as u64);
    // The mantissa's logarithm is twice the inverse hyperbolic tangent of this, whose series converges quickly.
    let tanh = (mantissa - 1.0) / (mantissa + 1.0);
    let series = [13.0, 11.0, 9.0, 7.0, 5.0, 3.0, 1.0].iter().fold(0.0, |sum, odd| sum * (tanh * tanh) + 1.0 / odd);
    (2.0 * tanh * series + f64::from(exponent as i32) * std::f64::consts::LN_2) * (10.0 / std::f64::consts::LN_10)
}

/// Returns the curvature of ISO 3382-2, Annex B, in per cent.
pub fn curvature(t30: f64, t20: f64) -> f64 {
    100.0 * (t30 / t20 - 1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The histogram whose backward integral is `curve`.
    fn histogram(timeline: &Timeline, curve: impl Fn(f64) -> f64) -> Vec<f64> {
        timeline.edges.windows(2).map(|edges| curve(edges[0]) - curve(edges[1])).collect()
    }

    #[test]
    fn fast_decibels_agree_with_the_logarithm() {
        for power in 0..4000 {
            let ratio = 0.97f64.powi(power);
            assert!((fast_decibels(ratio) - levels::decibels(ratio)).abs() < 1e-10);
        }
    }

    #[test]
    fn an_exponential_gives_its_time_with_or_without_a_direct_spike() {
        let timeline = Timeline::uniform(0.001, 3000);
        let mut energy = histogram(&timeline, |time| 10f64.powf(-6.0 * time));
        assert!((DecayCurve::new(&timeline, &energy).fit(EDT).unwrap().time - 1.0).abs() < 1e-6);
        for spike in [0.0, 1.0, 9.0] {
            energy[0] += spike;
            for range in [T20, T30] {
                let time = DecayCurve::new(&timeline, &energy).fit(range).unwrap().time;
                assert!((time - 1.0).abs() < 0.003, "{spike}: {time}");
            }
        }
    }

    #[test]
    fn a_double_slope_matches_the_check_values() {
        let timeline = Timeline::uniform(0.001, 5000);
        let energy = histogram(&timeline, |time| 0.99 * 10f64.powf(-6.0 * time) + 0.01 * 10f64.powf(-3.0 * time));
        let [edt, t20, t30] = [EDT, T20, T30].map(|range| DecayCurve::new(&timeline, &energy).fit(range).unwrap());
        for (found, expected) in [(edt.time, 1.009), (t20.time, 1.032), (t30.time, 1.069)] {
            assert!((found - expected).abs() < 0.0006, "{found}");
        }
        assert!((t30.non_linearity - 0.71).abs() < 0.01);
        assert!((curvature(t30.time, t20.time) - 3.53).abs() < 0.02);
    }

    #[test]
    fn soft_ends_leave_an_ordinary_decay_as_it_is() {
        let timeline = Timeline::uniform(0.001, 5000);
        for (slow_share, tolerance) in [(0.0, 1e-9), (0.01, 5e-4)] {
            let energy = histogram(&timeline, |time| 10f64.powf(-6.0 * time) + slow_share * 10f64.powf(-3.0 * time));
            let decay = DecayCurve::new(&timeline, &energy);
            for range in [EDT, T20, T30] {
                let [sharp, soft] = [Ends::Sharp, Ends::Soft].map(|ends| decay.fit_with(range, ends).unwrap().time);
                assert!((soft / sharp - 1.0).abs() < tolerance, "{sharp} and {soft}");
            }
        }
    }

    #[test]
    fn soft_ends_do_not_leap_when_an_echo_crosses_the_end_of_the_range() {
        let timeline = Timeline::uniform(0.001, 1000);
        let time = |echo_level: f64, ends: Ends| {
            let late = |time: f64| 10f64.powf(-20.0 * (time - 0.4).max(0.0));
            let energy =
                histogram(&timeline, |time| 10f64.powf(-40.0 * time).max(levels::ratio(echo_level) * late(time)));
            DecayCurve::new(&timeline, &energy).fit_with(T30, ends).unwrap().time
        };
        let leap = |ends: Ends| time(-34.99, ends) / time(-35.01, ends);
        assert!(leap(Ends::Sharp) > 2.0 && leap(Ends::Soft) < 1.05, "{} {}", leap(Ends::Sharp), leap(Ends::Soft));
    }

    #[test]
    fn no_time_comes_from_a_jump_or_from_too_little_range() {
        let timeline = Timeline::uniform(0.001, 100);
        let mut energy = vec![0.0; 100];
        assert!(DecayCurve::new(&timeline, &energy).fit(EDT).is_none());
        energy[0] = 1.0;
        energy[30] = 0.5;
        assert!([EDT, T20, T30].iter().all(|&range| DecayCurve::new(&timeline, &energy).fit(range).is_none()));
    }
}
