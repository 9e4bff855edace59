//! The blocks that have been predecoded, and what they depend on.

use std::sync::Arc;

use super::op::Op;
use super::translate::Translator;
use crate::Machine;
use crate::cpu::execute::Decoded;
use crate::cpu::registers::Position;
use crate::probes::hooks::{AddressMap, AddressSet};

/// The cache is emptied when it has this many ops, which take about 25 MB.
const MAX_OPS: usize = 1 << 18;
const RECENT_TARGETS: usize = 4096;

/// A machine's predecoded code.
#[derive(Default)]
pub(crate) struct Cache(Option<Box<Code>>);

impl Cache {
    /// Takes the code out of the machine, which its handlers then borrow.
    #[inline]
    pub(super) fn take(&mut self) -> Box<Code> {
        self.0.take().unwrap_or_else(Code::new)
    }

    #[inline]
    pub(super) fn put_back(&mut self, code: Box<Code>) {
        self.0.get_or_insert(code);
    }
}

/// The instruction that an op belongs to.
#[derive(Clone, Copy)]
pub(super) struct Source {
    /// Where the core is before the op. An instruction that neither does nor costs anything has no
    /// op, so this may be the position of such a one.
    pub entry: Position,
    pub decoded: Decoded,
}

/// What the ops were made from.
struct Inputs {
    flash: Arc<Vec<u8>>,
    functions: Arc<AddressSet>,
    wait_states: u32,
}

#[derive(Clone, Copy)]
struct Target {
    /// With the Thumb bit.
    address: u32,
    index: u32,
}

const NO_TARGET: Target = Target { address: 0, index: Op::UNLINKED };

pub(super) struct Code {
    pub ops: Vec<Op>,
    /// One for each op.
    pub sources: Vec<Source>,
    /// The addresses that get an op for a hook.
    pub hook_sites: AddressSet,
    blocks: AddressMap<Position, u32>,
    /// A direct-mapped cache of the blocks that start at a branch's target.
    recent_targets: [Target; RECENT_TARGETS],
    /// The op before which the last chain stopped.
    resume: usize,
    inputs: Option<Inputs>,
}

impl Code {
    #[cold]
    fn new() -> Box<Self> {
        Box::new(Self {
            ops: Vec::new(),
            sources: Vec::new(),
            hook_sites: AddressSet::default(),
            blocks: AddressMap::default(),
            recent_targets: [NO_TARGET; RECENT_TARGETS],
            resume: 0,
            inputs: None,
        })
    }

    pub fn is_usable(&self) -> bool {
        self.inputs.is_some() && self.ops.len() < MAX_OPS
    }

    /// Empties the cache if it is full, or does not match the machine.
    #[cold]
    pub fn refresh(&mut self, machine: &Machine) {
        let sites = self.hook_sites.len();
        self.hook_sites.extend(machine.hooks.counts.keys());
        let (flash, functions, wait_states) =
            (&machine.memory.flash, &machine.functions, machine.flash.wait_states);
        let matches = self.inputs.as_ref().is_some_and(|old| {
            Arc::ptr_eq(&old.flash, flash)
                && Arc::ptr_eq(&old.functions, functions)
                && old.wait_states == wait_states
        });
        if !(matches && self.is_usable() && self.hook_sites.len() == sites) {
            self.inputs =
                Some(Inputs { flash: flash.clone(), functions: functions.clone(), wait_states });
            self.ops.clear();
            self.sources.clear();
            self.blocks.clear();
            self.recent_targets.fill(NO_TARGET);
        }
    }

    /// The index of the op at the machine's position, or `None` if that is not in flash.
    #[inline]
    pub fn entry(&mut self, machine: &Machine) -> Option<usize> {
        let position = machine.cpu.position;
        if self.sources.get(self.resume).is_some_and(|source| source.entry == position) {
            return Some(self.resume);
        }
        let recent = self.recent_targets[target_slot(position.pc)];
        let is_recent =
            recent.address == position.pc | 1 && position == Position::branch_target(position.pc);
        if is_recent { Some(recent.index) } else { self.block(machine) }.map(|index| index as usize)
    }

    /// Finds or makes the block that starts at the machine's position.
    fn block(&mut self, machine: &Machine) -> Option<u32> {
        let position = machine.cpu.position;
        machine.memory.flash_bytes(position.pc, 4)?;
        let index = self.blocks.get(&position).copied().unwrap_or_else(|| {
            let index = self.ops.len() as u32;
            Translator { machine, code: self }.add_block(position);
            self.blocks.insert(position, index);
            index
        });
        if position == Position::branch_target(position.pc) {
            self.recent_targets[target_slot(position.pc)] =
                Target { address: position.pc | 1, index };
        }
        Some(index)
    }

    pub fn resume_at(&mut self, index: u32) {
        self.resume = index as usize;
    }

    /// Links a branch that has just been taken to the block at the machine's position.
    #[cold]
    pub fn link(&mut self, branch: u32, machine: &Machine) {
        if let Some(index) = self.block(machine) {
            self.ops[branch as usize].link = index;
        }
    }

    /// The ops from the one with this index, unless it is [`Op::UNLINKED`].
    #[inline(always)]
    pub fn ops_from(&self, index: u32) -> Option<&[Op]> {
        ((index as usize) < self.ops.len()).then(|| &self.ops[index as usize..])
    }

    /// The ops at an address with its Thumb bit, if they have run recently.
    #[inline(always)]
    pub fn branch_target(&self, address: u32) -> Option<&[Op]> {
        let recent = self.recent_targets[target_slot(address)];
        if recent.address == address { self.ops_from(recent.index) } else { None }
    }

    /// The index of the first of `ops`, which reach to the end of the cache.
    #[inline(always)]
    pub fn index(&self, ops: &[Op]) -> u32 {
        (self.ops.len() - ops.len()) as u32
    }

    #[inline(always)]
    pub fn source(&self, ops: &[Op]) -> &Source {
        &self.sources[self.index(ops) as usize]
    }
}

#[inline(always)]
fn target_slot(address: u32) -> usize {
    address as usize / 2 % RECENT_TARGETS
}
