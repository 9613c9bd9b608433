//! Finds the nearest triangle along each of many rays.
//!
//! A packet of rays goes through the tree level by level. Every test appends its survivors to a queue, so the loops
//! have no unpredictable branch and no test waits for the one before it. That is worth far more than the early exit
//! of a depth-first search, because in a room little lies behind the first surface.

use echogram_simd::dispatch;
use fearless_simd::prelude::*;
use fearless_simd::{Level, f32x4};
use glam::Vec3;

use super::compact::list_bits;
use super::memory::prefetch;
use super::node::{Children, Slopes, WideNode};
use super::{Bvh, Hit, INDEX_SHIFT, Landing, Nodes, Ray, WIDTH, sweep};

/// This many rays are searched for together. A ray's index in its packet must fit in a byte.
const PACKET: usize = 128;
/// In a large tree, memory is asked for this many tests ahead.
const PREFETCH_AHEAD: usize = 32;
const LOW_BYTE: u32 = (1 << INDEX_SHIFT) - 1;

/// A ray in the forms that the tests of boxes and of triangles need, with its nearest hit so far.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct Probe {
    slopes: Slopes,
    ray: Ray,
    nearest: Hit,
}

/// What remains of a ray that is being followed through transmissive triangles.
struct RayRemainder {
    /// The index of the original ray.
    index: usize,
    ray: Ray,
    /// The distance from the original ray's origin to this one's.
    travelled: f32,
}

/// Casts rays against one tree. It keeps its queues between calls, so use one for each thread or task.
pub struct Caster<'a> {
    bvh: &'a Bvh,
    level: Level,
    probes: Box<[Probe; PACKET]>,
    /// The queue of nodes to test at this level of the tree.
    nodes: Vec<u32>,
    next_nodes: Vec<u32>,
    triangles: Vec<u32>,
}

impl<'a> Caster<'a> {
    /// Returns a caster with the widest vector instructions of this processor.
    pub fn new(bvh: &'a Bvh) -> Self {
        Self::with_level(bvh, Level::new())
    }

    /// Makes a caster that uses the given vector instructions, for tests and benchmarks.
    pub fn with_level(bvh: &'a Bvh, level: Level) -> Self {
        let blank = Probe { slopes: Slopes::default(), ray: Ray::default(), nearest: Hit::NONE };
        let queue = || vec![0; PACKET];
        Self { bvh, level, probes: Box::new([blank; PACKET]), nodes: queue(), next_nodes: queue(), triangles: queue() }
    }

    /// Replaces each of `hits`, which says how far to look, by the nearest hit of its ray.
    #[inline(never)]
    pub fn cast(&mut self, rays: &[Ray], hits: &mut [Hit]) {
        self.cast_carried(rays, hits);
    }

    /// Does as [`Self::cast`] for anything that carries a ray. The whole traversal is compiled again for each such type.
    pub fn cast_carried(&mut self, rays: &[impl AsRef<Ray>], hits: &mut [Hit]) {
        let facets = &self.bvh.facets[..];
        if facets.len() <= sweep::MAX_TRIANGLES && rays.len() >= sweep::RAYS / 2 {
            return dispatch!(self.level, simd => for (rays, hits) in rays.chunks(sweep::RAYS).zip(hits.chunks_mut(sweep::RAYS)) {
                sweep::cast(simd, facets, rays, hits);
            });
        }
        dispatch!(self.level, simd => {
            for (rays, hits) in rays.chunks(PACKET).zip(hits.chunks_mut(PACKET)) {
                match &self.bvh.nodes {
                    Nodes::Exact(tree) => self.cast_packet(simd, tree, rays, hits),
                    Nodes::Packed(tree) => self.cast_packet(simd, tree, rays, hits),
                }
            }
        });
    }

    /// Returns the nearest hit of each ray, however far, transmissive triangles included.
    pub fn next_surfaces(&mut self, rays: &[Ray]) -> Vec<Hit> {
        let mut hits = vec![Hit::NONE; rays.len()];
        self.cast(rays, &mut hits);
        hits
    }

    /// Returns the nearest hit of each ray, however far, looking through transmissive triangles.
    pub fn nearest_hits(&mut self, rays: &[Ray]) -> Vec<Hit> {
        let mut hits = vec![Hit::NONE; rays.len()];
        self.cast_through(rays, &mut hits, &mut |_, _| {});
        hits
    }

    /// Returns the transmissive triangles between two points that are in sight of each other, each with the side that
    /// is met.
    pub fn crossings(&mut self, from: Vec3, to: Vec3) -> Vec<(usize, usize)> {
        let (ray, hit) = aim((from, to));
        let mut crossed = Vec::new();
        self.cast_through(&[ray], &mut [hit], &mut |triangle, side| crossed.push((triangle, side)));
        crossed
    }

    /// Does as [`Self::cast`], but goes on through transmissive triangles. `crossed` is told each of those, and the
    /// side met.
    fn cast_through(&mut self, rays: &[Ray], hits: &mut [Hit], crossed: &mut dyn FnMut(usize, usize)) {
        /// Bounds the work on a ray that runs along a transmissive surface.
        const MAX_LAYERS: usize = 1000;
        let bvh = self.bvh;
        if bvh.transmissive.is_empty() {
            return self.cast(rays, hits);
        }
        let mut unfinished = Vec::with_capacity(rays.len());
        for (index, &ray) in rays.iter().enumerate() {
            unfinished.push(RayRemainder { index, ray, travelled: 0.0 });
        }
        for _ in 0..MAX_LAYERS {
            let reach = |rest: &RayRemainder| Hit::within((hits[rest.index].distance() - rest.travelled).max(0.0));
            let mut next_hits: Vec<Hit> = unfinished.iter().map(reach).collect();
            let next_rays: Vec<Ray> = unfinished.iter().map(|rest| rest.ray).collect();
            self.cast(&next_rays, &mut next_hits);

            let mut next_hits = next_hits.into_iter();
            unfinished.retain_mut(|rest| {
                let Some(hit) = next_hits.next() else { return false };
                let Some(triangle) = hit.triangle() else { return false };
                rest.travelled += hit.distance();
                if !bvh.transmissive[triangle] {
                    hits[rest.index] = Hit::new(rest.travelled, triangle as u32);
                    return false;
                }
                crossed(triangle, bvh.land(&rest.ray, hit.distance(), triangle).side);
                rest.ray = bvh.pass(&rest.ray, hit.distance(), triangle);
                true
            });
            if unfinished.is_empty() {
                break;
            }
        }
    }

    /// Returns, for each pair of points, whether nothing but transmissive triangles stands between them.
    pub fn in_sight(&mut self, lines: impl IntoIterator<Item = (Vec3, Vec3)>) -> Vec<bool> {
        let (rays, mut hits): (Vec<_>, Vec<_>) = lines.into_iter().map(aim).unzip();
        self.cast_through(&rays, &mut hits, &mut |_, _| {});
        hits.iter().map(|hit| hit.triangle().is_none()).collect()
    }

    /// Returns, for each pair of points, whether no triangle at all stands between them.
    pub fn free(&mut self, lines: impl IntoIterator<Item = (Vec3, Vec3)>) -> Vec<bool> {
        let (rays, mut hits): (Vec<_>, Vec<_>) = lines.into_iter().map(aim).unzip();
        self.cast(&rays, &mut hits);
        hits.iter().map(|hit| hit.triangle().is_none()).collect()
    }

    /// Returns where the ray turns round, if it met anything.
    #[inline]
    pub fn land(&self, ray: &Ray, hit: Hit) -> Option<Landing> {
        hit.triangle().map(|triangle| self.bvh.land(ray, hit.distance(), triangle))
    }

    #[inline(always)]
    fn cast_packet<S: Simd, N: WideNode>(&mut self, simd: S, tree: &[N], rays: &[impl AsRef<Ray>], hits: &mut [Hit]) {
        if self.nodes.len() < PACKET {
            self.nodes.resize(PACKET, 0);
        }
        for (index, ((ray, hit), probe)) in rays.iter().zip(hits.iter()).zip(self.probes.iter_mut()).enumerate() {
            let ray = *ray.as_ref();
            let along = f32x4::load_array(simd, ray.direction.extend(1.0).to_array());
            let inverse = (f32x4::splat(simd, 1.0) / along.abs().max(1e-15)).copysign(along);
            let scaled_origin = f32x4::load_array(simd, ray.origin.extend(0.0).to_array()) * inverse;
            let slopes = Slopes { inverse: inverse.to_array(), scaled_origin: scaled_origin.to_array() };
            *probe = Probe { slopes, ray, nearest: *hit };
            self.nodes[index] = index as u32;
        }
        let mut waiting = rays.len();
        while waiting > 0 {
            let (next, triangles) = self.test_boxes(simd, tree, waiting);
            if N::IS_UNCACHED {
                for entry in &self.triangles[..triangles.min(PREFETCH_AHEAD)] {
                    prefetch(simd, &self.bvh.facets, (entry >> INDEX_SHIFT) as usize);
                }
                for entry in &self.next_nodes[..next.min(PREFETCH_AHEAD)] {
                    prefetch(simd, tree, (entry >> INDEX_SHIFT) as usize);
                }
            }
            self.test_triangles(simd, triangles, N::IS_UNCACHED);
            std::mem::swap(&mut self.nodes, &mut self.next_nodes);
            waiting = next;
        }
        for (hit, probe) in hits.iter_mut().zip(self.probes.iter()) {
            *hit = probe.nearest;
        }
    }

    /// Tests the waiting nodes' children, and returns how many nodes and triangles that queued.
    /// Testing and queueing are separate loops, so that no place in a queue waits for a test still under way.
    #[inline(always)]
    fn test_boxes<S: Simd, N: WideNode>(&mut self, simd: S, tree: &[N], waiting: usize) -> (usize, usize) {
        let mut nodes = 0;
        let mut triangles = 0;
        let mut tested = [(0, Children::default()); PACKET];
        let mut upcoming = self.nodes[..waiting].iter().skip(PREFETCH_AHEAD);
        for entries in self.nodes[..waiting].chunks(PACKET) {
            for (&entry, tested) in entries.iter().zip(&mut tested) {
                if N::IS_UNCACHED
                    && let Some(upcoming) = upcoming.next()
                {
                    prefetch(simd, tree, (upcoming >> INDEX_SHIFT) as usize);
                }
                let node = &tree[(entry >> INDEX_SHIFT) as usize];
                let probe = &self.probes[entry as usize % PACKET];
                *tested = (node.test(simd, &probe.slopes, probe.nearest.distance()), node.children());
            }
            let next_nodes = with_room(&mut self.next_nodes, nodes + entries.len() * WIDTH);
            let next_triangles = with_room(&mut self.triangles, triangles + entries.len() * WIDTH);
            for (&entry, &(met, children)) in entries.iter().zip(&tested) {
                let ray = entry & LOW_BYTE;
                nodes += enqueue(simd, &mut next_nodes[nodes..nodes + WIDTH], children.nodes, met, ray);
                let met = met >> (children.nodes & LOW_BYTE);
                triangles +=
                    enqueue(simd, &mut next_triangles[triangles..triangles + WIDTH], children.triangles, met, ray);
            }
        }
        (nodes, triangles)
    }

    /// Tests the waiting triangles, and keeps each ray's nearest hit.
    #[inline(always)]
    fn test_triangles<S: Simd>(&mut self, simd: S, waiting: usize, is_uncached: bool) {
        let facets = &self.bvh.facets[..];
        let probes = &mut *self.probes;
        for (position, &entry) in self.triangles[..waiting].iter().enumerate() {
            if is_uncached && let Some(upcoming) = self.triangles.get(position + PREFETCH_AHEAD) {
                prefetch(simd, facets, (upcoming >> INDEX_SHIFT) as usize);
            }
            let triangle = entry >> INDEX_SHIFT;
            let probe = &mut probes[entry as usize % PACKET];
            let rows = &facets[triangle as usize].0;
            let x = f32x4::load_array_ref(simd, &rows[0]);
            let y = f32x4::load_array_ref(simd, &rows[1]);
            let z = f32x4::load_array_ref(simd, &rows[2]);
            let constant = f32x4::load_array_ref(simd, &rows[3]);
            let from = probe.ray.origin.to_array();
            let along = probe.ray.direction.to_array();
            // Lane 0 is for the triangle's plane, and the other three are for the planes on its edges.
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

/// Returns the ray from one point to another, and how far to look along it.
fn aim((origin, to): (Vec3, Vec3)) -> (Ray, Hit) {
    (Ray { origin, direction: (to - origin).normalize_or(Vec3::X) }, Hit::within(origin.distance(to)))
}

/// Writes an entry for each child of `run` whose bit is set in `met`, and returns how many there are.
#[inline(always)]
fn enqueue<S: Simd>(simd: S, queue: &mut [u32], run: u32, met: u32, ray: u32) -> usize {
    list_bits(simd, WIDTH, met & ((1 << (run & LOW_BYTE)) - 1), run & !LOW_BYTE | ray, queue)
}

/// Returns a queue after making it at least `length` long.
#[inline(always)]
fn with_room(queue: &mut Vec<u32>, length: usize) -> &mut [u32] {
    if queue.len() < length {
        queue.resize(length, 0);
    }
    queue
}
