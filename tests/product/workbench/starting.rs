//! The ways to a first scene, and the longer work that the workbench does on it.

use echogram::SceneFile;

use super::*;

fn json_of(tab: &Tab, route: &str) -> Value {
    serde_json::from_str(&tab.request("GET", route, "").body).unwrap()
}

/// Starts a task, and returns its outcome.
#[track_caller]
fn outcome_of(tab: &mut Tab, order: Value) -> Value {
    let topic = order["kind"].as_str().unwrap().to_owned();
    tab.order(json!({"start": order}));
    tab.wait_until(&|topics| topics[&topic]["progress"].is_null());
    assert_eq!(tab.topics[&topic]["error"], Value::Null);
    tab.topics[&topic]["outcome"].clone()
}

#[test]
fn a_file_that_cannot_be_opened_is_bad_input() {
    let (_outer, folder) = project_with_scene();
    std::fs::write(folder.join("empty.obj"), "").unwrap();
    for name in ["missing.toml", "empty.obj"] {
        let mut command = echogram(&folder);
        command.args(["open", "--no-browser", name]).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        // A workbench that has printed its address would run for ever.
        if child.stdout.take().unwrap().read(&mut [0]).unwrap() > 0 {
            child.kill().unwrap();
        }
        let output = child.wait_with_output().unwrap();
        assert_eq!(output.status.code(), Some(2), "{name}");
        assert!(text(&output.stderr).contains(name));
    }
    assert_eq!(files_under(&folder).len(), 2);
}

#[test]
fn every_template_runs_from_the_command_line_and_replaces_no_file() {
    let (_outer, folder) = project_with_scene();
    let workbench = Workbench::start(&folder, &[]);
    let mut tab = workbench.tab();
    for entry in std::fs::read_dir(project("data/templates")).unwrap().flatten() {
        let template = entry.path().file_stem().unwrap().to_string_lossy().into_owned();
        tab.order(json!({"create": {"name": "Room", "template": template, "changes": []}}));
        let file = tab.record()["file"].as_str().unwrap().to_owned();
        tab.order(json!("close"));
        assert!(echogram::check(&SceneFile::open(folder.join(file)).unwrap()).unwrap().runs, "{template}");
    }
    assert_eq!(files_under(&folder).len(), 6);
    assert_eq!(read(folder.join("room.toml")), SCENE);
}

#[test]
fn a_drawn_plan_becomes_a_room_unless_it_crosses_itself() {
    let (_outer, folder) = project_with_scene();
    let workbench = Workbench::start(&folder, &[]);
    let mut tab = workbench.tab();
    let create = |plan: &str| {
        let change = json!({"key": ["geometry"], "value": format!("{{ plan = {plan}, height = 3 }}")});
        json!({"create": {"name": "Drawn", "changes": [change]}})
    };
    assert_eq!(tab.send(create("[[0, 0], [5, 4], [5, 0], [0, 3]]")).status, 400);
    assert_eq!(files_under(&folder).len(), 1);
    tab.order(create("[[0, 0], [6, 0], [6, 2], [4, 2], [4, 5], [0, 5]]"));
    assert!((tab.topics["scene"]["room"]["volume"].as_f64().unwrap() - 72.0).abs() < 0.01);
    assert_eq!(json_of(&tab, "guesses").as_array().unwrap().len(), 8);
    assert!(json_of(&tab, "places")["receivers"].as_array().unwrap().len() >= 3);
}

#[test]
fn a_dropped_model_replaces_no_file_and_is_found_again() {
    let (_outer, folder) = project_with_scene();
    let model = read(project("scenes/music-room.obj"));
    std::fs::write(folder.join("room.obj"), "# Another model").unwrap();
    let workbench = Workbench::start(&folder, &[]);
    let mut tab = workbench.tab();
    assert_eq!(tab.request("POST", "upload/room.obj", &model).body, "\"room-2.obj\"");
    assert_eq!(read(folder.join("room.obj")), "# Another model");
    tab.order(json!({"open": {"file": "room-2.obj"}}));
    tab.order(edit("surfaces.floor", Some("'thin_carpet'")));
    drop(workbench);

    let tab = Workbench::start(&folder, &["room-2.obj"]).tab();
    assert_eq!(tab.record()["file"], "room-2.toml");
    assert_eq!(tab.keys()["surfaces"]["floor"], "thin_carpet");
}

/// A room of 3 m in height and 4 m in width that starts at `x`, as HBJSON has it.
fn honeybee_room(id: &str, x: u32, length: u32) -> Value {
    let corner = |bits: u32| [x + length * (bits & 1), 4 * (bits >> 1 & 1), 3 * (bits >> 2)];
    let sides = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [1, 3, 7, 5], [3, 2, 6, 7], [2, 0, 4, 6]];
    let mut faces = Vec::new();
    for (side, kind) in sides.into_iter().zip(["Floor", "RoofCeiling", "Wall", "Wall", "Wall", "Wall"]) {
        let identifier = format!("{id}{}", faces.len());
        faces.push(json!({"identifier": identifier, "face_type": kind, "geometry": {"boundary": side.map(corner)}}));
    }
    json!({"type": "Room", "identifier": id, "faces": faces})
}

#[test]
fn a_building_asks_for_a_space_and_marks_its_guessed_materials() {
    let (_outer, folder) = project_with_scene();
    let rooms = [honeybee_room("small", 0, 3), honeybee_room("large", 3, 5)];
    let model = json!({"type": "Model", "units": "Meters", "rooms": rooms});
    std::fs::write(folder.join("house.hbjson"), model.to_string()).unwrap();
    let workbench = Workbench::start(&folder, &["house.hbjson"]);
    let mut tab = workbench.tab();
    assert_eq!(tab.topics["building"]["spaces"].as_array().unwrap().len(), 2);
    assert_eq!(tab.send(json!({"open": {"file": "house.hbjson", "space": "none"}})).status, 400);
    tab.order(json!({"open": {"file": "house.hbjson", "space": "large"}}));
    assert!((tab.topics["scene"]["room"]["volume"].as_f64().unwrap() - 60.0).abs() < 0.01);
    assert!(tab.topics["scene"]["materials"][0]["guess"].is_string());
}

#[test]
fn one_flat_face_takes_its_own_material_and_panels_lie_on_it_and_on_each_other() {
    let patches = "
        [[geometry.patches]]
        on = 'walls'
        centre = [0.0, 2.0, 1.0]
        size = [2.0, 1.0]
        material = 'brick'
        [[geometry.patches]]
        on = 'walls'
        face = [0.0, 1.0, 1.0]
        material = 'glazing'
        [[geometry.patches]]
        on = 'walls'
        centre = [0.0, 2.5, 1.0]
        size = [2.0, 1.0]
        material = 'brick'
        [[geometry.patches]]
        on = 'walls'
        centre = [0.0, 3.0, 1.0]
        size = [2.0, 1.0]
        material = 'brick'";
    // The west wall is a gable of 5 by 3 m under a peak of 1 m.
    let scene = SCENE.replace("3.0]\n", "3.0]\nceiling = { shape = 'pitched', top = 4.0, direction = 90 }\n") + patches;
    let areas = echogram::check(&SceneFile::parse(&scene).unwrap()).unwrap().room.areas;
    assert!((areas["brick"] - 3.0).abs() < 1e-3 && (areas["glazing"] - 14.5).abs() < 1e-3, "{areas:?}");
}

#[test]
fn a_kept_design_is_compared_heard_and_restored_after_the_least_treatment() {
    let (_outer, folder) = project_with_scene();
    let scene = SCENE.replace("heavy_curtain", "carpet_cord").replace("rays = 500", "rays = 3000");
    std::fs::write(folder.join("room.toml"), scene + "\n[[targets]]\nmeasure = 't_mf'\nmax = 0.4\n").unwrap();
    let workbench = Workbench::start(&folder, &["room.toml"]);
    let mut tab = workbench.tab();
    tab.order(json!({"keep": {"design": "Bare"}}));
    assert_eq!(tab.send(json!({"keep": {"design": "Bare"}})).status, 400);
    assert_eq!(tab.topics["desk"]["designs"], json!(["Bare"]));

    let order = json!({"kind": "treatment", "material": "mineral_wool_100", "surfaces": ["walls"]});
    assert_eq!(outcome_of(&mut tab, order)["optimum"]["meets"], true);
    tab.order(json!("apply_treatment"));
    assert_eq!(tab.send(json!("apply_treatment")).status, 400);
    tab.order(json!("save"));
    assert!(read(folder.join("room.toml")).contains("# by the piano"));
    let time_of =
        |name: &str| echogram::simulate(&echogram::Scene::open(folder.join(name)).unwrap()).unwrap().mean.measures.t_mf;
    let compared = outcome_of(&mut tab, json!({"kind": "comparison", "design": "Bare"}));
    assert_eq!(compared["results"]["mean"]["t_mf"].as_f64(), time_of("room - Bare.toml"));
    assert!(time_of("room.toml") < time_of("room - Bare.toml"));

    outcome_of(&mut tab, json!({"kind": "sound", "source": "S1", "receiver": "Back", "design": "Bare"}));
    assert_ne!(tab.request("GET", "sound/0", "").body, tab.request("GET", "sound/1", "").body);
    outcome_of(&mut tab, json!({"kind": "report", "design": "Bare"}));
    assert!(tab.request("GET", "report/report.html", "").body.contains("Bare"));

    // The figures of a kept design follow its file.
    let kept = folder.join("room - Bare.toml");
    std::fs::write(&kept, read(&kept).replace("carpet_cord", "heavy_curtain")).unwrap();
    let time = json!(time_of("room - Bare.toml"));
    assert_ne!(time, compared["results"]["mean"]["t_mf"]);
    tab.wait_until(&|topics| topics["comparison"]["outcome"]["results"]["mean"]["t_mf"] == time);
    assert_eq!(tab.topics["sound"], Value::Null);

    tab.order(json!({"restore": {"design": "Bare"}}));
    assert!(tab.keys()["geometry"]["patches"].is_null());
}
