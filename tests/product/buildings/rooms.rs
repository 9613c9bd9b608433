//! How a space becomes a room.

use echogram::Results;

use super::*;

fn room_a(ifc: IfcWriter, assignments: &[&str]) -> CheckReport {
    let report = check_model("a.ifc", &ifc.finish(), &[&["geometry.space=A"], assignments].concat()).unwrap();
    assert!(report.runs && report.leaks.is_empty(), "{:?}", report.warnings);
    report
}

#[test]
fn the_elements_behind_the_shell_name_it_and_those_inside_are_kept() {
    let mut ifc = two_rooms(DOOR);
    ifc.element("IFCCOVERING", "mat", "Carpet", block([0.0, 0.0, 0.0], [2.0, 4.0, 0.02]));
    ifc.element("IFCCOLUMN", "column", "Post", block([3.0, 2.0, -1.0], [0.5, 0.5, 5.0]));
    ifc.element("IFCFURNITURE", "chest", "Chest", block([4.0, 3.0, 0.0], [1.0, 1.0, 1.0]));
    let report = room_a(ifc, &[]);
    assert_close(report.room.volume, 60.0 - 0.75 - 1.0, 1e-3);
    let names = ["door: Flush", "wall: Party", "wall: Outer", "floor: Carpet", "floor: Slab", "column", "furniture"];
    assert_all_close(names.map(|name| area(&report, name)), &[2.0, 9.0, 41.0, 8.0, 10.75, 6.0, 3.0], 1e-3);
    assert_mentions(warning(&report.warnings, "finish_guessed").unwrap(), &["thin_carpet for \"floor: Carpet\""]);
    assert!(warning(&report.warnings, "open_side").or(warning(&report.warnings, "nothing_behind")).is_none());
}

#[test]
fn a_ceiling_that_spans_the_space_ends_the_room_and_a_raft_hangs_in_it() {
    for (length, volume, ceiling_area) in [(5.0, 50.0, 20.0), (2.0, 59.6, 20.0 + 16.2)] {
        let mut ifc = two_rooms(DOOR);
        ifc.element("IFCCOVERING", "ceiling", "Tiles", block([0.0, 0.0, 2.5], [length, 4.0, 0.05]));
        let report = room_a(ifc, &[]);
        assert_all_close([report.room.volume, area(&report, "ceiling")], &[volume, ceiling_area], 1e-3);
        assert_close(report.spaces[0].volume.unwrap(), 60.0, 1e-9);
    }
}

#[test]
fn a_ceiling_with_holes_for_its_lights_still_ends_the_room() {
    let mut ifc = two_rooms(DOOR);
    let ceiling = ifc.element("IFCCOVERING", "ceiling", "Tiles", block([0.0, 0.0, 2.5], [5.0, 4.0, 0.05]));
    for (index, [x, y]) in [[1.0, 0.5], [3.0, 0.5], [1.0, 2.3], [3.0, 2.3]].into_iter().enumerate() {
        ifc.opening(&ceiling, &format!("light {index}"), block([x, y, 2.4], [0.6, 1.2, 0.3]), None);
    }
    let report = room_a(ifc, &[]);
    assert_all_close([report.room.volume, area(&report, "ceiling: Tiles")], &[50.0, 20.0 - 2.88], 1e-3);
}

/// Both spaces are 2.4 m high, under a slab at 3 m.
#[test]
fn a_space_that_stops_short_of_its_ceiling_says_so_and_can_be_raised() {
    let text = two_rooms_of_height(2.4, DOOR).finish();
    let as_drawn = check_model("a.ifc", &text, &["geometry.space=A"]).unwrap();
    assert_close(as_drawn.room.volume, 48.0, 1e-3);
    assert_mentions(warning(&as_drawn.warnings, "space_stops_short").unwrap(), &["60 m³ and not 48", "to_ceiling"]);

    let raised = room_a(two_rooms_of_height(2.4, DOOR), &["geometry.to_ceiling=true"]);
    assert_all_close([raised.room.volume, area(&raised, "ceiling: Slab")], &[60.0, 20.0], 1e-3);
    assert!(warning(&raised.warnings, "space_stops_short").or(warning(&raised.warnings, "nothing_behind")).is_none());
    assert!(warning(&room_a(two_rooms(DOOR), &[]).warnings, "space_stops_short").is_none());
}

#[test]
fn a_doorway_is_an_open_side_until_the_spaces_are_joined() {
    let alone = room_a(two_rooms(None), &[]);
    assert_close(area(&alone, "open side: B"), 2.0, 1e-3);
    assert_mentions(warning(&alone.warnings, "open_side").unwrap(), &["B Room B (2.0 m²)"]);

    let joined = room_a(two_rooms(None), &["geometry.space=['A', 'B']"]);
    assert_all_close([joined.room.volume, joined.room.surface_area], &[120.4, 2.0 * 92.0 + 1.2], 1e-3);
    assert!(warning(&joined.warnings, "open_side").is_none());
}

/// A takes the strip of flooring in the doorway for a part of its open side, and B ends at a ceiling below A's top.
#[test]
fn joined_spaces_that_disagree_on_their_opening_do_not_leak() {
    let mut ifc = two_rooms(None);
    ifc.element("IFCCOVERING", "ceiling", "Tiles", block([5.2, 0.0, 2.2], [5.0, 4.0, 0.05]));
    ifc.element("IFCCOVERING", "strip", "Threshold", block([5.0, 0.0, 0.0], [0.2, 4.0, 0.02]));
    let text = ifc.finish().replace(&format!("IFCWALL('{}'", ifc::global_id("IFCWALL", "party")), "IFCGRID('g'");
    let report = check_model("a.ifc", &text, &["geometry.space=['A', 'B']"]).unwrap();
    assert!(report.leaks.is_empty(), "{:?}", report.leaks);
    assert_close(report.room.volume, 60.0 + 44.0 + 0.2 * 4.0 * 3.0, 0.05);
}

/// Room C lies over room A, whose ceiling hangs 1.1 m below C's floor. C has 4.7 m² of absorption, and 20 m² of floor.
#[test]
fn a_floor_and_the_ceiling_under_it_reduce_the_sound_once() {
    let mut ifc = two_rooms(DOOR);
    ifc.element("IFCCOVERING", "ceiling", "Tiles", block([0.0, 0.0, 2.1], [5.0, 4.0, 0.05]));
    let solid = ifc.block(block([0.0, 0.0, 3.2], [5.0, 4.0, 3.0]));
    ifc.space("C", "Upstairs", solid);
    let room = TestRoom::of(
        "geometry = { file = 'a.ifc', space = ['A', 'C'] }
        air.attenuation = false
        simulation = { rays = 5000, range = false }
        materials.even = { absorption = 0.05, scattering = 1 }
        materials.heavy = { absorption = 0.05, scattering = 1, reduction = 40 }
        surfaces = { '*' = 'even', Tiles = 'heavy', Slab = 'heavy' }
        sources = [{ position = [1, 1, 1] }]
        receivers = [{ position = [4, 3, 1.1] }, { position = [3, 2, 4.7] }]",
    );
    room.write("a.ifc", ifc.finish());
    let results = room.run();
    let [below, above] = [0, 1].map(|pair| results.pairs[pair].measures.g[KHZ].unwrap());
    assert_close(below - above, 40.0 + decibels(4.7 / 20.0), 0.5);
}

#[test]
fn spaces_without_any_elements_are_closed_and_say_so() {
    let text = two_rooms(None).finish().replace("IFCWALL(", "IFCGRID(").replace("IFCSLAB(", "IFCGRID(");
    let report = check_model("a.ifc", &text, &["geometry.space=A"]).unwrap();
    assert_mentions(warning(&report.warnings, "nothing_behind").unwrap(), &["94.0 m²"]);
    assert_eq!(area(&report, "open side"), 0.0);
}

#[test]
fn an_id_wins_over_a_type_and_a_type_over_a_class_and_a_role() {
    let by_id = format!("surfaces.'id:{}'=brick", ifc::global_id("IFCWALL", "west"));
    let rules = ["surfaces.wall=concrete", "surfaces.Outer=glazing", "surfaces.IfcSlab=hard_floor", &by_id];
    let areas = room_a(two_rooms(DOOR), &rules).room.areas;
    assert_all_close(
        ["brick", "glazing", "concrete", "hard_floor"].map(|name| areas[name]),
        &[12.0, 30.0, 10.0, 40.0],
        1e-3,
    );
}

#[test]
fn each_side_of_a_layered_wall_has_its_own_layer() {
    let mut ifc = two_rooms(DOOR);
    let wall = ifc.element("IFCWALL", "screen", "Screen", block([1.0, 2.0, 0.0], [2.0, 0.2, 2.0]));
    let layers = ["Brick", "Foam", "Plaster"].map(|name| {
        let material = ifc.add(&format!("IFCMATERIAL('{name}',$,$)"));
        ifc.add(&format!("IFCMATERIALLAYER({material},50.,$,$,$,$,$)"))
    });
    let set = ifc.add(&format!("IFCMATERIALLAYERSET(({}),$,$)", layers.join(",")));
    let usage = ifc.add(&format!("IFCMATERIALLAYERSETUSAGE({set},.AXIS2.,.POSITIVE.,0.,$)"));
    ifc.relate("IFCRELASSOCIATESMATERIAL", &format!("({wall})"), &usage);
    let report = room_a(ifc, &["surfaces.Plaster=glazing", "surfaces.Foam=concrete"]);
    assert_close(report.room.areas["glazing"], 4.0, 1e-3);
    assert!(!report.room.areas.contains_key("concrete"));
}

#[test]
fn init_writes_a_scene_that_runs_as_the_model_itself_does() {
    let room = TestRoom::of("");
    room.write("a.ifc", two_rooms(DOOR).finish());
    assert!(room.command_line("init a.ifc --space b --out new").status.success());
    let scene = std::fs::read_to_string(room.path("new/scene.toml")).unwrap();
    assert_mentions(&scene, &[&ifc::global_id("IFCSPACE", "B"), "\"door: Flush\" = \"timber_door\"  # guess"]);
    let [drafted, bare] = ["new/scene.toml", "a.ifc --space B"].map(|input| {
        let output =
            room.command_line(&format!("run {input} --json --rays 500 --waves off --set simulation.range=false"));
        Results::from_json(text(&output.stdout)).unwrap()
    });
    assert_eq!(drafted.calculations.receivers, bare.calculations.receivers);
    assert_close(drafted.estimates.sabine.t_mf.unwrap(), bare.estimates.sabine.t_mf.unwrap(), 1e-9);
}

#[test]
fn a_scene_without_positions_gets_those_of_iso_3382_2() {
    let scene = "[geometry]\nbox = [9, 7, 3]\n[surfaces]\n'*' = 'concrete'";
    let report = TestRoom::of(scene).check();
    assert_eq!((report.sources.len(), report.receivers.len()), (2, 3));
    assert_mentions(warning(&report.warnings, "points_placed").unwrap(), &["as ISO 3382-2 asks"]);
    let places: Vec<glam::DVec3> =
        report.sources.iter().chain(&report.receivers).map(|place| place.position.into()).collect();
    for (index, place) in places.iter().enumerate() {
        assert!(place.min(glam::DVec3::new(9.0, 7.0, 3.0) - *place).min_element() >= 0.99);
        assert!(index < 2 || places[..index].iter().all(|other| other.distance(*place) >= 2.0));
    }
    assert!(TestRoom::of(scene).estimate().calculations.sources.is_empty());
    let small = TestRoom::of(&scene.replace("9, 7", "2, 1.5")).check();
    assert_mentions(warning(&small.warnings, "points_placed").unwrap(), &["less than ISO 3382-2 asks"]);
}

#[test]
fn no_position_is_placed_over_a_desk() {
    let desks = "name = 'desk'\nposition = [1.2, 1.2, 0.7]\nsize = [1.4, 1.1, 0.03]\n\
                 repeat = [{ count = 5, step = [1.6, 0, 0] }, { count = 4, step = [0, 1.4, 0] }]";
    let scene = format!("[geometry]\nbox = [9, 7, 3]\n[[geometry.blocks]]\n{desks}\n[surfaces]\n'*' = 'concrete'");
    let report = TestRoom::of(&scene).check();
    assert_eq!(report.receivers.iter().map(|place| place.position[2]).collect::<Vec<_>>(), [1.2; 3]);
    assert_eq!(report.sources.iter().map(|place| place.position[2]).collect::<Vec<_>>(), [1.5; 2]);
}
