//! The writers that wait for space in a pipe, and whose turn it is.
//!
//! The turn is granted only when there is space, so the semaphore's wake order picks the writer.
//! That writer keeps the turn until it is done, so a large write is neither interleaved nor starved.

use core::cell::Cell;

/// One writer's position in the queue.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Position {
    NotQueued,
    Queued,
    HasTurn,
}

/// Who must be woken.
#[derive(Clone, Copy, Debug)]
pub(super) enum Wake {
    NextQueued,
    TurnHolder,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Turn {
    Free,
    /// A writer has it, or will get it from the semaphore, and will then check for space.
    Taken,
    /// The writer that has it found too little space, and must be woken when there is more.
    NeedsSpace,
}

/// Every method runs in a critical section.
#[derive(Debug)]
pub(super) struct WriterQueue {
    /// Writers that are not [`Position::NotQueued`].
    waiting: Cell<u16>,
    turn: Cell<Turn>,
}

impl WriterQueue {
    pub const fn new() -> Self {
        Self { waiting: Cell::new(0), turn: Cell::new(Turn::Free) }
    }

    /// Whether a writer may claim bytes now.
    pub fn admits(&self, position: Position) -> bool {
        position == Position::HasTurn || self.waiting.get() == 0
    }

    /// Whether an admitted writer is certain to get the turn if it has to wait.
    ///
    /// If the turn is taken while nobody waits, it was posted for a writer that timed out. Another
    /// writer could take it from the semaphore first, so a partial write must not rely on it.
    pub fn can_keep_turn(&self, position: Position) -> bool {
        position == Position::HasTurn || self.turn.get() == Turn::Free
    }

    /// Records that a writer has more to write, and returns where it must wait.
    pub fn stay(&self, position: Position, has_begun: bool) -> Position {
        if position == Position::NotQueued {
            self.waiting.update(|count| count + 1);
            if !has_begun {
                return Position::Queued;
            }
        }
        self.turn.set(Turn::NeedsSpace);
        Position::HasTurn
    }

    /// Records that a writer has finished or timed out. The next one may need less space.
    pub fn leave(&self, position: Position, has_space: bool) -> Option<Wake> {
        self.waiting.update(|count| count - 1);
        if position == Position::HasTurn {
            self.turn.set(Turn::Free);
        }
        if has_space && self.turn.get() == Turn::Free { self.offer_space() } else { None }
    }

    /// Records that there is free space, and returns the writer to wake.
    pub fn offer_space(&self) -> Option<Wake> {
        let wake = match self.turn.get() {
            Turn::NeedsSpace => Wake::TurnHolder,
            Turn::Free if self.waiting.get() > 0 => Wake::NextQueued,
            Turn::Free | Turn::Taken => return None,
        };
        self.turn.set(Turn::Taken);
        Some(wake)
    }
}
