//! Image sources, which give the direct sound and the early, purely specular paths.
//!
//! A fixed set of scout rays nominates the images that are worth checking, so the work does not explode with the order.
//! An image is known by its position alone, and is checked by looking at it from the receiver. So it makes no difference
//! how the walls are cut into triangles, nor in which order a path meets two walls near their corner. The rays leave out
//! only images that were nominated, so one that the scouts miss is not lost.

use echogram_geometry::model::Model;
use glam::{DVec3, Vec3};

use super::exact_path::ExactPath;
use super::scouts::{Nominations, Scouting};
use super::visibility;

/// Two images that are closer than this are the same one, m.
const MIN_TOLERANCE: f32 = 0.01;
/// A ray is lifted off each surface that it hits, which moves its image. For each reflection, the tolerance grows by
/// this many times that clearance.
const CLEARANCES_PER_ORDER: f32 = 4.0;

#[derive(Clone, Copy, Debug)]
pub struct ImageSource {
    /// The number of reflections. The source itself has order 0.
    pub order: u32,
    /// The distance from the receiver, m.
    pub distance: f32,
    pub position: Vec3,
}

impl ImageSource {
    pub fn new(order: u32, position: DVec3, receiver: DVec3) -> Self {
        Self { order, distance: position.distance(receiver) as f32, position: position.as_vec3() }
    }

    pub fn is_near(&self, other: &Self, tolerance: f32) -> bool {
        self.order == other.order && self.position.distance(other.position) <= tolerance
    }
}

fn sort_by_order_and_distance(images: &mut [ImageSource]) {
    images.sort_by(|a, b| a.order.cmp(&b.order).then(a.distance.total_cmp(&b.distance)));
}

/// The image sources that the rays must not count at one receiver. An image that was checked and is out of sight is
/// among them too: its exact contribution is zero, even if its beam touches the detector.
#[derive(Clone, Debug)]
pub struct CoveredImages {
    /// The images are sorted by order, and then by distance.
    images: Vec<ImageSource>,
    tolerance: f32,
}

impl CoveredImages {
    pub fn all(&self) -> &[ImageSource] {
        &self.images
    }

    /// Makes the rays leave out these images, and no others.
    pub fn cover_only(&mut self, mut images: Vec<ImageSource>) {
        sort_by_order_and_distance(&mut images);
        self.images = images;
    }

    /// Makes the rays leave out one more image.
    pub fn cover_too(&mut self, image: ImageSource) {
        self.images.push(image);
        sort_by_order_and_distance(&mut self.images);
    }

    /// Returns the distance within which two images are the same one, m.
    pub fn tolerance(&self) -> f32 {
        self.tolerance
    }

    /// Returns whether the image at this position, and at this distance from the receiver, is accounted for already.
    #[inline]
    pub fn covers(&self, order: u32, position: Vec3, distance: f32) -> bool {
        let first =
            self.images.partition_point(|image| (image.order, image.distance) < (order, distance - self.tolerance));
        self.images[first..]
            .iter()
            .take_while(|image| image.order == order && image.distance <= distance + self.tolerance)
            .any(|image| image.position.distance(position) <= self.tolerance)
    }
}

/// The image sources of one source that are worth checking for its receivers.
pub struct CandidateImages<'a> {
    model: &'a Model,
    source: DVec3,
    receivers: &'a [DVec3],
    nominations: Nominations,
    tolerance: f32,
}

impl<'a> CandidateImages<'a> {
    /// Sends out the scouts. Positions are in the model's local coordinates.
    pub fn nominate(
        model: &'a Model,
        source: DVec3,
        receivers: &'a [DVec3],
        max_order: u32,
        scouting: Scouting,
    ) -> Self {
        Self {
            model,
            source,
            receivers,
            nominations: Nominations::new(model, source, receivers, max_order, scouting),
            tolerance: MIN_TOLERANCE + CLEARANCES_PER_ORDER * max_order as f32 * model.bvh.clearance(),
        }
    }

    /// Returns the paths of the images that one receiver sees, earliest first, and all the images that were checked.
    pub fn check(&self, receiver_index: usize) -> (Vec<ExactPath>, CoveredImages) {
        let receiver = self.receivers[receiver_index];
        let mut nominated = self.nominations.for_receiver(receiver_index, receiver);
        nominated.push(ImageSource::new(0, self.source, receiver));
        sort_by_order_and_distance(&mut nominated);

        // Many scouts nominate the same image.
        let mut covered = CoveredImages { images: Vec::new(), tolerance: self.tolerance };
        for image in nominated {
            if !covered.covers(image.order, image.position, image.distance) {
                covered.images.push(image);
            }
        }
        let tolerance = f64::from(self.tolerance);
        let paths = visibility::paths_in_sight(self.model, self.source, receiver, &covered.images, tolerance);
        (paths, covered)
    }
}
