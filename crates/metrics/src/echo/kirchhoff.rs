//! The sound that a curved surface sends to a seat, with the phases of all its parts.

use std::f64::consts::{PI, TAU};

use glam::{DVec2, DVec3};
use num_complex::Complex64;

/// The integral fades out over this length of path, which is two wavelengths at the lowest frequency, m.
const FADE: f64 = 1.0;
/// The lengths of the paths are resolved to this, m.
const STEP: f64 = 0.01;
/// A listener's ears may be anywhere within this distance of the seat, so the result is the mean over that circle, m.
const SEAT_RADIUS: f64 = 0.2;
const POINTS_ON_CIRCLE: u32 = 6;
const TONES_PER_OCTAVE: u32 = 8;

/// Kirchhoff's integral over a rigid surface, ∫ cos θ exp(ik (r₁ + r₂)) / (λ r₁ r₂) dS, sorted by r₁ + r₂ so that it serves
/// for all frequencies.
pub struct Integral {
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
    pub fn new(ends: [DVec3; 2], lengths: [f64; 2], point: DVec3) -> Self {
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
    pub fn reaches(&self, corners: [DVec3; 3]) -> bool {
        let centre = corners.iter().sum::<DVec3>() / 3.0;
        let radius = corners.iter().map(|corner| corner.distance(centre)).fold(0.0, f64::max);
        let length = centre.distance(self.ends[0]) + centre.distance(self.ends[1]);
        (self.span[0] - 2.0 * radius..self.span[1] + 2.0 * radius).contains(&length)
    }

    pub fn add(&mut self, mut corners: [DVec3; 3], normal: DVec3) {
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

    /// Returns, for each point of the seat, the integrand in each [`STEP`] of the path's length. It is scaled by that length.
    pub fn finish(mut self) -> Vec<Vec<f64>> {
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
pub fn mean_gain(profiles: &[Vec<f64>], central_wavelength: f64) -> f64 {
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
