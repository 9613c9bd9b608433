//! What one receiver hears of one source.

use serde::{Deserialize, Serialize};

use super::view::Unstored;
use super::{Echo, Interval, Measures, PerBand, Transfer};

/// The results for one source and one receiver.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Pair {
    /// The source's name.
    pub source: String,
    /// The receiver's name.
    pub receiver: String,
    /// The distance from the source to the receiver in a straight line, m.
    pub distance: f64,
    /// Whether nothing blocks that straight line.
    pub direct_visible: bool,
    /// The arrival of the direct sound or, without one, the time by which 1 % of the energy at 1 kHz has come, in
    /// seconds after emission. Every window and delay counts from it. It is `None` if no sound arrives.
    pub time_origin: Option<f64>,
    /// The room acoustic measures.
    #[serde(flatten)]
    pub measures: Measures,
    /// One standard error for each measure: that of the sampling where rays solve a band, and that of the grid where
    /// waves do.
    pub error: Measures,
    /// Where a measurement in the built room should lie, unless the ranges were left out.
    #[serde(default)]
    pub range: Option<Interval>,
    /// STI in a word, from "bad" to "excellent".
    pub sti_rating: Option<String>,
    /// The qualification band of IEC 60268-16, from "U" to "A+".
    pub sti_category: Option<String>,
    /// The delay of the first specular reflection that is within 20 dB of the direct sound at 1 kHz, s.
    pub initial_time_gap: Option<f64>,
    /// The highest value of the Dietsch-Kraak echo criterion for speech after the first 50 ms. At 0.9, one listener in
    /// ten hears an echo.
    pub echo_speech: Option<f64>,
    /// The same for music, for which the limit is 1.5.
    pub echo_music: Option<f64>,
    /// How far the worst late arrival is above the threshold of an echo, dB. It is negative if there is no echo.
    #[serde(default)]
    pub echo_risk: Option<f64>,
    /// The criterion for speech at the end of each millisecond, which the report draws.
    #[serde(skip)]
    pub(crate) echo_curve: Unstored<Vec<f64>>,
    /// The late arrivals that are likely to be heard as separate echoes.
    pub echoes: Vec<Echo>,
    /// Trains of echoes between parallel surfaces.
    pub flutter: Vec<Flutter>,
    /// The direct sound and the early specular reflections, earliest first.
    pub reflections: Vec<Reflection>,
    /// The response and its decay in a few hundred steps.
    pub decay: Decay,
    /// The frequency response, if waves solved any band.
    #[serde(default)]
    pub transfer: Option<Transfer>,
    /// The energy in each band and millisecond from the time origin, on the scale of G. It is written to decays.csv
    /// and not to JSON, so it is empty in results that were read from JSON.
    #[serde(skip)]
    pub response: Vec<Vec<f32>>,
}

/// The direct sound, or one path by way of specular reflections or a diffracting edge.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Reflection {
    /// The time of arrival after the time origin, s.
    pub delay: f64,
    /// The number of surfaces that the path meets. It is 0 for the direct sound.
    pub order: usize,
    /// The names of those surfaces, from the source to the receiver.
    pub surfaces: Vec<String>,
    /// Whether the path bends round an edge, which is listed as a surface.
    #[serde(default)]
    pub diffracted: bool,
    /// The points at which the path meets the surfaces, m.
    pub points: Vec<[f64; 3]>,
    /// The level on the scale of G, dB. It is `None` in a band where nothing is reflected specularly.
    pub level: PerBand,
    /// The angle of arrival from the way that the receiver faces, positive to the left, in degrees.
    pub azimuth: f64,
    /// The angle of arrival, positive upwards, in degrees.
    pub elevation: f64,
    /// What the reflection does for speech.
    pub class: ReflectionClass,
}

/// What a reflection does for speech, by the rules of BS 8233:2014, 7.7.10.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ReflectionClass {
    /// This is the direct sound, and no reflection.
    Direct,
    /// It arrives within 35 ms, and supports speech.
    Useful,
    /// It arrives between 35 and 50 ms, and blurs speech.
    Detrimental,
    /// It arrives after 50 ms and, if strong, is heard as an echo.
    EchoRisk,
}

/// Sound that goes to and fro between two parallel surfaces, and stands out from the decay.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Flutter {
    /// The names of the two surfaces.
    pub surfaces: Vec<String>,
    /// The time that sound takes there and back, s.
    pub period: f64,
    /// The time for which the flutter stands out, s.
    pub duration: f64,
}

impl Flutter {
    /// Names its surfaces, as in "the east and west walls".
    pub(crate) fn surfaces_in_words(&self) -> String {
        super::names::surfaces_in_words(&Vec::from_iter(self.surfaces.iter().map(String::as_str)))
    }
}

/// A response in equal steps from the time origin, by band and then by step.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Decay {
    /// The length of a step, s.
    pub step: f64,
    /// The energy that arrives in each step, on the scale of G.
    pub energy: Vec<Vec<f32>>,
    /// Schroeder's backward integral at the start of each step, dB. A band ends where its energy does.
    pub level: Vec<Vec<f32>>,
}
