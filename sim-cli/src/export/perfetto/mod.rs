//! A trace in the JSON trace event format, which Perfetto reads.

mod flows;
mod phase;

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::mem;
use std::ops::Range;
use std::sync::Arc;

use serde_json::json;
use sim_core::ids::{ChannelId, Id, SemaphoreId, Table, ThreadId};
use sim_core::report::Finding;
use sim_core::scenario::{Model, ThreadKind};
use sim_core::time::Cycles;
use sim_core::trace::{Event, EventKind, Wait};

use super::json::write_json;
use super::{Export, RunEnd, Step, View};
use crate::term::output::Output;
use crate::view::by_urgency;
use crate::view::{Brief, Timebase, brief, number, title, urgency, wait_name};
use flows::{End, Flows};
use phase::{Args, Flow, Phase};
use sim_core::state::{Activity, State};

/// A track's thread id. The viewer sorts by it, and takes 1 for the process's main thread.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Track(usize);

/// Shows which thread has the CPU.
const CPU: Track = Track(2);

/// Track ids are spaced by urgency, so that a thread which is created later sorts into its place.
const TRACKS_PER_LEVEL: usize = 10;

pub struct Perfetto {
    model: Arc<Model>,
    span: Range<Cycles>,
    /// Each thread's track, unless it is hidden.
    tracks: Table<ThreadId, Option<Track>>,
    /// For each track in use, whether it has a slice that has begun and not ended.
    open: BTreeMap<Track, bool>,
    /// The thread that the CPU's track shows.
    running: Option<ThreadId>,
    flows: Flows,
}

impl Perfetto {
    /// Names the tracks, and gives each its state at the start of the span.
    pub fn start(out: &mut Output, view: View, span: Range<Cycles>) -> io::Result<Self> {
        let (state, model, start) = (view.state, &view.state.model, span.start);
        let mut trace = Self {
            model: Arc::clone(model),
            span,
            tracks: Table::default(),
            open: BTreeMap::from([(CPU, false)]),
            running: None,
            flows: Flows::new(start),
        };
        let process = json!({ "ph": "M", "pid": 1, "name": "process_name", "args": { "name": title(model) } });
        write_json(out, &format!("{{\"displayTimeUnit\":\"ns\",\"traceEvents\":[\n{process}"))?;
        trace.name_track(out, CPU, "(CPU)")?;
        trace.show_cpu(out, view, start)?;
        trace.add_tracks(out, view, start)?;
        model.channels.ids().try_for_each(|id| trace.show_depth(out, state, id, start))?;
        model.semaphores.ids().try_for_each(|id| trace.show_count(out, state, id, start))?;
        Ok(trace)
    }

    /// Gives each new thread a track, and renames the track of one that has got another name.
    fn add_tracks(&mut self, out: &mut Output, view: View, at: Cycles) -> io::Result<()> {
        let model = &view.state.model;
        let (old, known) = (mem::replace(&mut self.model, Arc::clone(model)), self.tracks.len());
        self.tracks.grow_to(&model.threads, |_, _| None);
        self.flows.set_model(model);
        let mut next = 0;
        for id in by_urgency(model).into_iter().filter(|&id| !view.hidden.contains(id)) {
            let thread = &model.threads[id];
            if id.index() >= known {
                next = next.max(TRACKS_PER_LEVEL * (1 + usize::from(urgency(thread).0)));
                while self.open.contains_key(&Track(next)) {
                    next += 1;
                }
                self.open.insert(Track(next), false);
                self.tracks[id] = Some(Track(next));
                self.name_track(out, Track(next), &thread.name)?;
                self.show_thread(out, view.state, id, at)?;
            } else if let Some(track) = self.tracks[id]
                && old.threads[id].name != thread.name
            {
                self.name_track(out, track, &thread.name)?;
            }
        }
        Ok(())
    }

    /// Writes one trace event.
    fn emit(&self, out: &mut Output, track: Track, at: Cycles, phase: &Phase) -> io::Result<()> {
        let (time, track) = (self.model.nanoseconds_at(at), track.0);
        write!(out, ",\n{{\"pid\":1,\"tid\":{track},\"ts\":{}.{:03},", time / 1000, time % 1000)?;
        write_json(out, &serde_json::to_string(phase)?[1..])
    }

    fn name_track(&self, out: &mut Output, track: Track, name: &str) -> io::Result<()> {
        let phase = Phase::Metadata { name: "thread_name", args: Args::Name { name } };
        self.emit(out, track, self.span.start, &phase)
    }

    fn close(&mut self, out: &mut Output, track: Track, at: Cycles) -> io::Result<()> {
        let was_open = self.open.insert(track, false) == Some(true);
        if was_open { self.emit(out, track, at, &Phase::End) } else { Ok(()) }
    }

    /// Ends a track's slice, and begins the next.
    fn slice(&mut self, out: &mut Output, track: Track, at: Cycles, name: &str) -> io::Result<()> {
        self.close(out, track, at)?;
        self.open.insert(track, true);
        self.emit(out, track, at, &Phase::Begin { name, args: Args::Cycle { cycle: at } })
    }

    fn show_cpu(&mut self, out: &mut Output, view: View, at: Cycles) -> io::Result<()> {
        let (running, model) = (view.hidden.running(view.state), &view.state.model);
        if self.running.replace(running) == Some(running) {
            Ok(())
        } else if running == model.idle() || view.hidden.contains(running) {
            self.close(out, CPU, at)
        } else {
            self.slice(out, CPU, at, &model.threads[running].name)
        }
    }

    fn show_thread(
        &mut self,
        out: &mut Output,
        state: &State,
        id: ThreadId,
        at: Cycles,
    ) -> io::Result<()> {
        let (thread, Some(track)) = (&state.threads[id], self.tracks[id]) else { return Ok(()) };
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
            EventKind::PinChanged { pin, high } => {
                self.show_value(out, &pin.to_string(), u8::from(high).into(), event)
            }
            EventKind::Stored(access) => match &state.model.variables[access.variable] {
                variable if variable.is_watched && variable.length.is_none() => {
                    self.show_value(out, &variable.name, number(state, access.variable), event)
                }
                _ => Ok(()),
            },
            _ => Ok(()),
        }
    }

    fn show_value(
        &self,
        out: &mut Output,
        name: &str,
        value: f64,
        event: &Event,
    ) -> io::Result<()> {
        // JSON has no infinity.
        if !value.is_finite() {
            return Ok(());
        }
        self.emit(out, CPU, event.cycle, &Phase::Counter { name, args: Args::Value { value } })
    }

    /// Shows an event that takes no time, and the arrows that begin or end there.
    fn show_instant(&mut self, out: &mut Output, step: Step) -> io::Result<()> {
        let Step { state, event, line, .. } = step;
        let ends = self.flows.ends(state, event, step.hidden);
        let thread = match event.kind {
            EventKind::Requested { hwi, .. } => hwi,
            EventKind::PriorityChanged { task, .. } => task,
            EventKind::Logged | EventKind::SendFailed { .. } | EventKind::Received { .. } => {
                event.thread
            }
            _ if ends.is_empty() => return Ok(()),
            _ => event.thread,
        };
        let Some(track) = self.tracks[thread] else { return Ok(()) };
        let Brief { verb, detail } = brief(state, event, line);
        let detail = if event.kind == EventKind::Logged { line } else { &detail };
        let instant =
            Phase::Instant { name: verb, args: Args::Detail { cycle: event.cycle, detail } };
        self.emit(out, track, event.cycle, &instant)?;
        // Perfetto ties each end to the instant before it.
        ends.into_iter().try_for_each(|end| {
            let end = match end {
                End::Tail(id) => Phase::FlowStart(Flow::new(id)),
                End::Head(id) => Phase::FlowEnd(Flow::new(id)),
            };
            self.emit(out, track, event.cycle, &end)
        })
    }

    /// Marks a job's release and deadline. A Hwi's release is marked already, as its request.
    fn show_job(&self, out: &mut Output, id: ThreadId, released: Cycles) -> io::Result<()> {
        let (thread, Some(track)) = (&self.model.threads[id], self.tracks[id]) else {
            return Ok(());
        };
        let release = (!matches!(thread.kind, ThreadKind::Hwi(_))).then_some(("release", released));
        let deadline = thread.deadline.map(|deadline| ("deadline", released + deadline));
        for (name, cycle) in release.into_iter().chain(deadline) {
            if self.span.contains(&cycle) && cycle <= self.model.duration {
                self.emit(
                    out,
                    track,
                    cycle,
                    &Phase::Instant { name, args: Args::Cycle { cycle } },
                )?;
            }
        }
        Ok(())
    }

    fn show_finding(&self, out: &mut Output, finding: &Finding) -> io::Result<()> {
        let marker = Phase::Marker { s: "p", cat: "finding", name: finding.kind, args: finding };
        self.emit(out, CPU, finding.cycle, &marker)
    }
}

impl Export for Perfetto {
    fn event(&mut self, out: &mut Output, step: Step) -> io::Result<()> {
        let Step { state, event, hidden, changed, .. } = step;
        let view = View { state, hidden };
        if !Arc::ptr_eq(&self.model, &state.model) {
            self.add_tracks(out, view, event.cycle)?;
        }
        match event.kind {
            EventKind::Switched { .. } => self.show_cpu(out, view, event.cycle)?,
            EventKind::JobStarted { released } => self.show_job(out, event.thread, released)?,
            _ => {}
        }
        for &thread in changed {
            self.show_thread(out, state, thread, event.cycle)?;
        }
        self.show_counters(out, state, event)?;
        self.show_instant(out, step)
    }

    fn finish(&mut self, out: &mut Output, run_end: RunEnd) -> io::Result<()> {
        let RunEnd { end, report, .. } = run_end;
        let tracks: Vec<_> = self.open.keys().copied().collect();
        tracks.into_iter().try_for_each(|track| self.close(out, track, end))?;
        let shown = self.span.start..=end;
        let mut findings = report.findings.iter().filter(|it| shown.contains(&it.cycle));
        findings.try_for_each(|finding| self.show_finding(out, finding))?;
        writeln!(out, "\n]}}")
    }
}
