//! Faults that one run misses, and their correct twins.

use sim_core::Simulation;
use sim_core::report::FindingKind::{self, *};

use crate::support::{case, explore, fault, names, read, runs, summary, with};

/// The default budget finds the fault, shrinks it to few changes, and its text replays it.
fn check_fault(name: &str, kind: FindingKind, max_changes: usize) {
    let scenario = case(&format!("bad_{name}"));
    assert!(!Simulation::new(&scenario).run().has_errors(), "its default schedule must pass");
    let fault = fault(explore(&scenario, &runs(0)));
    assert!((1..=max_changes).contains(&fault.changes.len()), "{:#?}", fault.changes);

    let replayed = Simulation::new(&read(&scenario.file, fault.replay.source().text())).run();
    assert!(replayed.finding(kind).is_some(), "{:#?}", replayed.findings);
    assert_eq!(replayed, fault.report);
}

macro_rules! pairs {
    ($($name:ident: $kind:ident, $max_changes:literal, $quiet_runs:literal;)*) => {
        const PAIRS: &[&str] = &[$(stringify!($name)),*];

        $(mod $name {
            use super::*;

            #[test]
            fn is_found_shrunk_and_replayed() {
                check_fault(stringify!($name), $kind, $max_changes);
            }

            #[test]
            fn has_a_twin_that_stays_quiet() {
                summary(explore(&case(concat!("good_", stringify!($name))), &runs($quiet_runs)));
            }
        })*
    };
}

// The finding, the maximum number of changes in its replay, and the runs that its twin gets.
pairs! {
    blocked_job: DeadlineMiss, 4, 500;
    bursts_and_work: DeadlineMiss, 7, 500;
    busy_application: Assertion, 1, 40;
    check_then_act: Assertion, 1, 500;
    extreme_jitter: Expectation, 5, 200;
    fifo_interrupts: Expectation, 2, 300;
    fifo_tick: Expectation, 1, 300;
    five_interrupts: DeadlineMiss, 5, 500;
    fixed_time: Expectation, 1, 300;
    late_update: Expectation, 1, 20;
    lock_order: Deadlock, 1, 300;
    lock_ring: Deadlock, 2, 300;
    lock_timeout: Deadlock, 1, 300;
    long_run: Expectation, 1, 3;
    lost_wakeup: Expectation, 1, 500;
    magic_values: Memory, 3, 500;
    nested_windows: Assertion, 3, 500;
    pinned_jitter: Expectation, 1, 500;
    queued_work: Expectation, 1, 300;
    rare_branch: Expectation, 2, 300;
    rare_locks: Deadlock, 1, 200;
    rare_rival: Expectation, 1, 40;
    ring_wrap: Memory, 1, 60;
    scaled_work: Expectation, 1, 300;
    six_extremes: Assertion, 6, 500;
    spinning: Expectation, 1, 5;
    stale_answer: Assertion, 1, 500;
    summed_work: Deadlock, 40, 300;
    tick_and_phase: Expectation, 1, 300;
    tick_and_work: Expectation, 3, 300;
    torn_time: Assertion, 1, 100;
    two_bursts: DeadlineMiss, 7, 500;
    two_interrupts: DeadlineMiss, 2, 300;
    two_races: Expectation, 2, 500;
}

#[test]
fn a_shared_counter_loses_an_update_and_a_masked_one_does_not() {
    check_fault("shared_counter", Expectation, 1);
    assert_eq!(summary(explore(&case("good_masked_counter"), &runs(500))).warnings, []);
}

#[test]
fn bursts_and_rare_visits_are_found_within_few_runs_under_any_seed() {
    for name in ["bad_two_bursts", "bad_bursts_and_work", "bad_rare_rival", "bad_ring_wrap"] {
        for seed in 1..4 {
            fault(explore(&with(&case(name), "seed", seed), &runs(600)));
        }
    }
}

#[test]
fn every_case_in_the_folder_is_tested() {
    let mut tested: Vec<_> =
        PAIRS.iter().chain(&["shared_counter"]).map(|it| format!("bad_{it}")).collect();
    tested.sort();
    assert_eq!(names("bad_"), tested);
}
