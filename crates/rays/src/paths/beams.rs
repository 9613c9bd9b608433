//! Keeps an image source only where its beam is broad, and leaves the others to the rays.
//!
//! An image source counts in full if its beam holds the receiver, and not at all otherwise. That is wrong for a narrow
//! beam. Each small facet of a vault would count as a whole mirror, and a reflection would come and go within a
//! millimetre at the border of its beam. The rays count a beam as far as it fills the detector, so facets add up to
//! their curved surface. Where a beam fills the detector the two agree, and so nothing jumps at the change.

use std::f32::consts::TAU;

use echogram_geometry::bvh::Caster;
use echogram_geometry::model::Model;
use echogram_geometry::polygon::Plane;
use glam::{DVec3, Vec3};

use super::exact_path::ExactPath;
use super::images::{CoveredImages, ImageSource};
use super::mirror;
use super::visibility::{self, ImageView, Sighting};
use crate::detection::detector::Detector;
use crate::detection::growth::DetectorGrowth;

/// A beam is probed at this many points on the detector's rim, and at half as many halfway there.
const RIM_PROBES: usize = 8;
const PROBES: usize = RIM_PROBES + RIM_PROBES / 2;
const ALL_PROBES: [usize; PROBES] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11];
/// These lie far apart on the rim, so they show most narrow beams for what they are.
const FIRST_PROBES: [usize; 3] = [0, 3, 5];

/// Probes the beams from one source at one receiver. Positions are in the model's local coordinates.
pub struct BeamProber<'a> {
    pub model: &'a Model,
    pub source: DVec3,
    pub receiver: DVec3,
    pub detector: &'a Detector,
    pub growth: &'a DetectorGrowth,
    /// Whether diffraction deals with whatever stands in the way of a first reflection.
    pub has_diffraction: bool,
    /// Whether a beam is still probed all over once it is known to be narrow.
    pub measures_narrow_beams: bool,
}

impl BeamProber<'_> {
    /// Gives each path its [`ExactPath::beam_fill`], and lets the rays count every image whose beam is not broad.
    pub fn leave_narrow_to_rays(&self, paths: &mut [ExactPath], covered: &mut CoveredImages) {
        let caster = &mut self.model.caster();
        // The rays must still recognise the image anywhere in the detector, also between the probes.
        let tolerance = f64::from(covered.tolerance()) / 2.0;
        let mut still_covered = Vec::new();
        for &image in covered.all() {
            // Diffraction brings the sound of a first reflection that has a broad mirror and is only hidden.
            let is_left_to_diffraction = self.ignores_obstacles(image.order)
                && self.fill_of_mirror(caster, image.position.as_dvec3(), tolerance) == 1.0
                && !paths.iter().any(|path| self.image_of(path).is_near(&image, covered.tolerance()));
            if image.order == 0 || is_left_to_diffraction {
                still_covered.push(image);
            }
        }
        let mut beams = Vec::new();
        for path in paths.iter_mut().filter(|path| !path.bounces.is_empty()) {
            if self.ignores_obstacles(path.bounces.len() as u32) {
                path.beam_fill = self.fill_of_mirror(caster, self.image_position(path), tolerance);
            } else {
                beams.push(path);
            }
        }
        beams.sort_by_key(|path| path.bounces.len());
        if !self.measures_narrow_beams {
            self.fill_beams(caster, &mut beams, &FIRST_PROBES, tolerance);
            beams.retain(|path| path.is_broad());
        }
        self.fill_beams(caster, &mut beams, &ALL_PROBES, tolerance);
        let broad_paths = paths.iter().filter(|path| !path.bounces.is_empty() && path.is_broad());
        still_covered.extend(broad_paths.map(|path| self.image_of(path)));
        covered.cover_only(still_covered);
    }

    /// Returns whether a beam of this order is judged by the extent of its mirror alone.
    fn ignores_obstacles(&self, order: u32) -> bool {
        order == 1 && self.has_diffraction
    }

    fn image_position(&self, path: &ExactPath) -> DVec3 {
        self.receiver + path.arrival * path.length
    }

    fn image_of(&self, path: &ExactPath) -> ImageSource {
        let position = self.image_position(path).as_vec3();
        ImageSource { order: path.bounces.len() as u32, distance: path.length as f32, position }
    }

    /// Returns points across the detector, as an image sees it. The points on the rim come first.
    fn probes(&self, image: DVec3) -> [Vec3; PROBES] {
        let to_image = (image - self.receiver).as_vec3();
        let radius = self.growth.radius_for(to_image.length(), true);
        let (across, up) = to_image.normalize_or(Vec3::X).any_orthonormal_pair();
        std::array::from_fn(|probe| {
            let is_on_rim = probe < RIM_PROBES;
            // The inner probes lie between the directions of those on the rim.
            let rim_steps = if is_on_rim { probe as f32 } else { 2.0 * (probe - RIM_PROBES) as f32 + 0.5 };
            let share_to_rim = if is_on_rim { 1.0 } else { 0.5 };
            let (sin, cos) = (rim_steps * TAU / RIM_PROBES as f32).sin_cos();
            let direction = across * cos + up * sin;
            self.detector.centre + direction * share_to_rim * self.detector.reach(direction, radius)
        })
    }

    /// Gives each path the share of the detector from which its image is seen over the same surfaces, as far as these probes
    /// tell. The paths must be sorted by order.
    fn fill_beams(&self, caster: &mut Caster, paths: &mut [&mut ExactPath], probes: &[usize], tolerance: f64) {
        let mut views = Vec::with_capacity(paths.len() * probes.len());
        for path in paths.iter() {
            let image = self.image_of(path);
            let points = self.probes(image.position.as_dvec3());
            views.extend(probes.iter().map(|&probe| ImageView { from: points[probe], image }));
        }
        let sightings = visibility::look(self.model, caster, self.source, &views, tolerance);
        for (path, sightings) in paths.iter_mut().zip(sightings.chunks(probes.len())) {
            // Near a square corner the same beam meets the two walls in either order.
            let has_same_labels = |Sighting { mirrors, .. }: &Sighting| {
                let on_path = |label: u32| path.bounces.iter().filter(|bounce| bounce.label == label).count();
                let seen = |label: u32| mirrors.iter().filter(|face| face.label == label).count();
                mirrors.iter().all(|face| seen(face.label) == on_path(face.label))
            };
            path.beam_fill = filled_share(probes, &|place| sightings[place].as_ref().is_some_and(has_same_labels));
        }
    }

    /// Returns the share of the detector from which an image of the first order would be seen if nothing stood in the way.
    fn fill_of_mirror(&self, caster: &mut Caster, image: DVec3, tolerance: f64) -> f64 {
        let plane = Plane::through(self.source.midpoint(image), (self.source - image).normalize_or(DVec3::Z));
        let reflection_point = |from: DVec3| {
            let height = plane.height(from).max(0.0);
            from.lerp(image, height / (height - plane.height(image)).max(f64::MIN_POSITIVE))
        };
        let mut points = vec![reflection_point(self.receiver)];
        for probe in self.probes(image) {
            points.push(reflection_point(probe.as_dvec3()));
        }
        let faces = mirror::faces_at(self.model, caster, plane.normal, &points);
        let [Some(central_face), probe_faces @ ..] = &faces[..] else { return filled_share(&ALL_PROBES, &|_| false) };
        let image = central_face.plane.mirror(self.source);
        filled_share(&ALL_PROBES, &|probe| {
            let Some(face) = probe_faces[probe] else { return false };
            face.label == central_face.label && face.plane.mirror(self.source).distance(image) <= tolerance
        })
    }
}

/// Returns the share of a detector that a beam fills, if it holds the centre and the probes at those places in the list
/// for which this is true.
fn filled_share(probes: &[usize], is_in_beam: &dyn Fn(usize) -> bool) -> f64 {
    const CENTRE_WEIGHT: f64 = 1.0;
    let mut filled = CENTRE_WEIGHT;
    let mut total = CENTRE_WEIGHT;
    for (place, &probe) in probes.iter().enumerate() {
        // A sphere is thin at its rim, so the probes there count for less.
        let weight = if probe < RIM_PROBES { 1.0 } else { 2.0 };
        total += weight;
        if is_in_beam(place) {
            filled += weight;
        }
    }
    filled / total
}
