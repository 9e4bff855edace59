//! The profile of one run: where an interrupt could do harm, and which choices could move it.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::rare_visits::{RareTarget, RareVisits};
use super::steps::{Resource, Step, Weight};
use super::visit::{FIRST_KEPT, Sample, Visit, VisitId};
use crate::explore::causes::Cause;
use crate::explore::rng::Rng;
use crate::explore::schedule::{Choice, SourceId, Stream};
use crate::explore::search_space::SearchSpace;
use crate::model::ids::{Table, ThreadId};
use crate::model::time::Cycles;
use crate::model::trace::{Event, EventKind};

/// The sizes of the samples.
const VISITS_PER_SITE: usize = 32;
const VISITS_PER_CONTEXT: usize = 2 * FIRST_KEPT;
const VISITS_NEAR_FOCUS: usize = 128;
/// How many visits after the focus still count as near it.
const VISITS_AFTER_FOCUS: usize = 24;
/// Bounds on a profile's memory.
const MAX_CONTEXTS: usize = 1 << 14;
const MAX_USERS_PER_RESOURCE: usize = 32;
const MAX_COMPUTE_LENGTHS: usize = 1 << 18;
const MAX_REQUESTS_PER_SOURCE: usize = 1 << 16;

/// One job of a thread.
#[derive(Clone, Copy, Debug)]
pub struct Job {
    pub thread: ThreadId,
    pub released: Cycles,
    pub ended: Cycles,
    pub cause: Cause,
}

/// One request of a source.
#[derive(Clone, Copy, Debug)]
pub struct Request {
    pub at: i64,
    /// The number of the jitter choice that delays it. Without one, its time is fixed.
    pub number: Option<u64>,
}

#[derive(Default)]
pub struct Profile {
    /// The visits, by site. So a site that ran once is as likely to be chosen as a busy one.
    pub sites: IndexMap<u64, Sample, FxBuildHasher>,
    /// The visits, by site and what they preempt.
    pub contexts: IndexMap<u64, Sample, FxBuildHasher>,
    /// Pairs of an index into `sites` and a source that leads another thread to the same resource.
    pub conflicts: Vec<(usize, SourceId)>,
    pub rare_targets: Vec<RareTarget>,
    /// Each thread's longest job.
    pub longest_jobs: Vec<Job>,
    /// The visits in and just after the interval for which the run is in the corpus.
    pub near_focus: Sample,
    /// The choices that had a range, in order, grouped by the statement or source that made them.
    pub series: Vec<Vec<Choice>>,
    /// The choices that became the length of a computation, in order of time.
    pub compute_choices: Vec<Choice>,
    /// The bodies' other choices, in order of time.
    pub data_choices: Vec<Choice>,
    /// The requests of each indirect source, in order of time.
    pub requests: Table<SourceId, Vec<Request>>,
    delays: FxHashMap<(Stream, u32), Choice>,
}

impl Profile {
    /// The jitter of a request.
    pub fn delay(&self, source: SourceId, number: u64) -> Option<&Choice> {
        self.delays.get(&(Stream::Jitter(source), u32::try_from(number).ok()?))
    }
}

/// Builds a profile during a run.
pub struct Profiler<'a> {
    space: &'a SearchSpace,
    profile: Profile,
    rng: Rng,
    focus: Option<(Cycles, Cycles)>,
    visits_left_after_focus: usize,
    visit_counts: FxHashMap<u64, u64>,
    rare_visits: RareVisits,
    /// The cause of each thread's latest job.
    job_causes: Table<ThreadId, Cause>,
    longest_jobs: Table<ThreadId, Option<Job>>,
    /// The threads that used each resource, and the sources that caused them to.
    users: FxHashMap<Resource, Vec<(ThreadId, SourceId)>>,
    /// The lengths of each thread's computations.
    compute_lengths: FxHashSet<(Stream, i64)>,
    /// The latest visit, whose length is not known yet.
    open_visit: Option<Visit>,
}

impl<'a> Profiler<'a> {
    pub fn new(space: &'a SearchSpace, focus: Option<(Cycles, Cycles)>, rng: Rng) -> Self {
        let threads = &space.program.threads;
        Self {
            space,
            profile: Profile {
                requests: space.sources.map(|_, _| Vec::new()),
                ..Profile::default()
            },
            rng,
            focus,
            visits_left_after_focus: VISITS_AFTER_FOCUS,
            visit_counts: FxHashMap::default(),
            rare_visits: RareVisits::new(&space.program),
            job_causes: threads.map(|_, _| Cause::default()),
            longest_jobs: threads.map(|_, _| None),
            users: FxHashMap::default(),
            compute_lengths: FxHashSet::default(),
            open_visit: None,
        }
    }

    pub fn observe(&mut self, event: &Event, cause: Cause, step: Option<&Step>) {
        self.record_timing(event, cause);
        let Some(step) = step else { return };
        let count = self.visit_counts.entry(step.site.key).or_default();
        let mut visit = Visit {
            id: VisitId { site: step.site.key, number: std::mem::replace(count, *count + 1) },
            contextual_key: step.contextual_key(),
            weight: step.site.weight,
            is_nested: step.context.weight == Weight::High,
            resource: step.resource,
            thread: step.thread,
            at: event.cycle,
            length: Cycles::ZERO,
            cause,
        };
        self.record_user(&visit);
        match self.open_visit.take() {
            // No interrupt can come between two steps in one cycle, so only the heavier is kept.
            Some(earlier) if (earlier.at, earlier.thread) == (visit.at, visit.thread) => {
                visit = std::cmp::max_by_key(earlier, visit, |it| it.weight);
            }
            Some(earlier) => self.close_visit(earlier, visit.at),
            None => {}
        }
        self.open_visit = Some(visit);
    }

    fn record_user(&mut self, visit: &Visit) {
        if let (Some(resource), Some(source)) = (visit.resource, visit.cause.source) {
            let users = self.users.entry(resource).or_default();
            if users.len() < MAX_USERS_PER_RESOURCE && !users.contains(&(visit.thread, source)) {
                users.push((visit.thread, source));
            }
        }
    }

    fn record_timing(&mut self, event: &Event, cause: Cause) {
        let thread = event.thread;
        match event.kind {
            EventKind::Requested { posted: false, .. } => self.record_request(cause),
            EventKind::JobStarted { .. } => self.job_causes[thread] = cause,
            EventKind::JobEnded { released } if !self.space.program.threads[thread].built_in => {
                let longest = &mut self.longest_jobs[thread];
                if longest.is_none_or(|it| it.ended - it.released < event.cycle - released) {
                    let cause = self.job_causes[thread];
                    *longest = Some(Job { thread, released, ended: event.cycle, cause });
                }
            }
            EventKind::Computing { cycles } if self.compute_lengths.len() < MAX_COMPUTE_LENGTHS => {
                self.compute_lengths.insert((Stream::Body(thread), cycles.into()));
            }
            _ => {}
        }
    }

    fn record_request(&mut self, Cause { source, input, at, .. }: Cause) {
        if let Some(source) = source.filter(|&it| self.space.sources[it].is_indirect)
            && self.profile.requests[source].len() < MAX_REQUESTS_PER_SOURCE
        {
            let request = Request { at: at.0 as i64, number: input.map(u64::from) };
            self.profile.requests[source].push(request);
        }
    }

    fn close_visit(&mut self, mut visit: Visit, end: Cycles) {
        visit.length = end - visit.at;
        self.rare_visits.observe(visit);
        let Profile { sites, contexts, near_focus, .. } = &mut self.profile;
        let rng = &mut self.rng;
        sites.entry(visit.id.site).or_default().offer(visit, VISITS_PER_SITE, rng);
        if contexts.len() < MAX_CONTEXTS {
            contexts.entry(visit.contextual_key).or_default().offer(visit, VISITS_PER_CONTEXT, rng);
        }
        if let Some((from, to)) = self.focus
            && end >= from
            && self.visits_left_after_focus > 0
        {
            self.visits_left_after_focus -= usize::from(visit.at > to);
            near_focus.offer(visit, VISITS_NEAR_FOCUS, rng);
        }
    }

    pub fn finish(mut self, choices: &[Choice]) -> Profile {
        if let Some(visit) = self.open_visit.take() {
            self.close_visit(visit, visit.at);
        }
        self.group_choices(choices);
        let conflicting_sources = |visit: Visit| {
            let users = visit.resource.and_then(|it| self.users.get(&it)).into_iter().flatten();
            users.filter(move |(user, _)| *user != visit.thread).map(|&(_, source)| source)
        };
        let conflicts = (self.profile.sites.values().map(|sample| sample.visits[0]).enumerate())
            .filter(|(_, visit)| visit.weight == Weight::High)
            .flat_map(|(site, visit)| conflicting_sources(visit).map(move |source| (site, source)));
        Profile {
            conflicts: conflicts.collect(),
            rare_targets: self.rare_visits.finish(conflicting_sources),
            longest_jobs: self.longest_jobs.values().flatten().copied().collect(),
            ..self.profile
        }
    }

    fn group_choices(&mut self, choices: &[Choice]) {
        let mut series: IndexMap<_, Vec<Choice>, FxBuildHasher> = IndexMap::default();
        for choice in choices {
            if let Stream::Jitter(_) = choice.stream {
                self.profile.delays.insert((choice.stream, choice.number), *choice);
            }
            if choice.min == choice.max {
                continue;
            }
            let statement = choice.origin.map(|(_, statement)| statement);
            series.entry((choice.stream, statement)).or_default().push(*choice);
            // Matching by value also catches a `random` that is passed to `compute`.
            if self.compute_lengths.contains(&(choice.stream, choice.value)) {
                self.profile.compute_choices.push(*choice);
            } else if statement.is_some() {
                self.profile.data_choices.push(*choice);
            }
        }
        self.profile.series = series.into_values().collect();
    }
}
