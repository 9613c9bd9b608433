//! Shares rooms among threads, in such a way that a panic costs only its own room.
//!
//! A release build cannot catch a panic, and any thread of a pool may be working for any room. So the rooms get a pool of
//! their own, which is abandoned if one of its threads panics. Each room that was under way is then tried alone, in a new
//! pool, to find the one that is at fault.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, mpsc};

use echogram_formats::panics;

use crate::diagnostics::{Error, Result};

/// Does the room with an index. The flag is set if its result is no longer wanted.
pub type Work<T> = Arc<dyn Fn(usize, &AtomicBool) -> Result<T> + Send + Sync>;
/// By the index of each room, its result or the message of its panic.
pub type Outcomes<T> = BTreeMap<usize, std::result::Result<T, String>>;

enum Event<T> {
    Started(usize),
    Finished(usize, Result<T>),
    Panicked(String),
}

/// What was going on when a pool was abandoned.
struct Panic {
    message: String,
    under_way: BTreeSet<usize>,
}

struct Supervisor<'a, T> {
    work: Work<T>,
    outcomes: Outcomes<T>,
    room_count: usize,
    progress: &'a dyn Fn(f64),
}

/// Does the rooms with these indices, on as many threads as the current pool has. An error stops them all.
pub fn do_all<T: Send + 'static>(indices: &[usize], work: Work<T>, progress: &dyn Fn(f64)) -> Result<Outcomes<T>> {
    let mut supervisor = Supervisor { work, outcomes: Outcomes::new(), room_count: indices.len(), progress };
    let mut left = indices.to_vec();
    while let Some(Panic { under_way, .. }) = supervisor.attempt(left.clone())? {
        for index in under_way {
            if let Some(Panic { message, .. }) = supervisor.attempt(vec![index])? {
                supervisor.outcomes.insert(index, Err(message.replace('\n', " ")));
            }
        }
        left.retain(|index| !supervisor.outcomes.contains_key(index));
    }
    Ok(supervisor.outcomes)
}

impl<T: Send + 'static> Supervisor<'_, T> {
    /// Does some rooms in a new pool, until they are all done or one of its threads panics.
    fn attempt(&mut self, indices: Vec<usize>) -> Result<Option<Panic>> {
        let count = indices.len();
        let is_abandoned = Arc::new(AtomicBool::new(false));
        let events = self.start(indices, is_abandoned.clone())?;
        let outcome = self.follow(&events, count);
        is_abandoned.store(true, Ordering::Relaxed);
        outcome
    }

    fn start(&self, indices: Vec<usize>, is_abandoned: Arc<AtomicBool>) -> Result<mpsc::Receiver<Event<T>>> {
        let (sender, events) = mpsc::channel();
        let of_panics = sender.clone();
        let builder = rayon::ThreadPoolBuilder::new().num_threads(rayon::current_num_threads());
        let builder = builder.panic_handler(drop).start_handler(move |_| {
            let sender = of_panics.clone();
            panics::divert(Box::new(move |message| _ = sender.send(Event::Panicked(message))));
        });
        let pool = builder.build().map_err(|error| Error::system(format!("cannot start the threads: {error}")))?;
        let work = self.work.clone();
        let next = AtomicUsize::new(0);
        // There is one task for each thread. With one for each room, a thread that waits would start room upon room.
        pool.spawn_broadcast(move |_| {
            while let Some(&index) = indices.get(next.fetch_add(1, Ordering::Relaxed))
                && sender.send(Event::Started(index)).is_ok()
            {
                _ = sender.send(Event::Finished(index, work(index, &is_abandoned)));
            }
        });
        Ok(events)
    }

    fn follow(&mut self, events: &mpsc::Receiver<Event<T>>, count: usize) -> Result<Option<Panic>> {
        let goal = self.outcomes.len() + count;
        let mut under_way = BTreeSet::new();
        while self.outcomes.len() < goal {
            match events.recv().expect("each room finishes or panics") {
                Event::Started(index) => _ = under_way.insert(index),
                Event::Finished(index, result) => {
                    under_way.remove(&index);
                    self.outcomes.insert(index, Ok(result?));
                    (self.progress)(self.outcomes.len() as f64 / self.room_count as f64);
                }
                Event::Panicked(message) => return Ok(Some(Panic { message, under_way })),
            }
        }
        Ok(None)
    }
}

#[cfg(test)]
mod tests {
    use echogram_geometry::parallel;

    use super::*;

    #[test]
    fn a_panic_on_any_thread_costs_only_its_own_room() {
        let work = |room: usize, _: &AtomicBool| {
            parallel::for_each(50, &|part| assert!(room % 7 != 3 || part != 40, "a fault in room {room}"));
            Ok(room * room)
        };
        let outcomes = do_all(&Vec::from_iter(0..20), Arc::new(work), &|_| {}).unwrap();
        assert_eq!(outcomes.len(), 20);
        for (room, outcome) in outcomes {
            match outcome {
                Ok(square) => assert!(square == room * room && room % 7 != 3),
                Err(message) => assert!(message.ends_with(&format!("a fault in room {room}")), "{message}"),
            }
        }
    }

    #[test]
    fn a_fault_of_the_machine_stops_them_all() {
        let work =
            |room: usize, _: &AtomicBool| if room == 2 { Err(Error::system("the disk is full")) } else { Ok(()) };
        assert!(!do_all(&[1, 2, 3], Arc::new(work), &|_| {}).unwrap_err().is_bad_input());
    }
}
