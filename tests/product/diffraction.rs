//! Sound round obstacles of many shapes, against exact solutions and against the laws.

use std::f64::consts::{PI, TAU};

use echogram::Results;
use glam::{DVec2, DVec3};

use crate::support::*;
use crate::wave_corrections::{HERTZ, losses, only};

/// With the receiver at [`BEHIND`], a screen whose top is at the origin makes the path 0.324 m longer.
const BEFORE: [f64; 3] = [-3.0, 0.0, -1.0];
const BEHIND: [f64; 3] = [3.0, 0.4, -1.0];

/// Runs a large dead room with obstacles about its middle, which is the origin.
fn among(obstacles: &[Face], source: [f64; 3], receivers: &[[f64; 3]]) -> Results {
    let faces = [&cuboid([-20.0, -30.0, -20.0], [20.0, 30.0, 20.0]), obstacles].concat();
    only(TestRoom::new(1.0, 0.0).mesh(&faces), "diffraction").place(source, receivers).run_briefly()
}

fn loss_behind(obstacles: &[Face]) -> Vec<f64> {
    losses(&among(obstacles, BEFORE, &[BEHIND]), 0)
}

/// A thin upright rectangle across the x axis.
fn sheet(x: f64, [y0, y1]: [f64; 2], [z0, z1]: [f64; 2]) -> Face {
    face("wall", &[[x, y0, z0], [x, y1, z0], [x, y1, z1], [x, y0, z1]])
}

/// A screen right across the room of [`among`].
fn screen(x: f64, thickness: f64, top: f64) -> Vec<Face> {
    if thickness == 0.0 {
        return vec![sheet(x, [-30.0, 30.0], [-20.0, top])];
    }
    cuboid([x - thickness / 2.0, -30.0, -20.0], [x + thickness / 2.0, 30.0, top])
}

fn column(radius: f64, facets: u32) -> Vec<Face> {
    let corner = |step| (DVec2::from_angle(TAU * f64::from(step) / f64::from(facets)) * radius).to_array();
    prism(&(0..facets).map(corner).collect::<Vec<_>>(), [-20.0, 20.0])
}

fn block(side: f64) -> Vec<Face> {
    cuboid([-side / 2.0; 3], [side / 2.0; 3])
}

fn points_between(first: [f64; 3], last: [f64; 3], count: u32) -> Vec<[f64; 3]> {
    let point = |step| DVec3::from(first).lerp(last.into(), f64::from(step) / f64::from(count - 1)).to_array();
    (0..count).map(point).collect()
}

/// Maekawa's curve, with the term of ISO 9613-2 for two edges that are `gap` metres apart.
fn maekawa(detour: f64, gap: f64) -> [f64; 7] {
    HERTZ.map(|hertz| {
        let ratio = (gap * hertz / (5.0 * SOUND_SPEED)).powi(2);
        decibels(3.0 + 40.0 * detour * hertz / SOUND_SPEED * (1.0 + ratio) / (1.0 + ratio / 3.0))
    })
}

/// Runs one of the inputs that once gave a wrong answer.
fn fault(name: &str, rays: u32) -> Results {
    TestRoom::fault(name).set("simulation.waves=off").set(format!("simulation.rays={rays}")).run()
}

/// Compares the level and the clarity in some bands, and the intelligibility. The first two may differ by `decibels`, and
/// by three standard errors more.
#[track_caller]
fn assert_alike(first: &Results, second: &Results, bands: std::ops::Range<usize>, decibels: f64) {
    for (band, measure) in bands.flat_map(|band| [(band, G), (band, C80)]) {
        let [first, second] = [first, second].map(|results| sampled(results, 0, measure, band));
        assert_close(first.value, second.value, decibels + 3.0 * first.error.hypot(second.error));
    }
    let [first, second] = [first, second].map(|results| results.pairs[0].measures.sti.unwrap());
    assert_close(first, second, 0.04 * decibels);
}

#[test]
fn a_round_column_is_nearly_invisible_in_the_bass_however_many_facets_it_has() {
    let round = fault("round-column", 150_000);
    assert_alike(&round, &fault("octagonal-column", 150_000), 0..6, 0.5);
    assert_alike(&round, &fault("no-small-box", 150_000), 0..2, 1.0);
}

#[test]
fn a_small_box_on_the_line_of_sight_changes_next_to_nothing() {
    assert_alike(&fault("small-box", 150_000), &fault("no-small-box", 150_000), 0..5, 0.5);
}

#[test]
fn office_screens_of_0_and_50_mm_give_nearly_the_same() {
    assert_alike(&fault("office-thin-screens", 150_000), &fault("office-thick-screens", 150_000), 0..5, 0.7);
}

#[test]
fn a_rounded_top_and_two_unequal_screens_follow_maekawas_curve() {
    // The air takes up to 0.2 dB in these bands.
    assert_all_close(losses(&fault("rounded-screen", 1000), 0)[..6].to_vec(), &maekawa(0.324, 0.0)[..6], 1.0);
    let over_both = 1.975f64.hypot(1.0) + 0.05 + 2f64.hypot(0.2) + 1.975f64.hypot(0.8);
    let detour = over_both.hypot(0.4) - 6f64.hypot(0.4);
    assert_all_close(losses(&fault("two-thick-screens", 1000), 0)[..6].to_vec(), &maekawa(detour, 2.0)[..6], 1.0);
}

/// The right values are from the series of Hankel functions for a rigid cylinder, averaged over each octave.
/// `validation/diffraction.py` works them out.
#[test]
fn a_column_follows_the_exact_solution_for_a_cylinder() {
    let exact =
        [(0.15, [-0.14, -0.03, 0.49, 1.28, 2.43, 3.95, 5.86]), (0.5, [1.09, 2.31, 4.04, 6.25, 8.91, 12.01, 15.61])];
    for (radius, right) in exact {
        for facets in [8, 12, 192] {
            let results = among(&column(radius, facets), [-2.0, 0.0, 0.0], &[[2.0, 0.0, 0.0]]);
            assert_all_close(losses(&results, 0), &right, 1.0);
        }
    }
}

/// The right value is the Fresnel-Kirchhoff integral over the hole, which is a product of two like integrals. In higher
/// bands the hole focuses the sound, which the engine never does.
#[test]
fn a_square_hole_passes_the_bass_as_the_fresnel_integral_says() {
    let wall = [
        sheet(0.0, [-30.0, -0.25], [-20.0, 20.0]),
        sheet(0.0, [0.25, 30.0], [-20.0, 20.0]),
        sheet(0.0, [-0.25, 0.25], [-20.0, -0.25]),
        sheet(0.0, [-0.25, 0.25], [0.25, 20.0]),
    ];
    let integral = |hertz: f64| {
        let wavelength = SOUND_SPEED / hertz;
        let phase = |step: i32| PI * ((f64::from(step) + 0.5) / 200.0).powi(2) / wavelength;
        let across = (-50..50).map(|step| DVec2::from_angle(phase(step)) / 200.0).sum::<DVec2>();
        -2.0 * decibels(across.length_squared() / wavelength)
    };
    let results = among(&wall, [-2.0, 0.0, 0.0], &[[2.0, 0.0, 0.0]]);
    assert_all_close(losses(&results, 0)[..2].to_vec(), &HERTZ.map(integral)[..2], 1.5);
}

#[test]
fn a_smaller_box_never_shadows_more_than_a_larger_one() {
    let by_size = [0.01, 0.04, 0.1, 0.2, 0.5, 1.0, 2.0]
        .map(|side| losses(&among(&block(side), [-2.0, 0.0, 0.0], &[[2.0, 0.005, 0.002]]), 0));
    assert_all_close(by_size[1].clone(), &[0.0; 7], 0.1);
    for sizes in by_size.windows(2) {
        assert!(sizes[0].iter().zip(&sizes[1]).all(|(smaller, larger)| *smaller < larger + 0.05), "{sizes:?}");
    }
    assert!(by_size[6][KHZ] > 8.0, "{by_size:?}");
}

#[test]
fn a_screen_needs_no_room_around_it() {
    let room = only(TestRoom::new(1.0, 0.0).mesh(&screen(0.0, 0.0, 0.0)), "diffraction").set("geometry.open=true");
    assert_all_close(losses(&room.place(BEFORE, &[BEHIND]).run_briefly(), 0), &maekawa(0.324, 0.0), 1.0);
}

#[test]
fn a_doorway_bends_sound_alike_in_a_wall_of_0_5_or_20_mm() {
    let through = |thickness: f64| {
        let piece = |[y0, y1]: [f64; 2], z0: f64| match thickness {
            0.0 => vec![sheet(0.0, [y0, y1], [z0, 3.0])],
            _ => cuboid([0.0, y0, z0], [thickness, y1, 3.0]),
        };
        let room = cuboid([-6.0, -5.0, 0.0], [6.0, 5.0, 3.0]);
        let faces = [room, piece([-5.0, -0.45], 0.0), piece([0.45, 5.0], 0.0), piece([-0.45, 0.45], 2.1)].concat();
        let room = only(TestRoom::new(1.0, 0.0).mesh(&faces), "diffraction");
        let results = room.place([-3.0, 2.0, 1.5], &[[3.0, 2.0, 1.2], [3.0, -2.0, 1.2]]).run_briefly();
        [losses(&results, 0), losses(&results, 1)].concat()
    };
    let thin = through(0.0);
    assert_all_close(through(0.005), &thin, 0.1);
    assert_all_close(through(0.02), &thin, 0.2);
}

#[test]
fn a_corner_that_is_rounded_by_5_cm_bends_sound_as_a_sharp_one_does() {
    let round_corner = |radius: f64| {
        let mut outline = vec![[-20.0, -30.0], [0.0, -30.0]];
        for step in 0..if radius > 0.0 { 13 } else { 1 } {
            outline.push((DVec2::from_angle(f64::from(step) * PI / 24.0) * radius - radius).to_array());
        }
        outline.push([-20.0, 0.0]);
        losses(&among(&prism(&outline, [-20.0, 20.0]), [-4.0, 1.0, 0.0], &[[1.0, -3.0, 0.5]]), 0)
    };
    assert_all_close(round_corner(0.05), &round_corner(0.0), 0.3);
}

/// No straight edge can bend this sound both ways, so it is weaker than over one screen with the same detour.
#[test]
fn sound_finds_its_way_over_one_screen_and_under_the_next() {
    let staggered = [sheet(-1.0, [-30.0, 30.0], [-20.0, -0.5]), sheet(1.0, [-30.0, 30.0], [-1.5, 20.0])];
    let detour = 2.0 * 2f64.hypot(0.5) + 2f64.hypot(1.0) - 6.0;
    // The right value is that of two edges in turn, each by Maekawa's curve for its own detour.
    let each = maekawa(2f64.hypot(0.5) + 2f64.hypot(1.0) - 4f64.hypot(0.5), 0.0);
    for ((loss, over_one), each) in loss_behind(&staggered).into_iter().zip(maekawa(detour, 0.0)).zip(each) {
        assert!((over_one..2.0 * each + 1.5).contains(&loss), "{loss} {over_one} {each}");
    }
}

#[test]
fn a_crack_a_gap_at_the_floor_and_a_low_step_change_next_to_nothing() {
    let whole = loss_behind(&screen(0.0, 0.0, 0.0));
    let cracked = [sheet(0.0, [-30.0, 0.3], [-20.0, 0.0]), sheet(0.0, [0.302, 30.0], [-20.0, 0.0])];
    assert_all_close(loss_behind(&cracked)[..4].to_vec(), &whole[..4], 0.5);

    let on_floor = |obstacle: Vec<Face>| losses(&among(&obstacle, [-3.0, 0.0, -19.0], &[[3.0, 0.4, -19.0]]), 0);
    let with_gap = |gap: f64| on_floor(vec![sheet(0.0, [-25.0, 25.0], [gap - 20.0, -18.0])]);
    assert_all_close(with_gap(0.005)[..4].to_vec(), &with_gap(0.0)[..4], 0.5);
    assert_all_close(on_floor(cuboid([-1.0, -9.0, -20.0], [1.0, 9.0, -19.98])), &[0.0; 7], 0.05);
}

/// The box is on the direct path, on the way to the floor, and on the very spot that reflects.
#[test]
fn a_small_box_takes_nothing_from_the_floor_reflection_or_from_its_phase() {
    let with_box = |centre: Option<[f64; 3]>| {
        let mut faces = cuboid([-9.0, -9.0, 0.0], [9.0, 9.0, 9.0]);
        if let Some(centre) = centre.map(DVec3::from) {
            let small = moved(&block(0.04), |point| point + centre);
            faces.extend(small.into_iter().map(|face| Face { name: "wall", ..face }));
        }
        let room = TestRoom::new(1.0, 0.0).mesh(&faces).surface("floor", 0.0, 0.0).set("simulation.physics=full");
        let room = room.set("simulation.waves=off").set("simulation.rays=50000");
        losses(&room.place([-2.0, 0.0, 1.5], &[[2.0, 0.0, 1.3]]).run(), 0)
    };
    let without = with_box(None);
    for centre in [[0.0, 0.0, 1.4], [-1.0, 0.0, 0.8], [0.143, 0.0, 0.02]] {
        assert_all_close(with_box(Some(centre)), &without, 0.3);
    }
}

/// The screen passes a millionth of the sound. The floor reflects before it, after it, and on both sides.
#[test]
fn a_screen_on_a_hard_floor_that_barely_leaks_is_as_an_opaque_one() {
    let leaking = |share: f64| {
        let room = TestRoom::new(1.0, 0.0).set("geometry.box=[20,20,10]").surface("floor", 0.0, 0.0);
        let room = room.set("geometry.panels=[{position=[10,0,0],size=[0,20,2],material='cloth'}]");
        let room = room.set(format!("materials.cloth={{absorption=0.5,scattering=0,transparency={share:?}}}"));
        losses(&only(room, "diffraction").place([7.0, 10.0, 1.2], &[[13.0, 10.5, 1.0]]).run_briefly(), 0)
    };
    assert_all_close(leaking(2e-6), &leaking(0.0), 0.05);
}

/// The receivers are 2 cm apart. They cross the borders of shadows, and the places where a path changes its edges.
#[test]
fn the_level_has_no_leap_behind_any_obstacle() {
    let two_screens = [screen(-1.0, 0.05, 0.0), screen(1.0, 0.05, -0.2)].concat();
    let sweeps = [
        (column(0.15, 16), points_between([3.0, -0.2, -1.0], [3.0, 0.8, -1.0], 51)),
        (block(0.04), points_between([3.0, -0.3, 1.0], [3.0, 0.3, 1.01], 31)),
        (vec![sheet(0.0, [-1.0, 1.0], [-2.0, 0.0])], points_between([3.0, 1.0, -0.5], [3.0, 2.4, -0.5], 71)),
        (two_screens, points_between([3.0, 0.0, -0.8], [3.0, 0.0, 2.2], 151)),
    ];
    for (obstacle, receivers) in sweeps {
        let results = among(&obstacle, BEFORE, &receivers);
        assert!(results.pairs.iter().any(|pair| pair.direct_visible));
        assert!(results.pairs.iter().any(|pair| !pair.direct_visible));
        for pair in 1..receivers.len() {
            assert_all_close(losses(&results, pair)[..=KHZ].to_vec(), &losses(&results, pair - 1)[..=KHZ], 0.4);
        }
    }
}

/// Turning the model about a level axis moves every spoke.
#[test]
fn neither_the_direction_of_the_sound_nor_a_tilt_of_the_model_decides() {
    let obstacles =
        [cuboid([-1.0, -1.5, -2.0], [-0.9, 1.0, 0.0]), moved(&block(0.6), |point| point + DVec3::new(1.0, 0.2, -0.6))];
    let obstacles = obstacles.concat();
    let forwards = loss_behind(&obstacles);
    assert_all_close(losses(&among(&obstacles, BEHIND, &[BEFORE]), 0), &forwards, 1e-6);
    let tilt = |point: DVec3| point.rotate_x(0.55).rotate_z(2.0);
    let [source, receiver] = [BEFORE, BEHIND].map(|point| tilt(point.into()).to_array());
    let tilted = among(&triangulated(&moved(&obstacles, tilt)), source, &[receiver]);
    assert_all_close(losses(&tilted, 0)[..5].to_vec(), &forwards[..5], 0.5);
}

/// The receiver is round two corners, where the rays bring the first sound. Its time has a sampling error, which the
/// error bars must cover. A leap from one reflection to the next would be some 10 ms.
#[test]
fn out_of_sight_the_time_origin_does_not_leap_between_seeds() {
    let outline = [[0., 0.], [12., 0.], [12., 9.], [0., 9.], [0., 6.], [9., 6.], [9., 3.], [0., 3.]];
    let run = |seed: u32| {
        let room = TestRoom::new(0.15, 0.3).mesh(&prism(&outline, [0.0, 3.0])).set("simulation.physics=full");
        let room = room.set("simulation.waves=off").set(format!("simulation.seed={seed}"));
        room.set("simulation.rays=20000").place([1.0, 1.5, 1.5], &[[1.0, 7.5, 1.2]]).run()
    };
    let runs = [1, 2, 3, 4, 5, 6, 7, 8].map(run);
    let centre_times = runs.each_ref().map(|results| sampled(results, 0, TS, 0));
    assert_close(spread_over_stated_error(&centre_times), 1.0, 0.6);
    let origins = runs.each_ref().map(|results| results.pairs[0].time_origin.unwrap());
    assert_all_close(origins, &[mean_of(&origins).value; 8], 3.0 * centre_times[0].error);
}

/// The source and the receiver lie opposite each other about the centre of a sphere, so hundreds of facets reflect.
#[test]
fn the_facets_of_a_focusing_surface_do_not_shade_one_another() {
    const RINGS: u32 = 32;
    let corner = |ring: u32, turn: u32| {
        let [down, round] = [ring, turn % (2 * RINGS)].map(|step| PI * f64::from(step) / f64::from(RINGS));
        [5.0 * down.sin() * round.cos(), 5.0 * down.sin() * round.sin(), 5.0 * down.cos()]
    };
    let mut faces = Vec::new();
    for (ring, turn) in (0..RINGS).flat_map(|ring| (0..2 * RINGS).map(move |turn| (ring, turn))) {
        let corners = [(0, 0), (0, 1), (1, 1), (1, 0)].map(|(down, round)| corner(ring + down, turn + round));
        faces.push(face("wall", &corners));
    }
    let reflected_energy = |effect: &str| {
        let room = TestRoom::new(0.5, 0.2).mesh(&faces).place([0.6, 0.3, 0.1], &[[-0.6, -0.3, -0.1]]);
        let room = only(room, effect).set("simulation.image_order=1").set("simulation.range=false");
        let pair = room.run_briefly().pairs.remove(0);
        assert!(pair.reflections.len() > 100);
        pair.reflections[1..].iter().filter_map(|path| path.level[0]).map(energy_ratio).sum::<f64>()
    };
    assert_close(reflected_energy("diffraction") / reflected_energy(""), 1.0, 0.01);
}
