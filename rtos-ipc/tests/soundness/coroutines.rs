//! Threads that run only when a test says so, one kernel call at a time.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use corosensei::stack::DefaultStack;
use corosensei::{Coroutine, CoroutineResult, Yielder};

use crate::kernel::{Kernel, Platform, Thread, WaitId};

pub type Task = Thread<Stepped>;

/// Why a coroutine gave up the CPU.
enum Pause {
    Preemptible,
    Blocked,
}

pub struct Stepped {
    kernel: Rc<RefCell<Kernel>>,
    /// `None` in an interrupt, which runs to its end.
    yielder: Option<*const Yielder<(), Pause>>,
}

impl Stepped {
    #[expect(unsafe_code)]
    fn pause(&self, pause: Pause) {
        match (self.yielder, pause) {
            // SAFETY: The port is only lent to the coroutine's body, which the yielder outlives.
            (Some(yielder), pause) => unsafe { &*yielder }.suspend(pause),
            (None, Pause::Preemptible) => {}
            (None, Pause::Blocked) => panic!("an interrupt must not wait"),
        }
    }
}

impl Platform for Stepped {
    fn lock<R>(&self, section: impl FnOnce(&mut Kernel) -> R) -> R {
        self.pause(Pause::Preemptible);
        section(&mut self.kernel.borrow_mut())
    }

    fn wait(&self, wait: WaitId) -> bool {
        loop {
            self.pause(Pause::Blocked);
            if let Some(taken) = self.kernel.borrow_mut().outcome(wait) {
                return taken;
            }
        }
    }
}

/// What a task returned, once it has.
pub type Outcome<R> = Rc<Cell<Option<R>>>;

#[derive(Default)]
pub struct System {
    kernel: Rc<RefCell<Kernel>>,
    tasks: Vec<Coroutine<(), Pause, ()>>,
}

impl System {
    /// Adds a task without running it.
    pub fn add<R: 'static>(
        &mut self,
        priority: u8,
        body: impl FnOnce(&mut Task) -> R + 'static,
    ) -> Outcome<R> {
        let outcome = Outcome::default();
        let (kernel, result) = (self.kernel.clone(), outcome.clone());
        let stack = DefaultStack::new(256 * 1024).unwrap();
        self.tasks.push(Coroutine::with_stack(stack, move |yielder, ()| {
            let platform = Stepped { kernel, yielder: Some(yielder) };
            result.set(Some(body(&mut Thread { platform, priority })));
        }));
        outcome
    }

    /// Adds a task and runs it, and no other, until it ends or waits.
    pub fn start<R: 'static>(
        &mut self,
        priority: u8,
        body: impl FnOnce(&mut Task) -> R + 'static,
    ) -> Outcome<R> {
        let outcome = self.add(priority, body);
        while self.step(self.tasks.len() - 1) {}
        outcome
    }

    /// The port of an interrupt that comes between two steps.
    pub fn interrupt(&self) -> Task {
        Thread { platform: Stepped { kernel: self.kernel.clone(), yielder: None }, priority: 0 }
    }

    /// Runs a task up to its next kernel call, and returns whether it could go on from there.
    pub fn step(&mut self, task: usize) -> bool {
        let task = &mut self.tasks[task];
        !task.done() && matches!(task.resume(()), CoroutineResult::Yield(Pause::Preemptible))
    }

    /// Runs the tasks until each has ended or waits.
    pub fn settle(&mut self) {
        loop {
            for task in 0..self.tasks.len() {
                while self.step(task) {}
            }
            if !self.kernel.borrow().has_woken() {
                return;
            }
        }
    }

    pub fn tick(&mut self) {
        self.kernel.borrow_mut().tick();
    }

    /// Lets so many ticks pass, with the tasks running after each.
    pub fn pass(&mut self, ticks: u32) {
        for _ in 0..ticks {
            self.tick();
            self.settle();
        }
    }
}
