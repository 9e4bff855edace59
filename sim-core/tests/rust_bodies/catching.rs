//! Bodies that catch the unwinding with which a restart or a drop ends them.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;

use rtos_ipc::Timeout::Forever;
use sim_core::Simulation;
use sim_core::report::Ending;
use sim_core::rust_body::Context;

use crate::ideal;

fn shielded(thread: &mut Context, work: impl FnOnce(&mut Context)) {
    _ = catch_unwind(AssertUnwindSafe(|| work(thread)));
}

/// A worker, a more urgent task that runs `catcher`, and a task that ends the run early. The
/// counter holds how often the worker has started.
fn beside_a_worker(catcher: fn(&mut Context)) -> (Simulation, Rc<Cell<u32>>) {
    let starts = Rc::new(Cell::new(0));
    let counter = starts.clone();
    let system = ideal()
        .semaphore("never", 0)
        .task("worker", 1, move |thread| {
            counter.update(|count| count + 1);
            loop {
                thread.task_sleep(1);
            }
        })
        .task("catcher", 2, catcher)
        .task("stopper", 3, |thread| {
            thread.task_sleep(5);
            thread.bios_exit();
        });
    (system.build().unwrap(), starts)
}

fn catch_forever(thread: &mut Context) {
    loop {
        shielded(thread, |thread| thread.task_sleep(1));
    }
}

#[test]
fn a_task_that_catches_its_unwinding_starts_no_other_task() {
    let catchers: [fn(&mut Context); 3] = [
        |thread| shielded(thread, |thread| _ = thread.semaphore_pend("never", Forever)),
        |thread| (0..100).for_each(|_| shielded(thread, |thread| thread.task_sleep(2))),
        catch_forever,
    ];
    for catcher in catchers {
        let (mut simulation, starts) = beside_a_worker(catcher);
        let first = simulation.run();
        assert_eq!(first.ending, Ending::Exit);
        for runs in 2..4 {
            simulation.restart(0);
            assert_eq!(simulation.run(), first);
            assert_eq!(starts.get(), runs);
        }
        drop(simulation);
        assert_eq!((starts.get(), Rc::strong_count(&starts)), (3, 1));
    }
}

#[test]
fn what_a_task_captured_is_leaked_only_if_it_never_stops_catching() {
    for (attempts, owners) in [(100, 1), (u64::MAX, 2)] {
        let captured = Rc::new(());
        let copy = captured.clone();
        let system = ideal().task("server", 1, move |thread| {
            let _borrowed = &copy;
            (0..attempts).for_each(|_| shielded(thread, |thread| thread.task_sleep(1)));
        });
        system.build().unwrap().run();
        assert_eq!(Rc::strong_count(&captured), owners);
    }
}

#[test]
fn a_simulation_can_be_dropped_by_a_panic_of_its_owner() {
    let owner = || {
        let (mut simulation, _) = beside_a_worker(catch_forever);
        simulation.run();
        std::panic::resume_unwind(Box::new("a failed test"));
    };
    assert!(catch_unwind(owner).is_err() && !std::thread::panicking());
}
