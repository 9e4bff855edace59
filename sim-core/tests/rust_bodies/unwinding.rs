//! Panics, and the destructors on a body's stack.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::rc::Rc;

use rtos_ipc::Timeout::Forever;
use sim_core::Simulation;
use sim_core::report::{Ending, FindingKind};
use sim_core::rust_body::Context;
use sim_core::time::Cycles;

use crate::{ideal, kinds, run};

/// Its destructor makes calls that would suspend.
struct Guard<'t, 'a> {
    thread: &'t mut Context<'a>,
    drops: Rc<Cell<u32>>,
}

impl Drop for Guard<'_, '_> {
    fn drop(&mut self) {
        let thread = &mut *self.thread;
        thread.compute(u32::MAX);
        thread.task_sleep(5);
        thread.log("bye");
        assert_eq!(thread.mailbox::<u8>("inbox").pend(thread, Forever), None);
        thread.bios_exit();
        self.drops.update(|count| count + 1);
    }
}

/// A task with a guard that is at work when a Hwi with a guard runs `handler`.
fn guarded(handler: fn(&mut Context)) -> (Simulation, Rc<Cell<u32>>) {
    let drops = Rc::new(Cell::new(0));
    let under_guard = |work: fn(&mut Context)| {
        let drops = drops.clone();
        move |thread: &mut Context| work(Guard { thread, drops: drops.clone() }.thread)
    };
    let system = ideal().mailbox::<u8>("inbox", 1).hwi("edge", 64, "1ms", under_guard(handler));
    let system = system.task("main", 1, under_guard(|thread| thread.compute(u32::MAX)));
    (system.build().unwrap(), drops)
}

#[test]
fn a_panic_is_an_assertion_with_its_thread_and_cycle() {
    let report = run(ideal()
        .swi("soft", 1, |thread| {
            thread.compute(1000);
            assert_eq!(thread.swi_trigger(), 2, "lost a post");
        })
        .task("main", 1, |thread| {
            thread.compute(234);
            thread.swi_inc("soft");
        }));
    assert_eq!((report.ending, kinds(&report)), (Ending::Fault, vec![FindingKind::Assertion]));
    let finding = &report.findings[0];
    assert_eq!((finding.thread.as_deref(), finding.cycle), (Some("soft"), Cycles(1234)));
    assert!(finding.message.starts_with("Swi `soft` panicked at cycle 1,234: assertion"));
    assert!(finding.message.ends_with("lost a post"));
    assert_eq!(finding.details, ["left: 1", "right: 2"]);
}

#[test]
fn a_panic_need_not_carry_text() {
    let report = run(ideal().task("main", 1, |_| panic::panic_any(7)));
    assert!(report.findings[0].message.ends_with("a value that is not text"));
}

#[test]
fn destructors_that_a_panic_runs_take_no_time() {
    let (mut simulation, drops) = guarded(|_| panic!("boom"));
    assert_eq!(simulation.run().cycles, Cycles(120_000));
    assert_eq!(drops.get(), 1);
    drop(simulation);
    assert_eq!(drops.get(), 2);
}

#[test]
fn a_restart_unwinds_an_ended_or_a_paused_run() {
    let (mut simulation, drops) = guarded(|thread| thread.compute(u32::MAX));
    let report = simulation.run();
    assert_eq!((report.ending, drops.get()), (Ending::Duration, 0));
    simulation.restart(0);
    assert_eq!(drops.get(), 2);
    simulation.advance(Cycles(10), None);
    simulation.restart(0);
    assert_eq!(drops.get(), 3);
    assert_eq!(simulation.run(), report);
}

#[test]
fn a_failing_test_can_drop_its_simulation() {
    let (mut simulation, drops) = guarded(|thread| thread.compute(u32::MAX));
    let outcome = panic::catch_unwind(AssertUnwindSafe(move || {
        simulation.run();
        panic!("the test's own assertion");
    }));
    assert!(outcome.is_err());
    assert_eq!(drops.get(), 2);
}

#[test]
fn a_body_that_catches_the_unwinding_still_ends() {
    let alive = Rc::new(());
    let captured = alive.clone();
    run(ideal().task("stubborn", 1, move |thread| {
        let _held = captured.clone();
        _ = panic::catch_unwind(AssertUnwindSafe(|| thread.compute(u32::MAX)));
        thread.task_sleep(1);
    }));
    assert_eq!(Rc::strong_count(&alive), 1);
}
