//! The upright lines through a room's air, which give its height and its floors whatever stands or hangs in it.

use glam::Vec3;

use super::bvh::Ray;
use super::enclosure::Enclosure;
use super::model::Model;

const WALL_POINTS: usize = 8192;
/// A rough look takes this many.
const FEW_WALL_POINTS: usize = 1024;
/// A surface is no floor or ceiling if it joins the air on its two sides at least this well.
const MIN_OPEN_COUPLING: f64 = 0.5;
/// A line passes through at most this many such surfaces.
const MAX_CROSSINGS: usize = 8;
/// A surface counts as floor in part from the first of these headrooms, and in full from the second, m.
const STANDING_ROOM: [f64; 2] = [1.4, 1.9];
/// Floors are told apart in at most this many steps of height, each of at least this size, m.
const MAX_STEPS: usize = 12;
const MIN_STEP: f64 = 0.3;

/// The floor that lies within one step of height.
#[derive(Clone, Copy, Debug, Default)]
pub struct FloorLevel {
    /// Its mean height, in local coordinates.
    pub level: f64,
    /// Its area in plan, m².
    pub area: f64,
}

#[derive(Debug, Default)]
pub struct Headroom {
    /// The length of the upright line through a point of the air, on average over the air, m. The open air has none.
    pub mean_height: Option<f64>,
    /// All that one can stand on. A table's top counts in place of the floor under it.
    pub floors: Vec<FloorLevel>,
}

impl Headroom {
    pub fn new(model: &Model, enclosure: &Enclosure) -> Self {
        Self::with_points(model, enclosure, WALL_POINTS)
    }

    pub fn rough(model: &Model, enclosure: &Enclosure) -> Self {
        Self::with_points(model, enclosure, FEW_WALL_POINTS)
    }

    fn with_points(model: &Model, enclosure: &Enclosure, count: usize) -> Self {
        let is_open = |label: u32| model.coupling(label).is_some_and(|coupling| coupling >= MIN_OPEN_COUPLING);
        let mut caster = model.caster();
        let mut volume = 0.0;
        let mut moment = 0.0;
        let mut standing = Vec::new();
        for (point, wall) in enclosure.places(count).filter(|_| !enclosure.is_open_air) {
            let plan_area = f64::from(wall.normal().z) * enclosure.area / count as f64;
            if wall.normal().z < 0.01 || is_open(wall.label) {
                continue;
            }
            let mut ray = Ray { origin: point + wall.normal() * model.bvh.clearance(), direction: Vec3::Z };
            let mut top = model.size.z / 2.0;
            for _ in 0..MAX_CROSSINGS {
                let hit = caster.next_surfaces(&[ray])[0];
                let Some(triangle) = hit.triangle() else { break };
                top = f64::from(ray.at(hit.distance()).z);
                if !model.triangles[triangle].labels.into_iter().any(is_open) {
                    break;
                }
                ray = model.bvh.pass(&ray, hit.distance(), triangle);
            }
            let height = top - f64::from(point.z);
            volume += plan_area * height;
            moment += plan_area * height * height;
            let [low, high] = STANDING_ROOM;
            if height > low {
                let area = plan_area * ((height - low) / (high - low)).min(1.0);
                standing.push(FloorLevel { level: f64::from(point.z), area });
            }
        }
        Self { mean_height: (volume > 0.0).then(|| moment / volume), floors: in_steps(&standing) }
    }

    pub fn floor_area(&self) -> f64 {
        self.floors.iter().map(|floor| floor.area).sum()
    }
}

/// Gathers patches of floor by their height.
fn in_steps(patches: &[FloorLevel]) -> Vec<FloorLevel> {
    let lowest = patches.iter().map(|patch| patch.level).fold(f64::INFINITY, f64::min);
    let highest = patches.iter().map(|patch| patch.level).fold(lowest, f64::max);
    let step = ((highest - lowest) / (MAX_STEPS - 1) as f64).max(MIN_STEP);
    let mut floors = vec![FloorLevel::default(); MAX_STEPS];
    for patch in patches {
        let floor = &mut floors[((patch.level - lowest) / step).round() as usize];
        floor.area += patch.area;
        floor.level += (patch.level - floor.level) * patch.area / floor.area;
    }
    floors.retain(|floor| floor.area > 0.0);
    floors
}
