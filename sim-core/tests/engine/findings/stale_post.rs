use super::*;

/// A device completes the first transfer late, and the second in time.
fn driver(transfer: &str) -> Value {
    json!({
        "variables": { "busy": 0, "other": 0 },
        "semaphores": { "done": { "mode": "binary" } },
        "events": { "e": {} },
        "hwis": { "h": hwi_at(&["3ms", "5500us"], "busy = 0; Semaphore_post(done);") },
        "tasks": { "t": task(1, json!([{ "repeat": 2, "do": [transfer, "Task_sleep(3)"] }])) },
    })
}

#[test]
fn a_late_completion_must_be_discarded_before_the_next_request() {
    let transfer = "busy = 1; v += Semaphore_pend(done, 2);";
    assert_finds(&driver(transfer), &["stale_post"]);
    for discard in ["Semaphore_reset(done, 0);", "Semaphore_pend(done, BIOS_NO_WAIT);"] {
        assert_finds(&driver(&format!("{discard} {transfer}")), &NONE);
    }
}

#[test]
fn an_event_bit_goes_stale_too() {
    let mut scenario = driver("busy = 1; v += Event_pend(e, 0, 1, 2);");
    scenario["hwis"]["h"] = hwi_at(&["3ms"], "busy = 0; Event_post(e, 1);");
    assert_finds(&scenario, &["stale_post"]);
}

#[test]
fn a_store_that_the_poster_does_not_use_is_no_request() {
    assert_finds(&driver("other = 1; v += Semaphore_pend(done, 2);"), &NONE);
}

#[test]
fn a_task_that_pends_again_has_noticed() {
    assert_finds(&driver("busy = 1; while (Semaphore_pend(done, 2) && busy) {}"), &NONE);
}

#[test]
fn a_retry_whose_first_request_got_no_reply_is_fine() {
    let mut scenario = driver("busy = 1; v += Semaphore_pend(done, 2);");
    scenario["hwis"]["h"]["trigger"]["at"] = json!(["5500us"]);
    assert_finds(&scenario, &NONE);
}

#[test]
fn draining_a_ring_after_a_timeout_is_no_request() {
    assert_finds(
        &json!({
            "variables": { "head": 0, "tail": 0 },
            "semaphores": { "wake": { "mode": "binary" } },
            "hwis": { "h": hwi_at(&["2200us"], "if (head - tail < 8) head++; Semaphore_post(wake);") },
            "tasks": { "t": looping(1, "Semaphore_pend(wake, 2); compute(500us); while (tail != head) tail++;") },
        }),
        &NONE,
    );
}

#[test]
fn a_slow_server_s_reply_must_be_checked_against_the_request() {
    let calling = |receive: &str| {
        let call = format!("v++; Mailbox_post(requests, &v, BIOS_WAIT_FOREVER); {receive}");
        let serve = "Mailbox_pend(requests, &v, BIOS_WAIT_FOREVER); compute(v == 1 ? 2500us : 100us); \
                     Mailbox_post(replies, &v, BIOS_WAIT_FOREVER);";
        json!({
            "mailboxes": { "requests": { "slots": 4 }, "replies": { "slots": 4 } },
            "tasks": { "client": task(2, json!([{ "repeat": 3, "do": [call] }])), "server": looping(1, serve) },
        })
    };
    assert_finds(&calling("inner += Mailbox_pend(replies, &key, 2);"), &["stale_post"]);
    assert_finds(&calling("while (Mailbox_pend(replies, &key, 2) && key != v) {}"), &NONE);
}
