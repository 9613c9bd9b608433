//! Chooses the reader for a room's model.
//!
//! To add a format, write a module with a `read` function that returns a [`Drawing`], and give it a line in `FORMATS`.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use crate::files::{self, Beside, ModelFolder, extension};
use crate::{Drawing, Fault, ac3d, catt, collada, dxf, foreign, gltf, obj, ply, stl};

/// Every format of model that is read, in the order in which messages list them.
static FORMATS: &[ModelFormat] = &[
    ModelFormat { extensions: &["obj"], companions: &[], read: |file| obj::read(file.bytes) },
    ModelFormat { extensions: &["gltf"], companions: &["bin"], read: |file| gltf::read(file.bytes, file.beside) },
    ModelFormat { extensions: &["glb"], companions: &[], read: |file| gltf::read(file.bytes, file.beside) },
    ModelFormat { extensions: &["dae"], companions: &[], read: |file| collada::read(file.bytes) },
    ModelFormat { extensions: &["dxf"], companions: &[], read: |file| dxf::read(file.bytes) },
    ModelFormat { extensions: &["stl"], companions: &[], read: |file| stl::read(file.bytes) },
    ModelFormat { extensions: &["ply"], companions: &[], read: |file| ply::read(file.bytes) },
    ModelFormat { extensions: &["ac"], companions: &[], read: |file| ac3d::read(file.bytes) },
    ModelFormat {
        extensions: &["geo"],
        companions: &["geo", "loc"],
        read: |file| catt::read(file.name, file.bytes, file.beside),
    },
];

/// The extensions of IFC, HBJSON and gbXML. Such a file holds a whole building, which `echogram-buildings` reads.
const BUILDINGS: [&str; 5] = ["ifc", "ifczip", "hbjson", "gbxml", "xml"];

/// There is no reader of SketchUp's files in Rust that we may use, so the Python package brings one.
static SKETCHUP_READER: OnceLock<PathReader> = OnceLock::new();

type PathReader = fn(&Path) -> Result<Drawing, Fault>;

/// Makes [`read_model`] read .skp files with this function. Only the first call counts.
pub fn set_sketchup_reader(read: PathReader) {
    _ = SKETCHUP_READER.set(read);
}

struct ModelFormat {
    /// The extensions of the format's files, in lower case.
    extensions: &'static [&'static str],
    /// The extensions of the other files in its folder that a model may draw on.
    companions: &'static [&'static str],
    read: fn(&ModelFile) -> Result<Drawing, Fault>,
}

/// Everything that a reader may need of a model's file.
struct ModelFile<'a> {
    name: &'a str,
    bytes: &'a [u8],
    beside: &'a dyn Beside,
}

/// Finds the format that a file's extension stands for, or says how to get to one that is read.
fn format_of(path: &Path) -> Result<&'static ModelFormat, Fault> {
    let extension = extension(path);
    if let Some(format) = FORMATS.iter().find(|format| format.extensions.contains(&&*extension)) {
        return Ok(format);
    }
    Err(foreign::by_extension(&extension).unwrap_or_else(|| {
        Fault::new(format!("this is not a kind of model that echogram reads; export it as {}", listed_extensions()))
    }))
}

/// Lists the extensions that are read, for a message: ".obj, .gltf" and so on.
fn listed_extensions() -> String {
    let mut extensions = Vec::new();
    for format in FORMATS {
        extensions.extend_from_slice(format.extensions);
    }
    extensions.extend(BUILDINGS);
    format!(".{}", extensions.join(", ."))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(Path::new(""))
}

/// Tells whether a file's name is that of a model, whether or not its format is read.
pub fn is_model(path: &Path) -> bool {
    format_of(path).is_ok() || is_building(path) || foreign::by_extension(&extension(path)).is_some()
}

/// Tells whether a file's name is that of a model of a whole building.
pub fn is_building(path: &Path) -> bool {
    BUILDINGS.contains(&&*extension(path))
}

/// Returns the sentence to add when a file of an unknown kind fails to be read as a scene.
pub fn neither_scene_nor_model() -> String {
    let extensions = listed_extensions();
    format!("By its name the file is neither a scene (.toml) nor a model that echogram reads ({extensions}).")
}

/// Lists the files in a model's folder that are of the kinds which the model can draw on.
pub fn companions(path: &Path) -> Vec<PathBuf> {
    let extensions = match format_of(path) {
        Ok(format) if !format.companions.is_empty() => format.companions,
        _ => return Vec::new(),
    };
    let mut companions = Vec::new();
    for name in files::names_in(folder_of(path)) {
        let companion = path.with_file_name(name);
        if extensions.contains(&&*extension(&companion)) {
            companions.push(companion);
        }
    }
    companions
}

/// Reads a model from disk, in the format that its extension stands for.
pub fn read_model(path: &Path) -> Result<Drawing, Fault> {
    if let Some(read) = SKETCHUP_READER.get().filter(|_| extension(path) == "skp") {
        files::open(path)?;
        return read(path).and_then(|drawing| drawing.check_limits().map(|()| drawing));
    }
    // A file of a format that is not read is refused before it is opened.
    format_of(path)?;
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    parse_model(&name, &files::read(path)?, &ModelFolder(folder_of(path)))
}

/// Reads a model from memory, in the format that the extension of `name` stands for.
pub fn parse_model(name: &str, bytes: &[u8], beside: &dyn Beside) -> Result<Drawing, Fault> {
    let format = format_of(Path::new(name))?;
    let file = ModelFile { name, bytes, beside };
    let drawing = (format.read)(&file).map_err(|fault| foreign::by_content(bytes).unwrap_or(fault))?;
    drawing.check_limits()?;
    Ok(drawing)
}
