//! `lost_message`: a post failed on a full channel, and the thread did not then post the same bytes.

use super::{Diagnosis, Key, Reporter};
use crate::analysis::effects::Effect;
use crate::analysis::{Moment, ResultUse};
use crate::model::ids::{ChannelId, ThreadId};
use crate::model::objects::{ChannelKind, Object};
use crate::model::report::FindingKind;
use crate::model::text::counted;
use crate::model::trace::EventKind;

/// With more failed messages than this awaiting a retry, the oldest counts as lost.
const MAX_PENDING: usize = 64;

#[derive(Clone, Debug, Default)]
pub(super) struct Detector {
    pending: Vec<Failure>,
}

/// The failed posts of one message that may yet be retried.
#[derive(Clone, Copy, Debug)]
struct Failure {
    first: Moment,
    channel: ChannelId,
    /// `None` until the engine has told it.
    digest: Option<u64>,
    count: u64,
    result: ResultUse,
    /// Whether the thread is posting the same bytes at present.
    is_being_retried: bool,
}

impl Detector {
    pub fn is_active(&self) -> bool {
        !self.pending.is_empty()
    }

    #[inline]
    pub fn observe(&mut self, at: Moment, kind: EventKind, reporter: &mut Reporter<'_>) {
        match kind {
            EventKind::SendFailed { channel } => self.fail(at, channel, reporter),
            _ if self.pending.is_empty() => {}
            EventKind::Sent { channel, .. } => {
                self.pending.retain(|it| !(it.is_of(at.thread, channel) && it.is_being_retried));
            }
            EventKind::JobEnded { .. } => self.give_up(reporter, |it| {
                it.first.thread == at.thread && it.result != ResultUse::MayRetryAcrossJobs
            }),
            EventKind::BodyEnded => self.give_up(reporter, |it| it.first.thread == at.thread),
            _ => {}
        }
    }

    /// A thread begins to post these bytes.
    pub fn offer(
        &mut self,
        thread: ThreadId,
        channel: ChannelId,
        digest: u64,
        reporter: &mut Reporter<'_>,
    ) {
        for failure in self.pending.iter_mut().filter(|it| it.is_of(thread, channel)) {
            failure.is_being_retried = failure.digest == Some(digest);
        }
        // No job end settles such a loop's failures, but its next message does.
        self.give_up(reporter, |it| {
            it.is_of(thread, channel)
                && it.result == ResultUse::MayRetryAcrossJobs
                && !it.is_being_retried
        });
    }

    /// A thread's latest failed post left these bytes unsent.
    pub fn refuse(&mut self, thread: ThreadId, channel: ChannelId, digest: u64) {
        let latest = self.pending.iter_mut().rfind(|it| it.is_of(thread, channel));
        if let Some(failure) = latest {
            failure.digest.get_or_insert(digest);
        }
    }

    /// A retry loop that the end of the run interrupts has lost nothing yet, if it is still going.
    pub fn conclude(&mut self, reporter: &mut Reporter<'_>) {
        let all = self.pending.clone();
        self.give_up(reporter, |it| {
            let latest = all.iter().rfind(|other| other.is_of(it.first.thread, it.channel));
            let is_latest = latest.is_some_and(|latest| latest.digest == it.digest);
            !it.is_being_retried && (it.result == ResultUse::Used || !is_latest)
        });
    }

    fn fail(&mut self, at: Moment, channel: ChannelId, reporter: &mut Reporter<'_>) {
        let is_retry = |it: &&mut Failure| it.is_of(at.thread, channel) && it.is_being_retried;
        if let Some(failure) = self.pending.iter_mut().find(is_retry) {
            (failure.count, failure.is_being_retried) = (failure.count + 1, false);
            return;
        }
        let result = reporter.system.hints.statement(at.statement).result;
        let failure =
            Failure { first: at, channel, digest: None, count: 1, result, is_being_retried: false };
        // A post whose result is ignored cannot be retried, and a Rust body's bytes are unknown.
        if result == ResultUse::Ignored || at.statement.is_none() {
            return failure.raise(reporter);
        }
        if result == ResultUse::Used {
            reporter.announce(failure.key(), at.cycle);
        }
        if self.pending.len() == MAX_PENDING {
            self.pending.remove(0).raise(reporter);
        }
        self.pending.push(failure);
    }

    fn give_up(&mut self, reporter: &mut Reporter<'_>, is_lost: impl Fn(&Failure) -> bool) {
        self.pending.extract_if(.., |it| is_lost(it)).for_each(|it| it.raise(reporter));
    }
}

impl Failure {
    fn is_of(&self, thread: ThreadId, channel: ChannelId) -> bool {
        (self.first.thread, self.channel) == (thread, channel)
    }

    fn key(&self) -> Key {
        Key::new(FindingKind::LostMessage, self.first.thread).about(Object::Channel(self.channel))
    }

    fn raise(&self, reporter: &mut Reporter<'_>) {
        let (system, at) = (reporter.system, self.first);
        let finding = reporter.raise(self.key(), at, |describe| {
            let channel = &system.model.channels[self.channel];
            let unit = if let ChannelKind::Pipe { .. } = channel.kind { "byte" } else { "slot" };
            let message = format!(
                "{} found {} ({}) full and gave up{}.",
                describe.subject(at.thread),
                describe.channel(self.channel),
                counted(channel.capacity, unit),
                describe.within(at.statement),
            );
            let has_reader = system.hints.threads.values().any(|it| {
                !it.effects.is_complete() || it.effects.has(Effect::Receive(self.channel))
            });
            let fix = match (has_reader, self.result) {
                (false, _) => "No thread reads it. Add a reader, or remove the post.".into(),
                (true, result) => format!(
                    "Give it more {unit}s for bursts (`sweep` finds how many), or make its reader \
                     faster or more urgent. {}",
                    match result {
                        ResultUse::Ignored => "Check the result of the call.",
                        _ => "If dropping messages is intended, `allow` this warning.",
                    }
                ),
            };
            Diagnosis::new(message, fix)
        });
        finding.count += self.count - 1;
    }
}
