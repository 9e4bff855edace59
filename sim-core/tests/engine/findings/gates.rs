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
