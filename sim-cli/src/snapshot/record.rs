//! Makes the text of a snapshot. Nothing in it depends on the file's path or layout, or on the host.

use std::hash::Hasher;
use std::sync::Arc;

use fnv::FnvHasher;
use sim_core::Simulation;
use sim_core::report::{Finding, Report};
use sim_core::scenario::{Model, Scenario};
use sim_core::time::Cycles;
use sim_core::trace::{Event, EventKind, Sink};

use super::{EVENTS, FINDINGS, HASHES, STATISTICS, VERSION};
use crate::view::{Brief, Columns, brief};
use sim_core::state::State;

/// How many events are listed. Each hash after them covers as many events as came before it.
const LISTED_EVENTS: u64 = 300;

/// Runs a scenario. Returns the text, with the report and the final model.
pub fn record(scenario: &Scenario) -> (String, Report, Arc<Model>) {
    let mut recorder = Recorder {
        state: State::new(scenario),
        columns: Columns::new(scenario),
        is_firmware: scenario.firmware().is_some(),
        count: 0,
        listed: Vec::new(),
        intervals: Vec::new(),
    };
    let report = Simulation::new(scenario).run_with(&mut recorder);
    let sections = [
        (FINDINGS, report.findings.iter().map(finding).collect()),
        (STATISTICS, statistics(&report)),
        (EVENTS, recorder.listed),
        (HASHES, recorder.intervals.iter().map(Interval::line).collect()),
    ];
    let mut text = format!("{VERSION}\n");
    for (title, lines) in sections {
        text += &format!("\n{title}\n");
        text.extend(lines.iter().map(|line| format!("  {line}\n")));
        if lines.is_empty() {
            text += "  none\n";
        }
    }
    (text, report, recorder.state.model)
}

/// A finding without its message, which names files and lines and may be reworded.
fn finding(finding: &Finding) -> String {
    let thread = finding.thread.as_ref().map(|thread| format!(" in {thread}"));
    let (kind, cycle, count) = (finding.kind.name(), finding.cycle.0, finding.count);
    format!("{kind}{} at cycle {cycle}, count {count}", thread.unwrap_or_default())
}

/// The worst cases and the totals, under their keys in the JSON report.
///
/// Never add a key that an existing scenario would get: every stored snapshot would differ.
fn statistics(report: &Report) -> Vec<String> {
    let mut lines = Vec::new();
    let mut add = |owner: &str, statistics: &[(&str, Option<u64>)]| {
        let known = statistics.iter().filter_map(|(key, value)| Some((key, (*value)?)));
        lines.extend(known.map(|(key, value)| format!("{owner}{key} = {value}")));
    };
    add(
        "",
        &[
            ("cycles", Some(report.cycles.0)),
            ("kernel_cycles", Some(report.kernel_cycles.0)),
            ("idle_cycles", Some(report.idle_cycles.0)),
            ("longest_masked.cycles", report.longest_masked.as_ref().map(|it| it.cycles.0)),
        ],
    );
    for (name, thread) in &report.threads {
        add(
            &format!("threads.{name}."),
            &[
                ("max_latency", Some(thread.max_latency.0)),
                ("max_response", Some(thread.max_response.0)),
                ("deadline_misses", thread.deadline.map(|_| thread.deadline_misses)),
                ("stack_peak", thread.stack.map(|stack| stack.stack_peak.into())),
            ],
        );
    }
    for (name, channel) in &report.objects {
        add(
            &format!("objects.{name}."),
            &[
                ("max_depth", Some(channel.max_depth.into())),
                ("failed_posts", Some(channel.failed_posts)),
                ("wait.max", channel.wait.as_ref().map(|wait| wait.max.0)),
            ],
        );
    }
    lines
}

/// Globals can hold the addresses of strings, which move when a rebuild changes a path or a date.
/// So only the stores that `watch` asks for are recorded.
fn is_pinned_in_firmware(state: &State, event: &Event) -> bool {
    match event.kind {
        EventKind::Loaded(_) => false,
        EventKind::Stored(access) => state.model.variables[access.variable].is_watched,
        _ => true,
    }
}

/// A range of events that is recorded as a hash.
struct Interval {
    /// The numbers of the first and the last, counted from 1.
    events: (u64, u64),
    cycles: (Cycles, Cycles),
    hash: FnvHasher,
}

impl Interval {
    fn line(&self) -> String {
        let Self { events: (first, last), cycles: (Cycles(from), Cycles(to)), hash } = self;
        format!("events {first} to {last}, cycles {from} to {to}: {:016x}", hash.finish())
    }
}

struct Recorder {
    state: State,
    columns: Columns,
    is_firmware: bool,
    count: u64,
    listed: Vec<String>,
    intervals: Vec<Interval>,
}

impl Recorder {
    fn hash(&mut self, event: &Event, line: &str) {
        if self.intervals.last().is_none_or(|last| self.count > 2 * (last.events.0 - 1)) {
            let (events, cycles) = ((self.count, self.count), (event.cycle, event.cycle));
            self.intervals.push(Interval { events, cycles, hash: FnvHasher::default() });
        }
        let Some(interval) = self.intervals.last_mut() else { return };
        (interval.events.1, interval.cycles.1) = (self.count, event.cycle);
        let Brief { verb, detail } = brief(&self.state, event, line);
        interval.hash.write(&event.cycle.0.to_le_bytes());
        for text in [&self.state.model.threads[event.thread].name, verb, &detail] {
            interval.hash.write(text.as_bytes());
            interval.hash.write(b"\n");
        }
    }
}

impl Sink for Recorder {
    fn model(&mut self, model: &Arc<Model>) {
        self.state.set_model(model);
    }

    fn event(&mut self, event: &Event) {
        self.log(event, "");
    }

    fn log(&mut self, event: &Event, line: &str) {
        self.state.apply(event);
        if self.is_firmware && !is_pinned_in_firmware(&self.state, event) {
            return;
        }
        self.count += 1;
        if self.count > LISTED_EVENTS {
            return self.hash(event, line);
        }
        self.listed.push(format!(
            "{:9}  {}",
            event.cycle.0,
            self.columns.line(&self.state, event, line)
        ));
    }
}
