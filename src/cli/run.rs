//! `echogram run`.

use std::path::PathBuf;

use clap::Args;
use echogram::{Options, SceneFile};

use super::Outcome;
use super::flags::{Changes, Output, Tracing};
use super::progress::Progress;

#[derive(Args)]
pub struct Run {
    /// The scene file, or a CATT .GEO model [default: a built-in classroom]
    scene: Option<PathBuf>,
    #[command(flatten)]
    output: Output,
    /// Also trace what is needed to explain the gap from Sabine; --out implies it
    #[arg(long)]
    explain: bool,
    #[command(flatten)]
    changes: Changes,
    #[command(flatten)]
    tracing: Tracing,
}

impl Run {
    pub fn execute(self) -> Outcome {
        self.tracing.start_threads()?;
        let mut file = self.scene.as_ref().map_or_else(|| Ok(SceneFile::example()), SceneFile::open)?;
        self.changes.apply(&mut file)?;
        self.tracing.apply(&mut file)?;
        let scene = file.resolve()?;
        let results = {
            let progress = Progress::new("Tracing");
            let options = Options::default().explain(self.explain || self.output.out.is_some());
            echogram::simulate_with(&scene, options.progress(&|share| progress.report(share)))?
        };
        let files = "every measure, the decays and the reflections";
        self.output.deliver(|| results.to_json(), || results.summary(), |folder| results.write(folder), files)
    }
}
