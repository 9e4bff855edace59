//! Work on several threads whose results come out in order, in constant memory.

use std::ops::Range;
use std::sync::Mutex;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread;
use std::time::{Duration, Instant};

use crate::term::failure::Failure;

/// Each worker may be so many batches ahead of the one that is awaited.
const LEAD: usize = 8;
/// Batches are small enough for the workers to finish together, and at most this large.
const LARGEST_BATCH: u64 = 32;
const BATCHES_A_WORKER: u64 = 64;
/// A batch should take no longer, so that results show soon and few wait behind an unfinished one.
const BATCH_TIME: Duration = Duration::from_millis(20);

/// A result, or `None` from a worker that gave up.
type Answer<T> = Result<Option<T>, Failure>;

/// Gives `take` the result for each number in turn, until a worker gives up or something fails.
///
/// Each thread gets a worker from `hire`. Returns whether every number was taken.
pub fn in_order<T: Send, W: FnMut(u64) -> Answer<T>>(
    numbers: Range<u64>,
    threads: usize,
    hire: impl Fn() -> W + Sync,
    mut take: impl FnMut(T) -> Result<(), Failure>,
) -> Result<bool, Failure> {
    let count = numbers.end - numbers.start;
    let largest = (count / threads as u64 / BATCHES_A_WORKER).clamp(1, LARGEST_BATCH);
    let (queue, promises) = mpsc::sync_channel(threads * LEAD);
    let rest = &Mutex::new(numbers);
    thread::scope(|scope| {
        for _ in 0..count.min(threads as u64) {
            let (queue, hire) = (queue.clone(), &hire);
            let work = move || work(rest, largest, &queue, hire());
            let spawned = thread::Builder::new().spawn_scoped(scope, work);
            spawned.map_err(|error| Failure::new(format!("{error}; try fewer --jobs")))?;
        }
        drop(queue);
        // Leaving early drops the promises, which is what stops the workers.
        for answer in promises.into_iter().flat_map(|promise| promise.recv()).flatten() {
            let Some(result) = answer? else { return Ok(false) };
            take(result)?;
        }
        Ok(true)
    })
}

fn work<T>(
    rest: &Mutex<Range<u64>>,
    largest: u64,
    queue: &SyncSender<Receiver<Vec<Answer<T>>>>,
    mut worker: impl FnMut(u64) -> Answer<T>,
) {
    let mut size = 1;
    while let Ok(mut rest) = rest.lock() {
        let batch = rest.start..rest.end.min(rest.start.saturating_add(size));
        rest.start = batch.end;
        // Promised under the lock, so that the queue is in the order of the batches.
        let (results, promise) = mpsc::sync_channel(1);
        if batch.is_empty() || queue.send(promise).is_err() {
            return;
        }
        drop(rest);
        let began = Instant::now();
        let _ = results.send(batch.map(&mut worker).collect());
        size = next_size(size, began.elapsed()).min(largest);
    }
}

/// How many numbers fit in [`BATCH_TIME`], at the pace of the last batch.
fn next_size(size: u64, took: Duration) -> u64 {
    ((size as f64 * BATCH_TIME.div_duration_f64(took)) as u64).max(1)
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
            Ok((number != 5001).then_some(number))
        };
        let take = |number| {
            taken.push(number);
            Ok(())
        };
        assert!(!in_order(7..u64::MAX, 3, || worker, take).unwrap());
        assert!(taken.into_iter().eq(7..=5000));
        assert!(done.into_inner() <= 5000 + (3 * LEAD as u64 + 1) * LARGEST_BATCH);
    }

    #[test]
    fn slow_work_goes_one_number_at_a_time() {
        let sizes = [BATCH_TIME * 100, BATCH_TIME * 2, BATCH_TIME / 2].map(|it| next_size(8, it));
        assert_eq!(sizes, [1, 4, 16]);
        assert!(next_size(1, Duration::ZERO) >= LARGEST_BATCH);
    }
}
