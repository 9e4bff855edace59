use super::*;

fn unused_swi(expect: &[&str]) -> Value {
    json!({ "swis": { "s": {} }, "expect": expect })
}

#[test]
fn a_thread_that_is_checked_must_have_a_job() {
    assert_finds(&unused_swi(&[]), &NONE);
    assert_finds(&unused_swi(&["threads.s.max_response < 1ms"]), &["never_ran"]);
    assert_finds(&json!({ "swis": { "s": { "deadline": "1ms" } } }), &["never_ran"]);
}

#[test]
fn a_thread_may_be_expected_not_to_run() {
    let mut scenario = unused_swi(&["threads.s.activations == 0"]);
    scenario["swis"]["s"]["deadline"] = "1ms".into();
    assert_finds(&scenario, &NONE);
}

#[test]
fn the_fix_names_the_clock_that_was_not_started() {
    let scanning = |start| {
        json!({
            "semaphores": { "go": {} },
            "clocks": { "scan": { "timeout": 5, "start": start, "body": [post("go")] } },
            "tasks": { "t": { "deadline": "1ms", "body": forever(json!([pend("go")])) } },
        })
    };
    assert_finds(&scanning(true), &NONE);
    assert!(finding(&scanning(false), FindingKind::NeverRan).mend.starts_with("Clock `scan`"));
}
