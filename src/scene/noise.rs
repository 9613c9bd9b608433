//! The `[noise]` table.

use super::field::Field;
use super::spectra::{Kind, Spectra};
use crate::acoustics::bands::{Quantity, Spectrum};
use crate::acoustics::levels;
use crate::diagnostics::Result;

const LEVEL: Kind = Kind { range: -50.0..=150.0, what: "a sound pressure level in dB" };

/// Steady background noise, the same everywhere in the room.
#[derive(Clone, Debug)]
pub struct Noise {
    /// In each band of the results, dB.
    pub level: Vec<f64>,
    /// Only the bands with data, as they were given.
    pub given: Spectrum,
}

pub fn read(table: &Field, spectra: &mut Spectra) -> Result<Noise> {
    table.allow(&["level", "nr", "bands"])?;
    let given = match table.one_of(&["level", "nr"])? {
        Some(("level", field)) => spectra.given(table, &field, &LEVEL)?,
        Some((_, field)) => {
            let (curve, bands) =
                (levels::nr_curve(field.number(0.0..=130.0, "a noise rating")?), spectra.bands.in_octaves());
            Spectrum { values: curve.to_bands(&bands, Quantity::Level), bands }
        }
        None => {
            return Err(
                table.error("there is no level; add nr = 30, or level = [...] with a value in dB for each band")
            );
        }
    };
    Ok(Noise { level: spectra.adopt(&given, Quantity::Level, "the noise"), given })
}
