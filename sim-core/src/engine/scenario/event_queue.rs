//! The hardware's future interrupt requests.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use super::{Choices, Schedule};
use crate::model::ids::ThreadId;
use crate::model::time::Cycles;
use crate::scenario::{Model, ThreadKind};

/// Holds the next request of each trigger, so its size does not depend on the run's length.
#[derive(Debug)]
pub(crate) struct EventQueue {
    /// Each source that has a request left, by its time and then its index.
    queue: BinaryHeap<Reverse<(Cycles, usize)>>,
    sources: Vec<(ThreadId, Source)>,
}

#[derive(Debug)]
enum Source {
    Periodic { undelayed: Cycles, period: Cycles, jitter: Cycles, left: u64 },
    Listed(std::vec::IntoIter<Cycles>),
}

impl EventQueue {
    pub fn new(model: &Model, schedule: &Schedule, choices: &mut Choices) -> Self {
        let mut sources = Vec::new();
        for (id, thread) in model.threads.iter() {
            let ThreadKind::Hwi(hwi) = &thread.kind else { continue };
            let periodic = |undelayed, period, jitter, count: Option<u64>| {
                (
                    id,
                    Source::Periodic { undelayed, period, jitter, left: count.unwrap_or(u64::MAX) },
                )
            };
            if thread.built_in {
                sources
                    .extend(model.target.tick.map(|tick| periodic(tick, tick, Cycles::ZERO, None)));
            } else if let Some(trigger) = &hwi.trigger.periodic {
                let offset = schedule.offsets.get(&id).copied().unwrap_or(trigger.offset);
                sources.push(periodic(offset, trigger.period, trigger.jitter, trigger.count));
            }
            if !hwi.trigger.at.is_empty() {
                sources.push((id, Source::Listed(hwi.trigger.at.clone().into_iter())));
            }
        }
        let first_requests = sources.iter_mut().enumerate().filter_map(|(index, (hwi, source))| {
            Some(Reverse((source.next(*hwi, choices)?, index)))
        });
        Self { queue: first_requests.collect(), sources }
    }

    #[inline]
    pub fn next_due(&self) -> Cycles {
        self.queue.peek().map_or(Cycles::NEVER, |first| first.0.0)
    }

    /// Takes the request that is due next.
    #[inline]
    pub fn pop(&mut self, choices: &mut Choices) -> ThreadId {
        let mut first = self.queue.peek_mut().expect("a request is due");
        let Reverse((now, index)) = *first;
        let (hwi, source) = &mut self.sources[index];
        match source.next(*hwi, choices) {
            // Jitter beyond the period must not let a request overtake the one before it.
            Some(due) => first.0.0 = due.max(now),
            None => drop(PeekMut::pop(first)),
        }
        *hwi
    }

    /// The Hwis that have a request still to come, whether or not the run lasts that long.
    pub fn hwis_with_requests(&self) -> impl Iterator<Item = ThreadId> {
        self.queue.iter().map(|entry| self.sources[entry.0.1].0)
    }
}

impl Source {
    #[inline]
    fn next(&mut self, hwi: ThreadId, choices: &mut Choices) -> Option<Cycles> {
        match self {
            Self::Listed(times) => times.next(),
            Self::Periodic { undelayed, period, jitter, left } => {
                *left = left.checked_sub(1)?;
                let due = std::mem::replace(undelayed, *undelayed + *period);
                Some(if *jitter == Cycles::ZERO { due } else { due + choices.jitter(hwi, *jitter) })
            }
        }
    }
}
