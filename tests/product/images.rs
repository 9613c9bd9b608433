//! Exact paths against the closed form for a box.

use echogram::Results;
use echogram::results::ReflectionClass;
use glam::{DQuat, DVec3};

use crate::support::*;

const SIZE: [f64; 3] = [5.0, 7.0, 4.0];

/// The order and position of every image of a source in the box, up to an order.
fn lattice(source: [f64; 3], highest: i32) -> Vec<(usize, DVec3)> {
    let along = |axis: usize, n: i32| {
        f64::from(n + n.rem_euclid(2)) * SIZE[axis] + if n % 2 == 0 { source[axis] } else { -source[axis] }
    };
    let range = || -highest..=highest;
    let cells = range().flat_map(|i| range().flat_map(move |j| range().map(move |k| [i, j, k])));
    let image = |[i, j, k]: [i32; 3]| {
        ((i.abs() + j.abs() + k.abs()) as usize, DVec3::new(along(0, i), along(1, j), along(2, k)))
    };
    cells.map(image).filter(|&(order, _)| order <= highest as usize).collect()
}

/// Checks that the listed paths are those of the lattice, each once, for walls that mirror `kept` of the energy.
#[track_caller]
fn check(results: &Results, source: [f64; 3], receiver: [f64; 3], kept: f64) {
    let direct = DVec3::from(source).distance(receiver.into());
    let mut expected: Vec<(usize, f64)> =
        lattice(source, 5).into_iter().map(|(order, at)| (order, at.distance(receiver.into()))).collect();
    expected.retain(|&(order, length)| order <= 3 || (length - direct) / SOUND_SPEED <= 0.08);
    expected.sort_by(|a, b| a.partial_cmp(b).unwrap());
    let mut found: Vec<_> = results.pairs[0].reflections.iter().collect();
    found.sort_by(|a, b| (a.order, a.delay).partial_cmp(&(b.order, b.delay)).unwrap());
    assert_eq!(found.len(), expected.len());
    for (found, (order, length)) in found.into_iter().zip(expected) {
        assert_eq!((found.order, found.surfaces.len()), (order, order));
        assert_close(found.delay, (length - direct) / SOUND_SPEED, 1e-9);
        assert_close(found.level[KHZ].unwrap(), decibels((10.0 / length).powi(2) * kept.powi(order as i32)), 1e-6);
    }
    assert_close(results.pairs[0].time_origin.unwrap(), direct / SOUND_SPEED, 1e-9);
}

#[test]
fn probe_5_a_box_matches_the_closed_form_also_as_a_turned_mesh_of_triangles() {
    check(&Room::new(0.1, 0.0).set(format!("geometry.box={SIZE:?}")).glance(), SOURCE, RECEIVER, 0.9);
    let turn =
        |point: DVec3| DQuat::from_euler(glam::EulerRot::XYZ, 0.4, -0.9, 2.1) * point + DVec3::new(40.0, -7.0, 3.0);
    let room = Room::new(0.1, 0.2).mesh(&moved(&triangulated(&cuboid([0.0; 3], SIZE)), turn));
    check(&room.place(turn(SOURCE.into()).into(), &[turn(RECEIVER.into()).into()]).glance(), SOURCE, RECEIVER, 0.72);
}

#[test]
fn probe_18_paths_through_diagonals_edges_and_corners_count_once() {
    let pairs = [
        ([2.5, 3.5, 1.0], [2.5, 3.5, 3.0]),
        ([1.25, 1.75, 2.0], [3.75, 5.25, 2.0]),
        ([1.0, 1.0, 1.0], [2.0, 2.0, 2.0]),
        ([2.5, 3.5, 1.0], [2.501, 3.5, 3.0]),
    ];
    for (source, receiver) in pairs {
        let room = Room::new(0.1, 0.0).mesh(&triangulated(&cuboid([0.0; 3], SIZE)));
        check(&room.place(source, &[receiver]).glance(), source, receiver, 0.9);
    }
}

/// With no scattering the whole response is the lattice, so this checks the join between exact paths and rays.
#[test]
fn the_whole_specular_response_is_the_sum_over_the_lattice() {
    let results = Room::new(0.3, 0.0).set(format!("geometry.box={SIZE:?}")).set("simulation.precision=0.02").run();
    let (receiver, axis) =
        (DVec3::from(RECEIVER), DVec3::Z.cross(DVec3::from(SOURCE) - DVec3::from(RECEIVER)).normalize());
    let (mut whole, mut exact, mut early, mut lateral) = (0.0, 0.0, 0.0, 0.0);
    for (order, image) in lattice(SOURCE, 45) {
        let energy = (10.0 / image.distance(receiver)).powi(2) * 0.7f64.powi(order as i32);
        let delay = (image.distance(receiver) - receiver.distance(SOURCE.into())) / SOUND_SPEED;
        whole += energy;
        exact += if order <= 5 { energy } else { 0.0 };
        early += if delay < 0.08 { energy } else { 0.0 };
        lateral += if (0.005..0.08).contains(&delay) {
            energy * (image - receiver).normalize().dot(axis).powi(2)
        } else {
            0.0
        };
    }
    sampled(&results, 0, |m| &m.g, KHZ).is(Sampled(decibels(whole), 0.0), decibels(exact));
    let clarity = decibels(early / (whole - early));
    sampled(&results, 0, |m| &m.c80, KHZ).is(Sampled(clarity, 0.0), clarity + 0.2);
    sampled(&results, 0, |m| &m.lf, KHZ).is(Sampled(lateral / early, 0.0), lateral / early + 0.005);
}

#[test]
fn directions_count_from_the_receivers_facing() {
    let room = || Room::new(0.1, 0.0).place([4.0, 2.0, 1.0], &[[2.0, 2.0, 1.0]]);
    let angles = |results: &Results, surface: &str| {
        let found = results.pairs[0].reflections.iter().find(|own| own.surfaces == [surface]).unwrap();
        [found.azimuth, found.elevation].map(|angle| (angle * 10.0).round() / 10.0)
    };
    let results = room().glance();
    assert_eq!(angles(&results, "north"), [71.6, 0.0]);
    assert_eq!(angles(&results, "south"), [-63.4, 0.0]);
    assert_eq!(angles(&results, "floor"), [0.0, -45.0]);
    assert_close(results.pairs[0].initial_time_gap.unwrap(), (8f64.sqrt() - 2.0) / SOUND_SPEED, 1e-9);
    assert_eq!(angles(&room().set("receivers.0.direction=[0,1,0]").glance(), "floor"), [-90.0, -45.0]);
}

#[test]
fn probe_12_windows_start_at_the_direct_sound() {
    for (delay, d50, class) in [
        (0.03, 1.0, ReflectionClass::Useful),
        (0.0495, 1.0, ReflectionClass::Detrimental),
        (0.0505, 1.0 / (1.0 + (30.0 / (30.0 + 0.0505 * SOUND_SPEED)).powi(2)), ReflectionClass::EchoRisk),
    ] {
        let room = Room::new(1.0, 0.0)
            .surface("east", 0.0, 0.0)
            .set(format!("geometry.box.0={}", 32.0 + delay * SOUND_SPEED / 2.0));
        let pair = &room.place([2.0, 2.0, 2.0], &[[32.0, 2.0, 2.0]]).run().pairs[0];
        assert_close(pair.measures.d50[KHZ].unwrap(), d50, 1e-9);
        assert_eq!(pair.reflections.iter().map(|own| own.class).collect::<Vec<_>>(), [ReflectionClass::Direct, class]);
    }
}

#[test]
fn probe_25_a_high_order_in_a_twelve_sided_room_stays_small() {
    let cross = [[3, 0], [6, 0], [6, 3], [9, 3], [9, 6], [6, 6], [6, 9], [3, 9], [3, 6], [0, 6], [0, 3], [3, 3]];
    let room = |order: u32| {
        let room = Room::new(0.2, 0.1).mesh(&prism(&cross.map(|corner| corner.map(f64::from)), [0.0, 3.0]));
        room.place([4.1, 1.3, 1.5], &[[5.2, 7.1, 1.2]]).set(format!("simulation.image_order={order}"))
    };
    assert_same(&room(10).run(), &room(2).run());
    assert_mentions(&room(1000).refusal(), &["simulation.image_order", "from 0 to 30"]);
}
