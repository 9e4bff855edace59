//! Facts about a scenario that follow from its text, before it runs.

mod hints;
mod release;
mod results;
pub(crate) mod walk;

use crate::analysis::Effects;
use crate::model::ids::{SemaphoreId, Table, ThreadId, VariableId};
use crate::scenario::body::{Call, Expr, Item, Place};
use crate::scenario::{Api, ChannelKind, GateKind, Model, Object, Scenario, Task, ThreadKind};
pub(crate) use release::ReleaseCall;

#[derive(Clone, Debug)]
pub(crate) struct StaticAnalysis {
    /// Whether a closure, which cannot be analysed, replaces each body.
    pub is_rust: Table<ThreadId, bool>,
    pub variables: Table<VariableId, VariableUse>,
    /// What each body can do for a waiting thread.
    pub effects: Table<ThreadId, Effects>,
    /// Where each task's jobs begin. Any other thread, and a task without one, has a job a run.
    pub release_calls: Table<ThreadId, Option<ReleaseCall>>,
    /// Whether each semaphore serves as a lock.
    pub is_lock: Table<SemaphoreId, bool>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct VariableUse {
    /// A scalar local whose address is never taken.
    pub is_in_register: bool,
    /// More than one thread may reach it, so it is checked for races.
    pub is_shared: bool,
    /// Its address is used as a value, so a number in a message may be that address.
    pub escapes: bool,
}

impl StaticAnalysis {
    pub fn of(model: &Scenario, is_rust: Table<ThreadId, bool>) -> Self {
        let effects = model.bodies.map(|id, body| {
            let mut effects = if is_rust[id] { Effects::default() } else { Effects::complete() };
            if !is_rust[id] {
                add_effects(&mut effects, model, id, body);
            }
            effects
        });
        let release_calls = model.threads.map(|id, thread| match &thread.kind {
            ThreadKind::Task(Task { released_by: Some(waits_for), .. }) if is_rust[id] => {
                Some(ReleaseCall { statement: None, waits_for: *waits_for })
            }
            ThreadKind::Task(task) => ReleaseCall::find(&model.bodies[id], task.released_by),
            _ => None,
        });
        let is_lock = locks(model, &effects);
        let variables = variable_uses(model, is_rust.values().any(|&it| it));
        Self { is_rust, variables, effects, release_calls, is_lock }
    }
}

fn add_effects(effects: &mut Effects, model: &Model, thread: ThreadId, block: &[Item]) {
    effects.add_block(|effects| {
        for item in block {
            walk::own_calls(item, &mut |call| match (call.api, call.object, &call.arguments[..]) {
                (Api::EventPost, Some(Object::Event(event)), [mask]) => {
                    let mask = if let Expr::Constant(mask) = mask { mask.bits } else { u32::MAX };
                    effects.add_event_post(event, mask);
                }
                (api, object, _) => effects.add_call(model, thread, api, object),
            });
            for inner in item.action.blocks() {
                add_effects(effects, model, thread, inner);
            }
        }
    });
}

fn locks(model: &Model, effects: &Table<ThreadId, Effects>) -> Table<SemaphoreId, bool> {
    let mut is_lock = model.semaphores.map(|id, semaphore| match semaphore.inside {
        None => semaphore.count == 1,
        Some(Object::Gate(gate)) => model.gates[gate].kind == GateKind::Mutex(id),
        Some(Object::Channel(channel)) => {
            matches!(model.channels[channel].kind, ChannelKind::Queue { mutex, .. } if mutex == id)
        }
        Some(_) => false,
    });
    for semaphore in effects.values().flat_map(Effects::signalled) {
        is_lock[semaphore] &= model.semaphores[semaphore].inside.is_some();
    }
    is_lock
}

fn variable_uses(model: &Scenario, has_rust: bool) -> Table<VariableId, VariableUse> {
    let mut uses = model.variables.map(|_, variable| VariableUse {
        is_in_register: variable.owner.is_some() && variable.length.is_none(),
        is_shared: has_rust && variable.owner.is_none(),
        escapes: has_rust,
    });
    let mut first_user = model.variables.map(|_, _| None);
    for (id, body) in model.bodies.iter() {
        // An address that goes straight into a message copy reaches no other thread.
        let mut copied_address = None;
        walk::expressions(body, &mut |_, expr| {
            let place = match expr {
                Expr::Read(place) | Expr::AddressOf(place) | Expr::Assign { place, .. } => place,
                Expr::Call(call) => return copied_address = buffer_argument(call),
                _ => return,
            };
            let (Place::Variable(variable) | Place::Element(variable, _)) = *place else { return };
            let is_address = matches!(expr, Expr::AddressOf(_));
            let escapes = is_address && !copied_address.is_some_and(|it| std::ptr::eq(it, expr));
            uses[variable].is_in_register &= !is_address;
            uses[variable].escapes |= escapes;
            uses[variable].is_shared |= escapes || *first_user[variable].get_or_insert(id) != id;
        });
    }
    uses
}

fn buffer_argument(call: &Call) -> Option<&Expr> {
    let copies = matches!(
        call.api,
        Api::MailboxPost | Api::MailboxPend | Api::QueuePend | Api::PipeWrite | Api::PipeRead
    );
    call.arguments.first().filter(|_| copies)
}
