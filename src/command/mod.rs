//! The command line. It is the only part of the library that prints or exits.
//!
//! The doc comments on the commands and their arguments are the text of `--help`.

mod analyse;
mod building;
mod check;
mod compare;
mod console;
mod estimate;
mod failure;
mod flags;
mod init;
mod jobs;
mod listen;
mod materials;
mod open;
mod progress;
mod run;
mod sharing;
mod slurm;
mod study;
mod sweep;
mod watch;

use std::ffi::OsString;

use clap::{CommandFactory, Parser, Subcommand};

use self::failure::CommandResult;

/// By the shells' convention, this is the exit status of a program that Ctrl-C ended.
const INTERRUPTED: i32 = 130;

/// Room acoustics by image sources and rays, with an error bar on every result.
#[derive(Parser)]
#[command(
    version,
    max_term_width = 100,
    after_help = "Start with `echogram open` for the workbench, or `echogram run` for a built-in classroom."
)]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Open the workbench in your browser: click a wall, and see the answer change
    Open(open::OpenArgs),
    /// Simulate a scene: decays, ISO 3382 measures, STI and reflections
    Run(run::RunArgs),
    /// Work out Sabine, EN 12354-6 and the other hand methods, at once and with no rays
    Estimate(estimate::EstimateArgs),
    /// Show what was read from a scene or a model: size, volume, areas, leaks and doubts
    Check(check::CheckArgs),
    /// Write a commented scene to start from
    Init(init::InitArgs),
    /// Search the library of materials
    Materials(materials::MaterialsArgs),
    /// Run many variants of a scene; find sensitivity, uncertainty and the least treatment
    Study(study::StudyArgs),
    /// Check every room of a building against its targets, from IFC, HBJSON, gbXML or a list of scenes
    Building(building::BuildingArgs),
    /// Work out the same measures from measured impulse responses, or from recordings of a sweep
    #[command(alias = "analyze")]
    Analyse(analyse::AnalyseArgs),
    /// Write a sweep to play and record in a room
    Sweep(sweep::SweepArgs),
    /// Turn recordings of a sweep into impulse responses, as WAV files
    Deconvolve(sweep::DeconvolveArgs),
    /// Show how far a scene is from measurement, or fit its absorption to that
    Compare(compare::CompareArgs),
    /// Make impulse responses as WAV files, and play a recording through the room
    Listen(listen::ListenArgs),
    /// Print the completions for a shell
    #[command(after_help = "For bash, put this line in ~/.bashrc: source <(echogram completions bash)")]
    Completions { shell: clap_complete::Shell },
}

/// Runs the `echogram` command, and returns its exit status. The first argument is the program's name, as in
/// [`std::env::args_os`].
///
/// This is meant to be all that a process does. It prints, sets up the process's pool of threads, and makes Ctrl-C end
/// the process.
pub fn run_command(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    parse_and_execute(&Vec::from_iter(arguments))
}

fn parse_and_execute(arguments: &[OsString]) -> u8 {
    let command = match CommandLine::try_parse_from(arguments) {
        Ok(command_line) => command_line.command,
        // The help and the version come this way too.
        Err(message) => {
            _ = message.print();
            return message.exit_code() as u8;
        }
    };
    // Without the handler Ctrl-C still leaves no half-written result, only a hidden temporary file.
    _ = ctrlc::set_handler(|| {
        crate::abandon_writes();
        std::process::exit(INTERRUPTED);
    });
    match execute(command, arguments) {
        Ok(()) => 0,
        Err(failure) => {
            console::log_failure(&failure);
            failure.status
        }
    }
}

fn execute(command: Command, arguments: &[OsString]) -> CommandResult {
    match command {
        Command::Open(open) => open.execute(),
        Command::Run(run) => run.execute(),
        Command::Estimate(estimate) => estimate.execute(),
        Command::Check(check) => check.execute(),
        Command::Init(init) => init.execute(),
        Command::Materials(materials) => materials.execute(),
        Command::Study(study) => study.execute(arguments),
        Command::Building(building) => building.execute(arguments),
        Command::Analyse(analyse) => analyse.execute(),
        Command::Sweep(sweep) => sweep.execute(),
        Command::Deconvolve(deconvolve) => deconvolve.execute(),
        Command::Compare(compare) => compare.execute(),
        Command::Listen(listen) => listen.execute(),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut CommandLine::command(), "echogram", &mut script);
            console::print(&String::from_utf8_lossy(&script))
        }
    }
}
