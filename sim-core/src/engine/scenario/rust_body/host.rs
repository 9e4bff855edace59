//! Stores the closures, and runs one as a thread's body.

use std::any::Any;
use std::cell::Cell;
use std::collections::BTreeMap;
use std::panic::{self, AssertUnwindSafe};

use super::Context;
use super::names::Names;
use crate::analysis::Observation;
use crate::engine::scenario::machine::Cpu;
use crate::model::ids::ThreadId;
use crate::model::report::Ending;
use crate::scenario::{Error, Model};

/// A closure that can be copied without knowing its type.
pub(crate) trait Body: FnMut(&mut Context<'_>) {
    fn duplicate(&self) -> Box<dyn Body>;
}

impl<F: FnMut(&mut Context<'_>) + Clone + 'static> Body for F {
    fn duplicate(&self) -> Box<dyn Body> {
        Box::new(self.clone())
    }
}

/// The threads of a simulation that are closures.
#[derive(Default)]
pub(crate) struct RustBodies {
    closures: BTreeMap<ThreadId, Closure>,
    /// Empty as long as there is no closure.
    pub(super) names: Names,
}

struct Closure {
    /// Never called, so that each run starts from the same captured state.
    pristine: Box<dyn Body>,
    /// Moved to the coroutine's stack while the body runs. If that stack has to be leaked, what
    /// the body borrows from its captures is then leaked with it, and not freed.
    current: Cell<Option<Box<dyn Body>>>,
}

impl RustBodies {
    pub fn insert(&mut self, model: &Model, name: &str, body: Box<dyn Body>) -> Result<(), Error> {
        if self.closures.is_empty() {
            self.names = Names::new(model);
        }
        let closure = Closure { current: Cell::new(Some((*body).duplicate())), pristine: body };
        self.closures.insert(self.names.thread(name)?, closure);
        Ok(())
    }

    pub fn contains(&self, thread: ThreadId) -> bool {
        self.closures.contains_key(&thread)
    }

    /// Restores what the closures captured, for a new run.
    pub fn reset(&mut self) {
        for closure in self.closures.values_mut() {
            closure.current.set(Some((*closure.pristine).duplicate()));
        }
    }
}

impl Cpu<'_> {
    /// Runs the closure of the thread that has the CPU. A panic in it ends the run.
    #[cold]
    #[inline(never)]
    pub fn run_rust_body(&mut self) {
        self.now.statement = None;
        self.count_statement();
        let home = &self.world().rust_bodies.closures[&self.now.thread].current;
        let mut body = home.take().expect("no thread runs twice at once");
        let mut context = Context::new(self.reborrow());
        let outcome = panic::catch_unwind(AssertUnwindSafe(|| body(&mut context)));
        home.set(Some(body));
        if self.is_ending() {
            // Whether the body unwound or caught that and returned, the kernel must not go on.
            self.suspend();
        }
        if let Err(payload) = outcome {
            self.emit(Observation::Panicked(text_of(&*payload)));
            self.halt(Ending::Fault)
        }
    }
}

fn text_of(payload: &dyn Any) -> &str {
    let formatted = payload.downcast_ref::<String>().map(String::as_str);
    formatted.or(payload.downcast_ref().copied()).unwrap_or("with a value that is not text")
}
