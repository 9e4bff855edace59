//! From statements and expressions to a tree of steps.
//!
//! Each instruction is charged its longest time: no load is pipelined, and no division stops early.

use std::mem;

use super::loops::CountedLoop;
use super::path::{Ending, Path};
use super::tree::{Change, Exit, Key, Loop, Node, Resource, Step};
use super::{Context, Facts};
use crate::bounds::reason::{Cause, Reason};
use crate::model::ids::{Id, StatementId, ThreadId, VariableId};
use crate::scenario::body::{Action, Block, Case, Expr, Item, Place};
use crate::scenario::costs::CoreCosts;
use crate::scenario::static_analysis::ReleaseCall;
use crate::scenario::value::{BinaryOp, UnaryOp};

pub(super) struct Lowering<'a> {
    pub context: &'a Context<'a>,
    pub thread: ThreadId,
    pub statement: StatementId,
    /// The release call, until it has been met.
    pub release_call: Option<ReleaseCall>,
    pub facts: Facts,
    /// The sequence that is being built.
    nodes: Vec<Node>,
}

pub(super) fn lower(context: &Context<'_>, thread: ThreadId) -> (Node, Facts) {
    let mut lowering = Lowering {
        context,
        thread,
        statement: StatementId::from_index(0),
        release_call: context.statics.release_calls[thread],
        facts: Facts::default(),
        nodes: Vec::new(),
    };
    let body = lowering.nested(|it| it.block(&context.scenario.bodies[thread]));
    (body, lowering.facts)
}

impl Lowering<'_> {
    fn block(&mut self, items: &[Item]) {
        for (index, item) in items.iter().enumerate() {
            self.statement = item.statement;
            match &item.action {
                Action::Evaluate(expr) => self.expression(expr),
                Action::If { condition, then, otherwise } => {
                    self.if_else(condition, then, otherwise)
                }
                Action::While { condition, body, step, tests_first } => {
                    let counted = CountedLoop {
                        scenario: self.context.scenario,
                        ranges: self.context.ranges,
                        thread: self.thread,
                        before: &items[..index],
                        item,
                        body,
                        step,
                        tests_first: *tests_first,
                    };
                    self.while_loop(condition, &counted);
                }
                Action::Repeat { count, body } => self.repeat_loop(count, body),
                Action::Switch { value, cases } => self.switch(value, cases),
                Action::Break => self.jump(Exit::Break),
                Action::Continue => self.jump(Exit::Continue),
                Action::Return => self.jump(Exit::Return),
                Action::Log(_) => self.charge(Path::kernel(0)),
            }
        }
    }

    fn if_else(&mut self, condition: &Expr, then: &Block, otherwise: &Block) {
        let core = self.core();
        self.expression(condition);
        let (truth, failed) =
            (self.context.ranges.range(condition).truth(), self.lock_test(condition));
        let skip_else = if otherwise.is_empty() { 0 } else { core.jump() };
        let arms = [(true, then, core.branch, skip_else), (false, otherwise, core.jump(), 0)];
        let possible = arms.into_iter().filter(|arm| truth.is_none_or(|truth| truth == arm.0));
        let arms = possible.map(|(when, block, before, after)| {
            self.nested(|it| {
                if let Some((lock, _)) = failed.filter(|failed| failed.1 == when) {
                    it.change(Path::default(), Change::Give(lock, Key::Outermost));
                }
                it.instructions(before);
                it.block(block);
                it.instructions(after);
            })
        });
        let choice = Node::Choice(arms.collect());
        self.nodes.push(choice);
    }

    /// If a condition is a pend on a lock: that lock, and the truth that means it was not taken.
    fn lock_test(&self, condition: &Expr) -> Option<(Resource, bool)> {
        match condition {
            Expr::Unary(UnaryOp::Not, operand) => {
                self.lock_test(operand).map(|(lock, truth)| (lock, !truth))
            }
            Expr::Call(call) => self.pended_lock(call).map(|lock| (lock, false)),
            _ => None,
        }
    }

    fn while_loop(&mut self, condition: &Expr, it: &CountedLoop<'_>) {
        let core = self.core();
        let truth = self.context.ranges.range(condition).truth();
        let count = match truth {
            Some(false) => Some((!it.tests_first).into()),
            _ => it.count(condition),
        };
        let count = count.ok_or(self.reason(Cause::UnboundedLoop));
        let test = |this: &mut Self| {
            this.statement = it.item.statement;
            this.expression(condition);
            if !matches!(condition, Expr::Constant(value) if value.is_true()) {
                this.instructions(core.jump());
            }
        };
        let can_end = truth != Some(true);
        let head = it.tests_first.then(|| self.nested(test));
        let (head, first) = if can_end { (head, None) } else { (None, head) };
        let body = self.nested(|this| {
            this.nodes.extend(first);
            this.block(it.body);
        });
        let step = self.nested(|this| {
            this.block(it.step);
            if !it.tests_first {
                test(this);
                let exits = can_end.then_some(Exit::Break).into_iter().chain([Exit::Next]);
                this.nodes.push(Node::Choice(exits.map(Node::Jump).collect()));
            }
            this.instructions(core.jump());
        });
        self.nodes.push(Node::Loop(Loop { test: head, body, step, count, is_exact: false }.into()));
    }

    fn repeat_loop(&mut self, count: &Expr, body: &Block) {
        let core = self.core();
        self.expression(count);
        self.instructions(core.operator);
        let range = self.context.ranges.range(count);
        let count = range.known_max().ok_or(self.reason(Cause::UnboundedLoop));
        let test = Some(self.nested(|it| it.instructions(core.count_down())));
        let body = self.nested(|it| {
            it.instructions(core.refill);
            it.block(body);
        });
        let (step, is_exact) = (Node::Jump(Exit::Next), range.single().is_some());
        self.nodes.push(Node::Loop(Loop { test, body, step, count, is_exact }.into()));
    }

    fn switch(&mut self, value: &Expr, cases: &[Case]) {
        let core = self.core();
        self.expression(value);
        for _ in cases {
            self.instructions(core.operator + core.branch);
        }
        self.instructions(core.jump());
        let mut arms: Vec<_> =
            cases.iter().map(|it| self.nested(|this| this.block(&it.body))).collect();
        if cases.iter().all(|case| case.label.is_some()) {
            arms.push(Node::Jump(Exit::Next));
        }
        self.nodes.push(Node::Cases(arms));
    }

    fn jump(&mut self, exit: Exit) {
        self.instructions(self.core().jump());
        self.nodes.push(Node::Jump(exit));
    }

    /// Ends the body, as `Task_exit` does.
    pub fn end(&mut self) {
        self.nodes.push(Node::Jump(Exit::Return));
    }

    pub fn expression(&mut self, expr: &Expr) {
        let core = self.core();
        match expr {
            Expr::Read(place) => {
                self.address(place);
                self.access(place);
            }
            Expr::AddressOf(Place::Variable(_)) => {}
            Expr::AddressOf(place) => {
                self.address(place);
                self.instructions(core.operator);
            }
            Expr::Unary(_, operand) => {
                self.expression(operand);
                self.instructions(core.operator);
            }
            Expr::Cast(to, operand) => {
                self.expression(operand);
                self.instructions(core.cast(*to));
            }
            Expr::Binary(op, left, right) => {
                self.expression(left);
                self.expression(right);
                self.operator(*op);
            }
            Expr::And(left, right) | Expr::Or(left, right) => self.branch(left, right, None),
            Expr::Conditional { condition, then, otherwise } => {
                self.branch(condition, then, Some(otherwise));
            }
            Expr::Assign { place, op, value, .. } => self.assignment(place, *op, value),
            Expr::Call(call) => self.call(call, None),
            _ => {}
        }
    }

    fn branch(&mut self, condition: &Expr, then: &Expr, otherwise: Option<&Expr>) {
        let core = self.core();
        self.expression(condition);
        self.instructions(core.branch);
        let then = self.nested(|it| {
            it.expression(then);
            it.instructions(otherwise.map_or(0, |_| core.jump()));
        });
        let otherwise = self.nested(|it| {
            it.instructions(core.refill);
            otherwise.into_iter().for_each(|expr| it.expression(expr));
        });
        self.nodes.push(Node::Choice(vec![then, otherwise]));
    }

    fn assignment(&mut self, place: &Place, op: Option<BinaryOp>, value: &Expr) {
        let variable = if let Place::Variable(id) = *place { Some(id) } else { None };
        match (op, value) {
            (None, Expr::Call(call)) => self.call(call, variable),
            _ => self.expression(value),
        }
        let keeps_key =
            op.is_none() && matches!(value, Expr::Call(call) if self.takes(call).is_some());
        if let Some(variable) = variable.filter(|_| !keeps_key) {
            self.change(Path::default(), Change::Overwrite(variable));
        }
        self.address(place);
        match op {
            Some(op) => {
                self.access(place);
                self.operator(op);
            }
            None if self.is_in_register(variable) => self.instructions(self.core().operator),
            None => {}
        }
        self.access(place);
    }

    fn operator(&mut self, op: BinaryOp) {
        self.instructions(self.core().binary(op));
        if matches!(op, BinaryOp::Divide | BinaryOp::Remainder) {
            self.preemptible(self.core().longest_divide);
        }
    }

    fn address(&mut self, place: &Place) {
        match place {
            Place::Variable(_) => {}
            Place::Element(_, index) => self.expression(index),
            Place::Pointee { pointer, index } => {
                self.expression(pointer);
                self.expression(index);
            }
        }
    }

    fn access(&mut self, place: &Place) {
        if !matches!(*place, Place::Variable(id) if self.is_in_register(Some(id))) {
            self.preemptible(self.core().access);
        }
    }

    fn is_in_register(&self, variable: Option<VariableId>) -> bool {
        variable.is_some_and(|id| self.context.statics.variables[id].is_in_register)
    }

    fn core(&self) -> CoreCosts {
        self.context.costs.core
    }

    pub fn reason(&self, cause: Cause) -> Reason {
        Reason::new(self.thread, Some(self.statement), cause)
    }

    fn nested(&mut self, fill: impl FnOnce(&mut Self)) -> Node {
        let outer = mem::take(&mut self.nodes);
        fill(self);
        Node::Sequence(mem::replace(&mut self.nodes, outer))
    }

    fn instructions(&mut self, cycles: u32) {
        self.charge(Path::instructions(cycles));
    }

    /// An instruction that lets in an interrupt that is due, even if it takes no time.
    fn preemptible(&mut self, cycles: u32) {
        self.charge(Path { ending: Ending::Preemptible, ..Path::instructions(cycles) });
    }

    /// Adds to the latest step, unless a region can begin or end there.
    pub fn charge(&mut self, path: Path) {
        match self.nodes.last_mut() {
            Some(Node::Step(last)) if last.is_plain() && path.posts.is_empty() => {
                last.path = mem::take(&mut last.path).then(&path);
            }
            _ => self.push(Step::new(self.statement, path)),
        }
    }

    pub fn change(&mut self, path: Path, change: Change) {
        self.push(Step { change: Some(change), ..Step::new(self.statement, path) });
    }

    pub fn push(&mut self, step: Step) {
        let gives = matches!(step.change, Some(Change::Give(..)));
        self.nodes.push(Node::Step(step.into()));
        if gives {
            // Keeps this section apart from one that follows at once.
            self.charge(Path::default());
        }
    }
}
