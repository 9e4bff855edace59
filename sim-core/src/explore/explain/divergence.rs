//! Finds the request whose timing decides whether the fault occurs.
//!
//! The runs on the two sides of a boundary differ by one cycle. The request that matters is the
//! first that makes the threads act in a different order.

use super::bisection::Boundary;
use super::event_order::EventOrder;
use crate::explore::causes::Cause;
use crate::explore::schedule::{Parameter, Schedule, Setting, SourceId, Stream};
use crate::explore::shrink::{FindingFilter, Prober};
use crate::model::time::Cycles;

/// A source with more requests than this before the finding is not bisected by request.
const MAX_REQUESTS: u64 = 1 << 16;

/// The requests that may decide the finding that `schedule` has at `found_at`, likeliest first.
pub fn suspects(
    prober: &mut Prober<'_, '_>,
    schedule: &Schedule,
    setting: Setting,
    boundary: Boundary,
    found_at: Cycles,
) -> Option<Vec<Cause>> {
    let parameter = setting.parameter;
    let found_at_boundary = prober.fails_at(&schedule.with(parameter, boundary.fails))??;
    let mut suspects = compare_sides(prober, schedule, parameter, boundary, found_at_boundary);
    if found_at_boundary > found_at && suspects.iter().all(|it| it.at > found_at) {
        // The boundary may belong to a later finding. Then the original has a nearer one.
        let latest = Cycles(found_at.0.midpoint(found_at_boundary.0));
        let prober = &mut prober.with_filter(FindingFilter { latest, ..prober.filter });
        let nearer = Boundary::search(prober, schedule, setting, boundary.fails);
        let earlier = nearer.and_then(|it| self::suspects(prober, schedule, setting, it, found_at));
        suspects.splice(..0, earlier.unwrap_or_default());
    }
    Some(suspects)
}

fn compare_sides(
    prober: &mut Prober<'_, '_>,
    schedule: &Schedule,
    parameter: Parameter,
    boundary: Boundary,
    found_at: Cycles,
) -> Vec<Cause> {
    let sides = [boundary.fails, boundary.passes].map(|value| schedule.with(parameter, value));
    let from = match parameter {
        Parameter::Phase(source) => match bisect_by_request(prober, &sides, source, found_at) {
            Some(suspects) => return suspects,
            None => None,
        },
        Parameter::Choice(Stream::Jitter(source), number) => due(prober, schedule, source, number),
        Parameter::Choice(Stream::Body(_), _) => {
            prober.choice(schedule, parameter).and_then(|choice| Some(choice.origin?.0))
        }
    };
    reordering_requests(prober, &sides, from.unwrap_or_default())
}

/// A phase moves every request, and many of them may reorder actions harmlessly. So this allows
/// the source one more cycle of jitter, and bisects on how many requests are moved by that cycle.
fn bisect_by_request(
    prober: &mut Prober<'_, '_>,
    [failing, passing]: &[Schedule; 2],
    source: SourceId,
    found_at: Cycles,
) -> Option<Vec<Cause>> {
    let phase = Parameter::Phase(source);
    let is_failing_later = failing.get(phase) > passing.get(phase);
    let earlier = if is_failing_later { passing } else { failing };
    let periodic = prober.runner.space().periodic(source, earlier)?;
    let latest = found_at + Cycles(periodic.period as u64);
    let count = (periodic.last_due_by(latest.0 as i64) + 1).min(periodic.count.unwrap_or(u64::MAX));
    if count > MAX_REQUESTS {
        return None;
    }

    let stream = Stream::Jitter(source);
    let mut delays = vec![0; count as usize];
    let choices = prober.runner.log_choices(passing, &mut ());
    let jitter = choices.iter().filter(|choice| choice.stream == stream);
    delays.iter_mut().zip(jitter).for_each(|(delay, choice)| *delay = choice.value);
    // The first `failing_count` requests arrive as in the failing run, the rest as in the other.
    let hybrid = |failing_count: i64| {
        let mut schedule = earlier.clone();
        for (number, delay) in (0..).zip(&delays) {
            let is_later = (i64::from(number) < failing_count) == is_failing_later;
            schedule.set(Parameter::Choice(stream, number), delay + i64::from(is_later));
        }
        schedule
    };

    let relaxed = prober.runner.system.simulator_with_extra_jitter(source)?;
    let original = std::mem::replace(&mut prober.runner.simulator, relaxed);
    let latest = latest.min(prober.filter.latest);
    let limited = &mut prober.with_filter(FindingFilter { latest, ..prober.filter });
    let mut fails_with = |count| limited.fails(&hybrid(count));
    let has_boundary = (fails_with(count as i64), fails_with(0)) == (Some(true), Some(false));
    let boundary = has_boundary.then(|| Boundary::bisect(count as i64, 0, fails_with)).flatten();
    let suspects = boundary.and_then(|Boundary { fails, passes }| {
        let from = due(limited, earlier, source, passes as u32)?;
        Some(reordering_requests(limited, &[fails, passes].map(hybrid), from))
    });
    prober.runner.simulator = original;
    suspects
}

fn due(
    prober: &Prober<'_, '_>,
    schedule: &Schedule,
    source: SourceId,
    number: u32,
) -> Option<Cycles> {
    prober.runner.space().due(source, number, schedule).map(|due| Cycles(due.max(0) as u64))
}

fn reordering_requests(
    prober: &mut Prober<'_, '_>,
    sides: &[Schedule; 2],
    from: Cycles,
) -> Vec<Cause> {
    let [failing, passing] = sides.each_ref().map(|schedule| {
        let mut order = EventOrder::new(&prober.runner.space().program, from);
        prober.runner.run(schedule, &mut order);
        order
    });
    failing.reordering_requests(&passing).collect()
}
