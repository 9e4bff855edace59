//! An instruction at its position, and a cache of those that were decoded last.

use crate::cpu::decode;
use crate::cpu::instruction::{AluOp, FloatInstruction, Instruction};
use crate::cpu::registers::{Condition, Position, Reg};
use crate::cpu::timing::{self, Pipeline, Previous};
use crate::flash::Prefetch;

const RECENT_INSTRUCTIONS: usize = 2048;

/// An instruction, with all that is known of its timing before it runs.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Decoded {
    pub instruction: Instruction,
    pub position: Position,
    /// The position after it, unless it branches.
    pub next: Position,
    /// Its cycles if it executes, less those that depend on data, addresses and the flash buffers.
    pub cycles: u8,
    /// Its cycles if its condition fails.
    pub skipped_cycles: u8,
}

/// The one or two halfwords of the instruction at `pc`, or the address that `halfword` cannot read.
#[inline(always)]
pub(super) fn encoding(pc: u32, halfword: impl Fn(u32) -> Option<u32>) -> Result<u32, u32> {
    let (first, second) = (halfword(pc).ok_or(pc)?, pc.wrapping_add(2));
    Ok(if decode::is_wide(first as u16) {
        first << 16 | halfword(second).ok_or(second)?
    } else {
        first
    })
}

impl Decoded {
    /// Decodes the instruction at `position`, if `halfword` can read it.
    pub fn fetch(position: Position, halfword: impl Fn(u32) -> Option<u32>) -> Option<Self> {
        Some(Self::new(encoding(position.pc, halfword).ok()?, position))
    }

    fn new(encoding: u32, position: Position) -> Self {
        let instruction = decode::decode(encoding, position);
        let is_wide = encoding > 0xFFFF;
        let pc = position.pc.wrapping_add(if is_wide { 4 } else { 2 });
        let it =
            if let Instruction::IfThen(it) = instruction { it } else { position.it.advanced() };
        let (cycles, mut pipeline) = timing::issue(&instruction, is_wide, position.pipeline);
        // Whether a conditional instruction overlaps the next is known only if they share a condition.
        if position.it.is_active() && position.it.condition() != it.condition() {
            pipeline = Pipeline::DRAINED;
        }
        let prefetch = if position.pipeline.prefetch.is_needed {
            Prefetch::IDLE
        } else {
            position.pipeline.prefetch
        };
        pipeline.prefetch = prefetch.after(position.pc, pc, cycles);
        let split_fetch = u8::from(
            position.pipeline.previous == Previous::Branch && is_wide && position.pc & 2 != 0,
        );
        let next = Position { pc, it, pipeline };
        Self {
            instruction,
            position,
            next,
            cycles: cycles + split_fetch,
            skipped_cycles: timing::SKIPPED + split_fetch,
        }
    }

    /// The condition of its IT block.
    pub fn condition(&self) -> Condition {
        match self.instruction {
            Instruction::Breakpoint(_) => Condition::ALWAYS,
            _ => self.position.it.condition(),
        }
    }

    pub fn always_loads_literal(&self) -> bool {
        self.next.pipeline.previous == Previous::LiteralLoad
            && self.condition() == Condition::ALWAYS
    }

    /// Whether a change that it makes to the stack pointer stays on the same stack.
    pub(super) fn adjusts_stack(&self) -> bool {
        match self.instruction {
            Instruction::Alu {
                op: AluOp::Add | AluOp::Sub | AluOp::And | AluOp::Bic, n, ..
            } => n == Reg::Sp,
            Instruction::Load { t, .. } => t != Reg::Sp,
            Instruction::Store { .. }
            | Instruction::Pair { .. }
            | Instruction::Multiple { .. }
            | Instruction::Float(FloatInstruction::Transfer { .. }) => true,
            _ => false,
        }
    }
}

/// A direct-mapped cache for the general executor. An entry has its encoding, so code may change.
#[derive(Default)]
pub(crate) struct RecentlyDecoded(Vec<Option<(u32, Decoded)>>);

impl RecentlyDecoded {
    #[inline(always)]
    pub(super) fn get(&mut self, encoding: u32, position: Position) -> Decoded {
        let slot = position.pc as usize / 2 % RECENT_INSTRUCTIONS;
        match self.0.get(slot) {
            Some(Some((known, decoded))) if (*known, decoded.position) == (encoding, position) => {
                *decoded
            }
            _ => self.add(slot, encoding, position),
        }
    }

    #[cold]
    fn add(&mut self, slot: usize, encoding: u32, position: Position) -> Decoded {
        self.0.resize(RECENT_INSTRUCTIONS, None);
        self.0[slot].insert((encoding, Decoded::new(encoding, position))).1
    }
}
