use super::*;

fn starved_by(collection: &str, blocker: Value) -> String {
    let mut scenario = json!({
        "hwis": { "kick": hwi_at(&["100us"], "Semaphore_post(go);") },
        "semaphores": { "go": {} },
        "tasks": { "victim": looping(5, "Semaphore_pend(go, BIOS_WAIT_FOREVER);") },
    });
    scenario[collection]["blocker"] = blocker;
    if collection == "swis" {
        scenario["hwis"]["kick"]["body"] = json!(["Semaphore_post(go); Swi_post(blocker);"]);
    }
    finding(&scenario, FindingKind::Starvation).mend
}

#[test]
fn no_fix_puts_a_task_above_a_swi() {
    let fix = starved_by("swis", json!({ "body": ["compute(1s)"] }));
    assert!(fix.starts_with("No task can preempt a Swi."), "{fix}");
}

#[test]
fn a_task_that_never_waits_is_the_cause_even_beside_a_busier_hwi() {
    let scenario = json!({
        "hwis": { "adc": { "trigger": { "period": "100us" }, "body": ["compute(70us)"] } },
        "tasks": {
            "spinner": task(2, json!(["while (1) compute(1ms);"])),
            "victim": task(1, json!(["compute(1ms)"])),
        },
    });
    let fix = finding(&scenario, FindingKind::Starvation).mend;
    assert!(fix.contains("no time slicing") && fix.contains("`spinner`"), "{fix}");
}

#[test]
fn a_leaked_disable_is_named_as_the_cause_of_starvation() {
    let fix = starved_by("tasks", task(1, json!(["Task_disable(); while (1) compute(1ms);"])));
    assert!(fix.starts_with("Task `blocker` disabled tasks at 0 µs in `Task_disable()"), "{fix}");
}

#[test]
fn a_wait_with_the_scheduler_disabled_names_the_disable() {
    let tasks = json!({ "t": task(1, json!(["key = Task_disable()", "Task_sleep(1)"])) });
    let details = finding(&json!({ "tasks": tasks }), FindingKind::BadContext).details;
    assert!(details[0].contains("disabled tasks in `key = Task_disable()`"), "{details:?}");
}

#[test]
fn an_urgent_task_is_not_told_to_become_more_urgent() {
    let mut urgent = looping(9, "Task_sleep(1);");
    urgent["deadline"] = "1ms".into();
    let blocker = task(1, json!(["key = Task_disable(); compute(5ms); Task_restore(key);"]));
    let scenario = json!({ "tasks": { "urgent": urgent, "blocker": blocker } });
    let fix = finding(&scenario, FindingKind::DeadlineMiss).mend;
    assert!(fix.ends_with("Shorten that critical section."), "{fix}");
}
