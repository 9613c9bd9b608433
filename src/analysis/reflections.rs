//! The discrete paths of a response as a listener meets them, which are the direct sound and the early reflections.

use echogram_acoustics::bands::Band;
use echogram_acoustics::levels;
use echogram_metrics::echo;
use echogram_metrics::iso3382::finite;
use echogram_metrics::response::{BIN_WIDTH, DiscretePath, EnergyResponse, Histograms};
use glam::DVec3;

use super::analyser::Analyser;
use crate::results::{Echo, Reflection, ReflectionClass};
use crate::scene::Scene;

/// Every path with at most this many reflections is listed.
const MAX_LISTED_ORDER: usize = 3;
/// A path of a higher order is listed if it is part of an echo, or if its delay is at most this, s.
const MAX_LISTED_DELAY: f64 = 0.08;
/// A reflection is useful up to this delay, s.
const MAX_USEFUL_DELAY: f64 = 0.035;
/// A reflection may be heard as an echo beyond this delay, s.
const MIN_ECHO_DELAY: f64 = 0.05;
/// The initial time gap ends with the first reflection that is at most this many times weaker than the direct sound.
const MAX_WEAKNESS_OF_FIRST_REFLECTION: f64 = 100.0;

/// A response with all that is needed to describe its reflections.
pub struct Reflectogram<'a> {
    pub scene: &'a Scene,
    pub analyser: &'a Analyser<'a>,
    pub response: &'a EnergyResponse,
    /// The response's energy in fine bins, counted from the time origin.
    pub energy: &'a Histograms,
    /// The time origin, in seconds after emission.
    pub time_origin: f64,
    /// The sampling error of the response's measures, in just-noticeable differences.
    pub sampling_error: f64,
}

/// Returns the octaves in which the ear is most alert to echoes.
pub fn middle_octaves() -> [Band; 3] {
    [500, 1000, 2000].map(Band::hz)
}

impl Reflectogram<'_> {
    /// Describes the paths that are worth listing. A summary has only the direct sound and the first order.
    pub fn reflections(&self, echoes: &[Echo], summary_only: bool) -> Vec<Reflection> {
        let is_listed = |path: &&DiscretePath| {
            let order = path.bounces.len();
            if summary_only {
                return order <= 1;
            }
            order <= MAX_LISTED_ORDER
                || self.delay(path) <= MAX_LISTED_DELAY
                || echoes.iter().any(|echo| self.is_heard_at(path, echo.delay))
        };
        self.response.paths.iter().filter(is_listed).map(|path| self.describe(path)).collect()
    }

    /// Returns the delay of the first strong reflection at 1 kHz, s. There is none without direct sound.
    pub fn initial_time_gap(&self) -> Option<f64> {
        self.response.direct()?;
        let (direct, reflections) = self.response.paths.split_first()?;
        let energy_at_1_khz = |path: &DiscretePath| self.path_energy(path, &[Band::hz(1000)]);
        let threshold = energy_at_1_khz(direct) / MAX_WEAKNESS_OF_FIRST_REFLECTION;
        let first_strong = reflections.iter().find(|path| energy_at_1_khz(path) >= threshold)?;
        Some(self.delay(first_strong))
    }

    /// Returns the response's energy in each fine bin, summed over some octaves.
    pub fn energy_in(&self, octaves: &[Band]) -> Vec<f64> {
        self.analyser.sum_octaves(self.energy, octaves, 1.0)
    }

    /// Returns the indices of the scene's bands that lie within some octaves.
    pub fn bands_within<'b>(&'b self, octaves: &'b [Band]) -> impl Iterator<Item = usize> + 'b {
        octaves.iter().flat_map(|&octave| self.scene.bands.within(octave))
    }

    pub fn surface_name(&self, label: u32) -> &str {
        &self.scene.surfaces[label as usize].name
    }

    fn describe(&self, path: &DiscretePath) -> Reflection {
        let delay = self.delay(path);
        let class = if path.bounces.is_empty() {
            ReflectionClass::Direct
        } else if delay <= MAX_USEFUL_DELAY {
            ReflectionClass::Useful
        } else if delay <= MIN_ECHO_DELAY {
            ReflectionClass::Detrimental
        } else {
            ReflectionClass::EchoRisk
        };
        let [azimuth, elevation] = self.response.head.angles(path.arrival);
        Reflection {
            delay,
            order: path.bounces.len(),
            surfaces: self.surfaces_met(path),
            diffracted: path.is_diffracted(),
            points: path.bounces.iter().map(|bounce| self.scene_coordinates(bounce.point)).collect(),
            level: path.energy.iter().map(|&energy| finite(levels::decibels(energy))).collect(),
            azimuth,
            elevation,
            class,
        }
    }

    /// Returns when a path arrives, in seconds after the time origin.
    pub fn delay(&self, path: &DiscretePath) -> f64 {
        if path.bounces.is_empty() { 0.0 } else { path.length / self.response.sound_speed - self.time_origin }
    }

    /// Whether a path is heard as one with what arrives at this delay, s.
    pub fn is_heard_at(&self, path: &DiscretePath, delay: f64) -> bool {
        (self.delay(path) - delay).abs() <= echo::WINDOW as f64 / 2.0 * BIN_WIDTH
    }

    pub fn path_energy(&self, path: &DiscretePath, octaves: &[Band]) -> f64 {
        self.bands_within(octaves).map(|band| path.energy[band]).sum()
    }

    /// Names the surfaces and edges that a path meets, in order from the source.
    pub fn surfaces_met(&self, path: &DiscretePath) -> Vec<String> {
        let mut names = Vec::with_capacity(path.bounces.len());
        for bounce in &path.bounces {
            let name = self.surface_name(bounce.label);
            names.push(if bounce.face.is_some() { name.to_owned() } else { format!("edge of {name}") });
        }
        names
    }

    /// Moves a point from the model's local coordinates to the scene's, and rounds it to 0.1 mm.
    fn scene_coordinates(&self, local_point: DVec3) -> [f64; 3] {
        let point = local_point + self.scene.room.model.origin;
        // Adding zero turns -0.0 into 0.0.
        point.to_array().map(|metres| (metres * 1e4).round() / 1e4 + 0.0)
    }
}
