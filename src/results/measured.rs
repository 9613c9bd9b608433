//! Measured responses, and how far a simulation is from measurement.

use serde::{Deserialize, Serialize};

use super::{Decay, Measures, PerBand};
use crate::diagnostics::Warning;

/// Everything that [`analyse`](crate::analyse) finds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Analysed {
    /// The version of the results' layout.
    pub format: u32,
    /// The nominal frequencies that every per-band array follows, Hz.
    pub bands: Vec<u32>,
    /// The bands whose EDT, G and measures of early energy were read with the causal filter of the wave bands, Hz.
    #[serde(default)]
    pub causal_bands: Vec<u32>,
    /// The measures of each file.
    pub pairs: Vec<MeasuredPair>,
    /// Each measure averaged over the files that have it.
    pub mean: Measures,
    /// Everything that was assumed or found doubtful.
    pub warnings: Vec<Warning>,
}

/// The measures of one impulse response.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MeasuredPair {
    /// The source's name, which is the file's name up to its first `-` or `_`. It is empty if there is neither.
    pub source: String,
    /// The receiver's name, which is the rest of the file's name.
    pub receiver: String,
    /// The file that holds the response.
    pub file: String,
    /// The channel that was read, counted from 1.
    pub channel: usize,
    /// The onset of the direct sound, in seconds from the start of the file.
    pub time_origin: f64,
    /// The measures. Those that need a direction or a source's power are `None`.
    #[serde(flatten)]
    pub measures: Measures,
    /// How far the decay falls before it meets the background noise or the end of the file, dB.
    pub range: PerBand,
    /// For each band, whether the range is less than the 45 dB which ISO 3382 asks for T30.
    pub range_too_short: Vec<bool>,
    /// The decay without the background noise. Its energy is on the scale of G if there is a reference, and otherwise
    /// sums to 1.
    pub decay: Decay,
}

/// Everything that [`compare`](crate::compare) finds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Compared {
    /// The version of the results' layout.
    pub format: u32,
    /// The scene's name.
    pub name: String,
    /// The nominal frequencies that every per-band array follows, Hz.
    pub bands: Vec<u32>,
    /// For each band, "rays" or "waves".
    #[serde(default)]
    pub solvers: Vec<String>,
    /// The mean absolute distance of T30, EDT, C80, D50, Ts and G from 125 Hz to 4 kHz, in just-noticeable differences.
    pub score: Option<f64>,
    /// The share of those measured values that lie within their ranges, if the simulation has ranges.
    #[serde(default)]
    pub within_range: Option<f64>,
    /// The distance of each measure that was measured.
    pub by_measure: Vec<Distance>,
    /// The distance at each position, over the measures that make the score.
    pub by_position: Vec<Distance>,
    /// Each measured value beside the simulated one.
    pub differences: Vec<Difference>,
    /// What was changed, if the scene was fitted. All the other results are then for the fitted scene.
    pub fit: Option<Fit>,
    /// Everything that was assumed, left out or found doubtful.
    pub warnings: Vec<Warning>,
}

/// How far some simulated values are from the measured ones, in just-noticeable differences.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Distance {
    /// The measure's key, or the position's name.
    pub name: String,
    /// The mean absolute distance from 125 Hz to 4 kHz.
    pub mean: Option<f64>,
    /// The mean absolute distance in each band.
    pub absolute: PerBand,
    /// The mean of the simulated less the measured values in each band.
    pub bias: PerBand,
}

/// One measured value beside the simulated one, in SI units.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Difference {
    /// The source's name. It is empty for the room's mean.
    pub source: String,
    /// The receiver's name, or "mean".
    pub receiver: String,
    /// The band's nominal frequency, Hz.
    pub band: u32,
    /// The measure's key.
    pub parameter: String,
    /// The measured value.
    pub measured: f64,
    /// The simulated value.
    pub simulated: Option<f64>,
    /// One standard error of the sampling.
    pub error: Option<f64>,
    /// The simulated less the measured value, in just-noticeable differences.
    pub jnd: Option<f64>,
}

/// How the absorption was changed to meet the measurement.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Fit {
    /// The keys of the measures that the scene was fitted to.
    pub measures: Vec<String>,
    /// The largest factor by which a coefficient could be multiplied or divided.
    pub bound: f64,
    /// The score with the coefficients as they were given.
    pub score_before: Option<f64>,
    /// The factor by which the coefficients were multiplied in each band.
    pub factor: Vec<f64>,
    /// The materials that were free to change.
    pub materials: Vec<FittedMaterial>,
}

/// One material's absorption in each band.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FittedMaterial {
    /// The material's name.
    pub name: String,
    /// The absorption coefficients as they were given.
    pub before: Vec<f64>,
    /// The fitted absorption coefficients.
    pub after: Vec<f64>,
}
