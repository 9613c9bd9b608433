//! Sums that come out the same on any number of threads.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

/// A total that takes numbered parts in the order of their numbers, whatever order they come in.
/// Nobody waits: a part that is early is left for whoever brings the one before it.
pub struct Ordered<'a, Total, Part>(Mutex<Queue<'a, Total, Part>>);

struct Queue<'a, Total, Part> {
    total: &'a mut Total,
    next: usize,
    early: BTreeMap<usize, Part>,
}

impl<'a, Total, Part> Ordered<'a, Total, Part> {
    pub fn new(total: &'a mut Total) -> Self {
        Self(Mutex::new(Queue { total, next: 0, early: BTreeMap::new() }))
    }

    pub fn deliver(&self, number: usize, part: Part, add: impl Fn(&mut Total, usize, Part)) {
        let queue = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        queue.early.insert(number, part);
        while let Some(part) = queue.early.remove(&queue.next) {
            add(queue.total, queue.next, part);
            queue.next += 1;
        }
    }
}
