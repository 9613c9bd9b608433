//! The search itself.
//!
//! A packet of rays goes through the tree level by level. Every test appends its survivors to a queue, so the loops
//! have no unpredictable branch and no test waits for the one before it. That is worth far more than the early exit
//! of a depth-first search, because in a room little lies behind the first surface.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x4, f32x16, u32x16};
use glam::Vec3;

use super::{Bvh, Hit, INDEX_SHIFT, IS_TRIANGLE, Landing, Ray, WIDTH};

/// Rays searched together; a ray's number must fit below the `IS_TRIANGLE` bit.
const PACKET: usize = IS_TRIANGLE as usize;

/// A ray in the forms that the two tests need.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct Probe {
    origin: [f32; 3],
    direction: [f32; 3],
    inverse: [f32; 4],
    scaled_origin: [f32; 4],
    nearest: Hit,
}

/// Casts rays against one tree. It keeps its queues between calls, so use one for each thread or task.
pub struct Caster<'a> {
    bvh: &'a Bvh,
    level: Level,
    probes: Box<[Probe; PACKET]>,
    nodes: Vec<u32>,
    next_nodes: Vec<u32>,
    triangles: Vec<u32>,
}

impl<'a> Caster<'a> {
    /// A caster with the widest vector instructions of this processor.
    pub fn new(bvh: &'a Bvh) -> Self {
        Self::with_level(bvh, Level::new())
    }

    pub fn with_level(bvh: &'a Bvh, level: Level) -> Self {
        let blank = Probe {
            origin: [0.0; 3],
            direction: [0.0; 3],
            inverse: [0.0; 4],
            scaled_origin: [0.0; 4],
            nearest: Hit::NONE,
        };
        let queue = || vec![0; PACKET];
        Self { bvh, level, probes: Box::new([blank; PACKET]), nodes: queue(), next_nodes: queue(), triangles: queue() }
    }

    /// Replaces each of `hits`, which says how far to look, by the nearest hit of its ray.
    pub fn cast(&mut self, rays: &[impl AsRef<Ray>], hits: &mut [Hit]) {
        dispatch!(self.level, simd => {
            for (rays, hits) in rays.chunks(PACKET).zip(hits.chunks_mut(PACKET)) {
                self.cast_packet(simd, rays, hits);
            }
        });
    }

    /// The nearest hit of each ray, however far.
    pub fn cast_all(&mut self, rays: &[Ray]) -> Vec<Hit> {
        let mut hits = vec![Hit::NONE; rays.len()];
        self.cast(rays, &mut hits);
        hits
    }

    /// For each pair of points, whether nothing stands between them.
    pub fn clear(&mut self, lines: impl IntoIterator<Item = (Vec3, Vec3)>) -> Vec<bool> {
        let aim = |(origin, to): (Vec3, Vec3)| {
            (Ray { origin, direction: (to - origin).normalize_or(Vec3::X) }, Hit::within(origin.distance(to)))
        };
        let (rays, mut hits): (Vec<_>, Vec<_>) = lines.into_iter().map(aim).unzip();
        self.cast(&rays, &mut hits);
        hits.iter().map(|hit| hit.triangle().is_none()).collect()
    }

    /// Where the ray turns round, if it met anything.
    pub fn land(&self, ray: &Ray, hit: Hit) -> Option<Landing> {
        hit.triangle().map(|triangle| self.bvh.land(ray, hit.distance(), triangle))
    }

    #[inline(always)]
    fn cast_packet<S: Simd>(&mut self, simd: S, rays: &[impl AsRef<Ray>], hits: &mut [Hit]) {
        if self.nodes.len() < PACKET {
            self.nodes.resize(PACKET, 0);
        }
        for (number, ((ray, hit), probe)) in rays.iter().zip(hits.iter()).zip(self.probes.iter_mut()).enumerate() {
            let Ray { origin, direction } = ray.as_ref();
            let along = f32x4::load_array(simd, direction.extend(1.0).to_array());
            let inverse = (f32x4::splat(simd, 1.0) / along.abs().max(1e-15)).copysign(along);
            let scaled_origin = f32x4::load_array(simd, origin.extend(0.0).to_array()) * inverse;
            *probe = Probe {
                origin: origin.to_array(),
                direction: direction.to_array(),
                inverse: inverse.to_array(),
                scaled_origin: scaled_origin.to_array(),
                nearest: *hit,
            };
            self.nodes[number] = number as u32;
        }
        let mut waiting = rays.len();
        while waiting > 0 {
            let (next, triangles) = self.test_boxes(simd, waiting);
            self.test_triangles(simd, triangles);
            std::mem::swap(&mut self.nodes, &mut self.next_nodes);
            waiting = next;
        }
        for (hit, probe) in hits.iter_mut().zip(self.probes.iter()) {
            *hit = probe.nearest;
        }
    }

    /// Tests the waiting nodes' children, and returns how many nodes and triangles that queued.
    #[inline(always)]
    fn test_boxes<S: Simd>(&mut self, simd: S, waiting: usize) -> (usize, usize) {
        let (mut nodes, mut triangles) = (0, 0);
        let (tree, probes) = (&self.bvh.nodes[..], &*self.probes);
        for entries in self.nodes[..waiting].chunks(PACKET) {
            let next_nodes = with_room(&mut self.next_nodes, nodes + entries.len() * WIDTH);
            let next_triangles = with_room(&mut self.triangles, triangles + entries.len() * WIDTH);
            for &entry in entries {
                let ray = entry % PACKET as u32;
                let (node, probe) = (&tree[(entry >> INDEX_SHIFT) as usize], &probes[ray as usize]);
                let mut enter = f32x16::splat(simd, 0.0);
                let mut leave = f32x16::splat(simd, probe.nearest.distance());
                for axis in 0..3 {
                    let (inverse, origin) = (probe.inverse[axis], probe.scaled_origin[axis]);
                    let low = f32x16::load_array_ref(simd, &node.low[axis]).mul_sub(inverse, origin);
                    let high = f32x16::load_array_ref(simd, &node.high[axis]).mul_sub(inverse, origin);
                    enter = enter.max(low.min(high));
                    leave = leave.min(low.max(high));
                }
                let met = enter.simd_le(leave);
                let children = u32x16::load_array_ref(simd, &node.children);
                let is_node = (children & IS_TRIANGLE).simd_eq(0);
                let (met_nodes, met_triangles) = (met & is_node, met & !is_node);
                let entries = children | ray;
                entries.compress(met_nodes).store_slice(&mut next_nodes[nodes..nodes + WIDTH]);
                entries.compress(met_triangles).store_slice(&mut next_triangles[triangles..triangles + WIDTH]);
                nodes += met_nodes.to_bitmask().count_ones() as usize;
                triangles += met_triangles.to_bitmask().count_ones() as usize;
            }
        }
        (nodes, triangles)
    }

    #[inline(always)]
    fn test_triangles<S: Simd>(&mut self, simd: S, waiting: usize) {
        let (facets, probes) = (&self.bvh.facets[..], &mut *self.probes);
        for &entry in &self.triangles[..waiting] {
            let (triangle, probe) = (entry >> INDEX_SHIFT, &mut probes[entry as usize % PACKET]);
            let rows = &facets[triangle as usize].0;
            let x = f32x4::load_array_ref(simd, &rows[0]);
            let y = f32x4::load_array_ref(simd, &rows[1]);
            let z = f32x4::load_array_ref(simd, &rows[2]);
            let constant = f32x4::load_array_ref(simd, &rows[3]);
            let (from, along) = (&probe.origin, &probe.direction);
            let heights = x.mul_add(from[0], y.mul_add(from[1], z.mul_add(from[2], constant)));
            let rates = x.mul_add(along[0], y.mul_add(along[1], z * along[2]));
            let distance = -heights[0] / rates[0];
            let within_edges = rates.mul_add(distance, heights).simd_ge(0.0).to_bitmask() | 1 == 0b1111;
            // As integers, negative distances and NaN exceed every real one, so they never win.
            let miss = u64::from(within_edges).wrapping_sub(1);
            probe.nearest = probe.nearest.min(Hit(Hit::new(distance, triangle).0 | miss));
        }
    }
}

#[inline(always)]
fn with_room(queue: &mut Vec<u32>, length: usize) -> &mut [u32] {
    if queue.len() < length {
        queue.resize(length, 0);
    }
    queue
}
