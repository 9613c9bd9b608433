//! The sound files of an [`Auralisation`].

use std::collections::HashSet;
use std::io::{self, Write};
#[cfg(feature = "cli")]
use std::path::PathBuf;

use echogram_formats::wav;
use echogram_metrics::samples::interleaved_bytes;

#[cfg(feature = "cli")]
use super::ListenOptions;
use super::{Auralisation, mixed_systems};
use crate::diagnostics::Result;
use crate::output::Folder;
use crate::results::ImpulseResponse;
use crate::scene::Scene;

/// A file name takes at most this many characters from the source's name, and as many from the receiver's.
const MAX_NAME_LENGTH: usize = 24;

/// Describes the response of each source at each receiver, and then that of each system that is mixed.
pub fn name_responses(scene: &Scene, plays_recording: bool) -> Vec<ImpulseResponse> {
    let systems = mixed_systems(scene).into_iter().map(|system| &system.name);
    let mut file_names = ResponseNames::default();
    let mut descriptions = Vec::new();
    for source in scene.sources.iter().map(|source| &source.name).chain(systems) {
        for receiver in &scene.receivers {
            let file = file_names.assign(source, &receiver.name);
            descriptions.push(ImpulseResponse {
                source: source.clone(),
                receiver: receiver.name.clone(),
                played: plays_recording.then(|| format!("played/{file}")),
                file,
                iacc_early: Vec::new(),
                iacc_late: Vec::new(),
            });
        }
    }
    descriptions
}

/// Gives each pair a file name that is valid on any system, and that differs from the others in more than letter case.
#[derive(Default)]
struct ResponseNames {
    /// The names that have been given, in lower case.
    taken: HashSet<String>,
}

impl ResponseNames {
    fn assign(&mut self, source: &str, receiver: &str) -> String {
        let stem = format!("{}-{}", portable(source), portable(receiver));
        let mut name = format!("{stem}.wav");
        let mut count = 1;
        while !self.taken.insert(name.to_lowercase()) {
            count += 1;
            name = format!("{stem}-{count}.wav");
        }
        name
    }
}

fn portable(name: &str) -> String {
    let characters = name.chars().take(MAX_NAME_LENGTH);
    characters.map(|character| if character.is_alphanumeric() { character } else { '_' }).collect()
}

#[cfg(feature = "cli")]
impl ListenOptions {
    /// Lists the files that these options read.
    pub(crate) fn files(&self) -> Vec<PathBuf> {
        self.dry.iter().chain(&self.sofa).cloned().collect()
    }

    /// Lists the names that [`Auralisation::write`] will use for a scene.
    pub(crate) fn outputs(&self, scene: &Scene) -> Vec<String> {
        let mut names = Vec::new();
        for ImpulseResponse { file, played, .. } in name_responses(scene, self.dry.is_some()) {
            names.push(file);
            names.extend(played);
        }
        if self.players {
            names.extend(["report.html", "charts/"].map(str::to_owned));
        }
        names.extend(["results.json", "measures.csv"].map(str::to_owned));
        names
    }
}

impl Auralisation {
    /// Adds a WAV file for each response, and one for the recording played through each.
    pub(crate) fn add_sound_files(&self, folder: &mut Folder) -> Result<()> {
        let Some(sound) = &self.results.sound else { return Ok(()) };
        let all = sound.responses.iter().zip(&self.responses).chain(sound.systems.iter().zip(&self.systems));
        for (description, response) in all.clone() {
            folder.add(&description.file, |file| {
                write_header(file, sound.rate, response.len(), response[0].len() as u64)?;
                write_frames(file, response)
            })?;
        }
        for (description, response) in all.clone() {
            let (Some(name), Some(dry)) = (&description.played, &self.dry) else { continue };
            folder.add(name, |file| {
                write_header(file, sound.rate, response.len(), response[0].len() as u64 + dry.frames)?;
                dry.play(response, &mut |block| write_frames(file, block))
            })?;
        }
        Ok(())
    }
}

/// Starts a WAV file of floating-point samples.
fn write_header(file: &mut dyn Write, rate: u32, channels: usize, frames: u64) -> io::Result<()> {
    let header = wav::header(rate, channels, frames, true).ok_or(io::ErrorKind::FileTooLarge)?;
    file.write_all(&header)
}

fn write_frames(file: &mut dyn Write, channels: &[impl AsRef<[f32]>]) -> io::Result<()> {
    let channels: Vec<&[f32]> = channels.iter().map(AsRef::as_ref).collect();
    file.write_all(&interleaved_bytes(&channels))
}
