//! Bounds that can be worked out by hand, under ideal timing with a tick every 1,000 cycles.

use serde_json::{Value, json};

use crate::support::{analyse, bound, forever, sleeper, waiter};

fn hwi(priority: u8, trigger: Value, body: &[&str]) -> Value {
    json!({ "priority": priority, "trigger": trigger, "locals": { "key": 0 }, "body": body })
}

fn every(period: u64) -> Value {
    json!({ "period": period })
}

fn bounds_of<const N: usize>(scenario: Value, names: [&str; N]) -> [u64; N] {
    let bounds = analyse(scenario);
    names.map(|name| bound(&bounds, name))
}

#[test]
fn harmonic_tasks_can_use_the_whole_cpu() {
    let tasks = json!({ "fast": sleeper(2, 1, &["compute(500)"]), "slow": sleeper(1, 2, &["compute(999)"]) });
    assert_eq!(bounds_of(json!({ "tasks": tasks }), ["fast", "slow"]), [500, 1999]);
    let hwis = json!({ "fast": hwi(32, every(100), &["compute(50)"]), "slow": hwi(64, every(200), &["compute(100)"]) });
    let target = json!({ "timing": "ideal", "tick": "none" });
    assert_eq!(bounds_of(json!({ "hwis": hwis, "target": target }), ["slow"]), [200]);
}

/// The example of Lehoczky (1990), whose fifth job is the worst.
#[test]
fn a_response_longer_than_the_period_is_found_in_a_later_job() {
    let bounds = analyse(json!({
        "semaphores": { "due": {} },
        "hwis": { "high": hwi(32, every(70), &["compute(26)"]), "timer": hwi(64, every(100), &["Semaphore_post(due)"]) },
        "tasks": { "low": waiter(1, "Semaphore_pend(due, BIOS_WAIT_FOREVER)", &["compute(62)"]) },
    }));
    assert_eq!(bound(&bounds, "low"), 118);
    assert_eq!(bounds.threads["low"].breakdown.as_ref().unwrap().jobs, 5);
}

#[test]
fn listed_requests_count_as_densely_as_they_come() {
    let hwis =
        json!({ "burst": hwi(32, json!({ "at": [0, 5000, 5100, 5300, 9000] }), &["compute(50)"]) });
    let tasks = json!({ "job": sleeper(1, 9, &["compute(150)"]) });
    assert_eq!(bounds_of(json!({ "hwis": hwis, "tasks": tasks }), ["job"]), [250]);
}

#[test]
fn hwis_of_one_level_do_not_preempt_each_other() {
    let hwis = json!({
        "first": hwi(64, every(600), &["compute(200)"]),
        "second": hwi(64, every(5000), &["compute(100)"]),
        "third": hwi(64, every(5000), &["compute(700)"]),
    });
    assert_eq!(bounds_of(json!({ "hwis": hwis }), ["first", "second", "third"]), [900, 1200, 1000]);
}

#[test]
fn clocks_of_one_tick_fire_in_order_of_creation() {
    let clock = |work| json!({ "timeout": 1, "period": 1, "start": true, "body": [work] });
    let clocks = json!({ "first": clock("compute(100)"), "second": clock("compute(300)") });
    assert_eq!(bounds_of(json!({ "clocks": clocks }), ["first", "second"]), [100, 400]);
}

#[test]
fn a_chain_is_followed_from_a_hwi_through_a_swi_and_two_tasks() {
    let post = "Mailbox_post(box, &key, BIOS_WAIT_FOREVER)";
    let scenario = json!({
        "semaphores": { "due": {} },
        "mailboxes": { "box": {} },
        "hwis": { "adc": hwi(64, every(5000), &["compute(10)", "Swi_post(copy)"]) },
        "swis": { "copy": { "body": ["compute(20)", "Semaphore_post(due)"] } },
        "tasks": {
            "filter": waiter(3, "Semaphore_pend(due, BIOS_WAIT_FOREVER)", &["compute(300)", post, "compute(4)"]),
            "store": waiter(2, "Mailbox_pend(box, &key, BIOS_WAIT_FOREVER)", &["compute(500)"]),
            "low": sleeper(1, 20, &["compute(5000)"]),
        },
    });
    // A task's post is a release of its own, so `store` waits only for what follows the post.
    assert_eq!(bounds_of(scenario, ["copy", "filter", "store", "low"]), [30, 334, 504, 6668]);
}

#[test]
fn a_background_task_releases_a_more_urgent_one_only_once_in_its_window() {
    let tasks = json!({
        "urgent": waiter(3, "Semaphore_pend(due, BIOS_WAIT_FOREVER)", &["compute(100)"]),
        "middle": sleeper(2, 1, &["compute(200)"]),
        "background": { "body": forever(json!(["compute(10)", "Semaphore_post(due)"])) },
    });
    let scenario = json!({ "semaphores": { "due": {} }, "tasks": tasks });
    assert_eq!(bounds_of(scenario, ["urgent", "middle"]), [100, 300]);
}

#[test]
fn each_disabled_scheduler_blocks_the_threads_that_it_holds_back() {
    let job = [
        "key = Hwi_disable(); compute(10); Hwi_restore(key);",
        "key = Swi_disable(); compute(20); Swi_restore(key);",
        "for (int i = 0; i < 3; i++) { key = Task_disable(); compute(30); Task_restore(key); }",
    ];
    let scenario = json!({
        "hwis": { "unmasked": hwi(0, every(9000), &["compute(1)"]), "masked": hwi(64, every(9000), &["compute(1)"]) },
        "clocks": { "clock": { "timeout": 1, "period": 9, "start": true, "body": ["compute(1)"] } },
        "tasks": { "task": sleeper(2, 9, &["compute(1)"]), "low": sleeper(1, 1, &job) },
    });
    assert_eq!(bounds_of(scenario, ["unmasked", "masked", "clock", "task"]), [1, 12, 23, 34]);
}

#[test]
fn a_hwi_waits_for_all_that_preempts_a_task_which_has_disabled_it() {
    let job = ["Hwi_disableInterrupt(uart)", "compute(40)", "Hwi_enableInterrupt(uart)"];
    let scenario = json!({
        "hwis": { "uart": hwi(64, every(9000), &["compute(5)"]) },
        "tasks": { "middle": sleeper(2, 9, &["compute(300)"]), "low": sleeper(1, 1, &job) },
    });
    assert_eq!(bounds_of(scenario, ["uart"]), [345]);
}

fn sharing(kind: &str, api: &str) -> Value {
    let locked =
        |work: u32| format!("key = {api}_enter(bus); compute({work}); {api}_leave(bus, key);");
    json!({
        "gates": { "bus": { "kind": kind } },
        "tasks": {
            "high": sleeper(4, 10, &[&locked(100)]),
            "middle": sleeper(3, 10, &["compute(2000)"]),
            "low": sleeper(2, 20, &[&locked(400), "compute(50)"]),
            "lowest": sleeper(1, 20, &[&locked(300)]),
        },
    })
}

#[test]
fn with_inheritance_an_enter_waits_for_one_section() {
    assert_eq!(bounds_of(sharing("mutex_pri", "GateMutexPri"), ["high", "middle"]), [500, 2500]);
}

#[test]
fn without_inheritance_it_also_waits_for_the_tasks_in_between() {
    assert_eq!(bounds_of(sharing("mutex", "GateMutex"), ["high", "middle"]), [2850, 2100]);
}

#[test]
fn a_sleep_in_mid_job_counts_in_full_and_defers_work_onto_others() {
    let tasks = json!({
        "sensor": sleeper(2, 4, &["compute(100)", "Task_sleep(2)", "compute(100)"]),
        "low": sleeper(1, 20, &["compute(2000)"]),
    });
    assert_eq!(bounds_of(json!({ "tasks": tasks }), ["sensor", "low"]), [2200, 2400]);
}

#[test]
fn a_polling_task_has_no_bound_but_its_sleep_limits_its_load() {
    let poll = ["if (Mailbox_pend(box, &key, BIOS_NO_WAIT)) compute(100);", "Task_sleep(1)"];
    let tasks = json!({
        "poller": { "priority": 2, "locals": { "key": 0 }, "body": forever(json!(poll)) },
        "low": sleeper(1, 20, &["compute(1500)"]),
    });
    let bounds = analyse(json!({ "mailboxes": { "box": {} }, "tasks": tasks }));
    // The pass before the first sleep, and one for each of two ticks.
    assert_eq!((bounds.threads["poller"].response_bound, bound(&bounds, "low")), (None, 1800));
}

#[test]
fn a_mailbox_needs_a_slot_for_each_message_that_comes_while_its_reader_is_held_up() {
    let bounds = analyse(json!({
        "mailboxes": { "box": { "slots": 2 } },
        "hwis": { "adc": hwi(64, every(100), &["Mailbox_post(box, &key, BIOS_NO_WAIT)"]) },
        "tasks": {
            "hog": sleeper(2, 5, &["compute(450)"]),
            "reader": waiter(1, "Mailbox_pend(box, &key, BIOS_WAIT_FOREVER)", &["compute(20)"]),
        },
    }));
    assert_eq!(bounds.objects["box"].depth_bound, Some(5));
}
