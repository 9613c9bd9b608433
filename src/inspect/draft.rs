//! Drafts a first scene for a model, with every guess marked.

use std::collections::{BTreeMap, BTreeSet};

use echogram_buildings::Building;
use echogram_formats::{UNITS, Up};
use echogram_geometry::outline::{CEILING, FLOOR};
use echogram_geometry::sorting::sort_descending;
use glam::DVec3;

use super::check::lost_share;
use crate::diagnostics::{Error, Location, Result, list};
use crate::scene::building::{self, finishes};
use crate::scene::{LARGE_LEAK, RoomCache, Scene, SceneFile, doubts, quote_key, quote_text, show_point};

/// Materials of the library, each with the parts of a surface's name that suggest it. The first to match is taken.
const MATERIAL_KEYWORDS: [(&str, &[&str]); 13] = [
    ("audience_high", &["audience", "people"]),
    ("upholstered_chairs_low", &["chair", "seat", "sofa", "bench"]),
    ("heavy_curtain", &["curtain", "drape"]),
    ("mineral_wool_50", &["absor", "acoustic", "baffle", "wool"]),
    ("thin_carpet", &["carpet", "rug"]),
    ("glazing", &["glass", "glaz", "window"]),
    ("timber_door", &["door"]),
    ("wooden_floor", &["wood", "timber", "stage", "parquet", "panel", "reflect"]),
    ("brick", &["brick"]),
    ("concrete", &["concrete", "stone"]),
    ("plasterboard_ceiling", &["ceiling", "roof", "plasterboard", "gypsum"]),
    ("hard_floor", &["floor", "stair", "step", "ground"]),
    ("painted_block", &["wall"]),
];

/// A surface whose name suggests nothing is a floor or a ceiling if over this share of it faces up or down.
const FACING_SHARE: f64 = 0.7;
/// The guessed materials that stand for seating, and so scatter much of the sound.
const SEATING_MATERIALS: [&str; 2] = ["audience_high", "upholstered_chairs_low"];
const SEATING_SCATTERING: f64 = 0.65;
const PLAIN_SCATTERING: f64 = 0.1;

/// Writes a commented scene that can be simulated at once. With no model, the scene is a box.
///
/// `model` holds a model file as [`SceneFile::open`] gives it, perhaps with its unit or up axis set, and the path by
/// which the new scene is to refer to it. For a model of a building in which `geometry.space` is not set, it writes the
/// file of a [`Building`](crate::Building).
pub fn draft(model: Option<(&SceneFile, &str)>) -> Result<String> {
    let Some((file, path)) = model else { return Ok(include_str!("../../data/first-scene.toml").to_owned()) };
    let mut file = file.clone();
    // The lines of the [geometry] table.
    let mut geometry = format!("file = {}\n", quote_text(path));
    let cache = RoomCache::default();
    let building = file.building(&cache)?;
    if let Some(building) = building.as_ref().filter(|_| file.is_whole_building()) {
        return Ok(crate::building::draft(building, &file.stem(), path));
    }
    geometry += &match &building {
        Some(building) => choose_spaces(&mut file, building)?,
        None => choose_unit_and_up(&mut file)?,
    };

    let (mut scene, _) = file.resolve_anyway(&cache)?;
    if let Some((figure, _)) = doubts::scale_figure(&scene.room.model).filter(|_| building.is_none()) {
        let name = quote_text(figure);
        geometry += &format!("omit = [{name}]  # guess: it looks like a scale figure\n");
        file.set(&format!("geometry.omit=[{name}]"))?;
        (scene, _) = file.resolve_anyway(&cache)?;
    }
    if scene.sources.is_empty() || scene.receivers.is_empty() {
        return Err(Error::input(format!(
            "{}: no room was found in the model; check its unit, and that it has walls or a ground",
            scene.file
        )));
    }

    if scene.room.enclosure.is_open_air {
        geometry += "open = true  # guess: the model is in the open air\n";
    } else if leaks_badly(&file.with_text(&scene_text(&scene, &geometry))?, &cache)? {
        geometry += "open = true  # guess: much sound leaks out; a check of the scene shows where\n";
    } else if scene.warnings.iter().any(|warning| warning.code == "may_be_open_air") {
        geometry += "# open = true  # if this room is a solid on a site; then move the source and receivers outdoors\n";
    }
    Ok(scene_text(&scene, &geometry))
}

/// Names the scene after the spaces that it has chosen, and returns their line for the `[geometry]` table. That has their
/// ids, which last from one revision of the model to the next.
fn choose_spaces(file: &mut SceneFile, building: &Building) -> Result<String> {
    let geometry = file.field("geometry").expect("the scene has a model");
    let mut ids = Vec::new();
    let mut titles = Vec::new();
    for index in building::chosen_spaces(building, &geometry)? {
        ids.push(quote_text(&building.spaces[index].id));
        titles.push(building.spaces[index].title());
    }
    let title = list(titles);
    let value = if ids.len() == 1 { ids.concat() } else { format!("[{}]", ids.join(", ")) };
    file.set_value("name", title.as_str())?;
    Ok(format!("space = {value}  # {title}\n"))
}

/// Guesses the model's unit and up axis where they are not set, and are either undeclared or implausible. Sets them in
/// `file`, and returns their lines for the `[geometry]` table.
pub fn choose_unit_and_up(file: &mut SceneFile) -> Result<String> {
    let drawing = file.drawing()?;
    let given_unit = file.text_of("geometry.unit");
    let given_up = file.text_of("geometry.up");
    let mut lines = String::new();
    let mut set = |key: &str, value: &str, remark: &str| -> Result<()> {
        file.set(&format!("geometry.{key}={value}"))?;
        lines += &format!("{key} = \"{value}\"{remark}\n");
        Ok(())
    };

    const UNIT_GUESS: &str = "  # guess: m, cm, mm, in or ft";
    let mut metres_per_unit = drawing.unit.unwrap_or(1.0);
    let [low, high] = drawing.mesh.bounds();
    if let Some(unit) = given_unit {
        set("unit", &unit, "")?;
        if let Some(&(_, metres)) = UNITS.iter().find(|(name, _)| unit.eq_ignore_ascii_case(name)) {
            metres_per_unit = metres;
        }
    } else if let Some((unit, metres)) = doubts::likely_unit(high - low, metres_per_unit) {
        set("unit", unit, UNIT_GUESS)?;
        metres_per_unit = metres;
    } else if drawing.unit.is_none() {
        set("unit", "m", UNIT_GUESS)?;
    }

    const UP_GUESS: &str = "  # guess: x, y or z";
    if let Some(up) = given_up {
        set("up", &up, "")?;
    } else if let Some((up, _)) = doubts::likely_up(&drawing.mesh, metres_per_unit, drawing.up) {
        set("up", &up.to_string(), UP_GUESS)?;
    } else if drawing.up.is_none() {
        set("up", &Up::Z.to_string(), UP_GUESS)?;
    }
    Ok(lines)
}

/// Whether a drafted scene, with its guessed materials, could lose so much sound that a simulation would refuse it.
fn leaks_badly(draft: &SceneFile, cache: &RoomCache) -> Result<bool> {
    let (scene, faults) = draft.resolve_anyway(cache)?;
    // Half of the limit leaves a margin for a field that is not diffuse.
    Ok(lost_share(&scene) > LARGE_LEAK / 2.0 || faults.iter().any(|fault| fault.code == "large_leak"))
}

/// Writes the whole scene around the lines of its `[geometry]` table.
fn scene_text(scene: &Scene, geometry: &str) -> String {
    let enclosure = &scene.room.enclosure;
    let [low, high] = enclosure.bounds();
    let size = doubts::show_size(high - low);
    let extent = if enclosure.is_open_air {
        format!("the site measures {size}")
    } else {
        format!("the room measures {size}, and holds {:.0} m³", enclosure.volume)
    };
    let name = quote_text(&scene.name);
    let materials = material_tables(scene);
    let points = point_tables(scene);
    format!(
        "# A first scene, in metres with z up. Check every line that is marked as a guess.\n\
         format = 1\nname = {name}\n\
         # libraries = [\"materials.csv\"]  # your own materials: CSV, xlsx, CATT text or ODEON .li8\n\n\
         [geometry]  # {extent}\n{geometry}\n{materials}{points}"
    )
}

/// All the surfaces that have the same name, whatever its letter case. Areas are those that the sound reaches, m².
#[derive(Default)]
struct DraftSurface<'a> {
    name: &'a str,
    area: f64,
    upward_area: f64,
    downward_area: f64,
    /// The other names that the model gives to parts of these surfaces.
    part_names: BTreeSet<&'a str>,
    has_material: bool,
    /// The material that was guessed from what a building says of them.
    finish: Option<&'a str>,
    /// Whether any triangle of the model belongs to them.
    is_drawn: bool,
}

impl<'a> DraftSurface<'a> {
    /// Guesses a material from the name, or else from the way in which the surface faces.
    fn guess_material(&self) -> &'a str {
        if let Some(finish) = self.finish {
            return finish;
        }
        let name = self.name.to_lowercase();
        for (material, keywords) in MATERIAL_KEYWORDS {
            if keywords.iter().any(|keyword| name.contains(keyword)) {
                return material;
            }
        }
        if self.upward_area > FACING_SHARE * self.area {
            "hard_floor"
        } else if self.downward_area > FACING_SHARE * self.area {
            "plasterboard_ceiling"
        } else {
            "painted_block"
        }
    }
}

/// Groups the model's surfaces by name, with the largest first.
fn draft_surfaces(scene: &Scene) -> Vec<DraftSurface<'_>> {
    let model = &scene.room.model;
    let mut is_label_drawn = vec![false; scene.surfaces.len()];
    for triangle in &model.triangles {
        for label in triangle.labels {
            is_label_drawn[label as usize] = true;
        }
    }
    let facing = &scene.room.outline().facing;
    let mut by_name: BTreeMap<String, DraftSurface> = BTreeMap::new();
    for (label, surface) in scene.surfaces.iter().enumerate() {
        let group = by_name
            .entry(surface.name.to_lowercase())
            .or_insert_with(|| DraftSurface { name: &surface.name, ..DraftSurface::default() });
        group.area += surface.area;
        group.upward_area += facing[FLOOR][label];
        group.downward_area += facing[CEILING][label];
        group.part_names.extend(model.labels[label].iter().map(String::as_str).filter(|&name| name != surface.name));
        group.finish = group.finish.or(scene.material(label as u32).and_then(finishes::guessed_name));
        group.has_material |= surface.material.is_some() && group.finish.is_none();
        group.is_drawn |= is_label_drawn[label];
    }
    let mut surfaces: Vec<DraftSurface> = by_name.into_values().filter(|surface| surface.is_drawn).collect();
    sort_descending(&mut surfaces, &|surface| surface.area);
    surfaces
}

/// Lists each surface that the sound reaches and that has no material, with a guess for one.
#[cfg(feature = "cli")]
pub fn guess_materials(scene: &Scene) -> Vec<[&str; 2]> {
    let mut surfaces = draft_surfaces(scene);
    surfaces.retain(|surface| !surface.has_material && surface.finish.is_none() && surface.area > 0.0);
    surfaces.iter().map(|surface| [surface.name, surface.guess_material()]).collect()
}

/// Writes the `[surfaces]` and `[materials]` tables.
fn material_tables(scene: &Scene) -> String {
    let mut text = "[surfaces]  # each takes a material from the built-in library, or from [materials]\n".to_owned();
    let mut used_materials = BTreeSet::new();
    for surface in draft_surfaces(scene) {
        let key = quote_key(surface.name);
        let area = surface.area;
        if surface.has_material {
            text += &format!("# {key} has its own material; {area:.1} m²\n");
            continue;
        }
        let material = surface.guess_material();
        if area > 0.0 {
            used_materials.insert(material);
        }
        text += &format!("{key} = \"{material}\"  # guess; {area:.1} m²");
        if surface.part_names.len() > 1 && surface.finish.is_none() {
            text += &format!("; its parts are {}", list(&surface.part_names).replace(char::is_control, " "));
        }
        text.push('\n');
    }
    text +=
        "\n[materials]  # your own, like: lining = { absorption = [0.2, 0.5, 0.8, 0.9, 0.9, 0.9], scattering = 0.1 }\n";
    for material in used_materials.into_iter().filter(|&material| material != "opening") {
        let scattering = if SEATING_MATERIALS.contains(&material) { SEATING_SCATTERING } else { PLAIN_SCATTERING };
        text += &format!("{material}.scattering = {scattering}  # guess\n");
        if scene.materials.iter().any(|used| finishes::guessed_name(used) == Some(material)) {
            text += &format!("{material}.origin = \"guessed\"  # delete this once the finish is known\n");
        }
    }
    text
}

/// Writes the `[[sources]]` and `[[receivers]]` tables.
fn point_tables(scene: &Scene) -> String {
    let mut text = String::new();
    for source in &scene.sources {
        text += &point_table("sources", &source.name, source.position, source.place == Location::default());
    }
    for receiver in &scene.receivers {
        text += &point_table("receivers", &receiver.name, receiver.position, receiver.place == Location::default());
    }
    format!("{}\n", text.trim_end())
}

/// Writes the table for a guessed point. A point that the model brings stays in the model's files, and gets a comment.
fn point_table(key: &str, name: &str, position: DVec3, is_guessed: bool) -> String {
    let name = quote_text(name);
    let position = show_point(position);
    if is_guessed {
        format!("\n[[{key}]]\nname = {name}\nposition = {position}  # guess\n")
    } else {
        format!("\n# The model brings these {key} itself: {name} at {position}.")
    }
}
