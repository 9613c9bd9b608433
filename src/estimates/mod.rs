//! The hand methods: a scene to numbers, with no rays.

mod ambient;
mod annex_d2;
mod annex_d3;
mod balance;
mod barron;
mod circulation;
mod classical;
mod clause4;
mod facts;
mod ledger;
mod limits;
mod modes;
mod separation;

pub use self::ambient::noise;
pub use self::facts::{places, room, view};
use self::ledger::Ledgers;
use self::limits::Limits;
use crate::diagnostics::Warning;
use crate::results::{Calculations, Estimated, Estimates, FORMAT, Noise};
use crate::scene::Scene;

/// The noise with Sabine's time, which serves until there is a better one.
pub fn first_noise(scene: &Scene) -> Option<Noise> {
    let ledgers = scene.noise.as_ref()?.is_computed().then(|| Ledgers::new(scene));
    let times = ledgers.map_or(vec![None; scene.bands.len()], |own| {
        own.estimate(Vec::new(), |band| classical::sabine(scene, &own, band)).t
    });
    noise(scene, &times, "Sabine's reverberation time")
}

/// Every hand method, and whether it applies. There are no verdicts yet.
pub fn work_out(scene: &Scene) -> Estimated {
    let ledgers = Ledgers::new(scene);
    let limits = Limits::new(scene, &ledgers);
    let estimates = Estimates {
        en12354_6: clause4::estimate(scene, &ledgers, &limits),
        annex_d2: annex_d2::estimate(scene, &ledgers, &limits),
        annex_d3: annex_d3::estimate(scene, &ledgers),
        ..classical::estimates(scene, &ledgers, &limits)
    };
    let materials = facts::materials(scene);
    let [sources, receivers] = places(scene);
    let calculations = Calculations {
        air: facts::air(scene),
        sources,
        receivers,
        insulation: scene.separators.iter().map(separation::insulation).collect(),
        exposure: separation::exposure(scene),
        objects: facts::objects(scene),
        barron: barron::levels(scene, &estimates.sabine),
        modes: modes::lowest(scene),
        circulation: circulation::check(scene, &ledgers, &materials),
        materials,
    };
    let gaps = scene.room.enclosure.open_area;
    let message = format!("The model has {gaps:.1} m² of gaps, which the formulas take as fully absorbing.");
    let warnings = scene.warnings.iter().cloned().chain((gaps > 0.0).then(|| Warning::new("open_area", message)));
    Estimated {
        format: FORMAT,
        name: scene.name.clone(),
        bands: scene.bands.hertz(),
        room: room(scene),
        estimates,
        calculations,
        noise: first_noise(scene),
        verdicts: Vec::new(),
        warnings: warnings.collect(),
    }
}
