//! The kernel's objects, from their creation to their deletion.
//!
//! An object is added to the model as late as possible, at its first use or at the next task switch.
//! By then the user has stored the result of `create` in the handle that gives the object its name.

use std::mem;

use rustc_hash::FxHashMap;
use sim_tm4c::Register;

use super::calls::{Call, Operation};
use super::layout::{Layout, static_objects};
use super::{Context, MAX_OBJECTS, Sysbios, names};
use crate::model::api::Api;
use crate::model::ids::ThreadId;
use crate::model::objects::{GateKind, Object};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Task,
    Swi,
    Clock,
    Event,
    Semaphore,
    Mailbox,
    GateHwi,
    GateSwi,
    GateTask,
    GateMutex,
    GateMutexPri,
}

impl Kind {
    pub const ALL: &[Self] = &[
        Self::Task,
        Self::Swi,
        Self::Clock,
        Self::Event,
        Self::Semaphore,
        Self::Mailbox,
        Self::GateHwi,
        Self::GateSwi,
        Self::GateTask,
        Self::GateMutex,
        Self::GateMutexPri,
    ];

    /// Its module, as it stands in a symbol after `ti_sysbios_`.
    pub fn module(self) -> &'static str {
        match self {
            Self::Task => "knl_Task",
            Self::Swi => "knl_Swi",
            Self::Clock => "knl_Clock",
            Self::Event => "knl_Event",
            Self::Semaphore => "knl_Semaphore",
            Self::Mailbox => "knl_Mailbox",
            Self::GateHwi => "gates_GateHwi",
            Self::GateSwi => "gates_GateSwi",
            Self::GateTask => "gates_GateTask",
            Self::GateMutex => "gates_GateMutex",
            Self::GateMutexPri => "gates_GateMutexPri",
        }
    }

    /// The kind of object that a call's first argument points to.
    pub fn called_by(api: Api) -> Option<Self> {
        use Api::*;
        Some(match api {
            TaskSetPri => Self::Task,
            SwiPost | SwiOr | SwiAndn | SwiInc | SwiDec => Self::Swi,
            ClockStart | ClockStop => Self::Clock,
            EventPend | EventPost => Self::Event,
            SemaphorePend | SemaphorePost | SemaphoreReset => Self::Semaphore,
            MailboxPend | MailboxPost => Self::Mailbox,
            GateHwiEnter | GateHwiLeave => Self::GateHwi,
            GateSwiEnter | GateSwiLeave => Self::GateSwi,
            GateTaskEnter | GateTaskLeave => Self::GateTask,
            GateMutexEnter | GateMutexLeave => Self::GateMutex,
            GateMutexPriEnter | GateMutexPriLeave => Self::GateMutexPri,
            _ => return None,
        })
    }

    /// The size of an object. The simple gates hold only a pointer to their functions.
    fn size(self, layout: &Layout) -> u32 {
        match self {
            Self::Task => layout.task.size,
            Self::Swi => layout.swi.size,
            Self::Clock => layout.clock.size,
            Self::Event => layout.event.size,
            Self::Semaphore => layout.semaphore.size,
            Self::Mailbox => layout.mailbox.size,
            Self::GateHwi | Self::GateSwi | Self::GateTask => 4,
            Self::GateMutex => layout.gate_mutex.size,
            Self::GateMutexPri => layout.gate_mutex_pri.size,
        }
    }

    fn is_gate(self) -> bool {
        self.module().starts_with("gates")
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Objects {
    /// The objects in the model that have not been deleted, by kind and address.
    live: FxHashMap<(Kind, u32), Object>,
    /// Where each object that was made while running was created.
    created_at: FxHashMap<(Kind, u32), String>,
    /// The function that each task was created with. `pthread_create` replaces it afterwards.
    pub task_entries: FxHashMap<u32, u32>,
    /// Those that have been created and are not yet in the model.
    pending: Vec<(Kind, u32)>,
    /// How many have been added, the deleted ones included.
    count: usize,
}

impl Sysbios {
    /// The object at `address`, which is added to the model if it is new.
    pub(super) fn object(
        &mut self,
        cx: &mut Context<'_>,
        kind: Kind,
        address: u32,
    ) -> Option<Object> {
        if let Some(&object) = self.objects.live.get(&(kind, address)) {
            return Some(object);
        }
        let size = kind.size(&self.layout);
        if size == 0 || !cx.is_object_in_sram(address, size) {
            return None;
        }
        if self.objects.count >= MAX_OBJECTS {
            self.report_too_many_objects(cx);
            return None;
        }
        self.objects.count += 1;
        let object = self.add(cx, kind, address)?;
        self.objects.live.insert((kind, address), object);
        cx.apply_allow(object);
        Some(object)
    }

    /// The same for a task, Swi or clock.
    pub(super) fn thread_at(
        &mut self,
        cx: &mut Context<'_>,
        kind: Kind,
        address: u32,
    ) -> Option<ThreadId> {
        match self.object(cx, kind, address)? {
            Object::Thread(thread) => Some(thread),
            _ => None,
        }
    }

    fn add(&mut self, cx: &mut Context<'_>, kind: Kind, address: u32) -> Option<Object> {
        match kind {
            Kind::Task => self.add_task(cx, address).map(Object::Thread),
            Kind::Swi => self.add_swi(cx, address).map(Object::Thread),
            Kind::Clock => self.add_clock(cx, address).map(Object::Thread),
            Kind::Event => self.add_event(cx, address).map(Object::Event),
            Kind::Semaphore => {
                let name = self.unique_name(cx, kind, address);
                self.add_semaphore(cx, address, name, None).map(Object::Semaphore)
            }
            Kind::Mailbox => self.add_mailbox(cx, address).map(Object::Channel),
            Kind::GateHwi => self.add_simple_gate(cx, kind, address, GateKind::Hwi),
            Kind::GateSwi => self.add_simple_gate(cx, kind, address, GateKind::Swi),
            Kind::GateTask => self.add_simple_gate(cx, kind, address, GateKind::Task),
            Kind::GateMutex => self.add_mutex(cx, address).map(Object::Gate),
            Kind::GateMutexPri => self.add_inheriting_mutex(cx, address).map(Object::Gate),
        }
    }

    /// The object's handle, else its function, else the variable that it is in, else
    /// its kind and where it was created.
    pub(super) fn name(
        &self,
        cx: &Context<'_>,
        kind: Kind,
        address: u32,
        function: Option<u32>,
    ) -> String {
        names::handle(cx.elf, cx.machine, address)
            .or_else(|| Some(cx.elf.function_at(function?)?.name.to_string()))
            .or_else(|| names::container(cx.elf, address, kind.size(&self.layout)))
            .unwrap_or_else(|| {
                let (_, module) = kind.module().split_once('_').unwrap_or_default();
                let place = self.objects.created_at.get(&(kind, address));
                place.map_or_else(
                    || module.to_owned(),
                    |place| format!("{module}_at_{}", place.replace(['.', ':', '+'], "_")),
                )
            })
    }

    /// The name of an object that is no thread. A thread's is made unique as it is added.
    pub(super) fn unique_name(&self, cx: &mut Context<'_>, kind: Kind, address: u32) -> String {
        let name = self.name(cx, kind, address, None);
        cx.unique_name(&name)
    }

    pub(super) fn begin_creation(&mut self, cx: &mut Context<'_>, kind: Kind) {
        // A semaphore inside a mailbox or gate is added with it, and a timeout's clock never is.
        if self.is_in_call(cx) {
            return;
        }
        let call = Call::new(cx.machine, Operation::Create(kind));
        let key = (kind, call.arguments[0]);
        let place = cx.caller_location();
        // Drivers construct a semaphore on the stack for each transfer. It counts as one object.
        if kind != Kind::Semaphore || self.objects.created_at.get(&key) != place.as_ref() {
            self.forget(kind, key.1);
        }
        if let Some(place) = place.filter(|_| self.objects.created_at.len() < MAX_OBJECTS) {
            self.objects.created_at.insert(key, place);
        }
        match kind {
            // The new task is complete by now, and may run before the call returns.
            Kind::Task if self.objects.task_entries.len() < MAX_OBJECTS => {
                let entry = self.layout.task.function.read(cx.machine, key.1);
                self.objects.task_entries.insert(key.1, entry);
                self.end_creation(kind, key.1);
            }
            Kind::Task => {}
            _ => self.begin(cx, call),
        }
    }

    pub(super) fn end_creation(&mut self, kind: Kind, address: u32) {
        // The kernel has gates of its own, which matter only once they are used.
        if !kind.is_gate() && self.objects.pending.len() < MAX_OBJECTS {
            self.objects.pending.push((kind, address));
        }
    }

    pub(super) fn delete(&mut self, cx: &mut Context<'_>, kind: Kind) {
        let address = cx.machine.register(Register::R(0));
        self.objects.pending.retain(|&pending| pending != (kind, address));
        if kind != Kind::Semaphore
            && let Some(Object::Thread(thread)) = self.forget(kind, address)
            && kind == Kind::Task
        {
            self.delete_task(cx, thread);
        }
    }

    fn forget(&mut self, kind: Kind, address: u32) -> Option<Object> {
        let object = self.objects.live.remove(&(kind, address))?;
        let memory = address..address + kind.size(&self.layout);
        self.fields.retain(|field, _| !memory.contains(field));
        Some(object)
    }

    /// Adds the configuration's objects. Their memory is not initialised until start-up has run.
    pub(super) fn start(&mut self, cx: &mut Context<'_>) {
        self.has_started = true;
        for &kind in Kind::ALL.iter().filter(|kind| !kind.is_gate()) {
            for address in static_objects(cx.elf, kind.module(), kind.size(&self.layout)) {
                self.object(cx, kind, address);
            }
        }
        self.add_pending_objects(cx);
    }

    pub(super) fn add_pending_objects(&mut self, cx: &mut Context<'_>) {
        for (kind, address) in mem::take(&mut self.objects.pending) {
            self.object(cx, kind, address);
        }
    }
}
