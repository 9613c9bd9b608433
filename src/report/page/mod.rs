//! Pages: HTML files that need no other file.

mod bass;
pub mod check;
pub mod measured;
pub mod run;
pub mod schedule;
pub mod study;
mod viewer;

use std::fmt::Write;

use base64::Engine;

use super::numbers::{fixed, fixed_error, with_minus_sign};
use super::svg::{Picture, escape};
use super::tables::{ReportTable, TableCell};
use crate::diagnostics::Warning;
use crate::results::Outcome;
use crate::results::view::Clips;

/// A table with more columns than this after its first is cut into several.
const MAX_COLUMNS: usize = 12;
/// A table with more rows than this may be broken across sheets of paper.
const MAX_UNBROKEN_ROWS: usize = 16;
/// The page's one script, whose parts share their names.
const SCRIPT: &str = concat!(
    include_str!("script/projection.js"),
    include_str!("script/viewer.js"),
    include_str!("script/controls.js"),
    include_str!("script/choices.js"),
);

/// A page that is being built. All text that is given to it is escaped.
#[derive(Default)]
pub struct Page {
    /// What sort of page it is, like "Model check".
    kind: &'static str,
    title: String,
    subtitle: String,
    /// The links to the sections, as markup.
    contents: String,
    body: String,
    pictures: Vec<Picture>,
}

impl Page {
    fn new(kind: &'static str, title: &str, subtitle: &str) -> Self {
        Self { kind, title: title.to_owned(), subtitle: subtitle.to_owned(), ..Self::default() }
    }

    /// Returns the pictures that the page shows, in order.
    pub fn pictures(&self) -> &[Picture] {
        &self.pictures
    }

    pub fn html(&self) -> String {
        // The template has the name of each gap between two § signs. It is filled in one pass, so that nothing which
        // is filled in can be taken for a gap.
        let mut html = String::new();
        for (index, part) in include_str!("page.html").split('§').enumerate() {
            match part {
                _ if index % 2 == 0 => html += part,
                "kind" => html += &escape(self.kind),
                "title" => html += &escape(&self.title),
                "subtitle" => html += &escape(&self.subtitle),
                "contents" => html += &self.contents,
                "body" => html += &self.body,
                "style" => html += include_str!("page.css"),
                "script" => html += SCRIPT,
                _ => unreachable!("the template has no gap named {part}"),
            }
        }
        html
    }

    /// Adds markup, which is not escaped.
    fn raw(&mut self, markup: &str) {
        self.body += markup;
    }

    /// Starts a section, and adds it to the contents.
    fn section(&mut self, title: &str) {
        let id = title.to_lowercase().replace(|letter: char| !letter.is_ascii_alphanumeric(), "-");
        _ = write!(self.contents, "<a href=\"#{id}\">{}</a>", escape(title));
        _ = write!(self.body, "\n<h2 id=\"{id}\">{}</h2>\n", escape(title));
    }

    fn subheading(&mut self, title: &str) {
        _ = write!(self.body, "<h3>{}</h3>", escape(title));
    }

    fn paragraph(&mut self, text: &str) {
        _ = writeln!(self.body, "<p>{}</p>", escape(text));
    }

    fn note(&mut self, text: &str) {
        _ = write!(self.body, "<p class=\"note\">{}</p>", escape(text));
    }

    /// Adds a list under a title, unless it is empty.
    fn list(&mut self, title: &str, entries: &[String]) {
        if entries.is_empty() {
            return;
        }
        self.subheading(title);
        self.raw("<ul>");
        for entry in entries {
            _ = write!(self.body, "<li>{}</li>", escape(entry));
        }
        self.raw("</ul>\n");
    }

    fn warnings(&mut self, title: &str, warnings: &[Warning]) {
        let messages: Vec<String> = warnings.iter().map(|warning| warning.message.clone()).collect();
        self.list(title, &messages);
    }

    /// Adds a section with a player for each clip, unless there are none.
    fn players(&mut self, clips: &Clips) {
        if clips.all.is_empty() {
            return;
        }
        self.section("Listen");
        self.paragraph(&format!(
            "{}, with one gain for all, so the levels are true. Start another player to switch to it. Use headphones.",
            clips.what
        ));
        self.raw("<div class=\"players\">");
        for clip in &clips.all {
            let name = escape(&clip.name);
            let sound = base64::engine::general_purpose::STANDARD.encode(&clip.wav);
            _ = write!(self.body, "<p>{name}<audio controls src=\"data:audio/wav;base64,{sound}\"></audio></p>");
        }
        self.raw("</div>\n");
    }

    fn picture(&mut self, picture: Picture) {
        self.figure(vec![picture], "");
    }

    /// Adds pictures, side by side where they fit. The caption may be empty.
    fn figure(&mut self, pictures: Vec<Picture>, caption: &str) {
        self.raw("<figure><div>");
        for picture in pictures {
            self.body += &picture.svg;
            self.pictures.push(picture);
        }
        self.raw("</div>");
        if !caption.is_empty() {
            _ = write!(self.body, "<figcaption>{}</figcaption>", escape(caption));
        }
        self.raw("</figure>\n");
    }

    /// Adds a table, unless it has no rows.
    fn table(&mut self, table: &ReportTable) {
        if table.is_empty() {
            return;
        }
        let class = if table.rows.len() > MAX_UNBROKEN_ROWS { "table long" } else { "table" };
        _ = write!(self.body, "<div class=\"{class}\">");
        self.subheading(&table.title);
        for columns in table.column_groups(MAX_COLUMNS) {
            self.table_columns(table, &columns);
        }
        for note in &table.notes {
            self.note(note);
        }
        self.raw("</div>\n");
    }

    fn tables(&mut self, tables: &[ReportTable]) {
        for table in tables {
            self.table(table);
        }
    }

    /// Adds the columns of a table that have these indices.
    fn table_columns(&mut self, table: &ReportTable, columns: &[usize]) {
        let mut classes = Vec::new();
        for &column in columns {
            let has_text = table.rows.iter().any(|row| row.cells.get(column).and_then(TableCell::text).is_some());
            classes.push(if has_text { " class=\"text\"" } else { "" });
        }
        self.raw("<table><thead><tr>");
        for (&column, class) in columns.iter().zip(&classes) {
            _ = write!(self.body, "<th{class}>{}</th>", escape(&table.headings[column]));
        }
        self.raw("</tr></thead><tbody>");
        for row in &table.rows {
            self.raw("<tr>");
            for (&column, class) in columns.iter().zip(&classes) {
                _ = write!(self.body, "<td{class}>{}</td>", row.cells.get(column).map(cell_markup).unwrap_or_default());
            }
            self.raw("</tr>");
        }
        self.raw("</tbody></table>");
    }
}

fn cell_markup(cell: &TableCell) -> String {
    let number = |value: Option<f64>, decimals| match value {
        Some(_) => with_minus_sign(&fixed(value, decimals)),
        None => "–".to_owned(),
    };
    match *cell {
        TableCell::Text(ref text) => escape(text),
        TableCell::Sampled { value: value @ Some(_), error: error @ Some(_), decimals } => {
            format!("{}<small>±{}</small>", number(value, decimals), fixed_error(error, decimals))
        }
        TableCell::Number { value, decimals } | TableCell::Sampled { value, decimals, .. } => number(value, decimals),
        TableCell::Verdict { outcome, ref text } => {
            let class = match outcome {
                Outcome::Pass => "pass",
                Outcome::Fail => "fail",
                Outcome::TooClose | Outcome::Unknown => "close",
            };
            format!("<span class=\"verdict {class}\">{}</span>", escape(text))
        }
    }
}
