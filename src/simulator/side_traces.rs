//! The two small traces from which the ranges come: one with less scattering than the scene has, and one with more.
//!
//! Their rays are recorded, and weighed again with each cause absorbing more. The same rays then give both sides of each
//! difference, so few of them are needed.

use std::sync::Arc;

use echogram_geometry::parallel;
use echogram_metrics::jnd::just_noticeable;
use echogram_metrics::response::Histograms;
use echogram_rays::{Losses, Monitor, ReceivedSound, ResponseOptions, Trace, TraceRoom};

use super::context::{Context, cancelled};
use super::inputs;
use crate::analysis::analyser::Analyser;
use crate::analysis::pairs::AnalysedPair;
use crate::diagnostics::Result;
use crate::ranges::{self, Cause, Shifts, SideSound};
use crate::results::Measures;
use crate::scene::Scene;

/// The side traces have at most this many receivers. Each of the others takes the shifts of the one that is most like it.
const MAX_RECEIVERS: usize = 8;
/// Each side trace has enough rays for this sampling error in just-noticeable differences, which adds next to nothing to
/// a range. But it has at most a share of the main trace's rays.
const SIDE_ERROR: f64 = 0.6;
const MAX_SHARE_OF_RAYS: f64 = 0.125;
const MIN_RAYS: u64 = 2048;
/// No more of its rays than this are recorded, which bounds the memory.
const MAX_RECORDED_RAYS: u64 = 32_768;
/// The side traces need no error bars.
const OPTIONS: ResponseOptions = ResponseOptions { replicates: 1, keep_directions: false };

/// What the side traces of all a scene's sources have in common.
pub struct SideRooms {
    causes: Vec<Cause>,
    sides: [SideRoom; 2],
    /// The labels of one material are one group in the recording.
    groups: Vec<Option<u32>>,
    /// With the paths, these decide the shifts of the scattering.
    scattering_factors: Vec<[f64; 2]>,
}

struct SideRoom {
    room: Arc<TraceRoom>,
    /// Whether any of its scattering differs from the scene's.
    scatters_otherwise: bool,
    /// It keeps the random numbers apart from those of the main trace and of the other side.
    rng_stream: u64,
    own_losses: Losses,
    /// Where a surface absorbs nearly everything, the rays are traced as if it absorbed less.
    traced_losses: Losses,
}

/// The shifts at all the receivers of a trace. They serve again while the losses change only a little.
pub struct KeptShifts {
    causes: Vec<Cause>,
    scattering_factors: Vec<[f64; 2]>,
    pub shifts: Vec<Shifts>,
}

/// The main trace of one source, which has run to its end.
pub struct MainTrace<'a> {
    pub sound: &'a ReceivedSound,
    pub analyser: &'a Analyser<'a>,
    pub pairs: &'a [AnalysedPair],
    /// That of its worst pair, in just-noticeable differences.
    pub sampling_error: f64,
}

impl SideRooms {
    pub fn new(context: &Context) -> Self {
        let scene = context.scene;
        let causes = ranges::causes(scene);
        let mut rng_stream = 0;
        let sides = ranges::with_other_scattering(scene).map(|other| {
            let own_losses = inputs::losses(&other);
            let mut traced_losses = own_losses.clone();
            for cause in &causes {
                cause.make_room(&own_losses, &mut traced_losses);
            }
            let room = Arc::new(context.room.with_scattering_of(&inputs::room_inputs(&other)));
            rng_stream += 1 << 60;
            SideRoom {
                room,
                scatters_otherwise: other.materials != scene.materials,
                rng_stream,
                own_losses,
                traced_losses,
            }
        });
        let scattering_factors = scene.materials.iter().map(|material| material.scattering_factors).collect();
        Self { causes, sides, groups: label_groups(scene), scattering_factors }
    }

    pub fn can_use(&self, kept: &KeptShifts) -> bool {
        kept.scattering_factors == self.scattering_factors
            && kept.causes.len() == self.causes.len()
            && kept.causes.iter().zip(&self.causes).all(|(kept, cause)| kept.is_like(cause))
    }

    pub fn trace(&self, main: &MainTrace, monitor: Monitor) -> Result<KeptShifts> {
        let (chosen, most_alike) = representatives(main.pairs);
        let share_of_rays = (main.sampling_error / SIDE_ERROR).powi(2).min(MAX_SHARE_OF_RAYS);
        let rays = (share_of_rays * main.sound.counts.rays as f64) as u64;
        let trace_side = |side: usize| self.trace_side(&self.sides[side], main, &chosen, rays, monitor);
        let sides: Vec<Vec<SideSound>> = parallel::try_map(2, &trace_side)?;
        let mut of_chosen = Vec::new();
        for (index, &receiver) in chosen.iter().enumerate() {
            let nominal = main.sound.response(receiver);
            of_chosen.push(Shifts::new(main.analyser, &nominal, [&sides[0][index], &sides[1][index]]));
        }
        Ok(KeptShifts {
            causes: self.causes.clone(),
            scattering_factors: self.scattering_factors.clone(),
            shifts: most_alike.iter().map(|&index| of_chosen[index].clone()).collect(),
        })
    }

    fn trace_side(
        &self,
        side: &SideRoom,
        main: &MainTrace,
        receivers: &[usize],
        rays: u64,
        monitor: Monitor,
    ) -> Result<Vec<SideSound>> {
        let read = |sound: &ReceivedSound| -> Vec<Histograms> {
            (0..receivers.len()).map(|receiver| sound.coarse_whole(receiver)).collect()
        };
        let paths = Arc::new(main.sound.paths().in_room(side.room.clone(), receivers, side.rng_stream));
        let trace = Trace::new(paths, side.traced_losses.clone(), monitor).map_err(cancelled)?;
        let mut trace = trace.recorded(&self.groups, 0);
        let mut sound = trace.start_receiving(OPTIONS);
        let recorded_rays = rays.clamp(MIN_RAYS, MAX_RECORDED_RAYS);
        trace.run(recorded_rays, Some(&mut sound), monitor).map_err(cancelled)?;
        let recorded = read(&sound);

        let reweigh = |losses: &Losses| {
            monitor.check().map_err(cancelled)?;
            // A batch with too many hits is not recorded.
            let is_same = *losses == side.traced_losses || trace.recorded_rounds() == 0;
            Ok(if is_same { recorded.clone() } else { read(&trace.reweigh(losses, 1, OPTIONS)) })
        };
        let own_losses = reweigh(&side.own_losses)?;
        let by_cause: Result<Vec<Vec<Histograms>>> = parallel::try_map(self.causes.len(), &|index| {
            let mut losses = side.traced_losses.clone();
            self.causes[index].absorb_more(&mut losses);
            reweigh(&losses)
        });
        let by_cause = by_cause?;

        if side.scatters_otherwise && rays > recorded_rays {
            trace.run(rays - recorded_rays, Some(&mut sound), monitor).map_err(cancelled)?;
        }
        let mut sounds = Vec::new();
        for (receiver, (recorded, own_losses)) in recorded.into_iter().zip(own_losses).enumerate() {
            let traced = side.scatters_otherwise.then(|| sound.response(receiver));
            let by_cause = by_cause.iter().map(|energies| energies[receiver].clone()).collect();
            sounds.push(SideSound { traced, recorded, own_losses, by_cause });
        }
        Ok(sounds)
    }
}

/// Labels absorb alike if they have the same material and the same objects at them.
fn label_groups(scene: &Scene) -> Vec<Option<u32>> {
    let mut firsts: Vec<usize> = Vec::new();
    let mut groups = Vec::new();
    for (label, surface) in scene.surfaces.iter().enumerate() {
        let is_alike = |&first: &usize| {
            scene.surfaces[first].material == surface.material && scene.surfaces[first].objects == surface.objects
        };
        let group = firsts.iter().position(is_alike).unwrap_or(firsts.len());
        if group == firsts.len() {
            firsts.push(label);
        }
        groups.push(Some(group as u32));
    }
    groups
}

/// Chooses receivers whose results differ as much as possible. Returns their indices, and for every receiver the place in
/// that list of the one that is most like it.
fn representatives(pairs: &[AnalysedPair]) -> (Vec<usize>, Vec<usize>) {
    if pairs.len() <= MAX_RECEIVERS {
        return ((0..pairs.len()).collect(), (0..pairs.len()).collect());
    }
    let mut chosen = Vec::new();
    let mut most_alike = vec![0; pairs.len()];
    let mut differences = vec![f64::INFINITY; pairs.len()];
    let mut next = 0;
    while chosen.len() < MAX_RECEIVERS {
        for (receiver, analysed) in pairs.iter().enumerate() {
            let difference = difference(&analysed.pair.measures, &pairs[next].pair.measures);
            if difference < differences[receiver] {
                differences[receiver] = difference;
                most_alike[receiver] = chosen.len();
            }
        }
        chosen.push(next);
        next = (0..pairs.len()).max_by(|&a, &b| differences[a].total_cmp(&differences[b])).unwrap_or(0);
    }
    (chosen, most_alike)
}

/// The sum of the squared differences between two positions' single numbers, in just-noticeable differences.
fn difference(a: &Measures, b: &Measures) -> f64 {
    const IF_ONE_IS_MISSING: f64 = 100.0;
    let mut sum = 0.0;
    for (measure, _) in a.scored() {
        sum += match (a.single(measure), b.single(measure)) {
            (Some(a), Some(b)) => ((a - b) / just_noticeable(measure, a.midpoint(b)).max(1e-9)).powi(2),
            (None, None) => 0.0,
            _ => IF_ONE_IS_MISSING,
        };
    }
    sum
}
