//! The `[project]` table: who a report is for, and who it is from.

use std::path::Path;

use echogram_formats::files;

use super::keys::ValueType::{Name, Text};
use super::keys::{self, TableKey, key};
use crate::diagnostics::{Error, Result};
use crate::scene::document::TomlField;

/// Each report holds a copy of the logo, so it must be small.
const MAX_LOGO_BYTES: usize = 5 << 20;

pub const KEYS: &[TableKey] = &[
    key("title", Name, "The title of the report; by default it is the name of the scene."),
    key("client", Name, "Who the report is for."),
    key("author", Name, "Who signs the report."),
    key("number", Name, "The number of the project or of the report."),
    key("date", Name, "The date of the report, as it is to be printed."),
    key("logo", Text, "The path of a PNG or JPEG file for the head of the report."),
];

#[derive(Clone, Debug, Default)]
pub struct ProjectDetails {
    pub title: Option<String>,
    pub client: Option<String>,
    pub author: Option<String>,
    pub number: Option<String>,
    pub date: Option<String>,
    pub logo: Option<Logo>,
}

#[derive(Clone, Debug)]
pub struct Logo {
    /// It is "png" or "jpeg".
    pub format: &'static str,
    /// The width and the height, in pixels.
    pub size: [u32; 2],
    /// The whole file.
    pub bytes: std::sync::Arc<[u8]>,
}

pub fn read(table: &TomlField, folder: &Path) -> Result<ProjectDetails> {
    keys::allow(table, KEYS)?;
    let detail = |key: &str| table.optional(key, TomlField::name);
    Ok(ProjectDetails {
        title: detail("title")?,
        client: detail("client")?,
        author: detail("author")?,
        number: detail("number")?,
        date: detail("date")?,
        logo: table.optional("logo", |field| read_logo(field, folder))?,
    })
}

fn read_logo(field: &TomlField, folder: &Path) -> Result<Logo> {
    let path = files::locate(folder, field.text()?);
    let bytes = files::read(&path).map_err(|fault| Error::in_file(&fault, &path).reached_from(&field.place()))?;
    if bytes.len() > MAX_LOGO_BYTES {
        return Err(field.error("this picture has over 5 MB; save it about 1000 pixels wide"));
    }
    let found = png_size(&bytes).map(|size| ("png", size)).or_else(|| Some(("jpeg", jpeg_size(&bytes)?)));
    match found {
        Some((format, size)) if !size.contains(&0) => Ok(Logo { format, size, bytes: bytes.into() }),
        _ => Err(field.error("this is not a whole PNG or JPEG picture; save the logo in one of those formats")),
    }
}

/// Reads a whole number that has its highest byte first.
fn big_endian(bytes: &[u8], start: usize, length: usize) -> Option<u32> {
    Some(bytes.get(start..start + length)?.iter().fold(0, |number, &byte| number << 8 | u32::from(byte)))
}

fn png_size(bytes: &[u8]) -> Option<[u32; 2]> {
    let is_whole = bytes.starts_with(b"\x89PNG\r\n\x1a\n") && bytes.windows(4).rev().any(|word| word == b"IEND");
    is_whole.then_some([big_endian(bytes, 16, 4)?, big_endian(bytes, 20, 4)?])
}

/// Steps from segment to segment as far as the one that starts the frame (ITU-T T.81, B.2.2).
fn jpeg_size(bytes: &[u8]) -> Option<[u32; 2]> {
    let mut rest = bytes.strip_prefix(b"\xff\xd8")?;
    loop {
        rest = match rest {
            [0xff, 0xff, ..] => &rest[1..],
            [0xff, 0xc0..=0xc2, ..] => return Some([big_endian(rest, 7, 2)?, big_endian(rest, 5, 2)?]),
            [0xff, ..] => rest.get(2 + big_endian(rest, 2, 2)? as usize..)?,
            _ => return None,
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_jpeg_has_its_size_after_other_segments_and_none_if_it_is_cut_short() {
        let file = b"\xff\xd8\xff\xe0\x00\x04ab\xff\xff\xc2\x00\x11\x08\x00\x20\x01\x00";
        assert_eq!(jpeg_size(file), Some([256, 32]));
        assert!((0..file.len()).all(|length| jpeg_size(&file[..length]).is_none()));
    }
}
