//! The text of an IFC file, which is a list of numbered entities in the syntax of ISO 10303-21.
//!
//! The file is only indexed at first. An entity is parsed each time that it is asked for, so the many that nothing
//! needs cost no memory.

use std::io::{Read, Seek, SeekFrom};

use echogram_formats::Fault;
use echogram_formats::text::decode;

use crate::building::one_line;

const START: &[u8] = b"ISO-10303-21";
const END: &[u8] = b"END-ISO-10303-21";
/// Those two words are sought in this many bytes at either end of the file.
const END_LENGTH: usize = 1 << 14;
const MAX_ENTITIES: usize = 20_000_000;
/// One entity may have this many values, in lists that nest this deep.
const MAX_VALUES: usize = 4_000_000;
const MAX_NESTING: usize = 8;
/// Names are cut to this many bytes.
const MAX_TEXT_LENGTH: usize = 1000;

#[derive(Debug, Default)]
pub enum Value<'a> {
    #[default]
    Unset,
    Number(f64),
    /// What stands between the quotes, still encoded.
    Text(&'a [u8]),
    /// A word between dots, like the T of `.T.`.
    Word(&'a str),
    Reference(u64),
    List(Vec<Value<'a>>),
    /// A value with the name of its type, like `IFCLENGTHMEASURE(0.3048)`.
    Typed(Box<(&'a str, Value<'a>)>),
}

impl<'a> Value<'a> {
    pub fn number(&self) -> Option<f64> {
        match self {
            Self::Number(number) => Some(*number),
            Self::Typed(typed) => typed.1.number(),
            _ => None,
        }
    }

    pub fn reference(&self) -> Option<u64> {
        if let Self::Reference(id) = self { Some(*id) } else { None }
    }

    pub fn word(&self) -> &'a str {
        if let Self::Word(word) = self { word } else { "" }
    }

    /// Returns the items of a list. Anything else has none.
    pub fn items(&self) -> &[Self] {
        match self {
            Self::List(items) => items,
            Self::Typed(typed) => typed.1.items(),
            _ => &[],
        }
    }

    /// Returns a text on one line, unless it is blank.
    pub fn text(&self) -> Option<String> {
        let Self::Text(bytes) = self else { return None };
        let text = unescape(&decode(&bytes[..bytes.len().min(MAX_TEXT_LENGTH)]).content.replace('\n', ""));
        one_line(&text)
    }
}

#[derive(Debug)]
pub struct Entity<'a> {
    pub id: u64,
    /// The name of its type in capitals, without the IFC in front.
    pub kind: &'a str,
    values: Vec<Value<'a>>,
    /// The length of its text, in bytes.
    pub length: usize,
}

impl<'a> Entity<'a> {
    /// Returns the attribute with this index, counted from 0.
    pub fn at(&self, index: usize) -> &Value<'a> {
        self.values.get(index).unwrap_or(&Value::Unset)
    }
}

pub struct StepFile {
    bytes: Vec<u8>,
    /// Each entity's number and the offset of its type's name, in the order of the numbers.
    index: Vec<(u64, usize)>,
    /// The name of the schema, in capitals.
    pub schema: String,
}

/// Refuses a file on disk that does not start and end as it should, without reading the rest of it.
pub fn check_ends(file: &mut std::fs::File) -> Result<(), Fault> {
    let mut read_from = |place: SeekFrom| {
        let mut bytes = Vec::new();
        // A short file cannot be entered that far from its end, and is read from its start.
        _ = file.seek(place).or_else(|_| file.seek(SeekFrom::Start(0)));
        _ = file.by_ref().take(END_LENGTH as u64).read_to_end(&mut bytes);
        bytes
    };
    check_frame(&read_from(SeekFrom::Start(0)), &read_from(SeekFrom::End(-(END_LENGTH as i64))))
}

fn check_frame(head: &[u8], tail: &[u8]) -> Result<(), Fault> {
    let has = |bytes: &[u8], word: &[u8]| {
        // A file in UTF-16 has a zero beside each letter.
        let letters: Vec<u8> = bytes.iter().copied().filter(|&byte| byte != 0).collect();
        letters.windows(word.len()).any(|window| window.eq_ignore_ascii_case(word))
    };
    if !has(head, START) {
        return Err(echogram_formats::other_format(head).unwrap_or_else(|| {
            Fault::new("this is not an IFC file, which would start with ISO-10303-21; export the model as IFC text")
        }));
    }
    if has(tail, END) { Ok(()) } else { Err(cut_short()) }
}

fn cut_short() -> Fault {
    Fault::new("the file is truncated: it stops before its last line, END-ISO-10303-21; copy or export it again")
}

impl StepFile {
    pub fn new(mut bytes: Vec<u8>) -> Result<Self, Fault> {
        check_frame(&bytes[..bytes.len().min(END_LENGTH)], &bytes[bytes.len().saturating_sub(END_LENGTH)..])?;
        if bytes[..4].contains(&0) {
            bytes = decode(&bytes).content.into_owned().into_bytes();
        }
        let mut file = Self { bytes, index: Vec::new(), schema: String::new() };
        file.make_index()?;
        if !file.index.is_sorted() {
            file.index.sort_unstable();
        }
        if let Some(pair) = file.index.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            let (id, offset) = pair[1];
            return Err(Fault::at(file.line_at(offset), format!("#{id} is defined twice; export the model again")));
        }
        Ok(file)
    }

    pub fn byte_count(&self) -> usize {
        self.bytes.len()
    }

    fn make_index(&mut self) -> Result<(), Fault> {
        let mut offset = if self.bytes.starts_with(b"\xef\xbb\xbf") { 3 } else { 0 };
        loop {
            let mut cursor = Cursor::new(&self.bytes, offset);
            cursor.skip_blanks();
            let start = cursor.offset;
            let id = if cursor.take(b'#') { Some(cursor.whole().filter(|_| cursor.take(b'='))) } else { None };
            cursor.skip_blanks();
            let name_start = cursor.offset;
            let name_end = name_start + cursor.name().len();
            let is_ended = cursor.skip_statement();
            offset = cursor.offset;
            self.bytes[name_start..name_end].make_ascii_uppercase();
            match (id, &self.bytes[name_start..name_end]) {
                (None, END) => return Ok(()),
                _ if !is_ended => return Err(Fault { line: Some(self.line_at(start)), ..cut_short() }),
                (Some(Some(id)), _) => self.add_to_index(id, name_start)?,
                (None, b"FILE_SCHEMA") => {
                    let names = Cursor::new(&self.bytes, name_end).value(0).unwrap_or_default();
                    let first = names.items().first().and_then(|list| list.items().first()?.text());
                    self.schema = first.unwrap_or_default().to_uppercase();
                }
                (None, [_, ..]) if self.index.is_empty() => {}
                (None, b"ENDSEC" | b"DATA") => {}
                _ => {
                    let message = "this is no entity, like #12=IFCWALL(...); the file is damaged, so export it again";
                    return Err(Fault::at(self.line_at(start), message));
                }
            }
        }
    }

    fn add_to_index(&mut self, id: u64, offset: usize) -> Result<(), Fault> {
        if self.index.len() == MAX_ENTITIES || self.index.try_reserve(1).is_err() {
            return Err(Fault::new(format!(
                "the file is too large: it has over {} entities; export one part of the building at a time",
                self.index.len()
            )));
        }
        self.index.push((id, offset));
        Ok(())
    }

    fn line_at(&self, offset: usize) -> usize {
        1 + self.bytes[..offset].iter().filter(|&&byte| byte == b'\n').count()
    }

    fn offset_of(&self, id: u64) -> Option<usize> {
        let place = self.index.binary_search_by_key(&id, |&(id, _)| id).ok()?;
        Some(self.index[place].1)
    }

    pub fn has(&self, id: u64) -> bool {
        self.offset_of(id).is_some()
    }

    /// Makes a fault at the line of an entity.
    pub fn fault(&self, id: u64, message: &str) -> Fault {
        Fault { line: self.offset_of(id).map(|offset| self.line_at(offset)), ..Fault::new(message) }
    }

    /// Lists each entity's number and kind.
    pub fn kinds(&self) -> impl Iterator<Item = (u64, &str)> {
        self.index.iter().map(|&(id, offset)| (id, Cursor::new(&self.bytes, offset).kind()))
    }

    /// Parses the entity with this number, if there is one.
    pub fn entity(&self, id: u64) -> Result<Option<Entity<'_>>, Fault> {
        let Some(offset) = self.offset_of(id) else { return Ok(None) };
        let mut cursor = Cursor::new(&self.bytes, offset);
        let kind = cursor.kind();
        if kind.is_empty() {
            // An entity of several types has no name in front. No geometry or relation of IFC is written in that way.
            return Ok(Some(Entity { id, kind, values: Vec::new(), length: 0 }));
        }
        match cursor.value(0) {
            Some(Value::List(values)) if cursor.take(b';') => {
                Ok(Some(Entity { id, kind, values, length: cursor.offset - offset }))
            }
            _ if cursor.values_left == 0 => {
                Err(self.fault(id, &format!("#{id} is too large: it has over {MAX_VALUES} values; simplify the model")))
            }
            _ => Err(self.fault(id, &format!("#{id} cannot be read; the file is damaged, so export it again"))),
        }
    }
}

struct Cursor<'a> {
    bytes: &'a [u8],
    offset: usize,
    values_left: usize,
}

impl<'a> Cursor<'a> {
    fn new(bytes: &'a [u8], offset: usize) -> Self {
        Self { bytes, offset, values_left: MAX_VALUES }
    }

    fn rest(&self) -> &'a [u8] {
        &self.bytes[self.offset..]
    }

    fn take_while(&mut self, test: impl Fn(u8) -> bool) -> &'a [u8] {
        let start = self.offset;
        while self.offset < self.bytes.len() && test(self.bytes[self.offset]) {
            self.offset += 1;
        }
        &self.bytes[start..self.offset]
    }

    /// Skips white space and comments.
    fn skip_blanks(&mut self) {
        self.take_while(|byte| byte <= b' ');
        while let [b'/', b'*', comment @ ..] = self.rest() {
            self.offset += 2 + comment.windows(2).position(|pair| pair == b"*/").map_or(comment.len(), |end| end + 2);
            self.take_while(|byte| byte <= b' ');
        }
    }

    /// Skips a sign if it comes next, and tells whether it did.
    fn take(&mut self, sign: u8) -> bool {
        self.skip_blanks();
        let is_next = self.rest().first() == Some(&sign);
        self.offset += usize::from(is_next);
        is_next
    }

    fn name(&mut self) -> &'a str {
        let name = self.take_while(|byte| byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'-');
        std::str::from_utf8(name).unwrap_or_default()
    }

    fn kind(&mut self) -> &'a str {
        let name = self.name();
        name.strip_prefix("IFC").unwrap_or(name)
    }

    fn whole(&mut self) -> Option<u64> {
        std::str::from_utf8(self.take_while(|byte| byte.is_ascii_digit())).ok()?.parse().ok()
    }

    /// Moves past the next semicolon that is in no text or comment, and tells whether there is one.
    fn skip_statement(&mut self) -> bool {
        loop {
            self.take_while(|byte| byte != b';' && byte != b'\'' && byte != b'/');
            match self.rest() {
                [] => return false,
                [b';', ..] => return self.take(b';'),
                [b'\'', ..] => _ = self.quoted(),
                [b'/', b'*', ..] => self.skip_blanks(),
                _ => self.offset += 1,
            }
        }
    }

    /// Reads a text from its first quote to its last. Two quotes in a row stand for one.
    fn quoted(&mut self) -> Option<&'a [u8]> {
        let start = self.offset + 1;
        while let [b'\'', ..] = self.rest() {
            self.offset += 1;
            self.take_while(|byte| byte != b'\'');
            self.rest().first()?;
            self.offset += 1;
        }
        Some(&self.bytes[start..self.offset - 1])
    }

    fn value(&mut self, nesting: usize) -> Option<Value<'a>> {
        self.skip_blanks();
        self.values_left = self.values_left.checked_sub(1).filter(|_| nesting <= MAX_NESTING)?;
        let first = *self.rest().first()?;
        if b"$*#.(\"".contains(&first) {
            self.offset += 1;
        }
        match first {
            b'$' | b'*' => Some(Value::Unset),
            b'#' => self.whole().map(Value::Reference),
            b'\'' => self.quoted().map(Value::Text),
            b'.' if self.rest().first()?.is_ascii_digit() => {
                self.offset -= 1;
                self.number()
            }
            b'.' => Some(Value::Word(self.name())).filter(|_| self.take(b'.')),
            b'"' => {
                self.take_while(|byte| byte != b'"');
                self.take(b'"').then_some(Value::Unset)
            }
            b'(' => self.list(nesting),
            b'0'..=b'9' | b'-' | b'+' => self.number(),
            _ => {
                let kind = self.kind();
                let inner = if self.take(b'(') { self.value(nesting + 1)? } else { return None };
                self.take(b')').then(|| Value::Typed(Box::new((kind, inner))))
            }
        }
    }

    fn number(&mut self) -> Option<Value<'a>> {
        let digits = self.take_while(|byte| byte.is_ascii_digit() || b"+-.Ee".contains(&byte));
        let number: f64 = std::str::from_utf8(digits).ok()?.parse().ok()?;
        number.is_finite().then_some(Value::Number(number))
    }

    /// Reads the rest of a list, after its bracket.
    fn list(&mut self, nesting: usize) -> Option<Value<'a>> {
        let mut items = Vec::new();
        while !self.take(b')') {
            if !items.is_empty() && !self.take(b',') {
                return None;
            }
            items.push(self.value(nesting + 1)?);
        }
        Some(Value::List(items))
    }
}

/// Replaces the escapes of ISO 10303-21 by the characters that they stand for.
fn unescape(text: &str) -> String {
    let mut plain = String::new();
    let mut rest = text;
    while let Some(letter) = rest.chars().next() {
        let (letters, length) = escape_at_start(rest).unwrap_or_else(|| (letter.to_string(), letter.len_utf8()));
        plain += &letters;
        rest = &rest[length..];
    }
    plain
}

/// If a text starts with an escape, returns what that stands for, and its length.
fn escape_at_start(text: &str) -> Option<(String, usize)> {
    let code = |digits: &str| u32::from_str_radix(digits, 16).ok();
    match text.as_bytes() {
        [b'\'', b'\'', ..] | [b'\\', b'\\', ..] => Some((text[..1].to_owned(), 2)),
        [b'\\', b'S', b'\\', letter @ 0..128, ..] => Some((char::from(letter + 128).to_string(), 4)),
        [b'\\', b'P', b'A'..=b'I', b'\\', ..] => Some((String::new(), 4)),
        [b'\\', b'X', b'\\', ..] => Some((char::from_u32(code(text.get(3..5)?)?)?.to_string(), 5)),
        [b'\\', b'X', width @ (b'2' | b'4'), b'\\', ..] => {
            let (digits, _) = text[4..].split_once("\\X0\\")?;
            let step = 2 * usize::from(width - b'0');
            let mut units = Vec::new();
            for start in (0..digits.len()).step_by(step) {
                let code = code(digits.get(start..start + step)?)?;
                match char::from_u32(code) {
                    Some(letter) => units.extend_from_slice(letter.encode_utf16(&mut [0; 2])),
                    None => units.push(code as u16),
                }
            }
            Some((String::from_utf16_lossy(&units), digits.len() + 8))
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_escape_gives_its_letter() {
        let text = r"K\X2\00FC\X0\che K\X\FCche \PA\K\S\|che it''s a\\b \X2\D83DDE00\X0\\X4\0001F600\X0\ \X2\0";
        assert_eq!(unescape(text), "Küche Küche Küche it's a\\b 😀😀 \\X2\\0");
    }

    #[test]
    fn semicolons_in_texts_and_comments_end_nothing() {
        let text = "ISO-10303-21;HEADER;FILE_SCHEMA(('Ifc4'));ENDSEC;DATA;/* #1=A(); */\n\
                    #7 = IfcThing('a;''b', /* ; */ (1., -2.5E-1),.T.,IFCLABEL('c'),$,#3);ENDSEC;END-ISO-10303-21;";
        let file = StepFile::new(text.into()).unwrap();
        assert_eq!((file.kinds().collect::<Vec<_>>(), &*file.schema), (vec![(7, "THING")], "IFC4"));
        let entity = file.entity(7).unwrap().unwrap();
        assert_eq!(entity.at(0).text().unwrap(), "a;'b");
        assert_eq!(entity.at(1).items()[1].number(), Some(-0.25));
        assert_eq!((entity.at(2).word(), entity.at(5).reference()), ("T", Some(3)));
    }
}
