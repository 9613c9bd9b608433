//! A model of how many rays each moment of a decay needs.
//!
//! A stretch of the response adds sampling error in two ways. It is a matter of chance which rays pass the detector
//! during that stretch. It is also a matter of chance which surfaces they hit, and that moves all the energy after it.
//! Both are weighted by how far they move G, C80, D50, Ts, EDT and T30, in just-noticeable differences (JND). The best
//! number of rays is in proportion to the square root of the resulting variance (Neyman 1934).
//!
//! Only the speed depends on this model and its rough constants. The expected result does not.

use echogram_acoustics::levels;
use echogram_metrics::jnd;

use crate::steps::LengthSteps;

/// The relative variance that one reflection adds to the energy of a ray's descendants.
const VARIANCE_PER_REFLECTION: f64 = 0.15;
/// A small relative change in energy, times this, is the change in level in dB. The JND of G and of C80 is 1 dB.
const DB_PER_E_FOLD: f64 = 10.0 / std::f64::consts::LN_10;
/// The early share that C80 is judged at stays this far from 0 and from 1, where its influence would be infinite.
const MIN_EARLY_SHARE: f64 = 0.02;
const MAX_EARLY_SHARE: f64 = 0.98;

/// No measure needs the decay below −35 dB, but a few rays go on down to this level so that it can be drawn, dB.
const TAIL_END_LEVEL: f64 = -66.0;
/// Those few are the rays that are wanted at this level in dB, divided by [`TAIL_THINNING`].
const TAIL_REFERENCE_LEVEL: f64 = -20.0;
const TAIL_THINNING: f64 = 24.0;
/// A trace of few rays would be left with none for its tail. So down to each of these levels, dB, it keeps at least this
/// share of its first rays.
const ROUGH_FLOORS: [(f64, f64); 2] = [(-30.0, 1.0 / 8.0), (TAIL_END_LEVEL, 1.0 / 16.0)];

pub struct DemandInputs<'a> {
    pub steps: LengthSteps,
    pub is_rough: bool,
    /// The path length from which the measures count time, m.
    pub onset: f64,
    pub sound_speed: f64,
    /// The mean free path, m.
    pub free_path: f64,
    /// Gives the mean distance that a ray flies between passes through a detector, after a given path length, m.
    pub metres_per_arrival: &'a dyn Fn(f64) -> f64,
}

impl DemandInputs<'_> {
    /// The time from the onset to the middle of a step, s.
    fn time(&self, step: usize) -> f64 {
        (self.steps.middle(step) - self.onset) / self.sound_speed
    }
}

/// Returns the number of rays that each step wants, on a scale that is common to all bands. `energy` has the energy in
/// the room at each step.
pub fn rays_wanted(energy: &[f64], inputs: &DemandInputs) -> Vec<f64> {
    let shares = shares_of_response(energy, inputs);
    let decay_curve = sums_from_the_end(shares.clone());
    let mut variances = vec![0.0; shares.len()];
    for influence in &influences(&shares, &decay_curve, inputs) {
        add_variances(&mut variances, influence, &shares, inputs);
    }
    let mut wanted: Vec<f64> = variances.into_iter().map(f64::sqrt).collect();
    // The rays that a step wants must be in flight in all the steps before it.
    for step in (1..wanted.len()).rev() {
        wanted[step - 1] = wanted[step - 1].max(wanted[step]);
    }
    let tail_rays = wanted[step_at_level(&decay_curve, TAIL_REFERENCE_LEVEL)] / TAIL_THINNING;
    keep_tail(&mut wanted, energy, &decay_curve, TAIL_END_LEVEL, tail_rays);
    for (level, share) in ROUGH_FLOORS.into_iter().filter(|_| inputs.is_rough) {
        let tail_rays = share * wanted[0];
        keep_tail(&mut wanted, energy, &decay_curve, level, tail_rays);
    }
    wanted
}

/// Returns each step's share of all the energy that arrives after the onset.
fn shares_of_response(energy: &[f64], inputs: &DemandInputs) -> Vec<f64> {
    let mut shares = Vec::with_capacity(energy.len());
    for (step, energy) in energy.iter().enumerate() {
        shares.push(if inputs.time(step) < 0.0 { 0.0 } else { energy * inputs.steps.width(step) });
    }
    let total = shares.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    for share in &mut shares {
        *share /= total;
    }
    shares
}

/// Returns, for each measure and step, how many JND the measure moves for a unit of energy that is added in that step.
fn influences(shares: &[f64], decay_curve: &[f64], inputs: &DemandInputs) -> [Vec<f64>; 6] {
    let mean = |value: &dyn Fn(usize) -> f64| (0..shares.len()).map(|step| shares[step] * value(step)).sum::<f64>();
    let by_step = |value: &dyn Fn(usize) -> f64| (0..shares.len()).map(value).collect::<Vec<f64>>();
    let in_first_50_ms = |step: usize| f64::from(inputs.time(step) < 0.05);
    let in_first_80_ms = |step: usize| f64::from(inputs.time(step) < 0.08);
    let d50 = mean(&in_first_50_ms);
    let d80 = mean(&in_first_80_ms).clamp(MIN_EARLY_SHARE, MAX_EARLY_SHARE);
    let centre_time = mean(&|step| inputs.time(step));

    let on_strength = by_step(&|_| DB_PER_E_FOLD);
    let on_c80 = by_step(&|step| DB_PER_E_FOLD * (in_first_80_ms(step) - d80) / (d80 * (1.0 - d80)));
    let on_d50 = by_step(&|step| (in_first_50_ms(step) - d50) / jnd::ENERGY_FRACTION);
    let on_centre_time = by_step(&|step| (inputs.time(step) - centre_time) / jnd::CENTRE_TIME);
    let on_edt = influence_on_decay_time(decay_curve, inputs, 0.0, -10.0);
    let on_t30 = influence_on_decay_time(decay_curve, inputs, -5.0, -35.0);
    [on_strength, on_c80, on_d50, on_centre_time, on_edt, on_t30]
}

/// Returns each step's influence on a decay time that is fitted between two levels of the decay curve, in dB.
fn influence_on_decay_time(decay_curve: &[f64], inputs: &DemandInputs, top: f64, bottom: f64) -> Vec<f64> {
    /// Differences below this are rounding errors.
    const ROUNDING: f64 = 1e-9;
    let steps = inputs.steps;
    let fitted_range = levels::ratio(bottom)..=levels::ratio(top) + ROUNDING;
    let is_fitted = |step: usize| fitted_range.contains(&decay_curve[step]) && steps.middle(step) >= inputs.onset;
    let integral = |value: &dyn Fn(usize) -> f64| -> f64 {
        (0..decay_curve.len()).filter(|&step| is_fitted(step)).map(|step| steps.width(step) * value(step)).sum()
    };
    let mean_length = integral(&|step| steps.start(step)) / integral(&|_| 1.0);
    // The slope of the least-squares line is in proportion to this.
    let covariance = integral(&|step| (steps.start(step) - mean_length) * decay_curve[step].ln());

    // Energy that is added in a step raises the decay curve there and at all earlier steps, so the influences add up.
    let mut influences = Vec::with_capacity(decay_curve.len());
    let mut influence = 0.0;
    for (step, remaining) in decay_curve.iter().enumerate() {
        if is_fitted(step) && covariance < -ROUNDING {
            let leverage = steps.width(step) * (steps.start(step) - mean_length);
            influence -= leverage / remaining / covariance / jnd::DECAY_TIME;
        }
        influences.push(influence);
    }
    influences
}

/// Adds the variance that a metre of each step would give one measure, if a single ray were in flight.
fn add_variances(variances: &mut [f64], influence: &[f64], shares: &[f64], inputs: &DemandInputs) {
    let effects: Vec<f64> = influence.iter().zip(shares).map(|(influence, share)| influence * share).collect();
    let effects_from_here = sums_from_the_end(effects.clone());
    for (step, variance) in variances.iter_mut().enumerate() {
        let effect_per_metre = effects[step] / inputs.steps.width(step);
        let from_detection =
            effect_per_metre * effect_per_metre * (inputs.metres_per_arrival)(inputs.steps.middle(step));
        let from_reflection =
            effects_from_here[step] * effects_from_here[step] * VARIANCE_PER_REFLECTION / inputs.free_path;
        *variance += from_detection + from_reflection;
    }
}

fn step_at_level(decay_curve: &[f64], level: f64) -> usize {
    decay_curve.partition_point(|&remaining| remaining > levels::ratio(level)).min(decay_curve.len() - 1)
}

/// Keeps at least `tail_rays` going down to a level, dB. After that their number falls with the energy.
fn keep_tail(wanted: &mut [f64], energy: &[f64], decay_curve: &[f64], level: f64, tail_rays: f64) {
    let tail_end = step_at_level(decay_curve, level);
    for (step, wanted) in wanted.iter_mut().enumerate() {
        let fading = if step > tail_end { energy[step] / energy[tail_end].max(f64::MIN_POSITIVE) } else { 1.0 };
        *wanted = wanted.max(tail_rays * fading);
    }
}

/// Adds to each value all those after it, as Schroeder's backward integration does.
pub fn sums_from_the_end(mut sums: Vec<f64>) -> Vec<f64> {
    for index in (1..sums.len()).rev() {
        sums[index - 1] += sums[index];
    }
    sums
}
