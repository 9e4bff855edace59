//! The tick count, and how far the Clock Swi has followed it.

use crate::analysis::Moment;
use crate::analysis::metrics::TimeQueue;
use crate::model::ids::ThreadId;
use crate::model::time::{Cycles, Ticks};

#[derive(Clone, Debug)]
pub(in crate::analysis) struct TickState {
    pub count: Ticks,
    /// The time of the request of the tick that was served last, or `NEVER`.
    pub serving: Cycles,
    /// The Clock Swi, once it has served a tick.
    pub server: Option<ThreadId>,
    /// The times of the requests of the ticks that the Clock Swi has yet to begin.
    unserved: TimeQueue,
}

impl TickState {
    pub fn new(count: Ticks) -> Self {
        Self { count, serving: Cycles::NEVER, server: None, unserved: TimeQueue::default() }
    }

    /// How many ticks have been counted that the Clock Swi has yet to begin.
    #[inline]
    pub fn unserved(&self) -> u64 {
        self.unserved.len()
    }

    /// How many ticks remain until the count has this value.
    #[inline]
    pub fn until(&self, tick: Ticks) -> u32 {
        tick.0.wrapping_sub(self.count.0)
    }

    /// The time of a tick's request, if the Clock Swi has yet to finish that tick.
    pub fn request_of(&self, tick: Ticks, is_serving: bool) -> Option<Cycles> {
        let ticks_ago = u64::from(self.count.0.wrapping_sub(tick.0));
        match self.unserved().checked_sub(ticks_ago)? {
            0 => self.serving.if_ever().filter(|_| is_serving),
            place => self.unserved.get(place - 1),
        }
    }

    /// `requested` is given if the Clock Swi is going to serve this tick.
    #[inline]
    pub(super) fn count_tick(&mut self, count: Ticks, requested: Option<Cycles>) {
        self.count = count;
        if let Some(requested) = requested {
            self.unserved.push(requested);
        }
    }

    #[inline]
    pub(super) fn serve(&mut self, at: &Moment) {
        self.serving = self.unserved.pop().unwrap_or(at.cycle);
        self.server = Some(at.thread);
    }
}
