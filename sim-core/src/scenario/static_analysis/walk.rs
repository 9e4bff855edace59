//! Visits to the parts of a body, in the order of its text.

use crate::model::ids::StatementId;
use crate::scenario::body::{Action, Call, Expr, Item, LogPart, Place};

pub(super) fn calls<'a>(items: &'a [Item], visit: &mut impl FnMut(StatementId, &'a Call)) {
    expressions(items, &mut |statement, expr| {
        if let Expr::Call(call) = expr {
            visit(statement, call);
        }
    });
}

/// Visits every expression, each before its operands.
pub(crate) fn expressions<'a>(items: &'a [Item], visit: &mut impl FnMut(StatementId, &'a Expr)) {
    for item in items {
        own_expressions(item, &mut |expr| visit(item.statement, expr));
        item.action.blocks().for_each(|block| expressions(block, visit));
    }
}

/// Visits the calls of one statement, but not those in its blocks.
pub(super) fn own_calls<'a>(item: &'a Item, visit: &mut impl FnMut(&'a Call)) {
    own_expressions(item, &mut |expr| {
        if let Expr::Call(call) = expr {
            visit(call);
        }
    });
}

/// Visits the expressions of one statement, but not those in its blocks.
pub(super) fn own_expressions<'a>(item: &'a Item, visit: &mut dyn FnMut(&'a Expr)) {
    match &item.action {
        Action::Evaluate(expr)
        | Action::If { condition: expr, .. }
        | Action::While { condition: expr, .. }
        | Action::Switch { value: expr, .. }
        | Action::Repeat { count: expr, .. } => tree(expr, visit),
        Action::Log(parts) => {
            for part in parts {
                if let LogPart::Value(expr) = part {
                    tree(expr, visit);
                }
            }
        }
        Action::Break | Action::Continue | Action::Return => {}
    }
}

/// Visits an expression and all its operands.
pub(super) fn tree<'a>(expr: &'a Expr, visit: &mut dyn FnMut(&'a Expr)) {
    visit(expr);
    match expr {
        Expr::Constant(_) | Expr::Statistic(_) | Expr::Wide(_) => {}
        Expr::Read(place) | Expr::AddressOf(place) => place_operands(place, visit),
        Expr::Unary(_, operand) | Expr::Cast(_, operand) => tree(operand, visit),
        Expr::Binary(_, left, right) | Expr::And(left, right) | Expr::Or(left, right) => {
            tree(left, visit);
            tree(right, visit);
        }
        Expr::Conditional { condition, then, otherwise } => {
            [condition, then, otherwise].into_iter().for_each(|operand| tree(operand, visit));
        }
        Expr::Assign { place, value, .. } => {
            place_operands(place, visit);
            tree(value, visit);
        }
        Expr::Call(call) => call.arguments.iter().for_each(|argument| tree(argument, visit)),
    }
}

fn place_operands<'a>(place: &'a Place, visit: &mut dyn FnMut(&'a Expr)) {
    match place {
        Place::Variable(_) => {}
        Place::Element(_, index) => tree(index, visit),
        Place::Pointee { pointer, index } => {
            tree(pointer, visit);
            tree(index, visit);
        }
    }
}
