//! Which threads can still run. A worklist spreads liveness from those that can run now to those
//! that wait for something which a live thread can do.

use std::collections::{BTreeMap, BTreeSet};

use super::Stuck;
use crate::analysis::effects::Effect;
use crate::analysis::system::System;
use crate::model::ids::{Table, ThreadId};
use crate::model::trace::Wait;

pub(super) struct Liveness<'a> {
    system: &'a System,
    pub is_live: Table<ThreadId, bool>,
    /// The effects that some thread waits for, and that a live thread can have.
    possible: BTreeSet<Effect>,
}

impl<'a> Liveness<'a> {
    pub fn of(system: &'a System) -> Self {
        let is_live = system.threads.map(|_, _| false);
        let mut this = Self { system, is_live, possible: BTreeSet::new() };
        let mut waiting_for = BTreeMap::<Effect, Vec<ThreadId>>::new();
        let mut waiting_on = system.threads.map(|_, _| Vec::new());
        for (thread, state) in system.threads.iter() {
            for effect in helpful_effects(system, thread) {
                waiting_for.entry(effect).or_default().push(thread);
            }
            if let Some(holder) = state.wait.and_then(|wait| system.holder(wait)) {
                waiting_on[holder].push(thread);
            }
        }
        let mut worklist: Vec<_> = system.threads.ids().collect();
        while let Some(thread) = worklist.pop() {
            let is_enabled = !system.threads[thread].is_disabled
                || this.possible.contains(&Effect::Enable(thread));
            if this.is_live[thread] || !is_enabled || !this.can_go_on(thread) {
                continue;
            }
            this.is_live[thread] = true;
            worklist.append(&mut waiting_on[thread]);
            let mut effects: Vec<_> = system.effects(thread).iter().collect();
            if !system.effects(thread).is_complete() {
                effects.extend(waiting_for.keys().filter(|&&it| might_have(system, thread, it)));
            }
            for effect in effects {
                worklist.extend(waiting_for.remove(&effect).into_iter().flatten());
                this.possible.insert(effect);
            }
        }
        this
    }

    pub fn stuck(&self) -> Stuck {
        let waits =
            self.system.threads.iter().filter_map(|(task, state)| Some((task, state.wait?)));
        waits.filter(|&(task, _)| !self.can_go_on(task)).collect()
    }

    fn can_go_on(&self, thread: ThreadId) -> bool {
        let (system, state) = (self.system, &self.system.threads[thread]);
        let is_possible = |effect| self.possible.contains(&effect);
        let Some(wait) = state.wait else {
            let will_start = state.is_posted
                || state.has_request_to_come
                || system.has_timer(thread)
                || is_possible(Effect::Start(thread));
            return state.is_active || !state.is_task && will_start;
        };
        match (wait, system.holder(wait)) {
            _ if system.has_timer(thread) => true,
            (Wait::Event(event), _) => {
                let bits = (0..32).filter(|&bit| is_possible(Effect::PostBit(event, bit)));
                let postable = bits.fold(0, |mask, bit| mask | 1 << bit);
                let posted = system.events[event].bits | postable;
                postable != 0 && state.event_masks.is_none_or(|masks| masks.matching(posted) != 0)
            }
            // Any other thread that posts a lock must first get it, so only its holder can help.
            (Wait::Semaphore(id), Some(_)) if is_possible(Effect::PostWithoutPend(id)) => true,
            (_, Some(holder)) => {
                let effects = system.effects(holder);
                let gives_back =
                    || system.awaited_effects(thread).iter().any(|&it| effects.has(it));
                self.is_live[holder] && (!effects.is_complete() || gives_back())
            }
            (Wait::Semaphore(id), None) => is_possible(Effect::Post(id)),
            // A gate with a waiter and no owner is being handed over.
            (Wait::Gate(_), None) => true,
            (Wait::Sleep, None) => false,
        }
    }
}

/// Every effect that could let a thread go on.
fn helpful_effects(system: &System, thread: ThreadId) -> Vec<Effect> {
    let state = &system.threads[thread];
    let mut effects = match state.wait {
        Some(Wait::Semaphore(id)) => vec![Effect::Post(id), Effect::PostWithoutPend(id)],
        Some(Wait::Event(id)) => (0..32).map(|bit| Effect::PostBit(id, bit)).collect(),
        _ => Vec::new(),
    };
    effects.extend((!state.is_task).then_some(Effect::Start(thread)));
    effects.extend(state.is_disabled.then_some(Effect::Enable(thread)));
    effects
}

/// Unknown code might do anything, except post a known lock without holding it.
fn might_have(system: &System, thread: ThreadId, effect: Effect) -> bool {
    let Effect::PostWithoutPend(id) = effect else { return true };
    system.model.semaphores[id].inside.is_none()
        && !system.semaphores[id].is_confirmed_lock
        && !system.effects(thread).has(Effect::Pend(id))
}
