//! Forwarding: an op passes its result to the next in the cursor, and so in a register of the host.
//!
//! It also writes the result to the core's register, but reading that back would stall the host for
//! longer than most ops take. Which operands are forwarded is known when a block is translated, and
//! selects the handler. Wherever a chain starts or resumes within a run, it reads the value anew.

use super::alu::AluForm;
use super::memory;
use super::ops::Cursor;
use crate::Machine;
use crate::cpu::execute::Decoded;
use crate::cpu::instruction::Instruction;
use crate::cpu::registers::{Reg, Registers};

// The bits of a set of forwarded operands. An address has its base first and its index second.
pub(super) const NONE: u8 = 0;
pub(super) const FIRST: u8 = 1;
pub(super) const SECOND: u8 = 2;

/// Windows passes only four arguments in registers. With a fifth, a handler would call the next and not
/// jump to it, so nothing is forwarded there.
const IS_ON: bool = cfg!(not(windows));

/// The value that an op is given.
#[derive(Clone, Copy)]
pub(super) struct Forwarded(#[cfg(not(windows))] u32);

impl Forwarded {
    pub const NOTHING: Self = Self::new(0);

    #[inline(always)]
    pub const fn new(_value: u32) -> Self {
        Self(
            #[cfg(not(windows))]
            _value,
        )
    }

    #[inline(always)]
    pub fn value(self) -> u32 {
        cfg_select! {
            windows => 0,
            _ => self.0,
        }
    }
}

/// Which of an instruction's operands are the `forwarded` register.
pub(super) fn operands(forwarded: Option<Reg>, first: Option<Reg>, second: Option<Reg>) -> u8 {
    let flag = |operand: Option<Reg>, flag| {
        if IS_ON && operand.is_some() && operand == forwarded { flag } else { NONE }
    };
    flag(first, FIRST) | flag(second, SECOND)
}

/// The value of an operand.
#[inline(always)]
pub(super) fn read(is_forwarded: bool, register: Reg, at: Cursor, cpu: &Registers) -> u32 {
    if is_forwarded {
        debug_assert_eq!(at.forwarded.value(), cpu[register]);
        at.forwarded.value()
    } else {
        cpu[register]
    }
}

/// The register that is forwarded after an instruction's op has run. A comparison passes on what it got.
pub(super) fn after(machine: &Machine, decoded: &Decoded, before: Option<Reg>) -> Option<Reg> {
    let instruction = memory::constant_load(machine, decoded).unwrap_or(decoded.instruction);
    if let Some(alu) = AluForm::of(&instruction, before) {
        return alu.destination.or(before);
    }
    let Instruction::Load { t, .. } = instruction else { return None };
    memory::single(&instruction).map(|_| t)
}
