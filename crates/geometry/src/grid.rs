//! Cubic cells over a model.

use glam::{DVec3, IVec3, Vec3};

/// A box of equal cubes, centred on the origin and numbered along x, then y, then z.
#[derive(Clone, Copy, Debug)]
pub struct Grid {
    /// The middle of the first cell.
    first: Vec3,
    /// The reciprocal of a cell's width.
    per_metre: f32,
    counts: IVec3,
    /// The coordinates of the last cell, counted in cells.
    last: Vec3,
    /// How much a cell's index grows with one step along each axis.
    strides: Vec3,
}

impl Grid {
    /// Lays about `cells` cells over a box of this size that is centred on the origin.
    pub fn new(size: DVec3, cells: usize) -> Self {
        let size = size.as_vec3();
        let min_width = size.max_element() / 64.0;
        let width = (size.max(Vec3::splat(min_width)).element_product() / cells as f32).cbrt().max(min_width);
        let counts = (size / width).ceil().as_ivec3().max(IVec3::ONE);
        let last = (counts - 1).as_vec3();
        let strides = IVec3::new(1, counts.x, counts.x * counts.y).as_vec3();
        Self { first: last * (-width / 2.0), per_metre: 1.0 / width, counts, last, strides }
    }

    #[inline(always)]
    pub fn cell_width(&self) -> f32 {
        1.0 / self.per_metre
    }

    pub fn cell_count(&self) -> usize {
        self.counts.element_product() as usize
    }

    /// Returns the cells that share a face with this one.
    pub fn neighbours(&self, cell: usize) -> impl Iterator<Item = usize> {
        let [x, y, z] = self.counts.to_array().map(|count| count as usize);
        [(1, x), (x, y), (x * y, z)].into_iter().flat_map(move |(stride, count)| {
            let position = cell / stride % count;
            [(position > 0).then(|| cell - stride), (position + 1 < count).then(|| cell + stride)].into_iter().flatten()
        })
    }

    /// Returns the cell that holds a point, or the nearest one.
    #[inline(always)]
    pub fn cell(&self, point: Vec3) -> usize {
        // Adding this rounds a float to a whole number, and leaves that number in its lowest bits.
        const ROUNDER: f32 = (1 << 23) as f32;
        let unrounded = ((point - self.first) * self.per_metre).max(Vec3::ZERO).min(self.last);
        let coordinates = unrounded + ROUNDER - ROUNDER;
        ((coordinates.dot(self.strides) + ROUNDER).to_bits() - ROUNDER.to_bits()) as usize
    }
}
