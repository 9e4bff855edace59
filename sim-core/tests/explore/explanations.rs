//! A fault's explanation is true, and is about its finding.

use serde_json::json;
use sim_core::explore::Fault;
use sim_core::report::FindingKind::{self, *};
use sim_core::{Scenario, Simulation};

use crate::support::{case, explore, fault, read, runs, with};

/// The faults of a case under a few seeds.
fn faults(name: &str) -> impl Iterator<Item = Fault> {
    (0..4).map(|seed| fault(explore(&with(&case(name), "seed", seed), &runs(0))))
}

fn coincidences(fault: &Fault) -> Vec<&str> {
    fault.changes.iter().filter_map(|change| change.coincidence.as_deref()).collect()
}

/// The number that follows some words.
#[track_caller]
fn number_after(text: &str, words: &str) -> u64 {
    let (_, rest) = text.split_once(words).unwrap_or_else(|| panic!("no {words:?} in {text:?}"));
    let digits = rest.chars().filter(|&it| it != ',').take_while(char::is_ascii_digit);
    digits.collect::<String>().parse().unwrap()
}

/// Only requests of one Hwi are named, and they came at most 100 µs before the finding.
#[track_caller]
fn assert_blames(fault: &Fault, subject: &str, kind: FindingKind) {
    let found_at = fault.report.finding(kind).unwrap().cycle.0;
    assert!(!coincidences(fault).is_empty(), "{:#?}", fault.changes);
    for text in coincidences(fault) {
        assert!(text.starts_with(subject), "{text}");
        let at = number_after(text, "(cycle ");
        assert!((at..at + 12_000).contains(&found_at), "{text} The finding is at {found_at}.");
    }
}

#[test]
fn a_fault_that_moves_to_another_thread_is_not_gone() {
    for fault in faults("bad_rare_locks") {
        let [change] = &fault.changes[..] else { panic!("{:#?}", fault.changes) };
        let (hwi, window) =
            (change.what.split('`').nth(1).unwrap(), change.window.as_ref().unwrap());
        let offset = number_after(&change.what, "(cycle ");
        let (sooner, later) = (number_after(window, "gone "), number_after(window, "or "));
        let fails = |offset: u64| {
            let moved: Scenario =
                with(&fault.replay, &format!("hwis.{hwi}.trigger.offset"), offset);
            Simulation::new(&moved).run().has_errors()
        };
        let around = [offset - sooner, offset - sooner + 1, offset + later - 1, offset + later];
        assert_eq!(around.map(fails), [false, true, true, false], "{window}");
    }
}

#[test]
fn of_many_requests_with_the_same_timing_the_harmful_one_is_named() {
    faults("bad_torn_time").for_each(|it| assert_blames(&it, "Hwi `tm`", Assertion));
}

#[test]
fn the_tick_is_named_if_a_timeout_interrupts() {
    faults("bad_lock_timeout").for_each(|it| assert_blames(&it, "The kernel's tick", Deadlock));
}

#[test]
fn a_random_value_that_picks_a_branch_blames_no_request() {
    faults("bad_rare_branch").for_each(|it| assert_blames(&it, "Hwi `ha`", DataRace));
}

#[test]
fn a_request_after_the_finding_is_not_named() {
    let scenario = json!({
        "duration": "20ms",
        "seed": 5,
        "variables": { "sample": 0 },
        "mailboxes": { "samples": { "slots": 3 } },
        "hwis": { "adc": {
            "trigger": { "period": "250us", "jitter": "100us" },
            "body": ["sample++", "Mailbox_post(samples, &sample, BIOS_NO_WAIT)"]
        } },
        "tasks": { "filter": { "locals": { "msg": 0 }, "body": [{ "while": "true", "do": [
            "Mailbox_pend(samples, &msg, BIOS_WAIT_FOREVER)",
            "compute(100us, 340us)"
        ] }] } }
    });
    let mut options = runs(0);
    options.denied.push(LostMessage);
    let fault = fault(explore(&read("overflow.json", &scenario.to_string()), &options));
    assert_blames(&fault, "Hwi `adc`", LostMessage);
}

#[test]
fn a_missed_deadline_lists_the_requests_that_were_served_in_the_job() {
    let fault = fault(explore(&case("bad_bursts_and_work"), &runs(0)));
    assert_eq!(
        coincidences(&fault),
        ["Between the release of task `t` at 42 ms and the end of that job at 42.72 ms, the CPU \
          serves Hwi `x` (requested at 42 ms and 42.6 ms) and Hwi `y` (requested at 42.001 ms and \
          42.651 ms)."]
    );
}

#[test]
fn a_missed_deadline_says_what_was_running_at_the_release() {
    for fault in faults("bad_blocked_job") {
        let [text] = coincidences(&fault)[..] else { panic!("{:#?}", fault.changes) };
        assert!(
            text.starts_with("Hwi `edge` is requested") && text.contains("task `log`"),
            "{text}"
        );
        assert!(!text.contains("Hwi `edge` (requested"), "the release is not listed twice: {text}");
    }
}
