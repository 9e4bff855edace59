//! `deadlock`: stuck tasks wait for each other, or one waits for a lock.

mod diagnosis;

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use super::locks::Locks;
use super::words::Words;
use super::{Diagnosis, Findings, Key};
use crate::analysis::metrics::{ReleaseTimes, Usage};
use crate::analysis::{Activity, Moment, ThreadStatus};
use crate::model::ids::{Table, ThreadId};
use crate::model::report::FindingKind;
use crate::model::trace::Wait;
use crate::scenario::static_analysis::{Effect, StaticAnalysis};
use crate::scenario::{Model, Object};

/// The end of a run, as far as waiting goes.
pub(crate) struct Judge<'a> {
    pub model: &'a Model,
    pub survey: &'a StaticAnalysis,
    pub standings: &'a Table<ThreadId, ThreadStatus>,
    pub locks: Locks<'a>,
    pub usage: &'a Usage,
    pub dates: &'a ReleaseTimes,
}

/// The stuck tasks and what each waits for.
type Stuck = BTreeMap<ThreadId, Wait>;

impl Judge<'_> {
    pub fn conclude(&self, findings: &mut Findings) {
        let waits_untimed =
            |it: &ThreadStatus| matches!(it.activity, Activity::Waiting { has_timeout: false, .. });
        if !self.standings.values().any(waits_untimed) {
            return;
        }
        let (is_live, stuck) = self.liveness();
        let mut unexplained: BTreeSet<_> = stuck.keys().copied().collect();
        let suppliers =
            stuck.keys().map(|&task| (task, self.suppliers(task, &stuck, &is_live))).collect();
        for &task in stuck.keys() {
            if unexplained.contains(&task)
                && let Some(cycle) = shortest_cycle(task, &suppliers)
            {
                let is_new = cycle.iter().all(|member| unexplained.contains(member));
                unexplained.retain(|task| !cycle.contains(task));
                let behind = self.take_stuck_behind(&cycle, &stuck, &mut unexplained);
                if is_new {
                    self.raise(&cycle, findings, |words| {
                        self.diagnose_cycle(words, &cycle, &behind, &stuck)
                    });
                }
            }
        }
        while let Some(task) = unexplained.pop_first() {
            if self.locks.is_lock(stuck[&task]) {
                let behind: Vec<_> =
                    unexplained.extract_if(.., |other| stuck[other] == stuck[&task]).collect();
                self.raise(&[task], findings, |words| {
                    self.diagnose_lock(words, task, &behind, &stuck)
                });
            }
        }
    }

    /// Whether each thread is live, and the waiting tasks that no live thread can wake.
    fn liveness(&self) -> (Table<ThreadId, bool>, Stuck) {
        let mut is_live = self.standings.map(|_, _| false);
        let mut possible = BTreeSet::new();
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for thread in self.standings.ids() {
                let is_on = !self.standings[thread].is_switched_off
                    || possible.contains(&Effect::SwitchOn(thread));
                if !is_live[thread] && is_on && self.can_go_on(thread, &possible, &is_live) {
                    (is_live[thread], has_grown) = (true, true);
                    let effects = &self.survey.effects[thread];
                    possible.extend(effects.all.iter().chain(&effects.conceivable));
                }
            }
        }
        let waits = self.standings.iter().filter_map(|(task, standing)| match standing.activity {
            Activity::Waiting { on, .. } if !self.can_go_on(task, &possible, &is_live) => {
                Some((task, on))
            }
            _ => None,
        });
        let stuck = waits.collect();
        (is_live, stuck)
    }

    fn can_go_on(
        &self,
        thread: ThreadId,
        possible: &BTreeSet<Effect>,
        is_live: &Table<ThreadId, bool>,
    ) -> bool {
        match self.standings[thread].activity {
            Activity::Ended => false,
            Activity::Ready | Activity::Waiting { has_timeout: true, .. } => true,
            Activity::Handler { is_posted, will_be_posted } => {
                let is_running = self.dates.is_running(thread);
                is_running
                    || is_posted
                    || will_be_posted
                    || possible.contains(&Effect::Start(thread))
            }
            Activity::Waiting { on: Wait::Event(event), event: Some((masks, posted)), .. } => {
                let bits = (0..32).filter(|&bit| possible.contains(&Effect::PostBit(event, bit)));
                let postable = bits.fold(0, |mask, bit| mask | 1 << bit);
                postable != 0 && masks.matching(posted | postable) != 0
            }
            Activity::Waiting { on, .. } => match (on, self.locks.holder(on)) {
                // Any other thread that posts a lock must first get it, so only its holder can help.
                (Wait::Semaphore(id), Some(_)) if possible.contains(&Effect::PostUnasked(id)) => {
                    true
                }
                (_, Some(holder)) => {
                    is_live[holder]
                        && (self.survey.is_rust[holder] || self.can_supply(holder, thread))
                }
                (Wait::Semaphore(id), None) => possible.contains(&Effect::Post(id)),
                _ => false,
            },
        }
    }

    /// Whether a thread's body posts what a task waits for.
    fn can_supply(&self, supplier: ThreadId, waiter: ThreadId) -> bool {
        let has = |effect| self.survey.effects[supplier].all.contains(&effect);
        match self.standings[waiter].activity {
            Activity::Waiting { on: Wait::Semaphore(id), .. } => has(Effect::Post(id)),
            Activity::Waiting { on: Wait::Gate(id), .. } => has(Effect::Leave(id)),
            Activity::Waiting { on: Wait::Event(id), event: Some((masks, posted)), .. } => {
                let wanted = (masks.all | masks.any) & !posted;
                (0..32).any(|bit| wanted >> bit & 1 != 0 && has(Effect::PostBit(id, bit)))
            }
            _ => false,
        }
    }

    /// The stuck tasks that a stuck task is waiting on.
    fn suppliers(
        &self,
        task: ThreadId,
        stuck: &Stuck,
        is_live: &Table<ThreadId, bool>,
    ) -> Vec<ThreadId> {
        if let Some(holder) = self.locks.holder(stuck[&task]) {
            return stuck.contains_key(&holder).then_some(holder).into_iter().collect();
        }
        // A consumer whose producer has finished is no deadlock, even if it is also fed by itself
        // or, in its inbox, by those that it gives work to.
        let has_finished =
            |it| !is_live[it] && !stuck.contains_key(&it) && self.can_supply(it, task);
        let has_lost_producer = self.standings.ids().any(has_finished);
        let counts = |other| !has_lost_producer || other != task && !self.is_inbox(stuck[&task]);
        stuck
            .keys()
            .copied()
            .filter(|&other| counts(other) && self.can_supply(other, task))
            .collect()
    }

    /// Whether a wait is for messages or event bits.
    fn is_inbox(&self, wait: Wait) -> bool {
        let Wait::Semaphore(id) = wait else { return matches!(wait, Wait::Event(_)) };
        let inside = self.model.semaphores[id].inside;
        matches!(inside, Some(Object::Channel(it)) if self.model.channels[it].kind.readers() == id)
    }

    /// Removes and returns the tasks whose locks are held by a cycle, or by those behind it.
    fn take_stuck_behind(
        &self,
        cycle: &[ThreadId],
        stuck: &Stuck,
        rest: &mut BTreeSet<ThreadId>,
    ) -> Vec<ThreadId> {
        let mut all = cycle.to_vec();
        let mut next = 0;
        while let Some(&holder) = all.get(next) {
            all.extend(rest.extract_if(.., |task| self.locks.holder(stuck[task]) == Some(holder)));
            next += 1;
        }
        all.split_off(cycle.len())
    }

    /// It is dated and placed by the last of the tasks to stop.
    fn raise(
        &self,
        tasks: &[ThreadId],
        findings: &mut Findings,
        diagnose: impl FnOnce(Words<'_>) -> Diagnosis,
    ) {
        let last = tasks.iter().map(|&task| (self.usage.last_active(task), task)).max();
        let Some((cycle, thread)) = last else { return };
        let at = Moment { cycle, thread, statement: self.standings[thread].statement };
        findings.raise(Key::of_thread(FindingKind::Deadlock, thread), at, diagnose);
    }
}

/// The fewest steps from a task back to itself, starting with that task.
fn shortest_cycle(
    start: ThreadId,
    suppliers: &BTreeMap<ThreadId, Vec<ThreadId>>,
) -> Option<Vec<ThreadId>> {
    let mut reached_from = BTreeMap::new();
    let mut frontier = VecDeque::from([start]);
    while let Some(task) = frontier.pop_front() {
        for &next in &suppliers[&task] {
            if next == start {
                let mut cycle: Vec<_> =
                    std::iter::successors(Some(task), |it| reached_from.get(it).copied()).collect();
                cycle.reverse();
                return Some(cycle);
            }
            reached_from.entry(next).or_insert_with(|| {
                frontier.push_back(next);
                task
            });
        }
    }
    None
}
