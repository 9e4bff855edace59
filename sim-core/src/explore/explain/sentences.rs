//! Puts margins and coincidences into words.

use std::cmp::Reverse;

use indexmap::IndexMap;

use super::arrivals::{Arrival, LateJob, Position};
use super::bisection::Boundary;
use crate::analysis::Describer;
use crate::explore::runner::Simulator;
use crate::explore::schedule::{Parameter, Stream};
use crate::model::ids::{StatementId, ThreadId};
use crate::model::text::listed;
use crate::model::time::Cycles;
use crate::model::trace::{Access, Event, EventKind};

/// How many of the Hwis that delayed a late job are named, and how many times are given for each.
const MAX_HWIS_NAMED: usize = 8;
const MAX_TIMES_NAMED: usize = 3;

pub fn new_seed(seed: u64, default: u64) -> String {
    format!("The seed is {seed}, not {default}, which changes every random value.")
}

/// How far a value must move, in each direction, for the fault to disappear.
pub fn margins(
    parameter: Parameter,
    value: i64,
    boundaries: [Option<Boundary>; 2],
) -> Option<String> {
    let is_time = !matches!(parameter, Parameter::Choice(Stream::Body(_), _));
    let directions = if is_time { ["sooner", "later"] } else { ["less", "more"] };
    let margins = boundaries.into_iter().zip(directions).filter_map(|(boundary, direction)| {
        let distance = boundary?.passes.abs_diff(value);
        let unit = match distance {
            _ if !is_time => "",
            1 => " cycle",
            _ => " cycles",
        };
        Some(format!("{}{unit} {direction}", Cycles(distance)))
    });
    let margins = margins.collect::<Vec<_>>().join(" or ");
    (!margins.is_empty())
        .then(|| format!("The fault is gone {}{margins}.", if is_time { "" } else { "with " }))
}

/// Describes the events of one run.
pub struct Narrator<'a> {
    run: &'a dyn Simulator,
    words: Describer<'a>,
}

impl<'a> Narrator<'a> {
    pub fn new(run: &'a dyn Simulator) -> Self {
        Self { run, words: Describer(run.model()) }
    }

    /// When a request arrived, and what it interrupted.
    pub fn coincidence(&self, &Arrival { hwi, at, interrupted, .. }: &Arrival) -> String {
        let request = format!(
            "{} is requested at {} (cycle {at})",
            self.words.subject(self.in_model(hwi)),
            self.run.time(at)
        );
        let Some(Position { thread, last, next, statement }) = interrupted else {
            return format!("{request}, while none of the application's threads is active.");
        };
        let place = statement.map_or(" running".into(), |_| self.within(statement));
        if last.is_some_and(|it| matches!(it.kind, EventKind::Blocked { .. })) {
            return format!(
                "{request}, just as {} wakes{}.",
                self.thread(thread),
                self.within(statement)
            );
        }
        let actions =
            [("after", last), ("before", next)].into_iter().filter_map(|(order, event)| {
                let event = event?;
                let is_elsewhere = event.statement != statement
                    && !matches!(event.kind, EventKind::JobEnded { .. });
                let place = self.within(event.statement.filter(|_| is_elsewhere));
                Some(format!("{order} it {}{place}", self.action(&event)?))
            });
        let actions = actions.collect::<Vec<_>>().join(" and ");
        let colon = if actions.is_empty() { "" } else { ": " };
        format!("{request}, while {} is{place}{colon}{actions}.", self.thread(thread))
    }

    /// What was running at the job's release, and the requests that were served before its end.
    pub fn late_job(&self, job: &LateJob<'_>) -> Option<String> {
        let served = (!job.served.is_empty()).then(|| {
            format!(
                "Between the release of {} at {} and {} at {}, the CPU serves {}.",
                self.thread(job.thread),
                self.run.time(job.released),
                if job.has_ended { "the end of that job" } else { "the end of the run" },
                self.run.time(job.until),
                self.requests(&job.served)
            )
        });
        let release = job.release.map(|arrival| self.coincidence(arrival));
        release.into_iter().chain(served).reduce(|first, second| format!("{first} {second}"))
    }

    /// "Hwi `x` (requested at 7 ms and 7.6 ms) and Hwi `y` (requested at 7.1 ms)"
    fn requests(&self, arrivals: &[&Arrival]) -> String {
        let mut by_hwi: IndexMap<ThreadId, Vec<&Arrival>> = IndexMap::new();
        arrivals.iter().for_each(|&it| by_hwi.entry(it.hwi).or_default().push(it));
        by_hwi.sort_by_cached_key(|_, arrivals| {
            Reverse(arrivals.iter().map(|it| it.service_time.0).sum::<u64>())
        });
        let named = by_hwi.iter().take(MAX_HWIS_NAMED).map(|(&hwi, arrivals)| {
            let times: Vec<_> = arrivals.iter().map(|it| self.run.time(it.at)).collect();
            let times = match &times[..] {
                [first, .., last] if times.len() > MAX_TIMES_NAMED => {
                    format!("{} times from {first} to {last}", Cycles(times.len() as u64))
                }
                _ => format!("at {}", listed(&times)),
            };
            format!("{} (requested {times})", self.thread(hwi))
        });
        let unnamed = by_hwi.len().saturating_sub(MAX_HWIS_NAMED);
        listed(&named.chain((unnamed > 0).then(|| format!("{unnamed} more"))).collect::<Vec<_>>())
    }

    fn in_model(&self, thread: ThreadId) -> ThreadId {
        self.run.thread_in_model(thread).expect("the run's events name only its own threads")
    }

    fn thread(&self, thread: ThreadId) -> String {
        self.words.thread(self.in_model(thread))
    }

    fn within(&self, statement: Option<StatementId>) -> String {
        self.words.within(statement.and_then(|it| self.run.statement_in_model(it)))
    }

    fn action(&self, event: &Event) -> Option<String> {
        let model = self.run.model();
        let element = |access: Access| {
            Some(
                self.words
                    .element(self.run.variable_in_model(access.variable)?, access.offset.into()),
            )
        };
        Some(match event.kind {
            EventKind::Loaded(it) => {
                format!("reads {}", element(it)?)
            }
            EventKind::Stored(it) => {
                format!("writes {}", element(it)?)
            }
            EventKind::Called { api, .. } => format!("calls {}", api.name()),
            EventKind::Returned { api, .. } => format!("returns from {}", api.name()),
            EventKind::SemaphoreTaken { semaphore, .. } => {
                format!("takes `{}`", model.semaphores[semaphore].name)
            }
            EventKind::SemaphorePosted { semaphore, .. } => {
                format!("posts `{}`", model.semaphores[semaphore].name)
            }
            EventKind::GateEntered { gate, .. } => format!("enters `{}`", model.gates[gate].name),
            EventKind::GateLeft { gate, .. } => format!("leaves `{}`", model.gates[gate].name),
            EventKind::Masked { masked: true } => "masks interrupts".into(),
            EventKind::Masked { masked: false } => "unmasks interrupts".into(),
            EventKind::JobStarted { .. } => "starts its job".into(),
            EventKind::JobEnded { .. } => "ends its job".into(),
            EventKind::Blocked { .. } => "begins to wait".into(),
            _ => return None,
        })
    }
}
