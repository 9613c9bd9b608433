//! The importance map, which says how many rays a unit of energy deserves, by place, time and band.
//!
//! A short pilot trace (`pilot.rs`) finds roughly how much energy there is at each time and place. A model of the
//! measures' variance (`demand.rs`) says how many rays each moment of the decay needs. The importance is that number
//! of rays divided by that energy. Quiet parts of the room that hold a receiver (`zones.rs`) have less energy, and so a higher importance.
//! The first sound on its way to them (`front.rs`) has a higher one still.
//!
//! Behind a partition the sound may be a million times weaker, and has a decay of its own. So the map has a layer for the
//! rays that have passed through each number of partitions (`depths.rs`), and each layer gets as many rays as the first.
//!
//! The tracer is unbiased for any importance, so the rough constants in this folder change only the speed.

mod demand;
mod depths;
mod front;
mod pilot;
mod zones;

use echogram_geometry::monitor::{Cancelled, Monitor};
use echogram_metrics::jnd::is_scored;
use glam::Vec3;

use self::demand::DemandInputs;
use self::front::Front;
use self::pilot::PilotEnergy;
use self::zones::Zones;
use crate::acoustics::RoomAcoustics;
use crate::detection::growth::DetectorGrowth;
use crate::room::TraceRoom;
use crate::steps::LengthSteps;
use crate::transport::coefficients::{BandCoefficients, LANES, Lanes};
use crate::transport::particle::{DEPTHS, Emitter};
use crate::transport::tracer::Splitting;

/// A band has not died away if more than this share of its energy is left near the horizon.
const MAX_LEFT_AT_HORIZON: f64 = 1e-5;
/// That energy is read at this share of the horizon, because the pilot's last steps are cut short.
const NEAR_HORIZON: f32 = 0.8;
/// Each pilot trace can see this many zones further down in level than the one before.
const ZONES_PER_PILOT: usize = 5;
/// The map has 2 to this power steps for each doubling of the path length.
const STEP_BITS: u32 = 5;
const ROUGH_STEP_BITS: u32 = 3;
/// The importance of a band that the precision is not judged on, against that of the others.
const UNSCORED_PRIORITY: f32 = 0.5;
/// At most this share of the reflected sound counts as specular, so that the early response always wants some rays.
const MAX_SPECULAR_SHARE: f64 = 0.99;
/// A zone's level never falls below its first value divided by this. Late in the decay the pilot has too few rays there
/// to be believed.
const MAX_FALL_IN_ZONE: f64 = 4.0;
/// A zone's level is never below that of the next louder zone divided by this. By their spans they differ by 2.5 times.
const MAX_FALL_BETWEEN_ZONES: f64 = 10.0;
/// The sound that is arriving in a zone counts as at least this share of that zone's level.
const MIN_ARRIVING_SHARE: f64 = 0.01;
/// A zone's level in dB is a mean of two: that of the sound which is arriving, with this weight, and of all that is to come.
const ARRIVING_WEIGHT: f64 = 0.75;
/// Sound behind partitions counts as at least this share of the emitted energy, even if the pilot saw none.
const MIN_PEAK: f32 = 1e-18;
/// The sound in a zone has begun once no more than this share of it is still to come.
const SHARE_AFTER_ONSET: f64 = 0.9;
/// Without a [window](Splitting::window), a ray at the border of two zones would be split and thinned by turns.
const WINDOW_AMONG_ZONES: [f32; 2] = [0.75, 2.5];

pub struct ImportanceMap {
    steps: LengthSteps,
    /// For each cell of the grid and each depth, where the row of its zone starts in `importance`.
    row_starts: Vec<[u32; DEPTHS]>,
    /// By layer and zone, then by step of path length.
    importance: Vec<Lanes>,
    /// For each lane, whether its sound dies away before the horizon. The other lanes are not followed.
    pub dies_away: [bool; LANES],
    /// The largest share of the emitted energy that was in flight at once, and that image sources do not stand for.
    pub beyond_images: Lanes,
    pub splitting: Splitting,
}

/// The trace that a map is to steer.
pub struct ImportanceInputs<'a> {
    pub acoustics: RoomAcoustics<'a>,
    pub emitter: &'a Emitter,
    /// The receivers' positions, in the model's local coordinates.
    pub receivers: &'a [Vec3],
    pub image_order: u32,
    pub growth: &'a DetectorGrowth,
    /// The rays may be weighed for a decay that has only this share of their own rate.
    pub slowest_rate: f64,
}

impl ImportanceMap {
    pub fn new(
        inputs: &ImportanceInputs,
        coefficients: &BandCoefficients,
        monitor: Monitor,
    ) -> Result<Self, Cancelled> {
        let room = inputs.acoustics.room;
        let layers = explore(inputs, coefficients, monitor)?;
        let steps = room.steps(if room.is_rough { ROUGH_STEP_BITS } else { STEP_BITS });
        let mut map = Self {
            steps,
            row_starts: vec![[0; DEPTHS]; room.grid.cell_count()],
            importance: Vec::new(),
            dies_away: [true; LANES],
            beyond_images: layers[0].pilot.beyond_images,
            splitting: Splitting {
                copies_at_source: if layers[0].zones.shade_a_receiver && !room.is_rough { front::BOOST } else { 1 },
                window: if layers[0].zones.count > 1 { WINDOW_AMONG_ZONES } else { Splitting::PLAIN.window },
            },
        };
        for (depth, layer) in layers.iter().enumerate() {
            let first_row = map.importance.len();
            for (starts, &zone) in map.row_starts.iter_mut().zip(&layer.zones.of_cell) {
                starts[depth..].fill((first_row + usize::from(zone) * steps.count()) as u32);
            }
            map.importance.resize(first_row + layer.zones.count * steps.count(), [0.0; LANES]);
            for lane in 0..coefficients.bands.len() {
                let peak = if depth == 0 { 1.0 } else { layer.pilot.peak[lane].max(MIN_PEAK) };
                map.fill_lane(inputs, coefficients, layer, lane, f64::from(peak));
            }
        }
        // Scale it so that an emitted ray deserves just the copies that it starts as.
        let at_source = map.at(room.grid.cell(inputs.emitter.position.as_vec3()), 0.0, 0);
        let scale = at_source.iter().map(|importance| importance * importance).sum::<f32>().sqrt();
        for importance in map.importance.as_flattened_mut() {
            *importance /= (scale / map.splitting.copies_at_source as f32).max(f32::MIN_POSITIVE);
        }
        Ok(map)
    }

    /// The importance in a cell of the room's grid, after a path of `length` metres through `depth` partitions.
    #[inline(always)]
    pub fn at(&self, cell: usize, length: f32, depth: usize) -> Lanes {
        self.importance[self.row_starts[cell][depth % DEPTHS] as usize + self.steps.index(length)]
    }

    /// Fills one lane of the layer that was added last. `peak` is the most of the emitted energy that it ever holds.
    fn fill_lane(
        &mut self,
        inputs: &ImportanceInputs,
        coefficients: &BandCoefficients,
        Layer { pilot, zones }: &Layer,
        lane: usize,
        peak: f64,
    ) {
        let room = inputs.acoustics.room;
        let steps = self.steps;
        let past_air = |length: f64| (-f64::from(coefficients.attenuation[lane]) * length).exp();
        let mut incident = zones.sum_cells(pilot, lane);
        incident.iter_mut().flatten().for_each(|energy| *energy /= peak);
        let carried = carried_energy(room, pilot.steps, &incident, steps);
        let energy: Vec<f64> = (0..steps.count()).map(|step| carried[step] * past_air(steps.middle(step))).collect();
        self.dies_away[lane] &= energy[steps.index(NEAR_HORIZON * room.horizon as f32)] < MAX_LEFT_AT_HORIZON;
        if !self.dies_away[lane] {
            return;
        }

        let source = inputs.emitter.position.as_vec3();
        let furthest = inputs.receivers.iter().map(|receiver| f64::from(receiver.distance(source))).fold(0.0, f64::max);
        let specular_share = specular_share(room, coefficients);
        let metres_per_arrival = |length: f64| {
            // Up to their order, image sources bring the specular sound with no sampling error.
            let order = length / room.free_path;
            let by_rays = if order < f64::from(inputs.image_order) { 1.0 - specular_share.powf(order) } else { 1.0 };
            let radius = f64::from(inputs.growth.radius(length as f32));
            by_rays * room.volume / (std::f64::consts::PI * radius.powi(2))
        };
        let demand = DemandInputs {
            steps,
            is_rough: room.is_rough,
            onset: if zones.shade_a_receiver {
                furthest.max(onset_in_quietest_zone(pilot.steps, &incident))
            } else {
                furthest
            },
            sound_speed: inputs.acoustics.sound_speed(),
            free_path: room.free_path,
            metres_per_arrival: &metres_per_arrival,
        };
        let mut rays_wanted = demand::rays_wanted(&energy, &demand);
        if inputs.slowest_rate < 1.0 {
            let slower: Vec<f64> = energy.iter().map(|energy| energy.powf(inputs.slowest_rate)).collect();
            for (wanted, for_slower) in rays_wanted.iter_mut().zip(demand::rays_wanted(&slower, &demand)) {
                *wanted = wanted.max(for_slower);
            }
        }

        let band = inputs.acoustics.bands()[coefficients.bands.start + lane];
        let priority = if is_scored(band) { 1.0 } else { UNSCORED_PRIORITY };
        let mut levels = relative_levels(pilot.steps, &incident, &zones.areas(room), &past_air);
        if zones.shade_a_receiver {
            lower_for_first_sound(&mut levels, &incident, &zones.areas(room));
        }
        let first_row = self.importance.len() - zones.count * steps.count();
        let rows = self.importance[first_row..].chunks_mut(steps.count());
        for ((row, levels), incident) in rows.zip(&levels).zip(&incident) {
            let front =
                (self.splitting.copies_at_source > 1).then(|| Front::new(pilot.steps, incident, room.free_path));
            // The last step stays at zero, which ends every ray at the horizon.
            for step in 0..steps.count() - 1 {
                let energy_in_zone = peak * carried[step] * interpolate(levels, pilot.steps, steps.middle(step));
                let boost = front.as_ref().map_or(1.0, |front| front.boost(steps.middle(step)));
                row[step][lane] = (boost * rays_wanted[step] / energy_in_zone) as f32 * priority;
            }
        }
    }
}

/// What is known of the rays that have passed through one number of partitions.
struct Layer {
    pilot: PilotEnergy,
    zones: Zones,
}

/// Runs the pilot again, with more rays in the quiet parts, for as long as a receiver lies beyond what it has seen.
fn explore(
    inputs: &ImportanceInputs,
    coefficients: &BandCoefficients,
    monitor: Monitor,
) -> Result<Vec<Layer>, Cancelled> {
    let room = inputs.acoustics.room;
    let receivers = depths::receivers_by_depth(room, inputs.emitter.position.as_vec3(), inputs.receivers);
    let mut boosts = vec![vec![1.0; room.grid.cell_count()]; receivers.len()];
    let mut deepest = 0;
    loop {
        deepest += ZONES_PER_PILOT;
        let pilots = pilot::run(room, coefficients, inputs.emitter, &boosts, inputs.image_order, monitor)?;
        let mut layers = Vec::new();
        for (pilot, receivers) in pilots.into_iter().zip(&receivers) {
            layers.push(Layer { zones: Zones::new(room, coefficients, &pilot, receivers, deepest), pilot });
        }
        if layers.iter().all(|layer| layer.zones.count < deepest || !layer.zones.shade_a_receiver) {
            return Ok(layers);
        }
        boosts = layers.iter().map(|layer| layer.zones.boost()).collect();
    }
}

/// The share of the reflected sound that is specular, over the room's surface and these bands.
fn specular_share(room: &TraceRoom, coefficients: &BandCoefficients) -> f64 {
    let mut specular = 0.0;
    let mut reflected = 0.0;
    for (area, factors) in room.areas.iter().zip(&coefficients.factors) {
        specular += area * f64::from(factors[..LANES].iter().sum::<f32>());
        reflected += area * f64::from(factors.iter().sum::<f32>());
    }
    // An open scene may have no area to go by, and then the quotient is NaN, which `min` passes over.
    (specular / reflected).min(MAX_SPECULAR_SHARE)
}

/// The energy that the rays carry at each of `steps`, which is that in the room without the loss in the air. It never
/// rises and is never zero. `incident` is by zone and by step of the pilot.
fn carried_energy(room: &TraceRoom, pilot_steps: LengthSteps, incident: &[Vec<f64>], steps: LengthSteps) -> Vec<f64> {
    const MIN_ENERGY: f64 = 1e-14;
    let mut carried = Vec::new();
    for step in 0..incident[0].len() {
        // All the energy in flight falls on a surface once in each mean free path.
        let per_metre = incident.iter().map(|zone| zone[step]).sum::<f64>() / pilot_steps.width(step);
        carried.push((per_metre * room.free_path).clamp(MIN_ENERGY, 1.0));
    }
    // In the open air, every ray of the pilot may miss the model.
    carried.resize(carried.len().max(1) + 1, MIN_ENERGY);
    carried[0] = 1.0;
    for step in (1..carried.len()).rev() {
        carried[step - 1] = carried[step - 1].max(carried[step]);
    }
    (0..steps.count()).map(|step| interpolate(&carried, pilot_steps, steps.middle(step))).collect()
}

/// For each zone and step of the pilot, the irradiance that is still to come there, over the room's mean.
fn relative_levels(
    steps: LengthSteps,
    incident: &[Vec<f64>],
    areas: &[f64],
    past_air: &dyn Fn(f64) -> f64,
) -> Vec<Vec<f64>> {
    let mut to_come: Vec<Vec<f64>> = Vec::new();
    for zone in incident {
        let arriving = zone.iter().enumerate().map(|(step, energy)| energy * past_air(steps.middle(step)));
        to_come.push(demand::sums_from_the_end(arriving.collect()));
    }
    let mut levels: Vec<Vec<f64>> = Vec::new();
    for (zone, area) in to_come.iter().zip(areas) {
        let mut row: Vec<f64> = Vec::new();
        for (step, energy) in zone.iter().enumerate() {
            let level = energy / area / to_come.iter().map(|zone| zone[step]).sum::<f64>();
            // Where the pilot saw too little, stay near the step before and the next louder zone.
            let louder = levels.last().map(|louder| louder[step]);
            let level = if level.is_normal() { level } else { row.last().copied().or(louder).unwrap_or(1.0) };
            let level = row.first().map_or(level, |first| level.max(first / MAX_FALL_IN_ZONE));
            row.push(louder.map_or(level, |louder| level.clamp(louder / MAX_FALL_BETWEEN_ZONES, louder)));
        }
        row.push(row.last().copied().unwrap_or(1.0));
        levels.push(row);
    }
    levels
}

/// The first sound to reach a quiet zone is faint beside what follows, yet the clarity there depends on it. So the level
/// goes most of the way to that of the sound which is arriving.
fn lower_for_first_sound(levels: &mut [Vec<f64>], incident: &[Vec<f64>], areas: &[f64]) {
    for zone in 1..levels.len() {
        for (step, energy) in incident[zone].iter().enumerate() {
            let arriving = energy / areas[zone] / incident.iter().map(|zone| zone[step]).sum::<f64>();
            let ratio = (arriving / levels[zone][step]).clamp(MIN_ARRIVING_SHARE, 1.0);
            levels[zone][step] *= if ratio.is_finite() { ratio.powf(ARRIVING_WEIGHT) } else { 1.0 };
        }
    }
}

/// The path length by which a tenth of its sound has reached the quietest zone, or zero if there are under three zones.
fn onset_in_quietest_zone(steps: LengthSteps, incident: &[Vec<f64>]) -> f64 {
    let [_, _, .., quietest] = incident else { return 0.0 };
    let to_come = demand::sums_from_the_end(quietest.clone());
    steps.start(to_come.partition_point(|&remaining| remaining > SHARE_AFTER_ONSET * to_come[0]).saturating_sub(1))
}

/// Reads a positive curve, which is given at the middles of `steps`, along straight lines on a logarithmic scale.
fn interpolate(curve: &[f64], steps: LengthSteps, length: f64) -> f64 {
    let index = steps.index(length as f32);
    let below = if length < steps.middle(index) { index.saturating_sub(1) } else { index };
    let share = ((length - steps.middle(below)) / (steps.middle(below + 1) - steps.middle(below))).clamp(0.0, 1.0);
    let [from, to] = [below, below + 1].map(|step| curve[step.min(curve.len() - 1)]);
    from * (to / from).powf(share)
}
