//! A table of materials: a row for each, with a name and a column for each band.

use super::table::{self, Row, Table};
use super::text::{self, excerpt};
use super::{Fault, Noted};
use crate::acoustics::bands::{Band, Bands, Spectrum};
use crate::acoustics::material::Datasheet;

const NAMES: [&str; 6] = ["name", "material", "surface", "product", "finish", "description"];

/// The band that a heading like "1k", "1,000 Hz" or "α 1.25 kHz" names, and the words before it.
pub fn band(heading: &str) -> Option<(String, Band)> {
    let lower = heading.to_lowercase().replace([' ', '\u{202f}'], "");
    let (before, rest) = lower.split_at(lower.find(|c: char| c.is_ascii_digit())?);
    let (digits, after) =
        rest.split_at(rest.find(|c: char| !c.is_ascii_digit() && c != '.' && c != ',').unwrap_or(rest.len()));
    let (unit, number) = (table::words(after).concat(), text::number(digits)?);
    let is_grouped = digits.split(['.', ',']).nth(1).is_some_and(|group| group.len() == 3) && number < 20.0;
    let scale = if unit.starts_with('k') || is_grouped { 1000.0 } else { 1.0 };
    Some((
        table::words(before).concat() + unit.trim_start_matches('k').trim_start_matches("hz"),
        Band::near(number * scale)?,
    ))
}

#[derive(Default)]
struct Columns {
    name: Option<usize>,
    description: Option<usize>,
    source: Option<usize>,
    absorption: Vec<(Band, usize)>,
    /// A column with no band is for all of them.
    scattering: Vec<(Option<Band>, usize)>,
    unread: Vec<String>,
}

impl Columns {
    fn new(header: &Row) -> Result<Self, Fault> {
        let mut columns = Self::default();
        let words: Vec<Vec<String>> = header.cells.iter().map(|cell| table::words(cell)).collect();
        let headed = |name: &str| words.iter().position(|own| own.iter().any(|word| word == name));
        columns.name =
            NAMES.into_iter().find_map(headed).or_else(|| header.cells.iter().position(|cell| band(cell).is_none()));
        columns.description = headed("description").filter(|&column| Some(column) != columns.name);
        columns.source = headed("source").or(headed("reference"));
        let is_scattering = |word: &str| word == "s" || word.starts_with("scat");
        for (column, cell) in header.cells.iter().enumerate() {
            match band(cell) {
                _ if [columns.name, columns.description, columns.source].contains(&Some(column)) => {}
                Some((word, band)) if is_scattering(&word) => columns.scattering.push((Some(band), column)),
                Some((word, band)) if word.is_empty() || word.starts_with(['a', 'α', 'f']) => {
                    columns.absorption.push((band, column))
                }
                None if words[column].first().is_some_and(|word| is_scattering(word)) => {
                    columns.scattering.push((None, column))
                }
                _ => columns.unread.extend((!cell.is_empty()).then(|| excerpt(cell))),
            }
        }
        columns.absorption.sort();
        columns.scattering.sort();
        let twice = columns.absorption.windows(2).any(|pair| pair[0].0 == pair[1].0)
            || columns.scattering.windows(2).any(|pair| pair[0].0.is_none() || pair[0].0 == pair[1].0);
        match twice {
            true => {
                Err(Fault::at(header.line, "a band has two columns; head those for scattering s125, s250 and so on"))
            }
            false => Ok(columns),
        }
    }
}

pub fn read(Noted { content: rows, mut notes }: Table) -> Result<Noted<Vec<Datasheet>>, Fault> {
    let is_header = |row: &Row| row.cells.iter().filter(|cell| band(cell).is_some()).count() >= 2;
    let start = rows
        .iter()
        .position(is_header)
        .ok_or_else(|| Fault::new("there is no header with bands; add a row like name,125,250,500,1k,2k,4k"))?;
    let (header, columns) = (&rows[start], Columns::new(&rows[start])?);
    let name = columns.name.ok_or_else(|| Fault::at(header.line, "there is no column for the name; add one"))?;
    notes.extend(
        (!columns.unread.is_empty()).then(|| format!("the columns {} are not read", columns.unread.join(", "))),
    );
    let is_given = |cell: &str| !["", "-", "–", "—", "n/a", "na"].contains(&&*cell.to_lowercase());
    let (body, bare): (Vec<&Row>, Vec<&Row>) = (rows[start + 1..].iter().filter(|row| row.cells != header.cells))
        .partition(|row| columns.absorption.iter().any(|&(_, column)| is_given(row.cell(column))));
    notes.extend(bare.first().map(|first| {
        format!("{} rows have no coefficients and are skipped, the first on line {}", bare.len(), first.line)
    }));
    body.iter().try_for_each(|row| row.fits(header))?;

    let says_percent = rows[..=start].iter().flat_map(|row| &row.cells).any(|cell| cell.contains('%'));
    let absorption: Vec<(Option<Band>, usize)> =
        columns.absorption.iter().map(|&(band, column)| (Some(band), column)).collect();
    let mut spectra = |places: &[(Option<Band>, usize)], what: &str, most: f64| {
        let cells =
            || body.iter().flat_map(|row| places.iter().filter_map(|&(_, column)| table::number(row.cell(column))));
        let plain: Vec<f64> = cells().filter(|cell| !cell.1).map(|cell| cell.0).collect();
        let large = plain.iter().filter(|&&value| value > most).count();
        let in_percent =
            large > 0 && (says_percent || 2 * large > plain.len() || plain.iter().all(|value| value.fract() == 0.0));
        notes.extend((in_percent && !says_percent).then(|| format!("the {what} is read as percentages")));
        let of_row = |row: &&Row| {
            let (mut bands, mut values) = (Vec::new(), Vec::new());
            for (band, cell) in
                places.iter().map(|&(band, column)| (band, row.cell(column))).filter(|own| is_given(own.1))
            {
                let value = table::number(cell)
                    .map(|(value, percent)| if percent || in_percent { value / 100.0 } else { value });
                let refusal = || {
                    Fault::at(
                        row.line,
                        format!(
                            "found {}; expected {what} from 0 to {most}, or a percentage with its %",
                            excerpt(cell)
                        ),
                    )
                };
                let value = value.filter(|value| (0.0..=most).contains(value)).ok_or_else(refusal)?;
                bands.extend(band.map_or_else(|| Bands::octaves(125, 8000).to_vec(), |band| vec![band]));
                values.resize(bands.len(), value);
            }
            Ok((!values.is_empty()).then(|| Spectrum { bands: Bands::new(bands), values }))
        };
        body.iter().map(of_row).collect::<Result<Vec<Option<Spectrum>>, Fault>>()
    };
    let (absorption, scattering) =
        (spectra(&absorption, "absorption", 2.0)?, spectra(&columns.scattering, "scattering", 1.0)?);
    let mut content = Vec::new();
    for ((row, absorption), scattering) in body.iter().zip(absorption.into_iter().flatten()).zip(scattering) {
        let text =
            |column: Option<usize>| column.map(|column| row.cell(column).to_owned()).filter(|text| !text.is_empty());
        let name = text(Some(name)).ok_or_else(|| Fault::at(row.line, "this material has no name; give it one"))?;
        content.push(Datasheet {
            scattering,
            source: text(columns.source),
            description: text(columns.description),
            ..Datasheet::new(&name, absorption)
        });
    }
    Ok(Noted { content, notes })
}
