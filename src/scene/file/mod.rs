//! A scene as it is written, before it is checked.

mod mesh;
pub mod packing;
#[cfg(feature = "cli")]
mod revising;
mod saving;
mod superseded;
mod value;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use echogram_buildings::Building;
use echogram_formats::{Drawing, files, is_building, text};

pub use self::mesh::Mesh;
pub use self::value::Value;
use super::Scene;
use super::document::{self, Node, Origin, TomlField, editing, join_key, split_assignment, split_key, writing};
use super::resolve::resolve;
use super::room::{RoomCache, shape};
use crate::diagnostics::{Error, ErrorKind, Location, Result, Warning};

/// While `geometry.file` has this value, the scene's model is the mesh that it was given.
const MESH_IN_MEMORY: &str = "<mesh>";
/// A message shows at most this many characters of a value that a program set.
const MAX_SHOWN_CHARACTERS: usize = 80;

/// The keys and values of a scene file, which can be changed before they are [resolved](Self::resolve).
///
/// A program can also build one with no file and no TOML text:
///
/// ```
/// let mut file = echogram::SceneFile::new();
/// file.set_value("geometry.box", [9.0, 7.0, 3.0])?
///     .set_value_at(&["surfaces", "*"], "plaster")?
///     .set_value("materials.plaster.absorption", 0.2)?
///     .set_value("sources.0.position", [2.0, 3.0, 1.5])?
///     .set_value("receivers.0.position", [6.0, 4.0, 1.2])?;
/// assert_eq!(file.value("geometry.box.2"), Some(3.0.into()));
/// let scene = file.resolve()?;
/// # Ok::<(), echogram::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct SceneFile {
    root: Node,
    /// The file as a whole, by the name that the user gave it.
    pub(super) location: Location,
    /// The folder in which the files that it names are sought.
    pub(super) folder: PathBuf,
    pub(super) warnings: Vec<Warning>,
    /// Whether a model stands in for the scene.
    pub(super) is_model: bool,
    /// How many keys have been set from outside.
    set_count: usize,
    /// The text that it was read from. Only saving looks at it, and the variants of a study all share it.
    original_text: Arc<str>,
    mesh: Option<Mesh>,
}

impl Default for SceneFile {
    fn default() -> Self {
        Self::new()
    }
}

/// Making a scene.
impl SceneFile {
    /// Makes a scene that has no keys yet. The files that it comes to name are sought in the working folder.
    pub fn new() -> Self {
        Self {
            root: Node::empty(),
            location: Location::in_memory("scene"),
            folder: PathBuf::new(),
            warnings: Vec::new(),
            is_model: false,
            set_count: 0,
            original_text: Arc::default(),
            mesh: None,
        }
    }

    /// Reads a scene file. The files that it names are sought beside it.
    ///
    /// A model file stands for a scene that has nothing but that model. A scene without sources or receivers gets some.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::read(path.as_ref())
    }

    /// Reads the text of a scene file. The files that it names are sought in the working folder.
    pub fn parse(text: &str) -> Result<Self> {
        Self::from_text(text, Location::in_memory("scene"))
    }

    /// Returns the built-in example, a classroom.
    pub fn example() -> Self {
        Self::from_text(include_str!("../../../scenes/classroom.toml"), Location::in_memory("the built-in classroom"))
            .expect("the built-in scene is valid TOML")
    }

    fn read(path: &Path) -> Result<Self> {
        if echogram_formats::is_model(path) {
            let mut file = Self::from_text("", Location::file(path))?;
            file.is_model = true;
            file.set_model_name(&path.file_name().unwrap_or_default().to_string_lossy(), &Origin::File);
            return Ok(file);
        }
        let bytes = files::read(path).map_err(|fault| Error::in_file(&fault, path))?;
        let decoded = text::decode(&bytes);
        let mut file = match Self::from_text(&decoded.content, Location::file(path)) {
            Ok(file) => file,
            Err(error) if echogram_formats::extension(path) == "toml" => return Err(error),
            Err(error) => return Err(error.suffixed(&format!("\n{}", echogram_formats::neither_scene_nor_model()))),
        };
        file.original_text = editing::editable_text(&bytes, &decoded.content).into();
        if let Some(note) = decoded.note {
            file.warnings.push(Warning::new("encoding", format!("In the scene file, {note}.")));
        }
        Ok(file)
    }

    fn from_text(text: &str, location: Location) -> Result<Self> {
        let root = Node::parse(text, &location)?;
        let folder = Path::new(&location.name).parent().unwrap_or(Path::new("")).to_owned();
        Ok(Self { root, location, folder, original_text: text.into(), ..Self::new() })
    }

    /// Makes a scene with other keys, whose files are sought in the same folder.
    pub(crate) fn with_root(&self, root: Node) -> Self {
        Self { root, is_model: false, ..self.clone() }
    }

    /// Makes a scene that is to be saved without the comments of the file that its keys come from.
    pub(crate) fn without_text(self) -> Self {
        Self { original_text: Arc::default(), ..self }
    }

    /// Makes another scene for the same model, whatever path its text has for that.
    pub(crate) fn with_text(&self, text: &str) -> Result<Self> {
        let mut file = Self::from_text(text, self.location.clone())?;
        file.set_value("geometry.file", self.text_of("geometry.file").unwrap_or_default())?;
        file.mesh.clone_from(&self.mesh);
        Ok(file)
    }
}

/// Setting keys.
impl SceneFile {
    /// Sets a key, present or not, from `KEY=VALUE` as the command's `--set` takes it: a dotted key in which a number
    /// indexes an array from 0, and a TOML value or a bare word.
    pub fn set(&mut self, assignment: &str) -> Result<&mut Self> {
        let Some((key, value)) = split_assignment(assignment) else {
            let problem = "there is no value; write KEY=VALUE, like geometry.box.2=3.4";
            return Err(self.refusal(ErrorKind::Syntax, assignment, problem));
        };
        let syntax_error = |problem: String| {
            let error = self.refusal(ErrorKind::Syntax, assignment, &problem);
            error.with_key(key.to_owned())
        };
        let node = Node::of_value(value, self.next_override(&format!("{key}={value}"))).map_err(syntax_error)?;
        let parts = split_key(key).map_err(syntax_error)?;
        self.set_node(&parts, node, assignment)
    }

    /// Sets a dotted key, present or not, to a value. A number in the key indexes an array from 0, and the index after
    /// the last one adds an element. The value is checked when the scene is [resolved](Self::resolve).
    pub fn set_value(&mut self, key: &str, value: impl Into<Value>) -> Result<&mut Self> {
        self.set_dotted(key, &value.into())
    }

    /// Sets a key that is given as a list of its parts, so that a name with a dot or a quote in it needs no quoting.
    pub fn set_value_at(&mut self, parts: &[&str], value: impl Into<Value>) -> Result<&mut Self> {
        self.set_dotted(&join_key(&owned(parts)), &value.into())
    }

    /// Makes a mesh the scene's model, in place of the box, plan, stairwell or file that it has.
    ///
    /// The mesh is treated like a model file: it is repaired, `[surfaces]` gives it its materials, and the other keys of
    /// `[geometry]` apply to it. It is in metres with z up, unless `geometry.unit` or `geometry.up` says otherwise.
    /// `geometry.file` reads `"<mesh>"` for as long as the mesh is in use.
    pub fn set_mesh(&mut self, mesh: Mesh) -> &mut Self {
        const OF_BUILT_SHAPES: [&str; 5] = ["box", "plan", "stairwell", "height", "ceiling"];
        if let Some(geometry) = self.root.child_mut("geometry") {
            match &mut geometry.value {
                document::TomlValue::Table(entries) => {
                    entries.retain(|(key, _)| !OF_BUILT_SHAPES.contains(&key.as_str()))
                }
                _ => *geometry = Node::empty(),
            }
        }
        self.set_model_name(MESH_IN_MEMORY, &self.next_override("a mesh"));
        self.set_count += 1;
        self.mesh = Some(mesh);
        self
    }

    /// Gives a key at the top level a text, as if the file had it.
    pub(crate) fn set_implied(&mut self, key: &str, text: &str) {
        self.root.put(key, Node::text(text));
    }

    /// Adds an inline table to the array at a dotted key.
    pub(crate) fn append(&mut self, key: &str, table: &str) -> Result<&mut Self> {
        let count = self.field(key).map_or(0, |field| field.one_or_more().len());
        self.set(&format!("{key}.{count}={table}"))
    }

    fn set_dotted(&mut self, key: &str, value: &Value) -> Result<&mut Self> {
        let shown = writing::inline(&value.to_node(&Origin::File));
        self.set_made(key, shown, &|origin| Ok(value.to_node(&origin)))
    }

    /// Sets a dotted key to the node that `make` gives for an origin. `shown` is that value as TOML, for messages.
    fn set_made(
        &mut self,
        key: &str,
        mut shown: String,
        make: &dyn Fn(Origin) -> std::result::Result<Node, String>,
    ) -> Result<&mut Self> {
        if let Some((offset, _)) = shown.char_indices().nth(MAX_SHOWN_CHARACTERS) {
            shown.replace_range(offset.., "…");
        }
        let assignment = format!("{key}={shown}");
        let syntax_error =
            |problem: String| self.refusal(ErrorKind::Syntax, &assignment, &problem).with_key(key.to_owned());
        let parts = split_key(key).map_err(syntax_error)?;
        let node = make(self.next_override(&assignment)).map_err(syntax_error)?;
        self.set_node(&parts, node, &assignment)
    }

    fn set_node(&mut self, parts: &[String], node: Node, assignment: &str) -> Result<&mut Self> {
        if let Err(problem) = self.root.set(parts, node) {
            return Err(self.refusal(ErrorKind::UnknownKey, assignment, &problem).with_key(join_key(parts)));
        }
        self.set_count += 1;
        Ok(self)
    }

    /// Sets `geometry.file`. `geometry` must be a table if it is there.
    fn set_model_name(&mut self, name: &str, origin: &Origin) {
        let node = Value::from(name).to_node(origin);
        self.root.set(&owned(&["geometry", "file"]), node).expect("a table takes any key");
    }

    fn next_override(&self, assignment: &str) -> Origin {
        Origin::Override { assignment: assignment.into(), turn: self.set_count }
    }

    fn refusal(&self, kind: ErrorKind, assignment: &str, problem: &str) -> Error {
        Location { assignment: Some(assignment.into()), ..self.location.clone() }.error(kind, problem)
    }
}

/// Reading keys.
impl SceneFile {
    /// Returns the value of a dotted key as it was written or set. A key that is left to its default has none.
    pub fn value(&self, key: &str) -> Option<Value> {
        Some(Value::of_node(self.field(key)?.node()))
    }

    /// Returns the value of a key that is given as a list of its parts. An empty list gives the whole scene as a table.
    pub fn value_at(&self, parts: &[&str]) -> Option<Value> {
        Some(Value::of_node(self.root().descend(&owned(parts))?.node()))
    }

    pub(crate) fn root(&self) -> TomlField<'_> {
        TomlField::root(&self.root, &self.location)
    }

    pub(crate) fn field(&self, key: &str) -> Option<TomlField<'_>> {
        self.root().descend(&split_key(key).ok()?)
    }

    /// Returns the value of a dotted key, if it is text.
    pub(crate) fn text_of(&self, key: &str) -> Option<String> {
        self.field(key)?.text().ok().map(str::to_owned)
    }

    /// Returns a text that changes with any key or value, and with the mesh.
    pub(crate) fn text(&self) -> String {
        writing::inline(&self.root) + self.mesh().map_or("", Mesh::digest)
    }

    /// Returns the path of a file that the scene names.
    pub(crate) fn locate(&self, name: &str) -> PathBuf {
        files::locate(&self.folder, name)
    }

    /// Returns the file's name without its folder and ending.
    pub(crate) fn stem(&self) -> String {
        Path::new(&self.location.name).file_stem().unwrap_or_default().to_string_lossy().into_owned()
    }
}

/// Resolving the scene, and the files that it is made from.
impl SceneFile {
    /// Checks every key, reads the model, and finds the room in it.
    pub fn resolve(&self) -> Result<Scene> {
        self.resolve_with(&RoomCache::default())
    }

    /// Resolves the scene, and takes from the cache whatever it shares with scenes that were resolved before.
    pub(crate) fn resolve_with(&self, cache: &RoomCache) -> Result<Scene> {
        let (scene, faults) = resolve(self, cache)?;
        match faults.first() {
            Some(error) => Err(error),
            None => Ok(scene),
        }
    }

    /// Resolves the scene in spite of the faults that leave something to look at, and returns those as warnings.
    pub(crate) fn resolve_anyway(&self, cache: &RoomCache) -> Result<(Scene, Vec<Warning>)> {
        let (scene, faults) = resolve(self, cache)?;
        Ok((scene, faults.into_warnings()))
    }

    /// Returns every file that the scene is made from, or may be: itself, its model with the files of that kind beside
    /// it, its libraries and its tables.
    pub fn files(&self) -> Vec<PathBuf> {
        let mut paths = vec![PathBuf::from(&self.location.name)];
        let mut companions = Vec::new();
        for named in self.named_files() {
            companions.extend(echogram_formats::companions(&named.path));
            paths.push(named.path);
        }
        paths.append(&mut companions);
        paths
    }

    /// Returns a text that is the same for two scenes only if they have the same `[geometry]` and the same model.
    ///
    /// A file counts as the same while its length and its time of modification are.
    pub(super) fn geometry_key(&self) -> String {
        let Some(geometry) = self.root().get("geometry") else { return String::new() };
        let mut key = format!("{}\n{:?}\n", writing::inline(geometry.node()), self.folder);
        if let Some(mesh) = self.mesh() {
            key += mesh.digest();
        } else if let Some(model) = geometry.get("file").and_then(|field| self.named_file(&field)) {
            let mut paths = echogram_formats::companions(&model.path);
            paths.push(model.path);
            for path in paths {
                key += &file_stamp(&path);
            }
        }
        key
    }

    /// Returns the mesh that the scene was given, unless `geometry.file` has since been set to something else.
    pub(super) fn mesh(&self) -> Option<&Mesh> {
        self.mesh.as_ref().filter(|_| self.text_of("geometry.file").as_deref() == Some(MESH_IN_MEMORY))
    }

    /// Reads the scene's model, if that is one of a whole building.
    pub(crate) fn building(&self, cache: &RoomCache) -> Result<Option<Arc<Building>>> {
        let Some(geometry) = self.root().get("geometry") else { return Ok(None) };
        let Ok(("file", field)) = shape::kind(&geometry) else { return Ok(None) };
        let Some(NamedFile { path, .. }) = self.named_file(&field).filter(|file| is_building(&file.path)) else {
            return Ok(None);
        };
        cache.building(&path).map(Some).map_err(|fault| field.fault(&fault, &path))
    }

    /// Whether a model of a building stands in for the scene, with no space chosen in it.
    pub(crate) fn is_whole_building(&self) -> bool {
        self.is_model && is_building(Path::new(&self.location.name)) && self.field("geometry.space").is_none()
    }

    /// Reads the model that stands in for the scene, as its file has it.
    pub(crate) fn drawing(&self) -> Result<Drawing> {
        if let Some(mesh) = self.mesh() {
            return Ok(mesh.to_drawing());
        }
        let path = Path::new(&self.location.name);
        echogram_formats::read_model(path).map_err(|fault| Error::in_file(&fault, path))
    }

    fn named_files(&self) -> Vec<NamedFile<'_>> {
        let root = self.root();
        let listed = |key| root.get(key).map_or(Vec::new(), |field| field.one_or_more());
        let mut named = Vec::new();
        for key in ["geometry", "libraries", "receivers", "checked_limits"] {
            for field in listed(key) {
                named.extend(self.named_file(&field.get("file").unwrap_or(field)));
            }
        }
        named.extend(self.field("project.logo").and_then(|field| self.named_file(&field)));
        for source in listed("sources") {
            // A directivity without a dot in it is one of the built-in patterns.
            let pattern = source.get("directivity").filter(|field| field.text().is_ok_and(|name| name.contains('.')));
            named.extend(pattern.and_then(|field| self.named_file(&field)));
        }
        named
    }

    fn named_file<'a>(&self, field: &TomlField<'a>) -> Option<NamedFile<'a>> {
        let name = field.text().ok().filter(|&name| name != MESH_IN_MEMORY)?;
        Some(NamedFile { key: field.path().to_owned(), name, path: files::locate(&self.folder, name) })
    }
}

/// Returns a text that changes with a file's place, its length and its time of modification.
pub fn file_stamp(path: &Path) -> String {
    let stamp = path.metadata().ok().map(|metadata| (metadata.len(), metadata.modified().ok()));
    // The full path tells two files apart even if the working folder changes.
    format!("{:?} {stamp:?}\n", std::path::absolute(path).unwrap_or_else(|_| path.to_owned()))
}

/// A file that a scene names.
struct NamedFile<'a> {
    /// The dotted key that names it.
    key: String,
    /// The value of that key.
    name: &'a str,
    path: PathBuf,
}

fn owned(parts: &[&str]) -> Vec<String> {
    parts.iter().map(|&part| part.to_owned()).collect()
}
