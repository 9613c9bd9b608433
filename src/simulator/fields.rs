//! The sound fields of a scene and nothing else, with as little preparation as will do, for data sets of responses.

use std::sync::Arc;

use echogram_geometry::parallel;
use echogram_metrics::response::{BIN_WIDTH, EnergyResponse};
use echogram_rays::{PointReceiver, ROUGH_BATCHES, ResponseOptions, SourcePaths, Trace, TraceRoom};

use super::context::{Context, cancelled, run_round};
use super::inputs::{PairTrace, PathInputs};
use super::job::never_decays;
use super::options::{Options, RunMode};
use super::pairs::{PairSound, refuse_leaks};
use super::rounds::Round;
use super::waves;
use crate::analysis::analyser::Analyser;
use crate::analysis::pairs;
use crate::analysis::precision::Convergence;
use crate::diagnostics::{Result, Warning};
use crate::scene::{NOTICEABLE_LEAK, Scene, StopCriterion};

/// The rays of the first round, which in a plain room reach a precision of about one just-noticeable difference.
const FIRST_ROUND: u64 = 1024;
/// Receivers that are closer than this, m, count nearly the same rays, so the precision is judged at only one of them.
const SAME_RAYS_DISTANCE: f64 = 0.2;
/// If a response that is longer than this, s, has no decay time, that is not for want of rays. Each of those is then
/// followed for so long that looking for the time would take hours.
const LONG_RESPONSE: f64 = 20.0;
const RESPONSE_OPTIONS: ResponseOptions = ResponseOptions { replicates: ROUGH_BATCHES as usize, keep_directions: true };

/// What a trace, or all the traces of a scene, leave in doubt.
#[derive(Default)]
struct Doubts {
    lost_energy: f64,
    convergence: Convergence,
    /// The bands whose sound does not die away.
    endless_bands: Vec<usize>,
}

/// Returns the sound of each pair, the receivers running fastest, and the warnings about it.
pub fn sound_fields(scene: &Scene, options: Options) -> Result<(Vec<PairSound>, Vec<Warning>)> {
    scene.check_points()?;
    waves::check_size(scene)?;
    scene.room.probe_roughly();
    let PathInputs { room, traces } = PathInputs::of(scene);
    let room = Arc::new(TraceRoom::rough(room, scene.air.sound_speed()));
    let context = Context::new(scene, room, Arc::default(), RunMode { keep_directions: true, ..RunMode::SUMMARY });

    let mut fields = vec![PairSound::default(); scene.sources.len() * scene.receivers.len()];
    let mut doubts = Doubts::default();
    for wanted in &traces {
        for (receiver, field) in wanted.receivers.iter().zip(trace(&context, wanted, options, &mut doubts)?) {
            fields[wanted.source * scene.receivers.len() + receiver] = field;
        }
    }
    refuse_leaks(scene, doubts.lost_energy)?;
    Ok((fields, doubts.warnings(scene)))
}

fn trace(context: &Context, wanted: &PairTrace, options: Options, doubts: &mut Doubts) -> Result<Vec<PairSound>> {
    let scene = context.scene;
    let monitor = options.monitor;
    let paths = SourcePaths::find(context.room.clone(), wanted.inputs.clone(), monitor).map_err(cancelled)?;
    let mut trace = Trace::new(Arc::new(paths), context.losses.clone(), monitor).map_err(cancelled)?;
    let dies_away = trace.dies_away();
    if !dies_away.contains(&true) {
        return Err(never_decays(scene, wanted.source));
    }
    let analyser = Analyser::new(scene, &scene.sources[wanted.source], None, dies_away.clone());
    let mut sound = trace.start_receiving(RESPONSE_OPTIONS);
    let judged = spaced_receivers(&wanted.inputs.receivers);
    let first_rays = FIRST_ROUND.min(wanted.stop.max_rays());
    let mut next = Some(Round { rays_before: 0, rays_after: first_rays, rays_expected: first_rays });
    let mut convergence = Convergence::default();
    while let Some(round) = next {
        run_round(&mut trace, round, Some(&mut sound), monitor)?;
        if matches!(wanted.stop, StopCriterion::Precision { .. }) {
            let of_receiver = |index: usize| judge(&sound.omnidirectional_response(judged[index]), &analyser);
            convergence =
                parallel::map(judged.len(), &of_receiver).into_iter().fold(Convergence::default(), Convergence::worse);
        }
        next = Round::next(wanted.stop, trace.rays(), &mut || convergence);
    }
    let bass = context.bass(wanted, monitor)?;

    doubts.lost_energy = doubts.lost_energy.max(sound.counts.lost_energy);
    doubts.convergence = doubts.convergence.worse(convergence);
    let dies_away = bass.dies_away(&dies_away);
    doubts.endless_bands.extend((0..dies_away.len()).filter(|&band| !dies_away[band]));
    Ok((0..wanted.receivers.len()).map(|receiver| PairSound::new(&sound, &bass, receiver)).collect())
}

fn judge(response: &EnergyResponse, analyser: &Analyser) -> Convergence {
    let mut convergence = pairs::convergence(response, analyser);
    convergence.lacks_values &= response.fine_bin_count() as f64 * BIN_WIDTH < LONG_RESPONSE;
    convergence
}

/// Returns the indices of the receivers that are not close to an earlier one in the list.
fn spaced_receivers(receivers: &[PointReceiver]) -> Vec<usize> {
    let mut spaced: Vec<usize> = Vec::new();
    for (index, receiver) in receivers.iter().enumerate() {
        if spaced.iter().all(|&other| receivers[other].position.distance(receiver.position) > SAME_RAYS_DISTANCE) {
            spaced.push(index);
        }
    }
    spaced
}

impl Doubts {
    fn warnings(&self, scene: &Scene) -> Vec<Warning> {
        let mut warnings = scene.warnings.clone();
        if self.convergence.sampling_error > scene.settings.stop.precision() {
            let error = self.convergence.sampling_error;
            let message = format!("The rays ran out at a sampling error of {error:.1} JND; raise simulation.max_rays.");
            warnings.push(Warning::new("not_converged", message));
        }
        if self.lost_energy > NOTICEABLE_LEAK && !scene.room.open {
            let percent = 100.0 * self.lost_energy;
            let message =
                format!("{percent:.0} % of the sound is lost through gaps in the model, which shortens the decay.");
            warnings.push(Warning::new("lost_energy", message));
        }
        if let Some(bands) = scene.bands.describe_where(|band| self.endless_bands.contains(&band)) {
            let message = format!("The sound at {bands} takes too long to die away, so the responses are wrong there.");
            warnings.push(Warning::new("no_decay", message));
        }
        warnings
    }
}
