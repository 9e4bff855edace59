//! Makes a request arrive during a visit, by moving either of them and correcting the error.

use super::baseline::{Baseline, Lever};
use crate::explore::rng::Rng;
use crate::explore::schedule::{Schedule, SourceId};
use crate::explore::trace::visit::{Visit, VisitId};
use crate::model::time::Cycles;

/// A visit, and the source that should interrupt it.
#[derive(Clone, Copy)]
pub struct Target<'a> {
    pub source: SourceId,
    pub visit: &'a Visit,
    /// The time of the request to move. Without it, one of the nearest is moved.
    pub request: Option<Cycles>,
}

/// A new value for the lever at an index.
type Move = (usize, i64);

/// A schedule that should make a request arrive `lag` cycles after a visit begins.
///
/// Moving a request also shifts whatever it preempts, so the first attempt may miss.
/// [`Alignment::correct`] takes the time at which the visit really began, and adjusts the schedule.
#[derive(Debug)]
pub struct Alignment {
    pub schedule: Schedule,
    pub visit: VisitId,
    lag: i64,
    request_at: i64,
    levers: Vec<Lever>,
    calibration: Option<Calibration>,
}

/// Measures the gain of the only lever, by moving it one step.
#[derive(Clone, Copy, Debug)]
struct Calibration {
    step: i64,
    visit_was_at: Cycles,
}

impl Alignment {
    /// `None` if no setting has the range to bring a request and the visit together.
    pub fn new(baseline: Baseline<'_>, target: &Target<'_>, rng: &mut Rng) -> Option<Self> {
        let Target { source, visit, request } = *target;
        let max_lag = visit.length.0.saturating_sub(1) as i64;
        let lag = match rng.below(8) {
            0..5 => 0,
            5 => max_lag,
            _ => rng.between(0, max_lag),
        };
        let wanted_at = visit.at.0 as i64 + lag;
        let mut requests = match request {
            Some(at) => baseline.request_at(source, at).into_iter().collect(),
            None => baseline.requests_around(source, wanted_at),
        };
        rng.shuffle(&mut requests);
        let data_choice = baseline.data_choice_before(visit, rng).filter(|_| rng.one_in(6));
        requests.into_iter().find_map(|request| {
            let (levers, moves, calibration) = if let Some(choice) = data_choice {
                // A `random` may decide how long something takes, by an unknown factor.
                let step = if choice.value < choice.max { 1 } else { -1 };
                let calibration = Calibration { step, visit_was_at: visit.at };
                (vec![Lever::new(choice, false)], vec![(0, choice.value + step)], Some(calibration))
            } else {
                let levers = baseline.levers(source, request, visit, rng);
                let moves = moves_to_close(&levers, wanted_at - request.at)?;
                (levers, moves, None)
            };
            let (schedule, request_at) = (baseline.schedule.clone(), request.at);
            let mut new = Self { schedule, visit: visit.id, lag, request_at, levers, calibration };
            new.apply(&moves);
            Some(new)
        })
    }

    /// When the request should arrive under the current schedule.
    pub fn expected_at(&self) -> Cycles {
        Cycles(self.request_at as u64)
    }

    /// Adjusts the schedule after a miss. Returns false after a hit, or if nothing can be done.
    pub fn correct(&mut self, visited_at: Cycles) -> bool {
        if let Some(Calibration { step, visit_was_at }) = self.calibration.take() {
            if visited_at == visit_was_at {
                return false;
            }
            self.levers[0].gain = step * (visited_at.0 as i64 - visit_was_at.0 as i64);
        }
        let gap = visited_at.0 as i64 + self.lag - self.request_at;
        moves_to_close(&self.levers, gap).map(|moves| self.apply(&moves)).is_some()
    }

    fn apply(&mut self, moves: &[Move]) {
        for &(index, value) in moves {
            let Lever { setting, moves_request, .. } = &mut self.levers[index];
            if *moves_request {
                self.request_at += value - setting.value;
            }
            setting.value = value;
            self.schedule.set(setting.parameter, value);
        }
    }
}

/// Closes a gap with the first lever that can do so alone, or else with as many as it takes.
/// `None` if the gap is already closed, or cannot be.
fn moves_to_close(levers: &[Lever], mut gap: i64) -> Option<Vec<Move>> {
    if let Some(index) = levers.iter().position(|it| it.setting.allows(it.value_to_close(gap))) {
        let value = levers[index].value_to_close(gap);
        return (value != levers[index].setting.value).then(|| vec![(index, value)]);
    }
    let mut moves = Vec::new();
    for (index, lever) in levers.iter().enumerate() {
        let furthest = lever.setting.clamp(lever.value_to_close(gap));
        moves.push((index, furthest));
        let shift = (furthest - lever.setting.value) * lever.gain;
        gap -= if lever.moves_request { shift } else { -shift };
        if gap == 0 {
            return Some(moves);
        }
    }
    None
}
