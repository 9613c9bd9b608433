//! Sabine's formula and its descendants.

use super::ledger::{Finish, Ledger, Ledgers};
use super::limits::Limits;
use crate::results::Estimates;
use crate::scene::Scene;

/// Above this mean coefficient Sabine's time is a fifth longer than Eyring's.
const SABINE_ABSORPTION: f64 = 0.3;
/// BB93 means its formula for rooms under this volume, m³.
const BB93_VOLUME: f64 = 200.0;
/// Kuttruff's relative variance of the free paths in ordinary rooms.
const PATH_VARIANCE: f64 = 0.4;

/// The time for an absorption area of the surfaces.
fn time(scene: &Scene, ledgers: &Ledgers, ledger: &Ledger, surfaces: f64) -> f64 {
    let air = 4.0 * scene.air.attenuation(ledger.band.exact()) * ledgers.volume;
    scene.air.sabine_constant() * ledgers.volume / (surfaces + ledger.loose + air)
}

pub fn sabine(scene: &Scene, ledgers: &Ledgers, ledger: &Ledger) -> f64 {
    time(scene, ledgers, ledger, ledger.sum(&ledgers.areas, Finish::whole))
}

/// Leaves the methods of EN 12354-6 blank.
pub fn estimates(scene: &Scene, ledgers: &Ledgers, limits: &Limits) -> Estimates {
    let (areas, outline) = (&ledgers.areas[..], scene.room.outline());
    let time = |ledger: &Ledger, surfaces: f64| time(scene, ledgers, ledger, surfaces);
    let solid = |ledger: &Ledger, areas: &[f64]| ledger.sum(areas, |own| own.solid);
    let exponent = |alpha: f64| -(1.0 - alpha.min(1.0)).ln();
    let mean_exponent = |ledger: &Ledger| exponent(ledger.mean(areas));
    let sides: Vec<Vec<f64>> =
        outline.facing.chunks(2).map(|ends| ends[0].iter().zip(&ends[1]).map(|(a, b)| a + b).collect()).collect();
    // Each axis's share of the surface, and Eyring's time if all surfaces were like its own.
    let by_axis = |ledger: &Ledger| {
        let whole = solid(ledger, areas);
        [0, 1, 2]
            .map(|axis| &sides[axis])
            .map(|own| (solid(ledger, own) / whole, time(ledger, whole * exponent(ledger.mean(own)))))
    };

    let diffuse = limits.not_diffuse();
    let with = |reasons: &[String], more: Option<String>| reasons.iter().cloned().chain(more).collect::<Vec<_>>();
    let dead = ledgers.octaves_where(|ledger| ledger.mean(areas) > SABINE_ABSORPTION * (1.0 + 1e-9));
    let live = with(&diffuse, dead.map(|bands| format!("the mean absorption coefficient is above 0.3 at {bands}")));
    let large = scene.room.enclosure.volume > BB93_VOLUME;
    let total = |ledger: &Ledger| ledger.sum(areas, |own| f64::from(own.capped() >= 0.99)) > 0.0;
    let total = ledgers
        .octaves_where(total)
        .map(|bands| format!("a surface absorbs everything at {bands}, which swamps the rest"));
    let failing = ledgers.octaves_where(|ledger| PATH_VARIANCE * mean_exponent(ledger) >= 1.0);
    let boxed = with(
        &limits.reasons(&[&limits.objects]),
        outline.box_size.is_none().then(|| "the room is not a box".to_owned()),
    );
    let each_surface =
        |own: &Finish| if own.solid > 0.0 { own.solid * exponent(own.capped() / own.solid) } else { 0.0 };
    Estimates {
        sabine: ledgers.estimate(live.clone(), |ledger| sabine(scene, ledgers, ledger)),
        bb93: ledgers.estimate(with(&live, large.then(|| "the room is larger than 200 m³".to_owned())), |ledger| {
            0.16 * scene.room.enclosure.volume / ledgers.absorption(ledger)
        }),
        eyring: ledgers.estimate(diffuse.clone(), |ledger| time(ledger, solid(ledger, areas) * mean_exponent(ledger))),
        millington_sette: ledgers
            .estimate(with(&diffuse, total), |ledger| time(ledger, ledger.sum(areas, each_surface))),
        fitzroy: ledgers
            .estimate(boxed.clone(), |ledger| by_axis(ledger).iter().map(|(share, time)| share * time).sum()),
        arau_puchades: ledgers
            .estimate(boxed, |ledger| by_axis(ledger).iter().map(|(share, time)| time.powf(*share)).product()),
        kuttruff: ledgers.estimate(
            with(&diffuse, failing.map(|bands| format!("the absorption is too high for its series at {bands}"))),
            |ledger| {
                let corrected = mean_exponent(ledger) * (1.0 - PATH_VARIANCE * mean_exponent(ledger) / 2.0);
                if corrected >= 0.0 { time(ledger, solid(ledger, areas) * corrected) } else { f64::NAN }
            },
        ),
        ..Estimates::default()
    }
}
