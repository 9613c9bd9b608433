//! Runs the parsers of other crates, which may panic on a damaged file.
//!
//! A release build aborts on a panic, so there is nothing to catch. The parser runs on a thread of its own instead. If it
//! panics, a hook tells the caller and keeps that thread waiting for good, before it gets as far as the abort.

use std::cell::OnceCell;
use std::sync::{Arc, Mutex, Once, OnceLock, PoisonError};
use std::{panic, thread};

/// A parser gets as much stack as a program's main thread has, bytes.
const STACK_SIZE: usize = 8 << 20;

type Listener = Box<dyn Fn(String)>;

thread_local! {
    /// Who is told of a panic on this thread.
    static LISTENER: OnceCell<Listener> = const { OnceCell::new() };
}

/// Gives the message of any panic on this thread to `listener`, and prints nothing. In a release build the thread then
/// waits for good, so nothing else may wait for it.
pub fn divert(listener: Listener) {
    install_hook();
    LISTENER.with(|cell| _ = cell.set(listener));
}

/// Runs a parser, and returns `None` if it panics. Nothing is printed then. Every other panic goes to the hook that the
/// program had before.
pub fn contain<T: Send + 'static>(parse: impl FnOnce() -> T + Send + 'static) -> Option<T> {
    let outcome = Arc::new(Mutex::new(None));
    let slot = outcome.clone();
    run_apart(Box::new(move || {
        let parsed = parse();
        *slot.lock().unwrap_or_else(PoisonError::into_inner) = Some(parsed);
    }));
    outcome.lock().unwrap_or_else(PoisonError::into_inner).take()
}

/// Does some work on a new thread, and waits until that has finished or panicked.
fn run_apart(work: Box<dyn FnOnce() + Send>) {
    let ended = Arc::new(OnceLock::new());
    let signal = ended.clone();
    let spawned = thread::Builder::new().stack_size(STACK_SIZE).spawn(move || {
        let on_panic = signal.clone();
        divert(Box::new(move |_| _ = on_panic.set(())));
        work();
        _ = signal.set(());
    });
    spawned.expect("the system can start a thread");
    ended.wait();
}

fn install_hook() {
    static INSTALLED: Once = Once::new();
    // A thread that is unwinding may not change the hook.
    if thread::panicking() {
        return;
    }
    INSTALLED.call_once(|| {
        let previous = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            let tell = |cell: &OnceCell<Listener>| cell.get().map(|listener| listener(info.to_string()));
            let Ok(Some(())) = LISTENER.try_with(tell) else { return previous(info) };
            while cfg!(panic = "abort") {
                thread::park();
            }
        }));
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A run of numbers is made to end before it begins, and calamine's subtraction of the two columns overflows.
    #[test]
    fn example_a_damaged_workbook_is_refused() {
        const RUN_OF_SIX_NUMBERS: [u8; 4] = [0xBD, 0, 42, 0];
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/fixtures/formats/materials.xls");
        let mut bytes = std::fs::read(path).unwrap();
        let record = bytes.windows(4).position(|start| start == RUN_OF_SIX_NUMBERS).unwrap();
        let first_column = record + 6;
        bytes[first_column] = 255;
        assert!(crate::table::read(&bytes).unwrap_err().message.contains("damaged"));
    }

    #[test]
    #[should_panic(expected = "outside")]
    fn example_a_later_panic_goes_on() {
        assert_eq!(contain(|| 1), Some(1));
        assert_eq!(contain(|| panic!("inside")), None::<()>);
        panic!("outside");
    }

    /// The two examples above run in a process of their own, so that what they print can be read.
    #[test]
    fn only_a_panic_that_is_not_contained_is_printed() {
        let mut examples = std::process::Command::new(std::env::current_exe().unwrap());
        let output = examples.args(["panics::tests::example_", "--nocapture"]).output().unwrap();
        let printed = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success(), "{printed}");
        assert_eq!(printed.matches("panicked").count(), 1, "{printed}");
        assert!(printed.contains("outside"), "{printed}");
    }
}
