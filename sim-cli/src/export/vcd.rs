//! A value change dump, for waveform viewers.

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, BufWriter, Seek, Write};
use std::mem;
use std::sync::Arc;

use sim_core::ids::{ChannelId, EventId, GateId, Id, SemaphoreId, Table, ThreadId, VariableId};
use sim_core::scenario::Model;
use sim_core::time::Cycles;
use sim_core::trace::{Event, EventKind};
use vcd::{IdCode, SimulationCommand, TimescaleUnit, Value, VarType};

use super::{Export, RunEnd, Step, View};
use crate::term::escape::printable;
use crate::term::output::Output;
use crate::view::Timebase;

type Writer<'a> = vcd::Writer<&'a mut dyn Write>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Signal {
    Running,
    Tick,
    Masked,
    Thread(ThreadId),
    Count(SemaphoreId),
    Depth(ChannelId),
    Bits(EventId),
    Owner(GateId),
    Variable(VariableId),
}

impl Signal {
    /// A code that no other signal has.
    fn code(self) -> IdCode {
        let (family, index) = match self {
            Self::Running => (0, 0),
            Self::Tick => (0, 1),
            Self::Masked => (0, 2),
            Self::Thread(id) => (1, id.index()),
            Self::Count(id) => (2, id.index()),
            Self::Depth(id) => (3, id.index()),
            Self::Bits(id) => (4, id.index()),
            Self::Owner(id) => (5, id.index()),
            Self::Variable(id) => (6, id.index()),
        };
        IdCode::from(index as u64 * 7 + family)
    }

    fn shape(self, scenario: &Model) -> (VarType, u32) {
        match self {
            Self::Running | Self::Thread(_) | Self::Owner(_) => (VarType::String, 1),
            Self::Masked => (VarType::Wire, 1),
            Self::Bits(_) => (VarType::Wire, 32),
            Self::Tick | Self::Count(_) | Self::Depth(_) => (VarType::Integer, 32),
            Self::Variable(id) => (VarType::Reg, 8 * scenario.variables[id].size()),
        }
    }

    fn write(self, vcd: &mut Writer, view: View) -> io::Result<()> {
        let state = view.state;
        // A value ends at a space.
        let name =
            |thread| printable(&state.model.threads[thread].name).replace(char::is_whitespace, "_");
        let code = self.code();
        let number = match self {
            Self::Running => return vcd.change_string(code, &name(view.hidden.running(state))),
            Self::Thread(id) => return vcd.change_string(code, state.threads[id].activity.name()),
            Self::Owner(id) => {
                return vcd.change_string(code, &state.gates[id].owner.map_or("-".into(), name));
            }
            Self::Masked => return vcd.change_scalar(code, state.locks.hwi),
            Self::Tick => state.tick.0,
            Self::Count(id) => state.semaphores[id].count.into(),
            Self::Depth(id) => state.channels[id].depth(),
            Self::Bits(id) => state.events[id].bits,
            Self::Variable(id) => state.memory.value(id, 0) as u32,
        };
        let digits = (u32::BITS - number.leading_zeros()).clamp(1, self.shape(&state.model).1);
        vcd.change_vector(code, (0..digits).rev().map(|bit| Value::from(number >> bit & 1 == 1)))
    }
}

/// The signals of each scope, with their names.
fn scopes(view: View) -> [(&'static str, Vec<(Signal, String)>); 8] {
    fn each<I: Id, T>(
        table: &Table<I, T>,
        signal: fn(I) -> Signal,
        name: impl Fn(I, &T) -> Option<String>,
    ) -> Vec<(Signal, String)> {
        table.iter().filter_map(|(id, item)| Some((signal(id), name(id, item)?))).collect()
    }
    let scenario = &*view.state.model;
    let threads = |built_in| {
        each(&scenario.threads, Signal::Thread, |id, thread| {
            (thread.built_in == built_in && !view.hidden.contains(id)).then(|| thread.name.clone())
        })
    };
    let counts = |inner| {
        each(&scenario.semaphores, Signal::Count, |_, semaphore| {
            (semaphore.inside.is_some() == inner).then(|| semaphore.name.clone())
        })
    };
    let kernel = [(Signal::Running, "cpu"), (Signal::Tick, "ticks"), (Signal::Masked, "masked")];
    let kernel = kernel.into_iter().map(|(signal, name)| (signal, name.into()));
    let variables = each(&scenario.variables, Signal::Variable, |id, variable| {
        is_shown(scenario, id).then(|| variable.name.clone())
    });
    [
        ("kernel", kernel.chain(threads(true)).collect()),
        ("threads", threads(false)),
        ("depths", each(&scenario.channels, Signal::Depth, |_, it| Some(it.name.clone()))),
        ("counts", counts(false)),
        ("inner_counts", counts(true)),
        ("events", each(&scenario.events, Signal::Bits, |_, it| Some(it.name.clone()))),
        ("gates", each(&scenario.gates, Signal::Owner, |_, it| Some(it.name.clone()))),
        ("variables", variables),
    ]
}

fn is_shown(scenario: &Model, variable: VariableId) -> bool {
    let variable = &scenario.variables[variable];
    variable.owner.is_none() && variable.length.is_none()
}

/// The signal that an event may have changed, besides the threads' own.
fn touched(scenario: &Model, event: &Event) -> Option<Signal> {
    Some(match event.kind {
        EventKind::Ticked { .. } => Signal::Tick,
        EventKind::Masked { .. } => Signal::Masked,
        EventKind::SemaphorePosted { semaphore, to: None, .. }
        | EventKind::SemaphoreTaken { semaphore, .. }
        | EventKind::SemaphoreReset { semaphore, .. } => Signal::Count(semaphore),
        EventKind::Sent { channel, .. } | EventKind::Received { channel, .. } => {
            Signal::Depth(channel)
        }
        EventKind::EventPosted { event, .. }
        | EventKind::EventSynced { event, .. }
        | EventKind::EventMatched { event, .. } => Signal::Bits(event),
        EventKind::GateEntered { gate, .. }
        | EventKind::GateLeft { gate, .. }
        | EventKind::GateOwned { gate, .. } => Signal::Owner(gate),
        EventKind::Stored(access) if is_shown(scenario, access.variable) => {
            Signal::Variable(access.variable)
        }
        _ => return None,
    })
}

pub struct Vcd {
    /// The model whose signals have all been given a value.
    model: Arc<Model>,
    /// The latest time written, in nanoseconds.
    time: Option<u64>,
    /// Firmware's changes wait here, because the header must declare signals that appear later.
    body: Option<BufWriter<File>>,
    /// The signals that have been given a value.
    known: HashSet<Signal>,
    running: ThreadId,
}

impl Vcd {
    /// Gives every signal its value at `start`. If the model `can_grow`, nothing appears in `out`
    /// before the end.
    pub fn start(out: &mut Output, view: View, start: Cycles, can_grow: bool) -> io::Result<Self> {
        let mut dump = Self {
            model: Arc::clone(&view.state.model),
            time: None,
            body: can_grow.then(tempfile::tempfile).transpose()?.map(BufWriter::new),
            known: HashSet::new(),
            running: view.hidden.running(view.state),
        };
        if !can_grow {
            write_header(out, view)?;
        }
        dump.move_to(out, start)?;
        dump.writer(out).begin(SimulationCommand::Dumpvars)?;
        dump.write_new_signals(out, view)?;
        writeln!(dump.writer(out).writer(), "$end")?;
        Ok(dump)
    }

    fn writer<'a>(&'a mut self, out: &'a mut Output) -> Writer<'a> {
        Writer::new(self.body.as_mut().map_or(out, |body| body))
    }

    fn write_new_signals(&mut self, out: &mut Output, view: View) -> io::Result<()> {
        for (signal, _) in scopes(view).into_iter().flat_map(|(_, signals)| signals) {
            if self.known.insert(signal) {
                signal.write(&mut self.writer(out), view)?;
            }
        }
        Ok(())
    }

    fn move_to(&mut self, out: &mut Output, cycle: Cycles) -> io::Result<()> {
        let time = u64::try_from(self.model.nanoseconds_at(cycle))
            .map_err(|_| io::Error::other("the run is too long for VCD's clock; use --to"))?;
        if self.time.replace(time) == Some(time) {
            Ok(())
        } else {
            self.writer(out).timestamp(time)
        }
    }
}

fn write_header(out: &mut Output, view: View) -> io::Result<()> {
    let mut vcd = Writer::new(out);
    vcd.version(concat!("sim-cli ", env!("CARGO_PKG_VERSION")))?;
    vcd.timescale(1, TimescaleUnit::NS)?;
    for (scope, signals) in scopes(view).into_iter().filter(|(_, signals)| !signals.is_empty()) {
        vcd.add_module(scope)?;
        let mut names = HashSet::new();
        for (signal, name) in signals {
            let (kind, width) = signal.shape(&view.state.model);
            let mut name = identifier(&name);
            while !names.insert(name.clone()) {
                name.push('_');
            }
            vcd.var_def(kind, width, signal.code(), &name, None)?;
        }
        vcd.upscope()?;
    }
    vcd.enddefinitions()
}

/// A name without the characters that mean something to a reader: `buffer[3]` is `buffer_3`.
fn identifier(name: &str) -> String {
    let parts = name.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
    let name = parts.filter(|part| !part.is_empty()).collect::<Vec<_>>().join("_");
    if name.is_empty() { "_".into() } else { name }
}

impl Export for Vcd {
    fn event(&mut self, out: &mut Output, step: Step) -> io::Result<()> {
        let Step { state, event, hidden, changed, .. } = step;
        let view = View { state, hidden };
        if !Arc::ptr_eq(&self.model, &state.model) {
            self.model = Arc::clone(&state.model);
            self.move_to(out, event.cycle)?;
            self.write_new_signals(out, view)?;
        }
        let running = hidden.running(state);
        let switch =
            (mem::replace(&mut self.running, running) != running).then_some(Signal::Running);
        let threads = changed.iter().copied().map(Signal::Thread);
        for signal in threads.chain(switch).chain(touched(&state.model, event)) {
            self.move_to(out, event.cycle)?;
            signal.write(&mut self.writer(out), view)?;
        }
        Ok(())
    }

    fn finish(&mut self, out: &mut Output, run_end: RunEnd) -> io::Result<()> {
        let RunEnd { state, hidden, end, .. } = run_end;
        self.model = Arc::clone(&state.model);
        self.move_to(out, end)?;
        let Some(body) = self.body.take() else { return Ok(()) };
        let mut body = body.into_inner()?;
        body.rewind()?;
        write_header(out, View { state, hidden })?;
        io::copy(&mut body, out).map(drop)
    }
}
