//! The short form of an event. Snapshots store it, so a change of wording needs a new version.

use std::borrow::Cow;

use sim_core::ids::{ChannelId, ThreadId};
use sim_core::scenario::{Api, ChannelKind, Scenario};
use sim_core::trace::{Event, EventKind, Lock, Wait};

use super::{accessed, character, wait_name, word};
use crate::term::escape::printable;
use sim_core::state::{Activity, State};

/// An event as two columns. The detail is safe for a terminal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Brief {
    /// One word of at most [`Brief::VERB_WIDTH`] letters.
    pub verb: &'static str,
    pub detail: String,
}

impl Brief {
    pub const VERB_WIDTH: usize = 8;
}

/// The short form of an event. `line` is the text of a log event, and is ignored for others.
pub fn brief(state: &State, event: &Event, line: &str) -> Brief {
    let described = thread_event(state, event)
        .or_else(|| scheduler_event(state, event))
        .or_else(|| signal_event(state, event))
        .or_else(|| data_event(state, event, line));
    let (verb, detail) = described.unwrap_or_else(|| ("event", format!("{:?}", event.kind)));
    // Names and log lines can come from an ELF file.
    let is_safe = matches!(printable(&detail), Cow::Borrowed(_));
    Brief { verb, detail: if is_safe { detail } else { printable(&detail).into_owned() } }
}

/// Aligns events' threads and short forms.
pub struct Columns {
    thread_width: usize,
}

impl Columns {
    pub fn new(scenario: &Scenario) -> Self {
        /// For firmware, whose threads are not known in advance.
        const USUAL_WIDTH: usize = 16;
        if scenario.firmware().is_some() {
            return Self { thread_width: USUAL_WIDTH };
        }
        let longest = scenario.threads.values().map(|thread| thread.name.len()).max();
        Self { thread_width: longest.unwrap_or(0).min(40) }
    }

    pub fn line(&self, state: &State, event: &Event, line: &str) -> String {
        let Brief { verb, detail } = brief(state, event, line);
        let (thread, width) = (printable(name(state, event.thread)), self.thread_width);
        let mut line = format!("{thread:width$}  {verb:0$}  {detail}", Brief::VERB_WIDTH);
        line.truncate(line.trim_end().len());
        line
    }
}

type Described = Option<(&'static str, String)>;

fn name(state: &State, thread: ThreadId) -> &str {
    &state.model.threads[thread].name
}

fn suffix(applies: bool, text: &str) -> &str {
    if applies { text } else { "" }
}

fn thread_event(state: &State, event: &Event) -> Described {
    Some(match event.kind {
        EventKind::Switched { from } => {
            let outcome = match state.threads[from].activity {
                _ if from == state.model.idle() => String::new(),
                Activity::Dormant | Activity::Ended => ", finished".into(),
                activity => format!(", {}", activity.name()),
            };
            ("switch", format!("from {}{outcome}", name(state, from)))
        }
        EventKind::Dispatched => ("dispatch", String::new()),
        EventKind::BodyStarted => ("begin", String::new()),
        EventKind::BodyEnded => ("finish", String::new()),
        EventKind::Resumed => ("resume", String::new()),
        EventKind::Called { api, object } => {
            let object = object.map_or("", |object| state.model.name_of(object));
            ("call", format!("{}({object})", api.name()))
        }
        EventKind::Returned { api, result } if has_result(api) => {
            ("return", format!("{} = {}", api.name(), word(result)))
        }
        EventKind::Returned { api, .. } => ("return", api.name().into()),
        EventKind::Computing { cycles } => ("compute", format!("{cycles} cycles")),
        EventKind::JobStarted { released } => {
            ("job", format!("starts, latency {}", (event.cycle - released).0))
        }
        EventKind::JobEnded { released } => {
            ("job", format!("ends, response {}", (event.cycle - released).0))
        }
        EventKind::Found { kind, thread: Some(thread), .. } => {
            ("finding", format!("{} in {}", kind.name(), name(state, thread)))
        }
        EventKind::Found { kind, .. } => ("finding", kind.name().into()),
        EventKind::Created { object } => ("create", state.model.name_of(object).into()),
        EventKind::Ended => ("end", "of the run".into()),
        _ => return None,
    })
}

fn scheduler_event(state: &State, event: &Event) -> Described {
    Some(match event.kind {
        EventKind::Requested { hwi, posted, lost } => {
            let (how, outcome) = (suffix(posted, ", by software"), suffix(lost, ", lost"));
            ("request", format!("{}{how}{outcome}", name(state, hwi)))
        }
        EventKind::InterruptEnabled { hwi, enabled } => {
            (if enabled { "enable" } else { "disable" }, name(state, hwi).into())
        }
        EventKind::Masked { masked } => {
            (if masked { "mask" } else { "unmask" }, "interrupts".into())
        }
        EventKind::Disabled { lock, key } => ("disable", format!("{}, key {key}", held(lock))),
        EventKind::Restored { lock, key } => ("restore", format!("{}, key {key}", held(lock))),
        EventKind::Ticked { count, .. } => ("tick", count.0.to_string()),
        EventKind::TickServed { tick } => ("serve", format!("tick {}", tick.0)),
        EventKind::SwiPosted { swi, trigger, merged } => {
            let trigger = if trigger == 0 { String::new() } else { format!(", trigger {trigger}") };
            ("post", format!("{}{trigger}{}", name(state, swi), suffix(merged, ", merged")))
        }
        EventKind::ClockSet { clock, due } => match due {
            Some(due) => ("clock", format!("{} due at tick {}", name(state, clock), due.0)),
            None => ("clock", format!("{} stopped", name(state, clock))),
        },
        EventKind::Blocked { on, until } => {
            let until = until.map(|tick| format!("until tick {}", tick.0));
            match (on, until) {
                (Wait::Sleep, until) => ("sleep", until.unwrap_or_default()),
                (_, None) => ("block", format!("on {}", wait_name(&state.model, on))),
                (_, Some(until)) => {
                    ("block", format!("on {} {until}", wait_name(&state.model, on)))
                }
            }
        }
        EventKind::Woken { task, timed_out } => {
            let slept = state.threads[task].waited.is_some_and(|wait| wait.on == Wait::Sleep);
            ("wake", format!("{}{}", name(state, task), suffix(timed_out && !slept, ", timed out")))
        }
        EventKind::PriorityChanged { task, priority, inherited } => {
            let how = suffix(inherited, ", inherited");
            ("priority", format!("{} = {priority}{how}", name(state, task)))
        }
        _ => return None,
    })
}

fn signal_event(state: &State, event: &Event) -> Described {
    let scenario = &state.model;
    let counting = |id, count| format!("{}, count {count}", scenario.semaphores[id].name);
    Some(match event.kind {
        EventKind::SemaphorePosted { semaphore, to: Some(task), .. } => {
            ("post", format!("{} to {}", scenario.semaphores[semaphore].name, name(state, task)))
        }
        EventKind::SemaphorePosted { semaphore, count, .. } => ("post", counting(semaphore, count)),
        EventKind::SemaphoreTaken { semaphore, count } => ("take", counting(semaphore, count)),
        EventKind::SemaphoreRefused { semaphore } => ("refuse", counting(semaphore, 0)),
        EventKind::SemaphoreReset { semaphore, count } => ("reset", counting(semaphore, count)),
        EventKind::EventPosted { event, mask, bits } => {
            ("post", format!("{} {mask:#x}, bits {bits:#x}", scenario.events[event].name))
        }
        EventKind::EventSynced { event, semaphore, bits } => {
            let (event, semaphore) = (&scenario.events[event], &scenario.semaphores[semaphore]);
            ("sync", format!("{} with {}, bits {bits:#x}", event.name, semaphore.name))
        }
        EventKind::EventMatched { event, by, taken, .. } => {
            ("match", format!("{} {taken:#x} for {}", scenario.events[event].name, name(state, by)))
        }
        EventKind::GateEntered { gate, key } => {
            ("enter", format!("{}, key {key}", scenario.gates[gate].name))
        }
        EventKind::GateLeft { gate, key } => {
            ("leave", format!("{}, key {key}", scenario.gates[gate].name))
        }
        EventKind::GateOwned { gate, owner } => {
            let owner = owner.map_or("nobody", |owner| name(state, owner));
            ("owner", format!("of {} is {owner}", scenario.gates[gate].name))
        }
        _ => return None,
    })
}

fn data_event(state: &State, event: &Event, line: &str) -> Described {
    let channels = &state.model.channels;
    Some(match event.kind {
        EventKind::Sent { channel, at, bytes, word } => {
            ("send", message(state, channel, at, bytes, word))
        }
        EventKind::Received { channel, at, bytes, word } => {
            ("receive", message(state, channel, at, bytes, word))
        }
        EventKind::Payload { channel, offset, word: value } => {
            ("payload", format!("{} +{offset} = {}", channels[channel].name, word(value)))
        }
        EventKind::SendFailed { channel } => ("full", channels[channel].name.clone()),
        EventKind::Loaded(access) => ("load", accessed(state, access)),
        EventKind::Stored(access) => ("store", accessed(state, access)),
        EventKind::PinChanged { pin, high } => ("pin", format!("{pin} = {}", u8::from(high))),
        EventKind::UartSent { uart, byte } => {
            ("uart", format!("UART{uart} sends {}", character(byte)))
        }
        EventKind::UartReceived { uart, byte } => {
            ("uart", format!("UART{uart} receives {}", character(byte)))
        }
        EventKind::Logged => ("log", line.into()),
        _ => return None,
    })
}

fn message(state: &State, id: ChannelId, at: u32, bytes: u32, first: u32) -> String {
    let (channel, depth) = (&state.model.channels[id], state.channels[id].depth());
    let more = suffix(bytes > 4, " ...");
    let size = match channel.kind {
        ChannelKind::Pipe { .. } => format!(", size {bytes}"),
        _ => String::new(),
    };
    format!("{}[{at}] = {}{more}{size}, depth {depth}", channel.name, word(first))
}

/// What a lock disables.
pub(super) fn held(lock: Lock) -> &'static str {
    match lock {
        Lock::Hwi => "interrupts",
        Lock::Swi => "Swis",
        Lock::Task => "task switches",
    }
}

/// Whether a traced call returns a value in C.
pub(super) fn has_result(api: Api) -> bool {
    use Api::*;
    matches!(api, MailboxPost | MailboxPend | QueuePost | QueuePend | PipeWrite | PipeRead)
        || matches!(api, SemaphorePend | EventPend | TaskSetPri)
        || matches!(api, TaskDisable | SwiDisable | HwiDisable)
        || matches!(api, HwiEnableInterrupt | HwiDisableInterrupt)
        || matches!(api, GateHwiEnter | GateSwiEnter | GateTaskEnter)
        || matches!(api, GateMutexEnter | GateMutexPriEnter)
}
