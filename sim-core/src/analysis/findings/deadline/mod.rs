//! `deadline_miss`, with a breakdown of where the job's time went.

mod history;

use std::cmp::Reverse;
use std::ops::Add;

use super::{Diagnosis, Key, Reporter, advice, gate_misuse};
use crate::analysis::system::System;
use crate::analysis::{Describer, Moment};
use crate::model::ids::ThreadId;
use crate::model::report::FindingKind;
use crate::model::text::counted;
use crate::model::time::Cycles;
use crate::model::trace::{EventKind, Wait};
use history::History;

/// Further threads that ran instead are given as one share.
const MAX_THREADS_NAMED: usize = 5;

#[derive(Clone, Debug, Default)]
pub(in crate::analysis) struct Detector {
    history: History,
}

/// What a part of a job's response time went to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Share {
    OwnWork,
    EarlierJobs,
    Other(ThreadId),
    MoreThreads(usize),
    Blocked(Wait),
    Kernel,
    /// It lies before the oldest entry of the history.
    Unknown,
}

/// A job that ended after its deadline, or was still open then.
#[derive(Clone, Copy, Debug)]
struct LateJob {
    released: Cycles,
    /// Its thread and where that is, at the end of the job or of the run.
    at: Moment,
    has_ended: bool,
    /// The thread that has the CPU then.
    running: ThreadId,
}

impl Detector {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn observe(&mut self, at: &Moment, kind: EventKind, system: &System) {
        match kind {
            EventKind::Switched { from } => self.history.end_turn(from, at.cycle, system),
            EventKind::Woken { task, .. } => self.history.end_wait(task, at.cycle, system),
            _ => {}
        }
    }

    pub(super) fn report_ended_job(
        &self,
        at: Moment,
        released: Cycles,
        gates: &gate_misuse::Detector,
        reporter: &mut Reporter<'_>,
    ) {
        self.report(LateJob { released, at, has_ended: true, running: at.thread }, gates, reporter);
    }

    pub(super) fn report_open_jobs(
        &self,
        end: Moment,
        gates: &gate_misuse::Detector,
        reporter: &mut Reporter<'_>,
    ) {
        for (thread, state) in reporter.system.threads.iter() {
            let released = state.jobs.unfinished.map(|job| job.released);
            if let Some(released) = released.filter(|&it| state.jobs.is_late(it, end.cycle)) {
                let at = Moment { thread, statement: state.statement, ..end };
                let job = LateJob { released, at, has_ended: false, running: end.thread };
                self.report(job, gates, reporter);
            }
        }
    }

    fn report(&self, job: LateJob, gates: &gate_misuse::Detector, reporter: &mut Reporter<'_>) {
        let LateJob { released, at, has_ended, .. } = job;
        let system = reporter.system;
        let Some(deadline) = system.threads[at.thread].jobs.deadline() else { return };
        let key = Key::new(FindingKind::DeadlineMiss, at.thread);
        reporter.raise(key, Moment { cycle: released + deadline, ..at }, |describe| {
            let response = at.cycle - released;
            let message = format!(
                "{} missed its deadline of {}: the job released at {} {} {}, {} too long.",
                describe.subject(at.thread),
                describe.duration(deadline),
                describe.time(released),
                if has_ended { "took" } else { "was still open at the end, after" },
                describe.span(response),
                describe.duration(response - deadline),
            );
            let shares = largest_first(self.history.breakdown(job, system));
            let details = shares.iter().map(|&(share, cycles)| {
                let percent = (u128::from(cycles.0) * 200 / u128::from(response.0)).div_ceil(2);
                format!("{}: {}, {percent}%", share.describe(describe), describe.span(cycles))
            });
            // Its own work is to blame only if that alone exceeds the deadline.
            let cause = shares.iter().find(|&&(it, time)| it != Share::OwnWork || time > deadline);
            let cause = cause.map_or(Share::OwnWork, |&(share, _)| share);
            Diagnosis::new(message, cause.fix(at.thread, system, gates)).with_details(details)
        });
    }
}

fn largest_first(mut shares: Vec<(Share, Cycles)>) -> Vec<(Share, Cycles)> {
    shares.sort_by_key(|&(_, cycles)| Reverse(cycles));
    let mut threads = 0;
    let is_unnamed = |(share, _): &mut (Share, Cycles)| {
        let is_thread = matches!(share, Share::Other(_));
        threads += usize::from(is_thread);
        is_thread && threads > MAX_THREADS_NAMED
    };
    let unnamed = shares.extract_if(.., is_unnamed).map(|(_, cycles)| cycles).reduce(Add::add);
    shares.extend(unnamed.map(|cycles| (Share::MoreThreads(threads - MAX_THREADS_NAMED), cycles)));
    shares.sort_by_key(|&(_, cycles)| Reverse(cycles));
    shares
}

impl Share {
    fn describe(self, describe: Describer<'_>) -> String {
        match self {
            Self::OwnWork => "its own work".into(),
            Self::EarlierJobs => "its earlier jobs".into(),
            Self::Other(thread) if thread == describe.0.idle() => {
                "disabled, with the CPU idle".into()
            }
            Self::Other(thread) => format!("preempted or held up by {}", describe.thread(thread)),
            Self::MoreThreads(count) => {
                format!("preempted or held up by {}", counted(count as u64, "more thread"))
            }
            Self::Blocked(on) => format!("blocked, waiting for {}", describe.wait(on)),
            Self::Kernel => "the kernel".into(),
            Self::Unknown => "too long ago to tell".into(),
        }
    }

    fn fix(self, late: ThreadId, system: &System, gates: &gate_misuse::Detector) -> String {
        let model = &*system.model;
        match self {
            Self::Other(thread) if thread == model.idle() => {
                "It was disabled or inactive when it was released. Enable it sooner.".into()
            }
            Self::Other(thread) => advice::open_lock(system, gates, late, thread)
                .unwrap_or_else(|| advice::preemption(system, late, thread)),
            Self::MoreThreads(_) => "Too many threads run ahead of it. Lower their load.".into(),
            Self::Blocked(Wait::Sleep) => "Sleep for less, or outside the job.".into(),
            Self::Blocked(on) => format!("Shorten the wait for {}.", Describer(model).wait(on)),
            Self::Kernel => {
                let is_task = system.threads[late].is_task;
                format!(
                    "Make fewer kernel calls in each job{}{}, or relax the deadline.",
                    if is_task { ", do the work in a Swi or Hwi" } else { "" },
                    if model.target.checks { ", turn the kernel's checks off" } else { "" },
                )
            }
            Self::EarlierJobs => {
                "Jobs come faster than they finish. Shorten them or lower their rate.".into()
            }
            Self::OwnWork | Self::Unknown => "Shorten the job, or relax the deadline.".into(),
        }
    }
}
