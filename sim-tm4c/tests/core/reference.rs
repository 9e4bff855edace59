//! The core against QEMU's results, and against cycles from silicon.

use crate::support::{finish, fixture, from_elf};

fn assert_prints_what_qemu_did(name: &str) {
    let expected = String::from_utf8(fixture(&format!("{name}.log"))).unwrap();
    let console = finish(&mut from_elf(name)).console;
    for (line, expected) in console.lines().zip(expected.lines()) {
        assert_eq!(line, expected);
    }
    assert_eq!(console.lines().count(), expected.lines().count());
}

#[test]
fn instructions_of_every_form_give_qemus_results() {
    assert_prints_what_qemu_did("instructions");
}

#[test]
fn priorities_frames_and_faults_are_as_on_qemu() {
    assert_prints_what_qemu_did("exceptions");
}

#[test]
fn protection_and_sleep_are_as_on_qemu() {
    assert_prints_what_qemu_did("protection");
}

#[test]
fn sequences_take_their_reference_cycles() {
    let console = finish(&mut from_elf("sequences")).console;
    let cases = String::from_utf8(fixture("cycles.jsonl")).unwrap();
    assert_eq!(console.lines().count(), cases.lines().count());
    for (line, case) in console.lines().zip(cases.lines()) {
        let case: serde_json::Value = serde_json::from_str(case).unwrap();
        let (name, cycles) = line.split_once(' ').unwrap();
        let [min, max] = [0, 1].map(|end| case["cycles"][end].as_u64().unwrap());
        let slack = u64::from(case["basis"] != "silicon");
        assert_eq!(case["name"], name);
        assert!(
            (min - slack..=max + slack).contains(&cycles.parse().unwrap()),
            "{line}, not {min} to {max}"
        );
    }
}
