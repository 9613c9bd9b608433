//! `echogram run`.

use std::path::PathBuf;

use clap::Args;
use echogram::{Options, SceneFile};

use super::flags::{Changes, Output, Tracing};
use super::progress::Progress;
use super::{Outcome, print, tell};

#[derive(Args)]
pub struct Run {
    /// The scene file [default: a built-in classroom]
    scene: Option<PathBuf>,
    #[command(flatten)]
    output: Output,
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
            echogram::simulate_with(&scene, Options::default().progress(&|share| progress.report(share)))?
        };
        let written = self.output.out.as_ref().map(|folder| results.write(folder).map(|paths| (folder, paths)));
        print(&if self.output.json { results.to_json() } else { results.summary() })?;
        match written.transpose()? {
            Some((folder, paths)) => {
                let names: Vec<_> =
                    paths.iter().filter_map(|path| path.file_name()).map(|name| name.to_string_lossy()).collect();
                tell(&format!("\nWritten to {}: {}", folder.display(), names.join(", ")));
                Ok(())
            }
            None if self.output.json => Ok(()),
            None => print("\nNo files were written; --out DIR writes every measure, the decays and the reflections.\n"),
        }
    }
}
