//! A closure's access to the simulated CPU.

use std::fmt::{self, Display};

use super::names::Names;
use crate::analysis::Observation;
use crate::engine::scenario::machine::{Cpu, World};
use crate::scenario::body::Call;
use crate::scenario::value::Value;
use crate::scenario::{Api, Error, Object};

/// A body that makes this many calls while it should be unwinding is in an endless loop.
const MAX_IGNORED_CALLS: u32 = 1_000_000;

/// The running thread's access to the simulated kernel, and its [`Port`](rtos_ipc::Port).
///
/// Simulated time passes only inside its methods, so only there can the thread be preempted. The
/// Rust between them is free and atomic: declare its cost with [`Context::compute`].
///
/// Objects are given by their names in the scenario. A wrong name panics, and like any panic in a
/// body that ends the run with an `assertion` finding.
///
/// While the stack unwinds, after a panic or when the simulation is restarted or dropped, the kernel
/// is unavailable: a destructor's calls do nothing and return 0, `false` or a timeout at once. If a
/// body catches the unwinding of a restart or drop, its next call starts to unwind again.
pub struct Context<'a> {
    cpu: &'a mut Cpu<'a>,
    /// Calls that did nothing because the thread was panicking.
    ignored_calls: u32,
}

impl<'a> Context<'a> {
    pub(super) fn new(cpu: &'a mut Cpu<'a>) -> Self {
        Self { cpu, ignored_calls: 0 }
    }

    /// Spends this many cycles, during which the thread can be preempted.
    pub fn compute(&mut self, cycles: u32) {
        self.act(|cpu| cpu.compute(cycles.into()));
    }

    /// A number from `min` to `max`, both included, that the run's seed decides.
    pub fn random(&mut self, min: u32, max: u32) -> u32 {
        self.call(Api::Random, None, [min, max, 0])
    }

    /// The cycles in a duration such as `"40us"`, on the scenario's clock.
    ///
    /// # Panics
    ///
    /// If the text is not a duration, or is 2³² cycles or more.
    #[track_caller]
    pub fn cycles(&self, duration: &str) -> u32 {
        let cycles = found(self.world().scenario.parse_duration(duration));
        u32::try_from(cycles.0).expect("a duration below 2^32 cycles")
    }

    /// Adds a line to the run's log. It takes no time.
    pub fn log(&mut self, line: impl Display) {
        let line = line.to_string();
        self.act(|cpu| {
            cpu.poll();
            cpu.emit(Observation::Logged(&line));
        });
    }

    pub(super) fn world(&self) -> &'a World {
        self.cpu.world()
    }

    pub(super) fn names(&self) -> &'a Names {
        &self.world().rust_bodies.names
    }

    /// The only access to the CPU. It does nothing during unwinding, because a second unwinding
    /// would abort the process.
    pub(super) fn act<R: Default>(&mut self, action: impl FnOnce(&mut Cpu<'a>) -> R) -> R {
        if std::thread::panicking() {
            self.ignored_calls = self.ignored_calls.saturating_add(1);
            // This happens if the body catches its unwinding while the owner is panicking too.
            if self.ignored_calls > MAX_IGNORED_CALLS && self.cpu.is_ending() {
                self.cpu.abandon();
            }
            return R::default();
        }
        if self.cpu.is_ending() {
            self.cpu.suspend();
        }
        self.cpu.count_statement();
        action(self.cpu)
    }

    /// Makes any call but those that move a message.
    pub(super) fn call(&mut self, api: Api, object: Option<Object>, arguments: [u32; 3]) -> u32 {
        let arguments = arguments.map(Value::uint);
        let call = Call { api, object, arguments: Vec::new() };
        self.act(|cpu| {
            cpu.begin_rust_call(&call);
            let result = cpu.call(api, object, arguments);
            cpu.end_rust_call(&call);
            result.bits
        })
    }
}

impl fmt::Debug for Context<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let thread = &self.world().scenario.threads[self.cpu.now.thread].name;
        let mut fields = f.debug_struct("Context");
        fields.field("thread", thread).field("now", &self.cpu.now.cycle).finish_non_exhaustive()
    }
}

/// Marks job boundaries at run time. For statements, the compiler does this in advance.
impl Cpu<'_> {
    pub(super) fn begin_rust_call(&mut self, call: &Call) {
        let is_release = self.is_release(call);
        self.end_job_if(is_release);
    }

    pub(super) fn end_rust_call(&mut self, call: &Call) {
        let is_release = self.is_release(call);
        self.start_job_if(is_release);
    }

    fn is_release(&self, call: &Call) -> bool {
        self.world().static_analysis.release_calls[self.now.thread]
            .is_some_and(|it| it.is_like(call))
    }
}

/// Unwraps a lookup. An unknown name is a bug in the closure, so it panics.
#[track_caller]
pub(super) fn found<T>(result: Result<T, Error>) -> T {
    match result {
        Ok(value) => value,
        Err(error) => panic!("{}", one_line(&error)),
    }
}

/// An error's message and help on one line.
fn one_line(error: &Error) -> String {
    let parts = error.diagnostics().iter().flat_map(|it| [&it.message].into_iter().chain(&it.help));
    parts.map(String::as_str).collect::<Vec<_>>().join("; ")
}
