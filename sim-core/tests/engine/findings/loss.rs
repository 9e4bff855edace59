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

#[test]
fn a_second_request_is_lost_only_while_the_first_is_pending() {
    let requested_at = |times: &[&str]| json!({ "hwis": { "h": { "trigger": { "at": times }, "body": ["compute(300us)"] } } });
    assert_finds(&requested_at(&["100us", "200us"]), &NONE);
    let report = run(&requested_at(&["100us", "200us", "300us"]));
    assert_eq!((report.threads["h"].activations, report.threads["h"].lost_requests), (2, 1));
}

#[test]
fn only_a_whole_variable_is_truncated() {
    let posting = |address| {
        json!({
            "variables": { "a": { "length": 2 } },
            "mailboxes": { "m": {} },
            "tasks": { "t": task(1, json!([format!("Mailbox_post(m, {address}, BIOS_NO_WAIT)")])) },
        })
    };
    assert_finds(&posting("a"), &["truncated_message"]);
    assert_finds(&posting("&a[0]"), &NONE);
}
