//! The peripherals' next events, in order of time.

use super::NEVER;

/// Among events of one cycle, that of the lowest slot is first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Due {
    pub cycle: u64,
    pub slot: usize,
}

const NONE: Due = Due { cycle: NEVER, slot: usize::MAX };

/// At most one event for each slot. Few have one at a time, and a fast one often stays first.
#[derive(Clone, Debug)]
pub(super) struct EventQueue {
    first: Due,
    /// The cycle of the event after it.
    second: u64,
    /// All but the first, the latest first.
    later: Vec<Due>,
}

impl EventQueue {
    pub fn new() -> Self {
        Self { first: NONE, second: NEVER, later: Vec::new() }
    }

    /// Its cycle is [`NEVER`] if there is no event.
    #[inline(always)]
    pub fn first(&self) -> Due {
        self.first
    }

    /// Replaces a slot's event, or with [`NEVER`] removes it.
    #[inline(always)]
    pub fn reschedule(&mut self, slot: usize, cycle: u64) {
        if slot == self.first.slot && cycle < self.second {
            self.first.cycle = cycle;
        } else {
            self.reorder(Due { cycle, slot });
        }
    }

    #[inline(never)]
    fn reorder(&mut self, due: Due) {
        let events = &mut self.later;
        if self.first != NONE {
            events.push(self.first);
        }
        let mut place = events.iter().rposition(|it| it.slot == due.slot).unwrap_or_else(|| {
            events.push(due);
            events.len() - 1
        });
        while place > 0 && events[place - 1] < due {
            events[place] = events[place - 1];
            place -= 1;
        }
        while let Some(&earlier) = events.get(place + 1).filter(|&&it| it > due) {
            events[place] = earlier;
            place += 1;
        }
        events[place] = due;
        if due.cycle == NEVER {
            events.remove(place);
        }
        self.first = events.pop().unwrap_or(NONE);
        self.second = events.last().map_or(NEVER, |second| second.cycle);
    }
}
