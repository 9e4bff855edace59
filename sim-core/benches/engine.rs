//! How long a restart takes, and what an event costs as a system grows.

use divan::Bencher;
use divan::counter::ItemsCount;
use serde_json::{Value, json};
use sim_core::scenario::Source;
use sim_core::time::Cycles;
use sim_core::trace::{Event, Sink};
use sim_core::{Scenario, Simulation};

const SIZES: [usize; 3] = [10, 100, 1000];

fn main() {
    divan::main();
}

fn simulation(scenario: &Value) -> Simulation {
    let source = Source::new("bench.json", &scenario.to_string());
    Simulation::new(&Scenario::read(&source).expect("a correct scenario"))
}

fn shipped(text: &str, duration: &str) -> Value {
    let mut scenario: Value = serde_json::from_str(text).expect("JSON");
    scenario["duration"] = duration.into();
    scenario
}

struct Counter(u64);

impl Sink for Counter {
    fn event(&mut self, _: &Event) {
        self.0 += 1;
    }
}

/// Times whole runs with no sink, and gives their rate in events.
fn events(bencher: Bencher, scenario: &Value) {
    let (mut simulation, mut counter) = (simulation(scenario), Counter(0));
    simulation.run_with(&mut counter);
    bencher.counter(ItemsCount::new(counter.0)).bench_local(|| {
        simulation.restart(0);
        simulation.advance(Cycles::NEVER, None)
    });
}

/// A restart of four tasks and four clocks, and a run until each task has started on its stack.
#[divan::bench]
fn restart(bencher: Bencher) {
    let mut simulation = simulation(&shipped(include_str!("scenarios/periodic.json"), "100us"));
    bencher.bench_local(|| {
        simulation.restart(0);
        simulation.advance(Cycles::NEVER, None)
    });
}

#[divan::bench(sample_count = 20)]
fn fifo(bencher: Bencher) {
    events(bencher, &shipped(include_str!("scenarios/fifo.json"), "2s"));
}

#[divan::bench(sample_count = 20)]
fn periodic(bencher: Bencher) {
    events(bencher, &shipped(include_str!("scenarios/periodic.json"), "30s"));
}

fn worker(index: usize, after: &[String]) -> Value {
    let mut steps =
        vec![format!("Semaphore_pend(s{index}, BIOS_WAIT_FOREVER)"), "compute(500)".into()];
    steps.extend_from_slice(after);
    json!({ "priority": 1 + index % 15, "body": [{ "while": "true", "do": steps }] })
}

/// A ring of tasks that pass one token on.
#[divan::bench(args = SIZES, sample_count = 20)]
fn tasks(bencher: Bencher, count: usize) {
    let mut scenario = json!({ "duration": "20s" });
    for index in 0..count {
        let pass_on = format!("Semaphore_post(s{})", (index + 1) % count);
        scenario["semaphores"][format!("s{index}")] = json!({ "count": usize::from(index == 0) });
        scenario["tasks"][format!("t{index}")] = worker(index, &[pass_on]);
    }
    events(bencher, &scenario);
}

/// Each clock releases its task on every tenth tick. The tick grows with the count, to keep the load.
#[divan::bench(args = SIZES, sample_count = 20)]
fn tasks_and_clocks(bencher: Bencher, count: usize) {
    let mut scenario = json!({ "duration": "40s", "target": { "tick": 600 * count } });
    for index in 0..count {
        let body = [format!("Semaphore_post(s{index})")];
        let clock = json!({ "timeout": 1 + index % 10, "period": 10, "start": true, "body": body });
        scenario["semaphores"][format!("s{index}")] = json!({});
        scenario["clocks"][format!("c{index}")] = clock;
        scenario["tasks"][format!("t{index}")] = worker(index, &[]);
    }
    events(bencher, &scenario);
}
