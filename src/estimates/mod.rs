//! The hand methods: a scene to numbers, with no rays.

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

pub use self::facts::room;
use self::ledger::Ledgers;
use self::limits::Limits;
use crate::diagnostics::Warning;
use crate::results::{Calculations, Estimated, Estimates, FORMAT};
use crate::scene::Scene;

/// Works out every hand method for a scene, and whether it applies.
pub fn estimate(scene: &Scene) -> Estimated {
    let ledgers = Ledgers::new(scene);
    let limits = Limits::new(scene, &ledgers);
    let estimates = Estimates {
        en12354_6: clause4::estimate(scene, &ledgers, &limits),
        annex_d2: annex_d2::estimate(scene, &ledgers, &limits),
        annex_d3: annex_d3::estimate(scene, &ledgers),
        ..classical::estimates(scene, &ledgers, &limits)
    };
    let materials = facts::materials(scene);
    let calculations = Calculations {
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
        noise: facts::noise(scene),
        warnings: warnings.collect(),
    }
}
