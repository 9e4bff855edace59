//! Turns a block of instructions into ops.
//!
//! An instruction becomes one op, which may be preceded by one for a hook, one for entering a line of
//! flash, and one for its condition. A block runs on through conditional branches.

use super::cache::{Code, Source};
use super::op::{self, Op};
use super::{branch, compute, float, memory};
use crate::Machine;
use crate::cpu::execute::Decoded;
use crate::cpu::instruction::Instruction;
use crate::cpu::registers::{Condition, Position, Reg};
use crate::memory::little_endian;

const MAX_INSTRUCTIONS: usize = 48;

pub(super) struct Translator<'a> {
    pub machine: &'a Machine,
    pub code: &'a mut Code,
}

fn ends_block(decoded: &Decoded) -> bool {
    let leaves = match decoded.instruction {
        Instruction::Branch { condition, .. } => condition == Condition::ALWAYS,
        Instruction::Alu { d, .. } => d == Some(Reg::Pc),
        Instruction::Load { t, .. } => t == Reg::Pc,
        Instruction::Multiple { list, .. } => list & Reg::Pc.mask() != 0,
        Instruction::Call { .. }
        | Instruction::BranchExchange { .. }
        | Instruction::TableBranch { .. }
        | Instruction::Undefined => true,
        _ => false,
    };
    leaves && decoded.condition() == Condition::ALWAYS
}

impl Translator<'_> {
    /// The flash must have four bytes at `start`.
    pub fn add_block(&mut self, start: Position) {
        let memory = &self.machine.memory;
        let fetch = |position| {
            Decoded::fetch(position, |address| memory.flash_bytes(address, 2).map(little_endian))
                .ok()
        };
        let instructions = std::iter::successors(fetch(start), |last| {
            fetch(last.next).filter(|_| !ends_block(last))
        });
        let first_op = self.code.ops.len();
        let (mut entry, mut last) = (start, None);
        for decoded in instructions.take(MAX_INSTRUCTIONS) {
            if self.add_instruction(Source { entry, decoded }, first_op) {
                entry = decoded.next;
            }
            last = Some(decoded);
        }
        if let Some(decoded) = last {
            self.push(Op::new(branch::next_block, &[]), Source { entry, decoded });
        }
    }

    fn push(&mut self, op: Op, source: Source) {
        self.code.ops.push(op);
        self.code.sources.push(source);
    }

    /// Returns whether the instruction needed any op.
    fn add_instruction(&mut self, source: Source, first_op: usize) -> bool {
        let (decoded, start) = (&source.decoded, self.code.ops.len());
        if self.code.hook_sites.contains(&decoded.position.pc) {
            self.push(Op::new(op::hook, &[]), source);
        }
        if let Some(fill) = self.machine.flash.awaited_fill(decoded.position) {
            self.push(Op { fill, ..Op::new(op::next_line, &[]) }, source);
        }
        // The previous instruction's handler can include that of this one's first op.
        let previous = (start > first_op && self.code.ops.len() == start).then(|| start - 1);
        if let Some(index) = previous
            && let Some(handler) =
                branch::fused(self.machine, &self.code.sources[index].decoded, decoded)
        {
            self.code.ops[index].handler = handler;
        }
        if decoded.condition() != Condition::ALWAYS {
            self.push(branch::condition(decoded), source);
        }
        let is_free = decoded.cycles == 0
            && matches!(decoded.instruction, Instruction::Nop | Instruction::IfThen(_));
        if is_free && self.code.ops.len() == start {
            return false;
        }
        let op = self.specialized(decoded).unwrap_or(Op::new(op::general, &[]));
        let fill = self.machine.flash.fill(decoded.position.pc, decoded.next.pipeline.prefetch);
        self.push(Op { cycles: op.cycles + decoded.cycles, fill, ..op }, source);
        true
    }

    /// The op's `cycles` are those that it takes beyond the instruction's static ones.
    fn specialized(&self, decoded: &Decoded) -> Option<Op> {
        compute::select(&decoded.instruction)
            .or_else(|| memory::select(self.machine, decoded))
            .or_else(|| branch::select(self.machine, decoded))
            .or_else(|| float::select(self.machine, decoded))
    }
}
