//! Interrupts: exception entry and return, the dispatcher, and the `Hwi` calls.
//!
//! A handler runs as a call on the stack of the thread that it interrupts. Handlers that follow each
//! other are a loop, so the depth is bounded by the number of priority levels.

use std::mem;

use crate::analysis::{Context, Fault};
use crate::engine::scenario::machine::Cpu;
use crate::model::ids::ThreadId;
use crate::model::trace::EventKind;

/// The vector of the NVIC's interrupt 0. SysTick, below it, belongs to the core.
const FIRST_INTERRUPT: u16 = 16;
/// TICKINT in SysTick's control register.
const SYSTICK_ENABLE_BIT: u16 = 1;

impl Cpu<'_> {
    /// Runs every Hwi that can be taken, and the Swis and tasks that those make ready, and then
    /// returns. In a critical section of the kernel, only zero-latency Hwis can be taken.
    pub fn take_interrupts(&mut self, is_critical: bool) {
        let masked = is_critical || self.kernel.masked;
        let (interrupted, call) = (self.now.thread, self.kernel.call);
        let was_in_own_code = self.analysis.is_in_own_code();
        while self.nvic.takeable(masked).is_some() {
            let mut entry = self.costs.core.exception_entry;
            while let Some(hwi) = self.nvic.takeable(masked) {
                self.switch_to_handler(hwi);
                self.enter_handler(entry);
                entry = self.costs.core.tail_chain;
            }
            if self.kernel.pend_sv && !masked && self.nvic.is_in_thread_mode() {
                self.leave_dispatcher();
            } else {
                self.stall(self.costs.core.exception_return);
            }
        }
        self.kernel.call = call;
        self.switch_to(interrupted);
        if was_in_own_code {
            self.emit(EventKind::Resumed);
        }
    }

    #[inline]
    fn enter_handler(&mut self, entry: u32) {
        self.ignore_pending_interrupts();
        self.stall(entry);
        // Late arrival: a more urgent request during the entry runs first.
        let hwi = self.nvic.first();
        self.switch_to_handler(hwi);
        let activation = self.nvic.activate();
        self.ignore_pending_interrupts();
        self.emit(EventKind::Dispatched);

        let (context, was_masked) = (self.kernel.context, self.kernel.masked);
        if activation.is_dispatched {
            self.dispatch_hwi(hwi);
        } else {
            self.kernel.context = Context::NonDispatchedHwi;
            self.run_body(hwi);
            self.set_masked(was_masked);
            // Latches what is due at this very cycle, so that it is tail-chained.
            self.stall(0);
            self.resume_critical(0);
        }
        self.kernel.context = context;
        self.nvic.deactivate(activation);
        self.check_pending_interrupts();
        if activation.is_dispatched && self.nvic.takeable(false).is_some() {
            self.complete_epilog();
        }
    }

    /// The real dispatcher keeps interrupts masked after the outermost Hwi, so the next one is not
    /// tail-chained to the handler. It waits for the whole epilog, and then has one of its own.
    #[cold]
    fn complete_epilog(&mut self) {
        if self.costs.completes_epilog && self.nvic.is_in_thread_mode() {
            self.stay_critical(self.costs.epilog_to_scheduler);
            self.begin_critical(self.costs.epilog_to_thread);
        }
    }

    #[inline]
    fn dispatch_hwi(&mut self, hwi: ThreadId) {
        self.kernel.context = Context::Hwi;
        let swis_were_locked = mem::replace(&mut self.kernel.swis_locked, true);
        let tasks_were_locked = mem::replace(&mut self.kernel.tasks_locked, true);
        self.begin_critical(self.costs.dispatcher_prolog);
        if self.kernel.clocks.is_tick(hwi) {
            self.tick();
        } else {
            self.run_body(hwi);
        }
        self.set_masked(false);
        self.begin_critical(self.costs.dispatcher_epilog);
        self.kernel.swis_locked = swis_were_locked;
        self.kernel.tasks_locked = tasks_were_locked;
        self.kernel.pend_sv = true;
    }

    /// The end of the outermost Hwi: runs the Swis, and then the task scheduler.
    #[inline]
    fn leave_dispatcher(&mut self) {
        self.kernel.pend_sv = false;
        let tasks_were_locked = mem::replace(&mut self.kernel.tasks_locked, true);
        self.run_swis();
        self.kernel.tasks_locked = tasks_were_locked;
        self.stay_critical(self.costs.epilog_to_scheduler);
        if self.nvic.takeable(false).is_some() {
            // That Hwi goes first, and does the scheduling when it ends.
            self.kernel.pend_sv = true;
            return;
        }
        if !tasks_were_locked {
            let next = self.schedule();
            self.switch_if_needed(next);
        }
        if self.nvic.takeable(false).is_none() {
            self.begin_critical(self.costs.epilog_to_thread);
        }
    }

    /// `Hwi_post`. It writes to the NVIC, so it cannot request SysTick.
    pub fn hwi_post(&mut self, hwi: ThreadId) {
        self.spend(self.costs.hwi_control);
        if self.nvic.vector_of(hwi) < FIRST_INTERRUPT {
            return;
        }
        let lost = self.nvic.request(hwi);
        self.emit(EventKind::Requested { hwi, posted: true, lost });
        self.check_pending_interrupts();
    }

    /// `Hwi_enableInterrupt` or `Hwi_disableInterrupt`. Returns the former enable bit, in its
    /// place in the register.
    pub fn hwi_set_enabled(&mut self, hwi: ThreadId, enabled: bool) -> u32 {
        self.spend(self.costs.hwi_control);
        let was_enabled = self.nvic.set_enabled(hwi, enabled);
        if !(enabled && was_enabled) {
            self.emit(EventKind::InterruptEnabled { hwi, enabled });
        }
        self.check_pending_interrupts();
        let interrupt = self.nvic.vector_of(hwi).checked_sub(FIRST_INTERRUPT);
        u32::from(was_enabled) << interrupt.map_or(SYSTICK_ENABLE_BIT, |number| number % 32)
    }

    pub fn hwi_at(&mut self, vector: u32) -> ThreadId {
        self.nvic.hwi_at(vector).unwrap_or_else(|| self.fail(Fault::UnknownVector { vector }))
    }
}
