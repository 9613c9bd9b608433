//! Whether a point is indoors, judged by how much sound from it leaves the model.

use glam::{DVec3, Vec3};
use rayon::prelude::*;

use super::bvh::Ray;
use super::model::Model;
use super::sampling;

const RAYS: u32 = 256;
const REFLECTIONS: u32 = 8;

/// The share of diffusely reflected sound from `point` that is gone after a few reflections.
/// Outdoors nearly all is; through open seams hardly any.
pub fn share(model: &Model, point: Vec3) -> f64 {
    let mut caster = model.caster();
    let mut rays: Vec<Ray> = sampling::directions(RAYS).map(|direction| Ray { origin: point, direction }).collect();
    for reflection in 0..REFLECTIONS {
        let hits = caster.cast_all(&rays);
        let landings = rays.iter().zip(hits).filter_map(|(ray, hit)| caster.land(ray, hit));
        rays = (landings.zip(reflection * RAYS..))
            .map(|(landing, index)| Ray {
                origin: landing.point,
                direction: sampling::lambert(landing.normal, sampling::spread(index, [0; 2])),
            })
            .collect();
    }
    1.0 - rays.len() as f64 / f64::from(RAYS)
}

/// Points spread through the model's box, each with its [`share`].
fn survey(model: &Model) -> Vec<(Vec3, f64)> {
    const POINTS: u32 = 256;
    let place = |index: u32| {
        let [x, y] = sampling::spread(index, [1 << 31; 2]).map(|bits| bits as f32 / u32::MAX as f32);
        (Vec3::new(x, y, (index as f32 + 0.5) / POINTS as f32) - 0.5) * model.size.as_vec3()
    };
    // A room that is a small part of its model is found from its own faces.
    let off_a_face = |index: u32| {
        let triangle = &model.triangles[(index / 2) as usize * 2 * model.triangles.len() / POINTS as usize];
        let direction = triangle.normal().as_vec3() * if index.is_multiple_of(2) { 1.0 } else { -1.0 };
        let origin = (triangle.corners.iter().sum::<DVec3>() / 3.0).as_vec3() + direction * 2.0 * model.bvh.clearance();
        let ray = Ray { origin, direction };
        let hit = model.caster().cast_all(&[ray])[0];
        hit.triangle().map(|_| ray.at(hit.distance() / 2.0))
    };
    let places: Vec<Vec3> = (0..POINTS).map(place).chain((0..POINTS).filter_map(off_a_face)).collect();
    places.into_par_iter().map(|point| (point, share(model, point))).collect()
}

/// The roomiest of the best enclosed points, and the share of sound that escapes from it.
pub fn interior(model: &Model) -> (Vec3, f64) {
    let elbow_room = |point: Vec3| model.nearest(point, f32::MAX).map_or(0.0, |(_, distance)| distance);
    let mut survey: Vec<(f32, (Vec3, f64))> =
        survey(model).into_iter().map(|point| (elbow_room(point.0), point)).collect();
    // The inside of a solid is well enclosed too, but cramped.
    let roomiest = survey.iter().filter(|point| point.1.1 < 0.9).map(|point| point.0).fold(0.0, f32::max);
    survey.retain(|point| point.0 >= 0.4 * roomiest.min(2.0));
    let best = survey.iter().map(|point| point.1.1).fold(1.0, f64::min);
    let enclosed = survey.into_iter().filter(|point| point.1.1 <= best + 0.25);
    enclosed.max_by(|a, b| a.0.total_cmp(&b.0)).map_or((Vec3::ZERO, 1.0), |(_, point)| point)
}
