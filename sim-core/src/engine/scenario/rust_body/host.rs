//! Keeps the closures, and runs one as a thread's body.

use std::any::Any;
use std::cell::RefCell;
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
    /// Borrowed while the body runs. No thread can run twice at once.
    current: RefCell<Box<dyn Body>>,
}

impl RustBodies {
    pub fn insert(&mut self, model: &Model, name: &str, body: Box<dyn Body>) -> Result<(), Error> {
        if self.closures.is_empty() {
            self.names = Names::new(model);
        }
        let closure = Closure { current: RefCell::new((*body).duplicate()), pristine: body };
        self.closures.insert(self.names.thread(name)?, closure);
        Ok(())
    }

    pub fn contains(&self, thread: ThreadId) -> bool {
        self.closures.contains_key(&thread)
    }

    /// Puts back what the closures captured, for a new run.
    pub fn reset(&mut self) {
        for closure in self.closures.values_mut() {
            *closure.current.get_mut() = (*closure.pristine).duplicate();
        }
    }
}

impl Cpu<'_> {
    /// Runs the closure of the thread that has the CPU. A panic in it ends the run.
    #[cold]
    #[inline(never)]
    pub fn run_rust_body(&mut self) {
        self.now.statement = None;
        let mut body = self.world().rust_bodies.closures[&self.now.thread].current.borrow_mut();
        self.count_statement();
        let mut context = Context::new(self.reborrow());
        let Err(payload) = panic::catch_unwind(AssertUnwindSafe(|| body(&mut context))) else {
            return;
        };
        // A coroutine runs while the machine is stopped only to have its stack unwound.
        if self.stop.is_some() {
            panic::resume_unwind(payload);
        }
        self.emit(Observation::Panicked(text_of(&*payload)));
        self.halt(Ending::Fault)
    }
}

fn text_of(payload: &dyn Any) -> &str {
    let formatted = payload.downcast_ref::<String>().map(String::as_str);
    formatted.or(payload.downcast_ref().copied()).unwrap_or("with a value that is not text")
}
