use super::*;

#[test]
fn every_failed_post_is_counted_in_one_finding() {
    let posts = json!([{ "repeat": 5, "do": ["Mailbox_post(m, &v, 1)"] }]);
    let scenario =
        json!({ "mailboxes": { "m": { "slots": 2 } }, "tasks": { "t": task(1, posts) } });
    let report = run(&scenario);
    assert_eq!((report.findings.len(), report.findings[0].count), (1, 3));
    assert_eq!(report.objects["m"].failed_posts, 3);
}

#[test]
fn a_pend_that_times_out_loses_nothing() {
    let tasks = json!({ "t": task(1, forever(json!(["Mailbox_pend(m, &v, 1)"]))) });
    assert_finds(&json!({ "mailboxes": { "m": {} }, "tasks": tasks }), &NONE);
}

/// A sender that runs these statements for each of three values, and a slow reader.
fn sending(statements: &str) -> Value {
    let sender = json!([{ "repeat": 3, "do": ["v++", statements] }]);
    let reader = looping(1, "Mailbox_pend(m, &v, BIOS_WAIT_FOREVER); Task_sleep(3);");
    json!({ "mailboxes": { "m": {} }, "tasks": { "tx": task(2, sender), "rx": reader } })
}

#[test]
fn a_post_that_is_retried_until_it_succeeds_loses_nothing() {
    for retry in [
        "while (!Mailbox_post(m, &v, 1)) {}",
        "while (!Mailbox_post(m, &v, BIOS_NO_WAIT)) Task_sleep(1);",
        "for (;;) { if (Mailbox_post(m, &v, BIOS_NO_WAIT)) break; Task_sleep(1); }",
        "do { key = Mailbox_post(m, &v, 1); } while (!key);",
        "if (!Mailbox_post(m, &v, BIOS_NO_WAIT)) Mailbox_post(m, &v, BIOS_WAIT_FOREVER);",
    ] {
        assert_finds(&sending(retry), &NONE);
    }
}

#[test]
fn a_sender_that_goes_on_to_other_bytes_has_lost_the_message() {
    for drop in [
        "if (!Mailbox_post(m, &v, BIOS_NO_WAIT)) key++;",
        "for (key = 0; key < 2; key++) { if (Mailbox_post(m, &v, BIOS_NO_WAIT)) break; Task_sleep(1); }",
        "if (!Mailbox_post(m, &v, BIOS_NO_WAIT)) { v = -v; Mailbox_post(m, &v, BIOS_WAIT_FOREVER); }",
    ] {
        assert_finds(&sending(drop), &["lost_message"]);
    }
}

#[test]
fn the_same_bytes_in_a_later_job_are_another_message() {
    let mut scenario = sending("key = 0;");
    scenario["tasks"]["tx"] =
        looping(2, "Task_sleep(1); if (!Mailbox_post(m, &v, BIOS_NO_WAIT)) key++;");
    assert_finds(&scenario, &["lost_message"]);
}

#[test]
fn a_retry_that_the_end_of_the_run_interrupts_has_lost_nothing_yet() {
    let mut scenario = sending("while (!Mailbox_post(m, &v, BIOS_NO_WAIT)) Task_sleep(1);");
    scenario["duration"] = "2500us".into();
    assert_finds(&scenario, &NONE);
}

#[test]
fn the_rest_of_a_partial_write_is_a_retry() {
    let writing = |statements: &str| {
        json!({
            "variables": { "text": { "type": "uint8", "value": [1, 2, 3, 4, 5, 6, 7, 8, 9, 10] } },
            "pipes": { "p": { "bytes": 4 } },
            "tasks": {
                "tx": task(2, json!([statements])),
                "rx": looping(1, "Pipe_read(p, &v, 4, BIOS_WAIT_FOREVER); Task_sleep(2);"),
            },
        })
    };
    assert_finds(&writing("while (v < 10) v += Pipe_write(p, &text[v], 10 - v, 1);"), &NONE);
    assert_finds(&writing("v = Pipe_write(p, text, 10, 1);"), &["lost_message"]);
}
