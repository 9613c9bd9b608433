//! Simulates rooms, and keeps the result of each in a folder of its own.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use echogram_acoustics::measure::Measure;
use echogram_geometry::sorting::sort_ascending;
use serde::{Deserialize, Serialize};

use super::room_scene::{self, RoomScene};
use super::rooms::{Plan, PlannedRoom};
use super::{digests, separators, supervisor};
use crate::diagnostics::{Result, Warning};
use crate::output::{Folder, chart_file_stem, json};
use crate::results::{Outcome, Results, RoomResult, ScheduleRoom, Verdict};
use crate::scene::building::finishes;
use crate::scene::document::{Node, TomlValue, join_key};
use crate::scene::{Scene, SceneFile, StopCriterion, Value, WaveLimit};

const STORED_ROOM: &str = "room.json";
const SCENE: &str = "scene.toml";
/// A room's scene finds the model by a relative path if both lie under the folder that holds the schedule's own.
const MAX_LEVELS_UP: usize = 3;
/// A room gets about this many flights of rays at most, which take a few seconds. A classroom needs a fifth of them, and
/// a long bare corridor would need more than all the other rooms of a school.
const MAX_FLIGHTS: f64 = 16e6;
/// A source may always have this many rays. A trial with the second number finds how many flights a ray makes.
const LEAST_MAX_RAYS: f64 = 10_000.0;
const TRIAL_RAYS: u32 = 200;
/// A pass cannot be trusted if open sides make more than this share of a room's absorption.
const MAX_OPEN_SHARE: f64 = 0.1;

pub struct FinishedRoom {
    pub record: ScheduleRoom,
    /// Whether its result was in the folder already.
    pub was_kept: bool,
    /// These two are those of its [`RoomScene`].
    pub used: BTreeSet<String>,
    pub has_furniture: bool,
}

/// What a room's folder keeps beside its report.
#[derive(Serialize, Deserialize)]
struct StoredRoom {
    digests: BTreeMap<String, String>,
    adjustments: Adjustments,
    /// The digest of the scene that was written. That names the model's file, which changes from revision to revision.
    scene: String,
    result: RoomResult,
}

/// The changes to a room's scene that depend on what its targets and its decay turn out to be.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Adjustments {
    has_no_reference_time: bool,
    needs_no_waves: bool,
    max_rays: Option<u32>,
}

/// Does the rooms with these indices. Only a fault of the machine, such as a full disk, stops them.
pub fn do_rooms(plan: &Arc<Plan>, indices: &[usize], progress: &(dyn Fn(f64) + Sync)) -> Result<Vec<FinishedRoom>> {
    let shared = plan.clone();
    let work = move |index: usize, is_abandoned: &AtomicBool| do_room(&shared, &shared.rooms[index], is_abandoned);
    let mut rooms = Vec::new();
    for (index, outcome) in supervisor::do_all(indices, Arc::new(work), progress)? {
        rooms.push(outcome.unwrap_or_else(|message| {
            let mut room = unfinished(plan, &plan.rooms[index]);
            room.record.failure =
                Some(format!("echogram itself has failed in this room, so please report this: {message}"));
            room
        }));
    }
    Ok(rooms)
}

/// Returns what is known of a room before anything can fail.
fn unfinished(plan: &Plan, planned: &PlannedRoom) -> FinishedRoom {
    let record = match planned {
        PlannedRoom::OfModel { spaces, rules } => room_scene::describe(plan, spaces, &plan.tables(rules)),
        PlannedRoom::OfScene { listed, .. } => {
            ScheduleRoom { id: listed.clone(), name: listed.clone(), ..ScheduleRoom::default() }
        }
    };
    FinishedRoom { record, was_kept: false, used: BTreeSet::new(), has_furniture: true }
}

fn do_room(plan: &Plan, planned: &PlannedRoom, is_abandoned: &AtomicBool) -> Result<FinishedRoom> {
    let mut room = unfinished(plan, planned);
    let scene = match planned {
        PlannedRoom::OfModel { spaces, rules } => room_scene::make(plan, spaces, &plan.tables(rules), &mut room.record),
        PlannedRoom::OfScene { path, .. } => open_scene(plan, path, &mut room.record),
    };
    let outcome = scene.and_then(|scene| {
        room.used.clone_from(&scene.used);
        room.has_furniture = scene.has_furniture;
        find_result(plan, &scene, matches!(planned, PlannedRoom::OfModel { .. }), is_abandoned, &mut room)
    });
    match outcome {
        Err(error) if error.is_bad_input() => room.record.failure = Some(error.to_string()),
        outcome => outcome?,
    }
    Ok(room)
}

/// Opens a scene that is listed. Of the building's keys it gets those of `[simulation]`, and any that were set.
fn open_scene(plan: &Plan, path: &Path, record: &mut ScheduleRoom) -> Result<RoomScene> {
    let mut file = SceneFile::open(path)?;
    for (key, field) in plan.document.root().entries()? {
        if super::rules::is_passed_on(key) || key == "surfaces" {
            pass_on(&mut file, &mut vec![key.to_owned()], field.node())?;
        }
    }
    record.name = file.field("name").and_then(|field| field.name().ok()).unwrap_or_else(|| file.stem());
    record.room_type = file.text_of("targets.0.room");
    record.digests = digests::of_scene(&file);
    Ok(RoomScene { file, used: BTreeSet::new(), has_furniture: true, outlined_volume: 0.0, warnings: Vec::new() })
}

fn pass_on(file: &mut SceneFile, key: &mut Vec<String>, node: &Node) -> Result<()> {
    if let TomlValue::Table(entries) = &node.value {
        for (part, value) in entries {
            key.push(part.clone());
            pass_on(file, key, value)?;
            key.pop();
        }
    } else if node.turn().is_some() || key[0] == "simulation" {
        file.set_value(&join_key(key), Value::of_node(node))?;
    }
    Ok(())
}

/// Takes a room's result from its folder, or else simulates it and writes its files.
fn find_result(
    plan: &Plan,
    scene: &RoomScene,
    is_of_model: bool,
    is_abandoned: &AtomicBool,
    room: &mut FinishedRoom,
) -> Result<()> {
    let record = &mut room.record;
    // The digest keeps apart rooms that have the same name, and ids that differ only in letter case.
    let name = format!("rooms/{}-{}", chart_file_stem(&record.name), &digests::short(record.id.as_bytes())[..8]);
    let name = name.replacen("/-", "/", 1);
    let folder = plan.folder.as_ref().map(|folder| folder.join(&name));
    let kept = folder.as_deref().and_then(read_stored).filter(|stored| stored.digests == record.digests);
    room.was_kept = kept.is_some();

    let mut report = None;
    let mut stored = match kept {
        Some(stored) => stored,
        None => {
            let adjustments =
                if is_of_model { Adjustments::choose(plan, &scene.file)? } else { Adjustments::default() };
            let results = simulate(plan, scene, adjustments)?;
            report = folder.as_ref().map(|_| results.page_html());
            StoredRoom {
                digests: record.digests.clone(),
                adjustments,
                scene: String::new(),
                result: summarise(results),
            }
        }
    };
    // A room that has been abandoned is being done again, so its folder is left alone.
    if let Some(folder) = folder.filter(|_| !is_abandoned.load(Ordering::Relaxed)) {
        let (file, _) = stored.adjustments.apply(&scene.file)?;
        match write_files(&folder, &file, report.as_deref(), &mut stored) {
            Ok(()) => record.folder = Some(name),
            Err(error) if error.is_bad_input() => {
                stored.result.warnings.insert(0, Warning::new(NOT_WRITTEN, format!("{error}.")));
            }
            Err(error) => return Err(error),
        }
    }
    record.result = Some(stored.result);
    Ok(())
}

/// The code of the warning that a room's files would have replaced some of the user's.
pub const NOT_WRITTEN: &str = "files_not_written";

/// Reads what a room's folder keeps. A damaged result counts as missing, and so does one without its report.
fn read_stored(folder: &Path) -> Option<StoredRoom> {
    let text = std::fs::read_to_string(folder.join(STORED_ROOM)).ok()?;
    serde_json::from_str(&text).ok().filter(|_| folder.join("report.html").is_file())
}

fn write_files(path: &Path, file: &SceneFile, report: Option<&str>, stored: &mut StoredRoom) -> Result<()> {
    // The scene finds its model from its own folder, so that must be there first.
    let mut folder = Folder::new(path)?;
    let scene = file.saved_nearby(&path.join(SCENE), MAX_LEVELS_UP)?.text;
    let scene_digest = digests::short(scene.as_bytes());
    if stored.scene == scene_digest && path.join(SCENE).is_file() {
        return Ok(());
    }
    stored.scene = scene_digest;
    folder.add_text(SCENE, &scene)?;
    if let Some(report) = report {
        folder.add_text("report.html", report)?;
    }
    folder.add_text(STORED_ROOM, &json::to_compact_string(stored))?;
    folder.commit().map(drop)
}

impl Adjustments {
    fn choose(plan: &Plan, file: &SceneFile) -> Result<Self> {
        let mut root = file.root().node().clone();
        root.remove("partitions");
        root.remove("floors");
        let scene = file.with_root(root).resolve_with(&plan.cache)?;
        let t_mf_target = scene.targets.iter().find(|target| target.measure == Measure::TMf);
        // Waves would take most of the time, so they are left to the rooms whose verdicts they can change.
        let hears_waves = scene.targets.iter().any(|target| {
            let bands = target.bounds.iter().flat_map(|bound| &bound.bands);
            target.measure == Measure::Sti || bands.into_iter().any(|&band| scene.wave_bands.has(band))
        });
        let is_left_to_default = scene.settings.waves == WaveLimit::Auto && file.field("simulation.waves").is_none();
        let has_own_limit =
            ["precision", "rays", "max_rays"].iter().any(|key| file.field(&format!("simulation.{key}")).is_some());
        Ok(Self {
            has_no_reference_time: t_mf_target.is_none_or(|target| target.bounds[0].max.is_none()),
            needs_no_waves: is_left_to_default && !hears_waves,
            max_rays: if has_own_limit { None } else { affordable_rays(scene) },
        })
    }

    /// Returns the scene that is simulated, and whether it has lost a partition or a floor.
    fn apply(self, file: &SceneFile) -> Result<(SceneFile, bool)> {
        let mut root = file.root().node().clone();
        let has_lost_separators = self.has_no_reference_time && separators::remove_without_reference_time(&mut root);
        let mut file = file.with_root(root);
        if self.needs_no_waves {
            file.set_value("simulation.waves", "off")?;
        }
        if let Some(max_rays) = self.max_rays {
            file.set_value("simulation.max_rays", max_rays)?;
        }
        Ok((file, has_lost_separators))
    }
}

/// Returns the number of rays from each source that make [`MAX_FLIGHTS`] in a room. So few rays may overrate a leak, so
/// a trial that fails says nothing.
fn affordable_rays(scene: Scene) -> Option<u32> {
    let mut trial = scene.at_receivers().without_waves();
    trial.settings.range = false;
    trial.targets.clear();
    trial.settings.stop = StopCriterion::Rays(TRIAL_RAYS.into());
    let flights = crate::simulate(&trial).ok()?.run.bounces.max(1) as f64;
    Some((f64::from(TRIAL_RAYS) * MAX_FLIGHTS / flights).max(LEAST_MAX_RAYS) as u32)
}

/// The code of the warning that a room's partitions are not judged.
pub const NO_REFERENCE_TIME: &str = "no_reference_time";
/// The code of the warning that less than this share of a room's spaces is air which its sound reaches.
pub const PARTLY_SIMULATED: &str = "partly_simulated";
const MIN_SIMULATED_SHARE: f64 = 0.8;

fn simulate(plan: &Plan, room: &RoomScene, adjustments: Adjustments) -> Result<Results> {
    let (file, has_lost_separators) = adjustments.apply(&room.file)?;
    let mut scene = file.resolve_with(&plan.cache)?;
    scene.warnings.extend_from_slice(&room.warnings);
    if has_lost_separators {
        let message =
            "The room has no limit on T_mf, so its insulation is not judged; give its rule a `reference_time`.";
        scene.warnings.push(Warning::new(NO_REFERENCE_TIME, message));
    }
    let volume = scene.room.enclosure.volume;
    if volume < MIN_SIMULATED_SHARE * room.outlined_volume {
        let message = format!(
            "Only {volume:.1} of the room's {:.1} m³ are simulated, since the rest is filled or closed off.",
            room.outlined_volume
        );
        scene.warnings.push(Warning::new(PARTLY_SIMULATED, message));
    }
    let mut results = crate::simulate(&scene)?;
    doubt_passes_with_open_sides(&scene, &mut results);
    Ok(results)
}

/// An open side is taken to absorb everything, and in truth sound comes back from the space beyond it.
fn doubt_passes_with_open_sides(scene: &Scene, results: &mut Results) {
    let mut open_area = 0.0;
    for (material, area) in scene.materials.iter().zip(scene.material_areas()) {
        if finishes::guessed_name(material) == Some("opening") {
            open_area += area;
        }
    }
    let middle_band = results.bands.iter().position(|&hertz| hertz == 1000).unwrap_or(0);
    let share = open_area / results.estimates.en12354_6.absorption_area.get(middle_band).unwrap_or(&f64::INFINITY);
    for verdict in &mut results.verdicts {
        if share > MAX_OPEN_SHARE && verdict.outcome == Outcome::Pass && !is_on_insulation(verdict) {
            verdict.outcome = Outcome::Unknown;
            verdict.chance = None;
            verdict.note = Some(format!(
                "It would pass, but {:.0} % of its absorption is its open sides; join it to the spaces beyond them.",
                100.0 * share.min(1.0)
            ));
        }
    }
}

fn is_on_insulation(verdict: &Verdict) -> bool {
    matches!(verdict.known_measure(), Some(Measure::Rw | Measure::LnW))
}

fn summarise(results: Results) -> RoomResult {
    let Results { room, estimates, mean, mut verdicts, calculations, warnings, .. } = results;
    let insulation_verdicts = verdicts.extract_if(.., |verdict| is_on_insulation(verdict)).collect();
    sort_ascending(&mut verdicts, &|verdict| verdict.slack(0.0));
    sort_ascending(&mut verdicts, &|verdict| match verdict.outcome {
        Outcome::Fail => 0.0,
        Outcome::Unknown => 1.0,
        Outcome::TooClose => 2.0,
        Outcome::Pass => 3.0,
    });
    RoomResult {
        volume: room.volume,
        sabine: estimates.sabine.t_mf,
        annex_d: estimates.annex_d2.estimate.t_mf.or(estimates.annex_d3.estimate.t_mf),
        t_mf: mean.measures.t_mf,
        t_mf_error: mean.error.t_mf,
        t_mf_range: mean.range.and_then(|range| Some([range.low.t_mf?, range.high.t_mf?])),
        outcome: verdicts.first().map(|verdict| verdict.outcome),
        missing_absorption: verdicts.iter().filter_map(|verdict| verdict.missing_absorption).reduce(f64::max),
        verdicts,
        insulation: calculations.insulation,
        insulation_verdicts,
        warnings,
    }
}
