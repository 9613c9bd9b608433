//! Shows a page as an HTML file that needs no other file.

use std::fmt::Write;

use base64::Engine;

use super::{Block, MAX_COLUMNS, MAX_UNBROKEN_ROWS, Page, unbroken};
use crate::report::svg::{Picture, escape};
use crate::report::tables::{PrintedCell, ReportTable, TableCell};
use crate::results::Outcome;

/// The page's one script, whose parts share their names.
const SCRIPT: &str = concat!(
    include_str!("script/projection.js"),
    include_str!("script/viewer.js"),
    include_str!("script/controls.js"),
    include_str!("script/choices.js"),
);

impl Page {
    pub fn html(&self) -> String {
        // The template has the name of each gap between two § signs. It is filled in one pass, so that nothing which
        // is filled in can be taken for a gap.
        let mut writer = HtmlWriter { page: self, html: String::new() };
        for (index, part) in include_str!("page.html").split('§').enumerate() {
            match part {
                _ if index % 2 == 0 => writer.html += part,
                "kind" => writer.html += &escape(self.kind),
                "title" => writer.html += &escape(&self.title),
                "subtitle" => writer.html += &escape(&self.subtitle),
                "footer" => writer.footer(),
                "logo" => writer.logo(),
                "details" => writer.details(),
                "contents" => writer.contents(),
                "body" => writer.body(),
                "style" => writer.html += include_str!("page.css"),
                "script" => writer.html += SCRIPT,
                _ => unreachable!("the template has no gap named {part}"),
            }
        }
        writer.html
    }
}

struct HtmlWriter<'a> {
    page: &'a Page,
    html: String,
}

impl HtmlWriter<'_> {
    /// Writes the title as the inside of a CSS string. Every character is escaped, so none can end the string.
    fn footer(&mut self) {
        for letter in self.page.title.chars().take(90) {
            _ = write!(self.html, "\\{:06x}", u32::from(letter));
        }
    }

    fn logo(&mut self) {
        if let Some(logo) = self.page.letterhead.as_ref().and_then(|letterhead| letterhead.logo.as_ref()) {
            let data = base64::engine::general_purpose::STANDARD.encode(&logo.bytes);
            _ = write!(self.html, "<img alt=\"Logo\" src=\"data:image/{};base64,{data}\">", logo.format);
        }
    }

    fn details(&mut self) {
        let Some(letterhead) = self.page.letterhead.as_ref().filter(|head| !head.details.is_empty()) else { return };
        self.html += "<dl>";
        for (label, value) in &letterhead.details {
            _ = write!(self.html, "<div><dt>{label}</dt><dd>{}</dd></div>", escape(value));
        }
        self.html += "</dl>";
    }

    fn contents(&mut self) {
        for entry in &self.page.entries {
            if let Block::Section { title, .. } = &entry.block {
                let short_title = title.split_once(": ").map_or(title.as_str(), |(_, subject)| subject);
                _ = write!(self.html, "<a href=\"#{}\">{}</a>", anchor(title), escape(short_title));
            }
        }
    }

    fn body(&mut self) {
        for entry in &self.page.entries {
            if entry.is_printed || matches!(entry.block, Block::Markup(_)) {
                self.block(&entry.block);
            } else {
                self.html += "<div class=\"screen\">";
                self.block(&entry.block);
                self.html += "</div>";
            }
        }
    }

    fn block(&mut self, block: &Block) {
        match block {
            Block::Section { title, starts_sheet } => {
                let class = if *starts_sheet { " class=\"sheet\"" } else { "" };
                self.element("h2", &format!(" id=\"{}\"{class}", anchor(title)), title);
            }
            Block::Subheading(title) => self.element("h3", "", title),
            Block::Paragraph(text) => self.element("p", "", text),
            Block::Note(text) => self.element("p", " class=\"note\"", text),
            Block::Answer(outcome, text) => {
                self.element("p", &format!(" class=\"answer {}\"", outcome.map_or("plain", class_of)), text);
            }
            Block::Bullets(entries) => self.list("ul", entries),
            Block::Steps(entries) => self.list("ol", entries),
            Block::Table { table, number } => self.table(table, *number),
            Block::Figure { pictures, caption, number } => self.figure(pictures, caption, *number),
            Block::Signatures(labels) => {
                self.html += "<div class=\"signatures\">";
                for label in labels {
                    self.element("p", "", label);
                }
                self.html += "</div>";
            }
            Block::Markup(markup) => self.html += markup,
        }
    }

    fn text(&mut self, text: &str) {
        for span in self.page.spans(text) {
            let [open, close] = if span.is_subscript { ["<sub>", "</sub>"] } else { ["", ""] };
            _ = write!(self.html, "{open}{}{close}", escape(&unbroken(span.text)));
        }
    }

    /// The attributes are not escaped.
    fn element(&mut self, tag: &str, attributes: &str, text: &str) {
        _ = write!(self.html, "<{tag}{attributes}>");
        self.text(text);
        _ = write!(self.html, "</{tag}>");
    }

    fn list(&mut self, tag: &str, entries: &[String]) {
        _ = write!(self.html, "<{tag}>");
        for entry in entries {
            self.element("li", "", entry);
        }
        _ = writeln!(self.html, "</{tag}>");
    }

    fn figure(&mut self, pictures: &[Picture], caption: &str, number: Option<usize>) {
        self.html += "<figure><div>";
        for picture in pictures {
            self.html += &picture.svg;
        }
        self.html += "</div>";
        if !caption.is_empty() {
            self.html += "<figcaption>";
            if let Some(number) = number {
                _ = write!(self.html, "<strong>Figure {number}.</strong> ");
            }
            self.text(caption);
            self.html += "</figcaption>";
        }
        self.html += "</figure>\n";
    }

    fn table(&mut self, table: &ReportTable, number: Option<usize>) {
        let class = if table.rows.len() > MAX_UNBROKEN_ROWS { "table long" } else { "table" };
        _ = write!(self.html, "<div class=\"{class}\">");
        match number {
            Some(number) => self.element("p", " class=\"caption\"", &format!("Table {number}. {}", table.title)),
            None if table.title.is_empty() => {}
            None => self.element("h3", "", &table.title),
        }
        for columns in table.column_groups(MAX_COLUMNS) {
            self.table_columns(table, &columns);
        }
        for note in &table.notes {
            self.element("p", " class=\"note\"", note);
        }
        self.html += "</div>\n";
    }

    /// Writes the columns of a table that have these indices.
    fn table_columns(&mut self, table: &ReportTable, columns: &[usize]) {
        let classes: Vec<&str> =
            columns.iter().map(|&column| if table.has_text_in(column) { " class=\"text\"" } else { "" }).collect();
        self.html += "<table><thead><tr>";
        for (&column, class) in columns.iter().zip(&classes) {
            self.element("th", class, &table.headings[column]);
        }
        self.html += "</tr></thead><tbody>";
        for row in &table.rows {
            self.html += "<tr>";
            for (&column, class) in columns.iter().zip(&classes) {
                _ = write!(self.html, "<td{class}>");
                self.cell(&row.cells.get(column).map(TableCell::printed).unwrap_or_default());
                self.html += "</td>";
            }
            self.html += "</tr>";
        }
        self.html += "</tbody></table>";
    }

    fn cell(&mut self, cell: &PrintedCell) {
        match cell.outcome {
            Some(outcome) => self.element("span", &format!(" class=\"verdict {}\"", class_of(outcome)), &cell.text),
            None => self.text(&cell.text),
        }
        if !cell.error.is_empty() {
            self.element("small", "", &cell.error);
        }
        if !cell.remark.is_empty() {
            self.element("div", " class=\"remark\"", &cell.remark);
        }
    }
}

fn anchor(title: &str) -> String {
    title.to_lowercase().replace(|letter: char| !letter.is_ascii_alphanumeric(), "-")
}

fn class_of(outcome: Outcome) -> &'static str {
    match outcome {
        Outcome::Pass => "pass",
        Outcome::Fail => "fail",
        Outcome::TooClose | Outcome::Unknown => "close",
    }
}
