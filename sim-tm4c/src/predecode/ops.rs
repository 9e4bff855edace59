//! The storage of ops, and the cursor with which handlers move through it.
//!
//! This is the crate's only unsafe code. A cursor is a bare pointer, because a slice's length and its
//! checks make the interpreter markedly slower. Debug builds, and so the tests, check every move.
#![allow(unsafe_code)]

use std::marker::PhantomData;

use super::forwarding::Forwarded;
use super::handler::{Handler, general};
use crate::cpu::registers::Reg;
use crate::flash::Fill;

/// The most registers that an op names.
pub(super) const MAX_REGISTERS: usize = 10;
const RECENT_TARGETS: usize = 4096;

/// A predecoded operation. What each field means is up to its handler.
#[derive(Clone, Copy)]
pub(super) struct Op {
    pub handler: Handler,
    /// The static cycles of this op and of those after it in its run.
    pub rest: i32,
    /// Its own static cycles.
    pub cycles: u8,
    pub constant: u32,
    pub second_constant: u32,
    pub link: Link,
    /// Its place among all ops. [`Ops::add_block`] sets it.
    pub index: u32,
    /// The prefetch that is in progress.
    pub fill: Fill,
    /// A shift, or another small number.
    pub amount: u8,
    /// Whether a load's static cycles suppose that it overlaps the one before, as it does only in SRAM.
    pub is_paired: bool,
    /// Whether its access to a queued word may be queued.
    pub may_queue: bool,
    /// Whether a later op executes the instruction.
    pub is_prefix: bool,
    /// The base register of an address.
    pub base: Reg,
    pub registers: [Reg; MAX_REGISTERS],
}

impl Op {
    pub fn new(handler: Handler, registers: &[Reg]) -> Self {
        let registers =
            std::array::from_fn(|index| registers.get(index).copied().unwrap_or_default());
        Self { handler, registers, ..Self::GENERAL }
    }

    /// The budget before the op, from the one that its handler is given.
    #[inline(always)]
    pub fn budget_before(&self, budget: i32) -> i32 {
        budget + self.rest
    }

    /// The budget after its static cycles. At the end of a run, that is the one that its handler is given.
    #[inline(always)]
    pub fn budget_after(&self, budget: i32) -> i32 {
        self.budget_before(budget) - i32::from(self.cycles)
    }

    pub const GENERAL: Self = Self {
        handler: general,
        rest: 0,
        cycles: 0,
        constant: 0,
        second_constant: 0,
        link: Link::NONE,
        index: 0,
        fill: Fill::NONE,
        amount: 0,
        is_paired: false,
        may_queue: false,
        is_prefix: false,
        base: Reg::R0,
        registers: [Reg::R0; MAX_REGISTERS],
    };
}

/// The distance in bytes to the op that a direct branch goes to. Only [`Ops::link`] sets one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Link(i32);

impl Link {
    const NONE: Self = Self(-1);
}

#[derive(Clone, Copy)]
struct Target {
    /// With the Thumb bit.
    address: u32,
    /// In bytes from the first op.
    offset: u32,
}

/// The ops of all blocks. Ops are removed only all at once, so links and targets stay within them.
pub(super) struct Ops {
    ops: Vec<Op>,
    /// A direct-mapped cache of the ops at which branches arrive.
    recent_targets: [Target; RECENT_TARGETS],
}

#[inline(always)]
fn target_slot(address: u32) -> usize {
    address as usize / 2 % RECENT_TARGETS
}

/// Each slot has an address that belongs in the next, and so matches nothing.
fn no_targets() -> [Target; RECENT_TARGETS] {
    std::array::from_fn(|slot| Target { address: 2 * (slot as u32 + 1), offset: 0 })
}

impl Ops {
    pub fn new() -> Self {
        Self { ops: Vec::new(), recent_targets: no_targets() }
    }

    pub fn len(&self) -> usize {
        self.ops.len()
    }

    pub fn clear(&mut self) {
        self.ops.clear();
        self.recent_targets = no_targets();
    }

    /// Appends a block, and closes it with the one op that never continues with the next.
    pub fn add_block(&mut self, block: impl Iterator<Item = Op>) {
        let end = Op::new(super::branch::next_block, &[]);
        let indices = self.ops.len() as u32..;
        self.ops.extend(block.chain([end]).zip(indices).map(|(op, index)| Op {
            link: Link::NONE,
            index,
            ..op
        }));
    }

    fn offset(&self, index: usize) -> i32 {
        i32::try_from(size_of_val(&self.ops[..=index]) - size_of::<Op>())
            .expect("the cache is bounded")
    }

    pub fn link(&mut self, branch: usize, target: usize) {
        self.ops[branch].link = Link(self.offset(target) - self.offset(branch));
    }

    /// Returns the handler that the op had. The new one must have been made for it, or take no next op.
    #[inline(always)]
    pub fn replace_handler(&mut self, index: usize, handler: Handler) -> Handler {
        std::mem::replace(&mut self.ops[index].handler, handler)
    }

    /// Records the op at an address, which has its Thumb bit.
    pub fn add_target(&mut self, address: u32, index: usize) {
        self.recent_targets[target_slot(address)] =
            Target { address, offset: self.offset(index) as u32 };
    }

    /// The op that was last recorded for an address, unless another has displaced it.
    #[inline(always)]
    pub fn target(&self, address: u32) -> Option<Cursor<'_>> {
        let recent = self.recent_targets[target_slot(address)];
        (recent.address == address).then(|| self.first().moved(recent.offset as isize))
    }

    #[inline(always)]
    pub fn cursor(&self, index: usize) -> Cursor<'_> {
        assert!(index < self.ops.len());
        self.first().moved((index * size_of::<Op>()) as isize)
    }

    #[inline(always)]
    fn first(&self) -> Cursor<'_> {
        Cursor {
            op: self.ops.as_ptr(),
            forwarded: Forwarded::NOTHING,
            borrowed: PhantomData,
            #[cfg(debug_assertions)]
            all: &self.ops,
        }
    }
}

/// Points at one of the [`Ops`] that it borrows.
#[derive(Clone, Copy)]
pub(super) struct Cursor<'a> {
    op: *const Op,
    /// The result of the op before: see [`super::forwarding`]. A move clears it, which frees its host register.
    pub forwarded: Forwarded,
    borrowed: PhantomData<&'a [Op]>,
    #[cfg(debug_assertions)]
    all: &'a [Op],
}

impl<'a> Cursor<'a> {
    #[inline(always)]
    pub fn op(self) -> &'a Op {
        #[cfg(debug_assertions)]
        assert!(self.all.as_ptr_range().contains(&self.op));
        // SAFETY: A cursor starts at an index or offset that `Ops` checked, and moves only by links,
        // which it also checked, or by `next`. That is taken only past the ops of a block's
        // instructions, and `Ops::add_block` puts an op after those whose handler does not take it.
        // The ops cannot change while they are borrowed.
        unsafe { &*self.op }
    }

    #[inline(always)]
    fn moved(self, bytes: isize) -> Self {
        Self { op: self.op.wrapping_byte_offset(bytes), forwarded: Forwarded::NOTHING, ..self }
    }

    #[inline(always)]
    pub fn index(self) -> usize {
        self.op().index as usize
    }

    /// The following op. The op that closes a block has none.
    #[inline(always)]
    pub fn next(self) -> Self {
        self.moved(size_of::<Op>() as isize)
    }

    #[inline(always)]
    pub fn forwarding(self, value: u32) -> Self {
        Self { forwarded: Forwarded::new(value), ..self }
    }

    /// The target of a direct branch, once it is linked.
    #[inline(always)]
    pub fn linked(self) -> Option<Self> {
        let link = self.op().link;
        (link != Link::NONE).then(|| self.moved(link.0 as isize))
    }
}
