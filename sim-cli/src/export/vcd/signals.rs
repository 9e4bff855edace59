//! The signals of a dump: their names, types and values.

use std::io::{self, Write};

use sim_core::ids::{ChannelId, EventId, GateId, Id, SemaphoreId, Table, ThreadId, VariableId};
use sim_core::scenario::Model;
use sim_core::trace::{Event, EventKind, Pin};
use vcd::{IdCode, Value, VarType};

use crate::export::View;
use crate::term::escape::printable;
use crate::view::{is_firmware, number};

pub type Writer<'a> = vcd::Writer<&'a mut dyn Write>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Signal {
    Running,
    Tick,
    Masked,
    Thread(ThreadId),
    Count(SemaphoreId),
    Depth(ChannelId),
    Bits(EventId),
    Owner(GateId),
    Variable(VariableId),
    Pin(Pin),
    /// The latest byte that a UART sent (`true`) or received.
    Uart((u8, bool)),
}

impl Signal {
    pub fn shape(self, scenario: &Model) -> (VarType, u32) {
        match self {
            Self::Running | Self::Thread(_) | Self::Owner(_) => (VarType::String, 1),
            Self::Masked | Self::Pin(_) => (VarType::Wire, 1),
            Self::Uart(_) => (VarType::Wire, 8),
            Self::Variable(id) if scenario.variables[id].is_float => (VarType::Real, 64),
            Self::Bits(_) => (VarType::Wire, 32),
            Self::Tick | Self::Count(_) | Self::Depth(_) => (VarType::Integer, 32),
            Self::Variable(id) => (VarType::Reg, 8 * scenario.variables[id].size()),
        }
    }

    pub fn write(self, vcd: &mut Writer, code: IdCode, view: View) -> io::Result<()> {
        let state = view.state;
        // A value ends at a space.
        let name =
            |thread| printable(&state.model.threads[thread].name).replace(char::is_whitespace, "_");
        let number = match self {
            Self::Running => return vcd.change_string(code, &name(view.hidden.running(state))),
            Self::Thread(id) => return vcd.change_string(code, state.threads[id].activity.name()),
            Self::Owner(id) => {
                return vcd.change_string(code, &state.gates[id].owner.map_or("-".into(), name));
            }
            Self::Masked => return vcd.change_scalar(code, state.locks.hwi),
            Self::Pin(pin) => return vcd.change_scalar(code, state.pins[&pin]),
            Self::Variable(id) if state.model.variables[id].is_float => {
                return vcd.change_real(code, number(state, id));
            }
            Self::Uart(line) => state.uart_bytes[&line].into(),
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
pub fn scopes(view: View) -> [(&'static str, Vec<(Signal, String)>); 10] {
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
    let uart = |&line @ (uart, is_sent): &(u8, bool)| {
        (Signal::Uart(line), format!("UART{uart}_{}", if is_sent { "tx" } else { "rx" }))
    };
    [
        ("kernel", kernel.chain(threads(true)).collect()),
        ("threads", threads(false)),
        ("depths", each(&scenario.channels, Signal::Depth, |_, it| Some(it.name.clone()))),
        ("counts", counts(false)),
        ("inner_counts", counts(true)),
        ("events", each(&scenario.events, Signal::Bits, |_, it| Some(it.name.clone()))),
        ("gates", each(&scenario.gates, Signal::Owner, |_, it| Some(it.name.clone()))),
        ("variables", variables),
        ("pins", view.state.pins.keys().map(|&pin| (Signal::Pin(pin), pin.to_string())).collect()),
        ("uarts", view.state.uart_bytes.keys().map(uart).collect()),
    ]
}

fn is_shown(scenario: &Model, variable: VariableId) -> bool {
    let variable = &scenario.variables[variable];
    let is_global =
        if is_firmware(scenario) { variable.is_watched } else { variable.owner.is_none() };
    is_global && variable.length.is_none()
}

/// The signal that an event may have changed, besides the threads' own.
pub fn touched(scenario: &Model, event: &Event) -> Option<Signal> {
    Some(match event.kind {
        EventKind::Ticked { .. } => Signal::Tick,
        EventKind::Masked { .. } => Signal::Masked,
        EventKind::PinChanged { pin, .. } => Signal::Pin(pin),
        EventKind::UartSent { uart, .. } => Signal::Uart((uart, true)),
        EventKind::UartReceived { uart, .. } => Signal::Uart((uart, false)),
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
