//! Which bands the wave equation solves, in place of rays.

use echogram_acoustics::bands::{Band, Bands};
use echogram_acoustics::material::Material;
use echogram_waves::{Emitter, LONGEST_SOUND};

use super::document::{TomlField, TomlValue};
use super::{Scene, SceneFile, Source};
use crate::diagnostics::{Result, Warning};

/// The words that `simulation.waves` takes, beside a frequency.
const WORDS: [(&str, WaveLimit); 2] = [("auto", WaveLimit::Auto), ("off", WaveLimit::Off)];
/// For each octave that `auto` may take, the largest room in which it does, m³. That keeps a run to a few seconds.
const AUTO_VOLUMES: [(u32, f64); 3] = [(63, 2000.0), (125, 1000.0), (250, 500.0)];
/// In a room of up to this volume, m³, separate modes reach into the 250 Hz octave, and outweigh what is not drawn.
const SMALL_VOLUME: f64 = 100.0;
/// A mean scattering coefficient of up to this says that the model has everything that scatters.
const SMOOTH_SCATTERING: f64 = 0.02;
/// In a room with less mean absorption than this, a few slow modes decide the decay. Real rooms damp those in ways that
/// the coefficients do not say.
const HARD_ABSORPTION: f64 = 0.1;
/// A source may have this share of its power in a finer pattern than waves can give it.
const MAX_PATTERN_DETAIL: f64 = 0.1;
/// The slowest modes of a box last twice as long as Sabine's time, and waves must follow them to their end, s.
const MAX_SABINE_TIME: f64 = LONGEST_SOUND / 2.0;

/// What `simulation.waves` asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WaveLimit {
    Auto,
    Off,
    /// The octaves up to this one.
    UpTo(Band),
}

/// The bands that waves solve.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct WaveBands {
    /// Their indices in the scene's bands, in ascending order.
    pub indices: Vec<usize>,
    /// Why the lowest of the other bands is left to the rays, unless that is plain from the limit, as a clause that can follow "because".
    pub reason: Option<String>,
}

impl WaveLimit {
    pub fn read(field: &TomlField) -> Result<Self> {
        let hertz = match *field.value() {
            TomlValue::Integer(hertz) => hertz as f64,
            TomlValue::Float(hertz) => hertz,
            TomlValue::Text(ref word) if word.parse::<f64>().is_err() => return field.choice(&WORDS),
            TomlValue::Text(ref digits) => digits.parse().unwrap_or(0.0),
            _ => 0.0,
        };
        let octave = Band::near(hertz).filter(|&band| band == band.octave());
        let expected = "\"auto\", \"off\", or the highest octave to solve in Hz, such as 125, 250 or 500";
        octave.map(Self::UpTo).ok_or_else(|| field.expected(expected))
    }
}

impl WaveBands {
    pub fn choose(scene: &Scene) -> Self {
        let mut chosen = Self::default();
        if scene.settings.waves != WaveLimit::Off && scene.has_neighbours() {
            return Self { reason: Some("only rays pass through a wall that has a `reduction`".to_owned()), ..chosen };
        }
        for band in 0..scene.bands.len() {
            match scene.settings.waves {
                WaveLimit::UpTo(limit) if scene.bands[band].octave() <= limit => chosen.indices.push(band),
                WaveLimit::UpTo(_) | WaveLimit::Off => {}
                WaveLimit::Auto => match objection(scene, band) {
                    Some(reason) => chosen.reason = chosen.reason.or(Some(reason)),
                    None => chosen.indices.push(band),
                },
            }
        }
        if chosen.indices.is_empty() && matches!(scene.settings.waves, WaveLimit::UpTo(_)) {
            chosen.reason = Some(format!("the scene's bands start at {}, above the limit for waves", scene.bands[0]));
        }
        chosen
    }

    pub fn has(&self, band: usize) -> bool {
        self.indices.contains(&band)
    }

    /// Sets `simulation.waves` in a changed scene, for which `auto` would not choose these bands, so that it keeps them.
    /// The warning says so.
    pub fn keep_in(&self, file: &mut SceneFile, bands: &Bands) -> Result<Warning> {
        let top = self.indices.last().map(|&band| bands[band].octave());
        let limit = top.map_or("\"off\"".to_owned(), |octave| octave.nominal().to_string());
        file.set(&format!("simulation.waves={limit}"))?;
        let mut message = format!(
            "The new scene has simulation.waves = {limit}, so that it is solved in the same way as the given one; with \
             its new absorption, \"auto\" would choose other bands."
        );
        if let Some(added) = bands.describe_where(|band| Some(bands[band].octave()) <= top && !self.has(band)) {
            message += &format!(" That limit also gives {added} to the waves, so a run will differ from this there.");
        }
        Ok(Warning::new("waves_kept", message))
    }
}

/// Says why `auto` leaves a band to the rays, if it does. It looks at that band alone, so that no coefficient in another
/// band can change its result.
fn objection(scene: &Scene, band: usize) -> Option<String> {
    let enclosure = scene.room.reached();
    if scene.room.has_openings() || enclosure.is_open_air {
        return Some("the scene is open to the air outside".to_owned());
    }
    let octave = scene.bands[band].octave();
    let Some((_, max_volume)) = AUTO_VOLUMES.into_iter().find(|&(hertz, _)| octave <= Band::hz(hertz)) else {
        return Some("waves take long above 250 Hz".to_owned());
    };
    // Each third octave is solved by itself, which takes three times as long.
    let max_volume = if scene.bands.are_thirds() { max_volume / 4.0 } else { max_volume };
    if enclosure.volume > max_volume {
        return Some(format!("the room is larger than {max_volume} m³"));
    }
    if let Some(source) = scene.sources.iter().find(|source| has_fine_pattern(source, band)) {
        return Some(format!("the source {} is too directional for waves at {}", source.name, scene.bands[band]));
    }
    if sabine_time(scene, band) > MAX_SABINE_TIME {
        return Some(format!("the sound at {} may outlast the {LONGEST_SOUND} s that waves follow", scene.bands[band]));
    }

    let is_all_drawn = scene.objects.all.is_empty()
        && mean_over_surfaces(scene, &|material| material.scattering[band]) <= SMOOTH_SCATTERING;
    if is_all_drawn || enclosure.volume <= SMALL_VOLUME || octave <= Band::hz(63) {
        None
    } else if octave > Band::hz(125) {
        Some("at 250 Hz a room of this size depends on scattering that is not drawn".to_owned())
    } else if mean_over_surfaces(scene, &|material| material.absorption[band]) < HARD_ABSORPTION {
        Some("waves give too long a decay at 125 Hz in a measured room as hard as this".to_owned())
    } else {
        None
    }
}

/// Returns Sabine's time for all the air that the sound reaches, s.
fn sabine_time(scene: &Scene, band: usize) -> f64 {
    let enclosure = scene.room.reached();
    let mut area = enclosure.open_area + scene.transmitting_area(band);
    for (surface, label) in scene.surfaces.iter().zip(0..) {
        area += surface.area * scene.energy_split(label, band).absorbed();
    }
    let attenuation = area / (4.0 * enclosure.volume) + scene.reflected_attenuation(band);
    6.0 * std::f64::consts::LN_10 / (attenuation * scene.air.sound_speed())
}

fn has_fine_pattern(source: &Source, band: usize) -> bool {
    let (_, detail) = Emitter::nearest(source.position, &source.directivity, band);
    detail > MAX_PATTERN_DETAIL
}

/// Returns the mean of a coefficient, weighted by area.
fn mean_over_surfaces(scene: &Scene, coefficient: &dyn Fn(&Material) -> f64) -> f64 {
    let areas = scene.material_areas();
    let sum: f64 = scene.materials.iter().zip(&areas).map(|(material, area)| area * coefficient(material)).sum();
    sum / areas.iter().sum::<f64>().max(f64::MIN_POSITIVE)
}
