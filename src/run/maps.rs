//! The measures at every point of a map.

use rayon::prelude::*;

use super::converge::converge;
use super::meter::Meter;
use super::{RECEIVERS_PER_TRACE, pairs, stream};
use crate::criteria;
use crate::engine::{Response, Simulation, Stage};
use crate::results::{Map, Measures, Noise};
use crate::scene::{Effort, Receiver, SINGLE, Scene};

/// The worst few points of a map are not worth more rays than this.
const MOST_RAYS: u64 = 4_000_000;

/// Also gives the error of the worst point, in JND.
pub fn trace(
    scene: &Scene,
    stage: &Stage,
    number: usize,
    noise: Option<&Noise>,
    progress: &(dyn Fn(f64) + Sync),
) -> (Map, f64) {
    let (map, mut scene) = (&scene.maps[number], scene.clone());
    if let Effort::Precision { max_rays, .. } = scene.settings.effort {
        scene.settings.effort = Effort::Precision { jnd: map.precision, max_rays: max_rays.min(MOST_RAYS) };
    }
    let source = &scene.sources[map.source];
    let mut reached: Vec<usize> =
        (0..map.seats.len()).filter(|&at| scene.room.reaches(map.source, map.seats[at].position)).collect();
    // Points at a like distance need like numbers of rays.
    reached.sort_by_key(|&at| (map.seats[at].layer, map.seats[at].position.distance(source.position).to_bits()));
    let traces = reached.len().div_ceil(RECEIVERS_PER_TRACE);
    let (mut found, mut worst) = (vec![[Measures::default(), Measures::default()]; map.seats.len()], 0.0f64);
    for (trace, seats) in reached.chunks(reached.len().div_ceil(traces.max(1)).max(1)).enumerate() {
        let receivers: Vec<Receiver> = seats.iter().map(|&at| Receiver::at(map.seats[at].position)).collect();
        let stream = stream(map.source, 1000 + 100 * number + trace);
        let mut simulation = Simulation::new(&scene, stage, source, &receivers.iter().collect::<Vec<_>>(), stream);
        let meter = Meter::new(&scene, source, noise, simulation.finishes());
        let advance = |share: f64| progress((trace as f64 + share) / traces as f64);
        converge(&mut simulation, scene.settings.effort, |own| pairs::worst_noise(own, &meter), &advance);
        let responses: Vec<Response> = (0..seats.len()).map(|receiver| simulation.response(receiver)).collect();
        let clock = pairs::clock(&responses);
        let measure = |response| {
            let estimate = pairs::measure(&meter, &clock, response, false).0;
            [estimate.value.clone(), estimate.error()]
        };
        for (&at, [value, error]) in seats.iter().zip(responses.par_iter().map(measure).collect::<Vec<_>>()) {
            worst = worst.max(super::statistics::noise(&scene.bands, &value, &error));
            found[at] = [value, error];
        }
    }
    // Five decimals are more than the errors warrant, and keep the files small.
    let column = |side: usize, key: &str| {
        found.iter().map(|own| Some((own[side].pick(key, &map.bands)? * 1e5).round() / 1e5)).collect()
    };
    let [values, error] =
        [0, 1].map(|side| SINGLE.into_iter().map(|key| (key.to_owned(), column(side, key))).collect());
    let mut result = Map {
        name: map.name.clone(),
        source: source.name.clone(),
        spacing: map.spacing,
        bands: map.bands.iter().map(|&band| scene.bands[band].nominal() as u32).collect(),
        positions: map.seats.iter().map(|seat| seat.position.to_array()).collect(),
        layers: map.seats.iter().map(|seat| seat.layer).collect(),
        values,
        error,
        drawn: map.measures.iter().map(|&key| key.to_owned()).collect(),
        shares: Vec::new(),
    };
    result.shares = criteria::map_shares(&scene, number, &result);
    (result, worst)
}
