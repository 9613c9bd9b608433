//! `echogram listen`.

use std::path::PathBuf;

use clap::Args;

use super::failure::CommandResult;
use super::flags::{OutputFlags, PlaybackFlags, SetFlags, TracingFlags};
use super::jobs::OutputJob;
use super::progress::{self, ProgressDisplay};
use crate::results::Channels;
use crate::{ListenOptions, Options};

#[derive(Args)]
pub struct ListenArgs {
    /// The scene file [default: a built-in classroom]
    scene: Option<PathBuf>,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    changes: SetFlags,
    /// ambisonic is AmbiX [default: mono, ambisonic with --order, or binaural with --sofa or --players]
    #[arg(long, value_parser = ["mono", "stereo", "ambisonic", "binaural"], help_heading = "Sound")]
    channels: Option<String>,
    /// The order of Ambisonics, from 1 to 7 [default: 1]
    #[arg(long, value_name = "N", help_heading = "Sound")]
    order: Option<u32>,
    /// The sample rate
    #[arg(long, value_name = "HZ", default_value = "48000", help_heading = "Sound")]
    rate: u32,
    /// The gain of all files, to match those of another run [default: 0, or less if they would clip]
    #[arg(long, value_name = "DB", allow_negative_numbers = true, help_heading = "Sound")]
    gain: Option<f64>,
    #[command(flatten)]
    playback: PlaybackFlags,
    #[command(flatten)]
    tracing: TracingFlags,
}

impl ListenArgs {
    pub fn execute(self) -> CommandResult {
        self.tracing.threads.start()?;
        let mut file = self.changes.open_scene(self.scene.as_deref())?;
        self.tracing.apply(&mut file)?;
        let scene = progress::load(&file)?;
        let listen_options = self.listen_options();
        let job = OutputJob::Listen(&scene, &listen_options);
        self.output.check(&job, file.files())?;

        let progress = ProgressDisplay::of_simulation(&scene);
        // The players stand on the page, which also explains the gap from Sabine's formula.
        let options = Options::default().explain(self.playback.players);
        let auralisation = crate::listen(&scene, &listen_options, options.progress(&|share| progress.show(share)))?;
        drop(progress);

        self.output.deliver(&job, &auralisation)
    }

    fn listen_options(&self) -> ListenOptions {
        let mut options = self.playback.options().rate(self.rate);
        if let Some(order) = self.order {
            options = options.order(order);
        }
        if let Some(name) = self.channels.as_deref() {
            options = options.channels(match name {
                "mono" => Channels::Mono,
                "stereo" => Channels::Stereo,
                "ambisonic" => Channels::Ambisonic,
                _ => Channels::Binaural,
            });
        }
        if let Some(gain) = self.gain {
            options = options.gain(gain);
        }
        options
    }
}
