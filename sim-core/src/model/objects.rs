//! What threads signal and wait on.

use rtos_ipc::raw::Framing;

use super::threads::TaskPriority;
use crate::model::ids::{ChannelId, EventId, GateId, SemaphoreId, ThreadId};

/// Anything that a call can name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Object {
    /// A Hwi, Swi, clock or task.
    Thread(ThreadId),
    /// A semaphore.
    Semaphore(SemaphoreId),
    /// A mailbox, queue or pipe.
    Channel(ChannelId),
    /// An `Event` object.
    Event(EventId),
    /// A gate.
    Gate(GateId),
}

/// Which waiter a post wakes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum WakeOrder {
    /// The one that has waited longest.
    Fifo,
    /// The one that was most urgent when it began to wait.
    Priority,
}

impl WakeOrder {
    /// Whether a task that begins to wait goes ahead of one that waits already.
    #[inline]
    pub(crate) fn passes(self, new: TaskPriority, waiting: TaskPriority) -> bool {
        // The kernel compares without sign here, so an inactive waiter is never passed.
        self == Self::Priority
            && waiting != TaskPriority::INACTIVE
            && new.is_more_urgent_than(waiting)
    }
}

/// A semaphore.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Semaphore {
    /// A C identifier, or for one inside another object that name and its part: `samples.room`.
    pub name: String,
    /// What it is for, or empty.
    pub description: String,
    /// Its initial count. As in TI-RTOS, even a binary semaphore can start above 1.
    pub count: u16,
    /// Whether posts beyond 1 merge.
    pub binary: bool,
    /// Which waiter a post wakes.
    pub wake: WakeOrder,
    /// The event bits that follow its count.
    pub event: Option<EventLink>,
    /// The channel or gate that it is part of.
    pub inside: Option<Object>,
}

impl Semaphore {
    /// Whether its count matters only to the channel or gate that it is inside.
    pub(crate) fn is_internal(&self) -> bool {
        self.inside.is_some() && self.event.is_none()
    }
}

/// The bits of an event that a semaphore posts.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct EventLink {
    /// The event.
    pub event: EventId,
    /// The bits, never 0.
    pub mask: u32,
}

/// A mailbox, queue or pipe.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Channel {
    /// A C identifier.
    pub name: String,
    /// What it is for, or empty.
    pub description: String,
    /// What kind it is, with the semaphores inside it.
    pub kind: ChannelKind,
    /// Its slots, at most 65,535, or a pipe's bytes. Never 0.
    pub capacity: u32,
    /// The bytes in a slot: 4 in a queue and 1 in a pipe. Never 0.
    pub slot_size: u32,
}

impl Channel {
    /// The bytes set aside for its messages.
    pub fn storage_bytes(&self) -> u32 {
        self.capacity * self.slot_size
    }

    /// The SRAM that its messages take on the chip. TI's mailbox puts two links before each
    /// message, and aligns each slot to 8 bytes.
    pub(crate) fn reserved_bytes(&self) -> u64 {
        let slot_size = match self.kind {
            ChannelKind::Mailbox { .. } => (8 + u64::from(self.slot_size)).next_multiple_of(8),
            _ => self.slot_size.into(),
        };
        u64::from(self.capacity) * slot_size
    }

    /// Whether it carries bytes with no message bounds.
    pub fn is_stream(&self) -> bool {
        matches!(self.kind, ChannelKind::Pipe { framing: Framing::Stream, .. })
    }

    /// The bytes that each message takes besides its own.
    pub fn header_bytes(&self) -> u32 {
        match self.kind {
            ChannelKind::Pipe { framing, .. } => framing.header_size() as u32,
            _ => 0,
        }
    }
}

/// The kinds of channel. Each semaphore is named after its field.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum ChannelKind {
    /// TI's `Mailbox`.
    Mailbox {
        /// Counts messages. Starts at 0 and is linked to the reader event.
        data: SemaphoreId,
        /// Counts free slots. Starts full and is linked to the writer event.
        room: SemaphoreId,
    },
    /// The three-semaphore FIFO.
    Queue {
        /// Counts free slots. Starts full.
        room: SemaphoreId,
        /// Counts messages. Starts at 0.
        size: SemaphoreId,
        /// Guards the slots. Starts at 1.
        mutex: SemaphoreId,
    },
    /// A ring of bytes. Its semaphores all start at 0.
    Pipe {
        /// Whether it is a stream or keeps messages apart.
        framing: Framing,
        /// Where readers wait.
        data: SemaphoreId,
        /// Where writers wait in line.
        turn: SemaphoreId,
        /// Where the writer whose turn it is waits for free space.
        room: SemaphoreId,
    },
}

impl ChannelKind {
    /// The semaphore on which its readers wait.
    pub(crate) fn readers(self) -> SemaphoreId {
        match self {
            Self::Mailbox { data, .. }
            | Self::Pipe { data, .. }
            | Self::Queue { size: data, .. } => data,
        }
    }

    /// `mailbox`, `queue` or `pipe`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Mailbox { .. } => "mailbox",
            Self::Queue { .. } => "queue",
            Self::Pipe { .. } => "pipe",
        }
    }
}

/// An `Event` object: 32 bits, for which one task can wait.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct EventObject {
    /// A C identifier.
    pub name: String,
    /// What it is for, or empty.
    pub description: String,
}

/// A gate.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Gate {
    /// A C identifier.
    pub name: String,
    /// What it is for, or empty.
    pub description: String,
    /// Which of the five gates it is.
    pub kind: GateKind,
}

/// The five gates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GateKind {
    /// `GateHwi`.
    Hwi,
    /// `GateSwi`.
    Swi,
    /// `GateTask`.
    Task,
    /// `GateMutex`, with the counting semaphore inside it, named `mutex`, which starts at 1.
    Mutex(SemaphoreId),
    /// `GateMutexPri`.
    MutexPri,
}

impl GateKind {
    /// Its name in a scenario.
    pub fn name(self) -> &'static str {
        match self {
            Self::Hwi => "hwi",
            Self::Swi => "swi",
            Self::Task => "task",
            Self::Mutex(_) => "mutex",
            Self::MutexPri => "mutex_pri",
        }
    }
}
