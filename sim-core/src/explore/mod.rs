//! Looks for a fault among the schedules that a scenario allows.
//!
//! A schedule settles what the hardware leaves open: each periodic trigger's phase, the jitter of
//! each request, and each `compute(a, b)` and `random`. The search charts a run, aims requests at
//! the places in it that matter, and builds on each run that does something new or sets a record.
//!
//! ```
//! use std::ops::ControlFlow;
//!
//! use sim_core::explore::{Options, Verdict, explore};
//! use sim_core::scenario::Source;
//! use sim_core::{Scenario, Simulation};
//!
//! let text = r#"{
//!     "duration": "5ms",
//!     "variables": { "n": 0 },
//!     "hwis": { "edge": { "trigger": { "period": "2ms", "count": 1 }, "body": ["n++"] } },
//!     "tasks": { "work": { "body": ["compute(300us)", "n++"] } },
//!     "expect": ["n == 2"]
//! }"#;
//! let scenario = Scenario::read(&Source::new("race.json", text))?;
//! assert!(!Simulation::new(&scenario).run().has_errors());
//!
//! let exploration = explore(&scenario, &Options::default(), &|_| ControlFlow::Continue(()))?;
//! let Verdict::Failed(fault) = exploration.verdict else { panic!("the update can be lost") };
//! assert!(Simulation::new(&fault.replay).run().has_errors());
//! # Ok::<(), sim_core::scenario::Error>(())
//! ```

mod aim;
mod causes;
mod chart;
mod corpus;
mod coverage;
mod crew;
mod culprit;
mod dice;
mod edge;
mod effort;
mod explain;
mod freedom;
mod gauges;
mod ground;
mod herald;
mod landings;
mod leads;
mod lookout;
mod marksman;
mod pileup;
mod probe;
mod replay;
mod runner;
mod search;
mod sentences;
mod shake;
mod shrink;
mod steps;
mod tally;
mod trail;

use std::num::NonZeroU64;
use std::ops::ControlFlow;

use crate::engine::scenario::Schedule;
use crate::model::ids::{Table, ThreadId};
use crate::model::report::{Finding, FindingKind, Report};
use crate::model::time::Cycles;
use crate::scenario::{Error, Scenario};
use crate::simulation::Simulation;
use crew::Crew;
use effort::Effort;
use freedom::Freedom;
use gauges::Gauges;
use herald::Herald;
use probe::Prober;
use runner::Runner;
use search::{Brief, Failure};
use tally::Tally;

/// How much to try, and what counts as a fault. The scenario's seed is also the search's.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// How many runs to make in all. By default it is as many as a fixed number of events allows.
    pub runs: Option<NonZeroU64>,
    /// The warnings that fail a run, as every error does.
    pub denied: Vec<FindingKind>,
    /// Which part of the work to do, from 0.
    pub shard: u64,
    /// How many parts there are. Together they make exactly the runs that one part would.
    pub shards: NonZeroU64,
}

impl Default for Options {
    fn default() -> Self {
        Self { runs: None, denied: Vec::new(), shard: 0, shards: NonZeroU64::MIN }
    }
}

/// What an exploration came to.
#[derive(Debug)]
#[non_exhaustive]
pub struct Exploration {
    /// How many runs it made, up to the one that failed.
    pub runs: u64,
    /// What they showed.
    pub verdict: Verdict,
}

/// Whether a run failed.
#[derive(Debug)]
pub enum Verdict {
    /// None did, which proves nothing of the schedules that were not tried.
    Passed(Summary),
    /// One did.
    Failed(Box<Fault>),
}

/// The worst that runs without a fault showed.
#[derive(Debug)]
#[non_exhaustive]
pub struct Summary {
    /// Whether the scenario leaves anything open. If not, its own schedule is the only one.
    pub is_open: bool,
    /// How many of the runs went to their end. In a long scenario the others stop early.
    pub whole_runs: u64,
    /// Each thread's longest times.
    pub worst: Table<ThreadId, Worst>,
    /// The warnings, one for each kind and thread.
    pub warnings: Vec<Warning>,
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
    /// As the first of them gave it.
    pub finding: Finding,
    /// How many they were.
    pub runs: u64,
}

/// A schedule that fails, shrunk to what it needs.
#[derive(Debug)]
#[non_exhaustive]
pub struct Fault {
    /// The scenario with that schedule written into its text.
    pub replay: Scenario,
    /// The report of running the replay.
    pub report: Report,
    /// How the replay differs from the scenario. There is no change if the scenario itself fails.
    pub changes: Vec<Change>,
}

/// One change to a scenario's own schedule, in sentences.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Change {
    /// What is changed.
    pub what: String,
    /// How far it can move before the fault goes away.
    pub window: Option<String>,
    /// Which request it makes land where.
    pub coincidence: Option<String>,
}

/// Runs a scenario under many schedules, on the threads of the current `rayon` pool.
///
/// The result does not depend on their number. `progress` hears now and then, on any of them, what
/// part of the work is done. If it breaks, even a run that is under way stops, and the result
/// covers what was run so far. A fault is then shrunk and explained no further.
///
/// # Errors
///
/// If the replay of a fault would be past the limits of a scenario file.
pub fn explore(
    scenario: &Scenario,
    options: &Options,
    progress: &(dyn Fn(f64) -> ControlFlow<()> + Sync),
) -> Result<Exploration, Error> {
    let freedom = Freedom::of(scenario);
    let brief = Brief { freedom: &freedom, denied: &options.denied };
    let herald = Herald::new(progress);
    let mut runner = Runner::new(scenario, &herald);
    let mut gauges = Gauges::new(scenario);
    let own = Schedule { is_logged: true, ..freedom.own_schedule() };
    let has_ended = runner.run(&own, &mut gauges);
    let has_choice = runner.draws().iter().any(|draw| draw.least < draw.most);
    let is_open = !freedom.movable.is_empty() || has_choice || !has_ended;
    if brief.failing(&runner).is_some() {
        let fault =
            Fault { replay: scenario.clone(), report: runner.report(), changes: Vec::new() };
        return Ok(Exploration { runs: 1, verdict: Verdict::Failed(fault.into()) });
    }

    // Every shard needs the scenario's own run to size the work, but it is the first one's.
    let mut tally = Tally::new(scenario);
    if options.shard == 0 {
        tally.count(0, &runner, &gauges, has_ended);
    }
    let runs = if is_open { options.runs.map(|runs| runs.get() - 1) } else { Some(0) };
    let (effort, shard) = (Effort::new(runs, runner.work), (options.shard, options.shards.get()));
    let (searched, failure) = Crew::new(&brief, effort, shard, &herald).run();
    tally.add(searched);
    let verdict = match failure {
        Some(failure) => Verdict::Failed(fault(&freedom, &mut runner, &failure)?.into()),
        None => {
            let (whole_runs, warnings) = (tally.whole_runs, tally.warnings());
            Verdict::Passed(Summary { is_open, whole_runs, worst: tally.worst, warnings })
        }
    };
    Ok(Exploration { runs: tally.runs, verdict })
}

fn fault(freedom: &Freedom, runner: &mut Runner<'_>, failure: &Failure) -> Result<Fault, Error> {
    let sought = failure.symptom.into();
    let schedule = Prober::new(freedom, runner, sought).shrink(&failure.schedule);
    let changes = explain::explain(&mut Prober::new(freedom, runner, sought), &schedule);
    let replay = replay::replay(freedom, &schedule)?;
    let report = Simulation::new(&replay).run();
    let has_ended = runner.run(&schedule, &mut ());
    assert!(
        !has_ended || report == runner.report(),
        "a replay runs exactly as the schedule that it was made from"
    );
    Ok(Fault { replay, report, changes })
}
