//! Reverberation times by formula, with no rays.

use crate::acoustics::bands::{Bands, Quantity, Spectrum};
use crate::results::{Estimate, Estimates};
use crate::scene::Scene;

/// What the formulas need to know in one band.
struct Totals {
    /// Σ α S, m².
    absorption: f64,
    /// The same with α capped at 1, over the whole surface.
    mean_coefficient: f64,
    /// 4 m V, m².
    air: f64,
}

pub fn estimate(scene: &Scene) -> Estimates {
    let (volume, area) = (scene.room.enclosure.volume, scene.room.enclosure.area);
    let sabine_constant = 24.0 * std::f64::consts::LN_10 / scene.air.sound_speed();
    let by = |formula: &dyn Fn(&Totals) -> f64| {
        let times = |bands: &Bands| -> Vec<Option<f64>> {
            totals(scene, bands).iter().map(|totals| Some(formula(totals)).filter(|time| time.is_finite())).collect()
        };
        let t_mf = times(&Bands::octaves(500, 2000)).into_iter().sum::<Option<f64>>().map(|sum| sum / 3.0);
        let reasons: Vec<String> = scene.room.open.then(|| "the room is open".to_owned()).into_iter().collect();
        Estimate { t: times(&scene.bands), t_mf, applies: reasons.is_empty(), reasons }
    };
    Estimates {
        sabine: by(&|band| sabine_constant * volume / (band.absorption + band.air)),
        bb93: by(&|band| 0.16 * volume / band.absorption),
        eyring: by(&|band| sabine_constant * volume / (-area * (1.0 - band.mean_coefficient).max(0.0).ln() + band.air)),
    }
}

fn totals(scene: &Scene, bands: &Bands) -> Vec<Totals> {
    let (enclosure, areas) = (&scene.room.enclosure, scene.material_areas());
    let summed = |cap: f64| {
        let in_band = |band: usize| {
            scene.materials.iter().zip(&areas).map(|(own, area)| own.absorption[band].min(cap) * area).sum()
        };
        Spectrum { bands: scene.bands.clone(), values: (0..scene.bands.len()).map(in_band).collect() }
            .to_bands(bands, Quantity::Property)
    };
    (bands.iter().zip(summed(f64::INFINITY)).zip(summed(1.0)))
        .map(|((band, absorption), capped)| Totals {
            absorption,
            mean_coefficient: capped / enclosure.area,
            air: 4.0 * scene.air.attenuation(band.exact()) * enclosure.volume,
        })
        .collect()
}
