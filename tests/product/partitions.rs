//! A material's sound reduction index passes sound to the next space.

use echogram::{Options, Simulator};

use crate::support::*;

const SHEET: &str = "panels=[{position=[6,0,0], size=[0,5,4], material='party'}]";
const THICK: &str = "blocks=[{position=[5.8,0,0], size=[0.2,5,4], material='party'}]";
const RECEIVERS: [[f64; 3]; 4] = [[4.2, 3.8, 2.9], [4.0, 1.2, 1.2], [8.6, 1.4, 1.3], [9.2, 3.6, 2.6]];

/// Two diffuse rooms with a wall of 20 m² between them. The second is 5 × 5 × 4 m, and absorbs 6.5 m².
fn neighbours(wall: &str, reduction: &str) -> TestRoom {
    TestRoom::new(0.05, 1.0)
        .set(format!("geometry={{box=[11,5,4], {wall}}}"))
        .set(format!("materials.party={{absorption=0.05, scattering=1, reduction={reduction}}}"))
        .set("air.attenuation=false")
        .set("simulation={physics='full', precision=0.2, range=false}")
        .place([1.3, 2.2, 1.7], &RECEIVERS)
}

/// Bands are independent, so one run has every index.
#[test]
fn the_level_difference_is_that_of_diffuse_fields_for_any_index_and_any_thickness() {
    let indices = [20.0, 30.0, 40.0, 50.0, 60.0, 25.0];
    for wall in [SHEET, THICK] {
        let results = neighbours(wall, &format!("{indices:?}")).run();
        assert!(results.run.converged);
        let beyond = &results.calculations.spaces[1];
        assert_all_close([beyond.volume, beyond.level_differences[0].area], &[100.0, 20.0], 1e-3);
        let expected = indices.map(|index| index + decibels(6.5 / 20.0));
        assert_all_close(unwrap_all(&beyond.level_differences[0].traced[..6]), &expected, 0.5);
        // The wall's 1 % at 20 dB adds to the absorption.
        assert_all_close(unwrap_all(&beyond.level_differences[0].formula[..6]), &expected, 0.14);
        assert_close(beyond.sabine[KHZ].unwrap(), 0.161 * 100.0 / 6.5, 0.01);
    }
}

#[test]
fn a_heavy_wall_needs_no_more_rays_than_a_light_one() {
    let [light, heavy] = ["20", "80"].map(|reduction| neighbours(SHEET, reduction).set("simulation.rays=20000").run());
    assert!(heavy.run.precision < 1.3 * light.run.precision, "{} and {}", heavy.run.precision, light.run.precision);
    assert!((heavy.run.bounces as f64) < 1.3 * light.run.bounces as f64);
}

#[test]
fn a_source_and_a_receiver_may_change_sides() {
    let ends = [[1.3, 2.2, 1.7], [9.2, 3.6, 2.6]];
    let [forth, back] = [0, 1].map(|from| {
        let room = neighbours(THICK, "45").surface("east", 0.8, 0.3).set("simulation.rays=30000");
        room.place(ends[from], &[ends[1 - from]]).run()
    });
    for measure in SCORED {
        let [forth, back] = [&forth, &back].map(|results| sampled(results, 0, measure, KHZ));
        assert!(forth.agrees(back), "{forth:?} and {back:?}");
    }
}

/// The second case is weighed again from the rays of the first.
#[test]
fn what_passes_does_not_depend_on_what_the_wall_absorbs() {
    let mut simulator = Simulator::new();
    for absorption in [0.05, 0.08, 1.0] {
        let room = neighbours(SHEET, "40").set(format!("materials.party.absorption={absorption:?}"));
        let scene = simulator.resolve(&room.set("simulation.rays=20000").file().unwrap()).unwrap();
        let results = simulator.simulate(&scene, Options::default()).unwrap();
        // The wall takes its share of all the absorption of the source's power, and the rest follows from A beyond it.
        let passed = 1e-4 * 20.0 / (128.0 * 0.05 + 20.0 * absorption);
        let expected = decibels(1600.0 * std::f64::consts::PI * passed / (110.0 * 0.05 + 20.0 * absorption));
        assert_close(results.pairs[3].measures.g[KHZ].unwrap(), expected, if absorption < 1.0 { 0.5 } else { 2.0 });
    }
}

#[test]
fn a_reduction_on_one_side_alone_is_pointed_out_and_excludes_a_transparency() {
    let one_sided = neighbours(&SHEET.replace("}]", ", back='all'}]"), "40").check();
    assert_mentions(warning(&one_sided.warnings, "one_way_partition").unwrap(), &["one direction"]);
    assert_mentions(&neighbours(SHEET, "40, transparency=0.1").refusal(), &["reduction", "transparency"]);
}
