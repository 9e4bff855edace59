//! All that can use the CPU in a busy window at one level.

use std::cell::OnceCell;
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::rc::Rc;

use super::arrivals::{Activity, Scope};
use super::body::{Ending, Resource};
use super::curve::{Curve, HORIZON, Source, Term};
use super::priority::Level;
use super::reason::{Bounded, Reason};
use super::solver::Solver;
use crate::model::ids::{StatementId, ThreadId};
use crate::scenario::Timing;

/// An iteration that takes more steps than this is given up.
const MAX_STEPS: u32 = 20_000;
/// Allows for rounding where the utilisation is exactly 1.
const FULL_LOAD: f64 = 1.0 + 1e-9;

#[derive(Debug, Default)]
pub(super) struct Window<'a> {
    /// In the order of their terms.
    pub loads: Vec<Load<'a>>,
    pub blocking: Blocking<'a>,
    /// The threads whose load or blocking has no bound.
    pub failures: Vec<(ThreadId, Reason)>,
    pub utilisation: f64,
    /// Whether a request that comes just as the work ends can still delay some of it.
    pub is_closed: bool,
    length: OnceCell<Option<u64>>,
}

/// One term of a thread's demand, in cycles.
#[derive(Clone, Copy, Debug)]
pub(super) struct Load<'a> {
    pub term: Term<'a>,
    pub thread: ThreadId,
    /// The cycles of one job, or `None` for the thread's start-up.
    pub job: Option<u64>,
}

/// What less urgent threads can add to a window.
#[derive(Debug, Default)]
pub(super) struct Blocking<'a> {
    pub kernel: u64,
    /// The longest section with a scheduler disabled. No second one can start in the window.
    pub disabled: Option<Blocker>,
    /// One section for each thread that can hold something the window needs.
    pub held: Vec<Blocker>,
    /// The same for gates with inheritance, longest first. Each enter waits for one at most.
    pub inherited: Vec<Blocker>,
    entries: Curve<'a>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Blocker {
    pub thread: ThreadId,
    pub statement: Option<StatementId>,
    pub cycles: u64,
}

impl Blocking<'_> {
    /// The sections that can run in an interval, apart from the one with a scheduler disabled.
    pub fn sections(&self, span: u64, windows: u64) -> impl Iterator<Item = &Blocker> {
        let entries = self.entries.within(span, windows);
        self.held.iter().chain(self.inherited.iter().take(entries.try_into().unwrap_or(usize::MAX)))
    }

    /// `uninterrupted` takes the place of the section with a scheduler disabled.
    pub fn within(&self, uninterrupted: Option<Blocker>, span: u64, windows: u64) -> u64 {
        let sections = uninterrupted.iter().chain(self.sections(span, windows));
        sections.fold(self.kernel, |sum, it| sum.saturating_add(it.cycles)).saturating_mul(windows)
    }
}

impl<'a> Window<'a> {
    /// The cycles that the loads for which `counts` holds can need.
    pub fn demand(&self, counts: impl Fn(&Load<'a>) -> bool) -> Curve<'a> {
        Curve::of_sorted(self.loads.iter().filter(|load| counts(load)).map(|load| load.term))
    }

    pub fn is_overloaded(&self) -> bool {
        self.utilisation > FULL_LOAD
    }

    /// The longest time for which the threads of the level can keep the CPU busy.
    pub fn length(&self) -> Option<u64> {
        *self.length.get_or_init(|| {
            let demand = Some(self.demand(|_| true)).filter(|_| !self.is_overloaded())?;
            fixed_point(0, |length| {
                let span = (length + u64::from(self.is_closed)).max(1);
                let blocking = self.blocking.within(self.blocking.disabled, span, 1);
                demand.within(span, 1).saturating_add(blocking)
            })
        })
    }
}

/// The least time from `start` on in which the demand of that time is met, if it is within reach.
pub(super) fn fixed_point(start: u64, demand: impl Fn(u64) -> u64) -> Option<u64> {
    let mut time = start;
    for _ in 0..MAX_STEPS {
        match demand(time) {
            HORIZON.. => break,
            needed if needed <= time => return Some(time),
            needed => time = needed,
        }
    }
    None
}

impl<'a> Solver<'_, 'a> {
    pub fn window(&mut self, level: Level) -> Rc<Window<'a>> {
        if let Some(window) = self.windows.get(&level) {
            return window.clone();
        }
        let mut window = Window::default();
        for &thread in &self.system.threads {
            let added = match self.is_member(thread, level) {
                true => self.add_member(&mut window, level, thread),
                false => self.add_disabled_section(&mut window.blocking, level, thread),
            };
            window.failures.extend(added.err().map(|reason| (thread, reason)));
        }
        self.add_held_sections(&mut window, level);
        for (thread, term) in self.system.timeouts().filter(|it| self.is_member(it.0, level)) {
            window.loads.push(Load { term, thread, job: Some(term.weight) });
        }
        window.blocking.kernel = self.system.kernel_blocking(level.floor);
        window.loads.retain(|load| load.term.weight > 0);
        window.loads.sort_by_key(|load| load.term);
        window.utilisation = window.demand(|_| true).rate();
        window.is_closed = self.can_be_cut_short(&window, level);
        self.windows.entry(level).or_insert(window.into()).clone()
    }

    fn add_member(
        &mut self,
        window: &mut Window<'a>,
        level: Level,
        thread: ThreadId,
    ) -> Bounded<()> {
        let extra = self.trial.extra_work[thread];
        let own = &self.system.profiles[thread].jobs;
        let work = own.each.cycles.saturating_sub(own.opening + own.closing).saturating_add(extra);
        let Activity { count, jobs } = self.activity(thread, Scope::Window(level), work)?;
        let job = jobs.each.cycles.saturating_add(extra);
        let load = |term: &Term<'a>| Load { term: term.times(job), thread, job: Some(job) };
        window.loads.extend(count.terms().iter().map(load));
        let startup = Term { source: Source::Once, jitter: 0, weight: jobs.startup.cycles };
        window.loads.push(Load { term: startup, thread, job: None });
        if jobs.each.entries > 0 || jobs.startup.entries > 0 {
            let Activity { count, jobs } = self.activity(thread, Scope::Window(level), 0)?;
            window.blocking.entries.add(&count, jobs.each.entries);
            window.blocking.entries.add(&Curve::of(Source::Once, 0, jobs.startup.entries), 1);
        }
        Ok(())
    }

    fn blocker(&self, thread: ThreadId, resource: Resource) -> Bounded<Blocker> {
        let section = &self.system.profiles[thread].sections[&resource];
        section.path.unbounded_work.map_or(Ok(()), Err)?;
        Ok(Blocker { thread, statement: Some(section.statement), cycles: section.path.cycles })
    }

    fn add_disabled_section(
        &self,
        blocking: &mut Blocking<'a>,
        level: Level,
        thread: ThreadId,
    ) -> Bounded<()> {
        let Some(scheduler) = level.floor.scheduler() else { return Ok(()) };
        for (&resource, _) in
            self.system.profiles[thread].sections.range(..=Resource::Scheduler(scheduler))
        {
            blocking.disabled = Some(longer(blocking.disabled, self.blocker(thread, resource)?));
        }
        Ok(())
    }

    fn add_held_sections(&self, window: &mut Window<'a>, level: Level) {
        // The longest section of each holder, and whether all of its sections inherit.
        let mut holders = BTreeMap::<_, (Option<Blocker>, bool)>::new();
        let groups = self.system.locks.groups.iter();
        for group in
            groups.filter(|it| it.waiters.iter().any(|&waiter| self.is_member(waiter, level)))
        {
            let inherits = group.always_inherits;
            for &(thread, resource) in
                group.holders.iter().filter(|it| !self.is_member(it.0, level))
            {
                if !group.may_inherit && self.trial.priorities[thread].highest != level.floor {
                    continue;
                }
                match self.blocker(thread, resource) {
                    Err(reason) => window.failures.push((thread, reason)),
                    Ok(mut blocker) => {
                        // A holder that was interrupted has yet to return from the dispatcher.
                        let resuming = self.system.costs.epilog_to_thread.into();
                        blocker.cycles = blocker.cycles.saturating_add(resuming);
                        let (longest, all_inherit) = holders.entry(thread).or_insert((None, true));
                        (*longest, *all_inherit) =
                            (Some(longer(*longest, blocker)), *all_inherit && inherits);
                    }
                }
            }
        }
        let Blocking { held, inherited, .. } = &mut window.blocking;
        for (blocker, all_inherit) in holders.into_values() {
            if all_inherit { inherited.extend(blocker) } else { held.extend(blocker) }
        }
        inherited.sort_by_key(|blocker| Reverse(blocker.cycles));
    }

    /// Under ideal timing a window ends with its last `compute`, as in the textbooks, unless a
    /// thread can then still have a step to take.
    fn can_be_cut_short(&self, window: &Window<'a>, level: Level) -> bool {
        let system = self.system;
        let rank = |thread: ThreadId| self.trial.priorities[thread];
        let busiest = window.loads.iter().map(|load| rank(load.thread).highest).max();
        let may_be_left = |&thread: &ThreadId| {
            let jobs = &system.profiles[thread].jobs;
            let ends_in_work = jobs.each.ending == Ending::Work
                && (jobs.startup.cycles == 0 && jobs.startup.posts.is_empty());
            self.is_member(thread, level) && !ends_in_work && Some(rank(thread).lowest) <= busiest
        };
        system.scenario.target.timing != Timing::Ideal || system.threads.iter().any(may_be_left)
    }
}

pub(super) fn longer(one: Option<Blocker>, other: Blocker) -> Blocker {
    one.filter(|one| one.cycles >= other.cycles).unwrap_or(other)
}
