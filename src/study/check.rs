//! Resolves every variant of a study before any is traced, so that a fault in the last one is reported at once.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use echogram_geometry::parallel;

use super::Study;
use super::store::{Store, StudyInputs};
use super::uncertainty::SampledErrors;
use super::waves::{self, WavePlan};
use crate::diagnostics::{Error, ErrorKind, Result, Warning, list};
use crate::scene::{Effect, Scene, SceneFile, WaveBands};
use crate::simulator::families::TraceSignature;
use crate::simulator::{Keep, Simulator};

/// A study that is ready to run.
pub struct CheckedStudy<'a> {
    pub study: &'a Study,
    /// All the study's scenes are resolved through this, so those with the same model share the work on it.
    pub simulator: Simulator,
    pub baseline: Baseline,
    /// The signature of the baseline, and then of each variant.
    pub signatures: Vec<TraceSignature>,
    /// The errors of the coefficients in each sample, if the study asks for the uncertainty.
    pub sampled_errors: Option<SampledErrors>,
    pub store: Store,
    pub warnings: Vec<Warning>,
}

/// The scene that the variants are compared with.
#[derive(Clone)]
pub struct Baseline {
    pub file: SceneFile,
    pub scene: Scene,
    /// The bands that waves solve in a run of the file. The scene has only those that the study needs.
    pub wave_bands: WaveBands,
    /// The index of the variant that serves as the baseline, if the study's scene is not valid by itself.
    pub stand_in: Option<usize>,
    pub cancel: Arc<AtomicBool>,
}

impl Baseline {
    /// Fails once the study has been cancelled.
    pub fn go_on(&self) -> Result<()> {
        if self.cancel.load(Ordering::Relaxed) { Err(Error::cancelled()) } else { Ok(()) }
    }
}

/// What is kept of a variant from checking it. Its scene is resolved again when it is simulated, to save memory.
struct CheckedVariant {
    signature: TraceSignature,
    /// The files that it is made from. They are listed only if the study has a store.
    files: Vec<PathBuf>,
    lost_scattering: BTreeSet<String>,
    /// The materials whose impedance it drops by giving them an absorption.
    lost_impedance: Vec<String>,
    waves: WavePlan,
}

impl<'a> CheckedStudy<'a> {
    pub fn new(study: &'a Study) -> Result<Self> {
        // The optimiser needs new rays for each trial, so that its verdicts are those of the treated scene by itself.
        let simulator = Simulator::keeping(Keep::ExactPaths);
        let mut warnings = study.warnings.clone();
        let mut baseline = resolve_baseline(study, &simulator, &mut warnings)?;

        let mut signatures = vec![TraceSignature::of(&baseline.scene)];
        let mut files = BTreeSet::new();
        let mut lost_scattering = BTreeSet::new();
        let mut lost_impedance = BTreeSet::new();
        let mut wave_plans = vec![WavePlan::new(study, &baseline.scene)];
        for variant in check_variants(study, &simulator, &baseline.scene)? {
            wave_plans.push(variant.waves);
            signatures.push(variant.signature);
            files.extend(variant.files);
            lost_scattering.extend(variant.lost_scattering);
            lost_impedance.extend(variant.lost_impedance);
        }
        files.extend(baseline.file.files());
        files.extend(study.table.clone());
        warn_of_lost_scattering(&lost_scattering, &mut warnings);
        warn_of_lost_impedance(&lost_impedance, &mut warnings);
        warn_of_omissions(&baseline.scene, &mut warnings);
        warnings.extend(waves::warnings(study, &baseline.scene.bands, &wave_plans));

        baseline.scene = waves::as_studied(study, baseline.scene);
        if let Some(request) = &study.sensitivity {
            request.check(&simulator, &baseline)?;
        }
        if let Some(request) = &study.optimise {
            request.check(&simulator, &baseline)?;
        }
        let sampled_errors = study.uncertainty.as_ref().map(|request| request.draw(&baseline.scene)).transpose()?;

        let inputs =
            StudyInputs { text: format!("{}\n{}", study.text, study.scene.text()), files: Vec::from_iter(files) };
        let store = Store::new(study.store.as_deref(), inputs);
        Ok(Self { study, simulator, baseline, signatures, sampled_errors, store, warnings })
    }
}

/// Resolves the study's scene. If that is not valid, as when the variants supply a key that it lacks, the first variant
/// stands in for it.
fn resolve_baseline(study: &Study, simulator: &Simulator, warnings: &mut Vec<Warning>) -> Result<Baseline> {
    let cancel = study.cancel.clone();
    match resolve(study, simulator, None) {
        Ok((file, scene)) => Ok(Baseline { file, wave_bands: scene.wave_bands.clone(), scene, stand_in: None, cancel }),
        Err(error) if study.grid.count() == 0 => Err(error),
        Err(error) => {
            let message = format!("The first variant is the baseline, since the scene does not run as it is: {error}.");
            warnings.push(Warning::new("baseline_replaced", message));
            let (file, scene) = resolve(study, simulator, Some(0)).map_err(|error| in_variant(study, 0, error))?;
            Ok(Baseline { file, wave_bands: scene.wave_bands.clone(), scene, stand_in: Some(0), cancel })
        }
    }
}

/// Checks all the variants in parallel. It reports the first fault, and how many more variants have one.
fn check_variants(study: &Study, simulator: &Simulator, baseline: &Scene) -> Result<Vec<CheckedVariant>> {
    let check =
        |index| check_variant(study, simulator, baseline, index).map_err(|error| in_variant(study, index, error));
    let outcomes: Vec<Result<CheckedVariant>> = parallel::map(study.grid.count(), &check);
    let fault_count = outcomes.iter().filter(|outcome| outcome.is_err()).count();
    match outcomes.into_iter().collect() {
        Err(error) if fault_count > 1 => {
            Err(error.suffixed(&format!(" ({} more variants have faults)", fault_count - 1)))
        }
        outcome => outcome,
    }
}

fn check_variant(study: &Study, simulator: &Simulator, baseline: &Scene, index: usize) -> Result<CheckedVariant> {
    let (file, scene) = resolve(study, simulator, Some(index))?;
    if scene.bands != baseline.bands {
        let message = format!(
            "it has {}, and the baseline {}; give all the same `bands`",
            scene.bands.in_words(),
            baseline.bands.in_words()
        );
        return Err(Error::new(ErrorKind::BadValue, message).with_key("bands".to_owned()));
    }
    Ok(CheckedVariant {
        signature: TraceSignature::of(&scene),
        files: if study.store.is_some() { file.files() } else { Vec::new() },
        lost_scattering: lost_scattering(baseline, &scene),
        lost_impedance: lost_impedance(baseline, &scene),
        waves: WavePlan::new(study, &scene),
    })
}

/// Resolves the variant with this index, or else the study's scene as it is.
fn resolve(study: &Study, simulator: &Simulator, variant: Option<usize>) -> Result<(SceneFile, Scene)> {
    let file = study.scene_of(variant)?;
    let scene = simulator.resolve(&file)?;
    scene.check_points()?;
    Ok((file, scene))
}

/// Says in an error's message which variant it is about.
fn in_variant(study: &Study, index: usize, error: Error) -> Error {
    error.prefixed(&format!("{}: variant {}: ", study.file, index + 1))
}

/// Finds where a variant replaces a material by one that gives no scattering, so that the scattering changes unasked.
/// Each case is put in words, like "carpet replaces seating".
fn lost_scattering(baseline: &Scene, variant: &Scene) -> BTreeSet<String> {
    let mut replacements = BTreeSet::new();
    if baseline.surfaces.len() != variant.surfaces.len() {
        return replacements;
    }
    for label in 0..baseline.surfaces.len() as u32 {
        if let Some(old) = baseline.material(label)
            && let Some(new) = variant.material(label)
            && new.scattering_assumed
            && old.scattering != new.scattering
        {
            replacements.insert(format!("{} replaces {}", new.name, old.name));
        }
    }
    replacements
}

fn warn_of_lost_scattering(replacements: &BTreeSet<String>, warnings: &mut Vec<Warning>) {
    if !replacements.is_empty() {
        let message = format!(
            "The scattering falls back to the default where {}, which can matter more than the absorption; give those \
             materials a `scattering`.",
            list(replacements)
        );
        warnings.push(Warning::new("scattering_lost", message));
    }
}

fn lost_impedance(baseline: &Scene, variant: &Scene) -> Vec<String> {
    let mut names = Vec::new();
    for old in
        baseline.materials.iter().filter(|old| old.impedance.is_some() && baseline.has(Effect::AbsorptionByAngle))
    {
        if variant.materials.iter().any(|new| new.name == old.name && new.impedance.is_none()) {
            names.push(old.name.clone());
        }
    }
    names
}

fn warn_of_lost_impedance(names: &BTreeSet<String>, warnings: &mut Vec<Warning>) {
    if !names.is_empty() {
        let message = format!(
            "Some variants give an absorption in place of the impedance of {}. They then absorb alike at every angle, \
             which alone can shorten a decay by a tenth; vary the impedance or the build-up instead.",
            list(names)
        );
        warnings.push(Warning::new("impedance_lost", message));
    }
}

/// Warns if the scene asks for results that need traces of their own, which a study does not make.
fn warn_of_omissions(scene: &Scene, warnings: &mut Vec<Warning>) {
    if !scene.maps.is_empty() || scene.sources.iter().any(|source| source.stage_support) {
        let message = "A study leaves out maps, stage support and the targets on them; only the optimiser meets those \
                       targets too.";
        warnings.push(Warning::new("maps_left_out", message));
    }
}
