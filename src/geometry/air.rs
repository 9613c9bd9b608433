//! Where sound can get to: a cloud of points grown from the sources, each in sight of an earlier one.
//!
//! Nothing here relies on winding or on a closed mesh. The cloud grows only through gaps wider than a hand, so it
//! stays on its own side of an open seam, and it stops where a point sees mostly sky.

use glam::Vec3;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;

use super::bvh::{Caster, Ray};
use super::grid::Grid;
use super::model::Model;
use super::sampling;

const CELLS: usize = 400;
/// A cell takes another point only if it is hidden from those it has, and at most this many.
const MOST_IN_CELL: usize = 32;
/// Rays sent out from each point.
const FEELERS: u32 = 48;
/// A point from which this share of all directions meets nothing is outdoors.
const OUTDOORS: f32 = 0.45;
/// The radius of the bundle of rays that must fit through a gap, m.
const BUNDLE: f32 = 0.04;

#[derive(Clone, Copy, Debug)]
struct Point {
    position: Vec3,
    /// Points of one space are connected. Outdoor points belong to none.
    space: Option<usize>,
}

#[derive(Debug)]
pub struct Air {
    grid: Grid,
    cells: Vec<Vec<Point>>,
    spaces: usize,
}

impl Air {
    pub fn new(model: &Model) -> Self {
        let grid = Grid::new(model.size, CELLS);
        Self { grid, cells: vec![Vec::new(); grid.cell_count()], spaces: 0 }
    }

    /// Adds the space around `seed` unless it is known already, and returns its number.
    pub fn flood(&mut self, model: &Model, seed: Vec3) -> usize {
        if let Some(known) = self.space_of(model, seed) {
            return known;
        }
        let space = self.spaces;
        self.spaces += 1;
        self.cells[self.grid.cell(seed)].push(Point { position: seed, space: Some(space) });
        let mut caster = model.caster();
        let mut frontier = vec![seed];
        while !frontier.is_empty() {
            let found: Vec<Option<Vec<Vec3>>> = (frontier.par_iter().with_min_len(4))
                .map_init(|| model.caster(), |caster, &from| self.explore(caster, from, from == seed))
                .collect();
            for (from, found) in std::mem::take(&mut frontier).into_iter().zip(found) {
                let Some(found) = found else {
                    let cell = &mut self.cells[self.grid.cell(from)];
                    cell.iter_mut().filter(|point| point.position == from).for_each(|point| point.space = None);
                    continue;
                };
                for position in self.unseen(&mut caster, found) {
                    self.cells[self.grid.cell(position)].push(Point { position, space: Some(space) });
                    frontier.push(position);
                }
            }
        }
        space
    }

    /// The space that a point lies in, if it has been flooded.
    pub fn space_of(&self, model: &Model, point: Vec3) -> Option<usize> {
        if self.spaces == 0 {
            return None;
        }
        let starts: Vec<Ray> = sampling::directions(64).map(|direction| Ray { origin: point, direction }).collect();
        let mut caster = model.caster();
        if let Some(seen) = self.seen_from(&mut caster, &[point])[0] {
            return seen.space;
        }
        // A few walks may slip through a seam; they must not decide.
        let ends = self.walk(&mut caster, starts, &mut Xoshiro256PlusPlus::seed_from_u64(0));
        (0..self.spaces).find(|&space| ends.iter().filter(|&&end| end == Some(space)).count() > ends.len() / 4)
    }

    /// For points just off a surface, with their normals: whether the air touches the surface there.
    pub fn touches(&self, caster: &mut Caster, places: &[Ray], seed: u64) -> Vec<bool> {
        const WALKS: u32 = 6;
        let ahead = |place: &Ray| self.cells[self.grid.cell(place.at(self.grid.width() / 2.0))].first();
        let targets = places.iter().map(|place| (place.origin, ahead(place).map_or(place.origin, |to| to.position)));
        let clear = caster.clear(targets);
        let mut wet: Vec<bool> = (places.iter().zip(clear))
            .map(|(place, clear)| clear && ahead(place).is_some_and(|point| point.space.is_some()))
            .collect();

        // The rest take random walks: two that reach the cloud say yes, and the rest of the walks are spared when
        // the first rays all leave the model.
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut open: Vec<(usize, u32)> =
            (0..places.len()).filter(|&index| !wet[index]).map(|index| (index, 0)).collect();
        let straight_out = caster.cast_all(&open.iter().map(|&(index, _)| places[index]).collect::<Vec<_>>());
        let mut sees_sky = vec![false; places.len()];
        open.iter().zip(straight_out).for_each(|(&(index, _), hit)| sees_sky[index] = hit.triangle().is_none());
        for round in 0..WALKS {
            let start = |&(index, _): &(usize, u32)| Ray {
                direction: sampling::lambert(places[index].direction, random.random()),
                ..places[index]
            };
            let ends = self.walk(caster, open.iter().map(start).collect(), &mut random);
            let mut ends = ends.into_iter();
            open.retain_mut(|(index, arrived)| {
                *arrived += u32::from(ends.next().flatten().is_some());
                wet[*index] = *arrived == 2;
                !(wet[*index] || sees_sky[*index] && round >= 1 && *arrived == 0)
            });
        }
        wet
    }

    /// New points in sight of `from`, or `None` if it is outdoors.
    fn explore(&self, caster: &mut Caster, from: Vec3, is_seed: bool) -> Option<Vec<Vec3>> {
        let bits = from.to_array().map(|coordinate| u64::from(coordinate.to_bits()));
        let mut random = Xoshiro256PlusPlus::seed_from_u64(bits[0] ^ bits[1] << 16 ^ bits[2] << 32);
        let shift = random.random();
        let rays: Vec<Ray> = (0..FEELERS)
            .map(|index| Ray { origin: from, direction: sampling::lattice(index, FEELERS, shift) })
            .collect();
        let hits = caster.cast_all(&rays);
        let radius = BUNDLE.min(self.grid.width() / 8.0);
        let mut ends = Vec::new();
        for (ray, hit) in rays.iter().zip(&hits).filter(|(_, hit)| hit.triangle().is_some()) {
            // Favour the far end of the ray, which is the part beyond any doorway.
            let short_of_end = hit.distance() * random.random::<f32>().powi(2);
            ends.push(ray.at(hit.distance() - short_of_end.max(4.0 * radius).min(0.75 * hit.distance())));
        }
        if !is_seed && (ends.len() as f32) < (1.0 - OUTDOORS) * FEELERS as f32 {
            return None;
        }
        let seen = self.seen_from(caster, &ends);
        let ends: Vec<Vec3> =
            ends.into_iter().zip(seen).filter(|(_, seen)| seen.is_none()).map(|(end, _)| end).collect();
        let bundle = |&to: &Vec3| {
            let (u, v) = (to - from).normalize_or(Vec3::X).any_orthonormal_pair();
            // A seed may stand right against a wall, so its bundles start narrow.
            [u, u * -0.5 + v * 0.866, u * -0.5 - v * 0.866]
                .map(|offset| (if is_seed { from } else { from + offset * radius }, to + offset * radius))
        };
        let clear = caster.clear(ends.iter().flat_map(bundle));
        Some(
            ends.into_iter()
                .zip(clear.chunks(3))
                .filter(|(_, clear)| *clear == [true; 3])
                .map(|(end, _)| end)
                .collect(),
        )
    }

    /// Those candidates that add something to the cloud, at most one for each cell.
    fn unseen(&self, caster: &mut Caster, candidates: Vec<Vec3>) -> Vec<Vec3> {
        let seen = self.seen_from(caster, &candidates);
        let mut fresh: Vec<Vec3> = Vec::new();
        for (candidate, seen) in candidates.into_iter().zip(seen) {
            let cell = self.grid.cell(candidate);
            let taken = fresh.iter().any(|&other| self.grid.cell(other) == cell);
            if seen.is_none() && !taken && self.cells[cell].len() < MOST_IN_CELL {
                fresh.push(candidate);
            }
        }
        fresh
    }

    /// For each position, a point of its own cell that is in sight of it.
    fn seen_from(&self, caster: &mut Caster, positions: &[Vec3]) -> Vec<Option<Point>> {
        let neighbours = |position: Vec3| self.cells[self.grid.cell(position)].iter();
        let lines = positions.iter().flat_map(|&from| neighbours(from).map(move |point| (from, point.position)));
        let mut clear = caster.clear(lines).into_iter();
        let in_sight = |&from: &Vec3| {
            neighbours(from).fold(None, |seen, &point| seen.or((clear.next() == Some(true)).then_some(point)))
        };
        positions.iter().map(in_sight).collect()
    }

    /// Follows rays over a few diffuse reflections, and gives the space in whose sight each one came.
    fn walk(&self, caster: &mut Caster, mut rays: Vec<Ray>, random: &mut Xoshiro256PlusPlus) -> Vec<Option<usize>> {
        let mut ends = vec![None; rays.len()];
        let mut walkers: Vec<usize> = (0..rays.len()).collect();
        for _ in 0..4 {
            let hits = caster.cast_all(&rays);
            let steps: Vec<_> = (walkers.iter().zip(&rays).zip(hits))
                .filter_map(|((&walker, ray), hit)| {
                    Some((walker, ray.at(hit.distance() / 2.0), caster.land(ray, hit)?))
                })
                .collect();
            let seen = self.seen_from(caster, &steps.iter().map(|step| step.1).collect::<Vec<_>>());
            (walkers, rays) = (Vec::new(), Vec::new());
            for ((walker, _, landing), seen) in steps.into_iter().zip(seen) {
                if let Some(point) = seen {
                    ends[walker] = point.space;
                } else {
                    walkers.push(walker);
                    rays.push(Ray {
                        origin: landing.point,
                        direction: sampling::lambert(landing.normal, random.random()),
                    });
                }
            }
        }
        ends
    }
}
