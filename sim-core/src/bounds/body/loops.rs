//! How often a loop can run, found from a counter that moves towards a limit.

use std::slice;

use super::ranges::{self, Range, Ranges};
use crate::model::ids::{ThreadId, VariableId};
use crate::scenario::Scenario;
use crate::scenario::body::{Action, Expr, Item, Place};
use crate::scenario::static_analysis::walk;
use crate::scenario::value::BinaryOp;

/// A `while`, `do` or `for` loop in its surroundings.
pub(super) struct CountedLoop<'a> {
    pub scenario: &'a Scenario,
    pub ranges: &'a Ranges<'a>,
    pub thread: ThreadId,
    /// The statements of its block that come before it.
    pub before: &'a [Item],
    pub item: &'a Item,
    pub body: &'a [Item],
    pub step: &'a [Item],
    pub tests_first: bool,
}

impl CountedLoop<'_> {
    /// The greatest number of times that the body can run while `condition` holds.
    pub fn count(&self, condition: &Expr) -> Option<u64> {
        let zero = Expr::Constant(Default::default());
        let counts = match condition {
            Expr::And(left, right) => [self.count(left), self.count(right)],
            Expr::Binary(op, left, right) => [
                self.count_towards(left, *op, right),
                mirrored(*op).and_then(|op| self.count_towards(right, op, left)),
            ],
            _ => [self.count_towards(condition, BinaryOp::NotEqual, &zero), None],
        };
        counts.into_iter().flatten().min()
    }

    /// The count for the condition `tested op limit`.
    fn count_towards(&self, tested: &Expr, op: BinaryOp, limit: &Expr) -> Option<u64> {
        let (counter, stride, is_tested_after_step) = self.counter(tested)?;
        let (first, end) = (self.first_value(counter)?, self.ranges.range(limit));
        // A test that follows the step sees the counter one stride further on.
        let skipped = stride * (i64::from(is_tested_after_step) + self.steps_before_test(tested));
        let start = Range { min: first.min + skipped, max: first.max + skipped };
        let whole = Range::of_type(self.scenario.variables[counter].element);
        if ![start, end].iter().all(|&it| Range::NATURAL.contains(it)) || !whole.contains(start) {
            return None;
        }
        let is_exact = end.single().is_some() && stride.abs() == 1;
        // The last value for which the condition can hold.
        let last = match (op, stride > 0) {
            (BinaryOp::Less, true) => end.max - 1,
            (BinaryOp::LessOrEqual, true) => end.max,
            (BinaryOp::NotEqual, true) if is_exact && start.max <= end.min => end.max - 1,
            (BinaryOp::Greater, false) => end.min + 1,
            (BinaryOp::GreaterOrEqual, false) => end.min,
            (BinaryOp::NotEqual, false) if is_exact && start.min >= end.max => end.min + 1,
            _ => return None,
        };
        let is_signed = ranges::constant(limit).is_some_and(|limit| !limit.unsigned);
        let beyond = last + stride;
        if !whole.contains(Range::exactly(beyond)) || (beyond < 0 && !is_signed) {
            return None;
        }
        let (distance, furthest) =
            if stride > 0 { (last - start.min, end) } else { (start.max - last, start) };
        furthest.known_max()?;
        let passed_tests = if distance < 0 { 0 } else { distance / stride.abs() + 1 };
        Some(passed_tests as u64 + u64::from(!self.tests_first))
    }

    fn steps_before_test(&self, tested: &Expr) -> i64 {
        (!self.tests_first && matches!(tested, Expr::Read(_))).into()
    }

    /// The variable that is tested, its change in every iteration, and whether the test itself
    /// makes that change first, as `--n` does.
    fn counter(&self, tested: &Expr) -> Option<(VariableId, i64, bool)> {
        let (counter, stride, is_tested_after_step) = match *tested {
            Expr::Read(Place::Variable(counter)) => (counter, self.stride_of(counter)?, false),
            Expr::Assign { place: Place::Variable(counter), yields_old, .. } => {
                (counter, self.stride(tested, counter)?, !yields_old)
            }
            _ => return None,
        };
        let is_only_write = writes_in(slice::from_ref(self.item), counter) == 1;
        (is_only_write && self.ranges.is_private(counter, self.thread)).then_some((
            counter,
            stride,
            is_tested_after_step,
        ))
    }

    /// The change by a statement that no iteration can skip.
    fn stride_of(&self, counter: VariableId) -> Option<i64> {
        let unskipped = self.body.iter().take_while(|item| !may_continue(item));
        unskipped.chain(self.step).find_map(|item| match &item.action {
            Action::Evaluate(_) if !has_branch(item) => {
                let mut found = None;
                walk::expressions(slice::from_ref(item), &mut |_, expr| {
                    found = found.or_else(|| self.stride(expr, counter));
                });
                found
            }
            _ => None,
        })
    }

    /// What `counter += n`, `counter = counter - n` or the like adds.
    fn stride(&self, expr: &Expr, counter: VariableId) -> Option<i64> {
        let is_counter = |place: &Place| matches!(*place, Place::Variable(it) if it == counter);
        let Expr::Assign { place, op, value, .. } = expr else { return None };
        let (op, amount) = match (op, &**value) {
            _ if !is_counter(place) => return None,
            (Some(op), amount) => (op, amount),
            (None, Expr::Binary(op, left, amount)) => match &**left {
                Expr::Read(place) if is_counter(place) => (op, &**amount),
                _ => return None,
            },
            _ => return None,
        };
        let amount = self.ranges.range(amount).single().filter(|&amount| amount != 0)?;
        match op {
            BinaryOp::Add => Some(amount),
            BinaryOp::Subtract => Some(-amount),
            _ => None,
        }
    }

    /// What the counter holds when the loop is reached.
    fn first_value(&self, counter: VariableId) -> Option<Range> {
        let variable = &self.scenario.variables[counter];
        let writes = |item: &&Item| writes_in(slice::from_ref(item), counter);
        let Some(latest) = self.before.iter().rev().find(|item| writes(item) > 0) else {
            return self
                .runs_once()
                .then(|| ranges::initial(variable))
                .filter(|_| self.ranges.writes(counter).is_some_and(|writes| writes.len() == 1));
        };
        match &latest.action {
            Action::Evaluate(Expr::Assign {
                place: Place::Variable(id), op: None, value, ..
            }) if *id == counter => Some(self.ranges.range(value).converted(variable.element)),
            _ => None,
        }
    }

    /// Whether the loop is at the top level of a task's body.
    fn runs_once(&self) -> bool {
        let is_task = self.scenario.threads[self.thread].kind.name() == "task";
        is_task && self.scenario.bodies[self.thread].iter().any(|it| std::ptr::eq(it, self.item))
    }
}

/// The comparison with its operands exchanged.
fn mirrored(op: BinaryOp) -> Option<BinaryOp> {
    Some(match op {
        BinaryOp::Less => BinaryOp::Greater,
        BinaryOp::LessOrEqual => BinaryOp::GreaterOrEqual,
        BinaryOp::Greater => BinaryOp::Less,
        BinaryOp::GreaterOrEqual => BinaryOp::LessOrEqual,
        BinaryOp::NotEqual => op,
        _ => return None,
    })
}

fn writes_in(items: &[Item], variable: VariableId) -> usize {
    let mut count = 0;
    walk::expressions(items, &mut |_, expr| {
        count += usize::from(
            matches!(*expr, Expr::Assign { place: Place::Variable(it), .. } if it == variable),
        );
    });
    count
}

fn has_branch(item: &Item) -> bool {
    let mut found = false;
    walk::expressions(slice::from_ref(item), &mut |_, expr| {
        found |= matches!(expr, Expr::And(..) | Expr::Or(..) | Expr::Conditional { .. });
    });
    found
}

/// Whether a statement holds a `continue` of the loop around it.
fn may_continue(item: &Item) -> bool {
    match &item.action {
        Action::Continue => true,
        Action::While { .. } | Action::Repeat { .. } => false,
        action => action.blocks().any(|block| block.iter().any(may_continue)),
    }
}
