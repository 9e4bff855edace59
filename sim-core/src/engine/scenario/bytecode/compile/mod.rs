//! Compiles statements to instructions, each with the cycles that it takes on a Cortex-M4.

mod call;
mod expression;

use super::code::{Instruction, Label, Op, Register};
use super::{Body, Program};
use crate::engine::scenario::Layout;
use crate::engine::scenario::kernel::WAIT_FOREVER;
use crate::model::ids::{Id, StatementId, Table, VariableId};
use crate::scenario::Scenario;
use crate::scenario::body::{Action, Case, Expr, Item, LogPart};
use crate::scenario::costs::CoreCosts;
use crate::scenario::static_analysis::{ReleaseCall, StaticAnalysis};
use crate::scenario::value::{BinaryOp, Value};
use crate::scenario::{Model, Timing};

impl Program {
    pub fn compile(
        model: &Scenario,
        static_analysis: &StaticAnalysis,
        layout: &Layout,
        costs: &CoreCosts,
    ) -> Self {
        let mut registers = Table::default();
        assert_eq!(registers.push(Value::default()), Register::ZERO);
        assert_eq!(registers.push(Value::uint(WAIT_FOREVER)), Register::FOREVER);
        let variable_registers = model.variables.map(|id, variable| {
            static_analysis.variables[id].is_in_register.then(|| {
                let first = variable.initial.first().copied().unwrap_or(0);
                registers.push(Value::of_type(variable.element, first as u32))
            })
        });
        let (mut code, mut logs) = (Vec::new(), Vec::new());
        let bodies = model.bodies.map(|id, body| {
            let release_call = static_analysis.release_calls[id];
            let mut compiler = Compiler {
                model,
                layout,
                costs,
                variable_registers: &variable_registers,
                registers: &mut registers,
                logs: &mut logs,
                release_call,
                code: &mut code,
                statement: StatementId::from_index(0),
                exits: Exits::default(),
            };
            let start = compiler.here();
            if static_analysis.is_rust[id] {
                compiler.push(Op::RustBody, 0);
            } else {
                compiler.block(body);
            }
            Body { start: compiler.end_body(start), is_one_job: release_call.is_none() }
        });
        Self { code, bodies, logs, variable_registers, initial_registers: registers }
    }
}

struct Compiler<'a> {
    model: &'a Model,
    layout: &'a Layout,
    costs: &'a CoreCosts,
    variable_registers: &'a Table<VariableId, Option<Register>>,
    registers: &'a mut Table<Register, Value>,
    logs: &'a mut Vec<Vec<LogPart>>,
    /// The task's release call, until it has been compiled.
    release_call: Option<ReleaseCall>,
    code: &'a mut Vec<Instruction>,
    statement: StatementId,
    /// The `break` and `continue` jumps of the innermost loop or `switch`.
    exits: Exits,
}

/// A jump whose target is not known yet.
#[must_use]
struct ForwardJump(usize);

#[derive(Default)]
struct Exits {
    breaks: Vec<ForwardJump>,
    continues: Vec<ForwardJump>,
}

impl Compiler<'_> {
    fn block(&mut self, items: &[Item]) {
        items.iter().for_each(|item| self.item(item));
    }

    fn item(&mut self, item: &Item) {
        self.begin(item.statement);
        match &item.action {
            Action::Evaluate(expr) => self.effect(expr),
            Action::If { condition, then, otherwise } => self.if_else(condition, then, otherwise),
            Action::While { condition, body, step, tests_first: true } => {
                self.while_loop(condition, body, step);
            }
            Action::While { condition, body, .. } => self.do_loop(condition, body),
            Action::Switch { value, cases } => self.switch(value, cases),
            Action::Repeat { count, body } => self.repeat_loop(count, body),
            Action::Break => {
                let jump = self.jump();
                self.exits.breaks.push(jump);
            }
            Action::Continue => {
                let jump = self.jump();
                self.exits.continues.push(jump);
            }
            Action::Return => self.push(Op::Jump { target: Label::END }, self.costs.jump()),
            Action::Log(parts) => {
                self.logs.push(parts.clone());
                self.push(Op::Log { index: self.logs.len() as u32 - 1 }, 0);
            }
        }
    }

    fn begin(&mut self, statement: StatementId) {
        self.statement = statement;
        if self.model.target.timing == Timing::Ideal {
            self.push(Op::CountStatement, 0);
        }
    }

    fn if_else(&mut self, condition: &Expr, then: &[Item], otherwise: &[Item]) {
        let statement = self.statement;
        let condition = self.value(condition);
        let to_otherwise = self.branch(condition, false);
        self.block(then);
        if otherwise.is_empty() {
            return self.patch(to_otherwise);
        }
        self.statement = statement;
        let to_end = self.jump();
        self.patch(to_otherwise);
        self.block(otherwise);
        self.patch(to_end);
    }

    fn while_loop(&mut self, condition: &Expr, body: &[Item], step: &[Item]) {
        let test = self.here();
        let to_end = match condition {
            Expr::Constant(value) if value.is_true() => None,
            _ => {
                let condition = self.value(condition);
                Some(self.branch(condition, false))
            }
        };
        let breaks = self.loop_body(body);
        self.block(step);
        self.push(Op::Jump { target: test }, self.costs.jump());
        self.patch_all(breaks.into_iter().chain(to_end));
    }

    fn do_loop(&mut self, condition: &Expr, body: &[Item]) {
        let target = self.here();
        let breaks = self.loop_body(body);
        let condition = self.value(condition);
        self.push(Op::Branch { condition, when: true, target }, self.costs.branch);
        self.patch_all(breaks);
    }

    /// Compares the value with each label in next, as a compiler does for a few cases.
    fn switch(&mut self, value: &Expr, cases: &[Case]) {
        let left = self.value(value);
        let mut compare = |label| {
            let (to, right) = (self.temporary(), self.constant(label));
            self.push(Op::Binary { op: BinaryOp::Equal, to, left, right }, self.costs.operator);
            self.branch(to, true)
        };
        let entries: Vec<_> = cases.iter().map(|case| case.label.map(&mut compare)).collect();
        let mut to_default = Some(self.jump());
        let outer_breaks = std::mem::take(&mut self.exits.breaks);
        for (case, entry) in cases.iter().zip(entries) {
            self.patch_all(entry.or_else(|| to_default.take()));
            self.block(&case.body);
        }
        let breaks = std::mem::replace(&mut self.exits.breaks, outer_breaks);
        self.patch_all(breaks.into_iter().chain(to_default));
    }

    /// The test is at the bottom, as a compiler would put it.
    fn repeat_loop(&mut self, count: &Expr, body: &[Item]) {
        let (from, counter) = (self.value(count), self.temporary());
        self.push(Op::SetCount { counter, from }, self.costs.operator);
        let to_test = self.forward(Op::Jump { target: Label::END }, 0);
        let top = self.here();
        let breaks = self.loop_body(body);
        self.patch(to_test);
        self.push(Op::CountDown { counter, target: top }, self.costs.count_down());
        self.patch_all(breaks);
    }

    /// Compiles a loop's body, and returns its breaks.
    fn loop_body(&mut self, body: &[Item]) -> Vec<ForwardJump> {
        let (statement, outer) = (self.statement, std::mem::take(&mut self.exits));
        self.block(body);
        let Exits { breaks, continues } = std::mem::replace(&mut self.exits, outer);
        self.patch_all(continues);
        self.begin(statement);
        breaks
    }

    fn jump(&mut self) -> ForwardJump {
        self.forward(Op::Jump { target: Label::END }, self.costs.jump())
    }

    fn branch(&mut self, condition: Register, when: bool) -> ForwardJump {
        self.forward(Op::Branch { condition, when, target: Label::END }, self.costs.branch)
    }

    fn forward(&mut self, jump: Op, cycles: u32) -> ForwardJump {
        self.push(jump, cycles);
        ForwardJump(self.code.len() - 1)
    }

    /// Makes the next instruction the target of a jump.
    fn patch(&mut self, jump: ForwardJump) {
        let here = self.here();
        if let Some(target) = self.code[jump.0].op.target() {
            *target = here;
        }
    }

    fn patch_all(&mut self, jumps: impl IntoIterator<Item = ForwardJump>) {
        jumps.into_iter().for_each(|jump| self.patch(jump));
    }

    /// Ends the body that began at `start` wherever control leaves its code, and returns its entry.
    fn end_body(&mut self, start: Label) -> Label {
        let beyond = self.here();
        let code = &mut self.code[start.0 as usize..];
        for target in code.iter_mut().filter_map(|it| it.op.target()).filter(|it| **it == beyond) {
            *target = Label::END;
        }
        let Some(last) = code.last() else { return Label::END };
        // Only the last instruction leads here, and the body ends at its statement.
        self.statement = last.statement;
        self.push(Op::Jump { target: Label::END }, 0);
        start
    }

    fn here(&self) -> Label {
        Label(self.code.len() as u32)
    }

    fn push(&mut self, op: Op, cycles: u32) {
        self.code.push(Instruction { op, cycles: cycles as u16, statement: self.statement });
    }

    fn temporary(&mut self) -> Register {
        self.constant(Value::default())
    }

    fn constant(&mut self, value: Value) -> Register {
        self.registers.push(value)
    }
}
