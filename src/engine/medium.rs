//! The room's materials and air for up to eight bands, in the form that the tracer reads.

use std::ops::Range;

use crate::scene::Scene;

/// The bands that one ray carries.
pub const LANES: usize = 8;
/// One number for each of them.
pub type Lanes = [f32; LANES];

#[derive(Clone, Debug)]
pub struct Medium {
    /// The scene's bands that the lanes stand for.
    pub bands: Range<usize>,
    /// For each label, the share of the incident energy that is mirrored, then the share that is scattered.
    pub reflection: Vec<[f32; 2 * LANES]>,
    /// The attenuation coefficient, 1/m. Rays do not carry this loss: it is applied where they arrive.
    pub air: Lanes,
}

impl Medium {
    /// As many as the scene's bands need: one for octaves, three for third octaves.
    pub fn all(scene: &Scene) -> Vec<Self> {
        let count = scene.bands.len();
        let width = count.div_ceil(count.div_ceil(LANES));
        (0..count).step_by(width).map(|first| Self::new(scene, first..count.min(first + width))).collect()
    }

    fn new(scene: &Scene, bands: Range<usize>) -> Self {
        let mut medium = Self { bands, reflection: Vec::new(), air: [0.0; LANES] };
        medium.air = medium.lanes(|band| scene.attenuation(band));
        for label in 0..scene.surfaces.len() as u32 {
            let mut row = [0.0; 2 * LANES];
            if let Some(material) = scene.material(label) {
                row[..LANES].copy_from_slice(&medium.lanes(|band| material.specular(band)));
                row[LANES..].copy_from_slice(&medium.lanes(|band| material.scattered(band)));
            }
            medium.reflection.push(row);
        }
        medium
    }

    /// A value for each band, and zero in the spare lanes.
    pub fn lanes(&self, value: impl Fn(usize) -> f64) -> Lanes {
        std::array::from_fn(|lane| self.bands.clone().nth(lane).map_or(0.0, |band| value(band) as f32))
    }

    /// The share of the energy that survives this many metres of air, to about one part in 10⁵.
    #[inline(always)]
    pub fn air_left(&self, metres: f32) -> Lanes {
        // Adding this rounds a float to a whole number, and leaves that number in its lowest bits.
        const ROUNDER: f32 = 12_582_912.0;
        let mut left = [0.0; LANES];
        for (left, m) in left.iter_mut().zip(self.air) {
            let exponent = m * metres * -std::f32::consts::LOG2_E;
            let exponent = if exponent > -100.0 { exponent } else { -100.0 };
            let rounded = exponent + ROUNDER;
            let x = (exponent - (rounded - ROUNDER)) * std::f32::consts::LN_2;
            let series = 1.0 + x * (1.0 + x * (0.5 + x * (1.0 / 6.0 + x * (1.0 / 24.0 + x * (1.0 / 120.0)))));
            *left = f32::from_bits(series.to_bits().wrapping_add(rounded.to_bits() << 23));
        }
        left
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fast_exponential_agrees_with_the_exact_one() {
        let medium =
            Medium { bands: 0..8, reflection: Vec::new(), air: [0.0, 1e-4, 3e-4, 1e-3, 2e-3, 7e-3, 0.024, 0.05] };
        for metres in (0..1300).map(|step| step as f32) {
            for (left, m) in medium.air_left(metres).into_iter().zip(medium.air) {
                assert!((f64::from(left) / f64::from(-m * metres).exp() - 1.0).abs() < 2e-5, "{m} {metres}");
            }
        }
    }
}
