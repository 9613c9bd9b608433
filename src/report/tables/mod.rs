//! Results arranged in tables, which the terminal, the pages and the workbooks all show.

pub mod against;
pub mod crowd;
pub mod echoes;
pub mod measured;
pub mod neighbours;
pub mod noise;
pub mod record;
pub mod run;
pub mod schedule;
pub mod study;
pub mod verdicts;
pub mod waves;

use echogram_acoustics::measure::Measure;

use super::numbers::{band_heading, fixed, fixed_error, with_minus_sign};
use super::words::style_of;
use crate::diagnostics::Warning;
use crate::results::{Measures, Outcome};

#[derive(Clone, Debug)]
pub enum TableCell {
    Text(String),
    Number {
        value: Option<f64>,
        decimals: usize,
    },
    /// A simulated value, with one standard error of the sampling or the error of the grid.
    Sampled {
        value: Option<f64>,
        error: Option<f64>,
        decimals: usize,
    },
    Verdict {
        outcome: Outcome,
        text: String,
    },
    /// A cell with a remark under it in small print, which only pages show.
    Remarked(Box<TableCell>, String),
}

/// A cell as a page prints it.
#[derive(Default)]
pub struct PrintedCell {
    pub text: String,
    /// The error that follows a number, with its sign. It may be empty, as may the remark.
    pub error: String,
    pub remark: String,
    /// The outcome whose colour it has.
    pub outcome: Option<Outcome>,
}

impl TableCell {
    /// Returns the cell's words, or `None` if it is for a number.
    pub fn text(&self) -> Option<&str> {
        match self {
            Self::Text(text) | Self::Verdict { text, .. } => Some(text),
            Self::Number { .. } | Self::Sampled { .. } => None,
            Self::Remarked(cell, _) => cell.text(),
        }
    }

    pub fn printed(&self) -> PrintedCell {
        let plain = |text: String| PrintedCell { text, ..PrintedCell::default() };
        match *self {
            Self::Text(ref text) => plain(text.clone()),
            Self::Number { value: None, .. } | Self::Sampled { value: None, .. } => plain("–".to_owned()),
            Self::Number { value, decimals } | Self::Sampled { value, error: None, decimals } => {
                plain(with_minus_sign(&fixed(value, decimals)))
            }
            Self::Sampled { value, error, decimals } => PrintedCell {
                error: format!("±{}", fixed_error(error, decimals)),
                ..Self::Number { value, decimals }.printed()
            },
            Self::Verdict { outcome, ref text } => PrintedCell { outcome: Some(outcome), ..plain(text.clone()) },
            Self::Remarked(ref cell, ref remark) => PrintedCell { remark: remark.clone(), ..cell.printed() },
        }
    }
}

/// A row of a table. Each method adds cells at its end. It may be shorter or longer than the table's headings.
#[derive(Clone, Debug, Default)]
pub struct TableRow {
    pub cells: Vec<TableCell>,
}

impl TableRow {
    pub fn cell(&mut self, cell: TableCell) -> &mut Self {
        self.cells.push(cell);
        self
    }

    pub fn text(&mut self, text: &str) -> &mut Self {
        self.cell(TableCell::Text(text.to_owned()))
    }

    /// Puts a remark under the last cell.
    pub fn remark(&mut self, remark: &str) -> &mut Self {
        let last = self.cells.pop().expect("a remark follows its cell");
        self.cell(TableCell::Remarked(Box::new(last), remark.to_owned()))
    }

    pub fn number(&mut self, value: impl Into<Option<f64>>, decimals: usize) -> &mut Self {
        self.cell(TableCell::Number { value: value.into(), decimals })
    }

    pub fn numbers<T: Copy + Into<Option<f64>>>(&mut self, values: &[T], decimals: usize) -> &mut Self {
        for &value in values {
            self.number(value, decimals);
        }
        self
    }

    pub fn sampled(&mut self, value: Option<f64>, error: Option<f64>, decimals: usize) -> &mut Self {
        self.cell(TableCell::Sampled { value, error, decimals })
    }

    /// Adds an SI value and its error, in the style of this measure.
    pub fn measure(&mut self, measure: Measure, value: Option<f64>, error: Option<f64>) -> &mut Self {
        let style = style_of(measure);
        self.sampled(style.scaled(value), style.scaled(error), style.decimals)
    }

    /// Adds the single number of each of these measures, with its error.
    pub fn single_numbers(&mut self, measures: &[Measure], values: &Measures, errors: &Measures) -> &mut Self {
        for &measure in measures {
            self.measure(measure, values.single(measure), errors.single(measure));
        }
        self
    }

    /// Adds a measure's value in each band, with its error.
    pub fn measure_by_band(&mut self, measure: Measure, values: &Measures, errors: &Measures) -> &mut Self {
        for band in 0..values.t30.len() {
            self.measure(measure, values.pick(measure, &[band]), errors.pick(measure, &[band]));
        }
        self
    }

    /// Adds the place that some data come from.
    pub fn data_source(&mut self, source: Option<&str>) -> &mut Self {
        self.text(source.unwrap_or("Not stated"))
    }
}

/// A table of a report. Pages and workbooks leave out a table that has no rows.
#[derive(Clone, Debug, Default)]
pub struct ReportTable {
    pub title: String,
    pub headings: Vec<String>,
    pub rows: Vec<TableRow>,
    /// Sentences that stand under the table.
    pub notes: Vec<String>,
}

impl ReportTable {
    pub fn new(title: &str, headings: &[&str]) -> Self {
        let mut table = Self { title: title.to_owned(), ..Self::default() };
        table.add_headings(headings);
        table
    }

    /// Starts a table that has a column for each band between the columns `before` and `after`.
    pub fn by_band(title: &str, before: &[&str], bands: &[u32], after: &[&str]) -> Self {
        let mut table = Self::new(title, before);
        for &hertz in bands {
            table.headings.push(band_heading(hertz));
        }
        table.add_headings(after);
        table
    }

    pub fn add_headings(&mut self, headings: &[&str]) {
        for &heading in headings {
            self.headings.push(heading.to_owned());
        }
    }

    /// Adds a heading with the name and unit of each of these measures.
    pub fn add_measure_headings(&mut self, measures: &[Measure]) {
        for &measure in measures {
            self.headings.push(style_of(measure).heading());
        }
    }

    /// Adds a row that starts with a name, and returns it to be filled.
    pub fn row(&mut self, name: &str) -> &mut TableRow {
        self.unnamed_row().text(name)
    }

    pub fn unnamed_row(&mut self) -> &mut TableRow {
        let index = self.rows.len();
        self.rows.push(TableRow { cells: Vec::with_capacity(self.headings.len()) });
        &mut self.rows[index]
    }

    pub fn note(&mut self, note: &str) {
        self.notes.push(note.to_owned());
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// Whether a column has words, and so is set to the left.
    pub fn has_text_in(&self, column: usize) -> bool {
        self.rows.iter().any(|row| row.cells.get(column).and_then(TableCell::text).is_some())
    }

    /// Cuts a wide table into parts of about equal width, and returns the indices of each part's columns. Each part has
    /// the first column, and at most `max_columns` others.
    pub fn column_groups(&self, max_columns: usize) -> Vec<Vec<usize>> {
        let others = self.headings.len() - 1;
        let part_count = others.div_ceil(max_columns).max(1);
        let width = others.div_ceil(part_count).max(1);
        let mut groups = Vec::new();
        for first in (1..=others.max(1)).step_by(width) {
            let mut group = vec![0];
            group.extend(first..(first + width).min(others + 1));
            groups.push(group);
        }
        groups
    }
}

/// A sheet of a workbook, on which the tables stand one under the other.
pub struct WorkbookSheet {
    pub name: &'static str,
    pub tables: Vec<ReportTable>,
}

impl WorkbookSheet {
    fn new(name: &'static str, tables: Vec<ReportTable>) -> Self {
        Self { name, tables }
    }
}

fn warnings_table(title: &str, warnings: &[Warning]) -> ReportTable {
    let mut table = ReportTable::new(title, &["Code", "Message"]);
    for warning in warnings {
        table.row(&warning.code).text(&warning.message);
    }
    table
}
