//! The `[air]` and `[simulation]` tables.

use std::hash::{Hash, Hasher};

use echogram_acoustics::air::Air;
use echogram_geometry::sorting::sort_ascending;
use echogram_rays::{Effect, Effects};

use super::document::TomlField;
use super::tables::keys;
use super::tables::settings_keys::{
    AIR_KEYS, EFFECT_KEYS, HUMIDITY, IMAGE_ORDERS, MODEL_ERROR, PLAN_FREQUENCY, PRECISION_RANGE, PRESSURE, Physics,
    RAY_COUNTS, RECEIVER_RADIUS, SIMULATION_KEYS, TEMPERATURE, VECTOR_SCATTERING_KEY,
};
use super::wave_bands::WaveLimit;
use crate::diagnostics::{Result, Warning};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum StopCriterion {
    /// Trace until the standard error is below this many just-noticeable differences.
    Precision { jnd: f64, max_rays: u64 },
    /// Trace this many rays from each source.
    Rays(u64),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    pub stop: StopCriterion,
    pub seed: u64,
    pub physics: Physics,
    /// None under classic physics.
    pub effects: Effects,
    pub waves: WaveLimit,
    /// Whether to work out how far the built room may differ.
    pub range: bool,
    /// The factor on the model's own error in the ranges.
    pub model_error: f64,
    /// Purely specular paths with up to this many reflections are worked out exactly.
    pub image_order: u32,
    /// A fixed radius for the receivers' detectors, m.
    pub receiver_radius: Option<f64>,
}

/// The default precision, in just-noticeable differences.
const PRECISION: f64 = 0.2;
const DEFAULT_MAX_RAYS: u64 = 50_000_000;
const MAX_PLAN_FREQUENCIES: usize = 50;

impl StopCriterion {
    /// The precision that is asked for, or the default one if the rays are fixed.
    pub fn precision(self) -> f64 {
        if let Self::Precision { jnd, .. } = self { jnd } else { PRECISION }
    }

    /// The most rays that one source may get.
    pub fn max_rays(self) -> u64 {
        let (Self::Rays(max_rays) | Self::Precision { max_rays, .. }) = self;
        max_rays
    }
}

impl Hash for StopCriterion {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match *self {
            Self::Precision { jnd, max_rays } => (Some(jnd.to_bits()), max_rays).hash(state),
            Self::Rays(rays) => (None::<u64>, rays).hash(state),
        }
    }
}

impl Default for Settings {
    fn default() -> Self {
        let stop = StopCriterion::Precision { jnd: PRECISION, max_rays: DEFAULT_MAX_RAYS };
        Self {
            stop,
            seed: 1,
            physics: Physics::Full,
            effects: Effects::default(),
            waves: WaveLimit::Auto,
            range: true,
            model_error: 1.0,
            image_order: 5,
            receiver_radius: None,
        }
    }
}

pub fn read_settings(table: &TomlField, warnings: &mut Vec<Warning>) -> Result<Settings> {
    keys::allow(table, SIMULATION_KEYS)?;
    let default = Settings::default();
    let rays = |field: &TomlField| field.whole(RAY_COUNTS);
    let max_rays = table.optional("max_rays", rays)?.unwrap_or(DEFAULT_MAX_RAYS);
    let stop = match table.one_of(&["precision", "rays"])? {
        Some(("rays", field)) => StopCriterion::Rays(rays(&field)?),
        Some((_, field)) => StopCriterion::Precision { jnd: PRECISION_RANGE.read(&field)?, max_rays },
        None => StopCriterion::Precision { jnd: PRECISION, max_rays },
    };
    let image_order = table.optional("image_order", |field| field.whole(IMAGE_ORDERS))?;
    let physics = table.optional("physics", |field| field.choice(&Physics::NAMES))?.unwrap_or(default.physics);
    let effects = table.optional("effects", |table| read_effects(table, warnings))?.unwrap_or(default.effects);
    let default_waves = if physics == Physics::Full { default.waves } else { WaveLimit::Off };
    Ok(Settings {
        stop,
        seed: table.optional("seed", |field| field.whole(0..=u64::MAX))?.unwrap_or(default.seed),
        physics,
        effects: if physics == Physics::Full { effects } else { Effects::NONE },
        waves: table.optional("waves", WaveLimit::read)?.unwrap_or(default_waves),
        range: table.optional("range", TomlField::flag)?.unwrap_or(physics == Physics::Full),
        model_error: MODEL_ERROR.optional(table, "model_error")?.unwrap_or(default.model_error),
        image_order: image_order.map_or(default.image_order, |order| order as u32),
        receiver_radius: RECEIVER_RADIUS.optional(table, "receiver_radius")?,
    })
}

/// Returns the frequencies from low to high, each once, if `[simulation]` has the key.
pub fn read_plan_frequencies(table: &TomlField) -> Result<Option<Vec<f64>>> {
    let Some(field) = table.get("plan_frequencies") else { return Ok(None) };
    let mut frequencies = Vec::new();
    for element in field.one_or_more() {
        frequencies.push(PLAN_FREQUENCY.read(&element)?);
    }
    if frequencies.len() > MAX_PLAN_FREQUENCIES {
        return Err(field.error(format!("there are more than the limit of {MAX_PLAN_FREQUENCIES} frequencies")));
    }
    sort_ascending(&mut frequencies, &|&hertz| hertz);
    frequencies.dedup();
    Ok(Some(frequencies))
}

/// Returns each band's nominal frequency with the time that a fit has matched there.
pub fn read_fitted_times(table: &TomlField) -> Result<Vec<[f64; 2]>> {
    let Some(field) = table.get("fitted_t30") else { return Ok(Vec::new()) };
    let mut times = Vec::new();
    for entry in field.items("pairs like [[500, 1.2], [1000, 1.1]]")? {
        times.push(entry.numbers("a band and a time, like [500, 1.2]", 0.001..=20000.0, "a frequency or a time")?);
    }
    Ok(times)
}

pub fn read_air(table: &TomlField) -> Result<Air> {
    keys::allow(table, AIR_KEYS)?;
    let default = Air::default();
    Ok(Air {
        celsius: TEMPERATURE.optional(table, "temperature")?.unwrap_or(default.celsius),
        humidity_percent: HUMIDITY.optional(table, "humidity")?.unwrap_or(default.humidity_percent),
        pressure_kpa: PRESSURE.optional(table, "pressure")?.unwrap_or(default.pressure_kpa),
        attenuates: table.optional("attenuation", TomlField::flag)?.unwrap_or(default.attenuates),
    })
}

fn read_effects(table: &TomlField, warnings: &mut Vec<Warning>) -> Result<Effects> {
    keys::allow(table, EFFECT_KEYS)?;
    let mut effects = Effects::default();
    for (effect, key, _) in Effect::ALL {
        if let Some(is_on) = table.optional(key, TomlField::flag)? {
            effects.set(effect, is_on);
        }
    }
    if table.optional(VECTOR_SCATTERING_KEY.name, TomlField::flag)? == Some(true) {
        warnings.push(Warning::new(
            "effect_unused",
            "simulation.effects.vector_scattering has no effect. Scattered sound always follows Lambert's law, \
             because mixing directions gives wrong decays and levels; you can delete the key.",
        ));
    }
    Ok(effects)
}
