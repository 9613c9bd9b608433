//! Puts together the doubts of every value at every pair, and of their mean.

use echogram_acoustics::bands::Band;
use echogram_acoustics::measure::Measure;
use echogram_acoustics::tolerance::Origin;
use echogram_geometry::parallel;
use echogram_geometry::sorting::sort_descending;

use super::allowances::{interference, local_error};
use super::causes::{Cause, CauseKind, causes};
use super::doubt::Doubt;
use super::scale::Scale;
use super::shifts::Shifts;
use crate::analysis::statistics::average;
use crate::results::{Interval, Mean, Measures, Pair, RangeCause};
use crate::scene::Scene;

/// This share of the variance of the model's error at a position is the same at all positions, and stays in their mean.
const SHARED_LOCAL_VARIANCE: f64 = 0.25;
/// A cause with less than this share of the variance is not listed.
const MIN_LISTED_SHARE: f64 = 0.005;

/// A measured mean T30 is good to about this share of the model's error, which makes it 3 %.
const MEASUREMENT_ERROR: f64 = 0.4;
/// A fit says nothing about a room whose reverberation time has changed by this factor.
const FORGETTING_FACTOR: f64 = 2.0;

/// The doubts of all the values at one place.
#[derive(Clone, Debug)]
pub struct PlaceDoubts {
    /// The measure of each value, and its band if it has one.
    keys: Vec<(Measure, Option<usize>)>,
    doubts: Vec<Option<Doubt>>,
}

impl PlaceDoubts {
    /// Whether this is one of the measures of a position.
    pub fn has(&self, measure: Measure) -> bool {
        self.keys.iter().any(|&(known, _)| known == measure)
    }

    /// The doubt in what [`Measures::pick`] gives.
    pub fn pick(&self, measure: Measure, bands: &[usize]) -> Option<Doubt> {
        let find = |band: Option<usize>| self.keys.iter().position(|&key| key == (measure, band));
        if bands.is_empty() || find(Some(0)).is_none() {
            return self.doubts[find(None)?];
        }
        let in_bands: Option<Vec<Doubt>> = bands.iter().map(|&band| self.doubts[find(Some(band))?]).collect();
        Doubt::of_mean(&in_bands?)
    }

    /// Returns the ranges of the measures that these are the doubts of.
    pub fn interval(&self, measures: &Measures) -> Interval {
        let [low, high] = [0, 1].map(|end| measures.with(|index| Some(self.doubts[index]?.range()[end])));
        Interval { low, high }
    }
}

/// The doubts of a whole simulation.
pub struct RoomDoubts {
    causes: Vec<CauseKind>,
    pub pairs: Vec<PlaceDoubts>,
    pub mean: PlaceDoubts,
    /// Those of a typical single position, for the places that have none of their own.
    pub typical: PlaceDoubts,
}

impl RoomDoubts {
    /// A pair has no shifts if no sound gets to it.
    pub fn new(scene: &Scene, pairs: &[Pair], shifts: &[Option<Shifts>], mean: &Mean) -> Self {
        let causes = causes(scene);
        let keys = mean.measures.measures_and_bands();
        let shared = SharedShifts::new(scene, &mean.measures, shifts, &causes);
        let of_pair = |index: usize| {
            let pair = &pairs[index];
            let errors = pair.error.values();
            let interference = interference(&scene.bands, pair);
            let mut doubts = Vec::new();
            for (place, value) in pair.measures.values().into_iter().enumerate() {
                doubts.push(value.map(|value| {
                    let (measure, _) = keys[place];
                    let local = scene.settings.model_error * local_error(measure);
                    let mut doubt = Doubt { interference: interference[place], ..Doubt::local(measure, value, local) };
                    doubt.sampling = on_scale(doubt.scale, value, errors[place]);
                    shared.apply(shifts[index].as_ref(), place, &mut doubt);
                    doubt
                }));
            }
            PlaceDoubts { keys: keys.clone(), doubts }
        };
        let pairs: Vec<PlaceDoubts> = parallel::map(pairs.len(), &of_pair);

        let mut of_mean = Vec::new();
        let mut typical = Vec::new();
        for (place, (value, error)) in mean.measures.values().into_iter().zip(mean.error.values()).enumerate() {
            let at_pairs: Vec<Doubt> = pairs.iter().filter_map(|pair| pair.doubts[place]).collect();
            let count = at_pairs.len() as f64;
            let averaged = Doubt::of_mean(&at_pairs).zip(value).map(|(doubt, value)| doubt.about(value));
            typical.push(averaged.map(|doubt| Doubt { interference: doubt.interference * count.sqrt(), ..doubt }));
            of_mean.push(averaged.map(|doubt| Doubt {
                local: doubt.local * (SHARED_LOCAL_VARIANCE + (1.0 - SHARED_LOCAL_VARIANCE) / count).sqrt(),
                sampling: on_scale(doubt.scale, doubt.value, error),
                ..doubt
            }));
        }
        Self {
            causes: causes.iter().map(|cause| cause.kind.clone()).collect(),
            pairs,
            mean: PlaceDoubts { keys: keys.clone(), doubts: of_mean },
            typical: PlaceDoubts { keys, doubts: typical },
        }
    }

    /// Lists what the range of the mean T_mf comes from, the largest cause first. Without a T_mf it takes the strength.
    pub fn main_causes(&self, scene: &Scene) -> Vec<RangeCause> {
        let of = |measure: Measure| Some((measure, self.mean.pick(measure, &[])?));
        let Some((measure, doubt)) = of(Measure::TMf).or_else(|| of(Measure::G)) else { return Vec::new() };
        let variance = |[down, up]: [f64; 2]| (down * down).midpoint(up * up);
        let total = doubt.even_variance() + variance(doubt.scattering_sides());
        let mut listed = Vec::new();
        let mut add = |name: String, kind: &str, materials: Vec<String>, deviations: [f64; 2]| {
            let share = variance(deviations) / total;
            let [low, high] = doubt.range_with(deviations);
            if share >= MIN_LISTED_SHARE {
                let measure = measure.to_string();
                listed.push(RangeCause { name, kind: kind.to_owned(), materials, measure, share, low, high });
            }
        };
        let mut assumed = Vec::new();
        for (material, area) in scene.materials.iter().zip(scene.material_areas()) {
            if material.scattering_assumed && area > 0.0 && !material.is_opening() {
                assumed.push(material.name.clone());
            }
        }
        add("the scattering of the surfaces".to_owned(), "scattering", assumed, doubt.scattering_sides());
        for (cause, shift) in self.causes.iter().zip(doubt.by_cause) {
            let local = if *cause == CauseKind::Model { doubt.local } else { 0.0 };
            add(cause.name(scene), cause.key(), cause.materials(scene), [shift.hypot(local); 2]);
        }
        add("the scatter between positions".to_owned(), "position", Vec::new(), [doubt.interference; 2]);
        add("the sampling of the rays".to_owned(), "sampling", Vec::new(), [doubt.sampling; 2]);
        sort_descending(&mut listed, &|cause| cause.share);
        listed
    }
}

/// Turns a standard error into a distance on a scale.
fn on_scale(scale: Scale, value: f64, error: Option<f64>) -> f64 {
    let error = error.unwrap_or(0.0);
    // The step goes away from the nearer end of the scale.
    let step = if scale == Scale::LogOdds && value > 0.5 { -error } else { error };
    scale.distance(value, value + step).abs()
}

/// What all the pairs' shifts have in common.
struct SharedShifts {
    /// The mean of each of [`Shifts::lists`] over the pairs. It stands in wherever a pair lacks a shift.
    means: Vec<Vec<f64>>,
    cause_count: usize,
    /// The index of the air among the causes.
    air: Option<usize>,
    model_error: f64,
    /// For each value, how far a fit has tied its band to a measurement, from 0 to 1.
    fitted_shares: Vec<f64>,
    /// For each value, the place of the mean reverberation time that such a fit has matched.
    matched_places: Vec<usize>,
}

impl SharedShifts {
    fn new(scene: &Scene, mean: &Measures, shifts: &[Option<Shifts>], causes: &[Cause]) -> Self {
        let keys = mean.measures_and_bands();
        let cause_count = causes.len();
        let lists: Vec<Vec<&Vec<Option<f64>>>> = shifts.iter().flatten().map(|pair| pair.lists().collect()).collect();
        let mut means = Vec::new();
        for list in 0..cause_count + 2 {
            let mean_at = |place: usize| {
                let known: Vec<f64> = lists.iter().filter_map(|pair| pair[list][place]).collect();
                average(&known).unwrap_or(0.0)
            };
            means.push((0..keys.len()).map(mean_at).collect());
        }

        let by_band: Vec<f64> = (0..scene.bands.len()).map(|band| fitted_share(scene, band, mean.t30[band])).collect();
        let least_between = |lowest: u32, highest: u32| {
            let is_within =
                |&band: &usize| (Band::hz(lowest)..=Band::hz(highest)).contains(&scene.bands[band].octave());
            (0..by_band.len()).filter(is_within).map(|band| by_band[band]).fold(1.0, f64::min)
        };
        let mut fitted_shares = Vec::new();
        let mut matched_places = Vec::new();
        for &(measure, band) in &keys {
            let (share, matched) = match (measure, band) {
                (_, Some(band)) => (by_band[band], (Measure::T30, Some(band))),
                (Measure::BassRatio, _) => (least_between(125, 1000), (measure, None)),
                _ => (least_between(500, 2000), (Measure::TMf, None)),
            };
            fitted_shares.push(share);
            matched_places.push(keys.iter().position(|&key| key == matched).unwrap_or(0));
        }
        let air = causes.iter().position(|cause| cause.kind == CauseKind::Air);
        Self { means, cause_count, air, model_error: scene.settings.model_error, fitted_shares, matched_places }
    }

    /// Gives a doubt the shifts of the value at this place.
    ///
    /// A fit has made up for every error of the room, as far as it changes the mean T30, by scaling all the absorption.
    /// The model's cause is just such a scaling, so that much of it is taken away again. Only the air differs from day to
    /// day, and the measurement has an error of its own.
    fn apply(&self, shifts: Option<&Shifts>, place: usize, doubt: &mut Doubt) {
        let mut all: Vec<f64> = self.means.iter().map(|means| means[place]).collect();
        for (shift, list) in all.iter_mut().zip(shifts.iter().flat_map(|shifts| shifts.lists())) {
            *shift = list[place].unwrap_or(*shift);
        }
        let fitted_share = self.fitted_shares[place];
        let matched = self.matched_places[place];
        let by_scaling = all[0];
        for list in (1..all.len()).filter(|&list| fitted_share > 0.0 && Some(list) != self.air) {
            let scaling = self.means[list][matched] / self.means[0][matched];
            if scaling.is_finite() {
                all[list] -= fitted_share * scaling * by_scaling;
            }
        }
        all[0] *= (self.model_error * (1.0 - fitted_share)).hypot(MEASUREMENT_ERROR * fitted_share);
        let (by_cause, by_scattering) = all.split_at(self.cause_count);
        doubt.by_cause[..self.cause_count].copy_from_slice(by_cause);
        doubt.by_scattering.copy_from_slice(by_scattering);
    }
}

/// How far a fit still holds in a band, from 0 to 1, given the mean T30 there. It holds less as the decay moves away from
/// the one that was matched, for whatever reason, and as unfitted materials and objects take over the absorption.
fn fitted_share(scene: &Scene, band: usize, time: Option<f64>) -> f64 {
    let matched = scene.fitted_times.iter().find(|[hertz, _]| *hertz == scene.bands[band].nominal());
    let (Some([_, matched_time]), Some(time)) = (matched, time) else { return 0.0 };
    let nearness = 1.0 - (time / matched_time).ln().abs() / FORGETTING_FACTOR.ln();
    let mut fitted = 0.0;
    let mut total: f64 = scene.objects.all.iter().map(|object| object.absorption_area[band]).sum();
    for (material, area) in scene.materials.iter().zip(scene.material_areas()) {
        let absorption_area = area * material.absorption[band].min(1.0);
        total += absorption_area;
        if material.origin == Origin::Fitted {
            fitted += absorption_area;
        }
    }
    nearness.min(fitted / total.max(f64::MIN_POSITIVE)).max(0.0)
}
