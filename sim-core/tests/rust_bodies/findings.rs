//! Faults in closures are found, and correct closures raise no alarm.

use rtos_ipc::Timeout::{Forever, NoWait};
use serde_json::json;
use sim_core::report::FindingKind::*;
use sim_core::rust_body::Context;
use sim_core::time::Cycles;

use crate::{ideal, kinds, run};

fn consume(thread: &mut Context) {
    while thread.semaphore_pend("signal", Forever) {}
}

#[test]
fn a_task_that_a_live_closure_may_yet_wake_is_not_deadlocked() {
    // At 1 the semaphore looks like a lock that its consumer holds.
    for count in [0, 1] {
        let system = ideal().semaphore("signal", count).task("consumer", 2, consume);
        let report = run(system.hwi("rare", 64, "1s", |thread| thread.semaphore_post("signal")));
        assert_eq!(kinds(&report), []);
    }
}

#[test]
fn consumers_whose_producer_has_finished_are_not_deadlocked() {
    for count in [0, 1] {
        let system = ideal().semaphore("signal", count).task("a", 2, consume).task("b", 2, consume);
        let report = run(system.task("producer", 1, |thread| thread.semaphore_post("signal")));
        assert_eq!(kinds(&report), []);
    }
}

#[test]
fn a_gate_whose_holder_sleeps_past_the_end_is_no_deadlock() {
    let hold = |thread: &mut Context| {
        let key = thread.gate_enter("bus");
        thread.task_sleep(100);
        thread.gate_leave("bus", key);
    };
    for kind in ["mutex", "mutex_pri"] {
        assert_eq!(
            kinds(&run(ideal().gate("bus", kind).task("a", 1, hold).task("b", 1, hold))),
            [Stalled]
        );
    }
}

#[test]
fn gates_taken_in_opposite_orders_deadlock_beside_a_live_closure() {
    let take = |first, second| {
        move |thread: &mut Context| {
            thread.gate_enter(first);
            thread.task_sleep(1);
            thread.gate_enter(second);
        }
    };
    for kind in ["mutex", "mutex_pri"] {
        let system = ideal().gate("x", kind).gate("y", kind).clock("blink", 1, |_| {});
        let report = run(system.task("a", 1, take("x", "y")).task("b", 1, take("y", "x")));
        assert_eq!(kinds(&report), [Deadlock]);
        assert!(report.findings[0].message.contains("`a` and `b` wait for each other"));
    }
}

#[test]
fn closures_that_wait_for_each_others_messages_deadlock() {
    let talk = |inbox, outbox, rounds| {
        move |thread: &mut Context| {
            thread.mailbox(outbox).post(thread, 0u8, NoWait).unwrap();
            (0..rounds).for_each(|_| _ = thread.mailbox::<u8>(inbox).pend(thread, Forever));
        }
    };
    let system = ideal().mailbox::<u8>("x", 1).mailbox::<u8>("y", 1);
    let report = run(system.task("a", 1, talk("x", "y", 2)).task("b", 1, talk("y", "x", 2)));
    assert_eq!(kinds(&report), [Deadlock]);
}

#[test]
fn what_one_run_showed_of_a_closure_is_forgotten_in_the_next() {
    let posts = std::rc::Rc::new(std::cell::Cell::new(true));
    let producer_posts = posts.clone();
    let system = ideal().semaphore("signal", 1).task("consumer", 2, consume);
    let system = system.task("producer", 1, move |thread| {
        if producer_posts.get() {
            thread.semaphore_post("signal");
        }
    });
    let mut simulation = system.build().unwrap();
    posts.set(false);
    let first = simulation.run();
    for value in [true, false] {
        posts.set(value);
        simulation.restart(0);
        assert_eq!(simulation.run() == first, !value);
    }
}

#[test]
fn a_semaphore_used_as_a_lock_shows_a_priority_inversion() {
    let locked = |sleep, work| {
        move |thread: &mut Context| {
            thread.task_sleep(sleep);
            thread.semaphore_pend("lock", Forever);
            thread.compute(thread.cycles(work));
            thread.semaphore_post("lock");
        }
    };
    let system = ideal().semaphore("lock", 1).task("low", 1, locked(0, "3ms"));
    let system = system.task("high", 3, locked(1, "1us")).task("middle", 2, |thread| {
        thread.task_sleep(2);
        thread.compute(1000);
    });
    assert_eq!(kinds(&run(system)), [PriorityInversion]);
}

#[test]
fn an_update_races_unless_interrupts_are_masked() {
    for (masks, expected) in [(false, &[DataRace][..]), (true, &[])] {
        let increment = move |thread: &mut Context| {
            let key = masks.then(|| thread.hwi_disable());
            let count = thread.load("count");
            thread.compute(200);
            thread.store("count", count + 1);
            key.into_iter().for_each(|key| thread.hwi_restore(key));
        };
        let system = ideal().variable("count", 0).hwi("edge", 64, "1ms", increment);
        let system =
            system.task("main", 1, move |thread| (0..1000).for_each(|_| increment(thread)));
        assert_eq!(kinds(&run(system.set("hwis.edge.trigger.offset", 100))), expected);
    }
}

#[test]
fn a_buffer_written_while_its_address_waits_is_a_stale_pointer() {
    let system = ideal().variable("frame", 0).set("variables.frame.length", 4);
    let system = system.mailbox::<u32>("frames", 2).task("producer", 2, |thread| {
        let address = thread.address_of(("frame", 1));
        thread.mailbox("frames").post(thread, address, NoWait).unwrap();
        thread.store(("frame", 1), -7);
    });
    let report = run(system.task("consumer", 1, |thread| {
        let address: u32 = thread.mailbox("frames").pend(thread, Forever).unwrap();
        assert_eq!(thread.load(address), -7);
    }));
    assert_eq!(kinds(&report), [StalePointer]);
}

#[test]
fn released_by_divides_a_closure_into_jobs() {
    let system = ideal().task("periodic", 1, |thread| {
        thread.compute(5);
        for work in [100, 300, 200] {
            thread.task_sleep(1);
            thread.compute(work);
        }
    });
    let settings = json!({ "released_by": "sleep", "deadline": 250 });
    let report = run(system.set("tasks.periodic", settings));
    let task = &report.threads["periodic"];
    assert_eq!((task.activations, task.max_response, task.deadline_misses), (3, Cycles(300), 1));
    assert_eq!(kinds(&report), [DeadlineMiss]);
}

#[test]
fn a_wait_in_an_interrupt_is_a_bad_context() {
    let system = ideal().queue("q", 1).hwi("edge", 64, None, |thread| {
        _ = thread.queue("q").post(thread, 1, NoWait);
    });
    let report = run(system.task("main", 1, |thread| thread.hwi_post("edge")));
    assert_eq!(kinds(&report), [BadContext]);
}

#[test]
fn an_index_outside_its_variable_is_a_memory_fault() {
    for index in [1, usize::MAX] {
        let system = ideal().variable("n", 0).task("main", 1, move |it| it.store(("n", index), 1));
        assert_eq!(kinds(&run(system)), [Memory]);
    }
}

#[test]
fn a_loop_that_lets_no_time_pass_is_a_livelock() {
    let report = run(ideal().task("spin", 1, |thread| {
        loop {
            thread.compute(0);
        }
    }));
    assert_eq!(kinds(&report), [Livelock]);
}
