//! Cubic cells over a model.

use glam::{DVec3, IVec3, Vec3};

#[derive(Clone, Copy, Debug)]
pub struct Grid {
    corner: Vec3,
    per_metre: f32,
    counts: IVec3,
}

impl Grid {
    /// About `cells` cells over a box of this size about the origin.
    pub fn new(size: DVec3, cells: usize) -> Self {
        let size = size.as_vec3();
        let flattest = size.max_element() / 64.0;
        let width = (size.max(Vec3::splat(flattest)).element_product() / cells as f32).cbrt().max(flattest);
        let counts = (size / width).ceil().as_ivec3().max(IVec3::ONE);
        Self { corner: counts.as_vec3() * (-width / 2.0), per_metre: 1.0 / width, counts }
    }

    pub fn cell_count(&self) -> usize {
        self.counts.element_product() as usize
    }

    pub fn width(&self) -> f32 {
        1.0 / self.per_metre
    }

    /// The cells that share a face with this one.
    pub fn neighbours(&self, cell: usize) -> impl Iterator<Item = usize> {
        let [x, y, z] = self.counts.to_array().map(|count| count as usize);
        [(1, x), (x, y), (x * y, z)].into_iter().flat_map(move |(stride, count)| {
            let at = cell / stride % count;
            [(at > 0).then(|| cell - stride), (at + 1 < count).then(|| cell + stride)].into_iter().flatten()
        })
    }

    /// The cell that holds a point, or the nearest one.
    #[inline(always)]
    pub fn cell(&self, point: Vec3) -> usize {
        let at = ((point - self.corner) * self.per_metre).as_ivec3().max(IVec3::ZERO).min(self.counts - 1);
        ((at.z * self.counts.y + at.y) * self.counts.x + at.x) as usize
    }
}
