//! The corrections for waves that full physics makes to the ray model, each by itself, against closed forms.

use std::f64::consts::TAU;

use crate::support::*;

/// The exact centre frequencies of the default bands.
pub const HERTZ: [f64; 7] = [125.9, 251.2, 501.2, 1000.0, 1995.3, 3981.1, 7943.3];
const EFFECTS: [&str; 12] = [
    "finite_mirrors",
    "flat_receivers",
    "smooth_measures",
    "diffraction",
    "edge_scattering",
    "flattest_angle",
    "absorption_by_angle",
    "seat_dip",
    "interference",
    "near_walls",
    "grazing",
    "band_air",
];

/// Switches to the rays of full physics with one effect alone, or with none if `effect` is empty.
pub fn only(room: TestRoom, effect: &str) -> TestRoom {
    let mut room = room.set("simulation.physics=full").set("simulation.waves=off");
    for key in EFFECTS {
        room = room.set(format!("simulation.effects.{key}={}", key == effect));
    }
    room
}

/// A dead room, with a screen 20 m high right across it at x = 20.
fn screened(receivers: &[[f64; 3]]) -> TestRoom {
    let room = TestRoom::new(1.0, 0.0)
        .set("geometry.box=[40,60,40]")
        .set("geometry.panels=[{position=[20,0,0],size=[0,60,20]}]");
    only(room, "diffraction").place([17.0, 30.0, 19.0], receivers)
}

/// Gives how far the level of a pair is below that in a free field, in each band, dB.
pub fn losses(results: &echogram::Results, pair: usize) -> Vec<f64> {
    let pair = &results.pairs[pair];
    unwrap_all(&pair.measures.g).iter().map(|level| 2.0 * decibels(10.0 / pair.distance) - level).collect()
}

/// The reference is a different fit to the same measured curve, so the tolerance is wide. Doubling the detour would add
/// 3 dB in the deep shadow.
#[test]
fn a_thin_screen_follows_maekawas_curve() {
    let places = [[23.0, 30.0, 20.7], [23.0, 30.0, 19.0], [22.0, 30.0, 17.0], [28.0, 34.0, 18.0]];
    let results = screened(&places).run_briefly();
    for (pair, [x, y, z]) in places.into_iter().enumerate() {
        let detour = (3f64.hypot(1.0) + (x - 20.0).hypot(z - 20.0)).hypot(y - 30.0) - results.pairs[pair].distance;
        // Kurze and Anderson's fit to the curve, which is not the one that the engine uses.
        let root = |hertz: f64| (TAU * 2.0 * detour * hertz / SOUND_SPEED).sqrt();
        let curve = HERTZ.map(|hertz| 5.0 + 2.0 * decibels(root(hertz) / root(hertz).tanh()));
        assert_all_close(losses(&results, pair), &curve, 2.0);
        assert!(!results.pairs[pair].direct_visible && results.pairs[pair].reflections[0].diffracted);
    }
    assert_eq!(
        screened(&places).set("simulation.effects.diffraction=false").run_briefly().pairs[1].measures.g[0],
        None
    );
}

/// At the border of the shadow of a half plane, the pressure is half that of a free field, which is 6 dB less.
#[test]
fn the_level_is_continuous_across_the_edge_of_the_shadow() {
    let results = screened(&[[23.0, 30.0, 20.997], [23.0, 30.0, 21.003], [23.0, 30.0, 30.0]]).run_briefly();
    assert!(!results.pairs[0].direct_visible && results.pairs[1].direct_visible);
    assert_all_close(losses(&results, 0), &losses(&results, 1), 0.3);
    assert_all_close(losses(&results, 1), &[6.0; 7], 0.3);
    assert_all_close(losses(&results, 2), &[0.0; 7], 0.2);
}

/// The right value is from the term for double diffraction in ISO 9613-2.
#[test]
fn a_thick_screen_takes_more_than_a_thin_one() {
    let thin = screened(&[[23.0, 30.0, 19.0]]);
    let thick = screened(&[[23.0, 30.0, 19.0]])
        .set("geometry.panels=[]")
        .set("geometry.blocks=[{position=[19.5,0,0],size=[1,60,20]}]");
    let extra_loss = losses(&thick.run_briefly(), 0)[5] - losses(&thin.run_briefly(), 0)[5];
    // ISO 9613-2, equation (15), for edges 1 m apart.
    let ratio = (5.0 * SOUND_SPEED / HERTZ[5]).powi(2);
    let detour = |half: f64| half.hypot(1.0) - half;
    assert_close(extra_loss, decibels((1.0 + ratio) / (1.0 / 3.0 + ratio) * detour(2.5) / detour(3.0)), 0.2);
}

/// The loss is counted from the level that an endless mirror would give.
#[test]
fn a_small_reflector_stops_mirroring_the_bass() {
    let lost = |side: f64| {
        let panel = format!(
            "geometry.panels=[{{name='plate',position=[{0},{0},14],size=[{side},{side},0]}}]",
            15.0 - side / 2.0
        );
        let room = TestRoom::new(1.0, 0.0).set("geometry.box=[30,30,20]").set(panel).surface("plate", 0.0, 0.0);
        let results = only(room, "edge_scattering").place([14.0, 15.0, 4.0], &[[16.0, 15.0, 4.0]]).run_briefly();
        unwrap_all(&results.pairs[0].reflections[1].level)
            .iter()
            .map(|level| 2.0 * decibels(10.0 / 20.1) - level)
            .collect::<Vec<_>>()
    };
    let (small, large) = (lost(1.0), lost(24.0));
    // Below Rindel's limiting frequency a square panel loses 6 dB for each octave.
    assert_close(small[0] - small[1], 6.0, 0.2);
    assert!(small[6] < 0.3 && large[0] < 1.0, "{small:?} {large:?}");
}

/// The paths are 4 m and 5 m long. Their pressures are summed here at 200 frequencies across the octave.
#[test]
fn the_floor_reflection_interferes_in_the_bass() {
    let room = TestRoom::new(1.0, 0.0).set("geometry.box=[30,30,20]").surface("floor", 0.0, 0.0);
    let results = only(room, "interference").place([10.0, 15.0, 1.5], &[[14.0, 15.0, 1.5]]).run_briefly();
    let level = |hertz: f64, coherence: f64| {
        let phases =
            (0..200).map(|step| TAU * hertz * 0.5f64.sqrt() * (1.0 + (f64::from(step) + 0.5) / 200.0) / SOUND_SPEED);
        decibels(6.25 + 4.0 + coherence * 10.0 * phases.map(f64::cos).sum::<f64>() / 200.0)
    };
    let levels = unwrap_all(&results.pairs[0].measures.g);
    assert_close(levels[0], level(HERTZ[0], 1.0), 0.5);
    assert!(levels[0] < level(HERTZ[0], 0.0) - 3.0);
    assert_close(levels[KHZ], level(HERTZ[KHZ], 0.0), 0.01);
}

/// The right value is Waterhouse's (1955) for a diffuse field at a hard wall.
#[test]
fn the_bass_is_louder_at_a_hard_wall() {
    let room = || {
        TestRoom::new(0.05, 1.0)
            .surface("west", 0.0, 0.0)
            .set("geometry.box=[12,12,12]")
            .place([6.0, 5.0, 6.0], &[[0.04, 6.0, 6.0]])
    };
    let (with, without) = (only(room(), "near_walls").run(), room().run());
    let gain = |band| sampled(&with, 0, G, band).value - sampled(&without, 0, G, band).value;
    // Twice the energy, over the room's mean rise. The other walls scatter everything, so they have no part in that.
    assert_close(gain(0), decibels(2.0 / (1.0 + 144.0 * SOUND_SPEED / HERTZ[0] / (8.0 * 1728.0))), 0.15);
    assert_close(gain(6), 0.0, 0.15);
}

/// Waterhouse's factor is 1 + Sλ/8V. Applied at both the source and the receiver, it would count twice.
#[test]
fn over_a_small_room_the_walls_raise_the_bass_by_waterhouses_factor_once() {
    let size = [4.0, 3.1, 2.5];
    // This additive sequence spreads points evenly over the room.
    let spread = |number: usize| {
        let steps = [0.819_172_5, 0.671_043_6, 0.549_700_5];
        [0, 1, 2].map(|axis| 0.02 + (size[axis] - 0.04) * (0.5 + number as f64 * steps[axis]).fract())
    };
    let mean_energy = |effect: &str| {
        let points = |numbers: std::ops::Range<usize>| position_tables(&numbers.map(spread).collect::<Vec<_>>());
        let room = only(TestRoom::new(0.03, 0.05).set(format!("geometry.box={size:?}")), effect);
        let results =
            room.set(format!("sources={}", points(0..16))).set(format!("receivers={}", points(16..48))).run_briefly();
        results.pairs.iter().map(|pair| energy_ratio(pair.measures.g[0].unwrap())).sum::<f64>()
    };
    let once = decibels(1.0 + 60.3 * SOUND_SPEED / HERTZ[0] / (8.0 * 31.0));
    assert_close(decibels(mean_energy("near_walls") / mean_energy("")), once, 0.6);
}

/// The receivers are a centimetre apart, which is nothing beside the wavelength.
#[test]
fn the_bass_does_not_leap_in_a_doorway() {
    let room = TestRoom::new(0.15, 0.1).set("geometry.box=[12,5,3]");
    let room = room.set("geometry.panels=[{name='partition',position=[6,0,0],size=[0,5,3]}]");
    let room = room.set("geometry.openings=[{on='partition',size=[0.9,2.1],at=[2,0]}]");
    let room = only(room, "near_walls").place([3.0, 1.0, 1.5], &[5.975, 5.985, 5.995, 6.005].map(|x| [x, 2.4, 1.2]));
    let levels = room.set("simulation.rays=50000").run().pairs.into_iter().map(|pair| pair.measures.g[0].unwrap());
    let levels: Vec<f64> = levels.collect();
    assert_all_close(levels.clone(), &[levels[0]; 4], 0.3);
}

/// Gives the losses of a source that is level with a seated listener, and of one that is nearly overhead.
fn losses_over_seats(effect: &str) -> [Vec<f64>; 2] {
    let room = TestRoom::new(1.0, 0.0)
        .set("geometry.box=[30,30,30]")
        .surface("floor", 1.0, 0.0)
        .set("materials.floor.seating=true");
    let room = only(room, effect).place([2.0, 15.0, 2.0], &[[25.0, 15.0, 1.2]]);
    let results = room.set("sources.1.position=[22,15,25]").run_briefly();
    [losses(&results, 0), losses(&results, 1)]
}

/// The seat dip has no closed form. In real halls it is 10 to 20 dB deep for sound that grazes the rows.
#[test]
fn seats_take_the_bass_from_grazing_sound_alone() {
    let [grazing, steep] = losses_over_seats("seat_dip");
    assert!((10.0..20.0).contains(&grazing[0]) && grazing[KHZ].abs() < 1e-6, "{grazing:?}");
    assert!(steep[0].abs() < 1.0 && steep[KHZ].abs() < 1e-6, "{steep:?}");
}

/// The right value is from the fit of Jurkiewicz and others (2025), which holds from 500 Hz up.
#[test]
fn an_audience_takes_the_treble_from_grazing_sound_alone() {
    let [grazing, steep] = losses_over_seats("grazing");
    let sine = 0.8 / 23f64.hypot(0.8);
    let loss = -decibels(3.40 * sine * sine + 2.17 * sine + 0.02);
    assert_all_close(grazing[..2].to_vec(), &[0.0; 2], 1e-6);
    // The engine rounds the sine by up to 1/512, which is worth 0.2 dB here.
    assert_all_close(grazing[2..].to_vec(), &[loss; 5], 0.25);
    assert_all_close(steep, &[0.0; 7], 1e-6);
}

/// By ISO 9613-1 the air takes 103.9 dB/km at the centre of the 8 kHz octave, and about half of that at its lower edge.
/// Far away the lower part of the band is what remains, so the band loses less than its centre does.
#[test]
fn far_away_a_band_loses_less_to_the_air_than_its_centre_does() {
    let loss_in_200_m = |effect: &str| {
        let room = TestRoom::new(1.0, 0.0).set("geometry.box=[220,20,20]").set("air.attenuation=true");
        let results = only(room, effect).place([10.0; 3], &[[210.0, 10.0, 10.0]]).run_briefly();
        losses(&results, 0)[6]
    };
    let at_centre = 0.2 * 103.9;
    assert_close(loss_in_200_m(""), at_centre, 0.05);
    let over_band = loss_in_200_m("band_air");
    assert!((at_centre / 2.0..at_centre - 1.0).contains(&over_band), "{over_band}");
}

/// Without the effect, the reflection is all there on one side of the border and gone on the other.
#[test]
fn a_reflection_fades_at_the_border_of_its_beam() {
    // The beam from the plate's edge at x = 17 comes down at x = 20.
    let leap = |effect: &str| {
        let room = TestRoom::new(1.0, 0.0).set("geometry.box=[30,30,20]").surface("plate", 0.0, 0.0);
        let room = only(room.set("geometry.panels=[{name='plate',position=[11,12,7],size=[6,6,0]}]"), effect);
        let room = room.place([14.0, 15.0, 4.0], &[[19.995, 15.0, 4.0], [20.005, 15.0, 4.0]]);
        let results = room.set("simulation.rays=400000").run();
        [0, 1].map(|pair| -losses(&results, pair)[KHZ])
    };
    // The reflection has half the energy of the direct sound, and half of that comes at the border.
    assert_all_close(leap("finite_mirrors"), &[decibels(1.25); 2], 0.1);
    assert_all_close(leap(""), &[decibels(1.5), 0.0], 0.02);
}

/// By reciprocity, the source and the receiver may change places. The wrong value is that of a spherical detector,
/// which reaches below the dado's edge.
#[test]
fn a_receiver_above_a_hard_dado_does_not_hear_the_sound_that_rings_below_it() {
    let t30 = |effect: &str, source: [f64; 3], receiver: [f64; 3]| {
        let outline = [[0.0, 0.0], [24.0, 0.0], [24.0, 14.0], [0.0, 14.0]];
        let mut faces = prism(&outline, [0.0, 2.2]);
        let mut upper = prism(&outline, [2.2, 7.0]);
        faces.retain(|face| face.name != "ceiling");
        upper.retain(|face| face.name != "floor");
        faces.extend(upper.into_iter().map(|face| Face { name: "soft", ..face }));
        let room = TestRoom::new(0.04, 0.08).mesh(&faces).surface("soft", 0.8, 0.1).place(source, &[receiver]);
        sampled(&only(room, effect).set("simulation.precision=0.3").run(), 0, T30, KHZ)
    };
    let (below, above) = ([6.0, 5.0, 1.5], [15.0, 9.0, 2.6]);
    t30("flat_receivers", below, above).assert_is(t30("flat_receivers", above, below), t30("", below, above).value);
}

/// By reciprocity, the source and the receiver may change places. The wrong value is that of a spherical detector,
/// which reaches into the flutter.
#[test]
fn a_receiver_beside_a_flutter_does_not_hear_it() {
    let t30 = |effect: &str, source: [f64; 3], receiver: [f64; 3]| {
        let half = |wall: &str| format!("{{on='{wall}', at=[0,0], size=[7,7], material='ceiling'}}");
        let room = TestRoom::new(0.04, 0.08).set("geometry.box=[24,14,7]").surface("ceiling", 0.8, 0.1);
        let room =
            room.set("surfaces.north=ceiling").set(format!("geometry.patches=[{},{}]", half("east"), half("west")));
        let room = only(room, effect).place(source, &[receiver]).set("simulation.precision=0.3");
        sampled(&room.run(), 0, T30, KHZ)
    };
    let (within, beside) = ([6.0, 10.0, 1.5], [15.0, 6.5, 1.2]);
    t30("flat_receivers", within, beside)
        .assert_is(t30("flat_receivers", beside, within), t30("", within, beside).value);
}

/// By reciprocity, the source and the receiver may change places.
#[test]
fn a_doorway_bends_sound_the_same_both_ways() {
    // The jambs are the lower parts of edges that go on past the lintel.
    let piece = |[y0, z0]: [f64; 2], [y1, z1]: [f64; 2]| {
        face("wall", &[[10.0, y0, z0], [10.0, y1, z0], [10.0, y1, z1], [10.0, y0, z1]])
    };
    let mut faces = cuboid([0.0; 3], [17.0, 8.0, 4.9]);
    faces.extend([piece([0.0, 0.0], [3.0, 4.9]), piece([3.0, 2.4], [5.0, 4.9]), piece([5.0, 0.0], [8.0, 4.9])]);
    let level = |source: [f64; 3], receiver: [f64; 3]| {
        let room = only(TestRoom::new(1.0, 0.0).mesh(&faces), "diffraction");
        losses(&room.place(source, &[receiver]).run_briefly(), 0)
    };
    let (east, west) = ([15.0, 3.7, 1.2], [8.5, 0.5, 1.5]);
    assert_all_close(level(east, west), &level(west, east), 0.1);
}

/// With a sharp window D50 leaps as the reflection passes 50 ms. With a smooth one it is halfway on both sides.
#[test]
fn a_reflection_crosses_the_end_of_a_window_gradually() {
    // The ceiling's reflection comes 50 ms after the direct sound if it is this far overhead.
    let overhead = ((10.0 + 0.05 * SOUND_SPEED).powi(2) - 100.0).sqrt() / 2.0;
    let definition = |effect: &str, higher: f64| {
        let room = TestRoom::new(1.0, 0.0).set(format!("geometry.box=[30,30,{}]", 5.0 + overhead + higher));
        let room = only(room.surface("ceiling", 0.0, 0.0), effect).place([10.0, 15.0, 5.0], &[[20.0, 15.0, 5.0]]);
        room.run_briefly().pairs[0].measures.d50[KHZ].unwrap()
    };
    let late = 1.0 / (1.0 + (10.0 / (10.0 + 0.05 * SOUND_SPEED)).powi(2));
    assert_all_close([-0.005, 0.005].map(|higher| definition("", higher)), &[1.0, late], 0.001);
    let smooth = [-0.005, 0.005].map(|higher| definition("smooth_measures", higher));
    assert_all_close(smooth, &[late.midpoint(1.0); 2], 0.006);
}

/// The absorption at 1 kHz must not move the centre time at 125 Hz, as it does without the effect.
#[test]
fn out_of_sight_no_band_takes_its_time_origin_from_another() {
    let outline = [[0.0, 0.0], [14.0, 0.0], [14.0, 14.0], [11.0, 14.0], [11.0, 3.0], [0.0, 3.0]];
    let centre_time = |effect: &str, at_1_khz: f64| {
        let room =
            TestRoom::new(0.1, 0.5).mesh(&prism(&outline, [0.0, 3.0])).place([1.0, 1.5, 1.5], &[[12.5, 13.0, 1.5]]);
        let room = only(room, effect).set(format!("materials.all.absorption=[0.1,0.1,0.1,{at_1_khz},0.1,0.1]"));
        sampled(&room.set("simulation.rays=200000").run(), 0, TS, 0)
    };
    assert!(centre_time("smooth_measures", 0.6).agrees(centre_time("smooth_measures", 0.02)));
    assert!(!centre_time("", 0.6).agrees(centre_time("", 0.02)));
}

/// The two runs must be equal to the bit.
#[test]
fn full_physics_with_every_effect_off_is_classic() {
    let room = || TestRoom::new(0.2, 0.3).set("geometry.panels=[{position=[2,1,0],size=[0,3,2]}]");
    assert_eq!(only(room(), "").set("simulation.range=false").run_briefly().pairs, room().run_briefly().pairs);
}

/// The screen passes 2 % of the half that it does not absorb, and the rest of the sound bends over it as before.
#[test]
fn a_screen_that_leaks_is_never_quieter_than_an_opaque_one() {
    let leaking = |share: f64| {
        let room = screened(&[[23.0, 30.0, 19.0]]).set("geometry.panels.0.material=cloth");
        losses(
            &room.set(format!("materials.cloth={{absorption=0.5,scattering=0,transparency={share}}}")).run_briefly(),
            0,
        )
    };
    let both = |loss: &f64| -decibels(0.01 + 0.99 * 10f64.powf(-loss / 10.0));
    assert_all_close(leaking(0.02), &leaking(0.0).iter().map(both).collect::<Vec<_>>(), 0.1);
}

/// On a hard plane the pressure doubles, which is 6.02 dB, however many effects take account of the plane.
#[test]
fn a_wall_near_both_ends_gives_6_db_at_most_and_a_small_panel_nothing() {
    let room = TestRoom::new(1.0, 0.0)
        .set("geometry.box=[30,30,20]")
        .surface("floor", 0.0, 0.0)
        .set("simulation.physics=full");
    assert_all_close(
        losses(&room.place([10.0, 15.0, 0.005], &[[14.0, 15.0, 0.005]]).run_briefly(), 0)[..4].to_vec(),
        &[-6.02; 4],
        0.1,
    );
    let room = || {
        TestRoom::new(0.1, 0.2)
            .set("geometry.panels=[{position=[1.27,1.68,1.48],size=[0,0.04,0.04]}]")
            .set("simulation.rays=2000")
    };
    let [with, without] = [only(room(), "near_walls"), room()].map(|room| room.run().pairs[0].measures.g[0].unwrap());
    // The floor, 1.5 m away, still does a little.
    assert_close(with, without, 0.5);
}

/// The receivers are 2 cm apart, on either side of the border of the panel's shadow.
#[test]
fn the_bass_does_not_jump_at_a_shadow_above_a_hard_floor() {
    let room = TestRoom::new(1.0, 0.0)
        .set("geometry.box=[20,20,20]")
        .surface("floor", 0.0, 0.0)
        .set("simulation.physics=full");
    let room = room.set("geometry.panels=[{position=[10,9,0],size=[0,2,1.6],material='all'}]");
    let results = room.place([8.0, 10.0, 1.2], &[[12.0, 11.99, 1.1], [12.0, 12.01, 1.1]]).run_briefly();
    assert_all_close(losses(&results, 0), &losses(&results, 1), 1.0);
}
