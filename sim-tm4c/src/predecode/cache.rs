//! The blocks that have been predecoded, and what they depend on.

use std::ops::Range;
use std::sync::Arc;

use super::handler::{self, Handler};
use super::ops::{Cursor, Ops};
use super::translate::Block;
use crate::Machine;
use crate::cpu::execute::Decoded;
use crate::cpu::registers::{Position, Reg, Registers};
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
    /// The register whose value the op is given.
    pub forwarded: Option<Reg>,
    /// The op's handler for itself alone.
    pub unfused: Handler,
    /// How many ops of its superinstruction come before it.
    pub fused_before: u8,
}

/// The index of an op, and the handler that it had.
pub(super) type Replaced = (usize, Handler);

/// What the ops were made from.
struct Inputs {
    flash: Arc<Vec<u8>>,
    functions: Arc<AddressSet>,
    unqueued_code: Arc<[Range<u32>]>,
    wait_states: u32,
}

impl Inputs {
    fn of(machine: &Machine) -> Self {
        Self {
            flash: machine.memory.flash.clone(),
            functions: machine.functions.clone(),
            unqueued_code: machine.queue.excluded_code.clone(),
            wait_states: machine.flash.wait_states,
        }
    }

    fn are_same(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.flash, &other.flash)
            && Arc::ptr_eq(&self.functions, &other.functions)
            && Arc::ptr_eq(&self.unqueued_code, &other.unqueued_code)
            && self.wait_states == other.wait_states
    }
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
    pub fn refresh_if_stale(&mut self, machine: &mut Machine) {
        if !std::mem::take(&mut machine.code_is_stale) {
            return;
        }
        let sites = self.hook_sites.len();
        self.hook_sites.extend(machine.hooks.counts.keys());
        let inputs = Inputs::of(machine);
        let matches = self.inputs.as_ref().is_some_and(|old| old.are_same(&inputs));
        if !matches || self.is_full() || self.hook_sites.len() != sites {
            self.inputs = Some(inputs);
            self.ops.clear();
            self.sources.clear();
            self.blocks.clear();
        }
    }

    /// The op at the machine's position, if that takes no search: after a branch, or where the last
    /// chain stopped.
    #[inline(always)]
    pub(super) fn known_entry(&self, machine: &Machine) -> Option<Cursor<'_>> {
        let position = machine.cpu.position;
        if machine.code_is_stale || !machine.may_predecode() {
            None
        } else if position.is_branch_target() {
            self.ops.target(position.pc | 1)
        } else {
            let source = self.sources.get(self.resume)?;
            (source.entry == position).then(|| self.enter(self.resume, &machine.cpu))
        }
    }

    /// The index of the op at the machine's position, or `None` if that code cannot be predecoded.
    #[inline(never)]
    pub fn find_entry(&mut self, machine: &mut Machine) -> Option<usize> {
        self.refresh_if_stale(machine);
        machine.may_predecode().then(|| self.block(machine))?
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
    pub(super) fn cut_run(&mut self, first: usize, mut budget: i32) -> [Replaced; 2] {
        let mut at = self.ops.cursor(first);
        // This keeps the cursor within the block.
        assert!(budget < at.op().rest);
        loop {
            let op = at.op();
            (budget, at) = (budget - i32::from(op.cycles), at.next());
            if budget < 0 && !op.is_prefix {
                break;
            }
        }
        let stop = at.index();
        // A superinstruction would run past the stop.
        let head = stop - usize::from(self.sources[stop].fused_before);
        let fused = self.ops.replace_handler(head, self.sources[head].unfused);
        [(stop, self.ops.replace_handler(stop, handler::stop)), (head, fused)]
    }

    /// Makes a chain stop at the block that starts at a branch target, if there is one yet.
    pub(super) fn cut_at(&mut self, position: Position) -> Option<Replaced> {
        let recent = self.ops.target(position.pc | 1).map(Cursor::index);
        let index = recent.or_else(|| self.blocks.get(&position).copied())?;
        Some((index, self.ops.replace_handler(index, handler::stop)))
    }

    /// Undoes a cut. The cache must not have been emptied since.
    #[inline(always)]
    pub(super) fn restore(&mut self, cut: impl IntoIterator<Item = Replaced>) {
        for (index, handler) in cut {
            self.ops.replace_handler(index, handler);
        }
    }

    /// A cursor for entering a run at any op, with the value that the op before would have forwarded.
    #[inline(always)]
    pub(super) fn enter(&self, index: usize, cpu: &Registers) -> Cursor<'_> {
        let register = self.sources[index].forwarded.unwrap_or_default();
        self.ops.cursor(index).forwarding(cpu[register])
    }

    #[inline(always)]
    pub(super) fn source(&self, at: Cursor) -> &Source {
        &self.sources[at.index()]
    }
}
