//! A mesh made ready for rays.

use glam::{DVec3, Vec3};
use rayon::prelude::*;

use super::bvh::{Bvh, Caster, MAX_TRIANGLES};
use super::mesh::{Label, PolygonMesh, Triangle};
use super::overlap::{self, Removed};
use super::polygon::{self, Plane};
use super::proximity::Proximity;
use super::seams::{self, Closed};
use super::{edges, merge};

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
    /// The labels of surfaces that let sound through, each with how far it joins the spaces on its two sides.
    transmissive: Vec<(u32, f64)>,
}

/// The changes that were made to a mesh in turning it into a model.
#[derive(Clone, Copy, Debug, Default)]
pub struct Repairs {
    /// How many faces were dropped because they have no area.
    pub faces_without_area: usize,
    pub overlaps: Option<Removed>,
    /// How many triangles of flat surfaces were removed, and how many took their place.
    pub merged: Option<[usize; 2]>,
    pub seams: Option<Closed>,
}

/// Why a mesh cannot be traced.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unusable {
    NoArea,
    TooManyTriangles(usize),
    /// So many faces lie on top of one another that resolving them would take too long.
    Tangled,
}

impl Model {
    /// Triangulates and repairs a mesh. Overlaps are always resolved. With `mend`, flat surfaces are merged and seams
    /// are closed too.
    pub fn new(mesh: &PolygonMesh, mend: bool) -> Result<Self, Unusable> {
        let [low, high] = mesh.bounds();
        let origin = (low + high) / 2.0;
        let (triangles, faces_without_area) = mesh.triangulate(origin);
        let mut draft = Draft::new(triangles)?;
        let mut repairs = Repairs { faces_without_area, overlaps: draft.resolve_overlaps()?, ..Repairs::default() };
        if mend {
            draft = draft.mend(&mut repairs)?;
        }
        if let Some(removed) = &mut repairs.overlaps {
            removed.place += origin;
        }
        Ok(draft.finish(origin, high - low, mesh.labels().to_vec(), repairs))
    }

    /// Returns the part of the model within a box, which is given in local coordinates.
    pub fn cropped(&self, [low, high]: [DVec3; 2]) -> Result<Self, Unusable> {
        let middle = low.midpoint(high);
        let box_faces = DVec3::AXES.map(|axis| [Plane::through(low, axis), Plane::through(high, -axis)]);
        let mut triangles = Vec::new();
        for triangle in &self.triangles {
            let mut inside = triangle.corners.to_vec();
            for plane in box_faces.as_flattened() {
                [inside, _] = polygon::split(&inside, plane);
            }
            for corners in polygon::fan(&inside) {
                let piece = Triangle { corners: corners.map(|corner| corner - middle), ..*triangle };
                if piece.has_area() {
                    triangles.push(piece);
                }
            }
        }
        let mut model =
            Draft::new(triangles)?.finish(self.origin + middle, high - low, self.labels.clone(), self.repairs);
        model.make_transmissive(self.transmissive.clone());
        Ok(model)
    }

    /// Lets sight and air through the triangles that have one of these labels, which must be in ascending order.
    /// Each comes with its [`Self::coupling`].
    pub fn make_transmissive(&mut self, labels: Vec<(u32, f64)>) {
        self.transmissive = labels;
        let is_transmissive = |triangle: &Triangle| triangle.labels.iter().any(|&label| self.is_transmissive(label));
        self.bvh.transmissive = if self.transmissive.is_empty() {
            Vec::new()
        } else {
            self.triangles.iter().map(is_transmissive).collect()
        };
    }

    /// Whether the model is nothing but a closed box with square corners. Such a room has no gap, no second space and
    /// nothing that sound could bend round, so the search for those can be spared.
    pub fn is_plain_box(&self) -> bool {
        /// In metres, and in the cosines between the faces.
        const ROUNDING: f64 = 1e-9;
        let is_outside_of = |triangle: &Triangle| {
            let plane = Plane::through(triangle.corners[0], triangle.normal());
            let inwards = plane.height(DVec3::ZERO).signum();
            self.triangles.iter().all(|other| {
                let cosine = other.normal().dot(plane.normal).abs();
                let is_square = cosine < ROUNDING || 1.0 - cosine < ROUNDING;
                is_square && other.corners.iter().all(|&corner| inwards * plane.height(corner) > -ROUNDING)
            })
        };
        self.triangles.len() == 12
            && self.transmissive.is_empty()
            && self.triangles.iter().all(is_outside_of)
            && edges::twins(&self.triangles).iter().all(|twin| matches!(twin, edges::Twin::One(_)))
    }

    pub fn is_transmissive(&self, label: u32) -> bool {
        self.coupling(label).is_some()
    }

    /// Returns how far a transmissive surface makes one room of the spaces on its two sides, from 0 to 1. Returns
    /// `None` for an opaque surface.
    pub fn coupling(&self, label: u32) -> Option<f64> {
        let index = self.transmissive.binary_search_by_key(&label, |&(label, _)| label).ok()?;
        let (_, coupling) = self.transmissive[index];
        Some(coupling)
    }

    pub fn caster(&self) -> Caster<'_> {
        Caster::new(&self.bvh)
    }

    /// Converts a point from the user's coordinates to local ones.
    pub fn local(&self, point: DVec3) -> Vec3 {
        (point - self.origin).as_vec3()
    }

    /// Returns the nearest triangle no further than `reach`, and its distance.
    pub fn nearest(&self, point: Vec3, reach: f32) -> Option<(&Triangle, f32)> {
        self.proximity
            .nearest(&self.triangles, point, reach)
            .map(|(index, distance)| (&self.triangles[index], distance))
    }
}

/// Triangles under repair, with their proximity tree.
struct Draft {
    triangles: Vec<Triangle>,
    proximity: Proximity,
}

impl Draft {
    fn new(triangles: Vec<Triangle>) -> Result<Self, Unusable> {
        match triangles.len() {
            0 => Err(Unusable::NoArea),
            1..MAX_TRIANGLES => Ok(Self { proximity: Proximity::new(&triangles), triangles }),
            count => Err(Unusable::TooManyTriangles(count)),
        }
    }

    /// Merges flat surfaces and closes seams, and notes both in `repairs`.
    fn mend(mut self, repairs: &mut Repairs) -> Result<Self, Unusable> {
        /// Closing a seam leaves slivers that overlap. Only a larger area than this is worth reporting, m².
        const SLIVER_AREA: f64 = 0.01;

        let mut twins = edges::twins(&self.triangles);
        repairs.merged = merge::flat_surfaces(&mut self.triangles, &twins);
        if repairs.merged.is_some() {
            twins = edges::twins(&self.triangles);
            self = Self::new(self.triangles)?;
        }

        repairs.seams = seams::close(&mut self.triangles, &twins, &self.proximity);
        drop(twins);
        if repairs.seams.is_some() {
            self.triangles.retain(Triangle::has_area);
            self = Self::new(self.triangles)?;
            if let Some(removed) = self.resolve_overlaps()?
                && removed.area > SLIVER_AREA
            {
                repairs.overlaps.get_or_insert(Removed { area: 0.0, ..removed }).area += removed.area;
            }
        }
        Ok(self)
    }

    fn resolve_overlaps(&mut self) -> Result<Option<Removed>, Unusable> {
        let removed = overlap::resolve(&mut self.triangles, &self.proximity).map_err(|_| Unusable::Tangled)?;
        if removed.is_some() {
            *self = Self::new(std::mem::take(&mut self.triangles))?;
        }
        Ok(removed)
    }

    /// Builds the tree for rays, and puts the triangles in the order in which it numbers them.
    fn finish(self, origin: DVec3, size: DVec3, labels: Vec<Label>, repairs: Repairs) -> Model {
        let Self { triangles, mut proximity } = self;
        let (bvh, order) = Bvh::new(&triangles);
        let triangles = order.par_iter().map(|&index| triangles[index as usize]).collect();
        proximity.reorder(&order);
        Model { origin, size, triangles, labels, bvh, proximity, repairs, transmissive: Vec::new() }
    }
}
