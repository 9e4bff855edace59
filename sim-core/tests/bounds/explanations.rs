//! Breakdowns, margins and better orders of priorities.

use serde_json::{Map, Value, json};
use sim_core::bounds;
use sim_core::time::Cycles;

use crate::support::{analyse, bound, ideal, sleeper, with_deadline};

/// `fast` takes 200 cycles of every 1,000. `slow` takes 1,500, of which 100 disable tasks.
fn pair(fast: i32, slow: i32) -> Value {
    let job = ["key = Task_disable()", "compute(100)", "Task_restore(key)", "compute(1400)"];
    json!({ "tasks": {
        "fast": with_deadline(sleeper(fast, 1, &["compute(200)"]), 1000),
        "slow": with_deadline(sleeper(slow, 9, &job), 3000),
    } })
}

#[test]
fn a_breakdown_names_each_preempting_and_blocking_thread() {
    let bounds = analyse(pair(2, 1));
    let [fast, slow] = ["fast", "slow"].map(|name| bounds.threads[name].breakdown.clone().unwrap());
    assert_eq!(
        (fast.own_work.0, &*fast.blocking[0].thread, fast.blocking[0].cycles.0),
        (200, "slow", 100)
    );
    let preemption = &slow.preemptions[0];
    assert_eq!((&*preemption.thread, preemption.count, preemption.cycles.0), ("fast", 2, 400));
    assert_eq!(bounds.utilisation, Some(0.2 + 0.15));
}

#[test]
fn the_margin_is_the_most_growth_that_keeps_every_deadline() {
    let bounds = analyse(pair(2, 1));
    assert_eq!(
        ["fast", "slow"].map(|name| bounds.threads[name].margin),
        [300, 900].map(|it| Some(Cycles(it)))
    );
    let schedulable = |work: u32| {
        let mut scenario = pair(2, 1);
        scenario["tasks"]["fast"]["body"][0]["do"][1] = format!("compute({work})").into();
        analyse(scenario).schedulable
    };
    assert_eq!([500, 501].map(schedulable), [true, false]);
}

#[test]
fn a_thread_that_delays_no_deadline_has_no_limit() {
    let mut scenario = pair(3, 2);
    scenario["tasks"]["spare"] = sleeper(1, 9, &["compute(10)"]);
    assert_eq!(analyse(scenario).threads["spare"].margin, None);
}

#[test]
fn an_order_that_meets_every_deadline_is_given_only_when_needed() {
    let bounds = analyse(pair(1, 2));
    assert!(!bounds.schedulable && bounds.threads["fast"].may_miss());
    let order: Vec<_> = bounds.priority_order.unwrap().into_iter().collect();
    assert_eq!(order, [("fast".into(), 2), ("slow".into(), 1)]);
    assert_eq!(analyse(pair(2, 1)).priority_order, None);
}

#[test]
fn no_order_is_given_if_none_would_do() {
    let mut scenario = pair(1, 2);
    scenario["tasks"]["slow"]["deadline"] = 1600.into();
    assert_eq!(analyse(scenario).priority_order, None);
}

#[test]
fn hwis_are_given_nvic_priorities() {
    let hwi = |priority, work, deadline| json!({ "priority": priority, "trigger": { "period": 1000 }, "deadline": deadline, "body": [work] });
    let bounds = analyse(
        json!({ "hwis": { "long": hwi(32, "compute(400)", 900), "short": hwi(64, "compute(10)", 50) } }),
    );
    let order: Vec<_> = bounds.priority_order.unwrap().into_iter().collect();
    assert_eq!(order, [("short".into(), 192), ("long".into(), 224)]);
}

#[test]
fn the_quick_entry_point_gives_the_same_bounds() {
    let scenario = ideal(pair(2, 1));
    let responses = bounds::deadline_responses(&scenario).unwrap();
    assert_eq!(responses[scenario.thread_named("slow").unwrap()], Some(Cycles(1900)));
}

#[test]
fn a_thousand_tasks_get_bounds_and_margins() {
    let task = |index: u32| {
        with_deadline(sleeper(1 + index as i32 % 15, 100 + index, &["compute(20)"]), 50_000)
    };
    let tasks: Map<_, _> = (0..1000).map(|index| (format!("task{index}"), task(index))).collect();
    let bounds = bounds::analyse(&ideal(json!({ "tasks": tasks }))).unwrap();
    assert_eq!(
        (bound(&bounds, "task0"), bounds.threads["task0"].margin),
        (20_000, Some(Cycles(30)))
    );
}
