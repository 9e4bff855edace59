//! The state, the summaries and the sentences, compared with schedules that can be worked out.

use serde_json::{Value, json};
use sim_core::Simulation;
use sim_core::report::{Report, VariableValue};
use sim_core::scenario::Source;

use sim_core::scenario::Scenario;
use sim_core::state::{Activity, ThreadState};
use sim_core::time::Ticks;

use super::*;

fn simulate(text: &str) -> (Scenario, Vec<Event>, Report) {
    let scenario = Scenario::read(&Source::new("test.json", text)).unwrap();
    let mut events = Vec::new();
    let report = Simulation::new(&scenario).run_with(&mut events);
    (scenario, events, report)
}

/// A run in which only `compute` takes time, a tick is 100 cycles and a cycle is 1 µs.
fn ideal(mut scenario: Value) -> (State, Vec<Event>) {
    scenario["target"] = json!({ "timing": "ideal", "cpu_hz": 1_000_000, "tick": 100 });
    let (scenario, events, _) = simulate(&scenario.to_string());
    (State::new(&scenario), events)
}

fn state_at_end(scenario: Value) -> State {
    let (mut state, events) = ideal(scenario);
    events.iter().for_each(|event| state.apply(event));
    state
}

fn thread<'a>(state: &'a State, name: &str) -> &'a ThreadState {
    &state.threads[state.model.thread_named(name).unwrap()]
}

fn summarise(state: &mut State, events: &[Event], buckets: usize) -> Summary {
    let mut summary = Summary::new(state, Cycles::ZERO, buckets);
    for event in events {
        state.apply(event);
        summary.record(state, event);
    }
    summary
}

#[test]
fn every_example_s_events_add_up_to_its_report() {
    for example in sim_examples::ALL {
        let (scenario, events, report) = simulate(example.text);
        let mut state = State::new(&scenario);
        let mut own = scenario.threads.map(|_, _| Cycles::ZERO);
        let mut kernel = Cycles::ZERO;
        for event in &events {
            let is_own = state.threads[state.running].activity == Activity::Running;
            *if is_own { &mut own[state.running] } else { &mut kernel } +=
                event.cycle - state.cycle;
            state.apply(event);
        }
        let summary = summarise(&mut State::new(&scenario), &events, 16);
        assert_eq!(own[scenario.idle()], report.idle_cycles, "{}", example.name);
        assert_eq!(kernel, report.kernel_cycles, "{}", example.name);
        for (name, statistics) in &report.threads {
            assert_eq!(own[scenario.thread_named(name).unwrap()], statistics.cpu_cycles, "{name}");
        }
        for (id, channel) in scenario.channels.iter() {
            let statistics = &report.objects[&channel.name];
            assert_eq!(
                u64::from(state.channels[id].depth()),
                statistics.sent - statistics.received
            );
            assert_eq!(summary.depth(id, summary.span()), statistics.max_depth, "{}", channel.name);
        }
        for (id, variable) in scenario.variables.iter().filter(|(_, it)| it.owner.is_none()) {
            let value = |index| state.memory.value(id, index);
            let rebuilt = variable.length.map_or(VariableValue::Scalar(value(0)), |length| {
                VariableValue::Array((0..length).map(value).collect())
            });
            assert_eq!(rebuilt, report.variables[&variable.name], "{}", variable.name);
        }
    }
}

#[test]
fn every_event_of_the_reference_cases_has_a_short_form() {
    let cases = concat!(env!("CARGO_MANIFEST_DIR"), "/../sim-core/tests/cases/kernel");
    let files = walkdir::WalkDir::new(cases).into_iter().map(|entry| entry.unwrap().into_path());
    let files: Vec<_> = files.filter(|path| path.extension() == Some("json".as_ref())).collect();
    assert!(!files.is_empty());
    for file in files {
        let (scenario, events, _) = simulate(&std::fs::read_to_string(&file).unwrap());
        let mut state = State::new(&scenario);
        for event in &events {
            state.apply(event);
            let Brief { verb, .. } = brief(&state, event, "");
            assert!(verb != "event" && verb.len() <= Brief::VERB_WIDTH, "no words for {event:?}");
        }
    }
}

#[test]
fn each_way_of_not_running_is_mentioned_apart() {
    let state = state_at_end(json!({
        "duration": 250,
        "hwis": { "busy": { "trigger": { "at": [150] }, "body": ["Swi_post(queued)", "compute(500)"] } },
        "swis": { "queued": { "body": [] }, "unused": { "body": [] } },
        "tasks": {
            "done": { "priority": 3, "body": ["Task_exit()"] },
            "asleep": { "priority": 2, "body": ["Task_sleep(9)"] },
            "yielded": { "body": ["Task_yield()"] },
            "working": { "body": ["compute(500)"] },
            "parked": { "priority": -1, "body": [] }
        }
    }));
    let names = ["busy", "queued", "unused", "done", "asleep", "yielded", "working", "parked"];
    assert_eq!(
        names.map(|name| thread(&state, name).activity.name()),
        ["running", "ready", "dormant", "ended", "blocked", "ready", "preempted", "inactive"]
    );
    assert_eq!(thread(&state, "asleep").waiting.unwrap().until, Some(Ticks(9)));
    assert_eq!(thread(&state, "(clock swi)").activity, Activity::Dormant);
}

#[test]
fn a_clock_is_due_again_after_it_fires() {
    let clocks = json!({
        "steady": { "timeout": 1, "period": 2, "start": true, "body": [] },
        "once": { "timeout": 1, "start": true, "body": [] }
    });
    let state = state_at_end(json!({ "duration": 350, "clocks": clocks }));
    assert_eq!(["steady", "once"].map(|name| thread(&state, name).due), [Some(Ticks(5)), None]);
}

#[test]
fn waiters_stand_in_the_order_of_waking() {
    let waiters = |mode| {
        let task = |priority, sleep, timeout| {
            let body = [format!("Task_sleep({sleep})"), format!("Semaphore_pend(s, {timeout})")];
            json!({ "priority": priority, "body": body })
        };
        let tasks =
            json!({ "low": task(1, 1, 99), "impatient": task(2, 2, 1), "high": task(3, 3, 99) });
        let state = state_at_end(
            json!({ "duration": 450, "semaphores": { "s": { "mode": mode } }, "tasks": tasks }),
        );
        let waiters = &state.semaphores.values().next().unwrap().waiters;
        waiters.iter().map(|&id| state.model.threads[id].name.clone()).collect::<Vec<_>>()
    };
    assert_eq!(waiters("counting"), ["low", "high"]);
    assert_eq!(waiters("counting_priority"), ["high", "low"]);
}

#[test]
fn a_stream_keeps_the_unread_parts_of_its_writes_across_the_wrap() {
    let state = state_at_end(json!({
        "duration": 1,
        "variables": { "text": { "type": "uint8", "length": 6, "value": [1, 2, 3, 4] }, "read": 0 },
        "pipes": { "p": { "bytes": 8 } },
        "tasks": { "t": { "body": [
            "Pipe_write(p, text, 6, 0)", "Pipe_read(p, &read, 4, 0)",
            "Pipe_write(p, text, 6, 0)", "Pipe_read(p, &read, 3, 0)"
        ] } }
    }));
    let pipe = state.channels.values().next().unwrap();
    let held: Vec<_> = pipe.messages.iter().flat_map(|message| pipe.payload(message)).collect();
    assert_eq!((held, pipe.depth()), (vec![2, 3, 4, 0, 0], 5));
}

#[test]
fn the_idle_lane_holds_the_idle_time_of_the_report() {
    let text = r#"{ "duration": "2ms", "tasks": { "t": { "body": ["Task_sleep(1)"] } } }"#;
    let (scenario, events, report) = simulate(text);
    let summary = summarise(&mut State::new(&scenario), &events, 8);
    assert_eq!(summary.thread(scenario.idle(), summary.span()).cpu, report.idle_cycles.0);
}

#[test]
fn one_cycle_of_activity_survives_coarsening() {
    let hwis = json!({ "blip": { "trigger": { "at": [70_007] }, "body": ["compute(1)"] } });
    let (mut state, events) = ideal(json!({ "duration": 100_000, "hwis": hwis }));
    let (summary, blip) =
        (summarise(&mut state, &events, 8), state.model.thread_named("blip").unwrap());
    let cells =
        summary.columns(8).into_iter().map(|span| (span.clone(), summary.thread(blip, span)));
    let ran: Vec<_> =
        cells.filter(|(_, cell)| cell.activity() == Some(Activity::Running)).collect();
    assert!(matches!(&ran[..], [(span, cell)] if span.contains(&Cycles(70_007)) && cell.cpu == 1));
}

fn sentences(mut state: State, events: &[Event]) -> Vec<String> {
    let tell = |event| {
        state.apply(event);
        sentence(&state, event, "")
    };
    events.iter().map(tell).collect()
}

#[test]
fn sentences_say_why() {
    let entering = |first| json!([first, "GateMutexPri_enter(bus)", "compute(300)"]);
    let (state, events) = ideal(json!({
        "duration": 150,
        "gates": { "bus": { "kind": "mutex_pri" } },
        "tasks": {
            "high": { "priority": 2, "body": entering("Task_sleep(1)") },
            "low": { "body": entering("compute(1)") }
        }
    }));
    let sentences = sentences(state, &events);
    for expected in [
        "low gets the CPU, as high sleeps.",
        "(tick) is more urgent, and preempts low.",
        "high is ready again after 100 µs (100 cycles) of sleep.",
        "high must wait for bus, which low holds.",
        "low inherits priority 2 from a task that waits for its gate.",
    ] {
        assert!(
            sentences.iter().any(|text| text == expected),
            "no \"{expected}\" in {sentences:#?}"
        );
    }
}

#[test]
fn an_interrupt_during_a_task_switch_is_not_put_down_to_the_task() {
    let scenario = json!({
        "duration": "100us",
        "hwis": { "adc": { "priority": 0, "trigger": { "period": "1us" } } },
        "tasks": { "scan": { "body": ["Task_sleep(1)"] } }
    });
    let (scenario, events, _) = simulate(&scenario.to_string());
    let sentences = sentences(State::new(&scenario), &events);
    assert!(
        sentences.iter().any(|text| text == "adc interrupts, just as scan sleeps."),
        "{sentences:#?}"
    );
}

#[test]
fn a_word_is_decimal_unless_it_looks_like_an_address() {
    assert_eq!([7, u32::MAX, 0x2000_0010].map(word), ["7", "-1", "0x20000010"]);
}

#[test]
fn a_kernel_function_is_shown_without_its_package() {
    let symbols = ["ti_sysbios_knl_Idle_run__E", "ti_sysbios_hal_Hwi_checkStack", "my_Task__E"];
    assert_eq!(symbols.map(source_name), ["Idle_run", "Hwi_checkStack", "my_Task__E"]);
    assert_eq!(source_name("ti_sysbios_hal_Hwi_Object__create__S"), "Hwi_Object__create");
}
