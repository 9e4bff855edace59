//! What the screen looks like.

use std::path::Path;

use insta::assert_snapshot;
use ratatui::style::Color;

use super::*;

#[test]
fn the_first_frame() {
    assert_snapshot!(User::open(&example("priority_inversion")).screen());
}

#[test]
fn each_pane_on_a_small_screen() {
    let mut user = User::open(SAMPLER);
    user.keys(":2.1ms⏎");
    for pane in ["events", "threads", "objects", "source", "findings", "statistics"] {
        assert_snapshot!(pane, user.keys("⇥").screen());
    }
}

#[test]
fn all_panes_on_a_large_screen() {
    assert_snapshot!(User::open(SAMPLER).resize(200, 60).keys(":1ms⏎mf").screen());
}

#[test]
fn single_cycles() {
    assert_snapshot!(User::open(SAMPLER).keys(":270us⏎++++++++++++++").screen());
}

#[test]
fn the_help() {
    assert_snapshot!(User::open(SAMPLER).resize(80, 34).keys("?").screen());
}

#[test]
fn an_inherited_priority_and_a_gates_holder_show() {
    let mut user = User::open(&example("priority_inheritance"));
    user.keys(":1.2ms⏎⇥⇥").sees("task 1→3").sees("(inherited)").sees("on bus, held by logger");
    user.keys("⇥").sees("held by logger, control waits");
}

#[test]
fn a_pipe_shows_its_messages_byte_by_byte() {
    let pipe = r#"{ "duration": "1ms", "pipes": { "wire": { "bytes": 32, "mode": "messages" } },
        "variables": { "data": { "type": "uint8", "length": 3, "value": [1, 2, 255] } },
        "tasks": { "writer": { "body": ["Pipe_write(wire, data, 3, 0)", "Pipe_write(wire, data, 1, 0)"] } } }"#;
    User::open(pipe).keys("G⇥⇥⇥").sees("[01 02 ff][01]");
}

#[test]
fn one_cycle_of_work_shows_in_a_view_of_a_whole_second() {
    let blip = r#"{ "duration": "1s", "target": { "tick": "none", "timing": "ideal" },
        "hwis": { "blip": { "trigger": { "at": ["0.5s"] }, "body": ["compute(1)"] } } }"#;
    let screen = User::open(blip).keys("z").screen();
    let lane = screen.lines().find(|line| line.contains("hwi 255")).unwrap();
    assert_eq!(lane.matches('▁').count(), 1, "{screen}");
}

#[test]
fn kernel_time_has_a_lane_and_a_glyph_of_its_own() {
    let mut user = User::open(&changed(SAMPLER, "target.timing", "ti"));
    let screen = user.keys("/call Mailbox_post⏎++++++++++").sees("(kernel)").screen();
    assert!(screen.lines().any(|line| line.contains("hwi 64") && line.contains('▒')), "{screen}");
}

#[test]
fn a_hundred_threads_scroll_to_keep_the_selection_in_view() {
    let task = |n| format!(r#""worker{n}": {{ "body": ["compute(10us)"] }}"#);
    let tasks = (0..100).map(task).collect::<Vec<_>>().join(",");
    let text = format!(
        r#"{{ "duration": "1ms", "target": {{ "timing": "ideal" }}, "tasks": {{ {tasks} }} }}"#
    );
    let mut user = User::open(&text);
    assert_snapshot!(user.keys(":505us⏎⇥⇥").screen());
    user.keys(&"⇟".repeat(11)).sees("▸worker99").sees("100 of 100");
}

#[test]
fn without_colour_the_text_is_the_same() {
    let mut user = User::open(SAMPLER);
    let coloured = user.resize(200, 60).keys("f").screen();
    user.app.view.colour = false;
    assert_eq!(user.screen(), coloured);
    assert!(user.frame().content.iter().all(|cell| cell.fg == Color::Reset));
}

#[test]
fn no_colour_assumes_a_light_or_a_dark_terminal() {
    use Color::*;
    for cell in User::open(SAMPLER).resize(200, 60).keys("f").frame().content {
        assert!(matches!(cell.fg, Reset | Red | Green | Yellow | Blue | Magenta | Cyan));
        assert_eq!(cell.bg, Reset);
    }
}

#[test]
fn escape_codes_in_a_scenario_stay_text() {
    let text = r#"{ "name": "a\u001b[2Jb", "description": "c\u0007d", "duration": "1ms",
        "tasks": { "t": { "body": [{ "log": "e\u001b]0;f" }] } } }"#;
    let mut user = User::open(text);
    user.resize(200, 60).sees(r"a\u{1b}[2Jb").sees(r"c\u{7}d").keys("G").sees(r"e\u{1b}]0;f");
    assert!(!user.screen().contains(['\x1b', '\x07']));
}

#[test]
fn the_manual_shows_a_real_frame() {
    let frame =
        User::open(&example("priority_inversion")).resize(88, 24).keys(":1ms⏎m⇥⇥:1.7ms⏎").screen();
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    for page in ["docs/tui.md", "README.md"] {
        // A packaged crate has neither page.
        let text = fs::read_to_string(root.join(page)).unwrap_or_default().replace('\r', "");
        assert!(
            !text.contains("╭ Timeline") || text.contains(&frame),
            "{page} should show\n{frame}"
        );
    }
    assert_snapshot!(frame);
}
