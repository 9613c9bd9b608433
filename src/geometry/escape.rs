//! Whether a point is indoors, judged by how much sound from it leaves the model.

use glam::Vec3;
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
pub fn survey(model: &Model) -> Vec<(Vec3, f64)> {
    const POINTS: u32 = 256;
    let place = |index: u32| {
        let [x, y] = sampling::spread(index, [1 << 31; 2]).map(|bits| bits as f32 / u32::MAX as f32);
        (Vec3::new(x, y, (index as f32 + 0.5) / POINTS as f32) - 0.5) * model.size.as_vec3()
    };
    (0..POINTS).into_par_iter().map(place).map(|point| (point, share(model, point))).collect()
}
