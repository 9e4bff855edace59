//! The blocks that have been predecoded, and what they depend on.

use std::sync::Arc;

use super::ops::{Cursor, Ops};
use super::translate::Block;
use crate::Machine;
use crate::cpu::execute::Decoded;
use crate::cpu::registers::Position;
use crate::probes::hooks::{AddressMap, AddressSet};

/// The cache is emptied when it has this many ops, which take about 25 MB.
const MAX_OPS: usize = 1 << 18;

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

pub(super) struct Code {
    pub ops: Ops,
    /// One for each op.
    sources: Vec<Source>,
    /// The addresses that get an op for a hook.
    hook_sites: AddressSet,
    blocks: AddressMap<Position, usize>,
    /// The op before which the last chain stopped. It is used only if the machine is still there.
    pub resume: usize,
    inputs: Option<Inputs>,
}

impl Code {
    #[cold]
    fn new() -> Box<Self> {
        let (hook_sites, blocks) = Default::default();
        Box::new(Self {
            ops: Ops::new(),
            sources: Vec::new(),
            hook_sites,
            blocks,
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
        }
    }

    /// The index of the op at the machine's position, or `None` if that is not in flash.
    #[inline]
    pub fn entry(&mut self, machine: &Machine) -> Option<usize> {
        let position = machine.cpu.position;
        if position.is_branch_target()
            && let Some(cursor) = self.ops.target(position.pc | 1)
        {
            return Some(cursor.index());
        }
        let is_resumed =
            self.sources.get(self.resume).is_some_and(|source| source.entry == position);
        if is_resumed && !position.is_branch_target() {
            Some(self.resume)
        } else {
            self.block(machine)
        }
    }

    /// Finds or makes the block that starts at the machine's position.
    #[inline(never)]
    fn block(&mut self, machine: &Machine) -> Option<usize> {
        let position = machine.cpu.position;
        machine.memory.flash_bytes(position.pc, 4)?;
        let index = match self.blocks.get(&position) {
            Some(&index) => index,
            None => {
                let (index, block) = (self.ops.len(), Block::translate(machine, &self.hook_sites)?);
                self.ops.add_block(block.ops.into_iter());
                self.sources.extend(block.sources);
                self.blocks.insert(position, index);
                index
            }
        };
        if position.is_branch_target() {
            self.ops.add_target(position.pc | 1, index);
        }
        Some(index)
    }

    /// Links a branch that has just been taken to the block at the machine's position.
    #[cold]
    pub fn link(&mut self, branch: usize, machine: &Machine) {
        if let Some(target) = self.block(machine) {
            self.ops.link(branch, target);
        }
    }

    #[inline(always)]
    pub fn source(&self, at: Cursor) -> &Source {
        &self.sources[at.index()]
    }
}
