//! Auralisation, which turns a simulated sound field into impulse responses that can be listened to.
//!
//! The image sources become single pulses ([`early`]), and the energy of the rays becomes a dense train of random
//! pulses ([`late`]). [`response`] adds the two, and corrects the random part until it has the simulated energy. In the
//! bands that waves solve, their pressure takes the place of both ([`bass`]). Receivers that stand near each other
//! ([`arrays`]) get their random pulses from the same plane waves.

mod arrays;
mod bass;
mod clips;
mod data_set;
mod dry;
mod early;
mod files;
mod filter_bank;
mod late;
mod listener;
mod microphone;
mod renderer;
mod response;

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use echogram_acoustics::bands::Band;
use echogram_formats::{Fault, sofa, wav};
use echogram_geometry::parallel;
use echogram_metrics::samples::{self, peak};
use echogram_metrics::waveform;

pub use self::data_set::{DataSet, FixedResponses};
use self::dry::DryRecording;
use self::microphone::Microphone;
use self::renderer::Renderer;
use crate::diagnostics::{Error, Result, Warning};
use crate::results::view::Clips;
use crate::results::{Channels, ImpulseResponse, Results, Sound};
use crate::scene::{Scene, SourceSystem};
use crate::simulator::{Keep, Options, RunMode, Simulator};

const DEFAULT_RATE: u32 = 48_000;
/// All responses together may hold this many samples, which is 2 GB.
const MAX_SAMPLES: usize = 1 << 29;
/// No response is longer than this, s.
const MAX_RESPONSE_SECONDS: u64 = 61;
/// The gain that is chosen leaves at least this much room under full scale, dB.
const HEADROOM: f64 = 0.1;
/// On the scale of G, an omnidirectional source 1 m away has this energy. In a response it gives a pulse of 1.
const ENERGY_AT_ONE_METRE: f64 = 100.0;
/// Up to this octave, Hz, a head is small enough that the pressure and its gradient say what the ears hear.
const HIGHEST_FIRST_ORDER_OCTAVE: u32 = 500;
const MAX_AMBISONIC_ORDER: u32 = 7;

/// The samples of each channel of a sound.
type Multichannel = Vec<Vec<f32>>;

/// How to turn responses into sound. By default they are mono, at 48 kHz.
#[derive(Clone, Debug, Default)]
pub struct ListenOptions {
    rate: Option<u32>,
    channels: Channels,
    order: Option<u32>,
    sofa: Option<PathBuf>,
    dry: Option<PathBuf>,
    gain: Option<f64>,
    players: bool,
}

impl ListenOptions {
    /// Sets the sample rate, Hz.
    pub fn rate(self, rate: u32) -> Self {
        Self { rate: Some(rate), ..self }
    }

    /// Chooses mono, stereo, Ambisonic or binaural responses.
    pub fn channels(self, channels: Channels) -> Self {
        Self { channels, ..self }
    }

    /// Makes the responses Ambisonic, of an order from 1 to 7. They then have (order + 1)² channels.
    pub fn order(self, order: u32) -> Self {
        Self { order: Some(order), channels: Channels::Ambisonic, ..self }
    }

    /// Makes the responses binaural, with the head-related impulse responses of a SOFA file.
    pub fn sofa(self, path: impl AsRef<Path>) -> Self {
        Self { sofa: Some(path.as_ref().to_owned()), channels: Channels::Binaural, ..self }
    }

    /// Names a WAV file to play through each response.
    pub fn dry(self, path: impl AsRef<Path>) -> Self {
        Self { dry: Some(path.as_ref().to_owned()), ..self }
    }

    /// Sets the gain of all files, dB. By default it is 0, less as many whole decibels as keep them from clipping.
    pub fn gain(self, gain: f64) -> Self {
        Self { gain: Some(gain), ..self }
    }

    /// Chooses whether to write the report too, with a player for each of the first pairs.
    pub fn players(self, players: bool) -> Self {
        Self { players, ..self }
    }
}

/// A simulation with its impulse responses.
#[derive(Debug)]
#[non_exhaustive]
pub struct Auralisation {
    /// The results of the simulation, in which [`Results::sound`] describes the responses.
    pub results: Results,
    /// For each pair, the samples of each channel. They start at the moment of emission, and include the gain.
    pub responses: Vec<Vec<Vec<f32>>>,
    /// For each system at each receiver, the same for its sources together. [`Sound::systems`] describes them.
    pub systems: Vec<Vec<Vec<f32>>>,
    dry: Option<DryRecording>,
}

impl Auralisation {
    /// `responses` are those of the pairs and then of the systems, and `dry` is the recording that is played through them.
    pub(crate) fn from_parts(results: Results, mut responses: Vec<Multichannel>, dry: Option<&Path>) -> Result<Self> {
        let rate = results.sound.as_ref().map_or(DEFAULT_RATE, |sound| sound.rate);
        let dry = dry.map(|path| DryRecording::open(path, rate, &mut Vec::new())).transpose()?;
        Ok(Self { systems: responses.split_off(results.pairs.len()), results, responses, dry })
    }
}

/// Simulates a scene, and turns each pair's response into sound.
pub fn listen(scene: &Scene, listening: &ListenOptions, options: Options) -> Result<Auralisation> {
    let auraliser = Auraliser::new(listening)?;
    let (mut results, mut responses) = auraliser.simulate(scene, &mixed_systems(scene), options, RunMode::default())?;

    let gain = auraliser.choose_gain(&responses, listening.gain)?;
    for channel in responses.iter_mut().flatten() {
        samples::scale(channel, 10f32.powf(gain as f32 / 20.0));
    }
    let mut descriptions = auraliser.describe(scene, &responses, listening.channels);
    let systems = responses.split_off(results.pairs.len());
    results.sound = Some(Sound {
        rate: auraliser.rate,
        channels: listening.channels,
        order: (listening.channels == Channels::Ambisonic).then(|| listening.order.unwrap_or(1)),
        gain,
        systems: descriptions.split_off(results.pairs.len()),
        responses: descriptions,
    });
    if listening.players {
        let names = results.pairs.iter().map(|pair| format!("{} to {}", pair.source, pair.receiver)).collect();
        results.view.clips = clips::make(names, &responses, auraliser.dry.as_ref(), auraliser.rate)?;
    }

    results.warnings.extend(auraliser.warnings);
    let powers_differ = scene.sources.iter().any(|source| source.power != scene.sources[0].power);
    if powers_differ || !scene.systems.is_empty() {
        let message =
            "The response of each pair is for one source alone, with a flat spectrum and the same power as the others.";
        results.warnings.push(Warning::new("sources_levelled", message));
    }
    Ok(Auralisation { results, responses, systems, dry: auraliser.dry })
}

/// Lists the systems whose sources are mixed. The points of a line or an area source are not, since each of those stands
/// for a sound of its own.
fn mixed_systems(scene: &Scene) -> Vec<&SourceSystem> {
    let is_line_or_area = |system: &SourceSystem| {
        scene.sources[system.sources[0]].part_of.as_ref().is_some_and(|whole| whole.name == system.name)
    };
    scene.systems.iter().filter(|system| !is_line_or_area(system)).collect()
}

/// Makes sound from scenes. It holds [`ListenOptions`] that have been checked, with the files that they name.
pub struct Auraliser {
    rate: u32,
    microphone: Microphone,
    dry: Option<DryRecording>,
    pub warnings: Vec<Warning>,
}

impl Auraliser {
    pub fn new(options: &ListenOptions) -> Result<Self> {
        let rate = options.rate.unwrap_or(DEFAULT_RATE);
        if !(8000..=192_000).contains(&rate) {
            let message = format!("found a rate of {rate} Hz; expected 8000 to 192000, like 44100");
            return Err(Error::input(message).with_key("rate".to_owned()));
        }
        if let Some(gain) = options.gain
            && !(-200.0..=200.0).contains(&gain)
        {
            return Err(Error::input(format!("found a gain of {gain} dB; expected -200 to 200")));
        }
        let microphone = choose_microphone(options, rate)?;
        let mut warnings = Vec::new();
        let dry = options.dry.as_ref().map(|path| DryRecording::open(path, rate, &mut warnings)).transpose()?;
        if let Some(dry) = &dry {
            let played_frames = dry.frames + MAX_RESPONSE_SECONDS * u64::from(rate);
            if wav::header(rate, microphone.channel_count(), played_frames, true).is_none() {
                let message = "the recording is too long: a WAV file holds 4 GB; cut it, or lower the rate";
                return Err(Error::input(message));
            }
        }
        Ok(Self { rate, microphone, dry, warnings })
    }

    /// Simulates each named scene, and makes a clip of its first pair.
    pub fn clips(&self, scenes: Vec<(String, Scene)>) -> Result<Clips> {
        let mut names = Vec::new();
        let mut first_responses = Vec::new();
        for (name, scene) in scenes {
            let (_, mut responses) = self.simulate(&scene, &[], Options::default(), RunMode::SUMMARY)?;
            names.push(name);
            first_responses.push(responses.swap_remove(0));
        }
        clips::make(names, &first_responses, self.dry.as_ref(), self.rate)
    }

    /// Simulates a scene, and synthesises the response of each pair, and then of each of `systems` at each receiver.
    fn simulate(
        &self,
        scene: &Scene,
        systems: &[&SourceSystem],
        options: Options,
        mode: RunMode,
    ) -> Result<(Results, Vec<Multichannel>)> {
        let (scene, warning) = self.suited(scene);
        let mode = RunMode { keep_directions: true, ..mode };
        let (mut results, fields) = Simulator::keeping(Keep::Nothing).simulate_in_mode(&scene, options, mode)?;
        let frames: usize = fields.iter().map(|field| response::length(field, f64::from(self.rate))).sum();
        self.check_size(&scene, frames + frames / scene.sources.len() * systems.len())?;

        let renderer = Renderer::new(&scene, &fields, &self.microphone, self.rate);
        let mut responses = renderer.pairs();
        for system in systems {
            responses.extend(renderer.system(system, &responses));
        }
        results.warnings.extend(warning.into_iter().chain(renderer.warnings()));
        Ok((results, responses))
    }

    /// Refuses responses that have too many samples, given their lengths added up.
    fn check_size(&self, scene: &Scene, frames: usize) -> Result<()> {
        if frames.saturating_mul(self.microphone.channel_count()) <= MAX_SAMPLES {
            return Ok(());
        }
        let count = scene.sources.len() * scene.receivers.len();
        let message = format!("{}: the {count} responses would take over 2 GB; listen at fewer receivers", scene.file);
        Err(Error::input(message))
    }

    /// Returns the scene to simulate, with a warning if its waves do not suit the microphone.
    fn suited<'a>(&self, scene: &'a Scene) -> (Cow<'a, Scene>, Option<Warning>) {
        let wave_bands = scene.bands.describe_where(|band| scene.wave_bands.has(band));
        let (Microphone::Ambisonic(2..), Some(bands)) = (&self.microphone, wave_bands) else {
            return (Cow::Borrowed(scene), self.first_order_warning(scene));
        };
        let message = format!(
            "Rays take the place of the waves at {bands}, because waves give only the first order of Ambisonics."
        );
        (Cow::Owned(scene.clone().without_waves()), Some(Warning::new("waves_left_out", message)))
    }

    /// Warns if waves solve bands that are too high for the way in which the channels are made from them.
    fn first_order_warning(&self, scene: &Scene) -> Option<Warning> {
        let is_too_high = |band: usize| {
            scene.wave_bands.has(band) && scene.bands[band].octave() > Band::hz(HIGHEST_FIRST_ORDER_OCTAVE)
        };
        let bands = scene.bands.describe_where(is_too_high).filter(|_| self.microphone.is_spaced())?;
        let message = format!(
            "At {bands} the waves give too little detail of direction for two channels, which are too quiet and too \
             much alike there; set simulation.waves to {HIGHEST_FIRST_ORDER_OCTAVE} or less."
        );
        Some(Warning::new("waves_too_high_for_ears", message))
    }

    /// Returns the gain for all the responses in dB. A `requested` gain is refused if it would clip any of them.
    fn choose_gain(&self, responses: &[Multichannel], requested: Option<f64>) -> Result<f64> {
        let peaks: Vec<f32> = parallel::try_map(responses.len(), &|index| self.peak(&responses[index]))?;
        let max_gain = (-20.0 * f64::from(peak(&peaks)).log10() - HEADROOM).floor();
        match requested {
            Some(gain) if gain > max_gain => Err(Error::input(format!(
                "a gain of {gain} dB would clip the sound; the highest gain for this scene is {max_gain} dB"
            ))),
            Some(gain) => Ok(gain),
            None => Ok(max_gain.min(0.0)),
        }
    }

    /// Returns the largest magnitude in a response, or in the recording played through it.
    fn peak(&self, response: &[Vec<f32>]) -> Result<f32> {
        let mut largest = response.iter().map(|channel| peak(channel)).fold(0.0, f32::max);
        if let Some(dry) = &self.dry {
            let mut scan_block = |block: &[&[f32]]| {
                largest = block.iter().map(|channel| peak(channel)).fold(largest, f32::max);
                Ok(())
            };
            dry.play(response, &mut scan_block).map_err(dry::temporary_file_error)?;
        }
        Ok(largest)
    }

    /// Names the files of each response, and measures the interaural cross-correlation if the responses are binaural.
    fn describe(&self, scene: &Scene, responses: &[Multichannel], channels: Channels) -> Vec<ImpulseResponse> {
        let mut descriptions = files::name_responses(scene, self.dry.is_some());
        if channels == Channels::Binaural {
            parallel::map_mut(&mut descriptions, &|index, description| {
                let response = &responses[index];
                let [early, late] = waveform::iacc([&response[0], &response[1]], f64::from(self.rate), &scene.bands);
                description.iacc_early = early;
                description.iacc_late = late;
            });
        }
        descriptions
    }
}

fn choose_microphone(options: &ListenOptions, rate: u32) -> Result<Microphone> {
    let order = options.order.unwrap_or(1);
    if !(1..=MAX_AMBISONIC_ORDER).contains(&order) {
        let message = format!("found an Ambisonic order of {order}; expected 1 to {MAX_AMBISONIC_ORDER}");
        return Err(Error::input(message).with_key("order".to_owned()));
    }
    if options.order.is_some() && options.channels != Channels::Ambisonic {
        return Err(Error::input("only Ambisonics has an order; choose ambisonic channels, or leave out the order"));
    }
    let Some(path) = &options.sofa else {
        return Ok(match options.channels {
            Channels::Mono => Microphone::Mono,
            Channels::Stereo => Microphone::Stereo,
            Channels::Ambisonic => Microphone::Ambisonic(order),
            Channels::Binaural => Microphone::SphericalHead,
        });
    };
    if options.channels != Channels::Binaural {
        let name = path.display();
        return Err(Error::input(format!(
            "{name}: a SOFA head gives only binaural sound; choose binaural channels, or leave out this file"
        )));
    }
    let in_file = |fault: Fault| Error::in_file(&fault, path);
    let bytes = echogram_formats::files::read(path).map_err(in_file)?;
    let hrirs = sofa::read(&bytes).map_err(in_file)?;
    Microphone::measured_head(hrirs, rate)
        .ok_or_else(|| in_file(Fault::new("its responses from the front are silent; choose another file")))
}
