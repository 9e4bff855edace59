//! Follows the stack pointer from stack to stack, and records how deep each has been used.

use std::ops::Range;

/// Identifies a stack that was given to [`Machine::add_stack`](crate::Machine::add_stack).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct StackId(usize);

#[derive(Clone, Debug)]
struct Stack {
    range: Range<u32>,
    lowest: u32,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Stacks {
    stacks: Vec<Stack>,
    /// The stacks that have not been removed, in the order in which they claim a stack pointer.
    live: Vec<usize>,
    current: Option<usize>,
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
        let stacks = &self.stacks;
        self.live.sort_by_key(|&index| {
            (stacks[index].lowest >= stacks[index].range.start, stacks[index].range.len())
        });
    }

    pub fn remove(&mut self, id: StackId) {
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
    pub fn moved_to(&mut self, sp: u32) {
        let holds = |stack: &Stack| {
            let overflowed = stack.lowest < stack.range.start;
            sp <= stack.range.end && (sp > stack.range.start || overflowed && sp >= stack.lowest)
        };
        let is_full = |index: &usize| self.stacks[*index].range.start == sp;
        let found = self.live.iter().copied().find(|&index| holds(&self.stacks[index]));
        self.current = found.or_else(|| self.live.iter().copied().find(is_full));
        self.low_water_mark = self.current.map_or(0, |index| self.stacks[index].lowest);
    }

    /// The stack pointer belongs to this stack, wherever it points.
    pub fn select(&mut self, id: StackId) {
        if let Some(stack) = self.stacks.get(id.0) {
            (self.current, self.low_water_mark) = (Some(id.0), stack.lowest);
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
