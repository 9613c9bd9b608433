//! Bends the direct sound and the first reflections round obstacles of any shape.
//!
//! Each of those has a straight line, from the source or its image to the receiver. Half-planes that start at the line
//! cut the room into sections (`sight_line.rs`). In each section, taut strings (`taut.rs`) find the openings between the
//! obstacles (`spoke.rs`). The waves through the openings all round the line are summed (`fan.rs`) by the formulas of
//! [`echogram_acoustics::screen`]. If the line is clear, that sum only changes the energy of its path. If it is blocked,
//! the waves become paths themselves (`pair.rs`, `folding.rs`), and `winding.rs` looks for one that bends both ways.

mod fan;
mod folding;
mod pair;
mod sight_line;
mod spoke;
mod taut;
mod winding;

use echogram_geometry::bvh::Ray;
use echogram_geometry::model::Model;
use echogram_geometry::polygon::Plane;
use echogram_geometry::sampling;
use glam::DVec3;

use self::fan::Effort;
use self::pair::{Course, Pair};
use super::exact_path::{self, ExactPath, SHARE_AT_SHADOW_BORDER};
use super::images::{CoveredImages, ImageSource};
use super::mirror::MirrorFace;
use crate::effects::Effect;
use crate::room::TraceRoom;

/// Where the direct sound is not in a deep shadow, longer detours than this add nothing to it that could be heard, m.
const DIRECT_REACH: f64 = 4.0;
/// The same for a reflection, m.
const REFLECTED_REACH: f64 = 2.0;
/// Where the source is hidden, the detour of a reflection may be this long, m.
const MAX_REFLECTED_REACH: f64 = 12.0;
/// That of the direct sound may be this many times the size of the model.
const MAX_REACH_PER_SIZE: f64 = 3.0;
/// Sound that meets a mirror on both sides of an obstacle is followed this many times as far as the mirror's own detour.
const REACH_PER_MIRROR_DETOUR: f64 = 8.0;
/// See [`Effort`].
const MAX_DIRECT_SPOKES: usize = 96;
const MAX_DIRECT_CUTS: usize = 10_000;
const MAX_REFLECTED_SPOKES: usize = 32;
const MAX_REFLECTED_CUTS: usize = 1500;
/// The direct sound counts as unshaded until it has lost this share of its energy.
const MIN_SHADING_LOSS: f64 = 0.1;
/// The source and the receiver look for mirrors in this many directions.
const VIEW_DIRECTIONS: u32 = 96;
/// A plane is tried as a mirror if at least this many of those directions meet it.
const MIN_HITS_ON_MIRROR: usize = 3;

/// The obstacles of a room, as they bend the sound of one source.
pub struct Diffraction<'a> {
    model: &'a Model,
    /// The wavelength of each band, m. The longest comes first.
    wavelengths: Vec<f64>,
    source: DVec3,
    planes_around_source: Vec<Plane>,
}

impl<'a> Diffraction<'a> {
    /// Returns `None` if diffraction is switched off.
    pub fn new(room: &'a TraceRoom, source: DVec3) -> Option<Self> {
        let model = room.model();
        room.has(Effect::Diffraction).then(|| Self {
            model,
            wavelengths: room.inputs.bands.iter().map(|band| room.sound_speed / band.exact()).collect(),
            source,
            planes_around_source: large_planes(model, source),
        })
    }

    /// Weakens the paths that pass near an obstacle, and adds those that go round one. They stay in order of length.
    /// A hidden image whose sound is now brought round is added to those that the rays leave out.
    pub fn bend(&self, receiver: DVec3, paths: &mut Vec<ExactPath>, covered: &mut CoveredImages) {
        let mut pair = Pair::new(self.model, &self.wavelengths, self.source, receiver);
        let mirrors = self.mirrors(receiver, paths);

        let max_reach = DIRECT_REACH + MAX_REACH_PER_SIZE * self.model.size.length();
        let effort =
            Effort { min_reach: DIRECT_REACH, max_reach, max_spokes: MAX_DIRECT_SPOKES, max_cuts: MAX_DIRECT_CUTS };
        let direct = pair.bend(Course::Direct, effort, paths.iter_mut().find(|path| path.bounces.is_empty()));
        let mut diffracted = direct.paths;
        // Faint reflections matter only as far as the direct sound is shaded. This goes from 0 to 1 on the way into a
        // shadow, so that they do not appear at once at its border.
        let shade_for = |energy: f64| {
            ((1.0 - MIN_SHADING_LOSS - energy) / (1.0 - MIN_SHADING_LOSS - SHARE_AT_SHADOW_BORDER)).clamp(0.0, 1.0)
        };
        let shades: Vec<f64> = direct.energy.iter().map(|&energy| shade_for(energy.max(direct.clearness))).collect();
        let deepest_shade = shades.iter().copied().fold(0.0, f64::max);

        let max_reach = REFLECTED_REACH + (MAX_REFLECTED_REACH - REFLECTED_REACH) * deepest_shade;
        let effort = Effort {
            min_reach: REFLECTED_REACH,
            max_reach,
            max_spokes: MAX_REFLECTED_SPOKES,
            max_cuts: MAX_REFLECTED_CUTS,
        };
        for mirror in mirrors {
            let reflection =
                paths.iter_mut().find(|path| only_mirror(path).is_some_and(|plane| is_same_plane(&plane, &mirror)));
            if let Some(reflection) = reflection {
                // The rays bring a narrow beam, and they do not bend.
                if reflection.is_broad() {
                    diffracted.extend(pair.bend(Course::Reflected(mirror), effort, Some(reflection)).paths);
                }
            } else if pair.aims_at(mirror) {
                let paths_round = pair.bend(Course::Reflected(mirror), effort, None).paths;
                if !paths_round.is_empty() {
                    covered.cover_too(ImageSource::new(1, mirror.mirror(self.source), receiver));
                }
                diffracted.extend(paths_round);
            } else if deepest_shade > 0.0 {
                diffracted.extend(pair.bend(Course::Reflected(mirror), effort, None).scaled_paths(&shades));
            }
            let mirror_detour = mirror.mirror(self.source).distance(receiver) - self.source.distance(receiver);
            if deepest_shade > 0.0 && mirror_detour < max_reach {
                let min_reach = (REFLECTED_REACH + REACH_PER_MIRROR_DETOUR * mirror_detour).min(max_reach);
                let twice = pair.bend(Course::ReflectedTwice(mirror), Effort { min_reach, ..effort }, None);
                diffracted.extend(twice.scaled_paths(&shades));
            }
        }
        paths.extend(diffracted);
        exact_path::sort_by_length(paths);
    }

    /// Returns the planes of the broad first reflections, and the large planes that might give one but for an obstacle.
    fn mirrors(&self, receiver: DVec3, paths: &[ExactPath]) -> Vec<Plane> {
        let reflections: Vec<&ExactPath> = paths.iter().filter(|path| only_mirror(path).is_some()).collect();
        let mut mirrors = Vec::new();
        for &path in reflections.iter().filter(|path| path.is_broad()) {
            if !reflections.iter().any(|other| are_facets_of_one_curve(path, other)) {
                mirrors.extend(only_mirror(path));
            }
        }
        for plane in self.planes_around_source.iter().chain(&large_planes(self.model, receiver)) {
            let faces_both_ends = plane.height(self.source).min(plane.height(receiver)) > 0.0;
            if faces_both_ends && !mirrors.iter().any(|mirror| is_same_plane(mirror, plane)) {
                mirrors.push(*plane);
            }
        }
        mirrors
    }
}

/// Returns the plane that reflects a path, if it has one reflection and no other turn.
fn only_mirror(path: &ExactPath) -> Option<Plane> {
    match path.bounces[..] {
        [bounce] if !bounce.is_at_edge() => Some(Plane::through(bounce.point, bounce.normal)),
        _ => None,
    }
}

/// Returns whether two first reflections come from neighbouring facets of a surface that focuses on the receiver. Each
/// facet rises above the plane of the next, but it is part of the same mirror and no obstacle.
fn are_facets_of_one_curve(a: &ExactPath, b: &ExactPath) -> bool {
    /// The facets turn by less than 10°, and their reflections lie within a metre of each other.
    const MIN_COSINE: f64 = 0.985;
    const MAX_DISTANCE: f64 = 1.0;
    let [a, b] = [a.bounces[0], b.bounces[0]];
    let cosine = a.normal.dot(b.normal);
    a.label == b.label && cosine > MIN_COSINE && a.normal != b.normal && a.point.distance(b.point) < MAX_DISTANCE
}

/// Returns whether two planes agree to within about 1° and 2 cm.
fn is_same_plane(a: &Plane, b: &Plane) -> bool {
    a.normal.dot(b.normal) > 0.9999 && (a.offset - b.offset).abs() < 0.02
}

/// Returns the planes that fill a good part of the view from a point.
fn large_planes(model: &Model, point: DVec3) -> Vec<Plane> {
    let mut caster = model.caster();
    let origin = point.as_vec3();
    let rays: Vec<Ray> = sampling::directions(VIEW_DIRECTIONS).map(|direction| Ray { origin, direction }).collect();
    let mut hit_counts: Vec<(Plane, usize)> = Vec::new();
    for (ray, hit) in rays.iter().zip(caster.nearest_hits(&rays)) {
        let (Some(triangle), Some(landing)) = (hit.triangle(), caster.land(ray, hit)) else { continue };
        let plane = MirrorFace::new(model, triangle, landing.side).plane;
        match hit_counts.iter_mut().find(|(known, _)| is_same_plane(known, &plane)) {
            Some((_, count)) => *count += 1,
            None => hit_counts.push((plane, 1)),
        }
    }
    hit_counts.retain(|&(_, count)| count >= MIN_HITS_ON_MIRROR);
    hit_counts.into_iter().map(|(plane, _)| plane).collect()
}
