//! Work on several threads whose results come out in order, in constant memory.

use std::ops::Range;
use std::sync::Mutex;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread;

use crate::failure::Failure;

/// Each worker may be so many batches ahead of the one that is awaited.
const LEAD: usize = 8;
/// Batches are small enough for the workers to finish together, and at most this large.
const LARGEST_BATCH: u64 = 32;
const BATCHES_A_WORKER: u64 = 64;

type Batch<T> = Vec<Result<T, Failure>>;

/// Gives `take` the result for each number in turn, until it says to stop or something fails.
///
/// Each thread gets a worker from `hire`. Returns whether every number was taken.
pub fn in_order<T: Send, W: FnMut(u64) -> Result<T, Failure>>(
    numbers: Range<u64>,
    threads: usize,
    hire: impl Fn() -> W + Sync,
    mut take: impl FnMut(T) -> Result<bool, Failure>,
) -> Result<bool, Failure> {
    let count = numbers.end - numbers.start;
    let size = (count / threads as u64 / BATCHES_A_WORKER).clamp(1, LARGEST_BATCH);
    let (queue, promises) = mpsc::sync_channel(threads * LEAD);
    let rest = &Mutex::new(numbers);
    thread::scope(|scope| {
        for _ in 0..count.min(threads as u64) {
            let (queue, hire) = (queue.clone(), &hire);
            let work = move || work(rest, size, &queue, hire());
            let spawned = thread::Builder::new().spawn_scoped(scope, work);
            spawned.map_err(|error| Failure::new(format!("{error}; try fewer --jobs")))?;
        }
        drop(queue);
        // Leaving early drops the promises, which is what stops the workers.
        for result in promises.into_iter().flat_map(|promise| promise.recv()).flatten() {
            if !take(result?)? {
                return Ok(false);
            }
        }
        Ok(true)
    })
}

fn work<T>(
    rest: &Mutex<Range<u64>>,
    size: u64,
    queue: &SyncSender<Receiver<Batch<T>>>,
    mut worker: impl FnMut(u64) -> Result<T, Failure>,
) {
    while let Ok(mut rest) = rest.lock() {
        let batch = rest.start..rest.end.min(rest.start.saturating_add(size));
        rest.start = batch.end;
        // Promised under the lock, so that the queue is in the order of the batches.
        let (results, promise) = mpsc::sync_channel(1);
        if batch.is_empty() || queue.send(promise).is_err() {
            return;
        }
        drop(rest);
        let _ = results.send(batch.map(&mut worker).collect());
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicU64, Ordering};

    use super::*;

    #[test]
    fn results_come_in_order_and_workers_stay_close_behind_a_stop() {
        let (done, mut taken) = (AtomicU64::new(0), Vec::new());
        let worker = |number| {
            done.fetch_add(1, Ordering::Relaxed);
            Ok(number)
        };
        let take = |number| {
            taken.push(number);
            Ok(number < 5000)
        };
        assert!(!in_order(7..u64::MAX, 3, || worker, take).unwrap());
        assert!(taken.into_iter().eq(7..=5000));
        assert!(done.into_inner() <= 5000 + (3 * LEAD as u64 + 1) * LARGEST_BATCH);
    }
}
