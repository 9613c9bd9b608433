//! The scene file stays the record, whatever editors, other tabs and crashes do.

use std::time::Duration;

use super::*;

#[test]
fn edits_keep_comments_and_order_and_can_be_undone() {
    let (_outer, folder) = project_with_scene();
    let path = folder.join("room.toml");
    let original = SCENE.replace('\n', "\r\n");
    std::fs::write(&path, &original).unwrap();
    let workbench = Workbench::start(&folder, &["room.toml"]);
    let mut tab = workbench.tab();
    tab.order(edit("surfaces.floor", Some("'thin_carpet'")));
    tab.order(edit("receivers.1.position.0", Some("4.5")));
    tab.order(edit("receivers.0", None));
    assert_eq!(read(&path), original);

    tab.order(json!("save"));
    let expected = SCENE
        .replace("'heavy_curtain'\n", "'heavy_curtain'\nfloor = \"thin_carpet\"\n")
        .replace("[5.0, 3.5", "[4.5, 3.5")
        .replace("\n[[receivers]]\nname = 'Front'\nposition = [3.0, 2.0, 1.2]  # by the piano\n", "")
        .replace('\n', "\r\n");
    assert_eq!(read(&path), expected);
    for (step, text) in [("undo", &original), ("redo", &expected)] {
        for _ in 0..3 {
            tab.order(json!(step));
        }
        assert!(tab.record()[step].is_null());
        tab.order(json!("save"));
        assert_eq!(read(&path), *text);
    }
    assert_eq!(files_under(&folder).len(), 1);
}

#[test]
fn a_drag_is_one_step_and_a_bad_value_is_none() {
    let (_outer, folder) = project_with_scene();
    let workbench = Workbench::start(&folder, &["room.toml"]);
    let mut tab = workbench.tab();
    for x in ["3.1", "3.2", "3.3"] {
        let mut command = edit("receivers.0.position.0", Some(x));
        command["edit"]["gesture"] = "one drag".into();
        tab.order(command);
    }
    let refusal = tab.send(edit("geometry.box.2", Some("-3")));
    assert!(refusal.status == 400 && refusal.body.contains("geometry.box.2"), "{}", refusal.body);

    // Whatever was skipped on the way, the results end up being those of the last position.
    tab.wait_until(&|topics| {
        topics["live"]["is_final"] == true && topics["live"]["revision"] == topics["desk"]["revision"]
    });
    let distance = tab.topics["live"]["results"]["pairs"][0]["distance"].as_f64().unwrap();
    assert!((distance - 2.3_f64.hypot(0.3)).abs() < 1e-6, "{distance}");
    tab.order(json!("undo"));
    assert_eq!(tab.record()["is_saved"], true);
}

#[test]
fn changes_by_an_editor_show_up_even_after_an_error() {
    let (_outer, folder) = project_with_scene();
    let path = folder.join("room.toml");
    let workbench = Workbench::start(&folder, &["room.toml"]);
    let mut tab = workbench.tab();
    std::fs::write(&path, SCENE.replace("3.0]", "3.0")).unwrap();
    tab.wait_until(&|topics| topics["error"].is_string());
    assert!(tab.topics["error"].as_str().unwrap().starts_with("room.toml:"));
    assert_ne!(tab.topics["live"]["revision"], tab.topics["desk"]["revision"]);

    std::fs::write(&path, SCENE.replace("3.0]", "4.0]")).unwrap();
    tab.wait_until(&|topics| topics["error"].is_null());
    assert_eq!(tab.keys()["geometry"]["box"][2], 4.0);
    assert_eq!(tab.record()["is_saved"], true);
}

#[test]
fn neither_side_overwrites_the_other_unasked() {
    let (_outer, folder) = project_with_scene();
    let path = folder.join("room.toml");
    let theirs = SCENE.replace("'Room'", "'Theirs'");
    let workbench = Workbench::start(&folder, &["room.toml"]);
    let mut tab = workbench.tab();
    tab.order(edit("name", Some("'Mine'")));
    // The save comes before the workbench has had time to notice.
    std::fs::write(&path, &theirs).unwrap();
    assert_eq!(tab.send(json!("save")).status, 400);
    tab.wait_until(&|topics| topics["desk"]["record"]["has_conflict"] == true);
    assert_eq!((read(&path), &tab.keys()["name"]), (theirs, &json!("Mine")));

    // After either choice, undo brings back the version that was given up.
    tab.order(json!({"settle": {"keeps_own": false}}));
    assert_eq!(tab.keys()["name"], "Theirs");
    tab.order(json!("undo"));
    assert_eq!(tab.keys()["name"], "Mine");
    std::fs::write(&path, SCENE.replace("'Room'", "'Theirs again'")).unwrap();
    tab.wait_until(&|topics| topics["desk"]["record"]["has_conflict"] == true);
    tab.order(json!({"settle": {"keeps_own": true}}));
    assert!(read(&path).contains("Mine"));
    tab.order(json!("undo"));
    assert_eq!(tab.keys()["name"], "Theirs again");
}

#[test]
fn two_tabs_share_one_scene_and_the_one_that_is_behind_changes_nothing() {
    let (_outer, folder) = project_with_scene();
    let workbench = Workbench::start(&folder, &["room.toml"]);
    let mut first = workbench.tab();
    let mut second = workbench.tab();
    first.order(edit("receivers.0", None));
    // The second tab still takes this for the front seat.
    assert_eq!(second.send(edit("receivers.0.position.0", Some("2.5"))).status, 409);
    assert_eq!(second.send(json!("undo")).status, 409);

    second.wait_until(&|topics| topics["scene"]["keys"]["receivers"][0]["name"] == "Back");
    assert_eq!(second.keys()["receivers"][0]["position"][0], 5.0);
    second.order(edit("name", Some("'Both'")));
    first.wait_until(&|topics| topics["scene"]["keys"]["name"] == "Both");
    first.order(json!("save"));
    let saved = read(folder.join("room.toml"));
    assert!(saved.contains("Both") && !saved.contains("Front"));
}

#[test]
fn a_second_workbench_leaves_the_unsaved_changes_of_the_first_alone() {
    let (_outer, folder) = project_with_scene();
    let first = Workbench::start(&folder, &["room.toml"]);
    first.tab().order(edit("name", Some("'First'")));
    let second = Workbench::start(&folder, &["room.toml"]);
    let mut tab = second.tab();
    assert_eq!(tab.keys()["name"], "Room");
    assert!(tab.send(edit("name", Some("'Second'"))).body.contains("another workbench"));
    first.tab().order(json!("save"));
    tab.wait_until(&|topics| topics["scene"]["keys"]["name"] == "First");
    tab.order(edit("name", Some("'Second'")));
}

#[test]
fn unsaved_changes_come_back_after_a_crash_without_hiding_a_newer_file() {
    let (_outer, folder) = project_with_scene();
    Workbench::start(&folder, &["room.toml"]).tab().order(edit("name", Some("'Unsaved'")));
    let tab = Workbench::start(&folder, &["room.toml"]).tab();
    assert_eq!(tab.keys()["name"], "Unsaved");
    assert_eq!((&tab.record()["is_recovered"], &tab.record()["has_conflict"]), (&json!(true), &json!(false)));

    std::fs::write(folder.join("room.toml"), SCENE.replace("'Room'", "'Newer'")).unwrap();
    let tab = Workbench::start(&folder, &["room.toml"]).tab();
    assert_eq!((&tab.keys()["name"], &tab.record()["has_conflict"]), (&json!("Unsaved"), &json!(true)));
}

/// A tab edits and saves without a pause, and the server is killed at many different moments.
#[test]
fn a_server_that_is_killed_while_saving_leaves_a_whole_file_and_loses_no_edit() {
    let (_outer, folder) = project_with_scene();
    let path = folder.join("room.toml");
    // A long file takes long to write.
    let version = |number: u64| SCENE.replace("'Room'", &format!("\"{number}\"")) + &"# A remark\n".repeat(1000);
    std::fs::write(&path, version(0)).unwrap();
    let mut acknowledged = 0;
    for round in 0..12 {
        let workbench = Workbench::start(&folder, &["room.toml"]);
        let mut tab = workbench.tab();
        let recovered: u64 = tab.keys()["name"].as_str().unwrap().parse().unwrap();
        assert!((acknowledged..=acknowledged + 1).contains(&recovered), "{recovered} after {acknowledged}");
        assert_eq!(tab.record()["has_conflict"], false);

        let (saving, is_saving) = std::sync::mpsc::channel();
        let editor = std::thread::spawn(move || {
            let mut number = recovered;
            while tab.try_send(edit("name", Some(&format!("\"{}\"", number + 1)))).is_some() {
                number += 1;
                _ = saving.send(());
                tab.try_send(json!("save"));
            }
            number
        });
        is_saving.recv().unwrap();
        std::thread::sleep(Duration::from_micros(50 * round * round));
        drop(workbench);
        acknowledged = editor.join().unwrap();
        let on_disk = read(&path);
        assert!((recovered.saturating_sub(round + 1)..=acknowledged).any(|number| on_disk == version(number)));
    }
}
