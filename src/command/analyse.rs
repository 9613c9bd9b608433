//! `echogram analyse`.

use std::path::PathBuf;

use clap::Args;

use super::failure::CommandResult;
use super::flags::{OutputFlags, RecordingFlags, ThreadFlags};
use super::jobs::OutputJob;
use super::progress;

#[derive(Args)]
pub struct AnalyseArgs {
    /// Impulse responses, or folders of them
    #[arg(value_name = "WAV", required = true)]
    files: Vec<PathBuf>,
    /// Give third octaves in place of octaves
    #[arg(long)]
    thirds: bool,
    /// Suit the filters to a simulation whose octaves up to HZ are solved with waves
    #[arg(long, value_name = "HZ", value_parser = clap::value_parser!(u32).range(125..))]
    waves: Option<u32>,
    #[command(flatten)]
    recordings: RecordingFlags,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    threads: ThreadFlags,
}

impl AnalyseArgs {
    pub fn execute(self) -> CommandResult {
        self.threads.start()?;
        self.output.check(&OutputJob::Analyse, self.files.clone())?;
        let options = self.recordings.options().thirds(self.thirds).waves(self.waves.unwrap_or(0));
        let analysed = progress::during("Analysing", || crate::analyse(&self.files, &options))?;
        self.output.deliver(&OutputJob::Analyse, &analysed)
    }
}
