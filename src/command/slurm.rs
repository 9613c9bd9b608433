//! Runs a study or a building as Slurm job arrays, one job for each shard, and a last job that gathers the shards.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::process::Command;

use super::console::print;
use super::failure::{CommandFailure, CommandResult};
use crate::output::{check_sealed, write_sealed};
use crate::program::Program;

/// The highest index that an array may have under Slurm's default MaxArraySize of 1001.
const MAX_ARRAY_LENGTH: u16 = 1000;

/// What the jobs have in common.
pub struct SlurmJobs {
    /// The words that start this program.
    program: Vec<OsString>,
    working_folder: PathBuf,
    /// The folder for the scripts and their logs.
    script_folder: PathBuf,
    /// The command, which is `study` or `building`.
    command: String,
    /// The arguments after that, less the flags that are about the submission.
    job_arguments: Vec<OsString>,
    cpus_per_job: u16,
}

struct SlurmScript {
    name: String,
    text: String,
}

impl SlurmJobs {
    /// `arguments` is the whole command line, from the program's name on.
    pub fn new(arguments: &[OsString], output_folder: &Path, cpus_per_job: u16) -> CommandResult<Self> {
        let failure =
            |error| CommandFailure::system(format!("cannot tell where this program and its folder are: {error}"));
        Ok(Self {
            program: Program::current().map_err(failure)?.command,
            working_folder: std::env::current_dir().map_err(failure)?,
            script_folder: output_folder.join("slurm"),
            command: arguments[1].to_string_lossy().into_owned(),
            job_arguments: job_arguments(arguments),
            cpus_per_job,
        })
    }

    /// Writes all the scripts, or none if one of them would replace a file of the user's.
    pub fn write_scripts(&self, shard_count: u16) -> CommandResult {
        let scripts = self.scripts(shard_count);
        for script in &scripts {
            check_sealed(&self.script_folder.join(&script.name), &[])?;
        }
        for script in &scripts {
            write_sealed(&self.script_folder.join(&script.name), &script.text)?;
        }
        Ok(())
    }

    pub fn submit(&self) -> CommandResult {
        let script = Path::new(".").join(self.script_folder.join("submit.sh"));
        if Command::new("sh").arg(script).status().is_ok_and(|status| status.success()) {
            return Ok(());
        }
        let advice = self.how_to_submit();
        Err(CommandFailure::system(format!("Slurm did not take the jobs. Where it is installed, {advice}")))
    }

    pub fn print_how_to_submit(&self) -> CommandResult {
        print(&format!("{}.\n", self.how_to_submit()))
    }

    fn how_to_submit(&self) -> String {
        let script = self.script_folder.join("submit.sh");
        format!("sh {} submits the jobs, and passes its arguments to sbatch", shell_quoted(script.as_os_str()))
    }

    /// Returns the script that gathers, one for each array of shards, and the one that submits them all.
    fn scripts(&self, shard_count: u16) -> Vec<SlurmScript> {
        let mut scripts = vec![SlurmScript { name: "gather.sh".to_owned(), text: self.job_script(None) }];
        let mut submit = format!(
            "#!/bin/sh\n# Arguments go to sbatch. The last job also does whatever a shard left undone.\n\
             set -e\ncd {}\narrays=\n",
            shell_quoted(self.working_folder.join(&self.script_folder).as_os_str())
        );
        for offset in (0..shard_count).step_by(MAX_ARRAY_LENGTH.into()) {
            let (name, index) = match offset {
                0 => ("shard".to_owned(), "$SLURM_ARRAY_TASK_ID".to_owned()),
                _ => (format!("shard-after-{offset}"), format!("$(({offset} + SLURM_ARRAY_TASK_ID))")),
            };
            let length = MAX_ARRAY_LENGTH.min(shard_count - offset);
            submit +=
                &format!("array=$(sbatch --parsable --array=1-{length} --output={name}-%a.log \"$@\" {name}.sh)\n");
            submit += "arrays=\"$arrays:${array%%;*}\"\n";
            let text = self.job_script(Some(&format!("{index}/{shard_count}")));
            scripts.push(SlurmScript { name: format!("{name}.sh"), text });
        }
        submit += "last=$(sbatch --parsable --dependency=\"afterany$arrays\" --output=gather.log \"$@\" gather.sh)\n\
                   echo \"Submitted the shards as ${arrays#:}, and the job $last that gathers them.\"\n";
        scripts.push(SlurmScript { name: "submit.sh".to_owned(), text: submit });
        scripts
    }

    /// Returns the script of a job that does one shard, or else of the job that gathers them.
    fn job_script(&self, shard: Option<&str>) -> String {
        let program = Vec::from_iter(self.program.iter().map(|word| shell_quoted(word))).join(" ");
        let mut command = format!("{program} {} --threads \"${{SLURM_CPUS_PER_TASK:-1}}\"", self.command);
        if let Some(shard) = shard {
            command += &format!(" --shard \"{shard}\"");
        }
        for argument in &self.job_arguments {
            // A shard reaches no verdict.
            if shard.is_none() || argument != "--strict" {
                command += &format!(" {}", shell_quoted(argument));
            }
        }
        format!(
            "#!/bin/sh\n#SBATCH --job-name=echogram\n#SBATCH --cpus-per-task={}\ncd {} || exit\nexec {command}\n",
            self.cpus_per_job,
            shell_quoted(self.working_folder.as_os_str())
        )
    }
}

/// Quotes a word so that a shell takes it as it is.
fn shell_quoted(word: &OsStr) -> String {
    format!("'{}'", word.to_string_lossy().replace('\'', r"'\''"))
}

/// Returns the arguments after the command, less the flags that are about the submission. The jobs get the words
/// themselves, so that no flag can be forgotten.
fn job_arguments(arguments: &[OsString]) -> Vec<OsString> {
    let mut words = arguments.iter().skip(2);
    let mut kept = Vec::new();
    while let Some(word) = words.next() {
        match &*word.to_string_lossy() {
            "--slurm" | "--threads" => _ = words.next(),
            flag if flag == "--no-submit" || flag.starts_with("--slurm=") || flag.starts_with("--threads=") => {}
            _ => kept.push(word.clone()),
        }
    }
    kept
}
