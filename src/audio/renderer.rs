//! Makes the responses of all the pairs of a scene, array by array, and mixes those of its systems.

use echogram_acoustics::levels;
use echogram_geometry::parallel;
use echogram_metrics::plane_waves::{ArraySetting, PlaneWaves};
use echogram_metrics::pulses::{self, PlacedPulse};
use glam::DVec3;

use super::arrays::Arrays;
use super::filter_bank::CrossoverBank;
use super::listener::Listener;
use super::microphone::Microphone;
use super::{Multichannel, early, response};
use crate::diagnostics::Warning;
use crate::scene::{Scene, Source, SourceSystem};
use crate::simulator::PairSound;

const CORRECTION_ROUNDS: usize = 4;

pub struct Renderer<'a> {
    scene: &'a Scene,
    /// The sound of each source at each receiver, the receivers running fastest.
    sounds: &'a [PairSound],
    bank: CrossoverBank,
    /// The microphone of each receiver that has no pattern of its own.
    microphone: &'a Microphone,
    patterns: Vec<Option<Microphone>>,
    arrays: Arrays,
    /// No response has more samples than this.
    pub max_length: usize,
    /// The seed of the late sound.
    pub seed: u64,
    /// The late sound is measured and corrected this many times.
    pub correction_rounds: usize,
}

impl<'a> Renderer<'a> {
    pub fn new(scene: &'a Scene, sounds: &'a [PairSound], microphone: &'a Microphone, rate: u32) -> Self {
        let mut patterns = Vec::new();
        for receiver in &scene.receivers {
            patterns.push(receiver.pattern.filter(|_| microphone.channel_count() == 1).map(Microphone::Pattern));
        }
        let is_directional = |receiver: usize| patterns[receiver].as_ref().unwrap_or(microphone).is_directional();
        Self {
            arrays: Arrays::find(scene, &is_directional),
            bank: CrossoverBank::new(scene, rate),
            max_length: usize::MAX,
            seed: scene.settings.seed,
            correction_rounds: CORRECTION_ROUNDS,
            scene,
            sounds,
            microphone,
            patterns,
        }
    }

    pub fn warnings(&self) -> Vec<Warning> {
        let mut warnings = Vec::from_iter(self.arrays.warning.clone());
        if self.microphone.channel_count() > 1 && self.scene.receivers.iter().any(|point| point.pattern.is_some()) {
            let message = "The receivers' patterns are not used, since they are only for mono responses.";
            warnings.push(Warning::new("pattern_unused", message));
        }
        warnings
    }

    /// Returns the response of each pair, the receivers running fastest.
    pub fn pairs(&self) -> Vec<Multichannel> {
        let by_source = parallel::map(self.scene.sources.len(), &|source| self.of_source(source, source));
        by_source.into_iter().flatten().collect()
    }

    /// Returns the response at each receiver to all the sources of a system that carry the speech. `pairs` is what
    /// [`Self::pairs`] gave.
    pub fn system(&self, system: &SourceSystem, pairs: &[Multichannel]) -> Vec<Multichannel> {
        let receivers = &self.scene.receivers;
        let first = system.sources[0];
        // In a mix, a listener cannot face each source in turn.
        let turns =
            |receiver: usize| receivers[receiver].facing.is_none() && self.microphone_at(receiver).is_directional();
        let must_hold_still = (0..receivers.len()).any(turns);

        let mut mixes = vec![vec![Vec::new(); self.microphone.channel_count()]; receivers.len()];
        for &source in &system.sources {
            let facing_first = (must_hold_still && source != first).then(|| self.of_source(source, first));
            let responses = facing_first.as_deref().unwrap_or(&pairs[source * receivers.len()..]);
            let source = &self.scene.sources[source];
            let gains = relative_power(source, &self.scene.sources[first]);
            let delay = PlacedPulse::at(source.delay * self.bank.rate);
            let equaliser = self.bank.minimum_phase(&|band| gains[band.min(gains.len() - 1)]);
            let filter = pulses::convolve(&equaliser, delay.taps());
            parallel::map_mut(&mut mixes, &|receiver, mix| {
                for (sum, channel) in mix.chunks_mut(1).zip(&responses[receiver]) {
                    let length = channel.len() + (source.delay * self.bank.rate).ceil() as usize;
                    sum[0].resize(sum[0].len().max(length), 0.0);
                    pulses::add_to_each(sum, delay.start, &early::filtered(channel, &filter), &[1.0]);
                }
            });
        }
        mixes
    }

    fn microphone_at(&self, receiver: usize) -> &Microphone {
        self.patterns[receiver].as_ref().unwrap_or(self.microphone)
    }

    /// Returns the response to a source at each receiver. Those without a direction face the source `faced`.
    fn of_source(&self, source: usize, faced: usize) -> Vec<Multichannel> {
        let arrays = &self.arrays.all;
        let by_array = parallel::map(arrays.len(), &|array| self.at_array(&arrays[array], source, faced));
        let mut responses = vec![Vec::new(); self.scene.receivers.len()];
        for (&receiver, response) in arrays.iter().flatten().zip(by_array.into_iter().flatten()) {
            responses[receiver] = response;
        }
        responses
    }

    fn at_array(&self, array: &[usize], source: usize, faced: usize) -> Vec<Multichannel> {
        let Scene { sources, receivers, .. } = self.scene;
        let pair = |receiver: usize| source * receivers.len() + receiver;
        let sound = |receiver: usize| &self.sounds[pair(receiver)];
        let length = |receiver: usize| response::length(sound(receiver), self.bank.rate).min(self.max_length);
        let listener = |receiver: usize| {
            let microphone = self.microphone_at(receiver);
            Listener::new(&receivers[receiver], microphone, sources[source].position, sources[faced].position)
        };
        let distance = |receiver: usize, point: DVec3| receivers[receiver].position.distance(point);

        let middle = array.iter().map(|&receiver| receivers[receiver].position).sum::<DVec3>() / array.len() as f64;
        let reached = array.iter().copied().filter(|&receiver| response::has_late_sound(sound(receiver)));
        let central = reached.min_by(|&a, &b| distance(a, middle).total_cmp(&distance(b, middle)));
        let waves = central.map(|central| {
            let Listener { position: centre, head_to_room, .. } = listener(central);
            let setting = ArraySetting {
                centre,
                head_to_room,
                radius: array.iter().map(|&receiver| distance(receiver, centre)).fold(0.0, f64::max),
                is_directional: array.iter().any(|&receiver| self.microphone_at(receiver).is_directional()),
                length: array.iter().map(|&receiver| length(receiver)).max().unwrap_or(0),
                rate: self.bank.rate,
                sound_speed: self.bank.sound_speed,
                volume: self.scene.room.enclosure.volume,
            };
            PlaneWaves::draw(&sound(central).rays, setting, self.seed ^ ((pair(central) as u64) << 32))
        });
        parallel::map(array.len(), &|index| {
            let receiver = array[index];
            let Self { scene, bank, correction_rounds: rounds, .. } = self;
            let listener = listener(receiver);
            response::synthesise(scene, sound(receiver), waves.as_ref(), &listener, bank, length(receiver), *rounds)
        })
    }
}

/// Returns the power of a source over that of another in each band. A band in which either has none takes the ratio of
/// the nearest band in which both have.
fn relative_power(source: &Source, reference: &Source) -> Vec<f64> {
    let bands = 0..source.power.len();
    let difference = |band: usize| Some(source.power[band]? - reference.power[band]?);
    let ratio = |band: usize| {
        let known = bands.clone().filter(|&other| difference(other).is_some());
        known.min_by_key(|other| other.abs_diff(band)).and_then(difference).map_or(1.0, levels::ratio)
    };
    bands.clone().map(ratio).collect()
}
