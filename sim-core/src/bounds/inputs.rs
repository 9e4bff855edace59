//! What releases each thread's jobs: the hardware, timers, and the posts of other threads.

use std::cell::OnceCell;
use std::collections::BTreeMap;

use super::body::{ReleaseWait, Signal};
use super::curve::{Curve, Source};
use super::reason::{Cause, Reason};
use super::settings::Settings;
use super::system::System;
use crate::model::ids::{ChannelId, EventId, SemaphoreId, Table, ThreadId};
use crate::scenario::{ChannelKind, Hwi, Object, Release, ThreadKind};

#[derive(Debug, Default)]
pub(super) struct Inputs<'a> {
    /// Hardware requests, first counts, and the start of a task that is one job.
    pub requests: Curve<'a>,
    /// Firings of a clock, and sleeps and timeouts that expire.
    pub timers: Curve<'a>,
    pub posters: Vec<Poster>,
    /// The most jobs that can be released and unfinished at once, where further posts merge or fail.
    pub capacity: Option<u64>,
    /// For an event whose bits follow semaphores: the most counts that those can hold.
    pub linked_counts: Option<u64>,
    /// Why the releases have no rate.
    pub unknown_rate: Option<Reason>,
    /// Why a release may be older than any bound.
    pub unknown_age: Option<Reason>,
}

/// A thread whose posts release jobs.
#[derive(Debug)]
pub(super) struct Poster {
    pub thread: ThreadId,
    signals: Vec<Signal>,
    cycles_before: OnceCell<u64>,
}

impl Poster {
    pub fn new(thread: ThreadId, signals: Vec<Signal>) -> Self {
        Self { thread, signals, cycles_before: OnceCell::new() }
    }

    /// The part of its longest job that must lie before any such post.
    pub fn cycles_before(&self, system: &System<'_>) -> u64 {
        let profile = &system.profiles[self.thread];
        *self
            .cycles_before
            .get_or_init(|| profile.cycles_before_post(|it| self.signals.contains(&it)))
    }

    /// How many of these posts release a job.
    pub fn count(&self, posts: &BTreeMap<Signal, u64>) -> u64 {
        let counts = self.signals.iter().filter_map(|signal| posts.get(signal));
        counts.fold(0, |sum, &count| sum.saturating_add(count))
    }
}

pub(super) fn of<'a>(system: &System<'a>, settings: &Settings) -> Table<ThreadId, Inputs<'a>> {
    let mut finder = Finder { system, settings, posters: BTreeMap::new() };
    for &thread in &system.threads {
        let profile = &system.profiles[thread];
        for &signal in profile.jobs.each.posts.keys().chain(profile.jobs.startup.posts.keys()) {
            finder.posters.entry(signal).or_default().push(thread);
        }
    }
    system.scenario.threads.map(|thread, _| finder.inputs(thread))
}

struct Finder<'s, 'a> {
    system: &'s System<'a>,
    settings: &'s Settings,
    posters: BTreeMap<Signal, Vec<ThreadId>>,
}

impl<'a> Finder<'_, 'a> {
    fn inputs(&self, thread: ThreadId) -> Inputs<'a> {
        let system = self.system;
        let once = || Curve::of(Source::Once, 0, 1);
        let posted = || Inputs {
            posters: self.posters_of(Signal::Thread(thread)),
            capacity: Some(1),
            ..Inputs::default()
        };
        let mut inputs = match system.kind(thread) {
            ThreadKind::Hwi(hwi) => Inputs {
                requests: requests(hwi),
                unknown_age: (!hwi.enabled)
                    .then(|| Reason::new(thread, None, Cause::StartsDisabled)),
                ..posted()
            },
            ThreadKind::Swi(_) => posted(),
            ThreadKind::Clock(clock) => {
                let timers = match self.settings.clocks[&thread].min_interval(clock.start) {
                    Some(ticks) => self.every(ticks.into()),
                    None if clock.start => once(),
                    None => Curve::default(),
                };
                Inputs { timers, ..Inputs::default() }
            }
            ThreadKind::Task(_) => {
                match (system.releases[thread], system.profiles[thread].facts.release) {
                    (Some(release), Some(wait)) => self.task_inputs(thread, release, wait),
                    (Some(_), None) => Inputs::default(),
                    (None, _) => Inputs { requests: once(), ..Inputs::default() },
                }
            }
        };
        if !inputs.timers.is_empty() && !system.is_tick_steady() {
            inputs.unknown_rate = Some(Reason::new(thread, None, Cause::LostTicks));
        }
        inputs
    }

    fn every(&self, ticks: u64) -> Curve<'a> {
        let curve = |period| Curve::of(Source::endless(period), 0, 1);
        self.system.ticks(ticks).map(curve).unwrap_or_default()
    }

    fn task_inputs(&self, task: ThreadId, release: Release, wait: ReleaseWait) -> Inputs<'a> {
        let reason = |cause| Reason::new(task, Some(wait.statement), cause);
        let mut inputs = match release {
            Release::Object(Object::Semaphore(id)) => self.semaphore_inputs(task, id),
            Release::Object(Object::Channel(id)) => self.channel_inputs(task, id, wait),
            Release::Object(Object::Event(id)) => self.event_inputs(task, id, wait),
            _ => Inputs { capacity: Some(1), ..Inputs::default() },
        };
        if let (Some(ticks), Some(tick)) = (wait.timeout.min_ticks, self.system.ticks(1)) {
            // The wait starts only after the job, so the ticks that a job must span come on top.
            let spanned = self.system.profiles[task].jobs.each.min_work / tick;
            inputs.timers = self.every(spanned.saturating_add(ticks.into()));
        }
        if wait.timeout.may_poll {
            inputs.unknown_rate = Some(reason(Cause::Polling));
        }
        inputs
    }

    fn semaphore_inputs(&self, task: ThreadId, id: SemaphoreId) -> Inputs<'a> {
        Inputs {
            requests: Curve::of(Source::Once, 0, self.system.scenario.semaphores[id].count.into()),
            posters: self.posters_of(Signal::Semaphore(id)),
            capacity: self.greatest_count(id).map(|count| count + 1),
            unknown_rate: self.settings.reset_of(task, id),
            ..Inputs::default()
        }
    }

    fn greatest_count(&self, id: SemaphoreId) -> Option<u64> {
        let scenario = self.system.scenario;
        let semaphore = &scenario.semaphores[id];
        match semaphore.inside {
            Some(Object::Channel(channel)) => Some(scenario.channels[channel].capacity.into()),
            _ => semaphore.binary.then_some(semaphore.count.max(1).into()),
        }
    }

    fn channel_inputs(&self, task: ThreadId, id: ChannelId, wait: ReleaseWait) -> Inputs<'a> {
        let (system, kind) = (self.system, self.system.scenario.channels[id].kind);
        let mut inputs = self.semaphore_inputs(task, kind.readers());
        if let ChannelKind::Pipe { .. } = kind {
            let fits = |poster: &Poster| {
                system.profiles[poster.thread].facts.largest_writes[&id] <= wait.read_size
            };
            if inputs.posters.len() > 1 || !inputs.posters.iter().all(fits) {
                let cause = Cause::PipeReader(Object::Channel(id));
                inputs.unknown_rate = Some(Reason::new(task, Some(wait.statement), cause));
            }
        }
        inputs
    }

    fn event_inputs(&self, task: ThreadId, id: EventId, wait: ReleaseWait) -> Inputs<'a> {
        let reason = |cause| Some(Reason::new(task, Some(wait.statement), cause));
        let Some(mask) = wait.event_mask else {
            return Inputs { unknown_rate: reason(Cause::VariableEventMask), ..Inputs::default() };
        };
        let signals = self.posters.range(Signal::Event(id, 0)..=Signal::Event(id, u32::MAX));
        let signals = signals.map(|(&signal, _)| signal);
        let wakes = |signal: &Signal| matches!(signal, Signal::Event(_, bits) if bits & mask != 0);
        let posters = self.posters_of_any(signals.filter(wakes));
        let mut inputs = Inputs { posters, capacity: Some(2), ..Inputs::default() };
        for (linked, semaphore) in self.system.scenario.semaphores.iter() {
            if semaphore.event.is_some_and(|link| link.event == id && link.mask & mask != 0) {
                inputs.unknown_age = reason(Cause::LinkedEvent(Object::Event(id)));
                match self
                    .greatest_count(linked)
                    .filter(|_| !self.settings.resets.contains_key(&linked))
                {
                    Some(count) => *inputs.linked_counts.get_or_insert(0) += count,
                    None => inputs.unknown_rate = inputs.unknown_age,
                }
            }
        }
        inputs
    }

    fn posters_of(&self, signal: Signal) -> Vec<Poster> {
        self.posters_of_any([signal])
    }

    fn posters_of_any(&self, signals: impl IntoIterator<Item = Signal>) -> Vec<Poster> {
        let mut by_thread = BTreeMap::<_, Vec<_>>::new();
        for signal in signals {
            for &thread in self.posters.get(&signal).into_iter().flatten() {
                let signals = by_thread.entry(thread).or_default();
                signals.extend(Some(signal).filter(|it| signals.last() != Some(it)));
            }
        }
        by_thread.into_iter().map(|(thread, signals)| Poster::new(thread, signals)).collect()
    }
}

fn requests(hwi: &Hwi) -> Curve<'_> {
    let listed = Source::Listed(&hwi.trigger.at);
    let mut curve = Curve::of(listed, 0, (!hwi.trigger.at.is_empty()).into());
    if let Some(periodic) = hwi.trigger.periodic.as_ref().filter(|it| it.count != Some(0)) {
        let count = periodic.count.unwrap_or(u64::MAX);
        let source = Source::Periodic { period: periodic.period.0, count };
        curve.add(&Curve::of(source, periodic.jitter.0, 1), 1);
    }
    curve
}
