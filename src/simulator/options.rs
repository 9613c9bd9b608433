//! How a simulation is run, apart from what its scene says.

use std::sync::atomic::AtomicBool;

use echogram_rays::{Monitor, RAY_GROUPS, ResponseOptions};

use crate::results::Results;
use crate::scene::Scene;

/// How to run, apart from what the scene says.
#[derive(Clone, Copy, Default)]
pub struct Options<'a> {
    pub(super) monitor: Monitor<'a>,
    pub(super) explain: bool,
    pub(super) each_round: Option<&'a (dyn Fn(&Results) + Sync)>,
}

impl<'a> Options<'a> {
    /// Calls `report` now and then, from any thread, with the share of the work that seems done.
    pub fn progress(self, report: &'a (dyn Fn(f64) + Sync)) -> Self {
        Self { monitor: self.monitor.with_progress(report), ..self }
    }

    /// Whether to trace as well what is needed to explain the gaps from Sabine's formula and Annex D, which takes up
    /// to twice as long. Waves then give a plan of the level too, and a target that fails gets a proposal for treatment.
    pub fn explain(self, explain: bool) -> Self {
        Self { explain, ..self }
    }

    /// Calls `show` after each round of rays with the results so far, whose error bars shrink from round to round.
    ///
    /// They lack what takes traces of its own: the ranges, the maps and stage support with the targets on them, the levels by
    /// sub-space, the modes and the explanation. Rays stand in for the waves in them, and their report has no picture of the room.
    pub fn each_round(self, show: &'a (dyn Fn(&Results) + Sync)) -> Self {
        Self { each_round: Some(show), ..self }
    }

    /// Stops the simulation soon after another thread sets `flag`. It then returns an error of the kind
    /// [`Cancelled`](crate::ErrorKind::Cancelled).
    pub fn cancel_when(self, flag: &'a AtomicBool) -> Self {
        Self { monitor: Monitor { cancel: Some(flag), ..self.monitor }, ..self }
    }
}

/// What a simulation is to give, where that is more or less than the usual results.
#[derive(Clone, Copy, Debug, Default)]
pub struct RunMode {
    /// The pairs go without their decay curves and echoes, and their errors come from half as many replicates. That
    /// halves the work of analysing one variant of a study.
    pub summary_only: bool,
    /// The sound field of each pair is kept, to make waveforms from.
    pub keep_directions: bool,
    /// The wave bands are not searched for modes.
    pub skip_modes: bool,
    /// The ranges are left out, unless a target needs them.
    pub skip_ranges: bool,
}

impl RunMode {
    pub const SUMMARY: Self = Self { summary_only: true, keep_directions: false, skip_modes: true, skip_ranges: true };

    pub(super) fn wants_ranges(self, scene: &Scene) -> bool {
        scene.needs_ranges() || (scene.settings.range && !self.skip_ranges)
    }

    pub(super) fn replicates(self) -> usize {
        if self.summary_only { RAY_GROUPS / 2 } else { RAY_GROUPS }
    }

    pub(super) fn response_options(self) -> ResponseOptions {
        ResponseOptions { replicates: self.replicates(), keep_directions: self.keep_directions }
    }

    /// The points of a map have half the replicates, as a summary has, and no waveforms.
    pub(super) const MAP_RESPONSES: ResponseOptions =
        ResponseOptions { replicates: RAY_GROUPS / 2, keep_directions: false };
}
