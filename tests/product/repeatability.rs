//! Seeds, threads, precision and the honesty of the error bars.

use echogram::Results;

use crate::support::*;

fn room() -> Room {
    let outline = [[0.0, 0.0], [8.0, 0.0], [8.0, 4.0], [4.0, 4.0], [4.0, 9.0], [0.0, 9.0]];
    let room = Room::new(0.12, 0.2).mesh(&prism(&outline, [0.0, 3.0])).surface("ceiling", 0.5, 0.1);
    room.set("materials.all.scattering=[0.1,0.15,0.2,0.3,0.4,0.5]")
        .place([7.0, 1.5, 1.5], &[[2.0, 2.5, 1.2], [2.5, 8.0, 1.2]])
}

#[test]
fn probe_16_a_seed_gives_the_same_bytes_on_any_number_of_threads() {
    let on = |threads: usize, seed: u64| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| room().set("sources.0.stage_support=true").set(format!("simulation.seed={seed}")).run())
    };
    let first = on(1, 7);
    assert!(first == on(2, 7) && first.to_json() == on(7, 7).to_json());
    let other = on(2, 8);
    assert_ne!(first.pairs[0].measures, other.pairs[0].measures);
    assert_same(&first, &other);
}

#[test]
fn the_stated_errors_match_the_spread_between_seeds() {
    const SEEDS: usize = 40;
    let runs: Vec<Results> = (0..SEEDS)
        .map(|seed| room().set("simulation.rays=30000").set(format!("simulation.seed={seed}")).run())
        .collect();
    let ratio = |samples: Vec<Sampled>| {
        let mean = samples.iter().map(|sample| sample.0).sum::<f64>() / SEEDS as f64;
        let spread = samples.iter().map(|sample| (sample.0 - mean).powi(2)).sum::<f64>() / (SEEDS - 1) as f64;
        (spread / (samples.iter().map(|sample| sample.1 * sample.1).sum::<f64>() / SEEDS as f64)).sqrt()
    };
    // A standard deviation from n samples has a relative error of 1/√(2(n − 1)).
    let tolerance = 3.5 / (2.0 * (SEEDS - 1) as f64).sqrt();
    for pair in 0..2 {
        for pick in SCORED.into_iter().chain([(|m| &m.lf) as Pick, |m| &m.lj, |m| &m.t20]) {
            assert_close(ratio(runs.iter().map(|run| sampled(run, pair, pick, KHZ)).collect()), 1.0, tolerance);
        }
    }
    let of_mean = |run: &Results| Sampled(run.mean.measures.sti.unwrap(), run.mean.error.sti.unwrap());
    assert_close(ratio(runs.iter().map(of_mean).collect()), 1.0, tolerance);
}

#[test]
fn a_run_ends_at_its_precision_or_says_that_it_did_not() {
    let results = room().set("simulation.precision=0.3").run();
    for pair in 0..2 {
        let in_jnd = |(number, pick): (usize, Pick), band| {
            let Sampled(value, error) = sampled(&results, pair, pick, band);
            error / [0.05 * value, 0.05 * value, 1.0, 0.05, 0.01, 1.0][number]
        };
        let squares =
            SCORED.into_iter().enumerate().flat_map(|measure| (0..6).map(move |band| in_jnd(measure, band).powi(2)));
        assert!((squares.sum::<f64>() / 36.0).sqrt() <= results.run.precision + 1e-12);
    }
    assert!(results.run.converged && (0.2..=0.3).contains(&results.run.precision));

    let cut_short = room().set("simulation.precision=0.01").set("simulation.max_rays=20001").run();
    assert_eq!((cut_short.run.rays, cut_short.run.converged), (20_001, false));
    assert_mentions(warning(&cut_short.warnings, "not_converged").unwrap(), &["--max-rays"]);
}
