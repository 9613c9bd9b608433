//! `echogram estimate`.

use std::path::PathBuf;

use clap::Args;
use echogram::SceneFile;

use super::flags::{Changes, Output};
use super::{Outcome, all_pass};

#[derive(Args)]
pub struct Estimate {
    /// The scene file
    scene: PathBuf,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    changes: Changes,
    /// Exit with status 3 unless every verdict is a pass
    #[arg(long)]
    strict: bool,
}

impl Estimate {
    pub fn execute(self) -> Outcome {
        let mut file = SceneFile::open(&self.scene)?;
        self.changes.apply(&mut file)?;
        let estimated = echogram::estimate(&file.resolve()?);
        self.output.deliver(
            || estimated.to_json(),
            || estimated.summary(),
            |folder| estimated.write(folder),
            "every method as JSON and CSV",
        )?;
        all_pass(self.strict, &estimated.verdicts)
    }
}
