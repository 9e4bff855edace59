//! The run loop: it passes time, serves events, takes exceptions, and runs instructions in between.

use std::hint::cold_path;

use crate::cpu::vector;
use crate::machine::Activity;
use crate::predecode::Code;
use crate::{Machine, Observer, RunningTimer, Stop};

/// No run goes beyond this cycle, so that sums of cycles cannot overflow.
const END_OF_TIME: u64 = 1 << 60;
/// The most that one step waits, asleep or in a modelled function, when no event is due sooner.
const LONGEST_STEP: u64 = 1 << 20;

/// What follows [`Machine::start_next`].
#[derive(Clone, Copy, PartialEq, Eq)]
enum Next {
    Instructions,
    /// The core has entered an exception.
    Handler,
    /// The core has slept or woken.
    RunLoop,
}

impl Machine {
    /// Runs up to the cycle `until`, or until something stops it. The results do not depend on
    /// where runs are stopped and resumed.
    pub fn run(&mut self, until: u64, observer: &mut dyn Observer) -> Stop {
        let mut code = self.take_code();
        let stop = self.run_with(&mut code, until.min(END_OF_TIME), observer);
        self.cache.put_back(code);
        self.end_run();
        stop
    }

    fn run_with(&mut self, code: &mut Code, until: u64, observer: &mut dyn Observer) -> Stop {
        loop {
            if let Some(stop) = self.settle(observer) {
                return stop;
            }
            if self.now >= until {
                return Stop::Reached;
            }
            // Whatever needs the run loop after an exception entry has lowered the horizon.
            match self.start_next(until, observer) {
                Next::Instructions => {}
                Next::Handler if self.now < self.horizon => {}
                _ => continue,
            }
            self.run_instructions(code, observer);
        }
    }

    /// Executes or skips at least one instruction, and starts none at or after the horizon.
    #[inline(always)]
    fn run_instructions(&mut self, code: &mut Code, observer: &mut dyn Observer) {
        if self.loops.executed >= self.loops.next_search {
            return self.skip_loop(code, observer);
        }
        let began = self.now;
        self.execute_some(code, self.loops.next_search - self.loops.executed, observer);
        self.loops.executed += self.now - began;
    }

    /// A measure of the host's work so far that is the same on every host: the cycles that were
    /// executed, and not slept or skipped, plus the cost of looking for loops.
    pub fn effort(&self) -> u64 {
        self.loops.executed + self.loops.search_effort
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
            self.follow_next_event();
        } else {
            self.peripherals_mut().delay_timer(vector, cycles);
        }
    }

    /// Executes one instruction, enters one exception, or sleeps up to the next event.
    pub fn step(&mut self, observer: &mut dyn Observer) -> Stop {
        let stop = self.step_once(observer);
        self.end_run();
        stop
    }

    fn step_once(&mut self, observer: &mut dyn Observer) -> Stop {
        let began = (self.now, self.pc());
        loop {
            if let Some(stop) = self.settle(observer) {
                return stop;
            }
            if (self.now, self.pc()) != began {
                return Stop::Reached;
            }
            if self.start_next(self.now + LONGEST_STEP, observer) == Next::Instructions
                && self.execute_next(observer).is_some()
            {
                return self.settle(observer).unwrap_or(Stop::Reached);
            }
        }
    }

    /// No event is due, so this only brings a stream's ADC up to the present.
    fn end_run(&mut self) {
        if self.peripherals.is_streaming() {
            self.peripherals.advance(self.now, &mut self.memory);
            self.flush_stream();
        }
    }

    /// Makes the run return [`Stop::Requested`] before it starts another instruction.
    pub fn request_stop(&mut self) {
        self.stop.get_or_insert(Stop::Requested);
        self.return_to_run_loop();
    }

    /// Undoes [`Self::request_stop`], as for a clone that is to go its own way.
    pub fn cancel_requested_stop(&mut self) {
        self.stop.take_if(|stop| *stop == Stop::Requested);
    }

    /// Ends the current series of instructions after the one that is executing.
    #[inline]
    pub(crate) fn return_to_run_loop(&mut self) {
        self.horizon = 0;
    }

    /// Completes all that has happened up to now, and reports it. Returns any reason to stop.
    #[inline(always)]
    fn settle(&mut self, observer: &mut dyn Observer) -> Option<Stop> {
        loop {
            if self.now >= self.next_event {
                self.process_events();
            }
            self.deliver_notices(observer);
            if self.peripherals.has_events() {
                self.deliver_outputs(observer);
            } else if let Activity::Returning(exc_return) = self.activity {
                self.activity = Activity::Running;
                self.return_from_exception(exc_return, observer);
            } else if self.now < self.next_event {
                break;
            }
        }
        if self.stop.is_some() || self.activity == Activity::LockedUp {
            cold_path();
            return self.stop.take().or(Some(Stop::Lockup));
        }
        None
    }

    #[inline(never)]
    fn deliver_outputs(&mut self, observer: &mut dyn Observer) {
        while let Some(event) = self.peripherals.pop_event() {
            observer.on_output(self, event);
        }
    }

    /// Sets the horizon, and sleeps, wakes or enters an exception unless instructions are to run.
    #[inline(always)]
    fn start_next(&mut self, until: u64, observer: &mut dyn Observer) -> Next {
        self.horizon = until.min(self.next_event);
        if self.is_sleeping() {
            self.sleep_or_wake(observer);
            return Next::RunLoop;
        }
        let Some(vector) = self.due_exception() else { return Next::Instructions };
        if self.hooks.is_served {
            // Were the exception taken first, the hook would be called twice for one execution.
            self.horizon = self.now + 1;
            return Next::Instructions;
        }
        self.enter_exception(vector, observer);
        Next::Handler
    }

    #[inline(never)]
    fn sleep_or_wake(&mut self, observer: &mut dyn Observer) {
        if self.take_wake_up() {
            self.activity = Activity::Running;
            observer.on_wake(self);
        } else {
            self.now = self.horizon;
        }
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
    #[inline(always)]
    pub(crate) fn catch_up(&mut self) {
        if self.now >= self.next_event {
            self.process_events();
            self.effects.is_unrepeatable = true;
            self.return_to_run_loop();
        }
        self.update_stream(self.now);
    }

    /// Makes the uDMA controller's writes to SRAM that it has put off, up to a cycle.
    #[inline(always)]
    pub(crate) fn update_stream(&mut self, cycle: u64) {
        if self.peripherals.is_streaming() {
            self.peripherals.update_stream(cycle, &mut self.memory);
        }
    }

    /// [`Peripherals::end_stream`](crate::Peripherals::end_stream)
    #[cold]
    pub(crate) fn end_stream(&mut self) {
        self.peripherals.end_stream(&mut self.memory);
        self.follow_next_event();
        self.effects.is_unrepeatable = true;
        self.return_to_run_loop();
    }

    /// Leaves nothing put off, for a look or a change from outside.
    pub(crate) fn flush_stream(&mut self) {
        if self.peripherals.is_streaming() {
            self.update_stream(self.now);
            self.end_stream();
        }
    }

    #[inline(never)]
    fn process_events(&mut self) {
        self.peripherals.advance(self.now, &mut self.memory);
        if self.now >= self.system.systick.next_event {
            self.advance_systick();
        }
        self.take_requests();
        self.follow_peripherals();
    }

    #[inline(never)]
    fn advance_systick(&mut self) {
        if self.system.systick.advance(self.now, self.peripherals.clock()) {
            self.request(vector::SYSTICK);
        }
    }

    #[cold]
    fn follow_clocks(&mut self) {
        self.flash.set_wait_states(self.peripherals.flash_wait_states());
        self.clock_hz = self.peripherals.clock().hz();
        self.code_changed();
        self.advance_systick();
    }

    /// Takes over whatever an access or an event has changed in the peripherals.
    #[inline(always)]
    pub(crate) fn follow_peripherals(&mut self) {
        if self.peripherals.has_news() {
            self.take_news();
        }
        self.follow_next_event();
    }

    #[cold]
    fn take_news(&mut self) {
        self.take_requests();
        let clocks = (self.peripherals.flash_wait_states(), self.peripherals.clock().hz());
        if self.peripherals.take_clock_change() && clocks != (self.flash.wait_states, self.clock_hz)
        {
            self.follow_clocks();
        }
        self.return_to_run_loop();
    }

    #[inline(always)]
    fn take_requests(&mut self) {
        while let Some(vector) = self.peripherals.pop_request() {
            self.request(vector);
        }
    }

    #[inline(always)]
    pub(crate) fn follow_next_event(&mut self) {
        self.next_event = self.peripherals.next_event().min(self.system.systick.next_event);
        self.horizon = self.horizon.min(self.next_event);
    }
}
