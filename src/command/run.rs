//! `echogram run`.

use std::path::{Path, PathBuf};

use clap::Args;

use super::console::{log, log_failure};
use super::failure::{CommandResult, require_passes};
use super::flags::{OutputFlags, SetFlags, TracingFlags};
use super::jobs::OutputJob;
use super::progress::{self, ProgressDisplay};
use super::watch::FileWatcher;
use crate::{Options, Results, Scene, SceneFile};

#[derive(Args)]
pub struct RunArgs {
    /// The scene file, a CATT .GEO model, or a building with --space [default: a built-in classroom]
    scene: Option<PathBuf>,
    #[command(flatten)]
    output: OutputFlags,
    /// Compare with this other scene, which counts as "before"; --set does not change it
    #[arg(long, value_name = "OTHER")]
    against: Option<PathBuf>,
    /// Also trace what is needed to explain the gap from Sabine; --out implies it
    #[arg(long)]
    explain: bool,
    /// Exit with status 3 unless every verdict is a pass
    #[arg(long)]
    strict: bool,
    /// Run again whenever the scene or its model is saved, until Ctrl-C
    #[arg(long, requires = "scene")]
    watch: bool,
    #[command(flatten)]
    changes: SetFlags,
    #[command(flatten)]
    tracing: TracingFlags,
}

impl RunArgs {
    pub fn execute(self) -> CommandResult {
        self.tracing.threads.start()?;
        match &self.scene {
            Some(path) if self.watch => self.run_after_each_save(path),
            _ => self.run(&self.open_scene()?),
        }
    }

    fn run_after_each_save(&self, scene_path: &Path) -> ! {
        loop {
            // Each file is watched from before it is read, so that a save during the run is not missed.
            let mut watcher = FileWatcher::default();
            watcher.add(scene_path);
            if let Some(other) = &self.against {
                watcher.add(other);
            }
            let outcome = self.open_scene().and_then(|file| {
                for path in file.files() {
                    watcher.add(&path);
                }
                self.run(&file)
            });
            if let Err(failure) = outcome {
                log_failure(&failure);
            }
            log("Watching for a save; Ctrl-C ends it.");
            watcher.wait_for_save();
        }
    }

    fn open_scene(&self) -> CommandResult<SceneFile> {
        let mut file = self.changes.open_scene(self.scene.as_deref())?;
        self.tracing.apply(&mut file)?;
        Ok(file)
    }

    fn run(&self, file: &SceneFile) -> CommandResult {
        let scene = progress::load(file)?;
        let mut inputs = file.files();
        let mut other_scene = None;
        if let Some(path) = &self.against {
            let mut other = SceneFile::open(path)?;
            self.tracing.apply(&mut other)?;
            inputs.extend(other.files());
            other_scene = Some(progress::load(&other)?);
        }
        self.output.check(&OutputJob::Run, inputs)?;

        let before = other_scene.map(|other| simulate(&other, false)).transpose()?;
        let mut results = simulate(&scene, self.explain || self.output.out.is_some())?;
        if let Some(before) = before {
            results.set_against(before);
        }

        self.output.deliver(&OutputJob::Run, &results)?;
        if self.strict {
            require_passes(&results.verdicts)?;
        }
        Ok(())
    }
}

pub fn simulate(scene: &Scene, explain: bool) -> crate::Result<Results> {
    let progress = ProgressDisplay::of_simulation(scene);
    crate::simulate_with(scene, Options::default().explain(explain).progress(&|share| progress.show(share)))
}
