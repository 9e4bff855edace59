//! A run does not depend on how it is paused, traced, copied or restarted.

use serde_json::json;
use sim_core::firmware::Run;
use sim_core::time::Cycles;
use sim_core::trace::{Event, EventKind};
use sim_core::{Scenario, Simulation};

use crate::support::{Recording, record, scenario};

fn scenarios() -> Vec<Scenario> {
    let pulses = json!({ "pulse": 0, "width": "5us", "period": "300us", "jitter": "200us" });
    let settings = json!({ "duration": "3ms", "inputs": { "PJ0": pulses, "UART0": { "at": { "2ms": "hi" } } } });
    [
        "engine/inputs",
        "engine/consoles",
        "engine/globals",
        "faults/torn_read",
        "faults/lost_update",
        "faults/shared_flags",
        "races/full_ring_fixed",
        "faults/handler_waits",
        "faults/default_handler",
        "faults/fpu_off",
    ]
    .map(|name| scenario(name, settings.clone()))
    .into()
}

#[test]
fn tracing_changes_no_result() {
    for scenario in scenarios() {
        assert_eq!(record(&scenario, true).1, Simulation::new(&scenario).run());
    }
}

/// The loads and stores of a skipped loop are no events, and a pause shortens the skip.
fn without_accesses(recording: &Recording) -> impl Iterator<Item = &Event> {
    let is_access = |kind| matches!(kind, EventKind::Loaded(_) | EventKind::Stored(_));
    recording.events.iter().filter(move |event| !is_access(event.kind))
}

#[test]
fn pausing_changes_no_event() {
    for scenario in scenarios() {
        let (whole, report) = record(&scenario, true);
        for step in [97, 4999] {
            let mut paused = Recording { wants_events: true, ..Recording::default() };
            let mut simulation = Simulation::new(&scenario);
            while !simulation.advance(simulation.now() + Cycles(step), Some(&mut paused)) {}
            assert_eq!(simulation.report(), report);
            assert!(without_accesses(&paused).eq(without_accesses(&whole)));
            assert_eq!(paused.lines, whole.lines);
        }
    }
}

#[test]
fn a_checkpoint_goes_on_in_another_thread_as_the_original_does() {
    let scenario = &scenarios()[0];
    let mut run = Run::new(scenario).unwrap();
    run.advance(Cycles(300_000), None);
    let mut checkpoint = run.clone();
    let finish = move || checkpoint.advance(Cycles::NEVER, None).then(|| checkpoint.report());
    assert_eq!(std::thread::spawn(finish).join().unwrap(), Some(Simulation::new(scenario).run()));
}

#[test]
fn a_restart_is_a_new_run() {
    let mut simulation = Simulation::new(&scenarios()[0]);
    let reports = [0, 1, 0].map(|seed| {
        simulation.restart(seed);
        simulation.run()
    });
    assert!(reports[0] == reports[2] && reports[0].threads != reports[1].threads);
}
