//! The energy that the exact paths bring to one receiver.

use std::sync::Arc;

use echogram_acoustics::directivity::Directivity;
use echogram_geometry::bvh::Landing;
use echogram_metrics::response::DiscretePath;
use glam::DVec3;

use crate::acoustics::RoomAcoustics;
use crate::corrections::flat_room::FlatRoomGain;
use crate::corrections::interference::{self, WeighedPath};
use crate::corrections::near_walls::{self, NearWall};
use crate::corrections::seating::{self, SeatPassage};
use crate::effects::Effect;
use crate::paths::exact_path::ExactPath;
use crate::source_paths::{ReceiverPaths, SourcePaths, Surroundings};
use crate::transport::coefficients::BandCoefficients;
use crate::transport::reflection::Incidence;

pub struct EarlyResponse {
    /// The paths that bring any energy, earliest first.
    pub paths: Arc<[DiscretePath]>,
    /// For each band, the factor on all that the rays bring.
    pub ray_gain: Vec<f64>,
    /// For each band, a further factor on that, which changes with time.
    pub flat_room: Vec<FlatRoomGain>,
}

/// Whether the paths' energies allow for their phases.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PhaseEffects {
    /// Interference and the rise near walls are applied, if they are switched on.
    Applied,
    /// They are left out, because the paths will interfere by themselves in a waveform.
    LeftToWaveform,
}

impl EarlyResponse {
    pub fn new(
        acoustics: RoomAcoustics,
        band_groups: &[BandCoefficients],
        source: &SourcePaths,
        receiver: &ReceiverPaths,
        phase: PhaseEffects,
    ) -> Self {
        let weigher = PathWeigher {
            acoustics,
            band_groups,
            directivity: &source.emitter.directivity,
            around_source: &source.around_source,
            around_receiver: &receiver.around,
            air_attenuation: (0..acoustics.bands().len()).map(|band| acoustics.air_attenuation_samples(band)).collect(),
        };
        let mut weighed: Vec<WeighedPath> = receiver.paths.iter().map(|path| weigher.weigh(path)).collect();
        weighed.retain(|path| path.energy.iter().any(|&energy| energy > 0.0));

        let mut ray_gain = acoustics.losses.fill_correction.clone();
        if phase == PhaseEffects::Applied {
            for (band, gain) in ray_gain.iter_mut().enumerate() {
                if acoustics.room.has(Effect::NearWalls) {
                    *gain *= weigher.raise_near_walls(&mut weighed, band);
                }
                interference::add_with_phase(acoustics, &mut weighed, band);
            }
        }
        let mut flat_room = vec![FlatRoomGain::default(); ray_gain.len()];
        if let Some(storey) = acoustics.room.storey.as_ref().filter(|_| phase == PhaseEffects::Applied) {
            let heights = [source.emitter.position.z, f64::from(receiver.detector.centre.z)];
            for (band, gain) in flat_room.iter_mut().enumerate() {
                *gain = FlatRoomGain::new(acoustics, storey, band, heights, receiver.distance);
                for WeighedPath { path, energy } in &mut weighed {
                    if path.bounces.iter().any(|bounce| !bounce.is_at_edge()) {
                        energy[band] *= gain.after((path.length - receiver.distance) / acoustics.room.sound_speed);
                    }
                }
            }
        }
        let describe = |WeighedPath { path, energy }| DiscretePath {
            length: path.length,
            arrival: path.arrival,
            bounces: path.bounces.clone(),
            energy,
            is_sampled: !path.is_broad(),
            beam_fill: path.beam_fill,
        };
        Self { paths: weighed.into_iter().map(describe).collect(), ray_gain, flat_room }
    }

    /// The paths whose energy the rays leave out.
    pub fn broad_paths(&self) -> impl Iterator<Item = &DiscretePath> {
        self.paths.iter().filter(|path| !path.is_sampled)
    }
}

/// What the energy of the paths between one source and one receiver depends on.
struct PathWeigher<'a> {
    acoustics: RoomAcoustics<'a>,
    band_groups: &'a [BandCoefficients],
    directivity: &'a Directivity,
    around_source: &'a Surroundings,
    around_receiver: &'a Surroundings,
    /// For each band, the air's attenuation coefficients.
    air_attenuation: Vec<Vec<f64>>,
}

impl PathWeigher<'_> {
    /// The energy of one path taken by itself, on the scale of G.
    fn weigh<'p>(&self, path: &'p ExactPath) -> WeighedPath<'p> {
        let RoomAcoustics { room, losses } = self.acoustics;
        let spreading = (10.0 / path.length).powi(2);
        let source_gain = self.directivity.towards(path.departure);
        let over_seats =
            seating::passages(path, self.around_source.seats.as_ref(), self.around_receiver.seats.as_ref());
        // Objects that are not drawn act on reflected sound alone.
        let is_reflected = path.bounces.iter().any(|bounce| !bounce.is_at_edge());
        let specular_factors = self.specular_factors(path);
        let mut energy = Vec::with_capacity(self.air_attenuation.len());
        for (band, air) in self.air_attenuation.iter().enumerate() {
            let objects = if is_reflected { losses.objects_attenuation[band] } else { 0.0 };
            let density = if is_reflected { losses.fill_correction[band] } else { 1.0 };
            let past_air = air.iter().map(|air| (-(air + objects) * path.length).exp()).sum::<f64>() / air.len() as f64;
            let mut seat_loss = 0.0f64;
            for &SeatPassage { angle_step, build_up } in over_seats.iter().flatten() {
                seat_loss = seat_loss.max(room.seat_losses[angle_step][band] * f64::from(build_up));
            }
            energy.push(
                spreading
                    * source_gain(band)
                    * self.share_past_surfaces(path, band)
                    * f64::from(specular_factors[band])
                    * density
                    * past_air
                    * (-seat_loss).exp()
                    * path.beam_fill
                    * path.share_past_edges(self.acoustics, band),
            );
        }
        WeighedPath { path, energy }
    }

    /// For each band, the factor by which the full physics changes what a path's surfaces mirror, as it does for a ray.
    fn specular_factors(&self, path: &ExactPath) -> Vec<f32> {
        let mut factors = vec![1.0; self.acoustics.bands().len()];
        for coefficients in self.band_groups {
            let Some(tables) = &coefficients.reflection else { continue };
            let mut incoming = path.departure;
            for (index, bounce) in path.bounces.iter().enumerate() {
                if index > 0 {
                    incoming = (bounce.point - path.bounces[index - 1].point).normalize_or(incoming);
                }
                let Some(face) = bounce.face else { continue };
                incoming = incoming.reflect(bounce.normal);
                let side = face as usize % 2;
                let [point, normal, mirrored] = [bounce.point, bounce.normal, incoming].map(DVec3::as_vec3);
                let edges = &self.acoustics.room.edge_scattering;
                let incidence =
                    Incidence::new(edges, face as usize, bounce.label, &Landing { point, normal, side, mirrored });
                let of_bounce = tables.specular_factor(&incidence);
                for (factor, of_bounce) in factors[coefficients.bands.clone()].iter_mut().zip(of_bounce) {
                    *factor *= of_bounce;
                }
            }
        }
        factors
    }

    /// The share of the energy that a path's surfaces mirror or let through.
    fn share_past_surfaces(&self, path: &ExactPath, band: usize) -> f64 {
        let mut share = 1.0;
        for bounce in path.bounces.iter().filter(|bounce| !bounce.is_at_edge()) {
            share *= self.acoustics.energy_split(bounce.label, band).specular;
        }
        for &label in &path.crossings {
            share *= self.acoustics.energy_split(label, band).transmitted;
        }
        share
    }

    /// Raises the paths' energy in a band for the walls near their ends, and returns the factor for the rays' energy.
    fn raise_near_walls(&self, paths: &mut [WeighedPath], band: usize) -> f64 {
        let rise_at_source = |wall: &NearWall| {
            // A source that faces away from a wall has a weak image in it.
            let towards = self.directivity.towards(wall.towards)(band);
            let away = self.directivity.towards(-wall.towards)(band);
            wall.gain(self.acoustics, band, 4.0 * towards * away / (towards + away).powi(2).max(1e-30))
        };
        let rise_at_receiver = |wall: &NearWall| wall.gain(self.acoustics, band, 1.0);
        let mut rise = 1.0;
        // The direct sound has one twin in a wall that both ends are near, and not three.
        let mut counted_twice = 1.0;
        for wall in &self.around_source.walls {
            rise *= rise_at_source(wall);
            if let Some(same) = self.around_receiver.walls.iter().find(|other| wall.is_same(other)) {
                counted_twice *= rise_at_source(wall).min(rise_at_receiver(same));
            }
        }
        for wall in &self.around_receiver.walls {
            rise *= rise_at_receiver(wall);
        }
        if rise == 1.0 {
            return 1.0;
        }
        // Away from the walls the level stays the classic one, which is what the diffuse-field formulas give too.
        let reverberant =
            if rise > 1.0 { (rise / near_walls::double_count(self.acoustics, band)).max(1.0) } else { 1.0 };
        for WeighedPath { path, energy } in paths {
            let factor = if path.reflections().count() <= 1 { rise / counted_twice } else { reverberant };
            // As far as a path is added with its phase, that gives it its rise already.
            energy[band] *= factor + (1.0 - factor) * interference::coherence(self.acoustics, path, band);
        }
        reverberant
    }
}
