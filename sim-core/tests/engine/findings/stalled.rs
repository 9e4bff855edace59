use super::*;

fn transfers(completions: &[&str], timeout: &str) -> Value {
    json!({
        "semaphores": { "done": {} },
        "hwis": { "h": hwi_at(completions, "Semaphore_post(done);") },
        "tasks": { "t": looping(1, &format!("Task_sleep(1); v += Semaphore_pend(done, {timeout});")) },
    })
}

#[test]
fn a_wait_in_mid_job_must_end_or_have_a_timeout() {
    assert_finds(&transfers(&["2ms"], "BIOS_WAIT_FOREVER"), &["stalled"]);
    assert_finds(&transfers(&["2ms", "12ms"], "BIOS_WAIT_FOREVER"), &NONE);
    assert_finds(&transfers(&["2ms"], "1000"), &NONE);
}

#[test]
fn a_task_at_its_release_call_is_idle() {
    let mut scenario = transfers(&["2ms"], "BIOS_WAIT_FOREVER");
    scenario["tasks"]["t"]["released_by"] = "done".into();
    assert_finds(&scenario, &NONE);
}

#[test]
fn a_sender_whose_reader_has_stopped_is_stalled() {
    let tasks = json!({
        "tx": looping(1, "Task_sleep(1); Mailbox_post(m, &v, BIOS_WAIT_FOREVER);"),
        "rx": task(2, json!(["Mailbox_pend(m, &v, BIOS_WAIT_FOREVER)"])),
    });
    assert_finds(&json!({ "mailboxes": { "m": {} }, "tasks": tasks }), &["stalled"]);
}

#[test]
fn a_lock_that_is_never_given_back_stalls_even_a_task_that_is_between_jobs() {
    let using =
        |ticks| looping(1, &format!("{}; Task_sleep({ticks}); {};", pend("lock"), post("lock")));
    let tasks = json!({ "hog": using(1000), "t": using(1) });
    assert_finds(
        &json!({ "semaphores": { "lock": { "count": 1 } }, "tasks": tasks }),
        &["stalled"],
    );
}
