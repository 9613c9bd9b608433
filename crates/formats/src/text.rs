//! Text in whatever encoding an editor saved it.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use glam::DVec3;

/// Decoded text, with every line ending in a line feed.
pub struct DecodedText<'a> {
    pub content: Cow<'a, str>,
    /// A note for the user, if the encoding had to be guessed.
    pub note: Option<String>,
}

/// Decodes UTF-8 or UTF-16, with or without a byte order mark. Anything else is taken as Windows-1252.
pub fn decode(bytes: &[u8]) -> DecodedText<'_> {
    let (encoding, bom_length) = Encoding::for_bom(bytes).unwrap_or_else(|| match bytes {
        [1..=255, 0, 1..=255, 0, ..] => (UTF_16LE, 0),
        [0, 1..=255, 0, 1..=255, ..] => (UTF_16BE, 0),
        _ if std::str::from_utf8(bytes).is_ok() => (UTF_8, 0),
        _ => (WINDOWS_1252, 0),
    });
    let (mut content, has_errors) = encoding.decode_without_bom_handling(&bytes[bom_length..]);
    // DOS programs end a file with Ctrl-Z, and joining files leaves marks inside.
    if ['\r', '\u{1a}', '\u{feff}', '\u{a0}'].into_iter().any(|mark| content.contains(mark)) {
        content = content
            .replace("\r\n", "\n")
            .replace('\r', "\n")
            .replace(['\u{1a}', '\u{feff}'], "")
            .replace('\u{a0}', " ")
            .into();
    }
    let note = (has_errors || encoding == WINDOWS_1252).then(|| {
        format!(
            "the text is not valid UTF-8 and was read as {}; if accents look wrong, save it as UTF-8",
            encoding.name()
        )
    });
    DecodedText { content, note }
}

/// Quotes a piece of a user's file for a message, cut short and without control characters.
pub fn excerpt(text: &str) -> String {
    const SHOWN: usize = 40;
    let shown: String = text.chars().take(SHOWN).map(|c| if c.is_control() { '?' } else { c }).collect();
    let ellipsis = if text.chars().nth(SHOWN).is_some() { "…" } else { "" };
    format!("\"{shown}{ellipsis}\"")
}

/// Parses a finite number that is written with a decimal point or a decimal comma.
pub fn number(word: &str) -> Option<f64> {
    word.parse().or_else(|_| word.replacen(',', ".", 1).parse()).ok().filter(|value: &f64| value.is_finite())
}

/// Parses the first three words as the coordinates of a point.
pub fn point<'a>(mut words: impl Iterator<Item = &'a str>) -> Option<DVec3> {
    let mut next = || number(words.next()?);
    Some(DVec3::new(next()?, next()?, next()?))
}

/// Splits a line into its first word and the rest, both trimmed.
pub fn first_word(line: &str) -> (&str, &str) {
    let (first, rest) = line.trim().split_once(char::is_whitespace).unwrap_or((line.trim(), ""));
    (first, rest.trim_start())
}
