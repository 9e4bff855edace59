//! A queue of times, run-length encoded so that it stays small while they come at a steady rate.

use std::collections::VecDeque;

use crate::model::time::Cycles;

#[derive(Clone, Debug, Default)]
pub(in crate::analysis) struct TimeQueue {
    /// Finished runs, none of them empty. There are none while the rate is steady.
    older: VecDeque<Run>,
    newest: Run,
    len: u64,
}

/// `count` times that are `step` apart. The step wraps, since a time may precede the one before.
#[derive(Clone, Copy, Debug, Default)]
struct Run {
    first: u64,
    step: u64,
    count: u64,
}

impl Run {
    #[inline]
    fn time(self, index: u64) -> Cycles {
        Cycles(self.first.wrapping_add(self.step.wrapping_mul(index)))
    }

    #[inline]
    fn pop(&mut self) -> Cycles {
        let oldest = self.time(0);
        (self.first, self.count) = (self.time(1).0, self.count - 1);
        oldest
    }
}

impl TimeQueue {
    #[inline]
    pub fn len(&self) -> u64 {
        self.len
    }

    #[inline]
    pub fn push(&mut self, time: Cycles) {
        let run = &mut self.newest;
        match run.count {
            0 => run.first = time.0,
            1 => run.step = time.0.wrapping_sub(run.first),
            count if run.time(count) == time => {}
            _ => self.start_run(time),
        }
        self.newest.count += 1;
        self.len += 1;
    }

    #[inline]
    pub fn pop(&mut self) -> Option<Cycles> {
        self.len = self.len.checked_sub(1)?;
        let Some(run) = self.older.front_mut() else { return Some(self.newest.pop()) };
        std::hint::cold_path();
        let oldest = run.pop();
        self.older.pop_front_if(|run| run.count == 0);
        Some(oldest)
    }

    /// The time that has `index` older ones before it.
    pub fn get(&self, mut index: u64) -> Option<Cycles> {
        for run in self.older.iter().chain([&self.newest]) {
            if index < run.count {
                return Some(run.time(index));
            }
            index -= run.count;
        }
        None
    }

    /// Drops the oldest times or adds copies of a new one, until there are `len`.
    #[inline]
    pub fn resize(&mut self, len: u64, new_time: Cycles) {
        while self.len > len {
            self.pop();
        }
        while self.len < len {
            self.push(new_time);
        }
    }

    #[cold]
    fn start_run(&mut self, time: Cycles) {
        let run = Run { first: time.0, step: 0, count: 0 };
        self.older.push_back(std::mem::replace(&mut self.newest, run));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_come_out_as_they_went_in_and_a_steady_rate_takes_one_run() {
        let times: Vec<_> = (0..1000).map(|n| n * 120).chain([7, 3, 3, 900]).map(Cycles).collect();
        let mut queue = TimeQueue::default();
        times.iter().for_each(|&time| queue.push(time));
        assert_eq!(queue.older.len(), 2);
        assert_eq!(queue.get(1001), Some(Cycles(3)));
        assert_eq!(std::iter::from_fn(|| queue.pop()).collect::<Vec<_>>(), times);
    }
}
