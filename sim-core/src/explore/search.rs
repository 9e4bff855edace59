//! One search: a sequence of runs, each made from what the earlier ones showed.

use std::ops::ControlFlow::{self, Break, Continue};
use std::rc::Rc;

use super::aim::Aim;
use super::chart::{Chart, Charter};
use super::corpus::{Corpus, Parent};
use super::dice::Dice;
use super::effort::Share;
use super::freedom::Freedom;
use super::ground::Ground;
use super::lookout::Lookout;
use super::marksman::Marksman;
use super::runner::{Runner, Symptom};
use super::tally::Tally;
use super::{pileup, shake};
use crate::engine::scenario::Schedule;
use crate::model::report::{FindingKind, Severity};
use crate::model::time::Cycles;

/// How many schedules are made from one chart.
const BROOD: usize = 16;
/// How often a shot that missed is corrected.
const CORRECTIONS: usize = 3;

/// What every search of an exploration has in common.
pub(super) struct Brief<'a> {
    pub freedom: &'a Freedom,
    /// The warnings that fail a run, as every error does.
    pub denied: &'a [FindingKind],
}

impl Brief<'_> {
    /// What fails the latest run, if anything does: an error for choice.
    pub fn failing(&self, runner: &Runner<'_>) -> Option<Symptom> {
        let fails =
            |(kind, _): &Symptom| kind.severity() == Severity::Error || self.denied.contains(kind);
        runner.symptoms.iter().copied().filter(fails).min_by_key(|(kind, _)| kind.severity())
    }
}

/// A schedule that fails, and how.
pub(super) struct Failure {
    pub schedule: Schedule,
    pub symptom: Symptom,
}

/// A search stops at a failure, or with none when it is spent or called off.
type Flow<T = ()> = ControlFlow<Option<Failure>, T>;

pub(super) struct Search<'a, 'h> {
    brief: &'a Brief<'a>,
    share: Share,
    runner: &'a mut Runner<'h>,
    /// Hears after each run what part of the share is spent, and may call the search off.
    carry_on: &'a mut dyn FnMut(u64) -> bool,
    dice: Dice,
    lookout: Lookout<'a>,
    corpus: Corpus,
    marksman: Marksman,
    /// The work of the runs that could not have been given up.
    whole_work: u64,
    tally: Tally,
}

impl<'a, 'h> Search<'a, 'h> {
    pub fn new(
        brief: &'a Brief<'a>,
        share: Share,
        runner: &'a mut Runner<'h>,
        carry_on: &'a mut dyn FnMut(u64) -> bool,
    ) -> Self {
        runner.work = 0;
        let lookout = Lookout::new(brief.freedom, share.longest_run);
        Self {
            brief,
            share,
            runner,
            carry_on,
            dice: Dice::new(brief.freedom.scenario.seed, share.number),
            corpus: Corpus::new(&brief.freedom.scenario, &lookout.gauges),
            lookout,
            marksman: Marksman::default(),
            whole_work: 0,
            tally: Tally::new(&brief.freedom.scenario),
        }
    }

    pub fn run(mut self) -> (Tally, Option<Failure>) {
        let own = Parent::new(Rc::new(self.brief.freedom.own_schedule()), None, 0);
        loop {
            let is_back_to_own = self.tally.runs == 0 || self.dice.one_in(8);
            let chosen = if is_back_to_own { None } else { self.corpus.choose(&mut self.dice) };
            if let Break(failure) = self.breed(chosen.as_ref().unwrap_or(&own)) {
                return (self.tally, failure);
            }
        }
    }

    /// Charts a parent's run, and tries schedules that are made from it.
    fn breed(&mut self, parent: &Parent) -> Flow {
        let chart = self.chart(parent)?;
        let ground =
            Ground { freedom: self.brief.freedom, schedule: &parent.schedule, chart: &chart };
        let shaken_in_eight = if chart.series.is_empty() { 1 } else { 3 };
        if let Some((schedule, until)) = pileup::piled(ground, &mut self.dice) {
            self.attempt(&schedule, until)?;
        }
        for _ in 0..BROOD {
            let aims = self.dice.below(8) >= shaken_in_eight;
            if let Some(aim) = aims.then(|| self.marksman.aim(ground, &mut self.dice)).flatten() {
                self.shoot(aim)?;
            } else if self.dice.one_in(6) {
                let schedule = shake::blind(self.brief.freedom, &mut self.dice);
                self.attempt(&schedule, parent.needed_until())?;
            } else {
                let schedule = shake::shaken(ground, &mut self.dice);
                self.attempt(&schedule, parent.needed_until())?;
            }
        }
        Continue(())
    }

    fn chart(&mut self, parent: &Parent) -> Flow<Chart> {
        let dice = Dice::new(self.dice.below(u64::MAX), 0);
        self.lookout.charter = Some(Charter::new(&self.brief.freedom.scenario, parent.focus, dice));
        self.attempt(
            &Schedule { is_logged: true, ..Schedule::clone(&parent.schedule) },
            parent.needed_until(),
        )?;
        let charter = self.lookout.charter.take();
        Continue(charter.map(|charter| charter.finish(self.runner.draws())).unwrap_or_default())
    }

    fn shoot(&mut self, mut aim: Aim) -> Flow {
        for _ in 0..=CORRECTIONS {
            self.lookout.awaited = Some(aim.visit);
            self.attempt(&aim.schedule, aim.expected_at)?;
            if !self.lookout.visited_at.is_some_and(|at| aim.correct(at)) {
                break;
            }
        }
        Continue(())
    }

    /// Runs a schedule that was made for what happens up to some cycle, and learns from it.
    ///
    /// Half of the work goes into whole runs. The rest goes into runs that are given up a while
    /// after that cycle, so that a long scenario still gets many shots.
    fn attempt(&mut self, schedule: &Schedule, made_for: Cycles) -> Flow {
        let work_before = self.runner.work;
        let is_whole = self.whole_work <= work_before / 2;
        self.lookout.begin_run(if is_whole { Cycles::NEVER } else { made_for });
        let has_ended = self.runner.run(schedule, &mut self.lookout);
        self.whole_work += if is_whole { self.runner.work - work_before } else { 0 };

        let Lookout { gauges, coverage, .. } = &mut self.lookout;
        if !has_ended {
            gauges.forget_last_values();
        }
        self.corpus.consider(schedule, coverage.novelty, gauges.readings());
        self.tally.count(self.share.number, self.runner, gauges, has_ended);
        if let Some(symptom) = self.brief.failing(self.runner) {
            return Break(Some(Failure { schedule: schedule.clone(), symptom }));
        }
        let spent = self.share.spent(self.tally.runs, self.runner.work);
        if (self.carry_on)(spent) && spent < Share::WHOLE { Continue(()) } else { Break(None) }
    }
}
