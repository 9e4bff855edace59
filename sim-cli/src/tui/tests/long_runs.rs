//! Runs that do not fit in memory, or would take days.

use super::*;

/// Memory for three or four chunks.
const CRAMPED: Budget = Budget { window_bytes: 300_000, report_time: Duration::from_secs(600) };

fn endless() -> User {
    let budget = Budget { report_time: Duration::from_millis(20), ..CRAMPED };
    User::with_budget(&changed(SAMPLER, "duration", "10000000s"), budget)
}

#[test]
fn an_endless_run_opens_and_steps() {
    assert_eq!(endless().keys("ttt").sees("· first ").cycle(), 362_400);
}

#[test]
fn going_to_the_end_shows_progress_lets_keys_through_and_can_be_cancelled() {
    let mut user = endless();
    user.keys("t").hit("G").wait_until_slow().sees("Simulating").sees("Esc cancels");
    user.hit("⇥⇥").wait_until_slow().sees("until tick 5");
    assert_eq!(user.hit("→").keys("⎋").sees("Cancelled").cycle(), 122_400);
    assert_eq!(user.keys("t").cycle(), 242_400);
}

#[test]
fn a_step_that_waits_for_a_jump_does_not_end_up_in_a_prompt() {
    let mut user = endless();
    assert_eq!(user.hit("G").wait_until_slow().hit("l:2ms⏎").settle().cycle(), 240_000);
}

#[test]
fn a_cancelled_zoom_goes_back_to_what_is_shown() {
    let mut user = endless();
    let before = user.scene().picture.viewport;
    user.hit("z").wait_until_slow().keys("⎋→");
    assert_eq!(user.scene().picture.viewport, before);
}

#[test]
fn frames_are_the_same_however_little_of_the_run_is_kept() {
    let text = changed(SAMPLER, "duration", "120ms");
    let (mut expanded, mut cramped) = (User::open(&text), User::with_budget(&text, CRAMPED));
    for keys in ["G", "←N", ":50ms⏎", "z", "+++", "/full⏎", "←", "⎋++++++++", "g", ":100ms⏎T"]
    {
        assert_eq!(cramped.keys(keys).frame(), expanded.keys(keys).frame(), "after {keys}");
    }
}

#[test]
fn a_page_is_the_same_from_the_overview_as_from_the_events() {
    // Going to the end coarsens the overview, so close views then come from the events.
    for timing in ["ideal", "ti"] {
        let text = changed(&changed(SAMPLER, "duration", "200ms"), "target.timing", timing);
        let (mut fresh, mut travelled) = (User::open(&text), User::open(&text));
        travelled.keys("G");
        for keys in [":1ms⏎", "+++", "+", "+", "+", ":1.25ms⏎", "+", "+", "+", "+", "+", "+", "→n"]
        {
            assert_eq!(travelled.keys(keys).frame(), fresh.keys(keys).frame(), "{timing} {keys}");
        }
    }
}

#[test]
fn the_cursor_steps_within_a_cycle_that_holds_many_chunks() {
    let busy = r#"{ "duration": "1ms", "target": { "timing": "ideal" }, "variables": { "n": 0 },
        "tasks": { "spin": { "body": [{ "repeat": 9000, "do": ["n++", { "log": "line {n}" }] }] } } }"#;
    let mut user = User::with_budget(busy, CRAMPED);
    user.keys("/line 7000⏎")
        .sees("spin logs \"line 7000\"")
        .keys("⎋←")
        .sees("spin writes n = 7000");
    assert_eq!(&*user.scene().log.last().unwrap().text, "line 6999");
}
