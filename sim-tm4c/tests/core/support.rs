//! Machines to test, and an observer that logs what it is told.

use sim_tm4c::{Chip, Fault, HookAction, Loop, Machine, Observer, Register, StackId, Stop};

pub const CODE: u32 = 0x400;
pub const STACK_TOP: u32 = 0x2000_1000;
pub const BKPT: u16 = 0xBE00;
pub const NOP: u16 = 0xBF00;
pub const BX_LR: u16 = 0x4770;
/// `b .`
pub const SPIN: u16 = 0xE7FE;
/// `str r1, [r0]`
pub const STORE: u16 = 0x6001;

pub fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/../firmware/tests/core/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// A machine with the loadable segments of an ELF file.
pub fn from_elf(name: &str) -> Machine {
    let file = fixture(&format!("{name}.elf"));
    let word = |at: usize| u32::from_le_bytes(file[at..at + 4].try_into().unwrap()) as usize;
    let mut machine = Machine::new(Chip::Tm4c1294);
    for header in (0..word(44) & 0xFFFF).map(|index| word(28) + 32 * index) {
        let (kind, offset, address, size) =
            (word(header), word(header + 4), word(header + 12), word(header + 16));
        if kind == 1 && size > 0 {
            machine.load(address as u32, &file[offset..][..size]).unwrap();
        }
    }
    machine.reset();
    machine
}

pub fn put_code(machine: &mut Machine, address: u32, code: &[u16]) {
    machine
        .load(address, &code.iter().flat_map(|halfword| halfword.to_le_bytes()).collect::<Vec<_>>())
        .unwrap();
}

/// Gives a vector a handler, and returns its address.
pub fn put_handler(machine: &mut Machine, vector: u32, code: &[u16]) -> u32 {
    let address = 0x1_0000 + 0x100 * vector;
    put_code(machine, address, code);
    machine.load(4 * vector, &(address | 1).to_le_bytes()).unwrap();
    address
}

/// A machine that is about to run `code`, at [`CODE`].
pub fn from_code(code: &[u16]) -> Machine {
    let mut machine = Machine::new(Chip::Tm4c1294);
    machine.load(0, [STACK_TOP, CODE | 1].map(u32::to_le_bytes).as_flattened()).unwrap();
    put_code(&mut machine, CODE, code);
    machine.reset();
    machine
}

/// Has the core store to some registers, and then go back to where it was.
pub fn write_registers(machine: &mut Machine, writes: &[(u32, u32)]) {
    let (pc, scratch) = (machine.pc(), 0x2000_7000);
    put_code(machine, scratch, &[STORE]);
    for &(address, value) in writes {
        for (register, value) in
            [(Register::R(0), address), (Register::R(1), value), (Register::Pc, scratch)]
        {
            machine.set_register(register, value);
        }
        machine.step(&mut ());
    }
    machine.set_register(Register::Pc, pc);
}

/// Serves the run-time's semihosting, and stops at any other breakpoint.
#[derive(Default)]
pub struct Log {
    pub console: String,
    /// What happened, with its cycle.
    pub events: Vec<(u64, String)>,
    pub faults: Vec<Fault>,
    pub loops: Vec<Loop>,
    pub hook_action: Option<HookAction>,
    pub stops_at_hooks: bool,
}

impl Log {
    fn note(&mut self, machine: &Machine, event: String) {
        self.events.push((machine.cycle(), event));
    }

    pub fn names(&self) -> Vec<&str> {
        self.events.iter().map(|(_, event)| event.as_str()).collect()
    }

    pub fn cycle_of(&self, event: &str) -> u64 {
        self.events.iter().find(|(_, name)| name == event).unwrap().0
    }
}

impl Observer for Log {
    fn on_breakpoint(&mut self, machine: &mut Machine, immediate: u8) -> bool {
        const SYS_WRITE0: u32 = 4;
        if (immediate, machine.register(Register::R(0))) == (0xAB, SYS_WRITE0) {
            let text = (machine.register(Register::R(1))..)
                .map(|address| machine.read_u32(address).unwrap() as u8);
            self.console.extend(text.take_while(|&byte| byte != 0).map(char::from));
        } else {
            machine.request_stop();
        }
        true
    }

    fn on_hook(&mut self, machine: &mut Machine, address: u32) -> HookAction {
        self.note(machine, format!("hook {address:#x}"));
        if self.stops_at_hooks {
            machine.request_stop();
        }
        self.hook_action.unwrap_or(HookAction::Continue)
    }

    fn on_access(&mut self, machine: &mut Machine, access: sim_tm4c::Access) {
        let kind = if access.is_write { "store" } else { "load" };
        self.note(
            machine,
            format!("{kind} {:#x} {} to {}", access.address, access.previous, access.value),
        );
    }

    fn on_exception_entry(&mut self, machine: &mut Machine, vector: u16) {
        self.note(machine, format!("enter {vector}"));
    }

    fn on_exception_return(&mut self, machine: &mut Machine, vector: u16, _: bool) {
        self.note(machine, format!("return {vector}"));
    }

    fn on_sleep(&mut self, machine: &mut Machine) {
        self.note(machine, "sleep".into());
    }

    fn on_wake(&mut self, machine: &mut Machine) {
        self.note(machine, "wake".into());
    }

    fn on_fault(&mut self, _: &mut Machine, fault: Fault) {
        self.faults.push(fault);
    }

    fn on_stack_overflow(&mut self, machine: &mut Machine, _: StackId, pc: u32) {
        self.note(machine, format!("overflow {pc:#x}"));
    }

    fn on_loop(&mut self, _: &mut Machine, repeating: Loop) -> bool {
        self.loops.push(repeating);
        true
    }
}

/// Runs up to a breakpoint.
pub fn finish(machine: &mut Machine) -> Log {
    let mut log = Log::default();
    assert_eq!(machine.run(1 << 40, &mut log), Stop::Requested);
    log
}
