//! Skips the iterations of idle, polling and delay loops, with exactly the result of running them.
//!
//! Now and then the machine records a few instructions. If they are two iterations of a loop that
//! repeats evenly, it is advanced to just before its path can change, or to just before the next event.

mod known;
mod recording;
mod repetition;

use std::ops::Range;
use std::sync::Arc;

use crate::predecode::Code;
use crate::{Machine, Observer};
use known::{KnownLoop, Rerun};
use repetition::Repetition;

/// The cycles between two searches for a loop. The interval doubles after each that fails, so that
/// busy code hardly pays for them.
const INTERVALS: Range<u64> = 1 << 10..1 << 22;
/// The instructions that a search records, at least, and for each cycle of the interval.
const MIN_STEPS: usize = 512;
const CYCLES_PER_STEP: u64 = 4096;
/// Recording an instruction costs the host about as much as executing this many cycles.
const EFFORT_PER_STEP: u64 = 25;
/// A loop of fewer instructions is found again as quickly as it is confirmed.
const MIN_KNOWN_LENGTH: usize = 16;
/// For how many of its periods the known loop is awaited: after it has been skipped, when a handler is
/// about to run, and before any search.
const PERIODS_AFTER_SKIP: u64 = 8;
const PERIODS_BEFORE_SEARCH: u64 = 2;

/// When to search for a loop.
#[derive(Clone, Debug)]
pub(crate) struct Schedule {
    /// The cycles that have been executed, and neither slept nor skipped.
    pub executed: u64,
    /// The value of `executed` at which the next search is due.
    pub next_search: u64,
    /// The cost of the searches so far: see [`Machine::effort`].
    pub search_effort: u64,
    interval: u64,
    /// The length of the recording in which a loop was last found.
    last_found: usize,
    /// The last long loop that was found.
    known: Option<Arc<KnownLoop>>,
    /// While that loop is awaited, the value of `executed` at which to give up.
    awaited_until: Option<u64>,
}

impl Schedule {
    pub fn new() -> Self {
        Self {
            executed: 0,
            next_search: INTERVALS.start,
            search_effort: 0,
            interval: INTERVALS.start,
            last_found: 0,
            known: None,
            awaited_until: None,
        }
    }

    /// The code or its timing has changed.
    pub fn forget_loop(&mut self) {
        self.known = None;
    }

    fn max_steps(&self) -> usize {
        MIN_STEPS.max(self.last_found).max((self.interval / CYCLES_PER_STEP) as usize)
    }

    fn plan_search(&mut self, skipped: u64) {
        let has_paid = skipped >= INTERVALS.start;
        self.interval =
            if has_paid { INTERVALS.start } else { INTERVALS.end.min(2 * self.interval) };
        (self.next_search, self.awaited_until) = (self.executed + self.interval, None);
    }
}

/// An inner loop that is about to end may be part of an outer one.
fn is_worth_skipping(limit: u64, period: u64) -> bool {
    limit.saturating_mul(period) >= INTERVALS.start
}

impl Machine {
    /// Looks for a loop at once, and then as often as after a reset. What [`Observer::on_loop`] is
    /// told from here on does not depend on where earlier runs were stopped.
    pub fn restart_loop_search(&mut self) {
        let Schedule { executed, search_effort, .. } = self.loops;
        self.loops = Schedule { executed, next_search: executed, search_effort, ..Schedule::new() };
    }

    /// Executes some instructions, and if they are a loop skips it towards the horizon.
    #[inline(never)]
    pub(crate) fn skip_loop(&mut self, code: &mut Code, observer: &mut dyn Observer) {
        if let Some(known) = self.loops.known.clone() {
            let Schedule { executed, awaited_until, .. } = &mut self.loops;
            let patience = PERIODS_BEFORE_SEARCH * known.repetition.period;
            let left = awaited_until.get_or_insert(*executed + patience).saturating_sub(*executed);
            if left > 0 {
                return self.await_known_loop(&known, left, code, observer);
            }
        }
        let found = self.search(observer);
        self.stop_recording();
        match found {
            Some(found) => self.skip_new_loop(found, observer),
            None => self.loops.plan_search(0),
        }
    }

    /// Runs up to the start of the known loop, for `cycles` at most, or skips the loop from there.
    fn await_known_loop(
        &mut self,
        known: &KnownLoop,
        cycles: u64,
        code: &mut Code,
        observer: &mut dyn Observer,
    ) {
        let began = self.now;
        let has_time = self.horizon - self.now >= 2 * known.repetition.period;
        let mut limit = None;
        if !has_time {
            self.execute_some(code, cycles, observer);
        } else if known.may_start(self) {
            limit = self.confirm(known, code, observer);
        } else {
            self.execute_up_to(code, known.start(), cycles, observer);
        }
        self.loops.executed += self.now - began;
        if let Some(limit) = limit {
            self.skip_known_loop(known, limit, observer);
        }
    }

    /// Runs one iteration, and gives how many more can be skipped.
    fn confirm(
        &mut self,
        known: &KnownLoop,
        code: &mut Code,
        observer: &mut dyn Observer,
    ) -> Option<u64> {
        self.start_recording();
        let limit = Rerun { known, machine: self, code, observer }.confirm();
        self.stop_recording();
        limit.filter(|&limit| is_worth_skipping(limit, known.repetition.period))
    }

    fn search(&mut self, observer: &mut dyn Observer) -> Option<KnownLoop> {
        let mut recording = self.start_recording();
        while recording.steps.len() <= self.loops.max_steps() {
            if self.merit_as_start() > recording.merit {
                recording = self.start_recording();
            }
            self.loops.search_effort += EFFORT_PER_STEP;
            if self.record_state(&mut recording)
                && let Some(repetition) = self.repetition(&recording)
                && is_worth_skipping(repetition.limit, repetition.period)
            {
                self.loops.last_found = recording.steps.len();
                return Some(KnownLoop::new(self, recording, repetition));
            }
            self.record_instruction(&mut recording, observer);
            self.may_repeat().then_some(())?;
        }
        None
    }

    fn skip_new_loop(&mut self, found: KnownLoop, observer: &mut dyn Observer) {
        let (limit, found) = (found.repetition.limit, Arc::new(found));
        if found.length() >= MIN_KNOWN_LENGTH && found.can_be_awaited() {
            self.loops.known = Some(Arc::clone(&found));
            return self.skip_known_loop(&found, limit, observer);
        }
        let skipped = self.repeat(&found, limit, observer);
        self.loops.plan_search(skipped);
    }

    fn skip_known_loop(&mut self, known: &KnownLoop, limit: u64, observer: &mut dyn Observer) {
        let skipped = self.repeat(known, limit, observer);
        self.loops.plan_search(skipped);
        if skipped >= INTERVALS.start {
            let patience = INTERVALS.start + PERIODS_AFTER_SKIP * known.repetition.period;
            let executed = self.loops.executed;
            (self.loops.next_search, self.loops.awaited_until) =
                (executed, Some(executed + patience));
        }
    }

    /// Skips iterations if the observer agrees, and returns their cycles. If the loop has watched
    /// accesses, a whole iteration is left, so that the observer sees those that precede an interrupt.
    fn repeat(&mut self, known: &KnownLoop, limit: u64, observer: &mut dyn Observer) -> u64 {
        let (period, horizon) = (known.repetition.period, self.horizon);
        let left = u64::from(known.has_watched_accesses(self));
        let iterations = limit.min(((horizon - self.now) / period).saturating_sub(left));
        let repeating = known.describe(self, limit, iterations);
        let is_allowed = (iterations > 0 || repeating.endless) && observer.on_loop(self, repeating);
        if !is_allowed || self.horizon != horizon || self.effects.is_unrepeatable {
            return 0;
        }
        self.advance_values(&known.repetition, iterations as u32);
        self.profile.repeat(&known.returns, self.now - period..self.now, iterations);
        self.now += iterations * period;
        iterations * period
    }

    fn advance_values(&mut self, repetition: &Repetition, iterations: u32) {
        let advanced =
            |value: u32, change: u32| value.wrapping_add(change.wrapping_mul(iterations));
        for (register, change) in self.cpu.r.iter_mut().zip(repetition.register_changes) {
            *register = advanced(*register, change);
        }
        for &(address, change) in &repetition.memory_changes {
            let value = advanced(self.read_u32(address).unwrap_or(0), change);
            self.write_memory(address, &value.to_le_bytes());
        }
    }
}
