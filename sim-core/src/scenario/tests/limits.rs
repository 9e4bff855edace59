//! Up to each limit a file is read, and past it the message names the limit.

use serde_json::{Map, Value, json};

use super::{assert_refused, read, scenario, with_body};
use crate::scenario::{Source, limits};

/// `text` makes a scenario with a given number of the limited thing.
#[track_caller]
fn assert_limit(limit: usize, name: &str, text: impl Fn(usize) -> String) {
    read(&text(limit));
    assert_refused(&text(limit + 1), name);
}

fn named(count: usize) -> Map<String, Value> {
    (0..count).map(|number| (format!("n{number}"), json!({}))).collect()
}

fn nested(open: &str, inside: &str, close: &str, levels: usize) -> String {
    open.repeat(levels) + inside + &close.repeat(levels)
}

#[test]
fn a_file_has_16_mib() {
    assert!(Source::decode("big", &vec![b' '; 16 << 20]).is_ok());
    let error = Source::decode("big", &vec![b' '; (16 << 20) + 1]).unwrap_err();
    assert!(error.to_string().contains("16 MiB"));
    assert_refused(&" ".repeat((16 << 20) + 1), "16 MiB");
}

#[test]
fn json_nests_64_levels() {
    let name = |levels| format!(r#"{{ "duration": 1, "name": {} }}"#, nested("[", "", "]", levels));
    assert_refused(&name(63), "expected text");
    assert_refused(&name(64), "nesting");
    assert_refused(&"[".repeat(100_000), "nesting");
    assert_refused(
        &with_body(json!(0)).replace(":0}}", &format!(":{}", r#"[{"a":"#.repeat(100_000))),
        "nesting",
    );
}

#[test]
fn a_body_nests_64_blocks() {
    for open in [r#"{ "repeat": 1, "do": ["#, r#"{ "if": "x", "then": ["y++"], "else": ["#] {
        assert_limit(64, "nesting", |levels| {
            with_body(json!(["@"]))
                .replace(r#""@""#, &nested(open, r#"{ "log": "" }"#, "] }", levels))
        });
    }
}

#[test]
fn c_nests_64_blocks() {
    for (open, close) in
        [("{", "}"), ("if (x) ", ""), ("do {", "} while (x);"), ("if (x) y++; else ", "")]
    {
        assert_limit(64, "nesting", |levels| {
            with_body(json!([nested(open, "x++;", close, levels)]))
        });
        assert_refused(&with_body(json!([open.repeat(50_000)])), "nesting");
    }
}

#[test]
fn an_expression_nests_64_levels() {
    let forms = [
        ("(", ")"),
        ("!(", ")"),
        ("~", ""),
        ("a[", "]"),
        ("(int)", ""),
        ("random(0, ", ")"),
        ("y = ", ""),
        ("y ? 1 : ", ""),
    ];
    for (open, close) in forms {
        assert_limit(64, "nesting", |levels| {
            with_body(json!([format!("x = {}", nested(open, "1", close, levels))]))
        });
    }
}

#[test]
fn a_flat_chain_is_bounded_by_the_height_of_its_tree() {
    assert_limit(255, "256 operators", |count| with_body(json!([nested("", "x", " + x", count)])));
    assert_limit(255, "256 operators", |count| with_body(json!([nested("", "x", "[0]", count)])));
}

#[test]
fn there_are_2000_threads() {
    assert_limit(2_000, "threads: the limit is 2,000", |count| {
        scenario(json!({ "hwis": named(count) }))
    });
}

#[test]
fn there_are_10000_objects() {
    assert_limit(10_000, "objects", |count| scenario(json!({ "mailboxes": named(count) })));
}

#[test]
fn statements_terms_and_values_are_bounded() {
    assert_limit(limits::STATEMENTS, "statements", |count| with_body(json!(vec!["1"; count])));
    assert_limit(limits::TERMS, "operands", |count| with_body(json!([";".repeat(count)])));
    assert_refused(&format!("[{}]", "0,".repeat(limits::JSON_VALUES)), "keys and values");
}

#[test]
fn variables_and_messages_share_the_chips_sram() {
    assert_limit(32 * 1024 - 1_000 - 4, "32 KiB of SRAM", |bytes| {
        scenario(json!({
            "target": { "chip": "tm4c123" },
            "variables": { "a": { "type": "uint8", "length": bytes } },
            "mailboxes": { "m": { "slots": 10, "message_size": 100 } },
            "tasks": { "t": { "locals": { "n": 0 } } },
        }))
    });
    for slots in [json!(65_535), json!(1e9), json!(1e30)] {
        let mailboxes = json!({ "m": { "slots": slots, "message_size": u32::MAX } });
        assert!(super::refusal(&scenario(json!({ "mailboxes": mailboxes }))).contains("SRAM"));
    }
}
