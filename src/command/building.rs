//! `echogram building`.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::Args;

use super::console::log;
use super::failure::{CommandFailure, CommandResult, require_passes};
use super::flags::{OutputFlags, TracingFlags};
use super::jobs::OutputJob;
use super::progress::{self, ProgressDisplay};
use super::sharing::{ShardFlag, SharingFlags};
use crate::Building;
use crate::results::Schedule;

#[derive(Args)]
pub struct BuildingArgs {
    /// A building's file, or its model in IFC, HBJSON or gbXML, or several scenes. With --out, only the rooms that are
    /// new or changed are simulated
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    #[command(flatten)]
    output: OutputFlags,
    /// The standard that sets the targets, like bb93; a room with no type gets one that its name suggests
    #[arg(long, value_name = "NAME")]
    standard: Option<String>,
    /// Exit with status 3 unless every room is simulated, and every verdict is a pass
    #[arg(long)]
    strict: bool,
    /// Set a key for every room, like surfaces.ceiling=ceiling_class_a_200 or model=new.ifc; may be repeated
    #[arg(long = "set", value_name = "KEY=VALUE")]
    assignments: Vec<String>,
    #[command(flatten)]
    tracing: TracingFlags,
    #[command(flatten)]
    sharing: SharingFlags,
}

impl BuildingArgs {
    /// `arguments` is the whole command line, which Slurm's jobs are given in turn.
    pub fn execute(self, arguments: &[OsString]) -> CommandResult {
        self.tracing.threads.start()?;
        let building = self.open_building()?;
        self.output.check(&OutputJob::Building, building.files())?;
        if let Some(folder) = self.output.out.as_ref().filter(|_| self.sharing.is_for_slurm()) {
            progress::during("Checking the rooms", || building.check())?;
            return self.sharing.hand_to_slurm(arguments, folder, &self.tracing.threads);
        }

        let progress = ProgressDisplay::new("Simulating the rooms");
        if let Some(shard @ ShardFlag { index, count }) = self.sharing.shard {
            building.run_shard(index, count, &|share| progress.show(share))?;
            drop(progress);
            shard.log_done();
            return Ok(());
        }
        let (schedule, kept_count) = building.run_and_count(&|share| progress.show(share))?;
        drop(progress);

        self.output.deliver(&OutputJob::Building, &schedule)?;
        if kept_count > 0 {
            let new_count = schedule.rooms.iter().filter(|room| room.result.is_some()).count() - kept_count;
            log(&format!("Rooms simulated now: {new_count}. Rooms whose results were kept: {kept_count}."));
        }
        self.check_schedule(&schedule)
    }

    fn open_building(&self) -> CommandResult<Building> {
        let mut building = match &self.files[..] {
            [file] => progress::during("Loading the building", || Building::open(file))?,
            scenes => Building::of_scenes(scenes)?,
        };
        let keys = building.keys_mut();
        if let Some(standard) = &self.standard {
            keys.set_value("standard", standard.as_str())?;
        }
        for assignment in &self.assignments {
            keys.set(assignment)?;
        }
        self.tracing.apply(keys)?;
        Ok(match &self.output.out {
            Some(folder) => building.folder(folder),
            None => building,
        })
    }

    /// Fails if no room could be simulated, or if the schedule is not all that `--strict` asks for.
    fn check_schedule(&self, schedule: &Schedule) -> CommandResult {
        let failures: Vec<&String> = schedule.rooms.iter().filter_map(|room| room.failure.as_ref()).collect();
        if failures.len() == schedule.rooms.len() {
            return Err(CommandFailure::bad_input(format!("no room could be simulated: {}", failures[0])));
        }
        if !self.strict {
            return Ok(());
        }
        if !failures.is_empty() {
            return Err(CommandFailure::strict(format!("{} of the rooms could not be simulated", failures.len())));
        }
        let mut verdicts = Vec::new();
        for result in schedule.rooms.iter().filter_map(|room| room.result.as_ref()) {
            verdicts.extend_from_slice(&result.verdicts);
            verdicts.extend_from_slice(&result.insulation_verdicts);
        }
        require_passes(&verdicts)
    }
}
