//! Which parts of a room's surface are near its obstacles, as sound travels.
//!
//! Within one room every surface is about as near as any other. But furniture in the next room, behind a door, must not
//! count here. So each part of the surface takes the mean of what it sees, a few times over, as reflected sound does.

use glam::Vec3;

use super::bvh::Ray;
use super::grid::Grid;
use super::model::Model;
use super::sampling;
use super::walls::Wall;

const CELLS: usize = 4096;
/// A point of a surface belongs to the cell this many cells in front of it, which keeps the sides of a wall apart.
const OFFSET: f32 = 0.9;
const REFLECTIONS: usize = 5;
/// The steps of exposure, as multiples of the room's mean.
const STEPS: [f64; 8] = [0.0, 0.15, 0.4, 0.7, 1.0, 1.5, 2.5, 4.0];
/// The step that has the mean.
const MEAN_STEP: u8 = 4;
/// A room counts as even if this share of its surface is within one step of the mean.
const EVEN_SHARE: f64 = 0.9;

#[derive(Clone, Debug)]
pub struct Exposure {
    /// Each step's multiple of the room's mean, and its share of the surface. An even room has one step.
    pub steps: Vec<(f64, f64)>,
    /// The step of each cell, unless the room is even.
    cells: Option<(SurfaceGrid, Vec<u8>)>,
}

/// Cells for the points of surfaces.
#[derive(Clone, Copy, Debug)]
pub struct SurfaceGrid {
    grid: Grid,
    /// How far in front of a point its cell is looked for, m.
    offset: f32,
}

impl SurfaceGrid {
    /// The normal points into the air.
    #[inline(always)]
    pub fn cell(&self, point: Vec3, normal: Vec3) -> usize {
        self.grid.cell(point + normal * self.offset)
    }
}

impl Exposure {
    /// `jutting` says for each of `places`, which lie evenly over the surface, how far it belongs to an obstacle.
    pub(super) fn new(model: &Model, places: &[(Vec3, &Wall)], jutting: &[f32]) -> Self {
        let even = Self { steps: vec![(1.0, 1.0)], cells: None };
        let mean = jutting.iter().sum::<f32>() / jutting.len().max(1) as f32;
        if mean < 1e-6 {
            return even;
        }
        let grid = Grid::new(model.size, CELLS);
        let surface_grid = SurfaceGrid { grid, offset: OFFSET * grid.cell_width() };
        let links = links(model, &surface_grid, places);
        let mut counts = vec![0.0f32; grid.cell_count()];
        let mut values = vec![0.0f32; grid.cell_count()];
        for (&[cell, _], jutting) in links.iter().zip(jutting) {
            counts[cell] += 1.0;
            values[cell] += (jutting / mean - values[cell]) / counts[cell];
        }
        for _ in 0..REFLECTIONS {
            let mut seen = vec![0.0; values.len()];
            for &[cell, other] in &links {
                seen[cell] += values[if counts[other] > 0.0 { other } else { cell }] / counts[cell];
            }
            values = seen;
        }

        let mut cells = vec![MEAN_STEP; values.len()];
        let mut steps: Vec<(f64, f64)> = STEPS.map(|multiple| (multiple, 0.0)).to_vec();
        for cell in (0..values.len()).filter(|&cell| counts[cell] > 0.0) {
            let step = STEPS.windows(2).filter(|pair| pair[0].midpoint(pair[1]) < f64::from(values[cell])).count();
            cells[cell] = step as u8;
            steps[step].1 += f64::from(counts[cell]) / links.len() as f64;
        }
        let near_mean: f64 = steps[usize::from(MEAN_STEP) - 1..][..3].iter().map(|&(_, share)| share).sum();
        if near_mean >= EVEN_SHARE { even } else { Self { steps, cells: Some((surface_grid, cells)) } }
    }

    /// There is no grid in an even room.
    #[inline(always)]
    pub fn grid(&self) -> Option<SurfaceGrid> {
        self.cells.as_ref().map(|&(grid, _)| grid)
    }

    /// The index of the step in a cell of that grid.
    #[inline(always)]
    pub fn step(&self, cell: usize) -> usize {
        self.cells.as_ref().map_or(0, |(_, cells)| usize::from(cells[cell]))
    }
}

/// For each place, its cell and the cell of a surface that it sees.
fn links(model: &Model, grid: &SurfaceGrid, places: &[(Vec3, &Wall)]) -> Vec<[usize; 2]> {
    let mut rays = Vec::with_capacity(places.len());
    for (index, &(point, wall)) in (0u32..).zip(places) {
        let direction = sampling::lambert(wall.normal(), sampling::spread(index.reverse_bits() >> 16, [0; 2]));
        rays.push(Ray { origin: point + wall.normal() * model.bvh.clearance(), direction });
    }
    let hits = model.caster().nearest_hits(&rays);
    let mut links = Vec::with_capacity(places.len());
    for ((&(point, wall), ray), hit) in places.iter().zip(&rays).zip(hits) {
        let cell = grid.cell(point, wall.normal());
        let landing = hit.triangle().map(|triangle| model.bvh.land(ray, hit.distance(), triangle));
        links.push([cell, landing.map_or(cell, |landing| grid.cell(landing.point, landing.normal))]);
    }
    links
}
