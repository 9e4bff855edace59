//! `stale_pointer`: data was written while its address waited in a mailbox or queue.
//!
//! An address covers the bytes up to the next address that is ever posted. The second buffer of a
//! pool is first filled before its address has been seen, so the verdict waits for the end.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::{Diagnosis, Findings, Key};
use crate::analysis::Moment;
use crate::engine::scenario::Layout;
use crate::model::ids::{ChannelId, VariableId};
use crate::model::report::FindingKind;
use crate::model::trace::{Access, EventKind};
use crate::scenario::ChannelKind;
use crate::scenario::static_analysis::StaticAnalysis;

#[derive(Debug)]
pub(crate) struct Detector {
    layout: Rc<Layout>,
    survey: Rc<StaticAnalysis>,
    /// Every address that has been posted.
    posted: BTreeMap<u32, Posted>,
    /// The addresses in each waiting message, by its channel and slot.
    waiting: BTreeMap<(ChannelId, u32), Vec<u32>>,
    /// The slot of the message whose payload is being traced.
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
    pub fn new(layout: &Rc<Layout>, survey: &Rc<StaticAnalysis>) -> Self {
        let (posted, waiting, suspects) = Default::default();
        Self {
            layout: Rc::clone(layout),
            survey: Rc::clone(survey),
            posted,
            waiting,
            latest_slot: 0,
            suspects,
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn observe(&mut self, now: &Moment, kind: EventKind, findings: &Findings) {
        match kind {
            EventKind::Sent { channel, at, word, .. } => {
                self.latest_slot = at;
                self.look_at_word(now, channel, word, findings);
            }
            EventKind::Payload { channel, word, .. } => {
                self.look_at_word(now, channel, word, findings)
            }
            EventKind::Received { channel, at, .. } if !self.waiting.is_empty() => {
                self.receive(channel, at)
            }
            EventKind::Stored(access) if !self.waiting.is_empty() => self.store(*now, access),
            _ => {}
        }
    }

    #[inline]
    fn look_at_word(&mut self, at: &Moment, channel: ChannelId, word: u32, findings: &Findings) {
        if self.layout.spans(word) {
            self.post(*at, channel, word, findings);
        }
    }

    #[cold]
    fn post(&mut self, by: Moment, channel: ChannelId, address: u32, findings: &Findings) {
        let is_pipe = matches!(findings.scenario.channels[channel].kind, ChannelKind::Pipe { .. });
        let owner = self.layout.owner(address);
        if is_pipe || !owner.is_some_and(|(variable, _)| self.survey.variables[variable].escapes) {
            return;
        }
        let copies = self.posted.get(&address).map_or(0, |posted| posted.copies) + 1;
        self.posted.insert(address, Posted { copies, channel, by });
        self.waiting.entry((channel, self.latest_slot)).or_default().push(address);
    }

    #[cold]
    fn receive(&mut self, channel: ChannelId, slot: u32) {
        for address in self.waiting.remove(&(channel, slot)).into_iter().flatten() {
            self.posted.entry(address).and_modify(|posted| posted.copies -= 1);
        }
    }

    #[cold]
    fn store(&mut self, at: Moment, Access { variable, offset, bytes, .. }: Access) {
        let start = self.layout.extents[variable].address;
        let first = start + offset;
        // The address that covers the first byte, and any that the rest of the word runs into.
        let covering = self.posted.range(start..=first).next_back();
        let entered = self.posted.range(first + 1..first + u32::from(bytes));
        for (&address, &post) in covering.into_iter().chain(entered).filter(|(_, it)| it.copies > 0)
        {
            let suspect = Suspect { variable, first: at, post, count: 0 };
            self.suspects.entry((address, first.max(address))).or_insert(suspect).count += 1;
        }
    }

    pub fn conclude(&self, findings: &mut Findings) {
        let is_covered = |address: u32, written: u32| {
            self.posted.range(address + 1..written + 1).next().is_none()
        };
        let mut stale: Vec<_> =
            self.suspects.iter().filter(|&(&(it, written), _)| is_covered(it, written)).collect();
        stale.sort_by_key(|(_, suspect)| suspect.first.cycle);
        for (&(address, written), &Suspect { variable, first, post, count }) in stale {
            let start = self.layout.extents[variable].address;
            let key = Key::new(FindingKind::StalePointer, first.thread, variable);
            let finding = findings.raise(key, first, |words| Diagnosis {
                message: format!(
                    "{} wrote {}{} while the address of {} waited in {}, so the reader will not see what was sent.",
                    words.subject(first.thread),
                    words.element(variable, (written - start).into()),
                    words.within(first.statement),
                    words.element(variable, (address - start).into()),
                    words.channel(post.channel),
                ),
                details: vec![format!(
                    "{} posted the address at {}{}",
                    words.thread(post.by.thread),
                    words.time(post.by.cycle),
                    words.within(post.by.statement),
                )],
                mend: "Post the data itself, or take each buffer from a pool that the reader returns it to.".into(),
            });
            finding.count += count - 1;
        }
    }
}
