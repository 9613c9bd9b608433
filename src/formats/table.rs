//! Rows of cells from CSV or an Excel workbook, as people save them.

use std::io::{Cursor, Read};

use calamine::{DataRef, Reader, Xlsx};

use super::text;
use super::{Fault, Noted};

const MOST_CELLS: usize = 5_000_000;
const MOST_COLUMNS: u32 = 1000;
/// A workbook may unpack to this many bytes.
const MOST_UNPACKED: u64 = 1 << 28;

/// A row with something in it. Its cells are trimmed.
#[derive(Clone, Debug)]
pub struct Row {
    pub line: usize,
    pub cells: Vec<String>,
}

impl Row {
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    /// Checks that it has no more cells than its header, which is what unquoted decimal commas lead to.
    pub fn fits(&self, header: &Row) -> Result<(), Fault> {
        match (self.cells.len(), header.cells.len()) {
            (own, most) if own > most => Err(Fault::at(
                self.line,
                format!(
                    "this row has {own} cells and the header {most}; with decimal commas, separate cells by semicolons"
                ),
            )),
            _ => Ok(()),
        }
    }
}

pub type Table = Noted<Vec<Row>>;

pub fn read(bytes: &[u8]) -> Result<Table, Fault> {
    let mut table = match bytes {
        [b'P', b'K', 3, 4, ..] => workbook(bytes)?,
        [0xD0, 0xCF, 0x11, 0xE0, ..] => {
            return Err(Fault::new("this is an old or locked Excel file; save it as .xlsx or CSV"));
        }
        _ => separated(bytes)?,
    };
    for row in &mut table.content {
        while row.cells.pop_if(|cell| cell.is_empty()).is_some() {}
    }
    table.content.retain(|row| row.cells.first().is_some_and(|first| !first.starts_with("# ")));
    Ok(table)
}

/// A number as a spreadsheet may show it, and whether it is a percentage.
pub fn number(cell: &str) -> Option<(f64, bool)> {
    let plain = cell.trim_start_matches('\'').replace('−', "-").replace([' ', '\u{202f}'], "");
    Some((text::number(plain.trim_end_matches('%'))?, plain.ends_with('%')))
}

/// A heading's words in lower case, without what stands between them.
pub fn words(heading: &str) -> Vec<String> {
    heading.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).map(str::to_lowercase).collect()
}

fn separated(bytes: &[u8]) -> Result<Table, Fault> {
    let text = text::decode(bytes);
    let rows = |separator: u8| {
        let mut builder = csv::ReaderBuilder::new();
        builder
            .has_headers(false)
            .flexible(true)
            .delimiter(separator)
            .from_reader(text.content.as_bytes())
            .into_records()
            .flatten()
    };
    // A comma may be a decimal one, so it separates only if nothing else splits most rows.
    let splits = |&separator: &u8| {
        let counts: Vec<usize> = rows(separator).take(200).map(|row| row.len()).collect();
        2 * counts.iter().filter(|&&count| count > 1).count() >= counts.len().max(3)
    };
    let declared = text.content.trim_start_matches('"').strip_prefix("sep=").and_then(|rest| rest.bytes().next());
    let separator = declared.or(b"\t;|".iter().copied().find(splits)).unwrap_or(b',');
    let (mut content, mut cells) = (Vec::new(), 0);
    for record in rows(separator).skip(usize::from(declared.is_some())) {
        cells += record.len();
        check_cells(cells)?;
        let start = record.position().map_or((0, 0), |at| (at.line() as usize, at.byte() as usize));
        // A record's position is where the last one ended, before any empty lines.
        let line = start.0 + text.content.as_bytes()[start.1..].iter().take_while(|&&byte| byte == b'\n').count();
        let cell = |cell: &str| {
            cell.trim().strip_prefix('"').and_then(|own| own.strip_suffix('"')).unwrap_or(cell).trim().to_owned()
        };
        content.push(Row { line, cells: record.iter().map(cell).collect() });
    }
    Ok(Noted { content, notes: text.note.iter().cloned().collect() })
}

fn check_cells(count: usize) -> Result<(), Fault> {
    (count <= MOST_CELLS)
        .then_some(())
        .ok_or_else(|| Fault::new(format!("the table has more than the limit of {MOST_CELLS} cells")))
}

/// The first sheet that has anything in it.
fn workbook(bytes: &[u8]) -> Result<Table, Fault> {
    fn damaged(error: impl std::fmt::Display) -> Fault {
        Fault::new(format!("this is not a whole .xlsx workbook ({error}); save it again"))
    }
    let (mut archive, mut left) = (zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?, MOST_UNPACKED);
    for index in 0..archive.len() {
        left -= std::io::copy(&mut archive.by_index(index).map_err(damaged)?.take(left), &mut std::io::sink())
            .map_err(damaged)?;
        if left == 0 {
            return Err(Fault::new("the workbook unpacks to more than the limit of 256 MB; keep only the table"));
        }
    }
    let mut book = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let names = book.sheet_names();
    for name in &names {
        let (mut sheet, mut rows, mut held) =
            (book.worksheet_cells_reader(name).map_err(damaged)?, Vec::<Row>::new(), 0);
        while let Some(cell) = sheet.next_cell().map_err(damaged)? {
            let ((row, column), line) = (cell.get_position(), cell.get_position().0 as usize + 1);
            let text = match cell.get_value() {
                DataRef::Empty => continue,
                DataRef::DateTime(_) => "a date".to_owned(),
                value => calamine::Data::from(value.clone()).to_string(),
            };
            if column >= MOST_COLUMNS {
                return Err(Fault::at(
                    row as usize + 1,
                    format!("a cell lies beyond the limit of {MOST_COLUMNS} columns"),
                ));
            }
            let mut row = rows.pop_if(|last| last.line == line).unwrap_or(Row { line, cells: Vec::new() });
            held += (column as usize + 1).saturating_sub(row.cells.len()) + text.len() / 32;
            check_cells(held)?;
            row.cells.resize(row.cells.len().max(column as usize + 1), String::new());
            text.trim().clone_into(&mut row.cells[column as usize]);
            rows.push(row);
        }
        if !rows.is_empty() {
            let note = (names.len() > 1).then(|| format!("only the sheet {} is read", text::excerpt(name)));
            return Ok(Noted { content: rows, notes: note.into_iter().collect() });
        }
    }
    Err(Fault::new("the workbook is empty"))
}
