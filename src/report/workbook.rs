//! Tables as an Excel workbook: numbers as numbers, and text that stays text.

use std::io;

use rust_xlsxwriter::{
    DocProperties, ExcelDateTime, Format, FormatAlign, FormatBorder, Workbook, Worksheet, XlsxError,
};

use super::table::{Cell, Table};
use crate::results::Outcome;

/// The most that a cell can hold.
const LONGEST_TEXT: usize = 30_000;

/// Each sheet has a name, and its tables one under the other.
pub fn write(sheets: &[(&str, Vec<Table>)]) -> io::Result<Vec<u8>> {
    let fill = || {
        let mut book = Workbook::new();
        // No clock time, so that the same results give the same bytes.
        book.set_properties(&DocProperties::new().set_creation_datetime(&ExcelDateTime::from_ymd(2000, 1, 1)?));
        for (name, tables) in sheets.iter().filter(|(_, tables)| tables.iter().any(|table| !table.rows.is_empty())) {
            let (sheet, mut row) = (book.add_worksheet().set_name(*name)?.set_screen_gridlines(false), 0);
            let mut widths = Vec::new();
            for table in tables.iter().filter(|table| !table.rows.is_empty()) {
                row = add_table(sheet, row, table, &mut widths)? + 1;
            }
            for (column, width) in (0..).zip(widths) {
                sheet.set_column_width(column, width as f64 + 2.0)?;
            }
            sheet.set_landscape().set_paper_size(9).set_print_fit_to_pages(1, 0);
        }
        book.save_to_buffer()
    };
    fill().map_err(io::Error::other)
}

/// Returns the next free row. An error gets a column of its own, after its value's.
fn add_table(sheet: &mut Worksheet, first: u32, table: &Table, widths: &mut Vec<usize>) -> Result<u32, XlsxError> {
    let short = |text: &str| text.chars().take(LONGEST_TEXT).collect::<String>();
    sheet.write_string_with_format(first, 0, short(&table.title), &Format::new().set_bold().set_font_size(13))?;
    let head = Format::new().set_bold().set_border_bottom(FormatBorder::Thin).set_background_color(0xE8EEF4);
    let numbers: Vec<Format> =
        (0..8).map(|decimals| Format::new().set_num_format(format!("{:.decimals$}", 0.0))).collect();
    let mut column = 0;
    for (place, title) in table.heading.iter().enumerate() {
        let cells = || table.rows.iter().map(|row| row.get(place));
        let is_text =
            cells().flatten().any(|cell| matches!(cell, Cell::Text(text) | Cell::Verdict(_, text) if !text.is_empty()));
        let has_errors = cells().any(|cell| matches!(cell, Some(Cell::Sampled(..))));
        let head = if is_text { head.clone() } else { head.clone().set_align(FormatAlign::Right) };
        sheet.write_string_with_format(first + 1, column, short(title), &head)?;
        if has_errors {
            sheet.write_string_with_format(first + 1, column + 1, "±", &head)?;
        }
        let mut width = title.chars().count().max(7);
        for (cell, row) in cells().zip(first + 2..) {
            match cell {
                Some(Cell::Text(text)) => {
                    width = width.max(text.chars().count().min(48));
                    sheet.write_string(row, column, short(text))?;
                }
                Some(Cell::Verdict(outcome, text)) => {
                    let colour = [(Outcome::Pass, 0x1B6B45), (Outcome::Fail, 0xB3261E)]
                        .into_iter()
                        .find(|own| own.0 == *outcome);
                    width = width.max(text.len());
                    sheet.write_string_with_format(
                        row,
                        column,
                        text,
                        &Format::new().set_bold().set_font_color(colour.map_or(0x8A5A00, |own| own.1)),
                    )?;
                }
                Some(&Cell::Number(Some(value), decimals)) => {
                    _ = sheet.write_number_with_format(row, column, value, &numbers[decimals])?
                }
                Some(&Cell::Sampled(Some(value), error, decimals)) => {
                    sheet.write_number_with_format(row, column, value, &numbers[decimals])?;
                    if let Some(error) = error {
                        sheet.write_number_with_format(
                            row,
                            column + 1,
                            error,
                            &numbers[decimals + 1].clone().set_font_color(0x6B7680),
                        )?;
                    }
                }
                _ => {}
            }
        }
        widths.resize(widths.len().max(usize::from(column) + 2), 7);
        widths[usize::from(column)] = widths[usize::from(column)].max(width);
        column += 1 + u16::from(has_errors);
    }
    let end = first + 2 + table.rows.len() as u32;
    for (note, row) in table.notes.iter().zip(end..) {
        sheet.write_string_with_format(row, 0, short(note), &Format::new().set_italic())?;
    }
    Ok(end + table.notes.len() as u32)
}
