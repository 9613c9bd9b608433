//! A simulator that follows the edits, and posts its results round by round.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, PoisonError};

use serde::Serialize;

use super::board::Board;
use super::{locked, spawn_with_pool};
use crate::diagnostics::{Error, ErrorKind, Result, Warning};
use crate::output::json::to_compact_string;
use crate::results::{Echo, Estimate, Map, Mean, Measures, RangeCause, Reflection, Results, Run, Verdict};
use crate::scene::Scene;
use crate::simulator::{Options, Simulator};

pub struct Live {
    board: Arc<Board>,
    queue: Mutex<Queue>,
    has_work: Condvar,
    /// It stops the simulation that is running.
    cancel: AtomicBool,
    /// The latest results, with their revision.
    latest: Mutex<Option<(u64, Results)>>,
}

#[derive(Default)]
struct Queue {
    /// The newest scene that waits, with its revision. Any before it are skipped.
    next: Option<(u64, Arc<Scene>)>,
    /// Whether the running simulation has posted anything yet.
    has_posted: bool,
    /// Whether the running simulation is of a scene that has been closed.
    is_forgotten: bool,
}

/// A post on the topic "live".
#[derive(Serialize)]
struct Progress<'a> {
    revision: u64,
    /// Until then, more rays and the waves will change the results, and they have no ranges.
    is_final: bool,
    results: Option<Overview<'a>>,
    error: Option<String>,
}

/// The part of the results that the page always has. It fetches the response of a pair when it shows one.
#[derive(Serialize)]
pub struct Overview<'a> {
    bands: &'a [u32],
    verdicts: &'a [Verdict],
    mean: &'a Mean,
    sabine: &'a Estimate,
    pairs: Vec<PairOverview<'a>>,
    maps: &'a [Map],
    range_causes: &'a [RangeCause],
    run: &'a Run,
    warnings: &'a [Warning],
}

#[derive(Serialize)]
struct PairOverview<'a> {
    source: &'a str,
    receiver: &'a str,
    distance: f64,
    measures: &'a Measures,
    has_echo: bool,
}

/// What the energy-time curve shows.
#[derive(Serialize)]
struct PairResponse<'a> {
    revision: u64,
    /// The energy in each millisecond, as the mean of the bands from 500 Hz to 2 kHz, on the scale of G.
    energy: Vec<f32>,
    reflections: &'a [Reflection],
    echoes: &'a [Echo],
}

impl<'a> Overview<'a> {
    pub fn of(results: &'a Results) -> Self {
        let mut pairs = Vec::new();
        for pair in &results.pairs {
            let measures = &pair.measures;
            pairs.push(PairOverview {
                source: &pair.source,
                receiver: &pair.receiver,
                distance: pair.distance,
                measures,
                has_echo: pair.echoes.iter().any(|echo| !echo.masked),
            });
        }
        Self {
            bands: &results.bands,
            verdicts: &results.verdicts,
            mean: &results.mean,
            sabine: &results.estimates.sabine,
            pairs,
            maps: &results.maps,
            range_causes: &results.range_causes,
            run: &results.run,
            warnings: &results.warnings,
        }
    }
}

impl Live {
    pub fn start(board: Arc<Board>) -> Result<Arc<Self>> {
        let live = Arc::new(Self {
            board,
            queue: Mutex::default(),
            has_work: Condvar::new(),
            cancel: AtomicBool::new(false),
            latest: Mutex::default(),
        });
        let worker = live.clone();
        spawn_with_pool(Box::new(move || worker.work()))?;
        Ok(live)
    }

    /// Simulates a scene as soon as possible.
    pub fn follow(&self, revision: u64, scene: Arc<Scene>, is_drag: bool) {
        let mut queue = locked(&self.queue);
        queue.next = Some((revision, scene));
        // The moves of a drag come faster than results do. If each stopped the one before, none would ever be shown.
        if queue.has_posted || !is_drag {
            self.cancel.store(true, Ordering::Relaxed);
        }
        self.has_work.notify_one();
    }

    /// Stops, because the scene cannot be simulated as it is.
    pub fn stop(&self) {
        let mut queue = locked(&self.queue);
        queue.next = None;
        self.cancel.store(true, Ordering::Relaxed);
    }

    /// Stops, and takes the results down.
    pub fn forget(&self) {
        self.stop();
        locked(&self.queue).is_forgotten = true;
        *locked(&self.latest) = None;
        self.board.clear("live");
    }

    /// Returns as JSON the response of the pair with this index in the latest results.
    pub fn response(&self, pair: usize) -> Result<String> {
        let latest = locked(&self.latest);
        let no_pair = || Error::input("there are no results for this pair");
        let (revision, results) = latest.as_ref().ok_or_else(no_pair)?;
        let pair = results.pairs.get(pair).ok_or_else(no_pair)?;
        let mut middle_bands = Vec::new();
        for (hertz, response) in results.bands.iter().zip(&pair.response) {
            if (500..=2000).contains(hertz) {
                middle_bands.push(response);
            }
        }
        let mut energy = vec![0.0; middle_bands.iter().map(|response| response.len()).max().unwrap_or(0)];
        for response in &middle_bands {
            for (sum, value) in energy.iter_mut().zip(*response) {
                *sum += value / middle_bands.len() as f32;
            }
        }
        let response =
            PairResponse { revision: *revision, energy, reflections: &pair.reflections, echoes: &pair.echoes };
        Ok(to_compact_string(&response))
    }

    fn work(&self) {
        let mut simulator = Simulator::new();
        loop {
            let (revision, scene) = self.take_next();
            let show = |so_far: &Results| self.post(revision, false, Ok(so_far));
            match simulator.simulate(&scene, Options::default().each_round(&show).cancel_when(&self.cancel)) {
                Err(error) if error.kind() == ErrorKind::Cancelled => {}
                outcome => self.post(revision, true, outcome.as_ref()),
            }
        }
    }

    fn take_next(&self) -> (u64, Arc<Scene>) {
        let mut queue = locked(&self.queue);
        loop {
            if let Some(next) = queue.next.take() {
                *queue = Queue::default();
                self.cancel.store(false, Ordering::Relaxed);
                return next;
            }
            queue = self.has_work.wait(queue).unwrap_or_else(PoisonError::into_inner);
        }
    }

    fn post(&self, revision: u64, is_final: bool, outcome: std::result::Result<&Results, &Error>) {
        let mut queue = locked(&self.queue);
        if queue.is_forgotten {
            return;
        }
        queue.has_posted = true;
        if queue.next.is_some() {
            self.cancel.store(true, Ordering::Relaxed);
        }
        if is_final {
            *locked(&self.latest) = outcome.ok().map(|results| (revision, results.clone()));
        }
        let results = outcome.ok().map(Overview::of);
        let error = outcome.err().map(Error::to_string);
        self.board.post("live", &Progress { revision, is_final, results, error });
    }
}
