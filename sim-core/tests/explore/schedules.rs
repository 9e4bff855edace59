//! What exploration may change, what it reports, and that its result is deterministic.

use std::num::NonZeroU64;
use std::ops::ControlFlow;

use serde_json::json;
use sim_core::Scenario;
use sim_core::explore::{Summary, Worst};
use sim_core::report::FindingKind;
use sim_core::time::Cycles;

use crate::support::{case, explore, explore_on, fault, read, runs, summary, with};

/// One request of a periodic trigger, whose handler asserts something of the time `t`.
fn timed(trigger: serde_json::Value, condition: &str) -> Scenario {
    let body = ["t = Timestamp_get32()".to_owned(), format!("assert({condition})")];
    let scenario = json!({
        "duration": 10_000,
        "target": { "timing": "ideal", "tick": "none" },
        "hwis": { "edge": { "trigger": trigger, "locals": { "t": 0 }, "body": body } }
    });
    read("timed.json", &scenario.to_string())
}

fn worst(scenario: &Scenario, summary: &Summary, thread: &str) -> Worst {
    summary.worst[scenario.thread_named(thread).unwrap()]
}

#[test]
fn a_phase_ranges_from_the_start_to_the_end_of_its_period() {
    for (offset, first, last) in [(0, 0, 999), (500, 0, 999), (3500, 0, 3999)] {
        let trigger = json!({ "period": 1000, "offset": offset, "count": 1 });
        summary(explore(
            &timed(trigger.clone(), &format!("t >= {first} && t <= {last}")),
            &runs(300),
        ));
        for end in [first, last] {
            fault(explore(&timed(trigger.clone(), &format!("t != {end}")), &runs(1000)));
        }
    }
}

#[test]
fn a_late_trigger_meets_the_start_up_unless_it_is_pinned_or_disabled() {
    let scenario = json!({
        "duration": "5ms",
        "variables": { "is_ready": 0 },
        "hwis": { "edge": {
            "trigger": { "period": "1ms", "offset": "2500us" },
            "body": ["assert(is_ready)"]
        } },
        "tasks": { "t": { "body": ["compute(300us)", "is_ready = 1", "Hwi_enableInterrupt(edge)"] } }
    });
    let scenario = read("late.json", &scenario.to_string());
    fault(explore(&scenario, &runs(100)));
    summary(explore(&with(&scenario, "hwis.edge.trigger.pinned", true), &runs(100)));
    summary(explore(&with(&scenario, "hwis.edge.enabled", false), &runs(100)));
}

#[test]
fn a_pinned_phase_and_fixed_times_leave_nothing_to_vary() {
    let trigger = json!({ "period": 1000, "count": 1, "pinned": true, "at": [70] });
    let exploration = explore(&timed(trigger, "t == 70 || t == 1000"), &runs(0));
    assert_eq!(exploration.runs, 1);
    assert!(!summary(exploration).is_open);
}

#[test]
fn jitter_takes_all_of_its_range_and_no_more() {
    let trigger = json!({ "period": 1000, "count": 1, "pinned": true, "jitter": 700 });
    summary(explore(&timed(trigger.clone(), "t >= 1000 && t <= 1700"), &runs(300)));
    let fault = fault(explore(&timed(trigger, "t < 1700"), &runs(300)));
    assert_eq!(fault.changes[0].what, "Request 0 of Hwi `edge` has 700 cycles of jitter.");
}

#[test]
fn a_fault_of_the_default_schedule_needs_no_change() {
    let scenario = timed(json!({ "period": 1000 }), "false");
    let exploration = explore(&scenario, &runs(0));
    assert_eq!(exploration.runs, 1);
    let fault = fault(exploration);
    assert_eq!((fault.changes, fault.replay.source()), (vec![], scenario.source()));
}

#[test]
fn a_replay_keeps_comments_lines_and_the_choices_that_the_file_fixes() {
    let text = r#"{ // a comment
        "duration": "1ms",
        "tasks": { "t": {
            "choices": { "0": 41 },
            "body": ["assert(random(0, 9999) != 41 || random(-5000, 5000) != -5000)"]
        } }
    }"#;
    let fault = fault(explore(&read("draws.json", text), &runs(0)));
    assert_eq!(fault.replay.source().text(), text.replace("41 }", r#"41, "1": -5000 }"#));
}

#[test]
fn the_words_name_the_request_the_statement_and_the_window() {
    let fault = fault(explore(&case("bad_shared_counter"), &runs(0)));
    let change = &fault.changes[0];
    assert!(change.what.starts_with("The requests of Hwi `edge` start at 30"), "{change:?}");
    let place = "while task `t` is in `n++` (bad_shared_counter.json:6): \
                 after it reads `n` and before it writes `n`.";
    assert!(change.coincidence.as_ref().unwrap().ends_with(place), "{change:?}");
    assert!(change.window.as_ref().unwrap().contains(" sooner or "), "{change:?}");
}

#[test]
fn a_warning_is_listed_unless_it_is_denied() {
    let scenario = with(&case("bad_shared_counter"), "expect", json!([]));
    let mut options = runs(200);
    let warnings = summary(explore(&scenario, &options)).warnings;
    assert_eq!(
        warnings.iter().map(|it| it.finding.kind).collect::<Vec<_>>(),
        [FindingKind::DataRace]
    );
    assert!((1..200).contains(&warnings[0].runs));

    options.denied.push(FindingKind::DataRace);
    assert!(fault(explore(&scenario, &options)).report.finding(FindingKind::DataRace).is_some());
}

#[test]
fn the_worst_times_are_those_of_the_critical_instant() {
    let scenario = with(&case("good_two_interrupts"), "target.timing", "ideal");
    let summary = summary(explore(&scenario, &runs(600)));
    let microseconds = |count: u64| Some(Cycles(120 * count));
    let control = worst(&scenario, &summary, "control");
    assert_eq!((control.latency, control.response), (microseconds(40), microseconds(55)));
    assert_eq!(worst(&scenario, &summary, "can").response, microseconds(20));
}

#[test]
fn the_number_of_threads_changes_nothing() {
    let quiet = with(&case("bad_fifo_interrupts"), "expect", json!([]));
    for (scenario, options) in [(quiet, runs(300)), (case("bad_lock_ring"), runs(0))] {
        let [one, three] = [1, 3].map(|threads| explore_on(threads, &scenario, &options));
        assert_eq!(format!("{one:?}"), format!("{three:?}"));
    }
}

#[test]
fn shards_together_make_the_runs_of_the_whole() {
    let scenario = with(&case("bad_fifo_interrupts"), "expect", json!([]));
    let of_shard = |shard, shards| {
        let mut options = runs(301);
        (options.shard, options.shards) = (shard, NonZeroU64::new(shards).unwrap());
        let exploration = explore(&scenario, &options);
        let (runs, summary) = (exploration.runs, summary(exploration));
        let warned: u64 = summary.warnings.iter().map(|warning| warning.runs).sum();
        (runs, warned, worst(&scenario, &summary, "consumer").response)
    };
    let together =
        (0..3).map(|shard| of_shard(shard, 3)).reduce(|a, b| (a.0 + b.0, a.1 + b.1, a.2.max(b.2)));
    let whole = of_shard(0, 1);
    assert_eq!(together, Some(whole));
    assert!(whole.0 == 301 && whole.1 > 0, "{whole:?}");
}

#[test]
fn progress_can_cancel_an_exploration() {
    let scenario = case("good_masked_counter");
    let exploration =
        sim_core::explore::explore(&scenario, &runs(u64::MAX), &|_| ControlFlow::Break(()));
    assert!(exploration.unwrap().runs < 100_000);
}

#[test]
fn progress_can_cancel_a_run_in_progress() {
    let endless = with(&case("good_two_bursts"), "duration", "1000000s");
    let exploration = sim_core::explore::explore(&endless, &runs(0), &|_| ControlFlow::Break(()));
    let exploration = exploration.unwrap();
    assert_eq!((exploration.runs, summary(exploration).whole_runs), (1, 0));
}
