use super::*;

fn beside_a_hog_from(tick: u32, victim: Value) -> Value {
    let hog = task(2, json!([format!("Task_sleep({tick})"), "compute(1s)"]));
    json!({ "tasks": { "hog": hog, "victim": victim } })
}

#[test]
fn only_the_last_half_of_the_run_counts() {
    let worker = task(1, json!(["compute(1s)"]));
    assert_finds(&beside_a_hog_from(9, worker.clone()), &["starvation"]);
    assert_finds(&beside_a_hog_from(11, worker), &NONE);
}

#[test]
fn a_task_that_became_ready_late_or_is_inactive_does_not_starve() {
    assert_finds(&beside_a_hog_from(1, task(1, json!(["Task_sleep(9)"]))), &["starvation"]);
    assert_finds(&beside_a_hog_from(1, task(1, json!(["Task_sleep(11)"]))), &NONE);
    assert_finds(&beside_a_hog_from(1, task(-1, json!([]))), &NONE);
}

#[test]
fn all_that_ran_instead_is_counted() {
    let taking_turns = task(2, forever(json!(["compute(1ms)", "Task_yield()"])));
    let tasks = json!({ "a": taking_turns, "b": taking_turns, "victim": task(1, json!([])) });
    let details = finding(&json!({ "tasks": tasks }), FindingKind::Starvation).details;
    assert_eq!(
        details,
        ["task `b` and 1 other thread ran instead, and took 100% of the whole run"]
    );
}

#[test]
fn a_swi_starves_behind_one_that_posts_itself() {
    let report = run(&json!({
        "target": { "tick": "none" },
        "hwis": { "h": { "trigger": { "at": [0] }, "body": ["Swi_post(low)", "Swi_post(high)"] } },
        "swis": { "high": { "priority": 2, "body": ["compute(1ms)", "Swi_post(high)"] }, "low": { "priority": 1 } },
    }));
    let starved: Vec<_> =
        report.findings.iter().map(|it| (it.kind, it.thread.as_deref())).collect();
    assert_eq!(starved, [(FindingKind::Starvation, Some("low"))]);
}

#[test]
fn enabling_a_hwi_again_does_not_hide_its_starvation() {
    let body = json!(["Hwi_disable()", { "while": "true", "do": ["Hwi_enableInterrupt(h)", "compute(1ms)"] }]);
    let scenario = json!({
        "target": { "tick": "none" },
        "hwis": { "h": { "trigger": { "at": ["1ms"] } } },
        "tasks": { "t": task(1, body) },
    });
    assert_finds(&scenario, &["starvation"]);
}
