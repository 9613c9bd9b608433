//! Echoes, their causes and their cures, and the seats that reflectors serve.

use echogram::Results;
use echogram::results::{Echo, EchoKind};

use crate::support::*;

const SPEAKER: [f64; 3] = [0.4, 4.0, 1.8];
const SEAT: [f64; 3] = [-0.4, 9.0, 1.3];
const LENGTH: f64 = 27.0;

/// A hall along y whose rear wall is an arc about a point between the speaker and the seat.
fn curved_hall(facets: u32, rear: &str) -> TestRoom {
    let radius = LENGTH - 6.7;
    let half_angle = (8.0 / radius).asin();
    let mut plan = vec![[8.0, 0.0]];
    for corner in 0..=facets {
        let (sin, cos) = (half_angle * (1.0 - 2.0 * f64::from(corner) / f64::from(facets))).sin_cos();
        plan.push([radius * sin, LENGTH - radius * (1.0 - cos)]);
    }
    plan.push([-8.0, 0.0]);
    let mut room = TestRoom::new(0.3, 0.4).set(format!("geometry={{plan={plan:?}, height=8}}")).place(SPEAKER, &[SEAT]);
    for wall in 2..facets + 2 {
        room = room.set(format!("surfaces.wall{wall}=rear"));
    }
    let room = room.surface("floor", 0.8, 0.6).set(format!("materials.rear={rear}"));
    room.set("simulation={physics='full', range=false, waves='off', precision=0.3}")
}

fn worst(results: &Results) -> &Echo {
    results.pairs[0].echoes.iter().max_by(|a, b| a.risk.total_cmp(&b.risk)).expect("there is an echo")
}

#[track_caller]
fn assert_no_echo(results: &Results) {
    assert!(
        results.pairs.iter().all(|pair| pair.echoes.is_empty() && pair.echo_risk.unwrap() < 0.0),
        "{:?}",
        results.pairs[0].echoes
    );
    assert!(["echo", "echo_criterion"].iter().all(|code| warning(&results.warnings, code).is_none()));
}

/// The way by the middle of the wall is 36 m longer than the direct one, less a little for the offsets.
#[test]
fn a_concave_wall_is_blamed_for_its_focus_however_it_is_cut_and_either_cure_works() {
    let mut criteria = Vec::new();
    for facets in [10, 60] {
        let results = curved_hall(facets, "{absorption=0.03, scattering=0.05}").run();
        let echo = worst(&results);
        assert_close(echo.delay, 36.0 / SOUND_SPEED, 0.003);
        assert_eq!(echo.kind, Some(EchoKind::Focused));
        let [cause] = &echo.causes[..] else { panic!("{:?}", echo.causes) };
        assert_eq!(cause.place, format!("the rear wall (walls 2 to {})", facets + 1));
        assert!(cause.share > 0.8 && cause.material == "rear" && echo.paths.len() > 3, "{echo:?}");
        assert!(echo.paths.iter().all(|path| path.points.iter().any(|point| point[1] > 25.0)));
        for code in ["echo", "echo_criterion"] {
            let delay = format!("{:.0} ms", 1000.0 * echo.delay);
            assert_mentions(warning(&results.warnings, code).unwrap(), &[&delay, "focused by the rear wall"]);
        }
        criteria.push(echo.speech.unwrap());
    }
    // The waves add in phase at the focus, and it is all one to them how the wall is cut.
    assert_close(criteria[0], criteria[1], 0.15);
    assert_no_echo(&curved_hall(10, "{absorption=0.9, scattering=0.05}").run());
    assert_no_echo(&curved_hall(10, "{absorption=0.03, scattering=0.9}").run());
}

/// In so wide a hall the first reflections come late enough to raise the criterion, but none of them stands out.
#[test]
fn a_wide_hall_that_scatters_has_no_echo_at_the_front() {
    let hall = TestRoom::new(0.15, 0.7).surface("floor", 0.8, 0.7).set("geometry.box=[36, 26, 14]");
    assert_no_echo(
        &hall.place([12.0, 13.5, 1.7], &[[16.0, 12.0, 1.2], [30.0, 6.0, 1.2]]).set("simulation.precision=0.3").run(),
    );
}

/// The sound of a wall that only scatters starts to arrive when its mirror image would, which is after 128 ms.
#[test]
fn a_scattered_echo_is_named_and_the_criterion_says_when_and_from_where_until_it_is_cured() {
    let hall = |rear: f64| {
        let room = TestRoom::new(0.97, 0.5).surface("east", rear, 1.0).set("geometry.box=[34, 16, 9]");
        room.place([4.0, 8.0, 1.6], &[[12.0, 9.0, 1.2]])
            .set("simulation.rays=1000000")
            .set("simulation.receiver_radius=1")
            .run()
    };
    let results = hall(0.02);
    let echo = worst(&results);
    assert!((0.128..0.136).contains(&echo.delay) && echo.speech > Some(0.9), "{echo:?}");
    assert_eq!((echo.kind, &echo.surfaces[..]), (Some(EchoKind::Scattered), &["east".to_owned()][..]));
    let delay = format!("at {:.0} ms", 1000.0 * echo.delay);
    assert_mentions(
        warning(&results.warnings, "echo_criterion").unwrap(),
        &[&delay, "scattered by the rear wall (east)"],
    );
    let cured = hall(0.97);
    assert_no_echo(&cured);
    assert!(cured.pairs[0].echo_speech.unwrap() < 0.9);
}

/// The hard floor doubles each reflection of the train, which would not stand out without that.
#[test]
fn the_end_walls_of_a_gym_flutter_and_its_echoes_go_to_and_fro_between_them() {
    let gym = TestRoom::new(0.75, 0.2).surface("floor", 0.05, 0.1).set("geometry.box=[24, 14, 6]");
    let gym = gym.surface("east", 0.02, 0.03).surface("west", 0.02, 0.03).place([6.0, 7.0, 1.6], &[[13.0, 6.0, 1.5]]);
    let results = gym.set("simulation={physics='full', range=false, waves='off', precision=0.5}").run();
    let [flutter] = &results.pairs[0].flutter[..] else { panic!("{:?}", results.pairs[0].flutter) };
    assert_close(flutter.period, 48.0 / SOUND_SPEED, 1e-6);
    assert_mentions(warning(&results.warnings, "echo").unwrap(), &["to and fro", "(east)", "(west)"]);
}

/// The seat is 4 m from one loudspeaker and 34 m from the other, whose gain makes up for that.
#[test]
fn a_far_loudspeaker_is_an_echo_until_the_near_one_is_delayed() {
    let hall = |delay: f64| {
        let room = TestRoom::new(0.9, 0.5).set("geometry.box=[44, 20, 9]").place(SOURCE, &[[36.0, 10.0, 4.0]]);
        let main = "{name='Main', position=[2, 10, 4], gain=15}";
        let room = room.set(format!("sources=[{main}, {{name='Fill', position=[32, 10, 4], delay={delay}}}]"));
        room.set("systems=[{name='PA'}]").set("simulation.precision=0.5").run()
    };
    let results = hall(0.0);
    let [echo] = &results.systems[0].receivers[0].echoes[..] else { panic!("{:?}", results.systems[0].receivers) };
    assert_close(echo.delay, 30.0 / SOUND_SPEED, 1e-4);
    assert_close(echo.over_direct.unwrap(), 15.0 - 20.0 * (34f64 / 4.0).log10(), 1.0);
    assert_eq!(echo.late_source.as_deref(), Some("Main"));
    assert_mentions(warning(&results.warnings, "echo").unwrap(), &["PA-R1: 87 ms", "late sound of Main"]);
    assert_eq!(hall(0.095).systems[0].receivers[0].echoes, []);
    assert_eq!(hall(0.2).systems[0].receivers[0].echoes[0].late_source.as_deref(), Some("Fill"));
}

/// The far wall sends an echo of the weak loudspeaker, under all the sound of the strong one beside the seat.
#[test]
fn a_system_hides_the_echo_of_a_weak_loudspeaker_but_not_that_of_a_strong_one() {
    let room = TestRoom::new(0.9, 0.5).surface("east", 0.02, 0.0).set("geometry.box=[34, 16, 9]");
    let sources = "sources=[{name='Weak', position=[10, 8, 2], gain=-30}, {name='Strong', position=[3, 8, 2]}]";
    let room = room.place(SOURCE, &[[8.0, 9.0, 1.2]]).set(sources).set("systems=[{name='PA'}]");
    let results = room.set("simulation.precision=0.5").run();
    let is_masked = |pair: usize| results.pairs[pair].echoes[0].masked;
    assert!(is_masked(0) && !is_masked(1));
    let message = warning(&results.warnings, "echo").unwrap();
    assert!(message.contains("Strong-R1") && !message.contains("Weak"), "{message}");
}

/// The steep lower part of a hemisphere faces the sides of the room, and must be treated with the rest of it.
#[test]
fn a_dome_is_blamed_as_a_whole() {
    let corner = |segment: u32, ring: u32| {
        let [azimuth, elevation] = [22.5 * f64::from(segment), 15.0 * f64::from(ring)].map(f64::to_radians);
        [9.0 * elevation.cos() * azimuth.cos(), 9.0 * elevation.cos() * azimuth.sin(), 5.0 + 9.0 * elevation.sin()]
    };
    let on_floor = |segment: u32| [corner(segment, 0)[0], corner(segment, 0)[1], 0.0];
    let mut faces = vec![face("floor", &Vec::from_iter((0..16).map(on_floor)))];
    for segment in 0..16 {
        let next = segment + 1;
        faces.push(face("drum", &[on_floor(segment), on_floor(next), corner(next, 0), corner(segment, 0)]));
        for ring in 0..6 {
            let corners =
                [corner(segment, ring), corner(next, ring), corner(next, ring + 1), corner(segment, ring + 1)];
            faces.push(face("dome", &corners[..if ring < 5 { 4 } else { 3 }]));
        }
    }
    let room = TestRoom::new(0.7, 0.4).model("room.obj", obj(&faces)).set("geometry.unit=m").set("geometry.up=z");
    let room = room.surface("dome", 0.05, 0.05).place([1.5, 0.0, 1.6], &[[-1.5, 0.0, 1.4]]);
    let results = room.set("simulation.precision=0.6").run();
    let [cause] = &worst(&results).causes[..] else { panic!("{:?}", worst(&results).causes) };
    assert_close(cause.area, std::f64::consts::TAU * 81.0, 20.0);
}

#[test]
fn the_risk_is_mapped_and_is_highest_near_the_focus() {
    let results = curved_hall(10, "{absorption=0.03, scattering=0.05}").set("maps=[{spacing=3}]").run();
    let map = &results.maps[0];
    let risk_at = |x: f64, y: f64| {
        let point = map.positions.iter().position(|at| (at[0] - x).abs() + (at[1] - y).abs() < 0.01).unwrap();
        map.echo_risk[point].unwrap()
    };
    assert_close(risk_at(SEAT[0], SEAT[1]), results.pairs[0].echo_risk.unwrap(), 1.5);
    assert!(risk_at(5.6, 24.0) < 0.0);
    let worst = map.worst_echo.as_ref().unwrap();
    assert!(map.positions[worst.point][0].abs() < 1.0 && worst.echo.causes[0].material == "rear");
}

/// A level panel 6 m up mirrors the source to (5, 10, 10.5). The seats that see that image through the panel lie in the
/// panel's outline, enlarged about the source by (10.5 - 1.2) / 4.5.
#[test]
fn a_reflector_serves_the_seats_that_see_the_image_through_it_unless_they_are_screened() {
    let panels = "geometry.panels=[{name='Canopy', position=[7, 7, 6], size=[2, 6, 0], material='all'}]";
    let room = || {
        let room = TestRoom::new(0.5, 0.3).set("geometry.box=[24, 20, 9]").set(panels);
        room.place([5.0, 10.0, 1.5], &[[11.0, 10.0, 1.2], [20.0, 10.0, 1.2]]).set("maps=[{spacing=1}]")
    };
    let results = room().run_briefly();
    let [reflector] = &results.reflectors[..] else { panic!("{:?}", results.reflectors) };
    let scale = 9.3 / 4.5;
    let is_inside =
        |[x, y, _]: [f64; 3]| (2.0 * scale..4.0 * scale).contains(&(x - 5.0)) && (y - 10.0).abs() < 3.0 * scale;
    let expected: Vec<usize> =
        (0..results.maps[0].positions.len()).filter(|&point| is_inside(results.maps[0].positions[point])).collect();
    assert_eq!(Vec::from_iter(reflector.maps[0].iter().map(|seat| seat.index)), expected);
    assert!(expected.len() > 40);

    // Rindel's limit is c a / (2 w²), where a is the harmonic mean of the two distances and w the width as it is seen.
    let [seat] = &reflector.receivers[..] else { panic!("{:?}", reflector.receivers) };
    let length = 6f64.hypot(9.3);
    let mean_distance = 2.0 * length * (4.5 / 9.3) * (4.8 / 9.3);
    assert_close(seat.lowest_frequency, SOUND_SPEED * mean_distance / (2.0 * (2.0 * 9.3 / length).powi(2)), 1.0);
    assert_close(seat.delay, (length - 6f64.hypot(0.3)) / SOUND_SPEED, 1e-5);

    let screened =
        room().set("geometry.blocks=[{position=[9, 9, 3], size=[2, 2, 0.2], material='all'}]").set("maps=[]");
    assert_eq!(screened.run_briefly().reflectors[0].receivers, []);
    assert_mentions(&room().set("reflectors=['canopi']").refusal(), &["reflectors", "Canopy"]);
}

/// Flat facets that turn away from each other would leave gaps between their beams, which the curve does not have.
#[test]
fn a_convex_reflector_is_one_piece_and_leaves_no_gaps() {
    let mut faces = obj(&cuboid([0.0; 3], [24.0, 20.0, 9.0])) + "g sail\n";
    let edge = |step: i32| (8.0 + 6.0 * (0.1 * f64::from(step)).sin(), 12.0 - 6.0 * (0.1 * f64::from(step)).cos());
    for step in -2..2 {
        let [(x0, z0), (x1, z1)] = [edge(step), edge(step + 1)];
        faces += &format!("v {x0} 7 {z0}\nv {x1} 7 {z1}\nv {x1} 13 {z1}\nv {x0} 13 {z0}\nf -4 -3 -2 -1\n");
    }
    let room = TestRoom::new(0.5, 0.3).model("room.obj", faces).set("geometry.unit=m").set("geometry.up=z");
    let seats: Vec<[f64; 3]> = (0..20).map(|seat| [9.0 + 0.25 * f64::from(seat), 10.0, 1.2]).collect();
    let results = room.place([5.0, 10.0, 1.5], &seats).set("reflectors='sail'").run_briefly();
    assert_eq!((results.reflectors.len(), results.reflectors[0].receivers.len()), (1, seats.len()));
}
