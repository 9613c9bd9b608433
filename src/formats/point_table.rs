//! A table of receivers: a row for each, with x, y, z and perhaps a name.

use glam::DVec3;

use super::table::{self, Row, Table};
use super::text::excerpt;
use super::{Fault, Marker, Noted, UNITS};

const NAMES: [&str; 8] = ["name", "receiver", "label", "seat", "id", "point", "position", "no"];

/// The column of an axis, and the metres in its unit.
fn axis(header: &Row, letter: &str) -> Option<(usize, f64)> {
    let is_axis = |cell: &String| table::words(cell).iter().any(|word| word == letter);
    let mut columns = header.cells.iter().enumerate().filter(|(_, cell)| is_axis(cell));
    let (column, cell) = columns.next()?;
    let words = table::words(cell);
    Some((
        column,
        words.iter().rev().find_map(|word| UNITS.iter().find(|unit| unit.0 == word)).map_or(1.0, |unit| unit.1),
    ))
}

pub fn read(Noted { content: rows, mut notes }: Table) -> Result<Noted<Vec<Marker>>, Fault> {
    let axes_of =
        |row: &Row| Some([axis(row, "x")?, axis(row, "y")?, axis(row, "z")?]).filter(|axes| axes[0].0 != axes[1].0);
    let found = rows.iter().enumerate().find_map(|(start, row)| Some((start, axes_of(row)?)));
    let (start, axes) =
        found.ok_or_else(|| Fault::new("there is no header with the coordinates; add a row like name,x,y,z"))?;
    let header = &rows[start];
    let others: Vec<usize> =
        (0..header.cells.len()).filter(|&column| axes.iter().all(|axis| axis.0 != column)).collect();
    let headed = |name: &str| {
        others.iter().copied().find(|&column| table::words(header.cell(column)).iter().any(|word| word == name))
    };
    let name = NAMES
        .into_iter()
        .find_map(headed)
        .or(others.first().copied().filter(|&column| !header.cell(column).is_empty()));
    let unread = others.iter().filter(|&&column| Some(column) != name && !header.cell(column).is_empty());
    let unread: Vec<String> = unread.map(|&column| excerpt(header.cell(column))).collect();
    notes.extend((!unread.is_empty()).then(|| format!("the columns {} are not read", unread.join(", "))));

    let mut content = Vec::new();
    for row in rows[start + 1..].iter().filter(|row| row.cells != header.cells) {
        if axes.iter().all(|axis| row.cell(axis.0).is_empty()) {
            notes.extend((notes.len() < 10).then(|| format!("line {} has no coordinates and is skipped", row.line)));
            continue;
        }
        row.fits(header)?;
        let mut position = DVec3::ZERO;
        for (at, (column, unit)) in axes.into_iter().enumerate() {
            let number =
                table::number(row.cell(column)).filter(|&(value, percent)| !percent && (value * unit).abs() < 1e8);
            let refusal = || {
                Fault::at(
                    row.line,
                    format!(
                        "found {} under {}; expected a coordinate",
                        excerpt(row.cell(column)),
                        excerpt(header.cell(column))
                    ),
                )
            };
            position[at] = number.ok_or_else(refusal)?.0 * unit;
        }
        let name = name.map(|column| row.cell(column).to_owned()).filter(|name| !name.is_empty());
        content.push(Marker { name, position, line: row.line, ..Marker::default() });
    }
    if content.is_empty() {
        Err(Fault::at(header.line, "there is no row under the header"))
    } else {
        Ok(Noted { content, notes })
    }
}
