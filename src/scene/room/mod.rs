//! Finds the room in a model, and says which parts of the model are not in it.

mod cache;
mod misplaced;
mod points;
mod recent;
pub mod shape;
mod spaces;
mod survey;
pub mod thick_walls;

use std::sync::Arc;

use echogram_geometry::room::RoomGeometry;
use echogram_geometry::sorting::sort_descending;

pub use self::cache::{PreparedModel, RoomCache};
pub use self::misplaced::{check_room, largest_leak};
pub use self::points::NamedPoints;
pub use self::survey::Earshot;
use self::survey::Survey;
use super::faults::Faults;
use crate::diagnostics::{Warning, list};

/// A room that loses this share of its sound in some band is not traced unless it is open. Its decays would be two
/// just-noticeable differences short.
pub const LARGE_LEAK: f64 = 0.1;
/// A loss above this share is worth a warning.
pub const NOTICEABLE_LEAK: f64 = 0.01;
/// A model is cut down to its room if it is this many times as large in some direction.
const OVERSIZE: f64 = 2.5;

/// The room that the sources and receivers are in, and which of them can hear each other.
///
/// A model that `is_bare` has no scene to say whether it is open, so one in the open air is taken to be.
pub fn find(
    prepared: &PreparedModel,
    is_bare: bool,
    points: &NamedPoints,
    faults: &mut Faults,
    warnings: &mut Vec<Warning>,
) -> (Arc<RoomGeometry>, Earshot) {
    let spaces = &prepared.spaces;
    let mut survey = Survey::new(spaces, prepared.open, points);
    if is_bare && !prepared.open && survey.room.enclosure.is_open_air {
        survey = Survey::new(spaces, true, points);
    }
    warnings.extend(survey.site_doubt.take());
    // What lies far outside the room would only make the grids coarse and the coordinates imprecise.
    let [low, high] = survey.room.reached().bounds();
    let margin = 0.25 * (high - low) + 1.0;
    if !survey.room.open
        && low.is_finite()
        && spaces.model.size.cmpgt(OVERSIZE * (high - low + margin)).any()
        && let Some(cropped) = spaces.cropped([low - margin, high + margin])
    {
        survey = Survey::new(&cropped, false, points);
    }
    warnings.extend(points.check_distances(&survey.room.model, faults));
    warnings.append(&mut survey.warnings);
    if !survey.room.enclosure.walls.is_empty() {
        misplaced::report(&survey, points, faults, warnings);
        report_unreached(prepared, &survey.room, warnings);
    }
    (survey.room, survey.earshot)
}

fn report_unreached(prepared: &PreparedModel, room: &RoomGeometry, warnings: &mut Vec<Warning>) {
    let mut reached_areas = room.reached_areas();
    for (area, outdoors) in reached_areas.iter_mut().zip(room.areas_outdoors()) {
        *area += outdoors;
    }
    let mut hidden_parts = Vec::new();
    for (key, labels) in &prepared.added_parts {
        if labels.iter().all(|&label| reached_areas[label as usize] == 0.0) {
            hidden_parts.push(key);
        }
    }
    if !hidden_parts.is_empty() {
        let message = format!("No sound reaches {}: outside the room, hidden, or of no area.", list(hidden_parts));
        warnings.push(Warning::new("part_unreached", message));
    }
    if prepared.is_imported {
        warnings.extend(set_aside(room, &prepared.drawn_areas, &reached_areas));
    }
}

/// Names the surfaces that are drawn but not reached, given both areas for each label.
fn set_aside(room: &RoomGeometry, drawn: &[f64], reached: &[f64]) -> Option<Warning> {
    let unreached: Vec<f64> = drawn.iter().zip(reached).map(|(drawn, reached)| (drawn - reached).max(0.0)).collect();
    let area: f64 = unreached.iter().sum();
    let mut largest: Vec<usize> = (0..unreached.len()).filter(|&label| unreached[label] > 0.01).collect();
    sort_descending(&mut largest, &|&index| unreached[index]);
    let mut names: Vec<&String> = largest.iter().take(4).map(|&label| &room.model.labels[label][0]).collect();
    names.dedup();
    let place = if room.open { "are hidden" } else { "lie outside the room or are hidden" };
    let message = format!("{area:.1} m² of faces {place}, and do not count: mostly {}.", list(names));
    (area > 0.002 * room.enclosure.area).then(|| Warning::new("set_aside", message))
}
