//! Shapes and text in pixels, with y downwards.
//!
//! The Word file gets the same pictures through `docx::metafile`, so a path may have only the commands M, L and Z.

use std::fmt::Write;

use super::colours::{ColourScale, INK};
use crate::report::numbers::with_minus_sign;
use crate::report::symbols;

/// The size of the text, in pixels.
pub const FONT_SIZE: f64 = 12.0;
/// The width of an average letter, in pixels.
const LETTER_WIDTH: f64 = 0.53 * FONT_SIZE;
/// The width of an average letter of the title, in pixels.
const TITLE_LETTER_WIDTH: f64 = 6.8;

/// The title has this many pixels above the origin.
pub const TITLE_HEIGHT: f64 = 26.0;

/// A finished picture.
pub struct Picture {
    pub title: String,
    pub svg: String,
    /// The width and the height, in pixels.
    pub size: [f64; 2],
}

/// The way in which a legend shows an entry.
#[derive(Clone, Copy, PartialEq)]
pub enum LegendSymbol {
    Line,
    Dashes,
    Area,
}

struct LegendEntry {
    name: String,
    colour: String,
    symbol: LegendSymbol,
}

/// A picture that is being drawn.
pub struct Canvas {
    pub width: f64,
    body: String,
    legend: Vec<LegendEntry>,
}

impl Canvas {
    pub fn new(width: f64) -> Self {
        Self { width, body: String::new(), legend: Vec::new() }
    }

    /// Adds markup, which is not escaped.
    pub fn raw(&mut self, markup: &str) {
        self.body += markup;
    }

    /// Adds a path, unless its data are empty. The attributes are not escaped.
    pub fn path(&mut self, data: &str, attributes: &str) {
        if !data.is_empty() {
            _ = write!(self.body, "<path d=\"{data}\" {attributes}/>");
        }
    }

    pub fn line(&mut self, from: [f64; 2], to: [f64; 2], colour: &str, width: f64) {
        self.path(&path_through(&[from, to]), &format!("stroke=\"{colour}\" stroke-width=\"{width}\""));
    }

    pub fn rectangle(&mut self, [left, top]: [f64; 2], [right, bottom]: [f64; 2], colour: &str) {
        let outline = path_through(&[[left, top], [right, top], [right, bottom], [left, bottom]]) + "Z";
        self.path(&outline, &format!("fill=\"{colour}\""));
    }

    pub fn dot(&mut self, [x, y]: [f64; 2], radius: f64, colour: &str) {
        _ = write!(self.body, "<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"{radius}\" fill=\"{colour}\" stroke=\"#fff\"/>");
    }

    /// Adds text that is centred on `y`. The anchor, which is "start", "middle" or "end", is the part of it at `x`.
    pub fn text(&mut self, position: [f64; 2], anchor: &str, text: &str) {
        self.text_element(position, anchor, &with_subscripts(text));
    }

    /// Adds a name or a number just as it is written. It has a white edge, so that it can be read over a drawing.
    pub fn label(&mut self, position: [f64; 2], anchor: &str, text: &str) {
        self.raw("<g stroke=\"#fff\" stroke-width=\"3\" stroke-linejoin=\"round\" paint-order=\"stroke\">");
        self.text_element(position, anchor, &escape(text));
        self.raw("</g>");
    }

    fn text_element(&mut self, [x, y]: [f64; 2], anchor: &str, markup: &str) {
        let baseline = y + 0.35 * FONT_SIZE;
        _ = write!(self.body, "<text x=\"{x:.1}\" y=\"{baseline:.1}\" text-anchor=\"{anchor}\">{markup}</text>");
    }

    /// Adds a bar with the colours of a scale and the values at their edges, `top` pixels down.
    pub fn colour_bar(&mut self, scale: &ColourScale, top: f64) {
        const MARGIN: f64 = 24.0;
        const MAX_WIDTH: f64 = 480.0;
        /// With more classes than this, only every other edge has its value written.
        const MAX_LABELLED_CLASSES: usize = 8;
        let class_count = scale.class_count();
        let class_width = (self.width.min(MAX_WIDTH) - 2.0 * MARGIN) / class_count as f64;
        for (class, &edge) in scale.edges.iter().enumerate() {
            let x = MARGIN + class_width * class as f64;
            if class < class_count {
                self.rectangle([x, top], [x + class_width + SEAM_OVERLAP, top + 10.0], &scale.colour_of_class(class));
            }
            if class_count <= MAX_LABELLED_CLASSES || class % 2 == 0 {
                self.text([x, top + 20.0], "middle", &tick_label(edge));
            }
        }
    }

    /// Adds an entry to the legend, unless it has no name.
    pub fn add_to_legend(&mut self, name: &str, colour: &str, symbol: LegendSymbol) {
        if !name.is_empty() {
            self.legend.push(LegendEntry { name: clipped(name, 52), colour: colour.to_owned(), symbol });
        }
    }

    pub fn has_legend(&self) -> bool {
        !self.legend.is_empty()
    }

    /// Puts the title above the `height` that was drawn on, and the legend under it.
    pub fn finish(mut self, title: &str, height: f64) -> Picture {
        let last_legend_row = self.draw_legend(height + 10.0);
        let height = (TITLE_HEIGHT + last_legend_row + 12.0).round();
        let width = self.width;
        let full_title = escape(title);
        let shown_title = with_subscripts(&clipped(title, (width / TITLE_LETTER_WIDTH) as usize));
        let svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 -{TITLE_HEIGHT} {width} {height:.0}\" \
             width=\"{width}\" height=\"{height:.0}\" role=\"img\" aria-label=\"{full_title}\" \
             font-family=\"Segoe UI, Helvetica, Arial, sans-serif\" font-size=\"{FONT_SIZE}\" fill=\"{INK}\">\
             <rect y=\"-{TITLE_HEIGHT}\" width=\"100%\" height=\"100%\" fill=\"#fff\"/>\
             <text x=\"4\" y=\"-10\" font-size=\"13\" font-weight=\"600\">{shown_title}</text>{}</svg>",
            self.body
        );
        Picture { title: title.to_owned(), svg, size: [width, height] }
    }

    /// Draws the legend in rows, the first of them at `y`. Returns the y of the last.
    fn draw_legend(&mut self, mut y: f64) -> f64 {
        const LEFT: f64 = 8.0;
        const ROW_HEIGHT: f64 = 18.0;
        const SYMBOL_WIDTH: f64 = 18.0;
        /// An entry takes this much more than its name, for its symbol and the gaps.
        const ENTRY_WIDTH: f64 = 38.0;
        let mut x = LEFT;
        for LegendEntry { name, colour, symbol } in std::mem::take(&mut self.legend) {
            let length = ENTRY_WIDTH + LETTER_WIDTH * name.chars().count() as f64;
            // The gap after the last entry of a row may hang over the edge.
            if x + length > self.width + 10.0 {
                x = LEFT;
                y += ROW_HEIGHT;
            }
            let symbol_end = x + SYMBOL_WIDTH;
            match symbol {
                LegendSymbol::Area => self.rectangle([x + 4.0, y - 6.0], [symbol_end, y + 6.0], &colour),
                LegendSymbol::Line => self.line([x, y], [symbol_end, y], &colour, 2.5),
                LegendSymbol::Dashes => {
                    let attributes = format!("stroke=\"{colour}\" stroke-width=\"2\" stroke-dasharray=\"5 3\"");
                    self.path(&path_through(&[[x, y], [symbol_end, y]]), &attributes);
                }
            }
            self.text([x + 23.0, y], "start", &name);
            x += length;
        }
        y
    }
}

/// Areas that meet overlap by this many pixels, so that no hairline shows between them.
pub const SEAM_OVERLAP: f64 = 0.3;

/// Returns the data of a path that joins the points with straight lines.
pub fn path_through(points: &[[f64; 2]]) -> String {
    let mut data = String::new();
    for [x, y] in points {
        let command = if data.is_empty() { 'M' } else { 'L' };
        _ = write!(data, "{command}{x:.1} {y:.1}");
    }
    data
}

/// Escapes a text, and lowers its subscripts.
fn with_subscripts(text: &str) -> String {
    let mut markup = String::new();
    for (index, span) in symbols::spans(text, &[]).into_iter().enumerate() {
        let text = escape(span.text);
        _ = match span.is_subscript {
            true => write!(markup, "<tspan dy=\"3\" font-size=\"9\">{text}</tspan>"),
            false if index > 0 => write!(markup, "<tspan dy=\"-3\">{text}</tspan>"),
            false => write!(markup, "{text}"),
        };
    }
    markup
}

/// Makes text safe in HTML and XML, also within quotes.
pub fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for letter in text.chars() {
        match letter {
            '&' | '<' | '>' | '"' | '\'' => _ = write!(escaped, "&#{};", u32::from(letter)),
            // XML has no way to write these.
            '\u{fffe}' | '\u{ffff}' => escaped.push(' '),
            _ if letter.is_control() => escaped.push(' '),
            _ => escaped.push(letter),
        }
    }
    escaped
}

/// Cuts a name to at most this many characters, the last of which is then an ellipsis.
pub fn clipped(text: &str, max_length: usize) -> String {
    if text.chars().count() <= max_length {
        return text.to_owned();
    }
    text.chars().take(max_length - 1).collect::<String>() + "…"
}

/// Formats a round number with no more decimals than it needs.
pub fn tick_label(value: f64) -> String {
    // Adding zero turns a negative zero into a plain one.
    let rounded = (value * 1e6).round() / 1e6 + 0.0;
    with_minus_sign(&rounded.to_string())
}
