//! Follows the stack pointer from stack to stack, and records how deep each has been used.

use std::ops::{Range, RangeInclusive};

/// More than an exception frame, the floating-point registers and a forged frame together.
const MAX_HANDLER_PUSH: u32 = 256;

/// Identifies a stack that was given to [`Machine::add_stack`](crate::Machine::add_stack).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct StackId(usize);

#[derive(Clone, Debug)]
struct Stack {
    range: Range<u32>,
    lowest: u32,
}

impl Stack {
    /// The values of the stack pointer that lie in it. Its base is also the top of the stack below.
    fn claim(&self) -> RangeInclusive<u32> {
        let overflowed = self.lowest < self.range.start;
        (if overflowed { self.lowest } else { self.range.start.saturating_add(1) })..=self.range.end
    }
}

/// A stack, and values of the stack pointer for which no other comes before it.
#[derive(Clone, Debug, Default)]
struct Found {
    index: usize,
    pointers: Range<u32>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Stacks {
    stacks: Vec<Stack>,
    /// The stacks that have not been removed, in the order in which they claim a stack pointer.
    live: Vec<usize>,
    current: Option<usize>,
    /// The process stack at the last exception entry from it, and its pointer before that.
    preempted: Option<(usize, u32)>,
    /// The results of the last searches, since interrupts go back and forth between two stacks.
    recent: [Found; 2],
    /// The lowest address of the current stack so far, or 0 outside any stack.
    pub low_water_mark: u32,
}

impl Stacks {
    pub fn add(&mut self, range: Range<u32>) -> StackId {
        self.live.push(self.stacks.len());
        self.stacks.push(Stack { lowest: range.end, range });
        self.sort();
        StackId(self.stacks.len() - 1)
    }

    /// A stack that overflowed comes before the neighbour that it ran into, and one that lies
    /// within another comes before that one.
    fn sort(&mut self) {
        self.recent = Default::default();
        let stacks = &self.stacks;
        self.live.sort_by_key(|&index| {
            (stacks[index].lowest >= stacks[index].range.start, stacks[index].range.len())
        });
    }

    pub fn remove(&mut self, id: StackId) {
        self.recent = Default::default();
        self.preempted.take_if(|(index, _)| *index == id.0);
        self.live.retain(|&index| index != id.0);
    }

    pub fn range(&self, id: StackId) -> Range<u32> {
        self.stacks.get(id.0).map_or(0..0, |stack| stack.range.clone())
    }

    pub fn peak(&self, id: StackId) -> u32 {
        self.stacks.get(id.0).map_or(0, |stack| stack.range.end - stack.lowest)
    }

    /// The stack pointer was given a value that may lie in another stack. That alone uses none of
    /// it: TI's start-up code sets it to the stack's base, and then adds the size.
    #[inline(always)]
    pub fn moved_to(&mut self, sp: u32) {
        match self.recent.iter().find(|found| found.pointers.contains(&sp)) {
            Some(found) => self.select(found.index),
            None => self.move_by_search(sp),
        }
    }

    #[inline(always)]
    fn select(&mut self, index: usize) {
        (self.current, self.low_water_mark) = (Some(index), self.stacks[index].lowest);
    }

    #[inline(never)]
    fn move_by_search(&mut self, sp: u32) {
        (self.current, self.low_water_mark) = (None, 0);
        if let Some(index) = self.search(sp) {
            self.select(index);
        }
    }

    fn search(&mut self, sp: u32) -> Option<usize> {
        let (mut low, mut high) = (0, u32::MAX);
        for &index in &self.live {
            let (first, last) = self.stacks[index].claim().into_inner();
            if sp < first {
                high = high.min(first);
            } else if sp > last {
                low = low.max(last + 1);
            } else {
                let pointers = low.max(first)..high.min(last.saturating_add(1));
                self.recent = [Found { index, pointers }, self.recent[0].clone()];
                return Some(index);
            }
        }
        // The stack pointer is at the base of a full stack, or in none.
        self.live.iter().copied().find(|&index| self.stacks[index].range.start == sp)
    }

    /// An exception preempts thread mode on the process stack, whose pointer was `sp`.
    #[inline(always)]
    pub fn leave_process_stack(&mut self, sp: u32) {
        self.preempted = self.current.map(|index| (index, sp));
    }

    /// Thread mode resumes on the process stack. Returns a stack that has newly overflowed.
    ///
    /// A handler may have pushed a forged frame there by writing PSP. If that went past the base, it
    /// must not be taken for a move to the stack below.
    #[inline(always)]
    pub fn resume_process_stack(&mut self, sp: u32) -> Option<StackId> {
        match self.preempted {
            Some((index, before)) if (1..=MAX_HANDLER_PUSH).contains(&before.wrapping_sub(sp)) => {
                self.select(index);
                self.adjusted_to(sp)
            }
            _ => {
                self.moved_to(sp);
                None
            }
        }
    }

    /// The current stack grew or shrank to `sp`. Returns it if that is a new overflow.
    #[inline]
    pub fn adjusted_to(&mut self, sp: u32) -> Option<StackId> {
        if sp >= self.low_water_mark {
            return None;
        }
        let index = self.current?;
        self.low_water_mark = sp;
        self.stacks[index].lowest = sp;
        let overflowed = sp < self.stacks[index].range.start;
        overflowed.then(|| {
            self.sort();
            StackId(index)
        })
    }
}
