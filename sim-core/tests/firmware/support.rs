//! Reads and runs the test firmware.

use std::path::PathBuf;

use serde_json::{Value, json};
use sim_core::report::{Finding, Severity, VariableValue};
use sim_core::scenario::{Error, Source};
use sim_core::trace::{Event, Sink};
use sim_core::{Report, Scenario, Simulation};

/// A file under `firmware/`.
pub fn path(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "..", "firmware", name].iter().collect()
}

/// The ELF file `firmware/tests/NAME.elf`.
pub fn elf(name: &str) -> Vec<u8> {
    std::fs::read(path(&format!("tests/{name}.elf"))).unwrap()
}

/// A source with these settings, and by default a TM4C1294 that runs for 30 ms.
pub fn source(bytes: Vec<u8>, settings: Value) -> Result<Source, Error> {
    let mut text =
        json!({ "firmware": "app.elf", "target": { "chip": "tm4c1294" }, "duration": "30ms" });
    for (key, value) in settings.as_object().unwrap() {
        text[key] = value.clone();
    }
    Source::new("app.json", &text.to_string()).with_firmware(bytes)
}

pub fn read(bytes: Vec<u8>, settings: Value) -> Result<Scenario, Error> {
    Scenario::read(&source(bytes, settings)?)
}

pub fn scenario(name: &str, settings: Value) -> Scenario {
    read(elf(name), settings).unwrap()
}

pub fn run(name: &str, settings: Value) -> Report {
    Simulation::new(&scenario(name, settings)).run()
}

/// The errors and warnings.
pub fn problems(report: &Report) -> Vec<&Finding> {
    report.findings.iter().filter(|finding| finding.severity != Severity::Note).collect()
}

pub fn integer(report: &Report, name: &str) -> i64 {
    match report.variables[name] {
        VariableValue::Scalar(value) => value,
        VariableValue::Array(_) => panic!("{name} is an array"),
    }
}

/// Keeps the log, and the events if it wants them.
#[derive(Default)]
pub struct Recording {
    pub wants_events: bool,
    pub events: Vec<Event>,
    pub lines: Vec<String>,
}

impl Sink for Recording {
    fn event(&mut self, event: &Event) {
        self.events.push(*event);
    }

    fn log(&mut self, _: &Event, line: &str) {
        self.lines.push(line.to_owned());
    }

    fn wants_events(&self) -> bool {
        self.wants_events
    }
}

pub fn record(scenario: &Scenario, wants_events: bool) -> (Recording, Report) {
    let mut recording = Recording { wants_events, ..Recording::default() };
    let report = Simulation::new(scenario).run_with(&mut recording);
    (recording, report)
}
