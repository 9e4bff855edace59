use super::*;

fn consumer(trigger: Value, work: &str) -> Value {
    json!({
        "duration": "40ms",
        "semaphores": { "due": {} },
        "hwis": { "h": { "trigger": trigger, "body": [post("due")] } },
        "tasks": { "t": looping(1, &format!("{}; compute({work});", pend("due"))) },
    })
}

#[test]
fn a_count_grows_only_if_the_consumer_is_too_slow() {
    assert_finds(&consumer(json!({ "period": "1ms" }), "1500us"), &["backlog"]);
    assert_finds(&consumer(json!({ "period": "1ms" }), "900us"), &NONE);
}

#[test]
fn a_burst_that_is_being_worked_off_is_no_backlog() {
    assert_finds(&consumer(json!({ "period": "100us", "count": 60 }), "1ms"), &NONE);
}

#[test]
fn a_pool_that_fills_up_again_is_no_backlog() {
    let body = json!([
        { "repeat": 8, "do": [pend("free")] },
        { "repeat": 8, "do": ["Task_sleep(2)", post("free")] },
    ]);
    assert_finds(
        &json!({ "semaphores": { "free": { "count": 8 } }, "tasks": { "t": task(1, body) } }),
        &NONE,
    );
}

#[test]
fn a_run_that_exits_early_is_divided_by_its_own_length() {
    let mut scenario = consumer(json!({ "period": "1ms" }), "2ms");
    scenario["duration"] = "10s".into();
    scenario["tasks"]["stop"] = task(2, json!(["Task_sleep(40); BIOS_exit(0);"]));
    assert_finds(&scenario, &["backlog"]);
}
