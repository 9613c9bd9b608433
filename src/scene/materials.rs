//! The `[materials]` table.

use super::field::Field;
use super::spectra::{Kind, Spectra};
use crate::acoustics::bands::{Quantity, Spectrum};
use crate::acoustics::material::{DEFAULT_SCATTERING, Material};
use crate::diagnostics::{Result, Warning, list};

/// Laboratories report values somewhat above 1; far above it, somebody has typed a percentage.
const ABSORPTION: Kind = Kind { range: 0.0..=2.0, what: "an absorption coefficient (a fraction, not a percentage)" };
const SCATTERING: Kind = Kind { range: 0.0..=1.0, what: "a scattering coefficient (a fraction, not a percentage)" };

/// A material as it is written down.
#[derive(Clone, Debug)]
struct Entry {
    name: String,
    absorption: Spectrum,
    scattering: Option<Spectrum>,
}

/// The materials that a scene may use.
pub struct Catalogue {
    entries: Vec<Entry>,
}

impl Catalogue {
    pub fn read(root: &Field, spectra: &Spectra) -> Result<Self> {
        let read_entry = |(name, table): (&str, Field)| {
            table.allow(&["absorption", "scattering", "bands"])?;
            let absorption = table.require("absorption", "[0.10, 0.05, 0.06, 0.07, 0.09, 0.08]")?;
            Ok(Entry {
                name: name.to_owned(),
                absorption: spectra.given(&table, &absorption, &ABSORPTION)?,
                scattering: table.optional("scattering", |field| spectra.given(&table, field, &SCATTERING))?,
            })
        };
        let tables = root.optional("materials", Field::entries)?.unwrap_or_default();
        Ok(Self { entries: tables.into_iter().map(read_entry).collect::<Result<_>>()? })
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.entries.iter().map(|entry| entry.name.as_str())
    }

    /// The number of the material with this name, in any letter case.
    pub fn find(&self, name: &str) -> Option<usize> {
        let lower = name.to_lowercase();
        self.names().position(|own| own == name).or_else(|| self.names().position(|own| own.to_lowercase() == lower))
    }

    /// The materials with these numbers, in the bands of the results.
    pub fn take(&self, used: &[usize], spectra: &mut Spectra, warnings: &mut Vec<Warning>) -> Vec<Material> {
        let entries = || used.iter().map(|&number| &self.entries[number]);
        let mut warn = |code, names: Vec<&str>, message: &dyn Fn(String) -> String| {
            warnings.extend((!names.is_empty()).then(|| Warning::new(code, message(list(&names)))));
        };
        let named =
            |test: &dyn Fn(&Entry) -> bool| entries().filter(|entry| test(entry)).map(|entry| &*entry.name).collect();
        warn("scattering_assumed", named(&|entry| entry.scattering.is_none()), &|names| {
            format!("No scattering is given for {names}; {DEFAULT_SCATTERING} is used in every band.")
        });
        warn("absorption_capped", named(&|entry| entry.absorption.values.iter().any(|&alpha| alpha > 1.0)), &|names| {
            format!("The absorption of {names} is above 1; the rays use 1 there, and Sabine's formula the value given.")
        });
        let unused = self.names().enumerate().filter(|(number, _)| !used.contains(number)).map(|(_, name)| name);
        warn("material_unused", unused.collect(), &|names| format!("No surface of the room is made of {names}."));

        let adopt = |entry: &Entry| Material {
            name: entry.name.clone(),
            absorption: spectra.adopt(&entry.absorption, Quantity::Property, &entry.name),
            scattering: match &entry.scattering {
                Some(scattering) => spectra.adopt(scattering, Quantity::Property, &entry.name),
                None => vec![DEFAULT_SCATTERING; spectra.bands.len()],
            },
        };
        entries().map(adopt).collect()
    }
}
