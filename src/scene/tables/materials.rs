//! The materials that a scene may use: its own, then its model's, then those of its libraries, then the built-in ones.

use std::collections::HashMap;
use std::path::Path;

use echogram_acoustics::bands::Spectrum;
use echogram_acoustics::levels;
use echogram_acoustics::material::{DEFAULT_SCATTERING, Datasheet, MatchedImpedance, Material};

use super::libraries::{self, SheetLibrary, hint_among};
use super::spectra::Spectra;
use crate::diagnostics::{Result, Warning, list};
use crate::scene::document::{TomlField, quote_key};
use crate::scene::import;
use crate::scene::room::thick_walls;

/// Every material that a scene may use, in the order in which a name is looked up.
pub struct Catalogue {
    /// The materials that the scene itself defines. The indices of the library's follow theirs.
    scene_sheets: Vec<Datasheet>,
    /// The index of the first of those with each name, in lower case.
    index_by_name: HashMap<String, usize>,
    library: SheetLibrary,
    /// The kinds of object.
    pub objects: SheetLibrary,
}

impl Catalogue {
    /// Reads `libraries` and `[materials]`. `model_materials` are the materials that the model file defines.
    pub fn read(
        root: &TomlField,
        folder: &Path,
        model_materials: Vec<Datasheet>,
        spectra: &Spectra,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self> {
        let mut library_sheets = model_materials;
        library_sheets.extend(thick_walls::datasheets(&spectra.bands));
        for field in root.get("libraries").iter().flat_map(TomlField::one_or_more) {
            let path = import::path(&field, folder)?;
            let library = libraries::read_file(&path).map_err(|error| error.reached_from(&field.place()))?;
            warnings.extend(import::notes(field.text()?, &library.notes));
            library_sheets.extend(library.content);
        }
        let library = SheetLibrary::of_materials(library_sheets);
        let scene_sheets = library.read_tables(root, spectra)?;
        let mut index_by_name = HashMap::new();
        for (index, sheet) in scene_sheets.iter().enumerate() {
            index_by_name.entry(sheet.name.to_lowercase()).or_insert(index);
        }
        Ok(Self { scene_sheets, index_by_name, library, objects: SheetLibrary::of_objects() })
    }

    /// The index of the material with this name, in any letter case.
    pub fn find(&self, name: &str) -> Option<usize> {
        if let Some(&first) = self.index_by_name.get(&name.to_lowercase()) {
            // Among the scene's own materials whose names differ only in letter case, the exact name wins.
            let exact = (first..self.scene_sheets.len()).find(|&index| self.scene_sheets[index].name == name);
            return Some(exact.unwrap_or(first));
        }
        let index = self.library.find(name)?;
        // A library's material may be found by its description, while the scene changes it under its name.
        let namesake = self.index_by_name.get(&self.library.sheet(index).name.to_lowercase());
        Some(namesake.copied().unwrap_or(self.scene_sheets.len() + index))
    }

    /// The index of the material that a field names.
    pub fn named(&self, field: &TomlField) -> Result<usize> {
        let name = field.name()?;
        self.find(&name).ok_or_else(|| {
            let mut names: Vec<&str> = self.scene_sheets.iter().map(|sheet| sheet.name.as_str()).collect();
            names.extend(self.library.names());
            let hint = hint_among(&name, &names);
            let table = quote_key(&name);
            field.error(format!("there is no material \"{name}\";{hint} add a table [materials.{table}] to define it"))
        })
    }

    /// The index of the built-in material of an opening, even if the scene defines a material of that name.
    pub fn opening(&self) -> usize {
        self.scene_sheets.len() + self.library.built_in_named("opening").expect("the library has an opening")
    }

    pub fn sheet(&self, index: usize) -> &Datasheet {
        self.scene_sheets.get(index).unwrap_or_else(|| self.library.sheet(index - self.scene_sheets.len()))
    }

    /// The mean transparency of a material over the bands that it is given in, if it lets any sound through.
    pub fn transparency(&self, index: usize) -> Option<f64> {
        let values = &self.sheet(index).transparency.as_ref()?.values;
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        (mean > 0.0).then_some(mean)
    }

    /// Converts the materials with the indices in `used` to the bands of the results.
    ///
    /// It warns of the scene's own materials that are neither in `used` nor in `used_by_objects`.
    pub fn take(
        &self,
        used: &[usize],
        used_by_objects: &[usize],
        spectra: &mut Spectra,
        warnings: &mut Vec<Warning>,
    ) -> Vec<Material> {
        self.warn_of_assumptions(used, warnings);
        self.warn_of_unused(used, used_by_objects, warnings);
        used.iter().map(|&index| in_result_bands(self.sheet(index), spectra)).collect()
    }

    fn warn_of_assumptions(&self, used: &[usize], warnings: &mut Vec<Warning>) {
        let mut without_scattering = Vec::new();
        let mut above_one = Vec::new();
        for &index in used {
            let sheet = self.sheet(index);
            if sheet.scattering.is_none() {
                without_scattering.push(&sheet.name);
            }
            if sheet.absorption.values.iter().any(|&absorption| absorption > 1.0) {
                above_one.push(&sheet.name);
            }
        }
        if !without_scattering.is_empty() {
            let names = list(without_scattering);
            let message = format!("No scattering is given for {names}; {DEFAULT_SCATTERING} is used in every band.");
            warnings.push(Warning::new("scattering_assumed", message));
        }
        if !above_one.is_empty() {
            let names = list(above_one);
            let message = format!(
                "The absorption of {names} is above 1; the rays use 1 there, and Sabine's formula the value given."
            );
            warnings.push(Warning::new("absorption_capped", message));
        }
    }

    fn warn_of_unused(&self, used: &[usize], used_by_objects: &[usize], warnings: &mut Vec<Warning>) {
        let mut unused = Vec::new();
        for (index, sheet) in self.scene_sheets.iter().enumerate() {
            if !used.contains(&index) && !used_by_objects.contains(&index) {
                unused.push(&sheet.name);
            }
        }
        if !unused.is_empty() {
            let names = list(unused);
            let message = format!(
                "No surface of the room is made of {names}, so it changes nothing; [surfaces] says what each is made of."
            );
            warnings.push(Warning::new("material_unused", message));
        }
    }
}

fn in_result_bands(sheet: &Datasheet, spectra: &mut Spectra) -> Material {
    let absorption = spectra.convert_absorption(sheet, &sheet.name);
    let mut convert = |spectrum: Option<&Spectrum>, property: &str, default: f64| match spectrum {
        Some(spectrum) => spectra.convert_property(sheet, spectrum, property),
        None => vec![default; spectra.bands.len()],
    };
    let scattering = convert(sheet.scattering.as_ref(), "scattering", DEFAULT_SCATTERING);
    let transparency = convert(sheet.transparency.as_ref(), "transparency", 0.0);
    // Third octaves make an octave by the mean of what they let through, and not of their decibels.
    let transmission = sheet.reduction.as_ref().map_or(Vec::new(), |Spectrum { bands, values }| {
        let shares =
            Spectrum { bands: bands.clone(), values: values.iter().map(|&index| levels::ratio(-index)).collect() };
        convert(Some(&shares), "reduction", 0.0)
    });
    Material {
        name: sheet.name.clone(),
        description: sheet.description.clone(),
        impedance: sheet.impedance.as_ref().map(|impedance| MatchedImpedance::new(impedance, &absorption)),
        tolerance: sheet.tolerances(&spectra.bands, &absorption),
        origin: sheet.origin,
        scattering_factors: sheet.scattering_factors(),
        absorption,
        scattering,
        transparency,
        transmission,
        seating: sheet.seating,
        edge_scattering: sheet.edge_scattering,
        source: sheet.source.clone(),
        scattering_assumed: sheet.scattering.is_none(),
    }
}
