//! Follows a run's state, and hands the events of one span to a format.

use std::io::{self, Write};
use std::ops::Range;
use std::sync::Arc;

use sim_core::Simulation;
use sim_core::ids::{Table, ThreadId};
use sim_core::report::Report;
use sim_core::scenario::Model;
use sim_core::state::{Activity, State};
use sim_core::time::Cycles;
use sim_core::trace::{Event, EventKind, Sink};

use super::{Export, Format, Needs, Options, RunEnd, Step, View};
use super::{folded, json, jsonl, perfetto, report, screen, svg, text, vcd};
use crate::term::output::Output;
use crate::view::Hidden;

pub struct Exporter<'a> {
    options: &'a Options<'a>,
    span: Range<Cycles>,
    out: &'a mut Output,
    state: State,
    hidden: Hidden,
    shown: ShownActivities,
    export: Option<Box<dyn Export + 'a>>,
    /// A sink cannot fail, so the first error is kept for [`Exporter::flush`].
    error: Option<io::Error>,
}

impl<'a> Exporter<'a> {
    pub fn new(options: &'a Options, out: &'a mut Output) -> Self {
        Self {
            options,
            span: span(options, options.scenario),
            out,
            state: State::new(options.scenario),
            hidden: options.hidden.clone(),
            shown: ShownActivities::default(),
            export: None,
            error: None,
        }
    }

    /// What the format needs from `now` on.
    pub fn needs(&self, now: Cycles) -> Needs {
        match (&self.export, self.options.format) {
            _ if now >= self.span.end => Needs::Nothing,
            (Some(export), _) => export.needs(),
            (None, Format::Json | Format::Folded | Format::Png) => Needs::Nothing,
            (None, Format::Log) => Needs::Log,
            (None, _) => Needs::Events,
        }
    }

    /// Lets the format look at the paused run. Returns the cycle at which it must do so again.
    pub fn inspect(&mut self, simulation: &mut Simulation) -> Cycles {
        if let (Some(export), Some(run)) = (&mut self.export, simulation.firmware_mut()) {
            return export.paused(run);
        }
        if self.options.format != Format::Png || self.export.is_some() {
            return Cycles::NEVER;
        }
        let end = span(self.options, simulation.model()).end;
        if simulation.now() < end {
            // A change of clock moves the end, so it is worked out again after this many cycles.
            const STEP: Cycles = Cycles(1 << 16);
            return end.min(simulation.now() + STEP);
        }
        self.export = Some(Box::new(screen::ScreenPicture::capture(simulation)));
        Cycles::NEVER
    }

    /// Passes on what was written so far, or the error that stopped it.
    pub fn flush(&mut self) -> io::Result<()> {
        self.error.take().map_or_else(|| self.out.flush(), Err)
    }

    /// Completes the output.
    pub fn finish(mut self, simulation: &Simulation, report: &Report) -> io::Result<()> {
        self.model(simulation.model());
        self.flush()?;
        let end = report.cycles.min(self.span.end).max(self.span.start);
        let mut export = self.export.take().map_or_else(|| self.start(), Ok)?;
        export.finish(
            self.out,
            RunEnd { state: &self.state, hidden: &self.hidden, end, report, simulation },
        )
    }

    fn start(&mut self) -> io::Result<Box<dyn Export + 'a>> {
        let (out, span, options) = (&mut *self.out, &self.span, self.options);
        let is_firmware = options.scenario.firmware().is_some();
        let view = View { state: &self.state, hidden: &self.hidden };
        Ok(match options.format {
            Format::Report => Box::new(report::ReportExport::new(options, view.state, span.start)),
            Format::Log => Box::new(text::Log),
            Format::Json => Box::new(json::JsonReport),
            Format::Trace => Box::new(text::Trace::new(options.scenario)),
            Format::Jsonl => Box::new(jsonl::JsonLines),
            Format::Perfetto => Box::new(perfetto::Perfetto::start(out, view, span.clone())?),
            Format::Vcd => Box::new(vcd::Vcd::start(out, view, span.start, is_firmware)?),
            Format::Folded => Box::new(folded::Folded),
            Format::Png => Box::new(screen::ScreenPicture::default()),
            Format::Svg => Box::new(svg::Svg::new(view.state, span.start)),
        })
    }

    fn take(&mut self, event: &Event, line: &str) -> io::Result<()> {
        if self.export.is_none() && self.span.contains(&event.cycle) {
            self.export = Some(self.start()?);
        }
        let follows_state = self.needs(event.cycle) == Needs::Events;
        if follows_state {
            self.state.apply(event);
        }
        let (state, hidden) = (&self.state, &self.hidden);
        let changed = if follows_state { self.shown.update(state, event, hidden) } else { &[] };
        let Some(export) = self.export.as_mut().filter(|_| event.cycle < self.span.end) else {
            return Ok(());
        };
        if event.kind == EventKind::Logged {
            export.log(self.out, event, line)?;
        }
        if follows_state {
            export.event(self.out, Step { state, event, line, hidden, changed })?;
        }
        Ok(())
    }
}

/// The cycles that `--from` and `--to` select, by the clock as it is known so far.
fn span(options: &Options, model: &Model) -> Range<Cycles> {
    let start = options.from.map_or(Cycles::ZERO, |from| from.cycle(model));
    match options.to.map(|to| to.cycle(model)) {
        // The run's last event is at its duration.
        Some(end) if end == model.duration => start..end + Cycles(1),
        end => start..end.unwrap_or(Cycles::NEVER),
    }
}

impl Sink for Exporter<'_> {
    fn wants_events(&self) -> bool {
        self.needs(self.state.cycle) == Needs::Events
    }

    fn model(&mut self, model: &Arc<Model>) {
        self.state.set_model(model);
        self.hidden.set_model(model);
        self.span = span(self.options, model);
    }

    fn event(&mut self, event: &Event) {
        self.log(event, "");
    }

    fn log(&mut self, event: &Event, line: &str) {
        if self.error.is_none() {
            self.error = self.take(event, line).err();
        }
    }
}

/// Each thread's activity as last shown, which ignores the gaps that hidden interrupts make.
#[derive(Default)]
struct ShownActivities {
    activities: Table<ThreadId, Option<Activity>>,
    running: Option<ThreadId>,
    changed: Vec<ThreadId>,
}

impl ShownActivities {
    /// The threads whose shown activity an event changes.
    fn update<'a>(
        &'a mut self,
        state: &'a State,
        event: &Event,
        hidden: &Hidden,
    ) -> &'a [ThreadId] {
        if hidden.threads().is_empty() {
            return state.changed();
        }
        self.activities.grow_to(&state.threads, |_, _| None);
        self.changed.clear();
        let running = hidden.running(state);
        let is_switch = matches!(event.kind, EventKind::Switched { .. });
        let is_interrupted = running != state.running || (is_switch && hidden.has_returned(state));
        let left = self.running.replace(running).filter(|&left| left != running);
        for thread in state.changed().iter().copied().chain(left) {
            let activity = Some(state.threads[thread].activity);
            let is_left_out = hidden.contains(thread) || (thread == running && is_interrupted);
            if !is_left_out && std::mem::replace(&mut self.activities[thread], activity) != activity
            {
                self.changed.push(thread);
            }
        }
        &self.changed
    }
}
