//! Bodies written as plain C do what C does.

use serde_json::{Value, json};
use sim_core::report::VariableValue;
use sim_core::time::Cycles;

use crate::support::{TIMINGS, forever, log, run, with_timing};

fn scenario(body: Value) -> Value {
    json!({
        "constants": { "N": 4, "MASK": "N - 1" },
        "variables": { "r": 0, "words": [1, 2, 3], "flag": { "type": "bool" }, "flags": { "type": "bool", "length": 2 } },
        "tasks": { "t": { "body": body } },
    })
}

#[track_caller]
fn assert_results(cases: &[(&[&str], i64)]) {
    for (body, expected) in cases {
        for timing in ["ideal", "ti"] {
            let report = run(&with_timing(&scenario(json!(body)), timing));
            assert_eq!(report.findings, [], "{body:?}");
            assert_eq!(report.variables["r"], VariableValue::Scalar(*expected), "{body:?}");
        }
    }
}

#[test]
fn control_flow_follows_c() {
    assert_results(&[
        (&["for (int i = 0; i < 6; i++) { if (i == 2) continue; if (i == 5) break; r += i; }"], 8),
        (&["int i, j; for (i = 0, j = 9; i < j; i++, j--); r = 10 * i + j;"], 54),
        (&["for (;;) if (++r == N) break;"], 4),
        (&["do r++; while (0);"], 1),
        (&["do { if (++r < 3) continue; r += 10; } while (r < 2);"], 2),
        (&["if (1) if (0) r = 1; else r = 2;"], 2),
        (&["if (0) r = 1; else if (0) r = 2; else r = 3;"], 3),
        (&["r = 1; return; r = 2;"], 1),
    ]);
}

#[test]
fn a_switch_falls_through_and_leaves_continue_to_its_loop() {
    let body = [
        "for (int i = 0; i < 5; i++) {",
        "  switch (i) {",
        "    case 0: r += 1;",
        "    default: r += 10; break;",
        "    case MASK: continue;",
        "    case 1: case 'a': while (1) break; r += 100;",
        "  }",
        "  r += 1000;",
        "}",
    ];
    assert_results(&[(&body, 4131), (&["switch (9) { case 1: r = 1; } r += 2;"], 2)]);
}

#[test]
fn declarations_have_cs_scopes_types_and_lifetimes() {
    assert_results(&[
        (&["int x = 1; { int x = 2; r = x; } r = 10 * r + x;"], 21),
        (
            &[
                "for (int i = 0; i < 3; i++) { static int kept = 5; int fresh = 5; r = ++kept * ++fresh; }",
            ],
            48,
        ),
        (&["for (int i = 0; i < 2; i++) { int a[N] = { 7 }; a[1] += a[0]; r = a[1]; }"], 7),
        (&["const uint8_t a[] = { 1, 2, 255 + 4, }; r = sizeof(a) * a[2];"], 9),
        (&["unsigned char c = 255; volatile int16_t h = -1; c++; r = c + h;"], -1),
        (
            &["uint16_t a[N] = { 1, 2, 3, 4 }, *p = a; p++; p += 1; r = 10 * *(p + 1) + (p - a);"],
            42,
        ),
        (&["bool b = 256; flag = 2; flags[1] = 512; r = b + flag + flags[1];"], 3),
    ]);
}

#[test]
fn address_arithmetic_counts_in_elements_wherever_a_c_type_is_involved() {
    assert_results(&[
        (&["int16_t a[] = { 1, 2, 3 }; r = 10 * *(a + 2) + *(&a[2] - 1);"], 32),
        (&["int *p = words + 1; r = *p; p = &words[0] + 2; r = 10 * r + *p;"], 23),
        (&["int a[2]; r = ((uint8_t *)&a[0] + 1) - (int)a;"], 1),
        (&["r = *(words + 4)"], 2),
    ]);
}

#[test]
fn the_end_of_a_string_ends_a_statement_only_where_it_can() {
    assert_results(&[
        (&["r = 1", "++r", "(void)r", "r = r * 5", "r++"], 11),
        (&["int s = 2", "r = 5", "s++", "r += s"], 8),
        (&["r = 1 +", "2", "? random(3,", "3)", ": 4"], 3),
        (&["if (r == 0", "  && N)", "r = 1", "else", "r = 2"], 1),
        (&["r = 1; // one", "/* r = 2;", "r = 3; */ r++"], 2),
        (&["int a[2] = {", "3,", "4", "}", "r = a[1]"], 4),
    ]);
}

#[test]
fn json_items_can_stand_between_c_statements() {
    let body = json!([
        "for (int i = 0; i < 3; i++) {",
        "if (i == 0)", { "log": "first" }, "else", { "if": "i == 2", "then": "break" },
        { "repeat": 1, "do": ["int twice = 2 * i;", { "log": "{twice}" }] },
        "}",
    ]);
    assert_eq!(log(&scenario(body)), ["first", "0", "2"]);
}

#[test]
fn a_variable_may_have_the_name_of_a_c_keyword() {
    let tasks = json!({ "t": { "body": ["default = 2", "do += default", { "log": "{do}" }] } });
    assert_eq!(log(&json!({ "variables": { "default": 0, "do": 1 }, "tasks": tasks })), ["3"]);
}

#[test]
fn c_and_json_forms_of_a_body_give_the_same_statistics() {
    let c = json!(["for (;;) { Task_sleep(1); if (r++ & 1) compute(50us); else compute(20us); }"]);
    let choice = json!({ "if": "r++ & 1", "then": "compute(50us)", "else": "compute(20us)" });
    let items = forever(json!(["Task_sleep(1)", choice]));
    for timing in TIMINGS {
        let report = |body: &Value| run(&with_timing(&scenario(body.clone()), timing));
        assert_eq!(report(&c), report(&items));
    }
}

#[test]
fn the_tick_count_wraps_without_disturbing_sleeps_or_clocks() {
    let scenario = |initial_ticks: u32| {
        json!({
            "target": { "initial_ticks": initial_ticks },
            "clocks": { "c": { "timeout": 2, "period": 3, "start": true, "body": "compute(1us)" } },
            "tasks": { "t": { "body": ["while (1) { Task_sleep(4);", { "log": "{Clock_getTicks()}" }, "}"] } },
        })
    };
    assert_eq!(log(&scenario(u32::MAX - 5)), ["4294967294", "2", "6", "10"]);
    let wrapping = run(&scenario(u32::MAX - 5));
    assert_eq!(wrapping, run(&scenario(0)));
    assert_eq!(wrapping.threads["c"].cpu_cycles, Cycles(6 * 120));
}
