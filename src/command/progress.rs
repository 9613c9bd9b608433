//! Progress on standard error, for work that takes long enough to need it.

use std::io::IsTerminal;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use super::console::log;
use crate::{Scene, SceneFile};

const BAR_STEPS: u64 = 1000;
/// The bar stays hidden for this long, so that quick work shows none.
const BAR_DELAY: Duration = Duration::from_millis(500);
const BAR_INTERVAL: Duration = Duration::from_millis(100);
/// A log file gets plain lines in place of the bar: one after this long, and then one at each interval.
const LINE_DELAY: Duration = Duration::from_secs(1);
const LINE_INTERVAL: Duration = Duration::from_secs(5);
/// A smaller share says too little of the time that is left.
const MIN_TELLING_SHARE: f64 = 0.01;
/// The line with this number says how to make the work quicker.
const LINE_WITH_HINT: u32 = 4;
const HINT_FOR_RAYS: &str = "; a coarser --precision, like 0.5, is quicker";
const HINT_FOR_WAVES: &str = "; a lower --waves, or --waves off, is quicker";

/// A display of progress, which is cleared away when it is dropped. It has a thread of its own, so it also goes on while
/// the work says nothing.
pub struct ProgressDisplay {
    /// The bits of the share that is done.
    share: Arc<AtomicU64>,
    /// The thread ends when the sender is dropped.
    thread: Option<(Sender<()>, JoinHandle<()>)>,
}

impl ProgressDisplay {
    pub fn new(title: &'static str) -> Self {
        Self::start(title, HINT_FOR_RAYS)
    }

    /// Makes the display for one simulation of a scene.
    pub fn of_simulation(scene: &Scene) -> Self {
        Self::of_work_on(if scene.wave_bands.indices.is_empty() { "Tracing" } else { "Simulating" }, scene)
    }

    /// Where there are waves they take most of the time, and the precision does not change that.
    pub fn of_work_on(title: &'static str, scene: &Scene) -> Self {
        Self::start(title, if scene.wave_bands.indices.is_empty() { HINT_FOR_RAYS } else { HINT_FOR_WAVES })
    }

    fn start(title: &'static str, hint: &'static str) -> Self {
        let share = Arc::new(AtomicU64::new(0));
        let (sender, end) = mpsc::channel();
        let reporter = Reporter { title, hint, share: share.clone(), start: Instant::now(), end };
        let report = move || if std::io::stderr().is_terminal() { reporter.draw_bar() } else { reporter.write_lines() };
        // The work matters more than its display, so it goes on without one if there is no thread to be had.
        let thread = std::thread::Builder::new().spawn(report).ok();
        Self { share, thread: thread.map(|thread| (sender, thread)) }
    }

    /// Shows the share of the work that is done, from 0 to 1. Any thread may call it.
    pub fn show(&self, share: f64) {
        self.share.store(share.to_bits(), Ordering::Relaxed);
    }
}

impl Drop for ProgressDisplay {
    fn drop(&mut self) {
        if let Some((sender, thread)) = self.thread.take() {
            drop(sender);
            _ = thread.join();
        }
    }
}

/// Does some work that cannot say how far it has come, and meanwhile shows how long it has taken.
pub fn during<T>(title: &'static str, work: impl FnOnce() -> T) -> T {
    let _display = ProgressDisplay::start(title, "");
    work()
}

/// Reads a scene's model and finds its room.
pub fn load(file: &SceneFile) -> crate::Result<Scene> {
    during("Loading the model", || file.resolve())
}

struct Reporter {
    title: &'static str,
    /// How to make the work quicker.
    hint: &'static str,
    share: Arc<AtomicU64>,
    start: Instant,
    end: Receiver<()>,
}

impl Reporter {
    /// Waits this long, and returns the share that is done. It returns `None` as soon as the work has ended.
    fn share_after(&self, wait: Duration) -> Option<f64> {
        let goes_on = self.end.recv_timeout(wait) == Err(RecvTimeoutError::Timeout);
        goes_on.then(|| f64::from_bits(self.share.load(Ordering::Relaxed)))
    }

    fn draw_bar(&self) {
        let style = |template: &str| ProgressStyle::with_template(template).expect("the template is valid");
        let bar = ProgressBar::new(BAR_STEPS).with_prefix(self.title).with_style(style("{prefix} {spinner} {elapsed}"));
        let mut wait = BAR_DELAY;
        while let Some(share) = self.share_after(std::mem::replace(&mut wait, BAR_INTERVAL)) {
            if share >= MIN_TELLING_SHARE {
                bar.set_style(style("{prefix} {wide_bar} {percent:>3} %, about {eta} left"));
                bar.set_position((share * BAR_STEPS as f64) as u64);
            }
            bar.tick();
        }
        bar.finish_and_clear();
    }

    fn write_lines(&self) {
        for number in 1.. {
            let Some(share) = self.share_after(if number == 1 { LINE_DELAY } else { LINE_INTERVAL }) else { return };
            let seconds = self.start.elapsed().as_secs_f64();
            let hint = if number == LINE_WITH_HINT { self.hint } else { "" };
            if share >= MIN_TELLING_SHARE {
                let seconds_left = seconds * (1.0 / share - 1.0);
                log(&format!("{} {:.0} %, about {seconds_left:.0} s left{hint}", self.title, 100.0 * share));
            } else {
                log(&format!("{}, {seconds:.0} s so far{hint}", self.title));
            }
        }
    }
}
