//! Says in words what a change to a schedule is, and what it makes coincide.

use indexmap::IndexMap;

use super::edge::Edge;
use super::freedom::Knob;
use super::landings::{Landing, LateJob, Victim};
use crate::analysis::Words;
use crate::engine::scenario::Stream;
use crate::model::ids::{StatementId, ThreadId};
use crate::model::time::Cycles;
use crate::model::trace::{Event, EventKind};
use crate::scenario::Model;

/// Of the requests in a late job, so many Hwis are named, and so many times for each.
const HWIS_NAMED: usize = 8;
const TIMES_NAMED: usize = 3;

pub(super) fn reseeded(model: &Model, seed: u64) -> String {
    format!("The seed is {seed}, not {}, which changes every draw.", model.seed)
}

pub(super) fn what(
    model: &Model,
    knob: Knob,
    value: i64,
    statement: Option<StatementId>,
) -> String {
    let words = Words(model);
    match knob {
        Knob::Phase(hwi) => {
            format!(
                "The requests of {} start at {}.",
                words.thread(hwi),
                moment(model, Cycles(value as u64))
            )
        }
        Knob::Draw(Stream::Jitter(hwi), number) => {
            let unit = if value == 1 { "cycle" } else { "cycles" };
            format!(
                "Request {number} of {} has {} {unit} of jitter.",
                words.thread(hwi),
                number_text(value)
            )
        }
        Knob::Draw(Stream::Body(thread), number) => {
            let place = words.within(statement);
            format!(
                "Draw {number} of {}{place} gives {}.",
                words.thread(thread),
                number_text(value)
            )
        }
    }
}

/// How little it takes for the fault to go away.
pub(super) fn window(knob: Knob, value: i64, edges: [Option<Edge>; 2]) -> Option<String> {
    let is_time = !matches!(knob, Knob::Draw(Stream::Body(_), _));
    let ways = if is_time { ["sooner", "later"] } else { ["less", "more"] };
    let margins = edges.into_iter().zip(ways).filter_map(|(edge, way)| {
        let distance = edge?.passes.abs_diff(value);
        let unit = match distance {
            _ if !is_time => "",
            1 => " cycle",
            _ => " cycles",
        };
        Some(format!("{}{unit} {way}", Cycles(distance)))
    });
    let margins = margins.collect::<Vec<_>>().join(" or ");
    (!margins.is_empty())
        .then(|| format!("The fault is gone {}{margins}.", if is_time { "" } else { "with " }))
}

pub(super) fn coincidence(model: &Model, landing: &Landing) -> String {
    let words = Words(model);
    let request =
        format!("{} is requested at {}", words.subject(landing.hwi), moment(model, landing.at));
    let Some(Victim { thread, last, next, statement, .. }) = landing.victim else {
        return format!("{request}, while none of the scenario's threads is under way.");
    };
    let place = statement.map_or(" under way".into(), |_| words.within(statement));
    if last.is_some_and(|it| matches!(it.kind, EventKind::Blocked { .. })) {
        return format!("{request}, just as {} wakes{place}.", words.thread(thread));
    }
    let deeds = [("after", last), ("before", next)].into_iter().filter_map(|(order, event)| {
        let event = event?;
        let is_elsewhere =
            event.statement != statement && !matches!(event.kind, EventKind::JobEnded { .. });
        let place = words.within(event.statement.filter(|_| is_elsewhere));
        Some(format!("{order} it {}{place}", deed(model, &event)?))
    });
    let deeds = deeds.collect::<Vec<_>>().join(" and ");
    let colon = if deeds.is_empty() { "" } else { ": " };
    format!("{request}, while {} is{place}{colon}{deeds}.", words.thread(thread))
}

/// What the job's release found under way, and the requests that were served before its end.
pub(super) fn late_job(model: &Model, job: &LateJob<'_>) -> Option<String> {
    let served = (!job.served.is_empty()).then(|| {
        let words = Words(model);
        format!(
            "Between the release of {} at {} and {} at {}, the CPU serves {}.",
            words.thread(job.thread),
            words.time(job.released),
            if job.has_ended { "the end of that job" } else { "the end of the run" },
            words.time(job.until),
            requests(model, &job.served)
        )
    });
    let release = job.release.map(|landing| coincidence(model, landing));
    release.into_iter().chain(served).reduce(|first, second| format!("{first} {second}"))
}

/// "Hwi `x` (requested at 7 ms and 7.6 ms) and Hwi `y` (requested at 7.1 ms)"
fn requests(model: &Model, landings: &[&Landing]) -> String {
    let words = Words(model);
    let mut by_hwi: IndexMap<ThreadId, Vec<&Landing>> = IndexMap::new();
    landings.iter().for_each(|&it| by_hwi.entry(it.hwi).or_default().push(it));
    by_hwi.sort_by_cached_key(|_, landings| {
        std::cmp::Reverse(landings.iter().map(|it| it.cost.0).sum::<u64>())
    });
    let named = by_hwi.iter().take(HWIS_NAMED).map(|(&hwi, landings)| {
        let times: Vec<_> = landings.iter().map(|it| words.time(it.at)).collect();
        let times = match &times[..] {
            [first, .., last] if times.len() > TIMES_NAMED => {
                format!("{} times from {first} to {last}", Cycles(times.len() as u64))
            }
            _ => format!("at {}", listed(times)),
        };
        format!("{} (requested {times})", words.thread(hwi))
    });
    let others = (by_hwi.len() > HWIS_NAMED).then(|| format!("{} more", by_hwi.len() - HWIS_NAMED));
    listed(named.chain(others).collect())
}

/// "a, b and c"
fn listed(mut items: Vec<String>) -> String {
    let last = items.pop().unwrap_or_default();
    if items.is_empty() { last } else { format!("{} and {last}", items.join(", ")) }
}

fn deed(model: &Model, event: &Event) -> Option<String> {
    let words = Words(model);
    Some(match event.kind {
        EventKind::Loaded(it) => format!("reads {}", words.element(it.variable, it.offset.into())),
        EventKind::Stored(it) => format!("writes {}", words.element(it.variable, it.offset.into())),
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

fn moment(model: &Model, cycle: Cycles) -> String {
    format!("{} (cycle {cycle})", model.target.frequency.format(cycle))
}

fn number_text(value: i64) -> String {
    format!("{}{}", if value < 0 { "-" } else { "" }, Cycles(value.unsigned_abs()))
}
