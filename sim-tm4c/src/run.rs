//! The run loop: it passes time, serves events, takes exceptions, and runs instructions in between.

use crate::cpu::vector;
use crate::machine::Activity;
use crate::{Machine, Observer, RunningTimer, Stop};

/// No run goes beyond this cycle, so that sums of cycles cannot overflow.
const END_OF_TIME: u64 = 1 << 60;
/// The most that one step waits, asleep or in a modelled function, when no event is due sooner.
const LONGEST_STEP: u64 = 1 << 20;

impl Machine {
    /// Runs up to the cycle `until`, or until something stops it. The results do not depend on
    /// where runs are stopped and resumed.
    pub fn run(&mut self, until: u64, observer: &mut dyn Observer) -> Stop {
        let until = until.min(END_OF_TIME);
        loop {
            if let Some(stop) =
                self.settle(observer).or((self.now >= until).then_some(Stop::Reached))
            {
                return stop;
            }
            if self.start_next(until, observer) {
                self.run_instructions(observer);
            }
        }
    }

    /// Executes or skips at least one instruction, and starts none at or after the horizon.
    fn run_instructions(&mut self, observer: &mut dyn Observer) {
        if self.loops.remaining == 0 {
            return self.skip_loop(observer);
        }
        let began = self.now;
        self.execute_some(self.loops.remaining, observer);
        self.loops.remaining = self.loops.remaining.saturating_sub(self.now - began);
        self.loops.effort += self.now - began;
    }

    /// A measure of the host's work so far that is the same on every host: the cycles that were
    /// executed, and not slept or skipped, plus the cost of looking for loops.
    pub fn effort(&self) -> u64 {
        self.loops.effort
    }

    /// [`Peripherals::running_timers`](crate::Peripherals::running_timers), and SysTick if it interrupts.
    pub fn running_timers(&self) -> Vec<RunningTimer> {
        let mut timers = self.peripherals.running_timers();
        timers.extend(self.system.systick.running(self.peripherals.clock()));
        timers
    }

    /// Holds the timer that has this vector, which may be SysTick's, for `cycles`.
    pub fn delay_timer(&mut self, vector: u16, cycles: u64) {
        if vector == vector::SYSTICK {
            self.system.systick.hold(cycles, self.now, self.peripherals.clock());
        } else {
            self.peripherals_mut().delay_timer(vector, cycles);
        }
    }

    /// Executes one instruction, enters one exception, or sleeps up to the next event.
    pub fn step(&mut self, observer: &mut dyn Observer) -> Stop {
        let began = (self.now, self.pc());
        loop {
            if let Some(stop) = self.settle(observer) {
                return stop;
            }
            if (self.now, self.pc()) != began {
                return Stop::Reached;
            }
            if self.start_next(self.now + LONGEST_STEP, observer)
                && self.execute_next(observer).is_some()
            {
                return self.settle(observer).unwrap_or(Stop::Reached);
            }
        }
    }

    /// Makes the run return [`Stop::Requested`] before it starts another instruction.
    pub fn request_stop(&mut self) {
        self.stop.get_or_insert(Stop::Requested);
        self.return_to_run_loop();
    }

    /// Ends the current series of instructions after the one that is executing.
    #[inline]
    pub(crate) fn return_to_run_loop(&mut self) {
        self.horizon = 0;
    }

    #[inline]
    pub(crate) fn next_event(&self) -> u64 {
        self.peripherals.next_event().min(self.system.systick.next_event)
    }

    /// Completes all that has happened up to now, and reports it. Returns any reason to stop.
    #[inline(always)]
    fn settle(&mut self, observer: &mut dyn Observer) -> Option<Stop> {
        loop {
            if self.now >= self.next_event() || std::mem::take(&mut self.inputs_changed) {
                self.process_events();
            }
            self.deliver_notices(observer);
            if self.peripherals.has_events() {
                self.deliver_outputs(observer);
            } else if let Activity::Returning(exc_return) = self.activity {
                self.activity = Activity::Running;
                self.return_from_exception(exc_return, observer);
            } else if !self.inputs_changed {
                return self
                    .stop
                    .take()
                    .or((self.activity == Activity::LockedUp).then_some(Stop::Lockup));
            }
        }
    }

    #[inline(never)]
    fn deliver_outputs(&mut self, observer: &mut dyn Observer) {
        while let Some(event) = self.peripherals.pop_event() {
            observer.on_output(self, event);
        }
    }

    /// Sleeps, wakes, or enters an exception. Returns `true` instead if instructions are to run, and
    /// sets their horizon.
    #[inline(always)]
    fn start_next(&mut self, until: u64, observer: &mut dyn Observer) -> bool {
        self.horizon = until.min(self.next_event()).max(self.now + 1);
        if self.is_sleeping() {
            if self.take_wake_up() {
                self.activity = Activity::Running;
                observer.on_wake(self);
            } else {
                self.now = self.horizon;
            }
        } else if self.due_exception().is_none() {
            return true;
        } else if self.hooks.is_served {
            // Were the exception taken first, the hook would be called twice for one execution.
            self.horizon = self.now + 1;
            return true;
        } else {
            self.enter_exception(observer);
        }
        false
    }

    fn take_wake_up(&mut self) -> bool {
        if self.activity == Activity::WaitingForEvent {
            std::mem::take(&mut self.cpu.event) || self.due_exception().is_some()
        } else {
            self.system
                .nvic
                .next()
                .is_some_and(|(_, priority)| priority < self.priority_without_primask())
        }
    }

    /// Processes any events that have fallen due during an instruction or an exception entry.
    #[inline]
    pub(crate) fn catch_up(&mut self) {
        if self.now >= self.next_event() {
            self.process_events();
            self.effects.is_unrepeatable = true;
            self.return_to_run_loop();
        }
    }

    fn process_events(&mut self) {
        if self.now >= self.peripherals.next_event() {
            self.peripherals.advance(self.now, &mut self.memory);
        }
        if self.now >= self.system.systick.next_event {
            self.advance_systick();
        }
        self.follow_peripherals();
    }

    fn advance_systick(&mut self) {
        if self.system.systick.advance(self.now, self.peripherals.clock()) {
            self.request(vector::SYSTICK);
        }
    }

    #[cold]
    fn follow_clocks(&mut self) {
        (self.flash.wait_states, self.clock_hz) =
            (self.peripherals.flash_wait_states(), self.peripherals.clock().hz());
        self.code_changed();
        self.advance_systick();
    }

    /// Takes over whatever an access or an event has changed in the peripherals.
    #[inline]
    pub(crate) fn follow_peripherals(&mut self) {
        while let Some((vector, is_high)) = self.peripherals.pop_line_change() {
            self.system.nvic.set_asserted(vector, is_high);
            if is_high {
                self.request(vector);
            }
        }
        if (self.peripherals.flash_wait_states(), self.peripherals.clock().hz())
            != (self.flash.wait_states, self.clock_hz)
        {
            self.follow_clocks();
        }
        self.horizon =
            if self.peripherals.has_events() { 0 } else { self.horizon.min(self.next_event()) };
    }
}
