//! Where the kernel keeps its state in one build.
//!
//! Objects differ in size between versions and compilers, so every offset comes from DWARF. The
//! types whose names end in `__` are the complete ones.

use std::ops::Range;

use sim_tm4c::Machine;

use crate::elf::Elf;

/// A member of one of the kernel's structures.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Field {
    offset: u32,
    size: u32,
}

impl Field {
    pub fn address(self, object: u32) -> u32 {
        object.wrapping_add(self.offset)
    }

    pub fn range(self, object: u32) -> Range<u32> {
        self.address(object)..self.address(object).saturating_add(self.size)
    }

    /// Its value, or 0 if `object` does not point to memory.
    pub fn read(self, machine: &Machine, object: u32) -> u32 {
        let mut bytes = [0; 4];
        machine.read_memory(self.address(object), &mut bytes[..self.size.min(4) as usize]);
        u32::from_le_bytes(bytes)
    }
}

macro_rules! structures {
    ($($name:ident = $tag:literal { $($field:ident: $member:literal),* $(,)? })*) => {$(
        #[derive(Clone, Copy, Debug, Default)]
        pub(super) struct $name {
            /// 0 if the build does not describe the structure.
            #[allow(dead_code, reason = "only objects come in tables")]
            pub size: u32,
            $(pub $field: Field,)*
        }

        impl $name {
            fn find(elf: &Elf) -> Option<Self> {
                let structure = elf.types().struct_named($tag)?;
                let field = |name| {
                    let member = structure.member(name)?;
                    Some(Field { offset: member.offset, size: elf.types().size_of(member.type_id) })
                };
                Some(Self { size: structure.size, $($field: field($member)?,)* })
            }
        }
    )*};
}

structures! {
    BiosModule = "ti_sysbios_BIOS_Module_State__" { frequency: "cpuFreq" }
    TaskModule = "ti_sysbios_knl_Task_Module_State__" { current: "curTask", locked: "locked" }
    SwiModule = "ti_sysbios_knl_Swi_Module_State__" { current: "curSwi", locked: "locked" }
    HwiModule = "ti_sysbios_family_arm_m3_Hwi_Module_State__" { dispatch_table: "dispatchTable" }
    ClockModule = "ti_sysbios_knl_Clock_Module_State__" {
        ticks: "ticks",
        unserved_ticks: "swiCount",
        swi: "swi",
        timers: "Object_field_clockQ",
    }
    Task = "ti_sysbios_knl_Task_Object__" {
        priority: "priority",
        mode: "mode",
        stack: "stack",
        stack_size: "stackSize",
        function: "fxn",
    }
    Swi = "ti_sysbios_knl_Swi_Object__" {
        function: "fxn",
        priority: "priority",
        posted: "posted",
        trigger: "trigger",
    }
    Hwi = "ti_sysbios_family_arm_m3_Hwi_Object__" { function: "fxn", argument: "arg", vector: "intNum" }
    PortableHwi = "ti_sysbios_hal_Hwi_Object__" { inner: "pi" }
    Timer = "ti_sysbios_family_arm_lm4_Timer_Object__" { function: "tickFxn" }
    PortableTimer = "ti_sysbios_hal_Timer_Object__" { inner: "pi" }
    Clock = "ti_sysbios_knl_Clock_Object__" {
        timeout: "timeout",
        period: "period",
        due: "currTimeout",
        active: "active",
        function: "fxn",
    }
    Semaphore = "ti_sysbios_knl_Semaphore_Object__" {
        event: "event",
        event_mask: "eventId",
        mode: "mode",
        count: "count",
    }
    Mailbox = "ti_sysbios_knl_Mailbox_Object__" {
        message_size: "msgSize",
        slots: "numMsgs",
        data: "Object_field_dataSem",
        room: "Object_field_freeSem",
    }
    Event = "ti_sysbios_knl_Event_Object__" { bits: "postedEvents" }
    GateMutex = "ti_sysbios_gates_GateMutex_Object__" { owner: "owner", semaphore: "Object_field_sem" }
    GateMutexPri = "ti_sysbios_gates_GateMutexPri_Object__" { owner: "owner", is_free: "mutexCnt" }
}

/// A module's state: where it is, and its members.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Module<T> {
    pub address: u32,
    pub fields: T,
}

#[derive(Debug)]
pub(super) struct Layout {
    pub bios: Module<BiosModule>,
    pub tasks: Module<TaskModule>,
    pub swis: Module<SwiModule>,
    pub hwis: Module<HwiModule>,
    pub clocks: Module<ClockModule>,
    pub task: Task,
    pub swi: Swi,
    pub hwi: Hwi,
    pub portable_hwi: PortableHwi,
    pub timer: Timer,
    pub portable_timer: PortableTimer,
    pub clock: Clock,
    pub semaphore: Semaphore,
    pub mailbox: Mailbox,
    pub event: Event,
    pub gate_mutex: GateMutex,
    pub gate_mutex_pri: GateMutexPri,
}

impl Layout {
    /// Whether the firmware has SYS/BIOS in it.
    pub fn is_linked(elf: &Elf) -> bool {
        elf.symbols().iter().any(|symbol| symbol.name.starts_with("ti_sysbios_"))
    }

    /// Reads the layouts. The error is the name of a module that is linked but not described.
    pub fn read(elf: &Elf) -> Result<Self, &'static str> {
        let layout = Self {
            bios: module(elf, "ti_sysbios_BIOS", BiosModule::find)?,
            tasks: module(elf, "ti_sysbios_knl_Task", TaskModule::find)?,
            swis: module(elf, "ti_sysbios_knl_Swi", SwiModule::find)?,
            hwis: module(elf, "ti_sysbios_family_arm_m3_Hwi", HwiModule::find)?,
            clocks: module(elf, "ti_sysbios_knl_Clock", ClockModule::find)?,
            task: object(elf, "ti_sysbios_knl_Task_enter__I", Task::find)?,
            swi: object(elf, "ti_sysbios_knl_Swi_post__E", Swi::find)?,
            hwi: object(elf, "ti_sysbios_family_arm_m3_Hwi_dispatch__I", Hwi::find)?,
            portable_hwi: PortableHwi::find(elf).unwrap_or_default(),
            timer: Timer::find(elf).unwrap_or_default(),
            portable_timer: PortableTimer::find(elf).unwrap_or_default(),
            clock: object(elf, "ti_sysbios_knl_Clock_workFunc__E", Clock::find)?,
            semaphore: object(elf, "ti_sysbios_knl_Semaphore_pend__E", Semaphore::find)?,
            mailbox: object(elf, "ti_sysbios_knl_Mailbox_pend__E", Mailbox::find)?,
            event: object(elf, "ti_sysbios_knl_Event_pend__E", Event::find)?,
            gate_mutex: object(elf, "ti_sysbios_gates_GateMutex_enter__E", GateMutex::find)?,
            gate_mutex_pri: object(
                elf,
                "ti_sysbios_gates_GateMutexPri_enter__E",
                GateMutexPri::find,
            )?,
        };
        if layout.hwis.address == 0 { Err("ti_sysbios_family_arm_m3_Hwi") } else { Ok(layout) }
    }
}

/// A module that is not linked gets the address 0, at which nothing is ever stored.
fn module<T: Default>(
    elf: &Elf,
    name: &'static str,
    find: fn(&Elf) -> Option<T>,
) -> Result<Module<T>, &'static str> {
    match elf.symbol(&format!("{name}_Module__state__V")) {
        Some(symbol) => Ok(Module { address: symbol.address, fields: find(elf).ok_or(name)? }),
        None => Ok(Module::default()),
    }
}

/// The layout of an object, which may be missing only if `user` is not linked.
fn object<T: Default>(
    elf: &Elf,
    user: &'static str,
    find: fn(&Elf) -> Option<T>,
) -> Result<T, &'static str> {
    find(elf).or_else(|| elf.symbol(user).is_none().then(T::default)).ok_or(user)
}

/// The addresses of the objects that the configuration created for a module.
pub(super) fn static_objects(
    elf: &Elf,
    module: &str,
    size: u32,
) -> impl Iterator<Item = u32> + use<> {
    let table = elf.symbol(&format!("ti_sysbios_{module}_Object__table__V"));
    let addresses = table.filter(|_| size > 0).map_or(0..0, |table| table.addresses());
    addresses.step_by(size.max(1) as usize).take(super::MAX_OBJECTS)
}
