//! The state of one analysis, and the iteration over responses that depend on each other.
//!
//! The work of a thread that can stand still arrives with a jitter as large as its response, so one
//! response can depend on another, in both directions. As in holistic analysis (Tindell and Clark,
//! 1994) those responses start at 0 and are raised until none exceeds what was assumed of it.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::arrivals::Scope;
use super::curve::Curve;
use super::locks::Waiting;
use super::priority::{Level, Priority};
use super::reason::{Bounded, Cause, Reason};
use super::system::System;
use super::window::Window;
use crate::model::ids::{Table, ThreadId};

/// Above so many threads, what needs many analyses takes a quicker and less tight way.
const FEW_THREADS: usize = 64;
/// The rounds in which an assumed response is raised by no more than it must be.
const EXACT_ROUNDS: u32 = 12;
/// After so many rounds, a response that still grows has no bound.
const MAX_ROUNDS: u32 = 32;
const MAX_ROUNDS_FOR_MANY: u32 = 8;

/// A variant of the task set.
#[derive(Clone, Debug)]
pub(super) struct Trial {
    pub priorities: Table<ThreadId, Priority>,
    /// Work that is added to every job, outside its critical sections.
    pub extra_work: Table<ThreadId, u64>,
    /// Whether threads of one priority are taken to preempt each other.
    pub peers_preempt: bool,
}

impl Trial {
    /// The task set as it is.
    pub fn of(system: &System<'_>) -> Self {
        let extra_work = system.priorities.map(|_, _| 0);
        Self { priorities: system.priorities.clone(), extra_work, peers_preempt: false }
    }
}

pub(super) struct Solver<'s, 'a> {
    pub system: &'s System<'a>,
    pub trial: &'s Trial,
    pub waiting: Table<ThreadId, Bounded<Waiting>>,
    assumed: Table<ThreadId, Bounded<u64>>,
    relied_on: BTreeSet<ThreadId>,
    rounds: u32,
    // These two hold for the present assumptions.
    pub releases: BTreeMap<(Scope, ThreadId), Bounded<Rc<Curve<'a>>>>,
    pub windows: BTreeMap<Level, Rc<Window<'a>>>,
}

impl<'s, 'a> Solver<'s, 'a> {
    pub fn new(system: &'s System<'a>, trial: &'s Trial) -> Self {
        let mut counts = BTreeMap::<_, usize>::new();
        for &thread in &system.threads {
            *counts.entry(trial.priorities[thread].highest).or_default() += 1;
        }
        let is_alone = |rank| counts.get(&rank) == Some(&1);
        let threads = &system.scenario.threads;
        Self {
            system,
            trial,
            waiting: threads.map(|id, _| system.locks.waiting(&trial.priorities, is_alone, id)),
            assumed: threads.map(|_, _| Ok(0)),
            relied_on: BTreeSet::new(),
            rounds: 0,
            releases: BTreeMap::new(),
            windows: BTreeMap::new(),
        }
    }

    /// Answers a question under assumptions that all hold.
    pub fn solve<T>(&mut self, question: impl Fn(&mut Self) -> T) -> T {
        loop {
            let answer = question(self);
            if !self.raise_assumptions() {
                return answer;
            }
            while self.raise_assumptions() {}
        }
    }

    /// A thread's response as far as it is known. [`Solver::solve`] makes that a bound.
    pub fn assumed_response(&mut self, thread: ThreadId) -> Bounded<u64> {
        self.relied_on.insert(thread);
        self.assumed[thread]
    }

    /// Returns whether any was too low.
    fn raise_assumptions(&mut self) -> bool {
        let (mut checked, mut raised) = (BTreeSet::new(), Vec::new());
        while self.relied_on.len() > checked.len() {
            for thread in &self.relied_on - &checked {
                checked.insert(thread);
                let Ok(assumed) = self.assumed[thread] else { continue };
                let response = self.response_within(thread, assumed);
                if !response.is_ok_and(|response| response <= assumed) {
                    raised.push((thread, response.and_then(|it| self.next_assumption(thread, it))));
                }
            }
        }
        if raised.is_empty() {
            return false;
        }
        self.rounds += 1;
        self.releases.clear();
        self.windows.clear();
        raised.into_iter().for_each(|(thread, response)| self.assumed[thread] = response);
        true
    }

    /// To assume too much is safe, and ends a slow approach to the fixed point.
    fn next_assumption(&self, thread: ThreadId, response: u64) -> Bounded<u64> {
        let (exact_rounds, max_rounds) = match self.has_few_threads() {
            true => (EXACT_ROUNDS, MAX_ROUNDS),
            false => (0, MAX_ROUNDS_FOR_MANY),
        };
        match self.rounds {
            round if round < exact_rounds => Ok(response),
            round if round < max_rounds => Ok(response + response / 4),
            _ => Err(Reason::new(thread, None, Cause::Diverges)),
        }
    }

    pub fn has_few_threads(&self) -> bool {
        self.system.threads.len() <= FEW_THREADS
    }

    /// A bound on a thread's response that is not made tighter once it is within `limit`.
    pub fn response_within(&mut self, thread: ThreadId, limit: u64) -> Bounded<u64> {
        match self.quick_response(thread) {
            Some(quick) if quick <= limit || !self.has_few_threads() => Ok(quick),
            _ => self.response(thread).map(|response| response.cycles),
        }
    }

    /// Whether a thread has no deadline, or is sure to meet it.
    pub fn meets_deadline(&mut self, thread: ThreadId) -> bool {
        self.system.scenario.threads[thread].deadline.is_none_or(|deadline| {
            self.response_within(thread, deadline.0).is_ok_and(|response| response <= deadline.0)
        })
    }

    /// Whether every deadline holds, with no writer waiting where none was taken to.
    pub fn is_schedulable(&mut self) -> bool {
        self.solve(|solver| {
            let system = solver.system;
            system.scenario.threads.ids().all(|thread| solver.meets_deadline(thread))
                && system.assumed_not_full.iter().all(|&channel| solver.has_room(channel))
        })
    }
}
