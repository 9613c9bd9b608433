//! Responses of a fixed length and scale, made quickly, for data sets.

use echogram_metrics::response::LONGEST_RESPONSE;

use super::renderer::Renderer;
use super::{Auraliser, ListenOptions};
use crate::diagnostics::{Error, Result, Warning};
use crate::scene::SceneFile;
use crate::simulator::{Options, give_modal_decay, sound_fields};

/// The late sound is measured and corrected this many times. More would gain little beside the error of so few rays.
const CORRECTION_ROUNDS: usize = 1;

/// Makes the responses of one scene after another.
pub struct DataSet {
    auraliser: Auraliser,
    /// The length of each response, in samples.
    length: usize,
}

/// The responses of one scene. They start at the emission, and an omnidirectional source 1 m away gives a pulse of 1.
pub struct FixedResponses {
    /// The numbers of sources, receivers, channels and samples.
    pub shape: [usize; 4],
    /// The values in that order, the samples running fastest.
    pub samples: Vec<f32>,
    /// What was assumed or found doubtful.
    pub warnings: Vec<Warning>,
}

impl DataSet {
    /// Prepares for responses that last `seconds`.
    pub fn new(options: &ListenOptions, seconds: f64) -> Result<Self> {
        let auraliser = Auraliser::new(options)?;
        if !(0.001..=LONGEST_RESPONSE).contains(&seconds) {
            let message = format!("found a length of {seconds}; expected seconds, from 0.001 to {LONGEST_RESPONSE}");
            return Err(Error::input(message).with_key("length".to_owned()));
        }
        Ok(Self { length: (seconds * f64::from(auraliser.rate)).round() as usize, auraliser })
    }

    /// Simulates a scene, and makes the response of each pair.
    ///
    /// Waves take a hundred times as long as the rest, so they are solved only if the scene asks for them. Otherwise the
    /// bands that they would solve get the decay of the modes, where that is known.
    pub fn responses(&self, file: &SceneFile, options: Options) -> Result<FixedResponses> {
        let mut scene = file.resolve()?;
        let mut modal_bands = Vec::new();
        if file.field("simulation.waves").is_none() {
            modal_bands.clone_from(&scene.wave_bands.indices);
            scene = scene.without_waves();
        }
        let Auraliser { rate, microphone, .. } = &self.auraliser;
        let shape = [scene.sources.len(), scene.receivers.len(), microphone.channel_count(), self.length];
        self.auraliser.check_size(&scene, shape[0] * shape[1] * self.length)?;
        let (scene, warning) = self.auraliser.suited(&scene);
        let (mut fields, mut warnings) = sound_fields(&scene, options)?;
        // With the seed alone, every room of a data set would have the same noise in its tail, which a model could learn.
        let energies = fields.iter().flat_map(|field| &field.rays.whole).map(|bins| bins.iter().sum::<f64>().to_bits());
        let seed = energies.fold(scene.settings.seed, |seed, bits| seed.rotate_left(17) ^ bits);
        let seconds = self.length as f64 / f64::from(*rate);
        warnings.extend(give_modal_decay(&scene, &modal_bands, seconds, &mut fields));

        let mut renderer = Renderer::new(&scene, &fields, microphone, *rate);
        renderer.max_length = self.length;
        renderer.correction_rounds = CORRECTION_ROUNDS;
        renderer.seed = seed;

        let mut samples = vec![0.0; shape.iter().product()];
        for (row, channel) in samples.chunks_mut(self.length).zip(renderer.pairs().iter().flatten()) {
            row[..channel.len()].copy_from_slice(channel);
        }
        warnings.extend(warning.into_iter().chain(renderer.warnings()));
        Ok(FixedResponses { shape, samples, warnings })
    }
}
