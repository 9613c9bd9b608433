//! The paths of mirrored rays from a source, along which the page moves the points of a wave front.

use echogram_geometry::bvh::Ray;
use echogram_geometry::sampling;

use super::mesh;
use crate::diagnostics::{Error, Result};
use crate::scene::Scene;

const RAYS: u32 = 12_000;
const FLIGHTS: u32 = 8;

/// Returns 32-bit numbers: the counts of rays and of flights, the speed of sound, and the source's position. Then comes
/// each flight of all the rays, as the point at which it ends and the share of the energy that it carries at 1 kHz.
pub fn encode(scene: &Scene, source: usize) -> Result<Vec<u8>> {
    let source = scene.sources.get(source).ok_or_else(|| Error::input("there is no such source"))?;
    let model = &scene.room.model;
    let origin = model.local(source.position);
    let band = scene.bands.hertz().iter().position(|&hertz| hertz == 1000).unwrap_or(0);
    let mut words = vec![RAYS, FLIGHTS, (scene.air.sound_speed() as f32).to_bits()];
    words.extend(origin.to_array().map(f32::to_bits));

    let mut rays: Vec<Ray> = sampling::directions(RAYS).map(|direction| Ray { origin, direction }).collect();
    let mut energies = vec![1.0_f32; rays.len()];
    let mut caster = model.caster();
    for _ in 0..FLIGHTS {
        let hits = caster.next_surfaces(&rays);
        for ((ray, energy), hit) in rays.iter_mut().zip(&mut energies).zip(hits) {
            let carried = *energy;
            if let Some((triangle, landing)) = hit.triangle().zip(caster.land(ray, hit)) {
                *energy *= scene.unabsorbed(model.triangles[triangle].labels[landing.side], band) as f32;
                *ray = Ray { origin: landing.point, direction: landing.mirrored };
            } else {
                *energy = 0.0;
                ray.origin = ray.at(model.size.length() as f32);
            }
            words.extend([ray.origin.x, ray.origin.y, ray.origin.z, carried].map(f32::to_bits));
        }
    }
    Ok(mesh::to_bytes(words))
}
