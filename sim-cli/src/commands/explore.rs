//! `explore`: looks for a schedule that makes a scenario fail.

use std::io::Write;
use std::num::NonZeroU64;
use std::ops::ControlFlow;
use std::path::PathBuf;

use sim_core::explore::{Exploration, Options, Verdict, explore};
use sim_core::scenario::Scenario;

use crate::export::report::ExplorationPage;
use crate::input::deny::Deny;
use crate::input::parallelism::Parallelism;
use crate::input::sources::SourceFiles;
use crate::input::{ScenarioArgs, cost_model, print_warnings};
use crate::term::failure::{Failure, Outcome, print_stderr, verdict};
use crate::term::output::{Output, unless_closed};
use crate::term::progress::Progress;
use crate::term::signals;

const EXAMPLES: &str = "\
Examples:
  sim-cli explore app.json --out replay.json       then: sim-cli tui replay.json
  sim-cli explore app.json --deny data_race        fail on this warning too
  sim-cli explore lab2.out --vary timers --deny data_race
  sim-cli explore app.json --runs 10000000 --shard 2/8

Exit status: 0 if no run failed, 1 if one did, 2 if the file or command is wrong.";

const PROGRESS_STEPS: u64 = 1000;

/// Look for a timing that makes a scenario fail
///
/// It varies each periodic trigger's phase and jitter, compute(a, b) and random, or for firmware the
/// timing of its inputs, and directs interrupts at accesses to shared data. The same command always gives the same result, and --seed gives
/// another search.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    scenario: ScenarioArgs,
    #[command(flatten)]
    deny: Deny,
    /// If a run fails, write a scenario that repeats it to this file
    #[arg(short, long, alias = "output", value_name = "REPLAY")]
    out: Option<PathBuf>,
    /// With `timers`, also move the phase of each of a firmware's timers, even where a board could not
    #[arg(long, value_enum, ignore_case = true, value_name = "WHAT")]
    vary: Vec<Vary>,
    /// How to print the result
    #[arg(long, value_enum, ignore_case = true, default_value = "text")]
    format: Format,
    /// How many runs to make, in all shards together [default: what takes a few seconds]
    #[arg(long, value_name = "N")]
    runs: Option<NonZeroU64>,
    #[command(flatten)]
    parallelism: Parallelism,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// A report for people
    #[value(alias = "report")]
    Text,
    /// One object with the runs, the findings and each thread's worst case
    Json,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Vary {
    Timers,
}

impl Args {
    fn varies_timers(&self) -> bool {
        self.vary.contains(&Vary::Timers)
    }
}

pub fn run(args: &Args) -> Outcome {
    let scenario = print_warnings(args.scenario.load()?);
    if args.varies_timers() && scenario.firmware().is_none() {
        return Err(Failure::new(
            "--vary timers is for firmware; here every periodic trigger that is not pinned varies already",
        ));
    }
    signals::catch();
    // Opened first, so that a path that cannot be written does not cost a whole search.
    let replay_file = args.out.as_deref().map(|path| Output::open(Some(path))).transpose()?;
    let stdout_is_taken = replay_file.as_ref().is_some_and(Output::is_stdout);
    if stdout_is_taken && matches!(args.format, Format::Json) {
        return Err(Failure::new("--format json needs standard output; give --out a file"));
    }
    let mut exploration = search(&scenario, args)?;
    if let Verdict::Failed(fault) = &mut exploration.verdict {
        SourceFiles::new(&scenario).annotate(&mut fault.report);
    }

    if let Verdict::Failed(fault) = &exploration.verdict
        && let Some((mut file, path)) = replay_file.zip(args.out.as_deref())
    {
        let replay = cost_model::replay_source(&fault.replay, path)?;
        unless_closed(file.write_all(replay.text().as_bytes()).and_then(|()| file.finish()))?;
    }
    let has_passed = matches!(exploration.verdict, Verdict::Passed(_));
    let was_interrupted = has_passed && signals::requested();
    let page = ExplorationPage {
        scenario: &scenario,
        exploration: &exploration,
        deny: &args.deny,
        shard: args.parallelism.shard,
        replay: args.out.as_deref(),
        was_interrupted,
        varied_timers: args.varies_timers(),
    };
    if stdout_is_taken {
        print_stderr(&page.text());
    } else {
        let mut out = Output::open(None)?;
        let written = match args.format {
            Format::Text => out.write_styled(&page.text()),
            Format::Json => page.write_json(&mut out),
        };
        unless_closed(written.and_then(|()| out.finish()))?;
    }
    Ok(if was_interrupted { signals::status() } else { verdict(has_passed) })
}

fn search(scenario: &Scenario, args: &Args) -> Result<Exploration, Failure> {
    let mut options = Options::default();
    (options.runs, options.denied) = (args.runs, args.deny.kinds());
    (options.shard, options.shards) = (args.parallelism.shard.index, args.parallelism.shard.count);
    options.vary_timers = args.varies_timers();
    let bar = Progress::new("Exploring", PROGRESS_STEPS);
    let progress = |done: f64| {
        bar.set((done * PROGRESS_STEPS as f64) as u64);
        if signals::requested() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(args.parallelism.jobs()).build();
    let pool = pool.map_err(|error| Failure::new(format!("{error}; try fewer --jobs")))?;
    Ok(pool.install(|| explore(scenario, &options, &progress))?)
}
