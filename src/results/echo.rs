//! Echoes, and the surfaces that cause them.

use serde::{Deserialize, Serialize};

use super::names::joined;

/// A late arrival that is likely to be heard as a separate echo. Its levels are of all that arrives within 8 ms, from
/// 500 Hz to 2 kHz.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Echo {
    /// The time of arrival after the time origin, s.
    pub delay: f64,
    /// The level relative to the whole response, dB.
    pub level: f64,
    /// The level above the decay around it, dB.
    pub prominence: f64,
    /// The surfaces of its strongest path, from the source to the receiver.
    pub surfaces: Vec<String>,
    /// The level relative to the direct sound, if there is any, dB.
    #[serde(default)]
    pub over_direct: Option<f64>,
    /// How far it is above the threshold of an echo, dB.
    #[serde(default)]
    pub risk: f64,
    /// The Dietsch-Kraak criterion for speech at its arrival.
    #[serde(default)]
    pub speech: Option<f64>,
    /// The Dietsch-Kraak criterion for music at its arrival.
    #[serde(default)]
    pub music: Option<f64>,
    /// How its main cause sends it back. It is `None` if no path was found.
    #[serde(default)]
    pub kind: Option<EchoKind>,
    /// The surfaces that send it back, the one with the largest share first.
    #[serde(default)]
    pub causes: Vec<EchoCause>,
    /// Up to about a dozen of its paths, the strongest first.
    #[serde(default)]
    pub paths: Vec<EchoPath>,
    /// If it goes to and fro between its main cause and a surface that faces that, where that surface is, in words.
    #[serde(default)]
    pub opposite: Option<String>,
    /// If it is the direct sound of one of a system's sources, that source's name.
    #[serde(default)]
    pub late_source: Option<String>,
    /// Whether it is heard only when its source sounds alone, because the other sources of its system hide it.
    #[serde(default)]
    pub masked: bool,
}

impl Echo {
    /// Says where it comes from, as in "focused by the rear wall".
    pub(crate) fn origin_in_words(&self) -> String {
        if let Some(source) = &self.late_source {
            return format!("made by the late sound of {source}");
        }
        if let Some((cause, opposite)) = self.causes.first().zip(self.opposite.as_ref()) {
            return format!("sent to and fro between {} and {opposite}", cause.place);
        }
        let places = joined(&Vec::from_iter(self.causes.iter().map(|cause| cause.place.clone())));
        match self.kind {
            Some(EchoKind::Specular) => format!("reflected by {places}"),
            Some(EchoKind::Focused) => format!("focused by {places}"),
            Some(EchoKind::Scattered) => format!("scattered by {places}"),
            None if self.surfaces.is_empty() => "from no single surface".to_owned(),
            None => format!("by way of {}", self.surfaces.join(" > ")),
        }
    }
}

/// An echo, with the names of the source or system and of the receiver that have it.
pub(crate) struct EchoAt<'a> {
    pub source: &'a str,
    pub receiver: &'a str,
    pub echo: &'a Echo,
}

/// How a surface sends an echo back.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum EchoKind {
    /// It is a flat or convex mirror.
    Specular,
    /// It is concave, and several parts of it mirror the sound to the listener together.
    Focused,
    /// Most of the echo has been scattered on its way.
    Scattered,
}

/// A surface at which an echo turns back. Its facets count as one.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct EchoCause {
    /// Where it is, in words, like "the rear wall (walls 2 to 13)".
    pub place: String,
    /// The names of its surfaces.
    pub surfaces: Vec<String>,
    /// The name of its material.
    pub material: String,
    /// Its area, m².
    pub area: f64,
    /// The share of the echo's energy that comes by way of it and of no earlier cause, from 0 to 1.
    pub share: f64,
}

/// One way by which an echo comes.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct EchoPath {
    /// The time of arrival after the time origin, s.
    pub delay: f64,
    /// The names of the surfaces that it meets, from the source to the receiver.
    pub surfaces: Vec<String>,
    /// The points at which it meets them, m.
    pub points: Vec<[f64; 3]>,
}

/// The echo with the highest risk on a map.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MapEcho {
    /// The index of the point at which it is heard.
    pub point: usize,
    /// The time from which its delay counts, in seconds after emission.
    pub time_origin: f64,
    /// The echo.
    pub echo: Echo,
}
