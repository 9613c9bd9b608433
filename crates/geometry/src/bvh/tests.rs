use fearless_simd::Level;
use glam::{DQuat, DVec3};
use parry3d::query::RayCast;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;
use crate::{sampling, shapes};

/// Our triangles overlap by some micrometres. So about one ray in 10,000 would rightly hit a triangle that it misses for parry,
/// and none of these does.
#[test]
fn every_layout_and_instruction_set_agrees_with_parry() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(3);
    let mut point = |size: f64| (DVec3::from(random.random::<[f64; 3]>()) - 0.5) * size;
    for (count, packed) in [(1, false), (2, true), (17, false), (3000, false), (3000, true), (60, false)] {
        let triangles: Vec<Triangle> = (0..count)
            .map(|_| {
                let centre = point(if count > 100 { 20.0 } else { 2.0 });
                Triangle { corners: [(); 3].map(|()| centre + point(4.0)), labels: [0; 2] }
            })
            .collect();
        let (bvh, _) = Bvh::with_layout(&triangles, packed);
        let axes = [Vec3::X, Vec3::NEG_Y, Vec3::Z];
        let rays: Vec<Ray> = (sampling::directions(2000).chain(axes.into_iter().cycle().take(90)))
            .map(|direction| Ray { origin: point(3.0).as_vec3(), direction })
            .collect();
        let by_parry = |ray: &Ray| {
            let ray = parry3d::query::Ray::new(ray.origin, ray.direction);
            let shapes =
                triangles.iter().map(|triangle| parry3d::shape::Triangle::from(triangle.corners.map(DVec3::as_vec3)));
            shapes.filter_map(|shape| shape.cast_local_ray(&ray, f32::MAX, false)).reduce(f32::min)
        };
        let expected: Vec<Option<f32>> = rays.iter().map(by_parry).collect();
        assert!(expected.iter().flatten().count() > 10);
        for level in [Level::baseline(), Level::new()] {
            let hits = Caster::with_level(&bvh, level).nearest_hits(&rays);
            for (hit, expected) in hits.iter().zip(&expected) {
                let actual = hit.triangle().map(|_| hit.distance());
                assert_eq!(actual.is_some(), expected.is_some(), "{count} triangles, {level:?}");
                assert!(
                    (actual.unwrap_or(0.0) - expected.unwrap_or(0.0)).abs() < 1e-3,
                    "{count} triangles: {actual:?} {expected:?}"
                );
            }
        }
    }
}

#[test]
fn no_ray_leaks_through_edges_and_corners() {
    for turn in [DQuat::IDENTITY, DQuat::from_euler(glam::EulerRot::XYZ, 0.3, 0.7, 1.1)] {
        let size = DVec3::new(30.0, 20.0, 8.0);
        let mut mesh = shapes::shoebox(size.truncate(), shapes::Ceiling::flat(size.z));
        mesh.points.iter_mut().for_each(|point| *point = turn * (*point - size / 2.0));
        let (triangles, _) = mesh.triangulate(DVec3::ZERO);
        let (bvh, _) = Bvh::new(&triangles);
        let edges = triangles.iter().flat_map(|triangle| crate::polygon::edges(&triangle.corners));
        let targets = edges.flat_map(|(a, b)| (0..50).map(move |step| a.lerp(b, f64::from(step) / 50.0).as_vec3()));
        let origin = Vec3::new(1.0, -2.0, 0.5);
        let start: Vec<Ray> = targets.map(|target| Ray { origin, direction: (target - origin).normalize() }).collect();
        for level in [Level::baseline(), Level::new()] {
            let mut caster = Caster::with_level(&bvh, level);
            let mut rays = start.clone();
            for _ in 0..20 {
                let hits = caster.nearest_hits(&rays);
                for (ray, hit) in rays.iter_mut().zip(hits) {
                    let landing = caster.land(ray, hit).expect("the box is closed");
                    *ray = Ray { origin: landing.point, direction: landing.mirrored };
                }
            }
        }
    }
}

#[test]
fn a_search_ends_at_its_reach() {
    let (triangles, _) =
        shapes::shoebox(glam::DVec2::splat(4.0), shapes::Ceiling::flat(4.0)).triangulate(DVec3::splat(2.0));
    let (bvh, _) = Bvh::new(&triangles);
    assert_eq!(Caster::new(&bvh).in_sight([1.99, 2.01].map(|x| (Vec3::ZERO, Vec3::X * x))), [true, false]);
}
