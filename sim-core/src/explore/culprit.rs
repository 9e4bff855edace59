//! Finds the request whose timing decides whether there is a fault.
//!
//! The runs on the two sides of an edge differ by one cycle. The request that first puts the
//! threads' deeds in another order is the one that matters.

use super::causes::Cause;
use super::edge::Edge;
use super::freedom::{Knob, Setting};
use super::probe::{Prober, Sought};
use super::replay;
use super::runner::Runner;
use super::trail::Trail;
use crate::engine::scenario::{Schedule, Stream};
use crate::model::ids::ThreadId;
use crate::model::time::Cycles;

/// With more requests than this, a phase's are not tried one by one.
const MOST_REQUESTS: u64 = 1 << 16;

/// The requests that may decide the finding which a schedule has at `found_at`, the likeliest first.
pub(super) fn suspects(
    prober: &mut Prober<'_, '_>,
    schedule: &Schedule,
    setting: Setting,
    edge: Edge,
    found_at: Cycles,
) -> Option<Vec<Cause>> {
    let knob = setting.knob;
    let found_at_edge = prober.finds(&knob.changed(schedule, edge.fails))??;
    let mut suspects = across(prober, schedule, knob, edge, found_at_edge);
    if found_at_edge > found_at && suspects.iter().all(|it| it.at > found_at) {
        // On the way to the edge a later finding may have taken over. Then this one has its own.
        let latest = Cycles(found_at.0.midpoint(found_at_edge.0));
        let prober = &mut prober.seeking(Sought { latest, ..prober.sought });
        let nearer = Edge::towards(prober, schedule, setting, edge.fails);
        let earlier = nearer.and_then(|it| self::suspects(prober, schedule, setting, it, found_at));
        suspects.splice(..0, earlier.unwrap_or_default());
    }
    Some(suspects)
}

fn across(
    prober: &mut Prober<'_, '_>,
    schedule: &Schedule,
    knob: Knob,
    edge: Edge,
    found_at: Cycles,
) -> Vec<Cause> {
    let sides = [edge.fails, edge.passes].map(|value| knob.changed(schedule, value));
    let from = match knob {
        Knob::Phase(hwi) => match across_one_request(prober, &sides, hwi, found_at) {
            Some(suspects) => return suspects,
            None => None,
        },
        Knob::Draw(Stream::Jitter(hwi), number) => due(prober, schedule, hwi, number.into()),
        Knob::Draw(Stream::Body(_), _) => {
            let draw = prober.draws(schedule).iter().find(|&it| Setting::from(it).knob == knob);
            draw.and_then(|draw| Some(draw.origin?.0))
        }
    };
    reorderings(prober, &sides, from.unwrap_or_default())
}

/// A phase moves every request, and many may land differently to no harm. So this gives the Hwi
/// one more cycle of jitter, and takes its requests over the edge one by one.
fn across_one_request(
    prober: &mut Prober<'_, '_>,
    [failing, passing]: &[Schedule; 2],
    hwi: ThreadId,
    found_at: Cycles,
) -> Option<Vec<Cause>> {
    let freedom = prober.freedom;
    let periodic = freedom.periodic(hwi)?;
    let is_failing_later = failing.offsets[&hwi] > passing.offsets[&hwi];
    let sooner = if is_failing_later { passing } else { failing };
    let latest = found_at + periodic.period;
    let count = latest.0.saturating_sub(sooner.offsets[&hwi].0) / periodic.period.0 + 1;
    let count =
        Some(count.min(periodic.count.unwrap_or(count))).filter(|&it| it <= MOST_REQUESTS)?;

    let stream = Stream::Jitter(hwi);
    let mut delays = vec![0; count as usize];
    let draws = prober.runner.run_logged(passing, &mut ()).iter().filter(|it| it.stream == stream);
    delays.iter_mut().zip(draws).for_each(|(delay, draw)| *delay = draw.value);
    // The first so many requests come as in the failing run, and the others as in the passing one.
    let mixed = |failing_count: i64| {
        let mut schedule = sooner.clone();
        for (number, delay) in (0..).zip(&delays) {
            let is_later = (i64::from(number) < failing_count) == is_failing_later;
            Knob::Draw(stream, number).set(&mut schedule, delay + i64::from(is_later));
        }
        schedule
    };

    let looser = replay::with_jitter(freedom, hwi, periodic.jitter + Cycles(1)).ok()?;
    let mut runner = Runner::new(&looser, prober.runner.herald);
    runner.work = prober.runner.work;
    let sought = Sought { latest: latest.min(prober.sought.latest), ..prober.sought };
    let mixer = &mut Prober { freedom, runner: &mut runner, sought };
    let mut fails_at = |count| mixer.fails(&mixed(count));
    let has_edge = (fails_at(count as i64), fails_at(0)) == (Some(true), Some(false));
    let edge = has_edge.then(|| Edge::between(count as i64, 0, fails_at)).flatten();
    let suspects = edge.and_then(|Edge { fails, passes }| {
        let from = due(mixer, sooner, hwi, passes as u64)?;
        Some(reorderings(mixer, &[fails, passes].map(mixed), from))
    });
    prober.runner.work = runner.work;
    suspects
}

/// When a periodic request would come without its jitter.
fn due(prober: &Prober<'_, '_>, schedule: &Schedule, hwi: ThreadId, number: u64) -> Option<Cycles> {
    let periodic = prober.freedom.periodic(hwi)?;
    let offset = schedule.offsets.get(&hwi).unwrap_or(&periodic.offset);
    Some(Cycles(offset.0.saturating_add(number.saturating_mul(periodic.period.0))))
}

fn reorderings(prober: &mut Prober<'_, '_>, sides: &[Schedule; 2], from: Cycles) -> Vec<Cause> {
    let [failing, passing] = sides.each_ref().map(|schedule| {
        let mut trail = Trail::new(prober.freedom, from);
        prober.runner.run(schedule, &mut trail);
        trail
    });
    failing.reorderings(&passing).collect()
}
