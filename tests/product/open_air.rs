//! Models that have no room: stages and sites under the sky, and those that are of no use.

use echogram::Results;
use glam::{DQuat, DVec3};

use crate::support::*;

fn fault_text(path: &str) -> String {
    std::fs::read_to_string(fault_input(path)).unwrap()
}

fn ground(half: f64) -> Face {
    face("ground", &[[-half, -half, 0.0], [half, -half, 0.0], [half, half, 0.0], [-half, half, 0.0]])
}

fn named(name: &'static str, faces: Vec<Face>) -> Vec<Face> {
    faces.into_iter().map(|face| Face { name, ..face }).collect()
}

/// Solid stones in a ring, and a closed tomb of 12 m³ beside them.
fn stone_circle() -> Vec<Face> {
    let mut faces = cuboid([20.0, 20.0, 0.0], [22.5, 22.4, 2.0]);
    for step in 0..20 {
        let turn = DQuat::from_rotation_z(f64::from(step) * std::f64::consts::TAU / 20.0);
        faces.extend(moved(&cuboid([15.0, -1.0, -0.5], [16.2, 1.0, 4.0]), |corner| turn * corner));
    }
    faces.push(ground(76.0));
    faces
}

/// The paths are far longer than the model is large, and in the first scene hardly any ray meets it.
#[test]
fn sound_is_followed_far_beyond_a_small_model() {
    let over = |half: f64| TestRoom::new(0.0, 1.0).mesh(&[ground(half)]).set("geometry.open=true");
    let level = |results: Results| results.pairs[0].measures.g[0].unwrap();
    let far_from_it = over(0.15).place([0.0, 0.0, 30.0], &[[40.0, 0.0, 30.0]]);
    assert_close(level(far_from_it.run_briefly()), decibels(100.0 / 40f64.powi(2)), 0.1);

    // The face gets a sixth of the power, and by Lambert's law sends it upwards four times as strongly as the source does.
    let close_to_it = over(1.0).place([0.0, 0.0, 1.0], &[[0.0, 0.0, 100.0]]);
    let close_to_it = close_to_it.set("simulation.rays=100000").set("simulation.receiver_radius=10");
    assert_close(level(close_to_it.run()), decibels(100.0 / 99f64.powi(2) + 4.0 / 6.0 / 100.0), 0.4);
}

/// No diffuse-field formula applies without a room.
#[test]
fn a_stage_shell_has_no_volume_and_its_ground_counts() {
    let room = TestRoom::of(&fault_text("open-air-model/scene.toml"));
    room.write("chapel.obj", fault_text("open-air-model/chapel.obj"));
    let checked = room.check();
    assert!(checked.runs && checked.room.open_air && checked.room.volume == 0.0 && checked.leaks.is_empty());
    assert_close(checked.room.areas["ground"], 11_000.0, 1e-3);
    assert_eq!(warning(&checked.warnings, "set_aside"), None);
    assert_mentions(&checked.summary(), &["open air with no volume"]);
    let estimates = serde_json::to_value(room.estimate().estimates).unwrap();
    for (key, method) in estimates.as_object().unwrap() {
        assert!(method["applies"] == false && method["t_mf"].is_null(), "{key}");
    }
    assert_mentions(&room.set("geometry.open=false").refusal(), &["open air", "geometry.open = true"]);
}

/// None of these sites has a room, and the points that `init` picks must be at head height above the ground.
#[test]
fn init_writes_an_open_scene_that_runs_for_a_site() {
    let screen = face("screen", &[[0.0, -10.0, 0.0], [0.0, 10.0, 0.0], [0.0, 10.0, 3.0], [0.0, -10.0, 3.0]]);
    let slab = cuboid([-30.0, -30.0, -1.0], [30.0, 30.0, 0.0]);
    let sites = [
        fault_text("open-air-model/chapel.obj"),
        obj(&stone_circle()),
        obj(&[ground(40.0)]),
        obj(&[ground(40.0), screen.clone()]),
        obj(&[slab, vec![screen.clone()]].concat()),
        obj(&[named("Terrain_01", cuboid([-30.0, -30.0, -3.0], [30.0, 30.0, 0.0])), vec![screen]].concat()),
    ];
    for site in sites {
        let room = TestRoom::new(0.1, 0.1);
        room.write("site.obj", site);
        let checked = room.command(&["check", "site.obj"]);
        assert_mentions(text(&checked.stdout), &["open air with no volume"]);
        assert!(room.command(&["init", "site.obj", "--out", "new"]).status.success());
        let run = room.command(&["run", "new/scene.toml", "--json", "--rays", "5000"]);
        let results = Results::from_json(text(&run.stdout)).unwrap_or_else(|_| panic!("{}", text(&run.stderr)));
        assert!(results.room.open_air && results.schroeder_frequency.is_none() && results.pairs.len() == 6);
        let places = results.calculations.sources.iter().chain(&results.calculations.receivers);
        assert!(places.map(|place| DVec3::from(place.position)).all(|place| (1.1..1.6).contains(&place.z)));
    }
}

/// The exit code of a failed check under `--strict` is 3.
#[test]
fn a_model_with_no_room_and_no_ground_fails_the_check() {
    let room = TestRoom::new(0.1, 0.1);
    room.write("duct.obj", fault_text("check-passes-empty-room/duct.obj"));
    let checked = room.command(&["check", "duct.obj", "--strict"]);
    assert_eq!(checked.status.code(), Some(3));
    assert_mentions(text(&checked.stdout), &["no room was found", "A run would stop"]);
    assert!(!text(&checked.stdout).contains("-0"));
    assert_mentions(text(&room.command(&["init", "duct.obj"]).stderr), &["no room was found"]);
}

/// Objects that lie on the ground need no volume, so they get no warning.
#[test]
fn what_needs_a_volume_is_left_out_in_the_open_air_with_a_warning() {
    let left_out = |change: &str| {
        let results = TestRoom::new(0.1, 0.1).mesh(&[ground(20.0)]).set("geometry.open=true").set(change).run_briefly();
        warning(&results.warnings, "needs_a_room").unwrap_or_default().to_owned()
    };
    assert_mentions(&left_out("objects=[{absorption_area=6, volume=1}]"), &["objects", "no volume"]);
    assert_mentions(&left_out("circulation={kind='corridor'}"), &["circulation", "open air"]);
    assert_eq!(left_out("objects=[{area=100, absorption=0.5, at='ground'}]"), "");
}

/// In a free field the energy falls to a quarter for each doubling of the distance.
#[test]
fn speech_falls_off_over_a_dead_ground_as_in_a_free_field() {
    let site = TestRoom::new(1.0, 0.1).mesh(&[ground(40.0)]).set("geometry.open=true");
    let results = site.set("lines=[{from=[3.3, 1.7, 1.5], to=[17.3, 1.7, 1.5]}]").run_briefly();
    assert_close(results.lines[0].d2s.unwrap(), decibels(4.0), 0.01);
}

/// What `check` says about a model, and the scene that `init` writes for it.
fn first_look(faces: &[Face]) -> (String, String) {
    let room = TestRoom::new(0.1, 0.1);
    let folder = room.write("site.obj", obj(faces)).with_file_name("new");
    assert!(room.command(&["init", "site.obj", "--out", "new"]).status.success());
    let checked = text(&room.command(&["check", "site.obj", "--json"]).stdout).to_owned();
    (checked, std::fs::read_to_string(folder.join("scene.toml")).unwrap())
}

/// A closed box may be a room or a solid building. Only other things around it put that in doubt.
#[test]
fn a_closed_space_that_may_be_a_solid_on_a_site_comes_with_a_hint() {
    let blocks = [5.0, -15.0].map(|y| cuboid([-30.0, y, 0.0], [30.0, y + 10.0, 15.0])).concat();
    let thick = cuboid([-30.0, -30.0, -3.0], [30.0, 30.0, 0.0]);
    let wall = cuboid([0.0, -5.0, 0.0], [0.3, 5.0, 3.0]);
    let models =
        [([blocks, vec![ground(40.0)]].concat(), true), ([thick.clone(), wall].concat(), true), (thick, false)];
    for (faces, is_in_doubt) in models {
        let (checked, scene) = first_look(&faces);
        assert_eq!(checked.contains("may_be_open_air"), is_in_doubt, "{checked}");
        assert_eq!(scene.contains("# open = true"), is_in_doubt, "{scene}");
    }
}

/// The facades have more area than the ground, so the areas alone would give the wrong axis.
#[test]
fn the_ground_of_a_narrow_street_tells_which_way_is_up() {
    let street = cuboid([-30.0, -5.0, 0.0], [30.0, 5.0, 15.0]);
    let street =
        [named("ground", vec![street[0].clone()]), named("facade", vec![street[2].clone(), street[4].clone()])];
    let (_, scene) = first_look(&street.concat());
    assert_mentions(&scene, &["up = \"z\"", "\nopen = true"]);
    let on_its_side = moved(&street.concat(), |corner| DVec3::new(corner.x, corner.z, -corner.y));
    let (_, scene) = first_look(&on_its_side);
    assert_mentions(&scene, &["up = \"y\""]);
}
