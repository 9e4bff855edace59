//! The cycles of the core, which TI's table does not cover.

use serde_json::{Value, json};

use crate::support::{log, run};

fn cycles_of(statement: Value) -> u32 {
    let stamp = json!({ "log": "{Timestamp_get32()}" });
    let lines = log(&json!({
        "variables": { "x": 1, "y": 1, "big": { "type": "uint8", "length": 404 } },
        "mailboxes": { "m": { "message_size": 400 } },
        "tasks": { "t": { "locals": { "n": 1 }, "body": [stamp, statement, stamp] } },
    }));
    lines[1].parse::<u32>().unwrap() - lines[0].parse::<u32>().unwrap()
}

#[test]
fn a_statement_takes_the_cycles_of_its_instructions() {
    for (statement, cycles) in [
        (json!("n++"), 1),
        (json!("x = n"), 2),
        (json!("x++"), 5),
        (json!("n = x + y"), 4),
        (json!("n = 7 / n"), 3),
        (json!("n = 0xFFFFFFFF / n"), 12),
        (json!({ "if": "n", "then": [] }), 1),
        (json!({ "if": "!n", "then": [] }), 4),
        (json!("compute(40us)"), 4800),
    ] {
        assert_eq!(cycles_of(statement.clone()), cycles, "{statement}");
    }
}

#[test]
fn an_unaligned_copy_costs_three_more_cycles_a_byte() {
    let posting = |index| cycles_of(json!(format!("Mailbox_post(m, &big[{index}], 0)")));
    assert_eq!(posting(1) - posting(4), 3 * 400);
}

/// The latencies of two bare handlers of 100 cycles.
fn latencies(first_at: u32, second_at: u32, second_priority: u8) -> [u64; 2] {
    let bare = |at, priority| json!({ "priority": priority, "use_dispatcher": false, "trigger": { "at": [at] }, "body": ["compute(100)"] });
    let report = run(
        &json!({ "hwis": { "first": bare(first_at, 64), "second": bare(second_at, second_priority) } }),
    );
    ["first", "second"].map(|name| report.threads[name].max_latency.0)
}

#[test]
fn entry_takes_12_cycles_and_a_tail_chain_6() {
    assert_eq!(latencies(5000, 5050, 32), [12, 12]);
    assert_eq!(latencies(5000, 5000, 64), [12, 12 + 100 + 6]);
}

#[test]
fn a_more_urgent_request_takes_over_an_entry() {
    assert_eq!(latencies(5000, 5005, 32), [12 + 100 + 6, 7]);
}

#[test]
fn the_kernels_critical_sections_delay_all_but_zero_latency_interrupts() {
    let worst = |priority: u8| {
        let turns = |give, take| json!({ "body": [{ "while": "true", "do": [format!("Semaphore_post({give})"), format!("Semaphore_pend({take}, -1)")] }] });
        let report = run(&json!({
            "duration": "100ms",
            "target": { "chip": "tm4c123", "cpu_hz": 40_000_000, "checks": false, "tick": "none" },
            "semaphores": { "a": {}, "b": {} },
            "hwis": { "h": { "priority": priority, "trigger": { "period": 2003, "jitter": 500 } } },
            "tasks": { "one": turns("a", "b"), "two": turns("b", "a") },
        }));
        (report.threads["h"].max_latency.0, report.longest_masked.unwrap().cycles.0)
    };
    let ((zero_latency, _), (dispatched, longest_masked)) = (worst(0), worst(32));
    assert_eq!(zero_latency, 12);
    // TI publishes 135 cycles for the longest masked stretch, and 113 from a post to the handler.
    assert!((130..=140).contains(&longest_masked), "{longest_masked}");
    assert!((113 + 50..=113 + 135).contains(&dispatched), "{dispatched}");
}

#[test]
fn a_bodys_longest_masking_is_reported_beside_the_kernels() {
    let masking_for = |cycles: u32| {
        let body = json!(["Hwi_disable()", format!("compute({cycles})"), "Hwi_restore(0)"]);
        let report = run(&json!({ "tasks": { "t": { "body": body } } }));
        let by_body = report.longest_masked_by_body.unwrap();
        (by_body.thread, by_body.cycles.0, report.longest_masked.unwrap().by_kernel)
    };
    assert_eq!(masking_for(50), ("t".into(), 50, true));
    assert_eq!(masking_for(5000), ("t".into(), 5000, false));
}

#[test]
fn syncing_a_linked_event_is_no_part_of_the_task_switch_before_it() {
    let longest_masked = |semaphore: serde_json::Value| {
        let tasks = json!({
            "waiter": { "priority": 3, "body": ["Semaphore_pend(s, -1)"] },
            "poster": { "body": ["Semaphore_reset(s, 0)", "Semaphore_post(s)"] },
        });
        let scenario =
            json!({ "events": { "e": {} }, "semaphores": { "s": semaphore }, "tasks": tasks });
        run(&scenario).longest_masked.unwrap().cycles
    };
    assert_eq!(longest_masked(json!({ "event": "e", "event_id": 1 })), longest_masked(json!({})));
}

#[test]
fn a_bare_handler_ends_no_critical_section_of_the_thread_that_it_interrupts() {
    let longest_masked = |inner_at: u32| {
        let hwis = json!({
            "bare": { "priority": 64, "use_dispatcher": false, "trigger": { "at": [5000] }, "body": ["compute(100)"] },
            "inner": { "priority": 32, "trigger": { "at": [inner_at] } },
        });
        let tasks = json!({ "t": { "body": ["Task_sleep(5)"] } });
        run(&json!({ "hwis": hwis, "tasks": tasks })).longest_masked.unwrap().cycles
    };
    assert_eq!(longest_masked(5050), longest_masked(9000));
}
