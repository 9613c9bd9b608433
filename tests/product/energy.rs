//! The rays against closed forms and a second tracer.

use std::f64::consts::PI;

use glam::DVec3;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::support::*;

/// Another tracer's T30 in a diffuse cube, which is quoted to half a unit in the third or fourth digit.
fn check_diffuse_cube(absorption: f64, traced: f64) -> echogram::Results {
    let results = Room::new(absorption, 1.0).set("simulation.precision=0.05").run();
    let (eyring, sabine) = (results.estimates.eyring.t[KHZ].unwrap(), results.estimates.sabine.t[KHZ].unwrap());
    sampled(&results, 0, |m| &m.t30, KHZ).is(Sampled(traced, 0.001 * traced), 1.03 * traced);
    assert!(eyring < traced && traced < sabine);
    results
}

#[test]
fn probe_1_a_diffuse_cube_lies_between_eyring_and_sabine() {
    let results = check_diffuse_cube(0.1, 1.300);
    assert_close(4.0 * results.room.volume / results.room.surface_area, 10.0 / 3.0, 1e-9);
    assert_close(results.estimates.eyring.t[KHZ].unwrap(), 1.27, 0.005);
    assert_close(results.estimates.sabine.t[KHZ].unwrap(), 1.34, 0.005);
}

#[test]
fn probe_10_the_decay_stays_straight_past_60_db() {
    let results = check_diffuse_cube(0.25, 0.492);
    let decay = &results.pairs[0].decay;
    let time_to = |level: f32| decay.level[KHZ].partition_point(|&own| own > level) as f64 * decay.step;
    assert_close(time_to(-65.0) - time_to(-35.0), time_to(-35.0) - time_to(-5.0), 2.0 * decay.step);
}

#[test]
fn probe_11_nine_hundred_reflections_need_no_setting() {
    let results = Room::new(0.015, 1.0).run();
    sampled(&results, 0, |m| &m.t30, KHZ).is(Sampled(8.886, 0.009), 9.4);
}

/// In a lossless room the energy density is the same at all times, so air alone sets the decay and the total:
/// G = 400π / (m V).
#[test]
fn probes_2_and_6_scattering_loses_nothing_and_air_follows_the_standard() {
    for scattering in [0.0, 0.5, 1.0] {
        let results = Room::new(0.0, scattering).set("air.attenuation=true").set("simulation.rays=4000").run();
        for (band, decibels_per_km) in [(KHZ, 4.665), (5, 29.42), (6, 103.9)] {
            let time = 60.0 / (decibels_per_km / 1000.0 * SOUND_SPEED);
            sampled(&results, 0, |m| &m.t30, band).is(Sampled(time, 1e-4 * time), 1.25 * time);
        }
        let strength = decibels(400.0 * PI / (4.665 / 4342.9 * 125.0));
        sampled(&results, 0, |m| &m.g, KHZ).is(Sampled(strength, 0.002), strength + 0.5);
        // At 125 Hz the sound would take 393 s.
        assert_close(results.estimates.sabine.t[0].unwrap(), 60.0 / (0.445e-3 * SOUND_SPEED), 0.5);
        assert_eq!((results.pairs[0].measures.t30[0], results.pairs[0].measures.sti), (None, None));
        assert_mentions(warning(&results.warnings, "no_decay").unwrap(), &["125 Hz"]);
    }
}

#[test]
fn probes_3_and_9_neither_the_image_order_nor_the_detector_moves_the_result() {
    let with = |key: &str| Room::new(0.2, 0.3).set("simulation.precision=0.15").set(format!("simulation.{key}")).run();
    let usual = with("seed=2");
    for key in [
        "image_order=0",
        "image_order=1",
        "image_order=3",
        "image_order=12",
        "receiver_radius=0.1",
        "receiver_radius=1",
    ] {
        assert_same(&usual, &with(key));
    }
    let hard = |order: u32| {
        let room = Room::new(0.05, 0.0).set("geometry.box=[2,4,2.5]").place([0.6, 1.1, 1.2], &[[1.3, 2.9, 1.5]]);
        sampled(&room.set(format!("simulation.image_order={order}")).run(), 0, |m| &m.t30, KHZ)
    };
    hard(12).is(hard(2), 0.11);
}

#[test]
fn probe_4_a_lambert_floor_returns_twice_what_a_mirror_does() {
    let height = 2.0;
    let reflected = |scattering: f64| {
        let room = Room::new(1.0, 0.0).surface("floor", 0.0, scattering).set("geometry.box=[400,400,10]");
        let results =
            room.place([200.0, 200.0, height], &[[200.05, 200.0, height]]).set("simulation.rays=20000000").run();
        let Sampled(g, error) = sampled(&results, 0, |m| &m.g, KHZ);
        let whole = 10f64.powf(g / 10.0);
        Sampled(whole - (10.0f64 / 0.05).powi(2), whole * error * 10f64.ln() / 10.0)
    };
    let mirror = (10.0 / (2.0 * height)).powi(2);
    assert_close(reflected(0.0).0, mirror, 0.01);
    reflected(1.0).is(Sampled(2.0 * mirror, 0.0), 1.5 * mirror);
}

#[test]
fn probe_31_an_anechoic_room_has_only_the_direct_sound() {
    let results = Room::new(1.0, 0.1).run();
    let (pair, distance) = (&results.pairs[0], DVec3::from(SOURCE).distance(RECEIVER.into()));
    assert_close(pair.measures.g[KHZ].unwrap(), 20.0 * (10.0 / distance).log10(), 1e-9);
    assert_close(pair.measures.spl_a.unwrap(), 60.0 - 20.0 * distance.log10(), 0.03);
    assert_eq!((pair.measures.d50[KHZ], pair.measures.ts[KHZ], pair.error.g[KHZ]), (Some(1.0), Some(0.0), Some(0.0)));
    assert_eq!([pair.measures.t30[KHZ], pair.measures.edt[KHZ], pair.measures.c80[KHZ], pair.measures.t_mf], [None; 4]);
    assert!(
        warning(&results.warnings, "decay_range").is_some() && warning(&results.warnings, "no_late_sound").is_some()
    );
    assert!(results.run.converged);
}

/// The strength and centre time at `RECEIVER` by a plain tracer: one band, one fate for each ray, a fixed sphere.
fn plain_trace(size: DVec3, ceiling: f64, walls: f64, scattering: f64) -> [Sampled; 2] {
    const RADIUS: f64 = 0.5;
    const RAYS: usize = 10_000;
    let mut random = Xoshiro256PlusPlus::seed_from_u64(5);
    let on_sphere = |random: &mut Xoshiro256PlusPlus| {
        let (z, angle) = (random.random_range(-1.0..1.0f64), random.random_range(0.0..2.0 * PI));
        DVec3::new((1.0 - z * z).sqrt() * angle.cos(), (1.0 - z * z).sqrt() * angle.sin(), z)
    };
    let distance = DVec3::from(SOURCE).distance(RECEIVER.into());
    let mut batch = || {
        let (mut total, mut moment) = ((10.0 / distance).powi(2), 0.0);
        for _ in 0..RAYS {
            let (mut point, mut direction, mut energy, mut length) =
                (DVec3::from(SOURCE), on_sphere(&mut random), 1.0, 0.0);
            while energy > 1e-4 {
                let reach = (DVec3::select(direction.cmpgt(DVec3::ZERO), size, DVec3::ZERO) - point) / direction;
                let (axis, along) = (reach.min_position(), (DVec3::from(RECEIVER) - point).dot(direction));
                let miss = (point + direction * along).distance_squared(RECEIVER.into());
                if length > 0.0 && along > 0.0 && miss < RADIUS * RADIUS {
                    let arriving = energy * 400.0 / (RADIUS * RADIUS * RAYS as f64);
                    total += arriving;
                    moment += arriving * (length + along - distance) / SOUND_SPEED;
                }
                let normal = DVec3::AXES[axis] * -direction[axis].signum();
                (point, length) = (point + direction * reach[axis], length + reach[axis]);
                energy *= 1.0 - if normal.z < 0.0 { ceiling } else { walls };
                let scatters = random.random_bool(scattering);
                direction =
                    if scatters { (normal + on_sphere(&mut random)).normalize() } else { direction.reflect(normal) };
            }
        }
        [decibels(total), moment / total]
    };
    let batches: Vec<[f64; 2]> = (0..20).map(|_| batch()).collect();
    [0, 1].map(|which| {
        let mean = batches.iter().map(|batch| batch[which]).sum::<f64>() / 20.0;
        Sampled(mean, (batches.iter().map(|batch| (batch[which] - mean).powi(2)).sum::<f64>() / 380.0).sqrt())
    })
}

#[test]
fn bands_that_scatter_differently_each_agree_with_a_plain_tracer() {
    let room = Room::new(0.06, 0.0)
        .surface("ceiling", 0.7, 0.0)
        .set("geometry.box=[10,6,3.5]")
        .set("simulation.precision=0.05");
    let shape = "scattering=[0.02, 0.05, 0.1, 0.2, 0.4, 0.8]";
    let results = room.set(format!("materials.all.{shape}")).set(format!("materials.ceiling.{shape}")).run();
    let averaged = plain_trace(DVec3::new(10.0, 6.0, 3.5), 0.7, 0.06, 0.26);
    for (band, scattering) in [(0, 0.02), (5, 0.8)] {
        let [strength, centre] = plain_trace(DVec3::new(10.0, 6.0, 3.5), 0.7, 0.06, scattering);
        sampled(&results, 0, |m| &m.g, band).is(strength, strength.0 + 0.3);
        sampled(&results, 0, |m| &m.ts, band).is(centre, averaged[1].0);
    }
}

#[test]
fn third_octaves_agree_with_octaves_and_give_the_same_single_numbers() {
    let room = || Room::new(0.2, 0.3).set("materials.all.bands=[500,1000]").set("materials.all.absorption=[0.15,0.3]");
    let (octaves, thirds) = (room().run(), room().set("bands=[400,500,630]").run());
    assert_eq!((thirds.bands.len(), thirds.bands[0], thirds.bands[20]), (21, 100, 10_000));
    for (third, octave) in [(6, 2), (8, 2), (9, 3), (20, 6)] {
        assert!(sampled(&thirds, 0, |m| &m.t30, third).agrees(sampled(&octaves, 0, |m| &m.t30, octave)));
    }
    let singles = |results: &echogram::Results| {
        let (value, error) = (&results.pairs[0].measures, &results.pairs[0].error);
        [(value.t_mf, error.t_mf), (value.sti, error.sti)].map(|(a, b)| Sampled(a.unwrap(), b.unwrap()))
    };
    assert!(singles(&thirds).into_iter().zip(singles(&octaves)).all(|(a, b)| a.agrees(b)));
    let level = sampled(&thirds, 0, |m| &m.spl, 10);
    assert!(Sampled(level.0 + decibels(3.0), level.1).agrees(sampled(&octaves, 0, |m| &m.spl, KHZ)));
}

#[test]
fn probe_27_materials_with_different_bands_mix_and_only_the_edited_band_moves() {
    let room = |at_4_khz: f64| {
        let room =
            Room::new(0.2, 0.3).surface("ceiling", 0.5, 0.3).set("materials.all.absorption=[0.2,0.2,0.2,0.2,0.2,0.2]");
        let room = room.set("materials.ceiling.bands=[63,125,250,500,1000,2000,4000,8000]");
        room.set(format!("materials.ceiling.absorption=[0.1,0.2,0.3,0.4,0.5,0.5,{at_4_khz},0.5]")).run()
    };
    let (before, after) = (room(0.5), room(0.9));
    assert_eq!(before.bands, [63, 125, 250, 500, 1000, 2000, 4000, 8000]);
    for band in 0..8 {
        assert_eq!(
            sampled(&before, 0, |m| &m.t30, band).agrees(sampled(&after, 0, |m| &m.t30, band)),
            band != 6,
            "{band}"
        );
    }
    assert_mentions(warning(&before.warnings, "band_filled").unwrap(), &["63 Hz and 8 kHz", "all"]);
}

#[test]
fn a_coefficient_above_one_is_capped_for_the_rays_only() {
    let [over, one] = [1.2, 1.0].map(|alpha| Room::new(0.1, 0.5).surface("ceiling", alpha, 0.5).run());
    assert_eq!(over.pairs, one.pairs);
    assert_close(over.estimates.bb93.t[KHZ].unwrap(), 0.16 * 125.0 / (12.5 + 30.0), 1e-9);
    assert_mentions(warning(&over.warnings, "absorption_capped").unwrap(), &["ceiling"]);
}
