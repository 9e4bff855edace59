//! `lost_post`: a post found a binary semaphore full, an event bit set or a Swi queued, and work
//! was lost by it.
//!
//! Merged posts are often intended, so the thread that takes them decides. If it reads a channel
//! that the poster writes, work is lost when it waits again with messages left there. Otherwise
//! work is lost when its job loads nothing that the poster's job stored.

use super::{Diagnosis, Key, Reporter};
use crate::analysis::Moment;
use crate::analysis::effects::Effect;
use crate::analysis::system::{Element, Memory, System};
use crate::model::ids::{ChannelId, ThreadId};
use crate::model::objects::Object;
use crate::model::report::FindingKind;
use crate::model::text::counted;
use crate::model::trace::EventKind;

#[derive(Clone, Debug, Default)]
pub(in crate::analysis) struct Detector {
    merges: Vec<Merge>,
    /// If not, no merge has a taker.
    may_have_takers: bool,
}

/// One thread's posts to one object that merged with an earlier post.
#[derive(Clone, Copy, Debug)]
struct Merge {
    first: Moment,
    object: Object,
    /// Of an event, the bits that were set already. All ones for other objects.
    bits: u32,
    count: u64,
    /// The poster's job: see [`Memory::job_of`].
    job: u64,
    taker: Option<ThreadId>,
    /// Whether the taker has loaded something that the poster stored.
    has_loaded: bool,
}

impl Detector {
    pub fn is_active(&self) -> bool {
        !self.merges.is_empty()
    }

    /// Whether the end of this thread's job may decide a merge.
    #[inline]
    pub fn is_taker(&self, thread: ThreadId) -> bool {
        self.may_have_takers && self.merges.iter().any(|merge| merge.taker == Some(thread))
    }

    #[inline]
    pub fn observe(
        &mut self,
        at: Moment,
        kind: EventKind,
        memory: &Memory,
        reporter: &mut Reporter<'_>,
    ) {
        let system = reporter.system;
        if let Some((object, bits)) = merged_post(kind, system) {
            return self.add(at, object, bits, memory, system);
        }
        let thread = at.thread;
        match kind {
            _ if self.merges.is_empty() => {}
            EventKind::SemaphoreTaken { semaphore, .. } => {
                self.take(thread, Object::Semaphore(semaphore), u32::MAX, reporter);
            }
            EventKind::EventMatched { event, by, taken, .. } => {
                self.take(by, Object::Event(event), taken, reporter);
            }
            EventKind::Dispatched => self.take(thread, Object::Thread(thread), u32::MAX, reporter),
            EventKind::SemaphoreReset { semaphore, .. } => {
                self.merges.retain(|it| it.object != Object::Semaphore(semaphore));
            }
            EventKind::JobEnded { .. } => {
                let state = &system.threads[thread];
                let is_idle = !state.is_task && !state.is_posted;
                self.settle(is_idle, reporter, |it| it.taker == Some(thread));
            }
            EventKind::Blocked { on, .. } => {
                let is_between_jobs = system.threads[thread].jobs.open_release().is_none();
                self.settle(true, reporter, |it| {
                    it.taker == Some(thread)
                        && (is_between_jobs || system.object_of(on) == Some(it.object))
                });
            }
            _ => {}
        }
    }

    #[inline]
    pub fn load(&mut self, thread: ThreadId, element: Element, memory: &Memory) {
        for merge in self.merges.iter_mut().filter(|it| it.taker == Some(thread)) {
            merge.has_loaded |= memory.was_written_by(element, merge.first.thread, merge.job);
        }
    }

    pub fn conclude(&mut self, reporter: &mut Reporter<'_>) {
        let system = reporter.system;
        self.settle(true, reporter, |it| {
            let wait = it.taker.and_then(|taker| system.threads[taker].wait);
            wait.and_then(|wait| system.object_of(wait)) == Some(it.object)
        });
    }

    fn add(&mut self, at: Moment, object: Object, bits: u32, memory: &Memory, system: &System) {
        // One that has been taken stays open only while a channel is being drained.
        let same = self.merges.iter_mut().find(|it| {
            (it.first.thread, it.object, it.bits) == (at.thread, object, bits)
                && (it.taker.is_none() || it.channels(system).next().is_some())
        });
        match same {
            Some(merge) => merge.count += 1,
            None => {
                let job = memory.job_of(at.thread);
                let (count, taker, has_loaded) = (1, None, false);
                self.merges.push(Merge { first: at, object, bits, count, job, taker, has_loaded });
            }
        }
    }

    fn take(&mut self, taker: ThreadId, object: Object, bits: u32, reporter: &mut Reporter<'_>) {
        let is_taken = |it: &Merge| it.object == object && it.bits & bits != 0;
        self.settle(false, reporter, |it| is_taken(it) && it.taker.is_some());
        for merge in self.merges.iter_mut().filter(|it| is_taken(it)) {
            (merge.taker, self.may_have_takers) = (Some(taker), true);
        }
    }

    /// Decides the merges whose taker has finished the work for one post. `is_idle` if it now waits
    /// for the next.
    fn settle(
        &mut self,
        is_idle: bool,
        reporter: &mut Reporter<'_>,
        is_due: impl Fn(&Merge) -> bool,
    ) {
        let system = reporter.system;
        self.merges.retain(|merge| {
            if !is_due(merge) {
                return true;
            }
            if merge.channels(system).next().is_none() {
                if !merge.has_loaded {
                    merge.raise(None, reporter);
                }
                return false;
            }
            let Some(channel) = merge.channels(system).find(|&it| system.channels[it].depth > 0)
            else {
                return !is_idle;
            };
            // A poster that has been preempted may be about to post for its latest message.
            let poster = &system.threads[merge.first.thread];
            let may_be_announced = (poster.is_active && poster.wait.is_none())
                && (system.channels[channel].depth == 1
                    || system.model.channels[channel].is_stream());
            if is_idle && !may_be_announced {
                merge.raise(Some(channel), reporter);
                return false;
            }
            true
        });
        self.may_have_takers = self.merges.iter().any(|merge| merge.taker.is_some());
    }
}

/// The object and the bits of a post that merges, unless it cannot lose anything.
#[inline]
fn merged_post(kind: EventKind, system: &System) -> Option<(Object, u32)> {
    match kind {
        EventKind::SemaphorePosted { semaphore, count, to: None } => {
            let state = &system.semaphores[semaphore];
            let is_signal = !state.is_lock && system.model.semaphores[semaphore].inside.is_none();
            (is_signal && state.is_merge(count) && state.holds_a_post())
                .then_some((Object::Semaphore(semaphore), u32::MAX))
        }
        EventKind::EventPosted { event, mask, .. } => {
            let bits = system.events[event].merged_bits(mask);
            (bits != 0).then_some((Object::Event(event), bits))
        }
        EventKind::SwiPosted { swi, trigger, merged: true } => {
            let hints = &system.hints.threads[swi];
            let is_in_trigger = trigger != system.threads[swi].trigger && !hints.ignores_trigger;
            (!is_in_trigger && !hints.is_kernel).then_some((Object::Thread(swi), u32::MAX))
        }
        _ => None,
    }
}

impl Merge {
    /// The channels from the poster to the taker.
    fn channels<'a>(&self, system: &'a System) -> impl Iterator<Item = ChannelId> + use<'a> {
        let taker = self.taker.map(|taker| system.effects(taker));
        let outputs = system.effects(self.first.thread).outputs();
        outputs.filter(move |&id| taker.is_some_and(|it| it.has(Effect::Receive(id))))
    }

    /// `left_in` is the channel in which messages were left.
    #[cold]
    fn raise(&self, left_in: Option<ChannelId>, reporter: &mut Reporter<'_>) {
        let (system, at) = (reporter.system, self.first);
        let Some(taker) = self.taker else { return };
        let key = Key::new(FindingKind::LostPost, at.thread).about(self.object);
        let others = [taker.into(), left_in.map_or(self.object, Object::Channel).into()];
        let finding = reporter.raise_involving(key, &others, at, |describe| {
            let (state, counting) = self.explanation();
            let message = format!(
                "{} posted {}{} while {state}, so two posts led to one run of {}.",
                describe.subject(at.thread),
                describe.object(self.object),
                describe.within(at.statement),
                describe.thread(taker),
            );
            let name = describe.name(taker);
            let (detail, remedy) = match left_in {
                Some(id) => {
                    let unit = if describe.0.channels[id].is_stream() { "byte" } else { "message" };
                    let left = counted(system.channels[id].depth, unit);
                    let detail =
                        format!("`{name}` stopped with {left} in {}", describe.channel(id));
                    (detail, format!("let `{name}` read until the channel is empty"))
                }
                None => (
                    format!(
                        "that run loaded nothing that `{}` had stored",
                        describe.name(at.thread)
                    ),
                    format!("let `{name}` finish before the next post"),
                ),
            };
            let fix = format!("{counting}, or {remedy}. If posts may merge, `allow` this warning.");
            Diagnosis::new(message, fix).with_details([detail])
        });
        finding.count += self.count - 1;
    }

    /// What the post found, and how to count posts instead.
    fn explanation(&self) -> (String, &'static str) {
        match self.object {
            Object::Event(_) => (
                format!("the bits {:#x} were still set", self.bits),
                "Count the posts with a semaphore or mailbox that is linked to the event",
            ),
            Object::Thread(_) => {
                ("it was still queued".into(), "Count the posts with Swi_inc and Swi_getTrigger")
            }
            _ => ("it was full".into(), "Use a counting semaphore"),
        }
    }
}
