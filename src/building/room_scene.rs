//! Makes an ordinary scene of one room of a model, from the tables that hold for it.

use std::collections::BTreeSet;

use echogram_buildings::{ID_PREFIX, Role, Room, SurfaceNames};
use echogram_geometry::sorting::sort_descending;
use glam::DVec3;

use super::rooms::{Plan, last_value};
use super::rules::{self, Selector};
use super::{digests, room_types, separators};
use crate::diagnostics::{Result, Warning};
use crate::results::{RoomFinish, ScheduleRoom, SharedSurface};
use crate::scene::SceneFile;
use crate::scene::building::finishes;
use crate::scene::document::{Node, TomlField, TomlValue};

/// A room's scene, with what else its making has shown.
pub struct RoomScene {
    pub file: SceneFile,
    /// The places of the rules in `[surfaces]` and of the materials that it uses.
    pub used: BTreeSet<String>,
    pub has_furniture: bool,
    /// The volume of its spaces below their ceilings, m³. It is zero for a scene that is listed.
    pub outlined_volume: f64,
    pub warnings: Vec<Warning>,
}

/// Fills in what the model says of a room, before anything can fail.
pub fn describe(plan: &Plan, spaces: &[usize], tables: &[TomlField]) -> ScheduleRoom {
    let mut room = ScheduleRoom { storey: plan.model.spaces[spaces[0]].storey.clone(), ..ScheduleRoom::default() };
    let mut ids = Vec::new();
    let mut titles = Vec::new();
    for &index in spaces {
        let space = &plan.model.spaces[index];
        ids.push(space.id.as_str());
        titles.push(space.title());
        let to_millimetre = |corner: &DVec3| ((corner.truncate() * 1000.0).round() / 1000.0 + 0.0).to_array();
        room.plan.extend(space.floor().iter().map(|piece| piece.iter().map(to_millimetre).collect()));
    }
    // The order of the spaces changes with their names, and the id must not.
    ids.sort_unstable();
    room.id = ids.join("+");
    room.name = last_value(&tables[1..], "name").and_then(|field| field.name().ok()).unwrap_or(titles.join(" + "));
    room
}

/// Makes the scene, and fills in the rest of what the schedule says of the room before it is simulated.
pub fn make(plan: &Plan, spaces: &[usize], tables: &[TomlField], record: &mut ScheduleRoom) -> Result<RoomScene> {
    let mut root = Node::empty();
    root.put("name", Node::text(&record.name));
    let mut geometry = Node::empty();
    geometry.put("file", tables[0].require("model", "\"school.ifc\"")?.node().clone());
    let ids = spaces.iter().map(|&index| Node::text(&plan.model.spaces[index].id)).collect();
    geometry.put("space", Node::implied(TomlValue::Array(ids)));
    root.put("geometry", geometry);
    for table in tables {
        for (key, field) in table.entries()?.into_iter().filter(|(key, _)| rules::is_passed_on(key)) {
            merge(&mut root, key, field.node());
        }
    }

    let to_ceiling = root.child("geometry").and_then(|geometry| geometry.child("to_ceiling"));
    let to_ceiling = to_ceiling.is_some_and(|node| node.value == TomlValue::Bool(true));
    let room = plan.model.room(spaces, to_ceiling).map_err(crate::Error::input)?;

    let mut used = BTreeSet::new();
    let mut chosen = Vec::new();
    for surface in &room.surfaces {
        chosen.push(choose_finish(surface, tables, &mut used));
    }
    root.put("surfaces", surface_table(&room.surfaces, &chosen));
    drop_unused_materials(&mut root, &room.surfaces, &mut used);
    let is_furniture_drawn = room.surfaces.iter().any(|surface| surface.role == Role::Furniture);
    add_target(&mut root, tables, is_furniture_drawn, record)?;
    let warnings = separators::add(&mut root, tables, &room, &plan.model)?;

    let mut materials = Vec::new();
    for (surface, field) in room.surfaces.iter().zip(&chosen) {
        let given = field.as_ref().map(TomlField::name).transpose()?;
        let title = surface.title();
        // The first surface of a title makes the guess for them all.
        let first = room.surfaces.iter().find(|other| other.title() == title).unwrap_or(surface);
        materials.push(RoomFinish {
            surface: title,
            is_guessed: given.is_none(),
            material: given.unwrap_or_else(|| finishes::guess(first).to_owned()),
            area: 0.0,
        });
    }
    let file = plan.document.with_root(root).without_text();
    record.digests = digests::of_room(&file, &room, &materials);
    record.finishes = with_areas(materials, &room);
    record.shared = shared_surfaces(plan, &room);
    let has_furniture = is_furniture_drawn || file.field("furnishing").or(file.field("objects")).is_some();
    Ok(RoomScene { file, used, has_furniture, outlined_volume: room.volume, warnings })
}

/// Puts a value into a table. Tables are merged key by key, and any other value replaces the one before it, unless that
/// was set from outside the file.
pub fn merge(table: &mut Node, key: &str, value: &Node) {
    match (table.child_mut(key), &value.value) {
        (Some(known @ Node { value: TomlValue::Table(_), .. }), TomlValue::Table(entries)) => {
            for (key, value) in entries {
                merge(known, key, value);
            }
        }
        (Some(known), _) if known.turn() > value.turn() => {}
        _ => table.put(key, value.clone()),
    }
}

/// Finds the rule that gives a surface its material. One that was set from outside the file wins, and then
/// that of the later table, whatever its key. Within one table an id wins,
/// then the most specific name, and then the last pattern that matches.
fn choose_finish<'a>(
    surface: &SurfaceNames,
    tables: &[TomlField<'a>],
    used: &mut BTreeSet<String>,
) -> Option<TomlField<'a>> {
    let mut names = surface.all();
    let id = names.pop_if(|name| name.starts_with(ID_PREFIX));
    let mut chosen = None;
    let mut best_rank = (false, 0, 0);
    for (number, table) in tables.iter().enumerate() {
        for (key, field) in table.get("surfaces").and_then(|surfaces| surfaces.entries().ok()).unwrap_or_default() {
            let lower_key = key.to_lowercase();
            let strength = match names.iter().position(|name| name.to_lowercase() == lower_key) {
                _ if id.as_deref() == Some(key) => usize::MAX,
                Some(place) => names.len() - place,
                None if Selector::of(key).matches(None, &names) => 0,
                None => continue,
            };
            used.insert(field.path().to_owned());
            let rank = (field.is_override(), number, strength);
            if rank >= best_rank {
                best_rank = rank;
                chosen = Some(field);
            }
        }
    }
    chosen
}

/// Makes the scene's `[surfaces]`. A surface is listed by its title, or by its id if others of that title differ.
fn surface_table(surfaces: &[SurfaceNames], chosen: &[Option<TomlField>]) -> Node {
    let titles: Vec<String> = surfaces.iter().map(SurfaceNames::title).collect();
    let mut table = Node::empty();
    for (index, field) in chosen.iter().enumerate() {
        let Some(field) = field else { continue };
        let agrees = |other: usize| chosen[other].as_ref().is_some_and(|other| other.value() == field.value());
        let key = match &surfaces[index].id {
            Some(id) if (0..titles.len()).any(|other| titles[other] == titles[index] && !agrees(other)) => {
                format!("{ID_PREFIX}{id}")
            }
            _ => titles[index].clone(),
        };
        table.put(&key, field.node().clone());
    }
    table
}

/// Takes out the materials that are for other rooms, so that a change to one of them does not run this room again.
fn drop_unused_materials(root: &mut Node, surfaces: &[SurfaceNames], used: &mut BTreeSet<String>) {
    let Some(TomlValue::Table(mut materials)) = root.child("materials").map(|node| node.value.clone()) else { return };
    root.remove("materials");
    let mut texts = BTreeSet::new();
    texts.extend(surfaces.iter().map(|surface| surface.title().to_lowercase()));
    add_texts(root, &mut texts);
    // A surface may name a material of a library by its description, and the file may change that under its name.
    let mut given = BTreeSet::new();
    add_texts(root.child("surfaces").expect("the room has its surfaces"), &mut given);
    let is_own = |text: &String| materials.iter().any(|(name, _)| name.to_lowercase() == *text);
    if !given.iter().any(|text| text.contains(' ') && !is_own(text)) {
        materials.retain(|(name, _)| texts.contains(&name.to_lowercase()));
    }
    used.extend(materials.iter().map(|(name, _)| format!("materials.{name}")));
    if !materials.is_empty() {
        root.put("materials", Node::implied(TomlValue::Table(materials)));
    }
}

/// Gathers every text below a node, in lower case.
fn add_texts(node: &Node, texts: &mut BTreeSet<String>) {
    match &node.value {
        TomlValue::Text(text) => _ = texts.insert(text.to_lowercase()),
        TomlValue::Integer(number) => _ = texts.insert(number.to_string()),
        TomlValue::Array(elements) => elements.iter().for_each(|element| add_texts(element, texts)),
        TomlValue::Table(entries) => entries.iter().for_each(|(_, value)| add_texts(value, texts)),
        TomlValue::Bool(_) | TomlValue::Float(_) => {}
    }
}

/// Adds the target that the room's `type` stands for. If the rules give it no type or targets, its name may suggest one.
fn add_target(
    root: &mut Node,
    tables: &[TomlField],
    is_furniture_drawn: bool,
    record: &mut ScheduleRoom,
) -> Result<()> {
    let typed_by = tables.iter().rposition(|table| table.get("type").is_some());
    // A type belongs to the standard that was beside it, or else to the building's.
    let standard = match typed_by {
        Some(index) => tables[index].get("standard").or(tables[0].get("standard")),
        None => last_value(tables, "standard"),
    };
    let Some(standard) = standard else { return Ok(()) };
    let room_type = match last_value(tables, "type") {
        Some(field) => field.text()?,
        None if last_value(&tables[1..], "targets").is_some() => return Ok(()),
        None => {
            let Some((room_type, guess)) = room_types::from_name(&record.name, standard.text()?) else { return Ok(()) };
            let is_empty = !is_furniture_drawn && root.child("furnishing").or(root.child("objects")).is_none();
            if let Some(furnishing) = guess.furnishing.filter(|_| is_empty) {
                root.put("furnishing", Node::text(furnishing));
            }
            record.type_is_guessed = true;
            room_type
        }
    };
    record.room_type = Some(room_type.to_owned());
    let mut target = Node::empty();
    target.put("standard", standard.node().clone());
    target.put("room", Node::text(room_type));
    if let Some(field) = last_value(tables, "refurbished") {
        target.put("refurbished", field.node().clone());
    }
    let mut targets = vec![target];
    if let Some(given) = root.child("targets") {
        match &given.value {
            TomlValue::Array(others) => targets.extend_from_slice(others),
            _ => targets.push(given.clone()),
        }
    }
    root.put("targets", Node::implied(TomlValue::Array(targets)));
    Ok(())
}

/// Takes the finish of each label, and returns those that differ, with their areas.
fn with_areas(mut by_label: Vec<RoomFinish>, room: &Room) -> Vec<RoomFinish> {
    let (triangles, _) = room.mesh.triangulate(room.mesh.bounds()[0]);
    for triangle in triangles {
        by_label[triangle.labels[0] as usize].area += triangle.area();
    }
    let mut finishes: Vec<RoomFinish> = Vec::new();
    for finish in by_label.into_iter().filter(|finish| finish.area > 0.0) {
        match finishes.iter_mut().find(|known| (&known.surface, &known.material) == (&finish.surface, &finish.material))
        {
            Some(known) => known.area += finish.area,
            None => finishes.push(finish),
        }
    }
    sort_descending(&mut finishes, &|finish| finish.area);
    finishes
}

fn shared_surfaces(plan: &Plan, room: &Room) -> Vec<SharedSurface> {
    let mut boundaries = room.shared.clone();
    sort_descending(&mut boundaries, &|boundary| -(boundary.space as f64));
    let mut shared = Vec::new();
    for boundary in boundaries {
        let space = &plan.model.spaces[boundary.space];
        shared.push(SharedSurface {
            space: space.id.clone(),
            name: space.title(),
            kind: boundary.role.word().to_owned(),
            construction: boundary.layers.first().map(|names| names.what.clone()),
            area: boundary.area,
            door_area: boundary.door_area,
            window_area: boundary.window_area,
            open_area: boundary.open_area,
        });
    }
    shared
}
