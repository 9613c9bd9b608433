//! What a study gives.

use std::collections::BTreeMap;

use echogram_acoustics::measure::Measure;
use serde::{Deserialize, Serialize};

use super::{Estimates, Mean, Measures, Noise, Reflection, Room, Run, System, Verdict};
use crate::diagnostics::Warning;
use crate::scene::{SceneFile, Value};

/// Everything that a [`Study`](crate::Study) finds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StudyResults {
    /// The version of the results' layout.
    pub format: u32,
    /// The study's name.
    pub name: String,
    /// The nominal frequencies that every per-band array follows, Hz.
    pub bands: Vec<u32>,
    /// The keys of the measures that the study's summary and page show.
    pub measures: Vec<String>,
    /// The things that vary. Every combination of their values is a variant.
    pub factors: Vec<Factor>,
    /// The scene that the variants are compared with.
    pub baseline: Variant,
    /// A variant for each combination of the factors' values. The last factor changes from one to the next.
    pub variants: Vec<Variant>,
    /// The baseline's sensitivity to absorption, if it was asked for.
    pub sensitivity: Option<Sensitivity>,
    /// The baseline's uncertainty from the tolerances, if it was asked for.
    pub uncertainty: Option<Uncertainty>,
    /// The least treatment of the baseline, if it was asked for.
    pub optimum: Option<Optimum>,
    /// The study's own warnings, and one of each kind that variants have and the baseline has not.
    pub warnings: Vec<Warning>,
    /// What the page's players play.
    #[serde(skip)]
    pub(crate) clips: super::view::Clips,
}

/// One thing that varies.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Factor {
    /// The scene key that varies, or "row" or "alternative".
    pub key: String,
    /// The key's values, or the names of the rows or alternatives.
    pub values: Vec<Value>,
}

/// One variant. If it failed it has no results.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Variant {
    /// The names of the variant's row and alternative, if it has either.
    pub name: Option<String>,
    /// Each scene key that the variant sets, with its value.
    pub values: BTreeMap<String, Value>,
    /// Why the variant could not be simulated, if it could not.
    pub failure: Option<String>,
    /// The part of the model that sound can reach.
    pub room: Option<Room>,
    /// A verdict for each target that needs no map.
    pub verdicts: Vec<Verdict>,
    /// The results for each source with each receiver. All the receivers of one source come together.
    pub pairs: Vec<VariantPair>,
    /// The measures averaged over the pairs.
    pub mean: Option<Mean>,
    /// The variant's mean less the baseline's.
    pub difference: Option<Change>,
    /// The results for each set of sources that sound together.
    pub systems: Vec<System>,
    /// The reverberation times by formula.
    pub estimates: Option<Estimates>,
    /// The background noise, if there is any.
    pub noise: Option<Noise>,
    /// How the result was reached. Variants that share a trace each count its rays.
    pub run: Option<Run>,
    /// The variant's warnings, without those that the baseline has too.
    pub warnings: Vec<Warning>,
}

/// The part of a [`Pair`](super::Pair) that a study keeps.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct VariantPair {
    /// The source's name.
    pub source: String,
    /// The receiver's name.
    pub receiver: String,
    /// The distance from the source to the receiver in a straight line, m.
    pub distance: f64,
    /// Whether nothing blocks that straight line.
    pub direct_visible: bool,
    /// The time from which every window and delay counts, in seconds after emission.
    pub time_origin: Option<f64>,
    /// The room acoustic measures.
    #[serde(flatten)]
    pub measures: Measures,
    /// One standard error of the sampling.
    pub error: Measures,
    /// The change from the baseline's pair of the same names, if it has one.
    pub difference: Option<Change>,
    /// The direct sound and the reflections of the first order.
    pub reflections: Vec<Reflection>,
}

/// How much each measure changes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Change {
    /// The changes, each in its measure's own unit.
    #[serde(flatten)]
    pub measures: Measures,
    /// One standard error of each change.
    pub error: Measures,
}

/// The slopes of the mean measures.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Sensitivity {
    /// The change for a rise of 1 in each material's absorption coefficient, in every band.
    pub materials: Vec<Slope>,
    /// The change for a square metre of treatment, spread over each surface. The largest surface is first.
    pub surfaces: Vec<Slope>,
    /// The treatment's material, or `None` for one that absorbs everything.
    pub treatment: Option<String>,
}

/// The slopes for one material or surface.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "SlopeKeys", into = "SlopeKeys")]
#[non_exhaustive]
pub struct Slope {
    /// The name of the material or surface.
    pub name: String,
    /// The area of it that sound reaches, m².
    pub area: f64,
    /// The change in the mean measures for one unit of absorption coefficient, or of treated area.
    pub change: Change,
}

/// A [`Slope`] as the JSON has it. Flattening a [`Change`], which has a flattened field itself, would compile serde's
/// code for [`Measures`] several times more.
#[derive(Serialize, Deserialize)]
struct SlopeKeys {
    name: String,
    area: f64,
    #[serde(flatten)]
    measures: Measures,
    error: Measures,
}

impl From<SlopeKeys> for Slope {
    fn from(SlopeKeys { name, area, measures, error }: SlopeKeys) -> Self {
        Self { name, area, change: Change { measures, error } }
    }
}

impl From<Slope> for SlopeKeys {
    fn from(Slope { name, area, change: Change { measures, error } }: Slope) -> Self {
        Self { name, area, measures, error }
    }
}

/// What the tolerances of the coefficients do.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Uncertainty {
    /// The number of sets of coefficients that were simulated.
    pub samples: usize,
    /// The spread of the average over the pairs.
    pub mean: Spread,
    /// The spread at each of the baseline's pairs.
    pub pairs: Vec<Spread>,
    /// For each of the baseline's verdicts, the chance that the value is within its limits.
    pub chances: Vec<Chance>,
    /// The chance that all the values are within their limits at once, or `None` if there are no verdicts.
    pub chance: Option<Chance>,
}

/// The measures over all samples.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Spread {
    /// The middle value.
    pub median: Measures,
    /// The standard deviation.
    pub deviation: Measures,
    /// One sample in twenty is below these values.
    pub low: Measures,
    /// One sample in twenty is above these values.
    pub high: Measures,
}

/// A share of the samples.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Chance {
    /// The share, from 0 to 1.
    pub value: f64,
    /// One standard error of the share, which comes from the finite number of samples.
    pub error: f64,
}

/// The least treatment that was found to meet the targets or, if none does, the nearest.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Optimum {
    /// Whether every verdict is a pass.
    pub meets: bool,
    /// The area of all the treatments together, m².
    pub area: f64,
    /// The cost of all the treatments together, which is their area if they have no prices.
    pub cost: f64,
    /// The amount of each treatment that was allowed.
    pub treatments: Vec<Treatment>,
    /// The verdicts from a fresh trace of the treated scene, with another seed.
    pub verdicts: Vec<Verdict>,
    /// The mean measures from that fresh trace.
    pub mean: Mean,
    /// The treated scene. Results that were read from JSON have none.
    #[serde(skip)]
    pub(crate) scene: Option<SceneFile>,
    /// A run of the treated scene against the untreated one, which the command makes for the report.
    #[serde(skip)]
    pub(crate) report: super::view::Unstored<Option<Box<super::Results>>>,
    /// What the page draws of it.
    #[serde(skip)]
    pub(crate) view: super::view::RoomView,
}

/// One material that is laid on one surface.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Treatment {
    /// The name of the surface.
    pub on: String,
    /// The material.
    pub material: String,
    /// The area that is laid, m².
    pub area: f64,
    /// The cost of that area.
    pub cost: f64,
    /// The number of panels, if it is laid in whole panels.
    #[serde(default)]
    pub panels: Option<usize>,
    /// The rectangles that it covers. Any area beyond theirs fills what they leave of the surface.
    #[serde(default)]
    pub places: Vec<Placement>,
}

/// A rectangle of treatment.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Placement {
    /// The position of its centre, m.
    pub centre: [f64; 3],
    /// Its width and height on a wall, or its lengths along x and y on a floor or ceiling, m.
    pub size: [f64; 2],
}

impl StudyResults {
    /// The measures that the study's summary and page show.
    pub(crate) fn shown_measures(&self) -> Vec<Measure> {
        self.measures.iter().filter_map(|key| Measure::from_key(key)).collect()
    }

    /// The measure by which variants and slopes are ranked.
    pub(crate) fn first_measure(&self) -> Measure {
        self.shown_measures().first().copied().unwrap_or(Measure::TMf)
    }
}

impl Variant {
    /// Returns a measure's single number, averaged over the pairs.
    pub(crate) fn mean_value(&self, measure: Measure) -> Option<f64> {
        self.mean.as_ref()?.measures.single(measure)
    }

    /// Returns one standard error of [`Self::mean_value`].
    pub(crate) fn mean_error(&self, measure: Measure) -> Option<f64> {
        self.mean.as_ref()?.error.single(measure)
    }
}

impl StudyResults {
    /// Returns each factor's value in the variant with this index.
    pub(crate) fn factor_values(&self, variant: usize) -> Vec<&Value> {
        let mut stride = self.variants.len();
        let mut values = Vec::new();
        for factor in &self.factors {
            let count = factor.values.len().max(1);
            stride /= count;
            let Some(value) = factor.values.get(variant / stride.max(1) % count) else { break };
            values.push(value);
        }
        values
    }

    /// Describes the variant with this index in a few words, like "3: height 3.2, carpet".
    pub(crate) fn variant_title(&self, variant: usize) -> String {
        let mut parts = Vec::new();
        for (factor, value) in self.factors.iter().zip(self.factor_values(variant)) {
            parts.push(match value {
                Value::Text(name) => name.clone(),
                _ => format!("{} {value}", short_key(&factor.key)),
            });
        }
        format!("{}: {}", variant + 1, parts.join(", "))
    }
}

/// Shortens a scene key for a heading, by leaving out the table that it is in.
pub(crate) fn short_key(key: &str) -> &str {
    match key {
        "geometry.box.0" => "length",
        "geometry.box.1" => "width",
        "geometry.box.2" => "height",
        _ => key.strip_prefix("materials.").or(key.strip_prefix("geometry.")).unwrap_or(key),
    }
}

/// Picks at most `limit` of the indices below `count`, evenly spaced and including both ends.
pub(crate) fn evenly_spaced_indices(count: usize, limit: usize) -> Vec<usize> {
    let picked = count.min(limit);
    (0..picked).map(|step| step * (count - 1) / (picked - 1).max(1)).collect()
}
