//! The tick, the Clock Swi, clocks and the timeouts of tasks.

use std::mem;

use super::list::{Links, List};
use super::task::Mode;
use super::{Kernel, TriggerChange};
use crate::analysis::Fault;
use crate::engine::scenario::machine::{Cpu, Machine};
use crate::model::ids::{Table, ThreadId};
use crate::model::time::Ticks;
use crate::model::trace::{EventKind, Wait};
use crate::scenario::costs::Costs;
use crate::scenario::{Model, ThreadKind};

#[derive(Debug)]
pub(super) struct Clocks {
    count: Ticks,
    /// Ticks that the Clock Swi has yet to serve.
    unserved: u32,
    timers: Table<ThreadId, Timer>,
    /// All clocks in order of creation, then the timeouts in the order of their calls.
    list: List,
    links: Links,
    tick_hwi: Option<ThreadId>,
    clock_swi: Option<ThreadId>,
    /// How many of the next ticks to be served have no timer due. Any change to a timer resets it.
    quiet_ticks: u32,
    /// What the walk over the timers costs on each of those ticks.
    quiet_cycles: u32,
}

/// A clock, or a task's timeout.
#[derive(Clone, Copy, Debug, Default)]
struct Timer {
    due: Option<Ticks>,
    timeout: u32,
    period: u32,
    is_timeout: bool,
}

impl Clocks {
    pub fn new(model: &Model) -> Self {
        let (mut list, mut links) = (List::default(), Links::new(model));
        let (mut tick_hwi, mut clock_swi) = (None, None);
        let timers = model.threads.map(|id, thread| {
            match &thread.kind {
                ThreadKind::Clock(clock) => {
                    links.push(&mut list, id);
                    let due =
                        clock.start.then_some(model.target.initial_ticks.after(clock.timeout));
                    return Timer {
                        due,
                        timeout: clock.timeout,
                        period: clock.period,
                        is_timeout: false,
                    };
                }
                ThreadKind::Hwi(_) if thread.built_in => tick_hwi = Some(id),
                ThreadKind::Swi(_) if thread.built_in => clock_swi = Some(id),
                _ => {}
            }
            Timer::default()
        });
        Self {
            count: model.target.initial_ticks,
            unserved: 0,
            timers,
            list,
            links,
            tick_hwi,
            clock_swi,
            quiet_ticks: 0,
            quiet_cycles: 0,
        }
    }

    #[inline]
    pub fn is_tick(&self, hwi: ThreadId) -> bool {
        self.tick_hwi == Some(hwi)
    }

    #[inline]
    pub fn is_clock_swi(&self, swi: ThreadId) -> bool {
        self.clock_swi == Some(swi)
    }

    #[cold]
    pub fn arm_timeout(&mut self, task: ThreadId, ticks: u32) -> Ticks {
        let due = self.count.after(ticks);
        self.quiet_ticks = 0;
        self.timers[task] = Timer { due: Some(due), is_timeout: true, ..Timer::default() };
        self.links.push(&mut self.list, task);
        due
    }

    #[inline]
    pub fn cancel(&mut self, thread: ThreadId) {
        (self.timers[thread].due, self.quiet_ticks) = (None, 0);
    }

    /// Only tasks change the list, so it never changes while the Clock Swi walks it.
    #[cold]
    pub fn remove_timeout(&mut self, task: ThreadId) {
        self.links.remove(&mut self.list, task);
        self.quiet_ticks = 0;
    }

    /// Finds how many ticks after `tick` can be served without visiting each timer.
    #[inline(never)]
    fn look_ahead(&mut self, tick: Ticks, costs: &Costs) {
        (self.quiet_ticks, self.quiet_cycles) = (u32::MAX, costs.clock_walk);
        for thread in self.links.iter(self.list) {
            let Some(due) = self.timers[thread].due else {
                self.quiet_cycles += costs.timer_stopped;
                continue;
            };
            self.quiet_ticks = self.quiet_ticks.min(due.0.wrapping_sub(tick.after(1).0));
            self.quiet_cycles += costs.timer_running;
        }
    }
}

impl Kernel {
    /// `Clock_getTicks`.
    pub fn ticks(&self) -> Ticks {
        self.clocks.count
    }

    /// `Clock_isActive`.
    pub fn clock_is_active(&self, clock: ThreadId) -> bool {
        self.clocks.timers[clock].due.is_some()
    }
}

impl Cpu<'_> {
    /// The tick's handler.
    #[inline]
    pub(super) fn tick(&mut self) {
        self.enter_critical(self.costs.tick);
        let clocks = &mut self.kernel.clocks;
        clocks.count = clocks.count.after(1);
        let (count, server) = (clocks.count, clocks.list.first().and(clocks.clock_swi));
        self.emit(EventKind::Ticked { count, noted: server.is_some() });
        if let Some(clock_swi) = server {
            self.kernel.clocks.unserved = self.kernel.clocks.unserved.wrapping_add(1);
            self.swi_post(clock_swi, TriggerChange::None);
        }
        self.emit(EventKind::BodyEnded);
    }

    /// The Clock Swi's body.
    #[inline]
    pub(super) fn serve_ticks(&mut self, clock_swi: ThreadId) {
        let (count, unserved) =
            (self.kernel.clocks.count, mem::take(&mut self.kernel.clocks.unserved));
        for ticks_ago in (0..unserved).rev() {
            let tick = Ticks(count.0.wrapping_sub(ticks_ago));
            self.emit(EventKind::TickServed { tick });
            let Clocks { quiet_ticks, quiet_cycles, .. } = self.kernel.clocks;
            if quiet_ticks > 0 && self.try_skip(quiet_cycles) {
                self.kernel.clocks.quiet_ticks -= 1;
            } else {
                self.walk_timers(tick, clock_swi);
            }
        }
        self.emit(EventKind::BodyEnded);
    }

    #[inline]
    fn walk_timers(&mut self, tick: Ticks, clock_swi: ThreadId) {
        self.kernel.clocks.quiet_ticks = 0;
        self.spend(self.costs.clock_walk);
        let (mut next, mut has_fired) = (self.kernel.clocks.list.first(), false);
        while let Some(thread) = next {
            if self.is_timer_due(thread, tick) {
                has_fired = true;
                self.fire_timer(thread, tick, clock_swi);
            }
            next = self.kernel.clocks.links.after(self.kernel.clocks.list, thread);
        }
        // Where a timer fires on every tick, looking ahead would only cost time.
        if !has_fired {
            let Machine { kernel, costs, .. } = &mut **self;
            kernel.clocks.look_ahead(tick, costs);
        }
    }

    #[inline]
    fn is_timer_due(&mut self, thread: ThreadId, tick: Ticks) -> bool {
        let is_running = self.kernel.clocks.timers[thread].due.is_some();
        self.spend(if is_running { self.costs.timer_running } else { self.costs.timer_stopped });
        self.kernel.clocks.timers[thread].due == Some(tick)
    }

    #[inline]
    fn fire_timer(&mut self, thread: ThreadId, tick: Ticks, clock_swi: ThreadId) {
        let timer = &mut self.kernel.clocks.timers[thread];
        if timer.is_timeout {
            return self.fire_timeout(thread);
        }
        let due = (timer.period != 0).then(|| tick.after(timer.period));
        timer.due = due;
        self.switch_to_handler(thread);
        self.emit(EventKind::Dispatched);
        self.emit(EventKind::ClockSet { clock: thread, due });
        self.spend(self.costs.timer_due);
        self.run_body(thread);
        self.switch_to_handler(clock_swi);
    }

    #[inline(never)]
    fn fire_timeout(&mut self, task: ThreadId) {
        self.time_out(task);
        self.begin_critical(self.costs.timer_due);
        self.finish_wake(self.costs.timer_due);
    }

    /// `Clock_start`.
    pub fn clock_start(&mut self, clock: ThreadId) {
        self.enter_critical(self.costs.clock_start);
        let clocks = &mut self.kernel.clocks;
        let timer = &mut clocks.timers[clock];
        if timer.timeout == 0 {
            self.fail(Fault::ClockWithoutTimeout { clock });
        }
        let due = Some(clocks.count.after(timer.timeout));
        (timer.due, clocks.quiet_ticks) = (due, 0);
        self.emit(EventKind::ClockSet { clock, due });
    }

    /// `Clock_stop`.
    pub fn clock_stop(&mut self, clock: ThreadId) {
        self.spend(self.costs.clock_stop);
        self.kernel.clocks.cancel(clock);
        self.emit(EventKind::ClockSet { clock, due: None });
    }

    /// `Clock_setTimeout`.
    pub fn clock_set_timeout(&mut self, clock: ThreadId, ticks: u32) {
        self.spend(self.costs.accessor);
        self.kernel.clocks.timers[clock].timeout = ticks;
    }

    /// `Clock_setPeriod`.
    pub fn clock_set_period(&mut self, clock: ThreadId, ticks: u32) {
        self.spend(self.costs.accessor);
        self.kernel.clocks.timers[clock].period = ticks;
    }
}

impl Machine {
    fn time_out(&mut self, task: ThreadId) {
        let Kernel { tasks, semaphores, events, .. } = &mut self.kernel;
        match tasks.states[task].mode {
            Mode::Waiting(Wait::Semaphore(id)) => {
                tasks.links.remove(&mut semaphores[id].waiters, task);
            }
            Mode::Waiting(Wait::Event(id)) => events[id].waiter = None,
            _ => {}
        }
        self.wake(task, 0);
    }
}
