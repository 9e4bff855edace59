//! What an engine tells the analysis.
//!
//! This type is private, because every public event is part of users' snapshots.

use std::hash::Hasher;

use rustc_hash::FxHasher;

use super::Fault;
use crate::model::ids::{ChannelId, SemaphoreId, StatementId, ThreadId, VariableId};
use crate::model::report::Ending;
use crate::model::time::Cycles;
use crate::model::trace::EventKind;

/// When and where something happened.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub(crate) struct Moment {
    /// It never decreases from one observation to the next.
    pub cycle: Cycles,
    pub statement: Option<StatementId>,
    /// The thread that has the CPU.
    pub thread: ThreadId,
}

/// One thing that happened. "The thread" is [`Moment::thread`].
#[derive(Clone, Copy, Debug)]
pub(crate) enum Observation<'a> {
    /// Any public event but `JobStarted`, `JobEnded`, `Logged` and `Found`, which are derived.
    Event(EventKind),
    /// The thread is at the first statement of a job.
    JobStart,
    /// The thread has come to its release call or its end. This ends its job, if it is in one.
    JobEnd,
    /// What the task has done so far was start-up: its open job, if any, does not count.
    JobDiscarded,
    /// The thread logged a line. It may be empty while nothing is traced.
    Logged(&'a str),

    /// The kernel itself had interrupts masked for so many cycles, up to `end`.
    KernelMasked { end: Cycles, cycles: u32 },
    /// The thread is about to block on the semaphore inside a queue or gate. This lets an engine
    /// leave out the uncontended pends and posts of such semaphores while nothing is traced.
    Contended { lock: SemaphoreId, holder: Option<ThreadId> },
    /// The thread is about to block on an event, for these bits.
    EventWait(PendMasks),
    /// The thread begins to post the bytes with this [`digest`]. Only needed while
    /// [`EventMask::RETRIES`](super::EventMask::RETRIES) is wanted.
    Offered { channel: ChannelId, digest: u64 },
    /// The [`digest`] of the bytes that the thread's latest `SendFailed` left unsent.
    Refused { channel: ChannelId, digest: u64 },
    /// The thread posts a whole variable to a mailbox whose messages are smaller.
    Truncated { variable: VariableId, mailbox: ChannelId },
    /// A task was deleted, and will not run again.
    Deleted { task: ThreadId },

    /// The thread broke a rule of the kernel or of C.
    Fault(Fault),
    /// The thread's Rust body panicked with this text.
    Panicked(&'a str),

    /// Before `RunEnded`, optionally: where a thread stopped, and whether the hardware would
    /// request it again. Without this, every Hwi may be requested again.
    FinalState { thread: ThreadId, statement: Option<StatementId>, has_request_to_come: bool },
    /// The run is over, so the findings that need the whole of it are due.
    RunEnded(Ending),
    /// After `RunEnded`: the `expect` line with this index does not hold.
    ExpectationFailed { index: u32, line: u32, text: &'a str, evidence: Option<&'a str> },
}

impl From<EventKind> for Observation<'_> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn from(kind: EventKind) -> Self {
        Self::Event(kind)
    }
}

/// A hash of a message, by which a retry is recognised.
pub(crate) fn digest(bytes: impl IntoIterator<Item = u8>) -> u64 {
    let mut hasher = FxHasher::with_seed(1);
    bytes.into_iter().for_each(|byte| hasher.write_u8(byte));
    hasher.finish()
}

/// What an `Event_pend` asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct PendMasks {
    /// The `and` mask.
    pub all: u32,
    /// The `or` mask.
    pub any: u32,
}

impl PendMasks {
    /// The bits that the pend takes from those posted: 0 if it is not satisfied.
    pub fn matching(self, posted: u32) -> u32 {
        posted & self.any | if posted & self.all == self.all { self.all } else { 0 }
    }
}
