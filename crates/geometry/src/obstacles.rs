//! How much of a room's surface belongs to things that jut into the air, and where its materials meet.
//!
//! From points all over the walls, a probe takes a step along the surface and looks down. It finds the same surface,
//! another material, or a drop. That depends on the shape alone: a rounded edge gives the same as a sharp one, and
//! the triangles do not matter. An inner corner stops the step and counts as nothing, since it mirrors sound onwards.

use glam::Vec3;

use super::bvh::{Hit, Ray};
use super::enclosure::{Enclosure, Wall};
use super::exposure::Exposure;
use super::model::Model;
use super::sampling;
use crate::parallel;

const PROBES: usize = 1 << 15;
/// A rough look takes this many.
const FEW_PROBES: usize = 1 << 10;
/// Nothing juts into an empty box, so its probes can only find a wall that is half of one material and half of another.
const PROBES_IN_BOX: usize = 1 << 6;
const PROBES_PER_TASK: usize = 2048;
/// The length of a step, in mean free paths. It is about a metre in a classroom.
const STEP: f64 = 0.35;
/// A step ends this far above the surface, and a drop counts in full from this depth on. Both are in steps.
const RISE: f32 = 0.2;
const FULL_DROP: f32 = 0.5;
/// A smaller share of the surface than this juts only by rounding.
const NOTHING_JUTS: f64 = 1e-6;

/// Each area is given as a share of the room's whole surface.
#[derive(Debug)]
pub struct Obstacles {
    /// For each label, the surface from which a step ends over a drop.
    pub jutting: Vec<f64>,
    /// The part of that which faces sideways.
    pub upright: Vec<f64>,
    /// The surface of one label from which a step ends on another.
    pub borders: Vec<([u32; 2], f64)>,
    pub exposure: Exposure,
}

/// What one probe has found.
struct Finding {
    label: u32,
    /// From 0 on a flat surface to 1 over a full drop. It grows with the square of the depth, as the scattering does.
    drop: f32,
    /// The square of the level part of the surface's normal.
    sideways: f32,
    label_below: Option<u32>,
}

impl Obstacles {
    pub fn new(model: &Model, enclosure: &Enclosure) -> Self {
        Self::with_probes(model, enclosure, PROBES)
    }

    /// Uses few probes if those find nothing that juts. A room with obstacles needs them all, to say where those are.
    pub fn rough(model: &Model, enclosure: &Enclosure) -> Self {
        let is_in_box = !enclosure.is_open_air && model.is_plain_box();
        let obstacles = Self::with_probes(model, enclosure, if is_in_box { PROBES_IN_BOX } else { FEW_PROBES });
        if obstacles.jutting.iter().sum::<f64>() < NOTHING_JUTS { obstacles } else { Self::new(model, enclosure) }
    }

    fn with_probes(model: &Model, enclosure: &Enclosure, count: usize) -> Self {
        let places: Vec<(Vec3, &Wall)> = enclosure.places(count).collect();
        let step = (STEP * enclosure.mean_free_path()) as f32;
        let findings = parallel::flat_map_chunks(&places, PROBES_PER_TASK, &|_, places| probe(model, places, step));

        let share = 1.0 / places.len().max(1) as f64;
        let by_label = vec![0.0; model.labels.len()];
        let drops: Vec<f32> = findings.iter().map(|finding| finding.drop).collect();
        let exposure = Exposure::new(model, &places, &drops);
        let mut obstacles = Self { jutting: by_label.clone(), upright: by_label, borders: Vec::new(), exposure };
        for &Finding { label, drop, sideways, label_below } in &findings {
            obstacles.jutting[label as usize] += share * f64::from(drop);
            obstacles.upright[label as usize] += share * f64::from(drop * sideways);
            if let Some(other) = label_below.filter(|&other| other != label) {
                let borders = &mut obstacles.borders;
                let index = borders.binary_search_by_key(&[label, other], |&(pair, _)| pair).unwrap_or_else(|index| {
                    borders.insert(index, ([label, other], 0.0));
                    index
                });
                borders[index].1 += share * f64::from(1.0 - drop);
            }
        }
        obstacles
    }
}

fn probe(model: &Model, places: &[(Vec3, &Wall)], step: f32) -> Vec<Finding> {
    let mut caster = model.caster();
    let step_length = step * RISE.hypot(1.0);
    let mut steps = Vec::with_capacity(places.len());
    for (index, &(point, wall)) in (0u32..).zip(places) {
        let normal = wall.normal();
        // Reversing the bits keeps the directions independent of the points, which come from the same sequence.
        let anywhere = sampling::sphere(sampling::spread(index.reverse_bits() >> 16, [1 << 30; 2]));
        let along = anywhere.reject_from_normalized(normal).normalize_or(normal.any_orthonormal_vector());
        let direction = (along + normal * RISE).normalize();
        steps.push(Ray { origin: point + normal * model.bvh.clearance(), direction });
    }
    let mut stops = vec![Hit::within(step_length); places.len()];
    caster.cast(&steps, &mut stops);

    let mut looks = Vec::with_capacity(places.len());
    for (step, (_, wall)) in steps.iter().zip(places) {
        looks.push(Ray { origin: step.at(step_length), direction: -wall.normal() });
    }
    let mut below = vec![Hit::within((RISE + FULL_DROP) * step); places.len()];
    caster.cast(&looks, &mut below);

    let mut findings = Vec::new();
    for (index, (_, wall)) in places.iter().enumerate() {
        if stops[index].triangle().is_some() {
            findings.push(Finding { label: wall.label, drop: 0.0, sideways: 0.0, label_below: None });
            continue;
        }
        let hit = below[index];
        let side_of = |triangle| model.bvh.land(&looks[index], hit.distance(), triangle).side;
        findings.push(Finding {
            label: wall.label,
            drop: ((hit.distance() / step - RISE) / FULL_DROP).clamp(0.0, 1.0).powi(2),
            sideways: wall.normal().truncate().length_squared(),
            label_below: hit.triangle().map(|triangle| model.triangles[triangle].labels[side_of(triangle)]),
        });
    }
    findings
}
