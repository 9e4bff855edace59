//! One thread's longest response: fixed-priority analysis over every job of its busy window
//! (Lehoczky, 1990; Tindell, Burns and Wellings, 1994).

use std::collections::BTreeSet;
use std::rc::Rc;

use super::arrivals::Scope;
use super::body::{Ending, Path, Signal};
use super::curve::Curve;
use super::locks::Waiting;
use super::priority::Level;
use super::reason::{Bounded, Cause, Reason};
use super::solver::Solver;
use super::window::{Blocker, Load, Window, fixed_point, longer};
use crate::model::ids::ThreadId;
use crate::scenario::{Object, Release, ThreadKind, Timing};

/// So many jobs of a window are bounded one by one, and all later ones together.
const MAX_JOBS: u64 = 2_000;
const MAX_JOBS_FOR_MANY: u64 = 2;

/// The job with the longest response. Times are from the start of its busy window.
pub(super) struct Response<'a> {
    pub cycles: u64,
    pub problem: Problem<'a>,
    pub job: Job,
    /// The part of the window that is over at the job's release.
    pub before_release: u64,
    /// How long before the window the release can be.
    pub age: u64,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Job {
    /// From 1.
    pub number: u64,
    pub start: u64,
    pub end: u64,
}

/// How another thread's load bears on a job.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Preempts,
    /// It has the same priority, and so can only get ahead before the job starts.
    GetsAhead,
    None,
}

/// The equations for one thread.
pub(super) struct Problem<'a> {
    pub thread: ThreadId,
    pub window: Rc<Window<'a>>,
    pub releases: Rc<Curve<'a>>,
    /// The length of the busy window, or `None` if it holds just one job.
    pub length: Option<u64>,
    pub job: Piece,
    pub startup: Piece,
    pub opening: u64,
    pub after_end: u64,
    /// Whether a request that comes just as the job's work ends still delays it.
    pub is_closed: bool,
    /// The one section or job that may be under way at the start, and cannot be preempted.
    pub uninterrupted: Option<Blocker>,
    /// Those of the same priority that get ahead, and those that cannot delay it at all.
    peers: [BTreeSet<ThreadId>; 2],
    preempting: Curve<'a>,
    ahead: Curve<'a>,
}

/// The thread's own part: one job, or its start-up.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Piece {
    pub cycles: u64,
    pub suspension: u64,
    suspensions: u64,
}

impl Piece {
    fn of(cycles: u64, waits: Option<&Path>) -> Self {
        let (suspension, suspensions) = waits.map_or((0, 0), |it| (it.suspension, it.suspensions));
        Self { cycles, suspension, suspensions }
    }

    fn time(self) -> u64 {
        self.cycles.saturating_add(self.suspension)
    }
}

impl Problem<'_> {
    pub fn role(&self, load: &Load<'_>) -> Role {
        match &self.peers {
            [_, behind] if load.thread == self.thread || behind.contains(&load.thread) => {
                Role::None
            }
            [ahead, _] if ahead.contains(&load.thread) => Role::GetsAhead,
            _ => Role::Preempts,
        }
    }

    /// The busy windows that so many jobs can span. After each wait, blocking can start anew.
    pub fn windows(&self, jobs: u64) -> u64 {
        jobs.saturating_mul(self.job.suspensions)
            .saturating_add(self.startup.suspensions)
            .saturating_add(1)
    }

    /// All but the peers' part of what must be done before job `number` has had `own` cycles.
    fn demand(&self, number: u64, own: u64, span: u64) -> u64 {
        let windows = self.windows(number);
        let parts = [
            self.startup.time(),
            self.job.time().saturating_mul(number - 1),
            own,
            self.window.blocking.within(self.uninterrupted, span, windows),
            self.preempting.within(span, windows),
        ];
        parts.into_iter().fold(0, u64::saturating_add)
    }

    /// When job `number` has had `own` cycles, even if its peers could preempt it.
    pub fn reached(&self, number: u64, own: u64, not_before: u64) -> Option<u64> {
        fixed_point(not_before, |time| {
            self.demand(number, own, time + 1).saturating_add(self.ahead.within(time + 1, 1))
        })
    }

    /// The length of the half-open interval whose requests delay a job that ends at `time`.
    pub fn span(&self, time: u64) -> u64 {
        (time + u64::from(self.is_closed)).max(1)
    }

    fn job(&self, number: u64, earlier: Job) -> Option<Job> {
        let start = match self.ahead.is_empty() {
            true => 0,
            false => self.reached(number, self.opening, earlier.start)?,
        };
        let own =
            (self.job.time() - self.after_end).saturating_add(self.ahead.within(start + 1, 1));
        let end = fixed_point(earlier.end, |time| self.demand(number, own, self.span(time)))?;
        Some(Job { number, start, end })
    }

    /// How many jobs the busy window can hold. A thread that nothing releases is given one.
    pub fn jobs(&self) -> u64 {
        let span = |length: u64| (length + u64::from(self.window.is_closed)).max(1);
        self.length.map_or(1, |length| self.releases.within(span(length), 1).max(1))
    }

    /// The busy window of a thread that waits in mid-job, with each wait counted as work.
    fn length_with_waits(&self) -> Option<u64> {
        fixed_point(0, |time| {
            let jobs = self.releases.within(time + 1, 1).max(1);
            self.demand(jobs, self.job.time(), time + 1)
        })
    }

    pub fn failure(&self) -> Reason {
        let waits = self.windows(1) > 1 && !self.window.is_overloaded();
        let cause = if waits { Cause::Diverges } else { Cause::Overload(self.window.utilisation) };
        Reason::new(self.thread, None, cause)
    }
}

impl<'a> Solver<'_, 'a> {
    pub fn response(&mut self, thread: ThreadId) -> Bounded<Response<'a>> {
        let problem = self.problem(thread)?;
        let level = self.waiting[thread]?.level;
        let age = self.age(thread, level)?;
        let is_in_order = self.is_sole_reader(thread)? && self.is_in_order(thread);
        let done_before = if is_in_order { self.work_before_release(thread, level) } else { 0 };
        let (jobs, length) = (problem.jobs(), problem.length.unwrap_or(0));
        let alone = if is_in_order { self.max_jobs().min(jobs) } else { 1 };
        let (mut job, mut worst) = (Job::default(), None::<(u64, Job)>);
        for number in 1..=alone {
            let earliest = if number == 1 { 0 } else { problem.releases.earliest(number, length) };
            let release = earliest.saturating_add(done_before);
            if worst.is_some_and(|(cycles, _)| length.saturating_sub(release) <= cycles) {
                break;
            }
            let last = if number == alone { jobs } else { number };
            job = problem.job(last, job).ok_or_else(|| problem.failure())?;
            let cycles = job.end.saturating_sub(release);
            worst = worst.filter(|worst| worst.0 >= cycles).or(Some((cycles, job)));
        }
        let (cycles, job) = worst.expect("a window has a job");
        Ok(Response { cycles: cycles + age, problem, job, before_release: job.end - cycles, age })
    }

    pub fn max_jobs(&self) -> u64 {
        if self.has_few_threads() { MAX_JOBS } else { MAX_JOBS_FOR_MANY }
    }

    /// The whole busy window, which a level's threads share, if that bounds this one's response.
    pub fn quick_response(&mut self, thread: ThreadId) -> Option<u64> {
        let (window, releases) = self.check(thread).ok()?;
        self.is_sole_reader(thread).ok()?;
        let length =
            window.length().filter(|_| !self.system.suspends(thread) && !releases.is_empty())?;
        Some(length + self.age(thread, self.waiting[thread].ok()?.level).ok()?)
    }

    /// A bound on a thread's backlog that is as quick to find.
    pub fn jobs_in_window(&mut self, thread: ThreadId) -> Option<u64> {
        let (window, releases) = self.check(thread).ok()?;
        let length = window.length().filter(|_| !self.system.suspends(thread))?;
        Some(releases.within(length + 1, 1))
    }

    pub fn problem(&mut self, thread: ThreadId) -> Bounded<Problem<'a>> {
        let (window, releases) = self.check(thread)?;
        let (system, waiting) = (self.system, self.waiting[thread]?);
        let (jobs, [job_waits, startup_waits]) =
            (&system.profiles[thread].jobs, system.waits(thread));
        let extra = self.trial.extra_work[thread];
        let is_single = self.is_single_job(thread, waiting);
        let mut problem = Problem {
            thread,
            releases,
            length: None,
            job: Piece::of(jobs.each.cycles.saturating_add(extra), job_waits),
            startup: Piece::of(if is_single { 0 } else { jobs.startup.cycles }, startup_waits),
            opening: jobs.opening,
            after_end: jobs.after_end,
            is_closed: system.scenario.target.timing != Timing::Ideal
                || jobs.each.ending != Ending::Work,
            uninterrupted: window.blocking.disabled,
            peers: Default::default(),
            preempting: Curve::default(),
            ahead: Curve::default(),
            window: window.clone(),
        };
        self.sort_peers(&mut problem, waiting.level);
        problem.preempting = window.demand(|load| problem.role(load) == Role::Preempts);
        problem.ahead = window.demand(|load| problem.role(load) == Role::GetsAhead);
        if !is_single {
            let length = match system.suspends(thread) {
                true if window.is_overloaded() => None,
                true => problem.length_with_waits(),
                false => window.length(),
            };
            let reason = || Reason { inversion: waiting.inversion, ..problem.failure() };
            problem.length = Some(length.ok_or_else(reason)?);
        }
        Ok(problem)
    }

    /// A thread's window and its releases in it, if nothing stands in the way of a bound.
    fn check(&mut self, thread: ThreadId) -> Bounded<(Rc<Window<'a>>, Rc<Curve<'a>>)> {
        let (system, Waiting { level, inversion, .. }) = (self.system, self.waiting[thread]?);
        let jobs = &system.profiles[thread].jobs;
        jobs.each.unbounded_work.or(jobs.startup.unbounded_work).map_or(Ok(()), Err)?;
        system.inputs[thread].unknown_rate.map_or(Ok(()), Err)?;
        let endless_wait = system.waits(thread).into_iter().find_map(|path| path?.unbounded_wait);
        endless_wait.map_or(Ok(()), Err)?;
        let suspends = system.suspends(thread);
        if suspends {
            self.check_ticks(thread)?;
        }
        let scope = if suspends { Scope::FromWindow(level) } else { Scope::Window(level) };
        let (releases, window) = (self.releases(thread, scope)?, self.window(level));
        let priorities = &self.trial.priorities;
        match window.failures.iter().find(|(other, _)| *other != thread) {
            Some(&(other, reason)) if priorities[other].highest < priorities[thread].lowest => {
                Err(Reason { inversion: inversion.or(reason.inversion), ..reason })
            }
            Some(&(_, reason)) => Err(reason),
            None => Ok((window, releases)),
        }
    }

    /// A wait lasts no longer than its ticks only if none of them is lost.
    fn check_ticks(&mut self, thread: ThreadId) -> Bounded<()> {
        let (Some(tick), Some(period)) = (self.system.tick, self.system.ticks(1)) else {
            return Ok(());
        };
        let is_served = self.assumed_response(tick)? < period && self.system.is_tick_steady();
        if is_served { Ok(()) } else { Err(Reason::new(thread, None, Cause::LostTicks)) }
    }

    /// Whether no other thread reads the channel that releases this one. A reader that has been
    /// woken gets its message only when it runs, so a less urgent one leaves old messages behind.
    fn is_sole_reader(&self, thread: ThreadId) -> Bounded<bool> {
        let system = self.system;
        let Some(Release::Object(object @ Object::Channel(channel))) = system.releases[thread]
        else {
            return Ok(true);
        };
        let level = self.waiting[thread]?.level;
        let is_slow =
            |&&other: &&ThreadId| !self.waiting[other].is_ok_and(|it| it.lock_level >= level);
        match system.readers[channel].iter().find(is_slow) {
            Some(&other) => {
                let statement = system.profiles[other].facts.reads[&channel];
                Err(Reason::new(other, Some(statement), Cause::LessUrgentReader(object)))
            }
            None => Ok(system.readers[channel].len() == 1),
        }
    }

    /// A task calls `Task_sleep` only when its job is done and nothing more urgent is ready, so no
    /// job is delayed by the one before it, unless that held back a task of the same level.
    fn is_single_job(&self, thread: ThreadId, waiting: Waiting) -> bool {
        let (system, priorities) = (self.system, &self.trial.priorities);
        let rank = priorities[thread].lowest;
        system.releases[thread] == Some(Release::Sleep)
            && priorities[thread].is_fixed()
            && waiting.level == Level::at(rank)
            && system.threads.iter().all(|&it| it == thread || priorities[it].highest != rank)
    }

    /// Finds the threads of the same priority that cannot preempt a job once it has started.
    fn sort_peers(&self, problem: &mut Problem<'a>, level: Level) {
        let (system, thread) = (self.system, problem.thread);
        let (priority, profile) = (self.trial.priorities[thread], &system.profiles[thread]);
        let keeps_cpu = !profile.jobs.each.may_yield && !system.suspends(thread);
        if self.trial.peers_preempt
            || !keeps_cpu
            || !priority.is_fixed()
            || level != Level::at(priority.lowest)
        {
            return;
        }
        // A peer that inherits a priority comes back at the head of its queue.
        let peers = system.threads.iter().copied().filter(|&peer| {
            self.trial.priorities[peer] == priority
                && system.profiles[peer].facts.awaited.is_empty()
        });
        let (ahead, behind): (Vec<_>, Vec<_>) =
            peers.partition(|&peer| !self.is_behind(problem, peer));
        problem.peers = [ahead, behind].map(BTreeSet::from_iter);
        if let ThreadKind::Hwi(_) = system.kind(thread) {
            for load in
                problem.window.loads.iter().filter(|it| problem.peers[1].contains(&it.thread))
            {
                let running =
                    Blocker { thread: load.thread, statement: None, cycles: load.job.unwrap_or(0) };
                problem.uninterrupted = Some(longer(problem.uninterrupted, running));
            }
        }
    }

    /// Whether a peer is always served after the thread when both are due.
    fn is_behind(&self, problem: &Problem<'a>, peer: ThreadId) -> bool {
        let system = self.system;
        match (system.kind(problem.thread), system.kind(peer)) {
            (ThreadKind::Hwi(own), ThreadKind::Hwi(other)) => {
                let requests_hwi = |signal: &Signal| matches!(*signal, Signal::Thread(it) if matches!(system.kind(it), ThreadKind::Hwi(_)));
                other.vector > own.vector
                    && !system.profiles[peer].jobs.each.posts.keys().any(requests_hwi)
            }
            // The clocks of one tick fire in order of creation.
            (ThreadKind::Clock(_), ThreadKind::Clock(_)) => {
                let (length, tick) = (problem.window.length(), system.ticks(1));
                peer > problem.thread
                    && length.zip(tick).is_some_and(|(length, tick)| length < tick)
            }
            _ => false,
        }
    }
}
