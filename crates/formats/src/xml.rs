//! XML, for the formats that are written in it.

use roxmltree::Document;

use crate::Fault;

/// Elements may nest this deep. The XML parser recurses for each level, so a deeper file could overflow the stack.
const MAX_DEPTH: usize = 200;

/// Parses a file's text. `format` is what the file should be, like "COLLADA".
pub fn parse<'a>(text: &'a str, format: &str) -> Result<Document<'a>, Fault> {
    check_depth(text)?;
    Document::parse(text.trim_start()).map_err(|error| {
        Fault::at(error.pos().row as usize, format!("this is not valid XML: {error}; export it again as {format}"))
    })
}

/// Refuses XML that nests too deeply, without parsing it. The count is never too low, because a tag is taken to close
/// itself only if no quotes could be hiding its end.
fn check_depth(text: &str) -> Result<(), Fault> {
    let mut depth = 0usize;
    for tag in text.split('<').skip(1) {
        let inside = tag.split('>').next().unwrap_or_default();
        let is_plain = inside.matches('"').count() % 2 == 0;
        match tag.chars().next() {
            Some('/') => depth = depth.saturating_sub(1),
            Some('!' | '?') => {}
            _ => depth += usize::from(!(inside.ends_with('/') && is_plain)),
        }
        if depth > MAX_DEPTH {
            return Err(Fault::new(format!("its elements nest over {MAX_DEPTH} deep; explode the groups")));
        }
    }
    Ok(())
}
