//! The results without rays that are not reverberation times.

use serde::{Deserialize, Serialize};

use super::{Insulation, PerBand, Place, SeparateSpace};

/// What is worked out from the scene besides reverberation times. In JSON its keys stand at the top level.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Calculations {
    /// The air, as the scene has it.
    pub air: AirRecord,
    /// The names and positions of the sources.
    pub sources: Vec<Place>,
    /// The names and positions of the receivers.
    pub receivers: Vec<Place>,
    /// The materials that the room is made of, with their ratings.
    pub materials: Vec<MaterialRecord>,
    /// The objects that absorb but are not drawn.
    pub objects: Vec<ObjectRecord>,
    /// Barron's levels for each source and receiver.
    pub barron: Vec<Barron>,
    /// The lowest modes, if the room is a box or nearly one.
    pub modes: Vec<Mode>,
    /// The rules for a corridor, entrance hall or stairwell, if the room is one.
    pub circulation: Option<Circulation>,
    /// The partitions and floors.
    pub insulation: Vec<Insulation>,
    /// Each space with a source or a receiver in it, if materials with a `reduction` divide them into several.
    #[serde(default)]
    pub spaces: Vec<SeparateSpace>,
    /// The daily noise exposure L_EP,d, if the scene gives the parts of a day, dB(A).
    pub exposure: Option<f64>,
}

/// A material as it was used.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MaterialRecord {
    /// The material's name.
    pub name: String,
    /// What it is, if its library or its table says so.
    #[serde(default)]
    pub description: Option<String>,
    /// The area of it that sound reaches, m².
    pub area: f64,
    /// The absorption coefficient in each band.
    pub absorption: Vec<f64>,
    /// The scattering coefficient in each band.
    pub scattering: Vec<f64>,
    /// The transparency in each band.
    pub transparency: Vec<f64>,
    /// The sound reduction index in each band, dB. It is empty if the material has none.
    #[serde(default)]
    pub reduction: Vec<f64>,
    /// Whether the material stands for rows of seats.
    #[serde(default)]
    pub seating: bool,
    /// The weighted coefficient of ISO 11654.
    pub alpha_w: f64,
    /// The shape indicators of ISO 11654: any of L, M and H.
    pub shape: String,
    /// The absorption class from "A" to "E", or `None` if it is unclassified.
    pub class: Option<String>,
    /// Where the figures come from.
    pub source: Option<String>,
}

impl MaterialRecord {
    /// What a table calls it: its description, or else its name.
    pub(crate) fn title(&self) -> String {
        self.description.clone().unwrap_or_else(|| super::names::titled(&self.name))
    }
}

/// The objects of one table of the scene.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ObjectRecord {
    /// The objects' name.
    pub name: String,
    /// The absorption area of all these objects together in each band, m².
    pub absorption_area: Vec<f64>,
    /// The volume of all these objects together, m³.
    pub volume: f64,
    /// Where the figures come from.
    pub source: Option<String>,
}

/// Barron and Lee's revised theory, with Sabine's time and an omnidirectional source.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Barron {
    /// The source's name.
    pub source: String,
    /// The receiver's name.
    pub receiver: String,
    /// Strength, dB.
    pub g: PerBand,
    /// Clarity for speech, dB.
    pub c50: PerBand,
    /// Clarity for music, dB.
    pub c80: PerBand,
    /// Whether the pair is within the theory's limits.
    pub applies: bool,
    /// The reasons why the theory does not apply.
    pub reasons: Vec<String>,
}

/// A standing wave of a box with hard walls.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Mode {
    /// The mode's frequency, Hz.
    pub frequency: f64,
    /// The number of half wavelengths along the box's x, y and z.
    pub order: [u32; 3],
    /// The kind of mode: "axial", "tangential" or "oblique".
    pub kind: String,
}

/// The absorption that a circulation space needs by Approved Document E and BB93 (2003), Appendix 7.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Circulation {
    /// The kind of space: "corridor", "entrance_hall" or "stairwell".
    pub kind: String,
    /// The rule that goes by the area and the class of an absorber.
    pub method_a: MethodA,
    /// The rule that goes by absorption area. It is not for stairwells.
    pub method_b: Option<MethodB>,
}

/// An area to be covered with an absorber of a class.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MethodA {
    /// The area of class C or better that would meet the rule, m².
    pub class_c_needed: f64,
    /// The area of class C or better that the room has, m².
    pub class_c_present: f64,
    /// In a stairwell, the area of class D or better that would meet the rule instead, m².
    pub class_d_needed: Option<f64>,
    /// The area of class D or better that the room has, m².
    pub class_d_present: f64,
    /// The area of class C still to be added, m². It is zero if the rule is met in either way.
    pub shortfall: f64,
}

/// An absorption area to be reached. Its arrays follow its own `bands`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MethodB {
    /// The octaves from 250 Hz to 4 kHz.
    pub bands: Vec<u32>,
    /// The absorption area that is needed in each of these octaves, m².
    pub needed: f64,
    /// The absorption area that the room has, m².
    pub present: Vec<f64>,
    /// The absorption area that is missing, m².
    pub shortfall: Vec<f64>,
    /// The area of the surface to be treated, m².
    pub treated_area: f64,
    /// The absorption area of everything else, m².
    pub untreated: Vec<f64>,
    /// The absorption coefficient that the treated surface must have.
    pub coefficient_needed: Vec<Option<f64>>,
}

/// The state of the air.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct AirRecord {
    /// The temperature, °C.
    pub temperature: f64,
    /// The relative humidity, in per cent.
    pub humidity: f64,
    /// The static pressure, kPa.
    pub pressure: f64,
    /// Whether the air absorbs sound.
    pub attenuation: bool,
}
