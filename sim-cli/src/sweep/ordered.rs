//! A parallel map whose results arrive in order, in constant memory.

use std::ops::Range;
use std::sync::Mutex;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread;
use std::time::{Duration, Instant};

use crate::term::failure::Failure;

/// How many batches each worker may be ahead of the consumer.
const LOOKAHEAD: usize = 8;
/// Batches are small enough for the workers to finish together, and at most this large.
const MAX_BATCH: u64 = 32;
const BATCHES_PER_WORKER: u64 = 64;
/// The target time of a batch: short, so that results appear soon and few wait for an earlier one.
const BATCH_TIME: Duration = Duration::from_millis(20);

/// A result, or `None` from a worker that was interrupted.
type Answer<T> = Result<Option<T>, Failure>;

/// Gives `take` the result for each number in turn, until a worker is interrupted or something fails.
///
/// Each thread gets a worker from `new_worker`. Returns whether every number was taken.
pub fn in_order<T: Send, W: FnMut(u64) -> Answer<T>>(
    numbers: Range<u64>,
    threads: usize,
    new_worker: impl Fn() -> W + Sync,
    mut take: impl FnMut(T) -> Result<(), Failure>,
) -> Result<bool, Failure> {
    let count = numbers.end - numbers.start;
    let largest = (count / threads as u64 / BATCHES_PER_WORKER).clamp(1, MAX_BATCH);
    let (queue, receivers) = mpsc::sync_channel(threads * LOOKAHEAD);
    let rest = &Mutex::new(numbers);
    thread::scope(|scope| {
        for _ in 0..count.min(threads as u64) {
            let (queue, new_worker) = (queue.clone(), &new_worker);
            let work = move || work(rest, largest, &queue, new_worker());
            let spawned = thread::Builder::new().spawn_scoped(scope, work);
            spawned.map_err(|error| Failure::new(format!("{error}; try fewer --jobs")))?;
        }
        drop(queue);
        // Returning early drops the receivers, which stops the workers.
        for answer in receivers.into_iter().flat_map(|receiver| receiver.recv()).flatten() {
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
        // Queued under the lock, so that the queue is in the order of the batches.
        let (results, receiver) = mpsc::sync_channel(1);
        if batch.is_empty() || queue.send(receiver).is_err() {
            return;
        }
        drop(rest);
        let began = Instant::now();
        let _ = results.send(batch.map(&mut worker).collect());
        size = next_size(size, began.elapsed()).min(largest);
    }
}

/// How many numbers fit in [`BATCH_TIME`], at the speed of the last batch.
fn next_size(size: u64, took: Duration) -> u64 {
    ((size as f64 * BATCH_TIME.div_duration_f64(took)) as u64).max(1)
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicU64, Ordering};

    use super::*;

    #[test]
    fn results_come_in_order_and_workers_stop_soon_after_an_interruption() {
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
        assert!(done.into_inner() <= 5000 + (3 * LOOKAHEAD as u64 + 1) * MAX_BATCH);
    }

    #[test]
    fn slow_work_goes_one_number_at_a_time() {
        let sizes = [BATCH_TIME * 100, BATCH_TIME * 2, BATCH_TIME / 2].map(|it| next_size(8, it));
        assert_eq!(sizes, [1, 4, 16]);
        assert!(next_size(1, Duration::ZERO) >= MAX_BATCH);
    }
}
