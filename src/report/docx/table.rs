//! Tables in Word, with columns as wide as their text needs.

use std::fmt::Write;

use super::{TEXT_WIDTH, WordWriter, paragraph, style_suffix};
use crate::report::lettering::{BOLD_FACTOR, text_width};
use crate::report::page::{MAX_COLUMNS, MAX_UNBROKEN_ROWS};
use crate::report::tables::{PrintedCell, ReportTable, TableCell};

// These are in twentieths of a point, and follow styles.xml.
const FONT_SIZE: f64 = 160.0;
const SMALL_FONT_SIZE: f64 = 130.0;
/// A cell's two margins, and a little to spare.
const CELL_PADDING: f64 = 140.0;
/// A column of words is set in by this much if it follows one of numbers.
const GAP: f64 = 120.0;
/// A word that is wider than this is broken, so that one long name does not squeeze the other columns.
const MAX_WORD_WIDTH: f64 = 1900.0;

impl WordWriter<'_> {
    pub(super) fn table(&mut self, table: &ReportTable, number: Option<usize>) {
        if !table.title.is_empty() {
            self.caption("Caption", "Table", number, &table.title);
        }
        for (index, columns) in table.column_groups(MAX_COLUMNS).iter().enumerate() {
            // Word joins two tables that nothing stands between.
            if index > 0 {
                self.text("Note", "", "");
            }
            self.table_columns(table, columns);
        }
        for note in &table.notes {
            self.text("Note", "", note);
        }
        if table.notes.is_empty() {
            self.text("TableEnd", "", "");
        }
    }

    /// Adds the columns of a table that have these indices.
    fn table_columns(&mut self, table: &ReportTable, columns: &[usize]) {
        let heading = |&column: &usize| PrintedCell { text: table.headings[column].clone(), ..PrintedCell::default() };
        let mut rows: Vec<Vec<PrintedCell>> = vec![columns.iter().map(heading).collect()];
        for row in &table.rows {
            let cell = |&column: &usize| row.cells.get(column).map(TableCell::printed).unwrap_or_default();
            rows.push(columns.iter().map(cell).collect());
        }
        let has_text: Vec<bool> = columns.iter().map(|&column| table.has_text_in(column)).collect();
        let follows_numbers: Vec<bool> =
            (0..columns.len()).map(|column| column > 0 && has_text[column] && !has_text[column - 1]).collect();
        let widths = column_widths(&rows, &follows_numbers);

        let mut xml = start("ReportTable", &widths);
        for (index, row) in rows.iter().enumerate() {
            let is_last = index + 1 == rows.len();
            let is_short = table.rows.len() <= MAX_UNBROKEN_ROWS;
            let stays_with_next = if is_last { !table.notes.is_empty() } else { is_short || index < 2 };
            let properties = if stays_with_next { "<w:keepNext/>" } else { "" };
            _ = write!(xml, "<w:tr><w:trPr><w:cantSplit/>{}</w:trPr>", if index == 0 { "<w:tblHeader/>" } else { "" });
            for (column, ((printed, &width), &is_text)) in row.iter().zip(&widths).zip(&has_text).enumerate() {
                let indent = if follows_numbers[column] { format!("<w:ind w:left=\"{GAP}\"/>") } else { String::new() };
                let style = match (index, is_text) {
                    (0, true) => "TableHeading",
                    (0, false) => "TableNumberHeading",
                    (_, true) => "TableText",
                    (_, false) => "TableNumber",
                };
                xml += &cell(width, &paragraph(style, &format!("{properties}{indent}"), &self.cell_runs(printed)));
            }
            xml += "</w:tr>";
        }
        self.body += &(xml + "</w:tbl>");
    }

    fn cell_runs(&self, cell: &PrintedCell) -> String {
        let style = |name: &str| format!("<w:rStyle w:val=\"{name}\"/>");
        let of_outcome = cell.outcome.map(|outcome| style(&format!("Verdict{}", style_suffix(outcome))));
        let mut runs = self.runs(&of_outcome.unwrap_or_default(), &cell.text);
        if !cell.error.is_empty() {
            runs += &self.runs(&style("Error"), &format!(" {}", cell.error));
        }
        if !cell.remark.is_empty() {
            runs += "<w:r><w:br/></w:r>";
            runs += &self.runs(&style("Remark"), &cell.remark);
        }
        runs
    }
}

/// Sets paragraphs side by side in a table that has no lines.
pub fn side_by_side(contents: &[String]) -> String {
    let width = TEXT_WIDTH / contents.len() as f64;
    let cells: String = contents.iter().map(|content| cell(width, content)).collect();
    format!("{}<w:tr>{cells}</w:tr></w:tbl>", start("LayoutTable", &vec![width; contents.len()]))
}

fn start(style: &str, widths: &[f64]) -> String {
    let grid: String = widths.iter().map(|width| format!("<w:gridCol w:w=\"{width:.0}\"/>")).collect();
    format!(
        "<w:tbl><w:tblPr><w:tblStyle w:val=\"{style}\"/><w:tblW w:w=\"{TEXT_WIDTH}\" w:type=\"dxa\"/>\
         <w:tblLayout w:type=\"fixed\"/><w:tblLook w:val=\"0620\" w:firstRow=\"1\"/></w:tblPr><w:tblGrid>{grid}</w:tblGrid>"
    )
}

fn cell(width: f64, paragraphs: &str) -> String {
    format!("<w:tc><w:tcPr><w:tcW w:w=\"{width:.0}\" w:type=\"dxa\"/></w:tcPr>{paragraphs}</w:tc>")
}

/// Gives each column room for its longest word, and shares out the rest by how much more its longest line needs. The
/// first row has the headings.
fn column_widths(rows: &[Vec<PrintedCell>], follows_numbers: &[bool]) -> Vec<f64> {
    /// A line counts as no longer than this, since it will be broken anyway.
    const MAX_LINE_WIDTH: f64 = 0.7 * TEXT_WIDTH;
    /// A cell that is no wider than this is kept on one line.
    const MAX_UNBROKEN_WIDTH: f64 = 950.0;
    let mut least = vec![CELL_PADDING; rows[0].len()];
    let mut wanted = least.clone();
    for (index, row) in rows.iter().enumerate() {
        for (column, cell) in row.iter().enumerate() {
            let padding = CELL_PADDING + if follows_numbers[column] { GAP } else { 0.0 };
            let size = FONT_SIZE * if index == 0 || cell.outcome.is_some() { BOLD_FACTOR } else { 1.0 };
            let error_width =
                SMALL_FONT_SIZE * text_width(&cell.error) + if cell.error.is_empty() { 0.0 } else { 40.0 };
            for (text, size, extra) in [(&cell.text, size, error_width), (&cell.remark, 0.9 * FONT_SIZE, 0.0)] {
                let line = size * text_width(text) + extra;
                let word = text.split(' ').map(|word| size * text_width(word)).fold(0.0, f64::max);
                let unbroken = if index > 0 && line < MAX_UNBROKEN_WIDTH { line } else { word.min(MAX_WORD_WIDTH) };
                least[column] = least[column].max(unbroken + padding);
                wanted[column] = wanted[column].max(line.min(MAX_LINE_WIDTH) + padding);
            }
        }
    }
    let spare = TEXT_WIDTH - least.iter().sum::<f64>();
    let lacking = wanted.iter().sum::<f64>() - least.iter().sum::<f64>();
    let granted = if lacking > 0.0 { (spare / lacking).clamp(0.0, 1.0) } else { 0.0 };
    let widths: Vec<f64> =
        least.iter().zip(&wanted).map(|(least, wanted)| least + granted * (wanted - least)).collect();
    let scale = TEXT_WIDTH / widths.iter().sum::<f64>();
    widths.iter().map(|width| scale * width).collect()
}
