use super::*;

/// A task runs `body` while a Hwi runs `handler` once, half a millisecond in.
fn interrupted(body: Value, handler: &str) -> Value {
    json!({
        "variables": { "n": 0, "other": 0, "a": { "type": "uint8", "length": 2 } },
        "semaphores": { "s": { "count": 2 }, "wakes": {} },
        "hwis": { "h": { "priority": 64, "trigger": { "at": ["500us"] }, "body": [handler] } },
        "tasks": { "t": task(1, body), "woken": task(2, forever(json!([pend("wakes")]))) },
    })
}

#[test]
fn a_write_between_a_load_and_its_store_is_lost() {
    let scenario = interrupted(json!(["v = n", "compute(700us)", "n = v + 1"]), "n++");
    assert_finds(&scenario, &["data_race"]);
    assert_eq!(
        finding(&scenario, FindingKind::DataRace).message,
        "An update of `n` was lost: Hwi `h` wrote it between the load and the store of task `t`."
    );
}

#[test]
fn an_increment_can_be_split_for_exactly_the_cycles_between_its_load_and_store() {
    let loses_at = |cycle: u32| {
        let mut scenario = interrupted(json!(["compute(1000)", "n++"]), "n++");
        scenario["hwis"]["h"]["trigger"]["at"][0] = cycle.into();
        scenario["duration"] = "100us".into();
        scenario["tasks"].as_object_mut().unwrap().remove("woken");
        let report = run(&scenario);
        let is_lost = serde_json::to_value(&report.variables["n"]).unwrap() == 1;
        assert_eq!(is_lost, kinds(&report) == ["data_race"], "at cycle {cycle}");
        is_lost
    };
    assert_eq!((1200..1300).filter(|&cycle| loses_at(cycle)).count(), 3);
}

#[test]
fn one_writer_and_one_reader_are_no_race() {
    assert_finds(&interrupted(json!(["v = n", "compute(700us)", "other = v + n"]), "n++"), &NONE);
}

#[test]
fn neighbouring_elements_are_no_race() {
    assert_finds(&interrupted(json!(["v = a[0]", "compute(700us)", "a[0] = v"]), "a[1]++"), &NONE);
}

#[test]
fn a_wait_or_a_gate_entry_makes_a_load_stale_on_purpose() {
    let section = "key = Hwi_disable(); Hwi_restore(key);";
    for between in ["Task_sleep(1)", "Semaphore_pend(s, BIOS_WAIT_FOREVER)", section] {
        assert_finds(
            &interrupted(json!(["v = n", "compute(700us)", between, "n = 0"]), "n++"),
            &NONE,
        );
    }
}

#[test]
fn a_critical_section_must_keep_the_writer_out() {
    let under = |module: &str, inside: Value| {
        let mut body = vec![json!(format!("key = {module}_disable()"))];
        body.extend(inside.as_array().unwrap().iter().cloned());
        body.push(json!(format!("{module}_restore(key)")));
        interrupted(body.into(), "n++")
    };
    assert_finds(&under("Task", json!(["v = n", "compute(700us)"])), &["data_race"]);
    assert_finds(&under("Task", json!(["compute(700us)", "v = n"])), &["data_race"]);
    assert_finds(&under("Task", json!(["compute(700us)", "v = other"])), &NONE);
    assert_finds(&under("Hwi", json!(["v = n", "compute(700us)"])), &NONE);
    // Waking a task switches interrupts back on.
    assert_finds(&under("Hwi", json!(["v = n", post("wakes"), "compute(700us)"])), &["data_race"]);
}

#[test]
fn an_access_belongs_to_the_innermost_guard() {
    let guarded = ["inner = Hwi_disable()", "n++", "Hwi_restore(inner)"];
    let inside = |last: &str| {
        let steps = json!([{ "repeat": 2, "do": [{ "repeat": 1, "do": guarded }, "compute(350us)"] }, last]);
        interrupted(
            json!(["key = Task_disable()", { "repeat": 1, "do": steps }, "Task_restore(key)"]),
            "n++",
        )
    };
    assert_finds(&inside("v = other"), &NONE);
    assert_finds(&inside("v = n"), &["data_race"]);
}

#[test]
fn a_flag_may_be_set_again_between_its_test_and_its_clearing() {
    let clearing = json!(["n = 1; if (n) { compute(700us); n = 0; }"]);
    assert_finds(&interrupted(clearing.clone(), "n = 1"), &NONE);
    assert_finds(&interrupted(clearing, "n |= 2"), &["data_race"]);
    assert_finds(&interrupted(json!(["v = n; compute(700us); n = 0;"]), "n = 1"), &["data_race"]);
}

#[test]
fn two_words_of_one_update_must_be_read_together() {
    let reading = |statements: &str| interrupted(json!([statements]), "n++; other++;");
    assert_finds(&reading("v = n; compute(700us); inner = other;"), &["data_race"]);
    for correct in [
        "v = n; inner = other; compute(700us);",
        "key = Hwi_disable(); v = n; compute(700us); inner = other; Hwi_restore(key);",
        "do { v = n; compute(700us); inner = other; } while (v != n);",
        "v = n; Task_sleep(1); inner = other;",
    ] {
        assert_finds(&reading(correct), &NONE);
    }
}

#[test]
fn a_read_is_torn_only_by_one_job_that_changes_both_words() {
    let reading = json!(["v = n; compute(700us); inner = other;"]);
    assert_finds(&interrupted(reading.clone(), "n = 0; other++;"), &NONE);
    let mut in_two_jobs = interrupted(reading, "if (a[0]++) other++; else n++;");
    in_two_jobs["hwis"]["h"]["trigger"]["at"] = json!(["300us", "500us"]);
    assert_finds(&in_two_jobs, &NONE);
}

#[test]
fn a_reader_that_checks_a_sequence_number_may_discard_what_it_read() {
    let checking =
        json!(["key = a[0]; v = n; compute(700us); inner = other; if (key != a[0]) v = 0;"]);
    assert_finds(&interrupted(checking, "n++; other++; a[0]++;"), &NONE);
}

#[test]
fn a_slot_that_was_handed_back_may_be_filled_again() {
    let consuming = json!(["v = a[0]; other = 1; compute(700us); inner = n;"]);
    assert_finds(&interrupted(consuming, "if (other) { a[0]++; n++; }"), &NONE);
}
