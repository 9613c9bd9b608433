//! `echogram study`.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::Args;

use super::console::log;
use super::failure::{CommandFailure, CommandResult, require_passes};
use super::flags::{OutputFlags, PlaybackFlags, SetFlags, TracingFlags};
use super::jobs::OutputJob;
use super::progress::{self, ProgressDisplay};
use super::run::simulate;
use super::sharing::{ShardFlag, SharingFlags};
use crate::Study;
use crate::results::StudyResults;

#[derive(Args)]
pub struct StudyArgs {
    /// The study file. With --out it can be stopped at any time, and the same command goes on from there
    file: PathBuf,
    #[command(flatten)]
    output: OutputFlags,
    /// Exit with status 3 unless every verdict is a pass: the optimum's, or else each variant's
    #[arg(long)]
    strict: bool,
    #[command(flatten)]
    changes: SetFlags,
    #[command(flatten)]
    playback: PlaybackFlags,
    #[command(flatten)]
    tracing: TracingFlags,
    #[command(flatten)]
    sharing: SharingFlags,
}

impl StudyArgs {
    /// `arguments` is the whole command line, which Slurm's jobs are given in turn.
    pub fn execute(self, arguments: &[OsString]) -> CommandResult {
        self.tracing.threads.start()?;
        let study = self.open_study()?;
        let job = OutputJob::Study(&study);
        self.output.check(&job, Vec::new())?;

        if let Some(folder) = self.output.out.as_ref().filter(|_| self.sharing.is_for_slurm()) {
            progress::during("Checking the variants", || study.check())?;
            return self.sharing.hand_to_slurm(arguments, folder, &self.tracing.threads);
        }

        let progress = ProgressDisplay::new("Studying");
        if let Some(shard @ ShardFlag { index, count }) = self.sharing.shard {
            study.run_shard(index, count, &|share| progress.show(share))?;
            drop(progress);
            shard.log_done();
            return Ok(());
        }
        let mut results = study.run_with_notice(&|warning| log(&warning.message), &|share| progress.show(share))?;
        drop(progress);
        if let Some(optimum) = results.optimum.as_mut().filter(|_| self.output.out.is_some())
            && let Some(treated) = &optimum.scene
        {
            let mut report = simulate(&progress::load(treated)?, false)?;
            // A study's own scene need not be valid, if its variants complete it.
            if let Ok(untreated) = progress::load(study.clone().scene_mut()) {
                report.set_against(simulate(&untreated, false)?);
            }
            optimum.report.0 = Some(Box::new(report));
        }

        self.output.deliver(&job, &results)?;
        self.check_results(&results)
    }

    fn open_study(&self) -> CommandResult<Study> {
        let mut study = Study::open(&self.file)?;
        self.changes.apply(study.scene_mut())?;
        self.tracing.apply(study.scene_mut())?;
        if self.playback.players {
            study = study.players(self.playback.options());
        } else if self.playback.dry.is_some() || self.playback.sofa.is_some() {
            let message = "in a study, --dry and --sofa are for the page's players; add --players";
            return Err(CommandFailure::bad_input(message));
        }
        if let Some(folder) = &self.output.out {
            study = study.store(folder.join("store"));
        }
        Ok(study)
    }

    /// Fails if no variant could be simulated, or if the results are not all that `--strict` asks for.
    fn check_results(&self, results: &StudyResults) -> CommandResult {
        let variants =
            if results.variants.is_empty() { std::slice::from_ref(&results.baseline) } else { &results.variants[..] };
        let failures = variants.iter().filter(|variant| variant.failure.is_some()).count();
        if failures == variants.len() {
            return Err(CommandFailure::bad_input("no variant could be simulated; the warnings say why"));
        }
        if !self.strict {
            return Ok(());
        }
        if failures > 0 {
            return Err(CommandFailure::strict(format!("{failures} variants could not be simulated")));
        }
        if let Some(optimum) = &results.optimum {
            return require_passes(&optimum.verdicts);
        }
        let mut verdicts = Vec::new();
        for variant in variants {
            verdicts.extend_from_slice(&variant.verdicts);
        }
        require_passes(&verdicts)
    }
}
