//! What every trace in a room needs to know about it, whatever it absorbs and wherever its sources are.

use echogram_geometry::bvh::{Hit, HugePageArray, Ray};
use echogram_geometry::curves;
use echogram_geometry::grid::Grid;
use echogram_geometry::model::Model;
use echogram_geometry::storey::Storey;
use echogram_metrics::response::LONGEST_RESPONSE;

use crate::angles::AngleCurve;
use crate::corrections::seating;
use crate::edges::EdgeScattering;
use crate::effects::Effect;
use crate::inputs::RoomInputs;
use crate::steps::LengthSteps;

/// No response in a room is followed over more than this many mean free paths.
const MAX_FREE_PATHS: f64 = 30_000.0;
/// The grid by which rays are steered has about this many cells.
const CELLS: usize = 200;
const ROUGH_CELLS: usize = 32;
/// The surface in each cell is estimated from this many points on the walls.
const POINTS_PER_CELL: usize = 40;
/// A room focuses sound if more than this share of its surface is concave.
const MIN_CONCAVE_SHARE: f64 = 0.08;

/// A room that is ready for rays.
#[derive(Clone)]
pub struct TraceRoom {
    pub(crate) inputs: RoomInputs,
    /// Whether its traces are prepared roughly.
    pub(crate) is_rough: bool,
    /// The speed of sound that gives each band its wavelength, m/s.
    pub(crate) sound_speed: f64,
    /// The labels of each triangle's two sides, packed for the processor's cache.
    pub(crate) labels: HugePageArray<[u32; 2]>,
    /// The area that the room has of each label, m².
    pub(crate) areas: Vec<f64>,
    pub(crate) volume: f64,
    /// The mean free path, m.
    pub(crate) free_path: f64,
    /// Whether enough of the room is curved to gather sound into foci and along its walls.
    pub(crate) focuses: bool,
    /// The length of the longest path that is followed, m.
    pub(crate) horizon: f64,
    pub(crate) grid: Grid,
    /// A point on a surface belongs to the cell this far in front of it, m. So the two sides of a wall are in different cells.
    pub(crate) cell_offset: f32,
    /// Each cell's share of the room's surface.
    pub(crate) cell_areas: Vec<f64>,
    pub(crate) edge_scattering: EdgeScattering,
    /// For each label whose absorption depends on the angle, a curve for each band.
    pub(crate) angle_curves: Vec<Option<Vec<AngleCurve>>>,
    /// The floor and the ceiling, if sound may interfere between them.
    pub(crate) storey: Option<Storey>,
    /// The table of [`seating::losses`]. It is empty unless there are seats that take anything.
    pub(crate) seat_losses: Vec<Vec<f64>>,
}

impl TraceRoom {
    pub fn new(inputs: RoomInputs, sound_speed: f64) -> Self {
        Self::prepare(inputs, sound_speed, false)
    }

    /// Makes a room for traces of few rays, whose preparation would otherwise take longer than they do. It has fewer
    /// scouts, a smaller pilot and a coarser importance map, and keeps more of its rays for the tail. None of that changes
    /// the expected result.
    pub fn rough(inputs: RoomInputs, sound_speed: f64) -> Self {
        Self::prepare(inputs, sound_speed, true)
    }

    fn prepare(inputs: RoomInputs, sound_speed: f64, is_rough: bool) -> Self {
        let geometry = &*inputs.geometry;
        let model = &*geometry.model;
        let enclosure = geometry.reached();
        // An open scene may enclose nothing. These two only set scales, so any fair length will do.
        let free_path = enclosure.mean_free_path().max(model.size.max_element() / 1000.0);
        let volume = enclosure.volume.max(free_path.powi(3));
        // In the open air a path may be far longer than the model is large.
        let longest_path = if enclosure.is_open_air { f64::INFINITY } else { MAX_FREE_PATHS * free_path };

        let cells = if is_rough { ROUGH_CELLS } else { CELLS };
        let grid = Grid::new(model.size, cells);
        let cell_offset = model.bvh.clearance() + grid.cell_width() / 2.0;
        let mut cell_areas = vec![0.0; grid.cell_count()];
        let wall_points = POINTS_PER_CELL * cells;
        for (point, wall) in enclosure.places(wall_points) {
            cell_areas[grid.cell(point + wall.normal() * cell_offset)] += 1.0 / wall_points as f64;
        }

        let mut angle_curves = Vec::new();
        for surface in &inputs.surfaces {
            let impedance = surface.as_ref().map(|surface| &surface.impedance).filter(|values| !values.is_empty());
            angle_curves.push(impedance.map(|values| values.iter().copied().map(AngleCurve::new).collect()));
        }

        let has_phases = inputs.effects.has(Effect::Interference) && angle_curves.iter().any(Option::is_some);

        let labels: Vec<[u32; 2]> = model.triangles.iter().map(|triangle| triangle.labels).collect();
        let focuses = inputs.effects.has(Effect::FiniteMirrors)
            && !model.is_plain_box()
            && curves::concave_share(model, enclosure) > MIN_CONCAVE_SHARE;
        Self {
            is_rough,
            sound_speed,
            labels: labels.into(),
            areas: geometry.areas(),
            volume,
            free_path,
            focuses,
            horizon: (LONGEST_RESPONSE * sound_speed).min(longest_path),
            grid,
            cell_offset,
            cell_areas,
            edge_scattering: EdgeScattering::new(&inputs, sound_speed),
            storey: has_phases.then(|| Storey::find(enclosure)).flatten(),
            angle_curves,
            seat_losses: seating::losses(&inputs, sound_speed),
            inputs,
        }
    }

    /// Returns this room with the scattering coefficients of `other`, which must be the same in all else. Nothing that has
    /// been worked out depends on them.
    pub fn with_scattering_of(&self, other: &RoomInputs) -> Self {
        let mut room = self.clone();
        room.inputs.surfaces.clone_from(&other.surfaces);
        room
    }

    #[inline(always)]
    pub(crate) fn model(&self) -> &Model {
        &self.inputs.geometry.model
    }

    /// The cell of the surface that a ray meets, if it meets any.
    #[inline(always)]
    pub(crate) fn cell_at_hit(&self, ray: &Ray, hit: Hit) -> Option<usize> {
        let front = self.model().bvh.front(hit.triangle()?);
        Some(self.grid.cell(ray.at(hit.distance()) - front * self.cell_offset.copysign(front.dot(ray.direction))))
    }

    pub(crate) fn has(&self, effect: Effect) -> bool {
        self.inputs.effects.has(effect)
    }

    /// Steps of path length up to the horizon, with `2^bits` of them to each doubling.
    pub(crate) fn steps(&self, bits: u32) -> LengthSteps {
        LengthSteps::new(self.free_path, self.horizon, bits)
    }
}
