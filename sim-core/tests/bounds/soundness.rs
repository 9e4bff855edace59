//! No run and no exploration exceeds a bound.

use std::ops::Range;

use sim_core::bounds;

use crate::generator;
use crate::support::{print_ratios, read, runs, violations, worst_responses};

const KEPT_SEEDS: Range<u64> = 0..60;
const RUNS: u64 = 12;

/// `BOUNDS_SEEDS=FIRST..END` tries other scenarios.
fn seeds() -> Range<u64> {
    let Ok(text) = std::env::var("BOUNDS_SEEDS") else { return KEPT_SEEDS };
    let (first, end) = text.split_once("..").expect("BOUNDS_SEEDS is FIRST..END");
    first.parse().unwrap()..end.parse().unwrap()
}

#[test]
fn no_schedule_of_a_random_scenario_exceeds_a_bound() {
    let (mut bounded, mut threads, mut failures) = (0, 0, Vec::new());
    for seed in seeds() {
        let text = generator::scenario(seed);
        let scenario = read(&text);
        let bounds = bounds::analyse(&scenario).unwrap();
        let found = violations(&scenario, &bounds, runs(RUNS));
        failures.extend(found.first().map(|first| format!("seed {seed}: {first}\n{text}")));
        threads += bounds.threads.len();
        bounded += bounds.threads.values().filter(|it| it.response_bound.is_some()).count();
    }
    assert!(failures.is_empty(), "{}", failures.join("\n\n"));
    println!("{bounded} of {threads} threads have a bound");
    assert!(3 * bounded > 2 * threads, "only {bounded} of {threads} threads have a bound");
}

#[test]
#[ignore = "a measurement for docs/bounds.md"]
fn tightness_on_random_scenarios() {
    let mut ratios = [Vec::new(), Vec::new()];
    for seed in seeds() {
        let scenario = read(&generator::scenario(seed));
        let bounds = bounds::analyse(&scenario).unwrap();
        for (name, worst) in worst_responses(&scenario, runs(100)) {
            let thread = &bounds.threads[&name];
            let ratio =
                thread.response_bound.filter(|_| worst > 0).map(|it| it.0 as f64 / worst as f64);
            ratios[usize::from(thread.kind == "task")].extend(ratio);
        }
    }
    for (kind, ratios) in ["Hwis, Swis and clocks", "tasks"].into_iter().zip(ratios) {
        print_ratios(kind, ratios);
    }
}
