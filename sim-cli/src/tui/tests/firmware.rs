//! Stepping through compiled firmware.

use std::path::Path;

use super::*;
use crate::input;

/// The flow meter with one pulse at 5 ms, with or without its C file.
fn flow_meter(files: &[&str]) -> User {
    let folder = TempDir::new().unwrap();
    let examples = Path::new(env!("CARGO_MANIFEST_DIR")).join("../firmware/examples");
    for file in files {
        fs::copy(examples.join(file), folder.path().join(file)).unwrap();
    }
    let path = folder.path().join("app.json");
    let text = r#"{ "firmware": "flow_meter.elf", "duration": "15ms", "watch": ["pulses_seen"],
        "inputs": { "PJ0": { "at": { "5ms": 0, "6ms": 1 } }, "PJ1": 1 } }"#;
    fs::write(&path, text).unwrap();
    let document = Document::open(path.clone(), move || input::load(&path)).unwrap();
    let budget = Budget { report_time: Duration::from_secs(600), ..Budget::default() };
    let mut user = User::start(folder, document, budget);
    user.resize(200, 60);
    user
}

fn line(user: &User) -> u32 {
    user.scene().chip.as_ref().unwrap().line.as_ref().unwrap().1
}

#[test]
fn the_source_pane_shows_the_line_of_an_event() {
    let mut user = flow_meter(&["flow_meter.elf", "flow_meter.c"]);
    user.keys("/on_pulse store pulses_seen⏎")
        .sees("▸16     pulses_seen++;")
        .sees("pulses_seen = 1 was 0");
}

#[test]
fn on_an_interrupt_s_request_it_shows_where_the_cpu_is() {
    let mut user = flow_meter(&["flow_meter.elf", "flow_meter.c"]);
    user.keys("/request on_pulse⏎").sees("▸").sees("sleep();").sees("(idle) (running)");
}

#[test]
fn without_the_source_it_shows_disassembly() {
    let mut user = flow_meter(&["flow_meter.elf"]);
    user.keys(":3ms⏎").sees("wfi").sees("main at flow_meter.c:");
}

#[test]
fn steps_by_line_go_back_the_way_that_they_came() {
    let mut user = flow_meter(&["flow_meter.elf", "flow_meter.c"]);
    user.keys("/on_pulse begin⏎⎋s");
    let mut visit = |key| (user.keys(key).cycle(), line(&user));
    let forward = [visit("s"), visit("s"), visit("s")];
    assert_eq!([visit("S"), visit("S")], [forward[1], forward[0]]);
    assert!(forward[0].1 != forward[1].1 && forward[1].1 != forward[2].1);
}

#[test]
fn the_board_shows_the_pins_at_the_cursor_s_time() {
    let mut user = flow_meter(&["flow_meter.elf"]);
    user.keys("⇤:5.5ms⏎")
        .sees("LEDs")
        .sees("PJ0=0")
        .keys("G")
        .sees("PJ0=1")
        .keys(":5.5ms⏎")
        .sees("PJ0=0");
}

#[test]
fn a_what_if_changes_an_input_and_is_saved_with_a_valid_path() {
    let mut user = flow_meter(&["flow_meter.elf"]);
    user.keys(":8ms⏎iPJ0=0⏎").sees("Set PJ0 = 0 at 8 ms").keys("iPJ1=0⏎G").sees("pulses_seen = 2");
    user.keys("iPZ9=0⏎").sees("has no pin").keys("⎋");
    fs::create_dir(user.path("other")).unwrap();
    let saved = user.path("other/saved.json");
    user.keys(&format!("w{}⏎", saved.display()));
    let report = sim_core::Simulation::new(&input::load(&saved).unwrap()).run();
    assert_eq!(report.threads["on_pulse"].activations, 2);
    user.keys("uuG").sees("pulses_seen = 1");
}
