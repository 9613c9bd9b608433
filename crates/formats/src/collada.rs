//! COLLADA (.dae).

use std::collections::{HashMap, HashSet};

use echogram_geometry::polygon;
use glam::{DMat4, DVec3};
use roxmltree::Node;

use super::assembly::{self, FaceBatch, ModelPart, PartInstance};
use super::text::{self, excerpt};
use super::{Drawing, Fault, Up, check_size, xml};

struct ColladaReader<'a> {
    by_id: HashMap<&'a str, Node<'a, 'a>>,
    /// The scene, and the nodes and geometries that it is known to use so far. Each becomes the part with the same
    /// index.
    elements: Vec<Node<'a, 'a>>,
    /// The index of each of those elements.
    part_indices: HashMap<roxmltree::NodeId, usize>,
    /// The points of each source that has been read.
    sources: HashMap<roxmltree::NodeId, Vec<DVec3>>,
    /// The count so far towards the limit on triangles.
    triangles: usize,
    lines_skipped: usize,
}

/// The unit, in metres, and the up axis that an `<asset>` declares.
#[derive(Clone, Copy, Default)]
struct Asset {
    unit: Option<f64>,
    up: Option<Up>,
}

pub fn read(bytes: &[u8]) -> Result<Drawing, Fault> {
    let text = text::decode(bytes);
    let document = xml::parse(&text.content, "COLLADA")?;
    let root = document.root_element();
    let mut reader = ColladaReader {
        by_id: root.descendants().filter_map(|node| Some((node.attribute("id")?, node))).collect(),
        elements: Vec::new(),
        part_indices: HashMap::new(),
        sources: HashMap::new(),
        triangles: 0,
        lines_skipped: 0,
    };
    let scenes: Vec<Node> = root.descendants().filter(|node| node.has_tag_name("visual_scene")).collect();
    let scene = match (child(root, "scene").and_then(|scene| child(scene, "instance_visual_scene")), scenes.first()) {
        (Some(instance), _) => reader.instantiated(instance)?,
        (None, Some(&first)) => reader.part_index(first),
        (None, None) => return Err(Fault::new("there is no visual_scene in it; export the model again as COLLADA")),
    };
    let mut parts = Vec::new();
    while let Some(&element) = reader.elements.get(parts.len()) {
        parts.push(reader.part(element)?);
    }
    let asset = Asset::of(root)?;
    asset.check_parts(&reader.elements)?;

    let mut notes: Vec<String> = text.note.iter().cloned().collect();
    if reader.lines_skipped > 0 {
        notes.push(format!("{} sets of lines were skipped", reader.lines_skipped));
    }
    if asset.up.is_none() {
        notes.push("there is no up_axis, which in COLLADA means that y is up; geometry.up changes that".to_owned());
    }
    if scenes.len() > 1 {
        notes.push(format!("of its {} scenes only the default one was read", scenes.len()));
    }
    if root.descendants().any(|node| node.has_tag_name("channel")) {
        notes.push(assembly::ANIMATED.to_owned());
    }
    let hidden = reader.elements.iter().filter(|&&element| is_hidden(element)).count();
    if hidden > 0 {
        notes.push(format!("{hidden} hidden nodes were read too; geometry.omit leaves one out"));
    }
    Ok(Drawing {
        mesh: assembly::flatten(&parts, &PartInstance::new(scene, DMat4::IDENTITY))?,
        unit: asset.unit,
        up: asset.up.or(Some(Up::Y)),
        notes,
        ..Drawing::default()
    })
}

impl Asset {
    fn of(element: Node) -> Result<Self, Fault> {
        let setting = |name| child(element, "asset").and_then(|asset| child(asset, name));
        let unit = setting("unit").map(|unit| {
            let metres = text::number(unit.attribute("meter").unwrap_or("1").trim()).filter(|&metres| metres > 0.0);
            metres.ok_or_else(|| fault(unit, "the unit needs a length above zero as its `meter`"))
        });
        let up = setting("up_axis").map(|axis| match axis.text().unwrap_or_default().trim() {
            "X_UP" => Ok(Up::X),
            "Y_UP" | "" => Ok(Up::Y),
            "Z_UP" => Ok(Up::Z),
            other => Err(fault(axis, format!("the up axis is {}; expected X_UP, Y_UP or Z_UP", excerpt(other)))),
        });
        Ok(Self { unit: unit.transpose()?, up: up.transpose()? })
    }

    /// Refuses a part or a library that declares another unit or up axis than the file does. Programs disagree on
    /// whether that moves it.
    fn check_parts(self, elements: &[Node]) -> Result<(), Fault> {
        let mut seen = HashSet::new();
        for element in elements {
            let sources = children(*element, "mesh").flat_map(|mesh| children(mesh, "source"));
            for holder in sources.chain(element.ancestors()).filter(|holder| seen.insert(holder.id())) {
                let inner = Self::of(holder)?;
                let unit_differs = inner.unit.is_some_and(|unit| (unit / self.unit.unwrap_or(1.0) - 1.0).abs() > 1e-5);
                if unit_differs || inner.up.is_some_and(|up| up != self.up.unwrap_or(Up::Y)) {
                    let advice = "export the whole model with one unit and one up axis";
                    return Err(fault(
                        holder,
                        format!("this part's <asset> has a unit or up_axis of its own; {advice}"),
                    ));
                }
            }
        }
        Ok(())
    }
}

/// Tells whether a node is hidden. The format has no word for that, but the exporters of Maya and 3ds Max add one.
fn is_hidden(node: Node) -> bool {
    let mut extras = children(node, "extra").flat_map(|extra| extra.descendants());
    extras.any(|extra| {
        extra.has_tag_name("visibility") && extra.text().and_then(|text| text::number(text.trim())) == Some(0.0)
    })
}

fn fault(node: Node, message: impl std::fmt::Display) -> Fault {
    Fault::at(node.document().text_pos_at(node.range().start).row as usize, message)
}

fn children<'a>(node: Node<'a, 'a>, name: &'a str) -> impl Iterator<Item = Node<'a, 'a>> {
    node.children().filter(move |child| child.has_tag_name(name))
}

fn child<'a>(node: Node<'a, 'a>, name: &'a str) -> Option<Node<'a, 'a>> {
    children(node, name).next()
}

/// Parses each word of an element's text.
fn values<T>(node: Node, read: impl Fn(&str) -> Option<T>) -> Result<Vec<T>, Fault> {
    let value = |word| read(word).ok_or_else(|| fault(node, format!("found {} among the numbers", excerpt(word))));
    // A comment breaks the text into pieces.
    let pieces = node.children().filter(Node::is_text).filter_map(|piece| piece.text());
    pieces.flat_map(str::split_ascii_whitespace).map(value).collect()
}

/// Returns an attribute as a whole number, or the default if it is missing or is no such number.
fn whole_attribute(node: Node, attribute: &str, default: usize) -> usize {
    node.attribute(attribute).and_then(|text| text.trim().parse::<u32>().ok()).map_or(default, |number| number as usize)
}

/// Multiplies a node's own transforms together, in the order of the file.
fn transform(node: Node) -> Result<DMat4, Fault> {
    let mut product = DMat4::IDENTITY;
    for step in node.children() {
        let name = step.tag_name().name();
        if !["matrix", "translate", "rotate", "scale", "skew", "lookat"].contains(&name) {
            continue;
        }
        product *= match (name, &values(step, text::number)?[..]) {
            ("matrix", rows) if rows.len() == 16 => {
                let matrix = DMat4::from_cols_slice(rows).transpose();
                if !matrix.row(3).abs_diff_eq(glam::DVec4::W, 1e-5) {
                    return Err(fault(step, "this <matrix> is a projection; export the model as a plain mesh"));
                }
                matrix
            }
            ("translate", &[x, y, z]) => DMat4::from_translation(DVec3::new(x, y, z)),
            ("scale", &[x, y, z]) => DMat4::from_scale(DVec3::new(x, y, z)),
            ("rotate", &[x, y, z, degrees]) => match DVec3::new(x, y, z).try_normalize() {
                Some(axis) => DMat4::from_axis_angle(axis, degrees.to_radians()),
                None => DMat4::IDENTITY,
            },
            ("lookat", _) if child(node, "instance_camera").is_some() => DMat4::IDENTITY,
            _ => return Err(fault(step, format!("this <{name}> cannot be read; export with matrices"))),
        };
    }
    Ok(product)
}

impl<'a> ColladaReader<'a> {
    /// Finds the element that an attribute points to.
    fn follow(&self, node: Node, attribute: &str) -> Result<Node<'a, 'a>, Fault> {
        let url = node.attribute(attribute).unwrap_or_default();
        let id = url.strip_prefix('#').unwrap_or_default();
        let decoded = percent_encoding::percent_decode_str(id).decode_utf8_lossy();
        (self.by_id.get(id).or_else(|| self.by_id.get(&*decoded)).copied())
            .ok_or_else(|| fault(node, format!("{} is not in this file; export one whole file", excerpt(url))))
    }

    /// Returns the index of an element's part, and queues the element if it is new.
    fn part_index(&mut self, element: Node<'a, 'a>) -> usize {
        *self.part_indices.entry(element.id()).or_insert_with(|| {
            self.elements.push(element);
            self.elements.len() - 1
        })
    }

    /// Returns the index of the part that an instance points to.
    fn instantiated(&mut self, instance: Node) -> Result<usize, Fault> {
        let element = self.follow(instance, "url")?;
        match element.tag_name().name() {
            "node" | "visual_scene" | "geometry" => Ok(self.part_index(element)),
            _ => Err(fault(instance, "this instance is of neither a node nor a geometry")),
        }
    }

    fn part(&mut self, element: Node<'a, 'a>) -> Result<ModelPart, Fault> {
        let mut part = ModelPart::default();
        if element.has_tag_name("node") {
            part.name = element.attribute("name").unwrap_or_default().to_owned();
        }
        for inner in element.children() {
            match inner.tag_name().name() {
                "node" => part.instances.push(PartInstance::new(self.part_index(inner), transform(inner)?)),
                "instance_node" => part
                    .instances
                    .push(PartInstance::new(self.instantiated(inner)?, transform(self.follow(inner, "url")?)?)),
                "instance_geometry" => {
                    let renames = self.bound_materials(inner);
                    part.instances.push(PartInstance {
                        renames,
                        ..PartInstance::new(self.instantiated(inner)?, DMat4::IDENTITY)
                    });
                }
                "mesh" => {
                    for primitive in inner.children() {
                        part.batches.extend(self.primitive(primitive)?);
                    }
                }
                "spline" => self.lines_skipped += 1,
                "instance_controller" => {
                    let advice = "export the model as a plain mesh, without armatures and shape keys";
                    return Err(fault(
                        inner,
                        format!("a skinned or morphed mesh (<instance_controller>) is not read; {advice}"),
                    ));
                }
                name @ ("brep" | "convex_mesh") => {
                    return Err(fault(inner, format!("<{name}> is not read; export the model as a plain mesh")));
                }
                _ => {}
            }
        }
        Ok(part)
    }

    /// Pairs each symbol that a geometry uses for a material with the name of the material that this instance binds to
    /// it.
    fn bound_materials(&self, instance: Node) -> Vec<(String, String)> {
        let mut renames = Vec::new();
        for binding in instance.descendants().filter(|node| node.has_tag_name("instance_material")) {
            if let Some(symbol) = binding.attribute("symbol")
                && let Ok(material) = self.follow(binding, "target")
                && let Some(name) = material.attribute("name").or(material.attribute("id"))
            {
                renames.push((symbol.to_owned(), name.to_owned()));
            }
        }
        renames
    }

    /// Returns the points that a primitive's VERTEX input leads to.
    fn points(&mut self, input: Node) -> Result<&[DVec3], Fault> {
        let vertices = self.follow(input, "source")?;
        let position = children(vertices, "input").find(|input| input.attribute("semantic") == Some("POSITION"));
        let source =
            self.follow(position.ok_or_else(|| fault(vertices, "these vertices have no POSITION"))?, "source")?;
        if !self.sources.contains_key(&source.id()) {
            let points = self.source_points(source)?;
            // Many sources may name one array, so their points count towards the limit too.
            self.triangles += points.len() / 16;
            self.sources.insert(source.id(), points);
        }
        Ok(&self.sources[&source.id()])
    }

    fn source_points(&self, source: Node<'a, 'a>) -> Result<Vec<DVec3>, Fault> {
        let accessor = source.descendants().find(|node| node.has_tag_name("accessor"));
        let array = match (child(source, "float_array").or(child(source, "int_array")), accessor) {
            (Some(array), _) => array,
            (None, Some(accessor)) => self.follow(accessor, "source")?,
            (None, None) => return Err(fault(source, "this source has no float_array")),
        };
        let accessor = accessor.unwrap_or(array);
        // A parameter without a name marks a number that is passed over.
        let named = children(accessor, "param").enumerate().filter(|(_, param)| param.has_attribute("name"));
        let columns = match named.map(|(column, _)| column).collect::<Vec<_>>()[..] {
            [] => [0, 1, 2],
            [x, y, z, ..] => [x, y, z],
            _ => return Err(fault(accessor, "these positions have fewer than three coordinates")),
        };
        let numbers = values(array, text::number)?;
        let numbers = numbers.get(whole_attribute(accessor, "offset", 0)..).unwrap_or_default();
        let rows = numbers.chunks(whole_attribute(accessor, "stride", 3).max(columns[2] + 1));
        Ok(rows
            .filter(|row| row.len() > columns[2])
            .map(|row| DVec3::from(columns.map(|column| row[column])))
            .collect())
    }

    /// Reads the faces of one child of a `<mesh>`. Returns `None` if it is of a kind that has no faces.
    fn primitive(&mut self, primitive: Node<'a, 'a>) -> Result<Option<FaceBatch>, Fault> {
        let kind = primitive.tag_name().name();
        self.lines_skipped += usize::from(["lines", "linestrips"].contains(&kind));
        if !["triangles", "polylist", "polygons", "trifans", "tristrips"].contains(&kind) {
            return Ok(None);
        }
        let stride =
            children(primitive, "input").map(|input| whole_attribute(input, "offset", 0)).max().unwrap_or(0) + 1;
        let vertex = children(primitive, "input").find(|input| input.attribute("semantic") == Some("VERTEX"));
        let vertex = vertex.ok_or_else(|| fault(primitive, "these faces have no VERTEX input"))?;
        let lists = CornerLists { points: self.points(vertex)?, offset: whole_attribute(vertex, "offset", 0), stride };
        if whole_attribute(primitive, "count", 0) > 0 && child(primitive, "p").or(child(primitive, "ph")).is_none() {
            return Err(fault(primitive, "these faces have no list of corners"));
        }
        let mut batch = FaceBatch::new(primitive.attribute("material").unwrap_or_default());
        for list in children(primitive, "p") {
            add_faces(primitive, list, &lists.corners(list)?, &mut batch)?;
        }
        for face in children(primitive, "ph") {
            add_face_with_holes(face, &lists, &mut batch)?;
        }
        self.triangles += batch.size();
        check_size(self.triangles)?;
        Ok(Some(batch))
    }
}

/// Says how to read a primitive's lists of indices. Each corner has `stride` indices, and the one at `offset` is that
/// of its point.
struct CornerLists<'a> {
    points: &'a [DVec3],
    offset: usize,
    stride: usize,
}

impl CornerLists<'_> {
    fn corners(&self, list: Node) -> Result<Vec<DVec3>, Fault> {
        let indices = values(list, |word| word.parse::<usize>().ok())?;
        if !indices.len().is_multiple_of(self.stride) {
            return Err(fault(list, "this list is cut short"));
        }
        let point_indices = indices.iter().skip(self.offset).step_by(self.stride);
        let corners: Option<Vec<DVec3>> = point_indices.map(|&index| self.points.get(index).copied()).collect();
        corners.ok_or_else(|| fault(list, "a face names a vertex that is not there"))
    }
}

/// Groups the corners of one `<p>` list into faces, in the way that the kind of primitive asks for.
fn add_faces(primitive: Node, list: Node, mut corners: &[DVec3], batch: &mut FaceBatch) -> Result<(), Fault> {
    let cut_short = || fault(list, "this list is cut short");
    match primitive.tag_name().name() {
        "triangles" if !corners.len().is_multiple_of(3) => return Err(cut_short()),
        "triangles" => {
            for triangle in corners.chunks(3) {
                batch.add_polygon(triangle);
            }
        }
        "polygons" => batch.add_polygon(corners),
        "polylist" => {
            let counts = child(primitive, "vcount").ok_or_else(|| fault(primitive, "this has no vcount"))?;
            for count in values(counts, |word| word.parse::<usize>().ok())? {
                batch.add_polygon(corners.split_off(..count).ok_or_else(cut_short)?);
            }
            if !corners.is_empty() {
                return Err(fault(list, "this list has more corners than its vcount"));
            }
        }
        fans_or_strips => {
            let first = batch.points.len() as u32;
            batch.points.extend(corners);
            let indices: Vec<u32> = (first..batch.points.len() as u32).collect();
            batch.add_run(&indices, fans_or_strips == "trifans");
        }
    }
    Ok(())
}

/// Adds the triangles of a `<ph>`, which has an outline `<p>` and any number of holes `<h>`.
fn add_face_with_holes(face: Node, lists: &CornerLists, batch: &mut FaceBatch) -> Result<(), Fault> {
    let mut corners = Vec::new();
    let mut hole_starts = Vec::new();
    for ring in children(face, "p").take(1).chain(children(face, "h")) {
        if !corners.is_empty() {
            hole_starts.push(corners.len() as u32);
        }
        let ring_corners = lists.corners(ring)?;
        if ring_corners.len() < 3 {
            return Err(fault(ring, "a ring needs three corners"));
        }
        corners.extend(ring_corners);
    }
    if !(3..=super::MAX_CORNERS).contains(&corners.len()) {
        return Err(fault(face, "this face has too few or too many corners; export the model as triangles"));
    }
    polygon::triangulate(&corners, &hole_starts, |triangle| batch.add_polygon(&triangle));
    Ok(())
}
