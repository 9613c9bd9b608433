//! How a source spreads its power over the directions.

use glam::DVec3;

use super::bands::{Band, Bands};
use super::levels;

/// A talker's level every 15° from straight ahead, by octave from 125 Hz to 8 kHz, dB.
/// Monson, Hunter and Story, JASA 132, 433 (2012), Table I, normal speech.
const TALKER: [[f64; 13]; 7] = [
    [0.0, 0.8, -0.1, -0.4, -0.6, -1.1, -1.6, -2.1, -2.7, -3.1, -3.5, -3.6, -3.6],
    [0.0, 0.7, -0.2, -0.5, -0.8, -1.6, -2.3, -3.1, -3.9, -4.5, -4.9, -5.0, -5.1],
    [0.0, 0.6, 0.1, 0.0, -0.1, -0.7, -1.6, -2.8, -4.4, -5.5, -6.0, -6.0, -5.9],
    [0.0, -0.2, -0.7, -1.4, -1.5, -1.4, -1.6, -2.5, -4.6, -7.0, -7.9, -6.9, -6.3],
    [0.0, -1.0, -0.1, -0.8, -2.5, -4.7, -7.0, -7.6, -7.9, -9.3, -13.0, -15.0, -13.1],
    [0.0, -1.7, -0.7, -1.6, -3.9, -5.3, -6.3, -9.0, -12.7, -14.5, -16.7, -21.0, -18.9],
    [0.0, -1.0, -1.7, -3.1, -5.8, -7.0, -8.7, -11.5, -15.0, -17.8, -21.5, -25.0, -26.3],
];

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Directivity {
    #[default]
    Omni,
    /// The same all round an axis.
    Axial {
        axis: DVec3,
        /// For each band, the gain at every whole degree from the axis.
        gains: Vec<Vec<f64>>,
    },
}

impl Directivity {
    /// The talker's pattern, revolved about the unit vector `axis`.
    pub fn talker(axis: DVec3, bands: &Bands) -> Self {
        let pattern = |band: &Band| {
            let row = &TALKER[(band.octave().steps_from(Band::hz(125)) / 3).clamp(0, 6) as usize];
            let gains: Vec<f64> =
                (0..=180).map(|degree| levels::ratio(interpolate(row, f64::from(degree) / 15.0))).collect();
            let weight = |degree: usize| (degree as f64).to_radians().sin();
            let mean = gains.iter().enumerate().map(|(degree, gain)| gain * weight(degree)).sum::<f64>()
                / (0..=180).map(weight).sum::<f64>();
            gains.iter().map(|gain| gain / mean).collect()
        };
        Self::Axial { axis, gains: bands.iter().map(pattern).collect() }
    }

    /// For each band, the intensity towards a unit vector over that of an omnidirectional source of equal power.
    pub fn towards(&self, direction: DVec3) -> impl Fn(usize) -> f64 + '_ {
        let degrees = match self {
            Self::Omni => 0.0,
            Self::Axial { axis, .. } => axis.dot(direction).clamp(-1.0, 1.0).acos().to_degrees(),
        };
        move |band| match self {
            Self::Omni => 1.0,
            Self::Axial { gains, .. } => interpolate(&gains[band], degrees),
        }
    }

    /// The directivity index on the axis, dB.
    pub fn index(&self, band: usize) -> f64 {
        match self {
            Self::Omni => 0.0,
            Self::Axial { gains, .. } => levels::decibels(gains[band][0]),
        }
    }
}

fn interpolate(table: &[f64], position: f64) -> f64 {
    let below = (position as usize).min(table.len() - 2);
    table[below] + (table[below + 1] - table[below]) * (position - below as f64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_talker_has_the_expected_index_and_is_quieter_behind() {
        let talker = Directivity::talker(DVec3::Y, &Bands::octaves(125, 8000));
        for (band, expected) in [1.50, 2.08, 1.76, 2.48, 4.48, 5.47, 6.88].into_iter().enumerate() {
            assert!((talker.index(band) - expected).abs() < 0.01, "{band}: {}", talker.index(band));
        }
        assert!((levels::decibels(talker.towards(-DVec3::Y)(5)) - talker.index(5) + 18.9).abs() < 1e-9);
    }
}
