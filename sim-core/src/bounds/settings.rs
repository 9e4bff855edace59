//! What bodies can change as they run: priorities, the times of clocks, and counts.

use std::collections::BTreeMap;

use super::body::Ranges;
use super::priority::{Priority, Rank};
use super::reason::{Cause, Reason};
use crate::model::ids::{SemaphoreId, StatementId, Table, ThreadId};
use crate::scenario::body::{Call, Expr, Place};
use crate::scenario::static_analysis::walk;
use crate::scenario::{Api, Object, Scenario, ThreadKind};

pub(super) struct Settings {
    pub priorities: Table<ThreadId, Priority>,
    pub clocks: BTreeMap<ThreadId, ClockTimes>,
    /// The semaphores that `Semaphore_reset` can give a count, with the call.
    pub resets: BTreeMap<SemaphoreId, StatementId>,
}

/// The least values that a clock's settings can have, apart from 0.
#[derive(Clone, Copy, Debug)]
pub(super) struct ClockTimes {
    timeout: Option<u32>,
    period: Option<u32>,
    is_restarted: bool,
}

impl ClockTimes {
    /// The fewest ticks between two firings, if there can be two.
    pub fn min_interval(self, starts: bool) -> Option<u32> {
        let period = self.period.filter(|_| starts || self.is_restarted);
        period.into_iter().chain(self.timeout.filter(|_| self.is_restarted)).min()
    }
}

impl Settings {
    pub fn of(scenario: &Scenario, ranges: &Ranges<'_>) -> Self {
        let clocks = scenario.threads.iter().filter_map(|(id, thread)| {
            let ThreadKind::Clock(clock) = &thread.kind else { return None };
            let [timeout, period] = [clock.timeout, clock.period].map(|it| (it > 0).then_some(it));
            Some((id, ClockTimes { timeout, period, is_restarted: false }))
        });
        let mut settings = Self {
            priorities: scenario.threads.map(|_, thread| Priority::fixed(Rank::of(&thread.kind))),
            clocks: clocks.collect(),
            resets: BTreeMap::new(),
        };
        for (thread, body) in scenario.bodies.iter() {
            walk::expressions(body, &mut |statement, expr| match expr {
                Expr::Call(call) if call.api == Api::TaskSetPri => {
                    settings.set_priority(scenario, ranges, thread, call);
                }
                Expr::Call(call) => settings.note(ranges, statement, call),
                _ => {}
            });
        }
        settings
    }

    fn note(&mut self, ranges: &Ranges<'_>, statement: StatementId, call: &Call) {
        let value = call.arguments.first().map(|argument| ranges.range(argument));
        let value = value.filter(|value| value.single() != Some(0));
        match call.object {
            Some(Object::Semaphore(id)) if call.api == Api::SemaphoreReset && value.is_some() => {
                self.resets.entry(id).or_insert(statement);
            }
            Some(Object::Thread(id)) if let Some(clock) = self.clocks.get_mut(&id) => {
                let setting = match call.api {
                    Api::ClockSetTimeout => &mut clock.timeout,
                    Api::ClockSetPeriod => &mut clock.period,
                    api => return clock.is_restarted |= api == Api::ClockStart,
                };
                *setting = value.map(|it| it.min.max(1) as u32).into_iter().chain(*setting).min();
            }
            _ => {}
        }
    }

    fn set_priority(
        &mut self,
        scenario: &Scenario,
        ranges: &Ranges<'_>,
        caller: ThreadId,
        call: &Call,
    ) {
        let is_task = |id: ThreadId| matches!(scenario.threads[id].kind, ThreadKind::Task(_));
        // In a Hwi or Swi, `Task_self()` is whichever task was interrupted.
        let target = |caller, call: &Call| match call.object {
            Some(Object::Thread(task)) => Some(task),
            _ => Some(caller).filter(|&caller| is_task(caller)),
        };
        let task = target(caller, call);
        let reads_priority = |thread, read: &Call| {
            matches!(read.api, Api::TaskSetPri | Api::TaskGetPri) && target(thread, read) == task
        };
        if let (Some(_), Expr::Read(Place::Variable(saved))) = (task, &call.arguments[0])
            && scenario.variables[*saved].initial.iter().all(|&first| first == 0)
            && ranges.holds_results(*saved, reads_priority)
        {
            return;
        }
        let range = ranges.range(&call.arguments[0]);
        let highest = Rank(range.max.clamp(-1, (*Rank::TASKS.end()).into()) as i16);
        let lowest = if range.min < 0 {
            Rank::INACTIVE
        } else {
            Rank(range.min.max(1).min(highest.0.into()) as i16)
        };
        let is_target = |&id: &ThreadId| task.map_or(is_task(id), |task| task == id);
        for id in scenario.threads.ids().filter(is_target).filter(|&id| id != scenario.idle()) {
            self.priorities[id] = self.priorities[id].or(lowest).or(highest);
        }
    }

    /// Why the counts of a semaphore that releases `task` have no rate, if a reset is why.
    pub fn reset_of(&self, task: ThreadId, id: SemaphoreId) -> Option<Reason> {
        let cause = Cause::UnknownCount(Object::Semaphore(id));
        self.resets.get(&id).map(|&statement| Reason::new(task, Some(statement), cause))
    }
}
