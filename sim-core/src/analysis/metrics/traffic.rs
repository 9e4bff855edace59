//! What went through one mailbox, queue or pipe.

use std::collections::VecDeque;

use super::histogram::Histogram;
use crate::model::objects::{Channel, ChannelKind};
use crate::model::report::ChannelReport;
use crate::model::time::Cycles;

/// No mailbox or queue has more slots, so a higher number comes from a corrupted kernel.
const MAX_SLOTS: u32 = 1 << 16;

#[derive(Clone, Debug, Default)]
pub(in crate::analysis) struct Traffic {
    /// These three count messages, or in a stream bytes.
    sent: u64,
    pub depth: u32,
    max_depth: u32,
    pub failed_posts: u64,
    waits: Histogram,
    /// The latest message in each slot that has been used. Messages leave in the order they came.
    slots: Vec<Message>,
    /// What a pipe has in place of slots.
    ring: Option<Box<Ring>>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Message {
    /// How much was sent before it.
    number: u64,
    sent: Cycles,
    released: Cycles,
}

#[derive(Clone, Debug, Default)]
struct Ring {
    /// Its size, if it is a stream.
    stream_size: Option<u32>,
    header_bytes: u32,
    /// In the order of sending. Overlapping writes may lie in another order.
    writes: VecDeque<Write>,
    used_bytes: u32,
    peak_bytes: u32,
}

/// A message in a pipe, or what is left of one write to a stream.
#[derive(Clone, Copy, Debug)]
struct Write {
    at: u32,
    bytes: u32,
    message: Message,
}

impl Traffic {
    pub fn new(channel: &Channel) -> Self {
        let ring = matches!(channel.kind, ChannelKind::Pipe { .. }).then(|| Ring {
            stream_size: channel.is_stream().then_some(channel.capacity),
            header_bytes: channel.header_bytes(),
            ..Ring::default()
        });
        Self { ring: ring.map(Box::new), ..Self::default() }
    }

    /// The release time of the oldest message.
    pub fn oldest_post(&self) -> Option<Cycles> {
        let oldest = match &self.ring {
            Some(ring) => ring.writes.front().map(|write| &write.message),
            None => self.slots.iter().find(|message| message.number == self.received()),
        };
        oldest.map(|message| message.released)
    }

    pub fn report(&self, channel: &Channel) -> ChannelReport {
        let has_slots = self.ring.is_none();
        let reserved_bytes = u32::try_from(channel.reserved_bytes()).unwrap_or(u32::MAX);
        ChannelReport {
            kind: channel.kind.name(),
            slots: has_slots.then_some(channel.capacity),
            message_size: has_slots.then_some(channel.slot_size),
            sent: self.sent,
            received: self.received(),
            failed_posts: self.failed_posts,
            max_depth: self.max_depth,
            reserved_bytes,
            peak_bytes: match &self.ring {
                Some(ring) => ring.peak_bytes,
                None => self.max_depth.saturating_mul(reserved_bytes / channel.capacity.max(1)),
            },
            wait: self.waits.distribution(),
        }
    }

    /// Adds a message. `at` is its slot, or in a pipe its offset.
    #[inline]
    pub fn add(&mut self, at: u32, bytes: u32, now: Cycles, released: Cycles) {
        match self.slots.get_mut(at as usize) {
            Some(slot) => {
                *slot = Message { number: self.sent, sent: now, released };
                self.count_sent(1);
            }
            None => self.add_beyond_slots(at, bytes, now, released),
        }
    }

    /// Removes what is at `at`, and returns the release time of its first byte.
    #[inline]
    pub fn remove(&mut self, at: u32, bytes: u32, now: Cycles) -> Cycles {
        let Some(&Message { sent, released, .. }) = self.slots.get(at as usize) else {
            return self.remove_from_ring(at, bytes, now);
        };
        self.depth = self.depth.saturating_sub(1);
        self.waits.add(sent, now);
        released
    }

    fn received(&self) -> u64 {
        self.sent - u64::from(self.depth)
    }

    #[cold]
    fn add_beyond_slots(&mut self, at: u32, bytes: u32, sent: Cycles, released: Cycles) {
        let message = Message { number: self.sent, sent, released };
        let Some(ring) = &mut self.ring else {
            if at < MAX_SLOTS {
                // A writer that took a lower slot may still be copying.
                self.slots.resize(at as usize, Message { number: u64::MAX, ..message });
                self.slots.push(message);
                self.count_sent(1);
            }
            return;
        };
        ring.writes.push_back(Write { at, bytes, message });
        ring.used_bytes += ring.header_bytes + bytes;
        ring.peak_bytes = ring.peak_bytes.max(ring.used_bytes);
        let units = ring.units(bytes);
        self.count_sent(units);
    }

    #[inline]
    fn count_sent(&mut self, units: u32) {
        self.sent += u64::from(units);
        self.depth += units;
        if self.depth > self.max_depth {
            std::hint::cold_path();
            self.max_depth = self.depth;
        }
    }

    /// A read from a stream may span several writes and end inside one.
    #[cold]
    fn remove_from_ring(&mut self, mut at: u32, mut bytes: u32, now: Cycles) -> Cycles {
        // Firmware can receive a message that it was not seen to send.
        let Some(ring) = &mut self.ring else { return now };
        ring.used_bytes -= ring.header_bytes + bytes;
        self.depth -= ring.units(bytes);
        let mut first_release = None;
        while let Some(index) = ring.writes.iter().position(|write| write.at == at) {
            let write = &mut ring.writes[index];
            first_release.get_or_insert(write.message.released);
            let taken = bytes.min(write.bytes);
            at = (at + taken) % ring.stream_size.unwrap_or(u32::MAX);
            (write.at, write.bytes, bytes) = (at, write.bytes - taken, bytes - taken);
            if write.bytes == 0 {
                self.waits.add(write.message.sent, now);
                ring.writes.remove(index);
            }
            if bytes == 0 {
                break;
            }
        }
        first_release.unwrap_or(now)
    }
}

impl Ring {
    /// What a write or read of so many bytes counts for.
    fn units(&self, bytes: u32) -> u32 {
        if self.stream_size.is_some() { bytes } else { 1 }
    }
}
