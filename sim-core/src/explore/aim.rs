//! Brings a request and a spot together, by moving either.

use super::chart::{Cause, Chart, Spot, Visit};
use super::dice::Dice;
use super::freedom::{Freedom, Knob, Setting, trigger};
use crate::engine::Schedule;
use crate::ids::ThreadId;
use crate::time::Cycles;

/// Only so many of the draws before a spot are used to move it.
const MOST_WORK_LEVERS: usize = 48;

/// A setting that makes the request later, or else the spot, by as much as it grows.
#[derive(Clone, Copy, Debug)]
struct Lever {
    setting: Setting,
    moves_request: bool,
}

impl Lever {
    /// The value that would close a gap by which the request is early.
    fn closing(&self, gap: i64) -> i64 {
        self.setting.value.saturating_add(if self.moves_request { gap } else { -gap })
    }
}

/// One request of a Hwi.
#[derive(Clone, Copy, Debug)]
struct Request {
    at: i64,
    /// Its number if it is periodic. Otherwise its time is fixed.
    number: Option<u64>,
}

/// A run and its chart, from which to take aim.
#[derive(Clone, Copy)]
pub(super) struct Ground<'a> {
    pub freedom: &'a Freedom,
    pub schedule: &'a Schedule,
    pub chart: &'a Chart,
}

/// An attempt to have a request come so many cycles after a visit.
///
/// Moving a request shifts all that it preempts, so the first shot may miss. [`Aim::correct`] takes
/// the time at which the visit really came, and tries again.
#[derive(Debug)]
pub(super) struct Aim {
    pub schedule: Schedule,
    pub visit: Visit,
    pub expected_at: Cycles,
    lag: i64,
    request_at: i64,
    levers: Vec<Lever>,
}

impl Aim {
    /// Aims one of a Hwi's requests at a spot, if what is free to move can bring them together.
    pub fn new(ground: Ground<'_>, hwi: ThreadId, spot: &Spot, dice: &mut Dice) -> Option<Self> {
        let last = spot.length.0.saturating_sub(1) as i64;
        let lag = match dice.below(8) {
            0..5 => 0,
            5 => last,
            _ => dice.between(0, last),
        };
        let mut requests = ground.requests_around(hwi, spot.at.0 as i64 + lag);
        dice.shuffle(&mut requests);
        requests.into_iter().find_map(|request| {
            let levers = ground.levers(hwi, request, spot, dice);
            let gap = spot.at.0 as i64 + lag - request.at;
            let moves = moves(&levers, gap).filter(|_| gap != 0)?;
            let (schedule, visit) = (ground.schedule.clone(), spot.visit);
            let mut aim =
                Self { schedule, visit, expected_at: spot.at, lag, request_at: request.at, levers };
            aim.apply(&moves);
            Some(aim)
        })
    }

    /// Adjusts the schedule after a miss. Returns false after a hit, or if nothing can be done.
    pub fn correct(&mut self, visited_at: Cycles) -> bool {
        let gap = visited_at.0 as i64 + self.lag - self.request_at;
        gap != 0 && moves(&self.levers, gap).map(|moves| self.apply(&moves)).is_some()
    }

    fn apply(&mut self, moves: &[(usize, i64)]) {
        for &(index, value) in moves {
            let Lever { setting, moves_request } = &mut self.levers[index];
            if *moves_request {
                self.request_at += value - setting.value;
            }
            setting.value = value;
            setting.knob.set(&mut self.schedule, value);
        }
        self.expected_at = Cycles(self.request_at as u64);
    }
}

/// New values for levers that close a gap: for the first that can do it alone, or else for as many
/// as it takes.
fn moves(levers: &[Lever], mut gap: i64) -> Option<Vec<(usize, i64)>> {
    if let Some(index) = levers.iter().position(|it| it.setting.allows(it.closing(gap))) {
        return Some(vec![(index, levers[index].closing(gap))]);
    }
    let mut moves = Vec::new();
    for (index, lever) in levers.iter().enumerate() {
        let Setting { value, least, most, .. } = lever.setting;
        let furthest = lever.closing(gap).clamp(least, most);
        moves.push((index, furthest));
        gap -= if lever.moves_request { furthest - value } else { value - furthest };
        if gap == 0 {
            return Some(moves);
        }
    }
    None
}

impl Ground<'_> {
    /// The requests of a Hwi that are nearest to a time, on either side.
    fn requests_around(&self, hwi: ThreadId, time: i64) -> Vec<Request> {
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

    /// All that moves the request or the spot, in the order in which to try it.
    fn levers(&self, hwi: ThreadId, request: Request, spot: &Spot, dice: &mut Dice) -> Vec<Lever> {
        let of_request = self.settings_of(hwi, request);
        let of_cause = self.settings_of_cause(spot.cause);
        // What moves both moves neither.
        let lever = |moves_request, others: [Option<Setting>; 2]| {
            move |setting: Setting| {
                let is_common = others.iter().flatten().any(|other| other.knob == setting.knob);
                (!is_common).then_some(Lever { setting, moves_request })
            }
        };
        let work = self.work_before(spot).map(|setting| Lever { setting, moves_request: false });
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
        let at = cause.at.0 as i64;
        let settings = cause.hwi.and_then(|hwi| {
            let request = self.requests_around(hwi, at).into_iter().find(|it| it.at == at)?;
            Some(self.settings_of(hwi, request))
        });
        settings.unwrap_or_default()
    }

    /// The work of open length between a spot's cause and the spot, the latest first. Whoever did
    /// it, the spot had to wait for it.
    fn work_before(&self, spot: &Spot) -> impl Iterator<Item = Setting> {
        let drawn_before = |time: Cycles| {
            self.chart.work.partition_point(|draw| draw.origin.is_some_and(|(at, _)| at < time))
        };
        let work = &self.chart.work[drawn_before(spot.cause.at)..drawn_before(spot.at)];
        work.iter().rev().take(MOST_WORK_LEVERS).map(Setting::from)
    }
}
