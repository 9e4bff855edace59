//! Where there is no bound, the reason and its line are given.

use serde_json::{Value, json};
use sim_core::bounds;

use crate::support::{forever, ideal, sleeper, waiter};

/// The reason for the task `subject`, and the text of the line that it names.
fn reason(tasks: Value) -> (String, String) {
    let scenario = ideal(json!({
        "variables": { "ready": 0 },
        "semaphores": { "signal": {}, "reply": {}, "lock": { "count": 1 } },
        "mailboxes": { "box": {} },
        "gates": { "a": { "kind": "mutex" }, "b": { "kind": "mutex" } },
        "hwis": { "edge": { "trigger": { "period": 9000 }, "body": ["ready++"] } },
        "tasks": tasks,
    }));
    let bounds = bounds::analyse(&scenario).unwrap();
    let subject = &bounds.threads["subject"];
    assert_eq!(subject.response_bound, None);
    let statement = scenario.statements.values().find(|it| Some(it.line) == subject.line);
    (subject.reason.clone().unwrap(), statement.map(|it| it.text.clone()).unwrap_or_default())
}

#[track_caller]
fn assert_reason(tasks: Value, words: &str, statement: &str) {
    let (reason, text) = reason(tasks);
    assert!(reason.contains(words), "{reason}");
    assert!(text.contains(statement), "{text}");
}

fn under(gate: &str, statement: &str) -> String {
    format!("int k{gate} = GateMutex_enter({gate}); {statement} GateMutex_leave({gate}, k{gate});")
}

#[test]
fn a_loop_with_no_count_leaves_less_urgent_threads_without_a_bound_too() {
    let spinner = sleeper(2, 1, &["while (!ready) compute(1);"]);
    assert_reason(
        json!({ "subject": spinner }),
        "subject has a loop with no known count",
        "while (!ready)",
    );
    assert_reason(
        json!({ "spinner": spinner, "subject": sleeper(1, 1, &[]) }),
        "spinner has a loop",
        "while (!ready)",
    );
}

#[test]
fn a_wait_in_mid_job_needs_a_timeout() {
    let subject = sleeper(1, 1, &["Semaphore_pend(reply, BIOS_WAIT_FOREVER)"]);
    assert_reason(json!({ "subject": subject }), "waits with no timeout", "Semaphore_pend(reply");
}

#[test]
fn a_post_may_wait_for_ever_only_if_the_mailbox_can_fill() {
    let post = "Mailbox_post(box, &key, BIOS_WAIT_FOREVER)";
    let reader = waiter(1, "Mailbox_pend(box, &key, BIOS_WAIT_FOREVER)", &["compute(10)"]);
    assert_reason(
        json!({ "subject": sleeper(2, 1, &[post, post]), "reader": reader }),
        "box, which may be full",
        post,
    );
}

#[test]
fn an_overload_gives_its_utilisation() {
    let tasks = json!({ "high": sleeper(2, 1, &["compute(600)"]), "peer": sleeper(1, 1, &[]), "subject": sleeper(1, 1, &["compute(500)"]) });
    assert_reason(tasks, "needs 110.0% of the CPU", "");
}

#[test]
fn priority_inversion_is_unbounded_if_a_task_in_between_is() {
    let tasks = json!({
        "subject": sleeper(3, 1, &[&under("a", "compute(1);")]),
        "middle": { "priority": 2, "body": forever(json!(["compute(5)"])) },
        "low": sleeper(1, 1, &[&under("a", "compute(1);")]),
    });
    assert_reason(tasks, "unbounded priority inversion: it depends on a (line", "while (true)");
}

#[test]
fn gates_taken_in_opposite_orders_can_deadlock() {
    let nested = |outer, inner| under(outer, &under(inner, "compute(1);"));
    let tasks = json!({ "subject": sleeper(2, 1, &[&nested("a", "b")]), "other": sleeper(1, 1, &[&nested("b", "a")]) });
    assert_reason(tasks, "an order that can deadlock", "GateMutex_enter");
}

#[test]
fn a_holder_must_neither_wait_nor_keep_the_gate() {
    let subject = sleeper(2, 1, &[&under("a", "")]);
    let waits = sleeper(1, 9, &[&under("a", "Task_sleep(1);")]);
    assert_reason(
        json!({ "subject": subject, "other": waits }),
        "other can wait while it holds a",
        "GateMutex_enter",
    );
    let keeps = json!({ "body": [under("a", "if (ready) return;")] });
    assert_reason(
        json!({ "subject": subject, "other": keeps }),
        "other may take a and not give it back",
        "GateMutex_enter",
    );
}

#[test]
fn a_section_whose_key_is_overwritten_does_not_end() {
    let job =
        ["key = Task_disable()", "key = Task_disable()", "Task_restore(key)", "Task_restore(key)"];
    assert_reason(
        json!({ "subject": sleeper(2, 1, &[]), "low": sleeper(1, 1, &job) }),
        "low may not restore",
        "Task_disable",
    );
}

#[test]
fn tasks_that_release_each_other_have_no_rate() {
    let tasks = json!({
        "subject": waiter(1, "Semaphore_pend(signal, BIOS_WAIT_FOREVER)", &["Semaphore_post(reply)"]),
        "other": waiter(2, "Semaphore_pend(reply, BIOS_WAIT_FOREVER)", &["Semaphore_post(signal)"]),
    });
    assert_reason(tasks, "a cycle of posts", "Semaphore_pend");
}

#[test]
fn a_task_that_can_be_made_inactive_has_no_bound() {
    let tasks = json!({ "subject": sleeper(2, 1, &[]), "other": sleeper(1, 1, &["Task_setPri(subject, -1)"]) });
    assert_reason(tasks, "can be inactive", "");
}

#[test]
fn keys_restored_in_the_wrong_order_leave_interrupts_masked() {
    let job =
        ["key = Hwi_disable(); int inner = Hwi_disable(); Hwi_restore(key); Hwi_restore(inner);"];
    let tasks = json!({ "subject": sleeper(2, 1, &[]), "low": sleeper(1, 1, &job) });
    assert_reason(tasks, "low may not restore", "Hwi_");
}

#[test]
fn a_reset_to_0_closes_a_lock() {
    let subject =
        sleeper(2, 1, &["Semaphore_pend(lock, BIOS_WAIT_FOREVER)", "Semaphore_post(lock)"]);
    let tasks = json!({ "subject": subject, "other": { "body": ["Semaphore_reset(lock, 0)"] } });
    assert_reason(tasks, "other may take lock and not give it back", "Semaphore_reset");
}
