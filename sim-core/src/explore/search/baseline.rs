//! A profiled run from which strategies derive schedules, and the levers that move things in it.

use std::ops::Range;

use crate::explore::causes::Cause;
use crate::explore::rng::Rng;
use crate::explore::schedule::{Choice, Schedule, Setting, SourceId};
use crate::explore::search_space::{Periodic, SearchSpace};
use crate::explore::trace::profile::{Profile, Request};
use crate::explore::trace::visit::Visit;
use crate::model::time::Cycles;

/// How many of the computations before a visit are used to move it.
const MAX_COMPUTE_LEVERS: usize = 48;
/// How many computations from before a visit's cause are sometimes used too, because the visit may
/// have waited for one that was already running.
const EARLIER_COMPUTE_LEVERS: usize = 3;

/// A setting that moves either a request or the visit that it should interrupt.
#[derive(Clone, Copy, Debug)]
pub struct Lever {
    pub setting: Setting,
    pub moves_request: bool,
    /// The cycles of delay for each unit that the setting increases.
    pub gain: i64,
}

impl Lever {
    pub fn new(setting: Setting, moves_request: bool) -> Self {
        Self { setting, moves_request, gain: 1 }
    }

    /// The value that would align the two, if the request is now `gap` cycles too early.
    pub fn value_to_close(&self, gap: i64) -> i64 {
        self.setting.value.saturating_add(if self.moves_request { gap } else { -gap } / self.gain)
    }
}

#[derive(Clone, Copy)]
pub struct Baseline<'a> {
    pub space: &'a SearchSpace,
    pub schedule: &'a Schedule,
    pub profile: &'a Profile,
}

impl Baseline<'_> {
    /// The requests of a source that are nearest to a time, on either side.
    pub fn requests_around(&self, source: SourceId, time: i64) -> Vec<Request> {
        let periodic = self.space.periodic(source, self.schedule);
        let predicted = periodic.into_iter().flat_map(|it| self.predict_around(source, it, time));
        if self.space.sources[source].is_indirect {
            let mut seen = around(&self.profile.requests[source], |it| it.at <= time).to_vec();
            // The profile may have stopped before the next request.
            if seen.last().is_none_or(|last| last.at <= time) {
                seen.extend(predicted.filter(|it| it.at > time));
            }
            return seen;
        }
        let listed = around(&self.space.sources[source].times, |&at| at <= time);
        listed.iter().map(|&at| Request { at, number: None }).chain(predicted).collect()
    }

    fn predict_around(
        &self,
        source: SourceId,
        periodic: Periodic,
        time: i64,
    ) -> impl Iterator<Item = Request> {
        let count = periodic.count.unwrap_or(u64::MAX);
        let first = periodic.last_due_by(time).min(count.saturating_sub(1));
        let horizon = (self.space.end.0 as i64).saturating_add(periodic.period);
        (first..count).take(2).filter(move |&it| periodic.due(it) < horizon).map(move |number| {
            let delay = self.profile.delay(source, number).map_or(0, |choice| choice.value);
            Request { at: periodic.due(number).saturating_add(delay), number: Some(number) }
        })
    }

    /// The request of a source that came exactly at a time.
    pub fn request_at(&self, source: SourceId, at: Cycles) -> Option<Request> {
        let at = at.0 as i64;
        self.requests_around(source, at).into_iter().find(|request| request.at == at)
    }

    /// Every lever that moves the request or the visit, in the order in which to try them.
    pub fn levers(
        &self,
        source: SourceId,
        request: Request,
        visit: &Visit,
        rng: &mut Rng,
    ) -> Vec<Lever> {
        let of_request = self.settings_of(source, request);
        let of_cause = self.settings_of_cause(visit.cause);
        let computations = self.computations_before(visit, rng.one_in(3));
        let mut levers: Vec<_> = exclusive(of_request, of_cause)
            .map(|setting| Lever::new(setting, true))
            .chain(computations.map(|setting| Lever::new(setting, false)))
            .chain(exclusive(of_cause, of_request).map(|setting| Lever::new(setting, false)))
            .collect();
        if rng.one_in(2) {
            rng.shuffle(&mut levers);
        } else {
            // Phases go last: a phase moves every request, which undoes earlier alignments.
            levers.sort_by_key(|lever| lever.setting.parameter.is_phase());
        }
        levers
    }

    /// A request's jitter and phase, where they can vary.
    fn settings_of(&self, source: SourceId, request: Request) -> [Option<Setting>; 2] {
        let Some(number) = request.number else { return [None, None] };
        let delay = self.profile.delay(source, number).map(Choice::setting);
        [delay, self.space.phase(source, self.schedule)]
    }

    fn settings_of_cause(&self, cause: Cause) -> [Option<Setting>; 2] {
        let of_source = |source| Some(self.settings_of(source, self.request_at(source, cause.at)?));
        cause.source.and_then(of_source).unwrap_or_default()
    }

    /// The computations of variable length between a visit's cause and the visit, latest first.
    /// The visit waited for each of them, whichever thread ran it.
    fn computations_before(
        &self,
        visit: &Visit,
        looks_further: bool,
    ) -> impl Iterator<Item = Setting> {
        let choices = &self.profile.compute_choices;
        let Range { start, end } = made_since_cause(choices, visit);
        let start = start.saturating_sub(if looks_further { EARLIER_COMPUTE_LEVERS } else { 0 });
        choices[start..end].iter().rev().take(MAX_COMPUTE_LEVERS).map(Choice::setting)
    }

    /// A random one of the other choices between a visit's cause and the visit.
    pub fn data_choice_before(&self, visit: &Visit, rng: &mut Rng) -> Option<Setting> {
        let choices = &self.profile.data_choices;
        rng.choose(&choices[made_since_cause(choices, visit)]).map(Choice::setting)
    }
}

/// The last item that `is_before` and the one after it, or else the first two.
fn around<T>(sorted: &[T], is_before: impl FnMut(&T) -> bool) -> &[T] {
    let first = sorted.partition_point(is_before).saturating_sub(1);
    &sorted[first..sorted.len().min(first + 2)]
}

/// The settings that are not among `others`. One that moves both sides closes no gap.
fn exclusive(
    settings: [Option<Setting>; 2],
    others: [Option<Setting>; 2],
) -> impl Iterator<Item = Setting> {
    let is_common =
        move |it: &Setting| others.iter().flatten().any(|other| other.parameter == it.parameter);
    settings.into_iter().flatten().filter(move |it| !is_common(it))
}

/// The indices of the choices, which are in order of time, between a visit's cause and the visit.
fn made_since_cause(choices: &[Choice], visit: &Visit) -> Range<usize> {
    let before = |time| choices.partition_point(|choice| choice.is_made_before(time));
    before(visit.cause.at)..before(visit.at)
}
