//! Splits the gap between a formula's reverberation time and the simulated T30 into steps, and describes them.
//!
//! There are three steps, which add up to the gap:
//! 1. From the formula to the formula with Eyring's correction. The cause is high absorption.
//! 2. From there to a simulation in which every surface scatters fully. The cause is the shape of the room, and where
//!    its absorption lies.
//! 3. From there to the simulation of the scene as it is. The cause is low scattering: the sound that neither
//!    the surfaces nor their edges nor the furniture scatter.
//!
//! Waves use no scattering coefficients. In a band that they solve, the third step is zero, and a fourth leads from the
//! diffuse rays to the waves. Its cause is the room's modes.

use echogram_acoustics::bands::Bands;

use crate::results::{Cause, Mean, PerBand, Results, Step};

/// A step or a gap matters from this share of the formula's time, which is one just-noticeable difference.
pub const NOTICEABLE_SHARE: f64 = 0.05;
/// A gap of less than this share of the formula's time could be taken for agreement.
const NEAR_AGREEMENT_SHARE: f64 = 3.0 * NOTICEABLE_SHARE;

/// A method whose gap from the simulation is explained.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ComparedMethod {
    Sabine,
    AnnexD2,
    AnnexD3,
}

impl ComparedMethod {
    fn name(self) -> &'static str {
        match self {
            Self::Sabine => "Sabine",
            Self::AnnexD2 => "Annex D.2",
            Self::AnnexD3 => "Annex D.3",
        }
    }

    /// Puts a cause into words. `lengthens` says whether it makes the simulated time longer than the method's.
    fn describe(self, cause: Cause, lengthens: bool) -> &'static str {
        match (cause, self) {
            (Cause::HighAbsorption, Self::Sabine) => {
                "the high mean absorption, at which Sabine's formula gives too long a time"
            }
            (Cause::HighAbsorption, _) => {
                "the high mean absorption, at which the annex, like Sabine's formula, gives too long a time"
            }
            (Cause::ShapeAndDistribution, Self::Sabine) => "the room's shape and where its absorption lies",
            (Cause::ShapeAndDistribution, _) if lengthens => {
                "the room's shape and where its absorption lies, for which the annex's time is too short"
            }
            (Cause::ShapeAndDistribution, _) => {
                "the room's shape and where its absorption lies, for which the annex's time is too long"
            }
            (Cause::LowScattering, Self::AnnexD2) if lengthens => {
                "low scattering, which traps more sound on paths that miss the absorption than the annex allows for"
            }
            (Cause::LowScattering, Self::AnnexD2) => {
                "low scattering, which lengthens the decay less than the annex expects"
            }
            (Cause::LowScattering, _) if lengthens => {
                "low scattering, which traps sound on paths that miss the absorption"
            }
            (Cause::LowScattering, _) => "low scattering, which steers sound to the absorption or past the receivers",
            (Cause::Modes, _) if lengthens => {
                "the room's modes, the slowest of which outlast the diffuse sound that rays would give"
            }
            (Cause::Modes, _) => "the room's modes, which die away sooner than the diffuse sound that rays would give",
        }
    }
}

/// The gap between one method's reverberation time and the simulated T30, in every band.
pub struct TimeGap<'a> {
    method: ComparedMethod,
    /// The method's times, s.
    times: &'a PerBand,
    /// The simulated T30 less the method's time, s.
    pub total: PerBand,
    /// There is one step for each [`Cause`], in the order of that enum. That for the modes needs a wave band.
    pub steps: Vec<Step>,
}

/// What there is to say about one band. Neighbouring bands with the same finding share a sentence.
#[derive(PartialEq)]
enum GapFinding {
    MissingTime,
    Agreement,
    Difference { is_longer: bool, main_cause: Cause, opposing_cause: Option<Cause> },
}

impl<'a> TimeGap<'a> {
    /// `times` are the method's times for the scene. For the room with fully diffuse surfaces, `diffuse_times` are the
    /// method's times and `diffuse_mean` is the simulated mean.
    pub fn new(
        method: ComparedMethod,
        times: &'a PerBand,
        diffuse_times: &PerBand,
        results: &Results,
        diffuse_mean: &Mean,
    ) -> Self {
        let traced = &results.mean;
        let estimates = &results.estimates;
        // All these methods add up absorption areas as Sabine's does, so Eyring's correction applies to them too.
        let correction = combine(&estimates.eyring.t, &estimates.sabine.t, |eyring, sabine| eyring / sabine);
        let corrected_times = combine(diffuse_times, &correction, |time, factor| time * factor);
        let scattering_by_method = change(diffuse_times, times);
        let from_diffuse = change(&diffuse_mean.measures.t30, &traced.measures.t30);
        let last_change = change(&scattering_by_method, &from_diffuse);
        let last_error = combine(&diffuse_mean.error.t30, &traced.error.t30, f64::hypot);
        let last_step = |cause: Cause| {
            let is_its_band = |band: usize| results.is_wave_band(band) == (cause == Cause::Modes);
            let only_there = |values: &PerBand| {
                (0..values.len()).map(|band| if is_its_band(band) { values[band] } else { Some(0.0) }).collect()
            };
            Step { cause, change: only_there(&last_change), error: only_there(&last_error) }
        };
        let mut steps = vec![
            Step {
                cause: Cause::HighAbsorption,
                change: change(diffuse_times, &corrected_times),
                error: vec![Some(0.0); times.len()],
            },
            Step {
                cause: Cause::ShapeAndDistribution,
                change: change(&corrected_times, &diffuse_mean.measures.t30),
                error: diffuse_mean.error.t30.clone(),
            },
            last_step(Cause::LowScattering),
        ];
        if results.has_wave_bands() {
            steps.push(last_step(Cause::Modes));
        }
        Self { method, times, total: change(times, &traced.measures.t30), steps }
    }

    /// Returns the part of the gap that one cause makes in each band, s.
    pub fn changes(&self, cause: Cause) -> &PerBand {
        &self.steps[cause as usize].change
    }

    /// Returns the gap in a band as a share of the method's time.
    pub fn share(&self, band: usize) -> Option<f64> {
        Some(self.total[band]? / self.times[band]?)
    }

    /// Returns the steps of a band as shares of the method's time, positive if they go in the direction of the gap.
    fn contributions(&self, band: usize) -> Option<Vec<(Cause, f64)>> {
        let scale = self.total[band]?.signum() / self.times[band]?;
        let mut contributions = Vec::new();
        for step in &self.steps {
            contributions.push((step.cause, step.change[band]? * scale));
        }
        Some(contributions)
    }

    /// Returns the cause of the largest step in the direction of the gap.
    fn main_cause(&self, band: usize) -> Option<Cause> {
        let (cause, _) = self.contributions(band)?.into_iter().max_by(|(_, a), (_, b)| a.total_cmp(b))?;
        Some(cause)
    }

    pub fn main_causes(&self) -> Vec<Option<Cause>> {
        (0..self.times.len()).map(|band| self.main_cause(band)).collect()
    }

    /// Returns the cause of the largest step against the direction of the gap, if that step is noticeable.
    pub fn opposing_cause(&self, band: usize) -> Option<Cause> {
        let (cause, share) = self.contributions(band)?.into_iter().min_by(|(_, a), (_, b)| a.total_cmp(b))?;
        (share < -NOTICEABLE_SHARE).then_some(cause)
    }

    /// Writes a sentence for each run of bands with the same finding, and one for any agreement that is only chance.
    pub fn sentences(&self, bands: &Bands) -> Vec<String> {
        let indices: Vec<usize> = (0..bands.len()).collect();
        let mut sentences = Vec::new();
        for run in indices.chunk_by(|&a, &b| self.finding(a) == self.finding(b)) {
            sentences.extend(self.describe_run(bands, run));
        }
        sentences.extend(self.chance_agreement(bands));
        sentences
    }

    fn finding(&self, band: usize) -> GapFinding {
        let (Some(share), Some(main_cause)) = (self.share(band), self.main_cause(band)) else {
            return GapFinding::MissingTime;
        };
        let opposing_cause = self.opposing_cause(band);
        if opposing_cause.is_none() && share.abs() < NOTICEABLE_SHARE {
            return GapFinding::Agreement;
        }
        GapFinding::Difference { is_longer: share > 0.0, main_cause, opposing_cause }
    }

    /// Describes the finding that the bands with the indices in `run` have in common.
    fn describe_run(&self, all_bands: &Bands, run: &[usize]) -> Option<String> {
        let bands = all_bands.describe_where(|band| run.contains(&band))?;
        let method = self.method.name();
        Some(match self.finding(run[0]) {
            GapFinding::MissingTime => {
                format!("At {bands} the difference cannot be explained, because a reverberation time is missing.")
            }
            GapFinding::Agreement => format!("At {bands} the simulation agrees with {method} within 5 %."),
            GapFinding::Difference { is_longer, main_cause, opposing_cause } => {
                let gap = self.percent_range(&self.total, run);
                let direction = if is_longer { "longer" } else { "shorter" };
                let size = self.percent_range(self.changes(main_cause), run);
                let cause = self.method.describe(main_cause, is_longer);
                let mut text = format!(
                    "At {bands} the simulation gives a T30 {gap} {direction} than {method}. The main cause ({size}) is \
                     {cause}."
                );
                if let Some(opposing_cause) = opposing_cause {
                    let size = self.percent_range(self.changes(opposing_cause), run);
                    let cause = self.method.describe(opposing_cause, !is_longer);
                    text += &format!(" Against it works a change ({size}) from {cause}.");
                }
                text
            }
        })
    }

    /// Says in which bands the gap is small only because larger steps cancel.
    fn chance_agreement(&self, all_bands: &Bands) -> Option<String> {
        let agrees_by_chance = |band: usize| {
            let is_near = self.share(band).is_some_and(|share| share.abs() < NEAR_AGREEMENT_SHARE);
            is_near && self.opposing_cause(band).is_some()
        };
        let bands = all_bands.describe_where(agrees_by_chance)?;
        let method = if self.method == ComparedMethod::Sabine { "Sabine's formula" } else { self.method.name() };
        Some(format!(
            "The near agreement at {bands} comes from effects that cancel, and does not show that {method} applies."
        ))
    }

    /// Gives the sizes of some changes over a run of bands in per cent of the method's time, as in "12 to 30 %".
    fn percent_range(&self, changes: &PerBand, run: &[usize]) -> String {
        let mut smallest = f64::MAX;
        let mut largest: f64 = 0.0;
        for &band in run {
            let (Some(change), Some(time)) = (changes[band], self.times[band]) else { continue };
            let percent = (100.0 * change / time).abs().round();
            smallest = smallest.min(percent);
            largest = largest.max(percent);
        }
        if smallest == largest { format!("{largest} %") } else { format!("{smallest} to {largest} %") }
    }
}

/// Applies an operation in each band where both values are present.
fn combine(a: &PerBand, b: &PerBand, operation: fn(f64, f64) -> f64) -> PerBand {
    a.iter().zip(b).map(|(&a, &b)| Some(operation(a?, b?))).collect()
}

fn change(from: &PerBand, to: &PerBand) -> PerBand {
    combine(from, to, |from, to| to - from)
}
