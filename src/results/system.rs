//! Sources that sound together.

use serde::{Deserialize, Serialize};

use super::PerBand;

/// What the receivers get of one `[[systems]]` table.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct System {
    /// The system's name.
    pub name: String,
    /// The names of the sources that carry the speech.
    pub sources: Vec<String>,
    /// The names of the sources that are heard as background noise.
    pub noise: Vec<String>,
    /// The speech at each receiver.
    pub receivers: Vec<SystemReceiver>,
    /// The average over the receivers.
    pub mean: Reception,
    /// One standard error of that mean.
    pub error: Reception,
}

/// A system at one receiver.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SystemReceiver {
    /// The receiver's name.
    pub receiver: String,
    /// The level and the intelligibility of the speech.
    #[serde(flatten)]
    pub reception: Reception,
    /// One standard error of the sampling.
    pub error: Reception,
    /// The echoes that are the direct sound of a late source. Their delays count from the first source to be heard.
    #[serde(default)]
    pub echoes: Vec<super::Echo>,
}

/// The speech from all of a system's sources.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Reception {
    /// The sound pressure level, dB.
    pub spl: PerBand,
    /// The A-weighted sound pressure level, dB.
    pub spl_a: Option<f64>,
    /// The speech transmission index, in the scene's background noise and that of the system's noise sources.
    pub sti: Option<f64>,
}
