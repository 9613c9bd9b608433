//! The command `building`: its rules, its files, its shards and its revisions.

use echogram::Results;
use echogram::results::{Outcome, Schedule};

use super::*;

const RULES: &str = "
model = 'a.ifc'
standard = 'bb93'
simulation = { precision = 0.5, range = false }
materials.even = { absorption = 0.05, scattering = 1 }
materials.soft = { absorption = 0.3, scattering = 1 }
surfaces.'*' = 'even'
[[rooms]]
space = 'Room *'
type = 'office'
[[rooms]]
space = 'Room B'
surfaces.IfcWall = 'soft'
";

fn folder(rules: &str, model: IfcWriter) -> TestRoom {
    let room = TestRoom::of("");
    room.write("building.toml", rules);
    room.write("a.ifc", model.finish());
    room
}

/// Returns the schedule, and what was logged beside it.
#[track_caller]
fn run(room: &TestRoom, arguments: &str) -> (Schedule, String) {
    let output = room.command_line(&format!("building --json {arguments}"));
    assert!(output.status.success(), "{}", text(&output.stderr));
    (Schedule::from_json(text(&output.stdout)).unwrap(), text(&output.stderr).to_owned())
}

fn outcomes(schedule: &Schedule) -> Vec<Option<Outcome>> {
    schedule.rooms.iter().map(|room| room.result.as_ref()?.outcome).collect()
}

#[test]
fn each_room_is_judged_and_its_saved_scene_gives_the_same_figures() {
    let room = folder(&RULES.replace("precision = 0.5, range = false", "seed = 2"), two_rooms(DOOR));
    let (schedule, _) = run(&room, "building.toml --out out");
    assert_eq!(outcomes(&schedule), [Some(Outcome::Fail), Some(Outcome::Pass)]);
    let hard = schedule.rooms[0].result.as_ref().unwrap();
    let [low, high] = hard.t_mf_range.unwrap();
    let time = hard.t_mf.unwrap();
    assert!(low < time && time < high);
    assert_close(time / hard.sabine.unwrap(), 1.0, 0.05);
    assert_close(hard.missing_absorption.unwrap() / (0.161 * 60.0 * (1.0 - 1.0 / time)), 1.0, 0.05);

    let page = std::fs::read_to_string(room.path("out/schedule.html")).unwrap();
    let own_folder = schedule.rooms[0].folder.as_ref().unwrap();
    assert_eq!(page.matches(&format!("href=\"{own_folder}/report.html\"")).count(), 2);
    assert!(room.path(&format!("out/{own_folder}/report.html")).is_file() && room.path("out/schedule.xlsx").is_file());
    let again = room.command_line(&format!("run out/{own_folder}/scene.toml --json"));
    assert_eq!(Results::from_json(text(&again.stdout)).unwrap().mean.measures.t_mf, Some(time));
    assert_eq!(room.command_line("building building.toml --out out --strict").status.code(), Some(3));
}

#[test]
fn one_bad_room_does_not_stop_the_rest() {
    let room = folder(&RULES.replace("= 'soft'", "= 'sofft'"), two_rooms(DOOR));
    let (schedule, _) = run(&room, "building.toml");
    assert_eq!(outcomes(&schedule), [Some(Outcome::Fail), None]);
    assert_mentions(schedule.rooms[1].failure.as_ref().unwrap(), &["building.toml:13", "sofft"]);
    assert_mentions(warning(&schedule.warnings, "surface_unmatched").unwrap(), &["materials.soft"]);

    room.write("building.toml", RULES.replace("'office'", "'ofice'"));
    let output = room.command_line("building building.toml");
    assert_eq!(output.status.code(), Some(2));
    assert_mentions(text(&output.stderr), &["building.toml:10: rooms.0.type", "did you mean \"office\""]);
}

#[test]
fn shards_give_the_same_files_as_one_run() {
    let room = folder(RULES, two_rooms(DOOR));
    run(&room, "building.toml --out whole");
    for shard in ["2/2", "1/2"] {
        assert!(room.command_line(&format!("building building.toml --out parts --shard {shard}")).status.success());
    }
    assert_mentions(&run(&room, "building.toml --out parts").1, &["simulated now: 0"]);
    assert!(files_under(&room.path("whole")).into_values().eq(files_under(&room.path("parts")).into_values()));

    assert!(room.command_line("building building.toml --out jobs --slurm 4 --no-submit").status.success());
    let script = std::fs::read_to_string(room.path("jobs/slurm/shard.sh")).unwrap();
    assert_mentions(&script, &["' building --threads", "--shard \"$SLURM_ARRAY_TASK_ID/4\" 'building.toml'"]);
}

#[test]
fn a_revision_runs_only_what_has_changed_and_keeps_the_rules_of_a_renamed_space() {
    let room = folder(RULES, two_rooms(DOOR));
    run(&room, "building.toml --out out");

    // The entities are renumbered and the file has another name, but only room A gains a cupboard.
    let mut revised = two_rooms(DOOR);
    revised.element("IFCFURNITURE", "cupboard", "Cupboard", block([0.0, 0.0, 0.0], [0.5, 2.0, 2.0]));
    let revised = revised.finish().replace('#', "#7");
    room.write("b.ifc", &revised);
    let (schedule, log) = run(&room, "building.toml --out out --set model=b.ifc");
    assert_mentions(&log, &["simulated now: 1", "kept: 1"]);
    assert_mentions(&schedule.rooms[0].changes.join("; "), &["its shape has changed", "its volume was 60.0 m³"]);
    assert!(schedule.rooms[1].changes.is_empty());
    let scene = room.path(&format!("out/{}/scene.toml", schedule.rooms[1].folder.as_ref().unwrap()));
    assert_mentions(&std::fs::read_to_string(scene).unwrap(), &["\"../../../b.ifc\""]);
    assert_eq!(run(&room, "building.toml --out out --set model=b.ifc").0, schedule);

    room.write("a.ifc", revised.replace("'Room B'", "'Study'").replace(&ifc::global_id("IFCSPACE", "A"), "other"));
    for _ in 0..2 {
        let (schedule, _) = run(&room, "building.toml --out out");
        assert_eq!(schedule.rooms[0].changes, ["it is new"]);
        assert_eq!(schedule.rooms[1].changes, ["it was called B Room B"]);
        assert_eq!(
            (&schedule.removed[..], outcomes(&schedule)[1]),
            (&["A Room A".to_owned()][..], Some(Outcome::Pass))
        );
    }
}

/// The wall has 10 m² of 50 dB and a door of 2 m² and 30 dB. BB93 asks for DnT,w + 10 lg(S T/V) + 13.
#[test]
fn the_shared_wall_feeds_the_insulation_sums() {
    let rules =
        "partitions = [{ from = 'A', required = 35 }]\n[[partitions]]\nconstruction = 'Party'\nrw = 50\ndoor = 30";
    let (schedule, _) = run(&folder(&format!("{RULES}{rules}"), two_rooms(DOOR)), "building.toml");
    let shared = &schedule.rooms[0].shared[0];
    assert_eq!((&*shared.name, &*shared.kind, shared.construction.as_deref()), ("B Room B", "wall", Some("Party")));
    assert_all_close([shared.area, shared.door_area], &[12.0, 2.0], 1e-6);
    let [first, second] = [0, 1].map(|index| schedule.rooms[index].result.as_ref().unwrap());
    assert!(first.insulation.is_empty());
    assert_close(second.insulation[0].rating.unwrap(), -decibels((10.0 * 1e-5 + 2.0 * 1e-3) / 12.0), 1e-6);
    assert_close(second.insulation[0].needed.unwrap(), 35.0 + decibels(12.0 / 60.0) + 13.0, 0.05);
    assert_eq!(second.insulation_verdicts[0].outcome, Outcome::Fail);
}

/// Room C lies over room A, which has a suspended ceiling. The outline of C's whole storey is a space too.
#[test]
fn a_shared_floor_is_known_by_its_slab_and_no_zone_hides_a_neighbour() {
    let mut ifc = two_rooms_of_height(2.4, DOOR);
    ifc.element("IFCCOVERING", "ceiling", "Tiles", block([0.0, 0.0, 2.7], [5.0, 4.0, 0.05]));
    for (name, x, z, length) in [("Zone", 0.0, 3.1, 10.2), ("C", 0.0, 3.2, 5.0), ("D", 5.2, 3.2, 5.0)] {
        let solid = ifc.block(block([x, 0.0, z], [length, 4.0, 3.0]));
        ifc.space(name, "Upstairs", solid);
    }
    let rules = "[[floors]]\nconstruction = 'Slab'\nln_w = 55\nrequired = 60";
    let room = folder(&format!("geometry.to_ceiling = true{RULES}{rules}"), ifc);
    let (schedule, _) = run(&room, "building.toml --rays 100");
    let [wall, floor] = &schedule.rooms[0].shared[..] else { panic!("{:?}", schedule.rooms[0].shared) };
    assert_all_close([wall.area, floor.area], &[4.0 * 2.7, 20.0], 1e-6);
    assert_eq!((&*floor.name, floor.construction.as_deref()), ("C Upstairs", Some("Slab")));
    assert_eq!(schedule.rooms[0].result.as_ref().unwrap().insulation_verdicts.len(), 1);
    assert!(warning(&schedule.warnings, "space_is_zone").unwrap().ends_with(": Zone Upstairs."));
}

#[test]
fn a_pass_that_rests_on_an_open_side_is_withheld_until_the_spaces_are_joined() {
    let rules =
        RULES.replace("surfaces.'*' = 'even'", "surfaces = { floor = 'even', ceiling = 'even', wall = 'even' }");
    let rules = rules.replace("0.3", "0.2");
    let room = folder(&rules, two_rooms(None));
    assert_eq!(outcomes(&run(&room, "building.toml").0)[1], Some(Outcome::Unknown));
    room.write("building.toml", format!("{rules}[[rooms]]\njoin = ['A', 'B']"));
    let (joined, _) = run(&room, "building.toml");
    assert_eq!((outcomes(&joined), &*joined.rooms[0].name), (vec![Some(Outcome::Pass)], "A Room A + B Room B"));

    room.write("a.ifc", two_rooms(DOOR).finish());
    assert_mentions(warning(&run(&room, "building.toml").0.warnings, "partly_simulated").unwrap(), &["A Room A + B"]);
}

#[test]
fn a_bare_model_and_its_draft_guess_the_same_types() {
    let room = TestRoom::of("");
    room.write("school.ifc", design::school(3));
    assert!(room.command_line("init school.ifc --out new").status.success());
    let quickly = "--rays 300 --set simulation.range=false";
    let (bare, _) = run(&room, &format!("school.ifc --standard bb93 {quickly}"));
    let (drafted, _) = run(&room, &format!("new/building.toml {quickly}"));
    for schedule in [&bare, &drafted] {
        let types: Vec<_> = schedule.rooms.iter().map(|room| room.room_type.as_deref()).collect();
        assert_eq!(types, [Some("primary_classroom"), None, Some("sports_hall")]);
        assert!(schedule.rooms[0].finishes.iter().all(|finish| finish.is_guessed));
    }
    assert_eq!(bare.rooms[0].result.as_ref().unwrap().t_mf, drafted.rooms[0].result.as_ref().unwrap().t_mf);
    assert_mentions(warning(&bare.warnings, "type_guessed").unwrap(), &["1.101 Classroom"]);
}

#[test]
fn ordinary_scenes_make_a_schedule_too() {
    let room = TestRoom::of("");
    for (name, absorption) in [("hard", 0.05), ("soft", 0.4)] {
        let scene = format!(
            "geometry.box = [6, 5, 3]\nsurfaces.'*' = 'all'\nmaterials.all = {{ absorption = {absorption}, scattering = 1 }}
            targets = [{{ measure = 't_mf', max = 1 }}]"
        );
        room.write(&format!("{name}-room.toml"), scene);
    }
    room.write("list.toml", "scenes = ['*-room.toml', 'gone.toml']");
    let quickly = "--precision 0.5 --waves off --set simulation.range=false";
    let (listed, _) = run(&room, &format!("list.toml {quickly}"));
    assert_eq!(outcomes(&listed), [Some(Outcome::Fail), Some(Outcome::Pass), None]);
    let (named, _) = run(&room, &format!("hard-room.toml soft-room.toml {quickly}"));
    assert_eq!(named.rooms[1].result, listed.rooms[1].result);
}
