//! Takes from a failing schedule all that it does not need.

use std::cmp::Reverse;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::freedom::{Knob, Setting};
use super::probe::Prober;
use crate::engine::scenario::{Draw, Schedule};

/// Up to this many changes are few enough to try in pairs, and to say more than a seed does.
const FEW: usize = 12;

impl Prober<'_, '_> {
    /// The schedule with the fewest changes that could be found to fail in the same way.
    pub fn shrink(&mut self, schedule: &Schedule) -> Schedule {
        let own_seed = self.freedom.scenario.seed;
        let mut fixed = self.spelled_out(schedule, false);
        if self.fails(&schedule_of(schedule.seed, &fixed)) != Some(true) {
            // The run has more draws than a log holds.
            fixed = changes(schedule);
        }
        let shrunk = self.shrink_changes(schedule.seed, fixed);
        if shrunk.seed == own_seed {
            return shrunk;
        }
        // Another seed changes every draw. Perhaps only a few of them matter.
        let all = self.spelled_out(&shrunk, true);
        if self.fails(&schedule_of(own_seed, &all)) != Some(true) {
            return shrunk;
        }
        let unseeded = self.shrink_changes(own_seed, all);
        if changes(&unseeded).len() <= FEW { unseeded } else { shrunk }
    }

    /// The phases of a schedule, and the draws that its run comes to: all, or only the fixed ones.
    fn spelled_out(&mut self, schedule: &Schedule, all: bool) -> Vec<Change> {
        let is_fixed = |knob| matches!(knob, Knob::Draw(stream, n) if schedule.fixed.contains_key(&(stream, n)));
        let phases =
            changes(schedule).into_iter().filter(|(knob, _)| matches!(knob, Knob::Phase(_)));
        let draws = self
            .draws(schedule)
            .iter()
            .map(Setting::from)
            .filter(|draw| all || is_fixed(draw.knob));
        phases.chain(draws.map(|draw| (draw.knob, draw.value))).collect()
    }

    fn shrink_changes(&mut self, seed: u64, mut changes: Vec<Change>) -> Schedule {
        self.drop_needless(seed, &mut changes);
        while self.pool(seed, &mut changes)
            || (changes.len() <= FEW
                && (self.trade(seed, &mut changes) || self.renumber(seed, &mut changes)))
        {
            self.drop_needless(seed, &mut changes);
        }
        schedule_of(seed, &changes)
    }

    /// Drops ever shorter stretches of changes, until no single one can go.
    fn drop_needless(&mut self, seed: u64, changes: &mut Vec<Change>) {
        let mut length = changes.len();
        while length > 0 {
            let (count, mut start) = (changes.len(), 0);
            while start < changes.len() {
                let end = changes.len().min(start + length);
                let rest = [&changes[..start], &changes[end..]].concat();
                match self.fails(&schedule_of(seed, &rest)) {
                    Some(true) => *changes = rest,
                    Some(false) => start = end,
                    None => return,
                }
            }
            length =
                if length == 1 { usize::from(changes.len() < count) } else { length.div_ceil(2) };
        }
    }

    /// Lets fewer of a thread's draws make the same sum, in case that is all that matters.
    fn pool(&mut self, seed: u64, changes: &mut Vec<Change>) -> bool {
        let schedule = schedule_of(seed, changes);
        let Some(Some(found_at)) = self.finds(&schedule) else { return false };
        let own = Schedule { fixed: Default::default(), ..schedule.clone() };
        let own = self.runner.run_logged(&own, &mut ());
        let own: FxHashMap<_, _> =
            own.iter().map(|it| ((it.stream, it.number), it.value)).collect();

        // A thread's draws all together, and then those of each statement.
        let mut pools: IndexMap<_, Vec<Draw>> = IndexMap::new();
        for draw in self.draws(&schedule) {
            let Some((_, statement)) = draw.origin.filter(|&(at, _)| at <= found_at) else {
                continue;
            };
            let Some(&value) = own.get(&(draw.stream, draw.number)) else { continue };
            let unchanged = Draw { value: value.clamp(draw.least, draw.most), ..*draw };
            for statement in [None, Some(statement)] {
                pools.entry((draw.stream, statement)).or_default().push(unchanged);
            }
        }
        for draws in pools.values() {
            let is_changed = |draw: &Draw| schedule.fixed.contains_key(&(draw.stream, draw.number));
            let Some(first) = draws.iter().position(is_changed) else { continue };
            let last = draws.iter().rposition(is_changed).unwrap_or(first);
            // The draws outside the changed ones have more room to offer, but may not count.
            for draws in [draws, &draws[..=last], &draws[first..=last]] {
                let pooled = pooled(&schedule, draws);
                if pooled.fixed.len() < schedule.fixed.len() && self.fails(&pooled) == Some(true) {
                    *changes = self::changes(&pooled);
                    return true;
                }
            }
        }
        false
    }

    /// Drops a change that only decides how many draws come before the others, as a lost request
    /// does. Each body's changes are renumbered so that the first keeps its time.
    fn renumber(&mut self, seed: u64, changes: &mut Vec<Change>) -> bool {
        let schedule = schedule_of(seed, changes);
        let mut firsts = FxHashMap::default();
        for draw in self.draws(&schedule) {
            if schedule.fixed.contains_key(&(draw.stream, draw.number)) {
                firsts.entry(draw.stream).or_insert(*draw);
            }
        }
        for dropped in 0..changes.len() {
            let mut rest = changes.clone();
            rest.remove(dropped);
            let draws = self.draws(&schedule_of(seed, &rest));
            for (knob, _) in &mut rest {
                if let Knob::Draw(stream, number) = knob
                    && let Some(first) = firsts.get(stream)
                    && let Some(new) = nearest(draws, first)
                {
                    *number = new.number.saturating_add(number.saturating_sub(first.number));
                }
            }
            match self.fails(&schedule_of(seed, &rest)) {
                Some(true) => *changes = rest,
                Some(false) => continue,
                None => return false,
            }
            return true;
        }
        false
    }

    /// Drops a change and lets another make up for it. Often only the sum or the difference of two
    /// matters, as when both a request and the work that it has to meet were moved.
    fn trade(&mut self, seed: u64, changes: &mut Vec<Change>) -> bool {
        for dropped in 0..changes.len() {
            let mut rest = changes.clone();
            let (knob, value) = rest.remove(dropped);
            let without = schedule_of(seed, &rest);
            let Some(undone) = self.setting(&without, knob) else { continue };
            for kept in 0..rest.len() {
                let Some(setting) = self.setting(&without, rest[kept].0) else { continue };
                for value in substitutes(setting, value - undone.value) {
                    let mut traded = rest.clone();
                    traded[kept].1 = value;
                    match self.fails(&schedule_of(seed, &traded)) {
                        Some(true) => *changes = traded,
                        Some(false) => continue,
                        None => return false,
                    }
                    return true;
                }
            }
        }
        false
    }
}

/// The schedule in which some draws, given with their unchanged values, keep their sum with the
/// fewest changes: those with the most room go to their extreme.
fn pooled(schedule: &Schedule, draws: &[Draw]) -> Schedule {
    let mut pooled = schedule.clone();
    let undo = |it: &Draw| Some(pooled.fixed.remove(&(it.stream, it.number))? - it.value);
    let mut excess: i64 = draws.iter().filter_map(undo).sum();
    let taken = |it: &Draw, excess: i64| excess.clamp(it.least - it.value, it.most - it.value);
    let mut draws = draws.to_vec();
    draws.sort_by_key(|draw| Reverse(taken(draw, excess).abs()));
    for draw in &draws {
        let step = taken(draw, excess);
        if step != 0 {
            pooled.fixed.insert((draw.stream, draw.number), draw.value + step);
            excess -= step;
        }
    }
    pooled
}

/// The draw of the same statement that is nearest in time to a body's draw in another run.
fn nearest<'a>(draws: &'a [Draw], other: &Draw) -> Option<&'a Draw> {
    let (time, statement) = other.origin?;
    let alike = draws.iter().filter_map(|draw| {
        let (at, _) = draw.origin.filter(|it| (draw.stream, it.1) == (other.stream, statement))?;
        Some((at.0.abs_diff(time.0), draw))
    });
    alike.min_by_key(|&(distance, _)| distance).map(|(_, draw)| draw)
}

/// The values of a setting that might stand in for a shift of another.
fn substitutes(setting: Setting, shift: i64) -> [i64; 2] {
    [setting.value - shift, setting.value + shift].map(|value| match setting.knob {
        Knob::Phase(_) => setting.wrapped(value),
        Knob::Draw(..) => value.clamp(setting.least, setting.most),
    })
}

type Change = (Knob, i64);

/// All that a schedule fixes, the phases first.
pub(super) fn changes(schedule: &Schedule) -> Vec<Change> {
    let phases = schedule.offsets.iter().map(|(&hwi, offset)| (Knob::Phase(hwi), offset.0 as i64));
    let draws = schedule.fixed.iter().map(|(&(stream, n), &value)| (Knob::Draw(stream, n), value));
    phases.chain(draws).collect()
}

fn schedule_of(seed: u64, changes: &[Change]) -> Schedule {
    let mut schedule = Schedule { seed, ..Schedule::default() };
    changes.iter().for_each(|&(knob, value)| knob.set(&mut schedule, value));
    schedule
}
