//! Constructs a job's critical instant: every source's densest burst begins at the job's release.
//!
//! This is the worst case of Liu and Layland (1973), extended to release jitter: the first request
//! is as late as its jitter allows, and the following ones are on time. Hill climbing does not get
//! there, because a phase and two delays must all be right before the job gets any longer.

use super::baseline::Baseline;
use crate::explore::rng::Rng;
use crate::explore::schedule::{Parameter, Schedule, SourceId, Stream};
use crate::explore::search_space::Periodic;
use crate::explore::trace::profile::Job;
use crate::model::time::Cycles;

/// The most requests of one source, and the most computations, that are set.
const MAX_REQUESTS: u64 = 64;
const MAX_COMPUTATIONS: usize = 512;
/// The factor by which a job is expected to grow at most.
const MAX_GROWTH: i64 = 3;

/// A schedule that delays one of the baseline's jobs as much as possible, and the cycle by which
/// that job should have ended.
pub fn construct(baseline: Baseline<'_>, rng: &mut Rng) -> Option<(Schedule, Cycles)> {
    let job = choose_job(baseline, rng)?;
    let mut builder = Builder { baseline, schedule: baseline.schedule.clone(), job };
    let length = (job.ended - job.released).0;
    let shift = if rng.one_in(3) { builder.move_job(rng).unwrap_or(0) } else { 0 };
    let end = baseline.space.end.0 as i64;
    let release = (job.released.0 as i64).saturating_add(shift).clamp(0, end);
    let until = release.saturating_add(MAX_GROWTH.saturating_mul(length as i64)).min(end);

    let skips_some = rng.one_in(4);
    for &source in &baseline.space.active {
        if job.cause.source == Some(source) {
            builder.advance_later_requests(source, shift, until);
        } else if !(skips_some && rng.one_in(2)) {
            // A request in the same cycle as the release may delay the release instead of the job.
            let lag = if rng.one_in(4) { rng.log_uniform(length) } else { 1 };
            builder.start_burst(source, (release + lag as i64).min(end), until);
        }
    }
    if !rng.one_in(4) {
        builder.maximise_computations();
    }
    Some((builder.schedule, Cycles(until as u64)))
}

/// The longest job of a random thread, usually of one with a deadline.
fn choose_job(baseline: Baseline<'_>, rng: &mut Rng) -> Option<Job> {
    let threads = &baseline.space.program.threads;
    let mut jobs = baseline.profile.longest_jobs.clone();
    let has_deadline = |job: &Job| threads[job.thread].deadline.is_some();
    if jobs.iter().any(has_deadline) && !rng.one_in(8) {
        jobs.retain(has_deadline);
    }
    rng.choose(&jobs).copied()
}

struct Builder<'a> {
    baseline: Baseline<'a>,
    schedule: Schedule,
    job: Job,
}

impl Builder<'_> {
    /// Moves the job to the latest time of a nearby request, whose own phase may be pinned.
    /// Returns the cycles by which the job moved.
    fn move_job(&mut self, rng: &mut Rng) -> Option<i64> {
        let Self { baseline, job, .. } = *self;
        let (cause, anchor) = (job.cause.source?, *rng.choose(&baseline.space.active)?);
        if anchor == cause {
            let number = baseline.request_at(cause, job.cause.at)?.number?;
            let delay = baseline.profile.delay(cause, number)?;
            self.schedule.set(delay.parameter(), delay.max);
            return Some(delay.max - delay.value);
        }
        let release = job.released.0 as i64;
        let request = *rng.choose(&baseline.requests_around(anchor, release))?;
        let delay = request.number.and_then(|number| baseline.profile.delay(anchor, number));
        let latest = request.at.saturating_add(delay.map_or(0, |it| it.max - it.value));
        let shift = latest - 1 - release;
        let phase = baseline.space.phase(cause, baseline.schedule)?;
        let moved = phase.value.saturating_add(shift);
        phase.allows(moved).then(|| {
            self.schedule.set(phase.parameter, moved);
            shift
        })
    }

    /// Makes a request arrive at `from` with all of its jitter, as far as the phase allows.
    fn start_burst(&mut self, source: SourceId, from: i64, until: i64) {
        let space = self.baseline.space;
        let Some(Periodic { period, jitter, .. }) = space.sources[source].periodic else { return };
        if let Some(phase) = space.phase(source, &self.schedule) {
            let due = (from - jitter).max(phase.min);
            // Move the nearest request, because what a handler does may depend on its count.
            let nearest = (due - phase.value + period / 2).div_euclid(period);
            let lowest = (due - phase.max + period - 1).div_euclid(period).max(0);
            let number = nearest.clamp(lowest, lowest.max((due - phase.min) / period));
            self.schedule.set(phase.parameter, phase.clamp(due - number * period));
        }
        self.cluster(source, from, until, None);
    }

    /// Keeps the request that releases the job, and makes the following ones as early as possible.
    fn advance_later_requests(&mut self, source: SourceId, shift: i64, until: i64) {
        let at = self.job.cause.at;
        if let Some(number) = self.baseline.request_at(source, at).and_then(|it| it.number) {
            self.cluster(source, at.0 as i64 + shift, until, Some(number + 1));
        }
    }

    /// Brings each request that can arrive in `from..=until` as near to `from` as its jitter allows.
    fn cluster(&mut self, source: SourceId, from: i64, until: i64, first: Option<u64>) {
        let periodic = self.baseline.space.periodic(source, &self.schedule);
        let Some(periodic) = periodic.filter(|it| it.jitter > 0) else { return };
        let Periodic { period, offset, jitter, .. } = periodic;
        let first =
            first.unwrap_or(((from - jitter - offset).max(0) as u64).div_ceil(period as u64));
        for number in first..first + MAX_REQUESTS {
            let due = periodic.due(number);
            let Some(number) = u32::try_from(number).ok().filter(|_| due <= until) else { return };
            let delay = (from - due).clamp(0, jitter);
            self.schedule.set(Parameter::Choice(Stream::Jitter(source), number), delay);
        }
    }

    /// Takes all computations near the job, since moving requests changes which fall inside it.
    fn maximise_computations(&mut self) {
        let choices = &self.baseline.profile.compute_choices;
        let middle = choices.partition_point(|choice| choice.is_made_before(self.job.released));
        let first = middle.saturating_sub(MAX_COMPUTATIONS / 2);
        for choice in choices.iter().skip(first).take(MAX_COMPUTATIONS) {
            self.schedule.set(choice.parameter(), choice.max);
        }
    }
}
