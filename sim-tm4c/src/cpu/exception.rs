//! Raising, entering and returning from exceptions (B1.5).

use std::hint::cold_path;

use super::fault::{Abort, Fault, FaultCause};
use super::registers::{Reg, Registers};
use super::system::fpccr;
use super::system::nvic::THREAD_PRIORITY;
use super::{float, timing, vector};
use crate::bits::{bit, field, flag};
use crate::flash::Fill;
use crate::machine::Activity;
use crate::probes::Notice;
use crate::{Chip, Context, Machine, Observer, Watch};

/// In handler mode, a branch to this address or above returns from the exception.
pub(crate) const EXC_RETURN: u32 = 0xF000_0000;
const RETURN_TO_HANDLER: u32 = 0xFFFF_FFE1;
const RETURN_TO_PROCESS_STACK: u32 = 1 << 2;
const RETURN_TO_THREAD: u32 = 1 << 3;
const RETURN_WITH_BASIC_FRAME: u32 = 1 << 4;

/// The registers of a frame, before the return address and the xPSR.
const STACKED: [Reg; 6] = [Reg::R0, Reg::R1, Reg::R2, Reg::R3, Reg::R12, Reg::Lr];
const FRAME_WORDS: usize = 8;
const BASIC_FRAME_BYTES: u32 = 0x20;
const EXTENDED_FRAME_BYTES: u32 = 0x68;
/// The bit of the stacked xPSR that records a word of padding.
const PADDED: u32 = 9;

const HFSR_VECTTBL: u32 = 1 << 1;
const HFSR_FORCED: u32 = 1 << 30;
const HFSR_DEBUGEVT: u32 = 1 << 31;
const CFSR_MMARVALID: u32 = 1 << 7;
const CFSR_BFARVALID: u32 = 1 << 15;

/// Gives a failed access the cause that it has as part of a frame.
fn in_frame(abort: Abort, violation: FaultCause, bus_error: FaultCause) -> Abort {
    Abort {
        cause: if abort.cause == FaultCause::DataViolation { violation } else { bus_error },
        ..abort
    }
}

const fn frame_bytes(is_extended: bool) -> u32 {
    if is_extended { EXTENDED_FRAME_BYTES } else { BASIC_FRAME_BYTES }
}

#[inline(always)]
fn frame_words(cpu: &Registers, xpsr: u32) -> [u32; FRAME_WORDS] {
    let [r0, r1, r2, r3, r12, lr] = STACKED.map(|register| cpu[register]);
    [r0, r1, r2, r3, r12, lr, cpu.position.pc, xpsr]
}

/// A frame of thread mode has no exception number, and any other has one.
#[inline(always)]
fn is_valid_frame(exc_return: u32, [.., xpsr]: [u32; FRAME_WORDS]) -> bool {
    (exc_return & RETURN_TO_THREAD != 0) == (field(xpsr, 0, 9) == 0)
}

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

    /// The EXC_RETURN value that describes the frame of the running code.
    #[inline(always)]
    fn exc_return(&self) -> u32 {
        RETURN_TO_HANDLER
            | flag(!self.cpu.float_active, RETURN_WITH_BASIC_FRAME)
            | flag(self.cpu.exception == 0, RETURN_TO_THREAD)
            | flag(self.cpu.on_process_stack, RETURN_TO_PROCESS_STACK)
    }

    /// Returns whether stacking had no fault.
    #[inline(always)]
    fn push_frame(&mut self) -> bool {
        let (sp, is_extended) = (self.cpu[Reg::Sp], self.cpu.float_active);
        let padding = if is_extended || self.system.aligns_frames() { sp & 4 } else { 0 };
        let frame = sp.wrapping_sub(padding + frame_bytes(is_extended));
        if self.cpu.on_process_stack {
            self.stacks.leave_process_stack(sp);
        }
        let xpsr = self.cpu.xpsr() | (padding / 4) << PADDED;
        self.cpu[Reg::Sp] = frame;
        if self.is_bus_observed() || is_extended && !self.system.stacks_lazily() {
            return self.write_frame_on_bus(xpsr);
        }
        let Some(words) = self.memory.plain_words(frame, FRAME_WORDS, Watch::Writes) else {
            return self.write_frame_on_bus(xpsr);
        };
        words.copy_from_slice(&frame_words(&self.cpu, xpsr).map(u32::to_le_bytes));
        self.last_store = frame + BASIC_FRAME_BYTES - 4;
        if is_extended {
            self.reserve_float_context(frame + BASIC_FRAME_BYTES);
        }
        self.note_stack_adjusted(self.pc());
        true
    }

    /// The end of [`Self::push_frame`], where that is more than a copy.
    #[cold]
    #[inline(never)]
    fn write_frame_on_bus(&mut self, xpsr: u32) -> bool {
        self.update_stream(self.now);
        let (frame, privileged) = (self.cpu[Reg::Sp], self.cpu.is_privileged());
        let float_context = frame.wrapping_add(BASIC_FRAME_BYTES);
        let mut result = self.write_words(frame, &frame_words(&self.cpu, xpsr), privileged);
        if self.cpu.float_active && self.system.stacks_lazily() {
            self.reserve_float_context(float_context);
        } else if self.cpu.float_active {
            result = result.and(self.save_float_context(float_context, privileged));
        }
        self.note_stack_adjusted(self.pc());
        if let Err(abort) = result {
            self.raise(in_frame(
                abort,
                FaultCause::StackingViolation,
                FaultCause::StackingBusError,
            ));
        }
        result.is_ok()
    }

    #[inline(always)]
    fn reserve_float_context(&mut self, address: u32) {
        self.system.fpcar = address;
        self.system.fpccr = self.system.fpccr & (fpccr::ASPEN | fpccr::LSPEN)
            | fpccr::LSPACT
            | flag(!self.cpu.is_privileged(), fpccr::USER)
            | flag(self.cpu.exception == 0, fpccr::THREAD)
            | flag(self.execution_priority() >= 0, fpccr::HFRDY);
    }

    fn save_float_context(&mut self, address: u32, privileged: bool) -> Result<(), Abort> {
        let mut words = [self.cpu.fpscr; 17];
        words[..16].copy_from_slice(&self.cpu.s[..16]);
        self.now += u64::from(timing::FLOAT_CONTEXT);
        self.write_words(address, &words, privileged)
    }

    /// Saves the floating-point registers in the space that exception entry reserved.
    #[cold]
    pub(crate) fn complete_lazy_stacking(&mut self) -> Result<(), Abort> {
        self.system.fpccr &= !fpccr::LSPACT;
        self.effects.is_unrepeatable = true;
        self.save_float_context(self.system.fpcar, self.system.fpccr & fpccr::USER == 0).map_err(
            |abort| {
                in_frame(abort, FaultCause::LazyStackingViolation, FaultCause::LazyStackingBusError)
            },
        )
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

    /// The words of a valid frame, if unstacking it is no more than a copy.
    #[inline(always)]
    fn plain_frame(&mut self, exc_return: u32) -> Option<[u32; FRAME_WORDS]> {
        if self.is_bus_observed() || self.has_saved_float_context(exc_return) {
            return None;
        }
        let frame = self.cpu.stack_pointer(exc_return & RETURN_TO_PROCESS_STACK != 0);
        let bytes = self.memory.plain_words(frame, FRAME_WORDS, Watch::Reads)?;
        let words = std::array::from_fn(|index| u32::from_le_bytes(bytes[index]));
        is_valid_frame(exc_return, words).then_some(words)
    }

    /// If the handler never used the FPU, the registers still have their values.
    #[inline(always)]
    fn has_saved_float_context(&self, exc_return: u32) -> bool {
        exc_return & RETURN_WITH_BASIC_FRAME == 0 && self.system.fpccr & fpccr::LSPACT == 0
    }

    #[cold]
    #[inline(never)]
    fn pop_frame_from_bus(&mut self, exc_return: u32) -> Result<(), Abort> {
        self.update_stream(self.now);
        let frame = self.cpu.stack_pointer(exc_return & RETURN_TO_PROCESS_STACK != 0);
        let privileged = exc_return & RETURN_TO_THREAD == 0 || !self.cpu.unprivileged;
        let unstacking = |abort| {
            in_frame(abort, FaultCause::UnstackingViolation, FaultCause::UnstackingBusError)
        };
        let mut words = [0; FRAME_WORDS];
        self.read_words(frame, &mut words, privileged).map_err(unstacking)?;
        if !is_valid_frame(exc_return, words) {
            return Err(FaultCause::InvalidReturn.into());
        }
        if self.has_saved_float_context(exc_return) {
            self.restore_float_context(frame.wrapping_add(BASIC_FRAME_BYTES), privileged)
                .map_err(unstacking)?;
        }
        self.pop_frame(exc_return, words);
        Ok(())
    }

    #[inline(always)]
    fn pop_frame(&mut self, exc_return: u32, words: [u32; FRAME_WORDS]) {
        let [.., pc, xpsr] = words;
        let is_extended = exc_return & RETURN_WITH_BASIC_FRAME == 0;
        let is_padded = bit(xpsr, PADDED) && (is_extended || self.system.aligns_frames());
        self.system.fpccr &= !flag(is_extended, fpccr::LSPACT);
        let cpu = &mut self.cpu;
        STACKED.into_iter().zip(words).for_each(|(register, word)| cpu[register] = word);
        cpu.select_stack(exc_return & RETURN_TO_PROCESS_STACK != 0);
        cpu[Reg::Sp] = cpu[Reg::Sp].wrapping_add(frame_bytes(is_extended)) | flag(is_padded, 4);
        cpu.exception = field(xpsr, 0, 9) as u16;
        (cpu.float_active, cpu.exclusive, cpu.event) = (is_extended, false, true);
        self.now += u64::from(timing::EXCEPTION_RETURN - timing::RETURN_BRANCH);
        self.fetch_from(Fill::NONE, pc & !1);
        self.cpu.set_xpsr(xpsr);
    }

    fn restore_float_context(&mut self, address: u32, privileged: bool) -> Result<(), Abort> {
        let mut words = [0; 17];
        self.read_words(address, &mut words, privileged)?;
        self.cpu.s[..16].copy_from_slice(&words[..16]);
        self.cpu.fpscr = words[16] & float::FPSCR_BITS;
        self.now += u64::from(timing::FLOAT_CONTEXT);
        Ok(())
    }

    pub(crate) fn vector_address(&self, vector: u16) -> u32 {
        self.system.vtor.wrapping_add(4 * u32::from(vector))
    }

    /// The vector table's entry, with its Thumb bit.
    pub(crate) fn handler_address_with_state(&self, vector: u16) -> Option<u32> {
        self.read_u32(self.vector_address(vector))
    }
}
