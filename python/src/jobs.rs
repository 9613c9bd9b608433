//! Simulations, estimates, studies, and the work with measurements.

use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};

use echogram::{AnalyseOptions, Building, FitOptions, Measured, Study, binding};
use pyo3::prelude::*;

use crate::errors::Raising;
use crate::outcome::{Kind, Outcome};
use crate::scene::SceneFile;
use crate::work::Runner;

#[pyfunction]
pub fn simulate(
    py: Python,
    file: SceneFile,
    explain: bool,
    against: Option<SceneFile>,
    runner: Runner,
) -> Raising<Outcome> {
    runner.run(py, move |control| {
        let scene = file.0.resolve()?;
        let report = |share| control.report(share);
        let options = || control.options().progress(&report);
        let before = against.map(|other| echogram::simulate_with(&other.0.resolve()?, options())).transpose()?;
        let mut results = echogram::simulate_with(&scene, options().explain(explain))?;
        if let Some(before) = before {
            results.set_against(before);
        }
        Ok(Kind::Results(results.into()).into())
    })
}

#[pyclass(frozen, module = "echogram._native")]
#[derive(Default)]
pub struct Simulator(Mutex<echogram::Simulator>);

impl Simulator {
    fn kept(&self) -> MutexGuard<'_, echogram::Simulator> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[pymethods]
impl Simulator {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    /// The work takes the simulator with it, and leaves an empty one, which stays if the work is interrupted.
    fn simulate(&self, py: Python, file: SceneFile, explain: bool, runner: Runner) -> Raising<Outcome> {
        let mut simulator = std::mem::take(&mut *self.kept());
        let (simulator, results) = runner.run(py, move |control| {
            let report = |share| control.report(share);
            let options = control.options().explain(explain).progress(&report);
            let results = simulator.resolve(&file.0).and_then(|scene| simulator.simulate(&scene, options));
            Ok((simulator, results))
        })?;
        *self.kept() = simulator;
        Ok(Kind::Results(results?.into()).into())
    }
}

#[pyfunction]
pub fn estimate(py: Python, file: SceneFile, runner: Runner) -> Raising<Outcome> {
    runner.run(py, move |_| Ok(Kind::Estimates(echogram::estimate(&file.0.resolve()?).into()).into()))
}

#[pyfunction]
pub fn check(py: Python, file: SceneFile, runner: Runner) -> Raising<Outcome> {
    runner.run(py, move |_| Ok(Kind::Check(echogram::check(&file.0)?.into()).into()))
}

/// `changes` has dotted keys to set in the building's file, with their values as TOML.
#[pyfunction]
pub fn building(
    py: Python,
    paths: Vec<PathBuf>,
    changes: Vec<(String, String)>,
    out: Option<PathBuf>,
    runner: Runner,
) -> Raising<Outcome> {
    runner.run(py, move |control| {
        let mut building = match &paths[..] {
            [path] => Building::open(path)?,
            scenes => Building::of_scenes(scenes)?,
        };
        for (key, value) in changes {
            binding::set_key(building.keys_mut(), &key, &value)?;
        }
        if let Some(folder) = out {
            building = building.folder(folder);
        }
        Ok(Kind::Schedule(building.run(&|share| control.report(share))?.into()).into())
    })
}

/// `source` is the path of a study file, or else a scene and the text of a study file without its key `scene`. `changes`
/// has dotted keys to set in the study's scene, with their values as TOML.
#[pyfunction]
pub fn study(
    source: &Bound<PyAny>,
    changes: Vec<(String, String)>,
    store: Option<PathBuf>,
    runner: Runner,
) -> Raising<Outcome> {
    let mut study = match source.extract::<(SceneFile, String)>() {
        Ok((file, text)) => Study::of(file.0, &text)?,
        Err(_) => Study::open(source.extract::<PathBuf>()?)?,
    };
    for (key, value) in changes {
        binding::set_key(study.scene_mut(), &key, &value)?;
    }
    if let Some(folder) = store {
        study = study.store(folder);
    }
    runner.run(source.py(), move |control| Ok(Kind::Study(study.run(&|share| control.report(share))?.into()).into()))
}

/// Files of measurements, and how to read them.
#[derive(FromPyObject)]
pub struct Recordings {
    paths: Vec<PathBuf>,
    channel: Option<usize>,
    reference: Option<PathBuf>,
    sweep: Option<PathBuf>,
}

impl Recordings {
    fn options(&self) -> AnalyseOptions {
        let mut options = AnalyseOptions::default();
        if let Some(channel) = self.channel {
            options = options.channel(channel);
        }
        if let Some(path) = &self.reference {
            options = options.reference(path);
        }
        if let Some(path) = &self.sweep {
            options = options.sweep(path);
        }
        options
    }
}

#[pyfunction]
pub fn analyse(py: Python, recordings: Recordings, thirds: bool, waves: u32, runner: Runner) -> Raising<Outcome> {
    let options = recordings.options().thirds(thirds).waves(waves);
    runner.run(py, move |_| Ok(Kind::Analysis(echogram::analyse(&recordings.paths, &options)?.into()).into()))
}

#[pyfunction]
pub fn compare(py: Python, file: SceneFile, recordings: Recordings, runner: Runner) -> Raising<Outcome> {
    runner.run(py, move |control| {
        let scene = file.0.resolve()?;
        let measured = Measured::open(&recordings.paths, &scene, &recordings.options())?;
        let results = echogram::simulate_with(&scene, control.options().progress(&|share| control.report(share)))?;
        Ok(Kind::Comparison(echogram::compare(&results, &measured).into()).into())
    })
}

#[pyfunction]
pub fn fit(
    py: Python,
    file: SceneFile,
    recordings: Recordings,
    measures: Vec<String>,
    bound: f64,
    keep: Vec<String>,
    runner: Runner,
) -> Raising<(SceneFile, Outcome)> {
    let options = FitOptions::default().measures(&measures).bound(bound);
    let options = keep.iter().fold(options, |options, material| options.keep(material));
    runner.run(py, move |control| {
        let measured = Measured::open(&recordings.paths, &file.0.resolve()?, &recordings.options())?;
        let (fitted, compared) = echogram::fit(&file.0, &measured, &options, &|share| control.report(share))?;
        Ok((SceneFile(fitted), Kind::Comparison(compared.into()).into()))
    })
}
