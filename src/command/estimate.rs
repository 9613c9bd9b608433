//! `echogram estimate`.

use std::path::PathBuf;

use clap::Args;
use echogram_acoustics::measure::Measure;

use super::failure::{CommandFailure, CommandResult, require_passes};
use super::flags::{OutputFlags, SetFlags, ThreadFlags};
use super::jobs::OutputJob;
use super::progress;
use crate::results::{Estimated, Estimates, Verdict};

#[derive(Args)]
pub struct EstimateArgs {
    /// The scene file
    scene: PathBuf,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    threads: ThreadFlags,
    #[command(flatten)]
    changes: SetFlags,
    /// Exit with status 3 unless every target is met, and can be judged without rays
    #[arg(long)]
    strict: bool,
}

impl EstimateArgs {
    pub fn execute(self) -> CommandResult {
        self.threads.start()?;
        let file = self.changes.open_scene(Some(&self.scene))?;
        self.output.check(&OutputJob::Estimate, file.files())?;
        let scene = progress::load(&file)?;
        let estimated = progress::during("Estimating", || crate::estimate(&scene));
        self.output.deliver(&OutputJob::Estimate, &estimated)?;
        if self.strict {
            require_passes(&estimated.verdicts)?;
            require_no_need_of_rays(&estimated)?;
        }
        Ok(())
    }
}

/// Fails if a target has no verdict, or has one that rests on Sabine's formula where that cannot be trusted.
fn require_no_need_of_rays(estimated: &Estimated) -> CommandResult {
    if estimated.warnings.iter().any(|warning| warning.code == "target_needs_rays") {
        return Err(CommandFailure::strict("not every target can be judged without rays; use `echogram run --strict`"));
    }
    for verdict in &estimated.verdicts {
        let is_by_sabine = verdict.known_measure().is_some_and(Measure::rests_on_reverberation_time);
        if is_by_sabine && !is_sabine_safe(&estimated.estimates, verdict) {
            return Err(CommandFailure::strict(format!(
                "{} passes only by Sabine's formula, and the room is outside that formula's limits; \
                 use `echogram run --strict`",
                verdict.target
            )));
        }
    }
    Ok(())
}

/// Tells whether a pass by Sabine's formula can be relied on.
fn is_sabine_safe(estimates: &Estimates, verdict: &Verdict) -> bool {
    // Where Eyring's formula applies and Sabine's does not, the sound is diffuse and the absorption is high. Sabine's
    // time is then too long, which errs on the safe side of an upper limit.
    let has_lower_limit = verdict.ranges.iter().any(|range| range.min.is_some());
    estimates.sabine.applies || (estimates.eyring.applies && !has_lower_limit)
}
