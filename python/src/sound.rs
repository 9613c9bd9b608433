//! Impulse responses, to listen to and for data sets.

use std::path::PathBuf;
use std::sync::Arc;

use echogram::ListenOptions;
use echogram::binding::{self, FixedResponses, parallel};
use echogram::results::Channels;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyByteArray;

use crate::errors::{Failure, Raising};
use crate::outcome::{Kind, Outcome};
use crate::scene::SceneFile;
use crate::work::Runner;

/// What picks the sound up. The package has checked the name of the channels.
#[derive(FromPyObject)]
pub struct Microphone {
    rate: u32,
    channels: Option<String>,
    order: Option<u32>,
    sofa: Option<PathBuf>,
}

impl Microphone {
    fn options(&self) -> ListenOptions {
        let mut options = ListenOptions::default().rate(self.rate);
        if let Some(path) = &self.sofa {
            options = options.sofa(path);
        }
        if let Some(order) = self.order {
            options = options.order(order);
        }
        match self.channels.as_deref() {
            None => options,
            Some("stereo") => options.channels(Channels::Stereo),
            Some("ambisonic") => options.channels(Channels::Ambisonic),
            Some("binaural") => options.channels(Channels::Binaural),
            Some(_) => options.channels(Channels::Mono),
        }
    }
}

#[pyfunction]
pub fn listen(
    py: Python,
    file: SceneFile,
    microphone: Microphone,
    dry: Option<PathBuf>,
    gain: Option<f64>,
    runner: Runner,
) -> Raising<Outcome> {
    let mut options = microphone.options();
    if let Some(path) = dry {
        options = options.dry(path);
    }
    if let Some(gain) = gain {
        options = options.gain(gain);
    }
    runner.run(py, move |control| {
        let report = |share| control.report(share);
        let sound = echogram::listen(&file.0.resolve()?, &options, control.options().progress(&report))?;
        Ok(Kind::Sound(sound.into()).into())
    })
}

#[pyclass(frozen, module = "echogram._native")]
pub struct DataSet(Arc<binding::DataSet>);

#[pymethods]
impl DataSet {
    #[new]
    fn new(py: Python, microphone: Microphone, seconds: f64, runner: Runner) -> Raising<Self> {
        runner.run(py, move |_| Ok(Self(binding::DataSet::new(&microphone.options(), seconds)?.into())))
    }

    /// Works on all the scenes at once. For each it returns the samples, their shape and the warnings, or an exception.
    fn responses(&self, py: Python, files: Vec<SceneFile>, runner: Runner) -> Raising<Vec<Py<PyAny>>> {
        let data_set = self.0.clone();
        let outcomes = runner.run(py, move |control| {
            Ok(parallel::map(files.len(), &|index| data_set.responses(&files[index].0, control.options())))
        })?;
        let to_python = |outcome| match outcome {
            Ok(FixedResponses { shape, samples, warnings }) => {
                let warnings: Vec<_> = warnings.into_iter().map(|warning| (warning.code, warning.message)).collect();
                (PyByteArray::new(py, bytemuck::cast_slice(&samples)), shape, warnings).into_py_any(py)
            }
            Err(error) => PyErr::from(Failure::Library(error)).into_py_any(py),
        };
        Ok(outcomes.into_iter().map(to_python).collect::<PyResult<_>>()?)
    }
}
