//! Turns one of our SVG pictures into an enhanced metafile (MS-EMF), the vector format that every version of Word shows.
//!
//! It reads only what `svg::canvas` writes: paths of straight lines, dots and text.

use std::io;

use glam::DVec2;
use roxmltree::{Document, Node};

use crate::report::lettering::{BOLD_FACTOR, letter_width};
use crate::report::svg::{Picture, TITLE_HEIGHT};

/// The metafile has whole coordinates, so its unit is a tenth of a pixel. That is 960 to the inch.
const UNITS_PER_PIXEL: f64 = 10.0;
const HEADER_SIZE: usize = 108;

// These are the types of record.
const HEADER: i32 = 1;
const END_OF_FILE: i32 = 14;
const SET_BACKGROUND_MODE: i32 = 18;
const SET_TEXT_ALIGNMENT: i32 = 22;
const SET_TEXT_COLOUR: i32 = 24;
const SELECT_OBJECT: i32 = 37;
const CREATE_PEN: i32 = 38;
const CREATE_BRUSH: i32 = 39;
const DELETE_OBJECT: i32 = 40;
const CREATE_FONT: i32 = 82;
const TEXT_OUT: i32 = 84;
const POLYGON: i32 = 86;
const POLYLINE: i32 = 87;

const TRANSPARENT_BACKGROUND: i32 = 1;
const LEFT_ON_BASELINE: i32 = 24;
const WHITE: i32 = 0xff_ffff;

/// The three things that a metafile draws with. Each has the handle of its number.
#[derive(Clone, Copy)]
enum Tool {
    Pen = 1,
    Brush = 2,
    Font = 3,
}

/// The metafile is `height` pixels high, and blank under the picture.
pub fn of(picture: &Picture, height: f64) -> io::Result<Vec<u8>> {
    let document = Document::parse(&picture.svg).map_err(io::Error::other)?;
    let size = DVec2::new(picture.size[0], height);
    let [width, height] = size.to_array().map(units);
    let mut file = Metafile { bounds: [0, 0, width - 1, height - 1], ..Metafile::default() };
    file.record(SET_BACKGROUND_MODE, &[TRANSPARENT_BACKGROUND]);
    file.record(SET_TEXT_ALIGNMENT, &[LEFT_ON_BASELINE]);
    let corners = [[0, 0], [1, 0], [1, 1], [0, 1]].map(|corner| DVec2::from(corner.map(f64::from)));
    file.fill(&corners.map(|corner| corner * size - DVec2::Y * TITLE_HEIGHT), WHITE);
    // A metafile has no translucent colours. So the tints go first, where they hide nothing.
    let is_tint = |node: &Node| node.attribute("fill").is_some_and(|colour| colour.len() == "#rrggbbaa".len());
    for tints in [true, false] {
        for node in document.descendants().filter(|node| is_tint(node) == tints) {
            match node.tag_name().name() {
                "path" => file.path(node),
                "circle" => file.dot(node),
                "text" => file.text(node),
                _ => {}
            }
        }
    }
    Ok(file.finish())
}

#[derive(Default)]
struct Metafile {
    bounds: [i32; 4],
    /// All the records after the header.
    words: Vec<i32>,
    record_count: i32,
    /// What defines the pen, the brush and the font that are in use. It is empty for one that is not.
    tools: [Vec<i32>; 3],
}

impl Metafile {
    fn record(&mut self, kind: i32, content: &[i32]) {
        self.words.extend([kind, 8 + 4 * content.len() as i32]);
        self.words.extend(content);
        self.record_count += 1;
    }

    /// Takes up a tool in place of the last of its kind, unless it is the same.
    fn take_up(&mut self, tool: Tool, definition: &[i32]) {
        let handle = tool as usize;
        if self.tools[handle - 1] == definition {
            return;
        }
        let (creation, stock_object) = match tool {
            Tool::Pen => (CREATE_PEN, 8),
            Tool::Brush => (CREATE_BRUSH, 5),
            Tool::Font => (CREATE_FONT, 13),
        };
        if !self.tools[handle - 1].is_empty() {
            // An object cannot be deleted while it is selected.
            self.record(SELECT_OBJECT, &[i32::MIN + stock_object]);
            self.record(DELETE_OBJECT, &[tool as i32]);
        }
        self.record(creation, &[&[tool as i32], definition].concat());
        self.record(SELECT_OBJECT, &[tool as i32]);
        self.tools[handle - 1] = definition.to_vec();
    }

    fn points(&mut self, kind: i32, points: &[DVec2]) {
        let mut content = self.bounds.to_vec();
        content.push(points.len() as i32);
        for &point in points {
            let [x, y] = position(point).map(|coordinate| coordinate.clamp(i16::MIN.into(), i16::MAX.into()));
            content.push(x & 0xffff | y << 16);
        }
        self.record(kind, &content);
    }

    fn fill(&mut self, outline: &[DVec2], colour: i32) {
        const NO_PEN: [i32; 4] = [5, 0, 0, 0];
        if outline.len() > 2 {
            self.take_up(Tool::Pen, &NO_PEN);
            self.take_up(Tool::Brush, &[0, colour, 0]);
            self.points(POLYGON, outline);
        }
    }

    fn stroke(&mut self, line: &[DVec2], colour: i32, width: f64) {
        if line.len() > 1 {
            self.take_up(Tool::Pen, &[0, units(width), 0, colour]);
            self.points(POLYLINE, line);
        }
    }

    fn path(&mut self, node: Node) {
        let lines: Vec<Vec<DVec2>> = node.attribute("d").unwrap_or_default().split('M').map(read_line).collect();
        if let Some(colour) = node.attribute("fill").and_then(read_colour) {
            for line in &lines {
                self.fill(line, colour);
            }
        }
        let Some(colour) = node.attribute("stroke").and_then(read_colour) else { return };
        let width = number(node, "stroke-width").unwrap_or(1.0);
        let pattern = node.attribute("stroke-dasharray").and_then(read_point);
        for line in lines {
            for piece in pattern.map_or_else(|| vec![line.clone()], |pattern| dashes(&line, pattern.x, pattern.y)) {
                self.stroke(&piece, colour, width);
            }
        }
    }

    fn dot(&mut self, node: Node) {
        const CORNERS: u32 = 20;
        let [x, y, radius] = ["cx", "cy", "r"].map(|name| number(node, name).unwrap_or(0.0));
        let corner = |index: u32| DVec2::from_angle(std::f64::consts::TAU * f64::from(index) / f64::from(CORNERS));
        for (attribute, radius) in [("stroke", radius + 0.5), ("fill", radius - 0.5)] {
            if let Some(colour) = node.attribute(attribute).and_then(read_colour) {
                self.fill(&Vec::from_iter((0..CORNERS).map(|index| DVec2::new(x, y) + radius * corner(index))), colour);
            }
        }
    }

    fn text(&mut self, node: Node) {
        let is_bold = node.has_attribute("font-weight");
        let mut spans = Vec::new();
        let mut drop = 0.0;
        for child in node.children() {
            drop += number(child, "dy").unwrap_or(0.0);
            let size = child.ancestors().find_map(|ancestor| number(ancestor, "font-size")).unwrap_or(12.0);
            spans.push(TextSpan { text: child.text().unwrap_or_default(), size, drop, is_bold });
        }
        let width: f64 = spans.iter().map(TextSpan::width).sum();
        let share_before_anchor = match node.attribute("text-anchor") {
            Some("middle") => 0.5,
            Some("end") => 1.0,
            _ => 0.0,
        };
        let [x, y] = ["x", "y"].map(|name| number(node, name).unwrap_or(0.0));
        let start = DVec2::new(x - share_before_anchor * width, y);

        let is_upright = node.ancestors().any(|ancestor| ancestor.has_attribute("transform"));
        if node.ancestors().any(|ancestor| ancestor.has_attribute("paint-order")) {
            // The white edge is the same text, moved a little in each direction.
            for offset in [DVec2::ONE, DVec2::NEG_ONE, DVec2::new(1.0, -1.0), DVec2::new(-1.0, 1.0)] {
                self.line_of_text(&spans, start + 0.9 * offset, is_upright, WHITE);
            }
        }
        let colour = node.ancestors().find_map(|ancestor| ancestor.attribute("fill")).and_then(read_colour);
        self.line_of_text(&spans, start, is_upright, colour.unwrap_or(0));
    }

    /// Upright text has its coordinates turned by a quarter, as in the SVG.
    fn line_of_text(&mut self, spans: &[TextSpan], mut start: DVec2, is_upright: bool, colour: i32) {
        /// The string of a text record starts this many bytes into it.
        const STRING_OFFSET: i32 = 76;
        const COMPATIBLE_MODE: i32 = 1;
        self.record(SET_TEXT_COLOUR, &[colour]);
        for span in spans.iter().filter(|span| !span.text.is_empty()) {
            self.take_up(Tool::Font, &span.font(is_upright));
            let point = start + DVec2::Y * span.drop;
            let string = packed(span.text);
            let mut advances = Vec::new();
            for letter in span.text.chars() {
                advances.push(units(span.advance(letter)));
                advances.resize(advances.len() + letter.len_utf16() - 1, 0);
            }
            let scale = (2540.0f32 / 960.0).to_bits() as i32;
            let mut content = self.bounds.to_vec();
            content.extend([COMPATIBLE_MODE, scale, scale]);
            content.extend(position(if is_upright { -point.perp() } else { point }));
            content.extend([advances.len() as i32, STRING_OFFSET, 0, 0, 0, -1, -1]);
            content.push(STRING_OFFSET + 4 * string.len() as i32);
            self.record(TEXT_OUT, &[content, string, advances].concat());
            start.x += span.width();
        }
    }

    fn finish(mut self) -> Vec<u8> {
        const SIGNATURE: i32 = i32::from_le_bytes(*b" EMF");
        const VERSION: i32 = 0x1_0000;
        const HANDLES: i32 = 4;
        self.record(END_OF_FILE, &[0, 16, 20]);
        let mut header = vec![HEADER, HEADER_SIZE as i32];
        header.extend(self.bounds);
        // The frame is in hundredths of a millimetre.
        header.extend(self.bounds.map(|edge| edge * 2540 / 960));
        let size = (HEADER_SIZE + 4 * self.words.len()) as i32;
        header.extend([SIGNATURE, VERSION, size, self.record_count + 1, HANDLES, 0, 0, 0]);
        // The device is ten inches square, which is given in units, in millimetres and in micrometres.
        header.extend([9600, 9600, 254, 254, 0, 0, 0, 254_000, 254_000]);
        header.iter().chain(&self.words).flat_map(|word| word.to_le_bytes()).collect()
    }
}

struct TextSpan<'a> {
    text: &'a str,
    /// The font's size, in pixels.
    size: f64,
    /// How far it stands below the baseline, in pixels.
    drop: f64,
    is_bold: bool,
}

impl TextSpan<'_> {
    fn advance(&self, letter: char) -> f64 {
        // Bold type is wider by about the same amount in each letter, apart from a few that keep their width.
        let keeps_width = !self.is_bold || " ,.0123456789ae".contains(letter) || letter.is_uppercase();
        self.size * (letter_width(letter) + if keeps_width { 0.0 } else { 0.7 * (BOLD_FACTOR - 1.0) })
    }

    fn width(&self) -> f64 {
        self.text.chars().map(|letter| self.advance(letter)).sum()
    }

    /// Returns the 320 bytes that define its font.
    fn font(&self, is_upright: bool) -> Vec<i32> {
        const DEFAULT_CHARACTER_SET: i32 = 1 << 24;
        let tenths_of_degree = if is_upright { 900 } else { 0 };
        let weight = if self.is_bold { 700 } else { 400 };
        let mut font = vec![-units(self.size), 0, tenths_of_degree, tenths_of_degree, weight, DEFAULT_CHARACTER_SET, 0];
        font.extend(packed("Arial"));
        font.resize(80, 0);
        font
    }
}

fn units(pixels: f64) -> i32 {
    (UNITS_PER_PIXEL * pixels).round() as i32
}

fn position(point: DVec2) -> [i32; 2] {
    [units(point.x), units(point.y + TITLE_HEIGHT)]
}

/// Returns a text in UTF-16, with two units to a word.
fn packed(text: &str) -> Vec<i32> {
    let units: Vec<u16> = text.encode_utf16().collect();
    units.chunks(2).map(|pair| i32::from(pair[0]) | i32::from(pair.get(1).copied().unwrap_or(0)) << 16).collect()
}

fn number(node: Node, attribute: &str) -> Option<f64> {
    node.attribute(attribute)?.parse().ok()
}

fn read_point(text: &str) -> Option<DVec2> {
    let (x, y) = text.split_once(' ')?;
    Some(DVec2::new(x.parse().ok()?, y.parse().ok()?))
}

/// Reads the part of a path's data that follows one M.
fn read_line(data: &str) -> Vec<DVec2> {
    let mut points: Vec<DVec2> = data.trim_end_matches('Z').split('L').filter_map(read_point).collect();
    if data.ends_with('Z') {
        points.extend(points.first().copied());
    }
    points
}

/// Reads "#rgb", "#rrggbb" or "#rrggbbaa". A translucent colour becomes what it looks like on white.
fn read_colour(text: &str) -> Option<i32> {
    let digits = text.strip_prefix('#')?;
    let value = u32::from_str_radix(digits, 16).ok()?;
    let [red, green, blue, opacity] = match digits.len() {
        3 => [value >> 8, value >> 4 & 15, value & 15, 15].map(|digit| 17 * digit as u8),
        6 => (value << 8 | 255).to_be_bytes(),
        _ => value.to_be_bytes(),
    };
    let on_white = |channel: u8| 255 - i32::from(255 - channel) * i32::from(opacity) / 255;
    Some(on_white(red) | on_white(green) << 8 | on_white(blue) << 16)
}

/// Cuts a line into dashes, since readers differ in how they draw a dashed pen.
fn dashes(line: &[DVec2], dash: f64, gap: f64) -> Vec<Vec<DVec2>> {
    let mut pieces = Vec::new();
    let mut travelled = 0.0;
    for ends in line.windows(2) {
        let length = ends[0].distance(ends[1]);
        let at = |distance: f64| ends[0].move_towards(ends[1], distance.clamp(0.0, length));
        let mut start = -(travelled % (dash + gap));
        while start < length {
            // The pen's round ends make each dash longer by about a pixel.
            if start + dash > 1.0 {
                pieces.push(vec![at(start), at(start + dash - 1.0)]);
            }
            start += dash + gap;
        }
        travelled += length;
    }
    pieces
}
