//! How many jobs of a thread can fall in an interval, followed through chains of posts.
//!
//! When a busy window starts, its threads have nothing to do. So what they post to each other in it
//! stems from requests made in it, and a chain adds no jitter. A less urgent thread gets the CPU in
//! the window only to finish a critical section, which limits its posts.

use std::rc::Rc;

use super::body::Jobs;
use super::curve::{Curve, Source};
use super::inputs::Poster;
use super::priority::Level;
use super::reason::{Bounded, Cause, Reason};
use super::solver::Solver;
use crate::model::ids::ThreadId;

/// The intervals for which a curve holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Scope {
    /// Those that start with a busy window, and lie within busy windows.
    Window(Level),
    /// Those that start with a busy window, and in which less urgent threads may also run.
    FromWindow(Level),
    /// All. A release is counted at its timestamp, which may be that of an earlier request.
    Anywhere,
    /// None, but the curve's rate is that of the long run.
    LongRun,
}

/// The jobs of a thread that can have the CPU in an interval.
pub(super) struct Activity<'s, 'a> {
    pub count: Rc<Curve<'a>>,
    pub jobs: &'s Jobs,
}

impl<'s, 'a> Solver<'s, 'a> {
    pub fn is_member(&self, thread: ThreadId, level: Level) -> bool {
        level.includes(self.trial.priorities[thread].highest)
    }

    /// Whether a thread may have work left over when a busy window starts.
    pub fn is_deferred(&self, thread: ThreadId, level: Level) -> bool {
        let is_disabled =
            self.system.inputs[thread].unknown_age.is_some() && !self.system.is_task(thread);
        let stands_still = !self.waiting[thread].is_ok_and(|waiting| waiting.lock_level >= level);
        stands_still || is_disabled || self.system.suspends(thread)
    }

    /// The releases of a thread's jobs.
    pub fn releases(&mut self, thread: ThreadId, scope: Scope) -> Bounded<Rc<Curve<'a>>> {
        if let Some(known) = self.releases.get(&(scope, thread)) {
            return known.clone();
        }
        // This is what a chain finds that leads back here.
        let statement = self.system.profiles[thread].facts.release.map(|wait| wait.statement);
        let cycle = Reason::new(thread, statement, Cause::ReleaseCycle);
        self.releases.insert((scope, thread), Err(cycle));
        let curve = self.sum_inputs(thread, scope).map(Rc::new);
        self.releases.insert((scope, thread), curve.clone());
        curve
    }

    fn sum_inputs(&mut self, thread: ThreadId, scope: Scope) -> Bounded<Curve<'a>> {
        let inputs = &self.system.inputs[thread];
        inputs.unknown_rate.map_or(Ok(()), Err)?;
        // A bit that follows a semaphore is set by a post, and again after each pend.
        let repeats = if inputs.linked_counts.is_some() { 2 } else { 1 };
        let mut sum =
            inputs.requests.clone().plus(Source::EachWindow, inputs.linked_counts.unwrap_or(0));
        sum.add(&inputs.timers, 1);
        for poster in &inputs.posters {
            sum.add(&self.posts(poster, scope)?, repeats);
        }
        Ok(sum.joined())
    }

    pub fn posts(&mut self, poster: &Poster, scope: Scope) -> Bounded<Curve<'a>> {
        let (thread, profile) = (poster.thread, &self.system.profiles[poster.thread]);
        let Activity { count, jobs } = match scope {
            Scope::Window(level) if !self.is_member(thread, level) => {
                let burst = poster.count(&profile.posts_in_section).max(1);
                return Ok(Curve::of(Source::EachWindow, 0, burst));
            }
            Scope::FromWindow(level) if !self.is_member(thread, level) => {
                self.activity(thread, Scope::Anywhere, 0)?
            }
            // A handler's post has the timestamp of its own release.
            Scope::Anywhere if !self.system.is_task(thread) => self.released(thread, scope)?,
            _ => self.activity(thread, scope, 0)?,
        };
        let mut posts = Curve::of(Source::Once, 0, poster.count(&jobs.startup.posts));
        posts.add(&count, poster.count(&jobs.each.posts));
        Ok(posts)
    }

    /// The jobs that can run in an interval. If only their cycles matter, `work` may be that of one
    /// job, since a job that is left over does not have all of it left (Bletsas et al., 2018).
    pub fn activity(
        &mut self,
        thread: ThreadId,
        scope: Scope,
        work: u64,
    ) -> Bounded<Activity<'s, 'a>> {
        let activity = match scope {
            Scope::Window(level) | Scope::FromWindow(level) if self.is_deferred(thread, level) => {
                self.jittered(thread, work)
                    .or_else(|reason| self.backlogged(thread, scope).ok_or(reason))
            }
            Scope::Anywhere => self.jittered(thread, work),
            _ => self.released(thread, scope),
        };
        activity.or_else(|reason| self.between_sleeps(thread, scope).ok_or(reason))
    }

    fn released(&mut self, thread: ThreadId, scope: Scope) -> Bounded<Activity<'s, 'a>> {
        let jobs = &self.system.profiles[thread].jobs;
        jobs.each.unbounded_work.or(jobs.startup.unbounded_work).map_or(Ok(()), Err)?;
        Ok(Activity { count: self.releases(thread, scope)?, jobs })
    }

    /// A job runs no later than one response after its release.
    fn jittered(&mut self, thread: ThreadId, work: u64) -> Bounded<Activity<'s, 'a>> {
        let Activity { count, jobs } = self.released(thread, Scope::Anywhere)?;
        let all = count.total().map(|total| Curve::of(Source::Once, 0, total));
        let count = match all {
            Some(all) if count.terms().iter().all(|term| term.source == Source::Once) => all,
            _ => match self.assumed_response(thread) {
                Ok(response) => count.delayed(response.saturating_sub(work)),
                Err(reason) => all.ok_or(reason)?,
            },
        };
        Ok(Activity { count: count.into(), jobs })
    }

    /// However long a thread stands still, only so many jobs can pile up.
    fn backlogged(&mut self, thread: ThreadId, scope: Scope) -> Option<Activity<'s, 'a>> {
        let capacity = self.system.inputs[thread].capacity?;
        let Activity { count, jobs } = self.released(thread, scope).ok()?;
        Some(Activity {
            count: Rc::unwrap_or_clone(count).plus(Source::EachWindow, capacity).into(),
            jobs,
        })
    }

    fn between_sleeps(&self, thread: ThreadId, scope: Scope) -> Option<Activity<'s, 'a>> {
        let (jobs, ticks) = self.system.profiles[thread].between_sleeps.as_ref()?;
        if jobs.each.unbounded_work.or(jobs.startup.unbounded_work).is_some() {
            return None;
        }
        let (tick, period) = (self.system.ticks(1)?, self.system.ticks((*ticks).into())?);
        let starts_with_tick = match scope {
            Scope::Window(level) | Scope::FromWindow(level) => {
                let is_steady = self.waiting[thread].is_ok_and(|it| it.lock_level >= level);
                is_steady && !jobs.each.waits() && self.system.is_tick_steady()
            }
            Scope::Anywhere | Scope::LongRun => false,
        };
        // Otherwise one piece may be under way, and its sleep may start just before a tick.
        let count = match starts_with_tick {
            true => Curve::of(Source::endless(period), 0, 1),
            false => Curve::of(Source::endless(period), tick, 1).plus(Source::EachWindow, 1),
        };
        Some(Activity { count: count.into(), jobs })
    }

    /// How long before the start of a busy window a release in it can have its timestamp.
    pub fn age(&mut self, thread: ThreadId, level: Level) -> Bounded<u64> {
        let system = self.system;
        system.inputs[thread].unknown_age.map_or(Ok(()), Err)?;
        let handlers = system.inputs[thread].posters.iter().filter(|it| !system.is_task(it.thread));
        handlers.map(|poster| poster.thread).try_fold(0, |oldest, handler| {
            let is_fresh = self.is_member(handler, level) && !self.is_deferred(handler, level);
            let age =
                if is_fresh { self.age(handler, level) } else { self.assumed_response(handler) };
            Ok(age?.max(oldest))
        })
    }

    /// Whether jobs run in the order of their timestamps. A handler's post can be older than posts
    /// that came before it by another route.
    pub fn is_in_order(&self, mut thread: ThreadId) -> bool {
        let system = self.system;
        // A longer chain is a cycle.
        for _ in &system.threads {
            let inputs = &system.inputs[thread];
            let has_requests = !system.is_task(thread) && !inputs.requests.is_empty();
            match &inputs.posters[..] {
                [] => return true,
                _ if has_requests || !inputs.timers.is_empty() => return false,
                [only] if !system.is_task(only.thread) => thread = only.thread,
                all => return all.iter().all(|poster| system.is_task(poster.thread)),
            }
        }
        false
    }

    /// The work of a chain that a busy window counts although it is done before this thread's
    /// release, which is the last post by a task in the chain.
    pub fn work_before_release(&self, thread: ThreadId, level: Level) -> u64 {
        let (system, mut receiver) = (self.system, thread);
        let (mut total, mut is_before) = (0, false);
        loop {
            let inputs = &system.inputs[receiver];
            let [poster] = &inputs.posters[..] else { return total };
            let profile = &system.profiles[poster.thread];
            let is_only_source = inputs.requests.is_empty()
                && inputs.timers.is_empty()
                && inputs.linked_counts.is_none()
                && poster.count(&profile.jobs.startup.posts) == 0;
            let is_counted_by_release = self.is_member(poster.thread, level)
                && !self.is_deferred(poster.thread, level)
                && profile
                    .between_sleeps
                    .as_ref()
                    .is_none_or(|_| self.has_rate(poster.thread, level));
            if !is_only_source
                || !is_counted_by_release
                || system.scenario.threads[poster.thread].built_in
            {
                return total;
            }
            is_before |= system.is_task(poster.thread);
            if is_before {
                total += poster.cycles_before(system);
            }
            receiver = poster.thread;
        }
    }

    /// Whether a thread's own jobs, and not the pieces between its sleeps, are counted at a level.
    fn has_rate(&self, thread: ThreadId, level: Level) -> bool {
        self.releases.get(&(Scope::Window(level), thread)).is_some_and(Result::is_ok)
    }
}
