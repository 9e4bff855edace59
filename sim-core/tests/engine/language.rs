//! Statements compute what C would.

use serde_json::{Value, json};

use crate::support::log;

fn logged(body: Value) -> Vec<String> {
    log(&json!({
        "variables": {
            "i": -7, "u": { "type": "uint32", "value": 7 }, "r": 0,
            "byte": { "type": "uint8", "value": 255 },
            "halves": { "type": "int16", "length": 3, "value": [1, -2, 3] },
            "words": { "type": "uint32", "length": 2, "value": [4_000_000_000_u32] },
        },
        "tasks": { "t": { "locals": { "n": 0, "p": 0, "small": { "type": "int8", "value": 127 } }, "body": body } },
    }))
}

#[test]
fn statements_and_log_lines_agree_with_c() {
    for (expression, value) in [
        ("1 + 2 * 3 << 1", 14),
        ("i / 2", -3),
        ("i % 2", -1),
        ("i >> 1", -4),
        ("(UInt32)i >> 28", 15),
        ("i < u", 0),
        ("i < (int)u", 1),
        ("-1 / u", 613_566_756),
        ("2147483647 + 1", i32::MIN),
        ("(-2147483647 - 1) / -1", i32::MIN),
        ("1 << 32", 0),
        ("byte + 1", 256),
        ("~byte", -256),
        ("(uint8_t)(byte + 2)", 1),
        ("(int8_t)byte", -1),
        ("(n ? u : -1) > 0", 1),
        ("5 && 3", 1),
        ("0 && 1 / n", 0),
        ("7 || 1 / n", 1),
        ("sizeof(halves) + sizeof(byte)", 7),
        ("(&halves[2])[-1]", -2),
        ("*words > 0", 1),
        ("&halves[3] - halves", 6),
    ] {
        let lines = logged(
            json!([format!("r = {expression}"), { "log": format!("{{r}} {{(int)({expression})}}") }]),
        );
        assert_eq!(lines, [format!("{value} {value}")], "{expression}");
    }
}

#[test]
fn an_assignment_yields_what_was_stored() {
    let body = json!([
        "r = ++byte", { "log": "{r} {byte}" },
        "r = small++", { "log": "{r} {small}" },
        "r = halves[n++] += 32767", { "log": "{r} {n}" },
        "p = halves", "r = p[2]--", { "log": "{r} {halves[2]}" },
    ]);
    assert_eq!(logged(body), ["0 0", "127 -128", "-32768 1", "3 2"]);
}

#[test]
fn break_and_continue_belong_to_the_innermost_loop() {
    let inner =
        json!({ "while": "true", "do": [{ "if": "++n % 3", "then": ["continue"] }, "break"] });
    let skip = json!({ "if": "n == 6", "then": ["continue"], "else": [{ "if": "n == 12", "then": ["return"] }] });
    let body = json!([{ "repeat": 9, "do": [inner, skip, { "log": "{n}" }] }, { "log": "never" }]);
    assert_eq!(logged(body), ["3", "9"]);
}

#[test]
fn a_repeat_count_is_evaluated_once_and_may_be_negative() {
    let body = json!(["n = 2", { "repeat": "n", "do": ["n += 10"] }, { "repeat": "i", "do": ["n++"] }, { "log": "{n}" }]);
    assert_eq!(logged(body), ["22"]);
}
