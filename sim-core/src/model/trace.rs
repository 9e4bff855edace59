//! The one event type, and what receives it.
//!
//! A run starts with the idle task on the CPU in kernel code, every other task ready, and all
//! objects and variables as the scenario gives them. Its events say all that changes from there.

use std::sync::Arc;

pub use sim_tm4c::Pin;

use crate::model::ids::{
    ChannelId, EventId, GateId, SemaphoreId, StatementId, ThreadId, VariableId,
};
use crate::model::report::FindingKind;
use crate::model::system::Model;
use crate::model::time::{Cycles, Ticks};
use crate::model::{api::Api, objects::Object, threads::TaskPriority};

/// Receives a run's events in order.
pub trait Sink {
    /// Takes one event.
    fn event(&mut self, event: &Event);

    /// Takes an [`EventKind::Logged`] event with its line, in place of [`Sink::event`].
    fn log(&mut self, event: &Event, line: &str) {
        let _ = line;
        self.event(event);
    }

    /// Takes the model whenever it has changed, before the events that refer to what is new in it.
    /// Only firmware changes its model during a run.
    fn model(&mut self, model: &Arc<Model>) {
        let _ = model;
    }

    /// Whether it needs [`Sink::event`]. If not, firmware runs at its untraced speed, and gives
    /// the sink only its log and its model.
    fn wants_events(&self) -> bool {
        true
    }
}

impl Sink for Vec<Event> {
    fn event(&mut self, event: &Event) {
        self.push(*event);
    }
}

/// One thing that happened.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Event {
    /// When. It never decreases.
    pub cycle: Cycles,
    /// The thread that has the CPU.
    pub thread: ThreadId,
    /// The statement that this thread is at, if it is in a body of statements.
    pub statement: Option<StatementId>,
    /// What.
    pub kind: EventKind,
}

/// What happened. "The thread" is [`Event::thread`].
///
/// The CPU runs kernel code after `Switched`, `Called` and `BodyEnded`, and the thread's own code
/// after `BodyStarted`, `Returned` and `Resumed`. The idle task's own code is idle time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each variant's text covers its fields")]
pub enum EventKind {
    /// The thread got the CPU from another.
    Switched { from: ThreadId },
    /// A run of this Hwi, Swi or clock begins: it is no longer pending, queued or due.
    Dispatched,
    /// The thread reached the first statement of its body.
    BodyStarted,
    /// The thread finished its body. A task is then gone for good. The tick and the Clock Swi have
    /// this event too, but are kernel code throughout.
    BodyEnded,
    /// The thread is back in its own code after an interrupt.
    Resumed,
    /// The thread entered the kernel. Calls that only read are not traced.
    Called { api: Api, object: Option<Object> },
    /// The call returned, with 0 if it has no result.
    Returned { api: Api, result: u32 },
    /// The thread began so many cycles of work.
    Computing { cycles: u32 },
    /// The thread reached the first statement of a job that was released then.
    JobStarted { released: Cycles },
    /// The thread finished the job that was released then.
    JobEnded { released: Cycles },

    /// The hardware, or the thread if `posted`, requested a Hwi. It is `lost` if one was pending.
    Requested { hwi: ThreadId, posted: bool, lost: bool },
    /// The thread disabled one Hwi, or enabled one that was disabled.
    InterruptEnabled { hwi: ThreadId, enabled: bool },
    /// Interrupts became masked or unmasked. The kernel's own critical sections are not traced.
    Masked { masked: bool },
    /// The thread called `Hwi_disable`, `Swi_disable` or `Task_disable`, and got this key.
    Disabled { lock: Lock, key: u32 },
    /// The thread called the matching restore. A key of 0 opens the lock.
    Restored { lock: Lock, key: u32 },
    /// The tick counted. If `noted`, there are timers and the Clock Swi will serve this tick.
    Ticked { count: Ticks, noted: bool },
    /// The Clock Swi began to walk the timers for the oldest noted tick.
    TickServed { tick: Ticks },
    /// A Swi was posted. It is `merged` if it was queued already.
    SwiPosted { swi: ThreadId, trigger: u32, merged: bool },
    /// A clock was started or stopped, or has just fired.
    ClockSet { clock: ThreadId, due: Option<Ticks> },

    /// The thread began to wait, until a tick at the latest if it gave a timeout.
    Blocked { on: Wait, until: Option<Ticks> },
    /// A waiting task became ready, because of the event before this one or of its timeout.
    Woken { task: ThreadId, timed_out: bool },
    /// A task's priority changed. It is `inherited` if a `GateMutexPri` raised it.
    PriorityChanged { task: ThreadId, priority: TaskPriority, inherited: bool },

    /// A post went to a waiter, or else left this count.
    SemaphorePosted { semaphore: SemaphoreId, count: u16, to: Option<ThreadId> },
    /// A pend took a count without waiting, and left this one.
    SemaphoreTaken { semaphore: SemaphoreId, count: u16 },
    /// A pend found no count and would not wait.
    SemaphoreRefused { semaphore: SemaphoreId },
    /// `Semaphore_reset` stored a count.
    SemaphoreReset { semaphore: SemaphoreId, count: u16 },

    /// The bits of `mask` were posted, which leaves these `bits` set.
    EventPosted { event: EventId, mask: u32, bits: u32 },
    /// A linked semaphore set or cleared its bits to follow its count, which leaves these.
    EventSynced { event: EventId, semaphore: SemaphoreId, bits: u32 },
    /// A thread's pend took bits and cleared them. `needed` are those of them that its `and` mask
    /// asked for together.
    EventMatched { event: EventId, by: ThreadId, taken: u32, needed: u32 },

    /// The thread got through a gate, with this key.
    GateEntered { gate: GateId, key: u32 },
    /// The thread left a gate with this key.
    GateLeft { gate: GateId, key: u32 },
    /// A mutex gate got an owner or lost it.
    GateOwned { gate: GateId, owner: Option<ThreadId> },

    /// A message of so many `bytes`, the first four of which are `word`, is now in a channel. `at`
    /// is its slot, or in a pipe the offset of its first byte.
    Sent { channel: ChannelId, at: u32, bytes: u32, word: u32 },
    /// Four more bytes of the message just sent. Words of 0 are left out.
    Payload { channel: ChannelId, offset: u32, word: u32 },
    /// The message at `at`, or so many bytes of a stream from there, left a channel.
    Received { channel: ChannelId, at: u32, bytes: u32, word: u32 },
    /// A post or write gave up on a full channel.
    SendFailed { channel: ChannelId },

    /// The thread read 1 to 4 bytes of a variable in SRAM.
    Loaded(Access),
    /// The thread wrote 1 to 4 bytes of a variable, in SRAM or in a register.
    Stored(Access),
    /// The thread logged a line, which [`Sink::log`] receives.
    Logged,
    /// A fault in `thread` was recognised for the first time. It happened `at` this cycle or before.
    /// An allowed warning has no such event, and a retry can withdraw a `lost_message`.
    Found { kind: FindingKind, thread: Option<ThreadId>, at: Cycles },
    /// The run is over. No event follows.
    Ended,
    /// Firmware created a thread or object, or used one for the first time.
    Created { object: Object },
    /// The level of one of the chip's digital pins changed, from inside or from outside.
    PinChanged { pin: Pin, high: bool },
    /// One of the chip's UARTs finished sending a byte.
    UartSent { uart: u8, byte: u8 },
    /// A byte finished arriving at one of the chip's UARTs.
    UartReceived { uart: u8, byte: u8 },
}

/// One of the kernel's three locks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Lock {
    /// Holds back interrupts that are not zero-latency.
    Hwi,
    /// Holds back Swis and task switches.
    Swi,
    /// Holds back task switches.
    Task,
}

impl Lock {
    /// What it disables, in a message.
    pub(crate) fn holds_back(self) -> &'static str {
        match self {
            Self::Hwi => "interrupts",
            Self::Swi => "Swis",
            Self::Task => "tasks",
        }
    }
}

/// What a task waits for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Wait {
    /// Time alone.
    Sleep,
    /// A semaphore, perhaps inside a channel or a `GateMutex`.
    Semaphore(SemaphoreId),
    /// Bits of an event.
    Event(EventId),
    /// A `GateMutexPri`.
    Gate(GateId),
}

/// Some bytes of a variable. A message copy moves a word at a time, whatever the element type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Access {
    /// The variable.
    pub variable: VariableId,
    /// The offset of the first byte in it.
    pub offset: u32,
    /// How many bytes.
    pub bytes: u8,
    /// The bytes, the first in the low bits.
    pub word: u32,
}
