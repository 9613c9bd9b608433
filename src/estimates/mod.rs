//! Everything that is calculated by formula, without rays: reverberation times and whether each formula applies,
//! background noise, sound insulation, and the rules for circulation spaces.

mod absorption;
mod annex_d2;
mod annex_d3;
mod background_noise;
mod balance;
mod barron;
mod circulation;
mod classical;
mod clause4;
mod coverage;
mod finishes;
mod insulation;
mod limits;
mod map_cells;
mod modes;
mod records;
mod reflectors;
mod reliability;
mod spaces;
mod specular;
mod view;

use self::absorption::RoomAbsorption;
pub use self::background_noise::background_noise;
pub use self::coverage::{class_c_equivalent, floor_area, own_absorption_areas};
pub use self::finishes::finishes;
use self::limits::DiffuseFieldLimits;
pub use self::records::{project, receiver_places, room, source_places};
pub use self::reflectors::coverage as reflectors;
use self::reliability::Reliability;
use self::specular::SpecularDecay;
pub use self::view::view;
use crate::diagnostics::Warning;
use crate::results::{Calculations, Estimated, Estimates, FORMAT, Noise, PerBand};
use crate::scene::Scene;

/// Evaluates every formula for a scene, and says whether it applies. The verdicts are left empty.
pub fn evaluate(scene: &Scene) -> Estimated {
    let absorption = RoomAbsorption::new(scene);
    let limits = DiffuseFieldLimits::new(scene, &absorption);
    let reliability = Reliability::new(scene, &absorption);
    let estimates = Estimates {
        en12354_6: clause4::estimate(scene, &absorption, &limits, &reliability),
        annex_d2: annex_d2::estimate(scene, &absorption, &limits, &reliability),
        annex_d3: annex_d3::estimate(scene, &reliability),
        ..classical::estimates(scene, &absorption, &limits, &reliability)
    };
    let materials = records::materials(scene);
    let calculations = Calculations {
        air: records::air(scene),
        sources: source_places(scene),
        receivers: receiver_places(scene),
        insulation: scene.separators.iter().map(insulation::required_rating).collect(),
        spaces: spaces::separate_spaces(scene),
        exposure: background_noise::daily_exposure(scene),
        objects: records::objects(scene),
        barron: barron::levels(scene, &estimates.sabine),
        modes: modes::lowest(scene),
        circulation: circulation::check(scene, &absorption, &materials),
        materials,
    };
    Estimated {
        format: FORMAT,
        name: scene.name.clone(),
        bands: scene.bands.hertz(),
        room: room(scene),
        estimates,
        calculations,
        noise: noise_by_sabine(scene),
        verdicts: Vec::new(),
        warnings: warnings(scene, &reliability),
    }
}

/// Returns the scene's warnings, followed by the warnings that concern all the formulas.
fn warnings(scene: &Scene, reliability: &Reliability) -> Vec<Warning> {
    let mut warnings = scene.warnings.clone();
    let open_area = scene.room.enclosure.open_area;
    if open_area > 0.0 {
        let message = format!("The model has {open_area:.1} m² of gaps, which the formulas take as fully absorbing.");
        warnings.push(Warning::new("open_area", message));
    }
    let unreliable = |reason: String| format!("The formulas are unreliable here, because {reason}.");
    if let Some(reason) = reliability.narrow_gaps() {
        warnings.push(Warning::new("narrow_gap", unreliable(reason)));
    }
    if let Some(reason) = reliability.screened_absorption() {
        warnings.push(Warning::new("absorption_screened", unreliable(reason)));
    }
    warnings
}

/// Calculates the background noise with Sabine's reverberation time, which serves until a simulation gives a better one.
pub fn noise_by_sabine(scene: &Scene) -> Option<Noise> {
    let times = if scene.noise.as_ref()?.is_computed() {
        let absorption = RoomAbsorption::new(scene);
        absorption.estimate(Vec::new(), &|table| classical::sabine(scene, &absorption, table)).t
    } else {
        vec![None; scene.bands.len()]
    };
    background_noise(scene, &times, "Sabine's reverberation time")
}

/// Says why the room's reverberation time is likely to be longer than that of a diffuse field, if it is.
pub fn trapped_sound(scene: &Scene) -> Option<String> {
    Reliability::new(scene, &RoomAbsorption::new(scene)).trapped_sound()
}

/// Calculates only the reverberation times of EN 12354-6, Annex D.2, in seconds.
pub fn annex_d2_times(scene: &Scene) -> PerBand {
    let absorption = RoomAbsorption::new(scene);
    let limits = DiffuseFieldLimits::new(scene, &absorption);
    let reliability = Reliability::new(scene, &absorption);
    annex_d2::estimate(scene, &absorption, &limits, &reliability).estimate.t
}

/// Names the opposite surfaces between which specular reflections last longest in a band, and gives the reverberation
/// time of those reflections in seconds.
pub fn slowest_path(scene: &Scene, band: usize) -> (&'static str, f64) {
    let absorption = RoomAbsorption::new(scene);
    let decay = SpecularDecay::new(scene, &absorption, &absorption.bands[band]);
    (limits::OPPOSITE_SURFACES[decay.slowest_axis()], decay.slowest_axis_time())
}
