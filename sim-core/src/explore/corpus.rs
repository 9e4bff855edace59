//! The schedules that a search builds on: those that did something new, and those that hold a record.

use std::rc::Rc;

use super::coverage::Novelty;
use super::dice::Dice;
use super::gauges::{Gauge, Gauges, Reading};
use crate::engine::scenario::Schedule;
use crate::model::time::Cycles;
use crate::scenario::Model;

/// A schedule with more fixed draws is kept only for a record, which bounds the memory.
const MOST_FIXED_DRAWS: usize = 1024;
/// A parent is the most promising of so many.
const CONTESTANTS: usize = 8;
/// How promising a record is, by how directly it leads to a finding.
const DEADLINE_RECORD: u32 = 256;
const DEPTH_RECORD: u32 = 128;
const OTHER_RECORD: u32 = 32;

#[derive(Clone)]
pub(super) struct Parent {
    pub schedule: Rc<Schedule>,
    /// The stretch of its run that earned it its place.
    pub focus: Option<(Cycles, Cycles)>,
    interest: u32,
    uses: u32,
}

impl Parent {
    pub fn new(schedule: Rc<Schedule>, focus: Option<(Cycles, Cycles)>, interest: u32) -> Self {
        Self { schedule, focus, interest, uses: 0 }
    }

    /// The cycle up to which a run must go to show what the parent was kept for.
    pub fn needed_until(&self) -> Cycles {
        self.focus.map_or(Cycles::ZERO, |(_, end)| end)
    }
}

struct Record {
    value: i64,
    interest: u32,
    /// Its place among the holders.
    holder: Option<usize>,
}

pub(super) struct Corpus {
    novel: Vec<Parent>,
    /// One for each gauge.
    records: Vec<Record>,
    holders: Vec<Parent>,
}

impl Corpus {
    pub fn new(model: &Model, gauges: &Gauges<'_>) -> Self {
        let record =
            |_| Record { value: Reading::NONE.value, interest: OTHER_RECORD, holder: None };
        let mut records: Vec<_> = gauges.readings().iter().map(record).collect();
        for (thread, _) in model.threads.iter().filter(|(_, thread)| thread.deadline.is_some()) {
            records[gauges.position(Gauge::Response(thread))].interest = DEADLINE_RECORD;
        }
        for channel in model.channels.ids() {
            records[gauges.position(Gauge::Depth(channel))].interest = DEPTH_RECORD;
        }
        Self { novel: Vec::new(), records, holders: Vec::new() }
    }

    /// Keeps a schedule if its run earned that.
    pub fn consider(&mut self, schedule: &Schedule, novelty: Novelty, readings: &[Reading]) {
        let mut kept = None;
        let mut keep = || Rc::clone(kept.get_or_insert_with(|| Rc::new(schedule.clone())));
        if novelty.interest > 0 && schedule.fixed.len() <= MOST_FIXED_DRAWS {
            self.novel.push(Parent::new(keep(), Some((novelty.at, novelty.at)), novelty.interest));
        }
        for (record, reading) in self.records.iter_mut().zip(readings) {
            if reading.value <= record.value {
                continue;
            }
            record.value = reading.value;
            // A figure that has never moved may well be a constant.
            let interest =
                if record.holder.is_some() { record.interest } else { record.interest / 8 };
            let parent = Parent::new(keep(), Some(reading.during), interest);
            match record.holder {
                Some(holder) => self.holders[holder] = parent,
                None => {
                    record.holder = Some(self.holders.len());
                    self.holders.push(parent);
                }
            }
        }
    }

    /// A parent that is promising and has been used little.
    pub fn choose(&mut self, dice: &mut Dice) -> Option<Parent> {
        let pool = if dice.one_in(2) { &mut self.novel } else { &mut self.holders };
        let promise = |parent: &Parent| (parent.interest << 16) / (1 + parent.uses);
        let contestants = (0..CONTESTANTS).map(|_| dice.index(pool.len()));
        let winner = contestants.max_by_key(|&index| pool.get(index).map(promise))?;
        let parent = pool.get_mut(winner)?;
        parent.uses += 1;
        Some(parent.clone())
    }
}
