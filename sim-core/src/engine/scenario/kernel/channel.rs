//! The port of `rtos-ipc`, and the storage that its mailboxes, queues and pipes work on here.

use std::cell::Cell;

use rtos_ipc::{Direction, Port, Progress, Timeout, raw};

use super::semaphore::Caller;
use crate::analysis::EventMask;
use crate::engine::scenario::machine::Cpu;
use crate::model::ids::{ChannelId, SemaphoreId};
use crate::model::trace::EventKind;
use crate::scenario::{Api, Channel, ChannelKind, Object};

/// A kernel semaphore as `rtos-ipc` holds it, with what trace events need to know of its channel.
#[derive(Clone, Copy, Debug)]
pub struct PortSemaphore {
    id: SemaphoreId,
    channel: ChannelId,
    slot_size: u32,
    send: Api,
    receive: Api,
}

impl PortSemaphore {
    /// The call that moves a message of its channel in this direction.
    #[inline]
    pub(crate) fn call(&self, direction: Direction) -> (Api, Object) {
        let api = match direction {
            Direction::Send => self.send,
            Direction::Receive => self.receive,
        };
        (api, Object::Channel(self.channel))
    }
}

/// One channel's `rtos-ipc` object and its bytes.
#[derive(Debug)]
pub(crate) struct ChannelStore {
    pub logic: Logic,
    pub bytes: Box<[Cell<u8>]>,
    pub slot_size: usize,
}

#[derive(Debug)]
pub(crate) enum Logic {
    Mailbox(raw::Mailbox<PortSemaphore>, Box<[raw::Link]>),
    Queue(raw::Queue<PortSemaphore>),
    Pipe(raw::Pipe<PortSemaphore>),
}

impl ChannelStore {
    pub fn new(id: ChannelId, channel: &Channel) -> Self {
        let (capacity, slot_size) = (channel.capacity as usize, channel.slot_size);
        let parts = |send, receive| {
            move |part| PortSemaphore { id: part, channel: id, slot_size, send, receive }
        };
        let logic = match channel.kind {
            ChannelKind::Mailbox { data, room } => {
                let [data, room] = [data, room].map(parts(Api::MailboxPost, Api::MailboxPend));
                Logic::Mailbox(
                    raw::Mailbox::new(data, room),
                    vec![raw::Link::new(); capacity].into(),
                )
            }
            ChannelKind::Queue { room, size, mutex } => {
                let [room, size, mutex] =
                    [room, size, mutex].map(parts(Api::QueuePost, Api::QueuePend));
                Logic::Queue(raw::Queue::new(capacity, room, size, mutex))
            }
            ChannelKind::Pipe { framing, data, turn, room } => {
                let [data, turn, room] =
                    [data, turn, room].map(parts(Api::PipeWrite, Api::PipeRead));
                Logic::Pipe(raw::Pipe::new(framing, data, turn, room))
            }
        };
        let bytes = vec![Cell::new(0); channel.storage_bytes() as usize].into();
        Self { logic, bytes, slot_size: slot_size as usize }
    }

    #[inline]
    pub fn slot(&self, index: usize) -> &[Cell<u8>] {
        &self.bytes[index * self.slot_size..][..self.slot_size]
    }

    /// A slot of a channel whose slots have four bytes.
    #[inline]
    pub fn word_slot(&self, index: usize) -> &[Cell<u8>; 4] {
        &self.bytes.as_chunks().0[index]
    }

    /// Up to four of the `left` bytes from `start`, which wrap around in a pipe.
    fn word(&self, start: usize, left: usize) -> u32 {
        let byte = |at: usize| {
            self.bytes.get(at).unwrap_or_else(|| &self.bytes[at - self.bytes.len()]).get()
        };
        (0..left.min(4)).fold(0, |word, index| word | u32::from(byte(start + index)) << (8 * index))
    }
}

#[expect(unsafe_code, reason = "`Port` is an unsafe trait")]
// SAFETY: one coroutine runs at a time, and none is switched inside `critical`'s closure, which has
// no access to the CPU. `semaphore_pend` succeeds once for each count.
unsafe impl Port for Cpu<'_> {
    type Semaphore = PortSemaphore;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn pend(&mut self, semaphore: &PortSemaphore, timeout: Timeout) -> bool {
        self.semaphore_pend(semaphore.id, timeout, Caller::Kernel)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn post(&mut self, semaphore: &PortSemaphore) {
        self.semaphore_post(semaphore.id, Caller::Kernel);
    }

    fn ticks(&mut self) -> u32 {
        self.spend(self.costs.accessor);
        self.kernel.ticks().0
    }

    #[inline]
    fn critical<R>(&mut self, section: impl FnOnce() -> R) -> R {
        self.enter_critical(self.costs.ipc_critical);
        section()
    }

    #[inline]
    fn copy<R>(&mut self, bytes: usize, copy: impl FnOnce() -> R) -> R {
        self.spend(self.costs.copy_setup + self.costs.copy_aligned_byte * bytes as u32);
        copy()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn observe(&mut self, object: &PortSemaphore, progress: Progress) {
        let channel = object.channel;
        let api = |direction| object.call(direction).0;
        match progress {
            Progress::Began(direction, _) => {
                self.begin_call(api(direction), Some(Object::Channel(channel)));
            }
            Progress::Moved { direction, at, length } => {
                self.emit_move(channel, direction, at as u32, length as u32 * object.slot_size);
            }
            Progress::Ended { direction, moved, complete } => {
                if direction == Direction::Send && !complete {
                    self.emit(EventKind::SendFailed { channel });
                }
                self.end_call(api(direction), moved as u32);
            }
            _ => {}
        }
    }
}

impl Cpu<'_> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn emit_move(&mut self, channel: ChannelId, direction: Direction, at: u32, bytes: u32) {
        if self.is_wanted_by(EventMask::MESSAGES) {
            return self.emit_move_with_contents(channel, direction, at, bytes);
        }
        self.emit(move_event(channel, direction, at, bytes, 0));
    }

    #[cold]
    #[inline(never)]
    fn emit_move_with_contents(
        &mut self,
        channel: ChannelId,
        direction: Direction,
        at: u32,
        bytes: u32,
    ) {
        let store = &self.world().channels[channel];
        let (start, size) = (at as usize * store.slot_size, bytes as usize);
        self.emit(move_event(channel, direction, at, bytes, store.word(start, size)));
        if direction == Direction::Receive {
            return;
        }
        for offset in (4..size).step_by(4) {
            let word = store.word(start + offset, size - offset);
            if word != 0 {
                self.emit(EventKind::Payload { channel, offset: offset as u32, word });
            }
        }
    }
}

#[inline]
fn move_event(
    channel: ChannelId,
    direction: Direction,
    at: u32,
    bytes: u32,
    word: u32,
) -> EventKind {
    match direction {
        Direction::Send => EventKind::Sent { channel, at, bytes, word },
        Direction::Receive => EventKind::Received { channel, at, bytes, word },
    }
}
