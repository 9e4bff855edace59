//! What went through each mailbox, queue and pipe.

use std::collections::VecDeque;

use indexmap::IndexMap;

use super::ReleaseTimes;
use super::histogram::Histogram;
use crate::analysis::Moment;
use crate::model::ids::{ChannelId, Table};
use crate::model::report::ChannelReport;
use crate::model::time::Cycles;
use crate::model::trace::EventKind;
use crate::scenario::{ChannelKind, Model};

#[derive(Debug)]
pub(crate) struct Traffic(Table<ChannelId, Flow>);

#[derive(Debug, Default)]
struct Flow {
    /// These three count messages, or in a stream bytes.
    sent: u64,
    depth: u32,
    max_depth: u32,
    failed_posts: u64,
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
    date: Cycles,
}

#[derive(Debug, Default)]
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
    pub fn new(model: &Model) -> Self {
        Self(model.channels.map(|_, channel| {
            let ring = matches!(channel.kind, ChannelKind::Pipe { .. }).then(|| Ring {
                stream_size: channel.is_stream().then_some(channel.capacity),
                header_bytes: channel.header_bytes(),
                ..Ring::default()
            });
            Flow { ring: ring.map(Box::new), ..Flow::default() }
        }))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn observe(&mut self, now: &Moment, kind: EventKind, dates: &mut ReleaseTimes) {
        match kind {
            EventKind::Sent { channel, at, bytes, .. } => {
                self.0[channel].add(at, bytes, now.cycle, dates.of_post(now));
            }
            EventKind::Received { channel, at, bytes, .. } => {
                dates.take(now.thread, self.0[channel].remove(at, bytes, now.cycle));
            }
            EventKind::SendFailed { channel } => self.0[channel].failed_posts += 1,
            _ => {}
        }
    }

    pub fn oldest_date(&self, channel: ChannelId) -> Option<Cycles> {
        let flow = &self.0[channel];
        let oldest = match &flow.ring {
            Some(ring) => ring.writes.front().map(|write| &write.message),
            None => flow.slots.iter().find(|message| message.number == flow.received()),
        };
        oldest.map(|message| message.date)
    }

    pub fn report(&self, model: &Model) -> IndexMap<String, ChannelReport> {
        let reports = model.channels.iter().map(|(id, channel)| {
            let flow = &self.0[id];
            let report = ChannelReport {
                kind: channel.kind.name(),
                slots: flow.ring.is_none().then_some(channel.capacity),
                message_size: flow.ring.is_none().then_some(channel.slot_size),
                sent: flow.sent,
                received: flow.received(),
                failed_posts: flow.failed_posts,
                max_depth: flow.max_depth,
                reserved_bytes: channel.storage_bytes(),
                peak_bytes: match &flow.ring {
                    Some(ring) => ring.peak_bytes,
                    None => flow.max_depth * channel.slot_size,
                },
                wait: flow.waits.spread(),
            };
            (channel.name.clone(), report)
        });
        reports.collect()
    }
}

impl Flow {
    fn received(&self) -> u64 {
        self.sent - u64::from(self.depth)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add(&mut self, at: u32, bytes: u32, sent: Cycles, date: Cycles) {
        match self.slots.get_mut(at as usize) {
            Some(slot) => {
                *slot = Message { number: self.sent, sent, date };
                self.count_in(1);
            }
            None => self.add_beyond_slots(at, bytes, sent, date),
        }
    }

    #[cold]
    fn add_beyond_slots(&mut self, at: u32, bytes: u32, sent: Cycles, date: Cycles) {
        let message = Message { number: self.sent, sent, date };
        let Some(ring) = &mut self.ring else {
            // A writer that took a lower slot may still be copying.
            self.slots.resize(at as usize, Message { number: u64::MAX, ..message });
            self.slots.push(message);
            return self.count_in(1);
        };
        ring.writes.push_back(Write { at, bytes, message });
        ring.used_bytes += ring.header_bytes + bytes;
        ring.peak_bytes = ring.peak_bytes.max(ring.used_bytes);
        let units = ring.units(bytes);
        self.count_in(units);
    }

    #[inline]
    fn count_in(&mut self, units: u32) {
        self.sent += u64::from(units);
        self.depth += units;
        if self.depth > self.max_depth {
            std::hint::cold_path();
            self.max_depth = self.depth;
        }
    }

    /// Takes out what lies at `at`, and returns the date of its first byte.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn remove(&mut self, at: u32, bytes: u32, now: Cycles) -> Cycles {
        let Some(&Message { sent, date, .. }) = self.slots.get(at as usize) else {
            return self.remove_from_ring(at, bytes, now);
        };
        self.depth -= 1;
        self.waits.add(sent, now);
        date
    }

    /// A read from a stream may span several writes and end inside one.
    #[cold]
    fn remove_from_ring(&mut self, mut at: u32, mut bytes: u32, now: Cycles) -> Cycles {
        let ring = self.ring.as_mut().expect("only what was sent is received");
        ring.used_bytes -= ring.header_bytes + bytes;
        self.depth -= ring.units(bytes);
        let mut first_date = None;
        while let Some(index) = ring.writes.iter().position(|write| write.at == at) {
            let write = &mut ring.writes[index];
            first_date.get_or_insert(write.message.date);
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
        first_date.unwrap_or(now)
    }
}

impl Ring {
    /// What a write or read of so many bytes counts for.
    fn units(&self, bytes: u32) -> u32 {
        if self.stream_size.is_some() { bytes } else { 1 }
    }
}
