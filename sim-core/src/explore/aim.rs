//! Brings a request and a spot together, by moving either.

use super::chart::{Spot, Visit};
use super::dice::Dice;
use super::freedom::Setting;
use super::ground::{Ground, Lever};
use crate::engine::scenario::Schedule;
use crate::model::ids::ThreadId;
use crate::model::time::Cycles;

/// A spot, and the Hwi that is to be requested there.
#[derive(Clone, Copy)]
pub(super) struct Target<'a> {
    pub hwi: ThreadId,
    pub spot: &'a Spot,
    /// When the request to aim came. Without it, one of the nearest is aimed.
    pub request: Option<Cycles>,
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
    /// While the gain of the one lever is being measured: the step it took, and when the visit was before.
    trial: Option<(i64, Cycles)>,
}

impl Aim {
    /// Takes aim, if what is free to move can bring a request and the spot together.
    pub fn new(ground: Ground<'_>, target: &Target<'_>, dice: &mut Dice) -> Option<Self> {
        let Target { hwi, spot, request } = *target;
        let last = spot.length.0.saturating_sub(1) as i64;
        let lag = match dice.below(8) {
            0..5 => 0,
            5 => last,
            _ => dice.between(0, last),
        };
        let mut requests = match request {
            Some(at) => ground.request_at(hwi, at).into_iter().collect(),
            None => ground.requests_around(hwi, spot.at.0 as i64 + lag),
        };
        dice.shuffle(&mut requests);
        let number = ground.number_before(spot, dice).filter(|_| dice.one_in(6));
        requests.into_iter().find_map(|request| {
            let (levers, moves, trial) = if let Some(number) = number {
                // A `random` may decide how long something takes. One step shows by how much.
                let step = if number.value < number.most { 1 } else { -1 };
                (
                    vec![Lever::new(number, false)],
                    vec![(0, number.value + step)],
                    Some((step, spot.at)),
                )
            } else {
                let levers = ground.levers(hwi, request, spot, dice);
                let moves = moves(&levers, spot.at.0 as i64 + lag - request.at)?;
                (levers, moves, None)
            };
            let (schedule, visit, request_at) = (ground.schedule.clone(), spot.visit, request.at);
            let mut aim =
                Self { schedule, visit, expected_at: spot.at, lag, request_at, levers, trial };
            aim.apply(&moves);
            Some(aim)
        })
    }

    /// Adjusts the schedule after a miss. Returns false after a hit, or if nothing can be done.
    pub fn correct(&mut self, visited_at: Cycles) -> bool {
        if let Some((step, before)) = self.trial.take() {
            if visited_at == before {
                return false;
            }
            self.levers[0].gain = step * (visited_at.0 as i64 - before.0 as i64);
        }
        let gap = visited_at.0 as i64 + self.lag - self.request_at;
        moves(&self.levers, gap).map(|moves| self.apply(&moves)).is_some()
    }

    fn apply(&mut self, moves: &[(usize, i64)]) {
        for &(index, value) in moves {
            let Lever { setting, moves_request, .. } = &mut self.levers[index];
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
/// as it takes. There are none if it is closed already, or cannot be.
fn moves(levers: &[Lever], mut gap: i64) -> Option<Vec<(usize, i64)>> {
    if let Some(index) = levers.iter().position(|it| it.setting.allows(it.closing(gap))) {
        let value = levers[index].closing(gap);
        return (value != levers[index].setting.value).then(|| vec![(index, value)]);
    }
    let mut moves = Vec::new();
    for (index, lever) in levers.iter().enumerate() {
        let Setting { value, least, most, .. } = lever.setting;
        let furthest = lever.closing(gap).clamp(least, most);
        moves.push((index, furthest));
        let shift = (furthest - value) * lever.gain;
        gap -= if lever.moves_request { shift } else { -shift };
        if gap == 0 {
            return Some(moves);
        }
    }
    None
}
