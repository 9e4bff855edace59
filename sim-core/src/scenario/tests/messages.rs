//! The messages for invalid files.

use serde_json::json;

use super::{assert_refused, refusal, scenario, try_read, with_body};
use crate::scenario::{Scenario, Source};

#[test]
fn an_error_inside_a_string_is_underlined_in_spite_of_escapes() {
    let text = r#"{ "duration": 1, "variables": { "count": 0 }, "tasks": { "t": { "body": [
  { "log": "é \"\u00e9\ud83d\ude00\" {cuont}" }
] } } }"#;
    let expected = r#"error: unknown variable `cuont`
 --> test.json:2:39
  |
2 |   { "log": "é \"\u00e9\ud83d\ude00\" {cuont}" }
  |                                       ^^^^^
  |
  = help: did you mean `count`?"#;
    assert_eq!(refusal(text), expected);
}

#[test]
fn all_errors_are_reported_at_once_in_the_order_of_the_file() {
    let text = "{\r\n\"tasks\": { \"t\": { \"body\": [\"x++\"\r\n\"y++\"] } },\r\"duration\": \"1 mss\"\n}";
    let message = refusal(text);
    let places: Vec<_> =
        message.lines().filter_map(|line| line.strip_prefix(" --> test.json:")).collect();
    assert_eq!(places, ["2:29", "2:33", "3:2", "4:13"]);
}

#[test]
fn a_long_line_is_clipped_around_the_error_and_keeps_its_column() {
    let padding = "é".repeat(100_000);
    let message = refusal(&format!(
        r#"{{"name":"{padding}","sede":1,"description":"{padding}","duration":1}}"#
    ));
    let lines: Vec<_> = message.lines().collect();
    assert_eq!(lines[1], " --> test.json:1:100012");
    assert!(lines[3].starts_with("1 | ...é") && lines[3].ends_with("é..."), "{message}");
    assert_eq!(lines[3].chars().position(|it| it == 's'), lines[4].find('^').map(|at| at + 1));
    assert!(message.len() < 600);
}

#[test]
fn each_of_many_errors_keeps_its_help() {
    let statements = |count| with_body((0..count).map(|n| format!("unknown{n}++")).collect());
    let some = refusal(&statements(30));
    assert!((0..30).all(|n| some.contains(&format!("variable `unknown{n}`"))), "{some}");
    assert_eq!(some.matches("help: ").count(), 30);
    let flood = refusal(&statements(5_000));
    assert!(flood.len() < 4096 && flood.ends_with(" more"), "{flood}");
}

#[test]
fn a_files_text_cannot_control_the_terminal() {
    let source = Source::new("a\x1b[2J.json", "{ \"\\u001b[31m\u{9b}\u{202e}\x1b\x07\": 1 }");
    let message = Scenario::read(&source).unwrap_err().to_string();
    assert!(
        !message.contains(|it: char| it.is_control() && it != '\n' || it == '\u{202e}'),
        "{message:?}"
    );
}

#[test]
fn a_guessed_code_page_is_mentioned() {
    // In Shift JIS the second byte of this character is a backslash.
    let source = Source::decode("a.json", b"{ \"name\": \"\x95\x5cx\" }").unwrap();
    assert!(Scenario::read(&source).unwrap_err().to_string().contains("save it as UTF-8"));
}

#[test]
fn text_that_is_not_json_gets_its_cause() {
    let cases = [
        ("", "the file is empty"),
        (" // later\n", "the file is empty"),
        ("[]", "expected an object"),
        ("var BIOS = 1;", "sim-cli import"),
        ("```json\n{}\n```", "Markdown"),
        ("{ “duration”: 1 }", "curly quote"),
        ("{ \"duration\": \"1ms”,\n\"seed\": 1 }", "curly quote"),
        ("{ 'duration': 1 }", "single quotes"),
        ("{ duration: 1 }", "put `duration` in double quotes"),
        (r#"{ "duration": 10ms }"#, "put `10ms` in double quotes"),
        (r#"{ "duration": 0x40 }"#, "put `0x40` in double quotes"),
        (r#"{ "duration": 1, "seed": NULL }"#, "lower case"),
        (r#"{ "duration": 010 }"#, "leading zero"),
        (r#"{ "duration": 2,5 }"#, "a comma is not allowed in a number"),
        (r#"{ "duration": 1 "seed": 2 }"#, "a comma is missing"),
        (r#"{ "duration": 1, "name": "C:\Users" }"#, r"unknown escape `\U`"),
        (r#"{ "duration": 1, "name": "\u12" }"#, r"wrong `\u` escape"),
        ("{ \"name\": \"open,\n\"duration\": 1 }", "not closed on its line"),
        (r#"{ "duration": 1, "tasks": { "t": {} }"#, "never closed"),
        (r#"{ "duration": 1 } }"#, "more after"),
        (r#"{ "duration": 1 } /* "#, "comment is never closed"),
        (r#"{ "duration": 1, "Duration": 2 }"#, "duplicate key"),
        (r#"{ "duration": 1, "events": { "e": {}, "e": {} } }"#, "duplicate name `e`"),
        (r#"{ "duration": "2,5ms" }"#, "write `2.5ms`"),
        (r#"{ "duration": 0 }"#, "cannot be zero"),
        (r#"{ "durration": 1 }"#, "did you mean `duration`?"),
        ("{}", "needs `duration`"),
    ];
    for (text, because) in cases {
        assert_refused(text, because);
    }
}

#[test]
fn a_wrong_setting_gets_its_cause() {
    let cases = [
        (json!({ "version": 2 }), "it must be 1"),
        (json!({ "target": { "tick": 0 } }), "or \"none\" for a kernel without a Clock"),
        (json!({ "clocks": { "c": { "period": "0.02s" } } }), "a tick is 1 ms, so write 20"),
        (json!({ "clocks": { "c": { "timeout": "2.5ms" } } }), "a whole number of ticks of 1 ms"),
        (json!({ "expect": ["threads.t.activations"] }), "a Hwi, a Swi, a clock or a task"),
        (json!({ "chip": "tm4c123" }), "belongs inside `target`"),
        (json!({ "target": { "chip": "tm4c1249" } }), "did you mean `tm4c1294`?"),
        (json!({ "target": { "tick": "1ns" } }), "`tick` cannot be zero"),
        (json!({ "seed": 1.5 }), "not a whole number"),
        (json!({ "seed": "1,000" }), "ambiguous"),
        (json!({ "variables": { "a b": 0 } }), "not a C identifier"),
        (json!({ "variables": { "TRUE": 0 } }), "a reserved word"),
        (json!({ "variables": { "v": { "length": 1, "value": [1, 2] } } }), "2 values do not fit"),
        (json!({ "variables": { "n": 0 }, "tasks": { "n": {} } }), "a variable has it too"),
        (json!({ "semaphores": { "s": { "event": "e" } } }), "nothing is called `e`"),
        (json!({ "mailboxes": { "m": { "slots": 0 } } }), "`slots` cannot be zero"),
        (json!({ "queues": { "q": { "slot": 1 } } }), "did you mean `slots`?"),
        (
            json!({ "pipes": { "p": { "bytes": 2, "mode": "messages" } } }),
            "too small for a message",
        ),
        (
            json!({ "gates": { "g": {} }, "tasks": { "t": { "body": ["GateSwi_enter(g)"] } } }),
            "needs `kind`",
        ),
        (json!({ "hwis": { "h": { "trigger": { "period": 0 } } } }), "`period` cannot be zero"),
        (json!({ "hwis": { "h": { "trigger": { "offset": 1 } } } }), "needs a `period`"),
        (
            json!({ "hwis": { "h": { "trigger": { "period": 9, "delays": { "0": 1 } } } } }),
            "longer than `jitter`",
        ),
        (json!({ "hwis": { "h": { "vector": "TIMR1A" } } }), "did you mean `TIMER1A`?"),
        (
            json!({ "hwis": { "a": { "vector": 37 }, "b": { "vector": "TIMER1A" } } }),
            "taken by `a`",
        ),
        (json!({ "clocks": { "c": { "start": true } } }), "timeout of zero"),
        (
            json!({ "target": { "tick": "none" }, "clocks": { "c": { "start": true, "timeout": 1 } } }),
            "without a tick",
        ),
        (json!({ "tasks": { "t": { "priority": 0 } } }), "1 to 15, or -1"),
        (json!({ "tasks": { "t": { "locals": { "n": 0 } } }, "expect": ["n"] }), "a local of `t`"),
        (json!({ "tasks": { "t": {} }, "expect": ["threads.t.max_latancy"] }), "`max_latency`?"),
        (json!({ "tasks": { "t": {} }, "expect": ["t.activations"] }), "put `threads.` before it"),
        (json!({ "variables": { "n": 0 }, "expect": ["n = 0"] }), "to compare, write `==`"),
    ];
    for (settings, because) in cases {
        assert_refused(&scenario(settings), because);
    }
}

#[test]
fn a_wrong_statement_gets_its_cause() {
    let cases = [
        ("x = (1 +", "expected an expression, found the end"),
        ("x = 1 y = 2", "expected an operator or `;`"),
        ("break", "outside a loop"),
        ("a = 1", "whole array"),
        ("x = s", "`s` is a semaphore, not a value"),
        ("x = 2.5", "not an integer"),
        ("x = 09", "octal"),
        ("x = 4294967296", "overflows 32 bits"),
        ("x = (float)y", "unknown type `float`"),
        ("x = (Frame)y", "unknown type `Frame`"),
        ("x = sizeof(*y)", "not known here"),
        ("x = cycles", "unknown variable"),
        ("x = y – 1", "dash"),
        ("x = Semaphore_post(s)", "has no result"),
        ("x = (void)y", "has no result"),
        ("Semaphore_pend(s)", "write `Semaphore_pend(semaphore, timeout)`"),
        ("Task_yield(1, 2, 3)", "wrong number of arguments"),
        ("Semaphore_post(m)", "`m` is a mailbox, not a semaphore"),
        ("GateMutex_enter(g)", "is a GateMutexPri, not a GateMutex"),
        ("Semaphore_psot(s)", "did you mean `Semaphore_post`?"),
        ("semaphore_post(s)", "did you mean `Semaphore_post`?"),
        ("Semaphore_wait(s, 1)", "the calls of Semaphore are `pend`"),
        ("read_sensor()", "compute("),
        ("Hwi_post(40)", "no Hwi has vector 40"),
        ("compute(40s)", "overflows 32 bits"),
        ("compute(2,5ms)", "ambiguous"),
    ];
    for (statement, because) in cases {
        assert_refused(&with_body(json!([statement])), because);
    }
}

#[test]
fn a_wrong_item_gets_its_cause() {
    let cases = [
        (json!({ "log": "{x" }), "never closed"),
        (json!({ "log": "x}" }), "closes nothing"),
        (json!({ "log": "{x++}" }), "a log may only read"),
        (json!({ "log": "{Semaphore_pend(s, 0)}" }), "a log may only read"),
        (json!({ "whiel": "1" }), "did you mean `while`?"),
        (json!({ "if": "1", "do": [] }), "unknown key `do` in an `if`"),
        (json!({ "if": null }), "needs `if`"),
        (json!({ "repeat": -1 }), "out of range"),
        (json!(["x++"]), "expected a statement"),
    ];
    for (item, because) in cases {
        assert_refused(&with_body(json!([item])), because);
    }
}

#[test]
fn a_wrong_c_statement_gets_one_error() {
    let cases: [(&[&str], _); 24] = [
        (&["if (x) {", "y++;"], "never closed"),
        (&["x++;", "}"], "closes nothing"),
        (&["while (z) { if (x) break; else continue; }"], "unknown variable `z`"),
        (&["for (int i = 0; i < z; i++) { x += i; }"], "unknown variable `z`"),
        (&["if (x) y++; x++; else y--;"], "not directly after an `if`"),
        (&["{ int k = 1; }", "x = k;"], "a block that has ended"),
        (&["int k; int k;"], "already declared"),
        (&["float k = 3.3f;", "x = k;"], "unknown type `float`"),
        (&["Msg k;", "x = k;"], "unknown type `Msg`"),
        (&["struct msg k;"], "no structs"),
        (&["enum { A, B };"], "`constants`"),
        (&["int k[2] = { 1, z };", "x = k[0];"], "unknown variable `z`"),
        (&["int k[2] = { 1, 2, 3 };"], "3 values do not fit"),
        (&["int k[x];"], "`x` is not a constant"),
        (&["static int k = y;"], "`y` is not a constant"),
        (&["int k[100000];"], "SRAM"),
        (&["switch (x) { case 1: case 1: break; }"], "has that label"),
        (&["switch (x) { case 1: continue; }"], "outside a loop"),
        (&["case 1: x++;"], "inside a `switch`"),
        (&["do { x++; }"], "expected `while`"),
        (&["while (x)"], "expected a statement"),
        (&["void work(UArg a) {", "x++;", "}"], "cannot declare a function"),
        (&["#define N 4", "x++"], "`constants`"),
        (&["return 0;"], "returns no value"),
    ];
    for (body, because) in cases {
        assert_refused(&with_body(json!(body)), because);
    }
}

#[test]
fn what_real_firmware_uses_gets_advice_that_fits() {
    let cases = [
        ("IntMasterDisable()", "`key = Hwi_disable()`"),
        ("MAP_IntMasterEnable()", "`Hwi_restore(key)`"),
        (r#"System_printf("a; {%d}\n", x);"#, "mutex"),
        ("SysCtlDelay(1000)", "compute(3 * count)"),
        ("Queue_put(q, &x)", "run the compiled firmware"),
        ("x = malloc(4)", "no heap"),
        ("x = ADC1_SSFIFO0_R", "no peripheral registers"),
        ("msg.id = 3", "no structs"),
        ("x = WRAP(y)", "no macros"),
        ("x = BUFFER_SIZE", "`constants`"),
        ("Semaphore_pend(s, WAIT_FOREVER)", "`BIOS_WAIT_FOREVER`?"),
    ];
    for (statement, advice) in cases {
        assert_refused(&with_body(json!([statement])), advice);
    }
}

#[test]
fn tis_parameter_names_point_to_ours() {
    let cases = [
        (json!({ "mailboxes": { "m": { "numMsgs": 2 } } }), "`slots`?"),
        (json!({ "mailboxes": { "m": { "msgSize": 2 } } }), "`message_size`?"),
        (json!({ "clocks": { "c": { "startFlag": true } } }), "`start`?"),
        (json!({ "hwis": { "h": { "intNum": 62 } } }), "`vector`?"),
        (json!({ "hwis": { "h": { "trigger": { "frequency": 1 } } } }), "takes a frequency"),
        (json!({ "target": { "clock": "120MHz" } }), "`cpu_hz`?"),
        (json!({ "tasks": { "t": { "stackSize": 512 } } }), "no stacks; to model it, run"),
        (json!({ "constants": { "A": "LATER", "LATER": 1 } }), "only earlier ones"),
        (
            json!({ "target": { "tick": 1 }, "clocks": { "c": { "period": "5ms" } } }),
            "unit of `tick`",
        ),
        (json!({ "main": [] }), "no `main`"),
        (json!({ "globals": { "n": 0 }, "expect": "n == 0" }), "`variables`?"),
        (json!({ "variables": { "v": "uint16_t[64]" } }), r#"{ "type": "uint16", "length": 64 }"#),
        (json!({ "events": { "e": { "allow": "deadlock" } } }), "cannot be allowed"),
        (json!({ "events": { "e": { "allow": ["lost_pots"] } } }), "`lost_post`?"),
        (json!({ "semaphores": { "s": {} }, "expect": "objects.s.posts" }), "`semaphores.s`"),
    ];
    for (settings, advice) in cases {
        assert_refused(&scenario(settings), advice);
    }
    assert_refused(
        "/* Licence. */\nvar BIOS = xdc.useModule('ti.sysbios.BIOS');",
        "is a TI-RTOS .cfg",
    );
}

#[test]
fn an_error_is_also_available_as_data_and_in_colour() {
    let error = try_read("{\n \"duration\": 1, \"sede\": 2 }").unwrap_err();
    let [only] = error.diagnostics() else { panic!("{error}") };
    assert_eq!(only.message, "unknown key `sede` in a scenario");
    assert_eq!(only.help.as_deref(), Some("did you mean `seed`?"));
    assert_eq!((only.line, only.column), (Some(2), Some(17)));
    let coloured = format!("{error:#}");
    let mut pieces = coloured.split('\x1b');
    let first = pieces.next();
    let plain = first.into_iter().chain(pieces.map(|piece| piece.split_once('m').unwrap().1));
    assert!(coloured.contains('\x1b'));
    assert_eq!(plain.collect::<String>(), error.to_string());
}
