//! `echogram compare`.

use std::path::PathBuf;

use clap::Args;

use super::console::log;
use super::failure::{CommandFailure, CommandResult};
use super::flags::{OutputFlags, RecordingFlags, SetFlags, TracingFlags};
use super::jobs::OutputJob;
use super::progress::{self, ProgressDisplay};
use crate::output::{check_sealed, write_sealed};
use crate::{FitOptions, Measured, Options};

#[derive(Args)]
pub struct CompareArgs {
    /// The scene file
    scene: PathBuf,
    /// A table (CSV or Excel), REW's or CATT's text, the JSON of `analyse`, or responses named like S1-R1.wav, or a
    /// folder of those
    #[arg(required = true)]
    measured: Vec<PathBuf>,
    /// Fit the absorption to the measurement, and write that scene to this file
    #[arg(long, value_name = "SCENE2")]
    fit: Option<PathBuf>,
    /// The measures to fit to, like t30,edt,c80
    #[arg(long, value_name = "KEYS", value_delimiter = ',', default_value = "t30", requires = "fit")]
    measures: Vec<String>,
    /// Multiply or divide no coefficient by more than this
    #[arg(long, value_name = "FACTOR", default_value = "2", requires = "fit")]
    bound: f64,
    /// Leave this material as it is; may be repeated
    #[arg(long, value_name = "MATERIAL", requires = "fit")]
    keep: Vec<String>,
    #[command(flatten)]
    recordings: RecordingFlags,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    changes: SetFlags,
    #[command(flatten)]
    tracing: TracingFlags,
}

impl CompareArgs {
    pub fn execute(self) -> CommandResult {
        self.tracing.threads.start()?;
        let mut file = self.changes.open_scene(Some(&self.scene))?;
        self.tracing.apply(&mut file)?;
        let scene = progress::load(&file)?;
        let inputs = [file.files(), self.measured.clone()].concat();
        if let Some(fitted_path) = &self.fit {
            check_sealed(fitted_path, &inputs).map_err(|error| CommandFailure::bad_input(format!("--fit: {error}")))?;
        }
        self.output.check(&OutputJob::Compare, inputs)?;
        let measured = progress::during("Reading the measurements", || {
            Measured::open(&self.measured, &scene, &self.recordings.options())
        })?;

        let progress = match self.fit {
            Some(_) => ProgressDisplay::of_work_on("Fitting", &scene),
            None => ProgressDisplay::of_simulation(&scene),
        };
        let show_progress = |share| progress.show(share);
        let compared = if let Some(fitted_path) = &self.fit {
            let (fitted, compared) = crate::fit(&file, &measured, &self.fit_options(), &show_progress)?;
            write_sealed(fitted_path, &fitted.saved_at(fitted_path)?.text)?;
            compared
        } else {
            let results = crate::simulate_with(&scene, Options::default().progress(&show_progress))?;
            crate::compare(&results, &measured)
        };
        drop(progress);

        self.output.deliver(&OutputJob::Compare, &compared)?;
        if let Some(fitted_path) = &self.fit {
            log(&format!("The fitted scene is {}.", fitted_path.display()));
        }
        Ok(())
    }

    fn fit_options(&self) -> FitOptions {
        let mut options = FitOptions::default().measures(&self.measures).bound(self.bound);
        for material in &self.keep {
            options = options.keep(material);
        }
        options
    }
}
