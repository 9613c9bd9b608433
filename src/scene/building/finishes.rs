//! Guesses the finishes of a building's surfaces.
//!
//! The materials of a building's model are mostly those of its structure, so they say little of what sound meets. Each
//! guess becomes a material of the model, under the surface's own name, and any rule in `[surfaces]` wins over it.

use echogram_acoustics::bands::Spectrum;
use echogram_acoustics::material::{DEFAULT_SCATTERING, Datasheet, Material};
use echogram_acoustics::tolerance::Origin;
use echogram_buildings::{Role, SurfaceNames};

use crate::diagnostics::{Warning, list};
use crate::scene::libraries::SheetLibrary;

/// The source of a guessed material is this, followed by the name that it has in the library.
pub const SOURCE_OF_GUESS: &str = "A guess: the library's ";

/// Parts of names, in lower case, that suggest a kind of finish.
type Keywords = &'static [&'static str];

const GLASS: Keywords = &["glas", "glaz", "vitr", "curtain wall", "curtainwall", "storefront"];
const TIMBER: Keywords = &["wood", "timber", "parquet", "parkett", "holz", "oak", "bois", "hout"];
const CARPET: Keywords = &["carpet", "teppich", "moquette", "tapijt"];
const BOARD: Keywords = &["plasterboard", "gypsum", "gips", "gwb", "drywall", "wall board", "wallboard", "trockenbau"];
const CONCRETE: Keywords = &["concrete", "beton", "béton"];
const ABSORBER: Keywords = &["acousti", "akusti", "akoest", "absor"];
const CEILING_TILES: Keywords = &["acousti", "akusti", "akoest", "absor", "tile", "grid", "raster", "act system"];
const UPHOLSTERY: Keywords =
    &["sofa", "couch", "armchair", "sessel", "upholster", "polster", "mattress", "bed-", "bed "];

/// Returns the name of the library's material that is likeliest to be on a surface. An absorber is taken to be of class
/// C, so that a guess does not flatter the room.
pub fn guess(surface: &SurfaceNames) -> &'static str {
    // Where the two sides of an element differ, there is no telling which one is meant.
    let material = if let [only] = &surface.materials[..] { only.to_lowercase() } else { String::new() };
    let names = format!("{} {material}", surface.what.to_lowercase());
    let has = |keywords: Keywords| keywords.iter().any(|keyword| names.contains(keyword));
    let shows = |keywords: Keywords| keywords.iter().any(|keyword| material.contains(keyword));
    match surface.role {
        Role::OpenSide => "opening",
        Role::Window => "glazing",
        Role::Door if has(GLASS) => "glazing",
        Role::Door => "timber_door",
        Role::Floor if has(CARPET) => "thin_carpet",
        Role::Floor if has(TIMBER) => "wooden_floor",
        Role::Floor => "hard_floor",
        Role::Ceiling if surface.is_covering && has(CEILING_TILES) || shows(ABSORBER) => "ceiling_class_c_200",
        Role::Ceiling if has(CONCRETE) && !has(BOARD) => "concrete",
        Role::Ceiling => "plasterboard_ceiling",
        Role::Wall if surface.is_covering && has(ABSORBER) => "class_c_absorber",
        Role::Wall if has(BOARD) => "plasterboard_13_wool",
        Role::Wall if has(GLASS) && !names.contains("wool") && !names.contains("woll") => "glazing",
        Role::Wall => "painted_block",
        Role::Furniture if has(ABSORBER) => "class_c_absorber",
        Role::Furniture if has(UPHOLSTERY) => "heavy_curtain",
        Role::Furniture => "timber_bonded",
        Role::Column | Role::Beam | Role::Stair | Role::Railing => "concrete",
    }
}

/// Makes a guessed material for each title among some surfaces.
pub fn datasheets(surfaces: &[SurfaceNames]) -> Vec<Datasheet> {
    let library = SheetLibrary::of_materials(Vec::new());
    let mut sheets: Vec<Datasheet> = Vec::new();
    for surface in surfaces {
        let name = surface.title();
        if sheets.iter().any(|sheet| sheet.name == name) {
            continue;
        }
        let finish = guess(surface);
        let base = library.sheet(library.built_in_named(finish).expect("every guess is in the library"));
        let source = Some(format!("{SOURCE_OF_GUESS}{finish}"));
        let mut sheet = Datasheet { name, description: None, source, ..base.clone() };
        if surface.role != Role::OpenSide {
            let bands = sheet.absorption.bands.clone();
            sheet.scattering.get_or_insert(Spectrum { values: vec![DEFAULT_SCATTERING; bands.len()], bands });
            sheet.origin = Origin::Guessed;
            sheet.tolerance = None;
        }
        sheets.push(sheet);
    }
    sheets
}

/// Returns the name that a material has in the library, if it is one of these guesses.
pub fn guessed_name(material: &Material) -> Option<&str> {
    material.source.as_ref()?.strip_prefix(SOURCE_OF_GUESS)
}

/// Names the guesses among a room's materials.
pub fn warning(materials: &[Material]) -> Option<Warning> {
    let mut guesses = Vec::new();
    for material in materials {
        guesses.extend(guessed_name(material).map(|finish| format!("{finish} for \"{}\"", material.name)));
    }
    let message = format!("These finishes are guesses, which [surfaces] can replace: {}.", list(&guesses));
    (!guesses.is_empty()).then(|| Warning::new("finish_guessed", message))
}
