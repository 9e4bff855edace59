//! Explains each assignment of a shrunk schedule: its margin, and what it makes coincide.

mod arrivals;
mod bisection;
mod divergence;
mod event_order;
mod sentences;

use arrivals::{Arrival, Arrivals};
use bisection::Boundary;
use sentences::Narrator;

use super::outcome::Change;
use super::schedule::{Parameter, Schedule};
use super::shrink::{FindingFilter, Prober};

/// Only this many assignments get their margin measured and their coincidence described.
const MAX_EXPLAINED: usize = 8;

/// What probing around one assignment showed.
#[derive(Default)]
struct Sensitivity<'a> {
    /// The nearest boundaries below and above its value.
    boundaries: [Option<Boundary>; 2],
    /// The request that it makes arrive at the wrong moment.
    arrival: Option<&'a Arrival>,
}

pub fn explain(prober: &mut Prober<'_, '_>, schedule: &Schedule) -> Vec<Change> {
    let (system, space) = (prober.runner.system, prober.runner.space());
    let mut arrivals = Arrivals::new(space, prober.filter);
    let choices = prober.runner.log_choices(schedule, &mut arrivals);
    // Probing needs another simulator, because this one has the names for the failing run's ids.
    let failing_run = std::mem::replace(&mut prober.runner.simulator, system.simulator());
    let narrator = Narrator::new(&*failing_run);
    // A fault that only moves to another thread has not disappeared.
    let prober = &mut prober.with_filter(FindingFilter { thread: None, ..prober.filter });
    // A sum of delays causes a missed deadline, so no single request is blamed for it.
    let late_job = arrivals.late_job();
    let blamable = late_job.is_none().then_some(&arrivals);

    let mut changes = Vec::new();
    if schedule.seed != space.seed {
        let what = sentences::new_seed(schedule.seed, space.seed);
        changes.push(Change { what, window: None, coincidence: None });
    }
    for (index, (parameter, value)) in schedule.assignments().enumerate() {
        let Sensitivity { boundaries, arrival } = match index < MAX_EXPLAINED {
            true => probe(prober, schedule, parameter, blamable),
            false => Sensitivity::default(),
        };
        let choice = choices.iter().find(|choice| choice.parameter() == parameter);
        let statement = choice.and_then(|choice| Some(choice.origin?.1));
        let coincidence = arrival.map(|arrival| narrator.coincidence(arrival));
        let is_repeated = changes.iter().any(|earlier| earlier.coincidence == coincidence);
        changes.push(Change {
            what: system.describe((parameter, value), statement),
            window: sentences::margins(parameter, value, boundaries),
            coincidence: coincidence.filter(|_| !is_repeated),
        });
    }
    if let (Some(job), Some(first)) = (late_job, changes.first_mut()) {
        first.coincidence = narrator.late_job(&job);
    }
    changes
}

fn probe<'a>(
    prober: &mut Prober<'_, '_>,
    schedule: &Schedule,
    parameter: Parameter,
    arrivals: Option<&'a Arrivals<'_>>,
) -> Sensitivity<'a> {
    let Some(setting) = prober.setting(schedule, parameter) else { return Sensitivity::default() };
    let boundaries =
        [setting.min, setting.max].map(|end| Boundary::search(prober, schedule, setting, end));
    // A timer's requests cannot be moved one by one, so the first that reorders two threads may be
    // harmless. A data race is better evidence.
    let sources = &prober.runner.space().sources;
    let is_timer = matches!(parameter, Parameter::Phase(source) if sources[source].is_timer);
    let at_race = arrivals.filter(|_| is_timer).and_then(Arrivals::at_data_race);
    let arrival = at_race.or_else(|| {
        boundaries.into_iter().flatten().find_map(|boundary| {
            let (arrivals, found_at) = (arrivals?, arrivals?.found_at?);
            let suspects = divergence::suspects(prober, schedule, setting, boundary, found_at)?;
            suspects.into_iter().find_map(|suspect| arrivals.before_finding(suspect))
        })
    });
    Sensitivity { boundaries, arrival }
}
