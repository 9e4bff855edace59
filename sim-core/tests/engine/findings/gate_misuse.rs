use super::*;

fn with_gate(body: Value) -> Value {
    json!({ "gates": { "g": { "kind": "mutex" } }, "tasks": { "t": task(1, body) } })
}

#[test]
fn nested_enters_must_be_left_in_reverse_order() {
    let leaving = |first, second| {
        let leave = |key| format!("GateMutex_leave(g, {key})");
        with_gate(json!([
            "key = GateMutex_enter(g)",
            "inner = GateMutex_enter(g)",
            leave(first),
            leave(second)
        ]))
    };
    assert_finds(&leaving("inner", "key"), &NONE);
    assert_finds(&leaving("key", "inner"), &["gate_misuse"]);
}

#[test]
fn only_the_holder_may_leave() {
    assert_finds(&with_gate(json!(["GateMutex_leave(g, key)"])), &["gate_misuse"]);
}

#[test]
fn a_body_must_not_end_inside_a_gate() {
    for end in ["return", "Task_exit()"] {
        let body = json!(["key = GateMutex_enter(g)", end, "GateMutex_leave(g, key)"]);
        assert_finds(&with_gate(body), &["gate_misuse"]);
    }
    let hwi = json!({ "trigger": { "period": "3ms" }, "body": ["GateHwi_enter(g)"] });
    let scenario = json!({ "gates": { "g": { "kind": "hwi" } }, "hwis": { "h": hwi } });
    assert_eq!(finding(&scenario, FindingKind::GateMisuse).count, 6);
}

#[test]
fn a_gate_may_be_held_when_the_run_ends() {
    let body = json!(["key = GateMutex_enter(g)", "compute(1s)", "GateMutex_leave(g, key)"]);
    assert_finds(&with_gate(body), &NONE);
}

#[test]
fn two_gates_on_one_kernel_lock_must_be_left_in_reverse_order() {
    let hand_over_hand = |kind: &str, module: &str| {
        let body = ["key = _enter(a)", "inner = _enter(b)", "_leave(a, key)", "_leave(b, inner)"];
        let body = body.map(|statement| statement.replace('_', &format!("{module}_")));
        json!({ "gates": { "a": { "kind": kind }, "b": { "kind": kind } }, "tasks": { "t": task(1, json!(body)) } })
    };
    assert_finds(&hand_over_hand("hwi", "GateHwi"), &["gate_misuse"]);
    assert_finds(&hand_over_hand("mutex", "GateMutex"), &NONE);
}

#[test]
fn a_disable_counts_as_a_gate() {
    for module in ["Hwi", "Swi", "Task"] {
        let body = |text: &str| with_gate(json!([text.replace('#', module)]));
        assert_finds(
            &body("key = #_disable(); inner = #_disable(); #_restore(inner); #_restore(key);"),
            &NONE,
        );
        assert_finds(&body("key = #_disable(); #_restore(key); #_restore(key);"), &["gate_misuse"]);
        assert_finds(
            &body("key = #_disable(); key = #_disable(); #_restore(key);"),
            &["gate_misuse"],
        );
    }
}

#[test]
fn a_statement_must_not_enter_again_before_it_has_left() {
    let skipping = |round: i32| {
        with_gate(json!([format!(
            "while (1) {{ Task_sleep(1); key = GateMutex_enter(g); if (++v == {round}) continue; \
             GateMutex_leave(g, key); }}"
        )]))
    };
    assert_finds(&skipping(3), &["gate_misuse"]);
    assert_finds(&skipping(0), &NONE);
}

#[test]
fn a_task_may_sleep_inside_a_mutex_but_not_with_interrupts_disabled() {
    assert_finds(
        &with_gate(json!(["key = GateMutex_enter(g); Task_sleep(1); GateMutex_leave(g, key);"])),
        &NONE,
    );
    assert_finds(
        &with_gate(json!(["key = Hwi_disable(); Task_sleep(1); Hwi_restore(key);"])),
        &["gate_misuse"],
    );
}

#[test]
fn a_lock_is_posted_only_by_its_holder() {
    let contending = |statements: &str| {
        let holder = task(2, json!([pend("lock"), "Task_sleep(5)", post("lock")]));
        json!({ "semaphores": { "lock": { "count": 1 } }, "tasks": { "holder": holder, "t": task(1, json!([statements])) } })
    };
    assert_finds(&contending("if (Semaphore_pend(lock, 2)) Semaphore_post(lock);"), &NONE);
    for wrong in [
        "v = Semaphore_pend(lock, 2); Semaphore_post(lock);",
        "v = Semaphore_pend(lock, BIOS_NO_WAIT); Semaphore_post(lock);",
        "v = Semaphore_pend(lock, 9); Semaphore_post(lock); Semaphore_post(lock);",
    ] {
        let findings = run(&contending(wrong)).findings;
        let blamed: Vec<_> = findings.iter().map(|it| (it.kind, it.thread.as_deref())).collect();
        assert_eq!(blamed, [(FindingKind::GateMisuse, Some("t"))], "{wrong}");
    }
}

#[test]
fn the_last_reader_may_give_back_what_the_first_took() {
    let reader = |ticks: u32| {
        task(
            1,
            json!([
                pend("mutex"),
                "if (++readers == 1) Semaphore_pend(room, BIOS_WAIT_FOREVER);",
                post("mutex"),
                format!("Task_sleep({ticks})"),
                pend("mutex"),
                "if (--readers == 0) Semaphore_post(room);",
                post("mutex"),
            ]),
        )
    };
    assert_finds(
        &json!({
            "variables": { "readers": 0 },
            "semaphores": { "mutex": { "count": 1 }, "room": { "count": 1 } },
            "tasks": { "first": reader(1), "last": reader(2) },
        }),
        &NONE,
    );
}
