//! Changes a scene's absorption as little as it takes to match a measurement.
//!
//! A room's measures tell how much it absorbs in each band, but hardly which surface does it. Of all the changes that
//! give the same total, one common factor is the smallest, both in its largest relative change and in the sum of their
//! squares weighted by absorption area. So each band has one unknown, the logarithm of that factor. The Gauss-Newton
//! method finds it, with slopes from earlier simulations.

use echogram_acoustics::material::Material;
use echogram_acoustics::measure::Measure;
use echogram_acoustics::tolerance::Origin;
use echogram_formats::measured;

use super::compare::compare;
use super::readings::Measured;
use crate::analysis::statistics::average;
use crate::diagnostics::{Error, Result, Warning, list};
use crate::results::{Compared, Fit, FittedMaterial, PerBand};
use crate::scene::{Scene, SceneFile, quote_key, quote_text};
use crate::simulator::{Keep, Simulator};

const MAX_TRIALS: usize = 8;
/// The size of the first step in the logarithm of the factor, which is taken before any slope is known.
const FIRST_STEP: f64 = 0.15;
/// A slope is taken between two trials only if their logarithms are over this far apart.
const MIN_SLOPE_DISTANCE: f64 = 0.45 * FIRST_STEP;
/// The fit ends when every step is smaller than this, since it would be lost in the sampling error.
const MIN_STEP: f64 = 0.005;
/// The fit raises no absorption coefficient above this.
const MAX_ABSORPTION: f64 = 0.99;

/// What to fit a scene to, and how freely.
#[derive(Clone, Debug)]
pub struct FitOptions {
    measures: Vec<String>,
    bound: f64,
    kept: Vec<String>,
}

impl Default for FitOptions {
    fn default() -> Self {
        Self { measures: vec![Measure::T30.to_string()], bound: 2.0, kept: Vec::new() }
    }
}

impl FitOptions {
    /// Sets the keys of the measures to match. By default only T30 is matched.
    pub fn measures(self, keys: &[impl AsRef<str>]) -> Self {
        Self { measures: keys.iter().map(|key| key.as_ref().to_lowercase()).collect(), ..self }
    }

    /// Sets the largest factor by which a coefficient may be multiplied or divided. By default it is 2.
    pub fn bound(self, bound: f64) -> Self {
        Self { bound, ..self }
    }

    /// Leaves a material as it is, because its figures are certain.
    pub fn keep(mut self, material: &str) -> Self {
        self.kept.push(material.to_owned());
        self
    }

    /// Says what is wrong with these options for a scene and its measurement, if anything is.
    fn problem(&self, scene: &Scene, measured: &Measured) -> Option<String> {
        let is_measured = |key: &str| measured.values.iter().any(|value| value.measure.key() == key);
        if let Some(key) = self.measures.iter().find(|key| !is_measured(key)) {
            let available = list(measured::comparable().filter(|measure| is_measured(measure.key())));
            return Some(format!("there is no measured {key} to fit to; there are {available}"));
        }
        let is_material = |name: &str| scene.materials.iter().any(|material| material.name.eq_ignore_ascii_case(name));
        if let Some(name) = self.kept.iter().find(|name| !is_material(name)) {
            let available = list(scene.materials.iter().map(|material| &material.name));
            return Some(format!("there is no material \"{name}\" to keep; the room has {available}"));
        }
        if self.measures.is_empty() || !(1.01..=100.0).contains(&self.bound) {
            return Some(format!(
                "found a bound of {} for {} measures; expected a factor from 1.01 to 100, and a measure",
                self.bound,
                self.measures.len()
            ));
        }
        if !scene.materials.iter().any(|material| self.may_change(material)) {
            return Some("no material is left for the fit to change; keep fewer materials fixed".to_owned());
        }
        None
    }

    /// Whether the fit may change a material. An opening absorbs everything, whatever is measured, so it never changes.
    fn may_change(&self, material: &Material) -> bool {
        let is_kept = self.kept.iter().any(|name| material.name.eq_ignore_ascii_case(name));
        !is_kept && material.absorption.iter().any(|&alpha| alpha < 1.0)
    }
}

/// One simulation of the scene with its absorption scaled.
struct FitTrial {
    /// The natural logarithm of the factor on the absorption in each band.
    log_factors: Vec<f64>,
    comparison: Compared,
    /// The mean T30 in each band.
    times: PerBand,
}

impl FitTrial {
    /// Returns simulated less measured for each of a band's fitted values, in just-noticeable differences.
    fn residuals(&self, band: usize, options: &FitOptions) -> Vec<Option<f64>> {
        let mut residuals = Vec::new();
        for difference in &self.comparison.differences {
            if difference.band == self.comparison.bands[band] && options.measures.contains(&difference.parameter) {
                residuals.push(difference.jnd);
            }
        }
        residuals
    }
}

/// Fits a scene's absorption to a measurement. Returns the fitted scene, and how it compares with the measurement.
///
/// `progress` is called with the share of the work that is certain to be done.
pub fn fit(
    file: &SceneFile,
    measured: &Measured,
    fitting: &FitOptions,
    progress: &dyn Fn(f64),
) -> Result<(SceneFile, Compared)> {
    // Each trial traces new rays, so that the score is the one that the fitted scene gives by itself.
    let mut simulator = Simulator::keeping(Keep::ExactPaths);
    let scene = simulator.resolve(file)?;
    if let Some(problem) = fitting.problem(&scene, measured) {
        return Err(Error::input(format!("{}: {problem}", scene.file)));
    }
    let materials: Vec<&Material> = scene.materials.iter().filter(|material| fitting.may_change(material)).collect();
    let mut run_trial = |log_factors: Vec<f64>| -> Result<FitTrial> {
        let mut trial_scene = simulator.resolve(&with_scaled_absorption(file, &scene, &materials, &log_factors)?)?;
        trial_scene.maps.clear();
        trial_scene.crowd = None;
        trial_scene.plan_frequencies = None;
        trial_scene.targets.clear();
        // A change of method from one trial to the next would look like an effect of the absorption.
        trial_scene.wave_bands = scene.wave_bands.clone();
        let results = simulator.simulate_trial(&trial_scene)?;
        Ok(FitTrial { log_factors, comparison: compare(&results, measured), times: results.mean.measures.t30 })
    };

    let mut trials = vec![run_trial(vec![0.0; scene.bands.len()])?];
    while trials.len() < MAX_TRIALS {
        progress(trials.len() as f64 / MAX_TRIALS as f64);
        let Some(log_factors) = next_log_factors(&trials, &scene, fitting) else { break };
        trials.push(run_trial(log_factors)?);
    }
    let mut score_before = trials[0].comparison.score;
    let FitTrial { log_factors, mut comparison, times } = trials.pop().expect("there is a first trial");

    let mut warnings = fit_warnings(&scene, measured, fitting, &log_factors);
    if let Some(warning) = impedance_warning(&scene, &materials) {
        warnings.push(warning);
        // Even the first trial was without the impedances.
        let given = simulator.simulate_trial(&scene.clone().at_receivers())?;
        score_before = compare(&given, measured).score;
    }
    let mut fitted = with_scaled_absorption(file, &scene, &materials, &log_factors)?;
    record_matched_times(&mut fitted, &comparison, &times, fitting)?;
    if simulator.resolve(&fitted)?.wave_bands.indices != scene.wave_bands.indices {
        warnings.push(scene.wave_bands.keep_in(&mut fitted, &scene.bands)?);
    }
    // The fitted materials have a value in every band, which must not hide that the given ones had some filled in.
    warnings.extend(scene.warnings.iter().filter(|warning| !comparison.warnings.contains(warning)).cloned());
    warnings.append(&mut comparison.warnings);
    comparison.warnings = warnings;

    let describe = |material: &&Material| FittedMaterial {
        name: material.name.clone(),
        before: material.absorption.clone(),
        after: scaled_absorption(material, &log_factors),
    };
    comparison.fit = Some(Fit {
        measures: fitting.measures.clone(),
        bound: fitting.bound,
        score_before,
        factor: log_factors.iter().map(|log_factor| log_factor.exp()).collect(),
        materials: materials.iter().map(describe).collect(),
    });
    Ok((fitted, comparison))
}

/// Chooses the logarithms of the factors for the next trial. Returns `None` if they would hardly differ from the last.
fn next_log_factors(trials: &[FitTrial], scene: &Scene, options: &FitOptions) -> Option<Vec<f64>> {
    let limit = options.bound.ln();
    let mut next = Vec::new();
    let mut has_converged = true;
    for (band, last) in trials.last()?.log_factors.iter().enumerate() {
        let log_factor = (last + gauss_newton_step(trials, band, options)).clamp(-limit, limit);
        let is_settled = (log_factor - last).abs() < MIN_STEP;
        has_converged &= is_settled;
        // Waves do not solve a band again if it stays just as it is.
        next.push(if is_settled && scene.wave_bands.has(band) { *last } else { log_factor });
    }
    (!has_converged).then_some(next)
}

/// Returns the step from the last trial in one band. The slopes come from the nearest trial that is far enough from it.
fn gauss_newton_step(trials: &[FitTrial], band: usize, options: &FitOptions) -> f64 {
    let last = &trials[trials.len() - 1];
    let residuals = last.residuals(band, options);
    let offset = |trial: &FitTrial| trial.log_factors[band] - last.log_factors[band];
    let far_enough = trials.iter().filter(|trial| offset(trial).abs() > MIN_SLOPE_DISTANCE);
    let Some(other) = far_enough.min_by(|a, b| offset(a).abs().total_cmp(&offset(b).abs())) else {
        let has_data = residuals.iter().any(Option::is_some);
        return if has_data { FIRST_STEP.copysign(-last.log_factors[band]) } else { 0.0 };
    };

    let mut gradient = 0.0;
    let mut curvature = 0.0;
    for (residual, other_residual) in residuals.into_iter().zip(other.residuals(band, options)) {
        let (Some(residual), Some(other_residual)) = (residual, other_residual) else { continue };
        let slope = (other_residual - residual) / offset(other);
        gradient += residual * slope;
        curvature += slope * slope;
    }
    // The added 1 damps the step, so that a measure which hardly follows the absorption does not drive it.
    -gradient / (curvature + 1.0)
}

/// Warns of the bands in which the fit reached its bound, and of those in which it had nothing to fit to.
fn fit_warnings(scene: &Scene, measured: &Measured, options: &FitOptions, log_factors: &[f64]) -> Vec<Warning> {
    let mut warnings = Vec::new();
    let bound = options.bound;
    if let Some(bands) = scene.bands.describe_where(|band| log_factors[band].abs() >= bound.ln()) {
        let message = format!(
            "At {bands} the fit stopped at its bound, a factor of {bound}; check the scattering, and look for an \
             absorber that the model lacks."
        );
        warnings.push(Warning::new("fit_at_bound", message));
    }
    let is_fitted = |key: &str| options.measures.iter().any(|fitted| fitted == key);
    let is_measured = |band: usize| {
        measured.values.iter().any(|value| value.band == scene.bands[band] && is_fitted(value.measure.key()))
    };
    if let Some(bands) = scene.bands.describe_where(|band| !is_measured(band)) {
        let message =
            format!("None of the fitted measures was measured at {bands}, so the absorption there is left as given.");
        warnings.push(Warning::new("fit_unmeasured", message));
    }
    warnings
}

/// Warns if waves would have used the impedance of a material that the fit defines anew by its absorption.
fn impedance_warning(scene: &Scene, materials: &[&Material]) -> Option<Warning> {
    let band = *scene.wave_bands.indices.first()?;
    let with_impedance = materials.iter().filter(|material| material.impedance_and_absorption(band).is_some());
    let names: Vec<&String> = with_impedance.map(|material| &material.name).collect();
    if names.is_empty() {
        return None;
    }
    let message = format!(
        "The fit replaces the impedance of {} by absorption coefficients, which say less to the waves; keep a material \
         fixed if its impedance matters.",
        list(names)
    );
    Some(Warning::new("fit_drops_impedance", message))
}

/// Returns a material's absorption coefficients times the factors, rounded to four decimals.
fn scaled_absorption(material: &Material, log_factors: &[f64]) -> Vec<f64> {
    let scale = |(&given, &log_factor): (&f64, &f64)| {
        if log_factor == 0.0 {
            return given;
        }
        let scaled = (given * log_factor.exp()).min(given.max(MAX_ABSORPTION));
        (scaled * 1e4).round() / 1e4
    };
    material.absorption.iter().zip(log_factors).map(scale).collect()
}

/// Records the fitted room's mean T30 in each band whose decay time now matches the measurement to within one
/// just-noticeable difference. The ranges are narrow for as long as the scene still gives those times.
fn record_matched_times(
    file: &mut SceneFile,
    comparison: &Compared,
    times: &PerBand,
    options: &FitOptions,
) -> Result<()> {
    let is_matched_time =
        |key: &String| ["t30", "t20", "edt"].contains(&key.as_str()) && options.measures.contains(key);
    let mut entries = Vec::new();
    for (&band, time) in comparison.bands.iter().zip(times) {
        let mut residuals = Vec::new();
        for difference in &comparison.differences {
            if difference.band == band && is_matched_time(&difference.parameter) {
                residuals.extend(difference.jnd);
            }
        }
        if let Some(time) = time.filter(|_| average(&residuals).is_some_and(|residual| residual.abs() <= 1.0)) {
            entries.push(format!("[{band}, {time:.3}]"));
        }
    }
    file.set(&format!("simulation.fitted_t30=[{}]", entries.join(", ")))?;
    Ok(())
}

/// Returns the tolerances of a fitted material. The fit pins the room's decay and not any one coefficient, and its factor
/// may have made up for some other error. So that factor joins the doubt.
fn fitted_tolerances(material: &Material, absorption: &[f64], log_factors: &[f64]) -> Vec<f64> {
    let mut tolerances = Vec::new();
    for ((&absorption, given), log_factor) in absorption.iter().zip(&material.tolerance).zip(log_factors) {
        let tolerance = given.hypot(3f64.sqrt() * log_factor * absorption.min(1.0 - absorption).max(0.0));
        tolerances.push((tolerance.min(absorption).min(1.0) * 1e4).round() / 1e4);
    }
    tolerances
}

/// Returns a copy of a scene file in which some materials are defined anew, with their absorption scaled.
fn with_scaled_absorption(
    file: &SceneFile,
    scene: &Scene,
    materials: &[&Material],
    log_factors: &[f64],
) -> Result<SceneFile> {
    let mut file = file.clone();
    for material in materials {
        let absorption = scaled_absorption(material, log_factors);
        let mut keys = vec![format!("bands = {:?}", scene.bands.hertz()), format!("absorption = {absorption:?}")];
        let tolerances = fitted_tolerances(material, &absorption, log_factors);
        keys.push(format!("origin = \"fitted\", tolerance = {tolerances:?}"));
        let [lower, upper] = material.scattering_factors;
        let is_stated = lower == 1.0 / upper;
        if is_stated && (material.scattering_assumed || upper != Origin::Fitted.scattering_factor()) {
            keys.push(format!("scattering_tolerance = {upper:?}"));
        }
        if !material.edge_scattering {
            keys.push("edge_scattering = false".to_owned());
        }
        if !material.scattering_assumed {
            keys.push(format!("scattering = {:?}", material.scattering));
        }
        if material.transparency.iter().any(|&transparency| transparency > 0.0) {
            keys.push(format!("transparency = {:?}", material.transparency));
        }
        if !material.transmission.is_empty() {
            keys.push(format!("reduction = {:?}", material.reduction()));
        }
        if material.seating {
            keys.push("seating = true".to_owned());
        }
        let source = match &material.source {
            Some(source) => format!("{source}; fitted to measurement"),
            None => "Fitted to measurement".to_owned(),
        };
        keys.push(format!("source = {}", quote_text(&source)));
        file.set(&format!("materials.{}={{ {} }}", quote_key(&material.name), keys.join(", ")))?;
    }
    Ok(file)
}
