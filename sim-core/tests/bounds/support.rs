use std::num::NonZeroU64;
use std::ops::ControlFlow;

use serde_json::{Value, json};
use sim_core::bounds::{self, Bounds};
use sim_core::explore::{Options, Verdict, explore};
use sim_core::scenario::Source;
use sim_core::{Scenario, Simulation};

pub fn read(scenario: &Value) -> Scenario {
    let source = Source::new("test.json", &serde_json::to_string_pretty(scenario).unwrap());
    Scenario::read(&source).unwrap_or_else(|error| panic!("{error}"))
}

/// A scenario under ideal timing with a tick every 1,000 cycles, unless it says otherwise.
pub fn ideal(mut scenario: Value) -> Scenario {
    let fields = scenario.as_object_mut().unwrap();
    fields.entry("duration").or_insert(100_000.into());
    fields.entry("target").or_insert(json!({ "timing": "ideal", "tick": 1000 }));
    read(&scenario)
}

/// The bounds of an [`ideal`] scenario, which a run must not exceed.
pub fn analyse(scenario: Value) -> Bounds {
    let scenario = ideal(scenario);
    let bounds = bounds::analyse(&scenario).unwrap();
    assert_eq!(violations(&scenario, &bounds, 1), Vec::<String>::new());
    bounds
}

#[track_caller]
pub fn bound(bounds: &Bounds, thread: &str) -> u64 {
    let thread = &bounds.threads[thread];
    thread.response_bound.unwrap_or_else(|| panic!("no bound: {:?}", thread.reason)).0
}

/// A body that repeats these statements for ever.
pub fn forever(statements: Value) -> Value {
    json!([{ "while": "true", "do": statements }])
}

/// A task with the local `key`, that sleeps for so many ticks before each job.
pub fn sleeper(priority: i32, ticks: u32, job: &[&str]) -> Value {
    waiter(priority, &format!("Task_sleep({ticks})"), job)
}

/// A task with the local `key`, that makes a release call before each job.
pub fn waiter(priority: i32, release: &str, job: &[&str]) -> Value {
    let body = forever([&[release], job].concat().into());
    json!({ "priority": priority, "locals": { "key": 0 }, "body": body })
}

pub fn with_deadline(mut thread: Value, deadline: u64) -> Value {
    thread["deadline"] = deadline.into();
    thread
}

/// Each thread's longest response in the scenario's own run and in an exploration of so many runs.
pub fn worst_responses(scenario: &Scenario, runs: u64) -> Vec<(String, u64)> {
    let mut options = Options::default();
    options.runs = NonZeroU64::new(runs);
    let own = Simulation::new(scenario).run();
    let verdict = explore(scenario, &options, &|_| ControlFlow::Continue(())).unwrap().verdict;
    let threads = scenario.threads.iter().filter(|(_, thread)| !thread.built_in);
    let worst = threads.map(|(id, thread)| {
        let explored = match &verdict {
            Verdict::Passed(summary) => summary.worst[id].response.unwrap_or_default(),
            Verdict::Failed(fault) => fault.report.threads[&thread.name].max_response,
        };
        (thread.name.clone(), explored.max(own.threads[&thread.name].max_response).0)
    });
    worst.collect()
}

/// Every response and depth that exceeds its bound, and every breakdown that does not add up.
pub fn violations(scenario: &Scenario, bounds: &Bounds, runs: u64) -> Vec<String> {
    let mut found = Vec::new();
    for (name, worst) in worst_responses(scenario, runs) {
        let thread = &bounds.threads[&name];
        let (Some(bound), Some(parts)) = (thread.response_bound, &thread.breakdown) else {
            continue;
        };
        if worst > bound.0 {
            found.push(format!("{name} took {worst}, and its bound is {}: {parts:?}", bound.0));
        }
        let listed = parts.preemptions.iter().map(|it| it.cycles);
        let listed = listed.chain(parts.blocking.iter().map(|it| it.cycles));
        let own =
            [parts.own_work, parts.own_waits, parts.startup, parts.kernel, parts.release_delay];
        let all = listed.chain(own).chain([parts.other_preemptions, parts.other_blocking]);
        if all.map(|it| it.0).sum::<u64>() != bound.0 + parts.before_release.0 {
            found.push(format!("the parts of {name} do not add up to {}: {parts:?}", bound.0));
        }
    }
    let report = Simulation::new(scenario).run();
    for (name, channel) in &bounds.objects {
        let (seen, slots) = (&report.objects[name], u64::from(channel.slots));
        let Some(depth) = channel.depth_bound else { continue };
        if u64::from(seen.max_depth) > depth || (depth <= slots && seen.failed_posts > 0) {
            found.push(format!("{name} has a depth bound of {depth}: {seen:?}"));
        }
    }
    found
}

/// Prints how the ratios of bounds to the worst responses seen are distributed.
pub fn print_ratios(title: &str, mut ratios: Vec<f64>) {
    ratios.sort_by(f64::total_cmp);
    let [median, p90, max] =
        [50, 90, 100].map(|percent| ratios[(ratios.len() - 1) * percent / 100]);
    println!(
        "{title}: {} threads, median {median:.3}, 90% {p90:.3}, largest {max:.3}",
        ratios.len()
    );
}

/// How many runs to explore. `BOUNDS_RUNS` overrides it.
pub fn runs(usual: u64) -> u64 {
    std::env::var("BOUNDS_RUNS").map_or(usual, |runs| runs.parse().unwrap())
}
