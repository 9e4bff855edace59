use super::*;

fn clock(statement: &str) -> Value {
    json!({ "timeout": 5, "period": 5, "start": true, "body": [statement] })
}

#[test]
fn a_clock_function_must_end_before_the_next_tick() {
    assert_finds(&json!({ "clocks": { "c": clock("compute(900us)") } }), &NONE);
    assert_finds(&json!({ "clocks": { "c": clock("compute(1100us)") } }), &["clock_overrun"]);
    assert_finds(&json!({ "clocks": { "c": clock("compute(1s)") } }), &["clock_overrun"]);
}

#[test]
fn the_functions_of_one_tick_add_up() {
    let clocks = json!({ "a": clock("compute(600us)"), "b": clock("compute(600us)") });
    assert_finds(&json!({ "clocks": clocks }), &["clock_overrun"]);
}

#[test]
fn the_thread_that_holds_up_the_clock_swi_is_named() {
    let holding = |time: &str| {
        let body =
            format!("Task_sleep(4); key = Swi_disable(); compute({time}); Swi_restore(key);");
        json!({ "clocks": { "c": clock("compute(10us)") }, "tasks": { "t": task(1, json!([body])) } })
    };
    assert_finds(&holding("1500us"), &NONE);
    assert_eq!(finding(&holding("2500us"), FindingKind::ClockOverrun).thread.unwrap(), "t");
}

#[test]
fn a_late_tick_at_which_nothing_is_due_is_no_overrun() {
    let body = "key = Swi_disable(); compute(3500us); Swi_restore(key);";
    let tasks = json!({ "t": task(1, json!([body])) });
    assert_finds(&json!({ "clocks": { "c": clock("compute(10us)") }, "tasks": tasks }), &NONE);
}
