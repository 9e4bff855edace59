//! The schedules that a search builds on: those with new coverage, and the best for each objective.

use std::rc::Rc;

use crate::explore::rng::Rng;
use crate::explore::schedule::Schedule;
use crate::explore::search_space::Program;
use crate::explore::trace::coverage::Novelty;
use crate::explore::trace::objectives::{Measurement, Objective, Objectives};
use crate::model::ids::{ChannelId, Id};
use crate::model::time::Cycles;

/// A schedule that fixes more choices is not kept for its coverage, which bounds the memory.
const MAX_FIXED_CHOICES: usize = 1024;
const TOURNAMENT_SIZE: usize = 8;
/// The score of a new best value, by how directly the objective leads to a finding.
const DEADLINE_SCORE: u32 = 256;
const DEPTH_SCORE: u32 = 128;
const OTHER_SCORE: u32 = 32;
/// An objective's first value scores this many times less, because it may be a constant.
const FIRST_VALUE_DISCOUNT: u32 = 8;

#[derive(Clone)]
pub struct Entry {
    pub schedule: Rc<Schedule>,
    /// The interval of its run for which it was kept.
    pub focus: Option<(Cycles, Cycles)>,
    score: u32,
    uses: u32,
}

impl Entry {
    pub fn new(schedule: Rc<Schedule>, focus: Option<(Cycles, Cycles)>, score: u32) -> Self {
        Self { schedule, focus, score, uses: 0 }
    }

    /// The cycle that a run must reach to include the focus.
    pub fn focus_end(&self) -> Cycles {
        self.focus.map_or(Cycles::ZERO, |(_, end)| end)
    }
}

/// An objective's best value in any run.
#[derive(Clone)]
struct Best {
    value: i64,
    score: u32,
    /// The index in `Corpus::elites` of the schedule that reached it.
    entry: Option<usize>,
}

pub struct Corpus {
    /// The schedules that had new coverage.
    novel: Vec<Entry>,
    /// The best schedule for each objective that has a value.
    elites: Vec<Entry>,
    bests: Vec<Best>,
}

impl Corpus {
    pub fn new(program: &Program, objectives: &Objectives<'_>) -> Self {
        let none = Best { value: Measurement::NONE.value, score: OTHER_SCORE, entry: None };
        let mut bests = vec![none; objectives.measurements().len()];
        for (thread, _) in program.threads.iter().filter(|(_, it)| it.deadline.is_some()) {
            bests[objectives.index(Objective::Response(thread))].score = DEADLINE_SCORE;
        }
        for channel in (0..program.channels).map(ChannelId::from_index) {
            bests[objectives.index(Objective::Depth(channel))].score = DEPTH_SCORE;
        }
        Self { novel: Vec::new(), elites: Vec::new(), bests }
    }

    /// Keeps a schedule if its run had new coverage or a new best value.
    pub fn consider(&mut self, schedule: &Schedule, novelty: Novelty, measured: &[Measurement]) {
        let mut copy = None;
        let mut shared = || Rc::clone(copy.get_or_insert_with(|| Rc::new(schedule.clone())));
        if novelty.score > 0 && schedule.fixed_choices() <= MAX_FIXED_CHOICES {
            self.novel.push(Entry::new(shared(), Some((novelty.at, novelty.at)), novelty.score));
        }
        for (best, measurement) in self.bests.iter_mut().zip(measured) {
            if measurement.value <= best.value {
                continue;
            }
            best.value = measurement.value;
            let mut entry = Entry::new(shared(), Some(measurement.during), best.score);
            match best.entry {
                Some(index) => self.elites[index] = entry,
                None => {
                    entry.score /= FIRST_VALUE_DISCOUNT;
                    best.entry = Some(self.elites.len());
                    self.elites.push(entry);
                }
            }
        }
    }

    /// Tournament selection of an entry with a high score and few uses.
    pub fn choose(&mut self, rng: &mut Rng) -> Option<Entry> {
        let pool = if rng.one_in(2) { &mut self.novel } else { &mut self.elites };
        let fitness = |entry: &Entry| (entry.score << 16) / (1 + entry.uses);
        let candidates = (0..TOURNAMENT_SIZE).map(|_| rng.index(pool.len()));
        let winner = candidates.max_by_key(|&index| pool.get(index).map(fitness))?;
        let entry = pool.get_mut(winner)?;
        entry.uses += 1;
        Some(entry.clone())
    }
}
