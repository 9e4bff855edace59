//! Turns a block of instructions into ops.
//!
//! An instruction becomes one op, which may be preceded by one for a hook, one for entering a line of
//! flash, and one for its condition. A block runs on through conditional branches.

use super::cache::Source;
use super::handler::{self, Dispatch, NextLine, Step};
use super::ops::Op;
use super::{branch, compute, float, fusion, memory};
use crate::Machine;
use crate::cpu::execute::Decoded;
use crate::cpu::instruction::Instruction;
use crate::cpu::registers::{Condition, Position, Reg};
use crate::memory::little_endian;
use crate::probes::hooks::AddressSet;

const MAX_INSTRUCTIONS: usize = 48;

#[derive(Default)]
pub(super) struct Block {
    pub ops: Vec<Op>,
    /// One for each op, and one for the end of the block.
    pub sources: Vec<Source>,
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

impl Block {
    /// The block at the machine's position, if that is in flash.
    pub fn translate(machine: &Machine, hook_sites: &AddressSet) -> Option<Self> {
        let halfword = |address| machine.memory.flash_bytes(address, 2).map(little_endian);
        let fetch = |position: Position| Decoded::fetch(position, halfword).ok();
        let instructions = std::iter::successors(fetch(machine.cpu.position), |last| {
            fetch(last.next).filter(|_| !ends_block(last))
        });
        let (mut block, mut entry, mut last) = (Self::default(), machine.cpu.position, None);
        for decoded in instructions.take(MAX_INSTRUCTIONS) {
            if block.add(
                machine,
                Source { entry, decoded },
                hook_sites.contains(&decoded.position.pc),
            ) {
                entry = decoded.next;
            }
            last = Some(decoded);
        }
        fusion::fuse(machine, &mut block.ops, &block.sources);
        block.sources.push(Source { entry, decoded: last? });
        Some(block)
    }

    fn push(&mut self, op: Op, source: Source) {
        self.ops.push(op);
        self.sources.push(source);
    }

    /// Returns whether the instruction needed any op.
    fn add(&mut self, machine: &Machine, source: Source, has_hook: bool) -> bool {
        let (decoded, start) = (&source.decoded, self.ops.len());
        if has_hook {
            self.push(Op::new(handler::hook, &[]), source);
        }
        if let Some(fill) = machine.flash.awaited_fill(decoded.position) {
            self.push(Op { fill, ..Op::new(NextLine::<Dispatch>::run, &[]) }, source);
        }
        let predicated = compute::predicated(decoded);
        if decoded.condition() != Condition::ALWAYS && predicated.is_none() {
            self.push(branch::condition(decoded), source);
        }
        let has_prefix = self.ops.len() > start;
        if !has_prefix
            && decoded.cycles == 0
            && matches!(decoded.instruction, Instruction::Nop | Instruction::IfThen(_))
        {
            return false;
        }
        let op = predicated.or_else(|| specialized(machine, decoded)).unwrap_or(Op::GENERAL);
        let fill = machine.flash.fill(decoded.position.pc, decoded.next.pipeline.prefetch);
        self.push(Op { cycles: op.cycles + i32::from(decoded.cycles), fill, ..op }, source);
        true
    }
}

/// The op's `cycles` are those that it takes beyond the instruction's static ones.
fn specialized(machine: &Machine, decoded: &Decoded) -> Option<Op> {
    compute::select(&decoded.instruction)
        .or_else(|| memory::select(machine, decoded))
        .or_else(|| branch::select(machine, decoded))
        .or_else(|| float::select(machine, decoded))
}
