//! What scatters in a room besides its materials: edges, objects that are not drawn, and the room's own height.
//!
//! All of it acts where sound is reflected, and none of it depends on the direction that the sound comes from in any
//! other way than on the direction that it leaves in. So a diffuse field stays diffuse, and reciprocity holds.

use echogram_acoustics::edges::{LevelBand, fresnel_limit, scattering_odds};
use echogram_geometry::enclosure::Enclosure;
use echogram_geometry::exposure::{Exposure, SurfaceGrid};
use glam::Vec3;

use crate::effects::Effect;
use crate::inputs::{Losses, ObjectLayer, RoomInputs};

/// A layer of objects ends gradually over this height, m.
const LAYER_FADE: f32 = 0.3;
/// The surface within a layer is estimated from this many points on the walls.
const WALL_POINTS: usize = 4096;

/// The heights at which surfaces scatter for objects that are not drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Heights {
    middle: f32,
    half_depth: f32,
}

impl Heights {
    /// Returns 1 within the layer, and 0 outside it.
    #[inline(always)]
    pub fn weight(self, height: f32) -> f32 {
        (0.5 + (self.half_depth - (height - self.middle).abs()) * (1.0 / LAYER_FADE)).clamp(0.0, 1.0)
    }
}

/// The size of a flat surface between its jutting edges.
#[derive(Clone, Copy, Debug)]
pub struct PanelSize {
    /// The length of those edges over its area, 1/m.
    pub rim_density: f32,
    /// The [`fresnel_limit`] of its width and of its length, m.
    pub limits: [f32; 2],
}

impl PanelSize {
    pub const ENDLESS: Self = Self { rim_density: 0.0, limits: [1e9; 2] };
}

#[derive(Clone, Debug, Default)]
pub struct EdgeScattering {
    /// For each face, its index in `panels`. It is empty if no face has a jutting edge.
    panel_of_face: Vec<u16>,
    /// The first is endless. The list is empty too if no face has a jutting edge.
    pub panels: Vec<PanelSize>,
    /// Where the surface is near the obstacles that spread the sound.
    exposure: Option<Exposure>,
    /// For each band, the odds of being scattered for a rim density of 1/m.
    pub odds_per_rim: Vec<f64>,
    /// Each layer of objects, with the odds that it adds in each band.
    pub layers: Vec<(Heights, Vec<f64>)>,
    /// For each band, the directions that count as level. It is empty if rays keep any slope.
    pub level_bands: Vec<LevelBand>,
}

impl EdgeScattering {
    pub fn new(inputs: &RoomInputs, sound_speed: f64) -> Self {
        let geometry = &inputs.geometry;
        let enclosure = geometry.reached();
        let wavelengths: Vec<f64> = inputs.bands.iter().map(|band| sound_speed / band.exact()).collect();
        let mut scattering = Self::default();
        for &wavelength in &wavelengths {
            scattering.odds_per_rim.push(scattering_odds(1.0, wavelength));
        }
        if inputs.effects.has(Effect::EdgeScattering) {
            let panels = geometry.panels();
            for (face, &panel) in panels.of_face.iter().enumerate() {
                let label = geometry.model.triangles[face / 2].labels[face % 2];
                let surface = inputs.surfaces[label as usize].as_ref();
                let scatters = surface.is_some_and(|surface| surface.scatters_at_edges);
                scattering.panel_of_face.push(if scatters { panel } else { 0 });
            }
            scattering.panels.push(PanelSize::ENDLESS);
            for &sides in &panels.sizes[1..] {
                scattering.panels.push(PanelSize {
                    rim_density: (2.0 / sides[0] + 2.0 / sides[1]) as f32,
                    limits: sides.map(|side| fresnel_limit(side, enclosure.mean_free_path()) as f32),
                });
            }
            scattering.exposure = (!enclosure.is_open_air).then(|| geometry.obstacles().exposure.clone());
            for layer in &inputs.object_layers {
                scattering.add_layer(layer_odds(layer, enclosure, &wavelengths));
            }
        }
        if inputs.effects.has(Effect::FlattestAngle)
            && let Some(height) = geometry.headroom().mean_height
        {
            for &wavelength in &wavelengths {
                scattering.level_bands.push(LevelBand::new(wavelength, height, enclosure.mean_free_path()));
            }
        }
        scattering
    }

    /// Layers at the same heights become one, since each takes time at every hit.
    fn add_layer(&mut self, (heights, odds): (Heights, Vec<f64>)) {
        let Some((_, known_odds)) = self.layers.iter_mut().find(|(known, _)| *known == heights) else {
            return self.layers.push((heights, odds));
        };
        for (known, added) in known_odds.iter_mut().zip(odds) {
            *known = (*known + added + *known * added).min(1e6);
        }
    }

    pub fn is_none(&self) -> bool {
        self.panel_of_face.is_empty() && self.layers.is_empty() && self.level_bands.is_empty()
    }

    /// The index of a face's panel.
    #[inline(always)]
    pub fn panel(&self, face: usize) -> usize {
        self.panel_of_face.get(face).map_or(0, |&panel| usize::from(panel))
    }

    /// The number of rows in [`Losses::spread`].
    pub fn exposure_steps(&self) -> usize {
        self.exposure.as_ref().map_or(1, |exposure| exposure.steps.len())
    }

    /// The spread in a band, on average over the room's surface.
    pub fn mean_spread(&self, losses: &Losses, band: usize) -> f64 {
        let steps = self.exposure.iter().flat_map(|exposure| &exposure.steps);
        steps.zip(&losses.spread).map(|((_, share), spread)| share * spread[band]).sum()
    }

    #[inline(always)]
    pub fn exposure_grid(&self) -> Option<SurfaceGrid> {
        self.exposure.as_ref()?.grid()
    }

    /// The step of the exposure in a cell of that grid.
    #[inline(always)]
    pub fn exposure_step(&self, cell: usize) -> usize {
        self.exposure.as_ref().map_or(0, |exposure| exposure.step(cell))
    }
}

/// Shares out among the surfaces in a layer as much scattering as the objects' own surfaces would give.
fn layer_odds(layer: &ObjectLayer, enclosure: &Enclosure, wavelengths: &[f64]) -> (Heights, Vec<f64>) {
    let [low, high] = layer.heights.map(|height| height as f32);
    let heights = Heights { middle: low.midpoint(high), half_depth: (high - low) / 2.0 };
    let mut area_in_layer = 0.0;
    for (point, _) in enclosure.places(WALL_POINTS) {
        area_in_layer += f64::from(heights.weight(point.z)) * enclosure.area / WALL_POINTS as f64;
    }
    let mut odds = Vec::new();
    for (band, &wavelength) in wavelengths.iter().enumerate() {
        let of_objects = scattering_odds(layer.rim_density[band], wavelength);
        let scattering_area = layer.surface_area[band] * of_objects / (1.0 + of_objects);
        odds.push((scattering_area / area_in_layer.max(1.0)).min(10.0).exp_m1());
    }
    (heights, odds)
}

/// A direction that leaves a wall, split into its parts along that wall.
#[derive(Clone, Copy)]
pub struct Slope {
    /// The unit vector that points up the wall.
    pub up: Vec3,
    /// The direction's part along `up`.
    pub rise: f32,
    /// The most that this could be, with the direction's level part along the wall as it is.
    pub max_rise: f32,
    /// 1 for an upright wall, and 0 for a floor.
    pub uprightness: f32,
}

impl Slope {
    #[inline(always)]
    pub fn new(direction: Vec3, normal: Vec3) -> Self {
        let uprightness = (1.0 - normal.z * normal.z).max(0.0);
        let up = (Vec3::Z - normal * normal.z) / (uprightness + 1e-12).sqrt();
        let rise = direction.dot(up);
        let cosine = direction.dot(normal);
        Self { up, rise, max_rise: (rise * rise + cosine * cosine).sqrt(), uprightness }
    }
}
