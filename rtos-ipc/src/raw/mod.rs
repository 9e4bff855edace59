//! The logic of each primitive, separate from its storage.
//!
//! These types decide who may use which slot or bytes, and when. The caller owns the storage and
//! does the copy in a closure, so the same code serves a typed `static` and a simulator whose sizes
//! come from a file. Firmware should use the typed wrappers instead.
//!
//! A semaphore's count is never trusted to mean that there is a message or a free slot. After a
//! post too many, the call that takes the extra count fails as if it had timed out.

// The mailbox's and queue's calls are `inline(always)`. Each has one caller, so it costs no space, and a
// simulator that switches context inside one would otherwise mispredict the return from it.

mod mailbox;
mod pipe;
mod queue;
mod ring;

pub use mailbox::{Link, Mailbox};
pub use pipe::{Framing, Pipe};
pub use queue::Queue;

use crate::{Direction, Port, Progress};

/// Marks the end of a call that moves one slot or none, and returns whether it did.
#[inline(always)]
fn end_slot_call<P: Port>(
    port: &mut P,
    object: &P::Semaphore,
    direction: Direction,
    complete: bool,
) -> bool {
    port.observe(object, Progress::Ended { direction, moved: complete.into(), complete });
    complete
}
