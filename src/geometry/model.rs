//! A mesh made ready for rays.

use glam::{DVec3, Vec3};
use rayon::prelude::*;

use super::bvh::{Bvh, Caster, MOST_TRIANGLES};
use super::mesh::{Label, Mesh, Triangle};
use super::overlap::{self, Removed};
use super::proximity::Proximity;

/// Triangles and their search trees, in coordinates about the model's middle, so that single precision is enough
/// even for a model drawn in site coordinates.
#[derive(Debug)]
pub struct Model {
    /// Where the local origin lies in the user's coordinates.
    pub origin: DVec3,
    /// The size of the box around the model, which is centred on the local origin.
    pub size: DVec3,
    pub triangles: Vec<Triangle>,
    pub labels: Vec<Label>,
    pub bvh: Bvh,
    pub proximity: Proximity,
    pub repairs: Repairs,
    /// The labels of surfaces that let sound through.
    sheer: Vec<u32>,
}

/// What had to be changed on the way.
#[derive(Clone, Copy, Debug, Default)]
pub struct Repairs {
    pub faces_without_area: usize,
    pub overlaps: Option<Removed>,
}

/// Why a mesh cannot be traced.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unusable {
    NoArea,
    TooManyTriangles(usize),
}

impl Model {
    pub fn new(mesh: &Mesh) -> Result<Self, Unusable> {
        let [low, high] = mesh.bounds();
        let origin = (low + high) / 2.0;
        let (mut triangles, faces_without_area) = mesh.triangulate(origin);
        let mut repairs = Repairs { faces_without_area, overlaps: None };
        check_count(&triangles)?;
        let mut proximity = Some(Proximity::new(&triangles));
        if let Some(removed) = proximity.as_ref().and_then(|proximity| overlap::resolve(&mut triangles, proximity)) {
            check_count(&triangles)?;
            proximity = None;
            repairs.overlaps = Some(Removed { place: removed.place + origin, ..removed });
        }
        let ((bvh, order), mut proximity) =
            rayon::join(|| Bvh::new(&triangles), || proximity.unwrap_or_else(|| Proximity::new(&triangles)));
        let triangles = order.par_iter().map(|&index| triangles[index as usize]).collect();
        proximity.reorder(&order);
        let (size, labels) = (high - low, mesh.labels().to_vec());
        Ok(Self { origin, size, triangles, labels, bvh, proximity, repairs, sheer: Vec::new() })
    }

    /// Lets sight and air through the triangles that have one of these labels, which must be in ascending order.
    pub fn make_sheer(&mut self, labels: Vec<u32>) {
        self.sheer = labels;
        let is_sheer = |triangle: &Triangle| triangle.labels.iter().any(|&label| self.is_sheer(label));
        self.bvh.sheer = if self.sheer.is_empty() { Vec::new() } else { self.triangles.iter().map(is_sheer).collect() };
    }

    pub fn is_sheer(&self, label: u32) -> bool {
        self.sheer.binary_search(&label).is_ok()
    }

    pub fn caster(&self) -> Caster<'_> {
        Caster::new(&self.bvh)
    }

    /// A point given in the user's coordinates.
    pub fn local(&self, point: DVec3) -> Vec3 {
        (point - self.origin).as_vec3()
    }

    /// The nearest triangle no further than `reach`, and its distance.
    pub fn nearest(&self, point: Vec3, reach: f32) -> Option<(&Triangle, f32)> {
        self.proximity
            .nearest(&self.triangles, point, reach)
            .map(|(index, distance)| (&self.triangles[index], distance))
    }
}

fn check_count(triangles: &[Triangle]) -> Result<(), Unusable> {
    match triangles.len() {
        0 => Err(Unusable::NoArea),
        1..MOST_TRIANGLES => Ok(()),
        count => Err(Unusable::TooManyTriangles(count)),
    }
}
