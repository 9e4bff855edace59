//! A queue of dates that stays small while they come at a steady rate.

use std::collections::VecDeque;

use crate::model::time::Cycles;

#[derive(Debug, Default)]
pub(super) struct Backlog {
    /// Runs that can grow no more, none of them empty. There are none while the rate is steady.
    older: VecDeque<Run>,
    newest: Run,
    len: u64,
}

/// `count` dates that are `step` apart. The step wraps, since dates may go back.
#[derive(Clone, Copy, Debug, Default)]
struct Run {
    first: u64,
    step: u64,
    count: u64,
}

impl Run {
    #[inline]
    fn date(self, index: u64) -> Cycles {
        Cycles(self.first.wrapping_add(self.step.wrapping_mul(index)))
    }

    #[inline]
    fn pop(&mut self) -> Cycles {
        let oldest = self.date(0);
        (self.first, self.count) = (self.date(1).0, self.count - 1);
        oldest
    }
}

impl Backlog {
    #[inline]
    pub fn push(&mut self, date: Cycles) {
        let run = &mut self.newest;
        match run.count {
            0 => run.first = date.0,
            1 => run.step = date.0.wrapping_sub(run.first),
            count if run.date(count) == date => {}
            _ => self.start_run(date),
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

    /// The date that has so many older ones before it.
    pub fn get(&self, mut index: u64) -> Option<Cycles> {
        for run in self.older.iter().chain([&self.newest]) {
            if index < run.count {
                return Some(run.date(index));
            }
            index -= run.count;
        }
        None
    }

    /// Drops the oldest dates or adds new ones, until there are so many.
    pub fn resize(&mut self, len: u64, new_date: Cycles) {
        while self.len > len {
            self.pop();
        }
        if self.len < len {
            self.start_run(new_date);
            (self.newest.count, self.len) = (len - self.len, len);
        }
    }

    #[inline]
    pub fn len(&self) -> u64 {
        self.len
    }

    #[cold]
    fn start_run(&mut self, date: Cycles) {
        let ended = std::mem::replace(&mut self.newest, Run { first: date.0, step: 0, count: 0 });
        if ended.count > 0 {
            self.older.push_back(ended);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dates_come_out_as_they_went_in_and_a_steady_rate_takes_one_run() {
        let dates: Vec<_> = (0..1000).map(|n| n * 120).chain([7, 3, 3, 900]).map(Cycles).collect();
        let mut backlog = Backlog::default();
        dates.iter().for_each(|&date| backlog.push(date));
        assert_eq!(backlog.older.len(), 2);
        assert_eq!(backlog.get(1001), Some(Cycles(3)));
        assert_eq!(std::iter::from_fn(|| backlog.pop()).collect::<Vec<_>>(), dates);
    }
}
