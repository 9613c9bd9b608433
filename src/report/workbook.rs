//! Tables as an Excel workbook, in which numbers are numbers, and text stays text even if it looks like a formula.

use std::io;

use rust_xlsxwriter::{
    DocProperties, ExcelDateTime, Format, FormatAlign, FormatBorder, Workbook, Worksheet, XlsxError,
};

use super::tables::{ReportTable, TableCell, WorkbookSheet};
use crate::results::Outcome;

/// Text is cut to this many characters, which is a little under the most that a cell can hold.
const MAX_TEXT_LENGTH: usize = 30_000;
const MAX_DECIMALS: usize = 7;
/// Excel's code for A4 paper.
const A4_PAPER: u8 = 9;

// Widths are in characters.
const MIN_COLUMN_WIDTH: usize = 7;
const MAX_TEXT_WIDTH: usize = 48;
const COLUMN_PADDING: f64 = 2.0;

const HEADING_BACKGROUND: u32 = 0xE8EEF4;
const GREEN: u32 = 0x1B6B45;
const RED: u32 = 0xB3261E;
const AMBER: u32 = 0x8A5A00;
const GREY: u32 = 0x6B7680;

/// Returns the content of an .xlsx file. Tables without rows, and sheets without tables, are left out.
pub fn to_bytes(sheets: &[WorkbookSheet]) -> io::Result<Vec<u8>> {
    build(sheets).map_err(io::Error::other)
}

fn build(sheets: &[WorkbookSheet]) -> Result<Vec<u8>, XlsxError> {
    let mut workbook = Workbook::new();
    // The date is fixed, so that the same results give the same bytes.
    workbook.set_properties(&DocProperties::new().set_creation_datetime(&ExcelDateTime::from_ymd(2000, 1, 1)?));
    for WorkbookSheet { name, tables } in sheets {
        if tables.iter().all(ReportTable::is_empty) {
            continue;
        }
        let mut writer = SheetWriter::new(workbook.add_worksheet().set_name(*name)?);
        for table in tables.iter().filter(|table| !table.is_empty()) {
            writer.add_table(table)?;
        }
        writer.finish()?;
    }
    workbook.save_to_buffer()
}

/// Writes tables onto a sheet, one under the other.
struct SheetWriter<'a> {
    sheet: &'a mut Worksheet,
    /// The row on which the next table's title goes.
    title_row: u32,
    column_widths: Vec<usize>,
    /// The format for each number of decimals.
    number_formats: Vec<Format>,
}

impl<'a> SheetWriter<'a> {
    fn new(sheet: &'a mut Worksheet) -> Self {
        let mut number_formats = Vec::new();
        for decimals in 0..=MAX_DECIMALS {
            number_formats.push(Format::new().set_num_format(format!("{:.decimals$}", 0.0)));
        }
        Self { sheet, title_row: 0, column_widths: Vec::new(), number_formats }
    }

    fn add_table(&mut self, table: &ReportTable) -> Result<(), XlsxError> {
        let title_format = Format::new().set_bold().set_font_size(13);
        self.sheet.write_string_with_format(self.title_row, 0, shortened(&table.title), &title_format)?;
        let mut sheet_column = 0;
        for table_column in 0..table.headings.len() {
            sheet_column += self.add_column(table, table_column, sheet_column)?;
        }
        let mut row = self.title_row + 2 + table.rows.len() as u32;
        for note in &table.notes {
            self.sheet.write_string_with_format(row, 0, shortened(note), &Format::new().set_italic())?;
            row += 1;
        }
        self.title_row = row + 1;
        Ok(())
    }

    /// Writes one column of a table, and returns the number of the sheet's columns that it takes. Sampling errors take
    /// a column of their own, after their values.
    fn add_column(&mut self, table: &ReportTable, table_column: usize, column: u16) -> Result<u16, XlsxError> {
        let cells: Vec<Option<&TableCell>> = table.rows.iter().map(|row| row.cells.get(table_column)).collect();
        let has_text = cells.iter().flatten().any(|cell| cell.text().is_some_and(|text| !text.is_empty()));
        let has_errors = cells.iter().any(|cell| matches!(cell, Some(TableCell::Sampled { .. })));

        let heading = &table.headings[table_column];
        let heading_row = self.title_row + 1;
        let mut format =
            Format::new().set_bold().set_border_bottom(FormatBorder::Thin).set_background_color(HEADING_BACKGROUND);
        if !has_text {
            format = format.set_align(FormatAlign::Right);
        }
        self.sheet.write_string_with_format(heading_row, column, shortened(heading), &format)?;
        if has_errors {
            self.sheet.write_string_with_format(heading_row, column + 1, "±", &format)?;
        }

        let mut width = heading.chars().count();
        for (cell, row) in cells.into_iter().zip(heading_row + 1..) {
            let Some(cell) = cell else { continue };
            self.write_cell(cell, row, column)?;
            width = width.max(cell.text().map_or(0, |text| text.chars().count().min(MAX_TEXT_WIDTH)));
        }

        let index = usize::from(column);
        if self.column_widths.len() < index + 2 {
            self.column_widths.resize(index + 2, MIN_COLUMN_WIDTH);
        }
        self.column_widths[index] = self.column_widths[index].max(width);
        Ok(if has_errors { 2 } else { 1 })
    }

    fn write_cell(&mut self, cell: &TableCell, row: u32, column: u16) -> Result<(), XlsxError> {
        match *cell {
            TableCell::Text(ref text) => {
                self.sheet.write_string(row, column, shortened(text))?;
            }
            TableCell::Verdict { outcome, ref text } => {
                let colour = match outcome {
                    Outcome::Pass => GREEN,
                    Outcome::Fail => RED,
                    Outcome::TooClose | Outcome::Unknown => AMBER,
                };
                let format = Format::new().set_bold().set_font_color(colour);
                self.sheet.write_string_with_format(row, column, text, &format)?;
            }
            TableCell::Number { value: Some(value), decimals } => {
                self.sheet.write_number_with_format(row, column, value, &self.number_formats[decimals])?;
            }
            TableCell::Sampled { value: Some(value), error, decimals } => {
                self.sheet.write_number_with_format(row, column, value, &self.number_formats[decimals])?;
                if let Some(error) = error {
                    let format = self.number_formats[decimals + 1].clone().set_font_color(GREY);
                    self.sheet.write_number_with_format(row, column + 1, error, &format)?;
                }
            }
            TableCell::Number { value: None, .. } | TableCell::Sampled { value: None, .. } => {}
            TableCell::Remarked(ref cell, _) => self.write_cell(cell, row, column)?,
        }
        Ok(())
    }

    fn finish(self) -> Result<(), XlsxError> {
        for (column, width) in (0..).zip(self.column_widths) {
            self.sheet.set_column_width(column, width as f64 + COLUMN_PADDING)?;
        }
        self.sheet.set_screen_gridlines(false);
        // On paper the sheet is one page wide, and as many pages long as it needs.
        self.sheet.set_landscape().set_paper_size(A4_PAPER).set_print_fit_to_pages(1, 0);
        Ok(())
    }
}

fn shortened(text: &str) -> String {
    text.chars().take(MAX_TEXT_LENGTH).collect()
}
