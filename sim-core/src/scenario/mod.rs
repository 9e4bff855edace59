//! A system to simulate, read from text and checked. All input errors arise here.

pub(crate) mod body;
pub(crate) mod costs;
mod format;
mod language;
pub(crate) mod limits;
mod read;
pub(crate) mod static_analysis;
#[cfg(test)]
mod tests;
mod text;
mod unknown;
pub(crate) mod value;

use std::sync::Arc;

pub use crate::model::api::Api;
pub use crate::model::objects::{
    Channel, ChannelKind, EventLink, EventObject, Gate, GateKind, Object, Semaphore, WakeOrder,
};
pub use crate::model::system::{Model, Statement};
pub use crate::model::target::{Chip, Target, Timing};
pub(crate) use crate::model::threads::Release;
pub use crate::model::threads::{
    Clock, Hwi, HwiPriority, Periodic, Swi, SwiPriority, Task, TaskPriority, Thread, ThreadKind,
    Trigger,
};
pub use crate::model::variables::{IntType, Variable};
pub use format::json_schema;
#[doc(hidden)]
pub use text::Quantity;
pub use text::{Error, Source};

use crate::model::ids::{Table, ThreadId};
use crate::model::time::Cycles;
use body::{Block, Expectation};

/// A checked scenario. It cannot change, and a clone shares it.
#[derive(Clone, Debug)]
pub struct Scenario {
    pub(crate) model: Arc<Model>,
    /// Each thread's statements. The kernel's own threads have none.
    pub(crate) bodies: Arc<Table<ThreadId, Block>>,
    pub(crate) expectations: Arc<[Expectation]>,
    source: Source,
    warnings: Option<Arc<str>>,
}

impl Scenario {
    /// Reads and checks a scenario.
    ///
    /// ```
    /// use sim_core::scenario::{Scenario, Source};
    ///
    /// let text = r#"{ "duration": "1ms", "tasks": { "blink": {} } }"#;
    /// let source = Source::new("blink.json", text);
    /// let scenario = Scenario::read(&source.with("duration", &"2.5ms".into())?)?;
    /// assert_eq!(scenario.duration.0, 300_000);
    /// # Ok::<(), sim_core::scenario::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If anything in it is wrong or past a limit. The one error holds every fault.
    pub fn read(source: &Source) -> Result<Self, Error> {
        let read::Contents { model, bodies, expectations, warnings } =
            read::read(source).map_err(|faults| Error::new(source, faults))?;
        Ok(Self {
            model: Arc::new(model),
            bodies: Arc::new(bodies),
            expectations: expectations.into(),
            source: source.clone(),
            warnings: (!warnings.is_empty()).then(|| text::warnings(source, warnings).into()),
        })
    }

    /// What is legal in it but hardly meant, such as `Task_sleep(10ms)`, in the form of an
    /// [`Error`]'s text.
    pub fn warnings(&self) -> Option<&str> {
        self.warnings.as_deref()
    }

    /// The text that it was read from.
    pub fn source(&self) -> &Source {
        &self.source
    }

    /// A duration as the file would give it, such as `2.5ms` or `300`, on this scenario's clock.
    ///
    /// # Errors
    ///
    /// If the text is no duration.
    pub fn parse_duration(&self, text: &str) -> Result<Cycles, Error> {
        text::number::duration(text, self.target.frequency).map_err(Error::alone)
    }
}

impl std::ops::Deref for Scenario {
    type Target = Model;

    fn deref(&self) -> &Model {
        &self.model
    }
}
