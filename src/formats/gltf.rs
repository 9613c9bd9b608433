//! glTF 2.0, as JSON or as binary GLB.

use std::borrow::Cow;

use base64::Engine;
use glam::{DMat4, DVec3, Mat4};
use gltf::accessor::{DataType, Dimensions};
use gltf::mesh::Mode;

use super::{Drawing, Fault, Up};
use crate::geometry::bvh::MOST_TRIANGLES;

/// Required extensions that change only how a model looks.
const COSMETIC: [&str; 4] = ["KHR_materials_", "KHR_texture_", "EXT_texture_", "KHR_lights_"];
const MOST_NODES: usize = 1 << 21;
const DEEPEST: usize = 128;

type Beside<'a> = &'a dyn Fn(&str) -> Result<Vec<u8>, Fault>;

struct Reader<'a> {
    buffers: Vec<Cow<'a, [u8]>>,
    drawing: Drawing,
    nodes_seen: usize,
    lines_skipped: usize,
}

/// `beside` reads a file that the model names.
pub fn read(bytes: &[u8], beside: Beside) -> Result<Drawing, Fault> {
    let (json, blob) = chunks(bytes)?;
    let document = document(json)?;
    let buffers = document.buffers().map(|buffer| match buffer.source() {
        gltf::buffer::Source::Bin => blob.map(Cow::Borrowed).ok_or_else(|| damaged("its binary part is missing")),
        gltf::buffer::Source::Uri(uri) => fetch(uri, beside).map(Cow::Owned),
    });
    let drawing = Drawing { unit: Some(1.0), up: Some(Up::Y), ..Drawing::default() };
    let mut reader = Reader { buffers: buffers.collect::<Result<_, _>>()?, drawing, nodes_seen: 0, lines_skipped: 0 };
    let scene =
        document.default_scene().or_else(|| document.scenes().next()).ok_or_else(|| damaged("it has no scene"))?;
    for node in scene.nodes() {
        reader.node(&node, DMat4::IDENTITY, &mut Vec::new())?;
    }
    if document.scenes().len() > 1 {
        reader.drawing.notes.push(format!("of its {} scenes only the default one was read", document.scenes().len()));
    }
    if reader.lines_skipped > 0 {
        reader.drawing.notes.push(format!("{} sets of lines or points were skipped", reader.lines_skipped));
    }
    Ok(reader.drawing)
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

fn fetch(uri: &str, beside: Beside) -> Result<Vec<u8>, Fault> {
    if let Some((_, data)) = uri.strip_prefix("data:").and_then(|rest| rest.split_once(";base64,")) {
        return base64::engine::general_purpose::STANDARD.decode(data).map_err(damaged);
    }
    let name = percent_encoding::percent_decode_str(uri).decode_utf8_lossy().replace('\\', "/");
    if name.contains(':') || name.starts_with('/') {
        let shown = super::text::excerpt(uri);
        return Err(Fault::new(format!(
            "the model's data are at {shown}; put them beside it, or export one .glb file"
        )));
    }
    beside(&name).map_err(|fault| Fault::new(format!("its data file {name}: {}", fault.message)))
}

impl Reader<'_> {
    /// `names` holds those of the node's ancestors, outermost first.
    fn node(&mut self, node: &gltf::Node, parent: DMat4, names: &mut Vec<String>) -> Result<(), Fault> {
        self.nodes_seen += 1;
        if names.len() == DEEPEST || self.nodes_seen > MOST_NODES {
            return Err(damaged(format!(
                "its nodes form a loop, nest over {DEEPEST} deep, or number over {MOST_NODES}"
            )));
        }
        let transform = parent * Mat4::from_cols_array_2d(&node.transform().matrix()).as_dmat4();
        names.push(node.name().unwrap_or_default().to_owned());
        if let Some(mesh) = node.mesh() {
            for primitive in mesh.primitives() {
                let material = primitive.material().name().into_iter();
                let label = material.chain(names.iter().rev().map(String::as_str)).chain(mesh.name());
                let label = self.drawing.mesh.label(label);
                self.primitive(&primitive, transform, label)?;
            }
        }
        for child in node.children() {
            self.node(&child, transform, names)?;
        }
        names.pop();
        Ok(())
    }

    fn primitive(&mut self, primitive: &gltf::Primitive, transform: DMat4, label: u32) -> Result<(), Fault> {
        let mode = primitive.mode();
        let has_faces = matches!(mode, Mode::Triangles | Mode::TriangleStrip | Mode::TriangleFan);
        let Some(positions) = primitive.get(&gltf::Semantic::Positions).filter(|_| has_faces) else {
            self.lines_skipped += 1;
            return Ok(());
        };
        if (positions.data_type(), positions.dimensions()) != (DataType::F32, Dimensions::Vec3) {
            return Err(damaged("its positions are not three floats each"));
        }
        let point = |bytes: &[u8]| {
            let coordinate = |axis: usize| f64::from(f32::from_bits(little_endian(&bytes[4 * axis..][..4])));
            transform.transform_point3(DVec3::new(coordinate(0), coordinate(1), coordinate(2)))
        };
        let points: Vec<DVec3> = self.elements(&positions)?.map(point).collect();
        let indices: Vec<u32> = match primitive.indices() {
            Some(accessor) if accessor.dimensions() == Dimensions::Scalar => {
                self.elements(&accessor)?.map(little_endian).collect()
            }
            Some(_) => return Err(damaged("its indices are not single numbers")),
            None => (0..points.len() as u32).collect(),
        };
        if !points.iter().all(|point| point.is_finite()) || indices.iter().any(|&index| index as usize >= points.len())
        {
            return Err(damaged("a face has a corner that is missing or not a number"));
        }
        let mesh = &mut self.drawing.mesh;
        let count = if mode == Mode::Triangles { indices.len() / 3 } else { indices.len().saturating_sub(2) };
        if mesh.face_count() + count > MOST_TRIANGLES || mesh.points.len() + points.len() > 3 * MOST_TRIANGLES {
            return Err(Fault::new(format!("the model has over {MOST_TRIANGLES} triangles; simplify it")));
        }
        let first = mesh.points.len() as u32;
        mesh.points.extend(points);
        let mirrored = transform.determinant() < 0.0;
        for face in 0..count {
            let [a, b, c] = match mode {
                Mode::TriangleStrip => [face, face + 1 + face % 2, face + 2 - face % 2],
                Mode::TriangleFan => [0, face + 1, face + 2],
                _ => [3 * face, 3 * face + 1, 3 * face + 2],
            };
            mesh.add_face(if mirrored { [a, c, b] } else { [a, b, c] }.map(|at| first + indices[at]), label);
        }
        Ok(())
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
