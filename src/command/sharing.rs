//! The flags by which a study or a building is shared among machines.

use std::ffi::OsString;
use std::path::Path;

use clap::Args;

use super::console::log;
use super::failure::CommandResult;
use super::flags::ThreadFlags;
use super::slurm::SlurmJobs;

const SHARING: &str = "Sharing the work";

#[derive(Args)]
pub struct SharingFlags {
    /// Do only share I of N into the --out folder; the command without this flag then gathers them
    #[arg(long, value_name = "I/N", value_parser = parse_shard, help_heading = SHARING)]
    #[arg(requires = "out", conflicts_with_all = ["json", "strict"])]
    pub shard: Option<ShardFlag>,
    /// Submit a Slurm array of N shards, and a job that gathers them
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..), help_heading = SHARING)]
    #[arg(requires = "out", conflicts_with_all = ["shard", "json"])]
    slurm: Option<u16>,
    /// Only write the scripts for Slurm
    #[arg(long, requires = "slurm", help_heading = SHARING)]
    no_submit: bool,
}

/// The value of `--shard`: one of `count` equal shares of the work.
#[derive(Clone, Copy)]
pub struct ShardFlag {
    pub index: usize,
    pub count: usize,
}

fn parse_shard(text: &str) -> Result<ShardFlag, &'static str> {
    if let Some((index, count)) = text.split_once('/')
        && let Ok(index) = index.parse::<usize>()
        && let Ok(count @ 1..) = count.parse::<u32>()
        && index <= count as usize
    {
        return Ok(ShardFlag { index, count: count as usize });
    }
    Err("expected a share like 2/8, which is the second of eight")
}

impl SharingFlags {
    pub fn is_for_slurm(&self) -> bool {
        self.slurm.is_some()
    }

    /// Writes the scripts into the output folder, and submits them unless that is not wanted. `arguments` is the whole
    /// command line, which the jobs are given in turn.
    pub fn hand_to_slurm(&self, arguments: &[OsString], folder: &Path, threads: &ThreadFlags) -> CommandResult {
        let jobs = SlurmJobs::new(arguments, folder, threads.count.unwrap_or(1))?;
        jobs.write_scripts(self.slurm.unwrap_or(1))?;
        if self.no_submit { jobs.print_how_to_submit() } else { jobs.submit() }
    }
}

impl ShardFlag {
    pub fn log_done(self) {
        let Self { index, count } = self;
        log(&format!("Shard {index}/{count} is done. When all are, the same command without --shard gathers them."));
    }
}
