use super::*;

fn three_tasks(kind: &str, module: &str, holding: &str, middle_priority: i32) -> Value {
    let (enter, leave) = (format!("key = {module}_enter(g)"), format!("{module}_leave(g, key)"));
    json!({
        "gates": { "g": { "kind": kind } },
        "tasks": {
            "low": task(1, json!([enter, holding, leave])),
            "middle": task(middle_priority, json!(["Task_sleep(2)", "compute(4ms)"])),
            "high": task(3, json!(["Task_sleep(1)", enter, leave])),
        },
    })
}

#[test]
fn a_plain_mutex_lets_a_third_task_hold_up_the_waiter() {
    let scenario = three_tasks("mutex", "GateMutex", "compute(3ms)", 2);
    assert_finds(&scenario, &["priority_inversion"]);
    assert_eq!(
        finding(&scenario, FindingKind::PriorityInversion).details,
        [
            "`high` (priority 3) waits for gate `g`, held by `low` (priority 1)",
            "`low` is ready, but `middle` (priority 2) runs in its place",
            "less urgent tasks added up to 4 ms (480,000 cycles) to one wait",
        ]
    );
}

#[test]
fn inheritance_a_sleeping_holder_and_a_more_urgent_third_task_are_no_inversion() {
    assert_finds(&three_tasks("mutex_pri", "GateMutexPri", "compute(3ms)", 2), &NONE);
    assert_finds(&three_tasks("mutex", "GateMutex", "Task_sleep(9)", 2), &NONE);
    assert_finds(&three_tasks("mutex", "GateMutex", "compute(3ms)", 3), &NONE);
}

#[test]
fn inheritance_does_not_reach_along_a_chain() {
    let enter = |key, gate| format!("{key} = GateMutexPri_enter({gate})");
    let leave = |key, gate| format!("GateMutexPri_leave({gate}, {key})");
    let link = [enter("key", "b"), enter("inner", "a"), leave("inner", "a"), leave("key", "b")];
    let scenario = json!({
        "gates": { "a": { "kind": "mutex_pri" }, "b": { "kind": "mutex_pri" } },
        "tasks": {
            "low": task(1, json!([enter("key", "a"), "compute(5ms)", leave("key", "a")])),
            "link": task(2, json!(["Task_sleep(1)", { "repeat": 1, "do": link }])),
            "middle": task(3, json!(["Task_sleep(3)", "compute(2ms)"])),
            "high": task(4, json!(["Task_sleep(2)", enter("key", "b"), leave("key", "b")])),
        },
    });
    let report = run(&scenario);
    let high = report.findings.iter().find(|it| it.thread.as_deref() == Some("high")).unwrap();
    assert_eq!(
        high.details[1],
        "`link` (priority 4) waits for gate `a`, held by `low` (priority 2)"
    );
}

#[test]
fn a_semaphore_that_signals_is_no_lock() {
    let tasks = json!({
        "low": task(1, json!([pend("s"), "compute(3ms)"])),
        "middle": task(2, json!(["Task_sleep(2)", "compute(4ms)", post("s")])),
        "high": task(3, json!(["Task_sleep(1)", pend("s")])),
    });
    assert_finds(&json!({ "semaphores": { "s": { "count": 1 } }, "tasks": tasks }), &NONE);
}
