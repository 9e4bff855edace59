//! What went through each mailbox, queue and pipe.

use std::collections::VecDeque;

use indexmap::IndexMap;

use super::Dates;
use super::tally::Tally;
use crate::analysis::Moment;
use crate::ids::{ChannelId, Table};
use crate::report::ChannelReport;
use crate::scenario::Model;
use crate::time::Cycles;
use crate::trace::EventKind;

#[derive(Debug)]
pub(crate) struct Traffic(Table<ChannelId, Flow>);

#[derive(Debug, Default)]
struct Flow {
    /// The size of its ring, if it is a stream.
    stream_size: Option<u32>,
    header_bytes: u32,
    /// In the order of sending. Overlapping writes to a pipe may lie in another order.
    waiting: VecDeque<Message>,
    used_bytes: u32,
    peak_bytes: u32,
    peak_messages: usize,
    sent: u64,
    failed_posts: u64,
    waits: Tally,
}

/// A message, or what is left of one write to a stream.
#[derive(Clone, Copy, Debug)]
struct Message {
    at: u32,
    bytes: u32,
    sent: Cycles,
    date: Cycles,
}

impl Traffic {
    pub fn new(model: &Model) -> Self {
        Self(model.channels.map(|_, channel| Flow {
            stream_size: channel.is_stream().then_some(channel.capacity),
            header_bytes: channel.header_bytes(),
            ..Flow::default()
        }))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn observe(&mut self, now: &Moment, kind: EventKind, dates: &mut Dates) {
        match kind {
            EventKind::Sent { channel, at, bytes, .. } => {
                self.0[channel].add(Message {
                    at,
                    bytes,
                    sent: now.cycle,
                    date: dates.of_post(now),
                });
            }
            EventKind::Received { channel, at, bytes, .. } => {
                dates.take(now.thread, self.0[channel].remove(at, bytes, now.cycle));
            }
            EventKind::SendFailed { channel } => self.0[channel].failed_posts += 1,
            _ => {}
        }
    }

    pub fn oldest_date(&self, channel: ChannelId) -> Option<Cycles> {
        self.0[channel].waiting.front().map(|message| message.date)
    }

    pub fn report(&self, model: &Model) -> IndexMap<String, ChannelReport> {
        let reports = model.channels.iter().map(|(id, channel)| {
            let flow = &self.0[id];
            let (depth, max_depth) = match flow.stream_size {
                Some(_) => (flow.used_bytes.into(), flow.peak_bytes),
                None => (flow.waiting.len() as u64, flow.peak_messages as u32),
            };
            let report = ChannelReport {
                kind: channel.kind.name(),
                sent: flow.sent,
                received: flow.sent - depth,
                failed_posts: flow.failed_posts,
                max_depth,
                reserved_bytes: channel.storage_bytes(),
                peak_bytes: flow.peak_bytes,
                wait: flow.waits.spread(),
            };
            (channel.name.clone(), report)
        });
        reports.collect()
    }
}

impl Flow {
    #[inline]
    fn add(&mut self, message: Message) {
        self.sent += if self.stream_size.is_some() { message.bytes.into() } else { 1 };
        self.used_bytes += self.header_bytes + message.bytes;
        self.waiting.push_back(message);
        self.peak_bytes = self.peak_bytes.max(self.used_bytes);
        self.peak_messages = self.peak_messages.max(self.waiting.len());
    }

    /// Takes out what lies at `at`, and returns the date of its first byte.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn remove(&mut self, at: u32, bytes: u32, now: Cycles) -> Cycles {
        self.used_bytes -= self.header_bytes + bytes;
        match self.waiting.pop_front_if(|first| first.at == at && first.bytes == bytes) {
            Some(message) => {
                self.waits.add(message.sent, now);
                message.date
            }
            None => self.remove_from_pipe(at, bytes, now),
        }
    }

    /// A read from a stream may span several writes and end inside one.
    #[cold]
    fn remove_from_pipe(&mut self, mut at: u32, mut bytes: u32, now: Cycles) -> Cycles {
        let mut first_date = None;
        while let Some(index) = self.waiting.iter().position(|message| message.at == at) {
            let message = &mut self.waiting[index];
            first_date.get_or_insert(message.date);
            let taken = bytes.min(message.bytes);
            at = (at + taken) % self.stream_size.unwrap_or(u32::MAX);
            (message.at, message.bytes, bytes) = (at, message.bytes - taken, bytes - taken);
            if message.bytes == 0 {
                self.waits.add(message.sent, now);
                self.waiting.remove(index);
            }
            if bytes == 0 {
                break;
            }
        }
        first_date.unwrap_or(now)
    }
}
