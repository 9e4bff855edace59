//! The blocks that have been predecoded, and what they depend on.

use std::sync::Arc;

use super::handler::{self, Handler};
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
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    pub(super) fn take(&mut self) -> Box<Code> {
        self.0.take().unwrap_or_else(Code::new)
    }

    pub(crate) fn put_back(&mut self, code: Box<Code>) {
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
    /// The op's handler for itself alone.
    pub unfused: Handler,
    /// How many ops of its superinstruction come before it.
    pub fused_before: u8,
    /// Whether a later op executes the instruction.
    pub is_prefix: bool,
}

/// The handlers that [`Code::cut_run`] has replaced, by their op's index, in the order to restore them in.
pub(super) type Cut = [(usize, Handler); 2];

/// What the ops were made from.
struct Inputs {
    flash: Arc<Vec<u8>>,
    functions: Arc<AddressSet>,
    wait_states: u32,
}

pub(crate) struct Code {
    pub(super) ops: Ops,
    /// One for each op.
    sources: Vec<Source>,
    /// The addresses that get an op for a hook.
    hook_sites: AddressSet,
    blocks: AddressMap<Position, usize>,
    /// The op before which the last chain stopped. It is used only if the machine is still there.
    pub(super) resume: usize,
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

    fn is_full(&self) -> bool {
        self.ops.len() >= MAX_OPS
    }

    /// Empties the cache if it is full, or does not match the machine.
    #[cold]
    pub fn refresh(&mut self, machine: &mut Machine) {
        machine.code_is_stale = false;
        let sites = self.hook_sites.len();
        self.hook_sites.extend(machine.hooks.counts.keys());
        let (flash, functions, wait_states) =
            (&machine.memory.flash, &machine.functions, machine.flash.wait_states);
        let matches = self.inputs.as_ref().is_some_and(|old| {
            Arc::ptr_eq(&old.flash, flash)
                && Arc::ptr_eq(&old.functions, functions)
                && old.wait_states == wait_states
        });
        if !matches || self.is_full() || self.hook_sites.len() != sites {
            self.inputs =
                Some(Inputs { flash: flash.clone(), functions: functions.clone(), wait_states });
            self.ops.clear();
            self.sources.clear();
            self.blocks.clear();
        }
    }

    /// The index of the op at the machine's position, or `None` if that is not in flash.
    #[inline(always)]
    pub fn entry(&mut self, machine: &mut Machine) -> Option<usize> {
        let target =
            self.ops.target(machine.pc() | 1).filter(|_| machine.cpu.position.is_branch_target());
        target.map(Cursor::index).or_else(|| self.find_entry(machine))
    }

    #[inline(never)]
    fn find_entry(&mut self, machine: &mut Machine) -> Option<usize> {
        let position = machine.cpu.position;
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
    fn block(&mut self, machine: &mut Machine) -> Option<usize> {
        let position = machine.cpu.position;
        machine.memory.flash_bytes(position.pc, 4)?;
        let index = match self.blocks.get(&position) {
            Some(&index) => index,
            None => {
                let (index, block) = (self.ops.len(), Block::translate(machine, &self.hook_sites)?);
                self.ops.add_block(block.ops.into_iter());
                self.sources.extend(block.sources);
                self.blocks.insert(position, index);
                machine.code_is_stale |= self.is_full();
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
    pub fn link(&mut self, branch: usize, machine: &mut Machine) {
        if let Some(target) = self.block(machine) {
            self.ops.link(branch, target);
        }
    }

    /// Makes the run from `first` stop at the first later instruction that the budget does not let start.
    #[inline(always)]
    pub(super) fn cut_run(&mut self, first: usize, mut budget: i32) -> Cut {
        let mut stop = first;
        while budget >= 0 || stop == first || self.sources[stop - 1].is_prefix {
            budget -= i32::from(self.ops.get(stop).cycles);
            stop += 1;
        }
        // A superinstruction would run past the stop.
        let head = stop - usize::from(self.sources[stop].fused_before);
        let fused = self.ops.replace_handler(head, self.sources[head].unfused);
        [(stop, self.ops.replace_handler(stop, handler::stop)), (head, fused)]
    }

    #[inline(always)]
    pub(super) fn restore_run(&mut self, cut: Cut) {
        for (index, handler) in cut {
            self.ops.replace_handler(index, handler);
        }
    }

    #[inline(always)]
    pub(super) fn source(&self, at: Cursor) -> &Source {
        &self.sources[at.index()]
    }
}
