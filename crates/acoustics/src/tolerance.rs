//! How far the absorption of what is built may lie from a material's figures.
//!
//! A tolerance is the half-width of a uniform distribution, as in a study. It is √3 standard deviations.

use super::bands::{Band, Spectrum};

/// The factor m and the term n of the reproducibility σ = m α + n between laboratories, for the third octaves from 63 Hz
/// to 5 kHz. They are from ISO 12999-2:2020, Table 1.
const REPRODUCIBILITY: [(f64, f64); 20] = [
    (0.450, 0.015),
    (0.330, 0.015),
    (0.240, 0.015),
    (0.180, 0.015),
    (0.140, 0.015),
    (0.110, 0.015),
    (0.090, 0.015),
    (0.075, 0.015),
    (0.060, 0.015),
    (0.050, 0.015),
    (0.045, 0.015),
    (0.040, 0.015),
    (0.040, 0.015),
    (0.040, 0.016),
    (0.037, 0.018),
    (0.035, 0.021),
    (0.030, 0.026),
    (0.030, 0.032),
    (0.030, 0.040),
    (0.026, 0.060),
];

/// The term n counts for at most this share of a coefficient. It is the least that a laboratory can resolve with 10 m² of a
/// material, whereas the coefficients of hard finishes are known from whole rooms of them.
const MAX_TERM_SHARE: f64 = 0.25;

/// A tolerance that a material states for itself.
#[derive(Clone, Debug, PartialEq)]
pub enum GivenTolerance {
    Absolute(Spectrum),
    /// A share of the coefficient.
    Relative(f64),
}

/// Where a material's figures come from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Origin {
    /// A laboratory tested this very product, mounted as it will be.
    Tested,
    /// The figures are from a table of such constructions, or from a calculation.
    #[default]
    Typical,
    Guessed,
    /// The figures were scaled until the room matched its measured reverberation.
    Fitted,
}

impl Origin {
    pub const NAMES: [(&str, Self); 4] =
        [("tested", Self::Tested), ("typical", Self::Typical), ("guessed", Self::Guessed), ("fitted", Self::Fitted)];

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize].0
    }

    /// Returns the default tolerance of an absorption coefficient. It never exceeds the coefficient.
    pub fn tolerance(self, absorption: f64, band: Band) -> f64 {
        let row = band.steps_from(Band::hz(63)).clamp(0, REPRODUCIBILITY.len() as i32 - 1);
        let (factor, term) = REPRODUCIBILITY[row as usize];
        // No standard says how much constructions of one description differ, so these shares are a judgement.
        let between_constructions = match self {
            Self::Tested => 0.0,
            Self::Typical | Self::Fitted => 0.1,
            Self::Guessed => 0.25,
        };
        let term = term.min(MAX_TERM_SHARE * absorption);
        let deviation = (factor * absorption + term).hypot(between_constructions * absorption);
        (3f64.sqrt() * deviation).min(absorption)
    }

    /// Returns the factor by which the odds of a stated scattering coefficient may be too high or too low.
    pub fn scattering_factor(self) -> f64 {
        match self {
            Self::Tested => 1.3,
            Self::Typical | Self::Fitted => 2.0,
            Self::Guessed => 3.0,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The expected values are two standard deviations by formula 1 of ISO 12999-2, worked out by hand.
    #[test]
    fn a_tested_material_has_the_standards_reproducibility() {
        let expanded = |absorption, hertz| 2.0 * Origin::Tested.tolerance(absorption, Band::hz(hertz)) / 3f64.sqrt();
        for (absorption, hertz, expected) in [(0.5, 63, 0.48), (0.5, 125, 0.21), (1.0, 1000, 0.11), (1.0, 4000, 0.14)] {
            assert!((expanded(absorption, hertz) - expected).abs() < 1e-9, "{hertz}");
        }
        assert_eq!(expanded(0.8, 50), expanded(0.8, 63));
        assert_eq!(expanded(0.8, 10_000), expanded(0.8, 5000));
    }

    #[test]
    fn a_worse_origin_is_wider_but_never_allows_a_negative_coefficient() {
        let of = |absorption: f64| Origin::NAMES.map(|(_, origin)| origin.tolerance(absorption, Band::hz(500)));
        let [tested, typical, guessed, fitted] = of(0.6);
        assert!(fitted == typical && tested < typical && typical < guessed && guessed < 0.6);
        assert_eq!(of(0.0), [0.0; 4]);
        assert!(of(0.01).iter().all(|&tolerance| tolerance > 0.0 && tolerance < 0.01));
        assert_eq!(Origin::Guessed.tolerance(0.01, Band::hz(63)), 0.01);
    }
}
