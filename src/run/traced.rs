//! Every source traced to every receiver.

use super::meter::{Meter, noise_by_octave};
use super::statistics::{self, Estimate};
use super::{RECEIVERS_PER_TRACE, converge, pairs, stream};
use crate::diagnostics::{Error, Result};
use crate::engine::{Simulation, Stage};
use crate::estimates;
use crate::results::{Estimates, Noise, Pair};
use crate::scene::{LARGE_LEAK, Receiver, Scene};

/// What the sources so far have given.
pub struct Traced {
    pub pairs: Vec<Pair>,
    /// The measures of each pair, with what gives their errors.
    pub replicated: Vec<Estimate>,
    pub rays: u64,
    pub bounces: u64,
    pub lost_energy: f64,
    pub finishes: Vec<bool>,
}

impl Traced {
    /// STI is for `noise`, unless it is [settled](Self::settle) with another.
    pub fn new(scene: &Scene, stage: &Stage, noise: Option<&Noise>, progress: &(dyn Fn(f64) + Sync)) -> Result<Self> {
        let finishes = vec![true; scene.bands.len()];
        let mut traced =
            Self { pairs: Vec::new(), replicated: Vec::new(), rays: 0, bounces: 0, lost_energy: 0.0, finishes };
        let count = scene.sources.len();
        for source in 0..count {
            traced
                .add_source(scene, stage, source, noise, &|share| progress((source as f64 + share) / count as f64))?;
        }
        Ok(traced)
    }

    pub fn refuse_leaks(&self, scene: &Scene) -> Result<()> {
        if self.lost_energy <= LARGE_LEAK || scene.room.open {
            return Ok(());
        }
        Err(Error::input(format!(
            "{}: geometry: the room has a large leak: {:.0} % of the sound leaves it.{} Close the model, or set \
             geometry.open = true if it is meant to be open; `echogram check` lists the gaps",
            scene.file,
            100.0 * self.lost_energy,
            scene.room.largest_leak()
        )))
    }

    /// Works out the noise with the traced reverberation, and then STI in it.
    pub fn settle(&mut self, scene: &Scene, estimates: &Estimates) -> Option<Noise> {
        let traced = statistics::mean(&self.replicated).measures.t30;
        let times: Vec<Option<f64>> =
            traced.iter().zip(&estimates.sabine.t).map(|(traced, sabine)| traced.or(*sabine)).collect();
        let basis = if traced.contains(&None) {
            "the traced T30, or Sabine's time where there is none"
        } else {
            "the traced T30"
        };
        let noise = estimates::noise(scene, &times, basis);
        for (pair, estimate) in self.pairs.iter_mut().zip(&mut self.replicated) {
            estimate.rehear(&noise_by_octave(&scene.bands, noise.as_ref()));
            pairs::rate(pair, estimate);
        }
        noise
    }

    fn add_source(
        &mut self,
        scene: &Scene,
        stage: &Stage,
        number: usize,
        noise: Option<&Noise>,
        progress: &(dyn Fn(f64) + Sync),
    ) -> Result<()> {
        let source = &scene.sources[number];
        let reached = |receiver: usize| scene.room.connects(number, receiver);
        let audience: Vec<&Receiver> =
            (0..scene.receivers.len()).filter(|&at| reached(at)).map(|at| &scene.receivers[at]).collect();
        let traces = audience.len().div_ceil(RECEIVERS_PER_TRACE);
        let mut heard = Vec::new();
        for (trace, receivers) in audience.chunks(audience.len().div_ceil(traces)).enumerate() {
            let mut simulation = Simulation::new(scene, stage, source, receivers, stream(number, trace));
            let finishes = simulation.finishes();
            if !finishes.contains(&true) {
                return Err(Error::input(format!(
                    "{}: materials: the sound of source {} never decays, or takes over a minute in every band; give \
                     the surfaces some absorption, and some scattering if sound can avoid the absorbing ones",
                    scene.file, source.name
                )));
            }
            self.finishes.iter_mut().zip(&finishes).for_each(|(all, own)| *all &= own);
            let meter = Meter::new(scene, source, noise, finishes);
            let noise = |simulation: &Simulation| pairs::worst_noise(simulation, &meter);
            converge::converge(&mut simulation, scene.settings.effort, noise, &|share| {
                progress((trace as f64 + share) / traces as f64)
            });
            heard.extend(pairs::finish(scene, &simulation, &meter, source, receivers));
            self.rays += simulation.rays();
            self.bounces += simulation.bounces();
            self.lost_energy = self.lost_energy.max(simulation.lost_energy());
        }
        let mut heard = heard.into_iter();
        for (index, receiver) in scene.receivers.iter().enumerate() {
            let found = reached(index).then(|| heard.next()).flatten();
            let (pair, replicated) = found.unwrap_or_else(|| pairs::silent(scene, source, receiver));
            self.pairs.push(pair);
            self.replicated.push(replicated);
        }
        Ok(())
    }
}
