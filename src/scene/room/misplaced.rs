//! What is said when there is no room, or a source or receiver is not in it.

use echogram_geometry::placing;
use echogram_geometry::room::RoomGeometry;

use super::points::{NamedPoint, NamedPoints};
use super::survey::{Misplaced, Survey};
use crate::diagnostics::{Location, Warning, list};
use crate::scene::faults::Faults;
use crate::scene::show_point;

/// A sentence on a room's largest leak, with a space before it. It is empty if the room has none.
pub fn largest_leak(room: &RoomGeometry) -> String {
    let Some(leak) = room.leaks().first() else { return String::new() };
    format!(" The largest gap, of {:.2} m², is at {}.", leak.area, show_point((leak.place * 10.0).round() / 10.0))
}

/// `place` is where the geometry is written.
pub fn check_room(room: &RoomGeometry, place: &Location, faults: &mut Faults) {
    if room.enclosure.walls.is_empty() {
        faults.add(
            "no_room",
            place,
            "no room was found in the model; check its unit, and that it has walls or a ground",
        );
    } else if room.enclosure.is_open_air && !room.open {
        let message = "no room was found: the model is in the open air, or has a very large leak. Close the model, or \
                       set geometry.open = true if it is meant to be open";
        faults.add("large_leak", place, message);
    }
}

/// Reports the points that are outside the room, and the receivers that a source's sound cannot get to.
pub fn report(survey: &Survey, points: &NamedPoints, faults: &mut Faults, warnings: &mut Vec<Warning>) {
    let Survey { room, earshot, misplaced, .. } = survey;
    let NamedPoints { sources, receivers } = points;
    let outside = std::cell::LazyCell::new(|| {
        let span = room.enclosure.bounds().map(|corner| show_point(room.model.origin + corner)).join(" to ");
        let inside = placing::suggest(&room.model, &room.enclosure, &[], &[]);
        let example = inside.map(|places| format!(", like {}", show_point(places.sources[0]))).unwrap_or_default();
        format!(
            "is outside the room, which spans {span}; move it to a point inside{example}, or set geometry.open = true \
             if sound is meant to pass between inside and outside"
        )
    });
    for (point, misplaced) in sources.iter().chain(receivers).zip(misplaced) {
        let (code, finding) = match misplaced {
            None => continue,
            Some(Misplaced::Outside) => ("outside", outside.clone()),
            Some(Misplaced::InSolid) => {
                ("inside_solid", "is inside a solid or a closed cavity; move it into the room".to_owned())
            }
            Some(Misplaced::Leaking(share)) => (
                "large_leak",
                format!(
                    "is in a room with a large leak: {:.0} % of the sound from there soon leaves the model.{} Close \
                     the model, or set geometry.open = true if it is meant to be open",
                    100.0 * share,
                    largest_leak(room)
                ),
            ),
        };
        faults.add(code, point.place, format!("{} {finding}", point.subject()));
    }
    for (index, source) in sources.iter().enumerate().filter(|&(index, _)| misplaced[index].is_none()) {
        let is_cut_off =
            |&receiver: &usize| misplaced[sources.len() + receiver].is_none() && !earshot.connects(index, receiver);
        let cut_off: Vec<&NamedPoint> = (0..receivers.len()).filter(is_cut_off).map(|at| &receivers[at]).collect();
        let names = list(cut_off.iter().map(|receiver| &receiver.title));
        if cut_off.len() == receivers.len() && !receivers.is_empty() {
            let message = format!(
                "no sound from {} can reach {names}: one or the other is outside the room, inside a solid or behind a \
                 closed partition; move them into the same space",
                source.subject()
            );
            faults.add("inside_solid", source.place, message);
        } else if !cut_off.is_empty() {
            let message = format!(
                "No sound from {} can reach {names}: inside a solid, or behind a closed partition.",
                source.title
            );
            warnings.push(Warning::new("receiver_cut_off", message));
        }
    }
}
