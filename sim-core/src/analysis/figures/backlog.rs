//! A queue of dates that stays small while they come at a steady rate.

use std::collections::VecDeque;

use crate::time::Cycles;

#[derive(Debug, Default)]
pub(super) struct Backlog {
    runs: VecDeque<Run>,
    len: u64,
}

/// `count` dates, never 0, that are `step` apart. The step wraps, since dates may go back.
#[derive(Clone, Copy, Debug)]
struct Run {
    first: u64,
    step: u64,
    count: u64,
}

impl Run {
    fn date(self, index: u64) -> Cycles {
        Cycles(self.first.wrapping_add(self.step.wrapping_mul(index)))
    }
}

impl Backlog {
    #[inline]
    pub fn push(&mut self, date: Cycles) {
        self.len += 1;
        match self.runs.back_mut() {
            Some(run) if run.count == 1 || run.date(run.count) == date => {
                if run.count == 1 {
                    run.step = date.0.wrapping_sub(run.first);
                }
                run.count += 1;
            }
            _ => self.runs.push_back(Run { first: date.0, step: 0, count: 1 }),
        }
    }

    #[inline]
    pub fn pop(&mut self) -> Option<Cycles> {
        let run = self.runs.front_mut()?;
        let oldest = run.date(0);
        (run.first, run.count) = (run.date(1).0, run.count - 1);
        if run.count == 0 {
            self.runs.pop_front();
        }
        self.len -= 1;
        Some(oldest)
    }

    /// The date that has so many older ones before it.
    pub fn get(&self, mut index: u64) -> Option<Cycles> {
        for run in &self.runs {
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
            self.runs.push_back(Run { first: new_date.0, step: 0, count: len - self.len });
            self.len = len;
        }
    }

    #[inline]
    pub fn len(&self) -> u64 {
        self.len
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
        assert_eq!(backlog.runs.len(), 3);
        assert_eq!(backlog.get(1001), Some(Cycles(3)));
        assert_eq!(std::iter::from_fn(|| backlog.pop()).collect::<Vec<_>>(), dates);
    }
}
