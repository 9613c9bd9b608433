//! glTF 2.0, as JSON or as binary GLB.

use std::borrow::Cow;

use base64::Engine;
use glam::{DMat4, DVec3, Mat4};
use gltf::accessor::{DataType, Dimensions};
use gltf::mesh::Mode;

use super::assembly::{self, Batch, Part, Use};
use super::files::Beside;
use super::{Drawing, Fault, Up, check_size};

/// Required extensions that change only how a model looks.
const COSMETIC: [&str; 4] = ["KHR_materials_", "KHR_texture_", "EXT_texture_", "KHR_lights_"];
/// All the data that a model names may come to this many bytes.
const MOST_DATA: usize = 1 << 30;

struct Reader<'a> {
    buffers: Vec<Cow<'a, [u8]>>,
    triangles: usize,
    lines_skipped: usize,
}

pub fn read(bytes: &[u8], beside: &dyn Beside) -> Result<Drawing, Fault> {
    let (json, blob) = chunks(bytes)?;
    let document = document(json)?;
    let mut reader = Reader { buffers: Vec::new(), triangles: 0, lines_skipped: 0 };
    let mut held = 0;
    for buffer in document.buffers() {
        let data = match buffer.source() {
            gltf::buffer::Source::Bin => Cow::Borrowed(blob.ok_or_else(|| damaged("its binary part is missing"))?),
            gltf::buffer::Source::Uri(uri) => Cow::Owned(fetch(uri, beside)?),
        };
        held += data.len();
        if held > MOST_DATA {
            return Err(Fault::new("the model's data come to more than the limit of 1024 MB; simplify it"));
        }
        reader.buffers.push(data);
    }
    // The parts are the nodes, then the meshes, then the scene.
    let nodes = document.nodes().len();
    let place =
        |node: gltf::Node| Use::new(node.index(), Mat4::from_cols_array_2d(&node.transform().matrix()).as_dmat4());
    let of_node = |node: gltf::Node| {
        let mesh = node.mesh().map(|mesh| Use::new(nodes + mesh.index(), DMat4::IDENTITY));
        let uses = mesh.into_iter().chain(node.children().map(place)).collect();
        Part { name: node.name().unwrap_or_default().to_owned(), batches: Vec::new(), uses }
    };
    let mut parts: Vec<Part> = document.nodes().map(of_node).collect();
    for mesh in document.meshes() {
        let batches = mesh.primitives().map(|primitive| reader.primitive(&primitive)).collect::<Result<_, _>>()?;
        parts.push(Part { name: mesh.name().unwrap_or_default().to_owned(), batches, uses: Vec::new() });
    }
    let scene =
        document.default_scene().or_else(|| document.scenes().next()).ok_or_else(|| damaged("it has no scene"))?;
    parts.push(Part { uses: scene.nodes().map(place).collect(), ..Part::default() });
    let mesh = assembly::flatten(&parts, &Use::new(parts.len() - 1, DMat4::IDENTITY))?;
    let mut drawing = Drawing { mesh, unit: Some(1.0), up: Some(Up::Y), ..Drawing::default() };
    if document.scenes().len() > 1 {
        drawing.notes.push(format!("of its {} scenes only the default one was read", document.scenes().len()));
    }
    if reader.lines_skipped > 0 {
        drawing.notes.push(format!("{} sets of lines or points were skipped", reader.lines_skipped));
    }
    Ok(drawing)
}

fn damaged(what: impl std::fmt::Display) -> Fault {
    Fault::new(format!("this is not a valid glTF 2.0 model: {what}; export it again"))
}

/// The JSON and the binary part.
fn chunks(bytes: &[u8]) -> Result<(&[u8], Option<&[u8]>), Fault> {
    if !bytes.starts_with(b"glTF") {
        return Ok((bytes, None));
    }
    let chunk = |start: usize| {
        let length = u32::from_le_bytes(*bytes.get(start..)?.first_chunk()?) as usize;
        bytes.get(start + 8..)?.get(..length)
    };
    let json = chunk(12).ok_or_else(|| damaged("it is cut short"))?;
    Ok((json, chunk(20 + json.len())))
}

fn document(json: &[u8]) -> Result<gltf::Document, Fault> {
    let mut root: gltf::json::Root = serde_json::from_str(&super::text::decode(json).content).map_err(damaged)?;
    root.extensions_required.retain(|name| !COSMETIC.iter().any(|prefix| name.starts_with(prefix)));
    if let Some(name) = root.extensions_required.first() {
        let kind = if name.contains("draco") { "Draco compression" } else { "an extension" };
        return Err(Fault::new(format!(
            "the model needs {kind} ({name}), which echogram does not read; export it again without mesh compression"
        )));
    }
    // Nothing but names and shapes is needed, and faults elsewhere must not stop the reading.
    for material in &mut root.materials {
        *material = gltf::json::Material { name: material.name.take(), ..Default::default() };
    }
    (root.textures, root.images, root.animations) = Default::default();
    // The validator itself indexes by these numbers.
    let attributes = root.meshes.iter().flat_map(|mesh| &mesh.primitives).flat_map(|part| part.attributes.values());
    if attributes.into_iter().any(|accessor| accessor.value() >= root.accessors.len()) {
        return Err(damaged("a mesh names data that are not there"));
    }
    gltf::Document::from_json(root).map_err(damaged)
}

fn fetch(uri: &str, beside: &dyn Beside) -> Result<Vec<u8>, Fault> {
    if let Some((_, data)) = uri.strip_prefix("data:").and_then(|rest| rest.split_once(";base64,")) {
        return base64::engine::general_purpose::STANDARD.decode(data).map_err(damaged);
    }
    beside.read(&percent_encoding::percent_decode_str(uri).decode_utf8_lossy())
}

impl Reader<'_> {
    fn primitive(&mut self, primitive: &gltf::Primitive) -> Result<Batch, Fault> {
        let (mode, mut batch) = (primitive.mode(), Batch::new(primitive.material().name().unwrap_or_default()));
        let has_faces = matches!(mode, Mode::Triangles | Mode::TriangleStrip | Mode::TriangleFan);
        let Some(positions) = primitive.get(&gltf::Semantic::Positions).filter(|_| has_faces) else {
            self.lines_skipped += 1;
            return Ok(batch);
        };
        if (positions.data_type(), positions.dimensions()) != (DataType::F32, Dimensions::Vec3) {
            return Err(damaged("its positions are not three floats each"));
        }
        let point = |bytes: &[u8]| {
            DVec3::from([0, 4, 8].map(|start| f64::from(f32::from_bits(little_endian(&bytes[start..][..4])))))
        };
        batch.points = self.elements(&positions)?.map(point).collect();
        let indices: Vec<u32> = match primitive.indices() {
            Some(accessor) if accessor.dimensions() == Dimensions::Scalar => {
                self.elements(&accessor)?.map(little_endian).collect()
            }
            Some(_) => return Err(damaged("its indices are not single numbers")),
            None => (0..batch.points.len() as u32).collect(),
        };
        if indices.iter().any(|&index| index as usize >= batch.points.len()) {
            return Err(damaged("a face has a corner that is missing"));
        }
        match mode {
            Mode::Triangles => indices.chunks_exact(3).for_each(|corners| batch.add_face(corners)),
            _ => batch.add_run(&indices, mode == Mode::TriangleFan),
        }
        self.triangles += batch.size();
        check_size(self.triangles).map(|()| batch)
    }

    /// The bytes of each element. The crate's own readers panic on ranges that do not fit their buffer.
    fn elements(&self, accessor: &gltf::Accessor) -> Result<impl Iterator<Item = &[u8]>, Fault> {
        let view = accessor.view().filter(|_| accessor.sparse().is_none());
        let view = view.ok_or_else(|| Fault::new("the model has sparse mesh data; export it again without them"))?;
        let (size, count) = (accessor.size(), accessor.count());
        let stride = view.stride().unwrap_or(size).max(size);
        let data = self.buffers[view.buffer().index()].get(view.offset()..).and_then(|data| data.get(..view.length()));
        let data = data.and_then(|data| data.get(accessor.offset()..));
        let data = data.filter(|data| count == 0 || (data.len() >= size && (data.len() - size) / stride + 1 >= count));
        let data = data.ok_or_else(|| damaged("its mesh data are cut short"))?;
        Ok(data.chunks(stride).take(count).map(move |element| &element[..size]))
    }
}

fn little_endian(bytes: &[u8]) -> u32 {
    bytes.iter().rev().fold(0, |value, &byte| value << 8 | u32::from(byte))
}
