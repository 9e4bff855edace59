//! `starvation`: a thread was ready throughout the last half of the run and got no cycle in it.

use super::words::counted;
use super::{Diagnosis, Findings, Key};
use crate::analysis::metrics::{ReleaseTimes, Usage};
use crate::analysis::{Activity, Moment, ThreadStatus};
use crate::model::ids::{Table, ThreadId};
use crate::model::report::FindingKind;
use crate::model::time::Cycles;
use crate::model::trace::EventKind;
use crate::scenario::{Model, TaskPriority, ThreadKind};

#[derive(Debug)]
pub(crate) struct Detector(Table<ThreadId, Readiness>);

#[derive(Clone, Copy, Debug)]
struct Readiness {
    /// When it last became able to run.
    since: Cycles,
    is_inactive: bool,
}

impl Detector {
    pub fn new(model: &Model) -> Self {
        Self(model.threads.map(|_, thread| Readiness {
            since: Cycles::ZERO,
            is_inactive: matches!(&thread.kind, ThreadKind::Task(it) if it.priority == TaskPriority::INACTIVE),
        }))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn observe(&mut self, at: &Moment, kind: EventKind, dates: &ReleaseTimes) {
        match kind {
            EventKind::Woken { task, .. } => self.0[task].since = at.cycle,
            EventKind::Requested { hwi: thread, lost: false, .. }
            | EventKind::SwiPosted { swi: thread, merged: false, .. }
            | EventKind::InterruptEnabled { hwi: thread, enabled: true }
                if !dates.is_running(thread) =>
            {
                self.0[thread].since = at.cycle;
            }
            EventKind::PriorityChanged { task, priority, .. } => {
                let readiness = &mut self.0[task];
                if std::mem::replace(&mut readiness.is_inactive, priority == TaskPriority::INACTIVE)
                {
                    readiness.since = at.cycle;
                }
            }
            _ => {}
        }
    }

    pub fn conclude(
        &self,
        end: Moment,
        standings: &Table<ThreadId, ThreadStatus>,
        (usage, dates): (&Usage, &ReleaseTimes),
        findings: &mut Findings,
    ) {
        let half = Cycles(end.cycle.0 / 2);
        for (thread, standing) in standings.iter() {
            let overdue_tick = standing.unserved_tick.and_then(|place| dates.noted_tick(place));
            let ready_since = match standing.activity {
                Activity::Ready => self.0[thread].since,
                Activity::Handler { .. } if dates.is_running(thread) => {
                    self.0[thread].since.max(dates.release(thread).unwrap_or_default())
                }
                Activity::Handler { is_posted: true, .. } => {
                    overdue_tick.unwrap_or(self.0[thread].since)
                }
                _ => continue,
            };
            let since = ready_since.max(usage.last_active(thread));
            let is_exempt = standing.is_switched_off || findings.scenario.threads[thread].built_in;
            if since <= half && half > Cycles::ZERO && !is_exempt && thread != end.thread {
                let at = Moment { cycle: since, thread, statement: standing.statement };
                raise(at, end, usage, findings);
            }
        }
    }
}

fn raise(at: Moment, end: Moment, usage: &Usage, findings: &mut Findings) {
    findings.raise(Key::of_thread(FindingKind::Starvation, at.thread), at, |words| {
        let own_cycles = usage.own_cycles(end);
let rivals = own_cycles.iter().filter(|&(it, _)| usage.last_active(it) > at.cycle && !words.0.threads[it].built_in);
let busiest = rivals.clone().max_by_key(|&(_, &cycles)| cycles).map(|(thread, _)| {
let cycles: u128 = rivals.clone().map(|(_, cycles)| u128::from(cycles.0)).sum();
let others = match rivals.count() as u64 - 1 {
0 => String::new(),
count => format!(" and {}", counted(count, "other thread")),
};
let percent = cycles * 100 / u128::from(end.cycle.0);
format!("{}{others} ran instead, and took {percent}% of the whole run", words.thread(thread))
});
        Diagnosis {
            message: format!(
                "{} was ready from {} to the end of the run, {} in all, and never got the CPU.",
                words.subject(at.thread),
                words.time(at.cycle),
                words.time(end.cycle - at.cycle),
            ),
            details: busiest.into_iter().collect(),
            mend: "There is no time slicing. Make what runs instead wait or finish sooner, or make this \
                   thread more urgent than it."
                .into(),
        }
    });
}
