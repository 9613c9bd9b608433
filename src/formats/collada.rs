//! COLLADA (.dae).

use std::collections::HashMap;

use glam::{DMat4, DVec3};
use roxmltree::{Document, Node};

use super::assembly::{self, Batch, Part, Use};
use super::text::{self, excerpt};
use super::{Drawing, Fault, Up, check_size};
use crate::geometry::polygon;

/// The parser goes one call deeper for each element that is open.
const DEEPEST: usize = 200;

struct Reader<'a> {
    by_id: HashMap<&'a str, Node<'a, 'a>>,
    /// The part for each node and geometry.
    numbers: HashMap<roxmltree::NodeId, usize>,
    /// The points of each source that has been read.
    sources: HashMap<roxmltree::NodeId, Vec<DVec3>>,
    triangles: usize,
    lines_skipped: usize,
}

pub fn read(bytes: &[u8]) -> Result<Drawing, Fault> {
    let text = text::decode(bytes);
    check_depth(&text.content)?;
    let document = Document::parse(text.content.trim_start()).map_err(|error| {
        Fault::at(error.pos().row as usize, format!("this is not valid XML: {error}; export it again as COLLADA"))
    })?;
    let root = document.root_element();
    let is_part = |node: &Node| ["node", "visual_scene", "geometry"].contains(&node.tag_name().name());
    let elements: Vec<Node> = root.descendants().filter(is_part).collect();
    let mut reader = Reader {
        by_id: root.descendants().filter_map(|node| Some((node.attribute("id")?, node))).collect(),
        numbers: elements.iter().map(Node::id).zip(0..).collect(),
        sources: HashMap::new(),
        triangles: 0,
        lines_skipped: 0,
    };
    let parts: Vec<Part> = elements.iter().map(|&element| reader.part(element)).collect::<Result<_, _>>()?;
    let scene = match child(root, "scene").and_then(|scene| child(scene, "instance_visual_scene")) {
        Some(instance) => reader.part_number(instance)?,
        None => (elements.iter().position(|node| node.has_tag_name("visual_scene")))
            .ok_or_else(|| Fault::new("there is no visual_scene in it; export the model again as COLLADA"))?,
    };
    let setting = |name| child(root, "asset").and_then(|asset| child(asset, name));
    let unit = setting("unit").map(|unit| {
        let metres = text::number(unit.attribute("meter").unwrap_or("1").trim()).filter(|&metres| metres > 0.0);
        metres.ok_or_else(|| fault(unit, "the unit needs a length above zero as its `meter`"))
    });
    let up = setting("up_axis").map(|axis| match axis.text().unwrap_or_default().trim() {
        "X_UP" => Ok(Up::X),
        "Y_UP" => Ok(Up::Y),
        "Z_UP" => Ok(Up::Z),
        other => Err(fault(axis, format!("the up axis is {}; expected X_UP, Y_UP or Z_UP", excerpt(other)))),
    });
    let skipped = (reader.lines_skipped > 0).then(|| format!("{} sets of lines were skipped", reader.lines_skipped));
    Ok(Drawing {
        mesh: assembly::flatten(&parts, &Use::new(scene, DMat4::IDENTITY))?,
        unit: unit.transpose()?,
        up: up.transpose()?,
        notes: text.note.iter().cloned().chain(skipped).collect(),
        ..Drawing::default()
    })
}

/// Never counts too few: it takes a tag for closed only if no quotes could be hiding its end.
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
        if depth > DEEPEST {
            return Err(Fault::new(format!("its elements nest over {DEEPEST} deep; explode the groups")));
        }
    }
    Ok(())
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

fn values<T>(node: Node, read: impl Fn(&str) -> Option<T>) -> Result<Vec<T>, Fault> {
    let value = |word| read(word).ok_or_else(|| fault(node, format!("found {} among the numbers", excerpt(word))));
    node.text().unwrap_or_default().split_ascii_whitespace().map(value).collect()
}

fn whole(node: Node, attribute: &str, default: usize) -> usize {
    node.attribute(attribute).and_then(|text| text.trim().parse::<u32>().ok()).map_or(default, |number| number as usize)
}

/// The product of a node's own transforms.
fn transform(node: Node) -> Result<DMat4, Fault> {
    let steps = ["matrix", "translate", "rotate", "scale", "skew", "lookat"];
    node.children().filter(|step| steps.contains(&step.tag_name().name())).try_fold(DMat4::IDENTITY, |product, step| {
        Ok(product
            * match (step.tag_name().name(), &values(step, text::number)?[..]) {
                ("matrix", rows) if rows.len() == 16 => DMat4::from_cols_slice(rows).transpose(),
                ("translate", &[x, y, z]) => DMat4::from_translation(DVec3::new(x, y, z)),
                ("scale", &[x, y, z]) => DMat4::from_scale(DVec3::new(x, y, z)),
                ("rotate", &[x, y, z, degrees]) => (DVec3::new(x, y, z).try_normalize())
                    .map_or(DMat4::IDENTITY, |axis| DMat4::from_axis_angle(axis, degrees.to_radians())),
                ("lookat", _) if child(node, "instance_camera").is_some() => DMat4::IDENTITY,
                (name, _) => return Err(fault(step, format!("this <{name}> cannot be read; export with matrices"))),
            })
    })
}

impl<'a> Reader<'a> {
    /// The element that an attribute points to.
    fn follow(&self, node: Node, attribute: &str) -> Result<Node<'a, 'a>, Fault> {
        let url = node.attribute(attribute).unwrap_or_default();
        let found = url.strip_prefix('#').and_then(|id| self.by_id.get(id));
        found
            .copied()
            .ok_or_else(|| fault(node, format!("{} is not in this file; export one whole file", excerpt(url))))
    }

    fn part_number(&self, instance: Node) -> Result<usize, Fault> {
        let number = self.numbers.get(&self.follow(instance, "url")?.id());
        number.copied().ok_or_else(|| fault(instance, "this instance is of neither a node nor a geometry"))
    }

    fn part(&mut self, element: Node<'a, 'a>) -> Result<Part, Fault> {
        let mut part = Part::default();
        if element.has_tag_name("node") {
            part.name = element.attribute("name").unwrap_or_default().to_owned();
        }
        for item in element.children() {
            match item.tag_name().name() {
                "node" => part.uses.push(Use::new(self.numbers[&item.id()], transform(item)?)),
                "instance_node" => {
                    part.uses.push(Use::new(self.part_number(item)?, transform(self.follow(item, "url")?)?))
                }
                "instance_geometry" => {
                    let bind = |binding: Node| {
                        let material = self.follow(binding, "target").ok();
                        let name = material.and_then(|own| own.attribute("name").or(own.attribute("id")));
                        Some((binding.attribute("symbol")?.to_owned(), name?.to_owned()))
                    };
                    let renames =
                        item.descendants().filter(|own| own.has_tag_name("instance_material")).filter_map(bind);
                    part.uses
                        .push(Use { renames: renames.collect(), ..Use::new(self.part_number(item)?, DMat4::IDENTITY) });
                }
                "mesh" => {
                    for primitive in item.children() {
                        part.batches.extend(self.primitive(primitive)?);
                    }
                }
                name @ ("instance_controller" | "brep" | "convex_mesh") => {
                    return Err(fault(item, format!("<{name}> is not read; export the model as a plain mesh")));
                }
                _ => {}
            }
        }
        Ok(part)
    }

    /// The points that a primitive's VERTEX input leads to.
    fn points(&mut self, input: Node) -> Result<&[DVec3], Fault> {
        let vertices = self.follow(input, "source")?;
        let position = children(vertices, "input").find(|input| input.attribute("semantic") == Some("POSITION"));
        let source =
            self.follow(position.ok_or_else(|| fault(vertices, "these vertices have no POSITION"))?, "source")?;
        if let std::collections::hash_map::Entry::Vacant(entry) = self.sources.entry(source.id()) {
            let array = child(source, "float_array").ok_or_else(|| fault(source, "this source has no float_array"))?;
            let accessor = source.descendants().find(|own| own.has_tag_name("accessor")).unwrap_or(array);
            let numbers = values(array, text::number)?;
            let rows = numbers
                .get(whole(accessor, "offset", 0)..)
                .unwrap_or_default()
                .chunks(whole(accessor, "stride", 3).max(3));
            entry.insert(rows.filter(|row| row.len() >= 3).map(DVec3::from_slice).collect());
        }
        Ok(&self.sources[&source.id()])
    }

    fn primitive(&mut self, primitive: Node<'a, 'a>) -> Result<Option<Batch>, Fault> {
        let kind = primitive.tag_name().name();
        self.lines_skipped += usize::from(["lines", "linestrips"].contains(&kind));
        if !["triangles", "polylist", "polygons", "trifans", "tristrips"].contains(&kind) {
            return Ok(None);
        }
        let stride = children(primitive, "input").map(|input| whole(input, "offset", 0)).max().unwrap_or(0) + 1;
        let vertex = children(primitive, "input").find(|input| input.attribute("semantic") == Some("VERTEX"));
        let vertex = vertex.ok_or_else(|| fault(primitive, "these faces have no VERTEX input"))?;
        let (points, offset) = (self.points(vertex)?, whole(vertex, "offset", 0));
        let corners = |list: Node| -> Result<Vec<DVec3>, Fault> {
            let indices = values(list, |word| word.parse::<usize>().ok())?;
            let found = indices.iter().skip(offset).step_by(stride).map(|&index| points.get(index).copied());
            found.collect::<Option<_>>().ok_or_else(|| fault(list, "a face names a vertex that is not there"))
        };
        let mut batch = Batch::new(primitive.attribute("material").unwrap_or_default());
        for list in children(primitive, "p") {
            let corners = corners(list)?;
            match kind {
                "triangles" => corners.chunks(3).for_each(|face| batch.add_polygon(face)),
                "polygons" => batch.add_polygon(&corners),
                "polylist" => {
                    let counts = child(primitive, "vcount").ok_or_else(|| fault(primitive, "this has no vcount"))?;
                    let mut rest = &corners[..];
                    for count in values(counts, |word| word.parse::<usize>().ok())? {
                        batch
                            .add_polygon(rest.split_off(..count).ok_or_else(|| fault(list, "this list is cut short"))?);
                    }
                }
                _ => {
                    let first = batch.points.len() as u32;
                    batch.points.extend(corners);
                    batch.add_run(&(first..batch.points.len() as u32).collect::<Vec<_>>(), kind == "trifans");
                }
            }
        }
        for holed in children(primitive, "ph") {
            let (mut rings, mut holes) = (Vec::new(), Vec::new());
            for ring in children(holed, "p").take(1).chain(children(holed, "h")) {
                holes.extend((!rings.is_empty()).then_some(rings.len() as u32));
                rings.extend(
                    Some(corners(ring)?)
                        .filter(|ring| ring.len() >= 3)
                        .ok_or_else(|| fault(ring, "a ring needs three corners"))?,
                );
            }
            if !(3..=super::MOST_CORNERS).contains(&rings.len()) {
                return Err(fault(holed, "this face has too few or too many corners; export the model as triangles"));
            }
            polygon::triangulate(&rings, &holes, |triangle| batch.add_polygon(&triangle));
        }
        self.triangles += batch.size();
        check_size(self.triangles).map(|()| Some(batch))
    }
}
