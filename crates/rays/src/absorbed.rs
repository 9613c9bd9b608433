//! Where the sound of a source ends up: in which surface, in the air, or outside the model.

use echogram_geometry::bvh::Hit;
use echogram_geometry::monitor::{Cancelled, Monitor};
use echogram_geometry::parallel;
use fearless_simd::Simd;
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::acoustics::RoomAcoustics;
use crate::inputs::{Losses, PointSource};
use crate::room::TraceRoom;
use crate::transport::coefficients::{BandCoefficients, LANES, Lanes};
use crate::transport::particle::{Emitter, Particle};
use crate::transport::reflection::Incidence;
use crate::transport::tracer::{TraceObserver, Tracer};

const BATCHES: u32 = 16;
const RAYS_PER_BATCH: u32 = 2048;

/// What becomes of the sound in one band, as shares of the emitted energy.
#[derive(Clone, Debug, Default)]
pub struct EnergyBalance {
    /// What each label absorbs, with the objects at it.
    pub absorbed: Vec<f64>,
    /// What is lost in flight, to the air and to objects that are not drawn.
    pub in_flight: f64,
    /// What leaves the model.
    pub lost: f64,
}

/// The balance of each band. It is left at zero in the bands whose sound does not die away.
pub fn trace(
    room: &TraceRoom,
    losses: &Losses,
    source: &PointSource,
    dies_away: &[bool],
    seed: u64,
    monitor: Monitor,
) -> Result<Vec<EnergyBalance>, Cancelled> {
    let emitter = Emitter::new(room.model(), source);
    let label_count = room.inputs.surfaces.len();
    let mut balances = Vec::new();
    for coefficients in &BandCoefficients::for_all_bands(RoomAcoustics { room, losses }) {
        let is_followed = coefficients.lanes(|band| f64::from(dies_away[band]));
        let of_label = |label: u32| {
            let split = |band: usize| RoomAcoustics { room, losses }.energy_split(label, band);
            MeanSplit {
                absorbed: coefficients.lanes(|band| split(band).absorbed()),
                specular: coefficients.lanes(|band| split(band).specular),
            }
        };
        let splits: Vec<MeanSplit> = (0..label_count as u32).map(of_label).collect();
        let run_batch = |batch: u32| {
            let absorbed = vec![[0.0; LANES]; label_count];
            let mut counter =
                LossCounter { room, coefficients, splits: &splits, is_followed, absorbed, in_flight: [0.0; LANES] };
            let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed ^ u64::from(batch) << 48);
            let totals =
                Tracer::new(room, coefficients, monitor).run(&emitter, RAYS_PER_BATCH, &mut rng, &mut counter)?;
            Ok((counter, totals.lost))
        };
        let batches = parallel::try_map(BATCHES as usize, &|batch| run_batch(batch as u32))?;
        for (lane, &is_followed) in is_followed.iter().enumerate().take(coefficients.bands.len()) {
            let scale = f64::from(is_followed) / f64::from(BATCHES * RAYS_PER_BATCH);
            let absorbed = |label: usize| batches.iter().map(|(counter, _)| counter.absorbed[label][lane]).sum::<f64>();
            balances.push(EnergyBalance {
                absorbed: (0..label_count).map(|label| scale * absorbed(label)).collect(),
                in_flight: scale * batches.iter().map(|(counter, _)| counter.in_flight[lane]).sum::<f64>(),
                lost: scale * batches.iter().map(|(_, lost)| lost[lane]).sum::<f64>(),
            });
        }
    }
    Ok(balances)
}

/// The shares that a surface absorbs and mirrors under the classic physics.
struct MeanSplit {
    absorbed: Lanes,
    specular: Lanes,
}

/// Follows the rays in proportion to their energy, and sums what they lose.
struct LossCounter<'a> {
    room: &'a TraceRoom,
    coefficients: &'a BandCoefficients,
    /// It is 1 in the lanes whose sound dies away, and 0 in the others.
    is_followed: Lanes,
    /// These two are by label.
    splits: &'a [MeanSplit],
    absorbed: Vec<[f64; LANES]>,
    in_flight: [f64; LANES],
}

impl TraceObserver for LossCounter<'_> {
    fn observe<S: Simd>(&mut self, _: S, particles: &[Particle], hits: &[Hit]) {
        for (particle, hit) in particles.iter().zip(hits) {
            let Some(triangle) = hit.triangle() else { continue };
            let landing = self.room.model().bvh.land(&particle.ray, hit.distance(), triangle);
            let label = self.room.labels[triangle][landing.side];
            let MeanSplit { mut absorbed, specular } = self.splits[label as usize];
            if let Some(tables) = &self.coefficients.reflection {
                let incidence =
                    Incidence::new(&self.room.edge_scattering, 2 * triangle + landing.side, label, &landing);
                let gained = tables.gained_by_angle(&incidence);
                absorbed = std::array::from_fn(|lane| absorbed[lane] - specular[lane] * gained[lane]);
            }
            let before = self.coefficients.air_transmittance(particle.length);
            let after = self.coefficients.air_transmittance(particle.length + hit.distance());
            for lane in 0..LANES {
                self.absorbed[label as usize][lane] += f64::from(particle.energy[lane] * after[lane] * absorbed[lane]);
                self.in_flight[lane] += f64::from(particle.energy[lane] * (before[lane] - after[lane]));
            }
        }
    }

    fn importance(&self, _: usize, length: f32, _: usize) -> Lanes {
        let transmittance = self.coefficients.air_transmittance(length);
        let scale = 0.5 * f32::from(length < self.room.horizon as f32);
        std::array::from_fn(|lane| scale * self.is_followed[lane] * transmittance[lane])
    }
}
