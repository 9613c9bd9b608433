//! Drafts the file for a building, with every guess marked.

use std::collections::BTreeMap;

use echogram_buildings::{Building, Role, Space};
use echogram_geometry::parallel;

use super::room_types;
use crate::diagnostics::list;
use crate::scene::building::finishes;
use crate::scene::{quote_key, quote_text};

const STANDARD: &str = "bb93";

/// The spaces that have one name.
#[derive(Default)]
struct RoomGroup {
    count: usize,
    is_furnished: bool,
}

/// Writes a commented file for a model, to which it refers by `path`.
pub fn draft(model: &Building, name: &str, path: &str) -> String {
    let mut guesses: BTreeMap<(Role, String), &str> = BTreeMap::new();
    let mut groups: BTreeMap<String, RoomGroup> = BTreeMap::new();
    let mut open_pairs = Vec::new();
    let rooms = parallel::map(model.spaces.len(), &|index| {
        model.room(&[index], false).map(|room| (room.surfaces, room.shared))
    });
    for (index, (space, room)) in model.spaces.iter().zip(rooms).enumerate() {
        let (surfaces, shared) = room.unwrap_or_default();
        let group = groups.entry(group_name(space)).or_default();
        group.count += 1;
        for surface in surfaces.iter().filter(|surface| surface.role != Role::OpenSide) {
            group.is_furnished |= surface.role == Role::Furniture;
            guesses.entry((surface.role, surface.title())).or_insert(finishes::guess(surface));
        }
        for shared in shared.iter().filter(|shared| shared.open_area > 0.0 && shared.space > index) {
            open_pairs.push(format!("{} with {}", space.title(), model.spaces[shared.space].title()));
        }
    }

    let mut text = format!(
        "# A first file for a building. Check every line that is marked as a guess.\n\
         format = 1\nname = {}\nmodel = {}\n\
         standard = \"{STANDARD}\"  # guess: or din18041, ansi_s12_60, htm08_01 and others\n\n\
         # Each surface has the finish that is shown, as a guess, until you take the # off its line. A key may also be a\n\
         # word like ceiling, a class like IfcCovering, a type, a material of the model, or a pattern like \"*tile*\".\n\
         [surfaces]\n",
        quote_text(name),
        quote_text(path)
    );
    for ((_, title), finish) in guesses {
        text += &format!("# {} = \"{finish}\"\n", quote_key(&title));
    }
    for (name, RoomGroup { count, is_furnished }) in groups {
        let remark = if count > 1 { format!("  # {count} spaces") } else { String::new() };
        text += &format!("\n[[rooms]]\nspace = {}{remark}\n", quote_text(&name));
        let Some((room_type, guess)) = room_types::from_name(&name, STANDARD) else {
            text += "# type = \"office\"  # or skip = true\n";
            continue;
        };
        text += &format!("type = \"{room_type}\"  # guess\n");
        if let Some(furnishing) = guess.furnishing.filter(|_| !is_furnished) {
            text += &format!("furnishing = \"{furnishing}\"  # guess\n");
        }
    }
    if !open_pairs.is_empty() {
        text += &format!(
            "\n# These spaces are open to each other: {}.\n# To make one room of some, list their names or ids:\n\
             # [[rooms]]\n# join = [\"one\", \"another\"]\n",
            list(open_pairs)
        );
    }
    text
}

fn group_name(space: &Space) -> String {
    space.long_name.clone().unwrap_or_else(|| space.title())
}
