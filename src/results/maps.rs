//! Measures over an area, and along a line.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{MapEcho, PerBand};

/// One source's measures on a square grid. Every array follows `positions`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Map {
    /// The map's name.
    pub name: String,
    /// The name of the source or system.
    pub source: String,
    /// The distance between the points of the grid, m.
    pub spacing: f64,
    /// The bands over which the values are averaged, Hz. There are none for the single numbers.
    pub bands: Vec<u32>,
    /// The positions of the points, m.
    pub positions: Vec<[f64; 3]>,
    /// For each point, the number of points that lie under it, as the stalls do under a balcony.
    pub layers: Vec<usize>,
    /// The points of each plan that the report draws.
    #[serde(default)]
    pub plans: Vec<MapPlan>,
    /// The value at each point, under the measure's key.
    pub values: BTreeMap<String, Vec<Option<f64>>>,
    /// One standard error of the sampling at each point, under the measure's key.
    pub error: BTreeMap<String, Vec<Option<f64>>>,
    /// At each point, how far the worst late arrival is above the threshold of an echo, dB. A map of a system has none.
    #[serde(default)]
    pub echo_risk: Vec<Option<f64>>,
    /// At each point, the Dietsch-Kraak criterion for speech, as a pair has it.
    #[serde(default)]
    pub echo_speech: Vec<Option<f64>>,
    /// The echo with the highest risk, if that is at least 1 dB.
    #[serde(default)]
    pub worst_echo: Option<MapEcho>,
    /// The keys of the measures that the report draws.
    pub drawn: Vec<String>,
    /// The share of the area that meets each target on a measure that the map has.
    pub shares: Vec<MapShare>,
}

impl Map {
    /// Returns the share of the points at which an echo is heard.
    pub(crate) fn share_with_echo(&self) -> f64 {
        self.echo_risk.iter().flatten().filter(|&&risk| risk >= 0.0).count() as f64 / self.positions.len().max(1) as f64
    }
}

/// The points of a map that lie on one named surface, and of which none lies above another.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MapPlan {
    /// The surface's name, with its level if it has several. It is empty for the only plan of a map over all floors.
    pub name: String,
    /// The indices of the points.
    pub points: Vec<usize>,
}

/// How much of a map meets a target.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MapShare {
    /// The target's title.
    pub target: String,
    /// The measure's key.
    pub measure: String,
    /// The lower limit.
    pub min: Option<f64>,
    /// The upper limit.
    pub max: Option<f64>,
    /// The share of the map's area that is within the limits, from 0 to 1.
    pub share: f64,
    /// Whether the limit has not been checked against its standard.
    pub provisional: bool,
}

/// The open-plan measures of ISO 3382-3, for normal speech from the source's position. A line in a workroom
/// has those of ISO 14257 in their place.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Line {
    /// The line's name.
    pub name: String,
    /// The source's name.
    pub source: String,
    /// The receivers' names. The three arrays below follow them.
    pub receivers: Vec<String>,
    /// Each receiver's distance from the source, m.
    pub distance: Vec<f64>,
    /// The A-weighted level of speech, L_p,A,S, dB.
    pub speech_level: Vec<Option<f64>>,
    /// The speech transmission index in the scene's background noise.
    pub sti: Vec<Option<f64>>,
    /// The spatial decay of speech for each doubling of distance, dB.
    pub d2s: Option<f64>,
    /// The level of speech at 4 m, dB.
    pub lp_a_s_4m: Option<f64>,
    /// The comfort distance, where speech falls to 45 dB, m.
    pub r_c: Option<f64>,
    /// The distraction distance, where STI falls to 0.5, m.
    pub r_d: Option<f64>,
    /// The privacy distance, where STI falls to 0.2, m.
    pub r_p: Option<f64>,
    /// The measures of ISO 14257, if the line is in a workroom. It then has none of the five above.
    #[serde(default)]
    pub workroom: Option<Workroom>,
    /// One standard error of the sampling, under the key of each single number that has one.
    #[serde(default)]
    pub error: BTreeMap<String, f64>,
    /// Notes on what is extrapolated, missing or against the standard.
    pub notes: Vec<String>,
}

impl Line {
    /// The single numbers of the line's standard, each with its key.
    pub(crate) fn measures(&self) -> Vec<(&'static str, Option<f64>)> {
        if let Some(workroom) = &self.workroom {
            return vec![("dl2", workroom.dl2), ("dl_f", workroom.dl_f)];
        }
        vec![("d2s", self.d2s), ("lp_a_s_4m", self.lp_a_s_4m), ("r_c", self.r_c), ("r_d", self.r_d), ("r_p", self.r_p)]
    }
}

/// How sound falls with distance in a workroom (ISO 14257).
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Workroom {
    /// The distances from the source between which the measures are taken, m.
    pub range: [f64; 2],
    /// At each of the line's receivers, the level less the sound power level, for A-weighted pink noise, dB.
    pub level: Vec<Option<f64>>,
    /// The fall of that level for each doubling of distance, DL2, dB.
    pub dl2: Option<f64>,
    /// The mean excess of that level over a free field, DLf, dB.
    pub dl_f: Option<f64>,
    /// DL2 in each band of the results, dB.
    pub dl2_by_band: PerBand,
}
