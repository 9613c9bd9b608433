//! gbXML, in which surfaces lie between spaces, and a space may have a shell of its own.

use std::collections::HashMap;

use echogram_formats::text::{decode, excerpt, number};
use echogram_formats::wording::list;
use echogram_formats::{Fault, MAX_COORDINATE, MAX_CORNERS, xml};
use glam::DVec3;
use roxmltree::Node;

use crate::building::{Building, Element, Kind, Part, Space, one_line};
use crate::solid::{Budget, Face, Solid, flat};

/// The units of length of gbXML, in metres.
const UNITS: [(&str, f64); 8] = [
    ("Meters", 1.0),
    ("Millimeters", 0.001),
    ("Centimeters", 0.01),
    ("Kilometers", 1000.0),
    ("Feet", 0.3048),
    ("Inches", 0.0254),
    ("Yards", 0.9144),
    ("Miles", 1609.344),
];
/// The parsed text takes about ten times as much memory as the file.
const MAX_BYTES: usize = 200 << 20;

pub fn read(bytes: &[u8]) -> Result<Building, Fault> {
    if bytes.len() > MAX_BYTES {
        return Err(Fault::new("the file is over 200 MB; export one part of the building at a time"));
    }
    let text = decode(bytes);
    let document = xml::parse(&text.content, "gbXML")?;
    let root = document.root_element();
    if !root.has_tag_name("gbXML") {
        return Err(Fault::new(format!(
            "this XML file starts with {}, and the only kind that is read as a building is gbXML; export the model as \
             gbXML, or as IFC text (.ifc)",
            excerpt(root.tag_name().name())
        )));
    }
    let unit = root.attribute("lengthUnit").unwrap_or_default();
    let Some(&(_, metre)) = UNITS.iter().find(|(name, _)| *name == unit) else {
        return Err(fault(root, &format!("the lengthUnit is {}; expected Meters, Feet or the like", excerpt(unit))));
    };

    let by_id = root.descendants().filter_map(|node| Some((node.attribute("id")?, node))).collect();
    let building = Building { notes: Vec::from_iter(text.note.clone()), ..Building::default() };
    let volume_unit = root.attribute("volumeUnit").and_then(|name| name.strip_prefix("Cubic"));
    let cubic_metre = UNITS.iter().find(|(name, _)| Some(*name) == volume_unit).map(|(_, metre)| metre.powi(3));
    let mut reader = GreenBuildingReader { metre, cubic_metre, by_id, surfaces_of_spaces: HashMap::new(), building };
    let mut without_shell = Vec::new();
    for campus in children(root, "Campus") {
        for surface in children(campus, "Surface") {
            reader.add_surface(surface)?;
        }
        for building in children(campus, "Building") {
            reader.building.name = name_of(building).or(name_of(campus));
            for space in children(building, "Space") {
                reader.add_space(space, &mut without_shell)?;
            }
        }
    }
    if !without_shell.is_empty() {
        reader.building.notes.push(format!(
            "these spaces have no ShellGeometry that closes, so their surfaces bound them, and they come out too large \
             if those lie on the centre lines of the walls: {}",
            list(without_shell)
        ));
    }
    Ok(reader.building)
}

struct Surface {
    faces: Vec<Face>,
    /// A surface with one space on both sides stands inside that space. But OpenStudio lists in the same way a wall or
    /// floor of the shell that lets no heat through.
    may_be_inside: bool,
}

struct GreenBuildingReader<'a> {
    metre: f64,
    /// The unit of the volumes that the file states, m³.
    cubic_metre: Option<f64>,
    by_id: HashMap<&'a str, Node<'a, 'a>>,
    /// By the id of each space, the surfaces that adjoin it.
    surfaces_of_spaces: HashMap<&'a str, Vec<Surface>>,
    building: Building,
}

impl<'a> GreenBuildingReader<'a> {
    fn add_surface(&mut self, surface: Node<'a, 'a>) -> Result<(), Fault> {
        let class = surface.attribute("surfaceType").unwrap_or("Surface");
        let mut faces = self.faces(surface, "PlanarGeometry")?;
        let mut sides: Vec<&str> =
            children(surface, "AdjacentSpaceId").filter_map(|id| id.attribute("spaceIdRef")).collect();
        let is_two_sided = matches!(sides[..], [first, second] if first == second);
        if !class.contains("Column") && class != "Shade" {
            sides.dedup();
            for side in sides.iter().take(2) {
                self.surfaces_of_spaces.entry(side).or_default().push(Surface {
                    faces: faces.clone(),
                    may_be_inside: is_two_sided
                        && (class.starts_with("Interior") || class == "Ceiling" || class == "Air"),
                });
            }
        }
        let kind = match class {
            "Air" => return Ok(()),
            "Shade" => Kind::Unknown,
            _ if class.contains("Column") => Kind::Column,
            _ if class.contains("Wall") => Kind::Wall,
            _ => Kind::Slab,
        };
        for opening in children(surface, "Opening") {
            let opening_faces = self.faces(opening, "PlanarGeometry")?;
            let class = opening.attribute("openingType").unwrap_or("Opening");
            if class == "Air" {
                for hole in &opening_faces {
                    flat::take_covered(&mut faces, hole);
                }
            } else {
                let kind = if class.contains("Door") { Kind::Door } else { Kind::Window };
                self.add_element(opening, kind, class, opening_faces);
            }
        }
        self.add_element(surface, kind, class, faces);
        Ok(())
    }

    fn add_element(&mut self, node: Node, kind: Kind, class: &str, faces: Vec<Face>) {
        let construction = self.referred(node, "constructionIdRef").or(self.referred(node, "windowTypeIdRef"));
        let mut materials = Vec::new();
        for layer in construction.iter().flat_map(|&construction| children(construction, "LayerId")) {
            for material in self.referred(layer, "layerIdRef").iter().flat_map(|&layer| children(layer, "MaterialId")) {
                materials.extend(self.referred(material, "materialIdRef").and_then(name_of));
            }
        }
        if materials.len() > 2 {
            materials.drain(1..materials.len() - 1);
        }
        materials.dedup();
        self.building.elements.push(Element {
            id: node.attribute("id").and_then(one_line).unwrap_or_default(),
            kind,
            class: class.to_owned(),
            name: name_of(node),
            type_name: construction.and_then(name_of).or_else(|| one_line(class)),
            materials,
            // The layers are listed from the outside in, and a wall's outline runs anticlockwise as seen from outside.
            layering: faces.first().filter(|_| class == "ExteriorWall").map(|face| -flat::normal(face)),
            parts: vec![Part::sheet(faces)],
            ..Element::default()
        });
    }

    fn add_space(&mut self, node: Node, without_shell: &mut Vec<String>) -> Result<(), Fault> {
        let id = node.attribute("id").unwrap_or_default();
        let name = name_of(node).unwrap_or_default();
        let storey = self.referred(node, "buildingStoreyIdRef");
        let mut space = Space {
            id: one_line(id).unwrap_or_else(|| name.clone()),
            name,
            storey: storey.and_then(|storey| name_of(storey).or_else(|| one_line(storey.attribute("id")?))),
            ..Space::default()
        };
        let mut shell = Solid::default();
        for geometry in children(node, "ShellGeometry") {
            shell.faces.extend(self.faces(geometry, "ClosedShell")?);
        }
        let budget = Budget::for_one_solid();
        let mut outcome = space.set_shape(shell, &budget);
        let has_shell = space.fault.is_none();
        let surfaces = self.surfaces_of_spaces.remove(id).unwrap_or_default();
        for takes_all in [false, true] {
            if outcome.is_ok() && space.fault.take().is_some() {
                let taken = surfaces.iter().filter(|surface| takes_all || !surface.may_be_inside);
                outcome = space
                    .set_shape(Solid { faces: taken.flat_map(|surface| surface.faces.clone()).collect() }, &budget);
            }
        }
        if !has_shell && outcome.is_ok() && space.fault.is_none() {
            without_shell.push(space.title());
            let stated = children(node, "Volume").next().and_then(|volume| number(volume.text()?.trim()));
            space.stated_volume = stated.zip(self.cubic_metre).map(|(volume, unit)| volume * unit);
        }
        if outcome.is_err() {
            space.fault = Some("its shape is too intricate".to_owned());
        }
        self.building.spaces.push(space);
        Ok(())
    }

    /// Reads the loops of a node's children that have this tag.
    fn faces(&self, node: Node, tag: &'static str) -> Result<Vec<Face>, Fault> {
        let mut faces = Vec::new();
        for ring in children(node, tag).flat_map(|geometry| children(geometry, "PolyLoop")) {
            let mut outline = Vec::new();
            for point in children(ring, "CartesianPoint") {
                let coordinate = |node: Node| number(node.text()?.trim()).filter(|value| value.abs() < MAX_COORDINATE);
                let coordinates: Option<Vec<f64>> = children(point, "Coordinate").map(coordinate).collect();
                let Some(&[x, y, z]) = coordinates.as_deref() else {
                    return Err(fault(point, "this point needs three numbers as its coordinates; export it again"));
                };
                outline.push(DVec3::new(x, y, z) * self.metre);
            }
            if outline.len() > MAX_CORNERS {
                return Err(fault(ring, &format!("this loop has over {MAX_CORNERS} corners; simplify the model")));
            }
            faces.extend(flat::convex_faces(outline, &[]));
        }
        Ok(faces)
    }

    fn referred(&self, node: Node, attribute: &str) -> Option<Node<'a, 'a>> {
        self.by_id.get(node.attribute(attribute)?).copied()
    }
}

fn children<'a, 'input>(node: Node<'a, 'input>, tag: &'static str) -> impl Iterator<Item = Node<'a, 'input>> {
    node.children().filter(move |child| child.has_tag_name(tag))
}

fn name_of(node: Node) -> Option<String> {
    one_line(children(node, "Name").next()?.text()?)
}

fn fault(node: Node, message: &str) -> Fault {
    Fault::at(node.document().text_pos_at(node.range().start).row as usize, message)
}
