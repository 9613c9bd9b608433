//! The keys of `[air]` and `[simulation]`, and the values that they allow.

use std::ops::RangeInclusive;

use echogram_rays::Effect;

use super::keys::ValueType::{AnyOf, Choice, Flag, Number, OneOrMore, Table, Whole};
use super::keys::{NumberRange, TableKey, key, words};

pub const TEMPERATURE: NumberRange = NumberRange::new(-20.0..=50.0, "a temperature in °C");
/// The lower limit catches a fraction given for a percentage.
pub const HUMIDITY: NumberRange = NumberRange::new(2.0..=100.0, "a relative humidity in %");
pub const PRESSURE: NumberRange = NumberRange::new(40.0..=200.0, "a pressure in kPa");

pub const AIR_KEYS: &[TableKey] = &[
    key("temperature", Number(TEMPERATURE), "The temperature, °C."),
    key("humidity", Number(HUMIDITY), "The relative humidity, %."),
    key("pressure", Number(PRESSURE), "The atmospheric pressure, kPa."),
    key("attenuation", Flag, "Whether the air absorbs sound."),
];

pub const PRECISION_RANGE: NumberRange = NumberRange::new(0.001..=100.0, "a standard error in JND");
pub const RAY_COUNTS: RangeInclusive<u64> = 100..=1_000_000_000_000;
pub const IMAGE_ORDERS: RangeInclusive<u64> = 0..=30;
pub const RECEIVER_RADIUS: NumberRange = NumberRange::new(0.02..=10.0, "a radius in metres");
pub const MODEL_ERROR: NumberRange = NumberRange::new(0.0..=5.0, "a factor");
const FITTED_TIME: NumberRange = NumberRange::new(0.001..=20000.0, "a frequency in Hz or a time in seconds");
pub const PLAN_FREQUENCY: NumberRange = NumberRange::new(30.0..=20000.0, "a frequency in Hz");

pub const SIMULATION_KEYS: &[TableKey] = &[
    key("precision", Number(PRECISION_RANGE), "The standard error to reach, in just-noticeable differences (JND)."),
    key("rays", Whole(RAY_COUNTS), "A fixed number of rays from each source, in place of `precision`."),
    key("max_rays", Whole(RAY_COUNTS), "The most rays that are traced to reach the precision."),
    key("seed", Whole(0..=u64::MAX), "The seed of the random numbers."),
    key("physics", Choice(|| words(&Physics::NAMES)), "The physical model: classic leaves out all of `effects`."),
    key("effects", Table(EFFECT_KEYS), "Switches for the refinements of full physics."),
    key(
        "waves",
        AnyOf(&[Choice(|| vec!["auto", "off"]), Number(NumberRange::new(31.0..=16000.0, "an octave in Hz"))]),
        "The highest octave that the wave equation solves, Hz. With auto it follows from the room.",
    ),
    key(
        "plan_frequencies",
        OneOrMore(&Number(PLAN_FREQUENCY)),
        "The frequencies at which waves give a plan of the level, Hz. By default a report has the strongest modes.",
    ),
    key("range", Flag, "Whether to work out the ranges in which measurements in the built room should lie."),
    key("model_error", Number(MODEL_ERROR), "A factor on the model's own error in the ranges. It is 1 by default."),
    key(
        "fitted_t30",
        OneOrMore(&OneOrMore(&Number(FITTED_TIME))),
        "Pairs of a band in Hz and the mean T30 that a fit has matched there. A fit writes them.",
    ),
    key("image_order", Whole(IMAGE_ORDERS), "The highest order of reflection that is found by image sources."),
    key("receiver_radius", Number(RECEIVER_RADIUS), "A fixed radius for the receivers' detectors, m."),
];

/// The physical model that the rays follow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Physics {
    Classic,
    Full,
}

impl Physics {
    /// The word for each model in a scene file, in the order of the variants.
    pub const NAMES: [(&str, Self); 2] = [("classic", Self::Classic), ("full", Self::Full)];

    pub fn name(self) -> &'static str {
        let (name, _) = Self::NAMES[self as usize];
        name
    }
}

/// Stored scenes may have this key. Its effect did not keep a diffuse field diffuse, so it switches nothing.
pub const VECTOR_SCATTERING_KEY: TableKey =
    key("vector_scattering", Flag, "This has no effect, and is accepted so that stored scenes still run.");

/// The key of each effect, followed by [`VECTOR_SCATTERING_KEY`].
pub const EFFECT_KEYS: &[TableKey] = &{
    let mut keys = [VECTOR_SCATTERING_KEY; Effect::ALL.len() + 1];
    let mut index = 0;
    while index < Effect::ALL.len() {
        let (effect, name, _) = Effect::ALL[index];
        keys[index] = key(name, Flag, describe(effect));
        index += 1;
    }
    keys
};

const fn describe(effect: Effect) -> &'static str {
    match effect {
        Effect::FiniteMirrors => "Whether a reflection counts only as far as its beam covers the receiver.",
        Effect::FlatReceivers => "Whether a receiver is kept from hearing sound that rings above, below or beside it.",
        Effect::SmoothMeasures => "Whether the measures change smoothly as a reflection crosses the end of a window.",
        Effect::Diffraction => "Whether the direct sound and the first reflections bend round edges.",
        Effect::SeatDip => "Whether sound that passes low over rows of seats loses at 125 and 250 Hz.",
        Effect::Interference => "Whether the direct sound and the first reflections add with their phases in the bass.",
        Effect::NearWalls => "Whether the level rises within a quarter wavelength of a wall.",
        Effect::EdgeScattering => "Whether edges, objects and changes of absorption scatter sound.",
        Effect::FlattestAngle => "Whether rays are kept from staying more level than a wave can.",
        Effect::AbsorptionByAngle => "Whether a surface of known impedance absorbs by the angle of incidence.",
        Effect::Grazing => "Whether sound that grazes an audience loses from 500 Hz up.",
        Effect::BandAir => "Whether the attenuation of the air is averaged across each band.",
    }
}
