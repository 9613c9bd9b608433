//! All that is known about a source and its receivers before a ray is traced. None of it depends on absorption.

use std::sync::Arc;

use echogram_geometry::monitor::{Cancelled, Monitor};
use echogram_geometry::parallel;
use echogram_metrics::response::Head;
use glam::{DVec3, Vec3};

use crate::corrections::interference;
use crate::corrections::near_walls::NearWall;
use crate::corrections::seating::Seats;
use crate::detection::clusters::Clusters;
use crate::detection::detector::Detector;
use crate::detection::growth::DetectorGrowth;
use crate::effects::Effect;
use crate::inputs::{PointReceiver, TraceInputs};
use crate::paths::beams::BeamProber;
use crate::paths::diffraction::Diffraction;
use crate::paths::exact_path::ExactPath;
use crate::paths::images::{CandidateImages, CoveredImages};
use crate::paths::scouts::Scouting;
use crate::room::TraceRoom;
use crate::transport::particle::Emitter;

/// The exact paths from one source to its receivers, and the detectors that will count its rays.
pub struct SourcePaths {
    pub(crate) room: Arc<TraceRoom>,
    pub(crate) inputs: TraceInputs,
    pub(crate) emitter: Emitter,
    pub(crate) around_source: Surroundings,
    pub(crate) receivers: Vec<ReceiverPaths>,
    pub(crate) growth: DetectorGrowth,
    pub(crate) clusters: Clusters,
}

/// What lies between the source and one receiver, and around that receiver.
#[derive(Clone)]
pub(crate) struct ReceiverPaths {
    pub head: Head,
    /// The length of the straight line from the source, m.
    pub distance: f64,
    /// The exact paths, earliest first.
    pub paths: Vec<ExactPath>,
    /// The image sources that those paths stand for, which the rays must not count again.
    pub images: CoveredImages,
    pub detector: Detector,
    pub around: Surroundings,
}

/// What is near enough to a source or a receiver to change its level.
#[derive(Clone)]
pub(crate) struct Surroundings {
    pub walls: Vec<NearWall>,
    pub seats: Option<Seats>,
}

impl Surroundings {
    /// The point is in the model's local coordinates.
    fn of(room: &TraceRoom, point: DVec3) -> Self {
        let caster = &mut room.model().caster();
        let walls = if room.has(Effect::NearWalls) { NearWall::all(room, caster, point) } else { Vec::new() };
        let seats =
            if room.seat_losses.is_empty() { None } else { Seats::around(&room.inputs, caster, point.as_vec3()) };
        Self { walls, seats }
    }
}

impl SourcePaths {
    pub fn find(room: Arc<TraceRoom>, inputs: TraceInputs, monitor: Monitor) -> Result<Self, Cancelled> {
        let model = room.model();
        let emitter = Emitter::new(model, &inputs.source);
        let growth = DetectorGrowth::new(&room, inputs.detector_size);
        let centres: Vec<DVec3> = inputs.receivers.iter().map(|receiver| receiver.position - model.origin).collect();
        // The narrow beams from the facets of a curve show where it focuses. Those of the first order are always listed.
        let lists_narrow_beams = inputs.lists_narrow_beams || room.focuses;
        let scouting = if room.is_rough {
            Scouting::ROUGH
        } else if room.has(Effect::FiniteMirrors) && !lists_narrow_beams {
            Scouting::BROAD_BEAMS
        } else {
            Scouting::FULL
        };
        let candidates = CandidateImages::nominate(model, emitter.position, &centres, inputs.image_order, scouting);
        let diffraction = Diffraction::new(&room, emitter.position);
        let finder = PathFinder { room: &room, inputs: &inputs, growth: &growth, diffraction, lists_narrow_beams };
        let find = |(index, receiver): (usize, &PointReceiver)| {
            monitor.check()?;
            let (paths, images) = candidates.check(index);
            Ok(finder.complete(receiver, paths, images))
        };
        let found: Vec<Result<ReceiverPaths, Cancelled>> =
            parallel::map(inputs.receivers.len(), &|index| find((index, &inputs.receivers[index])));
        let receivers = found.into_iter().collect::<Result<_, _>>()?;
        let centres: Vec<Vec3> = centres.iter().map(|centre| centre.as_vec3()).collect();
        Ok(Self {
            around_source: Surroundings::of(&room, emitter.position),
            clusters: Clusters::new(&centres, growth),
            room,
            inputs,
            emitter,
            receivers,
            growth,
        })
    }

    /// Returns the paths to some of the receivers, in a room that [differs only in its
    /// scattering](TraceRoom::with_scattering_of). `rng_stream` is mixed into the stream of its random numbers.
    pub fn in_room(&self, room: Arc<TraceRoom>, receivers: &[usize], rng_stream: u64) -> Self {
        let mut inputs = self.inputs.clone();
        inputs.rng_stream ^= rng_stream;
        inputs.receivers = receivers.iter().map(|&index| self.inputs.receivers[index]).collect();
        let origin = room.model().origin;
        let centres: Vec<Vec3> =
            inputs.receivers.iter().map(|receiver| (receiver.position - origin).as_vec3()).collect();
        Self {
            room,
            inputs,
            emitter: self.emitter.clone(),
            around_source: self.around_source.clone(),
            receivers: receivers.iter().map(|&index| self.receivers[index].clone()).collect(),
            growth: self.growth,
            clusters: Clusters::new(&centres, self.growth),
        }
    }
}

/// Works out what belongs to each receiver of one source.
struct PathFinder<'a> {
    room: &'a TraceRoom,
    inputs: &'a TraceInputs,
    growth: &'a DetectorGrowth,
    diffraction: Option<Diffraction<'a>>,
    lists_narrow_beams: bool,
}

impl PathFinder<'_> {
    /// Starts from the paths of the image sources that are in sight, and applies the effects that are switched on.
    fn complete(
        &self,
        receiver: &PointReceiver,
        mut paths: Vec<ExactPath>,
        mut images: CoveredImages,
    ) -> ReceiverPaths {
        let model = self.room.model();
        let source = self.inputs.source.position - model.origin;
        let centre = receiver.position - model.origin;
        let mut detector = Detector::new(model, centre, self.growth);
        if self.room.has(Effect::FlatReceivers) {
            detector.flatten(model, self.growth, self.room.free_path);
        }
        // In a plain box every beam fills the room, and nothing bends. A rough trace saves the time of finding that out.
        let is_plain = self.room.is_rough && model.is_plain_box();
        if self.room.has(Effect::FiniteMirrors) && !is_plain {
            let has_diffraction = self.diffraction.is_some();
            let prober = BeamProber {
                model,
                source,
                receiver: centre,
                detector: &detector,
                growth: self.growth,
                has_diffraction,
                measures_narrow_beams: self.lists_narrow_beams,
            };
            prober.leave_narrow_to_rays(&mut paths, &mut images);
        }
        if let Some(diffraction) = self.diffraction.as_ref().filter(|_| !is_plain) {
            diffraction.bend(centre, &mut paths, &mut images);
        }
        interference::measure_mirrors(self.room, source, centre, &mut paths);
        let to_source = self.inputs.source.position - receiver.position;
        ReceiverPaths {
            head: Head::upright(receiver.facing.unwrap_or(to_source)),
            distance: to_source.length(),
            paths,
            images,
            detector,
            around: Surroundings::of(self.room, centre),
        }
    }
}
