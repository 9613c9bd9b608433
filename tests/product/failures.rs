//! For each kind of verdict, a room that must not pass.

use echogram::results::{Outcome, Verdict};

use crate::support::*;

/// A room of 200 m³ and 214 m², in which Sabine's time is 0.15 s over the absorption.
fn room(absorption: f64, target: &str) -> TestRoom {
    let room = TestRoom::new(absorption, 0.8).set("geometry.box=[8, 6.25, 4]").set("simulation.precision=1");
    room.set(format!("targets=[{target}]"))
}

fn by_formula(room: TestRoom) -> Verdict {
    room.estimate().verdicts.remove(0)
}

#[track_caller]
fn assert_fails(verdict: &Verdict, value: f64, tolerance: f64) {
    assert_eq!(verdict.outcome, Outcome::Fail, "{verdict:?}");
    assert_close(verdict.value.unwrap(), value, tolerance);
}

/// A doorway is no treatment, however it is described. Only the concrete counts under method B.
#[test]
fn openings_are_no_absorber_in_either_method() {
    let verdict = by_formula(TestRoom::fault("method-a-opening"));
    assert_fails(&verdict, 0.0, 0.0);
    assert_mentions(verdict.note.as_ref().unwrap(), &["taken as open"]);
    let concrete = 2.0 * (12.0 + 16.2) - 0.9 * 2.1;
    assert_fails(
        &by_formula(TestRoom::fault("method-a-opening").set("targets.0.room=method_b")),
        0.02 * concrete,
        1e-3,
    );
    for doorway in ["{like='opening'}", "{absorption=1.0}"] {
        let room =
            TestRoom::fault("method-a-opening").set("geometry.openings=[]").set(format!("materials.doorway={doorway}"));
        assert_fails(&by_formula(room.set("surfaces.north=doorway")), 0.0, 0.0);
    }
}

/// The raft has 6.4 m² on one side. Class C of ISO 11654 starts at a coefficient of 0.6.
#[test]
fn method_a_counts_a_raft_once_and_needs_the_class() {
    let bare = || TestRoom::fault("method-a-opening").set("geometry.openings=[]");
    let raft = "geometry.panels=[{position=[1, 0.2, 2.3], size=[4, 1.6, 0], material='class_c_absorber'}]";
    assert_fails(&by_formula(bare().set(raft)), 6.4, 1e-3);
    assert_fails(&by_formula(bare().surface("ceiling", 0.55, 0.1)), 0.0, 0.0);
    assert_eq!(by_formula(bare().surface("ceiling", 0.6, 0.1)).outcome, Outcome::Pass);
}

/// The top ceiling has 18 m², but the stairs and landings add to the area that is required.
#[test]
fn method_a_in_a_stairwell_needs_more_than_the_top_ceiling() {
    let stairwell = "geometry={stairwell={storeys=4, rise=3, length=6, width=3}}";
    let room = room(0.02, "{standard='ade', room='method_a'}").set(stairwell).set("sources=[]").set("receivers=[]");
    let verdict = by_formula(room.surface("ceiling", 0.9, 0.1));
    assert_fails(&verdict, 18.0, 1e-3);
    assert_mentions(verdict.note.as_ref().unwrap(), &["storeys"]);
}

/// The second panel has enough area, but absorbs too little at 250 Hz.
#[test]
fn method_b_takes_no_coefficient_above_1_and_needs_every_octave() {
    assert_fails(&by_formula(TestRoom::fault("method-b-alpha-p")), 27.37, 0.01);
    let thin = TestRoom::fault("method-b-alpha-p").set("geometry.patches.0.area=40");
    let verdict = by_formula(thin.set("materials.panel.absorption=[0.2, 0.5, 1, 1, 1, 1]"));
    assert_eq!((verdict.outcome, &verdict.bands[..]), (Outcome::Fail, &[250][..]));
}

/// Either method asks for every octave from 250 Hz, where a thin absorber takes far less than at 2 kHz.
#[test]
fn neither_method_passes_on_absorption_that_was_filled_in() {
    for method in ["method_a", "method_b"] {
        let corridor = || {
            let room = room(0.1, &format!("{{standard='ade', room='{method}'}}")).set("circulation.kind=corridor");
            room.set("surfaces.ceiling=felt").set("materials.felt={bands=[2000, 4000], absorption=[0.9, 0.9]}")
        };
        let verdict = by_formula(corridor());
        assert_eq!(verdict.outcome, Outcome::Unknown, "{method}");
        assert_mentions(verdict.note.as_ref().unwrap(), &["felt", "250 Hz"]);
        // With enough on the walls, the ceiling's data do not matter.
        assert_eq!(by_formula(corridor().set("surfaces.walls=class_a_absorber")).outcome, Outcome::Pass, "{method}");
    }
}

/// The fixtures' levels lie on the tabulated NR curves, so a tenth of a decibel more gives the next curve.
#[test]
fn the_noise_rating_covers_31_hz_and_follows_the_printed_curves() {
    let estimated = TestRoom::fault("nr-31hz").estimate();
    assert_fails(&estimated.verdicts[0], 45.0, 0.0);
    assert!(warning(&estimated.warnings, "band_unused").is_none());
    let verdict = by_formula(TestRoom::fault("nr-table-b1"));
    assert_eq!((verdict.outcome, verdict.value), (Outcome::Pass, Some(30.0)));
    assert_fails(&by_formula(TestRoom::fault("nr-table-b1").set("noise.level.3=34.1")), 31.0, 0.0);
}

/// One band can show that a limit is broken, but not that it is met.
#[test]
fn noise_in_too_few_bands_cannot_pass() {
    for target in ["{measure='nr', max=30}", "{measure='noise', max=35}"] {
        let verdict =
            |level: u32| by_formula(room(0.2, target).set(format!("noise={{bands=[1000], level=[{level}]}}")));
        assert_eq!([verdict(28).outcome, verdict(40).outcome], [Outcome::Unknown, Outcome::Fail]);
    }
    // A third of 23 dB stands for an octave of 27.8 dB, and NR 33 is 27.7 dB at 4 kHz.
    let bands = "[100, 125, 160, 200, 250, 315, 400, 500, 630, 800, 1000, 1250, 1600, 2000, 2500, 3150]";
    let noise = format!("noise={{bands={bands}, level={:?}}}", [vec![10; 15], vec![23]].concat());
    assert_fails(&by_formula(room(0.2, "{measure='nr', max=30}").set(noise)), 34.0, 0.0);
}

/// The A-weighting at 63 Hz is −26.2 dB.
#[test]
fn a_hum_below_the_spectrum_of_the_traffic_still_counts() {
    let noise = "noise={bands=[63, 125, 250, 500, 1000, 2000], outside_level_a=50, elements=[{area=2, reduction=50}], \
                 level=[70, 0, 0, 0, 0, 0]}";
    assert_fails(&by_formula(room(0.2, "{standard='bs8233', room='living_room'}").set(noise)), 70.0 - 26.2, 0.01);
}

/// Each time is Sabine's, and lies outside the range that its standard gives.
#[test]
fn reverberation_fails_by_each_standard() {
    for (absorption, target, last) in [
        (0.2, "{standard='bb93', room='primary_classroom'}", 0),
        (0.3, "{standard='bb93', room='assembly_hall'}", 0),
        (0.08, "{standard='bb93', room='sports_hall'}", 0),
        (0.2, "{standard='bb93', room='special_hearing_needs'}", 1),
        (0.15, "{standard='bb93_2003', room='classroom'}", 0),
        (0.15, "{standard='din18041', room='a3'}", 0),
        (0.3, "{standard='din18041', room='a1'}", 0),
        (0.12, "{standard='din18041', room='a5'}", 0),
    ] {
        assert_fails(&room(absorption, target).estimate().verdicts[last], 0.1505 / absorption, 0.002);
    }
    let boomy = room(0.25, "{standard='bb93_2003', room='classroom'}");
    let verdicts = boomy.set("materials.all.absorption=[0.15, 0.25, 0.25, 0.25, 0.25, 0.25]").run().verdicts;
    assert_eq!([verdicts[0].outcome, verdicts[1].outcome], [Outcome::Pass, Outcome::Fail]);
}

/// The ends that are not stated are those of data/targets.toml.
#[test]
fn stating_one_end_of_a_range_keeps_the_other() {
    let dead = by_formula(room(0.3, "{standard='bb93', room='assembly_hall', max=1.1}"));
    assert_eq!((dead.outcome, dead.min, dead.max, dead.provisional), (Outcome::Fail, Some(0.8), Some(1.1), true));
    let live = by_formula(room(0.1, "{standard='bb93', room='primary_classroom', min=0.4}"));
    assert_eq!((live.outcome, live.max), (Outcome::Fail, Some(0.6)));
    assert!(!by_formula(room(0.3, "{standard='bb93', room='assembly_hall', min=0.8, max=1.2}")).provisional);
}

/// BB93 has a stricter limit for a practice room of up to 30 m³, and this one has 27 m³.
#[test]
fn a_small_practice_room_gets_the_limit_of_its_size() {
    let target = "{standard='bb93', room='practice_room'}";
    let small = room(0.115, target).set("geometry.box=[3, 3, 3]").set("receivers=[]").estimate();
    assert_fails(&small.verdicts[0], 0.7, 0.005);
    assert_mentions(warning(&small.warnings, "target_out_of_range").unwrap(), &["30 m³"]);
    assert_eq!(by_formula(room(0.2, target)).max, Some(0.8));
}

/// A limit that is silently ignored would look like a pass.
#[test]
fn a_limit_that_is_not_judged_is_named() {
    let corridor = room(0.2, "{standard='ade', room='method_a', min=80}").set("circulation.kind=corridor");
    assert_mentions(warning(&corridor.estimate().warnings, "key_unused").unwrap(), &["targets.0.min"]);
    let allowance = room(0.2, "{measure='t30', max=1, low_frequency=30}").estimate();
    assert_mentions(warning(&allowance.warnings, "key_unused").unwrap(), &["low_frequency", "t_mf"]);
    let estimated = room(0.4, "{standard='bb93', room='open_plan_teaching'}").estimate();
    assert_mentions(estimated.verdicts[0].note.as_ref().unwrap(), &["noise is not judged"]);
    assert_mentions(warning(&estimated.warnings, "target_needs_rays").unwrap(), &["sti"]);
}

/// One receiver is beside the source and the other far from it.
#[test]
fn the_worst_seat_fails_where_the_mean_passes() {
    let targets = "{measure='sti', min=0.62, at='mean'}, {measure='sti', min=0.62}, {measure='sti', max=0.3}, \
                   {measure='sti', min=0.62, map='seats'}";
    let room = room(0.15, targets).place([1.0, 1.0, 1.5], &[[1.4, 1.0, 1.5], [7.0, 5.0, 1.2]]);
    let verdicts = room.set("maps=[{name='seats', points=6}]").set("simulation.precision=0.3").run().verdicts;
    let outcomes: Vec<Outcome> = verdicts.iter().map(|verdict| verdict.outcome).collect();
    assert_eq!(outcomes, [Outcome::Pass, Outcome::Fail, Outcome::Fail, Outcome::Fail]);
    assert_eq!(verdicts[1].place.as_deref(), Some("S1-R2"));
    assert_mentions(verdicts[1].note.as_ref().unwrap(), &["no [noise]"]);
}

/// The exposure is the mean energy over eight hours: 10 lg((10^8.8 + 10^8) / 2) dB.
#[test]
fn exposure_partitions_and_floors_fail() {
    let loud = room(0.2, "{measure='exposure', max=85}").set("exposure=[{level_a=88, hours=4}, {level_a=80, hours=4}]");
    assert_fails(&by_formula(loud), 85.63, 0.01);

    // Into 200 m³ with T₀ = 0.8 s, a wall of 25 m² needs 45 − 10 + 13 dB, and a floor 60 + 24 − 23 dB.
    let wall =
        |rating: f64| {
            let room = room(0.2, "").set("geometry.patches=[{name='door', on='west', area=5, material='all'}]");
            let elements = format!("elements=[{{surface='door', rw={rating}}}]");
            by_formula(room.set(format!(
                "partitions=[{{surface='west', rw={rating}, required=45, reference_time=0.8, {elements}}}]"
            )))
        };
    assert_fails(&wall(47.5), 47.5, 1e-9);
    assert_eq!((wall(48.0).outcome, wall(48.0).min), (Outcome::Pass, Some(48.0)));
    let floor = by_formula(room(0.2, "").set("floors=[{ln_w=62, required=60, reference_time=0.8}]"));
    assert_eq!((floor.outcome, floor.max), (Outcome::Fail, Some(61.0)));
}

#[test]
fn a_strict_estimate_passes_only_what_a_formula_can_judge() {
    let room = TestRoom::new(0.1, 0.8);
    let status = |targets: &str, changes: &[&str]| {
        let targets = format!("targets=[{targets}]");
        let mut arguments = vec!["estimate", "scene.toml", "--set", "geometry.box=[8, 6.25, 4]", "--set", &targets];
        for change in changes {
            arguments.extend(["--set", change]);
        }
        assert_eq!(room.command(&arguments).status.code(), Some(0));
        arguments.push("--strict");
        room.command(&arguments).status.code().unwrap()
    };
    let upper_limit = "{measure='t_mf', max=2}";
    assert_eq!(status(upper_limit, &[]), 0);
    assert_eq!(status("{measure='t_mf', max=2}, {measure='sti', min=0.9}", &[]), 3);

    // With much absorption Sabine's time is too long, which is safe for an upper limit but not for a lower one.
    let absorbent = ["materials.all.absorption=0.5"];
    assert_eq!(status(upper_limit, &absorbent), 0);
    assert_eq!(status("{measure='t_mf', min=0.28}", &absorbent), 3);

    // Between hard, smooth walls the sound outlasts Sabine's time of 0.65 s.
    let uneven =
        ["materials.all={absorption=0.03, scattering=0.05}", "materials.tile.absorption=0.9", "surfaces.ceiling=tile"];
    assert_eq!(status("{measure='t_mf', max=0.8}", &uneven), 3);
    assert_eq!(status("", &uneven), 0);
}
