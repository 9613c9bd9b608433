//! The `[[sources]]` and `[[receivers]]` tables.

use std::collections::HashSet;

use glam::DVec3;

use super::field::Field;
use super::spectra::{Kind, Spectra};
use crate::acoustics::bands::Quantity;
use crate::acoustics::directivity::Directivity;
use crate::acoustics::{levels, speech};
use crate::diagnostics::{Result, Warning};

const MOST_SOURCES: usize = 1000;
const MOST_PAIRS: usize = 10_000;
const POWER: Kind = Kind { range: -50.0..=200.0, what: "a sound power level in dB" };

#[derive(Clone, Debug)]
pub struct Source {
    pub name: String,
    pub position: DVec3,
    /// The sound power level in each band, dB; `None` below the bands of speech.
    pub power: Vec<Option<f64>>,
    pub directivity: Directivity,
    pub stage_support: bool,
}

#[derive(Clone, Debug)]
pub struct Receiver {
    pub name: String,
    pub position: DVec3,
    /// A unit vector; without one the receiver faces each source in turn.
    pub facing: Option<DVec3>,
}

pub fn read(root: &Field, spectra: &mut Spectra, warnings: &mut Vec<Warning>) -> Result<(Vec<Source>, Vec<Receiver>)> {
    let (sources, receivers) = (root.tables("sources")?, root.tables("receivers")?);
    if sources.len() > MOST_SOURCES || sources.len().max(1) * receivers.len() > MOST_PAIRS {
        return Err(root.error(format!(
            "there are {} sources and {} receivers; the limits are {MOST_SOURCES} sources and {MOST_PAIRS} pairs",
            sources.len(),
            receivers.len()
        )));
    }
    let sources = (sources.iter().zip(names(&sources, "S")?))
        .map(|(table, name)| read_source(table, name, spectra, warnings))
        .collect::<Result<_>>()?;
    let receivers = receivers.iter().zip(names(&receivers, "R")?).map(read_receiver).collect::<Result<_>>()?;
    Ok((sources, receivers))
}

/// Each table's name, or its number after `prefix`.
fn names(tables: &[Field], prefix: &str) -> Result<Vec<String>> {
    let mut taken = HashSet::new();
    let name = |(table, number): (&Field, usize)| {
        let name = table.optional("name", Field::name)?.unwrap_or_else(|| format!("{prefix}{number}"));
        if taken.insert(name.clone()) {
            return Ok(name);
        }
        Err(table.get("name").as_ref().unwrap_or(table).error(format!("the name {name} is used twice; choose another")))
    };
    tables.iter().zip(1..).map(name).collect()
}

fn read_source(table: &Field, name: String, spectra: &mut Spectra, warnings: &mut Vec<Warning>) -> Result<Source> {
    table.allow(&[
        "name",
        "position",
        "directivity",
        "aim",
        "direction",
        "effort",
        "level",
        "power",
        "bands",
        "stage_support",
    ])?;
    let position = table.require("position", "[1.5, 3.0, 1.6]")?.point()?;
    let talks = table.optional("directivity", |field| field.choice(&[("omni", false), ("talker", true)]))?;
    let directivity = match (talks.unwrap_or(false), heading(table, position)?) {
        (true, Some(axis)) => Directivity::talker(axis, &spectra.bands),
        (true, None) => {
            return Err(
                table.error(format!("the talker {name} faces nowhere; add aim = [x, y, z] or direction = [1, 0, 0]"))
            );
        }
        (false, heading) => {
            let message =
                format!("Source {name} is aimed but omnidirectional; add directivity = \"talker\" to use its aim.");
            warnings.extend(heading.map(|_| Warning::new("aim_unused", message)));
            Directivity::Omni
        }
    };
    let power = match table.one_of(&["effort", "level", "power"])? {
        Some(("power", field)) => {
            let given = spectra.given(table, &field, &POWER)?;
            spectra.adopt(&given, Quantity::Level, &format!("source {name}")).into_iter().map(Some).collect()
        }
        Some(("effort", field)) => speech_power(field.choice(&speech::EFFORTS)?, &directivity, spectra),
        Some((_, field)) => speech_power(field.number(0.0..=150.0, "a level in dB(A) at 1 m")?, &directivity, spectra),
        None => speech_power(speech::NORMAL, &directivity, spectra),
    };
    let stage_support = table.optional("stage_support", Field::flag)?.unwrap_or(false);
    Ok(Source { name, position, power, directivity, stage_support })
}

/// The power that gives speech at `level_a` 1 m along the source's axis.
fn speech_power(level_a: f64, directivity: &Directivity, spectra: &Spectra) -> Vec<Option<f64>> {
    let (speech, bands) = (speech::spectrum(level_a), &spectra.bands);
    let power = |(index, level): (usize, f64)| {
        speech.covers(bands[index], bands).then(|| level + levels::spreading(1.0) - directivity.index(index))
    };
    speech.to_bands(bands, Quantity::Level).into_iter().enumerate().map(power).collect()
}

fn read_receiver((table, name): (&Field, String)) -> Result<Receiver> {
    table.allow(&["name", "position", "aim", "direction"])?;
    let position = table.require("position", "[6.0, 4.0, 1.2]")?.point()?;
    Ok(Receiver { name, position, facing: heading(table, position)? })
}

/// The unit vector that `aim` (a point) or `direction` (a vector) gives.
fn heading(table: &Field, position: DVec3) -> Result<Option<DVec3>> {
    match table.one_of(&["aim", "direction"])? {
        Some(("aim", field)) => {
            let refusal = || field.error("this points nowhere; aim at a point away from the position");
            (field.point()? - position).try_normalize().map(Some).ok_or_else(refusal)
        }
        Some((_, field)) => field.direction().map(Some),
        None => Ok(None),
    }
}
