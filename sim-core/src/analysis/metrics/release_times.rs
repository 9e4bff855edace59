//! When each job was released.
//!
//! A date travels with what was posted: from a request to its handler, and on through the Swis,
//! counts, messages and event bits that the handler posts, to the task that takes them.

use super::backlog::Backlog;
use crate::analysis::Moment;
use crate::model::ids::{EventId, SemaphoreId, Table, ThreadId};
use crate::model::time::Cycles;
use crate::model::trace::EventKind;
use crate::scenario::{Model, ThreadKind};

#[derive(Debug)]
pub(crate) struct ReleaseTimes {
    threads: Table<ThreadId, ThreadDates>,
    /// The date of each count. A channel dates its messages itself, so most of its semaphores have none.
    counts: Table<SemaphoreId, Option<Counts>>,
    events: Table<EventId, EventDates>,
    /// The requests of the ticks that the Clock Swi has yet to serve.
    noted_ticks: Backlog,
    served_tick: Cycles,
}

/// A date that is missing is `NEVER`, so that the earlier of it and now is always a date.
#[derive(Clone, Copy, Debug)]
struct ThreadDates {
    is_clock: bool,
    /// For a pending Hwi or a queued Swi, the date of the first post.
    posted: Cycles,
    /// For a running Hwi, Swi or clock, the date of the request behind it.
    origin: Cycles,
    /// The date of what it took last, or else its origin.
    release: Cycles,
}

#[derive(Debug)]
struct Counts {
    dates: Backlog,
    linked_mask: u32,
}

#[derive(Debug, Default)]
struct EventDates {
    posted: u32,
    bits: [Cycles; 32],
}

impl ReleaseTimes {
    pub fn new(model: &Model) -> Self {
        let threads = model.threads.map(|_, thread| ThreadDates {
            is_clock: matches!(thread.kind, ThreadKind::Clock(_)),
            posted: Cycles::ZERO,
            origin: Cycles::NEVER,
            release: Cycles::NEVER,
        });
        let mut events = model.events.map(|_, _| EventDates::default());
        let counts = model.semaphores.map(|_, semaphore| {
            if let Some(link) = semaphore.event.filter(|_| semaphore.count > 0) {
                events[link.event].posted |= link.mask;
            }
            (!semaphore.is_plumbing()).then(|| {
                let mut dates = Backlog::default();
                dates.resize(semaphore.count.into(), Cycles::ZERO);
                Counts { dates, linked_mask: semaphore.event.map_or(0, |link| link.mask) }
            })
        });
        Self { threads, counts, events, noted_ticks: Backlog::default(), served_tick: Cycles::ZERO }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn observe(&mut self, at: &Moment, kind: EventKind) {
        match kind {
            EventKind::Requested { hwi, posted: false, lost: false } => {
                self.threads[hwi].posted = at.cycle;
            }
            EventKind::Requested { hwi: thread, posted: true, lost: false }
            | EventKind::SwiPosted { swi: thread, merged: false, .. } => {
                self.threads[thread].posted = self.of_post(at);
            }
            EventKind::Dispatched => {
                let thread = &mut self.threads[at.thread];
                thread.origin = if thread.is_clock { self.served_tick } else { thread.posted };
                thread.release = thread.origin;
            }
            EventKind::Ticked { noted: true, .. } => self.noted_ticks.push(self.of_post(at)),
            EventKind::TickServed { .. } => {
                self.served_tick = self.noted_ticks.pop().unwrap_or(at.cycle)
            }
            EventKind::Woken { task, timed_out: true } => self.take(task, self.served_tick),
            EventKind::SemaphorePosted { to: Some(task), .. } => self.take(task, self.of_post(at)),
            EventKind::SemaphorePosted { semaphore, count, to: None } => {
                self.add_count(at, semaphore, count);
            }
            EventKind::SemaphoreTaken { semaphore, .. } => {
                self.take_count(at, semaphore);
            }
            EventKind::SemaphoreReset { semaphore, count } => {
                let date = self.of_post(at);
                if let Some(counts) = &mut self.counts[semaphore] {
                    counts.dates.resize(count.into(), date);
                }
            }
            EventKind::EventPosted { event, mask, bits } => {
                let new_bits = mask & !self.events[event].posted;
                self.date_bits(event, bits, new_bits, self.of_post(at));
            }
            EventKind::EventSynced { event, semaphore, bits } => {
                self.sync(*at, event, semaphore, bits)
            }
            EventKind::EventMatched { event, by, taken, needed } => {
                self.take_bits(event, by, taken, needed)
            }
            _ => {}
        }
    }

    /// The date of a post made now. A task's is its own; any other has the request behind it.
    #[inline]
    pub fn of_post(&self, at: &Moment) -> Cycles {
        self.threads[at.thread].origin.min(at.cycle)
    }

    /// Notes that a thread took something of this date.
    #[inline]
    pub fn take(&mut self, thread: ThreadId, date: Cycles) {
        self.threads[thread].release = date;
    }

    /// The release of a handler's present run, or the date of what a task took last.
    pub fn release(&self, thread: ThreadId) -> Option<Cycles> {
        let ThreadDates { origin, release, .. } = self.threads[thread];
        origin.if_ever().or(release.if_ever())
    }

    /// The release of a job that the running thread starts now.
    #[inline]
    pub fn release_by(&self, at: &Moment) -> Cycles {
        self.threads[at.thread].release.min(at.cycle)
    }

    #[inline]
    pub fn forget_release(&mut self, thread: ThreadId) {
        let thread = &mut self.threads[thread];
        (thread.origin, thread.release) = (Cycles::NEVER, Cycles::NEVER);
    }

    /// Whether a Hwi, Swi or clock of the scenario is between its dispatch and its end.
    #[inline]
    pub fn is_running(&self, handler: ThreadId) -> bool {
        self.threads[handler].origin != Cycles::NEVER
    }

    pub fn posted(&self, thread: ThreadId) -> Cycles {
        self.threads[thread].posted
    }

    pub fn noted_tick(&self, place: u32) -> Option<Cycles> {
        self.noted_ticks.get(place.into())
    }

    pub fn oldest_count(&self, semaphore: SemaphoreId) -> Option<Cycles> {
        self.counts[semaphore].as_ref()?.dates.get(0)
    }

    fn add_count(&mut self, at: &Moment, semaphore: SemaphoreId, count: u16) {
        let date = self.of_post(at);
        // A post that merges leaves the count, and so the first post's date, as it was.
        if let Some(counts) =
            self.counts[semaphore].as_mut().filter(|it| it.dates.len() < count.into())
        {
            counts.dates.push(date);
        }
    }

    fn take_count(&mut self, at: &Moment, semaphore: SemaphoreId) {
        if let Some(counts) = &mut self.counts[semaphore] {
            let date = counts.dates.pop();
            self.take(at.thread, date.unwrap_or(at.cycle));
        }
    }

    /// A bit that stands for a count has the date of the oldest one.
    fn sync(&mut self, at: Moment, event: EventId, semaphore: SemaphoreId, posted: u32) {
        let mask = self.counts[semaphore].as_ref().map_or(0, |counts| counts.linked_mask);
        self.date_bits(event, posted, mask, self.oldest_count(semaphore).unwrap_or(at.cycle));
    }

    fn date_bits(&mut self, event: EventId, posted: u32, mask: u32, date: Cycles) {
        let event = &mut self.events[event];
        event.posted = posted;
        set_bits(mask).for_each(|bit| event.bits[bit] = date);
    }

    /// A pend is satisfied by the first of its `or` bits, or by the last of its `and` bits.
    fn take_bits(&mut self, event: EventId, by: ThreadId, taken: u32, needed: u32) {
        let event = &mut self.events[event];
        event.posted &= !taken;
        let dates = |mask| set_bits(mask).map(|bit| event.bits[bit]);
        if let Some(date) = dates(taken & !needed).chain(dates(needed).max()).min() {
            self.take(by, date);
        }
    }
}

fn set_bits(mask: u32) -> impl Iterator<Item = usize> {
    let rests = std::iter::successors(Some(mask), |rest| Some(rest & rest.wrapping_sub(1)));
    rests.take_while(|&rest| rest != 0).map(|rest| rest.trailing_zeros() as usize)
}
