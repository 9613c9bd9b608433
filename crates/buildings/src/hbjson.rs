//! Honeybee's HBJSON, in which each room has its own faces, with apertures and doors in them.

use std::collections::HashMap;

use echogram_formats::text::{decode, excerpt};
use echogram_formats::{Fault, MAX_COORDINATE, MAX_CORNERS};
use glam::DVec3;
use serde_json::Value;

use crate::building::{Building, Element, Kind, Part, Space};
use crate::solid::{Budget, Face, Solid, flat};

/// Honeybee's units of length, in metres.
const UNITS: [(&str, f64); 5] =
    [("Meters", 1.0), ("Millimeters", 0.001), ("Centimeters", 0.01), ("Feet", 0.3048), ("Inches", 0.0254)];
/// The parsed text takes about ten times as much memory as the file.
const MAX_BYTES: usize = 200 << 20;

pub fn read(bytes: &[u8]) -> Result<Building, Fault> {
    if bytes.len() > MAX_BYTES {
        return Err(Fault::new("the file is over 200 MB; export it without its sensor grids and schedules"));
    }
    let text = decode(bytes);
    let model: Value = serde_json::from_str(&text.content).map_err(|error| {
        let problem = if error.is_eof() { "the file is truncated" } else { "this is not valid JSON" };
        Fault::at(error.line(), format!("{problem}; export it again as HBJSON"))
    })?;
    if model["type"] != "Model" {
        return Err(Fault::new(
            "this is not a Honeybee model, which has the \"type\" \"Model\"; export the whole model",
        ));
    }
    let unit = model["units"].as_str().unwrap_or("Meters");
    let Some(&(_, metre)) = UNITS.iter().find(|(name, _)| *name == unit) else {
        return Err(Fault::new(format!(
            "the unit is {}; expected Meters, Millimeters, Feet or the like",
            excerpt(unit)
        )));
    };

    let mut constructions = HashMap::new();
    for construction in items(&model["properties"]["energy"]["constructions"]) {
        // The layers are listed from the outside in.
        let innermost = items(&construction["materials"]).last().and_then(name_of);
        constructions.extend(name_of(&construction["identifier"]).zip(innermost));
    }
    let building = Building { name: display_name(&model), notes: Vec::from_iter(text.note), ..Building::default() };
    let mut reader = HoneybeeReader { metre, constructions, building };
    for room in items(&model["rooms"]) {
        reader.add_room(room)?;
    }
    for shade in items(&model["orphaned_shades"]) {
        reader.add_element(shade, Kind::Unknown, "Shade", None)?;
    }
    for mesh in items(&model["shade_meshes"]) {
        reader.add_mesh(mesh)?;
    }
    Ok(reader.building)
}

struct HoneybeeReader {
    metre: f64,
    /// The material that faces the room, by the name of each construction.
    constructions: HashMap<String, String>,
    building: Building,
}

impl HoneybeeReader {
    fn add_room(&mut self, room: &Value) -> Result<(), Fault> {
        let id = name_of(&room["identifier"]).unwrap_or_else(|| format!("room {}", self.building.spaces.len() + 1));
        let mut shell = Solid::default();
        self.add_shades(room, &id)?;
        for face in items(&room["faces"]) {
            shell.faces.extend(self.faces(face)?);
            match face["face_type"].as_str().unwrap_or("Wall") {
                "AirBoundary" => {}
                "Wall" => self.add_element(face, Kind::Wall, "Wall", Some(&id))?,
                class => self.add_element(face, Kind::Slab, class, Some(&id))?,
            }
            for aperture in items(&face["apertures"]) {
                self.add_element(aperture, Kind::Window, "Aperture", Some(&id))?;
            }
            for door in items(&face["doors"]) {
                self.add_element(
                    door,
                    Kind::Door,
                    if door["is_glass"] == true { "Glass door" } else { "Door" },
                    Some(&id),
                )?;
            }
        }
        let name = display_name(room).unwrap_or_default();
        let mut space = Space { id, name, storey: name_of(&room["story"]), ..Space::default() };
        if space.set_shape(shell, &Budget::for_one_solid()).is_err() {
            space.fault = Some("its shape is too intricate".to_owned());
        }
        self.building.spaces.push(space);
        Ok(())
    }

    fn add_shades(&mut self, owner: &Value, room: &str) -> Result<(), Fault> {
        for shade in items(&owner["indoor_shades"]) {
            self.add_element(shade, Kind::Furniture, "Shade", Some(room))?;
        }
        Ok(())
    }

    fn add_element(&mut self, object: &Value, kind: Kind, class: &str, room: Option<&str>) -> Result<(), Fault> {
        let part = Part::sheet(self.faces(object)?);
        let element = self.described(object, kind, class);
        self.building.elements.push(Element { parts: vec![part], only_for: room.map(str::to_owned), ..element });
        room.map_or(Ok(()), |room| self.add_shades(object, room))
    }

    fn described(&self, object: &Value, kind: Kind, class: &str) -> Element {
        let construction = name_of(&object["properties"]["energy"]["construction"]);
        Element {
            id: name_of(&object["identifier"]).unwrap_or_default(),
            kind,
            class: class.to_owned(),
            name: display_name(object),
            materials: Vec::from_iter(construction.as_ref().and_then(|name| self.constructions.get(name)).cloned()),
            type_name: construction.or_else(|| Some(class.to_owned())),
            ..Element::default()
        }
    }

    fn add_mesh(&mut self, mesh: &Value) -> Result<(), Fault> {
        let vertices = self.points(&mesh["geometry"]["vertices"]).ok_or_else(|| bad_geometry(mesh))?;
        let mut faces = Vec::new();
        for indices in items(&mesh["geometry"]["faces"]) {
            let corner = |index: &Value| vertices.get(index.as_u64()? as usize).copied();
            let outline: Option<Vec<DVec3>> = items(indices).iter().take(MAX_CORNERS).map(corner).collect();
            faces.extend(flat::convex_faces(outline.ok_or_else(|| bad_geometry(mesh))?, &[]));
        }
        let element = self.described(mesh, Kind::Unknown, "ShadeMesh");
        self.building.elements.push(Element { parts: vec![Part::sheet(faces)], ..element });
        Ok(())
    }

    /// Reads the Face3D of a face, an aperture, a door or a shade.
    fn faces(&self, object: &Value) -> Result<Vec<Face>, Fault> {
        let geometry = &object["geometry"];
        let outline = self.points(&geometry["boundary"]).filter(|outline| outline.len() >= 3);
        let holes: Option<Vec<_>> = items(&geometry["holes"]).iter().map(|hole| self.points(hole)).collect();
        match (outline, holes) {
            (Some(outline), Some(holes)) if outline.len() + holes.concat().len() <= MAX_CORNERS => {
                Ok(flat::convex_faces(outline, &holes))
            }
            _ => Err(bad_geometry(object)),
        }
    }

    fn points(&self, list: &Value) -> Option<Vec<DVec3>> {
        let mut points = Vec::new();
        for point in list.as_array()? {
            let [x, y, z] = items(point) else { return None };
            let point = DVec3::new(x.as_f64()?, y.as_f64()?, z.as_f64()?);
            points.push(Some(point * self.metre).filter(|_| point.abs().max_element() < MAX_COORDINATE)?);
        }
        Some(points)
    }
}

fn bad_geometry(object: &Value) -> Fault {
    let name = excerpt(object["identifier"].as_str().unwrap_or_default());
    Fault::new(format!("the geometry of {name} needs from 3 to {MAX_CORNERS} points of three numbers; export it again"))
}

/// Returns the items of a list. Anything else has none.
fn items(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn name_of(value: &Value) -> Option<String> {
    crate::building::one_line(value.as_str()?)
}

fn display_name(object: &Value) -> Option<String> {
    name_of(&object["display_name"]).or_else(|| name_of(&object["identifier"]))
}
