//! Which triangles lie near a place, through parry3d.

use glam::{DVec3, Vec3};
use parry3d::bounding_volume::Aabb;
use parry3d::partitioning::{Bvh, BvhBuildStrategy};
use parry3d::query::{PointProjection, PointQuery};

use super::mesh::Triangle;

/// An index over a list of triangles. Every query must be given that same list.
#[derive(Debug)]
pub struct Proximity {
    tree: Bvh,
    /// Where each leaf's triangle stands in the list.
    places: Vec<u32>,
}

impl Proximity {
    pub fn new(triangles: &[Triangle]) -> Self {
        let boxes = triangles.iter().map(|triangle| widened(triangle.bounds(), 0.0));
        let tree = Bvh::from_iter(BvhBuildStrategy::Binned, boxes.enumerate());
        Self { tree, places: (0..triangles.len() as u32).collect() }
    }

    /// Follows the list into a new order, given as the first place of each triangle.
    pub fn reorder(&mut self, order: &[u32]) {
        order.iter().zip(0..).for_each(|(&first, place)| self.places[first as usize] = place);
    }

    fn place(&self, leaf: u32) -> usize {
        self.places[leaf as usize] as usize
    }

    /// The triangles whose boxes come within `margin` of a box, in ascending order.
    pub fn near(&self, bounds: [DVec3; 2], margin: f64) -> Vec<usize> {
        let mut found: Vec<usize> =
            self.tree.intersect_aabb(&widened(bounds, margin)).map(|leaf| self.place(leaf)).collect();
        found.sort_unstable();
        found
    }

    /// The nearest triangle no further than `reach`, and its distance.
    pub fn nearest(&self, triangles: &[Triangle], point: Vec3, reach: f32) -> Option<(usize, f32)> {
        let project = |leaf: u32, _| {
            Some(PointProjection::new(false, point + offset_to(&triangles[self.place(leaf)].corners, point.as_dvec3())))
        };
        self.tree.project_point(point, reach, project).map(|(leaf, (distance, _))| (self.place(leaf), distance))
    }
}

/// The shortest step from `point` to a triangle.
pub fn offset_to(corners: &[DVec3; 3], point: DVec3) -> Vec3 {
    let [a, b, c] = corners.map(|corner| (corner - point).as_vec3());
    parry3d::shape::Triangle::new(a, b, c).project_local_point(Vec3::ZERO, true).point
}

fn widened([low, high]: [DVec3; 2], margin: f64) -> Aabb {
    Aabb::new((low - margin).as_vec3(), (high + margin).as_vec3())
}
