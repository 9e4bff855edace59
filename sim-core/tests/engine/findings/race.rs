use super::*;

/// A task runs `body` while a Hwi runs `handler` once, half a millisecond in.
fn interrupted(body: Value, handler: &str) -> Value {
    json!({
        "variables": { "n": 0, "other": 0, "a": { "type": "uint8", "length": 2 } },
        "semaphores": { "s": { "count": 2 }, "wakes": {} },
        "hwis": { "h": { "priority": 64, "trigger": { "at": ["500us"] }, "body": [handler] } },
        "tasks": { "t": task(1, body), "woken": task(2, json!([pend("wakes")])) },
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
    assert_eq!((1300..1400).filter(|&cycle| loses_at(cycle)).count(), 3);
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
    for between in ["Task_sleep(1)", "Semaphore_pend(s, BIOS_WAIT_FOREVER)", "key = Hwi_disable()"]
    {
        assert_finds(
            &interrupted(json!(["v = n", "compute(700us)", between, "n = 0"]), "n++"),
            &NONE,
        );
    }
}

#[test]
fn a_lock_that_does_not_keep_the_writer_out_is_broken() {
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
fn an_access_is_judged_by_the_innermost_guard() {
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
