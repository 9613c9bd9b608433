//! Whether the room meets its targets.

use echogram_acoustics::measure::Measure;
use echogram_metrics::jnd::just_noticeable;
use serde::{Deserialize, Serialize};

/// The answer to one target.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Outcome {
    /// The value is within the limits by at least two standard errors.
    Pass,
    /// The value is outside the limits by over two standard errors.
    Fail,
    /// The value is within two standard errors of a limit.
    TooClose,
    /// The value could not be determined.
    #[default]
    Unknown,
}

/// One target, judged where it comes nearest to failing.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Verdict {
    /// The target's title.
    pub target: String,
    /// The measure's key.
    pub measure: String,
    /// Whether the target is met.
    pub outcome: Outcome,
    /// The chance that the built room meets the target's limits, from 0 to 1. It needs a simulation with its ranges.
    #[serde(default)]
    pub chance: Option<f64>,
    /// Whether the limit has not been checked against its standard.
    pub provisional: bool,
    /// The measure's value where it comes nearest to failing, in SI units.
    pub value: Option<f64>,
    /// One standard error of the sampling.
    pub error: Option<f64>,
    /// The lower limit that applies to this value.
    pub min: Option<f64>,
    /// The upper limit that applies to this value.
    pub max: Option<f64>,
    /// The distance from the value to the nearer limit. It is negative if the value is outside the limits.
    pub margin: Option<f64>,
    /// The margin that a pass needs, if the target asks for a design margin or for a chance.
    #[serde(default)]
    pub design_margin: Option<f64>,
    /// The bands over which the value is averaged, Hz. There are none for a single number.
    pub bands: Vec<u32>,
    /// What was judged: the "mean" of the pairs, "each" pair, or a "map". On a map, the value is the share of the area
    /// that is within `ranges`.
    pub scope: String,
    /// The name of the pair or the map, or `None` for the room as a whole.
    pub place: Option<String>,
    /// If the target fails, the absorption area to add, spread through the room, m². It is negative if there is too
    /// much.
    pub missing_absorption: Option<f64>,
    /// All of the target's limits.
    pub ranges: Vec<Range>,
    /// Where the limits come from.
    pub source: Option<String>,
    /// What else a reader must know.
    pub note: Option<String>,
}

impl Verdict {
    /// The measure that is judged, unless the verdict was stored by a later version that has more of them.
    pub(crate) fn known_measure(&self) -> Option<Measure> {
        Measure::from_key(&self.measure)
    }

    /// Finds the verdict on the same target among those of another design.
    pub(crate) fn counterpart_in<'a>(&self, others: &'a [Self]) -> Option<&'a Self> {
        let is_alike = |other: &&Self| {
            let has_same_bands =
                other.ranges.iter().map(|range| &range.bands).eq(self.ranges.iter().map(|range| &range.bands));
            (&other.target, &other.measure, &other.scope) == (&self.target, &self.measure, &self.scope)
                && has_same_bands
        };
        // Two targets may differ in nothing but their limits.
        let mut alike = others.iter().filter(is_alike);
        alike.clone().find(|other| other.ranges == self.ranges).or(alike.next())
    }

    /// Returns the margin less the design margin and this many standard errors, in just-noticeable differences, so that verdicts on different
    /// measures can be compared. A verdict with no value comes far below any that has one.
    pub(crate) fn slack(&self, standard_errors: f64) -> f64 {
        const WITHOUT_VALUE: f64 = -1e3;
        let (Some(margin), Some(value)) = (self.margin, self.value) else { return WITHOUT_VALUE };
        let jnd = self.known_measure().map_or(1.0, |measure| just_noticeable(measure, value)).abs().max(1e-9);
        (margin - self.design_margin.unwrap_or(0.0) - standard_errors * self.error.unwrap_or(0.0)) / jnd
    }
}

/// A target's limits in some bands.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Range {
    /// The bands whose mean is limited, Hz. There are none for a single number.
    pub bands: Vec<u32>,
    /// The lower limit.
    pub min: Option<f64>,
    /// The upper limit.
    pub max: Option<f64>,
}
