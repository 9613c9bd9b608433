//! The volume around a receiver in which passing rays are counted.
//!
//! It is a sphere, cut back by planes so that it holds no surface. So it cannot reach through a wall, and its volume is
//! known beside one. Each cut has a twin on the far side, which keeps the receiver near the middle of what is left.

use std::sync::LazyLock;

use echogram_geometry::bvh::Ray;
use echogram_geometry::model::Model;
use echogram_geometry::polygon::{self, Plane};
use echogram_geometry::sorting::sort_ascending;
use echogram_geometry::{proximity, sampling};
use echogram_simd::dispatch;
use glam::{DVec3, Vec3, Vec4};

use super::growth::{DetectorGrowth, radius_of_size, size_within};
use super::layers::{self, Course, DetectorSlab, Flattening};

/// A twin cut stays at least this share of the radius away, so that some volume is left beside a wall.
const MIN_TWIN_DISTANCE: f32 = 0.35;
/// Where more cuts than this would be needed, the detector's radius is limited instead.
const MAX_CUTS: usize = 12;
/// A cut lies this share of the way to its surface, so that one serves for a whole rough wall.
const SHARE_TO_SURFACE: f32 = 0.97;
/// The volume of a cut sphere is integrated over this many directions.
const VOLUME_DIRECTIONS: usize = 1024;

static DIRECTIONS: LazyLock<Vec<Vec3>> = LazyLock::new(|| sampling::directions(VOLUME_DIRECTIONS as u32).collect());

/// A plane beyond which a detector is cut off.
#[derive(Clone, Copy, Debug)]
struct CutPlane {
    /// The unit vector from the centre towards the plane.
    normal: Vec3,
    /// The distance from the centre, m.
    distance: f32,
}

/// Four cuts side by side, by the coordinates of their normals. Those beyond the radius change nothing.
#[derive(Clone, Copy, Debug)]
struct CutBlock {
    x: Vec4,
    y: Vec4,
    z: Vec4,
    distances: Vec4,
}

impl CutBlock {
    /// It repeats the last cut if there are fewer than four.
    fn new(cuts: &[CutPlane]) -> Self {
        let lanes =
            |part: fn(CutPlane) -> f32| Vec4::from([0, 1, 2, 3].map(|lane| part(cuts[lane.min(cuts.len() - 1)])));
        Self {
            x: lanes(|cut| cut.normal.x),
            y: lanes(|cut| cut.normal.y),
            z: lanes(|cut| cut.normal.z),
            distances: lanes(|cut| cut.distance),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Detector {
    pub centre: Vec3,
    max_radius: f32,
    /// The nearest cut comes first.
    cuts: Vec<CutPlane>,
    /// The same cuts, as the rays are tried against them.
    blocks: Vec<CutBlock>,
    /// One over the volume of each size, from the largest down, 1/m³.
    inverse_volumes: Vec<f32>,
    /// The flattened detectors that count the rays on certain courses in this one's place.
    flattened: Vec<(Course, Detector)>,
}

impl Detector {
    pub fn new(model: &Model, centre: DVec3, growth: &DetectorGrowth) -> Self {
        let (cuts, max_radius) = cut_off_surfaces(model, centre, growth.max_radius());
        Self::with_cuts(centre.as_vec3(), max_radius, cuts, growth)
    }

    /// Keeps the detector from reaching into other [layers and corridors](layers) of the room.
    pub fn flatten(&mut self, model: &Model, growth: &DetectorGrowth, free_path: f64) {
        for Flattening { course, slabs } in layers::flattenings(model, self.centre, self.max_radius, free_path as f32) {
            let mut cuts = self.cuts.clone();
            for DetectorSlab { normal, half_width } in slabs {
                cuts.push(CutPlane { normal, distance: half_width });
                cuts.push(CutPlane { normal: -normal, distance: half_width });
            }
            sort_ascending(&mut cuts, &|cut| f64::from(cut.distance));
            self.flattened.push((course, Self::with_cuts(self.centre, self.max_radius, cuts, growth)));
        }
    }

    fn with_cuts(centre: Vec3, max_radius: f32, cuts: Vec<CutPlane>, growth: &DetectorGrowth) -> Self {
        let blocks = cuts.chunks(4).map(CutBlock::new).collect();
        let mut detector =
            Self { centre, max_radius, cuts, blocks, inverse_volumes: Vec::new(), flattened: Vec::new() };
        let cosines_to = |cut: &CutPlane| DIRECTIONS.iter().map(|direction| direction.dot(cut.normal)).collect();
        let cosines: Vec<Vec<f32>> = detector.cuts.iter().map(cosines_to).collect();
        for size in 0..growth.size_count() {
            let volume = detector.volume(radius_of_size(max_radius, size), &cosines);
            detector.inverse_volumes.push(1.0 / volume);
        }
        detector
    }

    /// Returns the volume at this radius, m³. `cosines` has, for each cut, those of its angles to [`DIRECTIONS`].
    fn volume(&self, radius: f32, cosines: &[Vec<f32>]) -> f32 {
        let unit_ball = 4.0 / 3.0 * std::f32::consts::PI;
        if self.cuts.first().is_none_or(|cut| cut.distance >= radius) {
            return unit_ball * radius.powi(3);
        }
        let mut cube_sums = [0.0; 8];
        dispatch!(_simd => {
            let mut inverse_reaches = [1.0 / radius; VOLUME_DIRECTIONS];
            for (cut, cosines) in self.cuts.iter().zip(cosines).take_while(|(cut, _)| cut.distance < radius) {
                let [towards, away] = [1.0 / cut.distance, -1.0 / cut.distance.max(MIN_TWIN_DISTANCE * radius)];
                for (inverse_reach, cosine) in inverse_reaches.iter_mut().zip(cosines) {
                    *inverse_reach = inverse_reach.max((cosine * towards).max(cosine * away));
                }
            }
            for inverse_reaches in inverse_reaches.as_chunks::<8>().0 {
                for (sum, inverse) in cube_sums.iter_mut().zip(inverse_reaches) {
                    *sum += 1.0 / (inverse * inverse * inverse);
                }
            }
        });
        unit_ball * cube_sums.iter().sum::<f32>() / VOLUME_DIRECTIONS as f32
    }

    /// Returns the length of a flight inside the detector over its volume, 1/m². That is the fluence which the flight
    /// adds for a unit of energy. The detector has the largest of its sizes whose radius does not exceed `radius`.
    #[inline(always)]
    pub fn fluence(&self, ray: &Ray, flight_length: f32, radius: f32) -> f32 {
        let flattened = self.flattened.iter().find(|(course, _)| course.includes(ray.direction));
        let detector = flattened.map_or(self, |(_, detector)| detector);
        detector.fluence_on_any_course(ray, flight_length, radius)
    }

    #[inline(always)]
    fn fluence_on_any_course(&self, ray: &Ray, flight_length: f32, radius: f32) -> f32 {
        let size = size_within(self.max_radius, radius).min(self.inverse_volumes.len() - 1);
        let radius = radius_of_size(self.max_radius, size);
        // Distances along the ray are measured from its closest approach to the centre.
        let to_closest = (self.centre - ray.origin).dot(ray.direction);
        let closest = ray.at(to_closest) - self.centre;
        let half_chord = (radius * radius - closest.length_squared()).max(0.0).sqrt();
        let in_sphere = [(-half_chord).max(-to_closest), half_chord.min(flight_length - to_closest)];
        let [enter, leave] = self.clip(closest, ray.direction, radius, in_sphere);
        (leave - enter).max(0.0) * self.inverse_volumes[size]
    }

    /// Returns how far the detector extends from its centre along a unit vector, if its radius is at most `radius`.
    pub fn reach(&self, direction: Vec3, radius: f32) -> f32 {
        let radius = radius.min(self.max_radius);
        let [_, leave] = self.clip(Vec3::ZERO, direction, radius, [0.0, radius]);
        leave
    }

    /// Narrows a stretch of a line to the part within the cuts and their twins. The line runs through `point`, which is
    /// relative to the centre, and the stretch is measured from there.
    #[inline(always)]
    fn clip(&self, point: Vec3, direction: Vec3, radius: f32, [mut enter, mut leave]: [f32; 2]) -> [f32; 2] {
        for CutBlock { x, y, z, distances } in self.blocks.iter().take_while(|block| block.distances.x < radius) {
            let heights = x * point.x + y * point.y + z * point.z;
            let length_per_height = (x * direction.x + y * direction.y + z * direction.z).recip();
            let at_cuts = (distances - heights) * length_per_height;
            let at_twins = (-distances.max(Vec4::splat(MIN_TWIN_DISTANCE * radius)) - heights) * length_per_height;
            enter = enter.max(at_cuts.min(at_twins).max_element());
            leave = leave.min(at_cuts.max(at_twins).min_element());
        }
        [enter, leave]
    }
}

/// The part of a triangle that the cuts so far have left on the detector's side.
struct UncutPiece {
    outline: Vec<DVec3>,
    /// The vector from the detector's centre to the piece's nearest point.
    offset: Vec3,
}

/// Returns planes that cut every surface off a sphere, and the radius up to which they do so. That is less than `radius`
/// only if the planes ran out. Each plane faces the nearest surface that the ones before it have left.
fn cut_off_surfaces(model: &Model, centre: DVec3, radius: f32) -> (Vec<CutPlane>, f32) {
    let by_length = |a: &Vec3, b: &Vec3| a.length().total_cmp(&b.length());
    let mut pieces = Vec::new();
    for index in model.proximity.near([centre; 2], f64::from(radius)) {
        let corners = &model.triangles[index].corners;
        pieces.push(UncutPiece { outline: corners.to_vec(), offset: proximity::offset_to(corners, centre) });
    }
    let mut cuts = Vec::new();
    loop {
        pieces.retain(|piece| piece.offset.length() < radius);
        let Some(nearest) = pieces.iter().map(|piece| piece.offset).min_by(by_length) else {
            return (cuts, radius);
        };
        if cuts.len() == MAX_CUTS {
            return (cuts, nearest.length());
        }
        let normal = nearest.normalize_or(Vec3::Z);
        let distance = nearest.length() * SHARE_TO_SURFACE;
        cuts.push(CutPlane { normal, distance });
        let plane = Plane::through(centre + (normal * distance).as_dvec3(), normal.as_dvec3());
        for piece in &mut pieces {
            let [_, inside] = polygon::split(&piece.outline, &plane);
            let offsets = polygon::fan(&inside).map(|corners| proximity::offset_to(&corners, centre));
            piece.offset = offsets.min_by(by_length).unwrap_or(Vec3::INFINITY);
            piece.outline = inside;
        }
    }
}
