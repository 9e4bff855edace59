//! Says in words what each change of a shrunk schedule is, and what it makes coincide.
//!
//! A change is moved until the fault goes away. The first request that lands elsewhere on the two
//! sides of that edge is the one that matters.

use super::Change;
use super::freedom::{Knob, Setting};
use super::landings::{Landing, Landings, Victim};
use super::shrink::{Prober, changes};
use crate::analysis::Words;
use crate::engine::{Schedule, Stream};
use crate::ids::StatementId;
use crate::scenario::Model;
use crate::time::Cycles;
use crate::trace::{Event, EventKind};

/// Only so many changes get their window measured and their coincidence told.
const MOST_EXPLAINED: usize = 8;

/// The two values between which the fault goes away.
#[derive(Clone, Copy)]
struct Edge {
    fails: i64,
    passes: i64,
}

pub(super) fn explain(prober: &mut Prober<'_>, schedule: &Schedule) -> Vec<Change> {
    let model: &Model = &prober.freedom.scenario;
    let draws = prober.runner.run_logged(schedule, &mut ()).to_vec();
    let statement_of = |knob| {
        let draw = draws.iter().find(|draw| Setting::from(*draw).knob == knob)?;
        Some(draw.origin?.1)
    };
    let reseeded = (schedule.seed != model.seed).then(|| Change {
        what: format!(
            "The seed is {}, not {}, which changes every draw.",
            schedule.seed, model.seed
        ),
        window: None,
        coincidence: None,
    });
    let mut told: Vec<Change> = Vec::new();
    for (index, (knob, value)) in changes(schedule).into_iter().enumerate() {
        let setting = (index < MOST_EXPLAINED).then(|| prober.setting(schedule, knob)).flatten();
        let edges = setting
            .map_or([None; 2], |it| [it.least, it.most].map(|end| edge(prober, schedule, it, end)));
        let landing =
            edges.into_iter().flatten().find_map(|it| decisive(prober, schedule, knob, it));
        let coincidence = landing.map(|landing| coincidence(model, landing));
        told.push(Change {
            what: what(model, knob, value, statement_of(knob)),
            window: window(knob, value, edges),
            coincidence: coincidence
                .filter(|it| told.iter().all(|earlier| earlier.coincidence.as_ref() != Some(it))),
        });
    }
    reseeded.into_iter().chain(told).collect()
}

fn with(schedule: &Schedule, knob: Knob, value: i64) -> Schedule {
    let mut changed = schedule.clone();
    knob.set(&mut changed, value);
    changed
}

/// Moves a setting towards one end of its range in growing steps, and then closes in on the edge.
fn edge(prober: &mut Prober<'_>, schedule: &Schedule, setting: Setting, end: i64) -> Option<Edge> {
    let mut fails_at = |value| prober.fails(&with(schedule, setting.knob, value));
    let (mut fails, mut step) = (setting.value, 1);
    let mut passes = loop {
        let next = fails + (end - fails).clamp(-step, step);
        if next == fails {
            return None;
        } else if !fails_at(next)? {
            break next;
        }
        (fails, step) = (next, step.saturating_mul(2));
    };
    while fails.abs_diff(passes) > 1 {
        let middle = fails.midpoint(passes);
        *(if fails_at(middle)? { &mut fails } else { &mut passes }) = middle;
    }
    Some(Edge { fails, passes })
}

/// The request that lands differently across an edge, as it lands in the schedule itself.
fn decisive(
    prober: &mut Prober<'_>,
    schedule: &Schedule,
    knob: Knob,
    edge: Edge,
) -> Option<Landing> {
    let freedom = prober.freedom;
    let mut landings_of = |schedule: &Schedule| {
        let mut landings = Landings::new(&freedom.scenario);
        prober.runner.run(schedule, &mut landings);
        landings
    };
    let [failing, passing] =
        [edge.fails, edge.passes].map(|it| landings_of(&with(schedule, knob, it)));
    let passing = passing.by_request();
    let differs =
        |it: &&Landing| passing.get(&(it.hwi, it.number)).is_some_and(|other| !it.is_like(other));
    let decisive = failing.all.iter().find(differs)?;
    landings_of(schedule).by_request().get(&(decisive.hwi, decisive.number)).map(|&&it| it)
}

fn what(model: &Model, knob: Knob, value: i64, statement: Option<StatementId>) -> String {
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
fn window(knob: Knob, value: i64, edges: [Option<Edge>; 2]) -> Option<String> {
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

fn coincidence(model: &Model, landing: Landing) -> String {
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
