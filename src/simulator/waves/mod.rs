//! Drives the wave solver through a scene's lowest bands, and keeps its grids and solutions for the next time.

mod bass;
mod cache;
mod cost;
mod findings;
mod inputs;
mod modal;
mod plan;

use std::sync::{Arc, Mutex, PoisonError};

use echogram_geometry::monitor::Monitor;
use echogram_geometry::parallel;
use echogram_metrics::response::Head;
use echogram_rays::PointReceiver;
use echogram_waves::{BandAcoustics, Emitter, Grid, GridSpec, Ladder, Probe, Purpose, Recording};
use glam::DVec3;

pub use self::bass::Bass;
use self::bass::{FilteredRecording, SolvedBand};
use self::cache::Cache;
pub use self::cost::{check_size, describe};
pub use self::findings::WaveFindings;
pub use self::modal::give_modal_decay;
pub use self::plan::{has_plan, missing_tones};
use super::context::cancelled;
use super::inputs::fingerprint;
use crate::diagnostics::Result;
use crate::scene::Scene;

/// Grids with more cells than this keep all the threads busy, so they are solved one at a time, which saves memory.
const LARGE_GRID: f64 = 1e6;

/// All that decides a grid.
#[derive(Clone, PartialEq)]
struct GridKey {
    /// The fingerprint of the room.
    room: u64,
    spec: GridSpec,
}

/// All that decides a recording.
#[derive(Clone, PartialEq)]
struct Task {
    grid: GridKey,
    acoustics: BandAcoustics,
    source: Emitter,
    probes: Arc<[Probe]>,
    purpose: Purpose,
}

/// Solves only what it has not solved lately. What it keeps never changes a result.
#[derive(Default)]
pub struct WaveSolver {
    grids: Cache<GridKey, Grid>,
    recordings: Cache<Task, Recording>,
}

impl WaveSolver {
    /// Solves the scene's wave bands from one of its sources to some points, which are in the user's coordinates.
    pub fn bass(&self, scene: &Scene, source: usize, points: &[PointReceiver], monitor: Monitor) -> Result<Bass> {
        self.bass_along(scene, source, points, &|head| vec![head.left], monitor)
    }

    /// The same, with all three axes of each listener's head: to the left, upwards and forwards.
    pub fn bass_with_directions(
        &self,
        scene: &Scene,
        source: usize,
        points: &[PointReceiver],
        monitor: Monitor,
    ) -> Result<Bass> {
        self.bass_along(scene, source, points, &|head| vec![head.left, DVec3::Z, head.front], monitor)
    }

    fn bass_along(
        &self,
        scene: &Scene,
        source: usize,
        points: &[PointReceiver],
        axes: &dyn Fn(Head) -> Vec<DVec3>,
        monitor: Monitor,
    ) -> Result<Bass> {
        if scene.wave_bands.indices.is_empty() || points.is_empty() {
            return Ok(Bass::default());
        }
        let position = scene.sources[source].position;
        let probe = |point: &PointReceiver| {
            let head = Head::upright(point.facing.unwrap_or(position - point.position));
            Probe { position: point.position - scene.room.model.origin, axes: axes(head) }
        };
        let tasks = tasks(scene, source, points.iter().map(probe).collect(), Purpose::Measures);
        let recordings = self.solve_all(scene, &tasks, monitor)?;

        let mut bands = Vec::new();
        for (&band, [solution, check]) in scene.wave_bands.indices.iter().zip(recordings.as_chunks().0) {
            let edges = scene.bands.edges(band);
            let solution = FilteredRecording::new(solution.clone(), edges);
            bands.push(SolvedBand {
                index: band,
                edges,
                solution,
                check: FilteredRecording::new(check.clone(), edges),
            });
        }
        Ok(Bass { bands })
    }

    fn solve_all(&self, scene: &Scene, tasks: &[Task], monitor: Monitor) -> Result<Vec<Arc<Recording>>> {
        let cells: Vec<f64> = tasks.iter().map(|task| task.grid.spec.frame(&scene.room).size()).collect();
        let costs: Vec<f64> = tasks.iter().zip(&cells).map(|(task, cells)| cells / task.grid.spec.cell_size).collect();
        let total_cost: f64 = costs.iter().sum();
        let costs_done = Mutex::new(vec![0.0; tasks.len()]);
        let solve = |index: usize| {
            let progress = |share: f64| {
                let mut costs_done = costs_done.lock().unwrap_or_else(PoisonError::into_inner);
                costs_done[index] = share * costs[index];
                monitor.report(costs_done.iter().sum::<f64>() / total_cost);
            };
            let recording = self.solve(scene, &tasks[index], monitor.with_progress(&progress));
            progress(1.0);
            recording
        };

        // Tasks that share a grid would each build it if they started at once.
        let is_small = |index: usize| cells[index] < LARGE_GRID;
        for (index, task) in tasks.iter().enumerate() {
            if is_small(index) && self.recordings.get(task).is_none() {
                self.grid(scene, &task.grid, monitor)?;
            }
        }
        let of_small = parallel::map(tasks.len(), &|index| is_small(index).then(|| solve(index)));
        of_small.into_iter().enumerate().map(|(index, solved)| solved.unwrap_or_else(|| solve(index))).collect()
    }

    fn solve(&self, scene: &Scene, task: &Task, monitor: Monitor) -> Result<Arc<Recording>> {
        if let Some(recording) = self.recordings.get(task) {
            return Ok(recording);
        }
        let grid = self.grid(scene, &task.grid, monitor)?;
        let model = &scene.room.model;
        let Task { acoustics, source, probes, purpose, .. } = task;
        let recording =
            echogram_waves::solve(model, &grid, acoustics, source, probes, *purpose, monitor).map_err(cancelled)?;
        let bytes = recording.heap_bytes();
        Ok(self.recordings.insert(task.clone(), recording, bytes))
    }

    fn grid(&self, scene: &Scene, key: &GridKey, monitor: Monitor) -> Result<Arc<Grid>> {
        if let Some(grid) = self.grids.get(key) {
            return Ok(grid);
        }
        let grid = Grid::new(&scene.room, &key.spec, monitor).map_err(cancelled)?;
        let bytes = grid.heap_bytes();
        Ok(self.grids.insert(key.clone(), grid, bytes))
    }
}

/// Returns a task to solve each wave band. For measures, each is followed by one that checks it on a coarser grid.
fn tasks(scene: &Scene, source: usize, probes: Arc<[Probe]>, purpose: Purpose) -> Vec<Task> {
    let source = &scene.sources[source];
    let position = source.position - scene.room.model.origin;
    let points: Vec<DVec3> = probes.iter().map(|probe| probe.position).chain([position]).collect();
    let ladder = Ladder::new(&scene.room, scene.air.sound_speed());
    let room = fingerprint(&scene.room);
    let grid_count = if purpose == Purpose::Measures { 2 } else { 1 };
    let mut tasks = Vec::new();
    for &band in &scene.wave_bands.indices {
        let (emitter, _) = Emitter::nearest(position, &source.directivity, band);
        for &cell_size in &ladder.cell_sizes(scene.bands[band].octave())[..grid_count] {
            tasks.push(Task {
                grid: GridKey { room, spec: inputs::grid_spec(scene, band, cell_size, &points) },
                acoustics: inputs::acoustics(scene, band),
                source: emitter,
                probes: probes.clone(),
                purpose,
            });
        }
    }
    tasks
}
