//! Turns a block of instructions into ops.
//!
//! An instruction becomes one op, which may be preceded by one for a hook, one for the prefetch that it
//! waits for, and one for its condition. A block runs on through conditional branches.

use super::cache::Source;
use super::handler::{self, AwaitPrefetch, Dispatch, Step};
use super::ops::Op;
use super::{alu, branch, compute, float, forwarding, fusion, memory};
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
    /// The first op of the run that has not ended.
    run_start: usize,
    /// The register whose value the last op passes on.
    forwarded: Option<Reg>,
}

fn may_branch(instruction: &Instruction) -> bool {
    match *instruction {
        Instruction::Alu { d, .. } => d == Some(Reg::Pc),
        Instruction::Load { t, .. } => t == Reg::Pc,
        Instruction::Pair { t, t2, .. } => t == Reg::Pc || t2 == Reg::Pc,
        Instruction::Multiple { list, .. } => list & Reg::Pc.mask() != 0,
        Instruction::Branch { .. }
        | Instruction::CompareBranch { .. }
        | Instruction::Call { .. }
        | Instruction::BranchExchange { .. }
        | Instruction::TableBranch { .. }
        | Instruction::Undefined => true,
        _ => false,
    }
}

fn ends_block(decoded: &Decoded) -> bool {
    let is_conditional = match decoded.instruction {
        Instruction::Branch { condition, .. } => condition != Condition::ALWAYS,
        Instruction::CompareBranch { .. } | Instruction::Pair { .. } => true,
        _ => false,
    };
    may_branch(&decoded.instruction) && !is_conditional && decoded.condition() == Condition::ALWAYS
}

impl Block {
    /// The block at the machine's position, if that is in flash.
    pub fn translate(machine: &Machine, hook_sites: &AddressSet) -> Option<Self> {
        let halfword = |address| machine.memory.flash_bytes(address, 2).map(little_endian);
        let fetch = |position: Position| Decoded::fetch(position, halfword);
        let instructions = std::iter::successors(fetch(machine.cpu.position), |last| {
            fetch(last.next).filter(|_| !ends_block(last))
        });
        let (mut block, mut entry, mut last) = (Self::default(), machine.cpu.position, None);
        for decoded in instructions.take(MAX_INSTRUCTIONS) {
            let has_hook = hook_sites.contains(&decoded.position.pc);
            // The ops for a hook and for a condition forward nothing.
            let forwarded =
                block.forwarded.filter(|_| !has_hook && decoded.condition() == Condition::ALWAYS);
            let source =
                Source { entry, decoded, forwarded, unfused: branch::next_block, fused_before: 0 };
            if block.add(machine, source, has_hook) {
                entry = decoded.next;
            }
            last = Some(source);
        }
        block.end_run();
        fusion::fuse(machine, &mut block.ops, &mut block.sources);
        block.sources.push(Source { entry, ..last? });
        Some(block)
    }

    fn push(&mut self, op: Op, source: Source) {
        self.ops.push(op);
        self.sources.push(Source { unfused: op.handler, ..source });
    }

    fn push_prefix(&mut self, op: Op, source: Source) {
        self.push(Op { is_prefix: true, ..op }, source);
    }

    /// Ends a run with the last op.
    fn end_run(&mut self) {
        let mut rest = 0;
        for op in self.ops[self.run_start..].iter_mut().rev() {
            rest += i32::from(op.cycles);
            op.rest = rest;
        }
        self.run_start = self.ops.len();
    }

    /// Returns whether the instruction needed any op.
    fn add(&mut self, machine: &Machine, source: Source, has_hook: bool) -> bool {
        let (decoded, start) = (&source.decoded, self.ops.len());
        let predicated = alu::predicated(decoded);
        self.add_prefixes(machine, source, has_hook, predicated.is_none());
        let is_nothing = matches!(decoded.instruction, Instruction::Nop | Instruction::IfThen(_));
        if is_nothing && decoded.cycles == 0 && self.ops.len() == start {
            return false;
        }
        let always_runs = predicated.is_some() || decoded.condition() == Condition::ALWAYS;
        self.forwarded =
            forwarding::after(machine, decoded, source.forwarded).filter(|_| always_runs);
        let op = predicated
            .or_else(|| specialized(machine, decoded, source.forwarded))
            .unwrap_or(Op::GENERAL);
        let fill = machine.flash.fill(decoded.position.pc, decoded.next.pipeline.prefetch);
        self.push(Op { cycles: op.cycles + decoded.cycles, fill, ..op }, source);
        if may_branch(&decoded.instruction) {
            self.end_run();
        }
        true
    }

    fn add_prefixes(
        &mut self,
        machine: &Machine,
        source: Source,
        has_hook: bool,
        tests_condition: bool,
    ) {
        let decoded = &source.decoded;
        if has_hook {
            self.push_prefix(Op::new(handler::hook, &[]), source);
        }
        if let Some(fill) = machine.flash.awaited_fill(decoded) {
            self.push_prefix(Op { fill, ..Op::new(AwaitPrefetch::<Dispatch>::run, &[]) }, source);
        }
        if tests_condition && decoded.condition() != Condition::ALWAYS {
            self.push_prefix(branch::condition(decoded), source);
            self.end_run();
        }
    }
}

/// The op's `cycles` are those that it takes beyond the instruction's static ones.
fn specialized(machine: &Machine, decoded: &Decoded, forwarded: Option<Reg>) -> Option<Op> {
    compute::select(&decoded.instruction, forwarded)
        .or_else(|| memory::select(machine, decoded, forwarded))
        .or_else(|| branch::select(machine, decoded))
        .or_else(|| float::select(machine, decoded))
}
