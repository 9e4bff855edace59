//! A value change dump, for waveform viewers.

use std::io;

use sim_core::ids::{ChannelId, EventId, GateId, Id, SemaphoreId, Table, ThreadId, VariableId};
use sim_core::scenario::Model;
use sim_core::time::Cycles;
use sim_core::trace::{Event, EventKind};
use vcd::{IdCode, SimulationCommand, TimescaleUnit, Value, VarType};

use super::{Export, RunEnd, Step};
use crate::term::output::Output;
use sim_core::state::State;

type Writer<'a> = vcd::Writer<&'a mut Output>;

#[derive(Clone, Copy, Debug)]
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

    fn write(self, vcd: &mut Writer, state: &State) -> io::Result<()> {
        // A value ends at a space, and only the Clock Swi's name has one.
        let name = |thread| state.model.threads[thread].name.replace(' ', "_");
        let code = self.code();
        let number = match self {
            Self::Running => return vcd.change_string(code, &name(state.running)),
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
fn scopes(scenario: &Model) -> [(&'static str, Vec<(Signal, String)>); 8] {
    fn each<I: Id, T>(
        table: &Table<I, T>,
        signal: fn(I) -> Signal,
        name: impl Fn(I, &T) -> Option<String>,
    ) -> Vec<(Signal, String)> {
        table.iter().filter_map(|(id, item)| Some((signal(id), name(id, item)?))).collect()
    }
    let threads = |built_in| {
        each(&scenario.threads, Signal::Thread, |_, thread| {
            let name = thread.name.trim_matches(['(', ')']).replace(' ', "_");
            (thread.built_in == built_in).then_some(name)
        })
    };
    let counts = |inner| {
        each(&scenario.semaphores, Signal::Count, |_, semaphore| {
            (semaphore.inside.is_some() == inner).then(|| semaphore.name.replace('.', "_"))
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
        EventKind::Switched { .. } => Signal::Running,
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
    /// The latest time written, in nanoseconds.
    time: Option<u64>,
}

impl Vcd {
    /// Declares every signal and gives its value at `start`.
    pub fn start(out: &mut Output, state: &State, start: Cycles) -> io::Result<Self> {
        let (vcd, scopes) = (&mut Writer::new(out), scopes(&state.model));
        vcd.version(concat!("sim-cli ", env!("CARGO_PKG_VERSION")))?;
        vcd.timescale(1, TimescaleUnit::NS)?;
        for (scope, signals) in scopes.iter().filter(|(_, signals)| !signals.is_empty()) {
            vcd.add_module(scope)?;
            for (signal, name) in signals {
                let (kind, width) = signal.shape(&state.model);
                vcd.var_def(kind, width, signal.code(), name, None)?;
            }
            vcd.upscope()?;
        }
        vcd.enddefinitions()?;
        let mut dump = Self { time: None };
        dump.move_to(vcd, state, start)?;
        vcd.begin(SimulationCommand::Dumpvars)?;
        for (signal, _) in scopes.iter().flat_map(|(_, signals)| signals) {
            signal.write(vcd, state)?;
        }
        vcd.end()?;
        Ok(dump)
    }

    fn move_to(&mut self, vcd: &mut Writer, state: &State, cycle: Cycles) -> io::Result<()> {
        let time = u64::try_from(state.model.target.frequency.nanoseconds(cycle))
            .map_err(|_| io::Error::other("the run is too long for VCD's clock; use --to"))?;
        if self.time.replace(time) == Some(time) { Ok(()) } else { vcd.timestamp(time) }
    }
}

impl Export for Vcd {
    fn event(&mut self, out: &mut Output, step: Step) -> io::Result<()> {
        let Step { state, event, .. } = step;
        let vcd = &mut Writer::new(out);
        let threads = state.changed().iter().copied().map(Signal::Thread);
        for signal in threads.chain(touched(&state.model, event)) {
            self.move_to(vcd, state, event.cycle)?;
            signal.write(vcd, state)?;
        }
        Ok(())
    }

    fn finish(&mut self, out: &mut Output, run_end: RunEnd) -> io::Result<()> {
        let RunEnd { state, end, .. } = run_end;
        self.move_to(&mut Writer::new(out), state, end)
    }
}
