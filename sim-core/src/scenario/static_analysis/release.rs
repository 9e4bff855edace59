//! Which call divides a task's work into jobs.

use super::walk;
use crate::model::ids::StatementId;
use crate::scenario::body::{Action, Call, Expr, Item};
use crate::scenario::{Api, Release};

/// The first call in a statement that waits for this.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ReleaseCall {
    /// `None` if only a closure makes the call.
    pub statement: Option<StatementId>,
    pub waits_for: Release,
}

impl ReleaseCall {
    /// Looks in the task's endless loop first, since a loop before that one only sets things up.
    pub(super) fn find(body: &[Item], named: Option<Release>) -> Option<Self> {
        let mut loops = Vec::new();
        outermost_loops(body, &mut loops);
        loops.sort_by_key(|item| !is_endless(item));
        let in_loops =
            loops.into_iter().find_map(|item| first_in(std::slice::from_ref(item), named));
        in_loops.or_else(|| named.and_then(|_| first_in(body, named)))
    }

    pub fn is(self, statement: StatementId, call: &Call) -> bool {
        self.statement == Some(statement) && self.is_like(call)
    }

    /// Whether a call waits for the same thing.
    pub fn is_like(self, call: &Call) -> bool {
        waits_for(call) == Some(self.waits_for)
    }
}

fn outermost_loops<'a>(items: &'a [Item], loops: &mut Vec<&'a Item>) {
    for item in items {
        match &item.action {
            Action::While { .. } | Action::Repeat { .. } => loops.push(item),
            action => action.blocks().for_each(|block| outermost_loops(block, loops)),
        }
    }
}

fn is_endless(item: &Item) -> bool {
    matches!(item.action, Action::While { condition: Expr::Constant(value), .. } if value.is_true())
}

fn first_in(items: &[Item], named: Option<Release>) -> Option<ReleaseCall> {
    let mut first = None;
    walk::calls(items, &mut |statement, call| {
        let waits_for = waits_for(call).filter(|&it| named.is_none_or(|named| named == it));
        let statement = Some(statement);
        first = first.or(waits_for.map(|waits_for| ReleaseCall { statement, waits_for }));
    });
    first
}

fn waits_for(call: &Call) -> Option<Release> {
    match call.api {
        Api::TaskSleep => Some(Release::Sleep),
        api if api.pends() => call.object.map(Release::Object),
        _ => None,
    }
}
