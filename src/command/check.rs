//! `echogram check`.

use std::path::PathBuf;

use clap::Args;

use super::failure::{CommandFailure, CommandResult};
use super::flags::{ModelFlags, OutputFlags, SetFlags, ThreadFlags};
use super::jobs::OutputJob;
use super::progress;

#[derive(Args)]
pub struct CheckArgs {
    /// A scene file, or a model: OBJ, glTF, COLLADA, DXF, STL, PLY, AC3D, CATT .GEO, IFC, HBJSON or gbXML
    #[arg(value_name = "SCENE_OR_MODEL")]
    file: PathBuf,
    #[command(flatten)]
    model_flags: ModelFlags,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    threads: ThreadFlags,
    #[command(flatten)]
    changes: SetFlags,
    /// Exit with status 3 if something would stop a run
    #[arg(long)]
    strict: bool,
}

impl CheckArgs {
    pub fn execute(self) -> CommandResult {
        self.threads.start()?;
        let mut file = self.changes.open_scene(Some(&self.file))?;
        self.model_flags.apply(&mut file)?;
        self.output.check(&OutputJob::Check, file.files())?;
        let report = progress::during("Checking the model", || crate::check(&file))?;
        self.output.deliver(&OutputJob::Check, &report)?;
        if self.strict && !report.runs {
            return Err(CommandFailure::strict("something would stop a run"));
        }
        Ok(())
    }
}
