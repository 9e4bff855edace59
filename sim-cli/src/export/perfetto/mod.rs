//! A trace in the JSON trace event format, which Perfetto reads.

mod flows;
mod phase;

use std::io::{self, Write};

use serde_json::json;
use sim_core::ids::{ChannelId, SemaphoreId, Table, ThreadId};
use sim_core::report::Finding;
use sim_core::time::{Cycles, Frequency};
use sim_core::trace::{Event, EventKind, Wait};

use super::json::write_json;
use super::{Export, RunEnd, Step};
use crate::term::output::Output;
use crate::view::by_urgency;
use crate::view::{Brief, brief, title, wait_name};
use flows::{End, Flows};
use phase::{Args, Flow, Phase};
use sim_core::state::{Activity, State};

/// A track's thread id. The viewer sorts by it, and takes 1 for the process's main thread.
#[derive(Clone, Copy)]
struct Track(usize);

/// Shows which thread has the CPU.
const CPU: Track = Track(2);

pub struct Perfetto {
    frequency: Frequency,
    start: Cycles,
    tracks: Table<ThreadId, Track>,
    /// Whether each track has a slice that has begun and not ended.
    open: Vec<bool>,
    flows: Flows,
}

impl Perfetto {
    /// Names the tracks, and gives each its state at `start`.
    pub fn start(out: &mut Output, state: &State, start: Cycles) -> io::Result<Self> {
        let scenario = &state.model;
        let mut trace = Self {
            frequency: scenario.target.frequency,
            start,
            tracks: scenario.threads.map(|_, _| CPU),
            open: vec![false; CPU.0 + 1 + scenario.threads.len()],
            flows: Flows::new(scenario, start),
        };
        let process = json!({ "ph": "M", "pid": 1, "name": "process_name", "args": { "name": title(scenario) } });
        write_json(out, &format!("{{\"displayTimeUnit\":\"ns\",\"traceEvents\":[\n{process}"))?;
        trace.name_track(out, CPU, "(CPU)")?;
        trace.show_cpu(out, state, start)?;
        for (rank, thread) in by_urgency(scenario).into_iter().enumerate() {
            trace.tracks[thread] = Track(CPU.0 + 1 + rank);
            trace.name_track(out, trace.tracks[thread], &scenario.threads[thread].name)?;
            trace.show_thread(out, state, thread, start)?;
        }
        scenario.channels.ids().try_for_each(|id| trace.show_depth(out, state, id, start))?;
        scenario.semaphores.ids().try_for_each(|id| trace.show_count(out, state, id, start))?;
        Ok(trace)
    }

    /// Writes one trace event, which is a place and a phase.
    fn emit(&self, out: &mut Output, track: Track, at: Cycles, phase: &Phase) -> io::Result<()> {
        let (time, track) = (self.frequency.nanoseconds(at), track.0);
        write!(out, ",\n{{\"pid\":1,\"tid\":{track},\"ts\":{}.{:03},", time / 1000, time % 1000)?;
        write_json(out, &serde_json::to_string(phase)?[1..])
    }

    fn name_track(&self, out: &mut Output, track: Track, name: &str) -> io::Result<()> {
        let phase = Phase::Metadata { name: "thread_name", args: Args::Name { name } };
        self.emit(out, track, self.start, &phase)
    }

    fn close(&mut self, out: &mut Output, track: Track, at: Cycles) -> io::Result<()> {
        let was_open = std::mem::take(&mut self.open[track.0]);
        if was_open { self.emit(out, track, at, &Phase::End) } else { Ok(()) }
    }

    /// Ends a track's slice, and begins the next.
    fn slice(&mut self, out: &mut Output, track: Track, at: Cycles, name: &str) -> io::Result<()> {
        self.close(out, track, at)?;
        self.open[track.0] = true;
        self.emit(out, track, at, &Phase::Begin { name, args: Args::Cycle { cycle: at } })
    }

    fn show_cpu(&mut self, out: &mut Output, state: &State, at: Cycles) -> io::Result<()> {
        if state.running == state.model.idle() {
            return self.close(out, CPU, at);
        }
        self.slice(out, CPU, at, &state.model.threads[state.running].name)
    }

    fn show_thread(
        &mut self,
        out: &mut Output,
        state: &State,
        id: ThreadId,
        at: Cycles,
    ) -> io::Result<()> {
        let (thread, track) = (&state.threads[id], self.tracks[id]);
        match (thread.activity, thread.call, thread.waiting.map(|waiting| waiting.on)) {
            (Activity::Dormant | Activity::Inactive | Activity::Ended, ..) => {
                self.close(out, track, at)
            }
            (Activity::Kernel, Some((api, _)), _) => self.slice(out, track, at, api.name()),
            (Activity::Blocked, _, Some(on)) if on != Wait::Sleep => {
                self.slice(out, track, at, &format!("blocked on {}", wait_name(&state.model, on)))
            }
            (Activity::Blocked, ..) => self.slice(out, track, at, "sleeping"),
            (activity, ..) => self.slice(out, track, at, activity.name()),
        }
    }

    fn show_depth(
        &self,
        out: &mut Output,
        state: &State,
        id: ChannelId,
        at: Cycles,
    ) -> io::Result<()> {
        let (name, depth) = (&state.model.channels[id].name, state.channels[id].depth());
        self.emit(out, CPU, at, &Phase::Counter { name, args: Args::Depth { depth: depth.into() } })
    }

    fn show_count(
        &self,
        out: &mut Output,
        state: &State,
        id: SemaphoreId,
        at: Cycles,
    ) -> io::Result<()> {
        let (name, count) = (&state.model.semaphores[id].name, state.semaphores[id].count);
        self.emit(out, CPU, at, &Phase::Counter { name, args: Args::Count { count } })
    }

    fn show_counters(&self, out: &mut Output, state: &State, event: &Event) -> io::Result<()> {
        match event.kind {
            EventKind::Sent { channel, .. } | EventKind::Received { channel, .. } => {
                self.show_depth(out, state, channel, event.cycle)
            }
            EventKind::SemaphorePosted { semaphore, to: None, .. }
            | EventKind::SemaphoreTaken { semaphore, .. }
            | EventKind::SemaphoreReset { semaphore, .. } => {
                self.show_count(out, state, semaphore, event.cycle)
            }
            _ => Ok(()),
        }
    }

    /// Shows an event that takes no time, and the arrows that begin or end there.
    fn show_instant(
        &mut self,
        out: &mut Output,
        state: &State,
        event: &Event,
        line: &str,
    ) -> io::Result<()> {
        let ends = self.flows.ends(state, event);
        let thread = match event.kind {
            EventKind::Requested { hwi, .. } => hwi,
            EventKind::PriorityChanged { task, .. } => task,
            EventKind::Logged | EventKind::SendFailed { .. } | EventKind::Received { .. } => {
                event.thread
            }
            _ if ends.is_empty() => return Ok(()),
            _ => event.thread,
        };
        let Brief { verb, detail } = brief(state, event, line);
        let detail = if event.kind == EventKind::Logged { line } else { &detail };
        let instant =
            Phase::Instant { name: verb, args: Args::Detail { cycle: event.cycle, detail } };
        self.emit(out, self.tracks[thread], event.cycle, &instant)?;
        // Perfetto ties each end to the instant before it.
        ends.into_iter().try_for_each(|end| {
            let end = match end {
                End::Tail(id) => Phase::FlowStart(Flow::new(id)),
                End::Head(id) => Phase::FlowEnd(Flow::new(id)),
            };
            self.emit(out, self.tracks[thread], event.cycle, &end)
        })
    }

    fn show_finding(&self, out: &mut Output, finding: &Finding) -> io::Result<()> {
        let marker = Phase::Marker { s: "p", cat: "finding", name: finding.kind, args: finding };
        self.emit(out, CPU, finding.cycle, &marker)
    }
}

impl Export for Perfetto {
    fn event(&mut self, out: &mut Output, step: Step) -> io::Result<()> {
        let Step { state, event, line } = step;
        if let EventKind::Switched { .. } = event.kind {
            self.show_cpu(out, state, event.cycle)?;
        }
        for &thread in state.changed() {
            self.show_thread(out, state, thread, event.cycle)?;
        }
        self.show_counters(out, state, event)?;
        self.show_instant(out, state, event, line)
    }

    fn finish(&mut self, out: &mut Output, run_end: RunEnd) -> io::Result<()> {
        let RunEnd { end, report, .. } = run_end;
        (0..self.open.len()).try_for_each(|track| self.close(out, Track(track), end))?;
        let mut shown = report.findings.iter().filter(|it| (self.start..=end).contains(&it.cycle));
        shown.try_for_each(|finding| self.show_finding(out, finding))?;
        writeln!(out, "\n]}}")
    }
}
