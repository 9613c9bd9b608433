//! How one design differs from another.

use serde::{Deserialize, Serialize};

use super::view::Unstored;
use super::{Results, Verdict};

/// A design set against another. The other design counts as "before", and the one that holds this as "after".
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Against {
    /// The name of the other scene.
    pub name: String,
    /// What was changed, in sentences.
    pub changes: Vec<String>,
    /// The other design's verdicts.
    pub verdicts: Vec<Verdict>,
    /// The differences in the mean over the pairs: the single numbers first, and then each band that both designs have.
    pub mean: Vec<MeasureShift>,
    /// The differences at each pair that both designs have under the same names.
    pub pairs: Vec<PairShift>,
    /// The differences in each drawn measure of each map that both designs have under the same name.
    pub maps: Vec<MapShift>,
    /// All the other design's results, which the report draws.
    #[serde(skip)]
    pub(crate) before: Unstored<Option<Box<Results>>>,
}

impl Against {
    /// The sentence on a change of method starts with this.
    pub(crate) const CHANGE_OF_METHOD: &str = "The method, which is no part of the design,";
}

/// Whether a difference matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Significance {
    /// It is at least one just-noticeable difference, and more than two standard errors.
    Audible,
    /// It is more than two standard errors, but too small to hear.
    Inaudible,
    /// It is no more than two standard errors, and so may be the chance of the rays.
    WithinError,
}

/// One measure in both designs, in SI units.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MeasureShift {
    /// The measure's key.
    pub measure: String,
    /// The band, Hz. There is none for a single number.
    pub band: Option<u32>,
    /// The value in the other design.
    pub before: f64,
    /// The value in this design.
    pub after: f64,
    /// One standard error of the difference.
    pub error: f64,
    /// Whether the difference matters.
    pub significance: Significance,
}

/// The single numbers of one source and receiver in both designs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PairShift {
    /// The source's name.
    pub source: String,
    /// The receiver's name.
    pub receiver: String,
    /// The measures that both designs have there.
    pub measures: Vec<MeasureShift>,
}

/// One measure of a map in both designs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MapShift {
    /// The map's name.
    pub map: String,
    /// The measure's key.
    pub measure: String,
    /// At each of this design's points, its value less that of the other design at the same place.
    pub difference: Vec<Option<f64>>,
    /// The share of those differences that are audible, from 0 to 1.
    pub audible_share: f64,
}
