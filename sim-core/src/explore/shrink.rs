//! Takes from a failing schedule all that it does not need.

use super::effort::DEFAULT_WORK;
use super::freedom::{Freedom, Knob, Setting};
use super::runner::{Runner, Symptom, Watcher};
use crate::engine::Schedule;
use crate::time::Cycles;
use crate::trace::{Event, EventKind};

/// The most work that shrinking, or explaining, may take.
const MOST_WORK: u64 = DEFAULT_WORK / 4;
/// Up to this many changes are few enough to try in pairs, and to say more than a seed does.
const FEW: usize = 12;

/// Tries schedules for one symptom, within a budget.
pub(super) struct Prober<'a> {
    pub freedom: &'a Freedom,
    pub runner: &'a mut Runner,
    symptom: Symptom,
}

/// Gives a run up once it has shown a symptom.
struct Until(Symptom, bool);

impl Watcher for Until {
    fn watch(&mut self, event: &Event) {
        self.1 |=
            matches!(event.kind, EventKind::Found { kind, thread, .. } if (kind, thread) == self.0);
    }

    fn has_seen_enough(&mut self, _: Cycles, _: u64) -> bool {
        self.1
    }
}

impl<'a> Prober<'a> {
    pub fn new(freedom: &'a Freedom, runner: &'a mut Runner, symptom: Symptom) -> Self {
        runner.work = 0;
        Self { freedom, runner, symptom }
    }

    /// Whether a schedule shows the symptom, or `None` once the budget is spent.
    pub fn fails(&mut self, schedule: &Schedule) -> Option<bool> {
        let mut until = Until(self.symptom, false);
        (self.runner.work < MOST_WORK).then(|| self.runner.run(schedule, &mut until))?;
        Some(until.1)
    }

    /// A knob as it stands in the run of a schedule, if that run comes to it.
    pub fn setting(&mut self, schedule: &Schedule, knob: Knob) -> Option<Setting> {
        match knob {
            Knob::Phase(hwi) => self.freedom.phase(hwi, schedule),
            Knob::Draw(..) => self.draws(schedule).into_iter().find(|draw| draw.knob == knob),
        }
    }

    fn draws(&mut self, schedule: &Schedule) -> Vec<Setting> {
        let draws = self.runner.run_logged(schedule, &mut Until(self.symptom, false));
        draws.iter().map(Setting::from).collect()
    }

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
        let draws = self.draws(schedule).into_iter().filter(|draw| all || is_fixed(draw.knob));
        phases.chain(draws.map(|draw| (draw.knob, draw.value))).collect()
    }

    fn shrink_changes(&mut self, seed: u64, mut changes: Vec<Change>) -> Schedule {
        self.drop_needless(seed, &mut changes);
        while changes.len() <= FEW && self.trade(seed, &mut changes) {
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
