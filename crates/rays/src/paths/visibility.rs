//! The visibility test of image sources, and the paths of those that pass it.

use echogram_geometry::bvh::{Caster, Ray};
use echogram_geometry::model::Model;
use echogram_metrics::response::Bounce;
use glam::{DVec3, Vec3};

use super::exact_path::{self, ExactPath};
use super::images::ImageSource;
use super::mirror::MirrorFace;

/// Two paths of one order are the same if their lengths, in metres, and their directions agree this closely.
const SAME_LENGTH: f64 = 1e-6;
const SAME_DIRECTION: f64 = 1e-7;
/// For each flight, a ray that is sent towards an image may miss the source by this many times the images' tolerance.
const ROUGH_SLACK: f32 = 4.0;

/// An image source, and the point that it is looked at from.
#[derive(Clone, Copy)]
pub struct ImageView {
    pub from: Vec3,
    pub image: ImageSource,
}

/// An image source that is in sight.
pub struct Sighting {
    /// The exact position, as the source mirrored in each face.
    position: DVec3,
    /// The faces that reflect the sound, in order from the viewer's end.
    pub mirrors: Vec<MirrorFace>,
}

/// Tests each view. A ray is sent towards the image and reflected as often as its order says. The image is in sight if
/// the source can be seen from there, and if mirroring it in the faces that were hit gives the image's position.
///
/// The views must be sorted by order.
pub fn look(
    model: &Model,
    caster: &mut Caster,
    source: DVec3,
    views: &[ImageView],
    tolerance: f64,
) -> Vec<Option<Sighting>> {
    let aim = |view: &ImageView| Ray {
        origin: view.from,
        direction: (view.image.position - view.from).normalize_or(Vec3::X),
    };
    let mut rays: Vec<Ray> = views.iter().map(aim).collect();
    let max_order = views.last().map_or(0, |view| view.image.order) as usize;
    // For each view, the triangle and the side of each hit, and how much of the way to the image is left.
    let mut faces = vec![(0, 0); views.len() * max_order];
    let mut distances_left: Vec<f32> = views.iter().map(|view| view.from.distance(view.image.position)).collect();
    for order in 0..max_order {
        let first_unfinished = views.partition_point(|view| view.image.order as usize <= order);
        let going: Vec<usize> = (first_unfinished..views.len()).filter(|&index| distances_left[index] > 0.0).collect();
        let going_rays: Vec<Ray> = going.iter().map(|&index| rays[index]).collect();
        for (&index, hit) in going.iter().zip(caster.nearest_hits(&going_rays)) {
            let Some(triangle) = hit.triangle() else {
                distances_left[index] = f32::NEG_INFINITY;
                continue;
            };
            let landing = model.bvh.land(&rays[index], hit.distance(), triangle);
            faces[index * max_order + order] = (triangle, landing.side);
            distances_left[index] -= hit.distance() - tolerance as f32;
            rays[index] = Ray { origin: landing.point, direction: landing.mirrored };
        }
    }

    let mut sightings: Vec<Option<Sighting>> = views.iter().map(|_| None).collect();
    let mut last_legs = Vec::new();
    for (index, (ImageView { image, .. }, ray)) in views.iter().zip(&rays).enumerate() {
        // This rough test spares most views the exact one.
        let slack = ROUGH_SLACK * tolerance as f32 * (image.order + 1) as f32;
        if distances_left[index] < 0.0 || ray.at(distances_left[index]).distance(source.as_vec3()) > slack {
            continue;
        }
        let faces = &faces[index * max_order..][..image.order as usize];
        let mirrors: Vec<MirrorFace> =
            faces.iter().map(|&(triangle, side)| MirrorFace::new(model, triangle, side)).collect();
        let position = mirrors.iter().rev().fold(source, |position, face| face.plane.mirror(position));
        if position.distance(image.position.as_dvec3()) <= tolerance {
            sightings[index] = Some(Sighting { position, mirrors });
            last_legs.push((ray.origin, source.as_vec3()));
        }
    }
    let candidates = sightings.iter_mut().filter(|sighting| sighting.is_some());
    for (sighting, sees_source) in candidates.zip(caster.in_sight(last_legs)) {
        sighting.take_if(|_| !sees_source);
    }
    sightings
}

/// Returns the paths of the images that the receiver sees, earliest first. The images must be sorted by order.
pub fn paths_in_sight(
    model: &Model,
    source: DVec3,
    receiver: DVec3,
    images: &[ImageSource],
    tolerance: f64,
) -> Vec<ExactPath> {
    let mut caster = model.caster();
    let views: Vec<ImageView> = images.iter().map(|&image| ImageView { from: receiver.as_vec3(), image }).collect();
    let mut paths = Vec::new();
    for sighting in look(model, &mut caster, source, &views, tolerance).iter().flatten() {
        paths.push(sighting.path_to(receiver));
    }
    exact_path::sort_by_length(&mut paths);

    // Two nominations a little apart can lead to one path.
    let mut distinct: Vec<ExactPath> = Vec::new();
    for mut path in paths {
        let mut equally_long = distinct.iter().rev().take_while(|other| path.length - other.length < SAME_LENGTH);
        let is_repeat = equally_long.any(|other| {
            other.bounces.len() == path.bounces.len() && other.arrival.abs_diff_eq(path.arrival, SAME_DIRECTION)
        });
        if !is_repeat {
            path.find_crossings(model, &mut caster, source, receiver);
            distinct.push(path);
        }
    }
    distinct
}

impl Sighting {
    /// Folds the straight line from the receiver to the image back into the room, at one mirror after another.
    fn path_to(&self, receiver: DVec3) -> ExactPath {
        let arrival = (self.position - receiver).normalize();
        let mut point = receiver;
        let mut direction = arrival;
        let mut bounces = Vec::new();
        for &MirrorFace { plane, label, index } in &self.mirrors {
            point -= direction * (plane.height(point) / plane.normal.dot(direction));
            direction = direction.reflect(plane.normal);
            bounces.push(Bounce { point, normal: plane.normal, label, face: Some(index) });
        }
        bounces.reverse();
        ExactPath::new(self.position.distance(receiver), -direction, arrival, bounces)
    }
}
