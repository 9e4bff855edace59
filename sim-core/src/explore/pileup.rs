//! Makes a job's critical instant: every Hwi's densest burst begins at its release.
//!
//! A burst needs a phase and two delays to be right together, and no one of them alone lengthens
//! the job. So small steps from record to record do not lead there.

use super::chart::Job;
use super::dice::Dice;
use super::freedom::Knob;
use super::ground::Ground;
use crate::engine::scenario::{Schedule, Stream};
use crate::model::ids::ThreadId;
use crate::model::time::Cycles;

/// The most requests of one Hwi, and the most draws of work, that are fixed.
const MOST_REQUESTS: u64 = 64;
const MOST_WORK: usize = 512;
/// A job may grow to so many times its length.
const GROWTH: i64 = 3;

/// The ground's schedule with all that can delay one of its jobs piled on it, and the cycle by
/// which that job should be over.
pub(super) fn piled(ground: Ground<'_>, dice: &mut Dice) -> Option<(Schedule, Cycles)> {
    let job = choose_job(ground, dice)?;
    let mut pile = Pile { ground, schedule: ground.schedule.clone(), job };
    let length = (job.ended - job.released).0;
    let shift = if dice.one_in(3) { pile.move_job(dice).unwrap_or(0) } else { 0 };
    let end = ground.freedom.scenario.duration.0 as i64;
    let release = (job.released.0 as i64).saturating_add(shift).clamp(0, end);
    let until = release.saturating_add(GROWTH.saturating_mul(length as i64)).min(end);

    let spares_some = dice.one_in(4);
    for &hwi in &ground.freedom.triggered {
        if job.cause.hwi == Some(hwi) {
            pile.hurry_after_cause(hwi, shift, until);
        } else if !(spares_some && dice.one_in(2)) {
            // A request in the very cycle of the release may put off the release and not the job.
            let lag = if dice.one_in(4) { dice.magnitude(length) } else { 1 };
            pile.burst(hwi, (release + lag as i64).min(end), until);
        }
    }
    if !dice.one_in(4) {
        pile.lengthen_work();
    }
    Some((pile.schedule, Cycles(until as u64)))
}

/// Some thread's longest job, most often of one that has a deadline.
fn choose_job(ground: Ground<'_>, dice: &mut Dice) -> Option<Job> {
    let threads = &ground.freedom.scenario.threads;
    let mut jobs = ground.chart.longest_jobs.clone();
    let is_due = |job: &Job| threads[job.thread].deadline.is_some();
    if jobs.iter().any(is_due) && !dice.one_in(8) {
        jobs.retain(is_due);
    }
    dice.pick(&jobs).copied()
}

struct Pile<'a> {
    ground: Ground<'a>,
    schedule: Schedule,
    job: Job,
}

impl Pile<'_> {
    /// Moves the job to the latest time of a nearby request, which may have no phase to move by.
    /// Returns by how much.
    fn move_job(&mut self, dice: &mut Dice) -> Option<i64> {
        let Self { ground, job, .. } = *self;
        let (cause, anchor) = (job.cause.hwi?, *dice.pick(&ground.freedom.triggered)?);
        if anchor == cause {
            let number = ground.request_at(cause, job.cause.at)?.number?;
            let delay = ground.chart.delay(cause, number)?;
            Knob::Draw(delay.stream, delay.number).set(&mut self.schedule, delay.most);
            return Some(delay.most - delay.value);
        }
        let release = job.released.0 as i64;
        let request = *dice.pick(&ground.requests_around(anchor, release))?;
        let delay = request.number.and_then(|number| ground.chart.delay(anchor, number));
        let shift =
            request.at.saturating_add(delay.map_or(0, |it| it.most - it.value)) - 1 - release;
        let phase = ground.freedom.phase(cause, ground.schedule)?;
        let moved = phase.value.saturating_add(shift);
        phase.allows(moved).then(|| {
            phase.knob.set(&mut self.schedule, moved);
            shift
        })
    }

    /// Has a request come at `from` with all of its jitter, as far as the phase allows.
    fn burst(&mut self, hwi: ThreadId, from: i64, until: i64) {
        let Some(periodic) = self.ground.freedom.periodic(hwi) else { return };
        if let Some(phase) = self.ground.freedom.phase(hwi, &self.schedule) {
            let period = periodic.period.0 as i64;
            let due = (from - periodic.jitter.0 as i64).max(0);
            // The nearest request moves, since what a handler does may depend on its number.
            let nearest = (due - phase.value + period / 2).div_euclid(period);
            let fewest = (due - phase.most + period - 1).div_euclid(period).max(0);
            let number = nearest.clamp(fewest, fewest.max(due / period));
            phase.knob.set(&mut self.schedule, (due - number * period).min(phase.most));
        }
        self.gather(hwi, from, until, None);
    }

    /// The request that releases the job stays, and those after it come as soon as they can.
    fn hurry_after_cause(&mut self, hwi: ThreadId, shift: i64, until: i64) {
        let at = self.job.cause.at;
        if let Some(number) = self.ground.request_at(hwi, at).and_then(|request| request.number) {
            self.gather(hwi, at.0 as i64 + shift, until, Some(number + 1));
        }
    }

    /// Brings each request as near to `from` as its jitter allows, if it can fall in the stretch.
    fn gather(&mut self, hwi: ThreadId, from: i64, until: i64, first: Option<u64>) {
        let Some(periodic) = self.ground.freedom.periodic(hwi) else { return };
        let (period, jitter) = (periodic.period.0, periodic.jitter.0 as i64);
        if jitter == 0 {
            return;
        }
        let offset = self.schedule.offsets.get(&hwi).unwrap_or(&periodic.offset).0 as i64;
        let first = first.unwrap_or(((from - jitter - offset).max(0) as u64).div_ceil(period));
        for number in first..first + MOST_REQUESTS {
            let due = offset.saturating_add((number as i64).saturating_mul(period as i64));
            let Some(number) = u32::try_from(number).ok().filter(|_| due <= until) else { return };
            let delay = (from - due).clamp(0, jitter);
            Knob::Draw(Stream::Jitter(hwi), number).set(&mut self.schedule, delay);
        }
    }

    /// Which of a Hwi's draws fall in the job has changed, so this takes all that are near it.
    fn lengthen_work(&mut self) {
        let work = &self.ground.chart.work;
        let released = self.job.released;
        let middle = work.partition_point(|draw| draw.origin.is_some_and(|(at, _)| at < released));
        for draw in work.iter().skip(middle.saturating_sub(MOST_WORK / 2)).take(MOST_WORK) {
            Knob::Draw(draw.stream, draw.number).set(&mut self.schedule, draw.most);
        }
    }
}
