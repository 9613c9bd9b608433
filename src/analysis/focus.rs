//! The sound of a concave surface at its focus, where the waves from all its parts arrive in phase.
//!
//! Rays add energies, which gives the mean over a metre or more. A focus is only about a wavelength wide, and louder than
//! that mean. So wherever several facets mirror the sound to a listener together, Kirchhoff's integral is taken over them.

use std::f64::consts::{PI, TAU};

use echogram_acoustics::bands::Band;
use echogram_acoustics::levels;
use echogram_metrics::echo::EARLIEST;
use echogram_metrics::response::{BIN_WIDTH, Bounce, DiscretePath};
use glam::{DVec2, DVec3, Vec3};
use num_complex::Complex64;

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
/// The integral fades out over this length of path, which is two wavelengths at the lowest frequency, m.
const FADE: f64 = 1.0;
/// The lengths of the paths are resolved to this, m.
const STEP: f64 = 0.01;
/// A listener's ears may be anywhere within this distance of the seat, so the result is the mean over that circle, m.
const SEAT_RADIUS: f64 = 0.2;
const POINTS_ON_CIRCLE: u32 = 6;
const TONES_PER_OCTAVE: u32 = 8;

/// A curve that mirrors the sound to the listener by several paths at once.
pub struct Focus<'a> {
    paths: Vec<&'a DiscretePath>,
    /// For each point of the seat, the integrand in each [`STEP`] of the path's length. It is scaled by that length.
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

/// Kirchhoff's integral over a rigid surface, ∫ cos θ exp(ik (r₁ + r₂)) / (λ r₁ r₂) dS, sorted by r₁ + r₂ so that it serves
/// for all frequencies.
struct Integral {
    /// The source and the listener.
    ends: [DVec3; 2],
    /// The lengths of path at which the profiles start and end, m.
    span: [f64; 2],
    /// Across a triangle with no longer side than this, the length of the path changes evenly, m.
    max_side: f64,
    listeners: Vec<DVec3>,
    profiles: Vec<Vec<f64>>,
}

impl Integral {
    /// The paths from the shortest to the longest of `lengths` count in full. `point` is on the surface.
    fn new(ends: [DVec3; 2], lengths: [f64; 2], point: DVec3) -> Self {
        let span = [lengths[0] - SEAT_RADIUS - FADE, lengths[1] + SEAT_RADIUS + FADE];
        let curvature: f64 = ends.iter().map(|end| 1.0 / end.distance(point).max(1.0)).sum();
        let mut listeners = vec![ends[1]];
        for index in 0..POINTS_ON_CIRCLE {
            let direction = DVec2::from_angle(TAU * f64::from(index) / f64::from(POINTS_ON_CIRCLE));
            listeners.push(ends[1] + SEAT_RADIUS * direction.extend(0.0));
        }
        let profiles = vec![vec![0.0; ((span[1] - span[0]) / STEP) as usize]; listeners.len()];
        Self { ends, span, max_side: (4.0 * STEP / curvature).sqrt(), listeners, profiles }
    }

    /// Whether a path by way of a triangle may have a length within the span.
    fn reaches(&self, corners: [DVec3; 3]) -> bool {
        let centre = corners.iter().sum::<DVec3>() / 3.0;
        let radius = corners.iter().map(|corner| corner.distance(centre)).fold(0.0, f64::max);
        let length = centre.distance(self.ends[0]) + centre.distance(self.ends[1]);
        (self.span[0] - 2.0 * radius..self.span[1] + 2.0 * radius).contains(&length)
    }

    fn add(&mut self, mut corners: [DVec3; 3], normal: DVec3) {
        let side = |start: usize| corners[start].distance(corners[(start + 1) % 3]);
        let longest = (0..3).max_by(|&a, &b| side(a).total_cmp(&side(b))).unwrap_or(0);
        corners.rotate_left(longest);
        let [a, b, c] = corners;
        if a.distance(b) > self.max_side {
            for half in [[a, a.midpoint(b), c], [a.midpoint(b), b, c]] {
                if self.reaches(half) {
                    self.add(half, normal);
                }
            }
            return;
        }
        let [to_source, to_listener] = self.ends.map(|end| end - (a + b + c) / 3.0);
        let cosines = [to_source, to_listener].map(|towards| towards.normalize_or_zero().dot(normal));
        if cosines[0] <= 0.0 || cosines[1] <= 0.0 {
            return;
        }
        let area = (b - a).cross(c - a).length() / 2.0;
        let weight = area * cosines[0].midpoint(cosines[1]) / (to_source.length() * to_listener.length());
        for (&listener, profile) in self.listeners.iter().zip(&mut self.profiles) {
            let steps =
                |corner: DVec3| (corner.distance(self.ends[0]) + corner.distance(listener) - self.span[0]) / STEP;
            spread(profile, corners.map(steps), weight);
        }
    }

    fn finish(mut self) -> Vec<Vec<f64>> {
        let length = self.span[0] + SEAT_RADIUS + FADE;
        for profile in &mut self.profiles {
            let count = profile.len();
            for (step, value) in profile.iter_mut().enumerate() {
                let from_end = step.min(count - 1 - step) as f64 * STEP;
                *value *= length * (PI / 2.0 * (from_end / FADE).min(1.0)).sin().powi(2);
            }
        }
        self.profiles
    }
}

/// Shares a triangle's weight among the steps of a profile, given the step of each of its corners.
fn spread(profile: &mut [f64], [a, b, c]: [f64; 3], weight: f64) {
    let low = a.min(b).min(c);
    let high = a.max(b).max(c);
    let middle = a + b + c - low - high;
    let share_below = |edge: f64| match edge {
        _ if edge <= low => 0.0,
        _ if edge >= high => 1.0,
        _ if edge < middle => (edge - low).powi(2) / ((high - low) * (middle - low)),
        _ => 1.0 - (high - edge).powi(2) / ((high - low) * (high - middle)),
    };
    for (step, value) in profile.iter_mut().enumerate().take(high as usize + 1).skip(low as usize) {
        *value += weight * (share_below(step as f64 + 1.0) - share_below(step as f64));
    }
}

/// Returns the energy of a reflection over that from a large flat mirror, as the mean over some points and an octave.
fn mean_gain(profiles: &[Vec<f64>], central_wavelength: f64) -> f64 {
    let mut sum = 0.0;
    for tone in 0..TONES_PER_OCTAVE {
        let wavelength =
            central_wavelength * 2f64.sqrt() / (1.0 + (f64::from(tone) + 0.5) / f64::from(TONES_PER_OCTAVE));
        let turn = Complex64::from_polar(1.0, TAU * STEP / wavelength);
        for profile in profiles {
            let pressure = profile.iter().fold(Complex64::ZERO, |pressure, value| pressure * turn + value);
            sum += pressure.norm_sqr() / wavelength.powi(2);
        }
    }
    sum / (f64::from(TONES_PER_OCTAVE) * profiles.len() as f64)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Returns the gain at the middle of the seat, for a high wall through some points, with both ends at the origin.
    fn gain_of_wall(points: &[DVec2]) -> f64 {
        let mut integral = Integral::new([DVec3::ZERO; 2], [40.0; 2], 20.0 * DVec3::X);
        for ends in points.windows(2) {
            let normal = (ends[1] - ends[0]).perp().normalize().extend(0.0);
            let [a, b, c, d] = [(0, -9.0), (1, -9.0), (1, 9.0), (0, 9.0)].map(|(end, z)| ends[end].extend(z));
            integral.add([a, b, c], normal);
            integral.add([a, c, d], normal);
        }
        mean_gain(&integral.finish()[..1], 0.343)
    }

    /// On the axis of a cylinder of radius R, an arc of length L gives 2 L² / (λ R) times the energy of a flat wall. The
    /// mean frequency of the octave is 1.06 times its centre.
    #[test]
    fn a_flat_wall_and_an_arc_give_the_closed_forms() {
        assert!((gain_of_wall(&[DVec2::new(20.0, -9.0), DVec2::new(20.0, 9.0)]) - 1.0).abs() < 0.05);
        let arc: Vec<DVec2> = (0..=30).map(|corner| 20.0 * DVec2::from_angle(0.02 * f64::from(corner))).collect();
        let expected = 2.0 * 12.0 * 12.0 * 1.06 / (0.343 * 20.0);
        assert!((gain_of_wall(&arc) / expected - 1.0).abs() < 0.05, "{}", gain_of_wall(&arc));
    }
}
