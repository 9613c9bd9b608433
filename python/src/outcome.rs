//! What a job gives, as JSON, text, files and the arrays that JSON leaves out.

use std::path::PathBuf;
use std::sync::Arc;

use echogram::results::{Analysed, CheckReport, Compared, Estimated, Schedule, StudyResults};
use echogram::{Auralisation, Results, binding};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::errors::Raising;
use crate::scene::SceneFile;
use crate::work::Runner;

/// Rows of 32-bit floats, in groups: the bands of each pair, or the channels of each response.
type Rows<'py> = Vec<Vec<Bound<'py, PyBytes>>>;

pub enum Kind {
    Results(Box<Results>),
    Estimates(Box<Estimated>),
    Study(Box<StudyResults>),
    Analysis(Box<Analysed>),
    Comparison(Box<Compared>),
    Sound(Box<Auralisation>),
    Check(Box<CheckReport>),
    Schedule(Box<Schedule>),
}

/// Evaluates an expression for whichever kind of results there are.
macro_rules! of_any_kind {
    ($kind:expr, $results:ident => $expression:expr) => {
        match $kind {
            Kind::Results($results) => $expression,
            Kind::Estimates($results) => $expression,
            Kind::Study($results) => $expression,
            Kind::Analysis($results) => $expression,
            Kind::Comparison($results) => $expression,
            Kind::Sound($results) => $expression,
            Kind::Check($results) => $expression,
            Kind::Schedule($results) => $expression,
        }
    };
}

#[pyclass(frozen, module = "echogram._native")]
pub struct Outcome(Arc<Kind>);

impl From<Kind> for Outcome {
    fn from(kind: Kind) -> Self {
        Self(Arc::new(kind))
    }
}

#[pymethods]
impl Outcome {
    fn json(&self, py: Python) -> String {
        py.detach(|| of_any_kind!(&*self.0, results => results.to_json()))
    }

    fn summary(&self, py: Python) -> Raising<String> {
        let kind = self.0.clone();
        Runner::default().run(py, move |_| Ok(of_any_kind!(&*kind, results => results.summary())))
    }

    fn write(&self, py: Python, folder: PathBuf) -> Raising<Vec<PathBuf>> {
        let kind = self.0.clone();
        Runner::default().run(py, move |_| of_any_kind!(&*kind, results => results.write(&folder)))
    }

    /// Returns each pair's energy in each band and millisecond.
    fn energy<'py>(&self, py: Python<'py>) -> Rows<'py> {
        let Kind::Results(results) = &*self.0 else { return Vec::new() };
        results.pairs.iter().map(|pair| to_bytes(py, &pair.response)).collect()
    }

    /// Returns the impulse responses of the pairs, and then of the systems.
    fn samples<'py>(&self, py: Python<'py>) -> Rows<'py> {
        let Kind::Sound(sound) = &*self.0 else { return Vec::new() };
        sound.responses.iter().chain(&sound.systems).map(|response| to_bytes(py, response)).collect()
    }

    fn echo_curves(&self) -> Vec<Vec<u64>> {
        let Kind::Results(results) = &*self.0 else { return Vec::new() };
        binding::echo_curves(results)
    }

    fn treated_scene(&self) -> Option<SceneFile> {
        let Kind::Study(study) = &*self.0 else { return None };
        binding::treated_scene(study).cloned().map(SceneFile)
    }

    /// Makes the outcome again from its JSON, and from the rows, the curves, the scene and the recording that its kind has.
    #[staticmethod]
    fn restore(
        py: Python,
        kind: String,
        json: String,
        rows: Rows,
        echo_curves: Vec<Vec<u64>>,
        scene: Option<SceneFile>,
        dry: Option<PathBuf>,
    ) -> Raising<Self> {
        let floats =
            |row: &Bound<PyBytes>| row.as_bytes().as_chunks().0.iter().map(|&word| f32::from_ne_bytes(word)).collect();
        let rows: Vec<Vec<Vec<f32>>> = rows.iter().map(|group| group.iter().map(floats).collect()).collect();
        let file = scene.map(|SceneFile(file)| file);
        let restore = move || {
            Ok(match &*kind {
                "estimates" => Kind::Estimates(Estimated::from_json(&json)?.into()),
                "analysis" => Kind::Analysis(Analysed::from_json(&json)?.into()),
                "comparison" => Kind::Comparison(Compared::from_json(&json)?.into()),
                "sound" => {
                    Kind::Sound(binding::restore_sound(Results::from_json(&json)?, rows, dry.as_deref())?.into())
                }
                "check" => Kind::Check(binding::restore_check(&json, file)?.into()),
                "schedule" => Kind::Schedule(Schedule::from_json(&json)?.into()),
                "study" => Kind::Study(binding::restore_study(&json, file)?.into()),
                _ => Kind::Results(binding::restore_results(&json, rows, echo_curves, file)?.into()),
            })
        };
        Runner::default().run(py, |_| restore().map(Self::from))
    }
}

fn to_bytes<'py>(py: Python<'py>, rows: &[Vec<f32>]) -> Vec<Bound<'py, PyBytes>> {
    rows.iter().map(|row| PyBytes::new(py, bytemuck::cast_slice(row))).collect()
}
