//! Finds the nearest hits in a very small model, by trying every triangle on a whole vector of rays at once.

use fearless_simd::prelude::*;
use fearless_simd::{f32x16, u32x16};

use super::{Facet, Hit, Ray};

/// Up to this many triangles, that is quicker than the tree.
pub const MAX_TRIANGLES: usize = 40;
/// This many rays are tried together. For under half as many, the tree is quicker.
pub const RAYS: usize = 16;

/// Replaces each of at most [`RAYS`] hits, which says how far to look, by the nearest hit of its ray.
#[inline(always)]
pub fn cast<S: Simd>(simd: S, facets: &[Facet], rays: &[impl AsRef<Ray>], hits: &mut [Hit]) {
    let mut origins = [[0.0; RAYS]; 3];
    let mut directions = [[1.0; RAYS]; 3];
    let mut reaches = [0; RAYS];
    for (lane, (ray, hit)) in rays.iter().zip(hits.iter()).enumerate().take(RAYS) {
        for axis in 0..3 {
            origins[axis][lane] = ray.as_ref().origin[axis];
            directions[axis][lane] = ray.as_ref().direction[axis];
        }
        reaches[lane] = hit.distance().to_bits();
    }
    let load = |[x, y, z]: &[[f32; RAYS]; 3]| {
        [f32x16::load_array_ref(simd, x), f32x16::load_array_ref(simd, y), f32x16::load_array_ref(simd, z)]
    };
    let [from_x, from_y, from_z] = load(&origins);
    let [along_x, along_y, along_z] = load(&directions);
    let mut nearest = u32x16::load_array(simd, reaches);
    let mut triangles = u32x16::splat(simd, u32::MAX);
    for (triangle, Facet([x, y, z, constant])) in (0..).zip(facets) {
        // Column 0 is for the triangle's plane, and the other three are for the planes on its edges.
        let height = from_x.mul_add(x[0], from_y.mul_add(y[0], from_z.mul_add(z[0], constant[0])));
        let distance = height / along_x.mul_add(-x[0], along_y.mul_add(-y[0], along_z * -z[0]));
        let at_x = along_x.mul_add(distance, from_x);
        let at_y = along_y.mul_add(distance, from_y);
        let at_z = along_z.mul_add(distance, from_z);
        let mut signs = u32x16::splat(simd, 0);
        for edge in 1..4 {
            signs |= at_x
                .mul_add(x[edge], at_y.mul_add(y[edge], at_z.mul_add(z[edge], constant[edge])))
                .bitcast::<u32x16<S>>();
        }
        // A point outside an edge makes the distance negative. As integers, negative distances and NaN exceed every real one.
        let distance = distance.bitcast::<u32x16<S>>() | (signs & u32x16::splat(simd, 1 << 31));
        let nearer = nearest.min(distance);
        triangles = nearer.simd_eq(nearest).select(triangles, u32x16::splat(simd, triangle));
        nearest = nearer;
    }
    for (hit, (distance, triangle)) in hits.iter_mut().zip(nearest.to_array().into_iter().zip(triangles.to_array())) {
        *hit = (*hit).min(Hit::new(f32::from_bits(distance), triangle));
    }
}
