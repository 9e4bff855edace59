//! Races in compiled firmware, and what may vary in its inputs.

use std::fs;
use std::num::NonZeroU64;
use std::path::PathBuf;

use serde_json::{Value, json};
use sim_core::explore::{Fault, Options};
use sim_core::scenario::Source;
use sim_core::{Scenario, Simulation};

use crate::support::{explore, explore_on, fault, runs, summary, with};

/// A race's scenario with its ELF file, or with that of a `variant` such as `_fixed`.
fn race(name: &str, variant: &str) -> Scenario {
    let folder = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("../firmware/tests/races");
    let file = format!("{name}.json");
    let source = Source::new(&file, &fs::read_to_string(folder.join(&file)).unwrap());
    let elf = fs::read(folder.join(format!("{name}{variant}.elf"))).unwrap();
    Scenario::read(&source.with_firmware(elf).unwrap()).unwrap_or_else(|error| panic!("{error}"))
}

fn with_timers(count: u64) -> Options {
    let mut options = runs(count);
    options.vary_timers = true;
    options
}

/// The default schedule passes, and the search finds a replay that fails when run from reset.
#[track_caller]
fn find(scenario: &Scenario, options: &Options) -> Fault {
    assert!(!Simulation::new(scenario).run().has_errors(), "the default schedule must pass");
    let fault = fault(explore(scenario, options));
    assert!(Simulation::new(&fault.replay).run().has_errors());
    fault
}

#[track_caller]
fn assert_coincidence(fault: &Fault, words: &str) {
    let mut coincidences = fault.changes.iter().filter_map(|it| it.coincidence.as_ref());
    assert!(coincidences.any(|text| text.contains(words)), "{:#?}", fault.changes);
}

macro_rules! races {
    ($($name:ident: $max_changes:literal, $coincidence:literal;)*) => {$(
        #[test]
        fn $name() {
            let fault = find(&race(stringify!($name), ""), &runs(2000));
            assert!(fault.changes.len() <= $max_changes, "{:#?}", fault.changes);
            assert_coincidence(&fault, $coincidence);
            summary(explore(&race(stringify!($name), "_fixed"), &runs(30)));
        }
    )*};
}

/// Each race is found and explained, and its fixed twin passes.
mod is_found_and_explained {
    use super::*;

    races! {
        check_then_act: 1, "check_then_act.c:25: after it reads `callback` and before it reads `callback`";
        full_ring: 2, "after it writes `tail` and before it reads `ring[";
        lost_update: 1, "lost_update.c:22: after it reads `balance` and before it writes `balance`";
        lost_wakeup: 2, "lost_wakeup.c:16: after it reads `is_pending`";
        polling_loop: 2, "polling_loop.c:14: after it reads `flags` and before it writes `flags`";
        rare_window: 1, "rare_window.c:24: after it writes `archived` and before it writes `recent`";
        torn_read: 2, "after it reads `high` and before it reads `low` at torn_read.c:23";
        torn_sample: 2, "after it reads `sample.value` and before it reads `sample.inverse`";
        two_interrupts: 1, "while Hwi `on_timer` is at two_interrupts.c:14: after it reads `events`";
        uart_line: 1, "Hwi `on_uart` is requested";
    }
}

#[test]
fn a_request_that_only_ends_a_polling_loop_is_not_blamed() {
    let fault = find(&race("torn_sample", ""), &runs(2000));
    let mut coincidences = fault.changes.iter().filter_map(|it| it.coincidence.as_ref());
    assert!(!coincidences.any(|text| text.contains("is_fresh")), "{:#?}", fault.changes);
}

#[test]
fn timers_keep_their_phase_unless_they_are_varied_and_not_pinned() {
    let scenario = race("two_timers", "");
    assert!(!summary(explore(&scenario, &runs(0))).is_open);
    let fault = find(&scenario, &with_timers(200));
    assert_coincidence(&fault, "after it reads `events` and before it writes `events`");
    summary(explore(&race("two_timers", "_fixed"), &with_timers(30)));

    let pinned = json!({ "at": {}, "pinned": true });
    let scenario = with(&scenario, "inputs", json!({ "TIMER0A": pinned, "TIMER1A": pinned }));
    assert!(!summary(explore(&scenario, &with_timers(0))).is_open);
}

#[test]
fn pulses_that_start_after_start_up_are_never_moved_into_it() {
    let scenario = with(&race("two_interrupts", "_fixed"), "expect", "pulses == 5");
    summary(explore(&scenario, &runs(100)));
}

#[test]
fn pulses_that_run_from_reset_or_count_in_cycles_replay_exactly() {
    let trains: [Value; 2] = [
        json!({ "pulse": 0, "width": "5us", "period": "333.3us", "offset": 0, "count": 30 }),
        json!({ "pulse": 0, "width": 600, "period": 50_001, "jitter": 900, "count": 20 }),
    ];
    for train in trains {
        find(&with(&race("two_interrupts", ""), "inputs.PJ0", train), &runs(500));
    }
}

#[test]
fn a_missed_deadline_is_found_and_a_met_one_has_its_worst_case() {
    let scenario = race("two_interrupts", "_fixed");
    let default = Simulation::new(&scenario).run().threads["on_timer"].max_response;
    let exploration = explore(&scenario, &runs(40));
    let thread = exploration.model().thread_named("on_timer").unwrap();
    assert!(summary(exploration).worst[thread].response > Some(default));

    let fault = find(&with(&scenario, "threads.on_timer.deadline", default.0), &runs(200));
    assert_coincidence(&fault, "the CPU serves Hwi `on_pulse`");
}

#[test]
fn the_result_is_the_same_on_any_number_of_threads_and_shards() {
    let scenario = with(&race("lost_update", ""), "expect", json!([]));
    let of_shard = |threads, shard, shards| {
        let mut options = runs(61);
        (options.shard, options.shards) = (shard, NonZeroU64::new(shards).unwrap());
        let exploration = explore_on(threads, &scenario, &options);
        let (runs, summary) = (exploration.runs, summary(exploration));
        (runs, summary.warnings.iter().map(|warning| warning.runs).sum::<u64>(), summary.worst)
    };
    let (whole, first, second) = (of_shard(1, 0, 1), of_shard(1, 0, 2), of_shard(1, 1, 2));
    assert_eq!(of_shard(2, 0, 1), whole);
    assert_eq!((first.0 + second.0, first.1 + second.1), (whole.0, whole.1));
    assert!(whole.1 > 0, "some runs lose an update");
}
