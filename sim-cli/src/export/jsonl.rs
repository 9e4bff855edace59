//! One JSON object per event. `docs/traces.md` lists the keys, which never change.

use std::io::{self, Write};

use serde_json::{Value, json};
use sim_core::scenario::Model;
use sim_core::trace::{Access, EventKind, Lock, Wait};

use super::json::write_json;
use super::{Export, Step};
use crate::term::output::Output;
use crate::view::{Timebase, is_firmware, wait_name};
use sim_core::state::State;

pub struct JsonLines;

impl Export for JsonLines {
    fn event(&mut self, out: &mut Output, step: Step) -> io::Result<()> {
        if step.is_hidden() {
            return Ok(());
        }
        let Step { state, event, line, .. } = step;
        let scenario = &state.model;
        let (kind, mut fields) = thread_event(scenario, event.kind)
            .or_else(|| scheduler_event(scenario, event.kind))
            .or_else(|| signal_event(scenario, event.kind))
            .or_else(|| data_event(state, event.kind, line))
            .unwrap_or_else(|| ("other", json!({})));
        let statement = event.statement.map(|statement| &scenario.statements[statement]);
        fields["line"] = statement.map(|it| it.line).filter(|&line| line > 0).into();
        if let Some(file) = statement.and_then(|it| it.file.as_deref()) {
            fields["file"] = file.into();
        }
        if is_firmware(scenario) {
            fields["ns"] = json!(scenario.nanoseconds_at(event.cycle) as u64);
        }
        let (cycle, thread) = (event.cycle.0, json!(scenario.threads[event.thread].name));
        write_json(out, &format!(r#"{{"cycle":{cycle},"thread":{thread},"event":"{kind}","#))?;
        write_json(out, &serde_json::to_string(&fields)?[1..])?;
        writeln!(out)
    }
}

/// An event's name and its own keys.
type Fields = Option<(&'static str, Value)>;

fn thread_event(scenario: &Model, kind: EventKind) -> Fields {
    let name = |thread| &scenario.threads[thread].name;
    Some(match kind {
        EventKind::Switched { from } => ("switched", json!({ "from": name(from) })),
        EventKind::Dispatched => ("dispatched", json!({})),
        EventKind::BodyStarted => ("body_started", json!({})),
        EventKind::BodyEnded => ("body_ended", json!({})),
        EventKind::Resumed => ("resumed", json!({})),
        EventKind::Called { api, object } => {
            let object = object.map(|object| scenario.name_of(object));
            ("called", json!({ "call": api.name(), "object": object }))
        }
        EventKind::Returned { api, result } => {
            ("returned", json!({ "call": api.name(), "result": result }))
        }
        EventKind::Computing { cycles } => ("computing", json!({ "cycles": cycles })),
        EventKind::JobStarted { released } => ("job_started", json!({ "released": released })),
        EventKind::JobEnded { released } => ("job_ended", json!({ "released": released })),
        EventKind::Found { kind, thread, at } => {
            ("found", json!({ "kind": kind, "concerns": thread.map(name), "at": at }))
        }
        EventKind::Created { object } => ("created", json!({ "object": scenario.name_of(object) })),
        EventKind::Ended => ("ended", json!({})),
        _ => return None,
    })
}

fn scheduler_event(scenario: &Model, kind: EventKind) -> Fields {
    let name = |thread| &scenario.threads[thread].name;
    let locking = |lock, key| {
        let lock = match lock {
            Lock::Hwi => "hwi",
            Lock::Swi => "swi",
            Lock::Task => "task",
        };
        json!({ "lock": lock, "key": key })
    };
    Some(match kind {
        EventKind::Requested { hwi, posted, lost } => {
            ("requested", json!({ "hwi": name(hwi), "posted": posted, "lost": lost }))
        }
        EventKind::InterruptEnabled { hwi, enabled } => {
            ("interrupt_enabled", json!({ "hwi": name(hwi), "enabled": enabled }))
        }
        EventKind::Masked { masked } => ("masked", json!({ "masked": masked })),
        EventKind::Disabled { lock, key } => ("disabled", locking(lock, key)),
        EventKind::Restored { lock, key } => ("restored", locking(lock, key)),
        EventKind::Ticked { count, .. } => ("ticked", json!({ "tick": count })),
        EventKind::TickServed { tick } => ("tick_served", json!({ "tick": tick })),
        EventKind::SwiPosted { swi, trigger, merged } => {
            ("swi_posted", json!({ "swi": name(swi), "trigger": trigger, "merged": merged }))
        }
        EventKind::ClockSet { clock, due } => {
            ("clock_set", json!({ "clock": name(clock), "due": due }))
        }
        EventKind::Blocked { on, until } => {
            let object = (on != Wait::Sleep).then(|| wait_name(scenario, on));
            ("blocked", json!({ "object": object, "until": until }))
        }
        EventKind::Woken { task, timed_out } => {
            ("woken", json!({ "task": name(task), "timed_out": timed_out }))
        }
        EventKind::PriorityChanged { task, priority, inherited } => (
            "priority_changed",
            json!({ "task": name(task), "priority": priority.0, "inherited": inherited }),
        ),
        _ => return None,
    })
}

fn signal_event(scenario: &Model, kind: EventKind) -> Fields {
    let name = |thread| &scenario.threads[thread].name;
    let counting = |id, count| json!({ "object": scenario.semaphores[id].name, "count": count });
    let passing = |id, key| json!({ "object": scenario.gates[id].name, "key": key });
    Some(match kind {
        EventKind::SemaphorePosted { semaphore, count, to } => {
            let mut fields = counting(semaphore, count);
            fields["to"] = json!(to.map(name));
            ("semaphore_posted", fields)
        }
        EventKind::SemaphoreTaken { semaphore, count } => {
            ("semaphore_taken", counting(semaphore, count))
        }
        EventKind::SemaphoreRefused { semaphore } => ("semaphore_refused", counting(semaphore, 0)),
        EventKind::SemaphoreReset { semaphore, count } => {
            ("semaphore_reset", counting(semaphore, count))
        }
        EventKind::EventPosted { event, mask, bits } => {
            let object = &scenario.events[event].name;
            ("event_posted", json!({ "object": object, "mask": mask, "bits": bits }))
        }
        EventKind::EventSynced { event, semaphore, bits } => {
            let (object, with) =
                (&scenario.events[event].name, &scenario.semaphores[semaphore].name);
            ("event_synced", json!({ "object": object, "semaphore": with, "bits": bits }))
        }
        EventKind::EventMatched { event, by, taken, .. } => {
            let object = &scenario.events[event].name;
            ("event_matched", json!({ "object": object, "by": name(by), "taken": taken }))
        }
        EventKind::GateEntered { gate, key } => ("gate_entered", passing(gate, key)),
        EventKind::GateLeft { gate, key } => ("gate_left", passing(gate, key)),
        EventKind::GateOwned { gate, owner } => {
            ("gate_owned", json!({ "object": scenario.gates[gate].name, "owner": owner.map(name) }))
        }
        _ => return None,
    })
}

fn data_event(state: &State, kind: EventKind, line: &str) -> Fields {
    let name = |channel| &state.model.channels[channel].name;
    let message = |channel, at, bytes, word| {
        let (object, depth) = (name(channel), state.channels[channel].depth());
        json!({ "object": object, "at": at, "bytes": bytes, "word": word, "depth": depth })
    };
    let access = |Access { variable, offset, bytes, word, .. }| {
        let variable = &state.model.variables[variable];
        let owner = variable.owner.map(|owner| &state.model.threads[owner].name);
        json!({
            "variable": variable.name, "owner": owner, "offset": offset, "bytes": bytes, "word": word
        })
    };
    Some(match kind {
        EventKind::Sent { channel, at, bytes, word } => ("sent", message(channel, at, bytes, word)),
        EventKind::Received { channel, at, bytes, word } => {
            ("received", message(channel, at, bytes, word))
        }
        EventKind::Payload { channel, offset, word } => {
            ("payload", json!({ "object": name(channel), "offset": offset, "word": word }))
        }
        EventKind::SendFailed { channel } => ("send_failed", json!({ "object": name(channel) })),
        EventKind::Loaded(loaded) => ("loaded", access(loaded)),
        EventKind::Stored(stored) => ("stored", access(stored)),
        EventKind::PinChanged { pin, high } => {
            ("pin_changed", json!({ "pin": pin.to_string(), "high": high }))
        }
        EventKind::UartSent { uart, byte } => ("uart_sent", json!({ "uart": uart, "byte": byte })),
        EventKind::UartReceived { uart, byte } => {
            ("uart_received", json!({ "uart": uart, "byte": byte }))
        }
        EventKind::Logged => ("logged", json!({ "text": line })),
        _ => return None,
    })
}
