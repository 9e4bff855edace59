//! The SysTick timer (B3.3). It counts core cycles, or the precision oscillator divided by four.

use crate::bits::bit;
use crate::cpu::vector;
use crate::peripherals::{NEVER, Trend};
use crate::{Clock, PICOS_PER_SECOND, RunningTimer};

const REFERENCE_PERIOD: u64 = PICOS_PER_SECOND / 4_000_000;
const COUNTER_BITS: u32 = 0x00FF_FFFF;

#[derive(Clone, Debug)]
pub(crate) struct SysTick {
    enabled: bool,
    interrupts: bool,
    counts_cycles: bool,
    /// COUNTFLAG
    pub wrapped: bool,
    pub reload: u32,
    /// The counter's value at `since`, which is a count of its clock's ticks.
    value: u32,
    since: u64,
    /// The cycle at which the counter next reaches zero.
    pub next_event: u64,
}

impl SysTick {
    pub fn new() -> Self {
        let (enabled, interrupts, wrapped) = (false, false, false);
        Self {
            enabled,
            interrupts,
            counts_cycles: true,
            wrapped,
            reload: 0,
            value: 0,
            since: 0,
            next_event: NEVER,
        }
    }

    fn ticks(&self, now: u64, clock: &Clock) -> u64 {
        if self.counts_cycles { now } else { clock.picos_at(now) / REFERENCE_PERIOD }
    }

    pub fn can_interrupt(&self) -> bool {
        self.enabled && self.interrupts
    }

    /// How a value other than 0 goes on, if the counter is on the core's clock and is not being held.
    pub fn trend(&self, now: u64) -> Option<Trend> {
        let trend = Trend { slope: -i32::from(self.enabled), until: self.next_event };
        (self.counts_cycles && self.since <= now).then_some(trend)
    }

    pub fn control(&self) -> u32 {
        u32::from(self.enabled)
            | u32::from(self.interrupts) << 1
            | u32::from(self.counts_cycles) << 2
            | u32::from(self.wrapped) << 16
    }

    pub fn current(&self, now: u64, clock: &Clock) -> u32 {
        let elapsed =
            if self.enabled { self.ticks(now, clock).saturating_sub(self.since) } else { 0 };
        match elapsed.checked_sub(u64::from(self.value) + 1) {
            None => self.value - elapsed as u32,
            Some(since_reload) => {
                self.reload - (since_reload % (u64::from(self.reload) + 1)) as u32
            }
        }
    }

    /// Applies a change at `now`, and schedules the next event.
    fn change(&mut self, now: u64, clock: &Clock, change: impl FnOnce(&mut Self)) {
        self.value = self.current(now, clock);
        change(self);
        // It is in the future while the counter is held.
        self.since = self.since.max(self.ticks(now, clock));
        let due =
            self.since + u64::from(if self.value == 0 { self.reload + 1 } else { self.value });
        self.next_event = if !self.enabled || self.value == 0 && self.reload == 0 {
            NEVER
        } else if self.counts_cycles {
            due
        } else {
            due.checked_mul(REFERENCE_PERIOD)
                .map_or(NEVER, |picos| clock.cycle_at(picos).max(now + 1))
        };
    }

    pub fn set_control(&mut self, value: u32, now: u64, clock: &Clock) {
        self.change(now, clock, |timer| {
            if timer.counts_cycles != bit(value, 2) {
                timer.since = 0;
            }
            (timer.enabled, timer.interrupts, timer.counts_cycles) =
                (bit(value, 0), bit(value, 1), bit(value, 2));
        });
    }

    /// Stops the counter for `cycles`, which shifts its phase.
    pub fn hold(&mut self, cycles: u64, now: u64, clock: &Clock) {
        let until = self.ticks(now.saturating_add(cycles), clock);
        self.change(now, clock, |timer| timer.since = until);
    }

    pub fn running(&self, clock: &Clock) -> Option<RunningTimer> {
        let mut period = u64::from(self.reload) + 1;
        if !self.counts_cycles {
            period = period * u64::from(clock.hz()) / (PICOS_PER_SECOND / REFERENCE_PERIOD);
        }
        let timer = RunningTimer {
            name: "SysTick",
            vector: vector::SYSTICK,
            period,
            next_timeout: self.next_event,
        };
        (self.can_interrupt() && self.next_event != NEVER).then_some(timer)
    }

    pub fn set_reload(&mut self, value: u32, now: u64, clock: &Clock) {
        self.change(now, clock, |timer| timer.reload = value & COUNTER_BITS);
    }

    pub fn clear(&mut self, now: u64, clock: &Clock) {
        self.change(now, clock, |timer| (timer.value, timer.wrapped) = (0, false));
    }

    /// Schedules the next event anew, after it has passed or the core's clock has changed.
    /// Returns whether it requests the interrupt.
    pub fn advance(&mut self, now: u64, clock: &Clock) -> bool {
        let is_due = now >= self.next_event;
        self.change(now, clock, |timer| timer.wrapped |= is_due);
        is_due && self.interrupts
    }
}
