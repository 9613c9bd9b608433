//! Finds by simulation how much absorber would meet the targets that fail, and where it can go.
//!
//! The formula for the missing absorption assumes a diffuse field, which a room with one absorbing surface does not have.
//! So the absorber is really put on the surfaces, one group after another, and the room is traced again.

use echogram_acoustics::bands::Quantity;
use echogram_acoustics::measure::Measure;
use echogram_metrics::jnd::just_noticeable;
use echogram_rays::Monitor;

use super::assemble::summarise;
use super::{Keep, Options, RunMode, Simulator};
use crate::diagnostics::Result;
use crate::results::{Lining, Outcome, Proposal, Results, Verdict};
use crate::scene::{Design, Scene, StopCriterion, built_in};

/// Any product of class A absorbs at least about as much as this one.
const ABSORBER: &str = "class_a_absorber";
/// Lights and grilles take the rest of a ceiling, and doors, boards and furniture the rest of the walls.
const MAX_SHARE_OF_CEILING: f64 = 0.9;
const MAX_SHARE_OF_WALLS: f64 = 0.5;
/// A surface that absorbs more than this at 1 kHz is left as it is.
const MAX_ABSORPTION_OF_BARE: f64 = 0.45;
/// A surface that has one of these words in its name, or in that of its material, cannot be lined.
const UNLINED_WORDS: [&str; 6] = ["glass", "glazing", "window", "door", "skylight", "rooflight"];
/// The ceiling comes first, unless that takes this many times the absorption that a diffuse field would need. It does in a
/// hall, where the audience already absorbs what goes up and down.
const MAX_EXCESS: f64 = 3.5;
/// The treatment is sized for the built room to pass with this chance, if the limits leave room for that.
const CHANCE: f64 = 0.85;
const BISECTIONS: usize = 5;
/// The trials need no finer precision than this, in just-noticeable differences.
const PRECISION: f64 = 0.35;

/// Surfaces that are lined together.
#[derive(Clone)]
struct SurfaceGroup {
    labels: Vec<u32>,
    max_share: f64,
    is_ceiling: bool,
}

/// A target that more absorption would help to meet.
struct Goal<'a> {
    verdict: &'a Verdict,
    measure: Measure,
    /// Whether absorption lowers the measure towards its upper limit. Otherwise it raises it towards the lower.
    must_fall: bool,
}

impl<'a> Goal<'a> {
    /// The absorption classes say nothing below 250 Hz, and in a wave band it matters just where the absorber lies.
    fn new(verdict: &'a Verdict, results: &Results) -> Option<Self> {
        use Measure::*;
        let measure = verdict.known_measure()?;
        let must_fall = [TMf, T30, T20, Edt].contains(&measure);
        let is_helped = must_fall || [Sti, C50, C80, D50].contains(&measure);
        let lowest = verdict.ranges.iter().map(|range| range.bands.first().copied().unwrap_or(400)).min()?;
        let has_waves =
            (0..results.bands.len()).any(|band| results.bands[band] >= lowest && results.is_wave_band(band));
        let is_open = matches!(verdict.outcome, Outcome::Fail | Outcome::TooClose) && verdict.scope != "map";
        let goal = Self { verdict, measure, must_fall };
        (is_helped && is_open && lowest >= 200 && !has_waves && !goal.is_met_by(verdict)).then_some(goal)
    }

    /// Whether a value is far enough inside the limit to leave room for the built surfaces to differ.
    fn is_met_by(&self, verdict: &Verdict) -> bool {
        let (limit, sign) = if self.must_fall { (verdict.max, 1.0) } else { (verdict.min, -1.0) };
        let (Some(limit), Some(value)) = (limit, verdict.value) else { return limit.is_none() };
        let reserve = just_noticeable(self.measure, limit) * if self.must_fall { 2.0 } else { 1.0 };
        let half_range = verdict.max.zip(verdict.min).map_or(f64::MAX, |(max, min)| (max - min) / 2.0);
        let reserve = reserve.max(verdict.design_margin.unwrap_or(0.0)).min(half_range);
        sign * (limit - value) >= reserve.max(self.verdict.design_margin.unwrap_or(0.0))
    }
}

/// Returns `None` if no target needs it, or if lining all that can be lined does not meet them.
pub fn find(scene: &Scene, results: &Results, monitor: Monitor) -> Result<Option<Proposal>> {
    let goals: Vec<Goal> = results.verdicts.iter().filter_map(|verdict| Goal::new(verdict, results)).collect();
    let mut groups = groups(scene, results);
    if goals.is_empty() || groups.is_empty() || scene.room.enclosure.is_open_air {
        return Ok(None);
    }
    let mut bare = scene.clone().at_receivers().without_waves();
    if let StopCriterion::Precision { jnd, .. } = &mut bare.settings.stop {
        *jnd = jnd.max(PRECISION);
    }
    let mut cautious = bare.clone();
    for target in &mut cautious.targets {
        target.design = scene.settings.range.then_some(Design::Chance(CHANCE));
    }
    let mut trials = Trials { simulator: Simulator::keeping(Keep::ExactPaths), goals: &goals, monitor };
    let mut progress = trials.least_progress(&cautious, &groups)?;

    let area = |groups: &[SurfaceGroup], progress: f64| {
        linings(scene, groups, progress).iter().map(|lining| lining.area).sum::<f64>()
    };
    let diffuse_need = goals.iter().filter_map(|goal| goal.verdict.missing_absorption).fold(0.0, f64::max);
    if area(&groups, progress) > MAX_EXCESS * diffuse_need
        && let Some(ceiling) =
            groups.iter().position(|group| group.is_ceiling).filter(|ceiling| ceiling + 1 < groups.len())
    {
        let mut walls_first = groups.clone();
        walls_first.swap(ceiling, ceiling + 1);
        let other_progress = trials.least_progress(&cautious, &walls_first)?;
        if area(&walls_first, other_progress) < area(&groups, progress) {
            (groups, progress) = (walls_first, other_progress);
        }
    }

    // An echo needs the whole of its surfaces covered, unless that would upset a target.
    if groups[0].max_share >= 1.0 && progress < 1.0 {
        let covered = trials.judge(&lined(&bare, &groups, 1.0))?;
        let passed = results.verdicts.iter().filter(|verdict| verdict.outcome == Outcome::Pass);
        let mut wanted = goals.iter().map(|goal| goal.verdict).chain(passed);
        if wanted.all(|verdict| verdict.counterpart_in(&covered).is_none_or(|then| then.outcome == Outcome::Pass)) {
            progress = 1.0;
        }
    }
    let verdicts = trials.judge(&lined(&bare, &groups, progress))?;
    let mut shown: Vec<Verdict> =
        goals.iter().filter_map(|goal| goal.verdict.counterpart_in(&verdicts).cloned()).collect();
    if shown.len() < goals.len() || shown.iter().any(|verdict| verdict.outcome != Outcome::Pass) {
        return Ok(None);
    }
    for passed in results.verdicts.iter().filter(|verdict| verdict.outcome == Outcome::Pass) {
        shown.extend(passed.counterpart_in(&verdicts).filter(|verdict| verdict.outcome == Outcome::Fail).cloned());
    }
    Ok(Some(Proposal { material: ABSORBER.to_owned(), linings: linings(scene, &groups, progress), verdicts: shown }))
}

struct Trials<'a> {
    simulator: Simulator,
    goals: &'a [Goal<'a>],
    monitor: Monitor<'a>,
}

impl Trials<'_> {
    fn judge(&mut self, scene: &Scene) -> Result<Vec<Verdict>> {
        let options = Options { monitor: self.monitor, ..Options::default() };
        let mode = RunMode { skip_ranges: false, ..RunMode::SUMMARY };
        let (context, traced, estimated) = self.simulator.trace_pairs(scene, options, mode)?;
        Ok(summarise(&context, traced, estimated)?.results.verdicts)
    }

    fn is_enough(&mut self, scene: &Scene) -> Result<bool> {
        let verdicts = self.judge(scene)?;
        let is_met =
            |goal: &Goal| goal.verdict.counterpart_in(&verdicts).is_some_and(|verdict| goal.is_met_by(verdict));
        Ok(self.goals.iter().all(is_met))
    }

    /// Returns how far to go, or the end if nothing is enough. The progress counts the groups that are fully lined, and
    /// then the share of the next.
    fn least_progress(&mut self, bare: &Scene, groups: &[SurfaceGroup]) -> Result<f64> {
        let mut enough = 1.0;
        while !self.is_enough(&lined(bare, groups, enough))? {
            if enough >= groups.len() as f64 {
                return Ok(enough);
            }
            enough += 1.0;
        }
        let mut too_little: f64 = enough - 1.0;
        for _ in 0..BISECTIONS {
            let middle = too_little.midpoint(enough);
            if self.is_enough(&lined(bare, groups, middle))? {
                enough = middle;
            } else {
                too_little = middle;
            }
        }
        Ok(enough)
    }
}

/// Lists what can be lined, in order: whatever causes the worst echo, then the ceiling, and then the walls.
fn groups(scene: &Scene, results: &Results) -> Vec<SurfaceGroup> {
    let at_1_khz = results.bands.partition_point(|&hertz| hertz < 1000).min(results.bands.len() - 1);
    let blamed: Vec<&String> =
        results.worst_echo().iter().flat_map(|echo| &echo.causes).flat_map(|cause| &cause.surfaces).collect();
    let mut groups = [(1.0, false), (MAX_SHARE_OF_CEILING, true), (MAX_SHARE_OF_WALLS, false)]
        .map(|(max_share, is_ceiling)| SurfaceGroup { labels: Vec::new(), max_share, is_ceiling });
    for (label, surface) in (0..).zip(&scene.surfaces).filter(|(_, surface)| surface.area > 0.0) {
        let Some(material) = scene.material(label) else { continue };
        let words = [&surface.name, &material.name, material.description.as_deref().unwrap_or_default()].join(" ");
        let is_bare = material.absorption[at_1_khz] < MAX_ABSORPTION_OF_BARE && material.transparency[at_1_khz] == 0.0;
        let finish = results.finishes.iter().find(|finish| finish.surface == surface.name);
        if !is_bare
            || scene.reflectors.contains(&label)
            || UNLINED_WORDS.iter().any(|word| words.to_lowercase().contains(word))
        {
            continue;
        }
        match finish.map_or("", |finish| &finish.kind) {
            "wall" | "ceiling" if blamed.contains(&&surface.name) => groups[0].labels.push(label),
            "ceiling" if surface.host.is_none() => groups[1].labels.push(label),
            "wall" if surface.host.is_none() => groups[2].labels.push(label),
            _ => {}
        }
    }
    groups.into_iter().filter(|group| !group.labels.is_empty()).collect()
}

fn covered_share(groups: &[SurfaceGroup], index: usize, progress: f64) -> f64 {
    groups[index].max_share * (progress - index as f64).clamp(0.0, 1.0)
}

fn lined(bare: &Scene, groups: &[SurfaceGroup], progress: f64) -> Scene {
    let entry = built_in::MATERIALS.iter().find(|entry| entry.name == ABSORBER).expect("the library has the absorber");
    let absorption = entry.sheet().absorption.to_bands(&bare.bands, Quantity::Property);
    let mut scene = bare.clone();
    for (index, group) in groups.iter().enumerate() {
        let share = covered_share(groups, index, progress);
        for &label in &group.labels {
            for (band, coefficient) in absorption.iter().enumerate() {
                let unabsorbed = (1.0 - share) * bare.unabsorbed(label, band) + share * (1.0 - coefficient);
                scene.set_unabsorbed(label, band, unabsorbed);
            }
        }
    }
    scene
}

fn linings(scene: &Scene, groups: &[SurfaceGroup], progress: f64) -> Vec<Lining> {
    let mut linings = Vec::new();
    for (index, group) in groups.iter().enumerate().take(progress.ceil() as usize) {
        let surfaces = || group.labels.iter().map(|&label| &scene.surfaces[label as usize]);
        let share = covered_share(groups, index, progress);
        let area = share * surfaces().map(|surface| surface.area).sum::<f64>();
        linings.push(Lining { on: surfaces().map(|surface| surface.name.clone()).collect(), area, share });
    }
    linings
}
