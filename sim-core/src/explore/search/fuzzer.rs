//! The main loop of one search: coverage-guided fuzzing, with schedules as the inputs.
//!
//! It takes a schedule from the corpus, profiles its run, derives a batch of new schedules from
//! that profile, and adds to the corpus each one that has new coverage or a new best value.

use std::ops::ControlFlow::{self, Break, Continue};
use std::rc::Rc;

use super::alignment::Alignment;
use super::baseline::Baseline;
use super::corpus::{Corpus, Entry};
use super::directed::DirectedSearch;
use super::feedback::Feedback;
use super::statistics::Statistics;
use super::{critical_instant, mutation};
use crate::explore::budget::Share;
use crate::explore::rng::Rng;
use crate::explore::runner::{Runner, Symptom};
use crate::explore::schedule::Schedule;
use crate::explore::trace::profile::{Profile, Profiler};
use crate::model::report::{FindingKind, Severity};
use crate::model::time::Cycles;

/// How many schedules are derived from one profile.
const BATCH_SIZE: usize = 16;
/// How often an alignment that missed is corrected.
const MAX_CORRECTIONS: usize = 3;

/// A schedule that fails, and how.
pub struct Failure {
    pub schedule: Schedule,
    pub symptom: Symptom,
}

/// The symptom that fails the latest run: an error if there is one, or else a denied warning.
pub fn failing_symptom(runner: &Runner<'_>, denied: &[FindingKind]) -> Option<Symptom> {
    // Only the report tells whether an engine has lowered a warning to a note.
    let fails = |symptom @ &(kind, _): &Symptom| {
        kind.severity() == Severity::Error
            || (denied.contains(&kind) && runner.finding(*symptom).is_some())
    };
    runner.symptoms.iter().copied().filter(fails).min_by_key(|(kind, _)| kind.severity())
}

/// Breaks with a failure, or with none when the budget is spent or the search is cancelled.
type Flow<T = ()> = ControlFlow<Option<Failure>, T>;

pub struct Fuzzer<'a, 'r> {
    runner: &'a mut Runner<'r>,
    denied: &'a [FindingKind],
    share: Share,
    /// Receives [`Share::spent`] after each run, and returns false to cancel the search.
    should_continue: &'a mut dyn FnMut(u64) -> bool,
    rng: Rng,
    feedback: Feedback<'r>,
    corpus: Corpus,
    directed: DirectedSearch,
    /// The work of the runs that were not allowed to stop early.
    complete_work: u64,
    statistics: Statistics,
}

impl<'a, 'r> Fuzzer<'a, 'r> {
    pub fn new(
        runner: &'a mut Runner<'r>,
        denied: &'a [FindingKind],
        share: Share,
        should_continue: &'a mut dyn FnMut(u64) -> bool,
    ) -> Self {
        runner.work = 0;
        let space = runner.space();
        let feedback = Feedback::new(&space.program, share.max_work_per_run);
        Self {
            runner,
            denied,
            share,
            should_continue,
            rng: Rng::new(space.seed, share.number),
            corpus: Corpus::new(&space.program, &feedback.objectives),
            feedback,
            directed: DirectedSearch::default(),
            complete_work: 0,
            statistics: Statistics::new(&space.program),
        }
    }

    pub fn run(mut self) -> (Statistics, Option<Failure>) {
        let default = Entry::new(Rc::new(self.runner.space().default_schedule()), None, 0);
        loop {
            let uses_default = self.statistics.runs == 0 || self.rng.one_in(8);
            let chosen = if uses_default { None } else { self.corpus.choose(&mut self.rng) };
            if let Break(failure) = self.run_batch(chosen.as_ref().unwrap_or(&default)) {
                return (self.statistics, failure);
            }
        }
    }

    fn run_batch(&mut self, parent: &Entry) -> Flow {
        let space = self.runner.space();
        let profile = self.profile(parent)?;
        let baseline = Baseline { space, schedule: &parent.schedule, profile: &profile };
        if let Some((schedule, until)) = critical_instant::construct(baseline, &mut self.rng) {
            self.evaluate(&schedule, until)?;
        }
        let undirected_in_eight = if profile.series.is_empty() { 1 } else { 3 };
        for _ in 0..BATCH_SIZE {
            if self.rng.below(8) >= undirected_in_eight
                && let Some(alignment) = self.directed.next(baseline, &mut self.rng)
            {
                self.evaluate_and_correct(alignment)?;
                continue;
            }
            let schedule = match self.rng.one_in(6) {
                true => mutation::random_schedule(space, &mut self.rng),
                false => mutation::mutate(baseline, &mut self.rng),
            };
            self.evaluate(&schedule, parent.focus_end())?;
        }
        Continue(())
    }

    fn profile(&mut self, entry: &Entry) -> Flow<Profile> {
        let rng = Rng::new(self.rng.below(u64::MAX), 0);
        self.feedback.profiler = Some(Profiler::new(self.runner.space(), entry.focus, rng));
        self.evaluate(&entry.schedule, entry.focus_end())?;
        let profiler = self.feedback.profiler.take().expect("it was set above");
        Continue(profiler.finish(&self.runner.simulator.choices()))
    }

    fn evaluate_and_correct(&mut self, mut alignment: Alignment) -> Flow {
        for _ in 0..=MAX_CORRECTIONS {
            self.feedback.awaited = Some(alignment.visit);
            self.evaluate(&alignment.schedule, alignment.expected_at())?;
            if !self.feedback.visited_at.is_some_and(|at| alignment.correct(at)) {
                break;
            }
        }
        Continue(())
    }

    /// Runs a schedule that is of interest up to `focus_end`, and learns from the run.
    ///
    /// Half of the work goes into complete runs. The other half goes into runs that stop soon after
    /// that cycle, so that a long scenario still gets many attempts.
    fn evaluate(&mut self, schedule: &Schedule, focus_end: Cycles) -> Flow {
        let work_before = self.runner.work;
        let is_complete = self.complete_work <= work_before / 2;
        self.feedback.begin_run(if is_complete { Cycles::NEVER } else { focus_end });
        let logs_choices = self.feedback.profiler.is_some();
        let has_ended = self.runner.run_with(schedule, logs_choices, &mut self.feedback);
        if is_complete {
            self.complete_work += self.runner.work - work_before;
        }

        let Feedback { objectives, coverage, .. } = &mut self.feedback;
        if !has_ended {
            objectives.discard_final_values();
        }
        self.corpus.consider(schedule, coverage.novelty, objectives.measurements());
        self.statistics.count_run(self.share.number, self.runner, has_ended);
        if let Some(symptom) = failing_symptom(self.runner, self.denied) {
            return Break(Some(Failure { schedule: schedule.clone(), symptom }));
        }
        let spent = self.share.spent(self.statistics.runs, self.runner.work);
        if (self.should_continue)(spent) && spent < Share::ALL { Continue(()) } else { Break(None) }
    }
}
