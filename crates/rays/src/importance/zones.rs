//! Sorts the room's cells into zones by how quiet they are, so that a quiet part with a receiver can get more rays.

use echogram_acoustics::levels;
use echogram_geometry::bvh::{Caster, Ray};
use echogram_geometry::sampling;
use glam::Vec3;

use super::demand::sums_from_the_end;
use super::pilot::PilotEnergy;
use crate::room::TraceRoom;
use crate::transport::coefficients::{BandCoefficients, LANES};

/// Each zone spans this much in level, dB.
const ZONE_SPAN: f64 = 4.0;
const MAX_ZONES: usize = 24;
/// A receiver's zone is judged from the surfaces that it sees in this many directions.
const VIEW_DIRECTIONS: u32 = 32;
/// A cell may hold only a scrap of surface, so each of its neighbours counts towards its irradiance with this weight.
const NEIGHBOUR_WEIGHT: f64 = 0.1;
/// A cell counts as having at least this share of the room's surface, so that its energy can be divided by that.
const MIN_AREA_SHARE: f64 = 1e-6;
/// The late sound is this last share of a band's energy.
const LATE_SHARE: f64 = 0.003;
/// The cells that hold the late sound get zones if their irradiance is less than this share of the room's mean.
const MAX_LATE_IRRADIANCE: f64 = 0.7;

pub struct Zones {
    /// The zone of each cell. Zone 0 holds the loud cells, and the last zone holds all that are at least as quiet as the
    /// quietest receiver, or quieter than the place where the late sound lingers.
    pub of_cell: Vec<u8>,
    pub count: usize,
    /// Whether any receiver is outside zone 0.
    pub shade_a_receiver: bool,
}

impl Zones {
    /// No zone has a higher index than `deepest`, which is also that of the cells that the pilot never reached.
    pub fn new(
        room: &TraceRoom,
        coefficients: &BandCoefficients,
        pilot: &PilotEnergy,
        receivers: &[Vec3],
        deepest: usize,
    ) -> Self {
        let [whole, late] = whole_and_late_energy(room, coefficients, pilot);
        let irradiances = relative_irradiances(room, coefficients, &whole);
        let zone_of = |irradiance: f64| {
            let zone = (-levels::decibels(irradiance) / ZONE_SPAN) as usize;
            zone.min(deepest).min(MAX_ZONES - 1)
        };
        let mut caster = room.model().caster();
        let mut last_zone = 0;
        for &receiver in receivers {
            last_zone = last_zone.max(zone_of(mean_in_view(room, &mut caster, receiver, &irradiances)));
        }
        let shade_a_receiver = last_zone > 0;
        // A reverberant room beside a dead one may get little of the sound, and yet give all of its late decay.
        let where_late = mean_where_late(&irradiances, &late);
        if where_late < MAX_LATE_IRRADIANCE {
            last_zone = last_zone.max(zone_of(where_late * levels::ratio(-ZONE_SPAN)));
        }
        let of_cell = irradiances.iter().map(|&irradiance| zone_of(irradiance).min(last_zone) as u8).collect();
        Self { of_cell, count: last_zone + 1, shade_a_receiver }
    }

    /// Returns each zone's share of the room's surface.
    pub fn areas(&self, room: &TraceRoom) -> Vec<f64> {
        let mut areas = vec![0.0; self.count];
        for (&zone, area) in self.of_cell.iter().zip(&room.cell_areas) {
            areas[usize::from(zone)] += area;
        }
        areas
    }

    /// Returns the energy of one lane that the pilot saw fall on the surfaces, by zone and then by step.
    pub fn sum_cells(&self, pilot: &PilotEnergy, lane: usize) -> Vec<Vec<f64>> {
        let mut by_zone = vec![vec![0.0; pilot.incident.len()]; self.count];
        for (step, cells) in pilot.incident.iter().enumerate() {
            for (cell, &zone) in cells.iter().zip(&self.of_cell) {
                by_zone[usize::from(zone)][step] += f64::from(cell[lane]);
            }
        }
        by_zone
    }

    /// Returns, for each cell, the factor that would bring it up to the level of zone 0.
    pub fn boost(&self) -> Vec<f32> {
        self.of_cell.iter().map(|&zone| levels::ratio(f64::from(zone) * ZONE_SPAN) as f32).collect()
    }
}

/// Returns the geometric mean of the cells' irradiances, each weighted by its late energy. It is 1 if there is none.
fn mean_where_late(irradiances: &[f64], late: &[[f64; LANES]]) -> f64 {
    let mut log_sum = 0.0;
    let mut weight_sum = f64::MIN_POSITIVE;
    for (irradiance, late) in irradiances.iter().zip(late).filter(|&(&irradiance, _)| irradiance > 0.0) {
        let weight: f64 = late.iter().sum();
        log_sum += weight * irradiance.ln();
        weight_sum += weight;
    }
    (log_sum / weight_sum).exp()
}

/// Returns the mean irradiance of the surfaces that are seen from a point.
fn mean_in_view(room: &TraceRoom, caster: &mut Caster, origin: Vec3, irradiances: &[f64]) -> f64 {
    let rays: Vec<Ray> = sampling::directions(VIEW_DIRECTIONS).map(|direction| Ray { origin, direction }).collect();
    let mut sum = 0.0;
    let mut hit_count = 0;
    for (ray, hit) in rays.iter().zip(caster.nearest_hits(&rays)) {
        if let Some(cell) = room.cell_at_hit(ray, hit) {
            sum += irradiances[cell];
            hit_count += 1;
        }
    }
    sum / f64::from(hit_count)
}

/// Returns the irradiance in each cell over the room's mean, as a geometric mean of the bands.
fn relative_irradiances(room: &TraceRoom, coefficients: &BandCoefficients, energy: &[[f64; LANES]]) -> Vec<f64> {
    let mut band_totals = vec![0.0; coefficients.bands.len()];
    for cell in energy {
        for (total, energy) in band_totals.iter_mut().zip(cell) {
            *total += energy;
        }
    }

    let mut irradiances = Vec::with_capacity(energy.len());
    for cell in 0..energy.len() {
        let with_neighbours = |value: &dyn Fn(usize) -> f64| {
            value(cell) + NEIGHBOUR_WEIGHT * room.grid.neighbours(cell).map(value).sum::<f64>()
        };
        let area = with_neighbours(&|cell| room.cell_areas[cell]).max(MIN_AREA_SHARE);
        let mut log_sum = 0.0;
        let mut bands_heard = 0;
        for (lane, total) in band_totals.iter().enumerate() {
            let log = (with_neighbours(&|cell| energy[cell][lane]) / area / total).ln();
            if log.is_finite() {
                log_sum += log;
                bands_heard += 1;
            }
        }
        irradiances.push(if bands_heard == 0 { 0.0 } else { (log_sum / f64::from(bands_heard)).exp() });
    }
    irradiances
}

/// Returns all the energy that falls on each cell's surfaces, with the loss in the air, and the part of that which is late.
fn whole_and_late_energy(
    room: &TraceRoom,
    coefficients: &BandCoefficients,
    pilot: &PilotEnergy,
) -> [Vec<[f64; LANES]>; 2] {
    let mut whole = vec![[0.0; LANES]; room.cell_areas.len()];
    let mut late = whole.clone();
    for lane in 0..coefficients.bands.len() {
        let past_air = |step: usize| coefficients.air_transmittance(pilot.steps.middle(step) as f32)[lane];
        let in_step =
            |step: usize| f64::from(pilot.incident[step].iter().map(|cell| cell[lane]).sum::<f32>() * past_air(step));
        let to_come = sums_from_the_end((0..pilot.incident.len()).map(in_step).collect());
        for (step, cells) in pilot.incident.iter().enumerate() {
            let transmittance = past_air(step);
            let is_late = to_come[step] < LATE_SHARE * to_come[0];
            for ((whole, late), incident) in whole.iter_mut().zip(&mut late).zip(cells) {
                let energy = f64::from(incident[lane] * transmittance);
                whole[lane] += energy;
                late[lane] += if is_late { energy } else { 0.0 };
            }
        }
    }
    [whole, late]
}
