//! CATT-Acoustic's syntax, and the choice among .LOC files.

use super::*;

fn plain_room() -> String {
    std::fs::read_to_string(fault_input("catt-wrong-loc/hall.geo")).unwrap()
}

/// A folder with the hall, and other files. Each .LOC file has one point, whose x is its place in the list plus 1.
fn folder(names: &[&str]) -> TestRoom {
    let room = TestRoom::of("format = 1\ngeometry.file = 'hall.geo'\n");
    room.write("hall.geo", plain_room());
    for (name, x) in names.iter().zip(1..) {
        match name.to_lowercase() {
            lower if lower.ends_with(".geo") => room.write(name, plain_room()),
            lower if lower.contains("rec") => room.write(name, format!("RECEIVERS\n1 {x} 9 1")),
            _ => room.write(name, format!("SOURCE A0\nPOS = {x} 2 1\nEND")),
        };
    }
    room
}

/// The x of each position tells which file it came from.
#[test]
fn a_model_takes_the_positions_that_share_its_name() {
    let checked = check_fault("catt-wrong-loc/hall.geo");
    assert_eq!((checked.sources[0].position, checked.receivers[0].position), ([3.0, 6.0, 1.5], [16.0, 7.0, 1.2]));
    assert_eq!(notes(&checked.warnings), "");
    for (names, expected, note) in [
        (&["SRC.LOC", "REC.LOC", "Rec-Hall.LOC", "HALLSRC.loc"][..], [4.0, 3.0], "from REC.LOC and SRC.LOC"),
        (&["hall_src_old.loc", "hall_src.loc", "REC.LOC"], [2.0, 3.0], "from hall_src_old.loc"),
        (&["hall_2.geo", "hall_2_src.loc", "hall_2_rec_b.loc", "src.loc", "rec.loc"], [4.0, 5.0], ""),
        (
            &["booth.geo", "booth_rec.loc", "speakers.loc", "recording.loc"],
            [3.0, 4.0],
            "no .LOC file has the model's name",
        ),
    ] {
        let checked = folder(names).check();
        assert_eq!([checked.sources[0].position[0], checked.receivers[0].position[0]], expected, "{names:?}");
        assert_mentions(&notes(&checked.warnings), &[note]);
    }
    let without_its_own = folder(&["booth.geo", "booth_src.loc", "booth_rec.loc"]).check();
    assert!(warning(&without_its_own.warnings, "points_placed").is_some());
}

/// Two files have sources, and neither has the model's name.
#[test]
fn an_unclear_choice_of_positions_is_refused_unless_the_scene_has_its_own() {
    let room = folder(&["choir.loc", "speech.loc", "rec.loc"]);
    assert_mentions(&room.refusal(), &["unclear", "choir.loc and speech.loc", "hall_src.loc"]);
    let checked = room.set("sources=[{position=[5,5,2]}]").check();
    assert_eq!([checked.sources[0].position[0], checked.receivers[0].position[0]], [5.0, 3.0]);
}

/// The direction must change neither the room nor the area of its material.
#[test]
fn the_direction_of_scattering_is_passed_over_with_a_warning() {
    for name in ["direction", "direction3"] {
        let checked = check_fault(&format!("catt-syntax-refused/{name}.geo"));
        assert_all_close([checked.room.volume, checked.room.areas["ribs"]], &[144.0, 18.0], 1e-3);
        assert_mentions(&notes(&checked.warnings), &["direction after ribs"]);
    }
    let text = std::fs::read_to_string(fault_input("catt-syntax-refused/direction.geo")).unwrap();
    for (form, area) in
        [("ribs*(18,9 16,6 0)", 18.0), ("ribs (1 5)*", 18.0), ("(a / 4 8 5 / ribs(1 5)) (b / 4 8 5 1 / plain)", 9.0)]
    {
        assert_close(check_content("a.geo", text.replace("ribs(1 5)", form)).unwrap().room.areas["ribs"], area, 1e-3);
    }
}

/// The height of the room shows which branch was taken.
#[test]
fn true_and_false_are_known_and_a_minus_turns_a_flag_round() {
    assert_close(check_fault("catt-syntax-refused/flags.geo").room.volume, 144.0, 1e-3);
    let with = |flag: &str, condition: &str| {
        let header = format!("GLOBAL flag = {flag}\nIF {condition} THEN\nLOCAL h = 5\nELSE\nLOCAL h = 4\nENDIF\n");
        check_content("a.geo", header + &plain_room().replace(" 8\n", " h\n"))
    };
    for (flag, condition, height) in [
        ("true", "flag", 5.0),
        ("FALSE", "flag", 4.0),
        ("true", "-flag", 4.0),
        ("false", "-flag", 5.0),
        ("false", "true AND -flag", 5.0),
        ("2", "-flag < 0", 5.0),
    ] {
        assert_close(with(flag, condition).unwrap().room.size[2], height, 1e-6);
    }
    assert_mentions(&notes(&with("true", "-flag").unwrap().warnings), &["\"not\""]);
    assert_mentions(&with("-1", "flag").unwrap_err(), &["a.geo:2", "whether CATT takes -1 as true"]);
}

#[test]
fn a_star_on_some_planes_of_a_material_is_reported() {
    let mut file = SceneFile::open(fault_input("catt-edge-note/MASTER.GEO")).unwrap();
    let results = echogram::simulate(&file.set("simulation.rays=1000").unwrap().resolve().unwrap()).unwrap();
    assert_mentions(&notes(&results.warnings), &["plain has the * for edge scattering on some planes"]);
    assert!(results.run.effects.iter().any(|effect| effect == "edge_scattering"));
}
