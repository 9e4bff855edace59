//! Raising, entering and returning from exceptions (B1.5).

use std::hint::cold_path;

use super::fault::{Abort, Fault, FaultCause};
use super::frame::RETURN_WITH_BASIC_FRAME;
use super::registers::Reg;
use super::system::nvic::THREAD_PRIORITY;
use super::{timing, vector};
use crate::bits::bit;
use crate::flash::Fill;
use crate::machine::Activity;
use crate::probes::Notice;
use crate::{Chip, Context, Machine, Observer};

/// In handler mode, a branch to this address or above returns from the exception.
pub(crate) const EXC_RETURN: u32 = 0xF000_0000;

const HFSR_VECTTBL: u32 = 1 << 1;
const HFSR_FORCED: u32 = 1 << 30;
const HFSR_DEBUGEVT: u32 = 1 << 31;
const CFSR_MMARVALID: u32 = 1 << 7;
const CFSR_BFARVALID: u32 = 1 << 15;

impl Machine {
    /// The priority that BASEPRI and FAULTMASK give the running code.
    #[inline]
    pub(crate) fn boosted_priority(&self) -> i16 {
        match self.cpu.basepri {
            _ if self.cpu.faultmask => -1,
            0 => THREAD_PRIORITY,
            basepri => self.system.nvic.group(basepri.into()),
        }
    }

    /// The priority that an exception must be more urgent than to wake the core from WFI.
    #[inline]
    pub(crate) fn priority_without_primask(&self) -> i16 {
        self.boosted_priority().min(self.system.nvic.active_priority())
    }

    /// The pending exception that preempts the running code.
    #[inline]
    pub(crate) fn due_exception(&self) -> Option<u16> {
        let (vector, priority) = self.system.nvic.next()?;
        (priority < self.execution_priority()).then_some(vector)
    }

    /// Makes an interrupt pending.
    #[inline(always)]
    pub(crate) fn request(&mut self, vector: u16) {
        if self.system.nvic.exists(vector) {
            let already_pending = self.system.nvic.set_pending(vector, true);
            self.cpu.event |= !already_pending && self.system.sends_event_on_pending();
            self.notices.push(Notice::Request { vector, already_pending });
            self.effects.is_unrepeatable = true;
            self.return_to_run_loop();
        }
    }

    pub(crate) fn can_preempt(&self, vector: u16) -> bool {
        let nvic = &self.system.nvic;
        nvic.enabled().contains(vector) && nvic.group_of(vector) < self.execution_priority()
    }

    /// Records a fault of the instruction at the PC, and makes its exception pending.
    #[cold]
    pub(crate) fn raise(&mut self, Abort { cause, address }: Abort) {
        let system = &mut self.system;
        system.cfsr |= cause.cfsr_bit().map_or(0, |index| 1 << index);
        match (cause, address) {
            (FaultCause::DataViolation, Some(address)) => {
                (system.mmfar, system.cfsr) = (address, system.cfsr | CFSR_MMARVALID)
            }
            (FaultCause::DataBusError | FaultCause::UnclockedPeripheral, Some(address)) => {
                (system.bfar, system.cfsr) = (address, system.cfsr | CFSR_BFARVALID);
            }
            _ => {}
        }
        let vector = [cause.vector(), vector::HARD_FAULT]
            .into_iter()
            .find(|&vector| self.can_preempt(vector));
        if vector == Some(vector::HARD_FAULT) {
            self.system.hfsr |= match cause {
                FaultCause::VectorTableRead => HFSR_VECTTBL,
                FaultCause::Breakpoint => HFSR_DEBUGEVT,
                _ => HFSR_FORCED,
            };
        }
        match vector {
            Some(vector) => _ = self.system.nvic.set_pending(vector, true),
            None => self.activity = Activity::LockedUp,
        }
        self.notices.push(Notice::Fault(Fault { cause, pc: self.pc(), address, vector }));
        self.effects.is_unrepeatable = true;
        self.return_to_run_loop();
    }

    /// Stacks a frame and enters the exception that is due.
    #[inline(never)]
    pub(crate) fn enter_exception(&mut self, due: u16, observer: &mut dyn Observer) {
        let began = self.now;
        let exc_return = self.exc_return();
        let stacked = self.push_frame();
        self.now += u64::from(timing::EXCEPTION_ENTRY);
        if self.system.vtor >= Chip::SRAM_BASE {
            self.now += u64::from(timing::VECTOR_IN_SRAM);
        }
        if stacked && self.now < self.next_event {
            self.enter_handler(due, exc_return, began, observer);
        } else {
            self.enter_most_urgent(exc_return, began, observer);
        }
    }

    /// Starts the handler of the most urgent exception, which may have arrived after stacking began.
    #[cold]
    #[inline(never)]
    fn enter_most_urgent(&mut self, exc_return: u32, began: u64, observer: &mut dyn Observer) {
        let arrival = self.serve_events_since(began);
        let Some(vector) = self.due_exception().filter(|_| self.activity != Activity::LockedUp)
        else {
            return;
        };
        if let Some(arrival) = arrival {
            self.now = self.now.max(arrival + u64::from(timing::TAIL_CHAIN));
        }
        self.enter_handler(vector, exc_return, began, observer);
    }

    /// Serves the events of an entry one by one, and gives the cycle of the last that made another
    /// exception the most urgent.
    fn serve_events_since(&mut self, began: u64) -> Option<u64> {
        let (now, mut arrival) = (self.now, None);
        while self.next_event <= now {
            let (cycle, most_urgent) = (self.next_event, self.due_exception());
            self.now = cycle.max(began);
            self.catch_up();
            if self.due_exception() != most_urgent {
                arrival = Some(cycle);
            }
        }
        self.now = now;
        arrival
    }

    #[inline(always)]
    fn enter_handler(
        &mut self,
        vector: u16,
        exc_return: u32,
        began: u64,
        observer: &mut dyn Observer,
    ) {
        let preempted = self.pc();
        self.system.nvic.set_active(vector, true);
        self.system.nvic.set_pending(vector, false);
        let Some(handler) = self.handler_address_with_state(vector) else {
            self.raise(Abort::at(FaultCause::VectorTableRead, self.vector_address(vector)));
            self.system.nvic.set_active(vector, false);
            return self.enter_most_urgent(exc_return, began, observer);
        };
        self.deliver_notices(observer);
        let cpu = &mut self.cpu;
        cpu.select_stack(false);
        cpu[Reg::Lr] = exc_return;
        (cpu.exception, cpu.thumb) = (vector, bit(handler, 0));
        (cpu.float_active, cpu.exclusive, cpu.event) = (false, false, true);
        self.stacks.moved_to(self.cpu[Reg::Sp]);
        self.fetch_from(Fill::NONE, handler & !1);
        self.entry_cycle = began;
        self.profile.enter_handler(vector, handler & !1, preempted, self.cpu[Reg::Sp], began);
        observer.on_exception_entry(self, vector);
    }

    /// Completes a branch to `exc_return`: unstacks a frame, or tail-chains to the next handler.
    pub(crate) fn return_from_exception(&mut self, exc_return: u32, observer: &mut dyn Observer) {
        self.effects.is_unrepeatable = true;
        let vector = self.cpu.exception;
        let nvic = &mut self.system.nvic;
        let was_active = nvic.set_active(vector, false);
        let still_asserted = self.peripherals.asserted().contains(vector);
        if still_asserted {
            cold_path();
            nvic.set_pending(vector, true);
        }
        let is_nested = nvic.active_priority() < THREAD_PRIORITY;
        let is_valid = match exc_return | RETURN_WITH_BASIC_FRAME {
            0xFFFF_FFF1 => is_nested,
            0xFFFF_FFF9 | 0xFFFF_FFFD => !is_nested || self.system.lets_thread_run_nested(),
            _ => false,
        };
        self.cpu.faultmask &= vector == vector::NMI;
        if !(is_valid && was_active) {
            let failure = Some(FaultCause::InvalidReturn.into());
            return self.tail_chain(exc_return, failure, still_asserted, observer);
        } else if self.due_exception().is_some() {
            return self.tail_chain(exc_return, None, still_asserted, observer);
        } else if let Some(words) = self.plain_frame(exc_return) {
            self.pop_frame(exc_return, words);
        } else if let Err(abort) = self.pop_frame_from_bus(exc_return) {
            return self.tail_chain(exc_return, Some(abort), still_asserted, observer);
        }
        self.profile.leave_handler(self.now);
        self.resume_context();
        observer.on_exception_return(self, vector, still_asserted);
        if self.cpu.exception == 0 && self.system.sleeps_on_exit() {
            self.sleep(Activity::WaitingForInterrupt);
        }
    }

    /// Goes on to the next handler, which is that of a fault if the return has failed.
    #[cold]
    #[inline(never)]
    fn tail_chain(
        &mut self,
        exc_return: u32,
        failure: Option<Abort>,
        still_asserted: bool,
        observer: &mut dyn Observer,
    ) {
        if let Some(abort) = failure {
            self.raise(abort);
            self.deliver_notices(observer);
        }
        self.profile.leave_handler(self.now);
        observer.on_exception_return(self, self.cpu.exception, still_asserted);
        let began = self.now;
        self.now += u64::from(timing::TAIL_CHAIN - timing::RETURN_BRANCH);
        self.enter_most_urgent(exc_return, began, observer);
    }

    #[inline(always)]
    fn resume_context(&mut self) {
        match self.active_exception() {
            Some(vector) => self.profile.switch(Context::Exception(vector), self.now),
            None => self.profile.switch(Context::Thread(self.profile.thread), self.now),
        }
        let sp = self.cpu[Reg::Sp];
        if !self.cpu.on_process_stack {
            self.stacks.moved_to(sp);
        } else if let Some(stack) = self.stacks.resume_process_stack(sp) {
            self.notices.push(Notice::StackOverflow { stack, pc: self.pc() });
        }
    }

    pub(crate) fn vector_address(&self, vector: u16) -> u32 {
        self.system.vtor.wrapping_add(4 * u32::from(vector))
    }

    /// The vector table's entry, with its Thumb bit.
    pub(crate) fn handler_address_with_state(&self, vector: u16) -> Option<u32> {
        self.read_u32(self.vector_address(vector))
    }
}
