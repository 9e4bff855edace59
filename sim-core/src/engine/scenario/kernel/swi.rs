//! Software interrupts.

use std::mem;

use super::list::{Levels, Links};
use crate::analysis::Context;
use crate::engine::scenario::machine::Cpu;
use crate::model::ids::{Table, ThreadId};
use crate::model::trace::EventKind;
use crate::scenario::{Model, ThreadKind};

#[derive(Debug)]
pub(super) struct Swis {
    states: Table<ThreadId, State>,
    queued: Levels,
    links: Links,
    /// The lowest priority that preempts the running Swi, or 0 if none is running.
    threshold: usize,
    /// The trigger with which the running Swi started.
    latched_trigger: u32,
}

#[derive(Clone, Copy, Debug, Default)]
struct State {
    priority: u8,
    initial_trigger: u32,
    trigger: u32,
    is_queued: bool,
}

/// What a call does to a Swi's trigger.
#[derive(Clone, Copy, Debug)]
pub(crate) enum TriggerChange {
    None,
    Or(u32),
    Increment,
    AndNot(u32),
    Decrement,
}

impl TriggerChange {
    /// The new trigger, and whether the Swi is posted.
    #[inline]
    fn apply(self, trigger: u32) -> (u32, bool) {
        let counted_down = |left: u32| (left, trigger != 0 && left == 0);
        match self {
            Self::None => (trigger, true),
            Self::Or(mask) => (trigger | mask, true),
            Self::Increment => (trigger.wrapping_add(1), true),
            Self::AndNot(mask) => counted_down(trigger & !mask),
            Self::Decrement => counted_down(trigger.saturating_sub(1)),
        }
    }
}

impl Swis {
    pub fn new(model: &Model) -> Self {
        let states = model.threads.map(|_, thread| match &thread.kind {
            ThreadKind::Swi(swi) => State {
                priority: swi.priority.0,
                initial_trigger: swi.trigger,
                trigger: swi.trigger,
                is_queued: false,
            },
            _ => State::default(),
        });
        let links = Links::new(model);
        Self { states, queued: Levels::default(), links, threshold: 0, latched_trigger: 0 }
    }

    /// The first queued Swi, if it outranks the running one.
    #[inline]
    fn next(&self) -> Option<(ThreadId, usize)> {
        self.queued.first().filter(|&(_, priority)| priority >= self.threshold)
    }
}

impl super::Kernel {
    /// `Swi_getTrigger`.
    pub fn swi_trigger(&self) -> u32 {
        self.swis.latched_trigger
    }

    #[inline]
    fn runnable_swi(&self) -> Option<(ThreadId, usize)> {
        self.swis.next().filter(|_| !self.swis_locked)
    }
}

impl Cpu<'_> {
    /// `Swi_post`, `Swi_or`, `Swi_inc`, `Swi_andn` or `Swi_dec`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn swi_post(&mut self, swi: ThreadId, change: TriggerChange) {
        self.enter_critical(self.costs.swi_post);
        let swis = &mut self.kernel.swis;
        let state = &mut swis.states[swi];
        let (trigger, posts) = change.apply(state.trigger);
        state.trigger = trigger;
        if !posts {
            return;
        }
        let merged = mem::replace(&mut state.is_queued, true);
        if !merged {
            swis.queued.push(&mut swis.links, state.priority.into(), swi);
        }
        self.emit(EventKind::SwiPosted { swi, trigger, merged });
        if merged {
            return;
        }
        self.stay_critical(self.costs.swi_enqueue);
        if self.kernel.runnable_swi().is_some() {
            self.run_swis_inside_call();
        }
    }

    /// Runs every Swi that may run and then the most urgent task, and then returns.
    pub(super) fn run_swis_inside_call(&mut self) {
        self.with_tasks_locked(|cpu| {
            let (caller, call, was_masked) = (cpu.now.thread, cpu.kernel.call, cpu.kernel.masked);
            cpu.run_swis();
            cpu.switch_to(caller);
            cpu.kernel.call = call;
            cpu.set_masked(was_masked);
        });
    }

    /// Runs every Swi that may run. The caller holds the task lock.
    #[inline]
    pub(super) fn run_swis(&mut self) {
        if self.kernel.runnable_swi().is_some() && self.nvic.is_in_thread_mode() {
            self.drain_swis();
        }
    }

    fn drain_swis(&mut self) {
        let context = self.kernel.context;
        let (threshold, latched_trigger) = (self.kernel.swis.threshold, self.kernel.swi_trigger());
        self.kernel.context = Context::Swi;
        while let Some((swi, priority)) = self.kernel.swis.next() {
            self.run_swi(swi, priority);
            self.kernel.swis.threshold = threshold;
        }
        self.kernel.swis.latched_trigger = latched_trigger;
        self.kernel.context = context;
    }

    #[inline]
    fn run_swi(&mut self, swi: ThreadId, priority: usize) {
        let swis = &mut self.kernel.swis;
        swis.queued.remove(&mut swis.links, priority, swi);
        let state = &mut swis.states[swi];
        state.is_queued = false;
        swis.latched_trigger = mem::replace(&mut state.trigger, state.initial_trigger);
        swis.threshold = priority + 1;

        self.set_masked(false);
        self.switch_to_handler(swi);
        self.emit(EventKind::Dispatched);
        self.spend(self.costs.swi_dispatch);
        if self.kernel.clocks.is_clock_swi(swi) {
            self.serve_ticks(swi);
        } else {
            self.run_body(swi);
        }
        // The kernel releases whatever the body left locked.
        self.kernel.swis_locked = false;
        self.set_masked(false);
        self.enter_critical(self.costs.swi_return);
    }
}
