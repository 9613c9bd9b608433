//! Ways through the air from one side of a piece to another, wide enough not to be seams.
//!
//! Straight ones join what faces each other. Those that go round the edges of the pieces follow the surfaces into every
//! slot and void, which straight rays would find only by luck.

use glam::{DVec3, Vec3};

use super::pieces::{Met, PieceKind, Pieces, SideIndex};
use crate::bvh::{Caster, Hit, Ray};
use crate::contacts::TOUCHING;
use crate::groups::Groups;
use crate::model::Model;
use crate::{parallel, polygon, sampling};

/// The radius of the bundle of three rays that must fit through a passage, m.
const BUNDLE_RADIUS: f32 = 0.012;
/// A passage goes round an edge at this distance from it, m.
const BERTH: f32 = 0.0135;
/// A passage meets its surfaces at no less than this cosine, so that the bundle fits until close to them.
const STEEP: f32 = 0.6;
/// An edge is tried once in each such length, m, and at most this often.
const SPACING: f64 = 1.0;
const MAX_ON_EDGE: f64 = 16.0;
/// A turning point from which this share of all directions leads outdoors is in an outer opening, or beyond it.
const IN_OPENING: f64 = 0.4;
const BATCH: usize = 128;

/// A line through the air that has been found free, though perhaps not wide.
#[derive(Clone, Copy, Debug)]
pub struct Passage {
    sides: [SideIndex; 2],
    start: Vec3,
    end: Vec3,
    /// How the passage goes round an edge. A straight one has `None`.
    round: Option<WayRound>,
}

#[derive(Clone, Copy, Debug)]
struct WayRound {
    /// The unit vector along the surface that points across the edge.
    across: Vec3,
    /// How many right angles the passage turns through beyond the edge, from 0 to 3.
    turns: u8,
}

/// A point on a side, one berth short of an edge, from which a passage may go round that edge.
#[derive(Clone, Copy)]
struct EdgeStart {
    side: SideIndex,
    start: Vec3,
    across: Vec3,
}

impl Passage {
    /// Returns the passage along a ray, unless it is sure to be too narrow.
    pub fn straight(pieces: &Pieces, from: SideIndex, ray: &Ray, met: Met, distance: f32) -> Option<Self> {
        let Met::Side(to) = met else { return None };
        let cosine = |side: SideIndex| pieces.normal(side).as_vec3().dot(ray.direction).abs();
        let steepness = cosine(from).min(cosine(to));
        let passage = Self { sides: [from, to], start: ray.origin, end: ray.at(distance), round: None };
        (steepness > STEEP && distance * steepness > TOUCHING as f32).then_some(passage)
    }

    /// Returns the lines that must all be free for the passage to be wide.
    fn lines(&self, pieces: &Pieces) -> Vec<(Vec3, Vec3)> {
        let [up, landing] = self.sides.map(|side| pieces.normal(side).as_vec3());
        // The bundle stops this far short of a surface, or it would touch that surface itself.
        let end_margin =
            |normal: Vec3, along: Vec3| BUNDLE_RADIUS * (normal.dot(along).powi(-2) - 1.0).max(0.0).sqrt() + 1e-3;
        let mut lines = Vec::new();
        // The three lines of a bundle stand at the corners of an equilateral triangle.
        let mut bundle = |from: Vec3, to: Vec3, top: Vec3, along: Vec3| {
            let side = top.cross(along) * 0.866;
            let offsets = [top, side - top / 2.0, -side - top / 2.0].map(|offset| offset * BUNDLE_RADIUS);
            if (to - from).dot(along) > 0.0 {
                lines.extend(offsets.map(|offset| (from + offset, to + offset)));
            }
        };
        let Some(WayRound { across, turns }) = self.round else {
            let along = (self.end - self.start).normalize();
            let from = self.start + along * end_margin(up, along);
            bundle(from, self.end - along * end_margin(landing, along), along.any_orthonormal_vector(), along);
            return lines;
        };
        let legs = legs(self.start, up, across);
        for (turn, leg) in legs.iter().enumerate().take(usize::from(turns) + 1) {
            let is_last = turn == usize::from(turns);
            let to = if is_last {
                self.end - leg.direction * end_margin(landing, leg.direction)
            } else {
                leg.at(2.0 * BERTH)
            };
            bundle(leg.origin, to, -legs[(turn + 1) % 4].direction, leg.direction);
        }
        lines.push((self.start, self.start + up * TOUCHING as f32));
        lines
    }
}

/// Returns the four sides of a square round an edge, for a `start` on the surface that is one berth short of that edge.
fn legs(start: Vec3, up: Vec3, across: Vec3) -> [Ray; 4] {
    let edge = start + across * BERTH;
    [(up - across, across), (up + across, -up), (across - up, -across), (-across - up, up)]
        .map(|(corner, direction)| Ray { origin: edge + corner * BERTH, direction })
}

/// Joins the indoor sides that have a wide passage between them.
pub fn join(
    model: &Model,
    pieces: &Pieces,
    leaders: &[SideIndex],
    outdoors: &[bool],
    straight: Vec<Passage>,
) -> Groups {
    let mut joiner = Joiner { model, pieces, outdoors, caster: model.caster(), groups: Groups::new(outdoors.len()) };
    for (side, &leader) in leaders.iter().enumerate() {
        joiner.groups.join(side, leader as usize);
    }
    joiner.join(straight);
    let roots: Vec<usize> = (0..outdoors.len()).map(|side| joiner.groups.root(side)).collect();
    let mut indoors = roots.iter().zip(outdoors).filter(|&(_, &is_outdoors)| !is_outdoors).map(|(root, _)| root);
    let first = indoors.next();
    if model.is_plain_box() && indoors.all(|root| Some(root) == first) {
        return joiner.groups;
    }
    let is_candidate = |&side: &SideIndex| {
        leaders[side as usize] == side && !outdoors[side as usize] && pieces.of(side).kind == PieceKind::Clear
    };
    let sides: Vec<SideIndex> = pieces.sides().filter(is_candidate).collect();
    let new_passages = |sides: &[SideIndex]| {
        let mut passages = round_edges(model, pieces, sides);
        passages.retain(|passage| roots[passage.sides[0] as usize] != roots[passage.sides[1] as usize]);
        passages
    };
    joiner.join(parallel::flat_map_chunks(&sides, BATCH, &|_, sides| new_passages(sides)));
    joiner.groups
}

/// Spreads starting points along all the edges of these sides.
fn edge_starts(model: &Model, pieces: &Pieces, sides: &[SideIndex]) -> Vec<EdgeStart> {
    let mut starts = Vec::new();
    for &side in sides {
        let piece = pieces.of(side);
        let lift = pieces.normal(side) * 2.0 * f64::from(model.bvh.clearance());
        for (a, b) in polygon::edges(&piece.outline).filter(|(a, b)| a.distance(*b) > TOUCHING) {
            let across: DVec3 = (b - a).cross(piece.normal).normalize();
            let count = (a.distance(b) / SPACING).ceil().min(MAX_ON_EDGE);
            for index in 0..count as u32 {
                // The points avoid the middle, where a regular model has its joints.
                let on_edge = a.lerp(b, (f64::from(index) + 0.46) / count);
                let start = (on_edge - across * f64::from(BERTH) + lift).as_vec3();
                starts.push(EdgeStart { side, start, across: across.as_vec3() });
            }
        }
    }
    starts
}

/// Finds the passages that go from these sides round the edges of their pieces.
fn round_edges(model: &Model, pieces: &Pieces, sides: &[SideIndex]) -> Vec<Passage> {
    let mut unfinished = edge_starts(model, pieces, sides);
    let mut caster = model.caster();
    let mut passages = Vec::new();
    for turns in 0..4 {
        let leg = |&EdgeStart { side, start, across }: &EdgeStart| {
            legs(start, pieces.normal(side).as_vec3(), across)[usize::from(turns)]
        };
        let rays: Vec<Ray> = unfinished.iter().map(leg).collect();
        // The leg that goes down past the edge is followed to its end as well, which takes it through a deep slot.
        let mut hits = vec![if turns == 1 { Hit::NONE } else { Hit::within(2.0 * BERTH) }; rays.len()];
        caster.cast(&rays, &mut hits);
        let mut ends = rays.iter().zip(hits);
        unfinished.retain(|&EdgeStart { side, start, across }| {
            let Some((ray, hit)) = ends.next() else { return false };
            if let Met::Side(met) = pieces.met(model, ray, hit)
                && pieces.normal(met).as_vec3().dot(ray.direction).abs() > STEEP
            {
                let end = ray.at(hit.distance());
                passages.push(Passage { sides: [side, met], start, end, round: Some(WayRound { across, turns }) });
            }
            hit.distance() >= 2.0 * BERTH
        });
    }
    passages
}

/// Joins sides into groups along the passages that turn out to be wide.
struct Joiner<'a> {
    model: &'a Model,
    pieces: &'a Pieces,
    outdoors: &'a [bool],
    caster: Caster<'a>,
    groups: Groups,
}

impl Joiner<'_> {
    /// Joins the sides of each wide passage. Only a passage that would join two groups has its width tested, so few do.
    fn join(&mut self, passages: Vec<Passage>) {
        for batch in passages.chunks(BATCH) {
            let batch: Vec<&Passage> = batch.iter().filter(|passage| self.joins_new_groups(passage)).collect();
            let lines: Vec<Vec<(Vec3, Vec3)>> = batch.iter().map(|passage| passage.lines(self.pieces)).collect();
            let mut free = self.caster.free(lines.iter().flatten().copied()).into_iter();
            for (passage, lines) in batch.into_iter().zip(lines) {
                let blocked_lines = free.by_ref().take(lines.len()).filter(|&is_free| !is_free).count();
                let is_wide = blocked_lines == 0;
                if is_wide && self.joins_new_groups(passage) && self.stays_indoors(passage) {
                    self.groups.join(passage.sides[0] as usize, passage.sides[1] as usize);
                }
            }
        }
    }

    /// Returns whether a passage, if wide, would join two indoor groups that are still apart.
    fn joins_new_groups(&mut self, passage: &Passage) -> bool {
        let [from, to] = passage.sides;
        !(self.outdoors[from as usize] || self.outdoors[to as usize])
            && self.groups.root(from as usize) != self.groups.root(to as usize)
            && self.pieces.of(from).is_representative(passage.start)
            && self.pieces.of(to).is_representative(passage.end)
    }

    /// Returns false for a passage round the edge of an outer opening. That leads out of the room, if only to a nook on
    /// its outside.
    fn stays_indoors(&mut self, passage: &Passage) -> bool {
        let Some(WayRound { across, turns: 1.. }) = passage.round else { return true };
        let origin = legs(passage.start, self.pieces.normal(passage.sides[0]).as_vec3(), across)[1].origin;
        let mut rays: Vec<Ray> = sampling::directions(32).map(|direction| Ray { origin, direction }).collect();
        let sightings = self.pieces.look(self.model, &mut self.caster, &mut rays);
        let outdoor_rays = sightings.iter().filter(|(met, _)| met.is_outdoors(self.outdoors)).count();
        (outdoor_rays as f64) < IN_OPENING * rays.len() as f64
    }
}
