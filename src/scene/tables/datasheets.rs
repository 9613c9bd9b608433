//! The table that describes a material, in a scene or in a library.

use echogram_acoustics::bands::{Quantity, Spectrum};
use echogram_acoustics::bass::Bass;
use echogram_acoustics::impedance::{SurfaceImpedance, random_incidence_absorption};
use echogram_acoustics::material::{Datasheet, scattering_of_relief};
use echogram_acoustics::porous::{Equation, Layer};
use echogram_acoustics::tolerance::{GivenTolerance, Origin};
use num_complex::Complex64;

use super::elements::REDUCTION;
use super::keys::ValueType::{AnyOf, ByBand, Choice, Flag, Name, Number, Table, Tables, Text};
use super::keys::{self, CITATION_KEY, NumberRange, TableKey, key, optional_text, required_key, words};
use super::layers::{self, FLOW_RESISTIVITY, THICKNESS};
use super::spectra::{BANDS_KEY, Spectra};
use crate::diagnostics::Result;
use crate::scene::document::TomlField;

/// Laboratories report coefficients somewhat above 1. A value far above 1 is a percentage that was typed by mistake.
pub const ABSORPTION: NumberRange =
    NumberRange::new(0.0..=2.0, "an absorption coefficient (a fraction, not a percentage)");
const SCATTERING: NumberRange = NumberRange::new(0.0..=1.0, "a scattering coefficient (a fraction, not a percentage)");
const TRANSPARENCY: NumberRange = NumberRange::new(0.0..=1.0, "a transparency (a fraction, not a percentage)");
const IMPEDANCE: NumberRange = NumberRange::new(0.001..=1e6, "the real part of an impedance, in units of ρc,");
const REACTANCE: NumberRange = NumberRange::new(-1e6..=1e6, "the imaginary part of an impedance, in units of ρc,");
const RELIEF: NumberRange = NumberRange::new(0.0..=2.0, "a depth in metres");
const TOLERANCE: NumberRange = NumberRange::new(0.0..=1.0, "a share of the coefficient like \"10%\", or a tolerance");
const SCATTERING_TOLERANCE: NumberRange = NumberRange::new(1.0..=20.0, "a factor");
const RESONANCE: NumberRange = NumberRange::new(20.0..=500.0, "a frequency in Hz");

pub const KEYS: &[TableKey] = &[
    key("absorption", ByBand(ABSORPTION), "The absorption coefficient, as a fraction."),
    key("porous", Table(POROUS_KEYS), "A porous layer on a hard wall, in place of `absorption`."),
    key("layers", Tables(layers::KEYS), "A build-up from the room to a hard wall, in place of `absorption`."),
    key("partitioned", Flag, "Whether dividers keep sound from travelling along the layers."),
    key("impedance", ByBand(IMPEDANCE), "The real part of the impedance in units of ρc, in place of `absorption`."),
    key("reactance", ByBand(REACTANCE), "The imaginary part of the impedance: negative for a spring."),
    key("like", Name, "A material of a library to start from."),
    key("scattering", ByBand(SCATTERING), "The scattering coefficient, as a fraction."),
    key("relief", Number(RELIEF), "The depth of the surface's relief in metres, in place of `scattering`."),
    key("edge_scattering", Flag, "Whether its edges scatter too. Set it to false if `scattering` allows for them."),
    key("transparency", ByBand(TRANSPARENCY), "The share of the unabsorbed sound that goes straight through."),
    key("reduction", ByBand(REDUCTION), "The sound reduction index in dB, in place of `transparency`."),
    key("seating", Flag, "Whether the material stands for rows of seats."),
    key(
        "bass",
        AnyOf(&[Choice(|| words(&BASS_RULES)), Table(PANEL_KEYS)]),
        "How the absorption goes on below the data.",
    ),
    key("origin", Choice(|| words(&Origin::NAMES)), "Where the figures come from, which sets their tolerance."),
    key("tolerance", AnyOf(&[ByBand(TOLERANCE), Text]), "How far the absorption may be off, like 0.05 or \"10%\"."),
    key("scattering_tolerance", Number(SCATTERING_TOLERANCE), "The factor by which the scattering may be off."),
    BANDS_KEY,
    CITATION_KEY,
    key("description", Text, "What the material is, as the report calls it."),
];

const EQUATIONS: [(&str, Equation); 3] =
    [("auto", Equation::ByRange), ("fibrous", Equation::Fibrous), ("foam", Equation::Foam)];

const POROUS_KEYS: &[TableKey] = &[
    required_key("flow_resistivity", Number(FLOW_RESISTIVITY), "The flow resistivity of the layer, Pa·s/m²."),
    required_key("thickness", Number(THICKNESS), "The thickness of the layer, m."),
    key("model", Choice(|| words(&EQUATIONS)), "The equation of EN 12354-6, B.2; auto chooses by the annex's ranges."),
];

const BASS_RULES: [(&str, Bass); 5] = [
    ("trend", Bass::Trend),
    ("flat", Bass::Flat),
    ("porous", Bass::Porous),
    ("seating", Bass::Seating),
    ("panel", Bass::HEAVY_PANEL),
];

const PANEL_KEYS: &[TableKey] = &[required_key("resonance", Number(RESONANCE), "The panel's resonance, Hz.")];

/// The materials of a library that a table may start from.
#[derive(Clone, Copy, Default)]
pub struct Bases<'a> {
    /// The one that its `like` names.
    pub like: Option<&'a Datasheet>,
    /// The one that has the table's own name.
    pub namesake: Option<&'a Datasheet>,
}

pub fn read(name: &str, table: &TomlField, spectra: &Spectra, bases: Bases) -> Result<Datasheet> {
    keys::allow(table, KEYS)?;
    let mut sheet = read_absorption(name, table, spectra, bases)?;
    // A table with an absorption of its own still inherits the other properties of the material that it is like.
    let inherited = bases.like.unwrap_or(&sheet).clone();
    sheet.category = inherited.category;
    sheet.scattering = match table.one_of(&["scattering", "relief"])? {
        Some(("relief", depth)) => Some(scattering_of_relief(RELIEF.read(&depth)?, &spectra.bands)),
        Some((_, scattering)) => Some(spectra.read(table, &scattering, &SCATTERING)?),
        None => inherited.scattering,
    };
    (sheet.transparency, sheet.reduction) = match table.one_of(&["transparency", "reduction"])? {
        Some(("reduction", field)) => (None, Some(spectra.read(table, &field, &REDUCTION)?)),
        Some((_, field)) => (Some(spectra.read(table, &field, &TRANSPARENCY)?), None),
        None => (inherited.transparency, inherited.reduction),
    };
    sheet.seating = table.optional("seating", TomlField::flag)?.unwrap_or(inherited.seating);
    sheet.edge_scattering = table.optional("edge_scattering", TomlField::flag)?.unwrap_or(inherited.edge_scattering);
    sheet.bass = table.optional("bass", |field| read_bass(field, &sheet))?.or(sheet.bass).or(inherited.bass);
    if let Some(origin) = table.optional("origin", |field| field.choice(&Origin::NAMES))? {
        sheet.origin = origin;
        sheet.tolerance = None;
    }
    sheet.tolerance = table.optional("tolerance", |field| read_tolerance(table, field, spectra))?.or(sheet.tolerance);
    sheet.scattering_tolerance =
        SCATTERING_TOLERANCE.optional(table, "scattering_tolerance")?.or(inherited.scattering_tolerance);
    sheet.source = optional_text(table, "source")?.or(sheet.source);
    sheet.description = optional_text(table, "description")?.or(sheet.description);
    Ok(sheet)
}

/// Makes a sheet from whichever key gives the absorption, or else copies the one that the table starts from.
fn read_absorption(name: &str, table: &TomlField, spectra: &Spectra, bases: Bases) -> Result<Datasheet> {
    let given = table.one_of(&["absorption", "porous", "layers", "impedance"])?;
    for (companion, needed) in [("reactance", "impedance"), ("partitioned", "layers")] {
        let Some(field) = table.get(companion) else { continue };
        // A key that is set from outside the file replaces the other together with its companion.
        if given.as_ref().is_none_or(|(key, rival)| *key != needed && rival.node().turn() <= field.node().turn()) {
            return Err(field.error(format!("this needs `{needed}` beside it, in place of any other absorption")));
        }
    }
    match given {
        Some(("impedance", resistance)) => read_impedance(name, table, &resistance, spectra),
        Some(("porous", layer)) => read_porous(name, &layer, spectra),
        Some(("layers", field)) => {
            let build_up = layers::read(table, &field)?;
            let sheet = Datasheet::new(name, build_up.absorption());
            let source = Some("Calculated from its layers by transfer matrices".to_owned());
            Ok(Datasheet { impedance: Some(SurfaceImpedance::Layered(build_up)), source, ..sheet })
        }
        Some((_, absorption)) => Ok(Datasheet::new(name, spectra.read(table, &absorption, &ABSORPTION)?)),
        None => match bases.like.or(bases.namesake) {
            Some(base) => Ok(Datasheet { name: name.to_owned(), ..base.clone() }),
            None => Err(table.missing("absorption", "[0.10, 0.05, 0.06, 0.07, 0.09, 0.08]")),
        },
    }
}

fn read_bass(field: &TomlField, sheet: &Datasheet) -> Result<Bass> {
    if let Some(SurfaceImpedance::ByBand { .. }) = sheet.impedance {
        return Err(
            field.error("an impedance is held below its data; give it in the lower `bands` too, or delete this")
        );
    }
    if field.entries().is_err() {
        return field.choice(&BASS_RULES);
    }
    keys::allow(field, PANEL_KEYS)?;
    Ok(Bass::Panel { resonance: RESONANCE.require(field, "resonance", "100")? })
}

fn read_tolerance(table: &TomlField, field: &TomlField, spectra: &Spectra) -> Result<GivenTolerance> {
    match field.percentage() {
        Some(share) => Ok(GivenTolerance::Relative(share)),
        None => spectra.read(table, field, &TOLERANCE).map(GivenTolerance::Absolute),
    }
}

/// Reads the impedance of a locally reacting surface, and works out its absorption.
fn read_impedance(name: &str, table: &TomlField, resistance: &TomlField, spectra: &Spectra) -> Result<Datasheet> {
    let resistances = spectra.read(table, resistance, &IMPEDANCE)?;
    let reactances = spectra.optional(table, "reactance", &REACTANCE)?;
    // One number covers all the bands, so the data go only as far as an array beside it does.
    let bands = match &reactances {
        Some(reactances) if resistance.items("").is_err() => reactances.bands.clone(),
        _ => resistances.bands.clone(),
    };
    let mut values: Vec<_> = resistances.to_bands(&bands, Quantity::Property).iter().map(Complex64::from).collect();
    if let Some(reactances) = reactances {
        for (value, reactance) in values.iter_mut().zip(reactances.to_bands(&bands, Quantity::Property)) {
            value.im = reactance;
        }
    }
    let coefficients = values.iter().map(|&value| random_incidence_absorption(value)).collect();
    let absorption = Spectrum { bands: bands.clone(), values: coefficients };
    Ok(Datasheet {
        impedance: Some(SurfaceImpedance::ByBand { bands, values }),
        bass: Some(Bass::Flat),
        source: Some("Paris's formula for the given impedance".to_owned()),
        ..Datasheet::new(name, absorption)
    })
}

/// Works out the absorption of a porous layer in the bands of the results.
fn read_porous(name: &str, table: &TomlField, spectra: &Spectra) -> Result<Datasheet> {
    keys::allow(table, POROUS_KEYS)?;
    let layer = Layer {
        flow_resistivity: FLOW_RESISTIVITY.require(table, "flow_resistivity", "10000")?,
        thickness: THICKNESS.require(table, "thickness", "0.05")?,
        equation: table.optional("model", |field| field.choice(&EQUATIONS))?.unwrap_or(Equation::ByRange),
    };
    let values = spectra.bands.iter().map(|band| layer.absorption(band.nominal())).collect();
    let absorption = Spectrum { bands: spectra.bands.clone(), values };
    let millimetres = (layer.thickness * 1e6).round() / 1000.0;
    let citation = format!("EN 12354-6:2003, Annex B.2, for {millimetres} mm at {} Pa·s/m²", layer.flow_resistivity);
    let impedance = Some(SurfaceImpedance::Layered(layer.build_up()));
    Ok(Datasheet { impedance, bass: Some(Bass::Porous), source: Some(citation), ..Datasheet::new(name, absorption) })
}
