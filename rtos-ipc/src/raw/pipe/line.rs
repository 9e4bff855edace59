//! The writers that wait for room in a pipe, and whose turn it is.
//!
//! The turn is given out only when there is room, so the semaphore's wake order picks the writer.
//! That writer keeps the turn until it is done, which keeps a large write whole and unstarved.

use core::cell::Cell;

/// Where one writer stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Place {
    Outside,
    InLine,
    /// It has the turn.
    First,
}

/// Who must be woken.
#[derive(Clone, Copy, Debug)]
pub(super) enum Wake {
    NextInLine,
    First,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Turn {
    Free,
    /// A writer has it, or it waits in the semaphore for one, and that writer will look for room.
    Taken,
    /// The writer that has it found too little room, and must be told of more.
    NeedsRoom,
}

/// Every method runs in a critical section.
#[derive(Debug)]
pub(super) struct Line {
    /// Writers that are not [`Place::Outside`].
    waiting: Cell<u16>,
    turn: Cell<Turn>,
}

impl Line {
    pub const fn new() -> Self {
        Self { waiting: Cell::new(0), turn: Cell::new(Turn::Free) }
    }

    /// Whether a writer may claim bytes now.
    pub fn admits(&self, place: Place) -> bool {
        place == Place::First || self.waiting.get() == 0
    }

    /// Whether a writer that [`admits`](Self::admits) lets in is sure of the turn if it stays.
    ///
    /// A turn that is out while nobody waits was meant for a writer that timed out. It lies in the
    /// semaphore, where another could fetch it first, so a write must not begin on the strength of it.
    pub fn can_keep_turn(&self, place: Place) -> bool {
        place == Place::First || self.turn.get() == Turn::Free
    }

    /// Notes that a writer has more to write, and returns where it must wait.
    pub fn stay(&self, place: Place, has_begun: bool) -> Place {
        if place == Place::Outside {
            self.waiting.update(|count| count + 1);
            if !has_begun {
                return Place::InLine;
            }
        }
        self.turn.set(Turn::NeedsRoom);
        Place::First
    }

    /// Notes that a writer has finished or given up. Room too small for it may do for the next.
    pub fn leave(&self, place: Place, has_room: bool) -> Option<Wake> {
        self.waiting.update(|count| count - 1);
        if place == Place::First {
            self.turn.set(Turn::Free);
        }
        if has_room && self.turn.get() == Turn::Free { self.offer_room() } else { None }
    }

    /// Notes that there is room to be had.
    pub fn offer_room(&self) -> Option<Wake> {
        let wake = match self.turn.get() {
            Turn::NeedsRoom => Wake::First,
            Turn::Free if self.waiting.get() > 0 => Wake::NextInLine,
            Turn::Free | Turn::Taken => return None,
        };
        self.turn.set(Turn::Taken);
        Some(wake)
    }
}
