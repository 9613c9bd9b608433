//! A target, as the criteria judge it.

use echogram_acoustics::measure::Measure;

/// Limits on one measure.
#[derive(Clone, Debug)]
pub struct Target {
    pub title: String,
    pub measure: Measure,
    pub scope: Scope,
    /// The target is met only if all of these hold. There is always at least one.
    pub bounds: Vec<Bound>,
    /// What the bounds are relative to, unless they are values of the measure itself.
    pub reference: Option<Reference>,
    /// What a pass needs besides a value within the limits.
    pub design: Option<Design>,
    /// Whether a limit is unchecked against its standard, or is used outside the range that the standard gives it.
    pub provisional: bool,
    /// The document that the limits come from.
    pub source: Option<String>,
    /// Sentences that go with the verdict.
    pub note: Option<String>,
}

impl Target {
    /// Whether it is judged on a map or on stage support, which the traces to the receivers do not give.
    pub fn needs_own_trace(&self) -> bool {
        matches!(self.scope, Scope::Map(..)) || Measure::OF_STAGE.contains(&self.measure)
    }

    /// The measure that the reference is a value of, with the indices of the bands whose mean it is.
    pub fn referred_measure(&self) -> Option<(Measure, &[usize])> {
        Some(match self.reference.as_ref()? {
            Reference::TMf => (Measure::TMf, &[]),
            Reference::MeanOf(bands) => (self.measure, bands),
        })
    }

    pub(super) fn add_note(&mut self, sentence: &str) {
        self.note = Some(match &self.note {
            Some(note) => format!("{note} {sentence}"),
            None => sentence.to_owned(),
        });
    }
}

/// The room to spare that a target asks for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Design {
    /// A distance from each limit, in the measure's unit.
    Margin(f64),
    /// That distance as a share of the limit.
    RelativeMargin(f64),
    /// The chance with which the built room must meet the limits.
    Chance(f64),
}

/// A value of the room itself, from which a target's limits follow.
#[derive(Clone, Debug, PartialEq)]
pub enum Reference {
    /// The bounds are multiples of T_mf.
    TMf,
    /// The bounds are distances from the measure's mean over the bands with these indices.
    MeanOf(Vec<usize>),
}

/// The limits on a measure in one band, in the mean of several, or in its single number.
#[derive(Clone, Debug)]
pub struct Bound {
    /// The indices of the bands whose mean is limited. It is empty if the single number is limited.
    pub bands: Vec<usize>,
    pub min: Option<f64>,
    pub max: Option<f64>,
}

/// Where a target is judged.
#[derive(Clone, Debug, PartialEq)]
pub enum Scope {
    /// On the mean over all sources and receivers, or on the room as a whole.
    Mean,
    /// At each of these pairs. A pair's index is that of its source or system times the number of receivers, plus
    /// that of its receiver.
    Pairs(Vec<usize>),
    /// On the map with this index, of whose points this share must pass.
    Map(usize, f64),
    /// On each of the lines, or at each of the sources on a stage, that have these names.
    Named(Vec<String>),
}
