//! The spaces that partitions with a sound reduction index divide a model into.

use serde::{Deserialize, Serialize};

use super::PerBand;

/// One such space that has a source or a receiver in it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SeparateSpace {
    /// Its volume, m³.
    pub volume: f64,
    /// The area of its surfaces, m².
    pub surface_area: f64,
    /// The names of the sources in it.
    pub sources: Vec<String>,
    /// The names of the receivers in it.
    pub receivers: Vec<String>,
    /// Its absorption area, with that of the air and with what its partitions let through, m².
    pub absorption_area: Vec<f64>,
    /// Its reverberation time by Sabine's formula, s.
    pub sabine: PerBand,
    /// Its reverberation time by Eyring's formula, s.
    pub eyring: PerBand,
    /// How much quieter it is than each other space that has a source.
    pub level_differences: Vec<LevelDifference>,
}

/// The level in the space of a source, less that in another space.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LevelDifference {
    /// The source's name.
    pub source: String,
    /// The area of the partitions that lead straight from the source's space to this one, m².
    pub area: f64,
    /// R + 10 lg(A/S) for those partitions together, dB. There is no value if there are none.
    pub formula: PerBand,
    /// The difference between the energy means of the receivers in the two spaces, dB. It is empty without a run, or if
    /// either space has no receiver.
    pub traced: PerBand,
    /// One standard error of that, dB.
    pub traced_error: PerBand,
}
