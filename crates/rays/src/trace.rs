//! The rays of one source, traced in as many rounds as are asked for.
//!
//! A *round* is the rays of one call to [`Trace::run`]. It is divided into *batches*, each of which one thread traces with
//! random numbers of its own. The batches are dealt in turn into [`RAY_GROUPS`] independent *ray groups*, whose spread
//! gives the sampling error. A ray carries at most eight bands, so all this is done once for each *band group*.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use echogram_geometry::monitor::{Cancelled, Monitor};
use echogram_geometry::parallel;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

use crate::acoustics::RoomAcoustics;
use crate::collector::ArrivalCollector;
use crate::detection::arrival::Arrival;
use crate::detection::tally::{RAY_GROUPS, ReceiverFrame, Tally};
use crate::importance::{ImportanceInputs, ImportanceMap};
use crate::inputs::Losses;
use crate::ordered::OrderedSum;
use crate::received::{RayCounts, ReceivedSound, ResponseOptions};
use crate::recording::{BandLosses, RecordedBatch, RecordedRound, Recording};
use crate::source_paths::SourcePaths;
use crate::transport::coefficients::BandCoefficients;
use crate::transport::tracer::{BatchTotals, Tracer};

/// A batch has enough rays to fill the vector units late in the decay, and few enough to stay in the cache.
const MIN_BATCH_RAYS: u64 = 64;
const MAX_BATCH_RAYS: u64 = 4096;
/// A small round of a rough trace has only this many batches, which would otherwise be nearly empty late in the decay.
pub const ROUGH_BATCHES: u64 = 8;
const MAX_ROUGH_BATCH_RAYS: u64 = 512;
/// Batches are kept to about this many arrivals, which bounds the memory.
const ARRIVALS_PER_BATCH: u64 = 50_000;
/// A larger round is traced in parts, so that its list of batches stays short.
const MAX_ROUND_RAYS: u64 = 1 << 26;

/// Up to eight bands, which share their rays.
struct BandGroup {
    coefficients: BandCoefficients,
    importance: ImportanceMap,
    totals: BatchTotals,
}

/// The rays of one source. Its results are the same on any number of threads, because random numbers belong to a batch
/// and not to a thread, and because sums are taken in the order of the batches.
pub struct Trace {
    paths: Arc<SourcePaths>,
    losses: Losses,
    band_groups: Vec<BandGroup>,
    /// Gives each round its seeds.
    rng: Xoshiro256PlusPlus,
    /// The number of rays that each ray group has had.
    group_rays: [u64; RAY_GROUPS],
    /// The number of arrivals so far, as a mean over the band groups. Later batches are sized by it.
    arrival_count: u64,
    recording: Option<Recording>,
    /// The recording takes no more rounds than fit in this memory.
    max_recorded_bytes: usize,
}

/// What one batch leaves besides its arrivals.
struct TracedBatch {
    totals: BatchTotals,
    arrival_count: usize,
    recorded: Option<RecordedBatch>,
}

/// One round in one group of bands, as the threads share it.
struct RoundOfBatches<'a> {
    paths: &'a SourcePaths,
    band_group: &'a BandGroup,
    seed: u64,
    batch_rays: &'a [u64],
    /// The classes of the labels, if the round is recorded.
    classes: Option<&'a [Option<u32>]>,
    /// Where each receiver's arrivals are summed. The list is empty if the round is only recorded.
    tallies: Vec<(ReceiverFrame, OrderedSum<'a, Tally, Vec<Arrival>>)>,
    monitor: Monitor<'a>,
}

impl Trace {
    /// Prepares the trace. That takes a short pilot trace, which learns where rays are needed.
    pub fn new(paths: Arc<SourcePaths>, losses: Losses, monitor: Monitor) -> Result<Self, Cancelled> {
        Self::for_slower_decays(paths, losses, 1.0, monitor)
    }

    /// Prepares a trace whose rays also serve losses under which the sound decays at only this share of the rate.
    pub fn for_slower_decays(
        paths: Arc<SourcePaths>,
        losses: Losses,
        slowest_rate: f64,
        monitor: Monitor,
    ) -> Result<Self, Cancelled> {
        let acoustics = RoomAcoustics { room: &paths.room, losses: &losses };
        let receivers: Vec<_> = paths.receivers.iter().map(|receiver| receiver.detector.centre).collect();
        let inputs = ImportanceInputs {
            acoustics,
            emitter: &paths.emitter,
            receivers: &receivers,
            image_order: paths.inputs.image_order,
            growth: &paths.growth,
            slowest_rate,
        };
        let mut band_groups = Vec::new();
        for coefficients in BandCoefficients::for_all_bands(acoustics) {
            let importance = ImportanceMap::new(&inputs, &coefficients, monitor)?;
            band_groups.push(BandGroup { coefficients, importance, totals: BatchTotals::default() });
        }
        let seed = SplitMix64::seed_from_u64(paths.inputs.seed).random::<u64>() ^ paths.inputs.rng_stream;
        Ok(Self {
            paths,
            losses,
            band_groups,
            rng: Xoshiro256PlusPlus::seed_from_u64(seed),
            group_rays: [0; RAY_GROUPS],
            arrival_count: 0,
            recording: None,
            max_recorded_bytes: 0,
        })
    }

    /// Makes the trace record its rounds, for as long as they are likely to fit in `max_bytes`. That is judged from the
    /// rounds before, so the first round is recorded whatever its size.
    ///
    /// `groups` has the group of each label whose absorption may change, numbered as they first occur. The labels of a
    /// group must absorb alike at every angle, in this trace and in all the losses that it is weighed for. If the spread
    /// may change, every label needs a group.
    pub fn recorded(self, groups: &[Option<u32>], max_bytes: usize) -> Self {
        debug_assert_eq!(self.rays(), 0);
        let recording = Some(Recording::new(&self.paths.room, groups));
        Self { recording, max_recorded_bytes: max_bytes, ..self }
    }

    /// The losses that the rays are traced with.
    pub fn losses(&self) -> &Losses {
        &self.losses
    }

    pub fn rays(&self) -> u64 {
        self.group_rays.iter().sum()
    }

    pub fn recorded_rounds(&self) -> usize {
        self.recording.as_ref().map_or(0, |recording| recording.rounds.len())
    }

    /// Whether every ray so far is recorded, and there is likely to be room for `more_rays` too.
    pub fn can_record(&self, more_rays: u64) -> bool {
        let Some(recording) = &self.recording else { return false };
        let recorded_rays = recording.rounds.last().map_or(0, |round| round.counts.rays);
        let total = (self.rays() + more_rays) as f64;
        recorded_rays == self.rays()
            && more_rays <= MAX_ROUND_RAYS
            && recording.bytes as f64 * total <= self.max_recorded_bytes as f64 * recorded_rays as f64
    }

    /// For each band, whether its sound dies away in the time that is followed. The response of a band whose sound does
    /// not die away means nothing.
    pub fn dies_away(&self) -> Vec<bool> {
        let mut dies_away = Vec::new();
        for group in &self.band_groups {
            dies_away.extend_from_slice(&group.importance.dies_away[..group.coefficients.bands.len()]);
        }
        dies_away
    }

    /// The sound of the exact paths alone, to which [`Self::run`] can add the rays of every round.
    pub fn start_receiving(&self, options: ResponseOptions) -> ReceivedSound {
        self.exact_sound(&self.losses, options)
    }

    fn exact_sound(&self, losses: &Losses, options: ResponseOptions) -> ReceivedSound {
        let mut bands = Vec::new();
        let mut beyond_images = Vec::new();
        for group in &self.band_groups {
            bands.push(group.coefficients.bands.clone());
            beyond_images.extend_from_slice(&group.importance.beyond_images[..group.coefficients.bands.len()]);
        }
        ReceivedSound::new(&self.paths, losses, options, bands, beyond_images)
    }

    /// Traces one more round of rays on all threads, and adds what arrives to `sound`. The round is recorded if
    /// [`Self::can_record`] says so, and if no batch has too many hits.
    ///
    /// `sound` must have been given to every round before, since its energy is divided by all the rays of the trace.
    ///
    /// If the round is cancelled, `sound` is of no more use. The trace is left as it was, except that it keeps the finished
    /// parts of a round of over 2²⁶ rays.
    pub fn run(&mut self, rays: u64, mut sound: Option<&mut ReceivedSound>, monitor: Monitor) -> Result<(), Cancelled> {
        let is_recorded = self.can_record(rays);
        for first in (0..rays).step_by(MAX_ROUND_RAYS as usize) {
            let part = MAX_ROUND_RAYS.min(rays - first);
            let progress = |share: f64| monitor.report((first as f64 + share * part as f64) / rays as f64);
            self.run_batches(
                &self.batch_rays(part),
                is_recorded,
                sound.as_deref_mut(),
                monitor.with_progress(&progress),
            )?;
        }
        Ok(())
    }

    /// Leaves all but some receivers out of `sound` and of the rounds to come. Their indices must rise, and the trace must not
    /// be recorded.
    pub fn keep_receivers(&mut self, indices: &[usize], sound: &mut ReceivedSound) {
        debug_assert!(self.recording.is_none());
        self.arrival_count = self.arrival_count * indices.len() as u64 / self.paths.receivers.len() as u64;
        self.paths = Arc::new(self.paths.in_room(self.paths.room.clone(), indices, 0));
        sound.keep_receivers(indices, self.paths.clone());
    }

    /// The sound that the first `round_count` recorded rounds bring if the room has other losses. Only the labels that
    /// have a group may absorb differently, and `round_count` must not exceed [`Self::recorded_rounds`].
    pub fn reweigh(&self, losses: &Losses, round_count: usize, options: ResponseOptions) -> ReceivedSound {
        let mut sound = self.exact_sound(losses, options);
        let Some(recording) = self.recording.as_ref().filter(|_| round_count > 0) else { return sound };
        let acoustics = RoomAcoustics { room: &self.paths.room, losses };
        for (index, coefficients) in BandCoefficients::for_all_bands(acoustics).iter().enumerate() {
            let traced =
                BandLosses { acoustics: self.acoustics(), coefficients: &self.band_groups[index].coefficients };
            recording.add_to(&mut sound, round_count, index, traced, BandLosses { acoustics, coefficients });
        }
        let last_round = &recording.rounds[round_count - 1];
        sound.group_rays = last_round.group_rays;
        sound.counts = last_round.counts;
        sound
    }

    fn acoustics(&self) -> RoomAcoustics<'_> {
        RoomAcoustics { room: &self.paths.room, losses: &self.losses }
    }

    fn copies_at_source(&self) -> u32 {
        self.band_groups.iter().map(|group| group.importance.splitting.copies_at_source).max().unwrap_or(1)
    }

    /// Divides rays into batches, so that every ray group gets the same number of batches.
    fn batch_rays(&self, rays: u64) -> Vec<u64> {
        if self.paths.room.is_rough && rays <= ROUGH_BATCHES * MAX_ROUGH_BATCH_RAYS {
            return (0..ROUGH_BATCHES).map(|batch| (rays + batch) / ROUGH_BATCHES).collect();
        }
        let most_rays = MAX_BATCH_RAYS / u64::from(self.copies_at_source().isqrt());
        let per_batch = (ARRIVALS_PER_BATCH * self.rays() / self.arrival_count.max(1)).clamp(MIN_BATCH_RAYS, most_rays);
        let batch_count = rays.div_ceil(per_batch).next_multiple_of(RAY_GROUPS as u64);
        (0..batch_count).map(|batch| rays / batch_count + u64::from(batch < rays % batch_count)).collect()
    }

    fn run_batches(
        &mut self,
        batch_rays: &[u64],
        is_recorded: bool,
        mut sound: Option<&mut ReceivedSound>,
        monitor: Monitor,
    ) -> Result<(), Cancelled> {
        let mut rng = self.rng.clone();
        let mut traced = Vec::new();
        for (index, band_group) in self.band_groups.iter().enumerate() {
            let progress = |share: f64| monitor.report((index as f64 + share) / self.band_groups.len() as f64);
            let receivers = sound.iter_mut().flat_map(|sound| &mut sound.receivers);
            let round = RoundOfBatches {
                paths: &self.paths,
                band_group,
                seed: rng.random(),
                batch_rays,
                classes: self.recording.as_ref().filter(|_| is_recorded).map(|recording| &recording.first_classes[..]),
                tallies: receivers
                    .map(|receiver| (receiver.frame, OrderedSum::new(&mut receiver.tallies[index])))
                    .collect(),
                monitor: monitor.with_progress(&progress),
            };
            traced.push(round.run()?);
        }
        self.rng = rng;
        self.book_round(batch_rays, traced);
        if let Some(sound) = sound {
            sound.group_rays = self.group_rays;
            sound.counts = self.counts();
        }
        Ok(())
    }

    /// Takes a finished round into the counts, and into the recording if all its batches were recorded.
    fn book_round(&mut self, batch_rays: &[u64], traced: Vec<Vec<TracedBatch>>) {
        for (batch, rays) in batch_rays.iter().enumerate() {
            self.group_rays[batch % RAY_GROUPS] += rays;
        }
        let mut arrival_count = 0;
        for (band_group, batches) in self.band_groups.iter_mut().zip(&traced) {
            for batch in batches {
                band_group.totals.add(&batch.totals);
                arrival_count += batch.arrival_count;
            }
        }
        self.arrival_count += (arrival_count / self.band_groups.len()) as u64;

        let recorded = |batches: Vec<TracedBatch>| batches.into_iter().map(|batch| batch.recorded).collect();
        let Some(batches) = traced.into_iter().map(recorded).collect::<Option<Vec<Vec<RecordedBatch>>>>() else {
            return;
        };
        let round = RecordedRound { batches, group_rays: self.group_rays, counts: self.counts() };
        if let Some(recording) = &mut self.recording {
            recording.bytes += round.batches.iter().flatten().map(RecordedBatch::bytes).sum::<usize>();
            recording.rounds.push(round);
        }
    }

    fn counts(&self) -> RayCounts {
        let mut bounces = 0;
        let mut most_lost = 0.0f64;
        for group in &self.band_groups {
            bounces += group.totals.bounces;
            for (lane, band) in group.coefficients.bands.clone().enumerate() {
                if group.importance.dies_away[lane] {
                    most_lost = most_lost.max(group.totals.lost[lane] * self.acoustics().share_through_gaps(band));
                }
            }
        }
        let emitted_copies = self.rays() * u64::from(self.copies_at_source());
        RayCounts {
            rays: self.rays(),
            emitted_copies,
            bounces,
            lost_energy: (most_lost / self.rays().max(1) as f64).min(1.0),
        }
    }
}

impl RoundOfBatches<'_> {
    /// Each thread takes the next batch that is left, until there are none.
    fn run(&self) -> Result<Vec<TracedBatch>, Cancelled> {
        let traced: Vec<OnceLock<TracedBatch>> = self.batch_rays.iter().map(|_| OnceLock::new()).collect();
        let next_batch = AtomicUsize::new(0);
        let finished = AtomicUsize::new(0);
        parallel::for_each(rayon::current_num_threads(), &|_| {
            let BandGroup { coefficients, importance, .. } = self.band_group;
            let mut tracer = Tracer::new(&self.paths.room, coefficients, self.monitor);
            let mut collector =
                ArrivalCollector::new(self.paths, coefficients, importance, self.classes.unwrap_or(&[]));
            loop {
                let batch = next_batch.fetch_add(1, Ordering::Relaxed);
                let Some(slot) = traced.get(batch) else { break };
                let Ok(result) = self.run_batch(batch, &mut tracer, &mut collector) else { break };
                let _ = slot.set(result);
                self.monitor.report((finished.fetch_add(1, Ordering::Relaxed) + 1) as f64 / traced.len() as f64);
            }
        });
        traced.into_iter().map(|slot| slot.into_inner().ok_or(Cancelled)).collect()
    }

    fn run_batch(
        &self,
        batch: usize,
        tracer: &mut Tracer,
        collector: &mut ArrivalCollector,
    ) -> Result<TracedBatch, Cancelled> {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(self.seed ^ batch as u64);
        let totals = tracer.run(&self.paths.emitter, self.batch_rays[batch] as u32, &mut rng, collector)?;
        let mut arrivals = collector.take_arrivals();
        let arrival_count = arrivals.iter().map(Vec::len).sum();
        for ((frame, tally), arrivals) in self.tallies.iter().zip(&mut arrivals) {
            let arrivals = if self.classes.is_some() { arrivals.clone() } else { std::mem::take(arrivals) };
            tally.deliver(batch, arrivals, |tally, batch, arrivals| {
                tally.add(frame, batch % RAY_GROUPS, &arrivals, |arrival| arrival.energy);
            });
        }
        let recorded = self.classes.and_then(|_| RecordedBatch::new(arrivals, &mut collector.history));
        Ok(TracedBatch { totals, arrival_count, recorded })
    }
}
