//! Nominates the image sources whose beams pass near a receiver.
//!
//! Scouts are rays in fixed directions that reflect specularly and carry no energy. Each flight of a scout comes
//! straight from an image source.

use std::ops::Range;

use echogram_geometry::bvh::Ray;
use echogram_geometry::model::Model;
use echogram_geometry::polygon::Plane;
use echogram_geometry::{parallel, sampling};
use echogram_simd::dispatch;
use fearless_simd::f32x8;
use fearless_simd::prelude::*;
use glam::{DVec3, Vec3};

use super::images::ImageSource;

/// The scouts are followed in parallel tasks of this many.
const SCOUTS_PER_TASK: u32 = 1024;
/// The lattice of the scouts' directions is shifted by a half in both its coordinates, in fixed point.
const LATTICE_SHIFT: [u32; 2] = [1 << 31; 2];
/// The first reflection from this many of the largest triangles is nominated whether a scout meets them or not.
const LARGEST_TRIANGLES: usize = 4096;

/// This many receivers are tested at once.
const BLOCK: usize = 8;

/// How densely the scouts are sent out.
#[derive(Clone, Copy)]
pub struct Scouting {
    count: u32,
    /// A scout nominates its image when it passes a receiver within this angle, as seen from the image, rad. That is the
    /// detector's angle plus the scouts' spacing. A beam that touches the detector without holding the receiver must be
    /// nominated as surely as one that holds it, or the rays would count its edge on top of the exact paths.
    capture_angle: f32,
    /// The same for the images from the second order up.
    later_capture_angle: f32,
}

impl Scouting {
    pub const FULL: Self = Self { count: 16_384, capture_angle: 0.065, later_capture_angle: 0.065 };
    pub const ROUGH: Self = Self { count: 1024, capture_angle: 0.145, later_capture_angle: 0.145 };
    /// This serves where the rays bring every beam that does not fill the detector, and no list of those is wanted. No
    /// direction is further from a scout than the later angle, and a broad beam that is missed is left to the rays too.
    pub const BROAD_BEAMS: Self = Self { later_capture_angle: 0.02, ..Self::FULL };
}

pub struct Nominations {
    capture_angle: f32,
    /// The images that the scouts have nominated, by task and then by receiver.
    by_scouts: Vec<Vec<Vec<ImageSource>>>,
    triangle_beams: Vec<TriangleBeam>,
}

impl Nominations {
    pub fn new(model: &Model, source: DVec3, receivers: &[DVec3], max_order: u32, scouting: Scouting) -> Self {
        let capture_angle = scouting.capture_angle;
        if max_order == 0 {
            return Self { capture_angle, by_scouts: Vec::new(), triangle_beams: Vec::new() };
        }
        let receivers: Vec<Vec3> = receivers.iter().map(|receiver| receiver.as_vec3()).collect();
        let run_task = |task: u32| follow_scouts(model, source.as_vec3(), &receivers, max_order, scouting, task);
        Self {
            capture_angle,
            by_scouts: parallel::map((scouting.count / SCOUTS_PER_TASK) as usize, &|task| run_task(task as _)),
            triangle_beams: beams_of_largest_triangles(model, source),
        }
    }

    /// Returns the images from order 1 up that are nominated for a receiver. Most are in the list many times.
    pub fn for_receiver(&self, receiver_index: usize, receiver: DVec3) -> Vec<ImageSource> {
        let mut images = Vec::new();
        for beam in &self.triangle_beams {
            if beam.passes_near(receiver, self.capture_angle) {
                images.push(ImageSource::new(1, beam.image, receiver));
            }
        }
        for by_receiver in &self.by_scouts {
            images.extend_from_slice(&by_receiver[receiver_index]);
        }
        images
    }
}

/// Returns the images that the scouts of one task nominate for each receiver.
fn follow_scouts(
    model: &Model,
    source: Vec3,
    receivers: &[Vec3],
    max_order: u32,
    Scouting { count, capture_angle, later_capture_angle }: Scouting,
    task: u32,
) -> Vec<Vec<ImageSource>> {
    let mut nominated = vec![Vec::new(); receivers.len()];
    let blocks: Vec<Block> = receivers.chunks(BLOCK).map(block_of).collect();
    let mut caster = model.caster();
    let direction = |index: u32| sampling::lattice(task * SCOUTS_PER_TASK + index, count, LATTICE_SHIFT);
    let mut rays: Vec<Ray> =
        (0..SCOUTS_PER_TASK).map(|index| Ray { origin: source, direction: direction(index) }).collect();
    // The length of each scout's path up to the origin of its ray.
    let mut lengths = vec![0.0; rays.len()];
    for order in 0..=max_order {
        let capture_angle = if order > 1 { later_capture_angle } else { capture_angle };
        let hits = caster.nearest_hits(&rays);
        let mut survivors = 0;
        for (index, hit) in hits.into_iter().enumerate() {
            let ray = rays[index];
            let start = lengths[index];
            let end = start + hit.distance();
            if order > 0 {
                let position = ray.at(-start);
                let flight = start * (1.0 - capture_angle)..end * (1.0 + capture_angle);
                let cone = Cone { apex: position, axis: ray.direction, angle: capture_angle, flight };
                cone.for_each_within(&blocks, |receiver| {
                    let distance = receivers[receiver].distance(position);
                    nominated[receiver].push(ImageSource { order, distance, position });
                });
            }
            if let Some(landing) = caster.land(&ray, hit) {
                rays[survivors] = Ray { origin: landing.point, direction: landing.mirrored };
                lengths[survivors] = end;
                survivors += 1;
            }
        }
        rays.truncate(survivors);
    }
    nominated
}

/// The coordinates of some receivers, with an array for each axis. It is padded with NaN, which lies in no cone.
type Block = [[f32; BLOCK]; 3];

fn block_of(points: &[Vec3]) -> Block {
    [0, 1, 2].map(|axis| std::array::from_fn(|index| points.get(index).map_or(f32::NAN, |point| point[axis])))
}

/// The space near one flight of a scout.
struct Cone {
    apex: Vec3,
    axis: Vec3,
    angle: f32,
    /// The distances from the apex between which it lies, m.
    flight: Range<f32>,
}

impl Cone {
    /// Tells `found` the index of each point within it.
    fn for_each_within(&self, blocks: &[Block], mut found: impl FnMut(usize)) {
        let Self { apex, axis, angle, flight } = self;
        dispatch!(simd => for (block, [x, y, z]) in blocks.iter().enumerate() {
            let x = f32x8::load_array_ref(simd, x) - apex.x;
            let y = f32x8::load_array_ref(simd, y) - apex.y;
            let z = f32x8::load_array_ref(simd, z) - apex.z;
            let along = x * axis.x + y * axis.y + z * axis.z;
            let is_in_cone = (along * along).simd_gt((x * x + y * y + z * z) * (1.0 - angle * angle));
            let mut within = (is_in_cone & along.simd_ge(flight.start) & along.simd_lt(flight.end)).to_bitmask();
            while within != 0 {
                found(block * BLOCK + within.trailing_zeros() as usize);
                within &= within - 1;
            }
        });
    }
}

/// The beam that one triangle reflects from the source. All its planes face inwards.
struct TriangleBeam {
    image: DVec3,
    base: Plane,
    sides: [Plane; 3],
}

impl TriangleBeam {
    fn new([a, b, c]: [DVec3; 3], normal: DVec3, source: DVec3) -> Self {
        let plane = Plane::through(a, normal);
        let image = plane.mirror(source);
        let facing = plane.height(source).signum();
        let side = |from: DVec3, to: DVec3| {
            Plane::through(image, (from - image).cross(to - image).normalize_or_zero() * facing)
        };
        Self { image, base: Plane::through(a, plane.normal * facing), sides: [side(a, b), side(b, c), side(c, a)] }
    }

    fn passes_near(&self, receiver: DVec3, capture_angle: f32) -> bool {
        let margin = f64::from(capture_angle) * self.image.distance(receiver);
        self.sides.iter().all(|side| side.height(receiver) >= -margin) && self.base.height(receiver) > 0.0
    }
}

fn beams_of_largest_triangles(model: &Model, source: DVec3) -> Vec<TriangleBeam> {
    let mut by_area: Vec<(f64, usize)> = model.triangles.iter().map(|triangle| triangle.area()).zip(0..).collect();
    if by_area.len() > LARGEST_TRIANGLES {
        by_area.select_nth_unstable_by(LARGEST_TRIANGLES, |(a, _), (b, _)| b.total_cmp(a));
        by_area.truncate(LARGEST_TRIANGLES);
    }
    let mut beams = Vec::with_capacity(by_area.len());
    for (_, index) in by_area {
        let triangle = &model.triangles[index];
        beams.push(TriangleBeam::new(triangle.corners, triangle.normal(), source));
    }
    beams
}
