//! Finds the room in the model, and checks that the sources and receivers are in it.

use std::sync::OnceLock;

use glam::{DVec3, Vec3};

use super::field::Field;
use super::points::{Receiver, Source};
use super::shape::Shape;
use super::show_point;
use crate::diagnostics::{Result, Warning, list};
use crate::geometry::air::Air;
use crate::geometry::enclosure::Enclosure;
use crate::geometry::escape;
use crate::geometry::model::Model;
use crate::geometry::outline::Outline;
use crate::geometry::polygon::Plane;
use crate::geometry::subspaces::Subspaces;

/// Nearer to a surface than this, a real level is raised by interference, m.
const NEAR: f32 = 0.1;
/// A point is not enclosed if this share of its sound is gone within a few reflections.
const NOT_ENCLOSED: f64 = 0.5;
/// The least distance from a source to a receiver, m.
const CLOSEST: f64 = 0.01;

/// The model, and the part of it that sound reaches.
#[derive(Debug)]
pub struct Room {
    pub model: Model,
    pub enclosure: Enclosure,
    /// Whether sound is meant to leave it.
    pub open: bool,
    /// The body of air that each source is in, and each receiver if any source is.
    source_spaces: Vec<usize>,
    receiver_spaces: Vec<Option<usize>>,
    /// The planes that divide it, in the model's local coordinates.
    pub cuts: Vec<Plane>,
    outline: OnceLock<Outline>,
    subspaces: OnceLock<Subspaces>,
}

impl Room {
    pub fn outline(&self) -> &Outline {
        self.outline.get_or_init(|| Outline::new(&self.model, &self.enclosure))
    }

    pub fn subspaces(&self) -> &Subspaces {
        self.subspaces.get_or_init(|| Subspaces::new(&self.model, &self.enclosure, self.cuts.clone()))
    }

    /// Whether there is a way through the air between a source and a receiver.
    pub fn connects(&self, source: usize, receiver: usize) -> bool {
        self.open || self.receiver_spaces[receiver] == Some(self.source_spaces[source])
    }

    /// The area that sound reaches of each label.
    pub fn areas(&self) -> Vec<f64> {
        let mut areas = vec![0.0; self.model.labels.len()];
        self.enclosure.walls.iter().for_each(|wall| areas[wall.label as usize] += wall.area);
        areas
    }
}

/// A source or receiver, as far as placing it goes.
struct Spot<'a> {
    title: String,
    position: DVec3,
    field: Field<'a>,
}

pub fn find(
    root: &Field,
    shape: Shape,
    sources: &[Source],
    receivers: &[Receiver],
    warnings: &mut Vec<Warning>,
) -> Result<Room> {
    let Shape { model, open, parts, cuts } = shape;
    let sources = spots(root, "source", sources.iter().map(|source| (&*source.name, source.position)))?;
    let receivers = spots(root, "receiver", receivers.iter().map(|receiver| (&*receiver.name, receiver.position)))?;
    check_distances(&model, &sources, &receivers, warnings)?;

    let mut air = Air::new(&model);
    let mut source_spaces = Vec::new();
    for source in &sources {
        if !open {
            check_enclosed(&model, source)?;
        }
        source_spaces.push(air.flood(&model, model.local(source.position)));
    }
    if sources.is_empty() {
        air.flood(&model, interior(&model).0);
    }
    let mut receiver_spaces = Vec::new();
    for receiver in &receivers {
        let space = air.space_of(&model, model.local(receiver.position));
        if space.is_none() && !open {
            check_enclosed(&model, receiver)?;
        }
        receiver_spaces.push(space);
    }
    let (enclosure, outline, subspaces) = (Enclosure::measure(&model, &air), OnceLock::new(), OnceLock::new());
    let room = Room { enclosure, model, open, source_spaces, receiver_spaces, cuts, outline, subspaces };
    check_connections(&room, &sources, &receivers, warnings)?;
    let areas = room.areas();
    let hidden = parts.added.iter().filter(|(_, labels)| labels.iter().all(|&label| areas[label as usize] == 0.0));
    if let keys @ [_, ..] = &hidden.map(|(key, _)| key).collect::<Vec<_>>()[..] {
        let message = format!("No sound reaches {}: outside the room, hidden, or of no area.", list(keys));
        warnings.push(Warning::new("part_unreached", message));
    }
    Ok(room)
}

fn spots<'a, 'b>(
    root: &Field<'a>,
    kind: &str,
    points: impl Iterator<Item = (&'b str, DVec3)>,
) -> Result<Vec<Spot<'a>>> {
    let spot = |(table, (name, position)): (Field<'a>, _)| Spot {
        title: format!("{kind} {name}"),
        position,
        field: table.get("position").unwrap_or(table),
    };
    Ok(root.tables(&format!("{kind}s"))?.into_iter().zip(points).map(spot).collect())
}

/// The roomiest of the best enclosed points, and the share of sound that escapes from it.
fn interior(model: &Model) -> (Vec3, f64) {
    let survey = escape::survey(model);
    let best = survey.iter().map(|point| point.1).fold(1.0, f64::min);
    let elbow_room = |point: Vec3| model.nearest(point, f32::MAX).map_or(0.0, |(_, distance)| distance);
    let enclosed = survey.into_iter().filter(|point| point.1 <= best + 0.25).map(|point| (elbow_room(point.0), point));
    enclosed.max_by(|a, b| a.0.total_cmp(&b.0)).map_or((Vec3::ZERO, 1.0), |(_, point)| point)
}

fn check_distances(model: &Model, sources: &[Spot], receivers: &[Spot], warnings: &mut Vec<Warning>) -> Result<()> {
    let mut near = Vec::new();
    for spot in sources.iter().chain(receivers) {
        let Some((triangle, distance)) = model.nearest(model.local(spot.position), NEAR) else { continue };
        let surface = &model.labels[triangle.labels[0] as usize][0];
        if distance < 2.0 * model.bvh.clearance() {
            return Err(spot
                .field
                .error(format!("{} lies on the surface {surface}; move it into the room", spot.title)));
        }
        near.push(format!("{} ({:.1} mm from {surface})", spot.title, 1000.0 * distance));
    }
    if !near.is_empty() {
        let message = format!("Very near a surface, where interference raises real levels: {}.", list(near));
        warnings.push(Warning::new("near_surface", message));
    }
    for receiver in receivers {
        if let Some(source) = sources.iter().find(|source| source.position.distance(receiver.position) < CLOSEST) {
            return Err(receiver
                .field
                .error(format!("{} is on top of {}; move them apart", receiver.title, source.title)));
        }
    }
    Ok(())
}

fn check_enclosed(model: &Model, spot: &Spot) -> Result<()> {
    let escapes = escape::share(model, model.local(spot.position));
    if escapes < NOT_ENCLOSED {
        return Ok(());
    }
    let subject = format!("{} at {}", spot.title, show_point(spot.position));
    let span = [-0.5, 0.5].map(|side| show_point(model.origin + model.size * side)).join(" to ");
    let (inside, from_inside) = interior(model);
    Err(spot.field.error(if from_inside < escapes / 2.0 {
        let inside = show_point(model.origin + inside.as_dvec3());
        format!("{subject} is outside the room, which spans {span}; move it to a point inside, like {inside}")
    } else {
        format!(
            "{subject} is outside the room, or the room has a large leak: {:.0} % of the sound from there soon leaves \
             the model, which spans {span}. Close the model, or set geometry.open = true if it is meant to be open",
            100.0 * escapes
        )
    }))
}

fn check_connections(room: &Room, sources: &[Spot], receivers: &[Spot], warnings: &mut Vec<Warning>) -> Result<()> {
    for (index, source) in sources.iter().enumerate() {
        let cut_off: Vec<&Spot> =
            (0..receivers.len()).filter(|&at| !room.connects(index, at)).map(|at| &receivers[at]).collect();
        let names = list(cut_off.iter().map(|receiver| &receiver.title));
        if cut_off.len() == receivers.len() && !receivers.is_empty() {
            return Err(source.field.error(format!(
                "no sound from {} at {} can reach {names}: one or the other is outside the room, inside a solid or \
                 behind a closed partition; move them into the same space",
                source.title,
                show_point(source.position)
            )));
        } else if !cut_off.is_empty() {
            let message = format!(
                "No sound from {} can reach {names}: inside a solid, or behind a closed partition.",
                source.title
            );
            warnings.push(Warning::new("receiver_cut_off", message));
        }
    }
    Ok(())
}
