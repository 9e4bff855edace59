use super::*;

#[test]
fn a_miss_says_where_the_time_went() {
    let scenario = json!({
        "semaphores": { "go": { "count": 1 }, "ready": {} },
        "hwis": { "busy": { "trigger": { "at": ["1ms"] }, "body": ["compute(3ms)"] },
                  "done": { "trigger": { "at": ["7ms"] }, "body": [post("ready")] } },
        "tasks": { "t": { "deadline": "6ms", "body": forever(json!([
            pend("go"), "compute(2ms)", pend("ready"), "compute(3ms)"
        ])) } },
    });
    let miss = finding(&scenario, FindingKind::DeadlineMiss);
    assert_eq!(
        miss.message,
        "Task `t` missed its deadline of 6 ms: the job released at 0 µs took 10 ms \
         (1,200,000 cycles), 4 ms too long."
    );
    assert_eq!(
        miss.details,
        [
            "its own work: 5 ms (600,000 cycles), 50%",
            "preempted or held up by Hwi `busy`: 3 ms (360,000 cycles), 30%",
            "blocked, waiting for semaphore `ready`: 2 ms (240,000 cycles), 20%",
        ]
    );
    assert_eq!(miss.cycle.0, 720_000);
}

#[test]
fn the_handler_that_releases_a_job_is_charged_for_its_time() {
    let scenario = json!({
        "semaphores": { "go": {} },
        "hwis": { "slow": { "trigger": { "at": ["1ms"] }, "body": ["compute(3ms)", post("go")] } },
        "tasks": { "t": { "deadline": "2ms", "body": forever(json!([pend("go")])) } },
    });
    let details = finding(&scenario, FindingKind::DeadlineMiss).details;
    assert_eq!(details, ["preempted or held up by Hwi `slow`: 3 ms (360,000 cycles), 100%"]);
}

#[test]
fn the_breakdown_gives_further_threads_as_one_share() {
    let mut scenario = json!({ "tasks": { "last": { "deadline": "1ms" } } });
    for index in 0..20 {
        scenario["tasks"][format!("t{index}")] = task(2, json!(["compute(100us)"]));
    }
    let miss = finding(&scenario, FindingKind::DeadlineMiss);
    assert_eq!(miss.details.len(), 6);
    assert_eq!(
        miss.details[0],
        "preempted or held up by 15 more threads: 1.5 ms (180,000 cycles), 75%"
    );
}

#[test]
fn a_job_that_ends_on_its_deadline_is_on_time() {
    let lasting = |work| json!({ "tasks": { "t": { "deadline": 1000, "body": [work] } } });
    assert_eq!(kinds(&run_ideal(&lasting("compute(1000)"))), NONE);
    assert_eq!(kinds(&run_ideal(&lasting("compute(1001)"))), ["deadline_miss"]);
}

#[test]
fn a_job_that_never_starts_misses_too() {
    let hog = json!({ "priority": 32, "trigger": { "at": ["15500us"] }, "body": [
        post("go"), "Swi_post(swi)", "Hwi_post(hwi)", "compute(10ms)"
    ] });
    let report = run(&json!({
        "semaphores": { "go": {} },
        "hwis": { "hog": hog, "hwi": { "deadline": "1ms" } },
        "swis": { "swi": { "deadline": "1ms" }, "idle_swi": { "deadline": "1ms" } },
        "tasks": { "task": { "deadline": "1ms", "body": forever(json!([pend("go")])) } },
    }));
    let misses =
        ["hwi", "swi", "task", "idle_swi"].map(|name| report.threads[name].deadline_misses);
    assert_eq!(misses, [1, 1, 1, 0]);
}

#[test]
fn a_clock_that_is_never_served_misses() {
    let report = run(&json!({
        "clocks": { "c": { "timeout": 15, "start": true, "deadline": "1ms" } },
        "tasks": { "t": { "body": ["Swi_disable()", "compute(30ms)"] } },
    }));
    assert_eq!(report.finding(FindingKind::DeadlineMiss).unwrap().cycle.0, 16 * 120_000);
}

#[test]
fn a_task_that_waits_for_its_release_is_not_late() {
    let waiter = json!({ "deadline": "1ms", "body": forever(json!([pend("go")])) });
    assert_finds(
        &json!({ "semaphores": { "go": { "count": 2 } }, "tasks": { "t": waiter } }),
        &NONE,
    );
}

#[test]
fn a_message_promised_to_one_reader_does_not_release_another() {
    let reading = forever(json!(["Mailbox_pend(m, &v, BIOS_WAIT_FOREVER)"]));
    let mut fast = task(3, json!(["Task_sleep(1)", reading[0]]));
    fast["deadline"] = "1ms".into();
    let hog = task(2, json!(["Task_sleep(15)", "Mailbox_post(m, &v, 0)", "compute(1s)"]));
    let tasks = json!({ "slow": task(1, reading), "fast": fast, "hog": hog });
    assert_finds(&json!({ "mailboxes": { "m": {} }, "tasks": tasks }), &["never_ran"]);
}
