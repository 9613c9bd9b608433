//! How far a measurement in the built room may lie from a result.

use serde::{Deserialize, Serialize};

use super::Measures;

/// For each measure, the interval that should hold a measurement in the built room nine times in ten.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Interval {
    /// One measurement in twenty should come out below this.
    pub low: Measures,
    /// One measurement in twenty should come out above this.
    pub high: Measures,
}

/// One of the things that the range of the room's mean T_mf comes from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RangeCause {
    /// What it is, in words, such as "the absorption of carpet".
    pub name: String,
    /// "scattering", "absorption", "objects", "air", "model", "position" or "sampling".
    pub kind: String,
    /// The materials whose absorption is meant, or those whose scattering is a default.
    pub materials: Vec<String>,
    /// The key of the measure. It is "t_mf", or "g" where there is no reverberation time.
    pub measure: String,
    /// Its share of the measure's variance, from 0 to 1.
    pub share: f64,
    /// The lower end of the range that this cause alone would give.
    pub low: f64,
    /// The upper end of that range.
    pub high: f64,
}
