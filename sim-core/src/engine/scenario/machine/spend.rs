//! The one place where time passes.
//!
//! A request that falls due just as a stretch of work ends is left to the next stretch. So a job
//! that ends on a tick is not preempted by it, as in the textbooks, and yet the statement that
//! follows such work comes after the tick, as on the chip.

use super::{Cpu, Machine, Stop};
use crate::analysis::Observation;
use crate::model::report::Ending;
use crate::model::time::Cycles;
use crate::model::trace::EventKind;
use crate::scenario::costs::Step;

/// Which interrupts may break into a stretch of time.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Exposure {
    Open,
    /// Only zero-latency ones.
    Critical,
    None,
}

impl Cpu<'_> {
    /// Works for so many cycles, and takes interrupts meanwhile.
    #[inline]
    pub fn spend(&mut self, cycles: u32) {
        if !self.try_skip(cycles) {
            self.spend_attentively(Cycles(cycles.into()), Exposure::Open);
        }
    }

    /// Takes the interrupts that are due.
    #[inline]
    pub fn poll(&mut self) {
        self.spend(0);
    }

    /// Runs the start of a kernel call, which ends in a critical section. No other thread's kernel
    /// call can come between this and the next [`Cpu::spend`], so that is where a call acts.
    #[inline]
    pub fn enter_critical(&mut self, step: Step) {
        self.enter_brief_critical(step);
        self.resume_critical(step.masked);
    }

    /// [`Cpu::enter_critical`] for a call that mostly ends there, too soon to be the longest masked
    /// stretch. If it does go on, it must say for how long it has been masked.
    #[inline]
    pub fn enter_brief_critical(&mut self, step: Step) {
        if !self.try_skip(step.cycles) {
            self.enter_critical_attentively(step);
        }
    }

    /// Says for how many cycles the present critical section has lasted.
    #[inline]
    pub fn resume_critical(&mut self, masked: u32) {
        self.critical_cycles = masked;
    }

    /// Runs the rest of a critical section that is `masked` cycles old, and what follows it.
    #[inline]
    pub fn leave_critical(&mut self, masked: u32, step: Step) {
        self.resume_critical(masked);
        if self.try_skip(step.cycles) {
            let masked_until = self.now.cycle - Cycles((step.cycles - step.masked).into());
            self.note_critical(masked_until, step.masked);
        } else {
            self.leave_critical_attentively(step);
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
            self.spend_attentively(Cycles(cycles.into()), Exposure::Critical);
        }
        let now = self.now.cycle;
        self.note_critical(now, cycles);
    }

    /// Waits while the core stacks or unstacks an exception frame.
    #[inline]
    pub fn stall(&mut self, cycles: u32) {
        if !self.try_skip(cycles) {
            self.spend_attentively(Cycles(cycles.into()), Exposure::None);
        }
    }

    /// Does nothing but take interrupts.
    pub fn idle(&mut self) -> ! {
        loop {
            self.spend_attentively(Cycles::NEVER, Exposure::Open);
        }
    }

    #[cold]
    fn enter_critical_attentively(&mut self, step: Step) {
        self.spend_attentively(Cycles((step.cycles - step.masked).into()), Exposure::Open);
        self.spend_attentively(Cycles(step.masked.into()), Exposure::Critical);
    }

    #[cold]
    fn leave_critical_attentively(&mut self, step: Step) {
        self.stay_critical(step.masked);
        self.spend(step.cycles - step.masked);
    }

    #[cold]
    #[inline(never)]
    fn spend_attentively(&mut self, mut left: Cycles, exposure: Exposure) {
        let is_critical = exposure == Exposure::Critical;
        loop {
            if self.due <= self.now.cycle {
                self.attend();
            }
            if exposure != Exposure::None && self.has_takeable(is_critical) {
                let critical_cycles = self.critical_cycles;
                self.take_interrupts(is_critical);
                self.critical_cycles = critical_cycles;
                continue;
            }
            let (now, due) = (self.now.cycle, self.due);
            let stretch = left.min(due - now);
            (self.now.cycle, self.horizon) = (now + stretch, due);
            left = left - stretch;
            if left == Cycles::ZERO {
                if exposure != Exposure::Open {
                    self.notice_waiting_interrupts();
                }
                return;
            }
        }
    }

    /// Pauses, ends the run or raises requests, whichever is due.
    #[inline]
    fn attend(&mut self) {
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
    /// Moves the clock, if nothing needs attention on the way or at the end.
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

    /// Stops looking at the interrupts that wait, until [`Machine::notice_waiting_interrupts`].
    #[inline]
    pub fn overlook_waiting_interrupts(&mut self) {
        self.horizon = self.due;
    }

    /// Must follow every change that could let a held-back interrupt in.
    #[inline]
    pub fn notice_waiting_interrupts(&mut self) {
        if self.has_takeable(false) {
            self.demand_attention();
        }
    }

    #[inline]
    fn has_takeable(&self, is_critical: bool) -> bool {
        self.nvic.takeable(is_critical || self.kernel.masked).is_some()
    }

    #[inline]
    fn note_critical(&mut self, end: Cycles, cycles: u32) {
        self.critical_cycles += cycles;
        self.emit(Observation::KernelMasked { end, cycles: self.critical_cycles });
    }
}
