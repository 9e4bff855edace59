//! The three locks: interrupts, Swis and tasks.

use std::mem;

use crate::analysis::Context;
use crate::engine::scenario::machine::{Cpu, Machine};
use crate::model::trace::{EventKind, Lock};

/// The BASEPRI value that `Hwi_disable` sets, and so the key of a nested one.
const MASKING_BASEPRI: u32 = 0x20;

/// The bits of BASEPRI that the chip implements.
const BASEPRI_BITS: u32 = 0xE0;

impl Cpu<'_> {
    /// `Hwi_disable`, `Swi_disable` or `Task_disable`.
    pub fn disable(&mut self, lock: Lock) -> u32 {
        let key = self.take_lock(lock);
        self.emit(EventKind::Disabled { lock, key });
        key
    }

    /// `Hwi_restore`, `Swi_restore` or `Task_restore`.
    pub fn restore(&mut self, lock: Lock, key: u32) {
        self.emit(EventKind::Restored { lock, key });
        self.restore_lock(lock, key);
    }

    /// Takes a lock, and returns its former state as a key: 0 if it was free.
    pub(super) fn take_lock(&mut self, lock: Lock) -> u32 {
        match lock {
            Lock::Hwi => {
                self.spend(self.costs.hwi_disable);
                if self.set_masked(true) { MASKING_BASEPRI } else { 0 }
            }
            Lock::Swi => {
                self.spend(self.costs.swi_disable);
                mem::replace(&mut self.kernel.swis_locked, true).into()
            }
            Lock::Task => {
                self.spend(self.costs.task_disable);
                mem::replace(&mut self.kernel.tasks_locked, true).into()
            }
        }
    }

    /// Releases a lock if the key says that it was free, and runs what was waiting for that. For
    /// interrupts the key is written to BASEPRI, so a nested key masks them again.
    pub(super) fn restore_lock(&mut self, lock: Lock, key: u32) {
        match lock {
            Lock::Hwi => {
                self.spend(self.costs.hwi_restore);
                self.set_masked(key & BASEPRI_BITS != 0);
            }
            _ if key != 0 => self.spend(self.costs.accessor),
            Lock::Swi => {
                self.enter_critical(self.costs.swi_restore);
                self.kernel.swis_locked = false;
                self.run_swis_inside_call();
            }
            Lock::Task => {
                self.enter_critical(self.costs.task_restore);
                // In a Hwi or Swi the dispatcher holds the lock, whatever key the body passes.
                if self.kernel.context == Context::Task {
                    self.release_task_lock();
                }
            }
        }
    }

    /// Does some work between the kernel's own `Task_disable` and `Task_restore`.
    #[inline]
    pub(super) fn with_tasks_locked<R>(&mut self, work: impl FnOnce(&mut Self) -> R) -> R {
        let was_locked = mem::replace(&mut self.kernel.tasks_locked, true);
        let result = work(self);
        if !was_locked {
            self.release_task_lock();
        }
        result
    }

    /// Lets the most urgent task run.
    pub(super) fn release_task_lock(&mut self) {
        let next = self.schedule();
        self.switch_if_needed(next);
    }
}

impl Machine {
    /// Returns whether interrupts were masked before.
    #[inline]
    pub(super) fn set_masked(&mut self, masked: bool) -> bool {
        let was_masked = self.kernel.masked;
        if was_masked != masked {
            self.toggle_masking();
        }
        was_masked
    }

    #[cold]
    fn toggle_masking(&mut self) {
        self.kernel.masked = !self.kernel.masked;
        self.emit(EventKind::Masked { masked: self.kernel.masked });
        self.check_pending_interrupts();
    }
}
