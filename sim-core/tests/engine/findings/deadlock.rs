use super::*;

fn two_locks(first: [&str; 2], second: [&str; 2]) -> Value {
    let user = |[outer, inner]: [&str; 2]| {
        forever(json!([
            pend(outer),
            "Task_sleep(1)",
            pend(inner),
            post(inner),
            post(outer),
            "Task_sleep(1)"
        ]))
    };
    json!({
        "semaphores": { "a": { "count": 1 }, "b": { "count": 1 } },
        "tasks": { "one": task(2, user(first)), "two": task(1, user(second)) },
    })
}

#[test]
fn locks_taken_in_opposite_orders_deadlock() {
    let scenario = two_locks(["a", "b"], ["b", "a"]);
    assert_finds(&scenario, &["deadlock"]);
    let deadlock = finding(&scenario, FindingKind::Deadlock);
    assert_eq!(
        deadlock.message,
        "Tasks `one` and `two` wait for each other, and will never run again."
    );
    assert!(deadlock.details[0].ends_with("for semaphore `b`, which `two` holds"));
    assert!(deadlock.details[1].ends_with("for semaphore `a`, which `one` holds"));
    assert_finds(&two_locks(["a", "b"], ["a", "b"]), &NONE);
}

#[test]
fn a_live_task_that_would_need_the_lock_too_does_not_hide_a_deadlock() {
    let mut scenario = two_locks(["a", "b"], ["b", "a"]);
    scenario["tasks"]["late"] = task(3, json!(["Task_sleep(500)", pend("a"), post("a")]));
    assert_finds(&scenario, &["deadlock"]);
}

#[test]
fn a_lock_whose_holder_has_ended_is_a_deadlock() {
    let scenario = json!({
        "gates": { "g": { "kind": "mutex_pri" } },
        "tasks": {
            "leaks": task(2, json!(["key = GateMutexPri_enter(g)"])),
            "waits": task(1, json!(["key = GateMutexPri_enter(g)", "GateMutexPri_leave(g, key)"])),
        },
    });
    assert_finds(&scenario, &["deadlock", "gate_misuse"]);
    assert_eq!(
        finding(&scenario, FindingKind::Deadlock).details[1],
        "task `leaks` holds it, and has ended"
    );
}

#[test]
fn a_semaphore_lock_does_not_nest() {
    let body = json!([pend("lock"), pend("lock"), post("lock"), post("lock")]);
    let scenario =
        json!({ "semaphores": { "lock": { "count": 1 } }, "tasks": { "t": task(1, body) } });
    assert_finds(&scenario, &["deadlock"]);
}

#[test]
fn two_full_mailboxes_deadlock_their_writers() {
    let writer = |to: &str, from: &str| {
        let posts =
            json!({ "repeat": 2, "do": [format!("Mailbox_post({to}, &v, BIOS_WAIT_FOREVER)")] });
        task(1, json!([posts, format!("Mailbox_pend({from}, &v, BIOS_WAIT_FOREVER)")]))
    };
    let tasks = json!({ "one": writer("a", "b"), "two": writer("b", "a") });
    assert_finds(&json!({ "mailboxes": { "a": {}, "b": {} }, "tasks": tasks }), &["deadlock"]);
}

#[test]
fn whatever_can_still_start_a_ring_keeps_it_live() {
    let ring = json!({
        "semaphores": { "a": {}, "b": {} },
        "swis": { "relay": { "body": [post("a")] } },
        "tasks": {
            "one": task(2, forever(json!([pend("a"), post("b")]))),
            "two": task(1, forever(json!([pend("b"), post("a")]))),
        },
    });
    let with = |kind: &str, starter: Value| {
        let mut scenario = ring.clone();
        scenario[kind]["starter"] = starter;
        scenario
    };
    let body = json!(["Swi_post(relay)"]);
    assert_finds(&ring, &["deadlock"]);
    assert_finds(&with("hwis", json!({ "trigger": { "at": ["1s"] }, "body": body })), &NONE);
    assert_finds(&with("clocks", json!({ "timeout": 900, "start": true, "body": body })), &NONE);
    assert_finds(&with("tasks", json!({ "body": ["Task_sleep(900)", post("a")] })), &NONE);
    assert_finds(&with("clocks", json!({ "timeout": 900, "body": body })), &["deadlock"]);
    let disabled = json!({ "enabled": false, "trigger": { "at": ["1s"] }, "body": body });
    assert_finds(&with("hwis", disabled), &["deadlock"]);
}

#[test]
fn an_event_waiter_needs_all_of_its_and_mask() {
    let waiting_for = |masks: &str| {
        json!({
            "events": { "e": {} },
            "semaphores": { "ack": {} },
            "clocks": { "c": { "timeout": 900, "start": true, "body": ["Event_post(e, 1)"] } },
            "tasks": {
                "one": task(2, json!([format!("Event_pend(e, {masks}, BIOS_WAIT_FOREVER)"), post("ack")])),
                "two": task(1, json!([pend("ack"), "Event_post(e, 2)"])),
            },
        })
    };
    assert_finds(&waiting_for("3, 0"), &["deadlock"]);
    assert_finds(&waiting_for("0, 3"), &["stalled"]);
}

#[test]
fn a_consumer_that_also_retries_is_not_deadlocked_when_its_producer_ends() {
    let retry = json!({ "if": "v-- > 0", "then": ["Mailbox_post(work, &v, BIOS_NO_WAIT)"] });
    let tasks = json!({
        "producer": task(2, json!(["v = 2", "Mailbox_post(work, &v, BIOS_NO_WAIT)"])),
        "consumer": task(1, forever(json!(["Mailbox_pend(work, &v, BIOS_WAIT_FOREVER)", retry]))),
    });
    assert_finds(&json!({ "mailboxes": { "work": {} }, "tasks": tasks }), &NONE);
}

#[test]
fn a_lock_that_a_live_reader_may_still_give_back_is_no_deadlock() {
    let reader = |ticks: u32| {
        let enter = json!({ "if": "readers++ == 0", "then": [pend("lock")] });
        let leave = json!({ "if": "--readers == 0", "then": [post("lock")] });
        task(2, json!([enter, format!("Task_sleep({ticks})"), leave]))
    };
    let scenario = json!({
        "variables": { "readers": 0 },
        "semaphores": { "lock": { "count": 1 } },
        "tasks": { "first": reader(1), "last": reader(900), "writer": task(1, json!([pend("lock"), post("lock")])) },
    });
    assert_finds(&scenario, &["stalled"]);
}

#[test]
fn an_event_loop_and_its_worker_are_not_deadlocked_when_the_input_ends() {
    let (give, take) =
        (|to| format!("Mailbox_post({to}, &v, 0)"), |from| format!("Mailbox_pend({from}, &v, -1)"));
    let input = json!({ "trigger": { "period": "1ms", "count": 5 }, "locals": { "v": 1 }, "body": [give("inbox")] });
    let scenario = json!({
        "mailboxes": { "inbox": {}, "jobs": {} },
        "hwis": { "input": input },
        "tasks": {
            "manager": task(2, forever(json!([take("inbox"), { "if": "v", "then": [give("jobs")] }]))),
            "worker": task(1, forever(json!([take("jobs"), "v = 0", give("inbox")]))),
        },
    });
    assert_finds(&scenario, &NONE);
}

#[test]
fn a_ring_of_a_thousand_tasks_is_one_deadlock() {
    const TASKS: usize = 1000;
    let mut scenario = json!({ "duration": "1ms" });
    for index in 0..TASKS {
        let (own, next) = (format!("s{index}"), format!("s{}", (index + 1) % TASKS));
        scenario["tasks"][format!("t{index}")] = json!({ "body": [pend(&own), post(&next)] });
        scenario["semaphores"][own] = json!({});
    }
    let findings = run_ideal(&scenario).findings;
    assert_eq!((findings.len(), findings[0].details.len()), (1, TASKS));
}

#[test]
fn a_ring_of_a_thousand_locks_is_one_deadlock() {
    const TASKS: usize = 1000;
    let mut scenario = json!({});
    for index in 0..TASKS {
        let (own, next) = (format!("s{index}"), format!("s{}", (index + 1) % TASKS));
        let body = json!([
            pend(&own),
            "Task_sleep(1)",
            "compute(100)",
            pend(&next),
            post(&next),
            post(&own)
        ]);
        scenario["tasks"][format!("t{index}")] = json!({ "priority": 2, "body": body });
        scenario["semaphores"][own] = json!({ "count": 1 });
    }
    // Each of its slices follows the chains of all the locks, and must get out of the ring.
    scenario["tasks"]["background"] = task(1, forever(json!(["Task_sleep(2)", "compute(100)"])));
    assert_eq!(kinds(&run_ideal(&scenario)), ["deadlock"]);
}
