//! Ray casting with a bounding volume hierarchy (BVH): a 16-wide tree of boxes, searched for many rays at once.
//!
//! `binary` builds a binary tree, `collapse` widens it, `node` lays its nodes out in memory, and `cast` searches it.

mod binary;
mod cast;
mod collapse;
mod compact;
mod memory;
mod node;
mod sweep;
#[cfg(test)]
mod tests;

use bytemuck::{Pod, Zeroable};
pub use cast::Caster;
use glam::{DVec3, Vec3};
use rayon::prelude::*;

pub use self::compact::list_bits;
pub use self::memory::{HugePageArray, prefetch};
use super::mesh::Triangle;
use super::polygon::Plane;

/// A node has at most this many children.
const WIDTH: usize = 16;
/// A queue entry holds the index of a node or triangle, shifted by this, and a ray's index in its lowest byte.
const INDEX_SHIFT: u32 = 8;
/// Trees over more triangles than this outgrow the processor's cache, and get packed nodes.
const MAX_EXACT: usize = 30_000;
/// The most triangles that a queue entry can tell apart.
pub const MAX_TRIANGLES: usize = 1 << (32 - INDEX_SHIFT);

/// A half-line. The direction has unit length.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct Ray {
    pub origin: Vec3,
    pub direction: Vec3,
}

impl Ray {
    #[inline(always)]
    pub fn at(&self, distance: f32) -> Vec3 {
        self.origin + self.direction * distance
    }

    /// Turns round after `distance`, at a surface with the normal `front`. See [`Bvh::clearance`].
    #[inline(always)]
    pub fn land(&self, distance: f32, front: Vec3, clearance: f32) -> Landing {
        let along = front.dot(self.direction);
        let normal = front * -1f32.copysign(along);
        // Stepping back along the ray keeps the point inside a corner; lifting it serves grazing rays.
        let point = self.at((distance - clearance).max(0.0)) + normal * clearance;
        Landing { point, normal, side: usize::from(along > 0.0), mirrored: self.direction - front * (2.0 * along) }
    }
}

impl AsRef<Ray> for Ray {
    #[inline(always)]
    fn as_ref(&self) -> &Ray {
        self
    }
}

/// The nearest triangle along a ray. Distance and triangle share one integer, so that the nearer hit is the smaller.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Hit(u64);

impl Hit {
    /// The state before a search that has no limit.
    pub const NONE: Self = Self::within(1e9);

    /// Returns the state before a search that ends at the distance `reach`.
    pub const fn within(reach: f32) -> Self {
        Self::new(reach, u32::MAX)
    }

    #[inline(always)]
    const fn new(distance: f32, triangle: u32) -> Self {
        Self((distance.to_bits() as u64) << 32 | triangle as u64)
    }

    /// Returns the distance to the triangle, or the reach of the search if the ray met none.
    #[inline(always)]
    pub fn distance(self) -> f32 {
        f32::from_bits((self.0 >> 32) as u32)
    }

    #[inline(always)]
    pub fn triangle(self) -> Option<usize> {
        (self.0 as u32 != u32::MAX).then_some(self.0 as u32 as usize)
    }
}

/// Where a ray goes on after meeting a surface.
#[derive(Clone, Copy, Debug)]
pub struct Landing {
    /// A point just off the surface, on the side that the ray came from.
    pub point: Vec3,
    /// The normal of the surface, pointing back into the air.
    pub normal: Vec3,
    /// The side that was met: 0 for the triangle's front, 1 for its back.
    pub side: usize,
    /// The direction of specular reflection.
    pub mirrored: Vec3,
}

#[derive(Debug)]
enum Nodes {
    Exact(Vec<node::ExactNode>),
    Packed(HugePageArray<node::PackedNode>),
}

/// A triangle in one cache line. The rows are x, y, z and a constant; the columns are its own plane, then the three
/// planes that stand on its edges and face inwards.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, align(64))]
struct Facet([[f32; 4]; 4]);

impl Facet {
    /// The edges move out by `overlap`, so that no ray slips between neighbours.
    fn new(triangle: &Triangle, overlap: f64) -> Self {
        let [a, b, c] = triangle.corners;
        let normal = triangle.normal();
        let edge = |from, to| {
            let plane = Plane::along(from, to, normal);
            plane.normal.extend(overlap - plane.offset)
        };
        let columns = [normal.extend(-normal.dot(a)), edge(a, b), edge(b, c), edge(c, a)];
        Self([0, 1, 2, 3].map(|row| columns.map(|column| column[row] as f32)))
    }
}

/// The tree over a set of triangles, which should lie about the origin: it works in single precision.
#[derive(Debug)]
pub struct Bvh {
    nodes: Nodes,
    facets: HugePageArray<Facet>,
    /// A distance well above the rounding error of a position, and far below anything acoustic, m.
    clearance: f32,
    /// For each triangle, whether sight passes through it; empty if it passes through none.
    pub transmissive: Vec<bool>,
}

impl Bvh {
    /// Builds the tree over at least one and at most [`MAX_TRIANGLES`] triangles.
    ///
    /// The tree numbers the triangles in a new order, which hits refer to. That order is returned, as indices into
    /// `triangles`.
    pub fn new(triangles: &[Triangle]) -> (Self, Vec<u32>) {
        Self::with_layout(triangles, triangles.len() > MAX_EXACT)
    }

    fn with_layout(triangles: &[Triangle], packed: bool) -> (Self, Vec<u32>) {
        let reach = triangles.iter().flat_map(|triangle| triangle.corners).fold(DVec3::ZERO, |far, p| far.max(p.abs()));
        let clearance = 16.0 * f64::from(f32::EPSILON) * reach.max_element();
        let boxes = triangles.par_iter().map(|triangle| {
            let [low, high] = triangle.bounds();
            binary::Bounds { low: (low - clearance / 2.0).as_vec3a(), high: (high + clearance / 2.0).as_vec3a() }
        });
        let tree = binary::build(boxes.collect());
        let (nodes, order) = if packed {
            let (nodes, order) = collapse::widen(&tree);
            (Nodes::Packed(nodes.into()), order)
        } else {
            let (nodes, order) = collapse::widen(&tree);
            (Nodes::Exact(nodes), order)
        };
        drop(tree);
        let facet = |&index: &u32| Facet::new(&triangles[index as usize], clearance / 2.0);
        let facets: Vec<Facet> = order.par_iter().map(facet).collect();
        (Self { nodes, facets: facets.into(), clearance: clearance as f32, transmissive: Vec::new() }, order)
    }

    /// Turns a ray round at the triangle that it met after `distance`.
    #[inline(always)]
    pub fn land(&self, ray: &Ray, distance: f32, triangle: usize) -> Landing {
        ray.land(distance, self.front(triangle), self.clearance)
    }

    /// Returns the unit normal on a triangle's front.
    #[inline(always)]
    pub fn front(&self, triangle: usize) -> Vec3 {
        let [x, y, z, _] = &self.facets[triangle].0;
        Vec3::new(x[0], y[0], z[0])
    }

    /// Returns the ray as it goes on beyond a triangle that it met after `distance`.
    pub fn pass(&self, ray: &Ray, distance: f32, triangle: usize) -> Ray {
        let normal = self.land(ray, distance, triangle).normal;
        // Only a step off the surface: one along the ray could cross a wall that stands on it.
        Ray { origin: ray.at(distance) - normal * self.clearance, ..*ray }
    }

    /// Returns how far from a surface a point must be for rays to start on the right side of it.
    #[inline(always)]
    pub fn clearance(&self) -> f32 {
        self.clearance
    }
}
