//! Bodies, compiled once to register-based bytecode, and its interpreter.

mod calls;
mod code;
mod compile;
mod evaluate;
mod expect;
mod interpret;
mod memory;
mod messages;
mod registers;

use crate::model::ids::{Table, ThreadId, VariableId};
use crate::scenario::body::LogPart;
use crate::scenario::value::Value;
pub(crate) use code::Register;
use code::{Instruction, Label};
pub(crate) use memory::Location;

#[derive(Debug)]
pub(crate) struct Program {
    /// All bodies, back to back.
    code: Vec<Instruction>,
    bodies: Table<ThreadId, Body>,
    logs: Vec<Vec<LogPart>>,
    /// The register of each variable that lives in one.
    variable_registers: Table<VariableId, Option<Register>>,
    /// All threads share one register file, since none can run twice at once. It also holds constants.
    pub initial_registers: Table<Register, Value>,
}

#[derive(Clone, Copy, Debug)]
struct Body {
    start: Label,
    /// Whether one run of it is one job. If not, the code marks the jobs.
    is_one_job: bool,
}

impl Program {
    /// The instructions from a label on. There are none from [`Label::END`].
    #[inline]
    fn code_from(&self, label: Label) -> std::slice::Iter<'_, Instruction> {
        self.code[(label.0 as usize).min(self.code.len())..].iter()
    }
}
