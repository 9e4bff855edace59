//! `stale_post`: a pend timed out, its reply came late, and the task took that for the reply to its
//! next request.
//!
//! A request is a store to a variable that the poster uses, or a message to a channel that it
//! reads. A task that pends again before its next request has seen that the reply was stale.

use super::{Diagnosis, Key, Reporter};
use crate::analysis::Moment;
use crate::analysis::effects::Effect;
use crate::analysis::system::{Element, Memory, System};
use crate::model::allow::Subject;
use crate::model::ids::ThreadId;
use crate::model::objects::Object;
use crate::model::report::FindingKind;
use crate::model::time::Cycles;
use crate::model::trace::EventKind;

/// Of a task's stores and messages since a timeout, so many of the latest are remembered.
const MAX_REQUESTS: usize = 16;

#[derive(Clone, Debug, Default)]
pub(super) struct Detector {
    timeouts: Vec<Timeout>,
}

/// A task's latest timeout on one object, and what has followed it.
#[derive(Clone, Debug)]
struct Timeout {
    /// The task, its pend, and when that timed out.
    at: Moment,
    source: Object,
    /// The latest for each variable or channel.
    requests: Vec<Request>,
    reply: Option<Reply>,
    /// The request that the reply was taken for, and when it was.
    mistake: Option<(Request, Moment)>,
}

/// The first post after a timeout.
#[derive(Clone, Copy, Debug)]
struct Reply {
    at: Moment,
    /// When the job that posted it was released. It cannot answer a later request.
    released: Cycles,
    /// That job: see [`Memory::job_of`].
    job: u64,
    /// Whether the task has loaded something that the job stored.
    is_seen: bool,
}

#[derive(Clone, Copy, Debug)]
struct Request {
    at: Moment,
    target: Subject,
    is_after_reply: bool,
    /// Whether the task had already seen the reply's data.
    is_after_seeing: bool,
    is_zero: bool,
}

impl Detector {
    pub fn is_active(&self) -> bool {
        !self.timeouts.is_empty()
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
        match kind {
            EventKind::Woken { task, timed_out: true } => self.time_out(task, at.cycle, system),
            _ if self.timeouts.is_empty() => {}
            EventKind::SemaphorePosted { semaphore, to, .. } => {
                self.post(at, Object::Semaphore(semaphore), memory, system);
                if let Some(task) = to {
                    self.take(task, at.cycle, Object::Semaphore(semaphore), memory, system);
                }
            }
            EventKind::EventPosted { event, .. } => {
                self.post(at, Object::Event(event), memory, system);
            }
            EventKind::Sent { channel, .. } => {
                self.post(at, Object::Channel(channel), memory, system);
                self.request(at, Object::Channel(channel).into(), false, memory, reporter);
            }
            EventKind::SemaphoreTaken { semaphore, .. } => {
                self.take(at.thread, at.cycle, Object::Semaphore(semaphore), memory, system);
            }
            EventKind::EventMatched { event, by, .. } => {
                self.take(by, at.cycle, Object::Event(event), memory, system);
            }
            EventKind::Received { channel, .. } => {
                self.take(at.thread, at.cycle, Object::Channel(channel), memory, system);
            }
            EventKind::SemaphoreReset { semaphore, .. } => {
                let source = Object::Semaphore(semaphore);
                self.timeouts.retain(|it| it.source != source || !it.holds_reply());
            }
            EventKind::Called { api, object: Some(object) } if api.pends() => {
                self.timeouts.retain(|it| !it.is_of(at.thread, object) || it.mistake.is_none());
            }
            _ => {}
        }
    }

    #[inline]
    pub fn load(&mut self, thread: ThreadId, element: Element, memory: &Memory) {
        let own = self.timeouts.iter_mut().filter(|it| it.at.thread == thread);
        for reply in own.filter_map(|it| it.reply.as_mut()) {
            reply.is_seen |= memory.was_written_by(element, reply.at.thread, reply.job);
        }
    }

    #[inline]
    pub fn store(
        &mut self,
        at: Moment,
        element: Element,
        value: u32,
        memory: &Memory,
        reporter: &mut Reporter<'_>,
    ) {
        if self.timeouts.iter().any(|it| it.at.thread == at.thread) {
            self.request(at, element.variable.into(), value == 0, memory, reporter);
        }
    }

    pub fn conclude(&self, reporter: &mut Reporter<'_>) {
        self.timeouts.iter().for_each(|timeout| timeout.report(reporter));
    }

    fn time_out(&mut self, task: ThreadId, now: Cycles, system: &System) {
        let state = &system.threads[task];
        let wait = state.wait.filter(|&wait| !system.is_lock(wait));
        let Some(source) = wait.and_then(|wait| system.source_of(wait)) else { return };
        self.timeouts.retain(|it| !it.is_of(task, source));
        let at = Moment { cycle: now, ..state.blocked_at(task) };
        self.timeouts.push(Timeout {
            at,
            source,
            requests: Vec::new(),
            reply: None,
            mistake: None,
        });
    }

    fn post(&mut self, at: Moment, source: Object, memory: &Memory, system: &System) {
        let is_one_job = system.hints.threads[at.thread].is_one_job;
        let released = system.threads[at.thread].jobs.open_release().filter(|_| !is_one_job);
        let (released, job) = (released.unwrap_or(at.cycle), memory.job_of(at.thread));
        for timeout in &mut self.timeouts {
            if timeout.source == source && timeout.at.thread != at.thread {
                timeout.reply.get_or_insert(Reply { at, released, job, is_seen: false });
            }
        }
    }

    fn request(
        &mut self,
        at: Moment,
        target: Subject,
        is_zero: bool,
        memory: &Memory,
        reporter: &mut Reporter<'_>,
    ) {
        self.timeouts.retain_mut(|timeout| {
            if timeout.at.thread != at.thread {
                return true;
            }
            if let Some(reply) = timeout.reply.filter(|_| timeout.mistake.is_some()) {
                let has_moved_on = is_used_by(reply.at.thread, target, memory, reporter.system);
                if has_moved_on {
                    timeout.report(reporter);
                }
                return !has_moved_on;
            }
            timeout.requests.retain(|it| it.target != target);
            if timeout.requests.len() == MAX_REQUESTS {
                timeout.requests.remove(0);
            }
            let is_after_reply = timeout.reply.is_some();
            let is_after_seeing = timeout.reply.is_some_and(|reply| reply.is_seen);
            timeout.requests.push(Request { at, target, is_after_reply, is_after_seeing, is_zero });
            true
        });
    }

    fn take(
        &mut self,
        by: ThreadId,
        now: Cycles,
        source: Object,
        memory: &Memory,
        system: &System,
    ) {
        self.timeouts.retain_mut(|timeout| {
            if timeout.source != source || timeout.mistake.is_some() {
                return true;
            }
            let Some(reply) = timeout.reply.filter(|_| timeout.at.thread == by) else {
                return false;
            };
            let request =
                timeout.requests.iter().find(|it| it.is_unanswered(reply, memory, system));
            timeout.mistake = request.map(|&it| (it, Moment { cycle: now, ..timeout.at }));
            timeout.mistake.is_some()
        });
    }
}

impl Request {
    /// Whether this is a request to the poster, which the reply cannot have answered.
    fn is_unanswered(&self, reply: Reply, memory: &Memory, system: &System) -> bool {
        let poster = reply.at.thread;
        let is_request = match self.target {
            // After it has seen the data, a task's stores acknowledge it: they clear a flag or move
            // a ring's tail. Only one that sets the poster's own flag again is a new request.
            Subject::Variable(id) if self.is_after_seeing => {
                memory.has_stored(poster, id) && !self.is_zero
            }
            target => is_used_by(poster, target, memory, system),
        };
        is_request && (self.is_after_reply || self.at.cycle > reply.released)
    }
}

/// Whether a thread accesses a variable, or reads a channel.
fn is_used_by(thread: ThreadId, target: Subject, memory: &Memory, system: &System) -> bool {
    match target {
        Subject::Variable(id) => memory.has_stored(thread, id) || memory.has_loaded(thread, id),
        Subject::Object(Object::Channel(id)) => system.effects(thread).has(Effect::Receive(id)),
        Subject::Object(_) => false,
    }
}

impl Timeout {
    fn is_of(&self, task: ThreadId, source: Object) -> bool {
        (self.at.thread, self.source) == (task, source)
    }

    fn holds_reply(&self) -> bool {
        self.reply.is_some() && self.mistake.is_none()
    }

    fn report(&self, reporter: &mut Reporter<'_>) {
        let (Some(reply), Some((request, taken))) = (self.reply, self.mistake) else { return };
        let key = Key::new(FindingKind::StalePost, taken.thread).about(self.source);
        let others = [reply.at.thread.into(), request.target];
        reporter.raise_involving(key, &others, taken, |describe| {
            let message = format!(
                "{} timed out on {}, and then took the late post from {} for the reply to its next \
                 request.",
                describe.subject(taken.thread),
                describe.object(self.source),
                describe.thread(reply.at.thread),
            );
            let mut steps = [
                (self.at, "timed out"),
                (reply.at, "posted"),
                (request.at, "made its next request"),
                (Moment { statement: None, ..taken }, "took the post"),
            ];
            steps.sort_by_key(|(at, _)| at.cycle);
            let fix = match self.source {
                _ if !request.is_after_reply => {
                    "Number the requests, and pend again when a reply has an old number."
                }
                Object::Semaphore(_) => "Call Semaphore_reset before each request.",
                _ => "Before each request, discard old replies by pending with BIOS_NO_WAIT.",
            };
            Diagnosis::new(message, fix)
                .with_details(steps.map(|(at, action)| describe.step(at, action)))
        });
    }
}
