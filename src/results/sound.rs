//! What is known of the impulse responses.

use serde::{Deserialize, Serialize};

use super::PerBand;

/// What the channels of a response are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Channels {
    /// An omnidirectional microphone.
    #[default]
    Mono,
    /// An ORTF pair: left, right.
    Stereo,
    /// AmbiX: W, Y, Z, X, and then the channels of any higher orders.
    Ambisonic,
    /// The left and the right ear.
    Binaural,
}

/// The sound files that [`listen`](crate::listen) makes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Sound {
    /// The sample rate, Hz.
    pub rate: u32,
    /// What the channels are.
    pub channels: Channels,
    /// The order, if the responses are Ambisonic.
    #[serde(default)]
    pub order: Option<u32>,
    /// The gain of all the files, dB. At 0 dB an omnidirectional source 1 m away gives a pulse of 1.
    pub gain: f64,
    /// The response of each pair.
    pub responses: Vec<ImpulseResponse>,
    /// The response of each system at each receiver, with the name of the system in place of that of a source.
    #[serde(default)]
    pub systems: Vec<ImpulseResponse>,
}

/// The sound of one pair.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ImpulseResponse {
    /// The source's name.
    pub source: String,
    /// The receiver's name.
    pub receiver: String,
    /// The name of the response's file.
    pub file: String,
    /// The name of the file with the recording played through the response, if there is one.
    pub played: Option<String>,
    /// The interaural cross-correlation of the first 80 ms. It is empty unless the response is binaural.
    pub iacc_early: PerBand,
    /// The interaural cross-correlation from 80 ms to 1 s.
    pub iacc_late: PerBand,
}
