//! Finds where on its surface a treatment does most.
//!
//! The surface is divided into a few zones. A little of the treatment is tried in each, all on the same rays, and the
//! cells are put in the order of what their zones gain.

use std::collections::BTreeMap;

use echogram_geometry::mesh;
use echogram_geometry::sorting::sort_ascending;
use glam::DVec2;

use super::ResolvedOffer;
use super::cells::Cell;
use super::layout::Layout;
use super::plan::{STEP_SHARE, gain};
use crate::analysis::statistics::{average, standard_deviation};
use crate::criteria::SIGNIFICANT_ERRORS;
use crate::diagnostics::Result;
use crate::results::Verdict;
use crate::scene::{Scene, SceneFile};
use crate::simulator::Simulator;
use crate::simulator::families::simulate_on_shared_trace;
use crate::simulator::similarity::LossProfile;
use crate::study::treatment;

/// A surface has at most this many zones, unless it has more planes. Each plane has at most three by three.
const MAX_ZONES: usize = 24;
const MAX_DIVISIONS: usize = 3;
/// Zones whose gains differ by less than this share of the best, or by less than this many standard errors, count as equal.
/// Otherwise chance would move the panels out of the middle of a surface, which is the best place in a diffuse room.
const MIN_ADVANTAGE: f64 = 0.1;
const MIN_STANDARD_ERRORS: f64 = 3.0;

/// The cells of a surface, zone by zone.
pub struct Zones {
    zones: Vec<Zone>,
}

#[derive(Default)]
struct Zone {
    cells: Vec<Cell>,
    /// For each cell, how far it is on the way from the middle of its plane to the edge, from 0 to 1.
    ways_out: Vec<f64>,
    /// By how many clear steps it gains more than the zones do on average.
    advantage: i32,
}

impl Zones {
    /// Divides each plane into zones, which count as equal until they are ranked.
    pub fn new(cells: &[Cell]) -> Self {
        let planes: Vec<&[Cell]> = cells.chunk_by(|a, b| a.plane == b.plane).collect();
        let divisions = (MAX_ZONES / planes.len().max(1)).isqrt().clamp(1, MAX_DIVISIONS) as f64;
        let mut by_place: BTreeMap<[usize; 3], Zone> = BTreeMap::new();
        for plane in planes {
            let low = plane.iter().fold(DVec2::MAX, |low, cell| low.min(cell.low));
            let high = plane.iter().fold(DVec2::MIN, |high, cell| high.max(cell.high));
            for cell in plane {
                let shares = (cell.low.midpoint(cell.high) - low) / (high - low);
                let place = shares * divisions;
                let zone = by_place.entry([cell.plane, place.x as usize, place.y as usize]).or_default();
                zone.cells.push(*cell);
                zone.ways_out.push((2.0 * shares - 1.0).abs().max_element());
            }
        }
        Self { zones: by_place.into_values().collect() }
    }

    /// Returns the cells of the best zones first, and among equal zones from the middle of each plane outwards.
    pub fn cells(&self) -> Vec<Cell> {
        let mut keyed_cells = Vec::new();
        for zone in &self.zones {
            for (&cell, way_out) in zone.cells.iter().zip(&zone.ways_out) {
                keyed_cells.push((way_out - f64::from(zone.advantage), cell));
            }
        }
        sort_ascending(&mut keyed_cells, &|&(key, _)| key);
        keyed_cells.into_iter().map(|(_, cell)| cell).collect()
    }

    pub fn has_favourites(&self) -> bool {
        self.zones.iter().any(|zone| zone.advantage != 0)
    }

    /// Finds the advantage of each zone of the offer with this index. Meanwhile the other surfaces have the `planned` area
    /// of their offers spread over them, since what a wall can do depends on whether the ceiling absorbs.
    pub fn rank(
        &mut self,
        simulator: &Simulator,
        file: &SceneFile,
        untreated: &Scene,
        offers: &[ResolvedOffer],
        planned: &[f64],
        index: usize,
    ) -> Result<()> {
        if self.zones.len() < 2 {
            return Ok(());
        }
        let resolved = &offers[index];
        // Each zone becomes a patch of the material that is there already, which gives it labels of its own.
        let mut zoned_file = file.clone();
        for (number, zone) in self.zones.iter().enumerate() {
            let Some(material) = untreated.material(zone.cells[0].label) else { return Ok(()) };
            Layout::of(&zone.cells).add_to(&mut zoned_file, resolved.offer, &zone_name(number), &material.name)?;
        }
        let mut zoned = simulator.resolve(&zoned_file)?.at_receivers();
        zoned.wave_bands = untreated.wave_bands.clone();
        let labels_of = |name: &str| mesh::named(&zoned.room.model.labels, name);

        let mut others_treated = zoned.clone();
        for (other, &area) in offers.iter().zip(planned).filter(|(other, _)| other.labels != resolved.labels) {
            let share = area / other.surface_area.max(f64::MIN_POSITIVE);
            treatment::spread(&mut others_treated, &zoned, &labels_of(&other.offer.surface), share, &other.unabsorbed);
        }
        let absorption_areas = LossProfile::of(&others_treated).absorption_area;
        let trial_area = STEP_SHARE * absorption_areas.iter().copied().fold(f64::MAX, f64::min);
        let mut scenes = vec![others_treated; self.zones.len() + 1];
        let mut trial_areas = Vec::new();
        for (number, scene) in scenes[1..].iter_mut().enumerate() {
            let labels = labels_of(&zone_name(number));
            let zone_area = treatment::area_of(&zoned, &labels).max(f64::MIN_POSITIVE);
            treatment::spread(scene, &zoned, &labels, (trial_area / zone_area).min(1.0), &resolved.unabsorbed);
            trial_areas.push(trial_area.min(zone_area));
        }
        let first = gains_per_area(simulator, &scenes, &trial_areas)?;
        for scene in &mut scenes {
            scene.settings.seed = !scene.settings.seed;
        }
        self.compare(&first, &gains_per_area(simulator, &scenes, &trial_areas)?);
        Ok(())
    }

    /// Compares the zones by their gains in two independent trials, whose difference tells how far those can be trusted.
    fn compare(&mut self, first: &[f64], second: &[f64]) {
        let gains: Vec<f64> = first.iter().zip(second).map(|(first, &second)| first.midpoint(second)).collect();
        let half_differences: Vec<f64> =
            first.iter().zip(second).map(|(first, second)| (first - second) / 2.0).collect();
        let standard_error = standard_deviation(&half_differences).unwrap_or(0.0);
        let best = gains.iter().copied().fold(0.0, f64::max);
        let step = (MIN_ADVANTAGE * best).max(MIN_STANDARD_ERRORS * standard_error);
        if best <= 0.0 {
            return;
        }
        let typical = average(&gains).unwrap_or(0.0);
        for (zone, gain) in self.zones.iter_mut().zip(gains) {
            zone.advantage = ((gain - typical) / step) as i32;
        }
    }
}

/// Returns what each scene after the first gains on it, for each square metre of its trial.
fn gains_per_area(simulator: &Simulator, scenes: &[Scene], trial_areas: &[f64]) -> Result<Vec<f64>> {
    let verdicts = simulate_on_shared_trace(simulator, scenes, &|simulated| simulated.results.verdicts)?;
    let mut gains = Vec::new();
    for (trial, area) in verdicts[1..].iter().zip(trial_areas) {
        gains.push(gain_in_margins(&verdicts[0], trial) / area);
    }
    Ok(gains)
}

fn zone_name(number: usize) -> String {
    format!("zone {number} of the optimiser")
}

/// What a trial gains on the targets. The changes of the error bars are left out, since they would drown it.
fn gain_in_margins(before: &[Verdict], after: &[Verdict]) -> f64 {
    let mut slacks_before = Vec::new();
    let mut slacks_after = Vec::new();
    for (before, after) in before.iter().zip(after) {
        let slack = before.slack(SIGNIFICANT_ERRORS);
        slacks_before.push(slack);
        slacks_after.push(slack + after.slack(0.0) - before.slack(0.0));
    }
    gain(&slacks_before, &slacks_after)
}
