//! A square grid of points at one height above the floors, however they rise or lie above each other.

use glam::{DVec2, DVec3, I64Vec2, Vec3};

use super::bvh::Ray;
use super::model::Model;
use super::walls::Wall;

/// A seat must be this far from every surface, m.
const MIN_CLEARANCE: f32 = 0.03;
/// Floors above one another count as one unless they are this far apart, m.
const MIN_LAYER_GAP: f64 = 0.3;

/// A point of the grid.
#[derive(Clone, Copy, Debug)]
pub struct Seat {
    /// The position in the user's coordinates.
    pub position: DVec3,
    /// How many other seats lie straight below this one.
    pub layer: usize,
    /// The label of the floor under it.
    pub label: u32,
}

/// A point where a vertical line of the grid meets a floor.
struct FloorPoint {
    column: I64Vec2,
    /// The position in local coordinates.
    position: DVec3,
    label: u32,
}

impl FloorPoint {
    fn raised(&self, height: f64) -> Vec3 {
        (self.position + DVec3::Z * height).as_vec3()
    }
}

/// Lays a grid at `height` above the floors. It passes `through` a point of the plan, in the user's coordinates. Points
/// with less than `headroom` above their floor are left out.
pub fn seats(model: &Model, floors: &[&Wall], through: DVec2, spacing: f64, height: f64, headroom: f64) -> Vec<Seat> {
    let grid_origin = through - model.origin.truncate();
    let mut points = Vec::new();
    for floor in floors {
        add_floor_points(floor, grid_origin, spacing, &mut points);
    }
    points.sort_by(|a, b| {
        (a.column.y, a.column.x).cmp(&(b.column.y, b.column.x)).then(a.position.z.total_cmp(&b.position.z))
    });
    points.dedup_by(|upper, lower| upper.column == lower.column && upper.position.z - lower.position.z < MIN_LAYER_GAP);

    let uprights = points.iter().map(|point| (point.raised(0.01), point.raised(headroom)));
    let mut has_headroom = model.caster().in_sight(uprights).into_iter();
    points.retain(|point| {
        has_headroom.next() == Some(true) && model.nearest(point.raised(height), MIN_CLEARANCE).is_none()
    });

    let mut seats = Vec::new();
    for stack in points.chunk_by(|a, b| a.column == b.column) {
        for (layer, point) in stack.iter().enumerate() {
            let in_plan = through + point.column.as_dvec2() * spacing;
            let position = in_plan.extend(model.origin.z + point.position.z + height);
            seats.push(Seat { position: (position * 1e4).round() / 1e4, layer, label: point.label });
        }
    }
    seats
}

/// Returns the seats that are at least `clearance` from every wall and ceiling, m. Floors and table tops do not count.
pub fn clear_of_walls(model: &Model, seats: &[Seat], clearance: f64) -> Vec<Seat> {
    const DIRECTIONS: u32 = 32;
    /// A surface is a wall if the upward part of its normal is no larger than this.
    const MAX_UPWARD: f32 = 0.5;
    // A grid that is laid at just this distance from a wall keeps its points.
    let reach = clearance as f32 - 1e-3;
    let mut caster = model.caster();
    let mut is_clear = |origin: Vec3| {
        let Some((nearest, _)) = model.nearest(origin, reach).filter(|_| reach > 0.0) else { return true };
        if nearest.normal().z.abs() <= f64::from(MAX_UPWARD) {
            return false;
        }
        // A floor is nearest, and may hide a wall that is near too.
        let mut rays = vec![Ray { origin, direction: Vec3::Z }];
        for step in 0..DIRECTIONS {
            let (sin, cos) = (std::f32::consts::TAU * step as f32 / DIRECTIONS as f32).sin_cos();
            rays.push(Ray { origin, direction: Vec3::new(cos, sin, 0.0) });
        }
        let hits = caster.next_surfaces(&rays);
        !rays.iter().zip(hits).any(|(ray, hit)| {
            hit.distance() < reach && caster.land(ray, hit).is_some_and(|landing| landing.normal.z <= MAX_UPWARD)
        })
    };
    let mut clear: Vec<Seat> = Vec::new();
    for seat in seats.iter().filter(|seat| is_clear(model.local(seat.position))) {
        let below = clear.last().filter(|last| last.position.truncate() == seat.position.truncate());
        clear.push(Seat { layer: below.map_or(0, |below| below.layer + 1), ..*seat });
    }
    clear
}

/// Adds the points where the grid meets one triangle of a floor.
fn add_floor_points(floor: &Wall, grid_origin: DVec2, spacing: f64, points: &mut Vec<FloorPoint>) {
    let [a, b, c] = floor.corners.map(Vec3::as_dvec3);
    let on_grid = |corner: DVec3| (corner.truncate() - grid_origin) / spacing;
    let low = on_grid(a.min(b).min(c)).floor().as_i64vec2();
    let high = on_grid(a.max(b).max(c)).ceil().as_i64vec2();
    let ab = (b - a).truncate();
    let ac = (c - a).truncate();
    for y in low.y..=high.y {
        for x in low.x..=high.x {
            let column = I64Vec2::new(x, y);
            let offset = grid_origin + column.as_dvec2() * spacing - a.truncate();
            // These are barycentric coordinates in the plan.
            let u = offset.perp_dot(ac) / ab.perp_dot(ac);
            let v = ab.perp_dot(offset) / ab.perp_dot(ac);
            if u.min(v) > -1e-6 && u + v < 1.0 + 1e-6 {
                points.push(FloorPoint { column, position: a + (b - a) * u + (c - a) * v, label: floor.label });
            }
        }
    }
}
