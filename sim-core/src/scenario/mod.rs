//! A system to simulate, read from text and checked. All input errors arise here.

pub(crate) mod body;
pub(crate) mod costs;
mod edit;
pub(crate) mod evaluate;
pub(crate) mod firmware;
mod format;
mod inspect;
mod language;
pub(crate) mod limits;
mod read;
pub(crate) mod static_analysis;
#[cfg(test)]
mod tests;
mod text;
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
pub use firmware::Firmware;
pub use format::json_schema;
#[doc(hidden)]
pub use text::Quantity;
pub use text::{Diagnostic, Error, Source};

use crate::model::ids::{Table, ThreadId};
use crate::model::report::{Finding, Severity};
use crate::model::time::Cycles;
use body::{Block, Expectation};
use text::Level;
use text::lines::Lines;

/// A checked scenario. It cannot change, and a clone shares it.
#[derive(Clone, Debug)]
pub struct Scenario {
    pub(crate) model: Arc<Model>,
    /// Each thread's statements. The kernel's own threads have none.
    pub(crate) bodies: Arc<Table<ThreadId, Block>>,
    pub(crate) expectations: Arc<[Expectation]>,
    /// The warnings about the file, allowed ones included, each with the thread that it concerns.
    pub(crate) findings: Arc<[(Finding, Option<ThreadId>)]>,
    pub(crate) firmware: Option<Arc<Firmware>>,
    source: Source,
    diagnostics: Arc<[Diagnostic]>,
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
    /// If anything in it is invalid or past a limit. The error lists every problem.
    pub fn read(source: &Source) -> Result<Self, Error> {
        let read::Contents { model, bodies, expectations, warnings, firmware } =
            read::read(source).map_err(|problems| source.error(problems))?;
        let shown = warnings.iter().filter(|it| !it.is_allowed).map(|it| it.problem.clone());
        let diagnostics =
            text::diagnostics(source.file(), source.text(), shown.collect(), &Level::WARNING);
        Ok(Self {
            model: Arc::new(model),
            bodies: Arc::new(bodies),
            expectations: expectations.into(),
            firmware: firmware.map(Arc::new),
            source: source.clone(),
            findings: findings(source, warnings),
            warnings: (!diagnostics.is_empty())
                .then(|| text::render_all(&diagnostics, false).into()),
            diagnostics: diagnostics.into(),
        })
    }

    /// What is valid in it but probably a mistake, such as `Task_sleep(10ms)`, formatted like an
    /// [`Error`]. Each warning is also a finding in the report. Allowed ones are left out here.
    pub fn warnings(&self) -> Option<&str> {
        self.warnings.as_deref()
    }

    /// The same warnings one by one, in the order of the file.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// The firmware that it runs, if it has a `firmware` key. Its model then has no threads or
    /// objects: they appear in the run, in [`Simulation::model`](crate::Simulation::model).
    pub fn firmware(&self) -> Option<&Firmware> {
        self.firmware.as_deref()
    }

    /// The text that it was read from.
    pub fn source(&self) -> &Source {
        &self.source
    }

    /// A duration as the file would give it, such as `2.5ms` or `300`, on this scenario's clock.
    ///
    /// # Errors
    ///
    /// If the text is not a duration.
    pub fn parse_duration(&self, text: &str) -> Result<Cycles, Error> {
        text::number::duration(text, self.target.frequency).map_err(Error::alone)
    }
}

/// `warnings` must be in the order of the file.
fn findings(source: &Source, warnings: Vec<read::Warning>) -> Arc<[(Finding, Option<ThreadId>)]> {
    let mut lines = Lines::new(source.text());
    let findings =
        warnings.into_iter().map(|read::Warning { kind, problem, thread, is_allowed }| {
            let fix = sentence(&problem.help.unwrap_or_default());
            let mut finding = Finding::new(kind, Cycles::ZERO, sentence(&problem.cause), fix);
            let line = problem.span.map(|span| lines.number_at(span.start));
            finding.location = line.map(|line| format!("{}:{line}", source.file()));
            if is_allowed {
                finding.severity = Severity::Note;
            }
            (finding, thread)
        });
    findings.collect()
}

/// A diagnostic's text with a capital and a full stop, like that of other findings.
fn sentence(text: &str) -> String {
    let (first, rest) = text.split_at(text.ceil_char_boundary(1));
    format!("{}{rest}.", first.to_uppercase())
}

impl std::ops::Deref for Scenario {
    type Target = Model;

    fn deref(&self) -> &Model {
        &self.model
    }
}
