//! IFC 2x3, 4 and 4x3, as text.
//!
//! The attributes that are read have the same places in all three, so no schema is needed. An attribute is known by its
//! index. Every product has its GlobalId at 0, its Name at 2, its placement at 5 and its representation at 6.

mod curves;
mod faces;
mod grids;
mod placement;
mod profiles;
mod reader;
mod relations;
mod shapes;
mod step;
mod sweeps;

use std::collections::BTreeMap;

use echogram_formats::Fault;
use echogram_formats::text::excerpt;
use glam::DVec3;

use self::reader::{Reader, Reading, Trouble};
use self::relations::{Relations, SurfaceMaterials};
use self::shapes::Shape;
pub use self::step::check_ends;
use self::step::{Entity, StepFile};
use crate::building::{Building, Element, Kind, Opening, Space, bounds_of};
use crate::solid::Solid;

/// The classes of element that are read. Each stands for its "standard case" and its "elemented case" too.
const CLASSES: [(&str, Kind); 22] = [
    ("IfcWall", Kind::Wall),
    ("IfcCurtainWall", Kind::Window),
    ("IfcChimney", Kind::Wall),
    ("IfcSlab", Kind::Slab),
    ("IfcRoof", Kind::Slab),
    ("IfcFooting", Kind::Slab),
    ("IfcCovering", Kind::Covering),
    ("IfcDoor", Kind::Door),
    ("IfcWindow", Kind::Window),
    ("IfcPlate", Kind::Wall),
    ("IfcColumn", Kind::Column),
    ("IfcBeam", Kind::Beam),
    ("IfcMember", Kind::Beam),
    ("IfcStair", Kind::Stair),
    ("IfcStairFlight", Kind::Stair),
    ("IfcRamp", Kind::Stair),
    ("IfcRampFlight", Kind::Stair),
    ("IfcRailing", Kind::Railing),
    ("IfcFurnishingElement", Kind::Furniture),
    ("IfcFurniture", Kind::Furniture),
    ("IfcSystemFurnitureElement", Kind::Furniture),
    ("IfcBuildingElementProxy", Kind::Unknown),
];
/// This class stands for a layer or another part of an element, whose class it takes.
const PART: &str = "BUILDINGELEMENTPART";
const MAX_SPACES: usize = 50_000;
const MAX_ELEMENTS: usize = 1_000_000;

pub fn read(bytes: Vec<u8>) -> Result<Building, Fault> {
    let file = StepFile::new(bytes)?;
    if !file.schema.starts_with("IFC") {
        let schema = excerpt(&file.schema);
        return Err(Fault::new(format!("the file's schema is {schema}; export the model as IFC 2x3, 4 or 4x3")));
    }
    read_products(&file).map_err(|trouble| match trouble {
        Trouble::Refuse(fault) => fault,
        Trouble::Skip(reason) => Fault::new(format!("the project cannot be read, because {reason}; export it again")),
    })
}

fn class_of(kind: &str) -> Option<(&'static str, Kind)> {
    let kind = kind.trim_end_matches("STANDARDCASE").trim_end_matches("ELEMENTEDCASE");
    CLASSES.into_iter().find(|(class, _)| class[3..].eq_ignore_ascii_case(kind))
}

fn read_products(file: &StepFile) -> Reading<Building> {
    let mut reader = Reader::new(file);
    let mut relations = Relations::default();
    let mut project = None;
    let mut spaces = Vec::new();
    let mut elements = Vec::new();
    for (id, kind) in file.kinds() {
        match kind {
            // These are most of a file.
            "CARTESIANPOINT" | "POLYLOOP" | "FACE" | "FACEOUTERBOUND" | "PROPERTYSINGLEVALUE" => {}
            "PROJECT" => project = project.or(Some(id)),
            "SPACE" => spaces.push(id),
            "GRID" => {
                let grid = reader.entity(id)?;
                for axis in (7..10).flat_map(|index| grid.at(index).items()) {
                    reader.grid_of_axis.extend(axis.reference().map(|axis| (axis, id)));
                }
            }
            _ if Relations::KINDS.contains(&kind) => relations.add(&reader.entity(id)?),
            _ if kind == PART || class_of(kind).is_some() => elements.push(id),
            _ => {}
        }
        if spaces.len() > MAX_SPACES || elements.len() > MAX_ELEMENTS {
            return Err(Trouble::Refuse(Fault::new(format!(
                "the model is too large: the limits are {MAX_SPACES} spaces and {MAX_ELEMENTS} elements; export one \
                 part of the building at a time"
            ))));
        }
    }

    let mut building = Building { has_solid_elements: true, ..Building::default() };
    let mut metre = None;
    if let Some(project) = project {
        let project = reader.entity(project)?;
        building.name = project.at(5).text().or(project.at(2).text());
        metre = reader.unit(&project, "LENGTHUNIT")?;
        reader.radian = reader.unit(&project, "PLANEANGLEUNIT")?.unwrap_or(1.0);
    }
    reader.metre = metre.unwrap_or(1.0);
    if metre.is_none() {
        building.notes.push("no unit of length is declared, so it is taken to be the metre".to_owned());
    }

    let lost_count = relations.whole.keys().filter(|&&id| !file.has(id)).count();
    if lost_count > 0 {
        building.notes.push(format!(
            "{lost_count} of the things that its storeys and elements list are missing, so the file is damaged or was cut \
             down, and rooms may lack walls"
        ));
    }

    let mut products = Products { reader: &reader, relations: &relations, omissions: BTreeMap::new() };
    for id in spaces {
        building.spaces.push(products.space(&reader.entity(id)?)?);
    }
    for id in elements {
        building.elements.push(products.element(&reader.entity(id)?)?);
    }
    for ((class, reason), count) in products.omissions {
        building
            .notes
            .push(format!("the shape of {count} × {class} is left out in whole or in part, because {reason}"));
    }
    Ok(building)
}

struct Products<'a> {
    reader: &'a Reader<'a>,
    relations: &'a Relations,
    /// How many products of each class lack some of their shape for each reason.
    omissions: BTreeMap<(&'static str, String), usize>,
}

impl Products<'_> {
    fn space(&mut self, entity: &Entity) -> Reading<Space> {
        let wholes = self.relations.wholes(self.reader, entity)?;
        let storey = wholes.iter().find(|whole| whole.kind == "BUILDINGSTOREY");
        let mut space = Space {
            id: global_id(entity),
            name: entity.at(2).text().unwrap_or_default(),
            long_name: entity.at(7).text(),
            storey: storey.map(|storey| storey.at(2).text().or(storey.at(7).text()).unwrap_or(global_id(storey))),
            ..Space::default()
        };
        match self.give_shape(entity, &mut space) {
            Err(Trouble::Skip(reason)) => space.fault = Some(reason),
            outcome => outcome?,
        }
        Ok(space)
    }

    fn give_shape(&self, entity: &Entity, space: &mut Space) -> Reading<()> {
        let Shape { parts, omission } = self.reader.shape(entity)?;
        if omission.is_some() || parts.is_empty() {
            return Err(Trouble::Skip(omission.unwrap_or_else(|| "the file gives it no solid".to_owned())));
        }
        self.reader.count_faces(parts.iter().map(|part| part.solid.faces.len()).sum())?;
        // The parts are either solids, or else each is only some of the faces of one solid.
        let mut are_solids = true;
        for part in parts.iter().filter(|_| parts.len() > 1) {
            let outward = self.reader.with_budget(|budget| part.placed().facing_outwards(budget))?;
            are_solids &= !outward.faces.is_empty() && outward.is_closed();
        }
        let solid = if are_solids {
            self.reader.union(&parts)?
        } else {
            Solid { faces: parts.iter().flat_map(|part| part.placed().faces).collect() }
        };
        self.reader.with_budget(|budget| space.set_shape(solid, budget))
    }

    fn element(&mut self, entity: &Entity) -> Reading<Element> {
        let mut wholes = self.relations.wholes(self.reader, entity)?;
        wholes.retain(|whole| class_of(whole.kind).is_some());
        let of_whole = wholes.first().and_then(|whole| class_of(whole.kind));
        let (class, mut kind) = class_of(entity.kind).or(of_whole).unwrap_or(("IfcBuildingElementPart", Kind::Unknown));
        match (class, of_whole) {
            ("IfcPlate", Some(("IfcCurtainWall", _))) => kind = Kind::Window,
            ("IfcPlate" | "IfcBuildingElementProxy", Some((_, kind_of_whole))) => kind = kind_of_whole,
            ("IfcMember", Some((_, Kind::Stair))) => kind = Kind::Stair,
            _ => {}
        }
        let mut element = Element {
            id: global_id(entity),
            kind,
            class: class.to_owned(),
            name: entity.at(2).text(),
            ..Element::default()
        };
        element.parts = self.shape_or_note(entity, class)?.parts;
        // A name that cannot be read is no reason to lose the element.
        if let Err(refusal @ Trouble::Refuse(_)) = self.describe(entity, wholes.first(), &mut element) {
            return Err(refusal);
        }
        for host in std::iter::once(entity).chain(&wholes) {
            for &opening in self.relations.openings.get(&host.id).into_iter().flatten() {
                element.openings.extend(self.opening(opening)?);
            }
        }
        Ok(element)
    }

    /// Gives an element the names of its type and its materials.
    fn describe(&self, entity: &Entity, whole: Option<&Entity>, element: &mut Element) -> Reading<()> {
        let Relations { type_of, material, .. } = self.relations;
        let type_id = type_of.get(&entity.id).or(whole.and_then(|whole| type_of.get(&whole.id)));
        let type_name = type_id.map(|&id| self.reader.entity(id)).transpose()?.and_then(|entity| entity.at(2).text());
        // Revit puts the family's name in the element's ObjectType, and leaves it out of the type's own name.
        let object_type = entity.at(4).text();
        element.type_name = match (type_name, object_type) {
            (Some(name), Some(longer)) if longer.ends_with(&name) => Some(longer),
            (name, object_type) => name.or(object_type),
        };
        let Some(&id) = material.get(&entity.id).or(type_id.and_then(|id| material.get(id))) else { return Ok(()) };
        let SurfaceMaterials { names, layer_sense } = self.reader.materials(&self.reader.entity(id)?)?;
        element.materials = names;
        let placement = self.reader.object_placement(entity.at(5))?;
        element.layering = layer_sense.map(|sense| placement.transform_vector3(sense * DVec3::Y));
        Ok(())
    }

    fn opening(&mut self, id: u64) -> Reading<Option<Opening>> {
        let find = |id: u64| match self.reader.entity(id) {
            Err(Trouble::Skip(_)) => Ok(None),
            outcome => outcome.map(Some),
        };
        let Some(entity) = find(id)? else { return Ok(None) };
        let filling = self.relations.filling.get(&id).map(|&id| find(id)).transpose()?.flatten();
        let filling = filling.as_ref().map(global_id);
        let parts = self.shape_or_note(&entity, "IfcOpeningElement")?.parts;
        Ok((!parts.is_empty()).then(|| Opening { bounds: bounds_of(&parts), parts, filling }))
    }

    /// Reads as much of a product's shape as can be read, and notes why the rest cannot.
    fn shape_or_note(&mut self, entity: &Entity, class: &'static str) -> Reading<Shape> {
        let mut shape = match self.reader.shape(entity) {
            Err(Trouble::Skip(reason)) => Shape { parts: Vec::new(), omission: Some(reason) },
            outcome => outcome?,
        };
        if let Some(reason) = shape.omission.take() {
            *self.omissions.entry((class, reason)).or_default() += 1;
        }
        Ok(shape)
    }
}

fn global_id(entity: &Entity) -> String {
    entity.at(0).text().unwrap_or_else(|| format!("#{}", entity.id))
}
