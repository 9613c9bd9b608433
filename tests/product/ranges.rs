//! The range in which the built room should lie, the chances of the verdicts, and design margins.

use echogram::results::{Outcome, RangeCause};
use echogram::{AnalyseOptions, FitOptions, Measured, Options, Results, Simulator, Study};

use crate::support::*;

/// One normal draw in twenty lies above this many standard deviations.
const END_OF_RANGE: f64 = 1.645;

/// A diffuse cube whose absorption of 0.2 has a standard deviation of 0.02, and whose scattering is certain.
fn diffuse_room() -> TestRoom {
    let room = TestRoom::new(0.2, 1.0).set("simulation.range=true").set("materials.all.scattering_tolerance=1");
    room.set(format!("materials.all.tolerance={}", 0.02 * 3f64.sqrt()))
}

/// A hall with an absorbing ceiling and walls whose scattering is not stated, under the default physics.
fn sports_hall() -> TestRoom {
    TestRoom::of(
        "geometry.box = [24, 15, 7]\nsurfaces = { ceiling = 'deck', '*' = 'hard' }\n\
         materials = { deck.absorption = 0.85, hard.absorption = 0.05 }\n\
         sources = [{ position = [7, 5, 1.5] }]\nreceivers = [{ position = [15, 10, 1.5] }, { position = [20, 4, 1.5] }]",
    )
}

fn cause<'a>(results: &'a Results, kind: &str) -> &'a RangeCause {
    results.range_causes.iter().find(|cause| cause.kind == kind).unwrap()
}

fn time_range(results: &Results) -> [f64; 2] {
    let range = results.mean.range.as_ref().unwrap();
    [range.low.t_mf.unwrap(), range.high.t_mf.unwrap()]
}

/// The logarithm of the upper end of T_mf's range over the lower.
fn width(results: &Results) -> f64 {
    let [low, high] = time_range(results);
    (high / low).ln()
}

#[test]
fn a_tolerance_moves_the_time_of_a_diffuse_room_as_eyring_says() {
    const SEEDS: u32 = 16;
    let by_eyring = 2.0 * END_OF_RANGE * (0.78f64.ln() / 0.8f64.ln()).ln();
    let mut mean_ratio = 0.0;
    for seed in 1..=SEEDS {
        let results = diffuse_room().set(format!("simulation.seed={seed}")).run();
        let absorption = cause(&results, "absorption");
        assert_eq!(absorption.materials, ["all"]);
        assert_close(results.range_causes.iter().map(|cause| cause.share).sum(), 1.0, 0.02);
        mean_ratio += (absorption.high / absorption.low).ln() / by_eyring / f64::from(SEEDS);
    }
    // The spread of the free paths makes the true slope a twentieth less than Eyring's. One seed's ratio has a standard
    // deviation of 0.05.
    assert_close(mean_ratio, 0.95, 3.0 * 0.05 / f64::from(SEEDS).sqrt());
}

#[test]
fn a_surface_that_absorbs_everything_still_has_a_tolerance() {
    let room = |absorption: f64| diffuse_room().surface("floor", absorption, 1.0).set("materials.all.tolerance=0");
    let mut by_range = Vec::new();
    let mut by_two_runs = Vec::new();
    for seed in 1..=10 {
        let seed = format!("simulation.seed={seed}");
        let results = room(1.0).set(format!("materials.floor.tolerance={}", 0.1 * 3f64.sqrt())).set(&seed).run();
        let less = room(0.9).set("simulation.range=false").set(&seed).run();
        let time = results.mean.measures.t_mf.unwrap();
        by_range.push((cause(&results, "absorption").high / time).ln() / END_OF_RANGE);
        by_two_runs.push((less.mean.measures.t_mf.unwrap() / time).ln());
    }
    mean_of(&by_range).assert_is(mean_of(&by_two_runs), 0.0);
}

#[test]
fn the_range_of_a_sports_hall_is_that_of_its_scattering() {
    let hall = sports_hall();
    let results = hall.run();
    let scattering = &results.range_causes[0];
    assert_eq!(
        (scattering.kind.as_str(), &scattering.materials[..]),
        ("scattering", &["deck".to_owned(), "hard".to_owned()][..])
    );
    for (stated, end) in [(0.3, scattering.low), (0.05, scattering.high)] {
        let other = sports_hall().set(format!("materials.hard.scattering={stated}")).set("simulation.range=false");
        let time = other.set(format!("materials.deck.scattering={stated}")).run().mean.measures.t_mf.unwrap();
        // With a tenth of the rays, this room's T_mf has a standard error of 4 %.
        assert_close(end / time, 1.0, 0.12);
    }
    assert!(scattering.high > 1.7 * scattering.low);
    let summary = String::from_utf8(hall.command_line("run scene.toml").stdout).unwrap().replace('\n', " ");
    let [low, high] = time_range(&results);
    assert_mentions(&summary, &[&format!("({low:.2} to {high:.2})"), "mostly from the scattering"]);
}

#[test]
fn ranges_change_no_result_and_hold_every_value() {
    let room = || diffuse_room().set("simulation.physics=full").set("simulation.waves=off");
    let with = room().run();
    let without = room().set("simulation.range=false").run();
    assert_eq!((&with.pairs[0].measures, &with.pairs[0].error), (&without.pairs[0].measures, &without.pairs[0].error));
    assert!(without.mean.range.is_none() && without.range_causes.is_empty());
    assert!(TestRoom::new(0.2, 1.0).run().pairs[0].range.is_none(), "classic physics has none unless it is asked");

    let pair = serde_json::to_value(&with.pairs[0]).unwrap();
    let numbers = |value: &serde_json::Value| match value {
        serde_json::Value::Array(items) => items.clone(),
        serde_json::Value::Object(entries) => entries.values().cloned().collect(),
        other => vec![other.clone()],
    };
    for key in pair["error"].as_object().unwrap().keys() {
        let [low, value, high] = [&pair["range"]["low"], &pair, &pair["range"]["high"]].map(|all| numbers(&all[key]));
        for ((low, value), high) in low.iter().zip(&value).zip(&high) {
            assert!(low.as_f64() < value.as_f64() && value.as_f64() < high.as_f64(), "{key}: {low} {value} {high}");
        }
    }
}

/// Far along a corridor, the level depends more on the absorption. There are more receivers here than the side
/// traces have.
#[test]
fn each_of_many_receivers_has_the_range_of_its_own_place() {
    let room = |receivers: &[[f64; 3]]| {
        let room = diffuse_room().set("geometry.box=[40,2.5,2.5]").set("simulation.model_error=0");
        room.set("simulation.precision=0.5").place([1.0, 1.2, 1.3], receivers).run()
    };
    let level_width = |results: &Results, pair: usize| {
        let range = results.pairs[pair].range.as_ref().unwrap();
        range.high.single_number.g.unwrap() - range.low.single_number.g.unwrap()
    };
    let row: Vec<[f64; 3]> = (0..24).map(|index| [2.0 + f64::from(index), 1.4, 1.1]).collect();
    let many = room(&row);
    let few = room(&[row[1], row[12], row[22]]);
    for (among_few, among_many) in [(0, 1), (1, 12), (2, 22)] {
        assert_close(level_width(&many, among_many) / level_width(&few, among_few), 1.0, 0.1);
    }
    // Over seeds, this difference is 0.45 ± 0.1 dB. With the shifts of one place at all of them there would be none.
    assert!(level_width(&many, 22) - level_width(&many, 1) > 0.15);
}

#[test]
fn a_chance_follows_from_the_range_and_is_lower_for_more_limits() {
    let results = diffuse_room().run();
    let time = results.mean.measures.t_mf.unwrap();
    let [low, high] = time_range(&results);
    let targets = format!(
        "targets=[{{measure='t_mf', max={high}}}, {{measure='t_mf', max={time}}}, {{measure='t_mf', min={low}, max={high}}},\
         {{measure='t30', bands=[125, 250, 500], max={time}}}]"
    );
    let room = diffuse_room().set(targets);
    let verdicts = room.run().verdicts;
    let chances: Vec<f64> = verdicts.iter().map(|verdict| verdict.chance.unwrap()).collect();
    assert_all_close(chances[..3].iter().copied(), &[0.95, 0.5, 0.9], 0.025);
    // Three independent bands would give 0.125, and three that move as one would give 0.5.
    assert!((0.25..0.47).contains(&chances[3]), "{chances:?}");
    assert!(room.estimate().verdicts.iter().all(|verdict| verdict.chance.is_none()));
}

#[test]
fn a_target_may_ask_for_a_margin_or_a_chance() {
    let results = diffuse_room().run();
    let time = results.mean.measures.t_mf.unwrap();
    let [_, limit] = time_range(&results);
    let spare = limit - time;
    let designs = [
        (format!("margin={}", 0.8 * spare), Outcome::Pass),
        (format!("margin={}", 1.2 * spare), Outcome::Fail),
        (format!("margin='{}%'", 80.0 * spare / limit), Outcome::Pass),
        (format!("margin='{}%'", 120.0 * spare / limit), Outcome::Fail),
        ("chance=0.85".to_owned(), Outcome::Pass),
        ("chance='99%'".to_owned(), Outcome::Fail),
    ];
    let targets: Vec<String> =
        designs.iter().map(|(key, _)| format!("{{measure='t_mf', max={limit}, {key}}}")).collect();
    let room = diffuse_room().set(format!("targets=[{}]", targets.join(",")));
    for (verdict, (key, outcome)) in room.run().verdicts.iter().zip(&designs) {
        assert_eq!((verdict.outcome, verdict.max), (*outcome, Some(limit)), "{key}");
        assert_eq!(verdict.design_margin > verdict.margin, *outcome == Outcome::Fail, "{key}");
        assert_eq!(verdict.missing_absorption > Some(0.0), *outcome == Outcome::Fail, "{key}");
        assert_close(verdict.chance.unwrap(), 0.95, 0.025);
    }
    assert_eq!(room.estimate().verdicts[4].outcome, Outcome::Unknown);
    assert_mentions(
        &diffuse_room().set("targets=[{measure='t_mf', max=1, chance=90}]").refusal(),
        &["chance", "90", "0.99"],
    );
}

#[test]
fn the_optimiser_reaches_the_chance_that_it_is_asked_for() {
    let room = diffuse_room().set("materials.panel={absorption=0.9, scattering=1}");
    let room = room.set("targets=[{measure='t_mf', max=0.48}]");
    let optimum = |design: &str| {
        let text = format!("[optimise]\n{design}\ntreatments = [{{on='ceiling', material='panel'}}]");
        Study::of(room.file().unwrap(), &text).unwrap().run(&|_| {}).unwrap().optimum.unwrap()
    };
    let [plain, likely] = ["", "chance = 0.9"].map(optimum);
    assert!(plain.meets && likely.meets && likely.area > plain.area);
    assert!(plain.verdicts[0].chance < Some(0.75));
    assert_close(likely.verdicts[0].chance.unwrap(), 0.93, 0.03);
}

#[test]
fn a_fit_narrows_the_range_until_a_treatment_is_added() {
    let room = TestRoom::new(0.06, 0.1).set("geometry.box=[9,7,3]").set("simulation.range=true");
    let room = room.set("simulation.precision=0.5");
    let rows = [500, 1000, 2000].map(|band| format!("S1,R1,{band},t30,1.9\n")).concat();
    let table = room.write("measured.csv", format!("source,receiver,band,parameter,value\n{rows}"));
    let measured = Measured::open(&[table], &room.resolve().unwrap(), &AnalyseOptions::default()).unwrap();
    let (mut fitted, _) = echogram::fit(&room.file().unwrap(), &measured, &FitOptions::default(), &|_| {}).unwrap();
    let before = room.run();
    let after = echogram::simulate(&fitted.resolve().unwrap()).unwrap();
    assert!(width(&after) < 0.3 * width(&before), "{} {}", width(&after), width(&before));
    assert_eq!(echogram::compare(&after, &measured).within_range, Some(1.0));

    let width_at_125_hz = |results: &Results| {
        let range = results.mean.range.as_ref().unwrap();
        (range.high.t30[0].unwrap() / range.low.t30[0].unwrap()).ln()
    };
    assert!(width_at_125_hz(&after) > 0.8 * width_at_125_hz(&before), "that band was not measured");

    fitted.set("surfaces.ceiling=class_a_absorber").unwrap();
    let treated = echogram::simulate(&fitted.resolve().unwrap()).unwrap();
    assert_eq!(treated.range_causes[0].kind, "scattering");
    assert!(width(&treated) > 2.0 * width(&after));
}

/// The true room scatters more than the scene says, and the fit hides that in the walls' absorption.
#[test]
fn a_fit_is_forgotten_when_the_room_changes() {
    let room = |scattering: f64| {
        let room = TestRoom::new(0.05, scattering).surface("ceiling", 0.8, scattering).set("geometry.box=[11,7.5,3.2]");
        room.set("simulation.range=true").set("simulation.precision=0.5")
    };
    let time = |room: TestRoom| room.set("simulation.range=false").run().mean.measures.t_mf.unwrap();
    let measured_time = time(room(0.14));
    let rows = [500, 1000, 2000].map(|band| format!("S1,R1,{band},t30,{measured_time}\n")).concat();
    let given = room(0.1);
    let table = given.write("measured.csv", format!("source,receiver,band,parameter,value\n{rows}"));
    let measured = Measured::open(&[table], &given.resolve().unwrap(), &AnalyseOptions::default()).unwrap();
    let (mut fitted, _) = echogram::fit(&given.file().unwrap(), &measured, &FitOptions::default(), &|_| {}).unwrap();
    let without_ceiling = echogram::simulate(&fitted.set("surfaces.ceiling=all").unwrap().resolve().unwrap()).unwrap();
    let [low, high] = time_range(&without_ceiling);
    let true_time = time(room(0.14).set("surfaces.ceiling=all"));
    assert!(true_time > 1.2 * without_ceiling.mean.measures.t_mf.unwrap() && (low..high).contains(&true_time));
}

#[test]
fn the_range_of_a_dead_room_is_that_of_its_absorbers() {
    let room = |absorption: f64| {
        let room = TestRoom::new(0.06, 0.2).set("geometry.box=[6,4.5,2.8]").surface("ceiling", absorption, 0.2);
        room.set("surfaces.east=ceiling").set("surfaces.north=ceiling").set("materials.ceiling.tolerance=0.17")
    };
    let at_upper_end = room(0.9 - END_OF_RANGE * 0.17 / 3f64.sqrt()).run().mean.measures.t_mf.unwrap();
    for seed in 1..=3 {
        let results = room(0.9).set("simulation.range=true").set(format!("simulation.seed={seed}")).run();
        // One cause's size is uncertain by a fifth.
        let time = results.mean.measures.t_mf.unwrap();
        assert_close((cause(&results, "absorption").high / time).ln() / (at_upper_end / time).ln(), 1.0, 0.4);
    }
}

#[test]
fn the_absorption_that_is_missing_for_a_chance_reaches_it() {
    let room = || diffuse_room().set("targets=[{measure='t_mf', max=0.3, chance=0.95}]");
    let area = room().run().verdicts[0].missing_absorption.unwrap();
    let with = |area: f64| room().set(format!("objects=[{{absorption_area={area}, surface_area=0}}]")).run();
    // The objects bring a doubt of their own.
    assert!(with(1.1 * area).verdicts[0].chance > Some(0.9) && with(0.7 * area).verdicts[0].chance < Some(0.7));

    let narrow = diffuse_room().set("targets=[{measure='t_mf', min=0.58, max=0.66, chance=0.9}]").run();
    assert_eq!((narrow.verdicts[0].outcome, narrow.verdicts[0].missing_absorption), (Outcome::Fail, None));
    assert_mentions(narrow.verdicts[0].note.as_ref().unwrap(), &["too close together"]);
    assert_mentions(&diffuse_room().set("targets=[{measure='t_mf', max=1, margin=10}]").refusal(), &["margin", "10%"]);
}

/// Absorbers on one pair of walls leave the sound between the other pair.
#[test]
fn the_optimiser_does_not_heap_its_panels_on_the_best_walls() {
    let room = TestRoom::new(0.05, 0.1).surface("ceiling", 0.8, 0.1).set("geometry.box=[11,7.5,3.2]");
    let room = room.set("materials.panel.absorption=0.9").set("simulation.precision=0.5");
    let file = room.set("targets=[{measure='t_mf', max=0.85}]");
    let text = "[optimise]\ntreatments = [{on='walls', material='panel'}]";
    let optimum = Study::of(file.file().unwrap(), text).unwrap().run(&|_| {}).unwrap().optimum.unwrap();
    // The two end walls alone have 48 m².
    assert!(optimum.meets && optimum.area < 40.0, "{}", optimum.area);
}

#[test]
fn a_simulator_follows_a_change_of_tolerance() {
    let mut simulator = Simulator::new();
    let mut simulate = |room: TestRoom| simulator.simulate(&room.resolve().unwrap(), Options::default()).unwrap();
    assert_eq!(simulate(diffuse_room()).mean.range, diffuse_room().run().mean.range);
    let wider = || diffuse_room().set("materials.all.tolerance=0.1");
    assert_close(width(&simulate(wider())) / width(&wider().run()), 1.0, 0.05);
}
