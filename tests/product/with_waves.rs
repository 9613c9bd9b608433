//! Sound, studies, fits and maps in the bands that waves solve.

use std::f64::consts::TAU;
use std::path::Path;

use calamine::Reader;
use echogram::results::{Channels, Compared, Outcome, Studied, Variant};
use echogram::{Analysis, Fitting, Listened, Listening, Measured, Options, Results, Study};
use glam::DVec2;

use crate::support::*;

const RATE: u32 = 22_050;
/// The gain of all responses, dB.
const GAIN: f64 = -6.0;

/// A room of 36 m³ with waves up to a limit.
fn practice_room(waves: &str) -> TestRoom {
    let room = TestRoom::new(0.2, 0.3).surface("ceiling", 0.4, 0.3).set("geometry.box=[4.2,3.3,2.6]");
    let room = room.place([0.9, 1.1, 1.4], &[[3.1, 2.2, 1.2]]).set("simulation.physics=full");
    room.set("simulation.precision=0.5").set(format!("simulation.waves={waves}"))
}

/// Returns positions that are spread through the half of the practice room that is away from its source.
fn scattered_receivers(count: u32) -> Vec<[f64; 3]> {
    let place = |index: u32| {
        let share = |step: f64| (f64::from(index) * step).fract();
        [2.0 + 1.7 * share(0.819), 0.5 + 2.3 * share(0.671), 0.5 + 1.6 * share(0.55)]
    };
    (1..=count).map(place).collect()
}

/// A room of 125 m³, in which `auto` takes waves at 125 Hz only if the mean absorption is at least 0.1.
fn hard_room(absorption: f64) -> TestRoom {
    TestRoom::new(absorption, 0.5).set("simulation.precision=0.5").set("simulation.waves=auto")
}

#[track_caller]
fn listen(room: &TestRoom, listening: Listening) -> Listened {
    echogram::listen(&room.resolve().unwrap(), &listening.rate(RATE).gain(GAIN), Options::default()).unwrap()
}

#[track_caller]
fn study(room: &TestRoom, text: &str) -> Studied {
    Study::of(room.file().unwrap(), text).and_then(|study| study.run(&|_| {})).unwrap_or_else(|error| panic!("{error}"))
}

/// Returns the real and the imaginary part of a response's spectrum at one frequency.
fn spectrum_at(samples: &[f32], hertz: f64) -> DVec2 {
    let term = |(index, &sample): (usize, &f32)| {
        f64::from(sample) * DVec2::from_angle(-TAU * hertz * index as f64 / f64::from(RATE))
    };
    samples.iter().enumerate().map(term).sum()
}

fn wave_band_count(variant: &Variant) -> usize {
    variant.run.as_ref().unwrap().solvers.iter().filter(|solver| *solver == "waves").count()
}

fn bass_time(results: &Results) -> f64 {
    results.mean.measures.t30[0].unwrap()
}

/// The two are not quite the same. The written response has a low cut, which delays the bass by about 2 ms, and each
/// band's filter passes a little of the next band, which has other walls.
#[test]
fn the_written_response_has_the_measures_and_the_frequency_response_of_the_waves() {
    let room = practice_room("250").set("materials.all={bands=[63,125,250,500],absorption=[0.12,0.15,0.2,0.25]}");
    let room = room.place([0.9, 1.1, 1.4], &scattered_receivers(6));
    let heard = listen(&room, Listening::default());
    heard.write(room.path("out")).unwrap();
    let mut at_ten_metres = vec![0.0; 1000];
    at_ten_metres[100] = 0.1 * energy_ratio(GAIN).sqrt();
    let analysis = Analysis::default().reference(room.write("reference.wav", wav(&at_ten_metres, RATE, 1, 24)));
    let files: Vec<_> = (1..=6).map(|number| room.path(&format!("out/S1-R{number}.wav"))).collect();
    let measured = Measured::open(&files, &room.resolve().unwrap(), &analysis).unwrap();
    let compared = echogram::compare(&heard.results, &measured);
    assert_mentions(&compared.summary(), &["63†", "250†", "† Solved with waves"]);
    for key in ["g", "t30", "edt", "c80", "d50", "ts"] {
        let distance = compared.by_measure.iter().find(|distance| distance.name == key).unwrap();
        // These are the three wave bands and the first of the rays, in just-noticeable differences.
        if ["g", "t30"].contains(&key) {
            assert_all_close(unwrap_all(&distance.absolute[..4]), &[0.0; 4], 1.0);
        }
        if key != "t30" {
            assert_all_close(unwrap_all(&distance.bias[..3]), &[0.0; 3], 0.5);
        }
    }

    // An analysis that was saved gives the same, if it was made for the same limit.
    let from_saved = |analysis: Analysis| {
        let json = serde_json::to_string(&echogram::analyse(&files[..1], &analysis).unwrap()).unwrap();
        let saved = Measured::open(&[room.write("saved.json", json)], &room.resolve().unwrap(), &analysis).unwrap();
        echogram::compare(&heard.results, &saved)
    };
    let clarity = |compared: &Compared| {
        let mut differences = compared.differences.iter();
        differences.find(|difference| difference.band == 125 && difference.parameter == "c80").unwrap().measured
    };
    let for_waves = from_saved(Analysis::default().waves(250));
    assert_close(clarity(&for_waves), clarity(&compared), 0.01);
    assert_eq!(warning(&for_waves.warnings, "filter_differs"), None);
    let usual = from_saved(Analysis::default());
    assert_mentions(warning(&usual.warnings, "filter_differs").unwrap(), &["125 Hz and 250 Hz"]);

    // The error is taken in pressure, since in decibels the slightest one is large at a node. It is not zero,
    // because what the crossovers spread to before the direct sound is cut off.
    let mut squared_error = 0.0;
    let mut energy = 0.0;
    for (pair, response) in heard.results.pairs.iter().zip(&heard.responses) {
        let transfer = pair.transfer.as_ref().unwrap();
        // The rays begin to come in at 318 Hz.
        for (&hertz, level) in transfer.frequencies.iter().zip(&transfer.level).filter(|(hertz, _)| **hertz < 318.0) {
            let expected = 0.1 * energy_ratio(level.unwrap() + GAIN).sqrt();
            squared_error += (spectrum_at(&response[0], hertz).length() - expected).powi(2);
            energy += expected.powi(2);
        }
    }
    assert_close((squared_error / energy).sqrt(), 0.0, 0.05);
}

/// In a free field, one pulse from the rays is the exact answer in every channel. The low cut at 20 Hz puts the phase
/// ahead by about 2.61 × 20 Hz / f.
///
/// Only the waves know that the left ear is nearer to the source. On a sphere it counts as 1.5 radii times the cosine of
/// its angle nearer, which is 9 cm in 3 m, or 0.27 dB. The crossover fades that out, so half of it is expected.
#[test]
fn in_a_free_field_every_channel_is_the_same_with_waves_and_through_the_crossover() {
    // The listener is in the plane of the only face, and so hears next to nothing from it.
    let fin = face("fin", &[[0.0, 0.0, -1.5], [0.0, 0.0, -2.5], [0.0, 1.0, -1.5]]);
    let room = |waves: &str| {
        let room = TestRoom::new(0.9, 0.5).mesh(std::slice::from_ref(&fin)).set("geometry.open=true");
        let room = room.place([-1.0, 2.0, 2.0], &[[0.0; 3]]).set("receivers.0.direction=[1,0,0]");
        room.set("simulation.rays=100").set(format!("simulation.waves={waves}"))
    };
    let mut cases = vec![
        (Listening::default().channels(Channels::Ambisonic), 0.0, 0.6),
        (Listening::default().channels(Channels::Binaural), 0.135, 0.3),
    ];
    let kemar = Path::new("/usr/share/libmysofa/default.sofa");
    if kemar.exists() {
        // A measured head on its torso has finer detail of direction than the waves give.
        cases.push((Listening::default().sofa(kemar), 0.135, 1.0));
    }
    for (listening, left_gain, max_decibels) in cases {
        let by_rays = listen(&room("off"), listening.clone()).responses.remove(0);
        let by_waves = listen(&room("125"), listening).responses.remove(0);
        for ((by_rays, by_waves), side) in by_rays.iter().zip(&by_waves).zip([1.0, -1.0].into_iter().cycle()) {
            for hertz in [125.0, 160.0, 170.0, 178.0, 186.0, 200.0, 400.0] {
                let expected = spectrum_at(by_rays, hertz).rotate(DVec2::from_angle(2.61 * 20.0 / hertz));
                let found = spectrum_at(by_waves, hertz);
                let difference = decibels(found.length_squared() / expected.length_squared());
                assert_close(difference, side * left_gain, max_decibels);
                // A figure of eight is in the near field, which turns its phase by 1 / kr, or 0.15 at 125 Hz.
                assert_close(expected.angle_to(found), 0.0, 0.2);
            }
        }
    }
}

/// If the two sides of the crossover added in pressure, its middle would have a hole of 3 dB. Only a mean over many
/// receivers shows that.
#[test]
fn the_reverberation_has_no_hole_and_no_bump_at_the_crossover() {
    let room = practice_room("250").place([0.9, 1.1, 1.4], &scattered_receivers(32)).set("simulation.rays=4000");
    let heard = listen(&room, Listening::default());
    let level_from = |lowest: f64| {
        let mut energy = 0.0;
        for response in &heard.responses {
            for step in 0..12 {
                energy += spectrum_at(&response[0], lowest + 3.0 * f64::from(step)).length_squared();
            }
        }
        decibels(energy)
    };
    assert_close(level_from(338.0), level_from(280.0).midpoint(level_from(400.0)), 1.0);
}

#[test]
fn a_study_solves_with_waves_only_the_bands_that_it_needs_and_says_so() {
    let vary = "[vary]\nmaterials.ceiling.absorption = [0.6]";
    let cases = [
        ("auto", "", "[]", 0),
        ("auto", "", "[{measure='t_mf', max=1}]", 0),
        ("auto", "", "[{measure='t30', bands=[125], max=1}]", 1),
        ("auto", "measures = 'bass_ratio'", "[]", 2),
        ("250", "", "[]", 2),
        ("250", "measures = 't_mf'", "[]", 0),
    ];
    let alone = practice_room("250").set("materials.ceiling.absorption=0.6").run();
    for (waves, measures, targets, count) in cases {
        let studied = study(&practice_room(waves).set(format!("targets={targets}")), &format!("{measures}\n{vary}"));
        let variant = &studied.variants[0];
        assert_eq!(wave_band_count(variant), count, "{waves} {measures} {targets}");
        assert_eq!(warning(&studied.warnings, "waves_left_out").is_some(), count < 2);
        assert_eq!(variant.pairs[0].measures.g[..count], alone.pairs[0].measures.g[..count]);
    }
}

#[test]
fn the_workbook_of_a_study_marks_the_bands_that_waves_solved() {
    let room = practice_room("125");
    study(&room, "[vary]\nmaterials.ceiling.absorption = [0.6]").write(room.path("out")).unwrap();
    let mut book: calamine::Xlsx<_> = calamine::open_workbook(room.path("out/study.xlsx")).unwrap();
    let cells: Vec<String> = book.worksheet_range("By band").unwrap().cells().map(|cell| cell.2.to_string()).collect();
    assert!(cells.contains(&"125 Hz†".to_owned()) && cells.contains(&"250 Hz".to_owned()), "{cells:?}");
}

#[test]
fn a_study_says_when_auto_solves_a_variant_in_another_way() {
    let room = hard_room(0.09).set("targets=[{measure='t30', bands=[125], max=1}]");
    let studied = study(&room, "[vary]\nmaterials.all.absorption = [0.08, 0.3]");
    assert_eq!(studied.variants.iter().map(wave_band_count).collect::<Vec<_>>(), [0, 1]);
    assert_mentions(warning(&studied.warnings, "method_differs").unwrap(), &["Variant 2", "125 Hz"]);
}

#[test]
fn shards_with_waves_give_the_same_results_and_the_store_notices_the_setting() {
    let store = tempfile::TempDir::new().unwrap();
    let text = "[vary]\nmaterials.ceiling.absorption = [0.3, 0.5, 0.9]";
    let stored = |waves: &str| Study::of(practice_room(waves).file().unwrap(), text).unwrap().store(store.path());
    assert_eq!(wave_band_count(&stored("off").run(&|_| {}).unwrap().variants[0]), 0);
    for shard in [2, 1] {
        stored("125").run_shard(shard, 2, &|_| {}).unwrap();
    }
    let gathered = stored("125").run(&|_| {}).unwrap();
    assert_eq!(wave_band_count(&gathered.variants[0]), 1);
    assert!(gathered.variants == study(&practice_room("125"), text).variants);
}

#[test]
fn slopes_and_spreads_in_a_wave_band_are_those_between_two_runs() {
    let studied =
        study(&practice_room("125"), "[sensitivity]\n[uncertainty]\nabsorption = { ceiling = 0.05 }\nsamples = 20");
    let [less, more] =
        [0.355, 0.445].map(|absorption| practice_room("125").surface("ceiling", absorption, 0.3).run().mean.measures);
    let sensitivity = studied.sensitivity.unwrap();
    let of_material = sensitivity.materials.iter().find(|slope| slope.name == "ceiling").unwrap();
    let of_surface = sensitivity.surfaces.iter().find(|slope| slope.name == "ceiling").unwrap();
    let spread = studied.uncertainty.unwrap().mean;
    // EDT is left out, since here it is far from a straight line between the two runs.
    for measure in [T30, C80, G] {
        let change = measure(&more)[0].unwrap() - measure(&less)[0].unwrap();
        let slope = measure(&of_material.change.measures)[0].unwrap();
        // A square metre of a perfect absorber raises the ceiling's mean coefficient by 0.6 over its area.
        let by_treatment = measure(&of_surface.change.measures)[0].unwrap() * of_surface.area / 0.6;
        let range = measure(&spread.high)[0].unwrap() - measure(&spread.low)[0].unwrap();
        assert_all_close([slope, by_treatment], &[change / 0.09; 2], 0.05 * change.abs() / 0.09);
        // Nine tenths of the samples lie between the two runs, give or take half of a sample's stratum at each end.
        assert_close(range / change.abs(), 1.0, 0.07);
    }
}

/// Writes a study's files, and runs the treated scene among them.
fn run_optimised(room: &TestRoom, studied: &Studied) -> Results {
    studied.write(room.path("out")).unwrap();
    echogram::simulate(&echogram::Scene::open(room.path("out/optimised.toml")).unwrap()).unwrap()
}

/// The treatment takes the room across the absorption at which `auto` changes to waves.
#[test]
fn the_optimiser_keeps_the_method_of_the_untreated_room_and_so_does_its_scene() {
    let room = hard_room(0.07).set("materials.panel={absorption=0.9,scattering=0.5}");
    let room = room.set("targets=[{measure='t30', bands=[125], max=0.9}]");
    let studied = study(&room, "[optimise]\ntreatments = [{on='ceiling', material='panel'}]");
    assert_mentions(warning(&studied.warnings, "waves_kept").unwrap(), &["\"off\""]);
    let treated = run_optimised(&room, &studied);
    assert_eq!((treated.run.solvers[0].as_str(), treated.verdicts[0].outcome), ("rays", Outcome::Pass));
}

#[test]
fn the_optimiser_just_meets_a_target_in_a_wave_band() {
    let limit = 0.85 * bass_time(&practice_room("125").run());
    let room = practice_room("125").set("materials.panel={absorption=0.9,scattering=0.3}");
    let room = room.set(format!("targets=[{{measure='t30', bands=[125], max={limit}}}]"));
    let studied =
        study(&room, "[optimise]\ntreatments = [{on='west', material='panel'}, {on='north', material='panel'}]");
    let treated = run_optimised(&room, &studied);
    let optimum = studied.optimum.unwrap();
    assert!(optimum.meets && treated.verdicts[0].outcome == Outcome::Pass);
    assert_eq!(optimum.mean.measures.t30[0], treated.mean.measures.t30[0]);
    assert!(bass_time(&treated) > 0.9 * limit);
}

/// Fits a room to one T30 at 125 Hz. Returns the factor on its absorption, and the results of the fitted scene.
fn fit_to_bass_time(room: &TestRoom, time: f64) -> (f64, Results) {
    let table = room.write("measured.csv", format!("source,receiver,band,parameter,value\nS1,R1,125,t30,{time}\n"));
    let measured = Measured::open(&[table], &room.resolve().unwrap(), &Analysis::default()).unwrap();
    let (fitted, compared) = echogram::fit(&room.file().unwrap(), &measured, &Fitting::default(), &|_| {}).unwrap();
    let results = echogram::simulate(&fitted.resolve().unwrap()).unwrap();
    assert_eq!(echogram::compare(&results, &measured).differences, compared.differences);
    (compared.fit.unwrap().factor[0], results)
}

#[test]
fn a_fit_recovers_the_absorption_of_a_wave_band() {
    let truth = practice_room("125").set("materials.all.absorption=0.28").surface("ceiling", 0.56, 0.3).run();
    let (factor, _) = fit_to_bass_time(&practice_room("125"), bass_time(&truth));
    assert_close(factor, 1.4, 0.015);
}

#[test]
fn a_fit_keeps_the_method_of_the_given_scene() {
    let time = bass_time(&hard_room(0.13).set("simulation.waves=off").run());
    let (factor, fitted) = fit_to_bass_time(&hard_room(0.08), time);
    assert_close(0.08 * factor, 0.13, 0.004);
    assert_eq!(fitted.run.solvers[0], "rays");
}

/// Undrawn objects are the absorption that is spread through a room.
#[test]
fn the_missing_absorption_brings_a_wave_band_to_its_limit() {
    let measures = practice_room("125").run().pairs.remove(0).measures;
    let time = 0.7 * measures.t30[0].unwrap();
    let strength = measures.g[0].unwrap() - 1.5;
    let targets =
        format!("targets=[{{measure='t30', bands=[125], max={time}}}, {{measure='g', bands=[125], max={strength}}}]");
    let verdicts = practice_room("125").set(targets).run().verdicts;
    let [for_time, for_strength] = [0, 1].map(|target| {
        let area = verdicts[target].missing_absorption.unwrap();
        practice_room("125").set(format!("objects=[{{absorption_area={area}}}]")).run().pairs.remove(0).measures
    });
    assert_close(for_strength.g[0].unwrap(), strength, 0.2);
    // The area for a time is that for a straight decay. This one is curved, so T30 falls a little further.
    assert!((0.9 * time..=time).contains(&for_time.t30[0].unwrap()));
}

#[test]
fn a_map_of_a_wave_band_has_the_values_of_receivers_at_its_points() {
    let receivers = [[0.3, 2.2, 1.2], [3.3, 2.2, 1.2], [1.8, 0.7, 1.2]];
    let room = practice_room("125").place([0.9, 1.1, 1.4], &receivers);
    let results = room.set("maps=[{spacing=1.5, through=[0.3, 2.2], clearance=0, band=125, precision=2}]").run();
    let map = &results.maps[0];
    for (pair, position) in results.pairs.iter().zip(receivers) {
        let is_there = |point: &[f64; 3]| (point[0] - position[0]).hypot(point[1] - position[1]) < 1e-3;
        let point = map.positions.iter().position(is_there).unwrap();
        for (key, measure) in SCORED_KEYS.into_iter().zip(SCORED) {
            // The two solutions end at different times, since each waits for its own slowest point.
            let at_receiver = measure(&pair.measures)[0].unwrap();
            assert_close(map.values[key][point].unwrap(), at_receiver, 0.005 * at_receiver.abs());
        }
    }
}

/// The walls at the ends are hard, so the modes along the room ring for much longer than rays do.
#[test]
fn the_sub_spaces_decay_as_the_waves_do() {
    let room = |waves: &str| {
        let room = practice_room(waves).set("materials.all.absorption=0.5").set("geometry.cuts=[{x=2}]");
        room.surface("west", 0.05, 1.0).surface("east", 0.05, 1.0).run()
    };
    let by_waves = room("125");
    assert!(bass_time(&by_waves) > 1.3 * bass_time(&room("off")));
    for subspace in &by_waves.estimates.annex_d3.subspaces {
        assert_close(subspace.sound[0].traced_t30[0].unwrap() / bass_time(&by_waves), 1.0, 0.15);
    }
}
