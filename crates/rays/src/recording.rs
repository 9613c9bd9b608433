//! The arrivals of a trace with the surfaces that each has hit, kept so that they can be weighed for other losses.
//!
//! An arrival's energy has one factor of 1 − α for each surface on its path. Putting another α in its place gives the
//! energy that the same path has in the other room. The chance of tracing that path is still the one that its energy was
//! divided by, so the result is unbiased, provided that the traced room reflects wherever the other one does.
//!
//! Under the full physics a hit also has a factor for its angle, and one for having been spread or not. Both depend on
//! absorption, and are replaced in the same way.

use crate::acoustics::RoomAcoustics;
use crate::angles::ANGLE_STEPS;
use crate::detection::arrival::Arrival;
use crate::detection::history::{HitHistory, RecordedHit};
use crate::detection::tally::RAY_GROUPS;
use crate::received::{RayCounts, ReceivedSound};
use crate::room::TraceRoom;
use crate::transport::coefficients::{BandCoefficients, LANES, Lanes};
use crate::transport::reflection::Departure;

/// Smaller weights are set to zero, since subnormal numbers are slow.
const NEGLIGIBLE_WEIGHT: f32 = 1e-20;

pub struct Recording {
    /// For each label whose hits are recorded, the class of its first [`Departure`]. The others follow that.
    pub first_classes: Vec<Option<u32>>,
    pub rounds: Vec<RecordedRound>,
    /// The memory that the rounds take.
    pub bytes: usize,
}

pub struct RecordedRound {
    /// By group of bands, then in the order of tracing.
    pub batches: Vec<Vec<RecordedBatch>>,
    /// The rays of each group, with those of the rounds before.
    pub group_rays: [u64; RAY_GROUPS],
    /// These include the rounds before too.
    pub counts: RayCounts,
}

pub struct RecordedBatch {
    hits: Vec<RecordedHit>,
    /// For each receiver.
    arrivals: Vec<Vec<Arrival>>,
}

impl RecordedBatch {
    /// It returns `None` if the batch had too many hits to record.
    pub fn new(mut arrivals: Vec<Vec<Arrival>>, history: &mut HitHistory) -> Option<Self> {
        for arrivals in &mut arrivals {
            // In order of time, they are summed into neighbouring bins, which is faster.
            arrivals.sort_by_cached_key(|arrival| arrival.length.to_bits());
            arrivals.shrink_to_fit();
        }
        Some(Self { hits: history.take(&mut arrivals)?, arrivals })
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.hits[..]) + self.arrivals.iter().map(|arrivals| size_of_val(&arrivals[..])).sum::<usize>()
    }

    /// Sets the weight of each history: the product of the ratios of the classes that it has hit.
    fn weigh_histories(&self, ratios: &[Lanes], weights: &mut Vec<Lanes>) {
        weights.resize(weights.len().max(self.hits.len()), [1.0; LANES]);
        for (history, hit) in self.hits.iter().enumerate().skip(1) {
            let weight = product(weights[hit.before as usize], ratios[hit.class as usize]);
            weights[history] = weight.map(|weight| if weight > NEGLIGIBLE_WEIGHT { weight } else { 0.0 });
        }
    }
}

/// One group of bands, as it was traced or as it is to be weighed.
#[derive(Clone, Copy)]
pub struct BandLosses<'a> {
    pub acoustics: RoomAcoustics<'a>,
    pub coefficients: &'a BandCoefficients,
}

impl<'a> BandLosses<'a> {
    /// A label's factor for each step of the angle. There is one step if its absorption does not depend on that.
    fn angle_gains(self, label: u32) -> &'a [Lanes] {
        let tables = self.coefficients.reflection.as_ref();
        tables.and_then(|tables| tables.angle_gains(label)).unwrap_or(&[[1.0; LANES]])
    }
}

impl Recording {
    /// `groups` has the group of each label whose hits are to be recorded, numbered as they first occur.
    pub fn new(room: &TraceRoom, groups: &[Option<u32>]) -> Self {
        let mut first_class_of_group = Vec::new();
        let mut class_count = 0;
        for (&group, curves) in groups.iter().zip(&room.angle_curves) {
            if group == Some(first_class_of_group.len() as u32) {
                first_class_of_group.push(class_count as u32);
                class_count += Departure::count(
                    if curves.is_some() { ANGLE_STEPS } else { 1 },
                    room.edge_scattering.exposure_steps(),
                );
            }
        }
        let first_classes = groups.iter().map(|group| group.map(|group| first_class_of_group[group as usize]));
        Self { first_classes: first_classes.collect(), rounds: Vec::new(), bytes: 0 }
    }

    /// Adds the arrivals of the first `round_count` rounds in one group of bands to `sound`, weighed for its losses.
    pub fn add_to(
        &self,
        sound: &mut ReceivedSound,
        round_count: usize,
        band_group: usize,
        traced: BandLosses,
        wanted: BandLosses,
    ) {
        let ratios = self.class_ratios(traced, wanted);
        let has_same_air = wanted.coefficients.has_same_air(traced.coefficients);
        let mut weights = Vec::new();
        for round in &self.rounds[..round_count] {
            for (index, batch) in round.batches[band_group].iter().enumerate() {
                batch.weigh_histories(&ratios, &mut weights);
                let in_same_air = |arrival: &Arrival| product(arrival.energy, weights[arrival.history as usize]);
                let in_other_air = |arrival: &Arrival| {
                    let now = wanted.coefficients.air_transmittance(arrival.length);
                    let then = traced.coefficients.air_transmittance(arrival.length);
                    product(in_same_air(arrival), std::array::from_fn(|lane| now[lane] / then[lane]))
                };
                for (receiver, arrivals) in sound.receivers.iter_mut().zip(&batch.arrivals) {
                    let tally = &mut receiver.tallies[band_group];
                    if has_same_air {
                        tally.add(&receiver.frame, index % RAY_GROUPS, arrivals, in_same_air);
                    } else {
                        tally.add(&receiver.frame, index % RAY_GROUPS, arrivals, in_other_air);
                    }
                }
            }
        }
    }

    /// For each class, the factor on a ray's energy as wanted over that as traced.
    fn class_ratios(&self, traced: BandLosses, wanted: BandLosses) -> Vec<Lanes> {
        let ratio_of = |share: &dyn Fn(RoomAcoustics, usize) -> f64| {
            wanted.coefficients.lanes(|band| share(wanted.acoustics, band) / share(traced.acoustics, band).max(1e-12))
        };
        let mut of_spread = Vec::new();
        for step in 0..traced.acoustics.room.edge_scattering.exposure_steps() {
            of_spread.push(ratio_of(&|acoustics, band| 1.0 - acoustics.losses.spread[step][band]));
            of_spread.push(ratio_of(&|acoustics, band| acoustics.losses.spread[step][band]));
        }
        let mut ratios = Vec::new();
        for (label, &first_class) in (0..).zip(&self.first_classes) {
            // The first label of a group stands for all of it.
            if first_class != Some(ratios.len() as u32) {
                continue;
            }
            // What a partition lets through does not depend on its absorption, and a ray that passes records no hit.
            let passed = |band: usize| traced.acoustics.room.inputs.partition(label).map_or(0.0, |shares| shares[band]);
            let of_mean = ratio_of(&|acoustics, band| acoustics.energy_split(label, band).unabsorbed() - passed(band));
            ratios.push(of_mean);
            for (now, then) in wanted.angle_gains(label).iter().zip(traced.angle_gains(label)) {
                let at_angle = product(of_mean, std::array::from_fn(|lane| now[lane] / then[lane].max(1e-12)));
                ratios.extend(of_spread.iter().map(|&of_spread| product(at_angle, of_spread)));
            }
        }
        ratios
    }
}

#[inline(always)]
fn product(a: Lanes, b: Lanes) -> Lanes {
    std::array::from_fn(|lane| a[lane] * b[lane])
}
