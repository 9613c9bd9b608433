//! The sound that has reached a source's receivers, by exact paths and by rays together.

use std::ops::Range;
use std::sync::Arc;

use echogram_geometry::parallel;
use echogram_metrics::response::field::{Pulse, SoundField};
use echogram_metrics::response::{
    COARSE_EDGES, DiscretePath, EnergyResponse, Histograms, LateralEnergy, Replicated, Sampling, coarse_bin,
};

use crate::acoustics::RoomAcoustics;
use crate::detection::tally::{RAY_GROUPS, ReceiverFrame, Tally, Weighting};
use crate::early_response::{EarlyResponse, PhaseEffects};
use crate::effects::Effect;
use crate::inputs::Losses;
use crate::source_paths::{ReceiverPaths, SourcePaths};
use crate::transport::coefficients::BandCoefficients;

/// The sampling of a band is ample once this many groups of rays have brought something.
const MIN_AMPLE_GROUPS: usize = RAY_GROUPS / 4;

/// What the responses are to hold.
#[derive(Clone, Copy, Debug)]
pub struct ResponseOptions {
    /// The number of replicates, which must divide [`RAY_GROUPS`]. With fewer, groups are joined.
    pub replicates: usize,
    /// Whether to keep the directions that a [`SoundField`] needs.
    pub keep_directions: bool,
}

/// What a trace has cost, and what it has lost.
#[derive(Clone, Copy, Debug, Default)]
pub struct RayCounts {
    pub rays: u64,
    /// The copies that those have left the source as.
    pub emitted_copies: u64,
    pub bounces: u64,
    /// The share of the emitted energy that left the model through gaps, in the band where that is largest.
    pub lost_energy: f64,
}

/// What has arrived so far, for one set of losses.
pub struct ReceivedSound {
    pub(crate) paths: Arc<SourcePaths>,
    losses: Losses,
    options: ResponseOptions,
    pub(crate) receivers: Vec<ReceiverSound>,
    /// The bands that each of a receiver's tallies holds.
    band_groups: Vec<Range<usize>>,
    /// For each band, the share of the emitted energy that image sources do not stand for.
    beyond_images: Vec<f32>,
    /// The number of rays that each group has had.
    pub(crate) group_rays: [u64; RAY_GROUPS],
    pub counts: RayCounts,
}

pub(crate) struct ReceiverSound {
    pub frame: ReceiverFrame,
    early: EarlyResponse,
    /// One for each group of bands.
    pub tallies: Vec<Tally>,
}

impl ReceivedSound {
    /// The sound of the exact paths, to which no ray has been added yet.
    pub(crate) fn new(
        paths: &Arc<SourcePaths>,
        losses: &Losses,
        options: ResponseOptions,
        band_groups: Vec<Range<usize>>,
        beyond_images: Vec<f32>,
    ) -> Self {
        let acoustics = RoomAcoustics { room: &paths.room, losses };
        let coefficients = BandCoefficients::for_all_bands(acoustics);
        let at_receiver = |receiver: &ReceiverPaths| ReceiverSound {
            frame: ReceiverFrame {
                distance: receiver.distance,
                sound_speed: acoustics.sound_speed(),
                lateral: receiver.head.left.as_vec3(),
                spreads_paths: paths.room.has(Effect::SmoothMeasures),
            },
            early: EarlyResponse::new(acoustics, &coefficients, paths, receiver, PhaseEffects::Applied),
            tallies: vec![Tally::new(options.replicates, options.keep_directions); band_groups.len()],
        };
        Self {
            receivers: parallel::map(paths.receivers.len(), &|index| at_receiver(&paths.receivers[index])),
            paths: paths.clone(),
            losses: losses.clone(),
            options,
            band_groups,
            beyond_images,
            group_rays: [0; RAY_GROUPS],
            counts: RayCounts::default(),
        }
    }

    pub fn paths(&self) -> &SourcePaths {
        &self.paths
    }

    /// Drops all but some receivers, whose indices must rise. `paths` are those to the ones that are left.
    pub(crate) fn keep_receivers(&mut self, indices: &[usize], paths: Arc<SourcePaths>) {
        let all = std::mem::take(&mut self.receivers).into_iter().enumerate();
        self.receivers =
            all.filter(|(index, _)| indices.binary_search(index).is_ok()).map(|(_, sound)| sound).collect();
        self.paths = paths;
    }

    pub fn receiver_count(&self) -> usize {
        self.receivers.len()
    }

    /// The response at a receiver, without its lateral energy, which takes longer.
    pub fn omnidirectional_response(&self, receiver: usize) -> EnergyResponse {
        let sound = &self.receivers[receiver];
        let sampled = self.fine_ray_energy(sound);
        let mut fine = sampled.clone();
        for (path, bin, share) in sound.exact_arrivals() {
            for (histogram, energy) in fine.iter_mut().zip(&path.energy) {
                histogram[bin] += energy * share;
            }
        }
        EnergyResponse {
            distance: sound.frame.distance,
            sound_speed: sound.frame.sound_speed,
            head: self.paths.receivers[receiver].head,
            paths: sound.early.paths.clone(),
            fine,
            sampled,
            coarse: self.coarse_energy(sound, Weighting::Omnidirectional),
            lateral: None,
            sampling: self.sampling(receiver),
        }
    }

    /// All the energy at a receiver in coarse bins, and nothing else of its response.
    pub fn coarse_whole(&self, receiver: usize) -> Histograms {
        self.coarse_energy(&self.receivers[receiver], Weighting::Omnidirectional).whole
    }

    /// The whole response at a receiver.
    pub fn response(&self, receiver: usize) -> EnergyResponse {
        let sound = &self.receivers[receiver];
        let lateral = LateralEnergy {
            by_squared_cosine: self.coarse_energy(sound, Weighting::SquaredCosine),
            by_cosine: self.coarse_energy(sound, Weighting::Cosine),
        };
        EnergyResponse { lateral: Some(lateral), ..self.omnidirectional_response(receiver) }
    }

    /// The sound at a receiver by direction. It has bearings only if [`ResponseOptions::keep_directions`] is set.
    pub fn sound_field(&self, receiver: usize) -> SoundField {
        let sound = &self.receivers[receiver];
        let acoustics = RoomAcoustics { room: &self.paths.room, losses: &self.losses };
        let coefficients = BandCoefficients::for_all_bands(acoustics);
        let paths = &self.paths.receivers[receiver];
        let early = EarlyResponse::new(acoustics, &coefficients, &self.paths, paths, PhaseEffects::LeftToWaveform);
        let pulse = |path: &DiscretePath| Pulse {
            time: path.length / sound.frame.sound_speed,
            from: sound.frame.in_head_axes(path.arrival.as_vec3()),
            order: path.bounces.len(),
            energy: path.energy.clone(),
        };
        let mut bearings = Vec::new();
        for (_, lane, tally) in self.lanes(sound) {
            bearings.push(tally.bearings.iter().flatten().map(|sectors| sectors.map(|lanes| lanes[lane])).collect());
        }
        let response = self.omnidirectional_response(receiver);
        SoundField {
            start: response.straight_time(),
            exact: early.broad_paths().map(pulse).collect(),
            whole: response.fine,
            rest: response.sampled,
            bearings,
        }
    }

    /// Each band, with its lane and the tally that holds it.
    fn lanes<'a>(&self, sound: &'a ReceiverSound) -> Vec<(usize, usize, &'a Tally)> {
        let mut lanes = Vec::new();
        for (bands, tally) in self.band_groups.iter().zip(&sound.tallies) {
            lanes.extend(bands.clone().enumerate().map(|(lane, band)| (band, lane, tally)));
        }
        lanes
    }

    fn sampling(&self, receiver: usize) -> Vec<Sampling> {
        let mut sampling = Vec::new();
        for (band, lane, tally) in self.lanes(&self.receivers[receiver]) {
            let groups_heard = tally.groups_heard[lane].count_ones() as usize;
            let one_ray = self.energy_of_single_ray(receiver, band);
            sampling.push(match groups_heard {
                0 if one_ray == 0.0 => Sampling::Exact,
                ..MIN_AMPLE_GROUPS => {
                    Sampling::Scant { one_sample: one_ray / self.counts.emitted_copies.max(1) as f64 }
                }
                _ => Sampling::Ample,
            });
        }
        sampling
    }

    /// About what a ray would bring on the scale of G if it were the only one emitted. It is zero where the exact paths
    /// have all the sound.
    fn energy_of_single_ray(&self, receiver: usize, band: usize) -> f64 {
        let receiver = &self.paths.receivers[receiver];
        // A ray that passes through the detector stands for a beam of the detector's cross-section.
        let radius = self.paths.growth.radius((receiver.distance + self.paths.room.free_path) as f32);
        let whole_ray = 400.0 / f64::from(radius).powi(2);
        let has_narrow_beams = receiver.paths.iter().any(|path| !path.is_broad());
        whole_ray * if has_narrow_beams { 1.0 } else { f64::from(self.beyond_images[band]) }
    }

    /// The energy that the rays bring, in fine bins that reach as far as the exact paths do too.
    fn fine_ray_energy(&self, sound: &ReceiverSound) -> Histograms {
        let bin_count = sound.tallies.iter().map(|tally| tally.fine.len()).fold(sound.last_exact_bin() + 1, usize::max);
        let mut histograms = sound.blank(bin_count);
        for (band, lane, tally) in self.lanes(sound) {
            let per_ray = sound.early.ray_gain[band] / self.counts.rays.max(1) as f64;
            let flat_room = &sound.early.flat_room[band];
            let sums = &tally.fine[..];
            for (bin, edges) in COARSE_EDGES.windows(2).take_while(|edges| edges[0] < sums.len()).enumerate() {
                let factor = per_ray * flat_room.in_coarse_bin(bin);
                for (energy, sums) in
                    histograms[band][edges[0]..].iter_mut().zip(&sums[edges[0]..edges[1].min(sums.len())])
                {
                    *energy = f64::from(sums[lane]) * factor;
                }
            }
        }
        histograms
    }

    /// All the energy in coarse bins, from all the rays and from all but each group in turn.
    fn coarse_energy(&self, sound: &ReceiverSound, weighting: Weighting) -> Replicated {
        let groups = sound.tallies.iter().flat_map(|tally| &tally.left_out);
        let bin_count = groups.map(Vec::len).fold(coarse_bin(sound.last_exact_bin()) + 1, usize::max);
        let blank = sound.blank(bin_count);

        let mut exact = blank.clone();
        for (path, fine_bin, share) in sound.exact_arrivals() {
            let weight = share * f64::from(sound.frame.weights(path.arrival.as_vec3())[weighting as usize]);
            for (histogram, energy) in exact.iter_mut().zip(&path.energy) {
                histogram[coarse_bin(fine_bin)] += energy * weight;
            }
        }

        // Each replicate first holds the sum of the rays that it leaves out.
        let replicate_count = self.options.replicates;
        let mut replicates = vec![blank.clone(); replicate_count];
        let mut all_rays = blank.clone();
        for (band, lane, tally) in self.lanes(sound) {
            let flat_room = &sound.early.flat_room[band];
            for (replicate, bins) in replicates.iter_mut().zip(&tally.left_out) {
                let left_out = &mut replicate[band];
                for (index, ((left_out, sum), bin)) in
                    left_out.iter_mut().zip(&mut all_rays[band]).zip(bins).enumerate()
                {
                    let energy = f64::from(bin[weighting as usize][lane]) * flat_room.in_coarse_bin(index);
                    *left_out += energy;
                    *sum += energy;
                }
            }
        }
        let estimate_without = |left_out: &mut Histograms, rays_left_out: u64| {
            for (band, histogram) in left_out.iter_mut().enumerate() {
                let per_ray = sound.early.ray_gain[band] / (self.counts.rays - rays_left_out).max(1) as f64;
                for ((energy, all_rays), exact) in histogram.iter_mut().zip(&all_rays[band]).zip(&exact[band]) {
                    *energy = exact + (all_rays - *energy) * per_ray;
                }
            }
        };
        for (index, replicate) in replicates.iter_mut().enumerate() {
            estimate_without(replicate, self.group_rays[index..].iter().step_by(replicate_count).sum());
        }
        let mut whole = blank;
        estimate_without(&mut whole, 0);
        Replicated { whole, replicates }
    }
}

impl ReceiverSound {
    /// The exact paths whose energy the rays leave out, each with a fine bin and the share of it that falls there.
    fn exact_arrivals(&self) -> Vec<(&DiscretePath, usize, f64)> {
        let mut arrivals = Vec::new();
        for path in self.early.broad_paths() {
            for (bin, share) in self.frame.shared_bins(path.length) {
                if share > 0.0 {
                    arrivals.push((path, bin, share));
                }
            }
        }
        arrivals
    }

    fn last_exact_bin(&self) -> usize {
        self.exact_arrivals().into_iter().map(|(_, bin, _)| bin).max().unwrap_or(0)
    }

    fn blank(&self, bin_count: usize) -> Histograms {
        vec![vec![0.0; bin_count]; self.early.ray_gain.len()]
    }
}
