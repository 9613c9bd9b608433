//! The doubt in one value.

use echogram_acoustics::measure::Measure;

use super::causes::MAX_CAUSES;
use super::scale::Scale;

/// One normal draw in twenty lies above this many standard deviations.
pub const END_OF_RANGE: f64 = 1.644_853_627;

/// A value with the parts of its doubt, each as one standard deviation on the measure's scale.
#[derive(Clone, Copy, Debug)]
pub struct Doubt {
    pub value: f64,
    pub(super) scale: Scale,
    /// How each cause moves the value if it absorbs more.
    pub(super) by_cause: [f64; MAX_CAUSES],
    /// How less scattering moves it, and how more does. Those two are seldom opposite and equal.
    pub(super) by_scattering: [f64; 2],
    /// The model's error at this position, which is taken to be the same in every band.
    pub(super) local: f64,
    /// The scatter that interference causes, which is independent between bands and between positions.
    pub(super) interference: f64,
    pub(super) sampling: f64,
}

/// One way in which the room as a whole may be built, as standard normal numbers.
#[derive(Clone, Copy, Debug)]
pub struct SharedDraw {
    pub causes: [f64; MAX_CAUSES],
    pub scattering: f64,
}

impl Doubt {
    /// A value with only one part to its doubt, which belongs to its position.
    pub fn local(measure: Measure, value: f64, deviation: f64) -> Self {
        Self {
            value,
            scale: Scale::of(measure),
            by_cause: [0.0; _],
            by_scattering: [0.0; _],
            local: deviation,
            interference: 0.0,
            sampling: 0.0,
        }
    }

    /// The doubt in the mean of several values. `None` stands for no values.
    pub(super) fn of_mean(doubts: &[Self]) -> Option<Self> {
        let weight = 1.0 / doubts.len() as f64;
        let mut mean = Self { scale: doubts.first()?.scale, ..Self::local(Measure::G, 0.0, 0.0) };
        for doubt in doubts {
            mean.value += weight * doubt.value;
            let sums = mean.by_cause.iter_mut().chain(&mut mean.by_scattering);
            for (sum, shift) in sums.zip(doubt.by_cause.iter().chain(&doubt.by_scattering)) {
                *sum += weight * shift;
            }
            mean.local += weight * doubt.local;
            mean.interference = mean.interference.hypot(weight * doubt.interference);
            mean.sampling += weight * doubt.sampling;
        }
        Some(mean)
    }

    /// The same doubt about another value of the measure, such as one at a place that has no doubt of its own.
    pub fn about(self, value: f64) -> Self {
        Self { value, ..self }
    }

    /// Returns the standard deviations that the scattering gives downwards and upwards.
    pub(super) fn scattering_sides(&self) -> [f64; 2] {
        let [less, more] = self.by_scattering;
        [-less.min(more).min(0.0), less.max(more).max(0.0)]
    }

    /// The variance from everything but the scattering.
    pub(super) fn even_variance(&self) -> f64 {
        let parts = [self.local, self.interference, self.sampling];
        self.by_cause.iter().chain(&parts).map(|deviation| deviation * deviation).sum()
    }

    /// The interval that holds nine values in ten.
    pub fn range(&self) -> [f64; 2] {
        self.range_with(self.scattering_sides().map(|side| (side * side + self.even_variance()).sqrt()))
    }

    /// That interval for other standard deviations downwards and upwards.
    pub(super) fn range_with(&self, [down, up]: [f64; 2]) -> [f64; 2] {
        [-down, up].map(|deviation| self.scale.moved(self.value, END_OF_RANGE * deviation))
    }

    /// The value in one built room. The standard normal number `at_position` is for all the values at this position,
    /// and `own` is for this value alone.
    pub fn built(&self, shared: &SharedDraw, at_position: f64, own: f64) -> f64 {
        let mut distance = self.by_scattering[usize::from(shared.scattering > 0.0)] * shared.scattering.abs();
        for (shift, draw) in self.by_cause.iter().zip(&shared.causes) {
            distance += shift * draw;
        }
        distance += self.local * at_position + self.interference.hypot(self.sampling) * own;
        self.scale.moved(self.value, distance)
    }
}
