//! The width of text in Arial, for laying out what no browser will lay out.

/// The width of each printable ASCII character from the space on, in thousandths of the font's size.
const WIDTHS: [u16; 95] = [
    278, 278, 355, 556, 556, 889, 667, 191, 333, 333, 389, 584, 278, 333, 278, 278, 556, 556, 556, 556, 556, 556, 556,
    556, 556, 556, 278, 278, 584, 584, 584, 556, 1015, 667, 667, 722, 722, 667, 611, 778, 722, 278, 500, 667, 556, 833,
    722, 778, 667, 778, 722, 667, 611, 722, 667, 944, 667, 667, 611, 278, 278, 278, 469, 556, 333, 556, 556, 500, 556,
    556, 278, 556, 556, 222, 222, 500, 222, 833, 556, 556, 556, 556, 333, 500, 278, 556, 500, 722, 500, 500, 500, 334,
    260, 334, 584,
];
/// Bold text is about this much wider.
pub const BOLD_FACTOR: f64 = 1.08;

/// Returns the width of a character as a share of the font's size.
pub fn letter_width(letter: char) -> f64 {
    match letter {
        ' '..='~' => f64::from(WIDTHS[letter as usize - 32]) / 1000.0,
        '²' | '³' | '·' | '°' | '\u{a0}' => 0.33,
        '…' | '‰' | '\u{2e80}'.. => 1.0,
        _ if letter.is_uppercase() => 0.72,
        _ => 0.58,
    }
}

/// Returns the width of a text as a multiple of the font's size.
pub fn text_width(text: &str) -> f64 {
    text.chars().map(letter_width).sum()
}
