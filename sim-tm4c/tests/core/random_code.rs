//! Runs arbitrary bytes as code, once at full speed and once by single steps, and compares the two.
//! The fuzz target `random_code` uses this too.

use sim_tm4c::{
    Access, Chip, Fault, HookAction, Loop, Machine, Observer, ProfileNode, Register, StackId, Stop,
    Watch,
};

const SETUP: u32 = 0x300;
const WRITES: u32 = 0x320;
const CODE: u32 = 0x400;
const MAX_CODE_BYTES: usize = 4096;
const SRAM: u32 = Chip::SRAM_BASE;
const ADC0: u32 = 0x4003_8000;
const UDMA: u32 = 0x400F_F000;
/// Most random code soon faults, so it is started many times.
const STARTS: usize = 24;
const CYCLES_PER_START: u64 = 1500;
/// Memory, peripherals and the core's registers, for the code to find in its registers.
const REGIONS: [u32; 10] = [
    CODE,
    ADC0,
    UDMA,
    0x2200_0000,
    0x4003_0000,
    0x4260_0000,
    0x400F_E600,
    0x0100_0010,
    0xE000_E100,
    0xE000_ED00,
];

/// All that can be seen of a machine.
#[derive(Debug, PartialEq)]
pub struct State {
    cycle: u64,
    registers: Vec<u32>,
    profile: Vec<ProfileNode>,
    sram_hash: u64,
}

impl State {
    pub fn of(machine: &Machine) -> Self {
        use Register::*;
        let special = [Xpsr, Msp, Psp, Primask, Basepri, Faultmask, Control, Fpscr];
        let registers = (0..16)
            .map(R)
            .chain(special)
            .chain((0..32).map(S))
            .map(|name| machine.register(name))
            .collect();
        let mut sram = vec![0; machine.chip().sram_bytes() as usize];
        machine.read_memory(SRAM, &mut sram);
        let sram_hash = std::hash::BuildHasher::hash_one(
            &std::hash::BuildHasherDefault::<std::hash::DefaultHasher>::new(),
            sram,
        );
        Self { cycle: machine.cycle(), registers, profile: machine.profile(), sram_hash }
    }
}

/// What [`Machine::run`] does, by steps.
pub fn step_until(machine: &mut Machine, until: u64, observer: &mut dyn Observer) -> Stop {
    while machine.cycle() < until {
        // One step of sleep, or of a delay in the ROM, could pass `until`.
        let may_wait = machine.is_sleeping() || machine.pc() >> 24 == 1;
        let stop = if may_wait {
            machine.run(machine.cycle() + 1, observer)
        } else {
            machine.step(observer)
        };
        if stop != Stop::Reached {
            return stop;
        }
    }
    Stop::Reached
}

/// Marsaglia's xorshift.
struct Random(u64);

impl Random {
    fn below(&mut self, bound: u32) -> u32 {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        (self.0 >> 32) as u32 % bound
    }

    fn register_value(&mut self) -> u32 {
        match self.below(10) {
            0 => self.below(u32::MAX),
            1 => REGIONS[self.below(REGIONS.len() as u32) as usize] + 4 * self.below(48),
            2 => CODE + 1 + 2 * self.below(64),
            3 | 4 => 4 * self.below(4),
            _ => SRAM + 0x400 + 4 * self.below(64),
        }
    }
}

/// Records events with their cycles, and stops at a fault or a breakpoint.
#[derive(Default)]
struct Recorder {
    events: Vec<(u64, u32, u32)>,
    has_skipped: bool,
}

impl Recorder {
    fn note(&mut self, machine: &mut Machine, detail: u32) {
        self.take_queue(machine);
        self.events.push((machine.cycle(), machine.pc(), detail));
    }

    fn note_access(&mut self, cycle: u64, access: Access) {
        let detail = access.address ^ access.value ^ access.previous.rotate_left(7);
        self.events.push((cycle, access.pc, detail));
    }

    fn take_queue(&mut self, machine: &mut Machine) {
        machine.queued_accesses().iter().for_each(|it| self.note_access(it.cycle, it.access));
        machine.clear_queued_accesses();
    }
}

impl Observer for Recorder {
    fn on_hook(&mut self, machine: &mut Machine, address: u32) -> HookAction {
        self.note(machine, address);
        if address.is_multiple_of(16) {
            HookAction::Return { value: 0, cycles: 40 }
        } else {
            HookAction::Continue
        }
    }

    fn on_breakpoint(&mut self, machine: &mut Machine, _: u8) -> bool {
        machine.request_stop();
        true
    }

    fn on_access(&mut self, machine: &mut Machine, access: Access) {
        self.take_queue(machine);
        self.note_access(machine.cycle(), access);
    }

    fn on_exception_entry(&mut self, machine: &mut Machine, vector: u16) {
        self.note(machine, vector.into());
    }

    fn on_exception_return(&mut self, machine: &mut Machine, vector: u16, _: bool) {
        self.note(machine, vector.into());
    }

    fn on_masking(&mut self, machine: &mut Machine, pc: u32) {
        self.note(machine, pc);
    }

    fn on_fault(&mut self, machine: &mut Machine, fault: Fault) {
        self.note(machine, fault.pc);
        // Some are taken, to run their handlers.
        if !fault.pc.is_multiple_of(8) {
            machine.request_stop();
        }
    }

    fn on_stack_overflow(&mut self, machine: &mut Machine, _: StackId, pc: u32) {
        self.note(machine, pc);
    }

    fn on_loop(&mut self, _: &mut Machine, _: Loop) -> bool {
        self.has_skipped = true;
        true
    }
}

fn little_endian(words: impl IntoIterator<Item = u32>) -> Vec<u8> {
    words.into_iter().flat_map(u32::to_le_bytes).collect()
}

/// A machine whose reset handler sets up the chip and then stops at a breakpoint.
fn new_machine(random: &mut Random, code: &[u8]) -> Machine {
    // 1: ldm r0!, {r1, r2}; cbz r1, 2f; str r2, [r1]; b 1b; 2: bkpt; and SysTick's handler, bx lr
    let setup = [0xC806u16, 0xB109, 0x600A, 0xE7FB, 0xBE00, 0x4770].map(u16::to_le_bytes);
    let mut machine = Machine::new(Chip::ALL[usize::from(random.below(4) != 0)]);
    let mut in_code = || CODE + 2 * random.below(code.len() as u32 / 2 + 1);
    let handlers = (2..64).map(|vector| if vector == 15 { SETUP + 10 } else { in_code() } | 1);
    let vectors = little_endian([SRAM + 0x800, SETUP | 1].into_iter().chain(handlers));
    machine.set_functions([in_code(), in_code(), in_code()]);
    (0..4).for_each(|_| machine.add_hook(in_code()));
    let writes = [
        (0x400F_E0C0, 0x0190_0190 | (random.below(2) * random.below(6) * 0x1_0001)), // MEMTIM0: wait states
        (0x400F_E0B0, 1 << 31),   // RSCLKCFG: apply them
        (0x400F_E604, 1),         // RCGCTIMER
        (0xE000_ED88, 0xF << 20), // CPACR
        (0xE000_E014, 60 + random.below(1 << 12) % (1 << random.below(13))), // SysTick's reload
        (0xE000_E010, 7),         // SysTick's control
    ];
    // The uDMA controller moves the ADC's samples to the bytes that the code uses most.
    let sampling = [
        (0x400F_E60C, 1), // RCGCDMA
        (0x400F_E638, 1), // RCGCADC
        (SRAM + 0x4E0, ADC0 + 0x48),
        (SRAM + 0x4E4, SRAM + 0x4DF),
        (SRAM + 0x4E8, 0x0C00_0DF1),
        (UDMA + 0x04, 1),
        (UDMA + 0x08, SRAM + 0x400),
        (UDMA + 0x28, 1 << 14),
        (ADC0 + 0x14, 0xF),
        (ADC0 + 0x44, 6),
        (ADC0, 0x101),
    ];
    let sampling = sampling.into_iter().take(random.below(2) as usize * sampling.len());
    let writes = writes.into_iter().chain(sampling).chain([(0, 0)]);
    let writes = little_endian(writes.flat_map(|(address, value)| [address, value]));
    let data = little_endian((0..1024).map(|_| random.register_value()));
    for (address, bytes) in [
        (0, &vectors[..]),
        (SETUP, setup.as_flattened()),
        (WRITES, &writes),
        (CODE, code),
        (SRAM, &data),
    ] {
        machine.load(address, bytes).unwrap();
    }
    machine.watch(SRAM + 0x440..SRAM + 0x480, Watch::Both);
    machine.watch(SRAM + 0x7E0..SRAM + 0x7E8, Watch::Writes);
    machine.queue_accesses(SRAM + 0x470..SRAM + 0x4C0, true);
    machine.add_stack(SRAM + 0x7C0..SRAM + 0x800);
    machine.report_masking(true);
    machine
}

pub fn compare_running_with_stepping(seed: u64, code: &[u8]) {
    let (mut random, code) = (Random(seed | 1), &code[..code.len().min(MAX_CODE_BYTES)]);
    let mut running = new_machine(&mut random, code);
    let mut stepping = running.clone();
    for _ in 0..STARTS {
        let registers: [u32; 13] = std::array::from_fn(|_| random.register_value());
        let [entry, lr] =
            [0, 1].map(|thumb| CODE + 2 * random.below(code.len() as u32 / 2 + 1) + thumb);
        for machine in [&mut running, &mut stepping] {
            machine.reset();
            machine.set_register(Register::R(0), WRITES);
            step_until(machine, machine.cycle() + 600, &mut Recorder::default());
            (0..)
                .zip(registers)
                .for_each(|(number, value)| machine.set_register(Register::R(number), value));
            machine.set_register(Register::Lr, lr);
            machine.set_register(Register::Pc, entry);
        }
        let until = running.cycle() + CYCLES_PER_START;
        let (mut ran, mut stepped) = (Recorder::default(), Recorder::default());
        assert_eq!(running.run(until, &mut ran), step_until(&mut stepping, until, &mut stepped));
        ran.take_queue(&mut running);
        assert!(
            ran.has_skipped || ran.events == stepped.events,
            "{:x?}\n{:x?}",
            ran.events,
            stepped.events
        );
        assert_eq!((running.cycle(), running.pc()), (stepping.cycle(), stepping.pc()));
        let core_registers = |machine: &Machine| {
            (0..15)
                .map(Register::R)
                .chain([Register::Xpsr])
                .map(|name| machine.register(name))
                .collect::<Vec<_>>()
        };
        assert_eq!(core_registers(&running), core_registers(&stepping));
    }
    let state = State::of(&running);
    assert_eq!(state, State::of(&stepping));
    assert_eq!(state.profile.iter().map(|node| node.own_cycles).sum::<u64>(), state.cycle);
}
