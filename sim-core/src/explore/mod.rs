//! Searches for a fault among the schedules that a scenario allows.
//!
//! A schedule fixes what the hardware leaves open: the phase of each periodic request, the jitter of
//! each request, and each `compute(a, b)` and `random`. For firmware it fixes the timing of the
//! inputs. The search is a coverage-guided fuzzer that also directs interrupts at accesses to shared
//! data. It shrinks and explains what it finds.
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

// Each group of modules uses only the groups above it.
mod budget;
mod outcome;
mod progress;
mod rng;
mod schedule;

mod causes;
mod runner;
mod search_space;

mod shrink;
mod system;
mod trace;

mod explain;
mod search;

use std::num::NonZeroU64;
use std::ops::ControlFlow;

use budget::Budget;
pub use outcome::{Change, Exploration, Fault, Summary, Verdict, Warning, Worst};
use progress::Progress;
use runner::Runner;
use search::{Failure, Shard, Statistics, Workers, failing_symptom};
use shrink::Prober;

use crate::model::report::{FindingKind, Severity};
use crate::scenario::{Error, Scenario};
use crate::simulation::Simulation;

/// How much to try, and what counts as a fault. The scenario's seed also seeds the search.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The total number of runs. By default, as many as fit in a fixed amount of work.
    pub runs: Option<NonZeroU64>,
    /// The kinds of warning that fail a run, as every error does.
    pub denied: Vec<FindingKind>,
    /// Which part of the work to do, from 0.
    pub shard: u64,
    /// How many parts there are. Together they make exactly the runs of an unsharded exploration.
    pub shards: NonZeroU64,
    /// Whether to move the phases of a firmware's hardware timers too. The firmware decides when
    /// they start, so a board may never reach such a schedule.
    pub vary_timers: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            runs: None,
            denied: Vec::new(),
            shard: 0,
            shards: NonZeroU64::MIN,
            vary_timers: false,
        }
    }
}

/// Runs a scenario under many schedules, on the threads of the current `rayon` pool.
///
/// The result does not depend on the number of threads. `progress` is called from any of them with
/// the fraction of the work that is done. If it breaks, even a run in progress stops, the result
/// covers the runs so far, and a fault is shrunk and explained no further.
///
/// # Errors
///
/// If the replay of a fault would exceed the limits of a scenario file.
pub fn explore(
    scenario: &Scenario,
    options: &Options,
    progress: &(dyn Fn(f64) -> ControlFlow<()> + Sync),
) -> Result<Exploration, Error> {
    let progress = Progress::new(progress);
    let system = system::of(scenario, options.vary_timers, &progress);
    let mut runner = Runner::new(&*system, &progress);
    let has_ended = runner.run_with(&system.space().default_schedule(), true, &mut ());
    let model = Box::new(runner.simulator.model().clone());
    if failing_symptom(&runner, &options.denied).is_some() {
        let report = runner.simulator.report();
        let fault = Fault { replay: scenario.clone(), report, changes: Vec::new() };
        return Ok(Exploration { runs: 1, verdict: Verdict::Failed(fault.into()), model });
    }
    let has_choices = runner.simulator.choices().iter().any(|choice| choice.min < choice.max);
    let is_open = !system.space().movable.is_empty() || has_choices || !has_ended;
    let (statistics, failure) = search(&runner, has_ended, is_open, options);
    let verdict = match failure {
        Some(failure) => Verdict::Failed(diagnose(&mut runner, &failure)?.into()),
        None => {
            let mut notes = runner.simulator.report().findings;
            notes.retain(|finding| finding.severity == Severity::Note);
            let (whole_runs, warnings) = (statistics.complete_runs, statistics.warnings());
            let worst = model.threads.map(|id, _| statistics.worst[id]);
            Verdict::Passed(Summary { is_open, whole_runs, worst, warnings, notes })
        }
    };
    Ok(Exploration { runs: statistics.runs, verdict, model })
}

/// Makes this shard's runs, given the runner that has just run the default schedule.
fn search(
    first: &Runner<'_>,
    has_ended: bool,
    is_open: bool,
    options: &Options,
) -> (Statistics, Option<Failure>) {
    // Every shard runs the default schedule to size its budget, but only the first counts that run.
    let mut statistics = Statistics::new(&first.space().program);
    if options.shard == 0 {
        statistics.count_run(0, first, has_ended);
    }
    let runs = if is_open { options.runs.map(|runs| runs.get() - 1) } else { Some(0) };
    let budget = Budget::new(runs, first.work);
    let shard = Shard { index: options.shard, count: options.shards.get() };
    let (searched, failure) =
        Workers::new(first.system, &options.denied, budget, shard, first.progress).run();
    statistics.merge(searched);
    (statistics, failure)
}

/// Shrinks and explains a failure, and checks that its replay reproduces it.
fn diagnose(runner: &mut Runner<'_>, failure: &Failure) -> Result<Fault, Error> {
    let filter = failure.symptom.into();
    let schedule = shrink::shrink(&mut Prober::new(runner, filter), &failure.schedule);
    let changes = explain::explain(&mut Prober::new(runner, filter), &schedule);
    let replay = runner.system.replay(&schedule)?;
    let report = Simulation::new(&replay).run();
    let has_ended = runner.run(&schedule, &mut ());
    assert!(
        !has_ended || report == runner.simulator.report(),
        "a replay runs exactly as the schedule that it was made from"
    );
    Ok(Fault { replay, report, changes })
}
