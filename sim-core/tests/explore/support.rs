use std::fs;
use std::num::NonZeroU64;
use std::ops::ControlFlow;
use std::path::PathBuf;

use serde_json::Value;
use sim_core::Scenario;
use sim_core::explore::{Exploration, Fault, Options, Summary, Verdict};
use sim_core::scenario::Source;

fn folder() -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "tests", "cases", "explore"].iter().collect()
}

/// The names of the cases that begin with `bad_` or with `good_`, in alphabetical order.
pub fn names(prefix: &str) -> Vec<String> {
    let paths = fs::read_dir(folder()).unwrap().map(|entry| entry.unwrap().path());
    let names = paths.map(|path| path.file_stem().unwrap().to_str().unwrap().to_owned());
    let mut names: Vec<_> = names.filter(|name| name.starts_with(prefix)).collect();
    names.sort();
    names
}

pub fn case(name: &str) -> Scenario {
    let file = format!("{name}.json");
    read(&file, &fs::read_to_string(folder().join(&file)).unwrap())
}

pub fn read(file: &str, text: &str) -> Scenario {
    Scenario::read(&Source::new(file, text)).unwrap_or_else(|error| panic!("{error}"))
}

pub fn with(scenario: &Scenario, path: &str, value: impl Into<Value>) -> Scenario {
    Scenario::read(&scenario.source().with(path, &value.into()).unwrap()).unwrap()
}

/// The options for this many runs, or with 0 for the default budget.
pub fn runs(runs: u64) -> Options {
    let mut options = Options::default();
    options.runs = NonZeroU64::new(runs);
    options
}

/// Explores on a pool of its own, since tests that shared one would wait for each other.
pub fn explore_on(threads: usize, scenario: &Scenario, options: &Options) -> Exploration {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
    pool.install(|| sim_core::explore::explore(scenario, options, &|_| ControlFlow::Continue(())))
        .unwrap()
}

pub fn explore(scenario: &Scenario, options: &Options) -> Exploration {
    explore_on(1, scenario, options)
}

#[track_caller]
pub fn fault(exploration: Exploration) -> Fault {
    match exploration.verdict {
        Verdict::Failed(fault) => *fault,
        Verdict::Passed(_) => panic!("no fault in {} runs", exploration.runs),
    }
}

#[track_caller]
pub fn summary(exploration: Exploration) -> Summary {
    match exploration.verdict {
        Verdict::Passed(summary) => summary,
        Verdict::Failed(fault) => panic!("{:#?}\n{:#?}", fault.report.findings, fault.changes),
    }
}
