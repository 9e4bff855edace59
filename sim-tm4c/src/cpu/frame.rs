//! Stacking and unstacking an exception's frame, and the lazy saving of the floating-point context (B1.5).

use super::fault::{Abort, FaultCause};
use super::registers::{Reg, Registers};
use super::system::fpccr;
use super::{float, timing};
use crate::bits::{bit, field, flag};
use crate::flash::Fill;
use crate::{Machine, Watch};

// The bits of an EXC_RETURN value.
const RETURN_TO_HANDLER: u32 = 0xFFFF_FFE1;
const RETURN_TO_PROCESS_STACK: u32 = 1 << 2;
const RETURN_TO_THREAD: u32 = 1 << 3;
pub(super) const RETURN_WITH_BASIC_FRAME: u32 = 1 << 4;

/// The registers of a frame, before the return address and the xPSR.
const STACKED: [Reg; 6] = [Reg::R0, Reg::R1, Reg::R2, Reg::R3, Reg::R12, Reg::Lr];
const FRAME_WORDS: usize = 8;
const BASIC_FRAME_BYTES: u32 = 0x20;
const EXTENDED_FRAME_BYTES: u32 = 0x68;
/// The bit of the stacked xPSR that records a word of padding.
const PADDED: u32 = 9;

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
    /// The EXC_RETURN value that describes the frame of the running code.
    #[inline(always)]
    pub(super) fn exc_return(&self) -> u32 {
        RETURN_TO_HANDLER
            | flag(!self.cpu.float_active, RETURN_WITH_BASIC_FRAME)
            | flag(self.cpu.exception == 0, RETURN_TO_THREAD)
            | flag(self.cpu.on_process_stack, RETURN_TO_PROCESS_STACK)
    }

    /// Returns whether stacking had no fault.
    #[inline(always)]
    pub(super) fn push_frame(&mut self) -> bool {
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

    /// The words of a valid frame, if unstacking it is no more than a copy.
    #[inline(always)]
    pub(super) fn plain_frame(&mut self, exc_return: u32) -> Option<[u32; FRAME_WORDS]> {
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
    pub(super) fn pop_frame_from_bus(&mut self, exc_return: u32) -> Result<(), Abort> {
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
    pub(super) fn pop_frame(&mut self, exc_return: u32, words: [u32; FRAME_WORDS]) {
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
}
