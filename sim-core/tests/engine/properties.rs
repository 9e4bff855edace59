//! What holds for any system, checked on seeded random ones.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::{Value, json};
use sim_core::Simulation;
use sim_core::time::Cycles;

use crate::support::{TIMINGS, Trace, forever, read, trace};

const MESSAGES: u32 = 25;

/// Three writers and two readers on one channel. An interrupt keeps changing who is most urgent.
/// A message is its writer's number times 1,000 plus a serial number, in each of its words.
fn system() -> impl Strategy<Value = Value> {
    let channel = (0..4_usize, 1..5_u32, prop::sample::select(&["fifo", "priority"][..]));
    let noise = (1500..6000_u32, 0..1500_u32);
    (channel, noise, prop::sample::select(&TIMINGS[..]), any::<u32>()).prop_map(
        |((kind, slots, wake), (period, jitter), timing, seed)| {
            let (collection, mut channel, send, receive) = match kind {
                0 => ("queues", json!({ "slots": slots }), "Queue_post(c, m[0], 2)", "Queue_pend(c, m, 2) && (m[2] = m[0]) >= 0"),
                1 => ("mailboxes", json!({ "slots": slots, "message_size": 12 }), "Mailbox_post(c, m, 2)", "Mailbox_pend(c, m, 2)"),
                2 => ("pipes", json!({ "bytes": 15 * slots, "mode": "messages" }), "Pipe_write(c, m, 12, 2)", "Pipe_read(c, m, 12, 2)"),
                _ => ("pipes", json!({ "bytes": 12 * slots }), "Pipe_write(c, m, 12, -1)", "Pipe_read(c, m, 12, 2)"),
            };
            channel["wake"] = wake.into();
            let locals = json!({ "n": 0, "m": { "length": 3 } });
            let writer = |number: u32| {
                let fill = format!("m[0] = m[1] = m[2] = {number} * 1000 + n++");
                let steps = json!([fill, "compute(0, 900)", { "while": format!("!{send}"), "do": [] }]);
                json!({ "locals": locals, "body": [{ "repeat": MESSAGES, "do": steps }] })
            };
            let reader = |name: &str| {
                let got = json!([{ "log": format!("{name} {{m[0]}} {{m[2]}}") }, "compute(0, 900)"]);
                json!({ "locals": locals, "body": forever(json!([{ "if": receive, "then": got }])) })
            };
            let shuffle = ["w0", "w1", "w2", "r0", "r1"].map(|task| {
                json!({ "if": "random(0, 2) == 0", "then": [format!("Task_setPri({task}, random(1, 3))")] })
            });
            json!({
                "duration": "15ms",
                "seed": seed,
                "target": { "timing": timing, "tick": "100us", "checks": false },
                collection: { "c": channel },
                "hwis": { "noise": { "priority": 64, "trigger": { "period": period, "jitter": jitter }, "body": shuffle } },
                "tasks": { "w0": writer(0), "w1": writer(1), "w2": writer(2), "r0": reader("r0"), "r1": reader("r1") },
            })
        },
    )
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 32,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn no_message_is_lost_doubled_torn_or_reordered(scenario in system()) {
        let mut received: Vec<(String, u32)> = Vec::new();
        for line in trace(&scenario).1.lines {
            let words: Vec<_> = line.split(' ').collect();
            prop_assert_eq!(words[1], words[2], "a message was torn");
            let message: u32 = words[1].parse().unwrap();
            let earlier = received.iter().filter(|(reader, it)| reader == words[0] && it / 1000 == message / 1000);
            prop_assert!(earlier.clone().all(|&(_, it)| it < message), "{} came late", line);
            received.push((words[0].into(), message));
        }
        let mut messages: Vec<_> = received.into_iter().map(|(_, message)| message).collect();
        messages.sort_unstable();
        let sent = (0..3).flat_map(|writer| (0..MESSAGES).map(move |n| writer * 1000 + n));
        prop_assert_eq!(messages, sent.collect::<Vec<_>>());
    }

    #[test]
    fn the_threads_the_kernel_and_idle_add_up_to_the_run(scenario in system()) {
        use sim_core::trace::EventKind::*;
        let (report, trace) = trace(&scenario);
        let (mut kernel, mut is_in_kernel, mut before) = (Cycles::ZERO, true, Cycles::ZERO);
        for event in trace.events {
            prop_assert!(event.cycle >= before);
            if is_in_kernel {
                kernel += event.cycle - before;
            }
            before = event.cycle;
            match event.kind {
                Switched { .. } | Called { .. } | BodyEnded => is_in_kernel = true,
                BodyStarted | Returned { .. } | Resumed => is_in_kernel = false,
                _ => {}
            }
        }
        let threads = report.threads.values().fold(Cycles::ZERO, |sum, it| sum + it.cpu_cycles);
        prop_assert_eq!(kernel, report.kernel_cycles);
        prop_assert_eq!(threads + kernel + report.idle_cycles, Cycles(1_800_000));
        prop_assert_eq!(kernel == Cycles::ZERO, scenario["target"]["timing"] == "ideal");
    }

    #[test]
    fn tracing_pausing_and_restarting_change_nothing(scenario in system(), stride in 1..3000_u64) {
        let (report, whole) = trace(&scenario);
        let mut simulation = Simulation::new(&read(&scenario));
        let bytes = |report| serde_json::to_string(&report).unwrap();
        prop_assert_eq!(bytes(simulation.run()), bytes(report.clone()));

        simulation.restart(report.seed + 1);
        simulation.advance(Cycles(100 * stride), None);
        simulation.restart(report.seed);
        let mut pieces = Trace::default();
        while !simulation.advance(simulation.now() + Cycles(stride), Some(&mut pieces)) {}
        prop_assert!(pieces == whole);
        prop_assert_eq!(simulation.report(), report);
    }
}
