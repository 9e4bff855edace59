use serde_json::{Value, json};
use sim_core::scenario::Source;
use sim_core::trace::{Event, Sink};
use sim_core::{Report, Scenario, Simulation};

pub const TIMINGS: [&str; 4] = ["ideal", "ti", "gcc", "iar"];

#[derive(Debug, Default, PartialEq)]
pub struct Trace {
    pub events: Vec<Event>,
    pub lines: Vec<String>,
}

impl Sink for Trace {
    fn event(&mut self, event: &Event) {
        self.events.push(*event);
    }

    fn log(&mut self, event: &Event, line: &str) {
        self.event(event);
        self.lines.push(line.into());
    }
}

/// Reads a scenario, which lasts 20 ms unless it says otherwise.
pub fn read(scenario: &Value) -> Scenario {
    let mut scenario = scenario.clone();
    scenario.as_object_mut().unwrap().entry("duration").or_insert("20ms".into());
    let source = Source::new("test.json", &serde_json::to_string_pretty(&scenario).unwrap());
    Scenario::read(&source).unwrap_or_else(|error| panic!("{error}"))
}

pub fn with_timing(scenario: &Value, timing: &str) -> Value {
    let mut scenario = scenario.clone();
    scenario["target"]["timing"] = timing.into();
    scenario
}

pub fn run(scenario: &Value) -> Report {
    Simulation::new(&read(scenario)).run()
}

pub fn run_ideal(scenario: &Value) -> Report {
    run(&with_timing(scenario, "ideal"))
}

pub fn trace(scenario: &Value) -> (Report, Trace) {
    let mut trace = Trace::default();
    (Simulation::new(&read(scenario)).run_with(&mut trace), trace)
}

pub fn log(scenario: &Value) -> Vec<String> {
    trace(scenario).1.lines
}

/// The kinds of a report's findings, each once, in alphabetical order.
pub fn kinds(report: &Report) -> Vec<&'static str> {
    let mut kinds: Vec<_> = report.findings.iter().map(|finding| finding.kind.name()).collect();
    kinds.sort_unstable();
    kinds.dedup();
    kinds
}

/// A body that repeats these statements for ever.
pub fn forever(statements: Value) -> Value {
    json!([{ "while": "true", "do": statements }])
}
