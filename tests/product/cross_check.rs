//! Whether each hand method can be trusted, and why Annex D differs from the rays.

use echogram::results::{Cause, Estimate, Estimates};

use crate::support::*;

fn fault(name: &str) -> TestRoom {
    TestRoom::fault(name).set("simulation.physics=classic").set("simulation.precision=1")
}

fn all_methods(estimates: &Estimates) -> [&Estimate; 10] {
    [
        &estimates.sabine,
        &estimates.bb93,
        &estimates.eyring,
        &estimates.millington_sette,
        &estimates.fitzroy,
        &estimates.arau_puchades,
        &estimates.kuttruff,
        &estimates.en12354_6.estimate,
        &estimates.annex_d2.estimate,
        &estimates.annex_d3.estimate,
    ]
}

/// The steps of the explanation must lead from the time of Annex D.2 to the simulated one.
#[test]
fn in_a_corridor_no_method_applies_and_the_gap_from_annex_d2_is_explained() {
    let estimates = fault("annex-d-unflagged").estimate().estimates;
    assert!(all_methods(&estimates).iter().all(|estimate| !estimate.applies));
    assert_mentions(&estimates.annex_d2.estimate.reasons.concat(), &["times as long", "the walls across x"]);

    let results = fault("annex-d-unflagged").explain();
    let [annex] = &results.explanation.as_ref().unwrap().annexes[..] else {
        panic!("the corridor is an undivided box")
    };
    let time = results.estimates.annex_d2.estimate.t[KHZ].unwrap();
    let traced = results.mean.measures.t30[KHZ].unwrap();
    assert!(traced > 3.0 * time);
    assert_close(time + annex.steps.iter().map(|step| step.change[KHZ].unwrap()).sum::<f64>(), traced, 1e-9);
    assert_eq!((&*annex.method, annex.main_cause[KHZ]), ("annex_d2", Some(Cause::LowScattering)));
    let parts = ["longer than Annex D.2", "four fields", "mirrored only between the walls across x", "single field"];
    assert_mentions(&on_one_line(&results.summary()), &parts);
    let folder = tempfile::tempdir().unwrap();
    results.write(folder.path()).unwrap();
    let page = std::fs::read_to_string(folder.path().join("report.html")).unwrap();
    assert_mentions(&page, &["Why the rays and Annex D.2 differ", "four fields"]);
}

/// Annex D.3 takes each part of the corridor as diffuse, while the sound is mirrored along it.
#[test]
fn the_gap_from_annex_d3_is_explained_in_time_and_in_level() {
    let results = fault("annex-d-unflagged").set("geometry.cuts=[{x=7.5}, {x=15}, {x=22.5}]").explain();
    assert_mentions(&results.estimates.annex_d3.estimate.reasons.concat(), &["mirrored between the walls across x"]);
    let annex = &results.explanation.as_ref().unwrap().annexes[1];
    assert_eq!((&*annex.method, annex.main_cause[KHZ]), ("annex_d3", Some(Cause::LowScattering)));
    assert_mentions(&annex.sentences.concat(), &["longer than Annex D.3", "each sub-space as diffuse", "dB lower"]);
}

/// The rays are the reference: a method is said to apply just where it is within 10 % of them.
#[test]
fn little_scattering_breaks_the_diffuse_formulas_within_the_limits_of_clause_4() {
    // Floor and ceiling match each other, so the standard's limit on opposite surfaces holds.
    let room = |scattering| {
        let room = TestRoom::new(0.05, scattering).set("geometry.box=[9, 7, 3]").set("simulation.precision=0.5");
        room.surface("floor", 0.3, scattering).surface("ceiling", 0.3, scattering)
    };
    for (scattering, applies) in [(0.05, false), (0.8, true)] {
        let clause4 = room(scattering).estimate().estimates.en12354_6;
        assert!(clause4.limits.iter().all(|limit| limit.holds));
        assert_eq!(clause4.estimate.applies, applies);
        let ratio = clause4.estimate.t_mf.unwrap() / room(scattering).run().mean.measures.t_mf.unwrap();
        assert!(if applies { (0.9..1.1).contains(&ratio) } else { ratio < 0.75 }, "{ratio}");
    }
}

/// The rays are the reference, and each formula that is over 20 % longer must say so.
#[test]
fn the_formulas_for_uneven_absorption_are_too_long_where_the_surfaces_scatter() {
    let room = || TestRoom::new(0.05, 0.9).set("geometry.box=[8, 6, 3]").surface("ceiling", 0.8, 0.9);
    let traced = room().set("simulation.precision=0.5").run().mean.measures.t_mf.unwrap();
    let estimates = room().estimate().estimates;
    for estimate in [&estimates.fitzroy, &estimates.arau_puchades, &estimates.annex_d2.estimate] {
        assert!(estimate.t_mf.unwrap() > 1.2 * traced);
        assert_mentions(&estimate.reasons.concat(), &["too long"]);
    }
    assert_mentions(&estimates.millington_sette.reasons.concat(), &["overrates"]);
}

/// The cube is hard and even, and scatters well, as all the methods assume.
#[test]
fn every_method_applies_in_a_plain_diffuse_room() {
    let results = TestRoom::new(0.08, 0.5).set("geometry.cuts=[{x=2.5}]").set("simulation.precision=0.5").run();
    assert_eq!(all_methods(&results.estimates).map(|estimate| estimate.applies), [true; 10]);
}

/// Only a run can know how far a method is from the rays.
#[test]
fn a_run_marks_a_method_that_is_within_its_limits_but_far_from_the_rays() {
    // BB93's formula leaves out the air, which in a hard room takes a large part of the sound at 4 kHz.
    let room = || TestRoom::new(0.03, 0.5).set("air.attenuation=true").set("simulation.precision=0.5");
    assert!(room().estimate().estimates.bb93.applies);
    let estimates = room().run().estimates;
    assert!(estimates.sabine.applies && !estimates.bb93.applies);
    assert_mentions(&estimates.bb93.reasons[0], &["longer than the simulated T30", "4 kHz"]);
}

/// The partition of 12 m² acts as an opening of the area that passes the same sound.
#[test]
fn annex_d3_counts_a_partition_for_the_sound_that_it_passes() {
    for cuts in ["[]", "[{x=5}]"] {
        let estimates =
            fault("few-rays").set("air.attenuation=false").set(format!("geometry.cuts={cuts}")).estimate().estimates;
        let spaces = &estimates.annex_d3.subspaces;
        assert_all_close(spaces.iter().map(|space| space.volume), &[60.0, 60.0], 1e-3);
        // The level difference between two rooms is 10 lg(A / τS).
        let passing = 12.0 * 0.9 * 1e-4;
        assert_close(spaces[0].openings[0].area, passing, 1e-8);
        let [near, far] = [0, 1].map(|space| spaces[space].sound[0].level[KHZ].unwrap());
        assert_close(near - far, decibels(9.4 / passing), 0.01);
        assert_eq!(estimates.annex_d3.pairs[1].subspace, 1);
        assert_mentions(&estimates.sabine.reasons.concat(), &["divides the room"]);
        assert!(!estimates.annex_d2.estimate.applies);
    }
}

/// With one room in use, Annex D.3 must come down to clause 4.
#[test]
fn a_heavy_wall_with_nobody_behind_it_only_bounds_the_room() {
    let estimates = fault("few-rays").place([2.0, 2.0, 1.5], &[[3.5, 1.0, 1.2]]).estimate().estimates;
    assert!(estimates.sabine.applies);
    assert_close(estimates.annex_d3.estimate.t_mf.unwrap(), estimates.en12354_6.estimate.t_mf.unwrap(), 1e-3);
}

/// The open air is no sub-space, so it has no diffuse level.
#[test]
fn annex_d3_gives_no_level_outside_a_light_shell() {
    let room = fault("transparent-shell-zero-volume").set("geometry.open=true").set("geometry.box=[5, 5, 5]");
    let pairs = room.place([2.5; 3], &[[1.0; 3], [7.5, 2.5, 2.5]]).estimate().estimates.annex_d3.pairs;
    assert_eq!([0, 1].map(|pair| pairs[pair].level[KHZ].is_some()), [true, false]);
}

/// Methods A and B count areas alone, so scattering can help only the third target.
#[test]
fn a_failure_by_area_is_not_told_to_scatter() {
    let targets =
        "targets=[{standard='ade', room='method_a'}, {standard='ade', room='method_b'}, {measure='t_mf', max=0.5}]";
    let room = fault("annex-d-unflagged").set("materials.class_c_absorber.absorption=0.4").set(targets);
    let advises = |verdict: &echogram::results::Verdict| {
        assert!(verdict.missing_absorption.unwrap() > 0.0);
        verdict.note.as_ref().is_some_and(|note| note.contains("scatter"))
    };
    assert_eq!(room.run().verdicts.iter().map(advises).collect::<Vec<_>>(), [false, false, true]);
}
