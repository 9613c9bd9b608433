//! Lays out paragraphs and tables as plain text.

use crate::diagnostics::Warning;
use crate::report::numbers::fixed;
use crate::report::tables::{ReportTable, TableCell};

/// Paragraphs are broken to lines of this many characters.
const LINE_WIDTH: usize = 100;
/// This many columns of numbers fit across the screen.
const MAX_COLUMNS: usize = 9;

/// Replaces the characters in a user's text that would act on the terminal.
pub fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

/// Breaks text into lines. The first starts with `lead`, and the others are indented to match.
pub fn paragraph(lead: &str, text: &str) -> String {
    let indent = lead.chars().count();
    let mut lines = lead.to_owned();
    let mut line_length = indent;
    for (index, word) in printable(text).split(' ').enumerate() {
        let word_length = word.chars().count();
        if index > 0 && line_length + 1 + word_length > LINE_WIDTH {
            lines.push('\n');
            lines += &" ".repeat(indent);
            line_length = indent;
        } else if index > 0 {
            lines.push(' ');
            line_length += 1;
        }
        lines += word;
        line_length += word_length;
    }
    lines + "\n"
}

pub fn warnings(warnings: &[Warning]) -> String {
    if warnings.is_empty() {
        return String::new();
    }
    let mut text = "\nWarnings\n".to_owned();
    for warning in warnings {
        text += &paragraph("- ", &warning.message);
    }
    text
}

/// Lays out a table's headings and rows, with the first column to the left and the others to the right.
pub fn columns(table: &ReportTable) -> String {
    let longest_row = table.rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
    let all: Vec<usize> = (0..longest_row.max(table.headings.len())).collect();
    chosen_columns(table, &all)
}

/// Lays out a table as [`columns`] does, but in several parts if it is too wide, as it is with third octaves.
pub fn split_columns(table: &ReportTable) -> String {
    let mut parts = Vec::new();
    for group in table.column_groups(MAX_COLUMNS) {
        parts.push(chosen_columns(table, &group));
    }
    parts.join("\n")
}

/// Lays out a table with its title and its notes.
pub fn titled_table(table: &ReportTable) -> String {
    let mut text = paragraph("", &table.title) + &split_columns(table);
    for note in &table.notes {
        text += &paragraph("", note);
    }
    text
}

/// Lays out each of the tables that has rows, after an empty line.
pub fn titled_tables(tables: &[ReportTable]) -> String {
    let mut text = String::new();
    for table in tables.iter().filter(|table| !table.is_empty()) {
        text.push('\n');
        text += &titled_table(table);
    }
    text
}

/// Adds a row that says how many more there are, if only `shown` of `total` fit the screen.
pub fn add_remainder_row(table: &mut ReportTable, total: usize, shown: usize) {
    if total > shown {
        table.row(&format!("{} more", total - shown));
    }
}

/// Lays out the columns with these indices.
pub fn chosen_columns(table: &ReportTable, indices: &[usize]) -> String {
    let mut lines = vec![String::new(); 1 + table.rows.len()];
    for &column in indices {
        let mut texts = vec![table.headings.get(column).map_or(String::new(), |heading| printable(heading))];
        for row in &table.rows {
            texts.push(row.cells.get(column).map_or(String::new(), cell_text));
        }
        let width = texts.iter().map(|text| text.chars().count()).max().unwrap_or(0);
        for (line, text) in lines.iter_mut().zip(&texts) {
            *line += &if column == 0 { format!("{text:width$}") } else { format!("  {text:>width$}") };
        }
    }
    let mut text = String::new();
    for line in &lines {
        text += line.trim_end();
        text.push('\n');
    }
    text
}

/// Sampling errors are left to the files, for want of room.
fn cell_text(cell: &TableCell) -> String {
    match cell {
        TableCell::Text(text) | TableCell::Verdict { text, .. } => printable(text),
        TableCell::Number { value, decimals } | TableCell::Sampled { value, decimals, .. } => fixed(*value, *decimals),
        TableCell::Remarked(cell, _) => cell_text(cell),
    }
}
