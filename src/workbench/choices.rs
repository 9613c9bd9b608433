//! What the page offers the user: materials, standards, and guesses for a new model. Each comes as JSON.

use echogram_geometry::placing;
use serde::Serialize;

use super::desk::Desk;
use crate::diagnostics::{Error, Result};
use crate::inspect;
use crate::output::json::to_compact_string;
use crate::results::LibraryEntry;
use crate::scene::Scene;
use crate::scene::building::finishes::SOURCE_OF_GUESS;
use crate::scene::document::TomlField;

#[derive(Serialize)]
struct Catalogue {
    materials: Vec<LibraryEntry>,
    standards: Vec<StandardRoom>,
}

/// One kind of room in one standard.
#[derive(Serialize)]
struct StandardRoom {
    standard: &'static str,
    room: &'static str,
    /// The document that the limits come from.
    source: &'static str,
    title: &'static str,
    has_refurbished: bool,
}

#[derive(Default, Serialize)]
struct Places {
    sources: Vec<[f64; 3]>,
    receivers: Vec<[f64; 3]>,
}

/// Lists the materials of the scene's libraries and of the built-in one, and the rooms of every standard.
pub fn catalogue(desk: &Desk) -> Result<String> {
    let mut materials = Vec::new();
    if let Ok(file) = desk.file() {
        for field in file.field("libraries").iter().flat_map(TomlField::one_or_more) {
            // A library that cannot be read is reported by the scene.
            let library = field.text().and_then(|name| crate::materials("", Some(&desk.project.locate(name))));
            materials.extend(library.map_or(Vec::new(), |library| library.materials));
        }
    }
    materials.extend(crate::materials("", None)?.materials);

    let text = |table: &TomlField<'static>, key: &str| table.get(key).and_then(|field| field.text().ok());
    let mut standards = Vec::new();
    for (standard, table) in crate::scene::all_standards().entries()? {
        for (room, room_table) in table.entries()? {
            if room_table.entries().is_ok() {
                let source = text(&table, "source").or(text(&room_table, "source")).unwrap_or(standard);
                let title = text(&room_table, "title").unwrap_or(room);
                let has_refurbished = room_table.get("refurbished").is_some();
                standards.push(StandardRoom { standard, room, source, title, has_refurbished });
            }
        }
    }
    Ok(to_compact_string(&Catalogue { materials, standards }))
}

/// Lists each surface that has no material, with a guess for it and the `source` that marks a material as a guess.
pub fn guessed_materials(scene: &Scene) -> String {
    let mut guesses = Vec::new();
    for [surface, material] in inspect::guess_materials(scene) {
        guesses.push([surface.to_owned(), material.to_owned(), format!("{SOURCE_OF_GUESS}{material}")]);
    }
    to_compact_string(&guesses)
}

/// Suggests sources if the scene has none, and likewise receivers.
pub fn suggested_places(scene: &Scene) -> Result<String> {
    let sources: Vec<_> = scene.sources.iter().map(|source| source.position).collect();
    let receivers: Vec<_> = scene.receivers.iter().map(|receiver| receiver.position).collect();
    let suggested = placing::suggest(&scene.room.model, &scene.room.enclosure, &sources, &receivers);
    let suggested =
        suggested.ok_or_else(|| Error::input("no place to stand was found; check the unit and the axis"))?;
    let mut places = Places::default();
    places.sources.extend(suggested.sources.iter().skip(sources.len()).map(|place| place.to_array()));
    places.receivers.extend(suggested.receivers.iter().skip(receivers.len()).map(|place| place.to_array()));
    Ok(to_compact_string(&places))
}
