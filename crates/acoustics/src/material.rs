//! What a surface does to sound.

use std::ops::Range;

use super::bands::{Bands, Quantity, Spectrum};
use super::bass::Bass;
use super::fluid::SOUND_SPEED;
use super::impedance::SurfaceImpedance;
use super::tolerance::{GivenTolerance, Origin};

/// The scattering of a material that states none: a plain surface, with some allowance for fittings that are not drawn.
pub const DEFAULT_SCATTERING: f64 = 0.1;
/// The range of that scattering, from a bare wall to one with many fittings.
const DEFAULT_SCATTERING_RANGE: [f64; 2] = [0.05, 0.3];

/// Estimates the scattering of a surface from the depth of its relief, m, as the BRAS benchmark does.
///
/// A shallow relief gets the default, because the surface still has its fittings.
pub fn scattering_of_relief(depth: f64, bands: &Bands) -> Spectrum {
    let estimate = |hertz: f64| (0.5 * (depth * hertz / SOUND_SPEED).sqrt()).clamp(DEFAULT_SCATTERING, 0.99);
    Spectrum { bands: bands.clone(), values: bands.iter().map(|band| estimate(band.nominal())).collect() }
}

/// A material as it is written down, in whichever bands its source gives. [`Material`] explains the fields.
#[derive(Clone, Debug, PartialEq)]
pub struct Datasheet {
    pub name: String,
    pub description: Option<String>,
    /// The category in the built-in library, if the sheet is from there or starts from one that is.
    pub category: Option<&'static str>,
    pub absorption: Spectrum,
    /// The impedance that the absorption follows from, if it is known.
    pub impedance: Option<SurfaceImpedance>,
    pub scattering: Option<Spectrum>,
    pub transparency: Option<Spectrum>,
    /// The sound reduction index, dB. A sheet has either this or a transparency.
    pub reduction: Option<Spectrum>,
    pub seating: bool,
    pub edge_scattering: bool,
    /// How the absorption goes on below its data, if that is stated.
    pub bass: Option<Bass>,
    pub origin: Origin,
    /// A tolerance that replaces the one of the origin.
    pub tolerance: Option<GivenTolerance>,
    /// The factor either way on the odds of the scattering, in place of that of the origin.
    pub scattering_tolerance: Option<f64>,
    pub source: Option<String>,
}

impl Datasheet {
    pub fn new(name: &str, absorption: Spectrum) -> Self {
        Self {
            name: name.to_owned(),
            description: None,
            category: None,
            absorption,
            impedance: None,
            scattering: None,
            transparency: None,
            reduction: None,
            seating: false,
            edge_scattering: true,
            bass: None,
            origin: Origin::default(),
            tolerance: None,
            scattering_tolerance: None,
            source: None,
        }
    }

    /// Returns the rule for the absorption below its data.
    pub fn bass_rule(&self) -> Bass {
        self.bass.unwrap_or(if self.seating { Bass::Seating } else { Bass::Trend })
    }

    /// Returns the factors on the odds of the scattering that give the two ends of its range.
    pub fn scattering_factors(&self) -> [f64; 2] {
        let odds = |scattering: f64| scattering / (1.0 - scattering);
        let of_origin = self.scattering.is_some().then(|| self.origin.scattering_factor());
        match self.scattering_tolerance.or(of_origin) {
            Some(factor) => [1.0 / factor, factor],
            None => DEFAULT_SCATTERING_RANGE.map(|end| odds(end) / odds(DEFAULT_SCATTERING)),
        }
    }

    /// Returns the tolerance in each of `bands`, where the sheet has the coefficients `absorption`.
    pub fn tolerances(&self, bands: &Bands, absorption: &[f64]) -> Vec<f64> {
        match &self.tolerance {
            Some(GivenTolerance::Absolute(spectrum)) => spectrum.to_bands(bands, Quantity::Property),
            Some(GivenTolerance::Relative(share)) => absorption.iter().map(|coefficient| share * coefficient).collect(),
            None => {
                let mut tolerances = Vec::new();
                for (&band, &coefficient) in bands.iter().zip(absorption) {
                    let origin = if self.absorption.covers(band, bands) { self.origin } else { Origin::Guessed };
                    tolerances.push(origin.tolerance(coefficient, band));
                }
                tolerances
            }
        }
    }
}

/// A material with its coefficients converted to the bands of the scene.
#[derive(Clone, Debug, PartialEq)]
pub struct Material {
    pub name: String,
    pub description: Option<String>,
    /// The absorption coefficients as given. They exceed 1 if a laboratory measured that.
    pub absorption: Vec<f64>,
    /// Read it with [`Self::impedance_if_current`].
    pub impedance: Option<MatchedImpedance>,
    /// How far the built surface's absorption coefficient may lie either side of that given: √3 standard deviations.
    pub tolerance: Vec<f64>,
    pub origin: Origin,
    /// The share of the reflected energy that leaves by Lambert's law.
    pub scattering: Vec<f64>,
    /// The factors on its odds between which the built surface should lie nine times in ten.
    pub scattering_factors: [f64; 2],
    /// The share of the unabsorbed energy that goes straight through.
    pub transparency: Vec<f64>,
    /// The share of the incident energy that goes straight through, whatever is absorbed. It is empty unless the material
    /// has a sound reduction index.
    pub transmission: Vec<f64>,
    /// Whether it stands for rows of seats.
    pub seating: bool,
    /// Whether its edges scatter too. They do not if `scattering` allows for them already.
    pub edge_scattering: bool,
    /// Where the figures come from.
    pub source: Option<String>,
    /// Whether the scattering is the default.
    pub scattering_assumed: bool,
}

/// An impedance with the absorption that it belongs to. Studies change a material's absorption in place, and the
/// impedance must not outlive that.
#[derive(Clone, Debug, PartialEq)]
pub struct MatchedImpedance {
    impedance: SurfaceImpedance,
    absorption: Vec<f64>,
}

impl MatchedImpedance {
    /// `absorption` is in the bands of the scene.
    pub fn new(impedance: &SurfaceImpedance, absorption: &[f64]) -> Self {
        Self { impedance: impedance.clone(), absorption: absorption.to_vec() }
    }
}

/// What becomes of the energy that meets a surface, as shares of it. The rest is absorbed.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct EnergySplit {
    /// Reflected as by a mirror.
    pub specular: f64,
    /// Reflected by Lambert's law.
    pub scattered: f64,
    /// Passed straight through.
    pub transmitted: f64,
}

impl EnergySplit {
    /// Divides the share that is not absorbed. `transparency` of it goes through, and `scattering` of the rest is
    /// scattered.
    pub fn new(unabsorbed: f64, transparency: f64, scattering: f64) -> Self {
        let transmitted = unabsorbed * transparency;
        let reflected = unabsorbed - transmitted;
        Self { specular: reflected * (1.0 - scattering), scattered: reflected * scattering, transmitted }
    }

    /// Does the same for a partition, which lets the share `transmitted` of the incident energy through.
    pub fn of_partition(unabsorbed: f64, transmitted: f64, scattering: f64) -> Self {
        Self { transmitted, ..Self::new((unabsorbed - transmitted).max(0.0), 0.0, scattering) }
    }

    pub fn unabsorbed(self) -> f64 {
        self.specular + self.scattered + self.transmitted
    }

    pub fn absorbed(self) -> f64 {
        (1.0 - self.specular - self.scattered - self.transmitted).max(0.0)
    }
}

impl Material {
    /// Returns the impedance, if it is known, and the absorption that it gives in a band. A study may have changed the
    /// material's absorption since.
    pub fn impedance_and_absorption(&self, band: usize) -> Option<(&SurfaceImpedance, f64)> {
        self.impedance.as_ref().map(|matched| (&matched.impedance, matched.absorption[band]))
    }

    /// Returns the impedance, if it is known and the absorption in these bands has not been changed since.
    pub fn impedance_if_current(&self, bands: Range<usize>) -> Option<&SurfaceImpedance> {
        let matched = self.impedance.as_ref()?;
        (matched.absorption[bands.clone()] == self.absorption[bands]).then_some(&matched.impedance)
    }

    /// Returns the sound reduction index in each band, dB. It is empty if the material has none.
    pub fn reduction(&self) -> Vec<f64> {
        self.transmission.iter().map(|&share| 0.0 - super::levels::decibels(share)).collect()
    }

    /// Returns whether the material stands for a doorway or another hole: it has the name or the figures of the
    /// library's `opening`.
    pub fn is_opening(&self) -> bool {
        let takes_everything = self.absorption.iter().all(|&absorption| absorption == 1.0);
        let is_smooth = self.scattering_assumed || self.scattering.iter().all(|&scattering| scattering == 0.0);
        self.name.eq_ignore_ascii_case("opening") || (takes_everything && is_smooth)
    }

    /// Returns the share of the incident energy that is not absorbed, if `extra` is added to the absorption
    /// coefficient.
    pub fn unabsorbed(&self, band: usize, extra: f64) -> f64 {
        (1.0 - self.absorption[band] - extra).max(self.transmission.get(band).copied().unwrap_or(0.0))
    }

    /// Divides the incident energy of a band, with `extra` added to the absorption coefficient.
    pub fn energy_split(&self, band: usize, extra: f64) -> EnergySplit {
        let unabsorbed = self.unabsorbed(band, extra);
        match self.transmission.get(band) {
            Some(&transmitted) => EnergySplit::of_partition(unabsorbed, transmitted, self.scattering[band]),
            None => EnergySplit::new(unabsorbed, self.transparency[band], self.scattering[band]),
        }
    }
}

#[cfg(test)]
mod tests {
    use num_complex::Complex64;

    use super::*;

    /// These are the published coefficients of the ceiling of the BRAS seminar room, but for the floor of 0.1.
    #[test]
    fn a_relief_of_60_mm_scatters_as_in_the_benchmark() {
        let scattering = scattering_of_relief(0.06, &Bands::octaves(125, 8000));
        for (actual, expected) in scattering.values.iter().zip([0.1, 0.105, 0.148, 0.209, 0.296, 0.418, 0.591]) {
            assert!((actual - expected).abs() < 0.0006, "{actual}");
        }
    }

    #[test]
    fn an_impedance_lasts_only_while_the_absorption_is_unchanged() {
        let impedance = SurfaceImpedance::ByBand { bands: Bands::octaves(125, 125), values: vec![Complex64::ONE] };
        let absorption = vec![0.91; 3];
        let mut material = Material {
            name: String::new(),
            description: None,
            impedance: Some(MatchedImpedance::new(&impedance, &absorption)),
            absorption,
            tolerance: Vec::new(),
            origin: Origin::Typical,
            scattering: Vec::new(),
            scattering_factors: [1.0; 2],
            transparency: Vec::new(),
            transmission: Vec::new(),
            seating: false,
            edge_scattering: true,
            source: None,
            scattering_assumed: false,
        };
        material.absorption[2] = 0.5;
        assert_eq!(material.impedance_if_current(0..2), Some(&impedance));
        assert_eq!(material.impedance_if_current(0..3), None);
    }

    #[test]
    fn a_band_without_data_has_the_tolerance_of_a_guess() {
        let absorption = Spectrum { bands: Bands::octaves(125, 125), values: vec![0.4] };
        let sheet = Datasheet { origin: Origin::Tested, ..Datasheet::new("panel", absorption) };
        let bands = Bands::octaves(63, 125);
        let expected = [Origin::Guessed.tolerance(0.2, bands[0]), Origin::Tested.tolerance(0.4, bands[1])];
        assert_eq!(sheet.tolerances(&bands, &[0.2, 0.4]), expected);
    }
}
