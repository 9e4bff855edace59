//! What a scenario leaves open, and so what a schedule may change.

use std::collections::BTreeSet;

use crate::engine::scenario::{Draw, Schedule, Stream};
use crate::model::ids::ThreadId;
use crate::model::time::Cycles;
use crate::scenario::body::Expr;
use crate::scenario::static_analysis::{StaticAnalysis, walk};
use crate::scenario::value::BinaryOp;
use crate::scenario::{Model, Periodic, Scenario, ThreadKind, Trigger, limits};

/// One number of a schedule.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Knob {
    /// The `offset` of a Hwi's periodic trigger.
    Phase(ThreadId),
    Draw(Stream, u32),
}

impl Knob {
    pub fn set(self, schedule: &mut Schedule, value: i64) {
        match self {
            Self::Phase(hwi) => _ = schedule.offsets.insert(hwi, Cycles(value as u64)),
            Self::Draw(stream, number) => _ = schedule.fixed.insert((stream, number), value),
        }
    }

    pub fn changed(self, schedule: &Schedule, value: i64) -> Schedule {
        let mut changed = schedule.clone();
        self.set(&mut changed, value);
        changed
    }
}

/// A knob with its value in some run, and the values that are legal.
#[derive(Clone, Copy, Debug)]
pub(super) struct Setting {
    pub knob: Knob,
    pub value: i64,
    pub least: i64,
    pub most: i64,
}

impl Setting {
    pub fn allows(&self, value: i64) -> bool {
        (self.least..=self.most).contains(&value)
    }

    /// The legal value that is a whole number of ranges away. For a phase it is the same phase.
    pub fn wrapped(&self, value: i64) -> i64 {
        self.least + (value - self.least).rem_euclid(self.most - self.least + 1)
    }
}

impl From<&Draw> for Setting {
    fn from(draw: &Draw) -> Self {
        let knob = Knob::Draw(draw.stream, draw.number);
        Self { knob, value: draw.value, least: draw.least, most: draw.most }
    }
}

/// What the search knows of a scenario before it runs. All workers share it.
pub(super) struct Freedom {
    pub scenario: Scenario,
    /// The Hwis that the hardware requests, the tick among them.
    pub triggered: Vec<ThreadId>,
    /// Those whose phase may move.
    pub movable: Vec<ThreadId>,
    pub survey: StaticAnalysis,
    /// The numbers in the bodies, which a `random` may have to match, in rising order. Those that
    /// something is compared with are there several times, so they are picked more often.
    pub constants: Vec<i64>,
}

impl Freedom {
    pub fn of(scenario: &Scenario) -> Self {
        let triggers =
            || scenario.threads.ids().filter_map(|id| Some((id, trigger(scenario, id)?)));
        let triggered = triggers().filter(|(_, it)| it.periodic.is_some() || !it.at.is_empty());
        let movable = triggers().filter(|(_, it)| it.periodic.as_ref().is_some_and(can_move));
        Self {
            scenario: scenario.clone(),
            triggered: triggered.map(|(id, _)| id).collect(),
            movable: movable.map(|(id, _)| id).collect(),
            survey: StaticAnalysis::of(scenario, scenario.threads.map(|_, _| false)),
            constants: constants(scenario),
        }
    }

    /// The schedule that `run` follows.
    pub fn own_schedule(&self) -> Schedule {
        Schedule { seed: self.scenario.seed, ..Schedule::default() }
    }

    pub fn periodic(&self, hwi: ThreadId) -> Option<&Periodic> {
        trigger(&self.scenario, hwi)?.periodic.as_ref()
    }

    /// The phase of a Hwi, if it may move.
    ///
    /// It ranges from cycle 0 to the end of the period that the file's offset lies in or ends, so
    /// the range is a whole number of periods.
    pub fn phase(&self, hwi: ThreadId, schedule: &Schedule) -> Option<Setting> {
        let periodic = self.periodic(hwi).filter(|periodic| can_move(periodic))?;
        let end = periodic.offset.0.max(1).next_multiple_of(periodic.period.0);
        Some(Setting {
            knob: Knob::Phase(hwi),
            value: schedule.offsets.get(&hwi).unwrap_or(&periodic.offset).0 as i64,
            least: 0,
            most: (end - 1).min(limits::CYCLES) as i64,
        })
    }
}

pub(super) fn trigger(model: &Model, thread: ThreadId) -> Option<&Trigger> {
    match &model.threads[thread].kind {
        ThreadKind::Hwi(hwi) => Some(&hwi.trigger),
        _ => None,
    }
}

fn can_move(periodic: &Periodic) -> bool {
    !periodic.pinned && periodic.count != Some(0)
}

fn constants(scenario: &Scenario) -> Vec<i64> {
    use BinaryOp::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual};
    let number = |expr: &Expr| match expr {
        Expr::Constant(value) => Some(value.number()),
        _ => None,
    };
    let (mut all, mut compared) = (BTreeSet::new(), BTreeSet::new());
    for body in scenario.bodies.values() {
        walk::expressions(body, &mut |_, expr| match expr {
            Expr::Binary(
                Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual,
                a,
                b,
            ) => {
                compared.extend(number(a).into_iter().chain(number(b)));
            }
            _ => all.extend(number(expr)),
        });
    }
    let favoured = compared.into_iter().flat_map(|number| [number; 8]);
    let mut constants: Vec<_> = all.into_iter().chain(favoured).collect();
    constants.sort_unstable();
    constants
}
