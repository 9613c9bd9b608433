//! The inputs that may be other than the scene says, and what each does to the room if it is.

use echogram_acoustics::bands::Band;
use echogram_geometry::sorting::sort_descending;
use echogram_rays::Losses;

use crate::diagnostics::list;
use crate::scene::Scene;

/// This many materials are causes of their own, or one fewer if the rest are one cause together.
const MAX_MATERIALS: usize = 6;
/// With them come the model, the air and the objects.
pub const MAX_CAUSES: usize = MAX_MATERIALS + 3;

/// One standard deviation of the decay rate that the model gives, as a share of it, from 500 Hz up.
const MODEL_ERROR: f64 = 0.07;
/// The model's error is this many times as large at 125 Hz and below, and halfway to that at 250 Hz.
const MODEL_ERROR_IN_BASS: f64 = 2.0;
/// One standard deviation of the air's attenuation, as a share of it. ISO 9613-1 is good to a tenth, and the humidity of
/// the day differs from that of the scene.
const AIR_ERROR: f64 = 0.15;
/// One standard deviation of the absorption of objects that are not drawn, as a share of it.
const OBJECTS_ERROR: f64 = 0.25;

/// Something that may absorb more or less than the scene says, in all bands together.
#[derive(Clone, Debug, PartialEq)]
pub struct Cause {
    pub kind: CauseKind,
    /// By label and then by band, what one standard deviation takes from the share that is not absorbed.
    at_surfaces: Vec<Vec<f64>>,
    /// For each band, what it adds to the attenuation in flight, 1/m.
    in_flight: Vec<f64>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum CauseKind {
    /// The model's own error in the rate of decay, which acts as if every surface absorbed more.
    Model,
    /// The materials with these indices.
    Absorption(Vec<usize>),
    Air,
    Objects,
}

impl Cause {
    fn new(
        scene: &Scene,
        kind: CauseKind,
        at_surface: &dyn Fn(u32, usize) -> f64,
        in_flight: &dyn Fn(usize) -> f64,
    ) -> Self {
        let bands = 0..scene.bands.len();
        let mut at_surfaces = Vec::new();
        for label in 0..scene.surfaces.len() as u32 {
            at_surfaces.push(bands.clone().map(|band| at_surface(label, band)).collect());
        }
        Self { kind, at_surfaces, in_flight: bands.map(in_flight).collect() }
    }

    /// Makes the surfaces of `traced` reflect more than those of `own`, where the step is a large part of what they reflect.
    ///
    /// A step towards full absorption would stop at it, or change the decay far more than a step the other way does. So
    /// there the step is made to end at the scene's own coefficient, and not to begin at it.
    pub fn make_room(&self, own: &Losses, traced: &mut Losses) {
        /// The step moves from the one place to the other as it grows from the first of these shares to the second.
        const SHARES: [f64; 2] = [0.15, 0.4];
        let shares = traced.unabsorbed.iter_mut().flatten().zip(own.unabsorbed.iter().flatten());
        for ((traced, own), step) in shares.zip(self.at_surfaces.iter().flatten()) {
            let moved = ((step / own.max(1e-9) - SHARES[0]) / (SHARES[1] - SHARES[0])).clamp(0.0, 1.0);
            *traced = traced.max((own + moved * step).min(1.0));
        }
    }

    /// Adds one standard deviation of absorption.
    pub fn absorb_more(&self, losses: &mut Losses) {
        for (share, step) in losses.unabsorbed.iter_mut().flatten().zip(self.at_surfaces.iter().flatten()) {
            *share = (*share - step).max(0.0);
        }
        for (attenuation, step) in losses.objects_attenuation.iter_mut().zip(&self.in_flight) {
            *attenuation += step;
        }
    }

    /// Whether this is the same cause as another, and of much the same size.
    pub fn is_like(&self, other: &Self) -> bool {
        const MAX_RATIO: f64 = 1.25;
        let is_near = |(a, b): (&f64, &f64)| a.max(*b) <= MAX_RATIO * a.min(*b);
        // The model's share of the decay rate is fixed, although its step at a surface is not.
        let steps = self.at_surfaces.iter().flatten().zip(other.at_surfaces.iter().flatten());
        self.kind == other.kind
            && (self.kind == CauseKind::Model || steps.chain(self.in_flight.iter().zip(&other.in_flight)).all(is_near))
    }

    fn is_nothing(&self) -> bool {
        self.at_surfaces.iter().flatten().chain(&self.in_flight).all(|&step| step == 0.0)
    }
}

impl CauseKind {
    pub fn key(&self) -> &'static str {
        match self {
            Self::Model => "model",
            Self::Absorption(_) => "absorption",
            Self::Air => "air",
            Self::Objects => "objects",
        }
    }

    pub fn materials(&self, scene: &Scene) -> Vec<String> {
        let Self::Absorption(indices) = self else { return Vec::new() };
        indices.iter().map(|&index| scene.materials[index].name.clone()).collect()
    }

    pub fn name(&self, scene: &Scene) -> String {
        match self {
            Self::Model => "the model's own error".to_owned(),
            Self::Absorption(indices) if indices.len() > 3 => {
                format!("the absorption of {} lesser materials", indices.len())
            }
            Self::Absorption(_) => format!("the absorption of {}", list(self.materials(scene))),
            Self::Air => "the air's absorption".to_owned(),
            Self::Objects => "the absorption of the objects that are not drawn".to_owned(),
        }
    }
}

/// Lists the causes of a scene. The model is always the first.
pub fn causes(scene: &Scene) -> Vec<Cause> {
    let of_model = |label: u32, band: usize| {
        let unabsorbed = scene.unabsorbed(label, band);
        unabsorbed - unabsorbed.powf(1.0 + model_error(scene.bands[band]))
    };
    let mut causes = vec![Cause::new(scene, CauseKind::Model, &of_model, &|_| 0.0)];
    for materials in material_groups(scene) {
        causes.push(of_materials(scene, materials));
    }
    causes.push(Cause::new(scene, CauseKind::Air, &|_, _| 0.0, &|band| AIR_ERROR * scene.attenuation(band)));
    let at_surface = |label: u32, band: usize| {
        OBJECTS_ERROR * scene.surfaces[label as usize].objects.get(band).map_or(0.0, |added| added.max(0.0))
    };
    let in_flight = |band: usize| OBJECTS_ERROR * scene.objects.attenuation[band];
    causes.push(Cause::new(scene, CauseKind::Objects, &at_surface, &in_flight));
    causes.retain(|cause| cause.kind == CauseKind::Model || !cause.is_nothing());
    causes
}

fn model_error(band: Band) -> f64 {
    let depth_in_bass = (f64::from(Band::hz(500).steps_from(band)) / 6.0).clamp(0.0, 1.0);
    MODEL_ERROR * (1.0 + (MODEL_ERROR_IN_BASS - 1.0) * depth_in_bass)
}

/// One standard deviation of a material's absorption coefficient.
fn deviation(scene: &Scene, material: usize, band: usize) -> f64 {
    let material = &scene.materials[material];
    if material.is_opening() {
        return 0.0;
    }
    // A laboratory's coefficient above 1 has to come down to 1 before the rays feel it.
    let excess = (material.absorption[band] - 1.0).max(0.0);
    (material.tolerance[band] / 3f64.sqrt() - excess).max(0.0)
}

/// Gives each of the materials that matter most a group of its own, and puts the rest into one.
fn material_groups(scene: &Scene) -> Vec<Vec<usize>> {
    let areas = scene.material_areas();
    let weight = |&material: &usize| {
        areas[material] * (0..scene.bands.len()).map(|band| deviation(scene, material, band)).sum::<f64>()
    };
    let mut materials: Vec<usize> = (0..areas.len()).filter(|material| weight(material) > 0.0).collect();
    sort_descending(&mut materials, &weight);
    let mut rest = materials.split_off(materials.len().min(MAX_MATERIALS - 1));
    // In the order of the scene, the list stays the same when a small change alters the ranks.
    materials.sort_unstable();
    rest.sort_unstable();
    materials.into_iter().map(|material| vec![material]).chain((!rest.is_empty()).then_some(rest)).collect()
}

/// The materials of a group err independently, so together they err by less than the sum of their errors.
fn of_materials(scene: &Scene, materials: Vec<usize>) -> Cause {
    let areas = scene.material_areas();
    let mut shares = Vec::new();
    for band in 0..scene.bands.len() {
        let errors = materials.iter().map(|&material| areas[material] * deviation(scene, material, band));
        shares.push(errors.clone().fold(0.0, f64::hypot) / errors.sum::<f64>().max(1e-300));
    }
    let at_surface = |label: u32, band: usize| {
        let material = scene.surfaces[label as usize].material.filter(|material| materials.contains(material));
        material.map_or(0.0, |material| shares[band] * deviation(scene, material, band))
    };
    Cause::new(scene, CauseKind::Absorption(materials.clone()), &at_surface, &|_| 0.0)
}

/// Returns the scene with all its scattering at the lower end of its range, and with all of it at the upper end.
pub fn with_other_scattering(scene: &Scene) -> [Scene; 2] {
    [0, 1].map(|end| {
        let mut other = scene.clone();
        for material in &mut other.materials {
            let factor = material.scattering_factors[end];
            for scattering in &mut material.scattering {
                // The factor is on the odds, which keeps the coefficient below 1.
                *scattering = factor * *scattering / (1.0 + (factor - 1.0) * *scattering);
            }
        }
        other
    })
}
