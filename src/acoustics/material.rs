//! What a surface does to sound.

/// The scattering of a material that states none: a plain surface, with some allowance for its edges and fittings.
pub const DEFAULT_SCATTERING: f64 = 0.1;

/// Coefficients for each band of the scene.
#[derive(Clone, Debug, PartialEq)]
pub struct Material {
    pub name: String,
    /// As given, so above 1 if a laboratory measured that.
    pub absorption: Vec<f64>,
    /// The share of the reflected energy that leaves by Lambert's law.
    pub scattering: Vec<f64>,
}

impl Material {
    /// The share of the incident energy that comes back.
    pub fn reflected(&self, band: usize) -> f64 {
        (1.0 - self.absorption[band]).max(0.0)
    }

    pub fn specular(&self, band: usize) -> f64 {
        self.reflected(band) * (1.0 - self.scattering[band])
    }

    pub fn scattered(&self, band: usize) -> f64 {
        self.reflected(band) * self.scattering[band]
    }
}
