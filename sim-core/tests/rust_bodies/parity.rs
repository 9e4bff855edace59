//! A closure does what the same statements do.

use rtos_ipc::Timeout::{Forever, NoWait, Ticks};
use serde_json::{Value, json};
use sim_core::Simulation;
use sim_core::report::{Ending, VariableValue};
use sim_core::rust_body::Context;
use sim_core::trace::{Event, EventKind, Sink};

use crate::simulation;

/// The events without their statements, and the log.
#[derive(Debug, Default, PartialEq)]
struct Trace {
    events: Vec<String>,
    log: Vec<String>,
}

impl Sink for Trace {
    fn event(&mut self, event: &Event) {
        // A closure's messages and locals are not in simulated SRAM.
        if !matches!(event.kind, EventKind::Loaded(_) | EventKind::Stored(_)) {
            self.events.push(format!("{} {:?} {:?}", event.cycle, event.thread, event.kind));
        }
    }

    fn log(&mut self, _: &Event, line: &str) {
        self.log.push(line.into());
    }
}

fn trace(simulation: &mut Simulation) -> Trace {
    let mut trace = Trace::default();
    simulation.run_with(&mut trace);
    trace
}

fn assert_same_run(statements: &mut Simulation, closures: &mut Simulation) {
    let (expected, actual) = (trace(statements), trace(closures));
    for (expected, actual) in expected.events.iter().zip(&actual.events) {
        assert_eq!(actual, expected);
    }
    assert_eq!(actual, expected);
    assert_eq!(closures.report().threads, statements.report().threads);
    assert_eq!(closures.report().objects, statements.report().objects);
    assert_eq!(closures.report().variables, statements.report().variables);
}

fn pipeline() -> Value {
    json!({
        "duration": "20ms",
        "target": { "timing": "ideal" },
        "variables": { "lost": 0, "sum": { "type": "uint8" } },
        "mailboxes": { "samples": { "slots": 2 } },
        "queues": { "results": { "slots": 2 } },
        "pipes": { "text": { "bytes": 9, "mode": "messages" } },
        "hwis": { "adc": {
            "trigger": { "period": "250us", "jitter": "100us" },
            "locals": { "n": 0 },
            "body": ["n++", { "if": "!Mailbox_post(samples, &n, BIOS_NO_WAIT)", "then": ["lost++"] }]
        } },
        "tasks": {
            "filter": { "priority": 3, "deadline": "600us", "locals": { "n": 0 }, "body": [
                { "while": "true", "do": [
                    "Mailbox_pend(samples, &n, BIOS_WAIT_FOREVER)",
                    "compute(1000, 70000)",
                    "Queue_post(results, n)"
                ] }
            ] },
            "format": { "priority": 2, "locals": { "n": 0 }, "body": [
                { "while": "true", "do": ["Queue_pend(results, &n)", "Pipe_write(text, &n, 3, 2)"] }
            ] },
            "print": { "locals": { "n": 0 }, "body": [
                { "while": "true", "do": [
                    "Pipe_read(text, &n, 4, BIOS_WAIT_FOREVER)", "sum += n", { "log": "got {n}" }
                ] }
            ] }
        }
    })
}

fn set_pipeline_body(simulation: &mut Simulation, name: &str) {
    let mut count = 0;
    let result = match name {
        "adc" => simulation.set_body(name, move |thread| {
            count += 1;
            if thread.mailbox::<i32>("samples").post(thread, count, NoWait).is_err() {
                let lost = thread.load("lost");
                thread.store("lost", lost + 1);
            }
        }),
        "filter" => simulation.set_body(name, |thread| {
            while let Some(n) = thread.mailbox::<u32>("samples").pend(thread, Forever) {
                let work = thread.random(1000, 70_000);
                thread.compute(work);
                thread.queue("results").post(thread, n, Forever).unwrap();
            }
        }),
        "format" => simulation.set_body(name, |thread| {
            while let Some(n) = thread.queue::<[u8; 4]>("results").pend(thread, Forever) {
                _ = thread.pipe("text").write(thread, &n[..3], Ticks(2));
            }
        }),
        _ => simulation.set_body(name, |thread| {
            let mut bytes = [0; 4];
            while thread.pipe("text").read(thread, &mut bytes, Forever).is_ok() {
                let (n, sum) = (u32::from_le_bytes(bytes), thread.load("sum"));
                thread.store("sum", sum + i64::from(n));
                thread.log(format_args!("got {n}"));
            }
        }),
    };
    result.unwrap();
}

#[test]
fn replacing_one_body_after_another_never_changes_the_run() {
    let (mut statements, mut closures) = (simulation(&pipeline()), simulation(&pipeline()));
    for name in ["filter", "adc", "print", "format"] {
        set_pipeline_body(&mut closures, name);
        for seed in 0..3 {
            statements.restart(seed);
            closures.restart(seed);
            assert_same_run(&mut statements, &mut closures);
        }
    }
    let report = closures.report();
    assert!(report.threads["filter"].deadline_misses > 0 && report.objects["text"].received > 40);
    assert_ne!(report.variables["lost"], VariableValue::Scalar(0));
}

/// Each pair is a statement and its method. Results go to the log.
macro_rules! calls {
    ($thread:ident: $($statement:literal => $call:expr,)*) => {
        (
            [$($statement),*],
            |$thread: &mut Context<'_>| {$(
                let result = format!("{:?}", $call);
                match result.as_str() {
                    "()" => {}
                    "true" | "false" => $thread.log(u8::from(result == "true")),
                    number => $thread.log(number),
                }
            )*},
        )
    };
}

#[test]
fn every_call_does_and_costs_what_its_statement_does() {
    let (statements, closure) = calls! { it:
        "Semaphore_post(s)" => it.semaphore_post("s"),
        "r = Semaphore_getCount(s)" => it.semaphore_count("s"),
        "Semaphore_reset(s, 1)" => it.semaphore_reset("s", 1),
        "r = Semaphore_pend(s, BIOS_WAIT_FOREVER)" => it.semaphore_pend("s", Forever),
        "r = Semaphore_pend(s, BIOS_NO_WAIT)" => it.semaphore_pend("s", NoWait),
        "Event_post(e, 13)" => it.event_post("e", 13),
        "r = Event_pend(e, 3, 4, 2)" => it.event_pend("e", 3, 4, Ticks(2)),
        "r = Event_getPostedEvents(e)" => it.event_posted("e"),
        "r = Mailbox_getNumPendingMsgs(m)" => it.mailbox_pending("m"),
        "r = Mailbox_getNumFreeMsgs(m)" => it.mailbox_free("m"),
        "r = Task_getPri(other)" => it.task_priority("other"),
        "r = Task_disable()" => it.task_disable(),
        "r = Task_setPri(other, 2)" => it.task_set_priority("other", 2),
        "Task_yield()" => it.task_yield(),
        "Task_restore(0)" => it.task_restore(0),
        "r = Swi_disable()" => it.swi_disable(),
        "Swi_or(soft, 8)" => it.swi_or("soft", 8),
        "Swi_inc(soft)" => it.swi_inc("soft"),
        "Swi_restore(0)" => it.swi_restore(0),
        "Swi_dec(soft)" => it.swi_dec("soft"),
        "Swi_andn(soft, 2)" => it.swi_andn("soft", 2),
        "Swi_post(soft)" => it.swi_post("soft"),
        "r = Swi_getTrigger()" => it.swi_trigger(),
        "r = Hwi_disableInterrupt(hard)" => it.hwi_disable_interrupt("hard"),
        "Hwi_post(hard)" => it.hwi_post("hard"),
        "r = Hwi_disable()" => it.hwi_disable(),
        "r = Hwi_enableInterrupt(hard)" => it.hwi_enable_interrupt("hard"),
        "Hwi_restore(0)" => it.hwi_restore(0),
        "Clock_setTimeout(c, 1)" => it.clock_set_timeout("c", 1),
        "Clock_setPeriod(c, 2)" => it.clock_set_period("c", 2),
        "Clock_start(c)" => it.clock_start("c"),
        "Task_sleep(4)" => it.task_sleep(4),
        "r = Clock_isActive(c)" => it.clock_is_active("c"),
        "Clock_stop(c)" => it.clock_stop("c"),
        "r = GateMutex_enter(g1)" => it.gate_enter("g1"),
        "r = GateMutexPri_enter(g2)" => it.gate_enter("g2"),
        "r = GateTask_enter(g3)" => it.gate_enter("g3"),
        "r = GateSwi_enter(g4)" => it.gate_enter("g4"),
        "r = GateHwi_enter(g5)" => it.gate_enter("g5"),
        "GateHwi_leave(g5, 0)" => it.gate_leave("g5", 0),
        "GateSwi_leave(g4, 1)" => it.gate_leave("g4", 1),
        "GateTask_leave(g3, 0)" => it.gate_leave("g3", 0),
        "GateMutexPri_leave(g2, 0)" => it.gate_leave("g2", 0),
        "GateMutex_leave(g1, 0)" => it.gate_leave("g1", 0),
        "r = Clock_getTicks()" => it.clock_ticks(),
        "r = Timestamp_get32()" => it.timestamp(),
        "BIOS_exit(0)" => it.bios_exit(),
    };
    let body = statements.into_iter().flat_map(|statement| {
        let log = statement.starts_with("r = ").then(|| json!({ "log": "{r}" }));
        [json!(statement)].into_iter().chain(log)
    });
    let scenario = json!({
        "duration": "10ms",
        "semaphores": { "s": {} },
        "events": { "e": {} },
        "mailboxes": { "m": { "slots": 3 } },
        "gates": {
            "g1": { "kind": "mutex" }, "g2": { "kind": "mutex_pri" },
            "g3": { "kind": "task" }, "g4": { "kind": "swi" }, "g5": { "kind": "hwi" }
        },
        // The enable bit of vector 48 is bit 0, so C's key equals Rust's `bool`.
        "hwis": { "hard": { "vector": 48 } },
        "swis": { "soft": { "trigger": 2, "body": [{ "log": "trigger {Swi_getTrigger()}" }] } },
        "clocks": { "c": { "timeout": 9 } },
        "tasks": {
            "main": { "priority": 2, "locals": { "r": 0 }, "body": Vec::from_iter(body) },
            "other": { "priority": -1 }
        }
    });
    let mut closures = simulation(&scenario);
    closures.set_body("main", closure).unwrap();
    assert_same_run(&mut simulation(&scenario), &mut closures);
    assert_eq!(closures.report().ending, Ending::Exit);
}

#[test]
fn pausing_does_not_change_a_run() {
    let mut simulation = simulation(&pipeline());
    ["filter", "adc"].into_iter().for_each(|name| set_pipeline_body(&mut simulation, name));
    let whole = simulation.run();
    simulation.restart(0);
    while !simulation.advance(simulation.now() + sim_core::time::Cycles(997), None) {}
    assert_eq!(simulation.report(), whole);
}
