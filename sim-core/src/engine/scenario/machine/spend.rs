//! The one place where time passes.
//!
//! A request that is due exactly when some work ends is taken at the start of the next work. So a
//! job that ends on a tick is not preempted by it, as in the textbooks, and yet any statement after
//! that work runs after the tick, as on the chip.

use super::{Cpu, Machine, Stop};
use crate::analysis::Observation;
use crate::model::report::Ending;
use crate::model::time::Cycles;
use crate::model::trace::EventKind;
use crate::scenario::costs::Step;

/// Which interrupts may preempt an interval of time.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Preemption {
    Any,
    ZeroLatency,
    None,
}

impl Cpu<'_> {
    /// Spends this many cycles, and takes interrupts meanwhile.
    #[inline]
    pub fn spend(&mut self, cycles: u32) {
        if !self.try_skip(cycles) {
            self.spend_slowly(Cycles(cycles.into()), Preemption::Any);
        }
    }

    /// Takes the interrupts that are due.
    #[inline]
    pub fn poll(&mut self) {
        self.spend(0);
    }

    /// Runs the start of a kernel call, which ends in a critical section. No other thread's kernel
    /// call can come between this and the next [`Cpu::spend`], so that is where a call changes the kernel's state.
    #[inline]
    pub fn enter_critical(&mut self, step: Step) {
        self.enter_brief_critical(step);
        self.resume_critical(step.masked);
    }

    /// [`Cpu::enter_critical`] for a call that usually ends there, and so cannot be the longest
    /// masked interval. If the call continues, it must use [`Cpu::resume_critical`].
    #[inline]
    pub fn enter_brief_critical(&mut self, step: Step) {
        if !self.try_skip(step.cycles) {
            self.enter_critical_slowly(step);
        }
    }

    /// Sets how many cycles the current critical section has lasted.
    #[inline]
    pub fn resume_critical(&mut self, masked: u32) {
        self.critical_cycles = masked;
    }

    /// Runs the rest of a critical section that has lasted `masked` cycles, and what follows it.
    #[inline]
    pub fn leave_critical(&mut self, masked: u32, step: Step) {
        self.resume_critical(masked);
        if self.try_skip(step.cycles) {
            let masked_until = self.now.cycle - Cycles((step.cycles - step.masked).into());
            self.record_critical(masked_until, step.masked);
        } else {
            self.leave_critical_slowly(step);
        }
    }

    /// Starts a critical section without first taking the interrupts that are due.
    #[inline]
    pub fn begin_critical(&mut self, cycles: u32) {
        self.critical_cycles = 0;
        self.stay_critical(cycles);
    }

    /// Takes the interrupts that are due, and runs a critical section that may be a long one.
    #[inline]
    pub fn open_critical(&mut self, cycles: u32) {
        self.enter_brief_critical(Step { cycles, masked: cycles });
        let end = self.now.cycle;
        self.emit(Observation::KernelMasked { end, cycles });
    }

    /// Runs more of a critical section.
    #[inline]
    pub fn stay_critical(&mut self, cycles: u32) {
        if !self.try_skip(cycles) {
            self.spend_slowly(Cycles(cycles.into()), Preemption::ZeroLatency);
        }
        let now = self.now.cycle;
        self.record_critical(now, cycles);
    }

    /// Waits while the core stacks or unstacks an exception frame.
    #[inline]
    pub fn stall(&mut self, cycles: u32) {
        if !self.try_skip(cycles) {
            self.spend_slowly(Cycles(cycles.into()), Preemption::None);
        }
    }

    /// Does nothing but take interrupts.
    pub fn idle(&mut self) -> ! {
        loop {
            self.spend_slowly(Cycles::NEVER, Preemption::Any);
        }
    }

    #[cold]
    fn enter_critical_slowly(&mut self, step: Step) {
        self.spend_slowly(Cycles((step.cycles - step.masked).into()), Preemption::Any);
        self.spend_slowly(Cycles(step.masked.into()), Preemption::ZeroLatency);
    }

    #[cold]
    fn leave_critical_slowly(&mut self, step: Step) {
        self.stay_critical(step.masked);
        self.spend(step.cycles - step.masked);
    }

    #[cold]
    #[inline(never)]
    fn spend_slowly(&mut self, mut left: Cycles, preemption: Preemption) {
        let is_critical = preemption == Preemption::ZeroLatency;
        loop {
            if self.due <= self.now.cycle {
                self.handle_due_events();
            }
            if preemption != Preemption::None && self.has_takeable(is_critical) {
                let critical_cycles = self.critical_cycles;
                self.take_interrupts(is_critical);
                self.critical_cycles = critical_cycles;
                continue;
            }
            let (now, due) = (self.now.cycle, self.due);
            let interval = left.min(due - now);
            (self.now.cycle, self.horizon) = (now + interval, due);
            left = left - interval;
            if left == Cycles::ZERO {
                if preemption != Preemption::Any {
                    self.check_pending_interrupts();
                }
                return;
            }
        }
    }

    /// Pauses, ends the run or raises requests, whichever is due.
    #[inline]
    fn handle_due_events(&mut self) {
        if self.now.cycle >= self.duration {
            self.halt(Ending::Duration);
        }
        loop {
            while self.now.cycle >= self.pause_at {
                self.stop = Some(Stop::Paused);
                self.suspend();
            }
            self.due = self.requests.next_due().min(self.pause_at).min(self.duration);
            if self.due > self.now.cycle {
                return;
            }
            let machine = &mut **self;
            let hwi = machine.requests.pop(&mut machine.choices);
            let lost = machine.nvic.request(hwi);
            machine.emit(EventKind::Requested { hwi, posted: false, lost });
        }
    }
}

impl Machine {
    /// Advances the clock, if nothing is due up to and including the end.
    #[inline]
    pub fn try_skip(&mut self, cycles: u32) -> bool {
        let end = self.now.cycle + Cycles(cycles.into());
        if end >= self.horizon {
            std::hint::cold_path();
            return false;
        }
        self.now.cycle = end;
        true
    }

    /// Lets the fast path ignore pending interrupts, until [`Machine::check_pending_interrupts`].
    #[inline]
    pub fn ignore_pending_interrupts(&mut self) {
        self.horizon = self.due;
    }

    /// Must follow every change that could let a pending interrupt be taken.
    #[inline]
    pub fn check_pending_interrupts(&mut self) {
        if self.has_takeable(false) {
            self.force_slow_path();
        }
    }

    #[inline]
    fn has_takeable(&self, is_critical: bool) -> bool {
        self.nvic.takeable(is_critical || self.kernel.masked).is_some()
    }

    #[inline]
    fn record_critical(&mut self, end: Cycles, cycles: u32) {
        self.critical_cycles += cycles;
        self.emit(Observation::KernelMasked { end, cycles: self.critical_cycles });
    }
}
