//! The analysis as an engine without static knowledge drives it.

use std::sync::Arc;

use proptest::prelude::*;

use super::*;
use crate::model::api::Api;
use crate::model::ids::{SemaphoreId, ThreadId};
use crate::model::objects::{Object, Semaphore, WakeOrder};
use crate::model::report::{Ending, FindingKind, Report};
use crate::model::target::{Chip, Target, Timing};
use crate::model::threads::{Task, TaskPriority, Thread, ThreadKind};
use crate::model::time::Ticks;
use crate::model::trace::{Event, Wait};

/// An engine in which each observation takes one cycle.
#[derive(Clone)]
struct Engine {
    analysis: Analysis,
    now: Moment,
}

impl Engine {
    fn new() -> Self {
        let chip = Chip::Tm4c1294;
        let target = Target {
            chip,
            frequency: chip.top_frequency(),
            tick: None,
            initial_ticks: Ticks(0),
            timing: Timing::Ti,
            checks: true,
            cost_model: Target::LATEST_COST_MODEL,
        };
        let mut model = Model::new("app.out", target, Cycles(1000));
        let now = Moment { cycle: Cycles::ZERO, thread: model.add_idle_task(), statement: None };
        let hints = Hints::unknown(&model);
        Self { analysis: Analysis::new(Arc::new(model), Arc::new(hints)), now }
    }

    fn emit(&mut self, observation: impl Observable) {
        self.now.cycle += Cycles(1);
        self.analysis.emit(&self.now, observation);
    }

    fn add_task(&mut self, name: &str) -> ThreadId {
        let kind = ThreadKind::Task(Task { priority: TaskPriority(1), released_by: None });
        let thread = Thread { deadline: Some(Cycles(5000)), ..Thread::new(name.into(), kind) };
        self.analysis.add_thread(&self.now, thread, ThreadHints::default()).unwrap()
    }

    fn add_semaphore(&mut self, name: &str, count: u16) -> SemaphoreId {
        let semaphore = Semaphore {
            name: name.into(),
            description: String::new(),
            count,
            binary: true,
            wake: WakeOrder::Fifo,
            event: None,
            inside: None,
        };
        self.analysis.add_semaphore(&self.now, semaphore).unwrap()
    }

    fn switch_to(&mut self, thread: ThreadId) {
        let from = std::mem::replace(&mut self.now.thread, thread);
        self.emit(EventKind::Switched { from });
    }

    fn call(&mut self, api: Api, semaphore: SemaphoreId, effect: EventKind) {
        self.emit(EventKind::Called { api, object: Some(Object::Semaphore(semaphore)) });
        self.emit(effect);
    }

    fn take(&mut self, semaphore: SemaphoreId) {
        self.call(Api::SemaphorePend, semaphore, EventKind::SemaphoreTaken { semaphore, count: 0 });
    }

    fn post(&mut self, semaphore: SemaphoreId) {
        let posted = EventKind::SemaphorePosted { semaphore, count: 1, to: None };
        self.call(Api::SemaphorePost, semaphore, posted);
    }

    fn block(&mut self, semaphore: SemaphoreId) {
        let blocked = EventKind::Blocked { on: Wait::Semaphore(semaphore), until: None };
        self.call(Api::SemaphorePend, semaphore, blocked);
    }

    fn finish(mut self) -> Report {
        self.switch_to(self.analysis.model().idle());
        self.now.cycle += Cycles(1000);
        self.emit(Observation::RunEnded(Ending::Duration));
        self.analysis.report(&self.now, 0, Ending::Duration)
    }
}

/// Two tasks each take one semaphore and wait for the other's.
fn crossed_waits(have_posted_before: bool) -> Vec<FindingKind> {
    let mut engine = Engine::new();
    let tasks = ["a", "b"].map(|name| engine.add_task(name));
    let semaphores = ["x", "y"].map(|name| engine.add_semaphore(name, 1));
    for (task, semaphore) in tasks.into_iter().zip(semaphores) {
        engine.switch_to(task);
        engine.emit(Observation::JobStart);
        if have_posted_before {
            engine.take(semaphore);
            engine.post(semaphore);
        }
        engine.take(semaphore);
    }
    for (task, semaphore) in tasks.into_iter().zip(semaphores.into_iter().rev()) {
        engine.switch_to(task);
        engine.block(semaphore);
    }
    engine.finish().findings.iter().map(|finding| finding.kind).collect()
}

#[test]
fn a_semaphore_is_a_lock_in_a_deadlock_only_once_its_holder_has_posted_it() {
    assert_eq!(crossed_waits(true), [FindingKind::Deadlock]);
    assert_eq!(crossed_waits(false), [FindingKind::Stalled; 2]);
}

#[test]
fn a_clone_goes_on_by_itself_on_another_thread() {
    let mut engine = Engine::new();
    let semaphore = engine.add_semaphore("s", 0);
    let mut fork = engine.clone();
    let forked = std::thread::spawn(move || {
        fork.add_semaphore("only_here", 0);
        fork.post(semaphore);
        fork.finish()
    });
    let counts = |report: Report| (report.semaphores.len(), report.semaphores["s"].posts);
    assert_eq!([engine.finish(), forked.join().unwrap()].map(counts), [(1, 0), (2, 1)]);
}

#[test]
fn a_sink_gets_the_model_before_the_events_that_need_it() {
    struct Names(Option<Arc<Model>>, Vec<String>);
    impl Sink for Names {
        fn model(&mut self, model: &Arc<Model>) {
            self.0 = Some(Arc::clone(model));
        }

        fn event(&mut self, event: &Event) {
            if let EventKind::Created { object } = event.kind {
                self.1.push(self.0.as_ref().unwrap().name_of(object).into());
            }
        }
    }
    let (mut engine, mut sink) = (Engine::new(), Names(None, Vec::new()));
    engine.analysis.set_tracing(true);
    for name in ["first", "second"] {
        engine.add_task(name);
        engine.analysis.deliver(&mut sink);
    }
    assert_eq!(sink.1, ["first", "second"]);
}

#[test]
fn a_ready_made_finding_is_described_once_and_then_counted() {
    let mut engine = Engine::new();
    let key = Key::new(FindingKind::Overrun, engine.analysis.model().idle());
    for message in ["first", "second"] {
        let finding = Finding::new(key.kind, Cycles::ZERO, message.into(), String::new());
        engine.analysis.raise(key, Cycles::ZERO, None, |_| finding);
    }
    let findings = engine.finish().findings;
    let [Finding { message, count: 2, thread: Some(thread), .. }] = &findings[..] else {
        panic!("{findings:?}")
    };
    assert_eq!([message, thread], ["first", "(idle)"]);
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    /// Firmware can corrupt its kernel, so any order of observations must be survived.
    #[test]
    fn the_cycles_add_up_after_any_sequence(steps in prop::collection::vec((0..16, 0..2usize), 0..80)) {
        let mut engine = Engine::new();
        let tasks = ["a", "b"].map(|name| engine.add_task(name));
        let semaphores = [("lock", 1), ("signal", 0)].map(|(name, n)| engine.add_semaphore(name, n));
        tasks.into_iter().for_each(|task| engine.analysis.set_deadline(task, Cycles(3)));
        for (step, index) in steps {
            let (task, semaphore) = (tasks[index], semaphores[index]);
            match step {
                0 | 1 => engine.switch_to(task),
                2 => engine.take(semaphore),
                3 => engine.post(semaphore),
                4 => engine.block(semaphore),
                5 => engine.emit(EventKind::Woken { task, timed_out: false }),
                6 => engine.emit(EventKind::Woken { task, timed_out: true }),
                7 => engine.emit(EventKind::SemaphorePosted { semaphore, count: 0, to: Some(task) }),
                8 => engine.emit(Observation::JobStart),
                9 => engine.emit(Observation::JobEnd),
                10 => engine.emit(EventKind::Resumed),
                11 => engine.emit(EventKind::BodyEnded),
                12 => engine.emit(EventKind::Dispatched),
                13 => engine.emit(EventKind::Ticked { count: Ticks(1), noted: true }),
                14 => engine.emit(EventKind::TickServed { tick: Ticks(1) }),
                _ => engine.emit(Observation::Deleted { task }),
            }
        }
        let report = engine.finish();
        let own = report.threads.values().map(|thread| thread.cpu_cycles.0).sum::<u64>();
        prop_assert_eq!(own + report.kernel_cycles.0 + report.idle_cycles.0, report.cycles.0);
    }
}
