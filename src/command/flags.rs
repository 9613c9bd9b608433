//! Flags that several commands share.

use std::path::{Path, PathBuf};

use clap::Args;

use super::console::{log, print};
use super::failure::{CommandFailure, CommandResult};
use super::jobs::{Deliverable, OutputJob};
use super::progress;
use crate::results::Channels;
use crate::{AnalyseOptions, ListenOptions, SceneFile};

#[derive(Args)]
pub struct OutputFlags {
    /// Print the results as JSON, and nothing else on standard output
    #[arg(long)]
    pub json: bool,
    /// Write the result files into this folder
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
}

impl OutputFlags {
    /// Refuses a job that would replace one of its inputs, or another file of the user's. Call it before the work.
    pub fn check(&self, job: &OutputJob, inputs: Vec<PathBuf>) -> CommandResult {
        if let Some(folder) = &self.out {
            job.check(folder, inputs)?;
        }
        Ok(())
    }

    /// Writes the files, if any are asked for, and prints the results.
    pub fn deliver(&self, job: &OutputJob, results: &dyn Deliverable) -> CommandResult {
        let text =
            progress::during("Setting out the results", || if self.json { results.json() } else { results.text() });
        let Some(folder) = &self.out else {
            print(&text)?;
            if !self.json {
                print(&format!("No files were written; --out DIR writes {}.\n", job.files_in_words()))?;
            }
            return Ok(());
        };
        // The results are printed even if the files cannot be written, and the other way round.
        let written = progress::during("Writing the files", || results.write_files(folder));
        print(&text)?;
        log(&format!("\nWritten to {}: {}", folder.display(), list_of_files(folder, &written?)));
        Ok(())
    }
}

/// Lists the files and sub-folders that were written into a folder. The middle of a long list is left out.
fn list_of_files(folder: &Path, paths: &[PathBuf]) -> String {
    const SHOWN_FIRST: usize = 6;
    const SHOWN_LAST: usize = 3;
    let mut names: Vec<String> = Vec::new();
    for path in paths {
        if let Some(name) = path.strip_prefix(folder).ok().and_then(|inside| inside.iter().next()) {
            names.push(name.to_string_lossy().into_owned());
        }
    }
    names.dedup();
    if names.len() <= SHOWN_FIRST + 1 + SHOWN_LAST {
        return names.join(", ");
    }
    format!("{}, ..., {}", names[..SHOWN_FIRST].join(", "), names[names.len() - SHOWN_LAST..].join(", "))
}

#[derive(Args)]
pub struct ModelFlags {
    /// The model's unit [default: what it declares, or else m]
    #[arg(long, value_parser = ["m", "cm", "mm", "in", "ft"], ignore_case = true)]
    unit: Option<String>,
    /// The model's up axis [default: what it declares, or else z]
    #[arg(long, value_parser = ["x", "y", "z"], ignore_case = true)]
    up: Option<String>,
}

impl ModelFlags {
    pub fn apply(&self, file: &mut SceneFile) -> CommandResult {
        set_if_given(file, "geometry.unit", self.unit.as_deref())?;
        set_if_given(file, "geometry.up", self.up.as_deref())
    }
}

fn set_if_given(file: &mut SceneFile, key: &str, value: Option<&str>) -> CommandResult {
    if let Some(value) = value {
        file.set(&format!("{key}={value}"))?;
    }
    Ok(())
}

#[derive(Args)]
pub struct RecordingFlags {
    /// The channel of each WAV file to read, counted from 1 [default: 1]
    #[arg(long, value_name = "N")]
    channel: Option<usize>,
    /// The response of the same source at 10 m in a free field, which G needs
    #[arg(long, value_name = "WAV")]
    reference: Option<PathBuf>,
    /// The WAV files are recordings of this sweep, and are deconvolved first
    #[arg(long, value_name = "WAV")]
    sweep: Option<PathBuf>,
}

impl RecordingFlags {
    pub fn options(&self) -> AnalyseOptions {
        let mut options = AnalyseOptions::default();
        if let Some(channel) = self.channel {
            options = options.channel(channel);
        }
        if let Some(path) = &self.sweep {
            options = options.sweep(path);
        }
        if let Some(path) = &self.reference {
            options = options.reference(path);
        }
        options
    }
}

#[derive(Args)]
#[command(next_help_heading = "Sound")]
pub struct PlaybackFlags {
    /// Put players on the page, with a clap or the --dry recording
    #[arg(long, requires = "out")]
    pub players: bool,
    /// A WAV recording to play through the room
    #[arg(long, value_name = "FILE")]
    pub dry: Option<PathBuf>,
    /// A SOFA file of head-related responses, in place of the built-in head
    #[arg(long, value_name = "FILE")]
    pub sofa: Option<PathBuf>,
}

impl PlaybackFlags {
    pub fn options(&self) -> ListenOptions {
        let channels = if self.players { Channels::Binaural } else { Channels::Mono };
        let mut options = ListenOptions::default().players(self.players).channels(channels);
        if let Some(path) = &self.sofa {
            options = options.sofa(path);
        }
        if let Some(path) = &self.dry {
            options = options.dry(path);
        }
        options
    }
}

#[derive(Args)]
pub struct SpaceFlag {
    /// In a model of a building, the id or name of the room's space; repeat it to join spaces
    #[arg(long = "space", value_name = "ID", allow_hyphen_values = true)]
    names: Vec<String>,
}

impl SpaceFlag {
    pub fn apply(&self, file: &mut SceneFile) -> CommandResult {
        match &self.names[..] {
            [] => {}
            [name] => _ = file.set_value("geometry.space", name.as_str())?,
            names => _ = file.set_value("geometry.space", names.to_vec())?,
        }
        Ok(())
    }
}

#[derive(Args)]
pub struct SetFlags {
    /// Set a scene key, like geometry.box.2=3.4 or materials.ceiling.absorption=0.9; may be repeated
    #[arg(long = "set", value_name = "KEY=VALUE")]
    assignments: Vec<String>,
    #[command(flatten)]
    space: SpaceFlag,
}

impl SetFlags {
    /// Opens a scene file, or the built-in classroom if there is no path, and makes the changes.
    pub fn open_scene(&self, path: Option<&Path>) -> CommandResult<SceneFile> {
        let mut file = match path {
            Some(path) => SceneFile::open(path)?,
            None => SceneFile::example(),
        };
        self.apply(&mut file)?;
        Ok(file)
    }

    pub fn apply(&self, file: &mut SceneFile) -> CommandResult {
        self.space.apply(file)?;
        for assignment in &self.assignments {
            file.set(assignment)?;
        }
        Ok(())
    }
}

#[derive(Args)]
#[command(next_help_heading = "Tracing", allow_negative_numbers = true)]
pub struct TracingFlags {
    /// Trace until each pair's standard error is below this many just-noticeable differences [default: 0.2]
    #[arg(long, value_name = "JND", conflicts_with = "rays")]
    precision: Option<f64>,
    /// Trace this many rays from each source instead
    #[arg(long, value_name = "N")]
    rays: Option<String>,
    /// Give up on the precision after this many rays from a source [default: 50000000]
    #[arg(long, value_name = "N")]
    max_rays: Option<String>,
    /// The same seed gives the same bytes on any number of threads [default: 1]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// classic never changes; full adds what agrees better with measurement [default: full]
    #[arg(long, value_parser = ["classic", "full"])]
    physics: Option<String>,
    /// Solve the octaves up to HZ with the wave equation [default: auto, or off with classic physics]
    #[arg(long, value_name = "auto|off|HZ")]
    waves: Option<String>,
    #[command(flatten)]
    pub threads: ThreadFlags,
}

impl TracingFlags {
    /// Sets the scene's `[simulation]` keys from the flags.
    pub fn apply(&self, file: &mut SceneFile) -> CommandResult {
        set_if_given(file, "simulation.precision", self.precision.map(|jnd| format!("{jnd:?}")).as_deref())?;
        set_if_given(file, "simulation.rays", self.rays.as_deref())?;
        set_if_given(file, "simulation.max_rays", self.max_rays.as_deref())?;
        set_if_given(file, "simulation.seed", self.seed.map(|seed| seed.to_string()).as_deref())?;
        set_if_given(file, "simulation.waves", self.waves.as_deref())?;
        set_if_given(file, "simulation.physics", self.physics.as_deref())
    }
}

#[derive(Args)]
pub struct ThreadFlags {
    /// Use this many threads [default: all]
    #[arg(long = "threads", value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub count: Option<u16>,
}

impl ThreadFlags {
    /// Starts the pool of threads that the library works in, with this thread as one of them.
    pub fn start(&self) -> CommandResult {
        // Rayon takes 0 to mean one thread for each processor.
        let count = self.count.map_or(0, usize::from);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(count).use_current_thread();
        pool.build_global().map_err(|error| CommandFailure::system(format!("cannot start the threads: {error}")))
    }
}
