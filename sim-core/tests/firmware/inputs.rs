//! Inputs arrive at their real times, whatever the firmware does to the clock.

use serde_json::{Value, json};
use sim_core::report::FindingKind;
use sim_core::trace::EventKind;
use sim_core::{Report, Scenario, Simulation};

use crate::support::{elf, integer, record, run, scenario, source};

const CYCLES_PER_MICROSECOND: i64 = 120;

fn with_inputs(inputs: Value) -> Report {
    let watch = ["presses", "first_press", "last_press", "received", "sample"];
    run("engine/inputs", json!({ "inputs": inputs, "watch": watch }))
}

/// The microseconds from the first press to the last.
fn spread(report: &Report) -> i64 {
    let cycles = integer(report, "last_press") - integer(report, "first_press");
    (cycles + CYCLES_PER_MICROSECOND / 2) / CYCLES_PER_MICROSECOND
}

#[test]
fn a_pin_changes_at_its_times() {
    let report = with_inputs(json!({ "PJ0": { "at": { "12.5ms": 0, "10ms": 0, "11ms": 1 } } }));
    assert_eq!((integer(&report, "presses"), spread(&report)), (2, 2500));
}

#[test]
fn pulses_keep_their_period_and_count() {
    let pulses =
        json!({ "pulse": 0, "width": "5us", "period": "2ms", "offset": "10ms", "count": 4 });
    let report = with_inputs(json!({ "PJ0": pulses }));
    assert_eq!((integer(&report, "presses"), spread(&report)), (4, 6000));
    assert_eq!(report.threads["on_button"].activations, 4);
}

#[test]
fn jitter_follows_the_seed_and_a_fixed_delay_overrides_it() {
    let pin = |delays| json!({ "at": { "10ms": 0, "12ms": 1, "14ms": 0 }, "jitter": "1ms", "delays": delays });
    let watch = ["first_press", "last_press"];
    let with_seed = |seed: u64, delays| {
        spread(&run(
            "engine/inputs",
            json!({ "inputs": { "PJ0": pin(delays) }, "watch": watch, "seed": seed }),
        ))
    };
    let random = [1, 2, 1].map(|seed| with_seed(seed, json!({})));
    assert!(random[0] == random[2] && random[0] != random[1], "{random:?}");
    assert!(random.iter().all(|spread| (3000..=5000).contains(spread)), "{random:?}");
    assert_eq!(with_seed(1, json!({ "0": "0.25ms", "2": "750us" })), 4500);
}

#[test]
fn a_uart_takes_text_and_bytes() {
    let report = with_inputs(json!({ "UART0": { "at": { "10ms": "AB", "15ms": [1, "0xFF"] } } }));
    assert_eq!(integer(&report, "received"), 0x4142_01FF);
}

#[test]
fn an_analog_input_is_a_level_steps_or_a_wave() {
    let sample = |input| integer(&with_inputs(json!({ "AIN3": input })), "sample");
    assert_eq!(sample(json!(null)), 2048);
    assert_eq!(sample(json!(0.825)), 1024);
    assert_eq!(sample(json!({ "at": { "0": 3.3, "20ms": 0 } })), 0);
    assert_eq!(sample(json!({ "wave": "square", "period": "100ms", "high": 2.475 })), 3072);
}

#[test]
fn a_deadline_is_in_real_time_and_counts_from_the_request() {
    let misses = |deadline| {
        let settings = json!({
            "inputs": { "PJ0": { "at": { "10.3ms": 0 } } },
            "threads": { "on_button": { "deadline": deadline } },
        });
        run("engine/inputs", settings).finding(FindingKind::DeadlineMiss).is_some()
    };
    assert_eq!([misses("10us"), misses("12us")], [true, false]);
}

#[test]
fn pins_and_bytes_are_events() {
    let inputs = json!({ "PJ0": { "at": { "10ms": 0 } }, "UART0": { "at": { "10ms": "A" } } });
    let (recording, _) = record(&scenario("engine/inputs", json!({ "inputs": inputs })), true);
    let has = |is_it: &dyn Fn(EventKind) -> bool| recording.events.iter().any(|it| is_it(it.kind));
    assert!(has(&|kind| kind == EventKind::UartReceived { uart: 0, byte: b'A' }));
    assert!(has(&|kind| {
        matches!(kind, EventKind::PinChanged { pin, high: false } if pin.to_string() == "PJ0")
    }));
}

#[test]
fn a_setting_can_be_added_by_its_path() {
    let mut source = source(elf("engine/inputs"), json!({ "watch": "presses" })).unwrap();
    for (path, value) in [
        ("inputs.PJ0.at.10.5ms", json!(0)),
        ("inputs.I2C0.0x47.registers.0x7F", json!([48, 1])),
        ("threads.on_button.deadline", json!("1ms")),
    ] {
        source = source.with(path, &value).unwrap();
    }
    let report = Simulation::new(&Scenario::read(&source).unwrap()).run();
    assert_eq!(integer(&report, "presses"), 1);
    assert_eq!(report.threads["on_button"].deadline.unwrap().0, 120_000);
}
