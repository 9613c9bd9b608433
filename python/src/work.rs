//! Does long work on other threads, while the calling thread waits without the GIL, shows progress and heeds Ctrl-C.
//!
//! Each call has a pool of threads to itself. Rayon's global pool would not survive a fork, and would let one call's
//! Ctrl-C end the work of another.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::time::Duration;

use echogram::Options;
use echogram::binding::parallel;
use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::errors::{Failure, Raising};

const POLL_INTERVAL: Duration = Duration::from_millis(50);
/// A thread gets as much stack as the command's main thread has, bytes.
const STACK_SIZE: usize = 8 << 20;

/// The pools that wait for work. It is locked only by a thread that holds the GIL, and so never during a fork.
static IDLE_POOLS: Mutex<Vec<Pool>> = Mutex::new(Vec::new());

/// How the caller wants the work done.
#[derive(FromPyObject, Default)]
pub struct Runner {
    /// Zero stands for one thread for each processor.
    threads: usize,
    /// It is called now and then with the share of the work that seems done.
    report: Option<Py<PyAny>>,
}

/// What the work and the waiting thread tell each other.
#[derive(Default)]
pub struct Control {
    is_cancelled: Arc<AtomicBool>,
    /// The bits of the share that seems done.
    share: AtomicU64,
}

impl Control {
    pub fn report(&self, share: f64) {
        self.share.store(share.to_bits(), Ordering::Relaxed);
    }

    pub fn options(&self) -> Options<'_> {
        Options::default().cancel_when(&self.is_cancelled)
    }
}

struct Pool {
    threads: ThreadPool,
    control: Arc<Control>,
    /// The number of threads that was asked for.
    size: usize,
    /// The process in which its threads run.
    process: u32,
}

impl Pool {
    /// Takes an idle pool of this size, or else starts one.
    fn take(size: usize) -> PyResult<Self> {
        let process = std::process::id();
        let mut idle = IDLE_POOLS.lock().unwrap_or_else(PoisonError::into_inner);
        while let Some(pool) = idle.pop() {
            if pool.process != process {
                // Its threads stayed in the parent process, and may have held a lock that dropping it would wait for.
                std::mem::forget(pool);
            } else if pool.size == size {
                return Ok(pool);
            }
        }
        let control = Arc::new(Control::default());
        let is_cancelled = control.is_cancelled.clone();
        let builder = ThreadPoolBuilder::new().num_threads(size).stack_size(STACK_SIZE);
        let threads = builder.start_handler(move |_| parallel::unwind_when(is_cancelled.clone())).build();
        let threads = threads.map_err(|error| PyOSError::new_err(format!("cannot start the threads: {error}")))?;
        Ok(Self { threads, control, size, process })
    }
}

impl Runner {
    /// Returns what the work gives. After Ctrl-C it returns at once, and the work winds down in a pool that is not used again.
    pub fn run<T: Send + 'static>(
        &self,
        py: Python,
        work: impl FnOnce(&Control) -> echogram::Result<T> + Send + 'static,
    ) -> Raising<T> {
        let pool = Pool::take(self.threads)?;
        let control = pool.control.clone();
        control.report(0.0);
        let (sender, mut receiver) = mpsc::channel();
        pool.threads.spawn(move || _ = sender.send(catch_unwind(AssertUnwindSafe(|| work(&control)))));
        let outcome = loop {
            let receiver = &mut receiver;
            if let Ok(outcome) = py.detach(move || receiver.recv_timeout(POLL_INTERVAL)) {
                break outcome;
            }
            self.attend(py, &pool.control).inspect_err(|_| pool.control.is_cancelled.store(true, Ordering::Relaxed))?;
        };
        IDLE_POOLS.lock().unwrap_or_else(PoisonError::into_inner).push(pool);
        Ok(outcome.map_err(|payload| Failure::Panic(panic_message(&*payload)))??)
    }

    /// Lets Python handle any signal, and reports the progress. Either may raise an exception.
    fn attend(&self, py: Python, control: &Control) -> PyResult<()> {
        py.check_signals()?;
        if let Some(report) = &self.report {
            report.call1(py, (f64::from_bits(control.share.load(Ordering::Relaxed)),))?;
        }
        Ok(())
    }
}

fn panic_message(payload: &dyn Any) -> String {
    let text = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
    text.unwrap_or("no message").to_owned()
}
