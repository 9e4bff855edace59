//! What each statement does with the result of its pend or post.

use super::{ReleaseCall, walk};
use crate::analysis::{ResultUse, StatementHints};
use crate::model::ids::{StatementId, Table, ThreadId, VariableId};
use crate::scenario::Scenario;
use crate::scenario::body::{Action, Expr, Item, Place};

pub(super) fn statement_hints(
    scenario: &Scenario,
    release_calls: &Table<ThreadId, Option<ReleaseCall>>,
) -> Table<StatementId, StatementHints> {
    let mut hints = scenario.statements.map(|_, _| StatementHints::default());
    for (thread, body) in scenario.bodies.iter() {
        let release = release_calls[thread].and_then(|call| call.statement);
        classify_block(body, None, release, &mut hints);
    }
    hints
}

fn classify_block<'a>(
    block: &'a [Item],
    enclosing_loop: Option<&'a Item>,
    release: Option<StatementId>,
    hints: &mut Table<StatementId, StatementHints>,
) {
    for item in block {
        let innermost_loop = if is_loop(item) { Some(item) } else { enclosing_loop };
        let is_release = release == Some(item.statement);
        let result = result_use(item, innermost_loop, release);
        hints[item.statement] = StatementHints { result, is_release };
        for inner in item.action.blocks() {
            classify_block(inner, innermost_loop, release, hints);
        }
    }
}

fn result_use(
    item: &Item,
    innermost_loop: Option<&Item>,
    release: Option<StatementId>,
) -> ResultUse {
    if let Action::Evaluate(Expr::Call(call)) = &item.action
        && (call.api.pends() || call.api.sends())
    {
        return ResultUse::Ignored;
    }
    let mut sends = false;
    walk::own_calls(item, &mut |call| sends |= call.api.sends());
    match innermost_loop.filter(|&it| sends && controls(item, it)) {
        None => ResultUse::Used,
        Some(it) if any_item(it, &|it| Some(it.statement) == release) => {
            ResultUse::MayRetryAcrossJobs
        }
        Some(_) => ResultUse::MayRetry,
    }
}

/// Whether a statement can decide when a loop ends: it is the loop's test, leaves the loop, or
/// assigns a variable that the loop's test or another exit depends on.
fn controls(item: &Item, innermost_loop: &Item) -> bool {
    let mut assigned = Vec::new();
    walk::expressions(std::slice::from_ref(item), &mut |_, expr| {
        if let &Expr::Assign { place: Place::Variable(variable), .. } = expr {
            assigned.push(variable);
        }
    });
    let is_exit = |it: &Item| it.statement == innermost_loop.statement || leaves_loop(it);
    is_exit(item) || any_item(innermost_loop, &|it| is_exit(it) && reads_any(it, &assigned))
}

fn is_loop(item: &Item) -> bool {
    matches!(item.action, Action::While { .. } | Action::Repeat { .. })
}

fn leaves_loop(item: &Item) -> bool {
    any_item(item, &|it| matches!(it.action, Action::Break | Action::Return))
}

fn reads_any(item: &Item, variables: &[VariableId]) -> bool {
    let mut reads = false;
    walk::own_expressions(item, &mut |expr| {
        reads |= matches!(expr, Expr::Read(Place::Variable(it)) if variables.contains(it));
    });
    reads
}

/// Whether a statement, or any in its blocks, passes a test.
fn any_item(item: &Item, test: &impl Fn(&Item) -> bool) -> bool {
    test(item) || item.action.blocks().flatten().any(|inner| any_item(inner, test))
}
