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
use crate::scenario::{Model, ThreadKind};

#[derive(Debug)]
pub(super) struct Clocks {
    count: Ticks,
    /// Ticks that the Clock Swi has yet to serve.
    noted: u32,
    timers: Table<ThreadId, Timer>,
    /// All clocks in order of creation, then the timeouts in the order of their calls.
    list: List,
    links: Links,
    tick_hwi: Option<ThreadId>,
    clock_swi: Option<ThreadId>,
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
            noted: 0,
            timers,
            list,
            links,
            tick_hwi,
            clock_swi,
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
        self.timers[task] = Timer { due: Some(due), is_timeout: true, ..Timer::default() };
        self.links.push(&mut self.list, task);
        due
    }

    #[inline]
    pub fn cancel(&mut self, thread: ThreadId) {
        self.timers[thread].due = None;
    }

    /// Only tasks change the list, so it never changes under the Clock Swi's walk.
    #[cold]
    pub fn remove_timeout(&mut self, task: ThreadId) {
        self.links.remove(&mut self.list, task);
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
            self.kernel.clocks.noted = self.kernel.clocks.noted.wrapping_add(1);
            self.swi_post(clock_swi, TriggerChange::None);
        }
        self.emit(EventKind::BodyEnded);
    }

    /// The Clock Swi's body.
    #[inline]
    pub(super) fn serve_ticks(&mut self, clock_swi: ThreadId) {
        let (count, noted) = (self.kernel.clocks.count, mem::take(&mut self.kernel.clocks.noted));
        for ticks_ago in (0..noted).rev() {
            let tick = Ticks(count.0.wrapping_sub(ticks_ago));
            self.emit(EventKind::TickServed { tick });
            self.spend(self.costs.clock_walk);
            let mut next = self.kernel.clocks.list.first();
            while let Some(thread) = next {
                self.visit_timer(thread, tick, clock_swi);
                next = self.kernel.clocks.links.after(self.kernel.clocks.list, thread);
            }
        }
        self.emit(EventKind::BodyEnded);
    }

    #[inline]
    fn visit_timer(&mut self, thread: ThreadId, tick: Ticks, clock_swi: ThreadId) {
        let is_running = self.kernel.clocks.timers[thread].due.is_some();
        self.spend(if is_running { self.costs.timer_running } else { self.costs.timer_stopped });
        let timer = &mut self.kernel.clocks.timers[thread];
        if timer.due != Some(tick) {
            return;
        }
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
        self.pay_for_wake(self.costs.timer_due);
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
        timer.due = due;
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
