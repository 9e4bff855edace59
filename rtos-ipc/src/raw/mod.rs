//! The logic of each primitive, apart from its storage.
//!
//! These types decide who may use which slot or bytes, and when. The caller owns the storage and
//! does the copy in a closure, so the same code serves a typed `static` and a simulator whose sizes
//! come from a file. Firmware wants the typed wrappers instead.

mod mailbox;
mod pipe;
mod queue;
mod ring;

pub use mailbox::{Link, Mailbox};
pub use pipe::{Framing, Pipe};
pub use queue::Queue;

use crate::{Direction, Port, Progress, Timeout};

/// Runs a call that moves one slot or none, between its two trace marks.
#[inline(always)]
fn slot_call<P: Port>(
    port: &mut P,
    object: &P::Semaphore,
    direction: Direction,
    timeout: Timeout,
    call: impl FnOnce(&mut P) -> bool,
) -> bool {
    port.observe(object, Progress::Began(direction, timeout));
    let complete = call(port);
    port.observe(object, Progress::Ended { direction, moved: complete.into(), complete });
    complete
}
