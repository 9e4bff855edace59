use sim_core::report::Ending;

use super::*;

fn system(kind: &str, mut thread: Value, statement: &str) -> Value {
    thread["body"] = json!([statement]);
    let mut scenario = json!({
        "variables": { "n": 0, "a": { "length": 4 }, "byte": { "type": "uint8" } },
        "semaphores": { "s": { "count": 2 } },
        "mailboxes": { "m": {} },
        "queues": { "q": { "slots": 1 } },
        "pipes": { "p": { "bytes": 64 } },
        "gates": { "g": { "kind": "task" } },
    });
    scenario[kind]["t"] = thread;
    scenario
}

#[test]
fn each_undefined_operation_ends_the_run_with_its_kind() {
    for (statement, kind) in [
        ("assert(n == 1)", "assertion"),
        ("n = 1 / n", "arithmetic"),
        ("n %= n", "arithmetic"),
        ("a[4] = 1", "memory"),
        ("n = a[n - 1]", "memory"),
        ("n = *n", "memory"),
        ("n = *&a[4]", "memory"),
        ("n = &a[n + 5]", "memory"),
        ("Mailbox_post(m, n, BIOS_NO_WAIT)", "memory"),
        ("Mailbox_post(m, &byte, BIOS_NO_WAIT)", "memory"),
        ("Pipe_write(p, &a[1], 16, BIOS_NO_WAIT)", "memory"),
        ("compute(n - 1)", "api_misuse"),
        ("n = random(5, n)", "api_misuse"),
        ("Hwi_post(n + 99)", "api_misuse"),
    ] {
        let report = run(&system("tasks", json!({}), statement));
        assert_eq!((kinds(&report), report.ending), (vec![kind], Ending::Fault), "{statement}");
    }
}

#[test]
fn a_fault_in_a_log_line_is_found_even_when_nobody_listens() {
    let scenario =
        json!({ "variables": { "n": 0 }, "tasks": { "t": { "body": [{ "log": "{1 / n}" }] } } });
    assert_finds(&scenario, &["arithmetic"]);
}

#[test]
fn a_handler_may_not_make_a_call_that_could_wait() {
    let hwi = json!({ "trigger": { "at": [5] } });
    for statement in [
        "Semaphore_pend(s, 1)",
        "Queue_post(q, 1, BIOS_NO_WAIT)",
        "GateTask_enter(g)",
        "Task_exit()",
    ] {
        assert_finds(&system("hwis", hwi.clone(), statement), &["bad_context"]);
    }
    for statement in ["Semaphore_pend(s, 0)", "Task_sleep(0)", "Pipe_write(p, a, 4, BIOS_NO_WAIT)"]
    {
        assert_finds(&system("hwis", hwi.clone(), statement), &NONE);
    }
}

#[test]
fn a_handler_outside_the_dispatcher_may_only_mask_and_read() {
    for mut hwi in [json!({ "priority": 31 }), json!({ "use_dispatcher": false })] {
        hwi["trigger"] = json!({ "at": [5] });
        assert_finds(&system("hwis", hwi.clone(), "Semaphore_post(s)"), &["bad_context"]);
        assert_finds(&system("hwis", hwi.clone(), "Task_sleep(1)"), &["bad_context"]);
        assert_finds(&system("hwis", hwi.clone(), "Task_sleep(0)"), &NONE);
        assert_finds(&system("hwis", hwi.clone(), "Hwi_restore(Hwi_disable())"), &NONE);
        assert_finds(&system("hwis", hwi, "n = Semaphore_getCount(s) + Clock_getTicks()"), &NONE);
    }
}

#[test]
fn a_swi_that_posts_itself_in_no_time_is_a_livelock() {
    let filler = vec!["compute(0)"; 50];
    let body = [&["Swi_post(again)"], &filler[..]].concat();
    let scenario = json!({
        "swis": { "again": { "body": body } },
        "tasks": { "t": { "body": ["Swi_post(again)"] } },
    });
    assert_eq!(kinds(&run_ideal(&scenario)), ["livelock"]);
}

#[test]
fn an_unmet_expectation_shows_the_values_it_compared() {
    let report = run_ideal(&json!({
        "duration": "60s",
        "target": { "tick": "none" },
        "variables": { "n": 3 },
        "tasks": { "t": { "body": ["compute(15s)"] } },
        "expect": ["cpu_load == 0.25", "cycles == 60s", "threads.t.activations == 1 && n * 2 < 5"],
    }));
    let messages: Vec<_> = report.findings.iter().map(|finding| &finding.message).collect();
    assert_eq!(
        messages,
        [
            "`threads.t.activations == 1 && n * 2 < 5` does not hold at the end of the run: it evaluated to `6 < 5`."
        ]
    );
}
