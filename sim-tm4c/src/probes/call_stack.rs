//! The shadow call stack of a thread or an exception.

use crate::vectors::VECTOR_COUNT;

/// Threads with this id or a higher one share a context.
const LAST_THREAD: u32 = 4095;

/// Code that has a call stack of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Context {
    /// Thread mode, with the id that was given to [`Machine::switch_thread`](crate::Machine::switch_thread).
    /// The core starts in thread 0.
    Thread(u32),
    /// The handler of this vector.
    Exception(u16),
}

impl Context {
    pub(super) fn index(self) -> usize {
        match self {
            Self::Exception(vector) => usize::from(vector).min(VECTOR_COUNT - 1),
            Self::Thread(id) => VECTOR_COUNT + id.min(LAST_THREAD) as usize,
        }
    }

    pub(super) fn at(index: usize) -> Self {
        index
            .checked_sub(VECTOR_COUNT)
            .map_or(Self::Exception(index as u16), |id| Self::Thread(id as u32))
    }
}

/// A call that has not returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Call {
    /// The address that was called.
    pub function: u32,
    /// The address after the call instruction. For an exception handler, that of the instruction
    /// that it preempted. A tail call has the return address of the function that made it.
    pub return_address: u32,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Frame {
    /// With the Thumb bit. A tail call's has none, so that no plain return matches it.
    pub return_address: u32,
    /// The stack pointer at the call.
    pub sp: u32,
    pub caller: u32,
    pub edge: u32,
    /// When it was called, on its context's clock.
    pub start: u64,
}

impl Frame {
    pub fn is_tail_call(&self) -> bool {
        self.return_address & 1 == 0
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct CallStack {
    /// Those from `depth` on are spare, so that a call seldom has to make room.
    pub frames: Vec<Frame>,
    pub depth: usize,
    /// The node that is executing.
    pub node: u32,
    pub root: u32,
    /// The cycles spent in other contexts. The context's clock is the core's less this.
    pub away: u64,
    pub left_at: u64,
}

impl CallStack {
    pub fn live(&self) -> &[Frame] {
        &self.frames[..self.depth]
    }

    #[inline(always)]
    pub fn top(&self) -> Option<&Frame> {
        self.frames.get(self.depth.wrapping_sub(1))
    }
}
