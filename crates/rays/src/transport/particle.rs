//! A ray with the energy that it carries, and the source that sends it out.

use echogram_acoustics::directivity::Directivity;
use echogram_geometry::bvh::Ray;
use echogram_geometry::model::Model;
use glam::DVec3;

use super::coefficients::Lanes;
use crate::inputs::PointSource;

/// Rays are told apart by how many partitions they have passed through, up to one less than this.
pub const DEPTHS: usize = 4;

/// One ray on one flight, which is its straight run from one surface to the next. It fills exactly one line of the
/// processor's cache.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(64))]
pub struct Particle {
    pub ray: Ray,
    /// The length of the path from the source to the ray's origin, m.
    pub length: f32,
    pub past: Past,
    /// The energy in each band, without the loss in the air. A ray from an omnidirectional source starts with 1.
    pub energy: Lanes,
}

impl AsRef<Ray> for Particle {
    #[inline(always)]
    fn as_ref(&self) -> &Ray {
        &self.ray
    }
}

/// What a ray has been through: its reflection order in the low bits, then the number of its history, and its depth in
/// the two highest.
#[derive(Clone, Copy, Debug, Default)]
pub struct Past(u32);

impl Past {
    const ORDER_BITS: u32 = 6;
    /// The order has this value once the ray is no longer one that an image source could stand for.
    const NOT_SPECULAR: u32 = (1 << Self::ORDER_BITS) - 1;
    const DEPTH_SHIFT: u32 = 30;
    const HISTORY_MASK: u32 = (1 << Self::DEPTH_SHIFT) - 1 - Self::NOT_SPECULAR;

    /// The number of partitions that the ray has passed through. It stops counting before [`DEPTHS`].
    #[inline(always)]
    pub fn depth(self) -> usize {
        (self.0 >> Self::DEPTH_SHIFT) as usize
    }

    /// Returns the past after one more partition.
    pub(super) fn deeper(self) -> Self {
        Self(self.0.checked_add(1 << Self::DEPTH_SHIFT).unwrap_or(self.0))
    }

    /// The number of reflections so far, if all were specular. It stops counting at 62.
    #[inline(always)]
    pub fn specular_order(self) -> Option<u32> {
        Some(self.0 & Self::NOT_SPECULAR).filter(|&order| order != Self::NOT_SPECULAR)
    }

    /// The number that the [observer](super::tracer::TraceObserver::record_hit) has given to the ray's hits so far.
    #[inline(always)]
    pub fn history(self) -> u32 {
        (self.0 & Self::HISTORY_MASK) >> Self::ORDER_BITS
    }

    #[inline(always)]
    pub(super) fn with_history(self, history: u32) -> Self {
        Self(history << Self::ORDER_BITS | self.0 & !Self::HISTORY_MASK)
    }

    /// Returns the past after one more specular reflection.
    #[inline(always)]
    pub(super) fn reflected(self) -> Self {
        Self(self.0 + u32::from(self.0 & Self::NOT_SPECULAR < Self::NOT_SPECULAR - 1))
    }

    /// Returns the past after a reflection that no image source stands for.
    #[inline(always)]
    pub(super) fn scattered(self) -> Self {
        Self(self.0 | Self::NOT_SPECULAR)
    }
}

/// Where rays start.
#[derive(Clone, Debug)]
pub struct Emitter {
    /// In the model's local coordinates.
    pub position: DVec3,
    pub directivity: Directivity,
}

impl Emitter {
    pub fn new(model: &Model, source: &PointSource) -> Self {
        Self { position: source.position - model.origin, directivity: source.directivity.clone() }
    }
}
