//! Pages. A [`Page`] is only content: a list of headings, paragraphs, tables and figures. `html` shows it in a browser
//! and `docx` in Word, so the two cannot disagree.

pub mod check;
mod html;
pub mod measured;
pub mod run;
pub mod schedule;
pub mod study;
mod viewer;

use base64::Engine;

use super::svg::{Picture, escape};
use super::symbols;
use super::tables::ReportTable;
use crate::diagnostics::Warning;
use crate::results::Outcome;
use crate::results::view::{Clips, Logo};

/// A table with more columns than this after its first is cut into several.
pub const MAX_COLUMNS: usize = 12;
/// A table with more rows than this may be broken across sheets of paper.
pub const MAX_UNBROKEN_ROWS: usize = 16;

/// A page that is being built. All text that is given to it stays text.
#[derive(Default)]
pub struct Page {
    /// What sort of page it is, like "Model check".
    pub kind: &'static str,
    pub title: String,
    pub subtitle: String,
    /// A page that has one is a report to send to a client, and numbers its tables and figures.
    pub letterhead: Option<Letterhead>,
    pub entries: Vec<Entry>,
    /// The user's names that look like symbols, and must not be set as such.
    names: Vec<String>,
    /// Whether what is added now is left out on paper.
    is_screen_only: bool,
    table_count: usize,
    figure_count: usize,
}

#[derive(Default)]
pub struct Letterhead {
    /// Each has a label, like "Client", and its value.
    pub details: Vec<(&'static str, String)>,
    pub author: Option<String>,
    pub logo: Option<Logo>,
}

pub struct Entry {
    pub block: Block,
    /// Whether it is on paper and in Word too, and not only on the screen.
    pub is_printed: bool,
}

pub enum Block {
    Section {
        title: String,
        starts_sheet: bool,
    },
    Subheading(String),
    Paragraph(String),
    Note(String),
    /// The main finding, which stands out in the colour of its outcome.
    Answer(Option<Outcome>, String),
    Bullets(Vec<String>),
    /// A numbered list.
    Steps(Vec<String>),
    Table {
        table: ReportTable,
        number: Option<usize>,
    },
    /// Pictures that stand side by side where they fit. The caption may be empty.
    Figure {
        pictures: Vec<Picture>,
        caption: String,
        number: Option<usize>,
    },
    /// Lines on which the report is signed, each with its label.
    Signatures(Vec<String>),
    /// HTML for the screen's controls, players and 3D view.
    Markup(String),
}

impl Block {
    pub fn pictures(&self) -> &[Picture] {
        if let Self::Figure { pictures, .. } = self { pictures } else { &[] }
    }
}

/// Keeps a per cent sign on the line of its number.
pub fn unbroken(text: &str) -> String {
    text.replace(" %", "\u{a0}%")
}

impl Page {
    fn new(kind: &'static str, title: &str, subtitle: &str) -> Self {
        Self { kind, title: title.to_owned(), subtitle: subtitle.to_owned(), ..Self::default() }
    }

    /// Returns the pictures that the page shows, in order.
    pub fn pictures(&self) -> Vec<&Picture> {
        self.entries.iter().flat_map(|entry| entry.block.pictures()).collect()
    }

    /// Cuts one of the page's texts at its subscripts.
    pub fn spans<'a>(&self, text: &'a str) -> Vec<symbols::Span<'a>> {
        symbols::spans(text, &self.names)
    }

    /// Makes sure that a name of the user's is shown just as it is written.
    fn keep_name(&mut self, name: &str) {
        if symbols::has_symbol(name) && !self.names.iter().any(|known| known == name) {
            self.names.push(name.to_owned());
        }
    }

    fn add(&mut self, block: Block) {
        self.entries.push(Entry { block, is_printed: !self.is_screen_only });
    }

    /// Adds markup, which is not escaped, and which Word does not get.
    fn raw(&mut self, markup: &str) {
        self.add(Block::Markup(markup.to_owned()));
    }

    /// Starts a section, and adds it to the contents.
    fn section(&mut self, title: &str) {
        self.add(Block::Section { title: title.to_owned(), starts_sheet: false });
    }

    /// Starts a section that has a new sheet of paper.
    fn section_on_new_sheet(&mut self, title: &str) {
        self.add(Block::Section { title: title.to_owned(), starts_sheet: true });
    }

    fn subheading(&mut self, title: &str) {
        self.add(Block::Subheading(title.to_owned()));
    }

    fn paragraph(&mut self, text: &str) {
        self.add(Block::Paragraph(text.to_owned()));
    }

    fn note(&mut self, text: &str) {
        self.add(Block::Note(text.to_owned()));
    }

    /// Adds a list under a title, unless it is empty.
    fn list(&mut self, title: &str, entries: &[String]) {
        if !entries.is_empty() {
            self.subheading(title);
            self.add(Block::Bullets(entries.to_vec()));
        }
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
        self.is_screen_only = true;
        self.section("Listen");
        self.paragraph(&format!(
            "{}, with one gain for all, so the levels are true. Start another player to switch to it. Use headphones.",
            clips.what
        ));
        self.raw("<div class=\"players\">");
        for clip in &clips.all {
            let name = escape(&clip.name);
            let sound = base64::engine::general_purpose::STANDARD.encode(&clip.wav);
            self.raw(&format!("<p>{name}<audio controls src=\"data:audio/wav;base64,{sound}\"></audio></p>"));
        }
        self.raw("</div>\n");
        self.is_screen_only = false;
    }

    fn picture(&mut self, picture: Picture) {
        self.figure(vec![picture], "");
    }

    /// Adds pictures, side by side where they fit. The caption may be empty.
    fn figure(&mut self, pictures: Vec<Picture>, caption: &str) {
        if pictures.is_empty() {
            return;
        }
        let is_numbered = self.letterhead.is_some() && !self.is_screen_only && !caption.is_empty();
        self.figure_count += usize::from(is_numbered);
        let number = is_numbered.then_some(self.figure_count);
        self.add(Block::Figure { pictures, caption: caption.to_owned(), number });
    }

    /// Adds a table, unless it has no rows. One without a title has no number either.
    fn table(&mut self, table: &ReportTable) {
        if table.is_empty() {
            return;
        }
        let is_numbered = self.letterhead.is_some() && !self.is_screen_only && !table.title.is_empty();
        self.table_count += usize::from(is_numbered);
        self.add(Block::Table { table: table.clone(), number: is_numbered.then_some(self.table_count) });
    }

    fn tables(&mut self, tables: &[ReportTable]) {
        for table in tables {
            self.table(table);
        }
    }
}
