//! The chance that the built room meets a target.
//!
//! A target may limit many values that move together. So whole rooms are drawn at random from the doubts, and each is
//! judged where it does worst.

use echogram_acoustics::measure::Measure;
use echogram_geometry::sorting::sort_ascending;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::measures::LimitScale;
use super::{FieldMeasures, ROUNDING_MARGIN, absorption};
use crate::ranges::{Doubt, RoomDoubts, Scale, SharedDraw, fixed_allowance};
use crate::results::{Outcome, Verdict};
use crate::scene::{Scene, Scope, Target};

/// With this many rooms, a chance is good to about one in a hundred.
const ROOMS: usize = 2000;
/// A map is judged on at most this many of its points.
const MAX_MAP_POINTS: usize = 200;

/// A target's worst margins in the rooms that may be built, on the measure's [`Scale`].
pub struct Prospect {
    /// That of the room as it was simulated.
    nominal: f64,
    /// From the worst to the best.
    built: Vec<f64>,
}

impl Prospect {
    /// Returns `None` if the verdict could not be reached.
    pub fn of_target(scene: &Scene, target: &Target, field: &FieldMeasures, verdict: &Verdict) -> Option<Self> {
        let doubts = field.doubts.filter(|_| verdict.outcome != Outcome::Unknown)?;
        match (&target.scope, target.measure) {
            (_, Measure::AOverV) => of_absorption_ratio(scene, target, doubts),
            (&Scope::Map(map, share), _) => of_map(target, field, doubts, map, share),
            _ if doubts.mean.has(target.measure) => of_pairs(target, field, doubts),
            _ => Self::of_verdict(verdict, target.measure),
        }
    }

    /// For a measure that has only a fixed allowance for its doubt.
    pub fn of_verdict(verdict: &Verdict, measure: Measure) -> Option<Self> {
        let allowance = fixed_allowance(measure);
        if allowance == 0.0 {
            let nominal = if verdict.outcome == Outcome::Pass { 0.0 } else { -1.0 };
            return Some(Self { nominal, built: vec![nominal] });
        }
        let doubt = Doubt::local(measure, verdict.value?, allowance);
        Some(Self::draw(&|room| margin(measure, room.at_new_position(&doubt), verdict.min, verdict.max)))
    }

    fn draw(worst_margin: &dyn Fn(&mut BuiltRoom) -> f64) -> Self {
        let mut built: Vec<f64> = (0..ROOMS).map(|number| worst_margin(&mut BuiltRoom::new(Some(number)))).collect();
        sort_ascending(&mut built, &|&margin| margin);
        Self { nominal: worst_margin(&mut BuiltRoom::new(None)), built }
    }

    pub fn chance(&self) -> f64 {
        let failures = self.built.partition_point(|&margin| margin < -ROUNDING_MARGIN);
        (self.built.len() - failures) as f64 / self.built.len() as f64
    }

    /// The margin that the simulated room needs for this chance, on the measure's [`Scale`].
    pub fn margin_for(&self, chance: f64) -> f64 {
        let failures = ((1.0 - chance) * self.built.len() as f64) as usize;
        (self.nominal - self.built[failures.min(self.built.len() - 1)]).max(0.0)
    }
}

/// The random numbers of one room. The seeds are fixed, so a small change in a design makes a small change in its chance.
struct BuiltRoom {
    shared: SharedDraw,
    rng: Xoshiro256PlusPlus,
    /// The rooms come in pairs with opposite errors. The simulated room has none.
    sign: f64,
}

impl BuiltRoom {
    /// `None` stands for the room as it was simulated.
    fn new(number: Option<usize>) -> Self {
        let mut room = Self {
            shared: SharedDraw { causes: [0.0; _], scattering: 0.0 },
            rng: Xoshiro256PlusPlus::seed_from_u64(number.unwrap_or(0) as u64 / 2),
            sign: number.map_or(0.0, |number| [1.0, -1.0][number % 2]),
        };
        room.shared = SharedDraw { causes: std::array::from_fn(|_| room.normal()), scattering: room.normal() };
        room
    }

    /// Draws a standard normal number by the method of Box and Muller.
    fn normal(&mut self) -> f64 {
        let radius = (-2.0 * (1.0 - self.rng.random::<f64>()).ln()).sqrt();
        self.sign * radius * (std::f64::consts::TAU * self.rng.random::<f64>()).cos()
    }

    fn value(&mut self, doubt: &Doubt, at_position: f64) -> f64 {
        let own = self.normal();
        doubt.built(&self.shared, at_position, own)
    }

    fn at_new_position(&mut self, doubt: &Doubt) -> f64 {
        let at_position = self.normal();
        self.value(doubt, at_position)
    }
}

/// The distance from a value to the nearer of its limits, on the measure's scale.
fn margin(measure: Measure, value: f64, min: Option<f64>, max: Option<f64>) -> f64 {
    let above = |limit: f64| Scale::of(measure).distance(limit, value);
    min.map_or(f64::MAX, above).min(max.map_or(f64::MAX, |max| -above(max)))
}

fn of_pairs(target: &Target, field: &FieldMeasures, doubts: &RoomDoubts) -> Option<Prospect> {
    let pairs: Vec<Option<usize>> = match &target.scope {
        Scope::Pairs(pairs) => pairs.iter().copied().map(Some).collect(),
        _ => vec![None],
    };
    // For each place, one doubt for each bound.
    let mut places: Vec<Vec<Doubt>> = Vec::new();
    for pair in pairs {
        // A system of sources has no doubts of its own.
        let place = pair.map_or(&doubts.mean, |pair| doubts.pairs.get(pair).unwrap_or(&doubts.typical));
        let measures = pair.map_or(field.mean, |pair| field.pairs[pair]).value;
        let mut by_bound = Vec::new();
        for bound in &target.bounds {
            by_bound
                .push(place.pick(target.measure, &bound.bands)?.about(measures.pick(target.measure, &bound.bands)?));
        }
        places.push(by_bound);
    }
    let reference = target.referred_measure().and_then(|(measure, bands)| doubts.mean.pick(measure, bands));
    let scale = LimitScale::new(target, field);
    Some(Prospect::draw(&|room| {
        let mut at_position = room.normal();
        let scale = reference.map_or(scale, |reference| scale.with_reference(room.value(&reference, at_position)));
        let mut worst = f64::MAX;
        for by_bound in &places {
            for (doubt, bound) in by_bound.iter().zip(&target.bounds) {
                let value = room.value(doubt, at_position);
                worst = worst.min(margin(target.measure, value, scale.apply(bound.min), scale.apply(bound.max)));
            }
            at_position = room.normal();
        }
        worst
    }))
}

/// The sum of the absorption is a rule on paper, and only the reverberation time is in doubt.
fn of_absorption_ratio(scene: &Scene, target: &Target, doubts: &RoomDoubts) -> Option<Prospect> {
    let mut cases = Vec::new();
    for (bound, summed) in target.bounds.iter().zip(absorption::summed_ratios(scene, target)) {
        let is_met_on_paper = margin(target.measure, summed, bound.min, bound.max) >= -ROUNDING_MARGIN;
        cases.push((bound, doubts.mean.pick(Measure::T30, &bound.bands)?, is_met_on_paper));
    }
    let mut prospect = Prospect::draw(&|room| {
        let at_position = room.normal();
        let mut worst = f64::MAX;
        for (bound, time, _) in &cases {
            let ratio = scene.air.sabine_constant() / room.value(time, at_position);
            worst = worst.min(margin(target.measure, ratio, bound.min, bound.max));
        }
        worst
    });
    if cases.iter().any(|(_, _, is_met_on_paper)| !is_met_on_paper) {
        prospect = Prospect { nominal: -1.0, built: vec![-1.0] };
    }
    Some(prospect)
}

/// A room's margin is that of the last point which has to pass.
fn of_map(target: &Target, field: &FieldMeasures, doubts: &RoomDoubts, map: usize, share: f64) -> Option<Prospect> {
    let bound = &target.bounds[0];
    let typical = doubts.typical.pick(target.measure, &bound.bands)?;
    let mut values = field.maps[map].values.get(target.measure.key())?.clone();
    // In the order of their values, evenly spaced points have the same shares within the limits as all of them do.
    sort_ascending(&mut values, &|value| value.unwrap_or(f64::MIN));
    let count = values.len().min(MAX_MAP_POINTS);
    let points: Vec<Option<f64>> =
        (0..count).map(|point| values[(2 * point + 1) * values.len() / (2 * count)]).collect();
    let deciding = count.checked_sub(((share * count as f64).ceil() as usize).max(1))?;
    Some(Prospect::draw(&|room| {
        let mut margins = Vec::with_capacity(count);
        for point in &points {
            let built = point.map(|value| room.at_new_position(&typical.about(value)));
            margins.push(built.map_or(-1e6, |value| margin(target.measure, value, bound.min, bound.max)));
        }
        *margins.select_nth_unstable_by(deciding, f64::total_cmp).1
    }))
}
