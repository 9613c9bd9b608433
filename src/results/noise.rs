//! Background noise and insulation.

use serde::{Deserialize, Serialize};

/// Steady background noise.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Noise {
    /// In each band of the results, dB. Bands without data hold the nearest value, which serves STI alone.
    pub level: Vec<f64>,
    /// A-weighted, over the bands with data, dB.
    pub level_a: f64,
    /// The noise rating, over the bands with data.
    pub nr: Option<i32>,
    /// "given" or "computed".
    pub origin: String,
    /// How it was computed, and with which reverberation time.
    pub method: Option<String>,
    /// The bands with data, which the arrays below follow, Hz.
    pub bands: Vec<u32>,
    /// That which was used, s; empty for noise that is given.
    pub reverberation_time: Vec<f64>,
    /// Loudest first; empty for noise that is given.
    pub paths: Vec<NoisePath>,
    /// What the loudest path needs, if the noise misses a target.
    pub improvement: Option<Improvement>,
}

/// One way by which noise comes in.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct NoisePath {
    /// That of the element, vent or service.
    pub name: String,
    /// Indoors, dB.
    pub level: Vec<f64>,
    /// A-weighted, dB.
    pub level_a: f64,
    /// Where its figures come from.
    pub source: Option<String>,
}

/// What one path needs for the noise to meet a limit.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Improvement {
    /// Its name.
    pub path: String,
    /// In dB(A).
    pub limit: f64,
    /// How much quieter it must be; `None` if the other paths alone are too loud.
    pub decibels: Option<f64>,
}

/// A partition or a floor. Flanking is left out.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Insulation {
    /// Its name.
    pub name: String,
    /// "partition" or "floor".
    pub kind: String,
    /// That by which the laboratory rating is worked out.
    pub rule: String,
    /// That of a partition, m².
    pub area: Option<f64>,
    /// Rw or Ln,w, with its elements, dB.
    pub rating: Option<f64>,
    /// The adaptation term C, dB.
    pub c: Option<f64>,
    /// The adaptation term Ctr, dB.
    pub c_tr: Option<f64>,
    /// The adaptation term C_I, dB.
    pub c_i: Option<f64>,
    /// Into each room that asks for something.
    pub directions: Vec<Direction>,
    /// The stricter of their ratings, dB.
    pub needed: Option<f64>,
    /// Where its figures come from.
    pub source: Option<String>,
    /// Says that flanking is left out.
    pub note: String,
}

/// Sound going into one room.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Direction {
    /// The room's name.
    pub into: String,
    /// In m³.
    pub volume: f64,
    /// T₀, s.
    pub reference_time: f64,
    /// DnT,w or L′nT,w, dB.
    pub required: f64,
    /// The laboratory rating that should give that, with the allowance for site work, dB.
    pub needed: f64,
}
