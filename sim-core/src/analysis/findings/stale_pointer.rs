//! `stale_pointer`: data was written while its address waited in a mailbox or queue.
//!
//! An address covers the bytes up to the next address that is ever posted. The second buffer of a
//! pool is first filled before its address has been seen, so the decision waits for the end.

use std::collections::BTreeMap;

use super::{Diagnosis, Key, Reporter};
use crate::analysis::Moment;
use crate::analysis::system::System;
use crate::model::ids::{ChannelId, VariableId};
use crate::model::objects::{ChannelKind, Object};
use crate::model::report::FindingKind;
use crate::model::trace::{Access, EventKind};

#[derive(Clone, Debug, Default)]
pub(in crate::analysis) struct Detector {
    /// Every address that has been posted.
    posted: BTreeMap<u32, Posted>,
    /// The addresses in each waiting message, by its channel and slot.
    waiting: BTreeMap<(ChannelId, u32), Vec<u32>>,
    /// The slot of the message to which `Payload` events belong.
    latest_slot: u32,
    /// Writes that may be stale, by the waiting address and the address written.
    suspects: BTreeMap<(u32, u32), Suspect>,
}

#[derive(Clone, Copy, Debug)]
struct Posted {
    /// In how many waiting messages it is.
    copies: u32,
    channel: ChannelId,
    by: Moment,
}

#[derive(Clone, Copy, Debug)]
struct Suspect {
    variable: VariableId,
    first: Moment,
    post: Posted,
    count: u64,
}

impl Detector {
    /// Whether any message with a pointer is waiting.
    #[inline]
    pub fn needs_stores(&self) -> bool {
        !self.waiting.is_empty()
    }

    #[inline]
    pub fn observe(&mut self, now: Moment, kind: EventKind, system: &System) {
        match kind {
            EventKind::Sent { channel, at, word, .. } => {
                self.latest_slot = at;
                self.post(now, channel, word, system);
            }
            EventKind::Payload { channel, word, .. } => self.post(now, channel, word, system),
            EventKind::Received { channel, at, .. } => self.receive(channel, at),
            _ => {}
        }
    }

    #[inline]
    pub fn store(&mut self, at: Moment, access: Access, system: &System) {
        if self.needs_stores() {
            self.check_store(at, access, system);
        }
    }

    pub fn conclude(&self, reporter: &mut Reporter<'_>) {
        let is_covered = |&(&(address, written), _): &(&(u32, u32), _)| {
            self.posted.range(address + 1..written + 1).next().is_none()
        };
        let mut stale: Vec<_> = self.suspects.iter().filter(is_covered).collect();
        stale.sort_by_key(|(_, suspect)| suspect.first.cycle);
        for (&(address, written), suspect) in stale {
            suspect.raise(address, written, reporter);
        }
    }

    /// Takes one word of a message, which may be an address.
    fn post(&mut self, by: Moment, channel: ChannelId, word: u32, system: &System) {
        let Some((&start, &variable)) = system.hints.pointees.range(..=word).next_back() else {
            return;
        };
        let is_pipe = matches!(system.model.channels[channel].kind, ChannelKind::Pipe { .. });
        if is_pipe || word - start >= system.model.variables[variable].size() {
            return;
        }
        let copies = self.posted.get(&word).map_or(0, |posted| posted.copies) + 1;
        self.posted.insert(word, Posted { copies, channel, by });
        self.waiting.entry((channel, self.latest_slot)).or_default().push(word);
    }

    fn receive(&mut self, channel: ChannelId, slot: u32) {
        for address in self.waiting.remove(&(channel, slot)).into_iter().flatten() {
            self.posted.entry(address).and_modify(|posted| posted.copies -= 1);
        }
    }

    fn check_store(&mut self, at: Moment, access: Access, system: &System) {
        let Access { variable, offset, bytes, .. } = access;
        let start = system.hints.variables[variable].address;
        let first = start + offset;
        // The address that covers the first byte, and any that the rest of the word runs into.
        let covering = self.posted.range(start..=first).next_back();
        let entered = self.posted.range(first + 1..first + u32::from(bytes.max(1)));
        for (&address, &post) in covering.into_iter().chain(entered) {
            if post.copies > 0 {
                let suspect = Suspect { variable, first: at, post, count: 0 };
                self.suspects.entry((address, first.max(address))).or_insert(suspect).count += 1;
            }
        }
    }
}

impl Suspect {
    fn raise(&self, address: u32, written: u32, reporter: &mut Reporter<'_>) {
        let Self { variable, first, post, count } = *self;
        let start = reporter.system.hints.variables[variable].address;
        let key = Key::new(FindingKind::StalePointer, first.thread).about(variable);
        let others = [Object::Channel(post.channel).into(), post.by.thread.into()];
        let finding = reporter.raise_involving(key, &others, first, |describe| {
            let message = format!(
                "{} wrote {}{} while the address of {} waited in {}, so the reader will not see \
                 what was sent.",
                describe.subject(first.thread),
                describe.element(variable, (written - start).into()),
                describe.within(first.statement),
                describe.element(variable, (address - start).into()),
                describe.channel(post.channel),
            );
            let detail = format!(
                "{} posted the address at {}{}",
                describe.thread(post.by.thread),
                describe.time(post.by.cycle),
                describe.within(post.by.statement),
            );
            let fix = "Post the data itself, or take each buffer from a pool that the reader \
                       returns it to.";
            Diagnosis::new(message, fix).with_details([detail])
        });
        finding.count += count - 1;
    }
}
