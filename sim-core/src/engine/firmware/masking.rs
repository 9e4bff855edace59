//! Critical sections: the intervals in which PRIMASK, FAULTMASK or BASEPRI holds back interrupts.

use super::context::Context;
use crate::analysis::{Moment, Observation};
use crate::model::ids::ThreadId;
use crate::model::time::Cycles;
use crate::model::trace::{EventKind, Lock};

#[derive(Clone, Copy, Default)]
pub(super) enum Masking {
    #[default]
    Unmasked,
    /// Masked before any interrupt was enabled. What falls due meanwhile is neither late nor lost.
    StartUp,
    ByKernel {
        since: u64,
    },
    ByThread(ThreadId),
    /// The core sleeps inside a thread's critical section. A request wakes it, so nothing waits.
    Asleep,
}

impl Masking {
    #[inline]
    pub fn is_start_up(self) -> bool {
        matches!(self, Self::StartUp)
    }
}

impl Context<'_> {
    /// The instruction at `pc` changed a mask.
    #[inline]
    pub fn follow_masks(&mut self, pc: u32) {
        let is_masked = self.machine.is_masked();
        match (self.state.masking, is_masked) {
            (Masking::Unmasked, true) => self.mask(pc),
            (Masking::ByKernel { since }, false) => {
                let end = self.machine.cycle();
                let cycles = u32::try_from(end - since).unwrap_or(u32::MAX);
                self.emit_inline(
                    &self.now(),
                    Observation::KernelMasked { end: Cycles(end), cycles },
                );
            }
            (Masking::ByThread(thread), false) => self.leave_section(thread),
            _ => {}
        }
        if !is_masked {
            self.state.masking = Masking::Unmasked;
        }
    }

    #[inline]
    fn mask(&mut self, pc: u32) {
        if !self.state.variables.is_watching_races() && !self.is_any_interrupt_enabled() {
            self.state.masking = Masking::StartUp;
        } else if self.is_kernel_code(pc) {
            self.state.masking = Masking::ByKernel { since: self.machine.cycle() };
        } else {
            self.locate(pc);
            self.enter_section();
        }
    }

    fn enter_section(&mut self) {
        self.state.masking = Masking::ByThread(self.thread());
        self.emit(EventKind::Masked { masked: true });
        self.emit(EventKind::Disabled { lock: Lock::Hwi, key: 0 });
    }

    /// The section ends for the thread that began it, whichever thread unmasks.
    fn leave_section(&mut self, thread: ThreadId) {
        let at = Moment { thread, ..self.now() };
        self.emit_at(&at, EventKind::Restored { lock: Lock::Hwi, key: 0 }.into());
        self.emit(EventKind::Masked { masked: false });
    }

    /// The core goes to sleep.
    #[inline]
    pub fn pause_masking(&mut self) {
        match self.state.masking {
            Masking::ByThread(thread) => {
                self.leave_section(thread);
                self.state.masking = Masking::Asleep;
            }
            // Firmware that sleeps has finished starting.
            Masking::StartUp => self.state.masking = Masking::Asleep,
            _ => {}
        }
    }

    /// The core wakes.
    #[inline]
    pub fn resume_masking(&mut self) {
        match &mut self.state.masking {
            Masking::Asleep => self.enter_section(),
            Masking::ByKernel { since } => *since = self.machine.cycle(),
            _ => {}
        }
    }
}
