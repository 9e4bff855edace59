//! When jobs are released, and the latencies and responses that follow.

use serde_json::{Value, json};
use sim_core::Report;

use crate::support::{forever, run_ideal};

const TICK: u64 = 120_000;

/// Activations, worst latency and worst response.
fn statistics(report: &Report, thread: &str) -> [u64; 3] {
    let thread = &report.threads[thread];
    [thread.activations, thread.max_latency.0, thread.max_response.0]
}

/// A Hwi takes 10 cycles to run `post` at cycles 100 and 200. A task takes them from cycle 1,000.
fn posted_early(post: &str, pend: &str, semaphore: Value) -> [u64; 3] {
    let body = json!(["compute(980)", { "while": "true", "do": [pend, "compute(50)"] }]);
    let report = run_ideal(&json!({
        "variables": { "v": 0, "w": 0 },
        "semaphores": { "s": semaphore },
        "mailboxes": { "m": { "slots": 2 } },
        "pipes": { "p": { "bytes": 16 } },
        "events": { "e": {} },
        "swis": { "relay": { "body": ["Semaphore_post(s)"] } },
        "hwis": { "h": { "trigger": { "at": [100, 200] }, "body": ["compute(10)", post] } },
        "tasks": { "t": { "body": body } },
    }));
    statistics(&report, "t")
}

#[test]
fn a_job_is_released_by_the_request_behind_what_it_takes() {
    for (post, pend) in [
        ("Semaphore_post(s)", "Semaphore_pend(s, BIOS_WAIT_FOREVER)"),
        ("Swi_post(relay)", "Semaphore_pend(s, BIOS_WAIT_FOREVER)"),
        ("Mailbox_post(m, &v, 0)", "Mailbox_pend(m, &w, BIOS_WAIT_FOREVER)"),
        ("Pipe_write(p, &v, 4, 0)", "Pipe_read(p, &w, 4, BIOS_WAIT_FOREVER)"),
    ] {
        assert_eq!(posted_early(post, pend, json!({})), [2, 900, 950], "{post}");
    }
}

#[test]
fn merged_posts_keep_the_first_date() {
    let binary = json!({ "mode": "binary" });
    assert_eq!(posted_early("Semaphore_post(s)", "Semaphore_pend(s, -1)", binary), [1, 900, 950]);
    assert_eq!(
        posted_early("Event_post(e, 1)", "Event_pend(e, 0, 1, -1)", json!({})),
        [1, 900, 950]
    );
}

#[test]
fn an_and_mask_is_released_by_its_last_bit() {
    assert_eq!(
        posted_early("Event_post(e, ++v)", "Event_pend(e, 3, 0, -1)", json!({})),
        [1, 800, 850]
    );
}

#[test]
fn a_first_count_is_released_at_cycle_0() {
    assert_eq!(
        posted_early("v++", "Semaphore_pend(s, -1)", json!({ "count": 1 })),
        [1, 1000, 1050]
    );
}

#[test]
fn a_sleep_and_a_clock_are_released_by_their_tick() {
    let report = run_ideal(&json!({
        "duration": "1500us",
        "hwis": { "h": { "priority": 64, "trigger": { "at": [TICK - 100] }, "body": ["compute(400)"] } },
        "clocks": { "c": { "timeout": 1, "start": true, "body": ["compute(20)"] } },
        "tasks": { "t": { "body": forever(json!(["Task_sleep(1)", "compute(5)"])) } },
    }));
    assert_eq!(
        [statistics(&report, "c"), statistics(&report, "t")],
        [[1, 300, 320], [1, 320, 325]]
    );
}

#[test]
fn released_by_names_the_call_that_divides_the_jobs() {
    let responses = |released_by: Value| {
        let body =
            forever(json!(["Semaphore_pend(s, 1)", "compute(100)", "Task_sleep(1)", "compute(7)"]));
        let tasks = json!({ "t": { "released_by": released_by, "body": body } });
        statistics(
            &run_ideal(&json!({ "duration": "5ms", "semaphores": { "s": {} }, "tasks": tasks })),
            "t",
        )[2]
    };
    assert_eq!([responses(Value::Null), responses("sleep".into())], [TICK + 7, TICK + 100]);
}

fn periodic_tasks(load: &[(u64, u64)]) -> Value {
    let mut scenario = json!({ "duration": "200ms" });
    for (index, (period, work)) in load.iter().enumerate() {
        let (post, pend) =
            (format!("Semaphore_post(s{index})"), format!("Semaphore_pend(s{index}, -1)"));
        scenario["semaphores"][format!("s{index}")] = json!({});
        scenario["clocks"][format!("c{index}")] =
            json!({ "timeout": 1, "period": period, "start": true, "body": [post] });
        scenario["tasks"][format!("t{index}")] = json!({ "priority": 15 - index, "body": forever(json!([pend, format!("compute({work})")])) });
    }
    scenario
}

fn response_time(work: u64, above: &[(u64, u64)]) -> u64 {
    let next = |&response: &u64| {
        let longer = work
            + above
                .iter()
                .map(|(period, cost)| response.div_ceil(period * TICK) * cost)
                .sum::<u64>();
        (longer != response).then_some(longer)
    };
    std::iter::successors(Some(work), next).last().unwrap()
}

#[test]
fn ideal_responses_equal_response_time_analysis_even_when_a_job_ends_on_a_tick() {
    let loads: [&[(u64, u64)]; 3] = [
        &[(1, 24_000), (2, 36_000), (5, 84_000), (10, 180_000)],
        &[(3, 70_001), (7, 150_003), (11, 200_005), (29, 400_007)],
        &[(1, TICK / 2), (2, TICK / 2), (4, TICK)],
    ];
    for load in loads {
        let report = run_ideal(&periodic_tasks(load));
        for (index, &(_, work)) in load.iter().enumerate() {
            let response = statistics(&report, &format!("t{index}"))[2];
            assert_eq!(response, response_time(work, &load[..index]), "task {index} of {load:?}");
        }
    }
}

#[test]
fn what_is_due_at_the_duration_does_not_happen() {
    let report =
        run_ideal(&json!({ "duration": 300, "hwis": { "h": { "trigger": { "period": 100 } } } }));
    assert_eq!(statistics(&report, "h")[0], 2);
}

#[test]
fn a_job_that_is_open_at_the_end_counts_with_its_age() {
    let report = run_ideal(&json!({
        "duration": 1000,
        "target": { "tick": "none" },
        "semaphores": { "go": {} },
        "hwis": { "h": { "trigger": { "at": [400] }, "body": ["Semaphore_post(go)", "compute(5000)"] } },
        "tasks": { "t": { "deadline": 700, "body": forever(json!(["Semaphore_pend(go, BIOS_WAIT_FOREVER)"])) } },
    }));
    let (started, waiting) = (&report.threads["h"], &report.threads["t"]);
    assert_eq!((started.max_latency.0, started.max_response.0), (0, 600));
    assert_eq!(
        (waiting.max_latency.0, waiting.max_response.0, waiting.slack),
        (600, 600, Some(100))
    );
}

#[test]
fn a_handler_s_load_includes_its_entry_and_exit() {
    let report = crate::support::run(&json!({
        "duration": "1ms",
        "target": { "tick": "none" },
        "hwis": { "adc": { "priority": 0, "trigger": { "period": "100us" }, "body": ["compute(20)"] } },
    }));
    let adc = &report.threads["adc"];
    assert_eq!(adc.cpu_cycles.0, 9 * 20);
    assert_eq!(adc.load_cycles, report.cycles - report.idle_cycles);
}
