//! Repair, `check` and `init`.

use echogram::Results;
use glam::DVec3;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::support::*;

/// Makes the cube with a ceiling of 20 by 20 tiles, without those for which `is_missing(column, row)` holds.
fn tiled(is_missing: fn(i32, i32) -> bool) -> Vec<Face> {
    let corner = |x: i32, y: i32| [f64::from(x) / 4.0, f64::from(y) / 4.0, 5.0];
    let mut faces = cube();
    faces.retain(|face| face.name != "ceiling");
    for y in 0..20 {
        for x in 0..20 {
            if !is_missing(x, y) {
                faces.push(face("ceiling", &[corner(x, y), corner(x + 1, y), corner(x + 1, y + 1), corner(x, y + 1)]));
            }
        }
    }
    faces
}

/// Six slabs enclose the 5 m cube, and a column of 0.25 m² goes through it.
#[test]
fn crossing_solids_count_only_where_the_air_touches_them() {
    let slab = |axis: usize, low: f64| {
        let mut from = [-0.5; 3];
        let mut to = [5.5; 3];
        from[axis] = low;
        to[axis] = low + 0.3;
        cuboid(from, to)
    };
    let mut faces: Vec<Face> = (0..3).flat_map(|axis| [slab(axis, -0.3), slab(axis, 5.0)].concat()).collect();
    faces.extend(cuboid([4.0, 0.5, -0.2], [4.5, 1.0, 7.0]));
    let results = TestRoom::new(0.2, 0.2).mesh(&faces).run();
    assert_close(results.room.volume, 123.75, 0.01);
    assert_close(results.room.surface_area, 159.5, 0.01);
    assert_mentions(warning(&results.warnings, "set_aside").unwrap(), &["outside the room"]);
}

/// The areas are those of the floor and ceiling, of the walls less the window, and of the window.
#[test]
fn a_window_in_an_unwelded_wall_keeps_its_name_and_replaces_the_wall() {
    let mut faces = cube();
    faces.push(face("window", &[[1.0, 0.001, 1.0], [3.0, 0.001, 1.0], [3.0, 0.002, 2.5], [1.0, 0.002, 2.5]]));
    let checked = TestRoom::new(0.2, 0.2).surface("window", 0.1, 0.1).surface("wall", 0.1, 0.1).mesh(&faces).check();
    assert_all_close(checked.room.areas.values().copied(), &[50.0, 97.0, 3.0], 1e-3);
}

/// A missing wall must sound like one that absorbs everything.
#[test]
fn a_missing_wall_stops_a_run_until_the_room_is_declared_open() {
    let without_east_wall: Vec<Face> =
        cube().into_iter().filter(|face| face.corners.iter().any(|corner| corner.x < 5.0)).collect();
    let room = || TestRoom::new(0.2, 0.3).mesh(&without_east_wall);
    assert_mentions(&room().refusal(), &["large leak", "geometry.open"]);
    let checked = room().check();
    assert!(!checked.runs && checked.leaks.len() == 1 && checked.warnings[0].code == "large_leak");
    assert_close(checked.leaks[0].area, 25.0, 0.1);
    assert_all_close(checked.leaks[0].position, &[5.0, 2.5, 2.5], 0.05);

    let open = room().set("geometry.open=true").run();
    let absorbing = TestRoom::new(0.2, 0.3).surface("east", 1.0, 0.3).run();
    assert_same(&open, &absorbing);
    assert_close(open.estimates.sabine.t_mf.unwrap() / absorbing.estimates.sabine.t_mf.unwrap(), 1.0, 0.01);
}

/// The two holes are four tiles and one tile of 0.25 m by 0.25 m. A run gives the energy that they really lose.
#[test]
fn each_leak_has_its_place_size_and_share() {
    let room = |absorption| {
        TestRoom::new(absorption, 1.0)
            .mesh(&tiled(|x, y| (x, y) == (15, 16) || (2..4).contains(&x) && (2..4).contains(&y)))
    };
    let checked = room(0.05).check();
    assert!(checked.runs && checked.triangles < 50 && warning(&checked.warnings, "faces_merged").is_some());
    // The tolerances are four standard errors of the count of rays.
    assert_all_close(checked.leaks.iter().map(|leak| leak.area), &[0.25, 0.0625], 0.035);
    assert_all_close(checked.leaks[0].position, &[0.75, 0.75, 5.0], 0.03);
    assert_all_close(checked.leaks[1].size, &[0.25, 0.25, 0.0], 0.03);
    assert_close(checked.leaks.iter().map(|leak| leak.lost_energy).sum(), room(0.05).run().run.lost_energy, 0.005);
    assert_mentions(&room(0.01).refusal(), &["large leak", "[0.", "geometry.open"]);
}

/// The corners of one model are up to 1 mm out along each axis, and the ceiling of the other is 3 mm too high.
#[test]
fn hairline_seams_are_closed() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(3);
    let mut jittered = triangulated(&cube());
    for face in &mut jittered {
        for corner in &mut face.corners {
            *corner += (DVec3::from(random.random::<[f64; 3]>()) - 0.5) * 0.002;
        }
    }
    let mut lifted = tiled(|_, _| false);
    for tile in lifted.iter_mut().filter(|face| face.name == "ceiling") {
        for corner in &mut tile.corners {
            corner.z += 0.003;
        }
    }
    for faces in [jittered, lifted] {
        let results = TestRoom::new(0.02, 0.5).mesh(&faces).set("simulation.rays=20000").run();
        assert!(
            results.run.lost_energy < 0.002 && warning(&results.warnings, "seams_closed").is_some(),
            "{}",
            results.run.lost_energy
        );
        assert_close(results.room.volume, 125.0, 0.15);
    }
}

/// The plain cube is the reference.
#[test]
fn a_site_around_the_room_and_a_stray_face_far_away_are_set_aside() {
    let mut faces = cube();
    faces.push(face(
        "ground",
        &[[-300.0, -300.0, -0.2], [300.0, -300.0, -0.2], [300.0, 300.0, -0.2], [-300.0, 300.0, -0.2]],
    ));
    faces.push(face("marker", &[[5e5, 0.0, 0.0], [5e5, 1.0, 0.0], [5e5, 0.0, 1.0]]));
    let room = TestRoom::new(0.2, 0.3).mesh(&faces);
    assert_same(&room.run(), &TestRoom::new(0.2, 0.3).run());
    assert_close(room.set("sources=[]").set("receivers=[]").check().room.volume, 125.0, 1e-3);
}

/// The scene has five faults. The block takes 1 m³ from the cube.
#[test]
fn check_lists_every_fault_at_once() {
    let room =
        (TestRoom::new(0.2, 0.2).set("surfaces={walls='all', floor='all'}").set("materials.spare.absorption=0.1"))
            .set("geometry.blocks=[{position=[3,0.5,0], size=[1,1,1], material='all'}]")
            .set("sources=[{position=[9,1,1]}, {position=[1,1,0.05]}]")
            .set("receivers=[{position=[3.5,1,0.5]}, {position=[2,4,1]}]");
    let checked = room.check();
    for (code, part) in [
        ("outside", "S1"),
        ("receiver_cut_off", "R1"),
        ("near_surface", "S2"),
        ("no_material", "ceiling"),
        ("material_unused", "spare"),
    ] {
        assert_mentions(
            warning(&checked.warnings, code).unwrap_or_else(|| panic!("no {code} in {checked:?}")),
            &[part],
        );
    }
    assert!(!checked.runs);
    assert_close(checked.room.areas["ceiling"], 25.0, 1e-3);
    let buried = room.set("sources=[{position=[3.5,1,0.4]}]").set("receivers=[]").check();
    assert_mentions(warning(&buried.warnings, "inside_solid").unwrap(), &["S1"]);
    assert_close(buried.room.volume, 124.0, 1e-3);
}

/// The model is a room of 9 m by 7 m by 3 m, in millimetres with y up, and has a figure of a person for scale.
#[test]
fn init_writes_a_scene_that_runs_with_its_guesses_marked() {
    let mut faces = cuboid([0.0; 3], [9.0, 7.0, 3.0]);
    faces[2].name = "Glass \"A\".001";
    let body = (0..40).map(|step| f64::from(step) * std::f64::consts::TAU / 40.0);
    faces.push(face(
        "Person",
        &body.map(|angle| [4.0 + 0.3 * angle.cos(), 3.0, 0.9 + 0.88 * angle.sin()]).collect::<Vec<_>>(),
    ));
    let room = TestRoom::new(0.1, 0.1);
    room.write("hall.obj", obj(&moved(&faces, |corner| DVec3::new(corner.x, corner.z, -corner.y) * 1000.0)));
    let doubts = room.command(&["check", "hall.obj"]);
    assert_mentions(&text(&doubts.stdout).replace("\n  ", " "), &["--unit mm", "--up y"]);
    assert_mentions(
        text(&room.command(&["check", "hall.obj", "--unit", "mm", "--up", "y"]).stdout),
        &["189.0 m³", "scale figure"],
    );

    assert!(room.command(&["init", "hall.obj", "--out", "new"]).status.success());
    let scene = std::fs::read_to_string(room.path("new/scene.toml")).unwrap();
    assert_mentions(
        &scene,
        &["\"mm\"  # guess", "omit = [\"Person\"]", "= \"glazing\"  # guess", "ceiling = \"plasterboard_ceiling\""],
    );
    let results = Results::from_json(text(&room.command(&["run", "new/scene.toml", "--json"]).stdout)).unwrap();
    assert_all_close(results.room.size, &[9.0, 7.0, 3.0], 1e-3);
    assert!(results.pairs.len() == 6 && results.pairs.iter().all(|pair| pair.distance > 2.0));
    assert_eq!(room.command(&["init", "hall.obj", "--out", "new"]).status.code(), Some(2));

    room.write("box.toml", room.command(&["init"]).stdout);
    assert!(room.command(&["run", "box.toml"]).status.success());
}
