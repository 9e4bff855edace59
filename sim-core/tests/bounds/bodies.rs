//! The longest path through a job.

use serde_json::json;

use crate::support::analyse;

/// The bound of a Hwi that runs alone, with this body.
fn work(body: &str) -> Option<u64> {
    let bounds = analyse(json!({
        "variables": { "limit": 4, "mode": 0, "count": 0, "costs": { "length": 3, "value": [10, 70] } },
        "hwis": {
            "subject": {
                "trigger": { "at": [100] },
                "locals": { "i": 0, "j": 0, "n": 0, "byte": { "type": "uint8" } },
                "body": [body],
            },
            "other": { "body": ["mode = random(0, 2); count++;"] },
        },
    }));
    bounds.threads["subject"].response_bound.map(|bound| bound.0)
}

#[test]
fn the_longer_arm_of_each_branch_counts() {
    assert_eq!(work("if (mode) compute(30); else compute(5, 40); compute(2);"), Some(42));
    assert_eq!(work("if (mode) { compute(30); return; } compute(20);"), Some(30));
    assert_eq!(work("if (limit > 9) compute(30); compute(1);"), Some(1));
}

#[test]
fn a_switch_falls_through_until_a_break() {
    let body =
        "switch (mode) { case 0: compute(5); case 1: compute(7); break; default: compute(9); }";
    assert_eq!(work(body), Some(12));
}

#[test]
fn work_follows_the_range_of_its_argument() {
    assert_eq!(work("compute(10 * limit + mode);"), Some(42));
    assert_eq!(work("n = random(3, 8); compute(n * 2);"), Some(16));
    assert_eq!(work("compute(costs[mode]);"), Some(70));
    assert_eq!(work("compute(count & 63);"), Some(63));
    assert_eq!(work("compute(mode ? 5 : 11);"), Some(11));
    assert_eq!(work("compute(count);"), None);
}

#[test]
fn a_loop_counts_as_often_as_its_counter_allows() {
    let loops = [
        ("for (i = 0; i < 10; i++) compute(1);", 10),
        ("for (i = 1; i <= 10; i += 4) compute(1);", 3),
        ("for (i = 9; i >= 0; i--) compute(1);", 10),
        ("for (i = 0; limit > i; i = i + 1) compute(1);", 4),
        ("for (i = 0; i != 6 && count < 100; ++i) compute(1);", 6),
        (
            "for (i = 0; i < 3; i++) { if (mode) continue; for (j = 0; j < limit; j++) compute(1); }",
            12,
        ),
        ("for (i = 5; i < 5; i++) compute(1);", 0),
        ("n = 7; while (n--) compute(1);", 7),
        ("n = 7; while (--n > 0) compute(1);", 6),
        ("n = 7; while (n) { compute(1); n--; }", 7),
        ("i = 0; do { compute(1); i++; } while (i < 5);", 5),
        ("i = 0; do compute(1); while (i++ < 5);", 6),
        ("do compute(1); while (0);", 1),
        ("while (1) { compute(1); break; }", 1),
    ];
    for (body, count) in loops {
        assert_eq!(work(body), Some(count), "{body}");
    }
}

#[test]
fn a_loop_whose_counter_may_not_reach_its_limit_has_no_bound() {
    let loops = [
        "for (i = 0; i < count; i++) compute(1);",
        "for (i = 0; i < 9; i++) { compute(1); if (mode) i = 0; }",
        "for (i = 0; i != 9; i += 2) compute(1);",
        "for (byte = 0; byte < 256; byte++) compute(1);",
        "for (byte = 9; byte >= 0; byte--) compute(1);",
        "for (count = 0; count < 9; count++) compute(1);",
        "i = 0; while (i < 9) { compute(1); if (mode) continue; i++; }",
        "i = 0; while (i < 9) { compute(1); if (mode) i++; }",
        "n = 0; do compute(1); while (--n);",
    ];
    for body in loops {
        assert_eq!(work(body), None, "{body}");
    }
}

#[test]
fn a_large_count_is_no_harder_than_a_small_one() {
    let nested = |count: u32| {
        let body = json!([{ "repeat": count, "do": [{ "repeat": count, "do": ["compute(3)"] }] }]);
        analyse(json!({ "tasks": { "job": { "body": body } } })).threads["job"].response_bound
    };
    assert_eq!(nested(1_000_000).map(|bound| bound.0), Some(3_000_000_000_000));
    assert_eq!(nested(2_000_000_000), None);
}
