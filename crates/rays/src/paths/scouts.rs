//! Nominates the image sources whose beams pass near a receiver.
//!
//! Scouts are rays in fixed directions that reflect specularly and carry no energy. Each flight of a scout comes
//! straight from an image source.

use echogram_geometry::bvh::Ray;
use echogram_geometry::model::Model;
use echogram_geometry::polygon::Plane;
use echogram_geometry::{parallel, sampling};
use glam::{DVec3, Vec3};

use super::images::ImageSource;

/// The scouts are followed in parallel tasks of this many.
const SCOUTS_PER_TASK: u32 = 1024;
/// The lattice of the scouts' directions is shifted by a half in both its coordinates, in fixed point.
const LATTICE_SHIFT: [u32; 2] = [1 << 31; 2];
/// The first reflection from this many of the largest triangles is nominated whether a scout meets them or not.
const LARGEST_TRIANGLES: usize = 4096;

/// How densely the scouts are sent out.
#[derive(Clone, Copy)]
pub struct Scouting {
    count: u32,
    /// A scout nominates its image when it passes a receiver within this angle, as seen from the image, rad. That is the
    /// detector's angle plus the scouts' spacing. A beam that touches the detector without holding the receiver must be
    /// nominated as surely as one that holds it, or the rays would count its edge on top of the exact paths.
    capture_angle: f32,
}

impl Scouting {
    pub const FULL: Self = Self { count: 16_384, capture_angle: 0.065 };
    pub const ROUGH: Self = Self { count: 1024, capture_angle: 0.145 };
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
    Scouting { count, capture_angle }: Scouting,
    task: u32,
) -> Vec<Vec<ImageSource>> {
    let mut nominated = vec![Vec::new(); receivers.len()];
    let mut caster = model.caster();
    let direction = |index: u32| sampling::lattice(task * SCOUTS_PER_TASK + index, count, LATTICE_SHIFT);
    let mut rays: Vec<Ray> =
        (0..SCOUTS_PER_TASK).map(|index| Ray { origin: source, direction: direction(index) }).collect();
    // The length of each scout's path up to the origin of its ray.
    let mut lengths = vec![0.0; rays.len()];
    for order in 0..=max_order {
        let hits = caster.nearest_hits(&rays);
        let mut survivors = 0;
        for (index, hit) in hits.into_iter().enumerate() {
            let ray = rays[index];
            let start = lengths[index];
            let end = start + hit.distance();
            if order > 0 {
                let position = ray.at(-start);
                let flight = start * (1.0 - capture_angle)..end * (1.0 + capture_angle);
                for (&receiver, images) in receivers.iter().zip(&mut nominated) {
                    let along = (receiver - position).dot(ray.direction);
                    let squared_distance = receiver.distance_squared(position);
                    let is_in_cone = along * along > squared_distance * (1.0 - capture_angle * capture_angle);
                    if is_in_cone && flight.contains(&along) {
                        images.push(ImageSource { order, distance: squared_distance.sqrt(), position });
                    }
                }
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
