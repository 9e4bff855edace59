//! The result of an exploration.

use crate::model::ids::{Table, ThreadId};
use crate::model::report::{Finding, Report};
use crate::model::time::Cycles;
use crate::scenario::{Model, Scenario};

/// The result of [`explore`](super::explore).
#[derive(Debug)]
#[non_exhaustive]
pub struct Exploration {
    /// How many runs it made, up to and including one that failed.
    pub runs: u64,
    /// What the runs showed.
    pub verdict: Verdict,
    pub(super) model: Box<Model>,
}

impl Exploration {
    /// The threads and the clock of the default schedule's run. Firmware has them only once it runs.
    pub fn model(&self) -> &Model {
        &self.model
    }
}

/// Whether a run failed.
#[derive(Debug)]
pub enum Verdict {
    /// No run failed. This proves nothing about the schedules that were not tried.
    Passed(Summary),
    /// A run failed.
    Failed(Box<Fault>),
}

/// The worst cases over all runs, when none failed.
#[derive(Debug)]
#[non_exhaustive]
pub struct Summary {
    /// Whether anything can vary. If not, the default schedule is the only one.
    pub is_open: bool,
    /// How many runs went to their end. In a long scenario the others stop early.
    pub whole_runs: u64,
    /// The longest times of each thread of [`Exploration::model`].
    pub worst: Table<ThreadId, Worst>,
    /// The warnings, one for each kind and thread.
    pub warnings: Vec<Warning>,
    /// The notes of the default schedule's run.
    pub notes: Vec<Finding>,
}

/// A thread's longest times in any run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Worst {
    /// From a release to the job's first statement, if a job ever started.
    pub latency: Option<Cycles>,
    /// From a release to the job's end, if a job ever ended.
    pub response: Option<Cycles>,
}

/// A warning that some runs gave.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warning {
    /// The finding in the first of those runs.
    pub finding: Finding,
    /// How many runs gave it.
    pub runs: u64,
}

/// A failing schedule, after shrinking.
#[derive(Debug)]
#[non_exhaustive]
pub struct Fault {
    /// The scenario with that schedule written into its text.
    pub replay: Scenario,
    /// The report of running the replay.
    pub report: Report,
    /// How the replay differs from the scenario. Empty if the default schedule fails.
    pub changes: Vec<Change>,
}

/// One change to the default schedule, in sentences.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Change {
    /// What is changed.
    pub what: String,
    /// How far it can move before the fault disappears.
    pub window: Option<String>,
    /// Which request it makes interrupt what.
    pub coincidence: Option<String>,
}
