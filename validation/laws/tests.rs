//! The quick part: every law in one room of each kind, and a wrong model for each law, which must break it.

use echogram::Results;
use echogram::results::Measures;
use rayon::prelude::*;

use super::{DEFAULT, set_up, try_room};
use crate::generator::{KINDS, generate};
use crate::laws::{self, HONEST, LawOutcome};
use crate::room::GeneratedRoom;
use crate::solver::{EFFECTS, Solver};

const ALL_LAWS: [usize; 7] = [0, 1, 2, 3, 4, 5, 6];

fn solver() -> Solver {
    Solver { precision: 0.3, ..Solver::default() }
}

fn room(kind: &str) -> GeneratedRoom {
    generate(KINDS.iter().position(|&known| known == kind).unwrap() as u64)
}

fn assert_lawful(jobs: Vec<(u64, &str)>) {
    let try_job = |&(number, physics): &(u64, &str)| {
        let (room, solver) = set_up(number, physics, &solver());
        let outcomes = try_room(&room, &solver, &ALL_LAWS);
        for (law, LawOutcome { finding, .. }) in (1..).zip(&outcomes) {
            assert!(!finding.is_broken(), "room {number}, {physics}, law {law}: {}", finding.place);
        }
        outcomes
    };
    let outcomes: Vec<LawOutcome> = jobs.par_iter().flat_map(try_job).collect();
    let honesty = laws::spread_over_error(&outcomes);
    assert!(HONEST.contains(&honesty), "the spread is {honesty} times the stated error");
}

#[test]
fn the_default_physics_obeys_every_law_in_a_room_of_each_kind() {
    assert_lawful((0..KINDS.len() as u64).map(|number| (number, DEFAULT)).collect());
}

#[test]
fn each_effect_alone_obeys_every_law() {
    // Each is tried in a kind of room where it has work to do.
    let kinds: [&str; EFFECTS.len()] = ["bent", "flat", "long", "tall", "furnished", "flat", "long", "flat", "open"];
    assert_lawful(kinds.into_iter().map(|kind| room(kind).number).zip(EFFECTS).collect());
}

/// The law, which counts from 1, must hold in the room, and the wrong solver must break it there.
#[track_caller]
fn assert_notices(law: usize, room: &GeneratedRoom, wrong: Solver) {
    let [right, wrong] = [solver(), wrong].map(|solver| try_room(room, &solver, &[law - 1]).remove(0).finding);
    assert!(!right.is_broken(), "{right:?}");
    assert!(wrong.is_broken() && wrong.strain.is_finite(), "{wrong:?}");
}

fn spoiling_room(spoil: fn(&mut GeneratedRoom)) -> Solver {
    Solver { spoil_room: Some(spoil), ..solver() }
}

fn spoiling_results(spoil: fn(&mut Results)) -> Solver {
    Solver { spoil_results: Some(spoil), ..solver() }
}

#[test]
fn the_law_of_diffuse_fields_notices_rays_that_meet_the_walls_a_tenth_too_often() {
    let absorb_more = |room: &mut GeneratedRoom| {
        for material in &mut room.materials {
            material.absorption = material.absorption.map(|share| share * 1.1);
        }
    };
    assert_notices(1, &room("flat"), spoiling_room(absorb_more));
}

#[test]
fn the_law_of_reciprocity_notices_seats_that_count_at_one_end_only() {
    let seat_receiver_only = |room: &mut GeneratedRoom| room.has_seats = room.receivers[0].z < room.source.z;
    assert_notices(2, &room("flat"), Solver { precision: 0.15, ..spoiling_room(seat_receiver_only) });
}

#[test]
fn the_law_of_energy_notices_the_facets_of_a_vault_adding_in_phase() {
    // A dozen equal paths in phase bring twelve times their energy.
    let in_phase = |results: &mut Results| {
        let level = &mut results.pairs[0].measures.g[0];
        *level = level.map(|level| level + 10.0 * 12f64.log10());
    };
    assert_notices(3, &room("curved"), spoiling_results(in_phase));
}

#[test]
fn the_law_of_independent_bands_notices_scattering_that_the_bands_share() {
    let share_least = |room: &mut GeneratedRoom| {
        for material in &mut room.materials {
            material.scattering = [material.scattering.into_iter().fold(1.0, f64::min); _];
        }
    };
    assert_notices(4, &room("flat"), spoiling_room(share_least));
}

#[test]
fn the_law_of_drawings_notices_facets_that_count_as_whole_mirrors() {
    assert_notices(5, &room("curved"), solver().with("simulation.effects.finite_mirrors=false"));
}

#[test]
fn the_law_of_small_causes_notices_a_small_box_that_acts_as_a_large_one() {
    let enlarge = |room: &mut GeneratedRoom| {
        for block in &mut room.furniture {
            (block.low.x, block.high.x) = (0.0, room.size.x);
            (block.low.z, block.high.z) = (0.0, room.size.z - 0.3);
        }
    };
    assert_notices(6, &room("flat"), spoiling_room(enlarge));
}

#[test]
fn the_law_of_error_bars_notices_errors_that_are_half_of_the_truth() {
    let halve = |results: &mut Results| {
        for pair in &mut results.pairs {
            let Measures { t30, edt, c80, d50, ts, g, .. } = &mut pair.error;
            for error in [t30, edt, c80, d50, ts, g].into_iter().flatten().flatten() {
                *error /= 2.0;
            }
        }
    };
    let try_kind = |kind: &&str| try_room(&room(kind), &spoiling_results(halve), &[6]);
    let outcomes: Vec<LawOutcome> = ["flat", "tall", "long"].iter().flat_map(try_kind).collect();
    assert!(laws::spread_over_error(&outcomes) > *HONEST.end());
}

#[test]
fn the_law_of_error_bars_notices_an_error_of_zero_and_a_gap_in_a_converged_run() {
    let assert_finds = |fault: &str, spoil: fn(&mut Results)| {
        let finding = try_room(&room("tall"), &spoiling_results(spoil), &[6]).remove(0).finding;
        assert!(finding.is_broken() && finding.place.contains(fault), "{finding:?}");
    };
    assert_finds("has no error", |results| results.pairs[0].error.d50[2] = Some(0.0));
    assert_finds("missing from a converged run", |results| results.pairs[0].measures.t30[2] = None);
}
