//! Work on all threads, through one compiled loop.
//!
//! Rayon's iterators are compiled anew at every call, and each takes about a quarter of a second. These functions cost a
//! lock and a task for each item instead, so they are for items that take ten microseconds or more.

use std::cell::OnceCell;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;

thread_local! {
    static IS_GIVEN_UP: OnceCell<Arc<AtomicBool>> = const { OnceCell::new() };
}

/// Makes this thread unwind, with no message, when it is to start an item after `flag` has been set. That ends work
/// which has no other way to be cancelled. It is only for a program that catches the unwinding, and drops the work.
pub fn unwind_when(flag: Arc<AtomicBool>) {
    IS_GIVEN_UP.with(|cell| _ = cell.set(flag));
}

/// Does the work for every index below `count`.
#[inline(never)]
pub fn for_each(count: usize, work: &(dyn Fn(usize) + Sync)) {
    (0..count).into_par_iter().with_max_len(1).for_each(|index| {
        if IS_GIVEN_UP.with(|cell| cell.get().is_some_and(|flag| flag.load(Ordering::Relaxed))) {
            std::panic::resume_unwind(Box::new(()));
        }
        work(index);
    });
}

/// Returns the result for every index below `count`, in order.
pub fn map<T: Send>(count: usize, work: &(dyn Fn(usize) -> T + Sync)) -> Vec<T> {
    let mut slots = Vec::with_capacity(count);
    for _ in 0..count {
        slots.push(Mutex::new(None));
    }
    for_each(count, &|index| {
        let result = work(index);
        *locked(&slots[index]) = Some(result);
    });
    let mut results = Vec::with_capacity(count);
    for slot in &slots {
        results.push(locked(slot).take().expect("every index has had its turn"));
    }
    results
}

/// Does as [`map`], but starts no more work once some has failed.
pub fn try_map<T: Send, E: Send>(count: usize, work: &(dyn Fn(usize) -> Result<T, E> + Sync)) -> Result<Vec<T>, E> {
    let has_failed = AtomicBool::new(false);
    let outcomes = map(count, &|index| {
        let outcome = (!has_failed.load(Ordering::Relaxed)).then(|| work(index));
        has_failed.fetch_or(matches!(outcome, Some(Err(_))), Ordering::Relaxed);
        outcome
    });
    let mut results = Vec::with_capacity(count);
    for outcome in outcomes.into_iter().flatten() {
        results.push(outcome?);
    }
    Ok(results)
}

/// Returns the result for every item, which the work is given with its index and may change.
pub fn map_mut<I: Send, T: Send>(items: &mut [I], work: &(dyn Fn(usize, &mut I) -> T + Sync)) -> Vec<T> {
    let mut locks = Vec::with_capacity(items.len());
    for item in items {
        locks.push(Mutex::new(item));
    }
    map(locks.len(), &|index| work(index, &mut locked(&locks[index])))
}

/// Returns all that the work gives for the chunks of `size` items, in order. It is given each chunk's index too.
pub fn flat_map_chunks<I: Sync, T: Send>(
    items: &[I],
    size: usize,
    work: &(dyn Fn(usize, &[I]) -> Vec<T> + Sync),
) -> Vec<T> {
    let of_chunk = |index: usize| work(index, &items[index * size..items.len().min((index + 1) * size)]);
    let mut results = Vec::new();
    for mut part in map(items.len().div_ceil(size), &of_chunk) {
        results.append(&mut part);
    }
    results
}

/// Does two things, at the same time if a thread is free.
pub fn join<A: Send, B: Send>(first: impl FnOnce() -> A + Send, second: impl FnOnce() -> B + Send) -> (A, B) {
    let (mut first, mut second) = (Some(first), Some(second));
    let (mut of_first, mut of_second) = (None, None);
    both(&mut || of_first = first.take().map(|work| work()), &mut || of_second = second.take().map(|work| work()));
    of_first.zip(of_second).expect("both have been done")
}

#[inline(never)]
fn both(first: &mut (dyn FnMut() + Send), second: &mut (dyn FnMut() + Send)) {
    rayon::join(first, second);
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_keep_their_order_and_a_failure_is_passed_on() {
        let numbers: Vec<usize> = (0..1000).collect();
        assert_eq!(map(1000, &|index| index), numbers);
        assert_eq!(flat_map_chunks(&numbers, 64, &|_, chunk| chunk.to_vec()), numbers);
        assert_eq!(try_map(1000, &|index| Ok::<_, ()>(index)), Ok(numbers));
        assert_eq!(try_map(1000, &|index| if index == 700 { Err(index) } else { Ok(()) }), Err(700));
    }
}
