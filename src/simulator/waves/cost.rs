//! What waves cost in a scene, and the words that say so.

use echogram_waves::{LONGEST_SOUND, Ladder};
use glam::DVec3;

use super::inputs;
use crate::diagnostics::{ErrorKind, Location, Result};
use crate::results::{Estimates, Waves};
use crate::scene::{Scene, WaveLimit};

/// No grid has more cells than this, which take about 2 GB.
const MAX_CELLS: f64 = 60e6;
const BYTES_PER_CELL: f64 = 35.0;
/// One core of an ordinary processor steps about this many cells in a second.
const CELLS_PER_SECOND: f64 = 2e9;
/// A time step lets sound travel about this share of a cell.
const STEP_SHARE: f64 = 0.55;
/// The slowest modes of a room are followed for about this many times Sabine's reverberation time.
const TIME_FOLLOWED: f64 = 1.3;
/// The grid that checks a band costs this share of the one that solves it.
const CHECK_SHARE: f64 = 0.25;

/// The grid that would solve one band.
struct GridSize {
    cell_size: f64,
    cells: f64,
}

impl GridSize {
    fn of(scene: &Scene, ladder: &Ladder, band: usize) -> Self {
        let positions = scene.sources.iter().map(|source| source.position);
        let positions = positions.chain(scene.receivers.iter().map(|receiver| receiver.position));
        let points: Vec<DVec3> = positions.map(|position| position - scene.room.model.origin).collect();
        let [cell_size, _] = ladder.cell_sizes(scene.bands[band].octave());
        Self { cell_size, cells: inputs::grid_spec(scene, band, cell_size, &points).frame(&scene.room).size() }
    }
}

/// Refuses a scene whose wave bands need too large a grid.
pub fn check_size(scene: &Scene) -> Result<()> {
    if scene.wave_bands.indices.is_empty() {
        return Ok(());
    }
    let ladder = Ladder::new(&scene.room, scene.air.sound_speed());
    let bands = &scene.wave_bands.indices;
    let grids: Vec<GridSize> = bands.iter().map(|&band| GridSize::of(scene, &ladder, band)).collect();
    let Some(too_large) = grids.iter().rposition(|grid| grid.cells > MAX_CELLS) else { return Ok(()) };
    let cure = match grids.iter().take_while(|grid| grid.cells <= MAX_CELLS).count().checked_sub(1) {
        Some(last) => format!("the highest limit that fits is {}", scene.bands[bands[last]].octave().nominal()),
        None => "no band fits, so set it to \"off\"".to_owned(),
    };
    let GridSize { cell_size, cells } = grids[too_large];
    let message = format!(
        "waves at {} need a grid of {:.0} million cells of {:.0} mm, which would take {:.0} GB; the most is {:.0} \
         million cells, and {cure}",
        scene.bands[bands[too_large]],
        cells / 1e6,
        1000.0 * cell_size,
        cells * BYTES_PER_CELL / 1e9,
        MAX_CELLS / 1e6,
    );
    Err(Location { key: Some("simulation.waves".to_owned()), ..scene.file.clone() }.error(ErrorKind::BadValue, message))
}

/// Says which bands waves took and what one more octave would cost, unless waves are off.
pub fn describe(scene: &Scene, estimates: &Estimates) -> Option<Waves> {
    if scene.settings.waves == WaveLimit::Off {
        return None;
    }
    let ladder = Ladder::new(&scene.room, scene.air.sound_speed());
    let wave_bands = &scene.wave_bands;
    let by_waves = scene.bands.describe_where(|band| wave_bands.has(band));
    let by_rays = scene.bands.describe_where(|band| !wave_bands.has(band));
    let mut note = match (by_waves, by_rays) {
        (Some(_), None) => "The wave equation solved every band".to_owned(),
        (None, _) => "Rays solved every band".to_owned(),
        (Some(by_waves), Some(_)) => format!("The wave equation solved {by_waves}, and rays the rest"),
    };
    if let Some(reason) = &scene.wave_bands.reason {
        note += &format!(", because {reason}");
    }
    note += ".";
    if let Some(first) = (0..scene.bands.len()).find(|&band| !wave_bands.has(band) && !scene.has_neighbours()) {
        note += &next_octave(scene, first, &ladder, estimates);
    }
    let cell_sizes = wave_bands.indices.iter().map(|&band| ladder.cell_sizes(scene.bands[band].octave())[0]).collect();
    Some(Waves { note, cell_sizes, modes: Vec::new(), plan: None })
}

/// Returns a sentence on the cost of waves in the octave of the band `first`, with a space before it.
fn next_octave(scene: &Scene, first: usize, ladder: &Ladder, estimates: &Estimates) -> String {
    let octave = scene.bands[first].octave();
    let grid = GridSize::of(scene, ladder, first);
    if grid.cells > MAX_CELLS {
        return format!(" Waves at {octave} would need too large a grid.");
    }
    let sound_speed = scene.air.sound_speed();
    let steps_per_second = sound_speed / (STEP_SHARE * grid.cell_size);
    let least_time = 3.0 * scene.room.model.size.length() / sound_speed;
    let mut seconds = 0.0;
    for band in scene.bands.within(octave).filter(|&band| !scene.wave_bands.has(band)) {
        let time = (TIME_FOLLOWED * estimates.sabine.t[band].unwrap_or(0.0)).max(least_time).min(LONGEST_SOUND);
        let updates = (1.0 + CHECK_SHARE) * grid.cells * steps_per_second * time;
        seconds += scene.sources.len() as f64 * updates / CELLS_PER_SECOND;
    }
    let duration = match seconds {
        ..1.0 => "under a second".to_owned(),
        ..100.0 => format!("about {seconds:.0} s"),
        _ => format!("about {:.0} minutes", seconds / 60.0),
    };
    format!(" Waves at {octave} would add {duration} on one core.")
}
