use super::*;

#[test]
fn a_second_request_is_lost_only_while_the_first_is_pending() {
    let requested_at = |times: &[&str]| json!({ "hwis": { "h": { "trigger": { "at": times }, "body": ["compute(300us)"] } } });
    assert_finds(&requested_at(&["100us", "200us"]), &NONE);
    let report = run(&requested_at(&["100us", "200us", "300us"]));
    assert_eq!((report.threads["h"].activations, report.threads["h"].lost_requests), (2, 1));
}

#[test]
fn requests_to_a_disabled_hwi_are_counted_and_are_no_finding() {
    let bouncing = hwi_at(&["1ms", "2ms", "3ms", "4ms"], "Hwi_disableInterrupt(h);");
    let report = run(&json!({ "hwis": { "h": bouncing } }));
    assert_eq!((kinds(&report), report.threads["h"].lost_requests), (vec![], 2));
}

#[test]
fn masking_all_interrupts_does_lose_requests() {
    let masking = task(1, json!(["key = Hwi_disable(); compute(500us); Hwi_restore(key);"]));
    let scenario =
        json!({ "hwis": { "h": hwi_at(&["100us", "200us"], "v++;") }, "tasks": { "t": masking } });
    assert_finds(&scenario, &["lost_interrupt"]);
    let details = finding(&scenario, FindingKind::LostInterrupt).details;
    assert!(details[1].contains("`t` masked interrupts in `key = Hwi_disable()"), "{details:?}");
}
