//! What could move a request or a spot in a charted run.

use std::ops::Range;

use super::causes::Cause;
use super::chart::{Chart, Spot};
use super::dice::Dice;
use super::freedom::{Freedom, Knob, Setting, trigger};
use crate::engine::scenario::{Draw, Schedule};
use crate::model::ids::ThreadId;
use crate::model::time::Cycles;

/// Only so many of the draws before a spot are used to move it.
const MOST_WORK_LEVERS: usize = 48;
/// Now and then so many draws from before the spot's cause are tried too, since it may have had to
/// wait for work that was under way.
const EARLIER_WORK_LEVERS: usize = 3;

/// A setting that moves the request, or else the spot.
#[derive(Clone, Copy, Debug)]
pub(super) struct Lever {
    pub setting: Setting,
    pub moves_request: bool,
    /// How many cycles later it comes for each 1 that the setting grows.
    pub gain: i64,
}

impl Lever {
    pub fn new(setting: Setting, moves_request: bool) -> Self {
        Self { setting, moves_request, gain: 1 }
    }

    /// The value that would close a gap by which the request is early.
    pub fn closing(&self, gap: i64) -> i64 {
        self.setting.value.saturating_add(if self.moves_request { gap } else { -gap } / self.gain)
    }
}

/// One request of a Hwi.
#[derive(Clone, Copy, Debug)]
pub(super) struct Request {
    pub at: i64,
    /// Its number if it is periodic. Otherwise its time is fixed.
    pub number: Option<u64>,
}

/// A run and its chart, from which to take aim.
#[derive(Clone, Copy)]
pub(super) struct Ground<'a> {
    pub freedom: &'a Freedom,
    pub schedule: &'a Schedule,
    pub chart: &'a Chart,
}

impl Ground<'_> {
    /// The requests of a Hwi that are nearest to a time, on either side.
    pub fn requests_around(&self, hwi: ThreadId, time: i64) -> Vec<Request> {
        let listed = trigger(&self.freedom.scenario, hwi).map_or(&[][..], |trigger| &trigger.at);
        let next = listed.partition_point(|at| at.0 as i64 <= time);
        let listed = listed.iter().skip(next.saturating_sub(1)).take(2);
        let mut requests: Vec<_> =
            listed.map(|at| Request { at: at.0 as i64, number: None }).collect();
        if let Some(periodic) = self.freedom.periodic(hwi) {
            let offset = self.schedule.offsets.get(&hwi).unwrap_or(&periodic.offset).0;
            let count = periodic.count.unwrap_or(u64::MAX);
            let before = (time as u64).saturating_sub(offset) / periodic.period.0;
            let before = before.min(count.saturating_sub(1));
            for number in (before..count).take(2) {
                let delay = self.chart.delay(hwi, number).map_or(0, |draw| draw.value);
                let undelayed = offset + number * periodic.period.0;
                if undelayed < self.freedom.scenario.duration.0 + periodic.period.0 {
                    let at = (undelayed as i64).saturating_add(delay);
                    requests.push(Request { at, number: Some(number) });
                }
            }
        }
        requests
    }

    /// The request of a Hwi that came at a time.
    pub fn request_at(&self, hwi: ThreadId, at: Cycles) -> Option<Request> {
        let at = at.0 as i64;
        self.requests_around(hwi, at).into_iter().find(|request| request.at == at)
    }

    /// All that moves the request or the spot, in the order in which to try it.
    pub fn levers(
        &self,
        hwi: ThreadId,
        request: Request,
        spot: &Spot,
        dice: &mut Dice,
    ) -> Vec<Lever> {
        let of_request = self.settings_of(hwi, request);
        let of_cause = self.settings_of_cause(spot.cause);
        // What moves both moves neither.
        let lever = |moves_request, others: [Option<Setting>; 2]| {
            move |setting: Setting| {
                let is_common = others.iter().flatten().any(|other| other.knob == setting.knob);
                (!is_common).then_some(Lever::new(setting, moves_request))
            }
        };
        let work = self.work_before(spot, dice.one_in(3)).map(|setting| Lever::new(setting, false));
        let mut levers: Vec<_> =
            (of_request.into_iter().flatten().filter_map(lever(true, of_cause)))
                .chain(work)
                .chain(of_cause.into_iter().flatten().filter_map(lever(false, of_request)))
                .collect();
        if dice.one_in(2) {
            dice.shuffle(&mut levers);
        } else {
            // A phase moves every request, and so undoes what earlier aims have lined up.
            levers.sort_by_key(|lever| matches!(lever.setting.knob, Knob::Phase(_)));
        }
        levers
    }

    /// A request's jitter and its phase, where they are free.
    fn settings_of(&self, hwi: ThreadId, request: Request) -> [Option<Setting>; 2] {
        let Some(number) = request.number else { return [None, None] };
        [self.chart.delay(hwi, number).map(Setting::from), self.freedom.phase(hwi, self.schedule)]
    }

    fn settings_of_cause(&self, cause: Cause) -> [Option<Setting>; 2] {
        let settings =
            cause.hwi.and_then(|hwi| Some(self.settings_of(hwi, self.request_at(hwi, cause.at)?)));
        settings.unwrap_or_default()
    }

    /// The work of open length between a spot's cause and the spot, the latest first. Whoever did
    /// it, the spot had to wait for it.
    fn work_before(&self, spot: &Spot, looks_further: bool) -> impl Iterator<Item = Setting> {
        let Range { start, end } = drawn_on_the_way(&self.chart.work, spot);
        let start = start.saturating_sub(if looks_further { EARLIER_WORK_LEVERS } else { 0 });
        self.chart.work[start..end].iter().rev().take(MOST_WORK_LEVERS).map(Setting::from)
    }

    /// Any one of the other draws between a spot's cause and the spot.
    pub fn number_before(&self, spot: &Spot, dice: &mut Dice) -> Option<Setting> {
        let numbers = &self.chart.numbers;
        dice.pick(&numbers[drawn_on_the_way(numbers, spot)]).map(Setting::from)
    }
}

/// Which of some draws, in order of time, came between a spot's cause and the spot.
fn drawn_on_the_way(draws: &[Draw], spot: &Spot) -> Range<usize> {
    let before = |time| draws.partition_point(|draw| draw.origin.is_some_and(|(at, _)| at < time));
    before(spot.cause.at)..before(spot.at)
}
