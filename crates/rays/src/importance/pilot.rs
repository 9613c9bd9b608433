//! A short first trace, which learns roughly how the energy falls with time and place. It steers the main trace,
//! and adds nothing to the result.

use echogram_geometry::bvh::Hit;
use echogram_geometry::monitor::{Cancelled, Monitor};
use echogram_geometry::parallel;
use fearless_simd::Simd;
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::room::TraceRoom;
use crate::steps::LengthSteps;
use crate::transport::coefficients::{BandCoefficients, LANES, Lanes};
use crate::transport::particle::{Emitter, Particle};
use crate::transport::tracer::{TraceObserver, Tracer};

const BATCHES: u64 = 4;
const RAYS_PER_BATCH: u32 = 256;
/// A rough pilot has one batch of this many.
const ROUGH_RAYS: u32 = 48;
/// The pilot has 2 to this power steps for each doubling of the path length. Its few rays cannot fill finer ones.
const STEP_BITS: u32 = 2;
/// Once every band is below this share of the emitted energy, a batch goes on with a quarter of its rays.
const FAINT_SHARE: f32 = 1e-5;
/// A band is not followed below this share of the emitted energy.
const MIN_FOLLOWED_SHARE: f32 = 1e-9;

/// What the pilot has seen of the rays of one depth. Energies are shares of the emitted energy, without the loss in the
/// air.
pub struct PilotEnergy {
    pub steps: LengthSteps,
    /// The energy that fell on the surfaces, by step of path length and then by cell of the room's grid. The steps after
    /// the last hit are left off.
    pub incident: Vec<Vec<Lanes>>,
    /// The most energy that was in flight at once and that image sources do not stand for, at any depth.
    pub beyond_images: Lanes,
    /// The most energy of this depth that was in flight at once.
    pub peak: Lanes,
}

/// Traces the pilot. `boosts` has a factor on the importance for each depth and each cell of the room's grid. Rays that
/// are deeper than those count with the last. It returns what it has seen at each depth.
///
/// The seeds are fixed, so the importance map does not depend on the seed of the main trace.
pub fn run(
    room: &TraceRoom,
    coefficients: &BandCoefficients,
    emitter: &Emitter,
    boosts: &[Vec<f32>],
    image_order: u32,
    monitor: Monitor,
) -> Result<Vec<PilotEnergy>, Cancelled> {
    let steps = room.steps(STEP_BITS);
    let batch_count = if room.is_rough { 1 } else { BATCHES };
    let rays = if room.is_rough { ROUGH_RAYS } else { RAYS_PER_BATCH };
    let run_batch = |batch: u64| {
        let layers = boosts.iter().map(|boost| PilotLayer { boost, ..PilotLayer::default() }).collect();
        let mut observer =
            PilotObserver { room, coefficients, rays, steps, image_order, layers, beyond_images: [0.0; LANES] };
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(batch);
        Tracer::new(room, coefficients, monitor).run(emitter, rays, &mut rng, &mut observer)?;
        Ok(observer)
    };
    let batches: Vec<Result<PilotObserver, Cancelled>> =
        parallel::map(batch_count as usize, &|batch| run_batch(batch as u64));

    let blank = || PilotEnergy { steps, incident: Vec::new(), beyond_images: [0.0; LANES], peak: [0.0; LANES] };
    let mut seen: Vec<PilotEnergy> = boosts.iter().map(|_| blank()).collect();
    for batch in batches {
        let batch = batch?;
        for (PilotEnergy { incident, beyond_images, peak, .. }, layer) in seen.iter_mut().zip(&batch.layers) {
            incident.resize(incident.len().max(layer.incident.len()), vec![[0.0; LANES]; room.grid.cell_count()]);
            for (means, cells) in incident.iter_mut().zip(&layer.incident) {
                for (mean, energy) in means.as_flattened_mut().iter_mut().zip(cells.as_flattened()) {
                    *mean += energy / (batch_count as f32 * rays as f32);
                }
            }
            add_lanes(beyond_images, batch.beyond_images.map(|share| share / batch_count as f32));
            add_lanes(peak, layer.peak.map(|share| share / batch_count as f32));
        }
    }
    Ok(seen)
}

/// Sums the energy that one batch brings to the surfaces, and keeps the number of its rays steady at each depth.
struct PilotObserver<'a> {
    room: &'a TraceRoom,
    coefficients: &'a BandCoefficients,
    /// The number of rays that the batch starts with.
    rays: u32,
    steps: LengthSteps,
    image_order: u32,
    layers: Vec<PilotLayer<'a>>,
    beyond_images: Lanes,
}

/// The rays of one depth.
#[derive(Default)]
struct PilotLayer<'a> {
    boost: &'a [f32],
    /// The importance during this bounce, in a cell that has no boost.
    base_importance: Lanes,
    /// This is laid out like [`PilotEnergy::incident`], but an emitted ray counts as 1.
    incident: Vec<Vec<Lanes>>,
    /// The largest share of the emitted energy that has been in flight so far.
    peak: Lanes,
}

impl PilotObserver<'_> {
    #[inline(always)]
    fn layer_of(&self, depth: usize) -> usize {
        depth.min(self.layers.len() - 1)
    }

    /// Returns the importance at which rays with this much energy in all deserve as many rays as a batch should have.
    /// The energy is faint or not in comparison with `full`, which is a share of the emitted energy.
    fn steady_importance(&self, boosted_energy: Lanes, mean_length: f32, full: Lanes) -> Lanes {
        let transmittance = self.coefficients.air_transmittance(mean_length);
        let shares: Lanes =
            std::array::from_fn(|lane| boosted_energy[lane] * transmittance[lane] / self.rays as f32 / full[lane]);
        let is_faint = !shares.iter().any(|&share| share > FAINT_SHARE);
        let rays = if is_faint { self.rays / 4 } else { self.rays };
        let followed_bands = shares.iter().filter(|&&share| share > MIN_FOLLOWED_SHARE).count();
        let mut importance = [0.0; LANES];
        for lane in 0..LANES {
            if shares[lane] > MIN_FOLLOWED_SHARE {
                // The tracer adds the bands as squares, which the square root makes up for.
                importance[lane] = rays as f32 / boosted_energy[lane] / (followed_bands as f32).sqrt();
            }
        }
        importance
    }

    /// Sets the importance of one layer for the next bounce.
    fn steer_layer(&mut self, index: usize, particles: &[Particle]) {
        let in_layer = || particles.iter().filter(|particle| self.layer_of(particle.past.depth()) == index);
        let count = in_layer().count();
        let mut energy = [0.0; LANES];
        let mut boosted_energy = [0.0; LANES];
        let mut mean_length = 0.0;
        for particle in in_layer() {
            let boost = self.layers[index].boost[self.room.grid.cell(particle.ray.origin)];
            add_lanes(&mut energy, particle.energy);
            add_lanes(&mut boosted_energy, particle.energy.map(|energy| energy * boost));
            mean_length += particle.length / count as f32;
        }
        let peak = std::array::from_fn(|lane| self.layers[index].peak[lane].max(energy[lane] / self.rays as f32));
        self.layers[index].peak = peak;
        self.layers[index].base_importance = match index {
            0 => self.steady_importance(boosted_energy, mean_length, [1.0; LANES]),
            // Whatever first gets through a partition is followed.
            _ if peak == [0.0; LANES] => [f32::MAX.sqrt(); LANES],
            _ => self.steady_importance(boosted_energy, mean_length, peak),
        };
    }
}

impl TraceObserver for PilotObserver<'_> {
    fn begin_bounce(&mut self, particles: &[Particle]) {
        let mut beyond_images = [0.0; LANES];
        for particle in particles {
            if particle.past.specular_order().is_none_or(|order| order > self.image_order) {
                add_lanes(&mut beyond_images, particle.energy.map(|energy| energy / self.rays as f32));
            }
        }
        for (most, in_flight) in self.beyond_images.iter_mut().zip(beyond_images) {
            *most = most.max(in_flight);
        }
        for index in 0..self.layers.len() {
            self.steer_layer(index, particles);
        }
    }

    #[inline(always)]
    fn observe<S: Simd>(&mut self, _: S, particles: &[Particle], hits: &[Hit]) {
        for (particle, hit) in particles.iter().zip(hits) {
            let Some(cell) = self.room.cell_at_hit(&particle.ray, *hit) else { continue };
            let step = self.steps.index(particle.length + hit.distance());
            let index = self.layer_of(particle.past.depth());
            let PilotLayer { boost, incident, .. } = &mut self.layers[index];
            if incident.len() <= step {
                incident.resize(step + 1, vec![[0.0; LANES]; boost.len()]);
            }
            add_lanes(&mut incident[step][cell], particle.energy);
        }
    }

    #[inline(always)]
    fn importance(&self, cell: usize, length: f32, depth: usize) -> Lanes {
        let layer = &self.layers[self.layer_of(depth)];
        let boost = if length < self.room.horizon as f32 { layer.boost[cell] } else { 0.0 };
        layer.base_importance.map(|importance| importance * boost)
    }
}

#[inline(always)]
fn add_lanes(sums: &mut Lanes, terms: Lanes) {
    for (sum, term) in sums.iter_mut().zip(terms) {
        *sum += term;
    }
}
