//! What a mailbox, queue or pipe holds.

use std::collections::VecDeque;

use crate::model::ids::ThreadId;
use crate::model::objects::Channel;
use crate::model::time::Cycles;
use crate::model::trace::Event;

/// More than any chip has. A corrupted kernel can claim any size.
const MAX_BYTES: u32 = 1 << 20;

/// A message, or in a stream what is left of one write.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Message {
    /// Its slot, or in a pipe the offset of its first byte.
    pub at: u32,
    pub bytes: u32,
    /// How many were sent through this channel before it.
    pub serial: u64,
    pub sender: ThreadId,
    pub sent: Cycles,
}

#[derive(Clone, Debug)]
pub struct ChannelState {
    /// Oldest first.
    pub messages: VecDeque<Message>,
    /// What the latest receive took: one message, or from a stream parts of several writes.
    pub received: Vec<Message>,
    /// How many have ever been sent.
    pub sent: u64,
    payload_bytes: u32,
    storage: Vec<u8>,
    slot_size: u32,
    is_stream: bool,
}

impl ChannelState {
    pub(super) fn new(channel: &Channel) -> Self {
        Self {
            messages: VecDeque::new(),
            received: Vec::new(),
            sent: 0,
            payload_bytes: 0,
            storage: vec![
                0;
                channel.capacity.saturating_mul(channel.slot_size).clamp(1, MAX_BYTES)
                    as usize
            ],
            slot_size: channel.slot_size,
            is_stream: channel.is_stream(),
        }
    }

    /// The messages that it holds, or a stream's bytes.
    pub fn depth(&self) -> u32 {
        if self.is_stream { self.payload_bytes } else { self.messages.len() as u32 }
    }

    /// The bytes of one of [`Self::messages`].
    pub fn payload(&self, message: &Message) -> impl Iterator<Item = u8> {
        (0..message.bytes).map(|offset| self.storage[self.position(message, offset)])
    }

    pub(super) fn send(&mut self, event: &Event, at: u32, bytes: u32, word: u32) {
        let bytes = bytes.min(MAX_BYTES);
        let message =
            Message { at, bytes, serial: self.sent, sender: event.thread, sent: event.cycle };
        // Words of 0 have no event, so the old contents must go.
        for offset in 4..bytes {
            let position = self.position(&message, offset);
            self.storage[position] = 0;
        }
        self.messages.push_back(message);
        self.sent += 1;
        self.payload_bytes = self.payload_bytes.wrapping_add(bytes);
        self.extend_newest(0, word);
    }

    pub(super) fn extend_newest(&mut self, offset: u32, word: u32) {
        let Some(&message) = self.messages.back() else { return };
        for (offset, byte) in (offset..message.bytes).zip(word.to_le_bytes()) {
            let position = self.position(&message, offset);
            self.storage[position] = byte;
        }
    }

    pub(super) fn receive(&mut self, mut at: u32, mut bytes: u32) {
        self.received.clear();
        // Usually the oldest, but a write that was interrupted is announced after later ones.
        while let Some(index) = self.messages.iter().position(|message| message.at == at) {
            let message = self.messages[index];
            let taken = if self.is_stream { bytes.min(message.bytes) } else { message.bytes };
            self.received.push(Message { bytes: taken, ..message });
            self.payload_bytes = self.payload_bytes.wrapping_sub(taken);
            (at, bytes) = (self.position(&message, taken) as u32, bytes.saturating_sub(taken));
            if taken < message.bytes {
                self.messages[index] = Message { at, bytes: message.bytes - taken, ..message };
            } else {
                self.messages.remove(index);
            }
            if bytes == 0 || !self.is_stream {
                break;
            }
        }
    }

    fn position(&self, message: &Message, offset: u32) -> usize {
        message.at.wrapping_mul(self.slot_size).wrapping_add(offset) as usize % self.storage.len()
    }
}
