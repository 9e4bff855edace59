//! Gates, and who owns the two kinds of mutex.

use super::objects::Kind;
use super::{Context, Sysbios, Watched};
use crate::model::ids::{GateId, Id};
use crate::model::objects::{Gate, GateKind, Object};
use crate::model::system::Model;
use crate::model::trace::{EventKind, Wait};

impl Sysbios {
    /// Adds a gate that has no state of its own: it disables Hwis, Swis or tasks.
    pub(super) fn add_simple_gate(
        &mut self,
        cx: &mut Context<'_>,
        module: Kind,
        address: u32,
        kind: GateKind,
    ) -> Option<Object> {
        let name = self.unique_name(cx, module, address);
        add_gate(cx, name, kind).map(Object::Gate)
    }

    pub(super) fn add_mutex(&mut self, cx: &mut Context<'_>, address: u32) -> Option<GateId> {
        let fields = self.layout.gate_mutex;
        let name = self.unique_name(cx, Kind::GateMutex, address);
        let inside = Some(Object::Gate(GateId::from_index(cx.model().gates.len())));
        let semaphore = fields.semaphore.address(address);
        let semaphore = self.add_semaphore(cx, semaphore, format!("{name}.mutex"), inside)?;
        let gate = add_gate(cx, name, GateKind::Mutex(semaphore))?;
        self.watch(cx, fields.owner, address, Watched::GateOwner(gate));
        Some(gate)
    }

    pub(super) fn add_inheriting_mutex(
        &mut self,
        cx: &mut Context<'_>,
        address: u32,
    ) -> Option<GateId> {
        let fields = self.layout.gate_mutex_pri;
        let name = self.unique_name(cx, Kind::GateMutexPri, address);
        let gate = add_gate(cx, name, GateKind::MutexPri)?;
        self.watch(cx, fields.owner, address, Watched::GateOwner(gate));
        // This gate keeps its last owner when it becomes free.
        self.watch(cx, fields.is_free, address, Watched::GateIsFree(gate));
        Some(gate)
    }

    pub(super) fn change_owner(&mut self, cx: &mut Context<'_>, gate: GateId, task: u32) {
        let owner = self.thread_at(cx, Kind::Task, task);
        cx.emit(EventKind::GateOwned { gate, owner });
    }
}

fn add_gate(cx: &mut Context<'_>, name: String, kind: GateKind) -> Option<GateId> {
    let gate = Gate { name, description: String::new(), kind };
    cx.add(|analysis, at| analysis.add_gate(at, gate))
}

/// What a task waits on while another owns the gate.
pub(super) fn wait_for(model: &Model, gate: GateId) -> Wait {
    match model.gates[gate].kind {
        GateKind::Mutex(semaphore) => Wait::Semaphore(semaphore),
        _ => Wait::Gate(gate),
    }
}
