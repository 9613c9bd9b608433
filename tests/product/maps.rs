//! Maps, and lines of receivers.

use crate::support::*;

/// Ordinary receivers at three of the map's points are the reference.
#[test]
fn a_map_point_agrees_with_a_receiver_in_its_place_also_beside_a_wall() {
    let receivers = [[0.1, 3.1, 1.2], [3.1, 3.1, 1.2], [4.6, 0.1, 1.2]];
    let room = TestRoom::new(0.15, 0.3).surface("ceiling", 0.6, 0.1).place(SOURCE, &receivers);
    let results = room
        .set("maps=[{spacing=1.5, clearance=0, band=1000, precision=0.2}]")
        .set("targets=[{measure='g', bands=[1000], min=19}]")
        .run();
    let map = &results.maps[0];
    assert_eq!(map.positions.len(), 16);
    for (pair, position) in receivers.iter().enumerate() {
        let point = map.positions.iter().position(|map_point| map_point == position).unwrap();
        for (key, measure) in SCORED_KEYS.into_iter().zip(SCORED) {
            let on_map = Sampled::new(map.values[key][point].unwrap(), map.error[key][point].unwrap());
            assert!(on_map.agrees(sampled(&results, pair, measure, KHZ)), "{key} at {position:?}: {on_map:?}");
        }
    }
    let passing = unwrap_all(&map.values["g"]).iter().filter(|&&level| level >= 19.0).count();
    assert_close(map.shares[0].share, passing as f64 / 16.0, 1e-12);
}

/// The map is for the first source, so only points on its side of the partition have a level. Six points lie above the
/// balcony.
#[test]
fn no_sound_leaks_through_a_partition_and_a_balcony_is_a_second_layer() {
    let panels = "geometry.panels=[{position=[2.5,0,0], size=[0,5,5], material='all'}, {position=[0,3,2.5], size=[2.5,2,0], material='all'}]";
    let room = TestRoom::new(0.2, 0.5)
        .set(panels)
        .place(SOURCE, &[[2.45, 1.5, 1.2], RECEIVER])
        .set("sources.1.position=[4, 1, 1.5]");
    let results = room
        .set("maps=[{spacing=1, through=[2.45, 0.5], clearance=0}, {spacing=1, through=[2.55, 0.5], clearance=0}]")
        .run();
    for map in &results.maps {
        for ((position, level), &layer) in map.positions.iter().zip(&map.values["g"]).zip(&map.layers) {
            assert_eq!(level.is_some(), position[0] < 2.5, "{position:?}");
            assert_eq!(position[2], [1.2, 3.7][layer]);
        }
    }
    assert_eq!(results.maps[0].layers.iter().sum::<usize>(), 6);
}

/// The grid would put points 10 cm from two walls. A desk under a point is no wall, and a pillar beside it is.
#[test]
fn a_map_keeps_half_a_metre_from_the_walls_but_not_from_a_desk() {
    let parts = "[{position=[2, 0.6, 0.7], size=[1.5, 1, 0.1], material='all'}, {position=[3.4, 0.9, 0], size=[0.3, 0.3, 5], material='all'}]";
    let room = || TestRoom::new(0.3, 0.3).set(format!("geometry.blocks={parts}"));
    let results = room().set("maps=[{spacing=1, through=[0.1, 0.1]}]").run_briefly();
    let positions = &results.maps[0].positions;
    assert!(positions.iter().all(|at| at[..2].iter().all(|coordinate| (0.5..=4.5).contains(coordinate))));
    let has = |x: f64, y: f64| positions.iter().any(|at| (at[0] - x).abs() + (at[1] - y).abs() < 0.01);
    assert!(has(2.1, 1.1) && !has(3.1, 1.1) && has(3.1, 2.1));
    let low = room().set("maps=[{spacing=1, through=[0.1, 0.1], height=0.2}]").run_briefly();
    assert!(low.maps[0].positions.contains(&[2.1, 1.1, 1.0]) && !low.maps[0].positions.contains(&[3.1, 1.1, 1.0]));

    assert_mentions(&room().set("maps=[{clearance=3}]").refusal(), &["clearance"]);
    let passage = TestRoom::new(0.3, 0.3).set("geometry.box=[6, 0.9, 2.5]").place([1.0, 0.4, 1.5], &[[4.0, 0.5, 1.2]]);
    assert!(warning(&passage.set("maps=[{points=6}]").run_briefly().warnings, "map_near_walls").is_some());
}

/// Only the balcony's first row is over the stalls, yet all its rows belong on one plan, whether it is named or not.
#[test]
fn each_surface_and_each_level_has_a_plan_of_its_own() {
    let panels = "[{name='stalls', corners=[[3, 0, 0], [9, 0, 1], [9, 6, 1], [3, 6, 0]], material='seats'}, \
                  {name='balcony', corners=[[8, 0, 4], [12, 0, 5], [12, 6, 5], [8, 6, 4]], material='seats'}]";
    let room = TestRoom::new(0.3, 0.3).set("geometry.box=[12, 6, 8]").set("materials.seats={absorption=0.8}");
    let room = room.set(format!("geometry.panels={panels}")).place([1.0, 3.0, 1.5], &[[5.5, 2.5, 2.0]]);
    let results = room.set("maps=[{spacing=1, on=['stalls', 'balcony']}, {spacing=1}]").run_briefly();
    for (map, names) in results.maps.iter().zip([["stalls", "balcony"], ["level 1", "level 2"]]) {
        assert_eq!(Vec::from_iter(map.plans.iter().map(|plan| plan.name.as_str())), names);
        assert_eq!(map.plans[1].points.len(), 24);
        assert!(map.plans[1].points.iter().all(|&point| map.positions[point][2] > 5.0));
    }
    assert_eq!(results.maps[0].plans[0].points.len(), 36);
}

/// In a free field the level falls by 6.02 dB for each doubling of the distance.
#[test]
fn a_line_in_a_free_field_gives_the_check_values_of_iso_3382_3() {
    let room = TestRoom::new(1.0, 0.0).set("geometry.box=[20, 5, 5]").place([1.0, 2.0, 1.2], &[]).set("noise.nr=30");
    let results = room.set("lines=[{from=[3, 2, 1.2], to=[17, 2, 1.2], count=8}]").run_briefly();
    let line = &results.lines[0];
    assert_all_close([line.d2s, line.lp_a_s_4m, line.r_c].map(Option::unwrap), &[6.02, 45.37, 4.17], 0.015);
    let below = line.sti.iter().position(|index| index.unwrap() < 0.5).unwrap();
    assert!((line.r_d.unwrap() - line.distance[below]).abs() < 2.5 && results.pairs.len() == 8);
    let first = format!("which rD comes from: {:.2} at 2.0 m", line.sti[0].unwrap());
    assert_mentions(&on_one_line(&results.summary()), &[&first, "57.4 dB(A) at 1 m", "the source's own level"]);
}

/// Once the missing area is added, 12 of the 16 points must just reach the limit.
#[test]
fn the_area_that_a_failed_map_lacks_brings_it_to_the_limit() {
    let room = || {
        TestRoom::new(0.08, 0.8)
            .set("maps=[{name='all', spacing=1.5, clearance=0}]")
            .set("targets=[{measure='sti', min=0.6, map='all', share=0.75}]")
    };
    let area = room().run().verdicts[0].missing_absorption.unwrap();
    let mut treated =
        unwrap_all(&room().set(format!("objects=[{{absorption_area={area}}}]")).run().maps[0].values["sti"]);
    treated.sort_by(f64::total_cmp);
    assert_close(treated[4], 0.6, 0.01);
}

/// The STI along a line is that of ISO 3382-3, which leaves out masking. An ordinary receiver has it.
#[test]
fn the_index_of_a_line_has_no_masking_by_the_octave_below() {
    let with_rumble = |level: u32| {
        let room = TestRoom::new(1.0, 0.0).set("geometry.box=[20, 4, 3]").place([1.0, 2.0, 1.2], &[]);
        let room = room.set("lines=[{from=[3, 2, 1.2], to=[9, 2, 1.2], count=4}]");
        room.set(format!("noise.level=[{level}, 20, 20, 20, 20, 20]")).run_briefly()
    };
    // Either rumble drowns its own octave, and only masking can carry it into the next.
    let (loud, louder) = (with_rumble(70), with_rumble(100));
    assert_all_close(unwrap_all(&louder.lines[0].sti), &unwrap_all(&loud.lines[0].sti), 1e-9);
    assert!(louder.pairs[0].measures.sti.unwrap() < loud.pairs[0].measures.sti.unwrap() - 0.02);
}
