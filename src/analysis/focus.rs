//! The sound of a concave surface at its focus, where the waves from all its parts arrive in phase.
//!
//! Rays add energies, which gives the mean over a metre or more. A focus is only about a wavelength wide, and louder than
//! that mean. So wherever several facets mirror the sound to a listener together, Kirchhoff's integral is taken over them.

use echogram_acoustics::bands::Band;
use echogram_acoustics::levels;
use echogram_metrics::echo::EARLIEST;
use echogram_metrics::echo::kirchhoff::{Integral, mean_gain};
use echogram_metrics::response::{BIN_WIDTH, Bounce, DiscretePath};
use glam::{DVec3, Vec3};

use super::reflections::{Reflectogram, middle_octaves};

/// Paths with more reflections than this are not listed fully enough to show a focus.
const MAX_ORDER: usize = 3;
/// A focus is not worth its integral if all its paths in phase would be this far under the whole response, dB.
const MIN_LEVEL: f64 = -20.0;
/// Paths belong to one focus if their lengths differ by less than this, m.
const MAX_SPREAD: f64 = 1.7;
/// They make one pulse if their lengths differ by less than this, which is half a wavelength at 1 kHz, m.
const ONE_PULSE: f64 = 0.17;
/// Two images are the same if they are nearer than this, m.
const IMAGE_TOLERANCE: f64 = 0.05;
/// Facets belong to one curve if the cosine of the angle between them is above this, which is that of 30°.
const CURVE_COSINE: f64 = 0.866;
/// A facet that mirrors nothing to the listener counts if it is within 15° of one that does, and its plane passes within
/// this many metres of that reflection.
const NEIGHBOUR_COSINE: f64 = 0.966;
const NEIGHBOUR_DISTANCE: f64 = 1.0;

/// A curve that mirrors the sound to the listener by several paths at once.
pub struct Focus<'a> {
    paths: Vec<&'a DiscretePath>,
    /// For each point of the seat, the integrand by the length of the path.
    profiles: Vec<Vec<f64>>,
}

impl Focus<'_> {
    pub fn first_path(&self) -> &DiscretePath {
        self.paths[0]
    }

    /// Whether a path is one of those that arrive with its first, and so make one pulse with it.
    pub fn starts_with(&self, path: &DiscretePath) -> bool {
        path.length - self.first_path().length < ONE_PULSE && self.paths.iter().any(|own| std::ptr::eq(*own, path))
    }

    /// Returns the energy that it brings in an octave beyond that of its paths.
    pub fn excess(&self, reflectogram: &Reflectogram, octave: Band) -> f64 {
        let mut listed = 0.0;
        let mut of_large_mirrors = 0.0;
        for path in &self.paths {
            let energy = reflectogram.path_energy(path, &[octave]);
            listed += energy;
            of_large_mirrors += energy / path.beam_fill;
        }
        let gain = mean_gain(&self.profiles, reflectogram.response.sound_speed / octave.nominal());
        (gain * of_large_mirrors / self.paths.len() as f64 - listed).max(0.0)
    }
}

/// One reflection of a path, with the source and the listener as the path's other reflections show them from there.
struct Mirror<'a> {
    path: &'a DiscretePath,
    bounce: &'a Bounce,
    ends: [DVec3; 2],
}

/// Finds the late foci of a response. The source is in the model's local coordinates.
pub fn find<'a>(reflectogram: &Reflectogram<'a>, source: DVec3) -> Vec<Focus<'a>> {
    let scene = reflectogram.scene;
    let material = |label: u32| scene.surfaces[label as usize].material;
    let mut mirrors = Vec::new();
    for path in reflectogram.response.paths.iter() {
        let is_late = reflectogram.delay(path) >= EARLIEST as f64 * BIN_WIDTH;
        if is_late && path.bounces.len() <= MAX_ORDER && !path.is_diffracted() {
            unfold(path, source, &mut mirrors);
        }
    }
    let faintest = reflectogram.energy_in(&middle_octaves()).iter().sum::<f64>() * levels::ratio(MIN_LEVEL);
    let mut is_taken = vec![false; mirrors.len()];
    let mut foci = Vec::new();
    for (start, first) in mirrors.iter().enumerate() {
        if is_taken[start] {
            continue;
        }
        let mut together = Vec::new();
        for (index, other) in mirrors.iter().enumerate().skip(start) {
            if other.path.length > first.path.length + MAX_SPREAD {
                break;
            }
            let has_same_ends = (0..2).all(|end| other.ends[end].distance(first.ends[end]) < IMAGE_TOLERANCE);
            if !is_taken[index] && has_same_ends && material(other.bounce.label) == material(first.bounce.label) {
                is_taken[index] = true;
                together.push(other);
            }
        }
        let is_on_curve = |mirror: &&Mirror| {
            let is_beside = |other: &&Mirror| other.bounce.normal.dot(mirror.bounce.normal) > CURVE_COSINE;
            // Each mirror is beside itself.
            together.iter().copied().filter(is_beside).nth(1).is_some()
        };
        let curve: Vec<&Mirror> = together.iter().copied().filter(is_on_curve).collect();
        let [earliest, .., latest] = curve[..] else { continue };
        let amplitude = |mirror: &&Mirror| {
            (reflectogram.path_energy(mirror.path, &middle_octaves()) / mirror.path.beam_fill).sqrt()
        };
        if curve.iter().map(amplitude).sum::<f64>().powi(2) < faintest {
            continue;
        }

        let mut integral = Integral::new(first.ends, [earliest.path.length, latest.path.length], earliest.bounce.point);
        for wall in
            scene.room.reached().walls.iter().filter(|wall| material(wall.label) == material(first.bounce.label))
        {
            let corners = wall.corners.map(Vec3::as_dvec3);
            let normal = wall.normal().as_dvec3();
            let is_neighbour = |mirror: &&Mirror| {
                normal.dot(mirror.bounce.normal) > NEIGHBOUR_COSINE
                    && normal.dot(mirror.bounce.point - corners[0]).abs() < NEIGHBOUR_DISTANCE
            };
            if integral.reaches(corners) && curve.iter().any(is_neighbour) {
                integral.add(corners, normal);
            }
        }
        foci.push(Focus { paths: curve.iter().map(|mirror| mirror.path).collect(), profiles: integral.finish() });
    }
    foci
}

fn unfold<'a>(path: &'a DiscretePath, source: DVec3, mirrors: &mut Vec<Mirror<'a>>) {
    let mut previous = source;
    let mut travelled = 0.0;
    for bounce in &path.bounces {
        let (backwards, distance) = (previous - bounce.point).normalize_and_length();
        travelled += distance;
        let onwards = (-backwards).reflect(bounce.normal);
        let ends = [bounce.point + travelled * backwards, bounce.point + (path.length - travelled) * onwards];
        mirrors.push(Mirror { path, bounce, ends });
        previous = bounce.point;
    }
}
