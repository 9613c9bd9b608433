//! The surfaces that the air touches, and the volume within them.

use glam::{DVec3, Vec3};

use super::airspace::{Airspace, OUTDOORS};
use super::bvh::{Hit, Ray};
use super::model::Model;
use super::volume;
pub use super::walls::Wall;
use super::walls::WallSet;
use crate::parallel;

/// Gaps that add up to less than this share of the walls' area are mere seams, and are not reported.
const MIN_GAP_SHARE: f64 = 0.002;

/// The boundary of the spaces that make up the simulated room.
#[derive(Debug, Default)]
pub struct Enclosure {
    pub walls: Vec<Wall>,
    pub area: f64,
    /// The volume, m³. It is zero in the open air.
    pub volume: f64,
    /// The area of the gaps that lead outdoors, m². It is zero if there are only seams.
    pub open_area: f64,
    /// The area of the narrow gaps that lead into voids outside the room, m². It too is zero if there are very few.
    pub seam_area: f64,
    /// For each label, the transmissive area that has no part of the room behind it, m².
    pub outward_areas: Vec<f64>,
    /// Whether the outdoors is a part of the room.
    pub is_open_air: bool,
    free_path: f64,
}

impl Enclosure {
    /// Collects and measures the walls of some spaces. `shares` says how much of each space counts, from 0 to 1.
    pub fn measure(model: &Model, airspace: &Airspace, shares: &[f64]) -> Self {
        let is_open_air = shares[OUTDOORS] > 0.0;
        let mut enclosure = Self { outward_areas: vec![0.0; model.labels.len()], is_open_air, ..Self::default() };
        for (space, &share) in shares.iter().enumerate().filter(|&(_, &share)| share > 0.0) {
            let mut part = Self::default();
            for &side in &airspace.spaces[space].sides {
                let behind = airspace.behind(model, side).map(|(behind, _)| shares[behind]);
                for mut wall in airspace.walls(model, side) {
                    wall.is_transmissive = behind.is_some_and(|behind| behind > share / 2.0);
                    let outward = behind.map_or(0.0, |behind| (share - behind).max(0.0));
                    enclosure.outward_areas[wall.label as usize] += outward * wall.area;
                    part.area += wall.area;
                    part.walls.push(wall);
                }
            }
            if !is_open_air {
                enclosure.volume += share * volume::of_space(model, airspace, space, part.wall_set());
            }
            enclosure.area += share * part.area;
            enclosure.walls.extend(part.walls.into_iter().map(|wall| Wall { area: share * wall.area, ..wall }));
        }
        if is_open_air {
            enclosure.free_path = enclosure.mean_chord(model).unwrap_or(0.0).max(model.size.max_element() / 20.0);
        } else if enclosure.area > 0.0 {
            enclosure.free_path = 4.0 * enclosure.volume / enclosure.area;
            enclosure.open_area = enclosure.gap_area(model, |ray, hit| airspace.leads_outdoors(model, ray, hit));
            let is_left_out = |void: usize| shares[void] == 0.0;
            if airspace.spaces.len() > 2 {
                enclosure.seam_area =
                    enclosure.gap_area(model, |ray, hit| airspace.void_met(model, ray, hit).is_some_and(is_left_out));
            }
        }
        enclosure
    }

    /// Returns the mean distance between diffuse reflections, 4V/S. In the open air it is only a typical distance.
    pub fn mean_free_path(&self) -> f64 {
        self.free_path
    }

    pub(crate) fn wall_set(&self) -> WallSet<'_> {
        WallSet { walls: &self.walls, area: self.area }
    }

    /// Spreads about `count` points evenly over the walls, and returns each with its wall.
    pub fn places(&self, count: usize) -> impl Iterator<Item = (Vec3, &Wall)> {
        self.wall_set().places(count)
    }

    /// Returns about `count` rays that start all over the walls and leave them by Lambert's law.
    pub fn chords(&self, model: &Model, count: usize) -> Vec<Ray> {
        self.wall_set().chords(model, count)
    }

    /// Returns the lowest and highest corner of the box around the walls.
    pub fn bounds(&self) -> [DVec3; 2] {
        self.wall_set().bounds()
    }

    /// Returns the three directions that most of the walls face, in the order of the scene's axes that they are nearest
    /// to.
    pub fn main_axes(&self) -> [DVec3; 3] {
        self.wall_set().axes()
    }

    /// Spreads about `count` points evenly through the air. They lie at equal steps along [`Self::chords`], which cover
    /// the air evenly.
    pub fn air_points(&self, model: &Model, count: usize) -> Vec<Vec3> {
        let rays: Vec<Ray> = self.chords(model, 2 * count);
        let hits = model.caster().next_surfaces(&rays);
        let chords = || rays.iter().zip(&hits).filter(|(_, hit)| hit.triangle().is_some());
        let spacing = chords().map(|(_, hit)| hit.distance()).sum::<f32>() / count as f32;
        let mut points = Vec::new();
        let mut next = spacing / 2.0;
        for (ray, hit) in chords().filter(|_| spacing > 0.0) {
            while next < hit.distance() {
                points.push(ray.at(next));
                next += spacing;
            }
            next -= hit.distance();
        }
        points
    }

    /// Returns the mean length of the chords that end on a surface, if any does.
    fn mean_chord(&self, model: &Model) -> Option<f64> {
        let hits = model.caster().next_surfaces(&self.chords(model, 2048));
        let lengths: Vec<f64> =
            hits.iter().filter(|hit| hit.triangle().is_some()).map(|hit| f64::from(hit.distance())).collect();
        (!lengths.is_empty()).then(|| lengths.iter().sum::<f64>() / lengths.len() as f64)
    }

    /// Returns the area of the gaps, m², given a test of whether a ray has gone through one. The share of the chords
    /// that do so is the gaps' area over the walls' area.
    fn gap_area(&self, model: &Model, is_through: impl Fn(&Ray, Hit) -> bool + Sync) -> f64 {
        if model.is_plain_box() {
            return 0.0;
        }
        let escapes = |rays: &[Ray]| {
            let hits = model.caster().next_surfaces(rays);
            rays.iter().zip(hits).filter(|&(ray, hit)| is_through(ray, hit)).count()
        };
        let share = |count: usize| {
            let rays = self.chords(model, count);
            parallel::flat_map_chunks(&rays, 1024, &|_, rays| vec![escapes(rays)]).iter().sum::<usize>() as f64
                / rays.len().max(1) as f64
        };
        // A small first sample spares a tight room the larger one.
        let escaped = if share(1 << 12) < MIN_GAP_SHARE / 8.0 { 0.0 } else { share(1 << 15) };
        if escaped < MIN_GAP_SHARE { 0.0 } else { escaped * self.area }
    }
}
