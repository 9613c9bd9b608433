//! What each side of each piece sees, and which of them are outdoors.

use rayon::prelude::*;

use super::passages::Passage;
use super::pieces::{Met, Pieces, SideIndex};
use super::runs;
use crate::bvh::Ray;
use crate::model::Model;
use crate::sampling;

/// This many rays are shared out by area over the whole model.
const RAYS: f64 = 8192.0;
/// However large the model, a side gets this many rays for each square metre, within the two limits below.
const RAYS_PER_SQUARE_METRE: f64 = 8.0;
const MIN_RAYS_OF_SMALL_SIDE: f64 = 6.0;
const MIN_RAYS_OF_LARGE_SIDE: f64 = 32.0;
/// A side is outdoors if more than this share of its view is. Beside a hole in a flat wall the share is at most a half.
const OUTDOOR_SHARE: f64 = 0.7;
/// Being outdoors spreads from side to side for at most this many steps.
const MAX_STEPS: usize = 8;
/// A porch loses half of its sound within this many reflections.
const PORCH_REFLECTIONS: usize = 32;
/// A space has only seams, and no porch, if no more than this share of its view is outdoors.
const SEAM_SHARE: f64 = 0.001;
const SIDES_PER_TASK: usize = 128;

/// What the rays from each side meet, when they leave it by Lambert's law.
pub struct Views {
    /// For each side, the side that casts the rays for it. See [`runs`].
    pub leaders: Vec<SideIndex>,
    /// What the rays meet, side after side.
    met: Vec<Met>,
    /// The index in `met` at which each side's rays begin, and finally the length of `met`.
    starts: Vec<usize>,
}

impl Views {
    /// Casts the rays. Also returns those of them that may be wide passages.
    pub fn new(model: &Model, pieces: &Pieces) -> (Self, Vec<Passage>) {
        let total_area: f64 = pieces.all.iter().map(|piece| 2.0 * piece.area).sum();
        let leaders = runs::leaders(model, pieces);
        let shared_rays = if model.is_plain_box() { 0.0 } else { RAYS };
        let ray_count = |side: SideIndex| {
            if leaders[side as usize] != side {
                return 0;
            }
            let area = pieces.of(side).area;
            let fewest = (area * RAYS_PER_SQUARE_METRE).clamp(MIN_RAYS_OF_SMALL_SIDE, MIN_RAYS_OF_LARGE_SIDE);
            (area / total_area * shared_rays).max(fewest) as u32
        };
        let look_from = |sides: &[SideIndex]| {
            let mut rays = Vec::new();
            let mut owners = Vec::new();
            for &side in sides {
                rays.extend(rays_from(model, pieces, side, ray_count(side)));
                owners.resize(rays.len(), side);
            }
            let sightings = pieces.look(model, &mut model.caster(), &mut rays);
            let passage = |((&side, ray), &(met, distance))| Passage::straight(pieces, side, ray, met, distance);
            let passages: Vec<Passage> = owners.iter().zip(&rays).zip(&sightings).filter_map(passage).collect();
            (sightings.into_iter().map(|(met, _)| met).collect::<Vec<Met>>(), passages)
        };
        let sides: Vec<SideIndex> = pieces.sides().collect();
        let (met, passages): (Vec<_>, Vec<_>) = sides.par_chunks(SIDES_PER_TASK).map(look_from).unzip();
        let mut starts = vec![0];
        for &side in &sides {
            starts.push(starts[side as usize] + ray_count(side) as usize);
        }
        (Self { met: met.concat(), starts, leaders }, passages.concat())
    }

    /// Returns what a side's rays meet, as far as that is known.
    pub fn from(&self, side: SideIndex) -> impl Iterator<Item = Met> + Clone + '_ {
        let leader = self.leaders[side as usize] as usize;
        let all = &self.met[self.starts[leader]..self.starts[leader + 1]];
        all.iter().copied().filter(|&met| met != Met::Unknown)
    }

    /// Returns the share of a side's view that passes a test.
    pub fn share(&self, side: SideIndex, test: impl Fn(Met) -> bool) -> f64 {
        self.from(side).filter(|&met| test(met)).count() as f64 / self.from(side).count().max(1) as f64
    }

    /// Returns, for each side, whether it mostly sees the sky, or sides that are outdoors themselves.
    pub fn outdoors(&self) -> Vec<bool> {
        let mut outdoors = vec![false; self.starts.len() - 1];
        for _ in 0..MAX_STEPS {
            let is_out = |met: Met| met.is_outdoors(&outdoors);
            let judge = |(side, &known): (usize, &bool)| known || self.share(side as SideIndex, is_out) > OUTDOOR_SHARE;
            let next: Vec<bool> = outdoors.par_iter().with_min_len(4096).enumerate().map(judge).collect();
            if next == outdoors {
                break;
            }
            outdoors = next;
        }
        outdoors
    }

    /// Sets, for each of these sides, the chance that sound from it gets outdoors within [`PORCH_REFLECTIONS`].
    fn find_escape_chances(&self, sides: &[SideIndex], outdoors: &[bool], chances: &mut [f64]) {
        for _ in 0..PORCH_REFLECTIONS {
            let chance = |met: Met| match met {
                Met::Side(side) if !outdoors[side as usize] => chances[side as usize],
                _ => 1.0,
            };
            let mean =
                |&side: &SideIndex| self.from(side).map(chance).sum::<f64>() / self.from(side).count().max(1) as f64;
            let next: Vec<f64> = sides.par_iter().with_min_len(4096).map(mean).collect();
            for (&side, chance) in sides.iter().zip(next) {
                chances[side as usize] = chance;
            }
        }
    }

    /// Returns those sides of a space that line a porch: a cavity that is far more open to the outdoors than to the
    /// rest of the space. The leak is then the small way in from that cavity, and not its mouth.
    ///
    /// `chances` is scratch memory, with a zero for each of these sides.
    pub fn porches(
        &self,
        pieces: &Pieces,
        sides: &[SideIndex],
        outdoors: &[bool],
        chances: &mut [f64],
    ) -> Vec<SideIndex> {
        let is_out = |met: Met| met.is_outdoors(outdoors);
        let area = |sides: &[SideIndex], test: &dyn Fn(Met) -> bool| -> f64 {
            sides.iter().map(|&side| pieces.of(side).area * self.share(side, test)).sum()
        };
        let total_area = area(sides, &|_| true);
        if area(sides, &is_out) <= SEAM_SHARE * total_area {
            return Vec::new();
        }
        self.find_escape_chances(sides, outdoors, chances);
        let porch: Vec<SideIndex> = sides.iter().copied().filter(|&side| chances[side as usize] > 0.5).collect();
        let is_in_rest = |met: Met| !is_out(met) && matches!(met, Met::Side(side) if chances[side as usize] <= 0.5);
        let is_smaller_part = area(&porch, &|_| true) < total_area / 2.0;
        let is_porch = is_smaller_part && area(&porch, &is_in_rest) < area(&porch, &is_out) / 3.0;
        if is_porch { porch } else { Vec::new() }
    }
}

/// Returns rays that start all over a side and leave it by Lambert's law.
fn rays_from(model: &Model, pieces: &Pieces, side: SideIndex, count: u32) -> impl Iterator<Item = Ray> {
    let normal = pieces.normal(side).as_vec3();
    let lift = normal * 2.0 * model.bvh.clearance();
    let shift = sampling::spread(side, [0; 2]);
    (0..count).map(move |index| {
        // The points come in order, so the directions must not.
        let direction = (u64::from(index) * 7919 % u64::from(count)) as u32;
        Ray {
            origin: pieces.of(side).point(index, count) + lift,
            direction: sampling::lambert_through(normal, sampling::lattice(direction, count, shift)),
        }
    })
}
