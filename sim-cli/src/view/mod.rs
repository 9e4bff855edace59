//! What the outputs share: events in words, times, symbols and timeline summaries.
//!
//! A function that describes an event takes the state just after it.

mod axis;
mod brief;
mod disassembly;
mod hidden;
mod notable;
mod sentence;
mod summary;
pub mod symbols;
#[cfg(test)]
mod tests;
mod time;

use std::ffi::OsStr;
use std::path::Path;

use sim_core::ids::VariableId;
use sim_core::report::{Frame, Report};
use sim_core::scenario::{Model, SwiPriority, Target, Thread, ThreadKind, Timing, Variable};
use sim_core::time::Cycles;
use sim_core::trace::{Access, Event, EventKind, Wait};

pub use axis::axis;
pub use brief::{Brief, Columns, brief};
pub use disassembly::disassemble;
pub use hidden::Hidden;
pub use notable::{by_urgency, notable_channels, notable_threads, urgency};
pub use sentence::sentence;
pub use sim_core::text::counted;
pub use summary::{Cell, Mark, Summary};
pub use time::{Timebase, elapsed, moment, span};

use sim_core::state::State;

/// Whether an event is a detail that is not needed to follow the scheduling.
pub fn is_bookkeeping(event: &Event) -> bool {
    match event.kind {
        EventKind::Dispatched
        | EventKind::BodyStarted
        | EventKind::Resumed
        | EventKind::TickServed { .. }
        | EventKind::EventSynced { .. }
        | EventKind::Payload { .. }
        | EventKind::Created { .. }
        | EventKind::Loaded(_) => true,
        EventKind::ClockSet { .. } => event.statement.is_none(),
        _ => false,
    }
}

/// What a scenario is called: its name, or else its file's.
pub fn title(scenario: &Model) -> &str {
    let file = || Path::new(&scenario.file).file_name().and_then(OsStr::to_str);
    if scenario.name.is_empty() { file().unwrap_or(&scenario.file) } else { &scenario.name }
}

/// What a scenario runs on: `tm4c123 at 80 MHz, ti timing, 1 ms tick`.
pub fn target(model: &Model) -> String {
    let Target { chip, frequency, tick, .. } = model.target;
    let clock = format!("{} at {} MHz", chip.name(), f64::from(frequency.hertz()) / 1e6);
    let tick = tick.map(|tick| frequency.format(tick));
    match tick {
        // Firmware has its own timing, and its kernel may have a tick that is not known.
        None if is_firmware(model) => clock,
        Some(tick) if is_firmware(model) => format!("{clock}, {tick} tick"),
        _ => {
            format!("{clock}, {}, {} tick", timing(&model.target), tick.as_deref().unwrap_or("no"))
        }
    }
}

fn timing(target: &Target) -> String {
    let name = target.timing.name();
    if target.cost_model == Target::LATEST_COST_MODEL || target.timing == Timing::Ideal {
        return format!("{name} timing");
    }
    format!("{name} timing (cost model {})", target.cost_model)
}

/// Whether the model is that of a firmware run which has started.
pub fn is_firmware(model: &Model) -> bool {
    !model.clock_changes.is_empty()
}

/// A thread's kind and first priority: `task 3`.
pub fn role(thread: &Thread) -> String {
    let priority = match &thread.kind {
        ThreadKind::Hwi(hwi) => i16::from(hwi.priority.0),
        ThreadKind::Swi(swi) => swi.priority.0.into(),
        ThreadKind::Clock(_) => SwiPriority::CLOCK.0.into(),
        ThreadKind::Task(task) => task.priority.0.into(),
    };
    format!("{} {priority}", thread.kind.name())
}

/// The name of what a task waits on, or `sleep`.
pub fn wait_name(scenario: &Model, wait: Wait) -> &str {
    match wait {
        Wait::Semaphore(id) => &scenario.semaphores[id].name,
        Wait::Event(id) => &scenario.events[id].name,
        Wait::Gate(id) => &scenario.gates[id].name,
        _ => "sleep",
    }
}

/// A message's first word: in decimal if it is small, and else in hex, as suits an address.
pub fn word(word: u32) -> String {
    match word as i32 {
        small @ -0xff_ffff..=0xff_ffff => small.to_string(),
        _ => format!("{word:#010x}"),
    }
}

/// Whether a function is one of TI-RTOS's, whose symbols start with their package.
pub fn is_kernel(function: &str) -> bool {
    ["ti_sysbios_", "ti_catalog_", "ti_uia_", "xdc_runtime_"]
        .iter()
        .any(|it| function.starts_with(it))
}

/// A function's name as C code spells it: `Idle_run` for the symbol `ti_sysbios_knl_Idle_run__E`.
pub fn source_name(function: &str) -> &str {
    let module = function.find(|c: char| c.is_ascii_uppercase()).filter(|_| is_kernel(function));
    let Some(name) = module.map(|start| &function[start..]) else { return function };
    // One letter after the name tells external, internal and generated functions apart.
    name.rsplit_once("__").filter(|(_, suffix)| suffix.len() == 1).map_or(name, |(stem, _)| stem)
}

/// One line of a backtrace: `parse at main.c:12`.
pub fn call_site(frame: &Frame) -> String {
    let address = format!("{:#010x}", frame.address);
    match (&frame.function, &frame.location) {
        (Some(function), location) => {
            format!("{} at {}", source_name(function), location.as_ref().unwrap_or(&address))
        }
        (None, location) => location.clone().unwrap_or(address),
    }
}

/// A byte of text: `0x41 'A'`.
fn character(byte: u8) -> String {
    format!("{byte:#04x} '{}'", byte.escape_ascii())
}

/// An element of a variable, from what [`sim_core::state::Memory`] holds for it.
pub fn element(variable: &Variable, value: i64) -> String {
    if variable.is_float { float(f32::from_bits(value as u32).into()) } else { value.to_string() }
}

/// The value of a scalar variable, whether it is an integer or a `float`.
pub fn number(state: &State, variable: VariableId) -> f64 {
    let value = state.memory.value(variable, 0);
    if state.model.variables[variable].is_float {
        f32::from_bits(value as u32).into()
    } else {
        value as f64
    }
}

/// A floating-point value to the precision of a C `float`.
pub fn float(value: f64) -> String {
    format!("{:?}", value as f32)
}

/// The cycles in threads and in the kernel, where a handler's entry and exit count as its own.
pub fn threads_and_kernel(report: &Report) -> (Cycles, Cycles) {
    let busy = report.cycles - report.idle_cycles;
    let threads =
        Cycles(report.threads.values().map(|thread| thread.load_cycles.0).sum()).min(busy);
    (threads, busy - threads)
}

/// The elements that an access touched, with their values: `n = 3`, `bytes[4..7] = 1, 2, 3, 4`.
fn accessed(state: &State, access: Access) -> String {
    let variable = &state.model.variables[access.variable];
    let size = variable.element.size();
    let (first, last) =
        (access.offset / size, (access.offset + u32::from(access.bytes) - 1) / size);
    let place = match variable.length {
        None => String::new(),
        Some(_) if first == last => format!("[{first}]"),
        Some(_) => format!("[{first}..{last}]"),
    };
    let values =
        (first..=last).map(|index| element(variable, state.memory.value(access.variable, index)));
    format!("{}{place} = {}", variable.name, values.collect::<Vec<_>>().join(", "))
}
