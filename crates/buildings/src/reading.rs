//! Chooses the reader for a building's file.

use std::io::{Cursor, Read};
use std::path::Path;

use echogram_formats::{Fault, extension, files, panics};

use crate::{Building, gbxml, hbjson, ifc};

/// An archive may unpack to this many bytes.
const MAX_UNPACKED: u64 = 1 << 30;

/// Reads a building from disk, in the format that its extension stands for.
pub fn read(path: &Path) -> Result<Building, Fault> {
    let path = path.to_owned();
    let outcome = panics::contain(move || {
        let extension = extension(&path);
        if extension == "ifc" {
            ifc::check_ends(&mut files::open(&path)?)?;
        }
        parse(&extension, files::read(&path)?)
    });
    outcome.unwrap_or_else(|| Err(Fault::new("the model cannot be read, and is probably damaged; export it again")))
}

/// Reads a building from memory. `extension` is that of its file, in lower case.
pub fn parse(extension: &str, bytes: Vec<u8>) -> Result<Building, Fault> {
    let building = match extension {
        "ifc" => ifc::read(bytes),
        "ifczip" => ifc::read(unpack(&bytes)?),
        "hbjson" => hbjson::read(&bytes),
        _ => gbxml::read(&bytes),
    };
    building?.finish()
}

/// Returns the IFC file in an archive.
fn unpack(bytes: &[u8]) -> Result<Vec<u8>, Fault> {
    let damaged = |error: &dyn std::fmt::Display| {
        Fault::new(format!("this is not a whole zip archive ({error}); copy or export it again"))
    };
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(|error| damaged(&error))?;
    let mut models = Vec::new();
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(|error| damaged(&error))?;
        if part.name_raw().to_ascii_lowercase().ends_with(b".ifc") && !part.name_raw().starts_with(b"__MACOSX") {
            models.push(index);
        }
    }
    let [index] = models[..] else {
        return Err(Fault::new(format!("the archive has {} .ifc files; unpack it, and name one", models.len())));
    };
    let part = archive.by_index(index).map_err(|error| damaged(&error))?;
    let size = part.size();
    if size > MAX_UNPACKED {
        return Err(Fault::new(format!(
            "the archive unpacks to {} MB, and the limit is 1024 MB; export one part of the building at a time",
            size >> 20
        )));
    }
    let mut unpacked = files::buffer(size)?;
    part.take(size).read_to_end(&mut unpacked).map_err(|error| damaged(&error))?;
    Ok(unpacked)
}
