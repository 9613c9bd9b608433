//! Other programs' file formats: bytes in, plain data out.

mod gltf;
mod obj;
pub mod text;

use std::fmt;
use std::io::Read;
use std::path::Path;

use crate::geometry::mesh::Mesh;

/// The largest file that is read, in bytes.
const LARGEST_FILE: u64 = 1 << 30;

/// Length units and their size in metres.
pub const UNITS: [(&str, f64); 5] = [("m", 1.0), ("cm", 0.01), ("mm", 0.001), ("in", 0.0254), ("ft", 0.3048)];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Up {
    X,
    Y,
    Z,
}

/// A model as its file has it.
#[derive(Debug, Default)]
pub struct Drawing {
    pub mesh: Mesh,
    /// Metres for each of the file's units, if it says.
    pub unit: Option<f64>,
    pub up: Option<Up>,
    /// What was skipped or assumed.
    pub notes: Vec<String>,
}

/// What is wrong with a file, and what would work.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    pub line: Option<usize>,
    pub message: String,
}

impl Fault {
    pub fn new(message: impl fmt::Display) -> Self {
        Self { line: None, message: message.to_string() }
    }

    pub fn at(line: usize, message: impl fmt::Display) -> Self {
        Self { line: Some(line), message: message.to_string() }
    }

    /// The message with the place in front.
    pub fn in_file(&self, path: &Path) -> String {
        match self.line {
            Some(line) => format!("{}:{line}: {}", path.display(), self.message),
            None => format!("{}: {}", path.display(), self.message),
        }
    }
}

/// Reads a model in the format that its name ends with.
pub fn read_model(path: &Path) -> Result<Drawing, Fault> {
    let beside = |name: &str| read_file(&path.with_file_name("").join(name));
    match path.extension().unwrap_or_default().to_string_lossy().to_lowercase().as_str() {
        "obj" => obj::read(&read_file(path)?),
        "gltf" | "glb" => gltf::read(&read_file(path)?, &beside),
        _ => Err(Fault::new("this is not a kind of model that echogram reads; export it as .obj, .gltf or .glb")),
    }
}

/// The bytes of an ordinary file of reasonable size.
pub fn read_file(path: &Path) -> Result<Vec<u8>, Fault> {
    let unreadable = |error: std::io::Error| match error.kind() {
        std::io::ErrorKind::NotFound => Fault::new("there is no such file; check its name and folder"),
        _ => Fault::new(format!("the file cannot be read: {error}")),
    };
    let facts = std::fs::metadata(path).map_err(unreadable)?;
    if !facts.is_file() {
        return Err(Fault::new("this is a folder or a device; name a file"));
    }
    if facts.len() > LARGEST_FILE {
        return Err(Fault::new(format!(
            "the file has {} MB, and the limit is 1024 MB; simplify it",
            facts.len() >> 20
        )));
    }
    let mut bytes = Vec::with_capacity(facts.len() as usize);
    std::fs::File::open(path).and_then(|file| file.take(LARGEST_FILE).read_to_end(&mut bytes)).map_err(unreadable)?;
    Ok(bytes)
}
