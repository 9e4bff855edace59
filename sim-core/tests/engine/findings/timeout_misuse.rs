use super::*;

fn waiting(statements: &str) -> Value {
    json!({
        "semaphores": { "s": {} },
        "events": { "e": {} },
        "mailboxes": { "m": {} },
        "tasks": { "t": looping(1, statements) },
    })
}

#[test]
fn a_negative_number_of_ticks_is_a_wait_of_weeks() {
    assert_finds(&waiting("v = -2; Task_sleep(v);"), &["timeout_misuse"]);
    assert_finds(&waiting("v = -2; key = Semaphore_pend(s, v);"), &["timeout_misuse"]);
    assert_finds(&waiting("v = 0x7FFFFFFF; Task_sleep(v);"), &NONE);
}

#[test]
fn a_timeout_across_the_wrap_of_the_tick_count_is_short() {
    let mut scenario = waiting("Task_sleep(5);");
    scenario["target"] = json!({ "initial_ticks": u32::MAX - 2 });
    assert_finds(&scenario, &NONE);
}

#[test]
fn only_the_release_call_may_time_out_unchecked() {
    for pend in ["Semaphore_pend(s, 2)", "Mailbox_pend(m, &v, 2)", "Event_pend(e, 0, 1, 2)"] {
        assert_finds(&waiting(&format!("{pend};")), &NONE);
        assert_finds(&waiting(&format!("Task_sleep(1); {pend};")), &["timeout_misuse"]);
        assert_finds(&waiting(&format!("Task_sleep(1); if ({pend}) key++;")), &NONE);
    }
}
